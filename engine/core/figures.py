"""Tables and figures as plain data, so that the window, the terminal and files show the same.

All text is plain text, never markup. Times are datetime64 and get a date axis. NaN is a gap.
"""

import dataclasses
import functools
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal

import numpy as np

from .backgrounds import Layer
from .digits import places_for_size

ColourMap = Literal[
    "sequential", "inferno", "cividis", "grey",
    "diverging", "blue_yellow", "green_violet",
    "cyclic", "cyclic_six", "cyclic_blue_yellow",
]  # fmt: skip
"""The first of each row is the usual map of its kind. The rest are for the user to choose."""


@dataclasses.dataclass(frozen=True)
class Axis:
    label: str
    unit: str = ""
    log: bool = False
    inverted: bool = False
    limits: tuple[float, float] | None = None
    names: tuple[str, ...] = ()
    """Labels for the positions 0, 1, 2... of an axis of categories."""

    @property
    def title(self) -> str:
        return f"{self.label} ({self.unit})" if self.unit else self.label


@dataclasses.dataclass(frozen=True)
class Series:
    x: np.ndarray
    y: np.ndarray
    label: str = ""
    """Its entry in the legend; empty for none."""
    style: Literal["line", "dashed", "points", "line+points", "bars", "area", "arrows"] = "line"
    """An area is a filled polygon through the points; NaN separates polygons."""
    colour: int | None = None
    """An index into the theme's palette, -1 for neutral grey; None takes the next colour."""
    x_error: np.ndarray | None = None
    y_error: np.ndarray | None = None
    """Half-widths of error bars."""
    names: tuple[str, ...] = ()
    """Text beside each point."""
    values: np.ndarray | None = None
    """Colours each point, arrow or polygon by the figure's `scale`. NaN draws it hollow."""
    east: np.ndarray | None = None
    north: np.ndarray | None = None
    """The components, in m/s, of arrows from each point. They are scaled to fit, with a key."""
    fastest: float | None = None
    """The speed of a full-length arrow, where it must be the same from one figure to the next."""


@dataclasses.dataclass(frozen=True)
class Image:
    """Values (x, y) on cells whose centres are evenly spaced."""

    x: np.ndarray
    y: np.ndarray
    values: np.ndarray
    scale: Axis
    colours: ColourMap = "sequential"


Changes = Mapping[str, Any]
"""New positions for a result's controls, or new values for its settings, by key."""


@dataclasses.dataclass(frozen=True)
class Handle:
    """Something that the user drags on a figure.

    Its points are (x, y) in the figure's units: the two edges of a band, of which only x counts;
    opposite corners of a box; or free points, which a line joins. With `growable`, a double click
    adds a point and a right click removes one.
    """

    kind: Literal["band", "box", "points", "line"]
    points: Sequence[tuple[float, float]]
    moved: Callable[[list[tuple[float, float]]], Changes]
    growable: bool = False


@dataclasses.dataclass(frozen=True)
class Figure:
    title: str
    x: Axis
    y: Axis
    series: Sequence[Series] = ()
    image: Image | None = None
    equal_aspect: bool = False
    caption: str = ""
    scale: Axis | None = None
    colours: ColourMap = "sequential"
    """With `scale`, the colour bar of series that have `values`. An image has its own."""
    origin: tuple[float, float] | None = None
    """Makes it a map, in metres from this latitude and longitude, with a scale bar and north.
    If neither axis has a label, its edges show only degrees."""
    x_bearing: float = 90.0
    """On a map, the true bearing of the x axis; y is to its left."""
    picked: Callable[[Any, Any], Changes] | None = None
    """What a click at x and y does. On a date axis it is given a datetime64."""
    handles: Sequence[Handle] = ()
    hint: str = ""
    """What the mouse can do. The window shows it after the caption, and paper does not."""
    backgrounds: Sequence[Layer] | None = None
    """What a map is drawn over. None for the open project's, or else just the shoreline."""

    @property
    def is_empty(self) -> bool:
        """Whether it has no data to draw. A dashed grey line is a guide to data, and not data."""
        if self.handles or (self.image is not None and np.isfinite(self.image.values).any()):
            return False
        return not any(
            (_can_be_placed(series.x, self.x) & _can_be_placed(series.y, self.y)).any()
            for series in self.series
            if (series.style, series.colour) != ("dashed", -1)
        )


def _can_be_placed(values: np.ndarray, axis: Axis) -> np.ndarray:
    values = np.asarray(values)
    known = np.isfinite(values if values.dtype.kind == "M" else values.astype(float))
    return known & (values > 0) if axis.log else known


@dataclasses.dataclass(frozen=True)
class Column:
    label: str
    values: Sequence[Any] | np.ndarray
    unit: str = ""
    format: str = ".3f"
    """The format of its floats. A column of small numbers gets the more decimals that it needs."""
    help: str = ""
    ticked: Callable[[int], Changes] | None = None
    """Shows its true and false values as tick boxes, and says what a click on a row's box does."""

    @property
    def title(self) -> str:
        return f"{self.label} ({self.unit})" if self.unit else self.label

    def text(self, row: int) -> str:
        value = self.values[row]
        if isinstance(value, bool | np.bool_):
            return "yes" if value else "no"
        if isinstance(value, np.datetime64):
            return time_text(value)
        if isinstance(value, float | np.floating):
            return format(value, self._fitted_format) if np.isfinite(value) else "–"
        return str(value)

    @functools.cached_property
    def _fitted_format(self) -> str:
        # "z", which drops the minus of a zero, goes after any alignment and sign.
        spec = re.sub(r"^((?:.?[<>=^])?[-+ ]?)z?", r"\1z", self.format)
        if not (fixed := re.fullmatch(r"(.*\.)(\d+)f", spec)):
            return spec
        floats = [value for value in self.values if isinstance(value, float | np.floating)]
        sizes = np.abs(np.array(floats))
        largest, places = float(sizes[np.isfinite(sizes)].max(initial=0)), int(fixed[2])
        is_lost = round(largest * 10**places) <= 1
        return f"{fixed[1]}{places_for_size(largest, places)}f" if is_lost else spec


@dataclasses.dataclass(frozen=True)
class Table:
    title: str
    columns: Sequence[Column]
    caption: str = ""
    picked: Callable[[int], Changes] | None = None
    """What a double click on a row does."""

    @property
    def rows(self) -> int:
        return len(self.columns[0].values) if self.columns else 0


@dataclasses.dataclass(frozen=True)
class Page:
    """What fits on one screen: up to four tables and figures."""

    title: str
    items: Sequence[Table | Figure]
    controls: Sequence[str] | None = None
    """The keys of the result's controls that bear on this page; None for all."""


def time_text(time: np.datetime64 | np.ndarray, unit: Literal["D", "m", "s", "ms"] = "m") -> Any:
    """A time as people read it, 2024-03-31 14:30; or a list of them, from an array."""
    if isinstance(time, np.ndarray) and time.ndim:
        return [time_text(each, unit) for each in time]
    return "–" if np.isnat(time) else str(np.datetime_as_string(time, unit)).replace("T", " ")


def duration_text(seconds: float) -> str:
    """A length of time in the unit that suits it: 12.5 days, 40 min."""
    for limit, size, unit in (172_800, 86_400, "days"), (7200, 3600, "h"), (120, 60, "min"):
        if abs(seconds) >= limit:
            return f"{seconds / size:,.1f}".removesuffix(".0") + f" {unit}"
    return f"{seconds:.3g} s"


def position_text(latitude: float, longitude: float) -> str:
    """A place as people read it: 48.15000° N, 122.69000° W."""
    east = (longitude + 180) % 360 - 180
    return (
        f"{abs(latitude):.5f}° {'NS'[bool(latitude < 0)]}, {abs(east):.5f}° {'EW'[bool(east < 0)]}"
    )
