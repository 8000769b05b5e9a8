"""What makes a figure a map: degrees on its edges, a scale bar and north; and the arrows' key."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFontMetricsF, QPainter, QPen, QPolygonF

from ...engine.core.figures import Figure
from ...engine.science.frames.positions import place_of, to_degrees
from ..basics import theme
from ..plots.axes import NumberAxis, Ticks, multiples, round_step
from ..plots.traces import Drawing, Frame, Marks
from .shapes import ArrowScale, arrow_outlines

_MARGIN = 8
_FARTHEST_METRES = 5e6
_TRUE_SCALE_METRES = 2e6
"""This far from its origin a map is stretched by 1.7%, and beyond that by rapidly more."""


def along_axes(east: Any, north: Any, x_bearing: float) -> tuple[Any, Any]:
    """Parts along x and y. The turn from x and y back to east and north has 180 - `x_bearing`."""
    sine, cosine = math.sin(math.radians(x_bearing)), math.cos(math.radians(x_bearing))
    return east * sine + north * cosine, north * sine - east * cosine


def degrees_at(figure: Figure, x: Any, y: Any) -> tuple[np.ndarray, np.ndarray]:
    assert figure.origin is not None
    return to_degrees(*along_axes(x, y, 180 - figure.x_bearing), *figure.origin)


def place_text(latitude: float, longitude: float) -> str:
    return f"{_degrees_text(latitude, 'NS', 5)} {_degrees_text(longitude, 'EW', 5)}"


def has_degree_axes(figure: Figure) -> bool:
    return figure.origin is not None and figure.x_bearing % 360 == 90


class DegreeAxis(NumberAxis):
    """Longitude along the top edge of a map, or latitude along its right edge."""

    def __init__(self, orientation: str, figure: Figure) -> None:
        self._figure = figure
        self._degrees: dict[float, float] = {}
        super().__init__(orientation)

    def tickValues(self, minVal: float, maxVal: float, size: float) -> Ticks:
        box = self.linkedView()
        spans = box.viewRange()
        if not (size > 0 and minVal != maxVal and np.abs(spans).max() < _FARTHEST_METRES):
            return []
        along = np.linspace(min(minVal, maxVal), max(minVal, maxVal), 33)
        if self.horizontal:
            edge = np.full(33, spans[1][not box.yInverted()])
            degrees = np.unwrap(degrees_at(self._figure, along, edge)[1], period=360)
        else:
            degrees = degrees_at(self._figure, np.full(33, spans[0][not box.xInverted()]), along)[0]
        if not (np.diff(degrees) > 0).all():  # The edge passes a pole.
            return []
        count = max(size / (90 if self.horizontal else 45), 2.5)
        step = round_step((degrees[-1] - degrees[0]) / count)
        ticks = multiples(step, degrees[0], degrees[-1])
        self._degrees = dict(zip(np.interp(ticks, degrees, along).tolist(), ticks, strict=True))
        return [(step, list(self._degrees))]

    def tickStrings(self, values: Sequence[float], scale: float, spacing: float) -> list[str]:
        places = max(0, -math.floor(math.log10(spacing) + 1e-9))
        letters = "EW" if self.horizontal else "NS"
        return [_degrees_text(self._degrees[value], letters, places) for value in values]


class Keys(Marks):
    """The scale bar, north and origin of a map, and the key to any arrows, in the corners."""

    def __init__(self, figure: Figure, arrows: ArrowScale | None) -> None:
        super().__init__()
        self._figure, self._arrows = figure, arrows
        self.setZValue(10)

    def scale_bar(self, frame: Frame) -> tuple[float, float]:
        """Its length in metres and in pixels."""
        metres = round_step(frame.width / 10 / abs(frame.scale[0]))
        return metres, metres * abs(frame.scale[0])

    def prepare(self, frame: Frame) -> Drawing:
        return lambda painter: self._draw(painter, frame)

    def _draw(self, painter: QPainter, frame: Frame) -> None:
        painter.setFont(theme.plot_font())
        origin = self._figure.origin
        if origin is not None and _is_true_to_scale(frame):
            metres, length = self.scale_bar(frame)
            text = f"{metres / 1000:g} km" if metres >= 1000 else f"{metres:g} m"
            start = _plate(painter, frame, text, length, right=False)
            ends = (0, -3), (0, 2), (length, 2), (length, -3)
            painter.drawPolyline([QPointF(start.real + x, start.imag + y) for x, y in ends])
            self._draw_north(painter, frame)
        if origin is not None and not has_degree_axes(self._figure):
            text = f"Origin {place_text(*origin)}"
            size = QFontMetricsF(painter.font()).size(0, text)
            veiled_text(painter, QRectF(4, 4, size.width() + 8, size.height() + 2), text)
        if self._arrows is not None:
            speed = round_step(self._arrows.fast / 2)
            length = speed * self._arrows.pixels_per_speed(frame.width, frame.height)
            _arrow(painter, _plate(painter, frame, f"{speed:g} m/s", length, right=True), length)

    def _draw_north(self, painter: QPainter, frame: Frame) -> None:
        """As it is where the arrow stands, since meridians converge."""
        assert self._figure.origin is not None
        at = (np.array([frame.width - 26, 26]) - frame.shift) / frame.scale
        latitude, longitude = degrees_at(self._figure, *at)
        latitudes = np.clip(latitude + np.array([-1e-3, 1e-3]), -90, 90)
        step = np.diff(place_of(latitudes, np.full(2, longitude), self._figure.origin))[0]
        x, y = along_axes(step.real / abs(step), step.imag / abs(step), self._figure.x_bearing)
        toward = complex(x * np.sign(frame.scale[0]), y * np.sign(frame.scale[1]))
        centre = complex(frame.width - 26, 26)
        veiled_text(painter, QRectF(centre.real - 21, centre.imag - 21, 42, 42), "", 21)
        _arrow(painter, centre - 17 * toward, 21 * toward)
        letter = centre + 12 * toward
        place = QRectF(letter.real - 10, letter.imag - 10, 20, 20)
        painter.drawText(place, Qt.AlignmentFlag.AlignCenter, "N")


def _is_true_to_scale(frame: Frame) -> bool:
    corners = (np.array([(0, 0), (frame.width, frame.height)]) - frame.shift) / frame.scale
    return bool(np.hypot(*np.abs(corners).max(axis=0)) <= _TRUE_SCALE_METRES)


def _plate(painter: QPainter, frame: Frame, text: str, length: float, right: bool) -> complex:
    """Text in a bottom corner, over room for a mark of `length`. Returns where that starts."""
    size = QFontMetricsF(painter.font()).size(0, text)
    width, height = max(length, size.width()) + _MARGIN, size.height() + 12
    left = frame.width - width - 5 if right else 5
    place = QRectF(left, frame.height - height - 5, width, height)
    veiled_text(painter, place, text)
    return complex(place.center().x() - length / 2, place.bottom() - 6)


def veiled_text(painter: QPainter, place: QRectF, text: str, radius: float = 3) -> None:
    veil = QColor(theme.current().background)
    veil.setAlphaF(0.75)
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(veil)
    painter.drawRoundedRect(place, radius, radius)
    painter.setPen(QPen(QColor(theme.current().foreground), 1.2))
    painter.drawText(place, Qt.AlignmentFlag.AlignHCenter, text)


def _arrow(painter: QPainter, tail: complex, vector: complex) -> None:
    corners = arrow_outlines(np.array([tail]), np.array([vector]))[0]
    painter.save()
    painter.setBrush(painter.pen().color())
    painter.setPen(Qt.PenStyle.NoPen)
    painter.drawPolygon(QPolygonF([QPointF(corner.real, corner.imag) for corner in corners]))
    painter.restore()


def _degrees_text(degrees: float, letters: str, places: int) -> str:
    degrees = (degrees + 180) % 360 - 180
    return f"{abs(degrees):.{places}f}°{letters[int(degrees < 0)]}"
