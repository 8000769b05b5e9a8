"""What a user must know of the records behind a power curve: their clocks, sampling and places."""

from collections.abc import Iterator, Sequence

import numpy as np
import xarray as xr

from ...core.digits import level_text
from ...core.figures import duration_text, time_text
from ...core.findings import Finding, caution, info, unreliable
from ...core.times import to_time
from ...records.deployment import Deployment
from ...science.missing import known_mean
from ...science.performance.clock_match import HOUR, ClockMatch, is_whole_hours
from ...science.resource.turbine import Turbine
from .inflow import Inflow
from .periods import STAGES
from .power_log import PowerLog
from .settings import PerformanceSettings
from .upstream import Choice

_STANDARD_INTERVAL = 1.0
_LONGEST_GUST_SAMPLE, _LONGEST_PING_STEP = 5.0, 30.0
"""Seconds: a mean that keeps most of the turbulence, and single pings that still fix a period."""
_SLIGHT_OFFSET = 60.0
"""Seconds: eddies take about as long to reach the turbine."""
_USUAL_ERROR = 600.0
"""Seconds by which a clock that was set by hand may be out."""
_WAKE_LENGTH, _WAKE_HALF_WIDTH = 20.0, 1.0
"""Equivalent diameters."""
_UNEQUAL_STAGES = 1.25


def affected_by(finding: Finding, deployment: Deployment, settings: PerformanceSettings) -> bool:
    """A fault of a clock matters only if the clocks are not matched."""
    aspects = {"speed", "level"} if deployment.instrument.measures_currents else {"speed"}
    aspects |= set() if settings.match_clocks else {"time"}
    return not aspects.isdisjoint(finding.affects)


def offset_text(seconds: float) -> str:
    """'1 h 2 min 10 s ahead'."""
    hours, rest = divmod(round(abs(seconds)), 3600)
    parts = zip((hours, *divmod(rest, 60)), ("h", "min", "s"), strict=True)
    size = " ".join(f"{number} {unit}" for number, unit in parts if number) or "0 s"
    return f"{size} {'behind' if seconds < 0 else 'ahead'}"


def on_clock(
    clock: ClockMatch, inflow: Inflow, log: PowerLog, settings: PerformanceSettings
) -> Iterator[Finding]:
    logger, profiler = log.deployment.name, inflow.deployment.name
    if not clock.is_found:
        why = "The data cannot fix" if settings.match_clocks else "No search was made for"
        text = (
            f"{why} an offset between the clocks of {logger} and {profiler}, so none was removed."
        )
        yield info("clock_not_matched", text)
        return
    offset = float(known_mean(clock.at(inflow.time)))
    if abs(offset) > _SLIGHT_OFFSET and not clock.jumps:
        text = (
            f"Against {profiler}, the clock of {logger} is {offset_text(offset)}; that was removed."
        )
        if round(offset / HOUR) and is_whole_hours(offset, log.power.width):
            text += " It is near a whole number of hours, so one of them is probably in local time."
        elif abs(2 * abs(offset) / log.power.width - 1) < 0.3:
            text += " It is half a sample of the log, whose means may be stamped at one end."
        yield info("clock_offset", text)
    if clock.drift:
        change = f"{'gained' if clock.drift > 0 else 'lost'} {duration_text(abs(clock.drift))}"
        text = f"Over the test the clock of {logger} {change} on {profiler}; that was removed."
        yield info("clock_drift", text)
    for time, size in clock.jumps:
        day = time_text(to_time(time), "D")
        yield info(
            "clock_jump",
            f"About {day}, the clock of {logger} jumped {offset_text(size)} against {profiler}. "
            "Each side has its own offset removed, and about a day between them is left out.",
        )
    if clock.rivals:
        others = " or ".join(
            f"{rival / HOUR:+.1f} h" for rival in sorted(clock.rivals, key=abs)[:3]
        )
        # Clocks that nearly agree as they stand need no other explanation.
        is_zoned = [is_whole_hours(each, log.power.width) for each in (offset, *clock.rivals)]
        is_natural = abs(offset) < _USUAL_ERROR and (is_zoned[0] or not any(is_zoned))
        yield (info if is_natural else caution)(
            "clock_ambiguous",
            f"The tides are so alike that an offset of {others} fits about as well as the "
            f"{offset / HOUR:+z.1f} h that was removed. If so, flood and ebb may be swapped.",
            asks="utc_offset",
            deployments=(logger,),
        ).advising(f"Set utc_offset or clock_offset of {logger}, to within ten minutes.")


def on_profiler(inflow: Inflow, settings: PerformanceSettings, rotor: Turbine) -> Iterator[Finding]:
    deployment, name = inflow.deployment, inflow.deployment.name
    if (interval := deployment.interval) > 1.05 * _STANDARD_INTERVAL:
        text = (
            f"{name} is sampled every {duration_text(interval)}, more slowly than the 1 Hz that "
            "IEC TS 62600-200 asks for."
        )
        is_single = deployment.instrument.pings_per_sample == 1
        if interval <= (_LONGEST_PING_STEP if is_single else _LONGEST_GUST_SAMPLE):
            yield info("sampling_slow", f"{text} That adds a little scatter.")
        else:
            yield caution(
                "sampling_slow",
                f"{text} Means lose the power in gusts, which makes the efficiency too high by up "
                "to 4% in 10% turbulence. Single pings so far apart blur the curve.",
            )
    if len(inflow.slices.cells) == 1:
        level, hub = inflow.slices.height[0], settings.hub_height
        where = f", {level_text(level)} m above the seabed" if np.isfinite(level) else ""
        is_off_hub = hub is not None and abs(level - hub) > rotor.diameter / 4
        yield (caution if is_off_hub else info)(
            "one_level",
            f"{name} has one level{where}, which is taken as the flow over the whole rotor."
            + " That is far from the hub, so shear biases the efficiency." * bool(is_off_hub),
        )
    elif "height" not in deployment.levels:
        text = f"The cells of {name} are at fixed depths, so the rotor is taken to be afloat too."
        yield info("heights_from_depth", text)


def on_log(log: PowerLog, length: float, settings: PerformanceSettings) -> Iterator[Finding]:
    name, interval = log.deployment.name, log.deployment.interval
    if log.is_reversed:
        text = f"{name} logs generation as negative, so its sign was reversed."
        yield info("power_reversed", text)
    if interval > 1.05 * _STANDARD_INTERVAL:
        yield info(
            "log_slow",
            f"{name} is sampled every {duration_text(interval)}, more slowly than the 1 Hz that "
            "IEC TS 62600-200 asks for. Each value is taken as the mean over that time.",
        )
    if abs(length / 60 / settings.average_minutes - 1) > 0.05:
        text = f"Periods last {duration_text(length)}, to hold whole samples of the slowest record."
        yield info("period_changed", text)


def on_choice(choice: Choice, names: Sequence[str]) -> Finding:
    flood, ebb = (" and ".join(names[i] for i in choice.serving(stage)) for stage in range(2))
    text = f"The inflow is from {flood} on the flood and {ebb} on the ebb"
    text = f"The inflow is the mean of {flood}" if flood == ebb else text
    why = {
        "setting": "as set",
        "positions": "by their positions",
        "wake": "since the other is then slowed by the wake",
        "no sign": "since neither is slowed by a wake and their positions are not known",
        "wake against positions": "since the other is then slowed by the wake. Their positions say "
        "otherwise, so ebb and flood may be swapped",
    }[choice.reason]
    if choice.reason == "wake against positions":
        doubt = caution("upstream_profiler", f"{text}, {why}.", asks="upstream")
        return doubt.advising("Check the positions and flood_direction.")
    return info("upstream_profiler", f"{text}, {why}.")


def on_places(
    result: xr.Dataset, places: Sequence[complex], serving: Sequence[Sequence[int]], rotor: Turbine
) -> Iterator[Finding]:
    """`places` are the profilers' from the turbine, toward the flood + i to its left."""
    names, efficiency = result["profiler"].values, result["working_efficiency"].values
    for stage, own in enumerate(serving):
        for index in own if np.isfinite(efficiency[stage]) else ():
            place = places[index] * (1, -1)[stage] / rotor.equivalent_diameter
            if 0 < place.real < _WAKE_LENGTH and abs(place.imag) < _WAKE_HALF_WIDTH:
                yield unreliable(
                    "profiler_in_wake",
                    f"On the {STAGES[stage]}, {names[index]} is {place.real:.1f} diameters "
                    "downstream of the turbine. The wake slows it, so that tide's efficiency is "
                    "too high.",
                ).advising("Use the other tide's alone, or add a profiler on the other side.")
    if len(places) > 1 or np.isfinite(places[0]) or not (efficiency > 0).all():
        return
    if efficiency.max() > _UNEQUAL_STAGES * efficiency.min():
        yield caution(
            "profiler_may_be_in_wake",
            f"The efficiency on the {STAGES[efficiency.argmax()]} is "
            f"{efficiency.max() / efficiency.min() - 1:.0%} higher than on the other tide. If "
            f"{names[0]} is then in the turbine's wake, that tide's curve is too high by as much.",
        )
    else:
        yield info(
            "profiler_place_unknown",
            f"{names[0]} is taken to be clear of the wake on both tides. Give it and the log each "
            "a latitude and longitude to have that checked.",
        )
