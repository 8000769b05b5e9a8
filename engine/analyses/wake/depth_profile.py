"""How dissipation varies with depth, so that the layers that have an ε can stand for the column.

A wake is strongest at the hub, where it is measured, so the nearest layer overstates it toward
the surface and the bed. Neighbouring cells differ by an amount that goes as ε^(2/3). That alone
cannot give ε, but it gives its profile with little scatter, and nearer to both ends than a fit can.
"""

import numpy as np

from ...science.gridding import layer_thickness, pooled
from ...science.missing import known_mean, ratio
from ...science.track_statistics import Estimate, standard_error
from .grid import Grid

_POOLED_METRES = 42.0, 10.0
"""Along x and y."""
_CLEAR = 1.5
"""A profile is taken for flat unless it departs from that by so many standard errors."""
_WELL_SAMPLED = 0.9
"""The share of the drifts that must reach a layer for its noise to count."""
_TREND_LAYERS, _MOST_TREND = 2, 0.75
"""The trend at each end is over so many layers, and changes the ε beyond by this share at most."""


def relative_profile(neighbours: Estimate, noise: np.ndarray, grid: Grid) -> np.ndarray:
    """ε (x, y, z) on a scale of each column's own, from D at one cell and its noise (drift, z)."""
    window, known = grid.columns_in(*_POOLED_METRES), np.isfinite(neighbours.value)
    count = pooled(known.astype(np.float32), window)

    def around(values: np.ndarray) -> np.ndarray:
        return ratio(pooled(np.where(known, values, 0), window), count)

    level = np.where(known, around(neighbours.value) - _straightened(noise), np.nan)
    error = standard_error(np.stack([around(each) for each in neighbours.influences]))
    usual = known_mean(level)[..., None]
    departure = np.nan_to_num(ratio(level, usual) - 1)
    error_variance = known_mean(np.where(known, error**2, np.nan))[..., None]
    chance = ratio(_CLEAR**2 * error_variance, known_mean((level - usual) ** 2)[..., None])
    trust = np.nan_to_num(1 - chance**2).clip(0)
    return np.where(known, (1 + trust * departure).clip(0) ** 1.5, np.nan)


def _straightened(noise: np.ndarray) -> np.ndarray:
    """From (drift, z) to (z). Noise changes slowly with range, so a line has less scatter."""
    drifts = np.isfinite(noise).sum(axis=0)
    layers = np.flatnonzero(drifts >= max(_WELL_SAMPLED * drifts.max(), 1))
    mean = known_mean(noise, axis=0)
    if len(layers) < 2:
        return mean
    return np.polyval(np.polyfit(layers, mean[layers], 1), np.arange(len(mean)))


def metres_per_layer(
    known: np.ndarray, profile: np.ndarray, depth: np.ndarray, bed: np.ndarray
) -> np.ndarray:
    """(x, y): what the sum of ε over the `known` layers is multiplied by to give ∫ε dz.

    `profile` is ε on any scale, at `depth`.
    """
    profile = np.where(depth < bed[..., None], profile, np.nan)
    has_profile = np.isfinite(profile)
    whole = (np.nan_to_num(profile) * layer_thickness(has_profile, depth, bed)).sum(axis=-1)
    whole += _added_by_trends(profile, depth, bed)
    typical = ratio(whole, known_mean(np.where(known, profile, np.nan)))
    return ratio(np.where(np.isfinite(typical), typical, bed), known.sum(axis=-1))


def _added_by_trends(profile: np.ndarray, depth: np.ndarray, bed: np.ndarray) -> np.ndarray:
    """To its integral, if it goes on straight from each end to the surface and the bed."""
    known, (i, j), added = np.isfinite(profile), np.indices(bed.shape), np.zeros(bed.shape)
    first, last = known.argmax(axis=-1), len(depth) - 1 - known[..., ::-1].argmax(axis=-1)
    for end, inward, beyond in (first, 1, depth[first]), (last, -1, bed - depth[last]):
        inner = (end + inward * _TREND_LAYERS).clip(first, last)
        at_end = profile[i, j, end]
        gradient = ratio(at_end - profile[i, j, inner], np.abs(depth[end] - depth[inner]))
        most = _MOST_TREND * at_end
        added += np.nan_to_num(beyond * np.clip(gradient * beyond / 2, -most, most))
    return added
