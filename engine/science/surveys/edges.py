"""The discharge between the end of a crossing and its bank: C × speed × depth × distance."""

from typing import NamedTuple

import numpy as np

from .discharge import Passage

COEFFICIENTS = {"triangular": 0.3535, "rectangular": 0.91}
"""C, as QRev and WinRiver II have it."""
_USUAL_ENSEMBLES = 10
_NEAR_END, _BANK_SLOPE_FROM = 0.05, 0.1
"""Shares of the width."""
_GENTLEST_BANK = 0.1
"""The slope that a bank is taken to have, unless the bed near it rises faster."""


class End(NamedTuple):
    """The water at one end of a crossing."""

    speed: float
    """Negative where it flows against the section."""
    depth: float
    likely_distance: float
    """To where the bed would meet the surface."""

    def discharge(self, distance: float, coefficient: float) -> float:
        return coefficient * self.speed * self.depth * distance

    @property
    def likely_discharge(self) -> float:
        return self.discharge(self.likely_distance, COEFFICIENTS["triangular"])


def ends_of(passage: Passage, ensembles: int | None = None) -> tuple[End, End]:
    """The left and the right. `ensembles` is how many the crew held still for at each."""
    order = np.arange(len(passage.along))[:: passage.way]
    return _end(passage, order, ensembles), _end(passage, order[::-1], ensembles)


def _end(passage: Passage, inward: np.ndarray, count: int | None) -> End:
    rows = inward[passage.good[inward]][: count or _USUAL_ENSEMBLES]
    if not len(rows):
        return End(np.nan, np.nan, np.nan)
    along, bed = passage.along, passage.bed
    if not count:  # the vessel may not have stopped
        rows = rows[abs(along[rows] - along[rows[0]]) <= _NEAR_END * abs(passage.width)]
    velocity, depth = passage.ensembles.profiles.mean[rows].mean(), bed[rows].mean()
    speed = abs(velocity) * np.sign((velocity / passage.axis).imag)
    distance = abs(along[inward] - along[inward[0]])
    if not count or distance[passage.good[inward]][0] > _NEAR_END * abs(passage.width):
        # These ensembles lie short of the end, in deeper water. The Froude number carries over.
        speed, depth = speed * np.sqrt(bed[inward[0]] / depth), bed[inward[0]]
    further = np.argmax(distance >= _BANK_SLOPE_FROM * distance.max())
    slope = (bed[inward[further]] - depth) / distance[further] if further else 0.0
    return End(float(speed), float(depth), float(depth / max(slope, _GENTLEST_BANK)))
