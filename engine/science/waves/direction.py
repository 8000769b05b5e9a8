"""The direction and spread of the waves in each band, from the phases between sensors.

A reference that has no direction of its own (the surface, pressure or upward velocity) is
compared with horizontal velocity. Their ratio is fitted with what linear theory gives for each
direction and spread. That allows for the distance between a profiler's beams, and for the
current, which lets the waves that follow it reach deeper than those that oppose it.
"""

import dataclasses
import functools
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..frames.flow import turn
from ..missing import ratio
from .sensors import DIRECTIONS
from .spectra import cross, smoothed

_MEANS = np.arange(0.0, 360.0, 5.0)
_SPREADS = np.array([5.0, 10.0, 15.0, 20.0, 25.0, 30.0, 35.0, 40.0, 50.0])
"""Standard deviations of a normal distribution of directions, in degrees."""
USUAL_SPREAD, _SPREAD_LEEWAY = 25.0, 12.0
"""Turbulence blurs the spread, so it costs one unit of misfit to stray this far from the usual."""
_COST_OF_STRAYING, _STRAY = 3.0, 30.0
"""A band pays this much misfit to stray this many degrees or more from the direction of all
together. That steadies a weak band, and leaves a second sea its own direction."""
_MOST_MISFIT = 3.0
"""Of one band, above that of no waves. A reference that is all eddies cannot outvote the rest."""
_LEAST_EVIDENCE, _CHANCE_EVIDENCE = 3.0, 0.4
"""The fall in misfit that shows waves: this much, and that much more for each band compared."""


class Comparison(NamedTuple):
    """A reference channel, and the horizontal channels that it is compared with."""

    reference: np.ndarray
    """The transform (band, line)."""
    reference_response: np.ndarray
    """(band, direction)."""
    signal: np.ndarray
    """(band,): its density less its background, and 0 where it shows no waves."""
    horizontal: np.ndarray
    """(channel, band, line): east and then north, for each level."""
    horizontal_response: np.ndarray
    """(band, direction, channel)."""


@dataclasses.dataclass(frozen=True)
class Directions:
    toward: np.ndarray
    """(band,), degrees."""
    spread: float
    measured: np.ndarray | bool = True
    """(band,): False where the direction is only that of the other bands."""

    @property
    def shares(self) -> np.ndarray:
        """(band, direction): how each band's variance is shared among `DIRECTIONS`."""
        return _shares(self.toward, self.spread)


def fit_directions(comparisons: Iterable[Comparison], lines: float) -> Directions | None:
    """None unless the sensors move together as waves would make them.

    `lines` is the number of independent frequencies in a band.
    """
    used = [comparison for comparison in comparisons if comparison.signal.any()]
    if not used:
        return None
    misfit = np.sum([np.minimum(lines * _misfit(each), _MOST_MISFIT) for each in used], axis=0)
    local = smoothed(smoothed(misfit))
    unusual = ((_SPREADS - USUAL_SPREAD) / _SPREAD_LEEWAY) ** 2
    spread = (local.min(axis=2).sum(axis=0) + unusual).argmin()
    overall = _MEANS[misfit[:, spread].sum(axis=0).argmin()]
    straying = _COST_OF_STRAYING * np.minimum(np.abs(turn(_MEANS, overall)) / _STRAY, 1) ** 2
    # A band that nothing fits must not flee to a direction from which no wave would be felt.
    best = (np.minimum(local[:, spread], 0) + straying).argmin(axis=1)
    evidence = -misfit[np.arange(len(best)), spread, best].sum()
    bands = sum(np.count_nonzero(comparison.signal) for comparison in used)
    if evidence < _LEAST_EVIDENCE + _CHANCE_EVIDENCE * bands:
        return None
    return Directions(_MEANS[best], float(_SPREADS[spread]), misfit.any(axis=(1, 2)))


def _misfit(comparison: Comparison) -> np.ndarray:
    """(band, spread, mean): the weighted squared residual of one line, less that of no waves."""
    bands = np.flatnonzero(comparison.signal)
    reference, horizontal = comparison.reference[bands], comparison.horizontal[:, bands]
    response, signal = comparison.reference_response[bands], comparison.signal[bands]
    measured = (cross(horizontal, reference) / signal).T[:, None]
    power = _residual_power(comparison)
    power = np.repeat(power[bands, ::2] + power[bands, 1::2], 2, axis=1) / 2
    variance = power * (cross(reference, reference).real / signal**2)[:, None]
    shared = _candidates() @ (comparison.horizontal_response[bands] * response.conj()[..., None])
    model = np.nan_to_num(ratio(shared, _candidates() @ np.abs(response[..., None]) ** 2))
    squares = np.abs(measured - model) ** 2 - np.abs(measured) ** 2
    misfit = np.zeros((len(comparison.signal), len(_SPREADS), len(_MEANS)))
    weighted = np.nansum(ratio(squares, variance[:, None]), axis=-1)
    misfit[bands] = weighted.reshape(-1, *misfit.shape[1:])
    return misfit


def _residual_power(comparison: Comparison) -> np.ndarray:
    """(band, channel): what the reference does not explain of each horizontal channel.

    It is smoothed, or the weights would favour the bands that happen to move least.
    """
    horizontal, reference = comparison.horizontal, comparison.reference[None]
    pairs = (horizontal, horizontal), (horizontal, reference), (reference, reference)
    total, shared, own = (smoothed(smoothed(cross(*pair).T)) for pair in pairs)
    return total.real - np.nan_to_num(ratio(np.abs(shared) ** 2, own.real))


@functools.cache
def _candidates() -> np.ndarray:
    """(spread and mean, direction)."""
    return np.vstack([_shares(_MEANS, spread) for spread in _SPREADS])


def _shares(toward: np.ndarray, spread: float) -> np.ndarray:
    density = np.exp(-0.5 * (turn(DIRECTIONS, toward[:, None]) / spread) ** 2)
    return density / density.sum(axis=1, keepdims=True)
