"""How much of the tide a record covers."""

from collections.abc import Iterator

import numpy as np

from ...core.findings import Finding, info, unreliable
from ...records.health.data_return import TIDAL_CYCLE, on_short_record
from ...records.selected import Selected
from ...science.resource.frequencies import sampled_steps
from ...science.resource.statistics import flows_one_way

FULL_COVERAGE = 90.0
"""Per cent. A cell with less is said to rest on part of the record."""
LARGE_BIAS = 3.0
"""Per cent of mean power density."""
_USUAL_FRINGE = 0.2
"""The most of the cells with data that the tide may be expected to wet and dry."""
_FASTEST_MEAN, _FASTEST_PEAK = 6.0, 10.0
"""m/s. The fastest tidal rapids peak at about 8, and so have a mean of about 5 at most."""


def is_partial(coverage: np.ndarray, bias: np.ndarray) -> np.ndarray:
    """Whether a cell's own gaps, beyond those of the fullest, could distort its statistics."""
    fullest = np.argmax(coverage)
    is_sparse = 100 * coverage < FULL_COVERAGE * coverage[fullest]
    return (coverage > 0) & (is_sparse | (np.abs(bias - bias[fullest]) > LARGE_BIAS))


def unusual_losses(whole: np.ndarray, has_data: np.ndarray) -> np.ndarray:
    """The cells that are not `whole`, less those at the far end that any profiler loses."""
    beyond = np.cumsum(whole[::-1])[::-1] == 0
    if (beyond & has_data).sum() > _USUAL_FRINGE * has_data.sum():
        beyond &= ~has_data
    return ~whole & ~beyond


def covered_seconds(time: np.ndarray) -> float:
    """The length of a record without its gaps."""
    return float(sampled_steps(time).sum())


def on_length(time: np.ndarray, velocity: np.ndarray, selected: Selected) -> Iterator[Finding]:
    """Why means of `velocity`, east + i north at `time`, may not be those of the site."""
    covered = covered_seconds(time)
    if by_flow := selected.selection.by_flow:
        covered = (time[-1] - time[0]) / np.timedelta64(1, "s")  # The user asked for these gaps.
        text = f"This describes only the selected flow ({selected.selection.describe()})."
        yield info("selected_flow", text)
    if not (short := on_short_record(covered)):
        return
    if covered >= TIDAL_CYCLE and not by_flow and flows_one_way(velocity.real, velocity.imag):
        text = "The flow runs one way, as in a river, so the means describe only these days."
        yield info("only_these_days", text)
    else:
        yield short


def on_speeds(mean: float, peak: float) -> Iterator[Finding]:
    if mean > _FASTEST_MEAN or peak > _FASTEST_PEAK:
        yield unreliable(
            "speed_unlikely",
            f"The speed averages {mean:.3g} m/s and reaches {peak:.3g}, which no tide or river "
            "does.",
        ).advising("Check the units that it was imported in, and the QC.")
