"""The maps and cross-sections that the survey analyses draw."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import xarray as xr

from ....core.figures import Axis, Changes, ColourMap, Figure, Handle, Image, Series
from ....records.surveys.crossings import Line
from ....science.frames.positions import NOWHERE, Origin, to_degrees

DISTANCE = Axis("Distance along the line", "m")
_MAP_AXES = Axis("East", "m"), Axis("North", "m")


def origin_of(result: xr.Dataset) -> Origin:
    if "origin_east" in result.attrs:  # the survey has no position
        east, north = (np.array(result.attrs[f"origin_{axis}"]) for axis in ("east", "north"))
        latitude, longitude = to_degrees(east, north, *NOWHERE)
        return float(latitude), float(longitude)
    return float(result.attrs["origin_latitude"]), float(result.attrs["origin_longitude"])


def survey_map(origin: Origin, title: str, series: Sequence[Series], **more: Any) -> Figure:
    return Figure(title, *_MAP_AXES, series, equal_aspect=True, origin=origin, **more)


def vessel_speeds(gps: np.ndarray, bottom_track: np.ndarray, caption: str = "") -> Figure:
    ends = np.array([np.nanmin(gps), np.nanmax(gps)])
    series = [Series(gps, bottom_track, style="points"), Series(ends, ends, "", "dashed", -1)]
    axes = Axis("By GPS", "m/s"), Axis("By bottom track", "m/s")
    return Figure("Vessel speed", *axes, series, caption=caption)


def line_of(result: xr.Dataset) -> Line:
    return Line.parse(result.attrs["line"])


def column_places(result: xr.Dataset) -> np.ndarray:
    """Metres east + i north of the start of the line."""
    return line_of(result).on_map(result["distance"].values)


def grid_text(result: xr.Dataset) -> str:
    sizes = (result.attrs[f"cell_{name}"] for name in ("width", "length", "height"))
    return (
        "Cells are {:g} m wide, {:g} m long and {:g} m high. ".format(*sizes)
        + f"Flow toward {result.attrs['positive_toward']:.0f}° is positive."
    )


def section_map(
    result: xr.Dataset, title: str, series: Sequence[Series], scale: Axis | None = None
) -> Figure:
    """`series` over the outline of the grid, with the line's ends to drag."""
    line = line_of(result)
    side = line.on_map(0.5j * result.attrs["cell_length"])
    outline = np.array([side, line.vector + side, line.vector - side, -side, side])
    ends = [(0.0, 0.0), (line.vector.real, line.vector.imag)]
    return survey_map(
        line.start,
        title,
        [Series(outline.real, outline.imag, style="dashed", colour=-1), *series],
        caption="Pings outside the box are left out.",
        hint="Drag an end of the line to move the section.",
        scale=scale,
        handles=[Handle("line", ends, lambda to: {"line": str(Line.through(to, line.start))})],
    )


def cross_section(
    result: xr.Dataset,
    title: str,
    values: np.ndarray,
    scale: Axis,
    colours: ColourMap = "sequential",
    caption: str = "",
    picked: Callable[[Any, Any], Changes] | None = None,
) -> Figure:
    """Values (distance, depth) above the result's `bed_depth`, looking the way of positive flow."""
    distance = result["distance"].values
    return Figure(
        title,
        DISTANCE,
        Axis("Depth", "m", inverted=True),
        [Series(distance, result["bed_depth"].values, colour=-1)],
        Image(distance, result["depth"].values, values, scale, colours),
        caption=caption,
        picked=picked,
    )


def flow_scale(label: str, values: np.ndarray, signed: bool = False) -> tuple[Axis, ColourMap]:
    """One scale for several sections: from zero if the flow is nearly all one way."""
    known = values[np.isfinite(values)]
    top = max(float(np.percentile(abs(known), 99)), 1e-3) if known.size else 1.0
    if signed or not known.size or np.percentile(known, 2) < -0.1 * top:
        return Axis(label, "m/s", limits=(-top, top)), "diverging"
    return Axis(label, "m/s", limits=(0.0, top)), "sequential"
