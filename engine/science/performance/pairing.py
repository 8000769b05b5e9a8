"""How well a turbine's power follows the flow, when its log is moved by an offset in time."""

from collections.abc import Callable, Sequence

import numpy as np

from ..missing import ratio
from .trace import Trace

FEWEST_PAIRS = 12
COARSE_STEPS = (300.0, 75.0)
"""Seconds between the offsets tried, in one round of a search and in the next."""
_TRIES = np.arange(-4, 5)
_FINEST_BIN, _WIDEST_BIN, _PAIRS_FOR_FINEST = 0.1, 0.5, 200
"""m/s. Fewer pairs take wider bins, or any offset would fit them."""
_DAYS_APART = 10.0
"""m/s by which each day's speeds are moved, so that one fit gives every day its own curve."""
_TRIMMED = 0.25
"""The share of the pairs that do not shape the curve, as they may be curtailed."""

Curve = Callable[[np.ndarray], np.ndarray]


class Pairing:
    """Speeds and powers over the same spans: those of the coarser of two traces."""

    def __init__(self, cube: Trace, power: Trace, window: float, most: int | None = None) -> None:
        self._cube, self._power = cube, power
        self._is_by_log = power.width > cube.width
        spans = (power if self._is_by_log else cube).coarsened(window)
        rows = np.flatnonzero(np.isfinite(spans.values))
        if most and len(rows) > most:  # at random, since a fixed stride could lock onto the tide
            rows = np.sort(np.random.default_rng(0).choice(rows, most, replace=False))
        self._start, self._end, self._own = spans.start[rows], spans.end[rows], spans.values[rows]

    def time(self, offset: float) -> np.ndarray:
        return (self._start + self._end) / 2 - offset * self._is_by_log

    def pairs(self, offset: np.ndarray | float) -> tuple[np.ndarray, np.ndarray]:
        if self._is_by_log:
            # A profiler that samples in bursts sees only part of a span.
            cube = self._cube.mean(self._start - offset, self._end - offset, 0.1)
            return np.cbrt(cube), self._own
        return np.cbrt(self._own), self._power.mean(self._start + offset, self._end + offset, 0.9)

    def known(self, offset: np.ndarray | float) -> tuple[np.ndarray, np.ndarray]:
        speed, power = self.pairs(offset)
        both = np.isfinite(speed + power)
        return speed[both], power[both]

    def misfit(self, offset: np.ndarray | float) -> tuple[float, int]:
        """And the number of pairs."""
        speed, power = self.known(offset)
        if len(speed) < FEWEST_PAIRS or not np.ptp(power):
            return np.inf, len(speed)
        # A quarter of a tide out, power is a function of speed too, but one that falls.
        if np.abs(speed) @ (power - power.mean()) <= 0:
            return 1.0, len(speed)
        # Each bin's mean is fitted, which flatters an offset that leaves few pairs.
        freedom = 1 - np.count_nonzero(np.bincount(_bins(speed))) / len(speed)
        residual = _typical(power - _curve(speed, power)(speed))
        spread = _typical(power - power.mean()) * freedom
        return (residual / spread if spread else np.inf), len(speed)

    def best_near(self, offset: float, steps: Sequence[float]) -> float:
        for step in steps:
            tried = offset + step * _TRIES
            offset = float(tried[np.argmin([self.misfit(each)[0] for each in tried])])
        return offset

    def best_by_day(
        self, day: np.ndarray, offsets: np.ndarray, steps: Sequence[float]
    ) -> np.ndarray:
        """From `offsets`, one for each day. `day` numbers the spans."""
        for step in steps:
            curve, misfits = _curve(*self.known(offsets[day])), []
            for tried in _TRIES:
                speed, power = self.pairs(offsets[day] + step * tried)
                # Until the days agree, a curve through all of them is of none.
                if step > COARSE_STEPS[0] and (known := np.isfinite(speed + power)).any():
                    speed = speed / 2 + _DAYS_APART * day
                    curve = _curve(speed[known], power[known])
                residual = np.sqrt(np.abs(power - curve(speed)))
                both = np.isfinite(residual)
                total, count = (
                    np.bincount(day[both], each[both], len(offsets)) for each in (residual, both)
                )
                misfits.append(np.nan_to_num(ratio(total, count), nan=np.inf))
            offsets = offsets + step * _TRIES[np.argmin(misfits, axis=0)]
        return offsets


def _typical(residual: np.ndarray) -> float:
    """Its usual size, on which a few large values have little pull."""
    return float(np.sqrt(np.abs(residual)).mean() ** 2)


def _bins(speed: np.ndarray) -> np.ndarray:
    width = np.clip(_FINEST_BIN * _PAIRS_FOR_FINEST / len(speed), _FINEST_BIN, _WIDEST_BIN)
    bins = np.floor(speed / width).astype(int)
    return bins - bins.min()


def _curve(speed: np.ndarray, power: np.ndarray) -> Curve:
    bins = _bins(speed)

    def through_means(weight: np.ndarray) -> Curve:
        total = np.bincount(bins, weight)
        points = [
            np.bincount(bins, x * weight)[total > 0] / total[total > 0] for x in (speed, power)
        ]
        return lambda at: np.interp(at, points[0], points[1])

    excess = power - through_means(np.ones(len(speed)))(speed)
    shortest = np.partition(excess, place := int(_TRIMMED * len(excess)))[place]
    return through_means(np.where(excess < shortest, 0.01, 1))
