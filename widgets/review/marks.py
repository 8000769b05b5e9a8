"""Sticks, shaded times, and the key that stands beside a panel."""

import dataclasses
from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QImage, QPainter, QPen

from ..basics import theme
from ..basics.labels import plain_tooltip
from ..plots.traces import Colour, Drawing, Frame, Marks, path_through, themed

_SHADE_OPACITY = 0.25
_BAND_HEIGHT = 5
_SWATCH_WIDTH = 14
_BUTTON_ROOM = 22
_SMALLEST_LETTERS = 9
_WRAP = Qt.TextFlag.TextWordWrap | Qt.TextFlag.TextDontClip


class StickMarks(Marks):
    """Lines from zero on the time axis. North is read off the other axis, and east has as many
    pixels to the metre a second, so no zoom can turn them."""

    def __init__(self) -> None:
        super().__init__()
        self.time, self.velocity = np.empty(0), np.empty(0, complex)

    def set_data(self, time: np.ndarray, velocity: np.ndarray) -> None:
        self.time, self.velocity = time, velocity
        self.redraw()

    def ends(self, frame: Frame) -> tuple[np.ndarray, np.ndarray]:
        """Across and down in pixels, each (stick, foot tip)."""
        across, zero = frame.pixels(self.time, np.zeros(len(self.time)))
        reach = self.velocity * abs(frame.scale[1])
        return np.array([across, across + reach.real]).T, np.array([zero, zero - reach.imag]).T

    def prepare(self, frame: Frame) -> Drawing:
        across, down = self.ends(frame)
        path = path_through(across.ravel(), down.ravel(), np.tile([True, False], len(across)))
        tips = list(map(QPointF, across[:, 1].tolist(), down[:, 1].tolist()))
        colour = QColor(themed("accent"))

        def draw(painter: QPainter) -> None:
            painter.strokePath(path, QPen(colour, 1))
            # Where the flow is east or west, only their tips tell one stick from the next.
            painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
            painter.setPen(QPen(colour, 2))
            painter.drawPoints(tips)

        return draw


class Shade(Marks):
    """Spans of time. A pixel that they fill only in part is paler."""

    def __init__(self, *, as_band: bool) -> None:
        """A band along the top leaves an image's colours as its bar gives them."""
        super().__init__()
        self._as_band = as_band
        self.set_spans(np.empty((0, 2)))

    def set_spans(self, spans: np.ndarray) -> None:
        """(span, start end) in seconds, in order."""
        self.spans = spans
        self._elapsed = np.cumsum(np.c_[np.zeros(len(spans)), np.diff(spans)])
        self.setVisible(bool(len(spans)))
        self.redraw()

    def prepare(self, frame: Frame) -> Drawing:
        columns = frame.dots[1]
        edges = (np.arange(columns + 1) / frame.ratio - frame.shift[0]) / frame.scale[0]
        elapsed = np.interp(edges, self.spans.ravel(), self._elapsed)
        filled = (elapsed[1:] - elapsed[:-1]) / (edges[1:] - edges[:-1])
        opacity = 255 * (1 if self._as_band else _SHADE_OPACITY) * filled.clip(0, 1)
        argb = opacity.round().astype(np.uint32) << 24 | QColor(themed("warning")).rgb() & 0xFFFFFF
        image = QImage(argb.data, columns, 1, QImage.Format.Format_ARGB32).copy()
        place = QRectF(0, 0, columns / frame.ratio, _BAND_HEIGHT if self._as_band else frame.height)

        def draw(painter: QPainter) -> None:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
            if self._as_band:
                painter.fillRect(place.adjusted(0, 0, 0, 1), QColor(themed("background")))
            painter.drawImage(place, image)

        return draw


@dataclasses.dataclass(frozen=True)
class KeyLine:
    text: str
    style: Literal["heading", "note", "line", "shade"] = "note"
    colour: Colour = "muted"
    """Of the mark of a line or shade, and otherwise of the text."""
    length: float = _SWATCH_WIDTH
    more: str = ""
    """What the tooltip adds."""


class Key(pg.GraphicsWidget):
    """Says what a panel shows. It is part of the scene, so that a saved plot has it too."""

    def __init__(self) -> None:
        super().__init__()
        self.lines: Sequence[KeyLine] = ()
        self.setMinimumSize(0, 0)
        self.setPreferredSize(200, 0)
        self.setFlag(self.GraphicsItemFlag.ItemClipsToShape)

    @property
    def text(self) -> str:
        return "\n".join(line.text for line in self.lines)

    def show_lines(self, lines: Sequence[KeyLine]) -> None:
        if lines != self.lines:
            self.lines = lines
            more = (line.more for line in lines if line.more)
            self.setToolTip(plain_tooltip("\n".join([self.text, *more])))
            self.update()

    def paint(self, painter: QPainter, *_: Any) -> None:
        """In smaller letters if need be, since its last line may be a warning."""
        usual = theme.plot_font().pixelSize()
        for size in range(usual, min(usual, _SMALLEST_LETTERS) - 1, -1):
            placed = self._placed(size)
            if not placed or placed[-1][1].bottom() <= self.height():
                break
        for line, (font, place) in zip(self.lines, placed, strict=True):
            colour = QColor(themed(line.colour))
            painter.setFont(font)
            painter.setPen(colour if line.style == "note" else QColor(themed("foreground")))
            painter.drawText(place, _WRAP, line.text)
            middle = place.top() + QFontMetricsF(font).height() / 2
            if line.style == "line":
                painter.setPen(QPen(colour, 2, c=Qt.PenCapStyle.FlatCap))
                painter.drawLine(QLineF(0, middle, line.length, middle))
            elif line.style == "shade":
                colour.setAlphaF(1.5 * _SHADE_OPACITY)
                painter.fillRect(QRectF(0, middle - 5, line.length, 10), colour)

    def _placed(self, pixel_size: int) -> list[tuple[QFont, QRectF]]:
        placed, top = [], self.contentsRect().top()
        for line in self.lines:
            font = theme.plot_font()
            font.setPixelSize(pixel_size)
            font.setBold(line.style == "heading")
            left = line.length + 5 if line.style in ("line", "shade") else 0
            right = self.width() - (_BUTTON_ROOM if line.style == "heading" else 0)
            place = QRectF(left, top, right - left, 0)
            place.setHeight(QFontMetricsF(font).boundingRect(place, _WRAP, line.text).height())
            placed.append((font, place))
            top = place.bottom()
        return placed
