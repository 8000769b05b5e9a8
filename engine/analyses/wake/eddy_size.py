"""The size of the eddies in each column, from the way that its structure function bends.

Eddies that are not much larger than the separations flatten D(r) below r^(2/3), so that a straight
fit reads low. A turbine's are the size of its blades and struts.
"""

from typing import NamedTuple

import numpy as np

from ...science.gridding import pooled
from ...science.missing import ratio
from ...science.track_statistics import Estimate, standard_error
from ...science.turbulence.resolution import seen_structure
from .grid import Grid

_POOLED_METRES = 22.0, 10.0
"""Along x and y. A bend needs far more pings than a slope, and a wake changes slowly along x."""
_CLEAR, _CLEAR_LOCALLY = 2.0, 2.5
"""Standard errors by which a case's bend must differ from none, and a place's from its case's."""
_SIZES = np.geomspace(300, 0.8, 60)
"""In cells. At the smallest, a straight fit reads a tenth of the truth."""


class Shape(NamedTuple):
    structure: np.ndarray
    """(x, y, separation): D without noise, over 2.1 ε^(2/3)."""
    size: np.ndarray
    """(x, y): the integral length in metres. Vast where D shows no bend."""
    influences: np.ndarray
    """(group, x, y): how far each group of drifts pulls the logarithm of the ε that follows."""


def shape_of(structure: Estimate, separation: np.ndarray, grid: Grid) -> Shape:
    """From D (x, y, z, separation), whose nearest separation is the length of a cell."""
    sizes = separation[0] * _SIZES
    shapes = seen_structure(separation, sizes, separation[0])
    # The parts of r^(2/3) and of r² that are not in the terms before them.
    terms, triangle = np.linalg.qr(separation[:, None] ** np.array([0, 2 / 3, 2]))
    rise_weights, bend_weights = (terms * np.sign(np.diag(triangle)) * [1, 1, -1]).T[1:]
    bends = (shapes @ bend_weights) / (shapes @ rise_weights)

    # Every separation is averaged over all its own depths, so that all span the same water.
    known = np.isfinite(structure.value)
    layers = known.sum(axis=-2)
    weight = np.nan_to_num(ratio(layers.min(axis=-1, keepdims=True), layers))
    both = structure.value, *structure.influences
    parts = [weight * np.where(known, each, 0).sum(axis=-2) for each in both]
    # (x, y, the value and then each group's pull on it, rise and bend)
    columns = np.stack(parts, axis=-2) @ np.column_stack([rise_weights, bend_weights])
    overall = _bend(columns.sum(axis=(0, 1), keepdims=True))
    local = _bend(pooled(columns, grid.columns_in(*_POOLED_METRES)))
    departure = Estimate(local.value - overall.value, local.influences - overall.influences)
    trust = _trust(departure, _CLEAR_LOCALLY)
    bend = _trust(overall, _CLEAR) * overall.value + trust * departure.value
    pulls = overall.influences + trust * departure.influences
    # Eddies bend it only one way, so a bend the other way leaves less room for them.
    room = 1 + ratio(overall.value + trust * departure.value, _CLEAR * standard_error(pulls))
    pulls = pulls * np.nan_to_num(room).clip(0, 1)

    growth = np.gradient(-1.5 * np.log(shapes @ rise_weights), bends)
    return Shape(
        np.stack([np.interp(bend, bends, each) for each in shapes.T], axis=-1),
        np.interp(bend, bends, sizes),
        np.interp(bend, bends, growth) * pulls,
    )


def _bend(sums: np.ndarray) -> Estimate:
    """The bend over the rise, from (..., the value and its pulls, rise and bend), or else 0."""
    rise, bend = np.moveaxis(sums, (-1, -2), (0, 1))
    value = ratio(bend[0], rise[0])
    return Estimate(*map(np.nan_to_num, (value, ratio(bend[1:] - value * rise[1:], rise[0]))))


def _trust(estimate: Estimate, errors: float) -> np.ndarray:
    """From 0 within so many `errors` of zero, toward 1. Noise would else pass for small eddies."""
    doubt = ratio(errors * estimate.error, np.abs(estimate.value))
    return np.nan_to_num(1 - doubt**4).clip(0)
