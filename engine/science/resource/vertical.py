"""The vertical structure of a current: power law, log law and empirical orthogonal functions."""

from typing import NamedTuple

import numpy as np

from ..arrays import takes_any_array
from ..gridding import layer_thickness
from ..missing import known_mean, ratio

KARMAN = 0.41
MIN_CELLS = 3
_SEVENTH = 1 / 7
_LEAST_SLOPE = 1e-6
"""A smaller one is rounding error in a uniform profile."""


class PowerLaw(NamedTuple):
    alpha: np.ndarray
    mid_speed: np.ndarray
    r_squared: np.ndarray


class LogLaw(NamedTuple):
    friction_velocity: np.ndarray
    roughness_length: np.ndarray
    r_squared: np.ndarray


@takes_any_array()
def fit_power_law(speed: np.ndarray, height: np.ndarray, water_depth: float) -> PowerLaw:
    """Fit U = U₀.₅ (2z/D)^(1/α), the law of Reference Model 1, by least squares on logarithms.

    Args:
        speed: U in m/s: one profile (cell,), or several (time, cell). Zero counts as missing.
        height: z, each cell's height above the seabed, m.
        water_depth: D, m.

    Returns:
        For each profile: α, which is NaN unless the speed rises with height; U₀.₅, the speed at
        mid-depth in m/s; and R². All are NaN with under three valid cells.
    """
    if not water_depth > 0:
        raise ValueError("water_depth must be positive, in metres.")
    _check_profile(speed, height)
    log_speed = np.log(np.where(speed > 0, speed, np.nan))
    slope, intercept, r_squared = _line(np.log(2 * height / water_depth), log_speed)
    return PowerLaw(1 / np.where(slope > _LEAST_SLOPE, slope, np.nan), np.exp(intercept), r_squared)


@takes_any_array()
def fit_log_law(speed: np.ndarray, height: np.ndarray) -> LogLaw:
    """Fit the law of the wall, U = (u*/κ) ln(z/z₀) with κ = 0.41, by least squares.

    Args:
        speed: U in m/s: one profile (cell,), or several (time, cell).
        height: z, each cell's height above the seabed, m. Give only cells of the bottom
            boundary layer.

    Returns:
        For each profile: the friction velocity u* in m/s, the roughness length z₀ in m, and R².
        All are NaN with under three valid cells, or unless the speed rises with height.
    """
    _check_profile(speed, height)
    fit = _line(np.log(height), speed)
    slope, intercept, r_squared = np.where(fit[0] > _LEAST_SLOPE, fit, np.nan)
    return LogLaw(KARMAN * slope, np.exp(-intercept / slope), r_squared)


def depth_average(velocity: np.ndarray, height: np.ndarray, water_depth: np.ndarray) -> np.ndarray:
    """The mean from bed to surface of (time, component, cell), at heights (time, cell).

    Each good cell stands for the water nearest to it, the highest up to the surface. The lowest
    falls to the bed by a one-seventh power law.
    """
    if np.nansum(height[:, -1] - height[:, 0]) > 0:
        velocity, height = velocity[..., ::-1], height[:, ::-1]
    depth = water_depth[:, None] - height
    known = np.isfinite(velocity[:, 0]) & (height > 0) & (depth > 0)
    with np.errstate(invalid="ignore"):  # cells that are not known
        thickness = layer_thickness(known, depth, water_depth)
    rows = np.flatnonzero(known.any(axis=1))
    lowest = rows, known.shape[1] - 1 - known[rows, ::-1].argmax(axis=1)
    thickness[lowest] *= (thickness[lowest] / height[lowest]) ** _SEVENTH / (1 + _SEVENTH)
    total = np.einsum("tac,tc->ta", np.where(known[:, None], velocity, 0), thickness)
    return total / np.where(known.any(axis=1), water_depth, np.nan)[:, None]


def vertical_modes(velocity: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The EOFs of one component (time, cell), largest first.

    Gives shapes (mode, cell), scaled to the RMS velocity that each carries and positive in the
    last cell, and the share of the variance in each.
    """
    variance, shapes = np.linalg.eigh(np.cov(velocity.T, bias=True))
    variance, shapes = variance[::-1].clip(0), shapes.T[::-1]
    shapes = shapes * np.where(shapes[:, -1:] < 0, -1, 1) * np.sqrt(variance)[:, None]
    return shapes, variance / (variance.sum() or np.nan)


def _check_profile(speed: np.ndarray, height: np.ndarray) -> None:
    if speed.shape[-1:] != height.shape:
        raise ValueError("speed must be (cell,) or (time, cell), with one height for each cell.")
    if (height <= 0).any() or (speed < 0).any():
        raise ValueError("Heights must be above the seabed, and speeds must not be negative.")


def _line(x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Slope, intercept and R² along the last axis, from the points that are known."""
    known = np.isfinite(x + y)
    known &= known.sum(axis=-1, keepdims=True) >= MIN_CELLS
    x, y = np.where(known, x, np.nan), np.where(known, y, np.nan)
    dx, dy = x - known_mean(x)[..., None], y - known_mean(y)[..., None]
    covariance = known_mean(dx * dy)
    slope = ratio(covariance, known_mean(dx**2))
    intercept = known_mean(y) - slope * known_mean(x)
    return slope, intercept, ratio(slope * covariance, known_mean(dy**2))
