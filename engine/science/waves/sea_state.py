"""The heights, periods and direction that sum up a spectrum, and its orbital speed."""

import numpy as np

from ..frames.flow import bearing_of, turn, unit_vector
from . import dispersion

_PEAK_POWER = 5
"""The peak is the mean frequency under the spectrum to this power, which is steadier than the
highest band."""
_PEAK_REACH = 0.25
"""Of the highest band's frequency: a second peak further off than this has no part."""


def significant_height(variance: np.ndarray) -> float:
    """Hm0 = 4√m₀, from each band's variance in m²."""
    return float(4 * np.sqrt(variance.sum()))


def mean_period(frequency: np.ndarray, variance: np.ndarray, order: int) -> float:
    """(m₀/mₙ)^(1/n): the energy period Te for an `order` of −1, and Tm02 for 2."""
    return float((variance.sum() / (variance @ frequency**order)) ** (1 / order))


def peak_period(frequency: np.ndarray, variance: np.ndarray) -> float:
    highest = np.convolve(variance, [1, 2, 1], "same").argmax()
    near = np.abs(frequency / frequency[highest] - 1) <= _PEAK_REACH
    return float(1 / np.average(frequency[near], weights=variance[near] ** _PEAK_POWER))


def height_scatter(variance: np.ndarray, lines: float) -> float:
    """The standard deviation of Hm0 among bursts of one random sea, as a share of it.

    Each band's variance is the mean of `lines` exponential variables.
    """
    return float(np.sqrt(variance @ variance / (lines + 1)) / variance.sum() / 2)


def mean_direction(toward: np.ndarray, variance: np.ndarray) -> tuple[float, float]:
    """The bearing of the bands' directions summed by variance, and their scatter about it."""
    mean = float(bearing_of(variance @ unit_vector(toward)))
    return mean, float(np.sqrt(np.average(turn(toward, mean) ** 2, weights=variance)))


def orbital_speeds(
    variance: np.ndarray, k: np.ndarray, depth: float, height: float
) -> tuple[float, float]:
    """The significant horizontal and vertical orbital speeds at `height` above the bed, m/s.

    Each is twice a standard deviation, as Hm0 is twice the significant amplitude. `variance` is
    that of the surface in each wave, in m², and `k` is from `dispersion.wavenumber`: a blocked
    wave counts for nothing. Both are NaN above the surface.
    """
    if height > depth:
        return np.nan, np.nan
    along, up = dispersion.orbital_response(k, depth, height)
    return 2 * np.nansum(variance * along**2) ** 0.5, 2 * np.nansum(variance * up**2) ** 0.5
