"""Tidal constituents and their basis functions, from UTide's tables and astronomy."""

import functools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...core.times import days_since_1970
from ..arrays import takes_any_array
from ..missing import ratio

PRINCIPAL = ("M2", "K1", "S2", "O1", "N2")
"""The constituents that carry most of the tide nearly everywhere."""

NEIGHBOURS = {
    "S2": "M2",
    "N2": "M2",
    "K2": "S2",
    "K1": "M2",
    "O1": "K1",
    "P1": "K1",
    "Q1": "O1",
}
"""Each major constituent besides M2, and the one that takes it up in too short a record."""

DOUBTS = {
    "M2": {"N2": 0.07, "NU2": 0.04, "MU2": 0.04, "L2": 0.04, "2N2": 0.026, "LDA2": 0.015}
    | {"H1": 0.008, "H2": 0.008, "MM": 0.015, "SSA": 0.015, "SA": 0.015},
    "S2": {"K2": 0.07, "T2": 0.06},
    "K1": {"P1": 0.07, "J1": 0.056, "NO1": 0.056, "OO1": 0.03, "S1": 0.03},
    "O1": {"Q1": 0.06, "RHO1": 0.036},
}
"""For each reference, the RMS share of it by which a constituent that the record cannot separate
may differ from what is inferred, or from zero. H1 and H2 stand for the seasons' effect on M2."""

_UNIX_EPOCH_DAY = 719_163  # UTide counts days as `date.toordinal` does.
_BLOCK = 16_384
_REMEMBERED = 32  # Enough for the years of a nodal cycle, at under 1 MB each.


class Constituent(NamedTuple):
    row: int
    """Its place in UTide's tables, which run from low frequency to high."""
    frequency: float
    """Cycles an hour."""
    hours_needed: float
    """The record that separates it from its neighbour in Foreman's (1977) decision tree."""


@functools.cache
def table() -> dict[str, Constituent]:
    """Every constituent by name. Those outside the decision tree need an infinite record."""
    from utide import ut_constants

    const = ut_constants.const
    return {
        str(name): Constituent(row, float(frequency), 1 / float(gap) if gap > 0 else math.inf)
        for row, (name, frequency, gap) in enumerate(
            zip(const.name, const.freq, const.df, strict=True)
        )
        if frequency > 0
    }


def frequencies(names: Sequence[str]) -> np.ndarray:
    """Cycles an hour."""
    return np.array([table()[name].frequency for name in names])


@takes_any_array("each sample")
def form_factor(*, k1: np.ndarray, o1: np.ndarray, m2: np.ndarray, s2: np.ndarray) -> np.ndarray:
    """How diurnal a tide is: (K1 + O1) / (M2 + S2). It is NaN with no semidiurnal tide.

    Args:
        k1, o1, m2, s2: Amplitudes in m, or semi-major axes in m/s.
    """
    return ratio(k1 + o1, m2 + s2)


def resolved_by(hours: float, rayleigh: float = 1.0) -> list[str]:
    """The constituents that a record of this length separates, by the Rayleigh criterion."""
    return [name for name, entry in table().items() if entry.hours_needed * rayleigh <= hours]


def equilibrium_phasors(days: np.ndarray, names: Sequence[str], latitude: float) -> np.ndarray:
    """f exp(i(V + u)) as (day, constituent): the Greenwich argument with nodal corrections."""
    columns = [list(table()).index(name) for name in names]
    return _every_phasor(np.asarray(days, float).tobytes(), latitude)[:, columns]


@functools.lru_cache(maxsize=_REMEMBERED)
def _every_phasor(days: bytes, latitude: float) -> np.ndarray:
    """UTide works out every constituent whichever are asked for, so they are all kept."""
    from utide.harmonics import ut_E

    names = list(table())
    # UTide holds the latitude 5° off the equator, but divides by zero exactly on it.
    latitude = math.copysign(max(abs(latitude), 5), latitude)
    rows = [table()[name].row for name in names]
    exact = [False] * 4
    ordinals = np.frombuffer(days) + _UNIX_EPOCH_DAY
    return ut_E(ordinals, 0, frequencies(names), rows, latitude, exact, [])


def design_matrix(days: np.ndarray, names: Sequence[str], latitude: float) -> np.ndarray:
    """Columns for the cosine and sine of each constituent in turn, then one for the mean.

    The astronomy is evaluated at midnights only. Nodal corrections take years to change, so
    interpolating them over a day is right to a few parts in a million.
    """
    whole = np.floor(days)
    midnights = np.union1d(whole, whole + 1)
    at_midnight = np.ascontiguousarray(equilibrium_phasors(midnights, names, latitude))
    radians_a_day = 2 * np.pi * 24 * frequencies(names)
    drift = at_midnight[1:] * np.exp(-1j * radians_a_day) - at_midnight[:-1]
    matrix = np.empty((len(days), 2 * len(names) + 1))
    matrix[:, -1] = 1
    for start in range(0, len(days), _BLOCK):
        rows = slice(start, start + _BLOCK)
        day = np.searchsorted(midnights, whole[rows])
        part = days[rows] - whole[rows]
        # Regular samples repeat their times of day, here to 10 µs, so few sines are needed.
        distinct, which = np.unique(part.round(10), return_inverse=True)
        phasors = drift[day]
        phasors *= part[:, None]
        phasors += at_midnight[day]
        turns = np.exp(1j * (distinct[:, None] * radians_a_day))
        np.multiply(phasors, turns[which], out=matrix[rows, :-1].view(complex))
    return matrix


def latitude_effect(
    time: np.datetime64, names: Sequence[str], assumed: float, others: Sequence[float]
) -> tuple[float, float]:
    """The most that another latitude would change any of `names`: per cent, and degrees."""
    day = days_since_1970(np.array([time]))
    ratios = np.array([equilibrium_phasors(day, names, other) for other in others])
    ratios /= equilibrium_phasors(day, names, assumed)
    return 100 * np.abs(np.abs(ratios) - 1).max(), np.abs(np.angle(ratios, deg=True)).max()
