"""Where in a spectrum the waves lie, and whether a peak is waves at all.

A band is a pair: the first of a `Grid`'s bands, and the one after the last.
"""

from typing import NamedTuple

import numpy as np

from ..missing import known_mean, ratio
from .bridge import Grid, bridge

_PEAK_BETWEEN = (0.05, 0.7)
"""Hz: from a swell of 20 s, to chop carried past by the current."""
_FIRST_GUESS = (0.045, 0.4)
_WIDEST = (0.033, 1.3)
_FEWEST_BELOW, _FEWEST_ABOVE = 1, 2
"""Of the grid's bands, to be left as flanks."""
_PASSES = 3
_RAISED_BELOW, _RAISED_ABOVE, _MOST_COUNTED = 2.0, 1.35, 8.0
"""Times the bridge. A band spans the frequencies that are on the whole so far raised. A sea's
spectrum rises steeply to its peak, and falls slowly from it."""
_LEAST_PEAK, _LEAST_SIGMAS = 2.0, 5.0
"""How far a peak must stand above the bridge: as a factor, and in standard errors of the factor's
logarithm."""


class Peak(NamedTuple):
    """In each cell."""

    band: np.ndarray
    """(cell, 2)."""
    top: np.ndarray
    """The grid's band in which it stands clearest."""
    sigmas: np.ndarray
    """How many standard errors it stands above the bridge."""
    is_clear: np.ndarray
    """Chance would not raise it, in any number of cells."""
    is_open: np.ndarray
    """It reaches as far as a band may, with no margin."""
    heights: np.ndarray
    """(cell, series): each spectrum over its bridge, at the top."""


def find_peak(grid: Grid, density: np.ndarray) -> Peak:
    """The stretch that stands above the turbulence, in spectra (cell, series, band).

    The bridge and the band are each found from the other in turn. The band has a margin at each
    end, since the waves fade there and do not stop.
    """
    first = np.searchsorted(grid.hertz, _FIRST_GUESS)
    widest = np.searchsorted(grid.hertz, _WIDEST)
    limits = max(widest[0], _FEWEST_BELOW), min(widest[1], len(grid.lines) - _FEWEST_ABOVE)
    band = np.tile(first.clip(*limits), (len(density), 1))
    may_peak = (grid.frequency > _PEAK_BETWEEN[0]) & (grid.frequency < _PEAK_BETWEEN[1])
    may_peak &= grid.within(np.array(limits))
    lines = _with_neighbours(grid.lines)
    for _ in range(_PASSES):
        beneath = bridge(grid, density, band[:, None])
        each = ratio(density, beneath.density)
        smooth = _with_neighbours(each * grid.lines) / lines
        highest = np.nan_to_num(np.fmax.reduce(smooth, axis=1))
        sigmas = np.where(may_peak, (highest - 1) * np.sqrt(lines / 2), -np.inf)
        top = sigmas.argmax(axis=1)
        excess = np.minimum(np.nan_to_num(known_mean(each, axis=1)), _MOST_COUNTED)
        excess -= np.where(np.arange(len(lines)) < top[:, None], _RAISED_BELOW, _RAISED_ABOVE)
        run = _run_about(top[:, None], grid.lines * excess)
        band = (run + np.array([-1, 1])).clip(*limits)
    cells = np.arange(len(density))
    heights = smooth[cells, :, top]
    # The bridge has its own error, which is large where chance leaves a short flank low.
    error = np.sqrt(2 / lines[top, None] + beneath.error**2)
    is_clear = heights > np.fmax(_LEAST_PEAK, np.exp(_LEAST_SIGMAS * error))
    # A spectrum that only falls, more steeply than any bridge, has no peak.
    level = _with_neighbours(density * grid.lines) / lines
    is_clear &= (run[:, :1] >= limits[0]) | (level[cells, :, top] > level[..., limits[0] - 1])
    is_open = (run[:, 0] < limits[0]) | (run[:, 1] > limits[1])
    return Peak(band, top, sigmas[cells, top], is_clear.any(axis=1), is_open, heights)


def share_explained(series: np.ndarray, by: np.ndarray) -> float:
    """R² of one series (time,) on others (series, time), all without means or gaps."""
    variance = float(series @ series)
    if not variance > 0:
        return 0.0
    cross = by @ series
    return float(cross @ np.linalg.lstsq(by @ by.T, cross, rcond=1e-6)[0]) / variance


def _with_neighbours(values: np.ndarray) -> np.ndarray:
    summed = values.copy()
    summed[..., 1:] += values[..., :-1]
    summed[..., :-1] += values[..., 1:]
    return summed


def _run_about(top: np.ndarray, scores: np.ndarray) -> np.ndarray:
    """The band (cell, 2) that holds `top` (cell, 1), and has the greatest sum of `scores`."""
    sums = np.pad(scores.cumsum(axis=1), [(0, 0), (1, 0)])
    is_before = np.arange(sums.shape[1]) <= top
    start = np.where(is_before, sums, np.inf).argmin(axis=1)
    return np.column_stack([start, np.where(is_before, -np.inf, sums).argmax(axis=1)])
