"""The canvas, an empty plot, its hatching and its colour bar. All of them follow the theme."""

import functools
from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, QLineF, QRectF, QSize, QSizeF, Qt
from PySide6.QtGui import (
    QColor,
    QContextMenuEvent,
    QImage,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QPen,
    QResizeEvent,
)
from PySide6.QtWidgets import QApplication, QGraphicsGridLayout, QMenu, QWidget

from ...engine.core.figures import ColourMap
from ..basics import theme
from .axes import DateAxis, NumberAxis
from .export import PRINT_DPI, Picture, copy_picture, offer_to_save_picture, pixels_to_the_inch
from .traces import Crosshair, Drawing, Frame, Marks


class Canvas(pg.GraphicsLayoutWidget):
    """The widget that holds plots: `canvas.addItem(plot, row, column)`.

    A right click offers to copy or save them.
    """

    print_ratio: float | None = None
    """While it is printed, the dots to a pixel of whatever has to be an image."""
    settled = False
    """Whether the axes have made room for their labels."""

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.ci.setContentsMargins(4, 8, 12, 4)
        self._follow_theme()
        theme.notifier.changed.connect(self._follow_theme)

    def sizeHint(self) -> QSize:
        # Qt's own hint is the size of the scene, which would let a plot grow but never shrink.
        return QSize(240, 140)

    def picture(self) -> Picture:
        inches = QSizeF(self.size()) * (1 / pixels_to_the_inch())
        return Picture(self.accessibleName(), inches, self.print_onto)

    def print_onto(self, painter: QPainter, rect: QRectF) -> None:
        """Draw it in the light theme, without cursors or things to drag."""
        tools = [
            item
            for item in self.scene().items()
            if isinstance(item, pg.InfiniteLine | pg.LinearRegionItem | Crosshair)
            and item.isVisible()
        ]
        self.print_ratio = PRINT_DPI / pixels_to_the_inch()
        opacities = [item.opacity() for item in tools]
        painter.save()
        painter.setBrush(Qt.BrushStyle.NoBrush)  # A view box would fill itself with it.
        # A PDF would otherwise hold images as JPEG, which mixes the colours of their cells.
        painter.setRenderHint(QPainter.RenderHint.LosslessImageRendering)
        try:
            for item in tools:
                item.setOpacity(0)
            with theme.on_paper():
                self._settle()
                self.scene().render(painter, rect, self.ci.geometry())
        finally:
            painter.restore()
            self.print_ratio = None
            for item, opacity in zip(tools, opacities, strict=True):
                item.setOpacity(opacity)

    def fill_menu(self, menu: QMenu) -> None:
        menu.addAction("Copy plot", lambda: copy_picture(self.picture()))
        menu.addAction("Save plot as…", lambda: offer_to_save_picture(self, self.picture()))

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.fill_menu(menu)
        menu.popup(event.globalPos())

    def mousePressEvent(self, ev: QMouseEvent) -> None:
        # The menu would take the release, and pyqtgraph would think the button was still down.
        if ev.button() != Qt.MouseButton.RightButton:
            super().mousePressEvent(ev)

    def mouseReleaseEvent(self, ev: QMouseEvent) -> None:
        if ev.button() != Qt.MouseButton.RightButton:
            super().mouseReleaseEvent(ev)

    def resizeEvent(self, ev: QResizeEvent) -> None:
        super().resizeEvent(ev)
        self.settled = False

    def paintEvent(self, ev: QPaintEvent) -> None:
        if not self.settled:
            self._settle()
        super().paintEvent(ev)

    def _settle(self) -> None:
        """Or else the data would be drawn once for each try at the layout, and visibly jump."""
        self.settled = True
        items = self.scene().items()
        axes = [item for item in items if isinstance(item, NumberAxis) and item.isVisible()]
        scrap = QImage(1, 1, QImage.Format.Format_RGB32)
        with QPainter(scrap) as painter:
            for _ in range(3):
                before = [axis.geometry() for axis in axes]
                self.scene().prepareForPaint()
                for axis in axes:
                    axis.measure(painter)
                for item in reversed(items):
                    if isinstance(item, pg.GraphicsWidget):
                        QApplication.sendPostedEvents(item, QEvent.Type.LayoutRequest)
                if before == [axis.geometry() for axis in axes]:
                    break
        self.scene().prepareForPaint()

    def _follow_theme(self) -> None:
        self.setBackground(theme.current().background)


def make_plot(
    time_axis: bool = False,
    view_box: pg.ViewBox | None = None,
    grid: bool = True,
    axes: Sequence[NumberAxis] = (),
) -> pg.PlotItem:
    """A plot with no context menu or auto button. `axes` replace those of the same side."""
    bottom = DateAxis() if time_axis else NumberAxis("bottom")
    by_side = {axis.orientation: axis for axis in (bottom, NumberAxis("left"), *axes)}
    plot = pg.PlotItem(viewBox=view_box, axisItems=by_side, enableMenu=False)
    plot.vb.setMenuEnabled(False)
    plot.hideButtons()
    for side in {"top", "right"} - by_side.keys():
        plot.getAxis(side).enableAutoSIPrefix(
            False
        )  # or, though hidden, it is retitled at each pan
    for axis in by_side.values():
        if grid and axis.orientation in ("bottom", "left"):
            axis.setGrid(255)
        axis.setZValue(plot.vb.zValue() - 1)  # The grid lies under the data.
    return plot


def set_axis_title(plot: pg.PlotItem, side: str, title: str) -> None:
    """Give the "left" or "bottom" axis of a plot from `make_plot` a plain-text title."""
    plot.getAxis(side).set_title(title)


def hatch_gaps(plot: pg.PlotItem) -> None:
    """Hatch behind an image, where a plain gap would look like the pale middle of a colour map."""
    hatch = _Hatch()
    hatch.setZValue(-1)
    plot.vb.addItem(hatch, ignoreBounds=True)


class _Hatch(Marks):
    """Lines, since a brush's pattern is as fine as the printer's dots."""

    def prepare(self, frame: Frame) -> Drawing:
        if getattr(self.getViewWidget(), "print_ratio", None):
            return functools.partial(_draw_diagonals, frame.width, frame.height)
        hatch = _hatch_image(frame.width, frame.height, frame.ratio)
        return lambda painter: painter.drawImage(0, 0, hatch)


@functools.lru_cache(maxsize=4)
def _hatch_image(width: float, height: float, ratio: float) -> QImage:
    """Drawn once, since it lies under every frame of a pan."""
    size = int(width * ratio) + 1, int(height * ratio) + 1
    image = QImage(*size, QImage.Format.Format_ARGB32_Premultiplied)
    image.setDevicePixelRatio(ratio)
    image.fill(0)
    with QPainter(image) as painter:
        _draw_diagonals(width, height, painter)
    return image


def _draw_diagonals(width: float, height: float, painter: QPainter) -> None:
    painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
    painter.setPen(QPen(QColor(128, 138, 148, 90), 0.7))
    painter.drawLines([QLineF(x, 0, x - height, height) for x in range(0, int(width + height), 8)])


class ColourBar(pg.GraphicsWidget):
    """The key to an image's colours: at the right of `plot`, if given, and as tall as its data."""

    def __init__(
        self, plot: pg.PlotItem | None, image: pg.ImageItem | None = None, column: int = 3
    ) -> None:
        super().__init__()
        self._image = image
        self._strip = pg.ImageItem(np.arange(256, dtype=np.uint8)[None], axisOrder="col-major")
        self._box = pg.ViewBox(enableMouse=False, enableMenu=False)
        self._box.setFixedWidth(12)
        self._box.addItem(self._strip)
        self.axis = NumberAxis("right")
        self.axis.linkToView(self._box)
        layout = QGraphicsGridLayout(self)
        layout.setContentsMargins(10, 0, 0, 0)
        layout.setSpacing(0)
        layout.addItem(self._box, 0, 0)
        layout.addItem(self.axis, 0, 1)
        if plot is not None:
            plot.layout.addItem(self, 2, column)

    def set_scale(
        self, title: str, colours: ColourMap, limits: tuple[float, float], log: bool = False
    ) -> None:
        """Set the bar and its image alike. `title` is the name and unit.

        With `log`, the image and `limits` hold logarithms to base ten.
        """
        low, high = map(float, limits)
        if low == high:
            low, high = low - 0.5, high + 0.5
        table = theme.colour_map(colours).getLookupTable(nPts=256)
        self._strip.setLookupTable(table)
        self._strip.setLevels((0, 255))
        self._strip.setRect(QRectF(0, low, 1, high - low))
        self.axis.setLogMode(log)
        self.axis.set_title(title)
        self._box.setRange(xRange=(0, 1), yRange=(low, high), padding=0)
        if self._image is not None:
            self._image.setLookupTable(table)
            self._image.setLevels((low, high))
