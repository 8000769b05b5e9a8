"""The axes and data of a `Figure`, as pyqtgraph items."""

import itertools
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF

from ...engine.core.figures import Figure, Image, Series
from ...engine.science.frames.positions import to_metres
from ..plots.axes import CategoryAxis, DateAxis, NumberAxis
from ..plots.canvas import ColourBar, hatch_gaps, make_plot
from ..plots.traces import Dots, Trace
from .handles import HandleItem
from .legend import AREA_OPACITY, PointNames
from .map import DegreeAxis, Keys, along_axes, degrees_at, has_degree_axes, place_text
from .map_background import MapBackground
from .scale import FAR_DECADES, Scale, colour_limits, is_time, shades_of
from .shapes import Arrows, ArrowScale, Polygons

_LINES = ("line", "dashed")
_NARROWEST_WITH_DEGREES = 460


class FigurePlot:
    """The pyqtgraph item is `item`."""

    def __init__(self, figure: Figure) -> None:
        self.figure = figure
        self.box = _FigureBox()
        sources: list[Series | Image] = [*figure.series, *filter(None, [figure.image])]
        self._x = Scale(figure.x, any(is_time(source.x) for source in sources))
        self._y = Scale(figure.y, any(is_time(source.y) for source in sources))
        self.axes = [_make_axis("bottom", self._x), _make_axis("left", self._y)]
        if isinstance(self.axes[0], DateAxis):
            times = np.hstack([self._x.place(source.x) for source in sources])
            if np.isfinite(times).any():
                self.axes[0].record = float(np.nanmin(times)), float(np.nanmax(times))
        if has_degree_axes(figure):
            self.axes += [DegreeAxis(side, figure) for side in ("top", "right")]
        self.item = make_plot(view_box=self.box, grid=figure.image is None, axes=self.axes)
        for axis, declared in zip(self.axes, (figure.x, figure.y), strict=False):
            axis.set_title(declared.title)
            axis.setLogMode(declared.log)
            if declared.names:
                axis.setGrid(False)
        self._is_in_degrees = has_degree_axes(figure) and not (figure.x.label or figure.y.label)
        for axis in self.axes[:2] if self._is_in_degrees else ():
            axis.setTicks([])
        self._has_backdrop = figure.image is not None or any(
            series.style == "area" and series.values is not None for series in figure.series
        )
        self.names = PointNames(self.box, halo=self._has_backdrop or figure.origin is not None)
        self.background = None if figure.origin is None else MapBackground(figure)
        if self.background is not None:
            self.box.addItem(self.background)
            self.box.addItem(self.background.caption)
        self.legend_entries: list[tuple[str, str, int]] = []
        self._image: pg.ImageItem | None = None
        if figure.image is not None and figure.image.values.size:
            self._add_image(figure.image)
        speeds = [np.hypot(*_components(s)) for s in figure.series if s.style == "arrows"]
        fastest = max((series.fastest or 0 for series in figure.series), default=0)
        self._arrow_scale = ArrowScale(np.hstack([[], *speeds]), fastest)
        self._add_all_series(figure)
        if speeds or figure.origin is not None:
            self.keys = Keys(figure, self._arrow_scale if speeds else None)
            self.box.addItem(self.keys)
        self.handles = [HandleItem(handle, self._x, self._y) for handle in figure.handles]
        for item in self.handles:
            self.box.addItem(item)
            self._x.include(item.places[:, 0])
            if item.handle.kind != "band":
                self._y.include(item.places[:, 1])
        self.box.invertX(figure.x.inverted)
        self.box.invertY(figure.y.inverted)
        self.box.setAspectLocked(figure.equal_aspect or figure.origin is not None)
        # Arrows reach beyond their points, and keys take up the corners.
        padding = 0.15 if speeds else 0.05 if figure.origin is None else 0.1
        self.box.home = self._x.limits(padding), self._y.limits(padding)
        self.box.show_all()

    def fit_width(self, pixels: float) -> None:
        """On a narrow map, degrees at the edges would take more room than they leave."""
        for axis in self.axes[2:]:
            axis.setStyle(showValues=self._is_in_degrees or pixels >= _NARROWEST_WITH_DEGREES)

    def take_over(self, old: "FigurePlot") -> None:
        """Keep the zoom of the plot that this one replaces, if it has the same axes."""
        if _frame_of(old.figure) != _frame_of(self.figure):
            return
        spans = old.box.viewRange()
        if old.figure.origin and self.figure.origin and old.figure.origin != self.figure.origin:
            # A map's origin moves as its track grows, and the view stays on the same water.
            latitude, longitude = np.array(old.figure.origin)
            east, north = to_metres(latitude, longitude, *self.figure.origin)
            shifts = along_axes(float(east), float(north), self.figure.x_bearing)
            spans = [[edge + by for edge in span] for span, by in zip(spans, shifts, strict=True)]
        pairs = zip(spans, self.box.home, strict=True)
        if not old.box.at_home and all(a[0] < b[1] and b[0] < a[1] for a, b in pairs):
            self.box.hold(spans)

    def values_at(self, pixel: QPointF) -> tuple[Any, Any]:
        at = self.box.mapToView(pixel)
        return self._x.value(at.x()), self._y.value(at.y())

    def text_at(self, pixel: QPointF) -> str:
        at, (wide, high) = self.box.mapToView(pixel), np.ptp(self.box.viewRange(), axis=1)
        x = self._x.text(at.x(), wide / self.box.width())
        text = f"{x}, {self._y.text(at.y(), high / self.box.height())}"
        if self._image is not None and (image := self.figure.image):
            cell = self._image.mapFromParent(at)
            if 0 <= cell.x() < image.values.shape[0] and 0 <= cell.y() < image.values.shape[1]:
                value = image.values[int(cell.x()), int(cell.y())]
                text += f": {value:.4g} {image.scale.unit}" if np.isfinite(value) else ": no value"
        if self.figure.origin is not None:
            place = place_text(*map(float, degrees_at(self.figure, at.x(), at.y())))
            text = place if self._is_in_degrees else f"{text}\n{place}"
        return text

    def _add_all_series(self, figure: Figure) -> None:
        taken = {series.colour for series in figure.series}
        free = (index for index in itertools.count() if index not in taken)
        bars = [series for series in figure.series if series.style == "bars"]
        for series, shades in zip(figure.series, self._add_colour_scale(figure), strict=True):
            colour = series.colour
            if colour is None:
                colour = next(free) if shades is None else -1
            x, y = self._x.place(series.x), self._y.place(series.y)
            known = np.isfinite(x) & np.isfinite(y)
            # A line in time runs from edge to edge, since a margin would look like a gap.
            self._x.include(x[known], padded=not (is_time(series.x) and series.style in _LINES))
            self._y.include(y[known])
            if series.style == "bars":
                x, y = self._add_bars(series, bars, colour)
            elif series.style == "area":
                self._add_areas(series, x, y, colour, shades)
            elif series.style == "arrows":
                self._add_arrows(series, x, y, colour, shades)
            else:
                self._add_line_and_dots(series.style, x, y, colour, shades)
            self._add_errors(series, x, y, "foreground" if series.style == "bars" else colour)
            self.names.add(x, y, series.names)
            entry = (series.label, series.style, colour)
            if series.label and entry not in self.legend_entries:
                self.legend_entries.append(entry)

    def _add_colour_scale(self, figure: Figure) -> list[np.ndarray | None]:
        """Returns the colours of each series that has values."""
        if figure.scale is None or all(series.values is None for series in figure.series):
            return [None] * len(figure.series)
        place = Scale(figure.scale).place
        values = [None if s.values is None else place(s.values) for s in figure.series]
        pooled = np.hstack([each for each in values if each is not None])
        limits = colour_limits(figure.scale, figure.colours, pooled)
        if np.isfinite(pooled).any():  # Or else the bar would show a range of nothing.
            self.series_bar = ColourBar(self.item, column=3 if self._image is None else 4)
            self.series_bar.set_scale(figure.scale.title, figure.colours, limits, figure.scale.log)
        return [None if v is None else shades_of(v, figure.colours, limits) for v in values]

    def _add_line_and_dots(
        self, style: str, x: np.ndarray, y: np.ndarray, colour: int, shades: np.ndarray | None
    ) -> None:
        items: list[Trace | Dots] = []
        if style != "points":
            items.append(Trace(colour, dashed=style == "dashed"))
        if "points" in style:
            size = 6 if x.size <= 60 else 4.5 if x.size <= 300 else 3
            if self._has_backdrop and shades is None and x.size <= 60:
                items.append(Dots("background", size + 3))
            items.append(Dots(colour, size if shades is None else size * 1.6, shades))
        for item in items:
            item.set_data(x, y)
            self.box.addItem(item)

    def _add_areas(
        self, series: Series, x: np.ndarray, y: np.ndarray, colour: int, shades: np.ndarray | None
    ) -> None:
        given = np.isfinite(series.x) & np.isfinite(series.y)
        starts = given & ~np.r_[False, given[:-1]]
        if shades is not None and shades.size != starts.sum():
            raise ValueError(f"{starts.sum()} polygons cannot have {shades.size} values.")
        known = np.isfinite(x) & np.isfinite(y)
        owner = np.cumsum(starts)[known] - 1
        opacity = AREA_OPACITY if shades is None else 1
        self.box.addItem(Polygons((x[known], y[known]), owner, colour, opacity, shades))

    def _add_arrows(
        self, series: Series, x: np.ndarray, y: np.ndarray, colour: int, shades: np.ndarray | None
    ) -> None:
        figure, (right, up) = self.figure, _components(series)
        if figure.origin is not None:
            right, up = along_axes(right, up, figure.x_bearing)
        if figure.origin is not None or figure.equal_aspect:
            right, up = -right if figure.x.inverted else right, -up if figure.y.inverted else up
        self.box.addItem(
            Arrows((x, y), (right, up), self._arrow_scale, colour, shades, halo=self._has_backdrop)
        )

    def _add_bars(
        self, series: Series, group: list[Series], colour: int
    ) -> tuple[np.ndarray, np.ndarray]:
        """Bars lie flat if only y has categories. Returns the positions of their tips."""
        flat = bool(self._y.axis.names and not self._x.axis.names)
        across, along = (self._y, self._x) if flat else (self._x, self._y)
        places = [across.place(each.y if flat else each.x) for each in group]
        lengths = [along.place(each.x if flat else each.y) for each in group]
        index = next(n for n, each in enumerate(group) if each is series)
        pooled = np.concatenate(places)[np.isfinite(np.concatenate(places) + np.hstack(lengths))]
        distinct = np.unique(np.concatenate(places))
        steps = np.diff(distinct[np.isfinite(distinct)])
        slot = steps.min() if steps.size and not across.axis.names else 1.0
        width = slot * (0.75 if across.axis.names else 0.9)
        centres, tips = places[index], lengths[index]
        if np.unique(pooled).size < pooled.size:  # Series that share a place stand side by side.
            width /= len(group)
            centres = centres + (index - (len(group) - 1) / 2) * width
        known = np.isfinite(centres) & np.isfinite(tips)
        if known.any():
            base = np.floor(np.nanmin(np.hstack(lengths)) - 0.1) if along.axis.log else 0.0
            sides = centres[known] - width / 2, centres[known] + width / 2
            foot = base - FAR_DECADES if along.axis.log else base
            ends = np.minimum(tips[known], foot), np.maximum(tips[known], foot)
            across.include(np.hstack(sides))
            along.include(np.array([base]), padded=False)
            (x0, x1), (y0, y1) = (ends, sides) if flat else (sides, ends)
            x, y = np.column_stack([x0, x1, x1, x0]), np.column_stack([y0, y0, y1, y1])
            owner = np.repeat(np.arange(len(x)), 4)
            self.box.addItem(Polygons((x.ravel(), y.ravel()), owner, colour, 1))
        return (tips, centres) if flat else (centres, tips)

    def _add_errors(self, series: Series, x: np.ndarray, y: np.ndarray, colour: int | str) -> None:
        for scale, values, errors, other in (
            (self._x, series.x, series.x_error, y),
            (self._y, series.y, series.y_error, x),
        ):
            if errors is None:
                continue
            low, high = scale.error_ends(values, errors)
            gap = np.full(other.size, np.nan)
            along = np.column_stack([low, high, gap]).ravel()
            across = np.column_stack([other, other, gap]).ravel()
            whiskers = Trace(colour, width=1)
            whiskers.set_data(*((along, across) if scale is self._x else (across, along)))
            self.box.addItem(whiskers)

    def _add_image(self, image: Image) -> None:
        values = Scale(image.scale).place(image.values)
        item = self._image = pg.ImageItem(values, axisOrder="col-major", levels=(0, 1))
        (left, right), (bottom, top) = self._x.cell_edges(image.x), self._y.cell_edges(image.y)
        item.setRect(QRectF(left, bottom, right - left, top - bottom))
        self.box.addItem(item)
        hatch_gaps(self.item)
        self.colour_bar = ColourBar(self.item, item)
        limits = colour_limits(image.scale, image.colours, values)
        self.colour_bar.set_scale(image.scale.title, image.colours, limits, image.scale.log)


class _FigureBox(pg.ViewBox):
    def __init__(self) -> None:
        self.home = (0.0, 1.0), (0.0, 1.0)
        self.at_home = False
        self._held: Any = None
        super().__init__(enableMenu=False)
        self.disableAutoRange()
        self.sigRangeChangedManually.connect(self._let_go)

    def show_all(self) -> None:
        self.hold(self.home)
        self.at_home = True

    def hold(self, spans: Any) -> None:
        """Show these ranges of x and y, whatever the size, until the user pans or zooms."""
        self._held, self.at_home = spans, False
        self.setRange(xRange=spans[0], yRange=spans[1], padding=0)

    def resizeEvent(self, ev: Any) -> None:
        super().resizeEvent(ev)
        if self._held is not None:  # Or else a locked aspect would crop the data.
            self.setRange(xRange=self._held[0], yRange=self._held[1], padding=0)

    def _let_go(self) -> None:
        self._held, self.at_home = None, False


def _make_axis(side: str, scale: Scale) -> NumberAxis:
    if scale.axis.names:
        return CategoryAxis(side, scale.axis.names)
    return DateAxis(side) if scale.holds_times else NumberAxis(side)


def _components(series: Series) -> tuple[np.ndarray, np.ndarray]:
    return np.asarray(series.east, float), np.asarray(series.north, float)


def _frame_of(figure: Figure) -> tuple:
    axes = [(axis.title, axis.log, axis.inverted, axis.names) for axis in (figure.x, figure.y)]
    return axes, figure.origin is None, figure.x_bearing
