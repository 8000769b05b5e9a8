"""The flow above and below the measured cells of each ensemble, by the laws of the USGS's QRev.

A transport is a velocity integrated over depth, in m²/s, as east + i north.
"""

from typing import Literal, NamedTuple

import numpy as np

from ..missing import ratio

USUAL_EXPONENT = 1 / 6
_NO_SLIP_FROM = 0.8
"""The no-slip law is matched to the cells below this share of the depth, or else the last."""
_LEAST_FOR_SLOPE = 6
"""With fewer cells, the top three say little of the surface, and a constant top stands in."""
_NEAR_BED = 0.1
"""The share of the depth at which the speed that moves the bed is taken."""


class Law(NamedTuple):
    top: Literal["power", "constant", "three point"] = "power"
    bottom: Literal["power", "no slip"] = "power"
    exponent: float = USUAL_EXPONENT


class Profiles(NamedTuple):
    """All that any law needs of each ensemble. NaN where it has no good cell."""

    top: np.ndarray
    bottom: np.ndarray
    """The depths between which it was measured."""
    transport: np.ndarray
    """Between those depths, with lost cells interpolated."""
    interpolated: np.ndarray
    """The part of `transport` in lost cells."""
    first: np.ndarray
    """The velocity of the top cell."""
    sloped: np.ndarray
    """The mean velocity above `top`, on a straight line through the top three cells."""
    low_top: np.ndarray
    low_transport: np.ndarray
    """From `low_top` to `bottom`: the cells that the no-slip law is matched to."""

    @property
    def mean(self) -> np.ndarray:
        """The velocity over the measured depths."""
        return ratio(self.transport, self.bottom - self.top)

    def plus(self, velocity: np.ndarray) -> "Profiles":
        """With a velocity added to every cell of each ensemble."""
        return self._replace(
            transport=self.transport + velocity * (self.bottom - self.top),
            first=self.first + velocity,
            sloped=self.sloped + velocity,
            low_transport=self.low_transport + velocity * (self.bottom - self.low_top),
        )

    def only(self, kept: np.ndarray) -> "Profiles":
        return Profiles(*(np.where(kept, values, np.nan) for values in self))


def summarise(velocity: np.ndarray, bounds: np.ndarray, bed: np.ndarray) -> Profiles:
    """From complex velocities (ensemble, cell) in cells between the depths `bounds`."""
    centres, sizes = (bounds[:-1] + bounds[1:]) / 2, np.diff(bounds)
    good, cells, rows = np.isfinite(velocity), np.arange(len(centres)), np.arange(len(velocity))
    above = np.maximum.accumulate(np.where(good, cells, -1), axis=1)
    below = np.minimum.accumulate(np.where(good, cells, len(cells))[:, ::-1], axis=1)[:, ::-1]
    within = (above >= 0) & (below < len(cells))
    first, last = below[:, 0].clip(max=cells[-1]), above[:, -1].clip(min=0)

    filled = np.where(good, velocity, 0).astype(complex)
    row, cell = np.nonzero(within & ~good)
    upper, lower = above[row, cell], below[row, cell]
    share = (centres[cell] - centres[upper]) / (centres[lower] - centres[upper])
    filled[row, cell] = (1 - share) * filled[row, upper] + share * filled[row, lower]

    low = np.searchsorted(centres, _NO_SLIP_FROM * bed, "right").clip(first, last)
    three = (first[:, None] + np.arange(3)).clip(max=cells[-1])
    depths, tops = centres[three], filled[rows[:, None], three]
    offsets = depths - depths.mean(axis=1, keepdims=True)
    slope = ratio((offsets * tops).sum(axis=1), (offsets**2).sum(axis=1))
    sloped = tops.mean(axis=1) + slope * (bounds[first] / 2 - depths.mean(axis=1))
    return Profiles(
        top=bounds[first],
        bottom=bounds[last + 1],
        transport=filled @ sizes,
        interpolated=(filled * ~good) @ sizes,
        first=tops[:, 0],
        sloped=np.where(good.sum(axis=1) >= _LEAST_FOR_SLOPE, sloped, tops[:, 0]),
        low_top=bounds[low],
        low_transport=(filled * (cells >= low[:, None])) @ sizes,
    ).only(good.any(axis=1))


def power_share(upper: np.ndarray, lower: np.ndarray, bed: np.ndarray, power: float) -> np.ndarray:
    """The share of a power law's whole transport that lies between two depths."""
    heights = (1 - ratio(np.array([upper, lower]), bed)).clip(0, 1)
    return heights[0] ** (power + 1) - heights[1] ** (power + 1)


def top_and_bottom(profiles: Profiles, bed: np.ndarray, law: Law) -> tuple[np.ndarray, np.ndarray]:
    """The transports above and below the measured cells, in water `bed` metres deep."""
    top, bottom, power = profiles.top, profiles.bottom, law.exponent
    whole = ratio(profiles.transport, power_share(top, bottom, bed, power))
    if law.top == "power":
        above = whole * power_share(0 * top, top, bed, power)
    else:
        above = top * (profiles.first if law.top == "constant" else profiles.sloped)
    if law.bottom == "no slip":
        whole = ratio(profiles.low_transport, power_share(profiles.low_top, bottom, bed, power))
    return above, whole * power_share(bottom, bed, bed, power)


def near_bed_velocity(profiles: Profiles, bed: np.ndarray) -> np.ndarray:
    """At a tenth of the depth above the bed, by the 1/6 law through the lowest cells."""
    share = power_share(profiles.low_top, profiles.bottom, bed, USUAL_EXPONENT)
    depth_mean = ratio(profiles.low_transport, share * bed)
    return depth_mean * (1 + USUAL_EXPONENT) * _NEAR_BED**USUAL_EXPONENT
