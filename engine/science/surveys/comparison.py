"""From pings to a fit against GPS, and back to the pings to take out what their means blur."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ..frames.flow import bearing_of
from .deviation import deviation_at
from .references import ReferenceFit, Segments, segment_means

WORTH_SECONDS = 0.5
_LEAST_RESPONSE = 0.5
"""A delay that a trial of it does not even halve is not refined."""
_CURVE_ROUNDS = 2


class Comparison(NamedTuple):
    fit: ReferenceFit
    segments: list[Segments]
    lags: list[float]
    """Seconds by which each survey's GPS was moved back for the fit."""


def compare(
    surveys: Sequence[Segments],
    intervals: Sequence[float],
    fit: Callable[[Sequence[Segments]], ReferenceFit],
) -> Comparison:
    """`surveys` are single pings, and `intervals` the usual seconds between those of each."""

    def fitted(delay: float, earlier: ReferenceFit | None = None) -> Comparison:
        segments, lags = [], []
        for pings, interval in zip(surveys, intervals, strict=True):
            # In a sharp turn, the mean deviation is not that of the mean heading. So each ping is
            # corrected by an earlier curve, and that of the mean heading is put back.
            means, lag = segment_means(_turned(pings, earlier, -1), interval, delay)
            segments.append(_turned(means, earlier, 1))
            lags.append(lag)
        return Comparison(fit(segments), segments, lags)

    found, delay = fitted(0.0), 0.0
    if found.fit.delay.exceeds(WORTH_SECONDS):
        # Means blunt a sharp turn, so the fit overstates a delay. A trial shows by how much.
        tried = found.fit.delay.value
        response = 1 - fitted(tried).fit.delay.value / tried
        if response > _LEAST_RESPONSE and not (better := fitted(tried / response)).fit.limit:
            found, delay = better, tried / response
    for _ in range(_CURVE_ROUNDS):
        if found.fit.has_deviation and not (better := fitted(delay, found.fit)).fit.limit:
            found = better
    return found


def _turned(segments: Segments, fit: ReferenceFit | None, sign: int) -> Segments:
    if fit is None or fit.deviation is None:
        return segments
    degrees = np.nan_to_num(deviation_at(bearing_of(segments.bow), fit.deviation.terms.values[1:]))
    turn = np.exp(1j * sign * np.radians(degrees))
    return segments._replace(bottom_track=segments.bottom_track * turn)
