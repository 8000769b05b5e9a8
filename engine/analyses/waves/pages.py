"""The tables and figures of waves."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from ...core.figures import Axis, Column, Figure, Image, Page, Series, Table, time_text
from ...science.frames.flow import along
from ...science.waves import dispersion
from ...science.waves.sea_state import mean_direction, orbital_speeds
from ..analysis import Control
from ..shared.cells import column
from ..shared.turbulence.plots import TIME, even_columns, over_time

_HEIGHT = Axis("Height Hm0", "m")
_PERIOD = Axis("Period", "s")
_TOWARD = Axis("Toward", "° true", limits=(0, 360))
_CURRENT = Axis("Current, positive on the flood", "m/s")
_FREQUENCY = Axis("Frequency", "Hz")
_DENSITY = Axis("Density", "m²/Hz")
_ORBITAL = Axis("Orbital speed", "m/s")
_SHOWN_RANGE = 1e-3
"""Of the greatest density."""
_USUAL_TOP, _PEAKS_SHOWN = 0.4, 2.5
"""Spectra are shown up to this many Hz, or this many times the highest peak frequency."""
_PROFILE_LEVELS = 30


def controls(result: xr.Dataset) -> list[Control]:
    times = [f"{time_text(time, 's')} UTC" for time in result["time"].values]
    return [Control("burst", times, int(np.nanargmax(result["significant_height"].values)))]


def present(result: xr.Dataset, view: Mapping[str, int]) -> list[Page]:
    burst = result.isel(time=view["burst"])
    highest = max(_USUAL_TOP, _PEAKS_SHOWN / float(result["peak_period"].min()))
    shown = result.sel(frequency=slice(highest))
    pages = [
        Page("Summary", [_summary(result), _heights(result)], []),
        Page("In time", _in_time(result), []),
        Page("Against the tide", _against_tide(result), []),
        Page("Spectra", [_spectra(shown), *_one_spectrum(shown.isel(time=view["burst"]))]),
        Page("At the hub", [_at_hub(result), _orbital_profile(burst)]),
        Page("Bursts", [_every_burst(result)], []),
    ]
    return [page for page in pages if page.items]


def _summary(result: xr.Dataset) -> Table:
    heights = result["significant_height"].values
    wavy, highest = np.isfinite(heights), result.isel(time=np.nanargmax(heights))
    hub = f"at {result.attrs['hub_height']:g} m"
    rows = {
        "Significant height Hm0 (m)": ("significant_height", ".2f"),
        "Peak period (s)": ("peak_period", ".1f"),
        "Energy period (s)": ("energy_period", ".1f"),
        "Direction, toward (° true)": ("mean_direction", ".0f"),
        f"Orbital speed {hub} (m/s)": ("orbital_speed", ".2f"),
    }
    usual, greatest = [], []
    for name, digits in rows.values():
        values, interval = result[name].values, highest.get(f"{name}_interval", np.nan)
        known = np.isfinite(values)
        middle = np.median(values[known]) if known.any() else np.nan
        if name == "mean_direction" and known.any():
            middle = mean_direction(values[known], heights[known] ** 2)[0]
        usual.append(_text(middle, np.nan, digits))
        greatest.append(_text(float(highest[name]), float(interval), digits))
    caption = (
        f"{wavy.sum():,} of {len(wavy):,} bursts show waves, and the highest sea was at "
        f"{time_text(highest['time'].values)} UTC. Usual is the median, or for direction the mean "
        "by energy. Directions are those toward which the waves travel: add 180° for a buoy's "
        "'from'. ± is 95%. A burst is a short sample of a random sea, whose own height may "
        f"differ by a further {float(highest['significant_height_scatter']):.2f} m."
    )
    columns = Column("Quantity", list(rows)), Column("Usual", usual)
    return Table("Sea state", [*columns, Column("Highest sea", greatest)], caption)


def _text(value: float, interval: float, digits: str) -> str:
    if np.isnan(value):
        return "–"
    return format(value, digits) + (f" ± {interval:{digits}}" if np.isfinite(interval) else "")


def _heights(result: xr.Dataset) -> Figure:
    time, height = result["time"].values, result["significant_height"].values
    error = result["significant_height_interval"].values
    series = [
        over_time(result, height, "", 0),
        Series(time, height, "", "points", 0, y_error=error),
    ]
    return Figure("Significant height", TIME, _HEIGHT, series)


def _in_time(result: xr.Dataset) -> list[Figure]:
    time, toward = result["time"].values, result["mean_direction"].values
    names = {"peak_period": "Peak", "energy_period": "Energy", "zero_crossing_period": "Tm02"}
    periods = [
        over_time(result, result[name].values, label, colour)
        for colour, (name, label) in enumerate(names.items())
    ]
    figures = [_heights(result), Figure("Periods", TIME, _PERIOD, periods)]
    if np.isfinite(toward).any():
        error = result["mean_direction_interval"].values
        points = Series(time, toward, "", "points", y_error=error)
        figures.append(Figure("Direction of travel", TIME, _TOWARD, [points]))
    if np.isfinite(current := result["signed_speed"].values).any():
        line = over_time(result, current, "", 0)
        figures.append(Figure("Current, flood positive", TIME, Axis("Current", "m/s"), [line]))
    return figures


def _against_tide(result: xr.Dataset) -> list[Figure]:
    height, period = result["significant_height"].values, result["peak_period"].values
    current, following = result["signed_speed"].values, result["following_current"].values
    axis = Axis("Current along the waves", "m/s")
    figures = []
    if np.isfinite(current + height).any():
        points = Series(current, height, "", "points")
        figures.append(Figure("Height by current", _CURRENT, _HEIGHT, [points]))
    points = Series(result["water_depth"].values, height, "", "points")
    figures.append(Figure("Height by depth", Axis("Water depth", "m"), _HEIGHT, [points]))
    if np.isfinite(following + height).any():
        caption = "A negative current opposes the waves, and steepens them."
        points = Series(following, height, "", "points")
        figures.append(Figure("Following and opposing", axis, _HEIGHT, [points], caption=caption))
        order = np.argsort(following)
        periods = [Series(following, period, "Peak", "points")]
        if np.isfinite(limit := result["blocking_period"].values[order]).sum() > 1:
            periods.append(Series(following[order], limit, "Blocked below", "dashed", -1))
        figures.append(Figure("Period and blocking", axis, _PERIOD, periods))
    return figures


def _spectra(result: xr.Dataset) -> Figure:
    time, density = result["time"].values, result["spectrum"].values
    density = np.maximum(density, _SHOWN_RANGE * np.nanmax(density))
    grid, columns = even_columns(time, density)
    return Figure(
        "Burst by burst",
        TIME,
        _FREQUENCY,
        image=Image(grid, result["frequency"].values, columns, Axis("Density", "m²/Hz", log=True)),
        picked=lambda at, _: {"burst": int(np.abs(time - at).argmin())},
        hint="Click for another burst.",
    )


def _one_spectrum(burst: xr.Dataset) -> list[Figure]:
    frequency, density = burst["frequency"].values, burst["spectrum"].values
    last = np.abs(frequency - 1 / float(burst["cutoff_period"])).argmin() if _wavy(burst) else 0
    parts = [Series(frequency[: last + 1], density[: last + 1], "Measured", "line", 0)]
    if last + 1 < len(frequency):
        parts.append(Series(frequency[last:], density[last:], "Tail", "dashed", 0))
    figures = [Figure(_title(burst), _FREQUENCY, _DENSITY, parts)]
    if np.isfinite(toward := burst["direction"].values).any():
        axis = Axis("Frequency", "Hz", limits=(frequency[0], frequency[-1]))
        points = Series(frequency, toward, "", "points")
        figures.append(Figure("Direction of travel", axis, _TOWARD, [points]))
    return figures


def _at_hub(result: xr.Dataset) -> Figure:
    time = result["time"].values
    series = [
        over_time(result, result["orbital_speed"].values, "Horizontal", 0),
        over_time(result, result["vertical_orbital_speed"].values, "Vertical", 1),
    ]
    return Figure(
        f"Orbital speed, {result.attrs['hub_height']:g} m above the seabed",
        TIME,
        _ORBITAL,
        series,
        caption="Significant amplitude: twice the standard deviation. The greatest of 1,000 waves "
        "is about 1.9 times this. It adds to the current, and takes from it, in each wave.",
        picked=lambda at, _: {"burst": int(np.abs(time - at).argmin())},
        hint="Click for another burst.",
    )


def _orbital_profile(burst: xr.Dataset) -> Figure:
    frequency, depth = burst["frequency"].values, float(burst["water_depth"])
    variance = burst["spectrum"].values * (frequency[1] - frequency[0])
    flow = complex(float(burst["current_east"]), float(burst["current_north"]))
    following = along(flow.real, flow.imag, burst["direction"].values.astype(float))
    following[np.isnan(following)] = np.nan_to_num(float(burst["following_current"]))
    k = dispersion.wavenumber(frequency, depth, following)
    heights = np.linspace(0, depth, _PROFILE_LEVELS)
    speeds = np.array([orbital_speeds(variance, k, depth, height) for height in heights])
    speeds = speeds if _wavy(burst) else speeds * np.nan
    names = "Horizontal", "Vertical"
    series = [
        Series(speeds[:, axis], heights, name, "line", axis) for axis, name in enumerate(names)
    ]
    caption = "Each frequency is taken to travel in its mean direction."
    return Figure(_title(burst), _ORBITAL, Axis("Height", "m"), series, caption=caption)


def _every_burst(result: xr.Dataset) -> Table:
    shown = [
        ("significant_height", "Hm0", ".2f"),
        ("significant_height_interval", "±", ".2f"),
        ("peak_period", "Tp", ".1f"),
        ("energy_period", "Te", ".1f"),
        ("mean_direction", "Toward", ".0f"),
        ("following_current", "Following", ".2f"),
        ("orbital_speed", "Orbital", ".2f"),
        ("cutoff_period", "Cut-off", ".1f"),
        ("tail_share", "Tail", ".0%"),
    ]
    columns = [column(result[name], heading, digits) for name, heading, digits in shown]
    time = Column("Time", result["time"].values, "UTC")
    return Table("Every burst", [time, *columns], picked=lambda row: {"burst": row})


def _wavy(burst: xr.Dataset) -> bool:
    return bool(np.isfinite(burst["significant_height"].values))


def _title(burst: xr.Dataset) -> str:
    return time_text(burst["time"].values) + (" UTC" if _wavy(burst) else " UTC: no waves")
