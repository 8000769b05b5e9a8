"""A rating's pairs from the project's own sections, or from a mooring beside the gauge."""

import dataclasses
from collections.abc import Iterator, Mapping

import numpy as np
import xarray as xr

from ...core.digits import span_text
from ...core.errors import TidewrightError
from ...core.figures import position_text, time_text
from ...core.findings import Finding, caution, findings_of, info
from ...core.progress import Progress
from ...records.health.setup import SIMULATED
from ...records.selected import Selected
from ...records.surveys.crossings import Line
from ...science.missing import known_mean
from ..shared.surveys.local_metres import is_in_local_metres
from .gauge import Gauge
from .pairs import Pairs
from .settings import RiverYieldSettings

_MINUTES = 10.0
"""Long enough that a profiler's noise does not pass for speed."""
_LEAST_OF_DAY = 0.75
"""Of the means that a usual day has."""
_FEWEST_DAYS, _DAYS_IN_PAIR, _MOST_PAIRS = 6, 2, 20
_LARGEST_DISAGREEMENT = 0.15
"""Between a gauge and a gauging. Each is good to 5 or 8%."""
_FAR_FROM_LINE = 0.5
"""Of the section's length."""


def mooring_pairs(
    mooring: Selected, gauge: Gauge, settings: RiverYieldSettings, progress: Progress
) -> Pairs:
    """Daily means, gathered in classes of discharge: one day's error is much like the next's."""
    data = mooring.averaged(_MINUTES, progress)
    speed, findings = np.hypot(data["east"].values, data["north"].values), []
    if speed.shape[1] == 1:
        at_hub = speed[:, 0]
        text = f"{mooring.name} has one level, whose speed is taken as that at the hub."
        findings.append(info("one_level", text))
    else:
        levels = _mooring_levels(mooring, data, settings)
        at_hub = _at_level(speed, levels, _hub_level(settings, mooring.name))
        if np.isnan(at_hub).all():
            raise _hub_not_measured(mooring.name, levels[np.isfinite(speed)], settings)
    known = np.isfinite(at_hub)
    dates, which, counts = np.unique(
        data["time"].values[known].astype("datetime64[D]"), return_inverse=True, return_counts=True
    )
    is_whole = counts >= _LEAST_OF_DAY * counts.max(initial=0)
    daily_speed = (np.bincount(which, at_hub[known]) / counts)[is_whole]
    gauge_dates, daily_discharge = gauge.daily()
    shared, own, gauges = np.intersect1d(dates[is_whole], gauge_dates, return_indices=True)
    if len(shared) < _FEWEST_DAYS:
        spans = (
            f"{name} runs from {time_text(time[0], 'D')} to {time_text(time[-1], 'D')}"
            for name, time in ((mooring.name, data["time"].values), (gauge.name, gauge.time))
        )
        raise TidewrightError(
            f"A rating takes {_FEWEST_DAYS} whole days on which both records have values, and "
            f"there are {len(shared)}: {', and '.join(spans)}. Import the gauge's record of "
            "those days."
        )
    discharge, daily_speed = daily_discharge[gauges], daily_speed[own]
    classes = np.array_split(np.argsort(discharge), min(len(shared) // _DAYS_IN_PAIR, _MOST_PAIRS))
    return Pairs(
        np.array([discharge[days].mean() for days in classes]),
        np.array([daily_speed[days].mean() for days in classes]),
        f"from {len(shared)} days of {mooring.name}",
        findings,
    )


def section_pairs(
    sections: Mapping[str, xr.Dataset], gauge: Gauge, settings: RiverYieldSettings
) -> Pairs:
    """A pair for each survey: the flow through its section at the hub, and not the mean of it."""
    surveys: dict[str, tuple[np.datetime64, float, float]] = {}
    findings: list[Finding] = []
    for name, section in sections.items():
        if "total_discharge" not in section:
            raise TidewrightError(f"{name} has no whole discharge. Recompute it first.")
        distance, off_line = _place_on(name, section, settings)
        findings += [*_passed_on(name, section), *off_line]
        for survey in dict.fromkeys(map(str, section["crossing_deployment"].values)):
            case = section.sel(case=survey)
            starts = section["crossing_start"].values[section["crossing_deployment"] == survey]
            speed = _speed_in(f"{survey} in {name}", case, distance, settings)
            surveys[survey] = starts[len(starts) // 2], float(case["total_discharge"]), speed
    time, measured, speeds = map(np.array, zip(*surveys.values(), strict=True))
    gauged = gauge.at(time)
    findings += _on_discharges(gauge.name, measured, gauged)
    # A rating in the gauge's own terms is free of its bias, and of any flow that joins between.
    discharge = gauged if np.isfinite(gauged).all() else measured
    return Pairs(discharge, speeds, f"from {len(surveys)} surveyed sections", findings)


def _hub_level(settings: RiverYieldSettings, name: str) -> float:
    level = settings.hub_height if settings.hub_depth is None else settings.hub_depth
    if level is None:
        raise TidewrightError(
            f"The speed in {name} changes with depth, so the rating needs the hub's level. Set "
            "hub_depth for a turbine that floats, or hub_height for one on the bed."
        )
    return level


def _mooring_levels(
    mooring: Selected, data: xr.Dataset, settings: RiverYieldSettings
) -> np.ndarray:
    """Each cell's level (time, cell), measured as the hub's is. It moves with the river's stage."""
    _hub_level(settings, mooring.name)
    wanted, other = ("height", "depth") if settings.hub_depth is None else ("depth", "height")
    shape = data["east"].shape
    if wanted in data.coords:
        return np.broadcast_to(data[wanted].values, shape)
    if other in data.coords and "water_depth" in data:
        return data["water_depth"].values[:, None] - data[other].values
    raise TidewrightError(
        f"The cells of {mooring.name} have no known {wanted}. Give its mount_height or draft, "
        "and its water_depth if it does not measure that."
    )


def _at_level(speed: np.ndarray, levels: np.ndarray, level: float) -> np.ndarray:
    """For each row of evenly spaced cells, between those on either side of `level`.

    Where only the cell that holds that level is valid, its own speed; NaN if it is not.
    """
    spacing = np.abs(np.diff(levels, axis=1)).max(axis=1, keepdims=True)
    weights = np.nan_to_num(np.maximum(1 - np.abs(levels - level) / spacing, 0))
    weights = np.where(np.isfinite(speed), weights, 0)
    total = weights.sum(axis=1)
    return (np.nan_to_num(speed) * weights).sum(axis=1) / np.where(total > 0.499, total, np.nan)


def _hub_not_measured(
    name: str, levels: np.ndarray, settings: RiverYieldSettings
) -> TidewrightError:
    if not np.isfinite(levels).any():
        return TidewrightError(f"{name} has no valid speeds at the turbine's place.")
    key, where = ("hub_depth", "below the surface")
    if settings.hub_depth is None:
        key, where = "hub_height", "above the bed"
    return TidewrightError(
        f"{name} has no speed at the hub: it measured {span_text(np.round(levels, 1))} m {where}. "
        f"Set {key} within that."
    )


def _place_on(
    name: str, section: xr.Dataset, settings: RiverYieldSettings
) -> tuple[float, list[Finding]]:
    """The metres along a section's line to the turbine."""
    has_position = settings.latitude is not None and settings.longitude is not None
    is_placed = not is_in_local_metres(findings_of(section))
    if not (has_position and is_placed):
        if settings.distance is None:
            raise _place_needed(name, section, is_placed)
        return settings.distance, []
    line = Line.parse(section.attrs["line"])
    place = line.locate(np.array([settings.latitude]), np.array([settings.longitude])).item()
    if abs(place.imag) <= _FAR_FROM_LINE * line.length:
        return place.real, []
    text = (
        f"The turbine is {abs(place.imag):,.0f} m along the river from {name}, where the speed "
        "may be quite different."
    )
    return place.real, [caution("turbine_off_section", text, asks="latitude")]


def _place_needed(name: str, section: xr.Dataset, is_placed: bool) -> TidewrightError:
    mean = np.nan_to_num(known_mean(section["normal"].values[0], axis=1))
    fastest = float(section["distance"][mean.argmax()])
    where = f"{fastest:.4g} m along its line"
    if is_placed:
        line = Line.parse(section.attrs["line"])
        ends = np.array([line.start, line.end])
        where += f", at {position_text(*(ends[0] + fastest / line.length * (ends[1] - ends[0])))}"
        remedy = "Give the turbine's latitude and longitude, or its distance along the line."
    else:
        remedy = "It has no GPS, so give the turbine's distance along the line."
    return TidewrightError(
        "A section's mean speed is not the speed at the turbine, so the rating needs its place. "
        f"The fastest water of {name} is {where}. {remedy}"
    )


def _speed_in(name: str, case: xr.Dataset, distance: float, settings: RiverYieldSettings) -> float:
    """The mean over the columns that the rotor spans, and one to either side against noise."""
    reach = (settings.diameter or 0) / 2 + case.attrs["cell_width"]
    near = case.isel(distance=np.abs(case["distance"].values - distance) <= reach)
    speed = near["normal"].values
    levels = np.broadcast_to(near["depth"].values, speed.shape)
    if settings.hub_depth is None:
        levels = near["bed_depth"].values[:, None] - levels
    hub = _hub_level(settings, name)
    if speed.shape[1] == 1:  # one layer has no spacing to interpolate over
        speed, levels = np.c_[speed, speed * np.nan], np.c_[levels, levels + case.cell_height]
    if not np.isfinite(at_hub := _at_level(speed, levels, hub)).any():
        raise _hub_not_measured(name, levels[np.isfinite(speed)], settings)
    return float(np.nanmean(at_hub))


def _passed_on(name: str, section: xr.Dataset) -> Iterator[Finding]:
    """What is wrong with a section is wrong with a rating from it."""
    for finding in findings_of(section):
        if finding.code == SIMULATED.code:
            yield SIMULATED
        elif finding.level != "info":
            text = f"{name}: {finding.text}"
            yield dataclasses.replace(finding, text=text, remedy=None, asks="", deployments=())


def _on_discharges(gauge: str, measured: np.ndarray, gauged: np.ndarray) -> Iterator[Finding]:
    if np.isnan(gauged).any():
        yield caution(
            "sections_not_gauged",
            f"{gauge} has no value for {np.isnan(gauged).sum()} of the {len(gauged)} surveys, so "
            "the rating is against their own discharges. The energy is wrong if the gauge carries "
            "more or less of the river than the section does.",
        )
    elif (np.abs(measured - gauged) > _LARGEST_DISAGREEMENT * gauged).any():
        ratio = measured / gauged
        yield info(
            "sections_differ_from_gauge",
            f"The sections carried {ratio.min():.0%} to {ratio.max():.0%} of the discharge at "
            f"{gauge}. The rating is against the gauge's.",
        )
