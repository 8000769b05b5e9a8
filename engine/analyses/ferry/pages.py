"""The sections and maps of a `ferry` result."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from ...core.figures import Axis, Column, Figure, Page, Series, Table
from ...science.frames.flow import turn
from ..analysis import Control
from ..shared.surveys.figures import (
    DISTANCE,
    cross_section,
    flow_scale,
    grid_text,
    line_of,
    section_map,
)
from ..shared.tides.ellipses import parameter_columns
from . import check_pages
from .ellipse_pages import ellipse_values, ellipses
from .residual_pages import residuals

_QUANTITIES = {"major": "Major axis", "minor": "Minor axis"}
_QUANTITIES |= {"inclination": "Inclination", "phase": "Phase"}
_LISTED = 8


def controls(result: xr.Dataset) -> list[Control]:
    columns = [f"Column at {distance:,g} m" for distance in result["distance"].values]
    return [
        Control("constituent", _by_size(result)),
        Control("quantity", list(_QUANTITIES.values())),
        Control("column", columns, int(result.attrs["best_column"])),
    ]


def present(result: xr.Dataset, view: Mapping[str, int]) -> list[Page]:
    result = _toward_positive(result)
    one = result.sel(constituent=_by_size(result)[view["constituent"]])
    column = result.isel(distance=view["column"])
    quantity, coverage = list(_QUANTITIES)[view["quantity"]], _coverage(result)
    return [
        Page("Summary", [_summary(column), _across(result)], ("column",)),
        Page("Map", [_track(result)], ()),
        Page("Tide", [*_constituent(one, quantity), coverage], ("constituent", "quantity")),
        Page("Ellipses", ellipses(one, view["column"]), ("constituent", "column")),
        Page("Mean flow", [*_mean_flow(result), coverage], ()),
        Page("Column", check_pages.column_figures(column), ("column",)),
        Page("Residual", residuals(column), ("column",)),
        Page("Sampling", check_pages.sampling(column), ("column",)),
        Page("Checks", check_pages.checks(result), ()),
    ]


def _by_size(result: xr.Dataset) -> list[str]:
    size = np.nansum(result["major"].values, axis=(1, 2))
    return result["constituent"].values[np.argsort(-size, kind="stable")].tolist()


def _toward_positive(result: xr.Dataset) -> xr.Dataset:
    """Each ellipse at the end of its axis nearer positive flow, so that phases do not jump."""
    positive, turned = 90 - result.attrs["positive_toward"], {}
    for prefix in "", "depth_mean_", "mooring_":
        if f"{prefix}phase" in result:
            inclination, phase = result[f"{prefix}inclination"], result[f"{prefix}phase"]
            flip = 180 * (abs(turn(inclination.values, positive)) > 90)
            nearby = turn(positive, 0) + turn(inclination.values + flip, positive)
            turned[inclination.name] = inclination.copy(data=nearby)
            turned[phase.name] = phase.copy(data=(phase.values + flip) % 360)
    return result.assign(turned)


def _summary(column: xr.Dataset) -> Table:
    order = np.argsort(-column["depth_mean_major"].values, kind="stable")
    names = column["constituent"].values[order[:_LISTED]].tolist()
    rows = ellipse_values(column.sel(constituent=names), "depth_mean_")
    return Table(
        f"Depth-mean tide at {float(column['distance']):,g} m, from "
        f"{int(column['depth_mean_crossings']):,} crossings",
        [Column("Constituent", names), *parameter_columns(rows)],
        f"Over {column.attrs['band']} of the water column, from the bed. {grid_text(column)} "
        "Inclination (anticlockwise from east) and phase are of the positive peak.",
    )


def _across(result: xr.Dataset) -> Figure:
    series = []
    for name in _by_size(result)[:4]:
        one = result.sel(constituent=name)
        major, half = one["depth_mean_major"].values, one["depth_mean_major_interval"].values
        series.append(Series(result["distance"].values, major, name, "line+points", y_error=half))
    return Figure(
        "Depth-mean amplitude, with 95% intervals",
        DISTANCE,
        Axis("Major axis", "m/s"),
        series,
        picked=lambda x, _: {"column": int(abs(result["distance"].values - x).argmin())},
    )


def _on_map(result: xr.Dataset, prefix: str) -> np.ndarray:
    place = result[f"{prefix}_distance"].values + 1j * result[f"{prefix}_offset"].values
    return line_of(result).on_map(place)


def _track(result: xr.Dataset) -> Figure:
    place, depth = _on_map(result, "ping"), result["ping_bed_depth"].values
    pings = Series(place.real, place.imag, style="points", values=depth)
    return section_map(result, "Some of the pings", [pings], Axis("Bed depth", "m"))


def _coverage(result: xr.Dataset) -> Figure:
    counts = result["crossings"].values
    caption = (
        f"{result.attrs['pings_used']:,} of {result.attrs['pings']:,} pings are used. Depths are "
        f"below {result.attrs['datum']}."
    )
    values = np.where(counts > 0, counts, np.nan)
    return cross_section(result, "Coverage", values, Axis("Crossings"), caption=caption)


def _constituent(one: xr.Dataset, quantity: str) -> list[Figure]:
    name, label = one["constituent"].item(), _QUANTITIES[quantity]
    values, half = one[quantity].values, one[f"{quantity}_interval"].values
    title, spread = f"{name} {label.lower()}", Axis("Interval", "°")
    if quantity == "major":
        shown = cross_section(one, title, values, *flow_scale(label, values))
        half, spread = 100 * half / values, Axis("Interval", "% of major")
    elif quantity == "minor":
        shown = cross_section(one, title, values, *flow_scale(label, values, True))
        spread = Axis("Interval", "m/s")
    else:
        # Around their own mean, so that a few degrees of change show, even across 360°.
        middle = np.angle(np.nansum(np.exp(1j * np.radians(values))), deg=True)
        middle = middle % 360 if quantity == "phase" else middle
        caption = "Of the peak of positive flow."
        around = middle + turn(values, middle)
        shown = cross_section(one, title, around, Axis(label, "°"), caption=caption)
    return [shown, cross_section(one, "Half-width of the 95% interval", half, spread)]


def _mean_flow(result: xr.Dataset) -> list[Figure]:
    mean, error = result["mean_flow"].values, result["mean_flow_error"].values
    title = f"Mean flow toward {result.attrs['positive_toward']:.0f}°, with the tide removed"
    return [
        cross_section(result, title, mean, *flow_scale("Flow", mean, True)),
        cross_section(result, "Standard error", error, Axis("Error", "m/s")),
    ]
