"""The flow through a rotor, from cells that may not cover it and pings that are noisy."""

import numpy as np

from ..missing import known_mean, ratio

_USUAL_EXPONENT, _EXPONENTS = 3 / 7, (-0.5, 1.5)
"""Of the cube of the speed against height: a one-seventh profile's, and the plausible range."""
_FEWEST_CELLS = 3
_NOISE_ORDER, _NOISE_GAIN = 4, 70
"""A fourth difference leaves next to nothing of tides and swell, and has 70 times the variance of
white noise."""
_SLOWEST_SHARE, _FEWEST_STEPS = 0.3, 20


def filled_by_power_law(cubes: np.ndarray, height: np.ndarray) -> np.ndarray:
    """Cubed speeds (time, cell), with those missing taken from a power law through the rest."""
    known = cubes > 0
    log_height = np.log(height)
    log_cube = np.log(np.where(known, cubes, np.nan))
    across = log_height - known_mean(np.where(known, log_height, np.nan))[:, None]
    exponent = ratio(np.nansum(across * log_cube, axis=1), np.sum(known * across**2, axis=1))
    exponent = np.where(known.sum(axis=1) >= _FEWEST_CELLS, exponent, _USUAL_EXPONENT)
    shape = np.exp(exponent.clip(*_EXPONENTS)[:, None] * across)
    scale = ratio(np.nansum(cubes, axis=1), np.sum(known * shape, axis=1))
    return np.where(np.isfinite(cubes), cubes, scale[:, None] * shape)


def white_variance(seconds: np.ndarray, velocity: np.ndarray, interval: float) -> np.ndarray:
    """At each time, an estimate of the variance of one component that is unrelated from one sample
    to the next, from east + i north (time, cell). It is NaN near gaps."""
    variance = np.full(len(seconds), np.nan)
    if len(seconds) > _NOISE_ORDER:
        span = seconds[_NOISE_ORDER:] - seconds[:-_NOISE_ORDER]
        squares = known_mean(np.abs(np.diff(velocity, _NOISE_ORDER, axis=0)) ** 2)
        is_even = span < (_NOISE_ORDER + 0.5) * interval
        variance[_NOISE_ORDER:] = np.where(is_even, squares / (2 * _NOISE_GAIN), np.nan)
    return variance


def doppler_noise(variance: np.ndarray, speed: np.ndarray) -> float:
    """The standard deviation of the noise, from `white_variance` at many speeds; NaN if too few.

    Small eddies add to it as the square of the speed, so it is followed down to still water. A
    flow that never slackens gives only an upper bound.
    """
    known = np.isfinite(variance + speed)
    if np.count_nonzero(known) < _FEWEST_STEPS:
        return np.nan
    slow = known & (speed <= np.quantile(speed[known], _SLOWEST_SHARE))
    variance, speed = variance[slow], speed[slow]
    at_rest = variance.mean()
    if speed.min() < speed.max() / 2:
        at_rest = min(at_rest, np.polyfit(speed**2, variance, 1)[1])
    return float(np.sqrt(max(at_rest, 0)))


def without_noise(speed: np.ndarray, noise: float) -> np.ndarray:
    """The cubic mean of speeds whose two components each had `noise` as standard deviation σ.

    Noise adds (9/2) σ² U to the mean of U³, and so 3σ² to the square of the cubic mean.
    """
    return np.sqrt(np.maximum(speed**2 - 3 * noise**2, 0))
