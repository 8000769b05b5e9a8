"""The ferry's depth-mean ellipses beside those of moorings and of a model, on maps and in a table.

These are figures 4.8 and 4.9 of Guerra Paris (2018).
"""

import dataclasses

import numpy as np
import xarray as xr

from ...core.figures import Column, Figure, Series, Table
from ..shared.surveys.figures import column_places, line_of
from ..shared.tides.ellipses import ellipse_map, ellipse_series, parameter_columns

_CLOSE_COLUMNS = 2.5
"""A close view reaches this far along the line, to each side."""


def ellipse_values(data: xr.Dataset, prefix: str) -> dict[str, np.ndarray]:
    names = "major", "minor", "inclination", "phase", "major_interval", "phase_interval"
    return {name: data[prefix + name].values for name in names}


def ellipses(one: xr.Dataset, column: int) -> list[Figure | Table]:
    """Of one constituent: the whole section, and a close view about a column."""
    whole = _map(one, line_of(one).length / 8, "depth-mean ellipses")
    items: list[Figure | Table] = [whole, _close(one, column)]
    return [*items, _beside_moorings(one)] if "mooring" in one.dims else items


def _groups(one: xr.Dataset) -> dict[str, tuple[xr.Dataset, str, np.ndarray]]:
    """Each kind of record: its part of the result, the prefix of its names, and its places."""
    groups = {"Ferry": (one, "depth_mean_", column_places(one))}
    if "mooring" in one.dims:
        is_model = one.get("mooring_is_model", xr.zeros_like(one["mooring_offset"])).values > 0
        for label, chosen in ("Moorings", ~is_model), ("Model", is_model):
            part = one.isel(mooring=chosen)
            place = part["mooring_distance"].values + 1j * part["mooring_offset"].values
            groups[label] = part, "mooring_", line_of(one).on_map(place)
    return groups


def _map(one: xr.Dataset, longest: float, what: str) -> Figure:
    """The largest semi-major axis is drawn about `longest` metres long."""
    groups = _groups(one)
    majors = [part[f"{prefix}major"].values for part, prefix, _ in groups.values()]
    metres = float(f"{longest / np.nanmax(np.concatenate(majors), initial=1e-3):.1g}")
    series = []
    for colour, (label, (part, prefix, places)) in enumerate(groups.items()):
        if np.isfinite(places).any():
            series.append(ellipse_series(part, prefix, places, metres, label=label, colour=colour))
            series.append(Series(places.real, places.imag, "", "points", colour))
    title = f"{one['constituent'].item()} {what}; {metres:,g} m is 1 m/s"
    return ellipse_map(title, series, line_of(one).start)


def _close(one: xr.Dataset, column: int) -> Figure:
    line, width, length = line_of(one), one.attrs["cell_width"], one.attrs["cell_length"]
    middle, reach = float(one["distance"][column]), _CLOSE_COLUMNS * width
    beside = width
    near = one.isel(distance=abs(one["distance"].values - middle) < reach)
    if "mooring" in one.dims:
        inside = abs(one["mooring_distance"].values - middle) < reach
        near = near.isel(mooring=inside & (abs(one["mooring_offset"].values) <= length / 2))
        beside = max(beside, 1.2 * abs(near["mooring_offset"].values).max(initial=0))
    figure = _map(near, width, f"about {middle:,g} m")
    edges = np.union1d(near["distance"].values - width / 2, near["distance"].values + width / 2)
    sides = 1j * min(beside, length / 2) * np.array([-1, 1, np.nan])
    points = line.on_map((edges[:, None] + sides).ravel())
    series = [Series(points.real, points.imag, "", "line", -1), *figure.series]
    return dataclasses.replace(figure, series=series, caption="Grey lines part the columns.")


def _beside_moorings(one: xr.Dataset) -> Table:
    labels, rows, width = [], [], one.attrs["cell_width"]
    for index, name in enumerate(one["mooring"].values):
        mooring = one.isel(mooring=index)
        distance, offset = float(mooring["mooring_distance"]), float(mooring["mooring_offset"])
        labels.append(str(name))
        rows.append(ellipse_values(mooring, "mooring_"))
        if -width <= distance <= line_of(one).length + width:
            column = one.sel(distance=distance, method="nearest")
            apart = np.hypot(offset, distance - float(column["distance"]))
            labels.append(f"Ferry, {apart:,.0f} m from it")
            rows.append(ellipse_values(column, "depth_mean_"))
    values = {name: np.array([row[name] for row in rows], float) for name in rows[0]}
    columns = [Column("", labels), *parameter_columns(values)]
    return Table("Moorings and the nearest column", columns)
