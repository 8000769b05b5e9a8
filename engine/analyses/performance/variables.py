"""What a result holds besides its curves: the periods, the records and their clocks."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from ...core.times import to_time
from ...science.missing import known_mean
from ...science.performance.clock_match import ClockMatch
from ...science.resource.turbine import Turbine
from ..shared.cells import described
from .inflow import Inflow
from .periods import USE_WORDS, Use
from .power_log import PowerLog
from .settings import PerformanceSettings

_DAY = 86_400.0


def _times(seconds: np.ndarray) -> np.ndarray:
    return to_time(np.round(seconds)).astype("datetime64[ns]")


def of_periods(periods: xr.Dataset) -> dict[str, xr.Variable]:
    use, time = periods["use"].values, periods["time"].values
    is_down = np.isin(use, (Use.UNAVAILABLE, Use.STOPPED))
    meanings = "; ".join(f"{code.value} {words.lower()}" for code, words in USE_WORDS.items())
    days = (np.ptp(time) + 60 * periods["minutes"].values[-1]) / _DAY
    return {
        "period_time": described("period", _times(time), "1", "Middle of the period (UTC)"),
        "period_speed": described("period", periods["speed"].values, "m s-1", "Rotor's speed"),
        "period_power": described("period", periods["power"].values, "kW", "Mean power"),
        "period_minutes": described("period", periods["minutes"].values, "min", "Time with data"),
        "period_stage": described(
            "period", periods["stage"].values.astype("i1"), "1", "0 flood; 1 ebb"
        ),
        "period_use": described("period", use.astype("i1"), "1", meanings),
        "test_days": described((), days, "d", "From the first period to the last"),
        "availability": described((), 100 - 100 * is_down.mean(), "percent", "Periods not stopped"),
    }


def of_records(
    inflows: Sequence[Inflow],
    log: PowerLog,
    serving: Sequence[Sequence[int]],
    places: Sequence[complex],
    rotor: Turbine,
    settings: PerformanceSettings,
) -> dict[str, xr.Variable]:
    """`serving` lists the profilers of each stage, and `places` are theirs from the turbine."""

    def by_stage(values: Sequence[Any], worst: Any, units: str, label: str) -> xr.Variable:
        return described(
            "stage", [worst([values[i] for i in own]) for own in serving], units, label
        )

    names = [inflow.deployment.name for inflow in inflows]
    intervals = [inflow.deployment.interval for inflow in inflows]
    cells = [float(np.count_nonzero(inflow.valid.any(axis=0))) for inflow in inflows]
    distances = np.abs(places) / rotor.equivalent_diameter
    noise = [inflow.noise if settings.noise is None else settings.noise for inflow in inflows]
    return {
        "profiler_used": by_stage(names, " and ".join, "1", "Where the inflow was measured"),
        "sample_interval": by_stage(intervals, max, "s", "Time between the profiler's samples"),
        "rotor_cells": by_stage(cells, min, "1", "Cells over the rotor"),
        "profiler_distance": by_stage(list(distances), np.mean, "1", "Equivalent diameters away"),
        "noise": described("profiler", noise, "m s-1", "Doppler noise of one component"),
        "power_sample_interval": described((), log.deployment.interval, "s", "That of the log"),
        "capture_area": described((), rotor.rotors * rotor.area, "m2", "Capture area"),
        "water_density": described((), rotor.density, "kg m-3", "Water density"),
    }


def of_clocks(inflows: Sequence[Inflow], clocks: Sequence[ClockMatch]) -> dict[str, xr.Variable]:
    offsets = [known_mean(c.at(i.time)) for i, c in zip(inflows, clocks, strict=True)]
    ahead = "Time by which the log's clock is ahead"
    found = {
        "clock_offset": described((), offsets[0], "s", f"{ahead} of the first profiler's"),
        "profiler_clock_offset": described("profiler", offsets, "s", f"{ahead}, on average"),
        "clock_drift": described("profiler", [c.drift for c in clocks], "s", "What it gained"),
        "clock_found": described(
            "profiler", np.array([c.is_found for c in clocks], "i1"), "1", "The data gave it"
        ),
    }
    if len(clocks[0].scan):
        misfits = [clock.scan[:, 1] for clock in clocks]
        label = "Distance of the powers from their curve, over that from their mean"
        found["tried_offset"] = described("trial", clocks[0].scan[:, 0], "s", "Offset tried")
        found["misfit"] = described(("profiler", "trial"), misfits, "1", label)
    rows = [
        (place, time, offset, float(clock.at(time)))
        for place, clock in enumerate(clocks)
        for time, offset in clock.daily
    ]
    if rows:
        place, time, offset, applied = np.transpose(rows)
        found |= {
            "day_profiler": described("day", place.astype("i1"), "1", "Which profiler, from 0"),
            "day_time": described("day", _times(time), "1", "Middle of the tidal day (UTC)"),
            "day_offset": described("day", offset, "s", "Offset from that day alone"),
            "day_applied": described("day", applied, "s", "Offset that was removed"),
        }
    return found


def coordinates(inflows: Sequence[Inflow], levels: np.ndarray) -> dict[str, xr.Variable]:
    names = np.array([inflow.deployment.name for inflow in inflows])
    coords = {"profiler": described("profiler", names, "1", "Deployment")}
    if len(levels):
        coords["height"] = described("level", levels, "m", "Height above seabed")
    return coords


def attributes(
    rotor: Turbine, settings: PerformanceSettings, flood: float, length: float
) -> dict[str, Any]:
    """`diameter` is the capture area's, or the height of a rectangle, whose `width` is not NaN."""
    return {
        "diameter": rotor.diameter,
        "width": rotor.width or np.nan,
        "ducted_rotor_diameter": (settings.duct_diameter and settings.diameter) or np.nan,
        "is_ducted": int(bool(settings.duct_diameter)),
        "rotors": rotor.rotors,
        "hub_height": np.nan if settings.hub_height is None else settings.hub_height,
        "flood_bearing": flood,
        "average_minutes": length / 60,
        "bin_width": settings.bin_width,
        "complete_minutes": settings.complete_minutes,
    }
