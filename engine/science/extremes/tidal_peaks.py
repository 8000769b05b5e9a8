"""The peak of each flood or ebb: as measured, as predicted, and over the Moon's nodal cycle."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...core.times import days_since_1970
from ..tides import constituents
from ..tides.fit import USUAL_INFERENCES, Fit, Inference, fit_harmonics

TIDE_HOURS = 12.4206012
"""The period of M2. Each such span holds one flood and one ebb."""
TIDES_A_YEAR = 365.25 * 24 / TIDE_HOURS
NODAL_YEARS = 18.61
_NODAL_TIDES = round(NODAL_YEARS * TIDES_A_YEAR)
_RANK_EDGES = np.unique(np.r_[0, np.geomspace(1, _NODAL_TIDES, 30).round()]).astype(int)
CLASS_RATES = np.diff(_RANK_EDGES) / NODAL_YEARS
"""Tides a year in each class of strength. The first class is the one highest tide."""

_HOURS_FROM_MIDDLE = np.linspace(-TIDE_HOURS / 2, TIDE_HOURS / 2, 31)
_SLOWEST_TIDE, _QUICKEST_TIDE = 1 / 36, 1 / 10
"""Cycles an hour. In a short record slower constituents are mostly weather. Quicker ones shape the
curve, but in the Bay of Fundy's records they foretell the size of its peaks no better."""
_ASTRONOMY_DAYS = 30
"""The nodal corrections change by under 0.5% in half of this."""
_NEAR_PEAK, _NEAR_PEAK_HOURS, _LEAST_SEEN = 0.1, 1.8, 0.4
"""A sine is within this share of its peak for so long, and this share of that must be sampled."""
_WITHOUT_SPRINGS = (
    Inference("S2", "M2", 0.28, 30),
    Inference("K2", "M2", 0.08, 30),
    USUAL_INFERENCES["N2"],
    USUAL_INFERENCES["P1"],
    Inference("O1", "K1", 0.7, -20),
)
"""For under a fortnight. S2 is put between 0.1 of M2 and the equilibrium tide's 0.47."""
_DOUBTS_WITHOUT_SPRINGS = {"M2": {"S2": 0.2, "K2": 0.05}, "K1": {"O1": 0.4}}
_MOST_TIMES = 5000


def fit_tide(time: np.ndarray, along: np.ndarray, latitude: float) -> Fit:
    """Of the velocity toward flood (time, cell), inferring what the record cannot separate."""
    valid = np.isfinite(along)
    hours = np.ptp(time[valid[:, valid.sum(axis=0).argmax()]]) / np.timedelta64(1, "h")
    has_springs = "S2" in constituents.resolved_by(hours)
    inferences = tuple(USUAL_INFERENCES.values()) if has_springs else _WITHOUT_SPRINGS
    return fit_harmonics(time, along, latitude=latitude, inferences=inferences, intervals="none")


class Peaks(NamedTuple):
    """For each tide from the first in the record to the last, m/s toward the stage."""

    predicted: np.ndarray
    measured: np.ndarray
    """NaN where the peak was not sampled."""


class StagePeaks:
    """The floods (`sign` 1) or the ebbs (-1) of a fit to the record at `time`.

    The cell at `reference` times the tides, and sets the doubt that the others share.
    """

    def __init__(self, fit: Fit, time: np.ndarray, sign: int, reference: int) -> None:
        self._fit, self._sign, self._reference = fit, sign, reference
        self._days = days_since_1970(time)
        self._frequency = constituents.frequencies(fit.names)
        self._waves = sign * (fit.coefficients[:, :, 0] @ [1, -1j])
        self._waves[self._frequency < _SLOWEST_TIDE] = 0
        self._main_waves = self._waves * (self._frequency < _QUICKEST_TIDE)[:, None]
        m2 = self._phasors(self._days[:1], ["M2"]) * self._waves[fit.names.index("M2"), reference]
        first = self._days[0] - (np.angle(m2.item()) / (2 * np.pi) + 1) * TIDE_HOURS / 24
        self._tide = np.rint((self._days - first) * 24 / TIDE_HOURS).astype(int)
        self._middles = first + np.arange(max(_NODAL_TIDES, self._tide[-1] + 1)) * TIDE_HOURS / 24
        self._at_middles = self._phasors(self._middles, fit.names)
        self._at_samples = self._phasors(self._days, fit.names)

    def _phasors(self, days: np.ndarray, names: Sequence[str]) -> np.ndarray:
        nearest, which = np.unique(np.rint(days / _ASTRONOMY_DAYS), return_inverse=True)
        nearest *= _ASTRONOMY_DAYS
        turns = 24 * (days - nearest[which])[:, None] * constituents.frequencies(names)
        known = constituents.equilibrium_phasors(nearest, names, self._fit.latitude)
        return np.ascontiguousarray(known[which] * np.exp(2j * np.pi * turns))

    def _curves(self, waves: np.ndarray, cell: int, tides: int) -> np.ndarray:
        """The predicted speed through each of the first `tides`, (tide, hour)."""
        turned = np.exp(2j * np.pi * _HOURS_FROM_MIDDLE[:, None] * self._frequency)
        columns = (turned * waves[:, cell]).conj().view(float).T
        return self._at_middles[:tides].view(float) @ columns + self._mean(cell)

    def _mean(self, cell: int) -> float:
        return self._sign * float(self._fit.mean[cell, 0])

    def in_record(self, cell: int, speed: np.ndarray) -> Peaks:
        """`speed` (time,) is positive on the flood. A peak that falls between its samples is
        raised by as much as the predicted tide is."""
        tides = self._tide[-1] + 1
        predicted = self._curves(self._main_waves, cell, tides).max(axis=1)
        curves = self._curves(self._waves, cell, tides)
        top, amplitude = curves.max(axis=1), np.ptp(curves, axis=1) / 2
        valid = np.isfinite(speed)
        tide = self._tide[valid]
        fitted = (self._at_samples @ self._waves[:, cell]).real[valid] + self._mean(cell)
        measured, sampled = np.full((2, tides), -np.inf)
        np.maximum.at(measured, tide, self._sign * speed[valid])
        np.maximum.at(sampled, tide, fitted)
        is_near = fitted >= (top - _NEAR_PEAK * amplitude)[tide]
        step = 24 * np.median(np.diff(self._days[valid]))
        seen = np.bincount(tide, is_near, tides) * step >= _LEAST_SEEN * _NEAR_PEAK_HOURS
        measured[seen] += (top - sampled)[seen].clip(0)
        return Peaks(predicted[tide[0] :], np.where(seen, measured, np.nan)[tide[0] :])

    def classes(self, cell: int) -> np.ndarray:
        """The predicted peak in each class of `CLASS_RATES`, over a nodal cycle."""
        return _by_class(self._curves(self._main_waves, cell, _NODAL_TIDES).max(axis=1))

    def size(self, cell: int) -> float:
        """The root sum of squares of a cell's amplitudes."""
        return float(np.linalg.norm(self._main_waves[:, cell]))

    def doubts(self, draws: int, random: np.random.Generator) -> np.ndarray:
        """What tides that the record cannot tell from the fitted one would add to `classes`, as
        (draw, class) and in shares of `size`.

        Each constituent that was inferred or left out is drawn at random. The part of it that the
        fit would have taken up is then removed, since the fitted tide holds that already.
        """
        fit = self._fit
        free = [name for name in fit.names if name not in fit.inferred]
        sizes = {
            name: share * abs(self._waves[fit.names.index(reference), self._reference])
            for table in (constituents.DOUBTS, _DOUBTS_WITHOUT_SPRINGS)
            for reference, shares in table.items()
            for name, share in shares.items()
            if reference in fit.names and name not in free
            if constituents.table()[name].frequency > _SLOWEST_TIDE
        }
        if not sizes:
            return np.zeros((draws, len(CLASS_RATES)))

        def columns(days: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            fitted = np.column_stack([self._phasors(days, free).view(float), np.ones(len(days))])
            return fitted, self._phasors(days, list(sizes)).view(float)

        some = random.permutation(self._days)[:_MOST_TIMES]
        taken_up = np.linalg.lstsq(*columns(some), rcond=1e-3)[0]
        curves = self._curves(self._main_waves, self._reference, _NODAL_TIDES)
        hours = _HOURS_FROM_MIDDLE[curves.argmax(axis=1)]
        fitted, unresolved = columns(self._middles[:_NODAL_TIDES] + hours / 24)
        deviations = np.repeat(list(sizes.values()), 2) / np.sqrt(2)
        drawn = random.normal(0, deviations, (draws, len(deviations))).astype(np.float32)
        peaks = curves.max(axis=1).astype(np.float32)
        possible = peaks + drawn @ (unresolved - fitted @ taken_up).T.astype(np.float32)
        return (_by_class(possible) - _by_class(peaks)) / self.size(self._reference)


def _by_class(peaks: np.ndarray) -> np.ndarray:
    falling = np.sort(peaks, axis=-1)[..., ::-1]
    return np.add.reduceat(falling, _RANK_EDGES[:-1], axis=-1, dtype=float) / np.diff(_RANK_EDGES)
