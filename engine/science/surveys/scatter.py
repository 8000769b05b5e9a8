"""How much of the difference between crossings is error, and how much a changing flow."""

from typing import NamedTuple

import numpy as np

from ..missing import known_mean
from ..uncertainty import Z_95

STEADY_SECONDS = 1800.0
"""Within this time, only a clear trend shows that the flow changed."""
_M2_SECONDS, _K1_SECONDS = 44_714.0, 86_164.0
_STRAIGHT_SECONDS = 7200.0
"""A tide is nearly a straight line for this long."""
_CHANCE = 0.01
_FAR_BEYOND_NOISE = 4.0
_TWO_CROSSINGS = 3.3
"""QRev's 95% factor on the standard deviation of two crossings, in place of Student's 9.0."""
_ASSUMED_NOISE = 0.05
"""Of the discharge, for a crossing of too few ensembles to show its own."""
_LEAST_TURBULENCE, _EDDY_SECONDS = 0.05, 10.0
"""The intensity and time scale assumed at the least. A quick crossing cannot show the eddies that
last as long as it does."""


class Scatter(NamedTuple):
    """In m³/s."""

    deviation: float
    """The standard deviation of the crossings, about their trend if the flow changes."""
    of_mean: float
    of_one: float
    """The 95% random uncertainty of the mean of the crossings, and of each."""
    changes: bool = False


def scatter_of(seconds: np.ndarray, discharge: np.ndarray, noise: np.ndarray) -> Scatter:
    """`seconds` (crossing, 2) are each one's start and end, and `noise` its standard deviation as
    its own ensembles show it."""
    from scipy.special import fdtrc, stdtrit

    count = len(discharge)
    noise = np.where(np.isfinite(noise), noise, _ASSUMED_NOISE * abs(discharge))
    eddies = np.maximum(np.ptp(seconds, axis=1) / (2 * _EDDY_SECONDS), 1)
    noise = np.maximum(noise, _LEAST_TURBULENCE * abs(discharge) / np.sqrt(eddies))
    within = float(np.sqrt(known_mean(noise**2)))
    alone = Scatter(np.nan, Z_95 * within / np.sqrt(count), Z_95 * within)
    if count < 2 or not np.isfinite(discharge).all():
        return alone

    def by_student(deviation: float, freedom: int, changes: bool) -> Scatter:
        of_one = float(stdtrit(freedom, 0.975)) * deviation
        return Scatter(deviation, of_one / np.sqrt(count), of_one, changes)

    deviation, span = float(discharge.std(ddof=1)), np.ptp(seconds)
    trend = _trend(seconds.mean(axis=1) - seconds.mean())
    terms, freedom = trend.shape[1] - 1, count - trend.shape[1]
    if freedom >= 2 and span <= 1.1 * _K1_SECONDS:
        fitted = trend @ np.linalg.lstsq(trend, discharge, rcond=None)[0]
        left = max(((discharge - fitted) ** 2).sum() / freedom, np.finfo(float).eps)
        explained = ((fitted - discharge.mean()) ** 2).sum() / terms
        if fdtrc(terms, freedom, explained / left) < _CHANCE and deviation > within:
            return by_student(float(np.sqrt(left)), freedom, True)
    reverses = discharge.min() < -alone.of_one and discharge.max() > alone.of_one
    if reverses or (span > STEADY_SECONDS and deviation > _FAR_BEYOND_NOISE * within):
        return alone._replace(changes=True)
    if count == 2:
        of_mean = max(_TWO_CROSSINGS * deviation, alone.of_mean)
        return Scatter(deviation, of_mean, of_mean * np.sqrt(2))
    return by_student(deviation, count - 1, False)


def _trend(seconds: np.ndarray) -> np.ndarray:
    """(crossing, term): a line, or as many tides as the crossings can bear."""
    span, count = np.ptp(seconds), len(seconds)
    if span <= _STRAIGHT_SECONDS:
        return np.column_stack([np.ones(count), seconds / _STRAIGHT_SECONDS])
    periods = [_M2_SECONDS]
    periods += [_M2_SECONDS / 2] * bool(count >= 8 and span > _M2_SECONDS / 2)
    periods += [_K1_SECONDS] * bool(count >= 12 and span > _M2_SECONDS)
    phases = 2 * np.pi * seconds[:, None] / periods
    return np.column_stack([np.ones(count), np.cos(phases), np.sin(phases)])
