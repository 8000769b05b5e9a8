"""A turbine's energy in a usual year and in each year of the record, and its 95% interval."""

import dataclasses
import math

import numpy as np

from ...core.lazy import lazy
from ...science.resource import seasons as by_season
from ...science.resource.rating import EXPONENTS, Rating
from ...science.resource.seasons import DAYS, MONTH_OF_DAY, Seasons
from ...science.resource.turbine import Turbine

MWH_PER_KW_DAY = 0.024
LEAST_OF_YEAR = 2 / 3
"""A year is given an energy if it has the days that bring this share of a usual year's."""
TERMS = ("Spread between years", "Scatter of the pairs", "Form of the rating", "Outside the rating")
_CLASSES = 2000
"""Of discharge. They stand for the record while the rating is refitted for each pair."""


@dataclasses.dataclass(frozen=True)
class Years:
    year: np.ndarray
    energy: np.ndarray
    """MWh, scaled up for the days that it lacks; NaN for a year that lacks too many."""
    covered: np.ndarray
    """The share of a usual year's energy that falls on the days that it has."""
    by_month: np.ndarray
    """MWh (year, month), of whole months only."""

    @property
    def known(self) -> np.ndarray:
        return self.energy[np.isfinite(self.energy)]

    @property
    def deviation(self) -> float:
        return float(self.known.std(ddof=1)) if len(self.known) > 1 else math.nan


@dataclasses.dataclass(frozen=True)
class Energy:
    seasons: Seasons
    rating: Rating
    rival: Rating | None
    """Another fit that the pairs allow."""
    turbine: Turbine
    idle_months: list[int]

    @lazy
    def month(self) -> np.ndarray:
        return MONTH_OF_DAY[self.seasons.day]

    @lazy
    def runs(self) -> np.ndarray:
        return ~np.isin(self.month, self.idle_months)

    @lazy
    def speed(self) -> np.ndarray:
        return self.rating.speed_at(self.seasons.discharge)

    @lazy
    def power(self) -> np.ndarray:
        return self.turbine.power(self.speed) * self.runs

    @lazy
    def parts(self) -> np.ndarray:
        """The MWh that each value adds to a usual year."""
        return self._parts_at(self.speed)

    @lazy
    def annual(self) -> float:
        return float(self.parts.sum())

    @lazy
    def by_day(self) -> np.ndarray:
        return np.bincount(self.seasons.day, self.parts, DAYS)

    def share_of(self, chosen: np.ndarray) -> float:
        """Of the annual energy, from some of the values."""
        return float(self.parts[chosen].sum()) / self.annual if self.annual else 0.0

    def time_share(self, chosen: np.ndarray) -> float:
        return float(np.average(chosen, weights=self.seasons.days))

    @lazy
    def outside_range(self) -> tuple[float, float]:
        """The least and the most annual energy, as the speed beyond the pairs is varied."""
        discharge = self.seasons.discharge
        flat, steep = (self._parts_at(self.rating.speed_at(discharge, m)) for m in EXPONENTS)
        options = np.array(
            [
                [parts[side].sum() for parts in (flat, steep, self.parts)]
                for side in (self.is_below, ~self.is_below)
            ]
        )
        return float(options.min(axis=1).sum()), float(options.max(axis=1).sum())

    @property
    def is_below(self) -> np.ndarray:
        return self.seasons.discharge < self.rating.discharge[0]

    @property
    def is_above(self) -> np.ndarray:
        return self.seasons.discharge > self.rating.discharge[-1]

    @lazy
    def years(self) -> Years:
        dated = ~np.isnat(self.seasons.date)
        span = self.seasons.date[dated].astype("datetime64[Y]")
        first, last = span.min(), span.max()
        dates = np.arange(first, last + 1, dtype="datetime64[D]")
        place = (self.seasons.date[dated] - dates[0]).astype(int)
        made = MWH_PER_KW_DAY * (self.seasons.share * self.power)[dated]
        made, has = np.bincount(place, made, len(dates)), np.bincount(place, None, len(dates)) > 0
        usual = self.by_day[by_season.day_of_year(dates)]
        # With no energy at all, a year is judged by its days.
        weight = usual if self.annual else np.ones(len(dates))
        month = (dates.astype("datetime64[M]") - first).astype(int)

        def monthly(values: np.ndarray) -> np.ndarray:
            return np.bincount(month, values).reshape(-1, 12)

        covered = monthly(weight * has).sum(axis=1) / monthly(weight).sum(axis=1)
        energy = monthly(made).sum(axis=1) / np.where(covered >= LEAST_OF_YEAR, covered, np.nan)
        by_month = np.where(monthly(~has) == 0, monthly(made), np.nan)
        return Years(np.arange(first, last + 1).astype(int) + 1970, energy, covered, by_month)

    @lazy
    def terms(self) -> np.ndarray:
        """The 95% half-width from each of `TERMS`, in MWh; NaN where it cannot be told."""
        form = 0.0
        if self.rival:
            # Beyond the pairs the last term counts, so only the fits between them are compared.
            within = ~(self.is_below | self.is_above)
            other = self._parts_at(self.rival.speed_at(self.seasons.discharge))
            form = abs((other - self.parts)[within].sum())
        outside = max(abs(bound - self.annual) for bound in self.outside_range)
        return np.array([self._between_years(), self._from_scatter(), form, outside])

    @property
    def interval(self) -> float:
        """NaN without a spread between years, which is usually the largest term."""
        return float(np.hypot(self.terms[0], np.linalg.norm(np.nan_to_num(self.terms[1:]))))

    def _parts_at(self, speed: np.ndarray) -> np.ndarray:
        return MWH_PER_KW_DAY * self.seasons.days * self.runs * self.turbine.power(speed)

    def _between_years(self) -> float:
        known = self.years.known
        if len(known) < 2:
            return math.nan
        # The years that the energy rests on: fewer, if gaps fall in the season that brings it.
        count = len(known) * 1.0
        if self.annual:
            count = self.annual / (self.parts / self.seasons.years_by_day[self.seasons.day]).sum()
        error = self.years.deviation / math.sqrt(count) * by_season.persistence_factor(known)
        return _student(len(known) - 1) * error

    def _from_scatter(self) -> float:
        """Each pair's speed is moved by the scatter in turn, and the changes add in quadrature."""
        rating, days = self.rating, self.seasons.days * self.runs
        if rating.freedom < 1:
            return math.nan
        percent = (np.arange(_CLASSES) + 0.5) * 100 / _CLASSES
        discharge = by_season.exceeded(self.seasons.discharge[self.runs], days[self.runs], percent)

        def mean_power(speeds: np.ndarray) -> float:
            moved = dataclasses.replace(rating, speed=speeds)
            return float(self.turbine.power(moved.speed_at(discharge)).mean())

        steps = np.diag(min(rating.scatter, 0.5) * rating.speed)
        changes = [(mean_power(rating.speed + s) - mean_power(rating.speed - s)) / 2 for s in steps]
        return _student(rating.freedom) * MWH_PER_KW_DAY * days.sum() * math.hypot(*changes)


def _student(freedom: int) -> float:
    """Student's t for a 95% interval, since years and pairs are few."""
    from scipy.special import stdtrit

    return float(stdtrit(freedom, 0.975))
