"""Draws any `Figure`. Drag pans it, the wheel zooms, and a double click shows it all again."""

import dataclasses
import functools
from typing import Any

import shiboken6
from PySide6.QtCore import QRectF, QSizeF, Qt, Signal
from PySide6.QtGui import QColor, QFont, QPainter, QResizeEvent
from PySide6.QtWidgets import QFrame, QMenu

from ...engine.core.figures import Figure
from ..basics import theme
from ..basics.labels import plain_label
from ..basics.layout import fill
from ..plots.canvas import Canvas
from ..plots.export import Picture, pixels_to_the_inch, under_banner
from .legend import Legend
from .mouse import FigureMouse
from .plot import FigurePlot

NOTHING_TO_SHOW = "Nothing to show: there are no values for this figure."
_PAGE_INCHES = 6.5
"""The width of the text on a journal's page."""


class FigureView(QFrame):
    changed = Signal(object)
    """`Changes`, from a click or from a handle."""

    def __init__(self, figure: Figure | None = None) -> None:
        super().__init__()
        self.setProperty("sheet", True)
        self.title = plain_label(style="heading")
        self.legend = Legend()
        self.canvas = _FigureCanvas()
        self.canvas.setMinimumSize(160, 140)
        self.caption = plain_label(style="muted")
        self.mouse = FigureMouse(self.canvas)
        self.mouse.changed.connect(self.changed)
        self.nothing = plain_label(NOTHING_TO_SHOW, "muted")
        self.nothing.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.nothing.hide()
        parts = self.title, self.legend, self.canvas, self.nothing, self.caption
        fill(self, *parts, stretch=self.canvas, spacing=2).setStretchFactor(self.nothing, 1)
        if figure is not None:
            self.show_figure(figure)

    @property
    def plot(self) -> FigurePlot | None:
        return self.canvas.shown

    def show_figure(self, figure: Figure) -> None:
        is_empty = figure.is_empty
        self.canvas.setHidden(is_empty)
        self.nothing.setVisible(is_empty)
        caption = figure.caption if is_empty else f"{figure.caption} {figure.hint}".strip()
        for label, text in (self.title, figure.title), (self.caption, caption):
            label.setText(text)
            label.setVisible(bool(text))
        self.setAccessibleName(figure.title)
        plot = self.canvas.show_figure(figure)
        self.mouse.follow(plot)
        self.legend.set_entries([] if is_empty else plot.legend_entries)


def paint_figure(figure: Figure, painter: QPainter, rect: QRectF, spans: Any = None) -> None:
    """Fill `rect` with a figure, its title and its caption, in the light theme and with no handles.

    Text has the same size in points on any device; scale the painter to change that. `spans` are
    the ranges of x and y to show, in place of the whole. It needs a QApplication, but no display.
    """
    dots = painter.device().logicalDpiX() / pixels_to_the_inch()
    free = QRectF(0, 0, rect.width() / dots, rect.height() / dots)
    painter.save()
    with theme.on_paper():
        canvas, legend = _FigureCanvas(), Legend()
        try:
            painter.translate(rect.topLeft())
            painter.scale(dots, dots)
            plot = canvas.show_figure(dataclasses.replace(figure, handles=()))
            if spans is not None:
                plot.box.hold(spans)
            _paint_words(figure, painter, free)
            if figure.is_empty:
                painter.setFont(theme.plot_font())
                centred = Qt.TextFlag.TextWordWrap | Qt.AlignmentFlag.AlignCenter
                painter.drawText(free, centred, NOTHING_TO_SHOW)
                return
            legend.entries = plot.legend_entries
            painter.translate(free.topLeft())
            legend.draw(painter, int(free.width()))
            top = legend.heightForWidth(int(free.width()))
            place = QRectF(0, top, free.width(), max(free.height() - top, 60))
            canvas.ci.setGeometry(0, 0, place.width(), place.height())
            canvas.print_onto(painter, place)
        finally:
            painter.restore()
            # Left to the garbage collector, it might be destroyed in a job's thread.
            shiboken6.delete(canvas)


def _paint_words(figure: Figure, painter: QPainter, free: QRectF) -> None:
    """Put the title at the top of `free` and the caption at its foot, and shrink it to the rest."""
    font, wrap = theme.plot_font(), Qt.TextFlag.TextWordWrap
    painter.setPen(QColor(theme.current().foreground))
    if figure.caption:
        painter.setFont(font)
        place = painter.boundingRect(free, wrap | Qt.AlignmentFlag.AlignBottom, figure.caption)
        painter.drawText(free, wrap | Qt.AlignmentFlag.AlignBottom, figure.caption)
        free.setBottom(place.top() - 2)
    if figure.title:
        font.setWeight(QFont.Weight.Bold)
        painter.setFont(font)
        place = painter.boundingRect(free, wrap, figure.title)
        painter.drawText(free, wrap, figure.title)
        free.setTop(place.bottom() + 2)


class _FigureCanvas(Canvas):
    shown: FigurePlot | None = None
    banner = ""

    def __init__(self) -> None:
        super().__init__()
        self.setAntialiasing(True)

    def show_figure(self, figure: Figure) -> FigurePlot:
        old, self.shown = self.shown, FigurePlot(figure)
        if old is not None:
            self.shown.take_over(old)
            self.removeItem(old.item)
            old.item.deleteLater()
        self.addItem(self.shown.item, 0, 0)
        self.shown.fit_width(self.width())
        self.ci.layout.activate()
        self.settled = False
        return self.shown

    def resizeEvent(self, ev: QResizeEvent) -> None:
        if self.shown is not None:
            self.shown.fit_width(self.width())
        super().resizeEvent(ev)

    def picture(self) -> Picture:
        """As wide as a page, or a tall figure as tall as that, and zoomed as on the screen."""
        assert self.shown is not None
        figure, box = self.shown.figure, self.shown.box
        if self.shown.background is not None:
            figure = dataclasses.replace(figure, backgrounds=self.shown.background.layers)
        shape = min(max(self.height() / self.width(), 0.45), 1.6)
        width = _PAGE_INCHES / max(shape, 1)
        words = 0.4 + 0.15 * len(figure.caption) / (15 * width)
        spans = None if box.at_home else box.viewRange()
        paint = functools.partial(paint_figure, figure, spans=spans)
        picture = Picture(figure.title, QSizeF(width, width * shape + words), paint)
        return under_banner(picture, self.banner) if self.banner else picture

    def fill_menu(self, menu: QMenu) -> None:
        if self.shown is not None:
            super().fill_menu(menu)
            menu.addSeparator()
            menu.addAction("Show all", self.shown.box.show_all)
