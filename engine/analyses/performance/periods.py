"""Periods of the test: the mean power and the rotor's speed over the same moments."""

import enum

import numpy as np
import xarray as xr

from ...science.frames.flow import along
from ...science.missing import known_mean, ratio
from ...science.performance import operation
from ...science.performance.clock_match import ClockMatch
from ...science.performance.rotor_flow import filled_by_power_law, without_noise
from ...science.resource.statistics import at_height
from ...science.running import run_starts
from .inflow import LEAST_MEASURED, Inflow
from .power_log import PowerLog
from .settings import PerformanceSettings

STAGES = ("flood", "ebb")


class Use(enum.IntEnum):
    """What became of a period."""

    USED = 0
    UNAVAILABLE = 1
    STOPPED = 2
    HELD_BACK = 3
    TOO_FEW_SAMPLES = 4
    ROTOR_UNMEASURED = 5


USE_WORDS = {
    Use.USED: "Used",
    Use.UNAVAILABLE: "Not available, by its status",
    Use.STOPPED: "Stopped in ample flow",
    Use.HELD_BACK: "Far below its usual power",
    Use.TOO_FEW_SAMPLES: "Too few samples",
    Use.ROTOR_UNMEASURED: "Under half of the rotor measured",
}


def period_length(log: PowerLog, inflows: list[Inflow], minutes: float) -> float:
    """Seconds: a whole number of the samples of the slowest record."""
    slowest = max(log.power.width, *(inflow.deployment.interval for inflow in inflows))
    return slowest * max(1, round(60 * minutes / slowest))


def periods_of(
    inflow: Inflow,
    log: PowerLog,
    clock: ClockMatch,
    length: float,
    flood: float,
    levels: np.ndarray,
    settings: PerformanceSettings,
) -> xr.Dataset:
    """Along `period`, which counts from the start of the log, so that no mean of the log is cut.

    `levels` are the heights at which to give the profile.
    """
    on_log = inflow.time + clock.at(inflow.time)
    span = on_log - inflow.width / 2, on_log + inflow.width / 2
    power = log.power.mean(*span)
    paired = np.isfinite(power) & inflow.valid.any(axis=1)
    number = ((on_log[paired] - _first_edge(log)) // length).astype(int)
    starts, samples = run_starts(number), inflow.samples[paired]

    def total(values: np.ndarray) -> np.ndarray:
        return np.add.reduceat(values[paired], starts) if len(starts) else values[:0]

    def mean(values: np.ndarray) -> np.ndarray:
        return total(np.nan_to_num(values) * inflow.samples) / count

    count, slices = total(inflow.samples), inflow.slices
    # A cell needs half of the samples of the fullest one.
    valid = total(inflow.valid)
    valid[2 * valid < valid.max(axis=1, keepdims=True)] = 0
    velocity = ratio(total(inflow.velocities), valid)
    cubes = np.full((2, len(starts), len(slices.share)), np.nan)
    cubes[..., slices.measured] = ratio(total(inflow.cubes), valid), np.abs(velocity) ** 3
    measured = np.isfinite(cubes[0]) @ slices.share
    unfilled = ratio(np.nan_to_num(cubes[0]) @ slices.share, measured)
    cube, steady = (filled_by_power_law(each, slices.height) @ slices.share for each in cubes)
    direction = known_mean(velocity)
    noise = float(np.nan_to_num(inflow.noise if settings.noise is None else settings.noise))

    use = np.full(len(starts), Use.USED.value)
    use[measured < LEAST_MEASURED] = Use.ROTOR_UNMEASURED
    # One that samples in bursts fills no period, so the measure is its usual count, to a step.
    due = np.median(count) - (length % inflow.width.max() > 1) * samples.max() if len(count) else 0
    use[100 * count < settings.least_valid * due] = Use.TOO_FEW_SAMPLES
    use[mean(log.unavailable.mean(*span)) > 1e-6] = Use.UNAVAILABLE
    heights, speeds = slices.height[slices.measured], np.abs(velocity)
    profile = np.array([at_height(speeds, heights, level) for level in levels])
    values = {
        "time": mean(inflow.time),
        "minutes": count * inflow.deployment.interval / 60,
        "power": mean(power),
        "idle": mean(log.idle.mean(*span)),
        "speed": without_noise(np.cbrt(cube), noise),
        "speed_with_noise": np.cbrt(cube),
        "steady_speed": np.cbrt(steady),
        "measured": measured,
        "filling": ratio(cube, unfilled) - 1,
        "stage": (along(direction.real, direction.imag, flood) < 0).astype(int),
        "use": use,
    }
    variables = {name: ("period", each) for name, each in values.items()}
    variables["profile"] = (("period", "level"), profile.reshape(len(levels), len(starts)).T)  # type: ignore[assignment]
    return xr.Dataset(variables, {"period": number[starts]})


def _first_edge(log: PowerLog) -> float:
    """The start of one of its samples, in the rhythm that most of them keep."""
    start, width = log.power.start, log.power.width
    phase = np.angle(np.exp(2j * np.pi * (start - start[0]) / width).sum())
    return float(start[0] + width * phase / (2 * np.pi))


def without_downtime(periods: xr.Dataset, is_log_slow: bool) -> xr.Dataset:
    """Marks the stops and curtailment that no status tells of, on each tide by its own curve."""
    use, stage = periods["use"].values.copy(), periods["stage"].values
    speed, power, idle = (periods[name].values for name in ("speed", "power", "idle"))
    if (rows := np.flatnonzero(use == Use.USED)).size:
        use[rows[operation.stopped(speed[rows], idle[rows])]] = Use.STOPPED
    if is_log_slow:  # The mean before a stop, and that after it, may each hold part of it.
        is_down = np.isin(use, (Use.STOPPED, Use.UNAVAILABLE))
        for here, beside in (np.s_[1:], np.s_[:-1]), (np.s_[:-1], np.s_[1:]):
            use[here][is_down[beside] & (use[here] == Use.USED)] = Use.TOO_FEW_SAMPLES
    for each in range(len(STAGES)):
        if (rows := np.flatnonzero((use == Use.USED) & (stage == each))).size:
            cut_in = operation.cut_in_speed(speed[rows], idle[rows])
            use[rows[operation.held_back(speed[rows], power[rows], cut_in)]] = Use.HELD_BACK
    return periods.assign(use=("period", use))
