"""The functions of time that a tidal map is made of, for a survey of any length."""

from typing import NamedTuple

import numpy as np

from ..tides import constituents
from .tidal_map import Expected


class _Wave(NamedTuple):
    common: float
    local: float
    """Its likely size over the whole site, and that of its changes from place to place."""
    neighbour: str = ""
    """What takes it up in a survey too short to separate them."""


_MEAN = _Wave(0.5, 1.0)
_WAVES = {
    "M2": _Wave(1.5, 1.0),
    "M4": _Wave(0.15, 0.7),
    "K1": _Wave(0.2, 0.2),
    "S2": _Wave(0.25, 0.25, "M2"),
    "N2": _Wave(0.2, 0.2, "M2"),
    "O1": _Wave(0.15, 0.15, "K1"),
    "MS4": _Wave(0.05, 0.2, "M4"),
    "MK3": _Wave(0.04, 0.1),
    "M6": _Wave(0.06, 0.2),
    "2MS6": _Wave(0.03, 0.1, "M6"),
    "M8": _Wave(0.02, 0.1),
}
_HOURS_NEEDED = {"M2": 12, "M4": 12, "K1": 24, "O1": 328, "S2": 355, "N2": 662}
"""To be mapped: about one cycle, or one beat with its neighbour."""


class TidalTerms:
    """The cosine and sine of each wave, those that are mapped first, and then a constant.

    The waves that a survey cannot resolve are fitted too, though not mapped, so that the intervals
    of the others allow for them. One that is close to a neighbour counts only by how far it drifts
    from it either side of the survey's middle: the neighbour is then the tide of that day.
    """

    def __init__(self, first_day: float, last_day: float, latitude: float) -> None:
        self._middle, self._latitude = (first_day + last_day) / 2, latitude
        hours = 24 * (last_day - first_day)
        self.mapped = [name for name, needed in _HOURS_NEEDED.items() if hours >= needed]
        self._names = [*self.mapped, *(name for name in _WAVES if name not in self.mapped)]

    @property
    def expected(self) -> Expected:
        waves = [wave for name in self._names for wave in [_WAVES[name]] * 2] + [_MEAN]
        return Expected(np.array([w.common for w in waves]), np.array([w.local for w in waves]))

    def at(self, days: np.ndarray) -> np.ndarray:
        """(time, term), from days since 1970."""
        names = self._names
        terms = constituents.design_matrix(np.append(days, self._middle), names, self._latitude)
        phasors = terms[:, :-1].copy().view(complex)
        for index, name in enumerate(names):
            if name not in self.mapped and (neighbour := _WAVES[name].neighbour):
                near = phasors[:, names.index(neighbour)]
                phasors[:, index] -= near * phasors[-1, index] / near[-1]
        terms[:, :-1] = phasors.view(float)
        return terms[:-1]
