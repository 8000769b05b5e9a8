"""Depths from an optional XYZ file, under a map of stations."""

import dataclasses
from pathlib import Path

import numpy as np
import xarray as xr

from ...core.errors import TidewrightError
from ...core.figures import Axis, Figure, Image, Series
from ...core.findings import findings_of, with_findings
from ...core.settings import Settings, setting
from ...science.frames.positions import to_metres
from .bathymetry import depth_map
from .cells import described

_LEAST_MARGIN = 300.0


@dataclasses.dataclass(frozen=True)
class SeabedSettings(Settings):
    depth_grid: str | None = setting(
        None,
        "Depth grid",
        "An XYZ text file of depths or elevations in metres, to draw under the maps.",
        unset="none",
        is_file=True,
    )
    grid_system: str | None = setting(
        None,
        "Grid projection",
        "The EPSG code of the grid's coordinates, such as EPSG:27700.",
        unset="degrees, or UTM",
        matters=lambda values: values["depth_grid"],
    )


def with_seabed(result: xr.Dataset, settings: SeabedSettings) -> xr.Dataset:
    """Add the depths around a result's `latitude` and `longitude`, and how they were read."""
    if settings.depth_grid is None:
        return result
    latitude, longitude = result["latitude"].values, result["longitude"].values
    placed = np.isfinite(latitude + longitude)
    if not placed.any():
        raise TidewrightError(
            "There is no map to draw depth_grid under. Set the latitude and longitude of the "
            "deployments, or clear depth_grid."
        )
    origin = float(latitude[placed][0]), float(longitude[placed][0])
    east, north = to_metres(latitude[placed], longitude[placed], *origin)
    places = east + 1j * north
    margin = max(0.2 * np.abs(places[:, None] - places).max(), _LEAST_MARGIN) * (1 + 1j)
    corners = [complex(east.min(), north.min()) - margin, complex(east.max(), north.max()) + margin]
    # The corners only widen the map. The stations, which lie in water, must outvote them on
    # whether the file holds depths or elevations.
    track = np.concatenate([np.repeat(places, 3), corners])
    x, y, depth, _, note = depth_map(Path(settings.depth_grid), settings.grid_system, track, origin)
    result = result.assign(
        grid_x=described("grid_x", x, "m", "East of the first station on the map"),
        grid_y=described("grid_y", y, "m", "North of the first station on the map"),
        grid_depth=described(("grid_x", "grid_y"), depth, "m", "Depth from the grid"),
    )
    return with_findings(result, [*findings_of(result), note])


def over_seabed(figure: Figure, result: xr.Dataset) -> Figure:
    """A map whose origin is the first placed station, over the depths if the result has them.

    Colour then means depth, so the stations' values go into their labels.
    """
    if "grid_depth" not in result:
        return figure

    def labelled(series: Series) -> Series:
        if series.values is None or figure.scale is None:
            return series
        names = tuple(
            f"{name}, {value:z.3g} {figure.scale.unit}".strip() if np.isfinite(value) else name
            for name, value in zip(series.names, series.values, strict=True)
        )
        return dataclasses.replace(series, names=names, values=None, colour=1)

    x, y, depth = (result[name].values for name in ("grid_x", "grid_y", "grid_depth"))
    return dataclasses.replace(
        figure,
        series=[labelled(series) for series in figure.series],
        image=Image(x, y, depth, Axis("Depth", "m")),
        scale=None,
    )
