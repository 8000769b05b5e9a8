"""The tables and figures of speed and direction distributions."""

import numpy as np
import xarray as xr

from ...core.digits import level_text
from ...core.figures import Axis, Column, Figure, Image, Page, Series, Table
from ...science.frames.flow import unit_vector
from ...science.resource.statistics import SEAWATER_DENSITY, power_density
from ..shared.cells import level_column

_GREY = -1
_ROSE_CLASSES = 6
_RINGS = 3


def present(result: xr.Dataset, site: int) -> list[Page]:
    here = result.isel(site=site)
    height = float(here["height"])
    place = here["site"].item() + (
        f", {level_text(height)} m above the seabed" if height >= 0 else ""
    )
    return [
        Page("Summary", [_summary(result), _rm1_table(result)], ()),
        Page("Rose", [_rose(here, place)]),
        Page("Joint", [_joint(here, place)]),
        Page("RM1", [_rm1_figure(result)], ()),
        Page("Exceedance", _exceedance(result), ()),
        Page("Progressive vector", [_track(here, place)]),
    ]


def _summary(result: xr.Dataset) -> Table:
    columns = [
        Column("Site", result["site"].values),
        level_column("Height", result["height"].values),
        Column("Data", result["days"].values, "days", ".1f"),
        Column("Mean", result["mean_speed"].values, "m/s"),
        Column("Umax", result["max_speed"].values, "m/s"),
    ]
    if "mean_speed_interval" in result and result["mean_speed_interval"].notnull().any():
        columns.insert(4, Column("± from gaps", result["mean_speed_interval"].values, "m/s"))
    return Table("Speeds", columns)


def _rm1_table(result: xr.Dataset) -> Table:
    columns = [
        Column("U/Umax", result["speed_ratio"].values, format=".1f"),
        Column("RM1", result["rm1_frequency"].values, help="Reference Model 1, table 2"),
    ]
    if result.sizes["site"] > 1:
        columns.append(Column("Mean of sites", result["mean_frequency"].values))
    columns += map(Column, map(str, result["site"].values), result["frequency"].values)
    return Table(
        "Frequency of U/Umax",
        columns,
        "RM1 is Reference Model 1, a mean of sites in Puget Sound; its printed values add up to "
        "1.001. The first and last classes are half as wide.",
    )


def _rm1_figure(result: xr.Dataset) -> Figure:
    ratio, several = result["speed_ratio"].values, result.sizes["site"] > 1
    series = [
        Series(ratio, frequency, str(name), "points" if several else "bars")
        for name, frequency in zip(result["site"].values, result["frequency"].values, strict=True)
    ]
    if several:
        series.append(Series(ratio, result["mean_frequency"].values, "Mean of sites"))
    series.append(Series(ratio, result["rm1_frequency"].values, "RM1", "dashed", _GREY))
    return Figure(
        "Normalised speed beside Reference Model 1",
        Axis("U/Umax"),
        Axis("Frequency"),
        series,
        caption="RM1 is the mean of nine sites in Puget Sound, at mid-depth, on 15-minute means.",
    )


def _rose(here: xr.Dataset, place: str) -> Figure:
    joint, step = here["joint_frequency"].values, here.attrs["speed_step"]
    classes = np.flatnonzero(joint.any(axis=0))[-1] + 1
    merged = -(-classes // _ROSE_CLASSES)
    starts = np.arange(0, classes, merged)
    radii = np.cumsum(np.add.reduceat(joint, starts, axis=1), axis=1)
    radii = np.column_stack([np.zeros(len(joint)), radii])
    # A petal fills 340/360 of its sector, so that neighbours stand apart.
    toward = unit_vector(here["direction"].values[:, None] + np.linspace(-170, 170, 7) / len(joint))
    wedges, speeds = [], []
    for sector, band in zip(*np.nonzero(np.diff(radii, axis=1)), strict=True):
        inner, outer = radii[sector, band : band + 2, None] * toward[sector]
        wedges.append(np.r_[inner, outer[::-1], complex(np.nan, np.nan)])
        speeds.append((starts[band] + merged / 2) * step)
    outline = np.concatenate(wedges)

    spacing = np.ceil(radii.max() / _RINGS)
    rings = spacing * np.arange(1, _RINGS + 1)
    circle = np.r_[np.exp(2j * np.pi * np.linspace(0, 1, 91)), complex(np.nan, np.nan)]
    grid = np.outer(rings, circle).ravel()
    return Figure(
        f"Current rose, {place}",
        Axis("Toward east", "% of the time"),
        Axis("Toward north", "% of the time"),
        [
            Series(grid.real, grid.imag, "", "dashed", _GREY),
            Series(outline.real, outline.imag, "", "area", values=np.array(speeds)),
        ],
        equal_aspect=True,
        scale=Axis("Speed", "m/s"),
        caption=f"Petals point the way the water flows. Rings are {spacing:g}% apart, and each "
        f"band is {merged * step:g} m/s.",
    )


def _joint(here: xr.Dataset, place: str) -> Figure:
    joint = here["joint_frequency"].values
    image = Image(
        here["direction"].values,
        here["speed"].values,
        np.where(joint > 0, joint, np.nan),
        Axis("Share of the time", "%"),
    )
    return Figure(
        f"Speed and direction, {place}",
        Axis("Toward", "°"),
        Axis("Speed", "m/s"),
        image=image,
        caption="Hatched classes never occur.",
    )


def _exceedance(result: xr.Dataset) -> list[Figure]:
    percent, speeds = result["exceedance"].values, result["speed_exceeded"].values
    names = [str(name) if len(speeds) > 1 else "" for name in result["site"].values]
    y = Axis("Time exceeded", "%", limits=(0, 100))

    def figure(x: Axis, lines: np.ndarray, caption: str = "") -> Figure:
        series = [Series(line, percent, name) for line, name in zip(lines, names, strict=True)]
        return Figure(f"{x.label} exceedance", x, y, series, caption=caption)

    water = f"For water of {SEAWATER_DENSITY:g} kg/m³."
    power = figure(Axis("Power density", "kW/m²"), power_density(speeds), water)
    return [figure(Axis("Speed", "m/s"), speeds), power]


def _track(here: xr.Dataset, place: str) -> Figure:
    known = here["track_day"].notnull().values
    east, north, day = (here[f"track_{n}"].values[known] for n in ("east", "north", "day"))
    marks = np.unique(np.searchsorted(day, np.arange(0, day[-1], np.ceil(day[-1] / 6))))
    names = tuple(f"Day {day[mark]:.0f}" for mark in marks)
    return Figure(
        f"Progressive vector, {place}",
        Axis("East", "km"),
        Axis("North", "km"),
        [
            Series(east, north, colour=0),
            Series(east[marks], north[marks], "", "points", 1, names=names),
        ],
        equal_aspect=True,
        caption="The running sum of the flow past one point, not the path of the water. Gaps "
        "distort it, even where they are filled.",
    )
