"""From a record of mean speeds to the extremes of flood and ebb in each cell."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ...core.progress import Progress, no_progress
from ..tides.fit import Fit
from .gusts import Gusts
from .residuals import FEWEST_PEAKS, find_spikes, fit_peaks
from .return_levels import Levels, return_levels
from .tidal_peaks import Peaks, StagePeaks, fit_tide

SIGNS = (1, -1)
"""Flood and ebb."""
_DRAWS = 400
_LEAST_TIDES = 0.5
"""A cell needs this share of the peaks of the fullest, or its gaps may follow the tide."""
_SPIKE_REACH = np.timedelta64(30, "m")
_WEEKS = 52

Place = tuple[int, int]
"""Positions of a stage and a cell."""


class Extremes(NamedTuple):
    fit: Fit
    is_spike: np.ndarray
    """(time, cell): left out of everything else."""
    peaks: dict[Place, Peaks]
    levels: dict[Place, Levels]
    """Only for the places with enough peaks."""
    unseen: float
    """The share of the weeks of the year in which there are no data."""


def estimate_extremes(
    time: np.ndarray,
    along: np.ndarray,
    speed: np.ndarray,
    latitude: float,
    years: np.ndarray,
    gusts: Mapping[Place, Gusts],
    progress: Progress = no_progress,
) -> Extremes:
    """`along` is the velocity toward flood and `speed` the signed speed, each (time, cell).

    `years` are the return periods, in rising order.
    """
    fit = fit_tide(time, along, latitude)
    cells = [cell for cell, failure in enumerate(fit.failures) if not failure]
    residual, is_spike = speed - fit.predict(time)[0], np.zeros(speed.shape, bool)
    neighbours = int(np.clip(round(_SPIKE_REACH / np.median(np.diff(time))), 1, 3))
    for cell in cells:
        is_spike[:, cell] = find_spikes(speed[:, cell], residual[:, cell], neighbours)
    if is_spike.any():
        speed = np.where(is_spike, np.nan, speed)
        fit = fit_tide(time, np.where(is_spike, np.nan, along), latitude)
        cells = [cell for cell in cells if not fit.failures[cell]]
    found = Extremes(fit, is_spike, {}, {}, _unseen(time))
    if not cells:
        return found

    reference = max(cells, key=lambda cell: (fit.samples[cell], -abs(cell - np.median(cells))))
    for stage, sign in enumerate(SIGNS):
        tides = StagePeaks(fit, time, sign, reference)
        doubts = tides.doubts(_DRAWS, np.random.default_rng(0))
        peaks = {cell: tides.in_record(cell, speed[:, cell]) for cell in cells}
        counts = {cell: np.isfinite(each.measured).sum() for cell, each in peaks.items()}
        for cell in cells:
            progress((stage + cell / speed.shape[1]) / len(SIGNS))
            found.peaks[stage, cell] = peaks[cell]
            if counts[cell] < max(FEWEST_PEAKS, _LEAST_TIDES * max(counts.values())):
                continue
            random = np.random.default_rng(1)  # the same in each cell, so that profiles are smooth
            model = fit_peaks(peaks[cell], tides.size(cell), _DRAWS, random)
            classes = tides.classes(cell) + tides.size(cell) * doubts
            found.levels[stage, cell] = return_levels(
                model, classes, years, found.unseen, gusts.get((stage, cell)), random
            )
    return found


def _unseen(time: np.ndarray) -> float:
    weeks = (time - time.astype("datetime64[Y]")) // np.timedelta64(7, "D")
    return 1 - len(np.unique(weeks.clip(max=_WEEKS - 1))) / _WEEKS
