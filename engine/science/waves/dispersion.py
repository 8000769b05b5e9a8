"""The length of a wave on a current, and how much of it is felt below the surface.

`depth` is that of the water and `height` is above the bed, both in metres. Arguments broadcast.
"""

import numpy as np

GRAVITY = 9.80665
"""Standard gravity, m/s²."""
_MOST_STEPS, _TOLERANCE = 40, 1e-9
"""Of Newton's method, which needs about six steps, but more on the point of blocking."""

Values = np.ndarray | float


def wavenumber(frequency: Values, depth: Values, current: Values = 0.0) -> np.ndarray:
    """k in rad/m, from (2πf − kU)² = gk tanh kh. NaN where the current blocks the wave.

    `current`, U, is the part of the current along the way that the wave travels, in m/s: negative
    if it opposes. There are then two roots or none, and this is the longer wave, whose energy
    still makes way against the current.
    """
    angular = 2 * np.pi * np.asarray(frequency, float)
    fastest = np.sqrt(GRAVITY * np.where(np.greater(depth, 0), depth, np.nan)) + current
    # σ(k) + kU is concave, so from the long-wave limit Newton's method climbs to the first root.
    k = angular / np.where(fastest > 0, fastest, np.nan)
    for _ in range(_MOST_STEPS):
        headway = group_speed(k, depth) + current
        shortfall = angular - intrinsic_frequency(k, depth) - k * current
        step = shortfall / np.where(headway > 0, headway, np.nan)
        k = k + step
        if not (np.abs(step) > _TOLERANCE * k).any():
            break
    return k


def intrinsic_frequency(k: Values, depth: Values) -> np.ndarray:
    """σ = √(gk tanh kh), in rad/s, as seen by one who drifts with the current."""
    return np.sqrt(GRAVITY * k * np.tanh(k * depth))


def group_speed(k: Values, depth: Values) -> np.ndarray:
    """dσ/dk, the speed of a wave's energy through the water, m/s."""
    kh = np.maximum(k * depth, 1e-9)
    tanh = np.tanh(kh)
    return np.sqrt(GRAVITY * depth * tanh / kh) * (1 + kh * (1 - tanh**2) / tanh) / 2


def blocking_frequency(depth: Values, current: Values) -> np.ndarray:
    """The highest frequency that makes way against `current`, Hz; infinite unless it opposes.

    In deep water it is g / 8π|U|.
    """
    against = np.where(np.less(current, 0), np.negative(current), np.nan)
    # The group speed is under √(g/k), so the wave that stands still is longer than this one.
    longer, shorter = 0 * against * depth, GRAVITY / against**2
    for _ in range(_MOST_STEPS):
        k = (longer + shorter) / 2
        advances = group_speed(k, depth) > against
        longer, shorter = np.where(advances, k, longer), np.where(advances, shorter, k)
    highest = np.maximum(intrinsic_frequency(k, depth) - k * against, 0) / (2 * np.pi)
    return np.where(np.greater_equal(current, 0), np.inf, highest)


def pressure_response(k: Values, depth: Values, height: Values) -> np.ndarray:
    """cosh kz / cosh kh: metres of pressure head for each metre of the surface's rise."""
    return _decay(k, depth, height, 1)


def orbital_response(k: Values, depth: Values, height: Values) -> tuple[np.ndarray, np.ndarray]:
    """σ cosh kz / sinh kh and σ sinh kz / sinh kh: m/s for each metre of the surface's rise.

    The first is along the wave's way, and in step with the surface. The second is upward, and a
    quarter of a period ahead of it.
    """
    kh = np.maximum(k * depth, 1e-9)
    scale = np.sqrt(GRAVITY / depth * kh / np.tanh(kh))
    return scale * _decay(k, depth, height, 1), scale * _decay(k, depth, height, -1)


def _decay(k: Values, depth: Values, height: Values, sign: int) -> np.ndarray:
    """cosh kz, or with a `sign` of −1 sinh kz, over cosh kh, in a form that cannot overflow."""
    from_surface, from_image = np.exp(k * (height - depth)), np.exp(-k * (height + depth))
    return (from_surface + sign * from_image) / (1 + np.exp(-2 * k * depth))
