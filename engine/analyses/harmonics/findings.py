"""What the harmonics of a record have to say of its cells and of the method."""

import dataclasses
from collections.abc import Iterator

import numpy as np
import xarray as xr

from ...core.findings import Finding, Level, caution, info
from ...science.tides import constituents
from ...science.tides.fit import Fit
from ..shared.cells import cells_text
from ..shared.tides.doubts import on_cell
from ..shared.tides.findings import on_latitude, on_resolution
from ..shared.tides.record import Record
from .settings import HarmonicsSettings

_NEARLY_WHOLE, _PARTIAL_COVERAGE = 95.0, 80.0
"""Per cent of the record."""
_POORLY_EXPLAINED = 50.0
"""Per cent of its variance."""
_NOTABLE_LOSS, _SERIOUS_LOSS = 0.2, 1.0
"""Per cent of M2. A month's interval is seldom wider than the second."""


def findings(
    result: xr.Dataset, record: Record, fit: Fit, settings: HarmonicsSettings, interval: float
) -> Iterator[Finding]:
    """`interval` is the seconds between the instrument's samples."""
    yield from on_resolution(fit, settings, settings.infer or settings.ratios_from != "settings")
    yield from on_cell(record, fit, result.attrs["cell"])
    yield from _on_cells(fit, result, len(record.valid_time))
    yield from _on_method(settings, interval)
    for finding in record.findings:
        # Which end of the axis is flood changes no ellipse.
        is_harmless = record.form == "ellipse" and finding.code.startswith("flood_")
        yield dataclasses.replace(finding, level="info") if is_harmless else finding
    if "band" not in result.dims:
        yield info("no_spectra", "The record is too short or too broken to give spectra.")
    yield from on_latitude(record, fit)


def _on_cells(fit: Fit, result: xr.Dataset, times: int) -> Iterator[Finding]:
    """A fault counts if it is in the cell shown or in most: the surface always spoils a few.

    `times` is the number at which any cell has data.
    """
    numbers, failures = result["cell"].values, np.array(fit.failures)
    solved = failures == ""

    def found(level: Level, code: str, cells: np.ndarray, text: str) -> Iterator[Finding]:
        if (cells := cells & solved).any():
            counts = cells[result.attrs["cell"]] or cells.sum() > solved.sum() / 2
            where = f" in {cells_text(numbers[cells])}" if len(numbers) > 1 else ""
            yield Finding(level if counts else "info", code, text.format(where=where))

    for failure in dict.fromkeys(filter(None, fit.failures)):
        cells = cells_text(numbers[failures == failure])
        yield info("cells_without_result", f"There is no result for {cells}: {failure}.")
    if (best := result["coverage"].values.max()) < _NEARLY_WHOLE:
        yield info(
            "fit_has_gaps",
            f"Data cover {'at most ' * (len(numbers) > 1)}{best:.0f}% of the time from the first "
            "sample to the last. The intervals allow for the timing of the gaps.",
        )
    yield from found(
        "caution",
        "cells_partly_covered",
        100 * fit.samples / times < _PARTIAL_COVERAGE,
        f"The fit{{where}} rests on less than {_PARTIAL_COVERAGE:.0f}% of the record, and is a "
        "guess for any stage of the tide that is always missing.",
    )
    yield from found(
        "caution",
        "tide_explains_little",
        ~(result["variance_explained"].values >= _POORLY_EXPLAINED),
        "The tide explains less than half of the variance{where}.",
    )
    yield from found(
        "caution",
        "intervals_unknown",
        np.isnan(fit.intervals[0]).any(axis=0),
        "The residual is too short or too flat to give every interval{where}.",
    )


def _on_method(settings: HarmonicsSettings, interval: float) -> Iterator[Finding]:
    cycles_a_minute = constituents.table()["M2"].frequency / 60
    window, step = cycles_a_minute * settings.average_minutes, cycles_a_minute * interval / 60
    # The mean of samples a step apart, over the window, has this response.
    m2_loss, m4_loss = (100 * (1 - np.sinc(n * window) / np.sinc(n * step)) for n in (1, 2))
    if window > step and m2_loss >= _NOTABLE_LOSS:
        yield (caution if m2_loss >= _SERIOUS_LOSS else info)(
            "averaging_lowers_amplitudes",
            f"Averaging over {settings.average_minutes:g} min lowers M2 by {m2_loss:.1f}% and M4 "
            f"by {m4_loss:.1f}%.",
            asks="average_minutes",
        )
    if settings.intervals == "utide":
        yield caution(
            "utide_intervals",
            "The intervals and SNR are UTide's linear ones, which for the major axis and the "
            "phase are too narrow: they hold the truth less often than 95% of the time. They "
            "also leave out the error from constituents that the record cannot separate.",
            asks="intervals",
        )
