"""A rating: the speed at one place in a river, against the river's discharge."""

import dataclasses
import functools
import math
from typing import Literal

import numpy as np

Form = Literal["quadratic", "power law", "straight lines"]

EXPONENTS = 0.1, 1.0
"""The least and greatest m that speed ∝ discharge^m is taken to have beyond a rating. Manning's
law gives 0.4 in a wide channel, and a section whose area does not change gives 1."""
_END_STEP = 1e-4
"""The share of the pairs' range over which the slope at an end is taken."""


@dataclasses.dataclass(frozen=True, eq=False)
class Rating:
    """Pairs of m³/s and m/s in order of discharge, of which two or more differ and exceed zero."""

    discharge: np.ndarray
    speed: np.ndarray
    form: Form

    def speed_at(self, discharge: np.ndarray, exponent: float | None = None) -> np.ndarray:
        """Beyond the pairs it goes on as a power law, with the slope that it ends on or else with
        `exponent`. So it never turns over there, and is zero where nothing flows downstream."""
        flowing = np.maximum(discharge, 0)
        within = np.clip(flowing, self.discharge[0], self.discharge[-1])
        if exponent is None:
            exponents = np.where(flowing < within, *self._end_exponents)
        else:
            exponents = np.full(flowing.shape, exponent)
        beyond = np.divide(flowing, within, out=np.zeros(flowing.shape), where=within > 0)
        return np.maximum(self._fitted(within), 0) * beyond**exponents

    @property
    def rises(self) -> bool:
        """Whether more discharge gives more speed, all the way between the pairs."""
        steps = np.diff(self._fitted(np.union1d(self.discharge, self.across(200))))
        return bool(steps.min() > -1e-9 and steps.sum() > 1e-6)

    @property
    def freedom(self) -> int:
        """The degrees of freedom that the fit leaves."""
        if self.form == "straight lines":
            return 0
        if self.form == "power law":
            return int(self._flowing.sum()) - 2
        return len(self.speed) - len(self._coefficients)

    @property
    def scatter(self) -> float:
        """The standard deviation of the pairs about the fit, as a share of its speeds. NaN if
        the fit must pass through them."""
        if self.freedom < 1:
            return math.nan
        fitted = np.maximum(self._fitted(self.discharge[self._flowing]), np.finfo(float).eps)
        residuals = self.speed[self._flowing] / fitted - 1
        return math.sqrt(np.sum(residuals**2) / self.freedom)

    def across(self, count: int) -> np.ndarray:
        """Evenly spaced discharges from the first pair to the last."""
        return np.linspace(self.discharge[0], self.discharge[-1], count)

    @property
    def _flowing(self) -> np.ndarray:
        return (self.discharge > 0) & (self.speed > 0)

    @functools.cached_property
    def _coefficients(self) -> np.ndarray:
        if self.form == "power law":
            logs = np.log([self.discharge[self._flowing], self.speed[self._flowing]])
            return np.polyfit(logs[0], logs[1], 1)
        return np.polyfit(self.discharge, self.speed, min(2, len(np.unique(self.discharge)) - 1))

    def _fitted(self, discharge: np.ndarray) -> np.ndarray:
        if self.form == "straight lines":
            distinct, which = np.unique(self.discharge, return_inverse=True)
            means = np.bincount(which, self.speed) / np.bincount(which)
            return np.interp(discharge, distinct, means)
        if self.form == "power law":
            exponent, log_factor = self._coefficients
            return np.exp(log_factor) * np.maximum(discharge, np.finfo(float).eps) ** exponent
        return np.polyval(self._coefficients, discharge)

    @functools.cached_property
    def _end_exponents(self) -> np.ndarray:
        """d(log speed) / d(log discharge) at the first pair and at the last."""
        ends = self.discharge[[0, -1]]
        step = _END_STEP * np.ptp(ends) * np.array([1, -1])
        speed = self._fitted(ends)
        slope = (self._fitted(ends + step) - speed) / step
        return np.clip(slope * ends / np.maximum(speed, np.finfo(float).eps), *EXPONENTS)
