"""Vertical shear, and the production of turbulent kinetic energy by it."""

import numpy as np

from ..missing import known_mean, ratio

VON_KARMAN = 0.41
_FEWEST_LOG_CELLS = 4
_LEAST_LOG_FIT = 0.8
"""The share of the profile's variance that a logarithm must explain."""


def centred_shear(velocity: np.ndarray, height: np.ndarray) -> np.ndarray:
    """The gradient of (cell, ...) with height; missing at the two ends."""
    shear = np.full(velocity.shape, np.nan)
    rise = (height[2:] - height[:-2]).reshape(-1, *[1] * (velocity.ndim - 1))
    shear[1:-1] = (velocity[2:] - velocity[:-2]) / rise
    return shear


def shear_detection_limit(
    noise: np.ndarray, samples: np.ndarray, angle: float, cell_size: float
) -> np.ndarray:
    """The error in centred shear from beam noise alone. `angle` is in degrees.

    Equation 3.7 of Guerra (2018) is larger than this by 1/cos θ.
    """
    return noise / (2 * np.sqrt(samples) * cell_size * np.sin(np.radians(angle)))


def shear_production(
    stress: np.ndarray, stress_error: np.ndarray, shear: np.ndarray, shear_error: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """−Σ uᵢ'w' ∂Uᵢ/∂z over the last axis, and its error (Guerra 2018, eqs. 3.6, 3.14, 3.15)."""
    variance = (stress * shear_error) ** 2 + (shear * stress_error) ** 2
    variance += (stress_error * shear_error) ** 2
    return -(stress * shear).sum(axis=-1), np.sqrt(variance.sum(axis=-1))


def friction_velocity(height: np.ndarray, speed: np.ndarray, highest: float) -> np.ndarray:
    """u* from U = (u*/κ) ln(z/z₀), fitted to speeds (..., cell) up to `highest`, or to the lowest
    four good cells."""
    good = np.isfinite(speed) & (height > 0)
    lowest = np.sort(np.where(good, height, np.inf))[..., :_FEWEST_LOG_CELLS]
    good &= height <= np.maximum(highest, lowest[..., -1:])
    good &= good.sum(axis=-1, keepdims=True) >= _FEWEST_LOG_CELLS
    x, y = np.log(np.where(good, height, np.nan)), np.where(good, speed, np.nan)
    x, y = x - known_mean(x)[..., None], y - known_mean(y)[..., None]
    slope = ratio(known_mean(x * y), known_mean(x * x))
    fits = (slope > 0) & (slope**2 * known_mean(x * x) >= _LEAST_LOG_FIT * known_mean(y * y))
    return np.where(fits, VON_KARMAN * slope, np.nan)[()]


def friction_from_stress(uw: np.ndarray, vw: np.ndarray) -> np.ndarray:
    """u* = (u'w'² + v'w'²)^(1/4), where the stress is that at the bed."""
    return np.sqrt(np.hypot(uw, vw))


def wall_production(friction: np.ndarray | float, height: np.ndarray) -> np.ndarray:
    """u*³/κz (Guerra 2018, eq. 2.9)."""
    return ratio(np.asarray(friction) ** 3, VON_KARMAN * height)
