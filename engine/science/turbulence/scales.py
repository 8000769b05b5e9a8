"""Autocorrelation, and the scales of the largest and smallest eddies."""

import numpy as np

from ..arrays import takes_any_array
from ..missing import ratio, zeroed
from ..series import detrended, one_each, require_positive, time_last
from ..spectra import distinct_gaps

SEAWATER_VISCOSITY = 1.369e-6
"""m² s⁻¹, near 10 °C."""
_SIGMAS_ABOVE_NOISE = 5.0
"""How far a variance must stand clear of the sampling error of the noise taken out of it."""


@takes_any_array("each series")
def integral_scales(
    velocity: np.ndarray, interval: float, speed: np.ndarray | float, noise: np.ndarray | float = 0
) -> tuple[np.ndarray, np.ndarray]:
    """The time T = ∫ρ dτ and the length L = U T of the large eddies.

    These are equations 3.5 and 3.6 of Richmond et al. (2011). ρ is the autocorrelation about a
    straight line, with the noise taken out of lag 0, and is integrated to its first zero. Both
    are NaN if that is beyond a third of the burst, or if the variance is lost in the noise.

    Args:
        velocity: (time, ...), one burst of any component, m/s.
        interval: Seconds between samples.
        speed: U, the mean speed of the flow, m/s.
        noise: The standard deviation of the Doppler noise in one sample, m/s.

    Returns:
        T in seconds and L in metres.
    """
    require_positive(interval=interval)
    series = detrended(time_last(velocity))
    noise_variance = one_each("noise", noise, series) ** 2
    correlation = autocorrelation(series, lag_count(len(velocity)), noise_variance)
    return scales_from_correlation(correlation, interval, one_each("speed", speed, series))


@takes_any_array("each sample")
def kolmogorov_scale(
    dissipation: np.ndarray | float, viscosity: float = SEAWATER_VISCOSITY
) -> np.ndarray:
    """(ν³/ε)^(1/4), in metres (Richmond et al. 2011, eq. 3.7).

    Args:
        dissipation: ε, m²/s³.
        viscosity: ν, kinematic, m²/s. The default is that of seawater near 10 °C.
    """
    require_positive(viscosity=viscosity)
    if np.any(np.less_equal(dissipation, 0)):
        raise ValueError("dissipation must be positive, or NaN where it is missing.")
    return (viscosity**3 / np.asarray(dissipation, float)) ** 0.25


def lag_count(samples: int) -> int:
    """From lag 0 to a third of the burst, beyond which there are too few pairs."""
    return samples // 3 + 1


def autocorrelation(
    fluctuations: np.ndarray,
    lags: int,
    noise_variance: np.ndarray | float = 0.0,
    added: np.ndarray | None = None,
) -> np.ndarray:
    """(..., 0 to `lags` - 1 samples). White noise adds only at lag 0, and is taken out there.

    `added` is the autocovariance of any part that was cut from the fluctuations.
    """
    known = np.isfinite(fluctuations)
    gaps, which = distinct_gaps(known.reshape(-1, known.shape[-1]))
    pairs = np.tile(known.shape[-1] - np.arange(lags, dtype=np.float32), (len(gaps), 1))
    broken = ~gaps.all(axis=-1)
    pairs[broken] = np.rint(_lagged_sums(gaps[broken].astype(np.float32), lags))
    pairs = np.where(pairs > 0, pairs, np.nan)[which].reshape(*known.shape[:-1], lags)
    covariance = _lagged_sums(zeroed(fluctuations, known), lags) / pairs
    if added is not None:
        covariance = np.add(covariance, added, dtype=added.dtype)
    covariance[..., 0] -= noise_variance
    scatter = noise_variance * np.sqrt(2 / (pairs[..., 0] + 1))
    variance = np.where(
        covariance[..., 0] > _SIGMAS_ABOVE_NOISE * scatter, covariance[..., 0], np.nan
    )
    return ratio(covariance, variance[..., None])


def scales_from_correlation(
    correlation: np.ndarray, interval: float, speed: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Integral time, by the trapezoid rule to the first zero, and length; missing with no zero."""
    before = np.logical_and.accumulate(correlation > 0, axis=-1)
    area = zeroed(correlation, before).sum(axis=-1) - 0.5
    crossed = np.take_along_axis(correlation, before.argmin(axis=-1)[..., None], axis=-1) <= 0
    time = np.where(crossed[..., 0], area * interval, np.nan)[()]
    return time, time * speed


def _lagged_sums(series: np.ndarray, lags: int) -> np.ndarray:
    from scipy.fft import irfft, next_fast_len, rfft

    length = next_fast_len(series.shape[-1] + lags, real=True)
    waves = rfft(series, length)
    waves *= waves.conj()
    return irfft(waves, length, overwrite_x=True)[..., :lags]
