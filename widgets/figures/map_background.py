"""What lies under a map's data: the shoreline, then the user's charts, then their lines."""

import functools
from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import QObject, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFontMetricsF, QPainter, QPainterPath, QPen
from PySide6.QtWidgets import QGraphicsView, QWidget

from ...engine.core.backgrounds import Chart, Layer, Lines, Shoreline
from ...engine.core.figures import Figure
from ...engine.outputs.views import shoreline
from ...engine.science.frames.positions import Origin, place_of
from ..basics import theme
from ..plots.traces import Drawing, Frame, Marks, path_through
from .legend import halo_pen
from .map import along_axes, degrees_at, veiled_text
from .map_charts import draw_chart

_OFFERED = "offered_backgrounds"
_LAND_COLOUR, _LAND_OPACITY = "#b39b5e", 0.25
_CHART_VEIL = {"light": 0.25, "dark": 0.55}
"""How far a chart fades toward the page, so that the data stand out and a night watch can see."""
_MOST_MARKS, _MOST_NAMES = 2000, 40
_MOST_SMOOTH_POINTS = 20_000
_ROOM_FOR_KEYS = 190
"""Pixels taken by the scale bar and the arrows' key, between which the note goes."""
TOO_CLOSE = "Too close for the built-in shoreline"


def offer_backgrounds(holder: QWidget, layers: Sequence[Layer]) -> None:
    """Put these under every map within a widget, now or later, that has none of its own."""
    if getattr(holder, _OFFERED, None) != tuple(layers):
        setattr(holder, _OFFERED, tuple(layers))
        for view in holder.findChildren(QGraphicsView):
            for item in view.items():
                if isinstance(item, MapBackground):
                    item.redraw()


class MapBackground(Marks):
    note = ""
    """The shoreline's credit and accuracy while it is drawn."""

    def __init__(self, figure: Figure) -> None:
        super().__init__()
        assert figure.origin is not None
        self._figure, self._origin = figure, figure.origin
        self.setZValue(-0.5)  # over the hatching of an image's gaps
        self.caption = _Note(self)

    @property
    def layers(self) -> Sequence[Layer]:
        if self._figure.backgrounds is not None:
            return self._figure.backgrounds
        holder: QObject | None = self.getViewWidget()
        while holder is not None and not hasattr(holder, _OFFERED):
            holder = holder.parent()
        return getattr(holder, _OFFERED, (Shoreline(),))

    def redraw(self) -> None:
        super().redraw()
        self.caption.redraw()

    def prepare(self, frame: Frame) -> Drawing:
        layers, drawings, self.note = self.layers, [], ""
        if Shoreline() in layers and (land := self._land(frame)):
            drawings.append(land)
        if charts := [layer for layer in layers if isinstance(layer, Chart)]:
            drawings.append(frame.flattened(functools.partial(self._draw_charts, frame, charts)))
        drawings += [self._lines(frame, layer) for layer in layers if isinstance(layer, Lines)]
        if self.note == TOO_CLOSE and len(layers) > 1:
            self.note = ""

        def draw(painter: QPainter) -> None:
            for drawing in drawings:
                drawing(painter)

        return draw

    def _pixels(self, frame: Frame, places: np.ndarray) -> np.ndarray:
        """As x + iy, from metres east + i north."""
        across, down = frame.pixels(*along_axes(places.real, places.imag, self._figure.x_bearing))
        return across + 1j * down

    def _land(self, frame: Frame) -> Drawing | None:
        pixel = 1 / abs(frame.scale[0])
        if min(frame.width, frame.height) * pixel < shoreline.LEAST_VIEW_METRES:
            self.note = TOO_CLOSE
            return None
        middle = (np.array([frame.width, frame.height]) / 2 - frame.shift) / frame.scale
        latitude, longitude = map(float, degrees_at(self._figure, *middle))
        reach = np.hypot(frame.width, frame.height) / 2 * pixel
        if not (tiles := shoreline.land_near((latitude, longitude), reach, pixel, self._origin)):
            return None
        points = self._pixels(frame, np.concatenate([tile.places for tile in tiles]))
        coast = _path_in_view(frame, points, np.concatenate([tile.is_coast for tile in tiles]))
        if coast.isEmpty():  # Far inland, a river would otherwise be drawn as dry land.
            return None
        land = _area_in_view(frame, points, np.concatenate([tile.continues for tile in tiles]))
        self.note = shoreline.CREDIT
        tint = QColor(_LAND_COLOUR)
        tint.setAlphaF(_LAND_OPACITY)

        def draw(painter: QPainter) -> None:
            painter.fillPath(land, tint)
            painter.strokePath(coast, QPen(QColor(theme.current().neutral), 0.7))

        return frame.flattened(draw)

    def _draw_charts(self, frame: Frame, charts: Sequence[Chart], painter: QPainter) -> None:
        for chart in charts:
            draw_chart(painter, frame, chart, self._pixels(frame, _places(chart, self._origin)))
        veil = QColor(theme.current().background)
        veil.setAlphaF(_CHART_VEIL[theme.current().name])
        painter.setCompositionMode(QPainter.CompositionMode.CompositionMode_SourceAtop)
        painter.fillRect(QRectF(0, 0, frame.width + 1, frame.height + 1), veil)

    def _lines(self, frame: Frame, lines: Lines) -> Drawing:
        points = self._pixels(frame, _places(lines, self._origin))
        known = np.isfinite(points)
        path = _path_in_view(frame, points, known & np.r_[known[1:], False])
        marks = points[lines.is_mark]
        shown = np.flatnonzero(frame.holds(marks.real, marks.imag))
        named = shown if len(shown) <= _MOST_NAMES and lines.names else shown[:0]
        shown = shown[:: len(shown) // _MOST_MARKS + 1]

        def draw(painter: QPainter) -> None:
            colour = QColor(theme.current().muted)
            is_light_work = path.elementCount() <= _MOST_SMOOTH_POINTS
            painter.strokePath(path, QPen(colour, 1.2 if is_light_work else 0))
            painter.setPen(QPen(colour, 1.2))
            painter.setBrush(Qt.BrushStyle.NoBrush)
            for mark in marks[shown].tolist():
                painter.drawRect(QRectF(mark.real - 2.5, mark.imag - 2.5, 5, 5))
            for index in named:
                words, at = QPainterPath(), marks[index] + 6 + 4j
                words.addText(QPointF(at.real, at.imag), theme.plot_font(), lines.names[index])
                painter.strokePath(words, halo_pen(3))
                painter.fillPath(words, colour)

        return frame.flattened(draw) if path.elementCount() > _MOST_SMOOTH_POINTS else draw


class _Note(Marks):
    """It is an item of its own so as to lie over the data."""

    def __init__(self, background: MapBackground) -> None:
        super().__init__()
        self._background = background
        self.setZValue(9)

    def prepare(self, frame: Frame) -> Drawing:
        return functools.partial(self._draw, frame)

    def _draw(self, frame: Frame, painter: QPainter) -> None:
        text, is_paper = self._background.note, getattr(self.getViewWidget(), "print_ratio", None)
        if not text or (text == TOO_CLOSE and is_paper):
            return
        font = theme.plot_font()
        font.setPixelSize(9)
        painter.setFont(font)
        if QFontMetricsF(font).horizontalAdvance(text) > frame.width - _ROOM_FOR_KEYS:
            if text == TOO_CLOSE:
                return
            text = text.replace(". ", ".\n").replace(", ", ",\n")
        size = QFontMetricsF(font).size(0, text)
        left, top = (frame.width - size.width()) / 2, frame.height - size.height() - 4
        veiled_text(painter, QRectF(left - 3, top, size.width() + 6, size.height()), text)


@functools.lru_cache(maxsize=16)
def _places(layer: Chart | Lines, origin: Origin) -> np.ndarray:
    return place_of(layer.latitude, layer.longitude, origin)


def _sides(frame: Frame, points: np.ndarray) -> np.ndarray:
    """A bit for each edge of the view that a point lies beyond, as in Cohen-Sutherland clipping."""
    across, down = points.real, points.imag
    return (across < 0) + 2 * (across > frame.width) + 4 * (down < 0) + 8 * (down > frame.height)


def _path_in_view(frame: Frame, points: np.ndarray, joined: np.ndarray) -> QPainterPath:
    """`joined` says whether a line runs from each point to the next."""
    sides = _sides(frame, points)
    joined = joined & (sides & np.roll(sides, -1) == 0)
    used = joined | np.roll(joined, 1)
    if not used.any():
        return QPainterPath()
    return path_through(points.real[used], points.imag[used], joined[used])


def _area_in_view(frame: Frame, points: np.ndarray, continues: np.ndarray) -> QPainterPath:
    """Of a run of points in one region outside the view, only the ends bear on what is filled."""
    sides = _sides(frame, points)
    is_idle = (sides != 0) & (sides == np.roll(sides, 1)) & (sides == np.roll(sides, -1))
    used = ~(is_idle & continues & np.roll(continues, 1))
    path = path_through(points.real[used], points.imag[used], continues[used])
    path.setFillRule(Qt.FillRule.OddEvenFill)
    return path
