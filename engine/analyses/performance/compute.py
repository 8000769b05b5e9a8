"""From the profilers and the log to the curves."""

import dataclasses
from collections.abc import Sequence

import numpy as np
import xarray as xr

from ...core.errors import TidewrightError
from ...core.figures import duration_text, time_text
from ...core.findings import Finding, with_findings
from ...core.progress import Progress, part_of
from ...records.selected import Selected
from ...records.tide_stage import flood_findings, flood_of
from ...science.frames.flow import along
from ...science.missing import known_mean
from ...science.performance.clock_match import ClockMatch, match_clocks
from ...science.resource.statistics import flows_one_way
from ..shared import stations
from . import findings, record_findings, upstream, variables
from .bins import binned
from .inflow import Inflow, read_inflow
from .periods import USE_WORDS, Use, period_length, periods_of, without_downtime
from .power_log import read_log
from .settings import PerformanceSettings, capture_area, profilers_and_log

_SLOWEST = 3600.0
"""Seconds between samples. Means over longer are of no one speed."""
_FLOOD_SOURCES = ("setup", "sea level", "arbitrary")


def compute(
    selections: Sequence[Selected], settings: PerformanceSettings, progress: Progress
) -> xr.Dataset:
    profilers, logger = profilers_and_log(selections)
    rotor = capture_area(settings)
    for selected in profilers:
        stations.require_whole_tides(selected, "A power curve")
        _require_overlap(selected, logger)
    log = read_log(logger.deployment, part_of(progress, 0, 0.05))
    inflows = [
        read_inflow(selected, rotor, settings.hub_height, share)
        for selected, share in stations.each_site(profilers, part_of(progress, 0.05, 0.9))
    ]
    flood, found = _flood(inflows)
    density, on_density = stations.water_density(_water(inflows[0]), settings.density)
    rotor = dataclasses.replace(rotor, density=density)

    clocks = [ClockMatch.steady(0.0)] * len(inflows)
    if settings.match_clocks:
        clocks = [match_clocks(inflow.signed_cube(flood), log.generating) for inflow in inflows]
    progress(0.95)
    length = period_length(log, inflows, settings.average_minutes)
    slices = max((inflow.slices for inflow in inflows), key=lambda each: len(each.cells))
    levels = slices.height[slices.measured] if len(slices.cells) > 1 else np.empty(0)
    own = [
        periods_of(inflow, log, clock, length, flood, levels, settings)
        for inflow, clock in zip(inflows, clocks, strict=True)
    ]
    periods, serving = own[0], [[0], [0]]
    if len(own) == 2:
        apart = upstream.place_from(inflows[0].deployment, inflows[1].deployment, flood)
        choice = upstream.choose(own, apart, settings.upstream)
        periods, serving = upstream.combined(own, choice), [choice.serving(s) for s in range(2)]
        found.append(record_findings.on_choice(choice, [each.name for each in profilers]))
    periods = without_downtime(periods, is_log_slow=2 * log.power.width > length)
    used = periods.isel(period=periods["use"].values == Use.USED)
    if not (used["idle"] < 0.5).any():
        raise _no_periods(periods, profilers, logger)

    places = [upstream.place_from(log.deployment, each.deployment, flood) for each in inflows]
    is_one_level = any(len(inflow.slices.cells) == 1 for inflow in inflows)
    result = binned(used, rotor, settings, is_one_level)
    result = result.assign(
        variables.of_periods(periods)
        | variables.of_records(inflows, log, serving, places, rotor, settings)
        | variables.of_clocks(inflows, clocks)
    )
    result = result.assign_coords(variables.coordinates(inflows, levels))
    result = result.assign_attrs(variables.attributes(rotor, settings, flood, length))
    for inflow, clock in zip(inflows, clocks, strict=True):
        found += record_findings.on_clock(clock, inflow, log, settings)
        found += record_findings.on_profiler(inflow, settings, rotor)
    found += record_findings.on_log(log, length, settings)
    found += record_findings.on_places(result, places, serving, rotor)
    return with_findings(result, [*findings.on_curves(result, settings), *found, on_density])


def _require_overlap(profiler: Selected, log: Selected) -> None:
    pair = profiler.deployment, log.deployment
    for each in pair:
        if each.samples < 2 or each.interval > _SLOWEST:
            step = f"values {duration_text(each.interval)} apart" if each.samples > 1 else "1 value"
            raise TidewrightError(
                f"{each.name} has {step}, and a power curve takes one every hour at least."
            )
    gap = (max(each.start for each in pair) - min(each.end for each in pair)) / np.timedelta64(
        1, "s"
    )
    if gap >= 0:
        spans = (f"{d.name} runs from {time_text(d.start)} to {time_text(d.end)}" for d in pair)
        raise TidewrightError(
            f"The records do not overlap: {', and '.join(spans)} UTC, which leaves "
            f"{duration_text(gap)} between them. If they are of one test, a clock or a date is "
            "wrong: set utc_offset or clock_offset, or check that day and month are not swapped."
        )


def _flood(inflows: Sequence[Inflow]) -> tuple[float, list[Finding]]:
    """Its bearing, by the profiler that knows it best. A river's one way is called flood."""
    best = min(inflows, key=lambda each: _FLOOD_SOURCES.index(flood_of(each.deployment).source))
    flood, velocity = flood_of(best.deployment), best.over_rotor(best.velocities)
    if flood.source != "setup" and flows_one_way(velocity.real[:, None], velocity.imag[:, None]):
        is_against = known_mean(along(velocity.real, velocity.imag, flood.bearing)) < 0
        return float(flood.bearing + 180 * is_against) % 360, []
    return flood.bearing, flood_findings(best.deployment)


def _water(inflow: Inflow) -> xr.Dataset:
    velocity = inflow.over_rotor(inflow.velocities)[:, None]
    water = xr.Dataset(
        {"east": (("time", "cell"), velocity.real), "north": (("time", "cell"), velocity.imag)}
    )
    return water if inflow.density is None else water.assign(density=("time", inflow.density))


def _no_periods(
    periods: xr.Dataset, profilers: Sequence[Selected], log: Selected
) -> TidewrightError:
    names = " and ".join(each.name for each in profilers)
    if not periods.sizes["period"]:
        return TidewrightError(
            f"The records do not overlap: at no time do {names} and {log.name} all have valid "
            "data. Check their clocks, the time window and the QC."
        )
    uses, counts = np.unique(periods["use"].values, return_counts=True)
    words = USE_WORDS | {Use.USED: "No power"}
    listed = "; ".join(f"{words[u].lower()}, {n}" for u, n in zip(uses, counts, strict=True))
    return TidewrightError(
        f"{log.name} generates in no valid period of {names} ({listed}). Check hub_height, the "
        "rotor's size, the QC and the log's status."
    )
