"""The extreme speeds of a station, with their parts and their ranges, as variables."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from ...core.errors import TidewrightError
from ...core.findings import Finding, caution
from ...core.progress import Progress
from ...records.selected import Selected
from ...records.tide_stage import flood_of
from ...science.extremes.estimate import SIGNS, Extremes, Place, estimate_extremes
from ...science.extremes.gusts import Gusts
from ...science.frames.flow import along, flood_axes, signed_speed
from ..shared import stations
from ..shared.cells import described
from ..shared.coverage import covered_seconds
from ..shared.tides.record import ASSUMED_LATITUDE
from . import findings
from .settings import DesignSettings

_LEAST_HOURS = 48.0
_CURVE_YEARS = (1.0, 2.0, 5.0, 10.0, 20.0, 50.0, 100.0)
_SECONDS_A_YEAR = 365.25 * 86_400
_TAIL = 0.025
"""The chance that lies beyond each end of a 95% range."""
_UNLIKELY = 0.25
"""A record this share of a return period long, or more, may well hold a faster speed."""
_ENDS = {"": "", "_low": ", low end of the 95% range", "_high": ", high end of the 95% range"}
"""The suffix of a variable, and that of its label."""
_PARTS = {
    "speed": "speed",
    "mean_speed": "mean speed, without gusts",
    "tide": "speed of the tide alone",
    "residual": "speed that the residual adds",
    "gust": "speed that gusts add",
    "residual_alone": "residual on its own, at whichever tide",
}
_BY_PLACE = ("stage", "cell")

Ranges = dict[str, np.ndarray]
"""By the names of `_PARTS`: (end, stage, cell, return period), with the ends as in `_ENDS`."""


def extreme_speeds(
    selected: Selected,
    station: stations.Station,
    hub: int,
    gusts: Mapping[Place, Gusts],
    settings: DesignSettings,
    progress: Progress,
) -> tuple[xr.Dataset, list[Finding]]:
    """It raises a TidewrightError if the record is too short or too broken to give any."""
    time, velocity = station.time, station.velocity
    stations.require_length(station.name, time, _LEAST_HOURS, "extreme speeds")
    axes = flood_axes(velocity.real, velocity.imag, flood_of(selected.deployment).bearing)
    speed = signed_speed(velocity.real, velocity.imag, axes)
    latitude = selected.deployment.latitude
    years = np.union1d(_CURVE_YEARS, [settings.return_years])
    found = estimate_extremes(
        time,
        along(velocity.real, velocity.imag, axes),
        speed,
        ASSUMED_LATITUDE if latitude is None else latitude,
        years,
        gusts,
        progress,
    )
    fastest = _fastest(np.where(found.is_spike, np.nan, speed))
    levels = {place: each for place, each in found.levels.items() if fastest[place] > 0}
    if not any(cell == hub for _, cell in levels):
        raise TidewrightError(
            f"The gaps in {station.name} hide too many of the tide's peaks to give extreme "
            "speeds. Choose another time window or height, or loosen the QC."
        )
    found = found._replace(levels=levels)
    ranges = _ranges(found, (*fastest.shape, len(years)), gusts)
    covered = covered_seconds(time)
    raised = _raise_to_measured(ranges, fastest, covered / _SECONDS_A_YEAR / years)

    chosen = int(np.searchsorted(years, settings.return_years))
    variables: dict[str, xr.Variable] = {}
    for prefix, period in ("extreme", chosen), ("one_year", 0):
        for part, values in ranges.items():
            label = f"{years[period]:g}-year {_PARTS[part]}"
            variables |= _with_range(f"{prefix}_{part}", _BY_PLACE, values[..., period], label)
    highest = np.full((len(_ENDS), *fastest.shape), np.nan)
    for (stage, cell), each in levels.items():
        highest[:, stage, cell] = _ends(each.highest_tide)
    variables |= _with_range("highest_tide", _BY_PLACE, highest, "Highest tide of 18.6 years")
    variables["fastest_mean"] = described(_BY_PLACE, fastest, "m s-1", "Fastest measured mean")
    for part in ("speed", "mean_speed", "tide"):
        dims, label = (*_BY_PLACE, "return_period"), f"By return period: {_PARTS[part]}"
        variables |= _with_range(f"return_{part}", dims, ranges[part], label)
    coords = {"return_period": described("return_period", years, "year", "Return period")}
    result = xr.Dataset(variables | _peak_variables(found, fastest.shape), coords)
    said = list(findings.on_record(found, station, hub, covered))
    said += findings.on_peaks(found, result, speed, station, hub)
    said += findings.on_measured(result, raised[..., chosen], raised[..., 0], hub)
    return result.assign_attrs(covered_days=covered / 86_400), said


def without_extremes(
    station: stations.Station, flood: float, why: TidewrightError
) -> tuple[xr.Dataset, list[Finding]]:
    """For a record that shows its turbulence, but too little of the tide."""
    fastest = _fastest(signed_speed(station.velocity.real, station.velocity.imag, flood))
    missing = np.full((len(_ENDS), *fastest.shape), np.nan)
    variables = _with_range("extreme_speed", _BY_PLACE, missing, "Extreme speed")
    variables["fastest_mean"] = described(_BY_PLACE, fastest, "m s-1", "Fastest measured mean")
    text = "The record shows too few tides for extreme speeds. The inflow is only that of its time."
    return xr.Dataset(variables), [caution("no_extremes", text).advising(str(why))]


def _fastest(speed: np.ndarray) -> np.ndarray:
    """(stage, cell) from signed speeds (time, cell); NaN where the flow never has that stage."""
    fastest = np.array([np.fmax.reduce(sign * speed) for sign in SIGNS])
    return np.where(fastest > 0, fastest, np.nan)


def _ends(draws: np.ndarray) -> np.ndarray:
    return np.quantile(draws, [0.5, _TAIL, 1 - _TAIL], axis=0)


def _ranges(found: Extremes, shape: tuple[int, ...], gusts: Mapping[Place, Gusts]) -> Ranges:
    """Where some places have gusts, one that has none gets no `speed`, lest it pass for one."""
    ranges = {part: np.full((len(_ENDS), *shape), np.nan) for part in _PARTS}
    for (stage, cell), each in found.levels.items():
        draws = {"mean_speed": each.mean, "tide": each.tide, "residual": each.mean - each.tide}
        draws["residual_alone"] = each.residual
        if (stage, cell) in gusts:
            draws |= {"speed": each.gust, "gust": each.gust - each.mean}
        elif not gusts:
            draws["speed"] = each.mean
        for part, values in draws.items():
            ranges[part][:, stage, cell] = _ends(values)
    return ranges


def _raise_to_measured(ranges: Ranges, fastest: np.ndarray, chance: np.ndarray) -> np.ndarray:
    """No speed that the record is unlikely to have met stays under one that it holds, and the
    parts are made to add up. Gives by how much each (stage, cell, period) was raised.

    `chance` is that of the record having met the speed of each return period.
    """
    under = np.nan_to_num(fastest[..., None] - ranges["mean_speed"]).clip(0)
    middle = under[0] * (chance < _UNLIKELY)
    shortfall = np.array([middle, under[1] * (chance < _TAIL), middle])
    ranges["mean_speed"] += shortfall
    ranges["speed"] += shortfall
    ranges["residual"][0] = ranges["mean_speed"][0] - ranges["tide"][0]
    has_gusts = np.isfinite(ranges["gust"][0])
    ranges["gust"][0] = np.where(has_gusts, ranges["speed"][0] - ranges["mean_speed"][0], np.nan)
    for value, low, high in ranges.values():
        low[:], high[:] = np.minimum(low, value), np.maximum(high, value)
    return shortfall[0]


def _with_range(
    name: str, dims: tuple[str, ...], values: np.ndarray, label: str
) -> dict[str, xr.Variable]:
    return {
        name + suffix: described(dims, end, "m s-1", label + words)
        for (suffix, words), end in zip(_ENDS.items(), values, strict=True)
    }


def _peak_variables(found: Extremes, shape: tuple[int, ...]) -> dict[str, xr.Variable]:
    tides = max(len(each.predicted) for each in found.peaks.values())
    peaks = np.full((2, *shape, tides), np.nan, np.float32)
    for (stage, cell), each in found.peaks.items():
        peaks[:, stage, cell, : len(each.predicted)] = each
    dims = (*_BY_PLACE, "tide")
    return {
        "predicted_peak": described(dims, peaks[0], "m s-1", "Predicted peak of each tide"),
        "measured_peak": described(dims, peaks[1], "m s-1", "Measured peak of each tide"),
    }
