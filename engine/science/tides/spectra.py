"""Spectra of a record and of what a harmonic fit leaves of it, after Epler (2010)."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..missing import known_count, ratio, zeroed
from ..running import run_means, run_starts
from ..spectra import mean_periodogram, overlapping

BANDS = {"diurnal": (0.83, 1.20), "semidiurnal": (1.85, 2.22)}
"""Cycles a day."""
WINDOW_DAYS = 15.0
BAND_WINDOW_DAYS = 45.0
"""Longer, since the taper of a 15-day window spreads a tenth of M2 outside its band."""

_LEAST_DAYS = 2.0
_LEAST_DAYS_FOR_BANDS = 14.0
_FINEST_STEP = np.timedelta64(10, "m")
_LEAST_COVERAGE = 0.5
_VALUES_AT_ONCE = 1 << 16


class Spectra(NamedTuple):
    frequency: np.ndarray
    """Cycles a day, from one step above zero."""
    data: np.ndarray
    residual: np.ndarray
    """One-sided densities (frequency, cell) that integrate to the variance."""

    def in_bands(self, density: np.ndarray) -> np.ndarray:
        """The variance (band, cell); NaN if the windows are too short to hold a band's energy."""
        step = self.frequency[0]
        low, high = np.array(list(BANDS.values())).T[:, :, None]
        top, bottom = self.frequency + step / 2, self.frequency - step / 2
        overlap = (np.minimum(top, high) - np.maximum(bottom, low)).clip(0)
        resolved = (step <= 1 / _LEAST_DAYS_FOR_BANDS) & (high <= self.frequency[-1])
        return np.where(resolved, overlap @ density, np.nan)


class Gridded(NamedTuple):
    """The fitted tide and the residual (slot, cell), `days` apart. The residual is NaN in gaps."""

    days: float
    tide: np.ndarray
    residual: np.ndarray


def gridded(
    time: np.ndarray,
    values: np.ndarray,
    tide_at: Callable[[np.ndarray], np.ndarray],
    fitted: np.ndarray | None = None,
) -> Gridded:
    """From `values` (time, cell) at any spacing, and what gives the fitted tide at any times.

    `fitted` is that tide at the times when any cell has a value, if it is known already.
    """
    rows = np.isfinite(values).any(axis=1)
    time, fitted = time[rows], tide_at(time[rows]) if fitted is None else fitted
    step = max(np.median(np.diff(time)), _FINEST_STEP)
    days = step / np.timedelta64(1, "D")
    slot = np.rint((time - time[0]) / step).astype(int)
    # No window reaches the middle of a very long gap, so that is cut out.
    cut = np.cumsum(np.append(0, (np.diff(slot) - math.ceil(2 * BAND_WINDOW_DAYS / days)).clip(0)))
    slot -= cut
    grid = np.arange(slot[-1] + 1)
    nearest = np.searchsorted((slot[1:] + slot[:-1]) / 2, grid)
    starts = run_starts(slot)
    tide, means = np.full((2, len(grid), values.shape[1]), np.nan, np.float32)
    means[slot[starts]] = run_means(values[rows] - fitted, starts)
    wanted = time[0] + (grid + cut[nearest]) * step
    is_sampled = wanted == time[nearest]
    tide[is_sampled] = fitted[nearest[is_sampled]]
    if not is_sampled.all():
        tide[~is_sampled] = tide_at(wanted[~is_sampled])
    return Gridded(days, tide, means)


def welch(record: Gridded, window_days: float) -> Spectra | None:
    """Spectra of the data and the residual; None if no window is half full.

    Gaps count as no residual, whose spectrum is scaled up to make good the loss. The data are
    the tide plus that residual, so that gaps do not smear the tide over other frequencies.
    """
    length = min(round(window_days / record.days), len(record.tide))
    if length * record.days < _LEAST_DAYS or length < 2:
        return None
    taper = np.hamming(length + 1)[:-1].astype(record.tide.dtype)
    step = max(1, _VALUES_AT_ONCE // len(record.tide))
    cells = (np.s_[:, first : first + step] for first in range(0, record.tide.shape[1], step))
    power = np.hstack(
        [_power(record.tide[some].T, record.residual[some].T, taper) for some in cells]
    )
    if np.isnan(power).all():
        return None
    return Spectra(
        np.fft.rfftfreq(length, record.days)[1:], *(2 * record.days * power.swapaxes(1, 2))
    )


def _power(tide: np.ndarray, residual: np.ndarray, taper: np.ndarray) -> np.ndarray:
    """(data and residual, cell, frequency), from series (cell, slot)."""
    windows = overlapping(np.array([tide, residual], order="C"), len(taper), math.ceil)
    known = np.isfinite(windows)
    coverage = np.vecdot(known[1].astype(taper.dtype), taper**2) / (taper @ taper)
    used = coverage >= _LEAST_COVERAGE
    sums = zeroed(windows, known).sum(axis=-1)
    windows -= ratio(sums, known_count(known)).astype(windows.dtype)[..., None]
    windows = zeroed(windows, known & used[..., None])
    windows[1] /= np.sqrt(np.maximum(coverage, _LEAST_COVERAGE))[..., None]
    windows[0] += windows[1]
    return ratio(mean_periodogram(windows, taper)[..., 1:], used.mean(axis=-1, keepdims=True))
