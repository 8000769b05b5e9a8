"""View boxes that share one time axis, and that turn mouse drags into shapes."""

from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QObject, QPointF, Qt, Signal
from PySide6.QtGui import QColor, QPainterPath, QPolygonF
from PySide6.QtWidgets import QGraphicsPathItem

from ..basics import theme

PAN = "pan"
_FREEHAND = ("lasso", "line")
_SHORTEST_SECONDS = 0.05


class TimeLink(QObject):
    """The span of time, in seconds, that all linked plots show."""

    boxes_due = Signal()
    """Comes first. A box that moved after its data were drawn would be painted twice."""
    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.whole = self.span = (0.0, 1.0)

    def set_whole(self, start: float, end: float) -> None:
        self.whole = start, end

    def show(self, start: float, end: float) -> None:
        """Show a span, moved and shortened as need be to stay within the record."""
        first, last = self.whole
        length = min(max(end - start, _SHORTEST_SECONDS), last - first)
        start = min(max(start, first), last - length)
        if (start, start + length) != self.span:
            self.span = start, start + length
            self.boxes_due.emit()
            self.changed.emit()

    def show_all(self) -> None:
        self.show(*self.whole)

    def zoom(self, factor: float, about: float | None = None) -> None:
        start, end = self.span
        about = (start + end) / 2 if about is None else about
        factor = max(factor, _SHORTEST_SECONDS / (end - start))
        self.show(about + (start - about) * factor, about + (end - about) * factor)

    def shift(self, share: float) -> None:
        start, end = self.span
        self.show(start + share * (end - start), end + share * (end - start))


class TimeBox(pg.ViewBox):
    """The wheel zooms time, or with Ctrl the other axis. A drag pans, or draws with `tool`."""

    clicked = Signal(float, float)
    drawn = Signal(str, list, bool)
    """The tool, its points as (x, y), and whether Shift was held."""

    def __init__(self, link: TimeLink) -> None:
        super().__init__(enableMenu=False)
        self.link = link
        self.tool = PAN
        self.y_zoomed = False
        self._points: list[QPointF] = []
        self._outline = QGraphicsPathItem(self)
        self._outline.setZValue(1000)
        self.disableAutoRange()
        self.setFlag(self.GraphicsItemFlag.ItemHasNoContents)  # it has no border to paint
        link.boxes_due.connect(self._follow)
        self._follow()

    def set_tool(self, tool: str) -> None:
        self.tool = tool
        self.setCursor(Qt.CursorShape.ArrowCursor if tool == PAN else Qt.CursorShape.CrossCursor)

    def wheelEvent(self, ev: Any, axis: int | None = None) -> None:
        factor, at = 0.998 ** ev.delta(), self.mapSceneToView(ev.scenePos())
        if axis == 1 or ev.modifiers() & Qt.KeyboardModifier.ControlModifier:
            self.y_zoomed = True
            self.scaleBy(y=factor, center=at)
        else:
            self.link.zoom(factor, at.x())
        ev.accept()

    def mouseClickEvent(self, ev: Any) -> None:
        if ev.button() == Qt.MouseButton.LeftButton:
            at = self.mapSceneToView(ev.scenePos())
            self.clicked.emit(at.x(), at.y())
            ev.accept()

    def mouseDragEvent(self, ev: Any, axis: int | None = None) -> None:
        ev.accept()
        shift = bool(ev.modifiers() & Qt.KeyboardModifier.ShiftModifier)
        if ev.isStart():
            draws = ev.button() == Qt.MouseButton.LeftButton and axis is None
            self._drag = ("window" if self.tool == PAN and shift else self.tool) if draws else PAN
            self._points = [self.mapFromScene(ev.buttonDownScenePos())]
        if self._drag == PAN:
            now, before = self.mapSceneToView(ev.scenePos()), self.mapSceneToView(ev.lastScenePos())
            if self.y_zoomed:
                self.translateBy(y=before.y() - now.y())
            start, end = self.link.span
            self.link.shift((before.x() - now.x()) / (end - start))
            return
        kept = self._points if self._drag in _FREEHAND else self._points[:1]
        self._points = [*kept, self.mapFromScene(ev.scenePos())]
        corners = self._corners()
        self._show_outline([] if ev.isFinish() else corners)
        if ev.isFinish():
            points = [self.mapToView(corner) for corner in corners]
            self.drawn.emit(self._drag, [(point.x(), point.y()) for point in points], shift)

    def _corners(self) -> list[QPointF]:
        if self._drag in _FREEHAND:
            return self._points
        (x0, y0), (x1, y1) = ((point.x(), point.y()) for point in self._points)
        if self._drag in ("span", "window"):
            y0, y1 = 0, self.height()
        elif self._drag == "cells":
            x0, x1 = 0, self.width()
        return [QPointF(x0, y0), QPointF(x1, y0), QPointF(x1, y1), QPointF(x0, y1)]

    def _show_outline(self, corners: list[QPointF]) -> None:
        path = QPainterPath()
        path.addPolygon(QPolygonF(corners))
        colour = QColor(theme.current().accent if self._drag == "window" else theme.current().bad)
        self._outline.setPen(pg.mkPen(colour, width=2))
        colour.setAlpha(0 if self._drag == "line" else 60)
        if self._drag != "line":
            path.closeSubpath()
        self._outline.setBrush(colour)
        self._outline.setPath(path)

    def _follow(self) -> None:
        self.setXRange(*self.link.span, padding=0)
