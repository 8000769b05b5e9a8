"""The maps, tables and figures of the `racetrack` and `station_keeping` analyses."""

import dataclasses
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from ....core.figures import Axis, Changes, Column, Figure, Handle, Page, Series, Table
from ....science.frames.flow import unit_vector
from ....science.frames.rotation import components
from ...analysis import Control
from ..surveys.figures import origin_of, survey_map
from .bin_page import bin_items, value_text
from .compute import by_survey
from .ping_pages import ping_figures
from .settings import centres_text
from .status import timing_text

_CORNERS = np.array([1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j, np.nan]) / 2
_SPEED = Axis("Speed", "m/s")
_LAYER, _ALL = ("survey", "layer"), ("survey", "layer", "bin")


def controls(result: xr.Dataset) -> list[Control]:
    data = by_survey(result)
    half, place = data.attrs["layer_thickness"] / 2, data.attrs["place"].capitalize()
    layers = [f"Depth {depth - half:g} to {depth + half:g} m" for depth in data["depth"].values]
    bins = [f"{place} {number}" for number in data["bin"].values]
    # The middle one of the layers that most bins have.
    score = (data["accepted"] + 1e-3 * (data["passes"] > 0)).sum(("survey", "bin")).values
    full = np.flatnonzero(score >= 0.8 * score.max())
    layer, reference = int(full[len(full) // 2]), int(data["reference_bin"]) - 1
    found = [Control("layer", layers, layer), Control("bin", bins, reference)]
    names = [str(name) for name in data["survey"].values]
    return [Control("survey", names), *found] if len(names) > 1 else found


def present(
    result: xr.Dataset, view: Mapping[str, int], own: Callable[[xr.Dataset], Page] | None = None
) -> list[Page]:
    """`own` makes an analysis's own page, from one layer of one survey."""
    layer = by_survey(result).isel(layer=view["layer"])
    data, chosen = layer.isel(survey=view.get("survey", 0)), view["bin"]
    one, place = data.isel(bin=chosen), result.attrs["place"]
    relative = f"{place} {int(result['reference_bin'])}"
    amplitude = _map(data, chosen, "Peak speed", "amplitude", _SPEED)
    pages = [
        Page("Map", [_summary(layer), amplitude], _ALL),
        Page(place.capitalize(), bin_items(one), _ALL),
        Page("Relative", _relative(layer, data, chosen, relative), _ALL),
        Page("Fits", [_fits(data)], _LAYER),
    ]
    if "ping_speed" in result:
        pages.append(Page("Pings", ping_figures(one), _ALL))
    if own:
        pages.append(own(data))
    if "mooring" in result.attrs:
        scale = Axis("Mean power density", "kW/m²")
        power = _map(data, chosen, "Long-term mean power density", "mean_power_density", scale)
        assumption = (
            f" Each {place} is taken to keep its surveyed ratio to {result.attrs['mooring']} on "
            "every tide, springs and neaps alike. The interval covers only the sine fits."
        )
        power = dataclasses.replace(power, caption=power.caption + assumption)
        pages.append(Page("Long-term power", [power], ("layer", "bin")))
    return [*pages, Page("Layout", [_layout(data)], ("survey",))]


def _summary(layer: xr.Dataset) -> Table:
    accepted, bins = layer["accepted"].values.sum(axis=1), layer.sizes["bin"]
    return Table(
        "Surveys",
        [
            Column("Survey", layer["survey"].values),
            Column("Laps", layer["laps"].values, help="Whole laps."),
            Column("Accepted", [f"{count} of {bins}" for count in accepted], help="In this layer."),
            Column("Tide", layer["status"].values),
        ],
        " ".join(dict.fromkeys(filter(None, map(timing_text, layer["peak_time_error"].values)))),
    )


def _centres(data: xr.Dataset) -> np.ndarray:
    return data["x"].values + 1j * data["y"].values


def _outlines(data: xr.Dataset) -> np.ndarray:
    """(bin, corner), each ending in NaN."""
    axes = unit_vector(data["bin_bearing"].values)
    return _centres(data)[:, None] + data.attrs["bin_size"] * axes[:, None] * _CORNERS


def _track(data: xr.Dataset) -> Series:
    return Series(data["track_x"].values, data["track_y"].values, colour=-1)


def _map(data: xr.Dataset, chosen: int, title: str, name: str, scale: Axis, **more: Any) -> Figure:
    centres, outlines = _centres(data), _outlines(data)
    corners, ring = outlines.ravel(), outlines[chosen, [0, 1, 2, 3, 0]]
    series = [
        Series(corners.real, corners.imag, style="area", values=data[name].values),
        Series(ring.real, ring.imag, colour=1),
    ]
    if name == "amplitude":
        east, north = components(data["amplitude"].values, data["direction"].values)
        drawn = Series(centres.real, centres.imag, "", "arrows", -1, east=east, north=north)
        series = [_track(data), *series, drawn]
    if "mooring_x" in data:
        x, y = (data[f"mooring_{axis}"].values[None] for axis in "xy")
        series.append(Series(x, y, style="points", colour=1, names=("Mooring",)))
    place = data.attrs["place"]
    caption = f"Hollow {place}s are rejected."
    if not data["accepted"].values[chosen]:
        caption = f"{place.capitalize()} {chosen + 1} is rejected: {data['reason'].values[chosen]}."
    elif np.isfinite(value := data[name].values[chosen]):
        error = data[f"{name}_error"].values[chosen]
        caption = f"{place.capitalize()} {chosen + 1}: {value:.2f} ± {error:.2f} {scale.unit}"
        caption = f"{caption.strip()}. Hollow: no accepted fit."
    return survey_map(
        origin_of(data),
        title,
        series,
        scale=scale,
        picked=lambda x, y: {"bin": int(np.abs(centres - complex(x, y)).argmin())},
        caption=caption,
        hint=f"Click a {place} to see its fit on the {place.capitalize()} page.",
        **more,
    )


def _relative(layer: xr.Dataset, data: xr.Dataset, chosen: int, reference: str) -> list[Figure]:
    """Every survey's map has the same colour scale, so that they can be compared."""
    maps, lines = [], []
    place, several = layer.attrs["place"].capitalize(), layer.sizes["survey"] > 1

    def picked(x: float, _y: float) -> Changes:
        return {"bin": int(np.clip(round(x) - 1, 0, layer.sizes["bin"] - 1))}

    for name, title, axis, middle in (
        ("relative_amplitude", f"Peak speed over that of {reference}", Axis("Ratio"), 1),
        ("peak_lag", f"Lag of the tide behind {reference}", Axis("Lag", "min"), 0),
    ):
        reach = max(np.nan_to_num(np.abs(layer[name].values - middle)).max(), 0.01)
        scale = dataclasses.replace(axis, limits=(middle - reach, middle + reach))
        maps.append(_map(data, chosen, title, name, scale, colours="diverging"))
        rows = zip(*(layer[n].values for n in ("survey", name, f"{name}_error")), strict=True)
        series = [
            Series(layer["bin"].values, values, str(survey) * several, "line+points", y_error=error)
            for survey, values, error in rows
        ]
        lines.append(
            Figure(f"{axis.label}, with 95% intervals", Axis(place), axis, series, picked=picked)
        )
    return maps + lines


def _layout(data: xr.Dataset) -> Figure:
    centres, corners, place = _centres(data), _outlines(data).ravel(), data.attrs["place"]

    def moved(points: list[tuple[float, float]]) -> Changes:
        places = np.array([complex(*point) for point in points], complex)
        changes: dict[str, Any] = {"bins": centres_text(places, origin_of(data))}
        if len(places) < len(centres):
            changes["reference_bin"] = None  # the numbers have shifted
        return changes

    numbers = tuple(str(number) for number in data["bin"].values)
    return survey_map(
        origin_of(data),
        f"{place.capitalize()}s on the track",
        [
            _track(data),
            Series(corners.real, corners.imag, style="area", colour=0),
            Series(centres.real, centres.imag, style="points", colour=0, names=numbers),
        ],
        handles=[Handle("points", [(c.real, c.imag) for c in centres], moved, growable=True)],
        hint=f"Drag a {place} to move it, double-click to add one, right-click to remove one.",
    )


def _fits(data: xr.Dataset) -> Table:
    columns = [
        Column(data.attrs["place"].capitalize(), data["bin"].values),
        Column("Speed", data["amplitude"].values, "m/s", ".2f"),
        Column("±", data["amplitude_error"].values, "m/s", ".2f", "95% half-width."),
        Column("Peak", [value_text(time) for time in data["peak_time"].values], "UTC"),
        Column("±", data["peak_time_error"].values, "min", ".0f", "95% half-width."),
        Column("Half period", data["half_period"].values, "h", ".1f"),
        Column("Toward", data["direction"].values, "°", ".0f"),
        Column("R²", data["r_squared"].values, format=".2f"),
        Column("Passes", data["passes"].values),
    ]
    if "mean_power_density" in data:
        power = data["mean_power_density"].values
        columns.append(Column("Power", power, "kW/m²", ".2f", "Long-term mean power density."))
    half, depth = data.attrs["layer_thickness"] / 2, float(data["depth"])
    return Table(
        f"{data['survey'].item()}, {depth - half:g} to {depth + half:g} m below the surface",
        [*columns, Column("Rejected because", data["reason"].values)],
        picked=lambda row: {"bin": row},
    )
