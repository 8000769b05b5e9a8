"""Faults that a harmonic fit's intervals do not show: biased dropouts, and answers past belief."""

from collections.abc import Iterator

import numpy as np

from ....core.findings import Finding, caution, unreliable
from ....science.tides.fit import Fit
from ....science.tides.sampling import lost_by_speed
from .record import Record

_UNEVEN_LOSS, _MOST_LOST = 0.15, 0.7
"""Shares of the fastest flow: beyond that of the rest, and in all. See methods/harmonics.md."""
_SQUARE_WAVE = 4 / np.pi
"""The most that one wave of a series, sampled evenly, can be over the series' peak."""


def on_cell(record: Record, fit: Fit, cell: int) -> Iterator[Finding]:
    measured = record.measured[..., cell] if record.form == "ellipse" else record.series.T[[cell]]
    yield from on_sense(measured, fit, cell, "m/s" if record.currents else "m")
    if record.currents:
        yield from _on_dropouts(record.time, np.isfinite(measured).all(axis=0), fit, cell)


def on_sense(measured: np.ndarray, fit: Fit, cell: int, unit: str) -> Iterator[Finding]:
    """`measured` is the cell's (component, time)."""
    low, high = np.nanmin(measured, axis=1), np.nanmax(measured, axis=1)
    # A level's datum is arbitrary, so it is measured from the middle of its range.
    centre = (low + high)[:, None] / 2 if unit == "m" else 0
    peak = np.nanmax(np.linalg.norm(measured - centre, axis=0))
    sizes = fit.parameters()[0, :, cell]
    if sizes.max() > _SQUARE_WAVE * peak:
        yield unreliable(
            "amplitude_implausible",
            f"{fit.names[sizes.argmax()]} comes out at {sizes.max():.2f} {unit}, but the largest "
            f"tide measured is {peak:.2f} {unit}. The samples miss too much of the tide to fix it.",
        )


def _on_dropouts(time: np.ndarray, valid: np.ndarray, fit: Fit, cell: int) -> Iterator[Finding]:
    fast, rest = lost_by_speed(time, valid, fit, cell)
    if abs(fast - rest) > _UNEVEN_LOSS:
        is_severe = max(fast, rest) > _MOST_LOST
        yield (unreliable if is_severe else caution)(
            "fit_gaps_follow_speed",
            f"Dropouts take {fast:.0%} of the fastest fifth of the flow, and {rest:.0%} of the "
            f"rest, which biases the fit. M2 may be {'5 to 25%' if is_severe else 'up to 6%'} out, "
            f"more likely too {'small' if fast > rest else 'large'}, and S2 and N2 further. The "
            "intervals leave that out.",
        ).advising("See whether the QC rejects good data.")
