"""From an instrument's cells to layers of any thickness, keeping the integral of the profile."""

import numpy as np

_SLIVER = 1e-4
"""The share of a cell that rounding may leave in a layer that was not measured."""
_LEAST_BAND = 0.8
"""The share of a band that a profile must measure to have a mean over it."""


def cell_bounds(centres: np.ndarray, size: float) -> np.ndarray:
    return np.r_[centres[0] - size / 2, (centres[:-1] + centres[1:]) / 2, centres[-1] + size / 2]


def layer_sums(
    east: np.ndarray, north: np.ndarray, centres: np.ndarray, size: float, edges: np.ndarray
) -> np.ndarray:
    """Integrals of profiles (time, cell) between `edges`, which are (edge,) or (time, edge).

    Each cell counts for the part of its `size` that overlaps a layer. Returns (time, 3, layer):
    the metres that were measured, and the integrals of east and of north over them.
    """
    bounds = cell_bounds(centres, size)
    valid = np.isfinite(east + north)
    in_cell = np.stack([valid, np.where(valid, east, 0), np.where(valid, north, 0)], axis=1)
    in_cell = in_cell * np.diff(bounds)
    before_cell = np.cumsum(in_cell, axis=2) - in_cell
    place = np.interp(np.nan_to_num(np.atleast_2d(edges)), bounds, np.arange(len(bounds)))[:, None]
    cell = np.minimum(place.astype(int), len(centres) - 1)
    to_edge = np.take_along_axis(before_cell, cell, 2)
    to_edge += (place - cell) * np.take_along_axis(in_cell, cell, 2)
    sums = np.diff(to_edge, axis=2)
    return sums * (sums[:, :1] > _SLIVER * size)


def band_sums(
    east: np.ndarray, north: np.ndarray, centres: np.ndarray, size: float, band: np.ndarray
) -> np.ndarray:
    """`layer_sums` between each profile's own two edges; zero where too little was measured."""
    sums = layer_sums(east, north, centres, size, band)
    return sums * (sums[:, :1] >= _LEAST_BAND * np.diff(band)[:, None])
