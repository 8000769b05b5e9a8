"""The tables and figures of the `track` analysis."""

import numpy as np
import xarray as xr

from ...core.choices import choice_text
from ...core.figures import Axis, Figure, Image, Page, Series
from ...science.running import finite_median
from ..shared.surveys.figures import origin_of, survey_map
from .calibration_pages import calibration_pages, summary

_ARROWS = 150
_TIME = Axis("Time (UTC)")


def present(result: xr.Dataset, _view: object) -> list[Page]:
    pages = [
        Page("Currents", [_currents(result)]),
        Page("Depth", [_depth(result)]),
        Page("Summary", [summary(result), *_series(result)]),
    ]
    return pages + calibration_pages(result)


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
        f"{choice_text(result.attrs['reference'])}. The tide changes along the track as well as "
        "the place.",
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
