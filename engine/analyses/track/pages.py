"""The tables and figures of the `track` analysis."""

import numpy as np
import xarray as xr

from ...core.figures import Axis, Column, Figure, Image, Page, Series, Table
from ...science.running import finite_median
from ...science.surveys.references import UNDER_WAY
from ..shared.surveys.figures import origin_of, survey_map, vessel_speeds

_SHOWN = {"misalignment": ("°", ".2f"), "scale": ("", ".3f"), "bed_speed": ("m/s", ".3f")}
_ARROWS = 150
_TIME = Axis("Time (UTC)")


def present(result: xr.Dataset, _view: object) -> list[Page]:
    pages = [
        Page("Currents", [_currents(result)]),
        Page("Depth", [_depth(result)]),
        Page("Summary", [_summary(result), *_series(result)]),
    ]
    if result.sizes["segment"] and "bottom_track_east" in result:
        pages.append(Page("Bottom track and GPS", _references(result)))
    return pages


def _summary(result: xr.Dataset) -> Table:
    speed = np.hypot(result["east"].values, result["north"].values)
    rows = [
        ("Velocity reference", result.attrs["reference"], "", ""),
        ("Median current", _number(finite_median(speed), ".2f"), "", "m/s"),
        ("Median water depth", _number(finite_median(result["bed_depth"].values), ".1f"), "", "m"),
    ]
    for name, (unit, digits) in _SHOWN.items():
        value, error = (_number(float(result[n]), digits) for n in (name, f"{name}_error"))
        rows.append((result[name].long_name, value, error, unit))
    key = "fixed_heading" if "fixed_heading" in result else "heading_offset"
    error = _number(float(result["misalignment_error"]), ".2f")
    label = f"{key.replace('_', ' ').capitalize()} to set"
    rows.append((label, _number(float(result[key]), ".2f"), error, "°"))
    labels = ("Quantity", "Value", "± 95%", "Unit")
    return Table(
        "Track",
        [Column(label, [row[index] for row in rows]) for index, label in enumerate(labels)],
        "Change the heading only if the misalignment is larger than its interval."
        if np.isfinite(result["misalignment"])
        else "The heading could not be checked, and any error in it is in the bed's speed.",
    )


def _number(value: float | None, digits: str) -> str:
    return Column("", [np.nan if value is None else value], format=digits).text(0)


def _broken(result: xr.Dataset, values: np.ndarray) -> np.ndarray:
    """With a gap between deployments, and where the record has one."""
    step = np.diff(result["time"].values) / np.timedelta64(1, "s")
    long = step > 5 * max(result.attrs["average_seconds"], finite_median(step) or 0)
    breaks = np.flatnonzero(long | (np.diff(result["run"].values) != 0)) + 1
    return np.insert(values, breaks, values[breaks] if values.dtype.kind == "M" else np.nan)


def _line(result: xr.Dataset) -> Series:
    x, y = (_broken(result, result[name].values) for name in "xy")
    return Series(x, y, colour=-1)


def _currents(result: xr.Dataset) -> Figure:
    shown = result.isel(time=slice(None, None, 1 + result.sizes["time"] // _ARROWS))
    x, y, east, north = (shown[name].values for name in ("x", "y", "east", "north"))
    arrows = Series(x, y, style="arrows", east=east, north=north, values=np.hypot(east, north))
    return survey_map(
        origin_of(result),
        "Currents along the track",
        [_line(result), arrows],
        scale=Axis("Speed", "m/s"),
        caption=f"Means of the selected cells over {result.attrs['average_seconds']:g} s, by "
        f"{result.attrs['reference']}. The tide changes along the track as well as the place.",
    )


def _depth(result: xr.Dataset) -> Figure:
    scale = Axis("Water depth", "m")
    if "grid_depth" in result:
        x, y, depth = (result[name].values for name in ("grid_x", "grid_y", "grid_depth"))
        image = Image(x, y, depth, scale)
        return survey_map(origin_of(result), "Depth from the grid", [_line(result)], image=image)
    x, y, depth = (result[name].values for name in ("x", "y", "bed_depth"))
    return survey_map(
        origin_of(result),
        "Depth under the vessel",
        [_line(result), Series(x, y, style="points", values=depth)],
        scale=scale,
        caption="Below the surface at the time: the tide is not taken off.",
    )


def _series(result: xr.Dataset) -> list[Figure]:
    time = _broken(result, result["time"].values)
    speed = np.hypot(result["east"].values, result["north"].values)
    depths = [
        Series(time, _broken(result, result[name].values), label)
        for name, label in (("bed_depth", "Measured"), ("charted_depth", "Grid"))
        if name in result
    ]
    return [
        Figure("Current", _TIME, Axis("Speed", "m/s"), [Series(time, _broken(result, speed))]),
        Figure("Water depth", _TIME, Axis("Depth", "m", inverted=True), depths),
    ]


def _references(result: xr.Dataset) -> list[Figure]:
    bottom, gps = (
        result[f"{name}_east"].values + 1j * result[f"{name}_north"].values
        for name in ("bottom_track", "gps")
    )
    time = result["segment_time"].values
    moving = np.minimum(np.abs(bottom), np.abs(gps)) > UNDER_WAY
    turn = np.angle(bottom[moving] / gps[moving], deg=True)
    return [
        vessel_speeds(np.abs(gps), np.abs(bottom)),
        Figure(
            "Course by GPS minus by bottom track",
            Axis("Heading", "°", limits=(0, 360)),
            Axis("Difference", "°"),
            [Series(result["heading"].values[moving], turn, style="points")],
            caption="Level: misalignment. A wave: compass error or moving bed.",
        ),
        Figure(
            "Velocity by GPS minus by bottom track",
            _TIME,
            Axis("Difference", "m/s"),
            [
                Series(time, (gps - bottom).real, "East", "points"),
                Series(time, (gps - bottom).imag, "North", "points"),
            ],
            caption="With a sound heading, this is the bed's own velocity.",
        ),
    ]
