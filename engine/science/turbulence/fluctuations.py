"""Means, covariances and their sampling errors, from series (..., time) with NaN for missing.

A statistic comes as replicates, one from each piece of the burst. Their mean is the statistic of
the whole burst, and their scatter gives the error of anything linear in it.
"""

import numpy as np

from ..arrays import takes_any_array
from ..missing import known_mean, ratio, root, share_gaps, zeroed
from ..series import detrended, one_each, time_last


@takes_any_array("each series")
def turbulence_intensity(velocity: np.ndarray, noise: np.ndarray | float = 0.0) -> np.ndarray:
    """100 √(σ² − n²) / |U|, in percent (Richmond et al. 2011, eqs. 3.2 and 3.3).

    U is the mean of the burst, and σ the standard deviation about a straight line. It is NaN
    where the noise is the greater.

    Args:
        velocity: (time, ...), one burst of the component along the mean flow, m/s. See `along`.
        noise: n, the standard deviation of the Doppler noise in one sample, m/s.
    """
    series = time_last(velocity)
    sigma = corrected_deviation(deviation(detrended(series)), one_each("noise", noise, series))
    return intensity(sigma, np.abs(known_mean(series)))


def deviation(fluctuations: np.ndarray) -> np.ndarray:
    """The standard deviation."""
    return np.sqrt(known_mean(fluctuations**2))


def corrected_deviation(sigma: np.ndarray, noise: np.ndarray) -> np.ndarray:
    """√(σ² − n²), missing where the noise is the greater (Richmond et al. 2011, eq. 3.2)."""
    return root(np.square(sigma) - np.square(noise))


def intensity(sigma: np.ndarray, speed: np.ndarray) -> np.ndarray:
    """σ / U, in percent."""
    return 100 * ratio(sigma, speed)


def piece_sums(values: np.ndarray, pieces: int) -> tuple[np.ndarray, np.ndarray]:
    """The sum and the count of known samples in each piece, as (..., piece)."""
    known = np.isfinite(values)
    starts = np.arange(pieces) * values.shape[-1] // pieces
    sums = np.add.reduceat(zeroed(values, known), starts, axis=-1)
    return sums, np.add.reduceat(known, starts, axis=-1, dtype=np.int32)


def replicates(sums: np.ndarray, counts: np.ndarray, axis: int = -1) -> np.ndarray:
    """Each piece's mean, drawn toward the whole's as far as the piece lacks samples."""
    usual = counts.mean(axis=axis, keepdims=True, dtype=float)
    whole = ratio(sums.mean(axis=axis, keepdims=True, dtype=float), usual)
    return whole + ratio(sums - whole * counts, usual)


def covariance_replicates(fluctuations: np.ndarray, pieces: int) -> np.ndarray:
    """From (..., series, time) to (..., piece, series, series)."""
    known = np.isfinite(fluctuations)

    def products(values: np.ndarray) -> np.ndarray:
        parts = np.array_split(values, pieces, axis=-1)
        return np.stack([part @ part.swapaxes(-1, -2) for part in parts], axis=-3)

    gaps = known[..., :1, :] if share_gaps(known) else known
    sums, counts = products(zeroed(fluctuations, known)), products(gaps.astype(np.float32))
    return replicates(sums, counts, axis=-3)


def standard_error(replicated: np.ndarray, axis: int = -1) -> np.ndarray:
    return replicated.std(axis=axis, ddof=1) / np.sqrt(replicated.shape[axis])
