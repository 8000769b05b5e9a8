"""Weighs a gauge's record so that each day of the year counts alike, however it was sampled."""

import dataclasses
import math

import numpy as np

DAYS = 365
"""29 February counts as another 28 February."""
MONTH_OF_DAY = np.repeat(np.arange(1, 13), [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
LONGEST_STEP = 31
"""Days. Values further apart than a month cannot follow the seasons."""
_SHORT_GAP = 7
"""Days. A gap this short is better told from its own ends than from other years."""
_LEAP_DAY = 59
_MOST_PERSISTENCE = 0.6


@dataclasses.dataclass(frozen=True)
class Seasons:
    """Discharges, with the part of a usual year that each stands for."""

    discharge: np.ndarray
    date: np.ndarray
    """NaT for a value that stands for a day of the year which no year has."""
    day: np.ndarray
    """Of the year, from 0."""
    share: np.ndarray
    """Of its date."""
    is_measured: np.ndarray
    """False where it bridges a gap."""

    @property
    def years_by_day(self) -> np.ndarray:
        """How many years each day of the year rests on."""
        return np.bincount(self.day, self.share, DAYS)

    @property
    def days(self) -> np.ndarray:
        """The days of a usual year that each value stands for. They sum to 365 at most."""
        return self.share / self.years_by_day[self.day]

    def by_day(self, values: np.ndarray) -> np.ndarray:
        """The mean over the years, for each day of the year; 0 where there is none."""
        return np.bincount(self.day, self.days * values, DAYS)


def day_of_year(date: np.ndarray) -> np.ndarray:
    year = date.astype("datetime64[Y]")
    day = (date - year).astype(int)
    is_leap = ((year + 1).astype("datetime64[D]") - year).astype(int) > DAYS
    return day - (is_leap & (day >= _LEAP_DAY))


def usual_step(time: np.ndarray) -> float:
    """The median days between the dates that have a value."""
    return float(np.median(np.diff(np.unique(time.astype("datetime64[D]"))).astype(int)))


def seasons_of(time: np.ndarray, discharge: np.ndarray) -> Seasons:
    """From known values on two dates or more, in order of time."""
    date = time.astype("datetime64[D]")
    share = _shares_of_date(time, date)
    dates, which = np.unique(date, return_inverse=True)
    daily = np.bincount(which, share * discharge)
    bridged = _within_gaps(dates.astype(int), max(_SHORT_GAP, 1.5 * usual_step(time)))
    bridged_dates = bridged.astype("datetime64[D]")
    dated = Seasons(
        np.r_[discharge, np.interp(bridged, dates.astype(int), daily)],
        np.r_[date, bridged_dates],
        day_of_year(np.r_[date, bridged_dates]),
        np.r_[share, np.ones(len(bridged))],
        np.r_[np.ones(len(date), bool), np.zeros(len(bridged), bool)],
    )
    seen = np.flatnonzero(dated.years_by_day)
    unseen = _within_gaps(np.r_[seen, seen[0] + DAYS], LONGEST_STEP) % DAYS
    usual = np.interp(unseen, seen, dated.by_day(dated.discharge)[seen], period=DAYS)
    return Seasons(
        np.r_[dated.discharge, usual],
        np.r_[dated.date, np.full(len(unseen), "NaT", "datetime64[D]")],
        np.r_[dated.day, unseen],
        np.r_[dated.share, np.ones(len(unseen))],
        np.r_[dated.is_measured, np.zeros(len(unseen), bool)],
    )


def exceeded(values: np.ndarray, weights: np.ndarray, percent: np.ndarray) -> np.ndarray:
    """The values that are exceeded for each `percent` of the time.

    With equal weights, the i-th largest of n is exceeded 100 i / (n + 1) per cent of the time.
    """
    if not len(values):
        return np.full(len(percent), np.nan)
    order = np.argsort(-values, kind="stable")
    weights, usual = weights[order], weights.mean()
    position = (np.cumsum(weights) - (weights - usual) / 2) / (weights.sum() + usual)
    return np.interp(percent, 100 * position, values[order])


def persistence_factor(yearly: np.ndarray) -> float:
    """By how much runs of wet or dry years widen the standard error of their mean.

    It is √((1 + r) / (1 − r)) for a lag-one autocorrelation r, which is never taken below zero.
    """
    anomaly = yearly - yearly.mean()
    if not (variance := anomaly @ anomaly):
        return 1.0
    # The sample's autocorrelation is low by about 1/n.
    r = np.clip(anomaly[1:] @ anomaly[:-1] / variance + 1 / len(yearly), 0, _MOST_PERSISTENCE)
    return math.sqrt((1 + r) / (1 - r))


def _shares_of_date(time: np.ndarray, date: np.ndarray) -> np.ndarray:
    """Each sample stands for the part of its date that is nearer to it than to another."""
    clock = (time - date) / np.timedelta64(1, "D")
    same_date, middle = date[1:] == date[:-1], (clock[1:] + clock[:-1]) / 2
    return np.r_[np.where(same_date, middle, 1), 1] - np.r_[0, np.where(same_date, middle, 0)]


def _within_gaps(known: np.ndarray, longest: float) -> np.ndarray:
    """The whole numbers that rising `known` ones skip, in runs of up to `longest`."""
    absent = np.setdiff1d(np.arange(known[0], known[-1]), known)
    after = np.searchsorted(known, absent)
    return absent[known[after] - known[after - 1] - 1 <= longest]
