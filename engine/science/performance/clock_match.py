"""How far a turbine's clock is ahead of a profiler's, from how its power follows the flow.

If both saw the same eddies, those give the offset at once. Otherwise the tide must. At the right
offset power is a function of speed, so the misfit at any offset is the distance of the powers from
the curve that they themselves give, and no model of the turbine is needed. A tide nearly repeats
every 6.2 hours, so each such offset is tried, and only their inequality tells them apart.
"""

import dataclasses
from collections.abc import Sequence

import numpy as np

from ..lags import clear_lag
from ..missing import ratio
from .pairing import COARSE_STEPS, FEWEST_PAIRS, Pairing
from .trace import Trace

HOUR = 3600.0
_REACH = 27 * HOUR
"""Any two time zones, or a date that is a day out."""
_SCAN_STEP, _TIDE_WINDOW, _TIDAL_DAY = 1200.0, 600.0, 24.84 * HOUR
_MOST_SCANNED, _MOST_COMPARED, _MOST_STEPS = 600, 10_000, 2_000_000
_FEWEST_DAYS = 3
_LEAST_OVERLAP = 0.3
"""Of the most pairs that any offset gives."""
_FINE_STEPS = (30.0, 7.5, 2.0)
_SIGMAS = 4.0
_LEAST_RIVAL_EXCESS, _ROUNDING = 0.15, 1e-3
"""Misfits that differ by less than this share, and this amount, cannot be told apart."""
_UNSTEADY_GAIN, _POOR_MISFIT = 0.7, 0.1
"""A clock is unsteady if daily offsets leave under this share of the misfit; one is poor."""
_NEAR_WHOLE_HOUR, _WIDEST_ZONE, _SMALL_OFFSET = 120.0, 14.5 * HOUR, 0.75 * HOUR
_LONGEST_EDDY_STEP = 120.0
_LEAST_JUMP, _LEAST_DRIFT = 600.0, 20.0


@dataclasses.dataclass(frozen=True)
class ClockMatch:
    """Offsets are seconds by which the log is ahead, and times are on the profiler's clock."""

    knots: np.ndarray
    """Rows of time and offset. The offset is NaN about a jump, whose moment is not known."""
    is_found: bool = False
    rivals: tuple[float, ...] = ()
    """Other offsets that fit about as well."""
    drift: float = 0.0
    """Seconds gained from the first time to the last."""
    jumps: tuple[tuple[float, float], ...] = ()
    """The rough time and the size of each."""
    daily: np.ndarray = dataclasses.field(default_factory=lambda: np.empty((0, 2)))
    """Rows of time and offset, from each tidal day alone."""
    scan: np.ndarray = dataclasses.field(default_factory=lambda: np.empty((0, 2)))
    """Rows of offset and misfit, where 1 is no better than a constant power."""

    @classmethod
    def steady(cls, offset: float) -> "ClockMatch":
        return cls(np.array([[0.0, offset]]))

    def at(self, time: np.ndarray) -> np.ndarray:
        return np.interp(time, *self.knots.T)


def match_clocks(cube: Trace, power: Trace) -> ClockMatch:
    """`cube` is the cube of the rotor's speed, negative on the ebb. `power` is NaN except while
    the turbine generates, so that downtime plays no part."""
    # An offset that falls between samples averages their noise away. Over several, that is slight.
    window = float(np.clip(3 * min(cube.width, power.width), _TIDE_WINDOW, 3 * _TIDE_WINDOW))
    tides, sparse = (Pairing(cube, power, window, most) for most in (None, _MOST_SCANNED))
    tried = np.arange(-_REACH, _REACH + 1, _SCAN_STEP)
    misfit, pairs = np.transpose([sparse.misfit(offset) for offset in tried])
    misfit[pairs < _LEAST_OVERLAP * pairs.max()] = np.inf
    scan = np.column_stack([tried, np.where(np.isfinite(misfit), misfit, np.nan)])
    eddies = Pairing(cube, power, 0, _MOST_COMPARED)
    rivals: tuple[float, ...] = ()
    if (offset := _by_eddies(cube, power)) is None:
        near = np.lib.stride_tricks.sliding_window_view(np.pad(misfit, 6, "edge"), 13).min(axis=1)
        troughs = tried[(misfit == near) & (misfit < (1 + misfit.min()) / 2)]
        steps = (*COARSE_STEPS, COARSE_STEPS[-1] / 4)
        tied = _best_fitting(tides, [sparse.best_near(each, steps) for each in troughs])
        if not tied:
            return dataclasses.replace(ClockMatch.steady(0.0), scan=scan)
        offset = _likeliest(tied, power.width)
        rivals = tuple(each for each in tied if each != offset)
    daily = _daily(tides, eddies, offset)
    match = _through(daily, cube.start[0], cube.end[-1])
    match = match or ClockMatch.steady(eddies.best_near(offset, _FINE_STEPS))
    return dataclasses.replace(match, is_found=True, rivals=rivals, daily=daily, scan=scan)


def is_whole_hours(offset: float, log_step: float) -> bool:
    """Whether a time zone explains it. A mean in the log may be stamped at either end."""
    from_hour = abs(offset - HOUR * round(offset / HOUR))
    return abs(offset) < _WIDEST_ZONE and from_hour <= _NEAR_WHOLE_HOUR + log_step / 2


def _by_eddies(cube: Trace, power: Trace) -> float | None:
    """The offset, of any size, at which the two rise and fall together from step to step."""
    step = max(cube.width, power.width)
    if step > _LONGEST_EDDY_STEP:
        return None
    bends = []
    for trace in cube, power:
        if trace.end[-1] - trace.start[0] > _MOST_STEPS * step:
            return None
        edges = np.arange(trace.start[0], trace.end[-1], step)
        means = np.abs(trace.mean(edges[:-1], edges[1:]))
        # A second difference has none of the tide, and its sign alone lets no stop dominate.
        bend = np.diff(means, 2)
        bends.append(np.where(np.abs(bend) > 1e-6 * means[1:-1], np.sign(bend), 0))
    if min(map(len, bends)) < FEWEST_PAIRS or (lag := clear_lag(bends[0], bends[1], 3)) is None:
        return None
    return float(power.start[0] - cube.start[0] + lag * step)


def _best_fitting(tides: Pairing, offsets: Sequence[float]) -> list[float]:
    """Those that fit about as well as the best, the smallest first. There are none if the clocks
    as they stand, and an hour either way, would do as well."""
    fits = {offset: tides.misfit(offset) for offset in sorted(offsets, key=abs)}
    best = min(fits, key=fits.__getitem__, default=0.0)
    least, count = fits.get(best, (np.inf, 0))
    if not np.isfinite(least):
        return []
    # A drift or a jump blurs every fit, so each day is then given its own offset.
    if tides.misfit(_by_day(tides, best))[0] < _UNSTEADY_GAIN * least or least > _POOR_MISFIT:
        daily = {o: tides.misfit(_by_day(tides, o)) for o in fits if fits[o][0] < 2 * least}
        if min(daily.values())[0] < _UNSTEADY_GAIN * least:
            fits, (least, count) = daily, min(daily.values())
    limit = least * (1 + max(_LEAST_RIVAL_EXCESS, _SIGMAS / np.sqrt(count))) + _ROUNDING
    an_hour_off = min(tides.misfit(best + side * HOUR)[0] for side in (-1, 1))
    if max(an_hour_off, tides.misfit(0.0)[0]) < limit:
        return []
    return [offset for offset in fits if fits[offset][0] < limit]


def _likeliest(tied: Sequence[float], log_step: float) -> float:
    """The smallest, unless that is large and a time zone explains another."""
    zoned = (each for each in tied if is_whole_hours(each, log_step))
    return tied[0] if abs(tied[0]) < _SMALL_OFFSET else next(zoned, tied[0])


def _days(tides: Pairing, offset: float) -> np.ndarray:
    """The times that part the generation into tidal days."""
    first, last = tides.time(offset)[np.isfinite(np.add(*tides.pairs(offset)))][[0, -1]]
    return np.linspace(first, last, max(1, round((last - first) / _TIDAL_DAY)) + 1)[1:-1]


def _by_day(tides: Pairing, offset: float) -> np.ndarray:
    """For each span, the best offset of its own day within an hour and a half of this one."""
    edges = _days(tides, offset)
    day, steps = np.searchsorted(edges, tides.time(offset)), (_SCAN_STEP, *COARSE_STEPS)
    return tides.best_by_day(day, np.full(len(edges) + 1, offset), steps)[day]


def _daily(tides: Pairing, eddies: Pairing, offset: float) -> np.ndarray:
    """Rows of time and offset, for each tidal day with enough generation to give one."""
    time, both = tides.time(offset), np.isfinite(np.add(*tides.pairs(offset)))
    if not both.any() or (days := len(edges := _days(tides, offset)) + 1) < _FEWEST_DAYS:
        return np.empty((0, 2))
    day, offsets = np.searchsorted(edges, time), np.full(days, offset)
    offsets[day] = _by_day(tides, offset)
    offsets = eddies.best_by_day(np.searchsorted(edges, eddies.time(offset)), offsets, _FINE_STEPS)
    count = np.bincount(day[both], minlength=days)
    middle = ratio(np.bincount(day[both], time[both], days), count)
    return np.column_stack([middle, offsets])[count >= max(2 * FEWEST_PAIRS, count.max() / 4)]


def _through(daily: np.ndarray, first: float, last: float) -> ClockMatch | None:
    """A line through each run of days between jumps. A day unlike its neighbours is left out."""
    if len(daily) < _FEWEST_DAYS:
        return None
    is_near_next = np.abs(np.diff(daily[:, 1])) < _LEAST_JUMP
    kept = np.r_[is_near_next, False] | np.r_[False, is_near_next]
    if not kept.any():
        return None
    days = daily[kept]
    runs = np.split(days, np.flatnonzero(np.abs(np.diff(days[:, 1])) >= _LEAST_JUMP) + 1)
    knots: list[tuple[float, float]] = []
    jumps, drift = [], 0.0
    for run in runs:
        ends = run[[0, -1], 0]
        ends[0] = first if run is runs[0] and kept[0] else ends[0]
        ends[1] = last if run is runs[-1] and kept[-1] else ends[1]
        offsets = _line(run, ends)
        if knots:
            jumps.append(((knots[-2][0] + ends[0]) / 2, offsets[0] - knots[-2][1]))
        knots += [(ends[0] - 1, np.nan), *zip(ends, offsets, strict=True), (ends[1] + 1, np.nan)]
        drift += offsets[1] - offsets[0]
    return ClockMatch(np.array(knots), drift=drift, jumps=tuple(jumps))


def _line(run: np.ndarray, at: np.ndarray) -> np.ndarray:
    """The offsets `at` two times: level, unless the drift stands clear of the scatter."""
    time, offset = (run - run.mean(axis=0)).T
    slope = time @ offset / (time @ time)
    if len(run) > 2 and abs(slope) * np.ptp(at) > _LEAST_DRIFT:
        error = np.sqrt(np.sum((offset - slope * time) ** 2) / (len(run) - 2) / (time @ time))
        # The scatter of a few days is itself poorly known: this follows Student's t.
        if abs(slope) > _SIGMAS * error * (1 + 8 / (len(run) - 2) ** 2):
            return run[:, 1].mean() + slope * (at - run[:, 0].mean())
    return np.full(2, np.median(run[:, 1]))
