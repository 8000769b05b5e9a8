"""The maps and cross-sections of a `section` result."""

import dataclasses
import math

import numpy as np
import xarray as xr

from ....core.figures import Axis, Figure, Page, Series
from ....science.missing import ratio
from ...shared.surveys.figures import (
    DISTANCE,
    column_places,
    cross_section,
    flow_scale,
    section_map,
)

_ARROWS_ACROSS, _ARROWS_DOWN = 24, 10
_LEAST_PATCH = 0.2
"""The share of a patch that must be measured, lest a few noisy cells draw the longest arrow."""


def section_pages(result: xr.Dataset, case: xr.Dataset, against: int | None) -> list[Page]:
    """`against` is the position of the case to compare with, if there are several."""
    name, own = case["case"].item(), ("case",)
    flow = flow_scale("Flow", result["normal"].values)

    def through(one: xr.Dataset) -> Figure:
        title = f"Flow through the section, {one['case'].item()}"
        return cross_section(one, title, one["normal"].values, *flow)

    sideways = case["tangential"].values
    sections = [
        through(case),
        cross_section(case, "Flow along the line", sideways, *flow_scale("Flow", sideways, True)),
    ]
    if case["standard_error"].notnull().any():
        error = case["standard_error"].values
        sections.append(cross_section(case, "Standard error", error, Axis("Error", "m/s")))
    track = Series(result["track_east"].values, result["track_north"].values, "", "points", -1)
    place = column_places(result)
    east, north = _depth_mean(case, "east"), _depth_mean(case, "north")
    arrows = Series(place.real, place.imag, style="arrows", colour=0, east=east, north=north)
    pages = [
        Page("Map", [section_map(result, f"Track and mean flow, {name}", [track, arrows])], own),
        Page("Section", sections, own),
    ]
    if "secondary" in case:  # a saved result may lack it
        pages.append(Page("Secondary flow", [_secondary(case, through(case))], own))
    if against is not None:
        other = result.isel(case=against)
        title = f"{name} minus {other['case'].item()}"
        apart = _difference(case, title, case["normal"].values - other["normal"].values)
        pages.append(Page("Difference", [through(case), through(other), apart]))
    if case["discharge_gps"].notnull():
        pages.append(Page("References", _references(case), own))
    return pages


def _depth_mean(case: xr.Dataset, name: str) -> np.ndarray:
    return case[name].weighted(case["cell_area"]).mean("depth").values


def across(result: xr.Dataset) -> Figure:
    named = result.sizes["case"] <= 8
    series = [
        Series(result["distance"].values, mean, name if named else "", "line+points")
        for name, mean in zip(result["case"].values, _depth_mean(result, "normal"), strict=True)
    ]
    return Figure("Mean over the measured depths", DISTANCE, Axis("Flow", "m/s"), series)


def _difference(case: xr.Dataset, title: str, apart: np.ndarray) -> Figure:
    area = np.isfinite(apart) * case["cell_area"].values
    caption = "They have no cell in common."
    if area.any():
        mean, square = (np.nansum(apart**power * area) / area.sum() for power in (1, 2))
        caption = f"Mean {mean:+z.3f} m/s, RMS {square**0.5:.3f} m/s."
    return cross_section(case, title, apart, *flow_scale("Difference", apart, True), caption)


def _references(case: xr.Dataset) -> list[Figure]:
    by_bed, by_gps = case["normal_bottom_track"].values, case["normal_gps"].values
    scale = flow_scale("Flow", np.array([by_bed, by_gps]))
    # A saved result may lack it.
    apart = np.asarray(case.get("gps_minus_bottom_track", by_gps - by_bed))
    return [
        cross_section(case, f"By bottom track, {case['case'].item()}", by_bed, *scale),
        cross_section(case, "By GPS", by_gps, *scale),
        _difference(case, "GPS minus bottom track", apart),
    ]


def _secondary(case: xr.Dataset, through: Figure) -> Figure:
    """Arrows over the flow through the section, each the mean of a patch of cells."""
    flow = case["secondary"].values + 1j * case["up"].fillna(0).values
    place = case["distance"].values[:, None] + 1j * case["depth"].values
    wide, high = math.ceil(len(flow) / _ARROWS_ACROSS), math.ceil(flow.shape[1] / _ARROWS_DOWN)

    def summed(values: np.ndarray) -> np.ndarray:
        values = np.pad(values, [(0, -len(values) % wide), (0, -values.shape[1] % high)])
        return np.nansum(values.reshape(len(values) // wide, wide, -1, high), axis=(1, 3)).ravel()

    area = case["cell_area"].values * np.isfinite(flow)
    patch = summed(area)
    patch[patch < _LEAST_PATCH * patch.max()] = 0
    place, flow = (ratio(summed(values * area), patch) for values in (place, flow))
    arrows = Series(place.real, place.imag, "", "arrows", -1, east=flow.real, north=flow.imag)
    return dataclasses.replace(
        through,
        title=f"Secondary flow, {case['case'].item()}",
        series=[*through.series, arrows],
        caption="Arrows are the vertical flow, and that across each column's mean flow. They keep "
        "their true angle, though depth is stretched. Colour is the flow through the section.",
    )
