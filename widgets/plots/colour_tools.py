"""A colour bar that takes the mouse, and the dialog in which its map and limits are typed."""

import math
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtGui import QIcon, QImage, QPixmap
from PySide6.QtWidgets import QDialog, QFormLayout, QPushButton, QWidget

from ...engine.core.errors import TidewrightError
from ...engine.core.figures import Axis, ColourMap
from ...engine.core.settings import Field
from ...engine.outputs.views.colours import ColourChoice, Limits, has_fixed_limits, maps_for
from ..basics import theme
from ..basics.labels import plain_label, plain_tooltip
from ..basics.layout import row
from ..basics.line_edit import LineEdit
from ..basics.settings_form import DropDown
from .canvas import ColourBar

_SWATCH = QSize(64, 12)
_NARROWEST, _WIDEST = 1e-6, 1e9
"""Spans of a bar, in any unit that a record has."""


class AdjustableColourBar(ColourBar):
    """Drag either half to move that limit, scroll to narrow or widen, or click to type."""

    adjusted = Signal(float, float)
    clicked = Signal()

    def __init__(self, plot: pg.PlotItem | None, image: pg.ImageItem) -> None:
        super().__init__(plot, image)
        self.colours: ColourMap = "sequential"
        self.limits: Limits = (0.0, 1.0)
        self._grabbed = self.limits
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        # Its parts would otherwise take the mouse first.
        self._box.setEnabled(False)
        self.axis.setEnabled(False)
        for part in self._box, self.axis:
            part.setFlag(self.GraphicsItemFlag.ItemStacksBehindParent)

    def set_scale(self, title: str, colours: ColourMap, limits: Limits, log: bool = False) -> None:
        self.colours, self.limits = colours, limits
        super().set_scale(title, colours, limits, log)
        points = [[(angle, str(angle)) for angle in range(0, 360, 90)]]
        self.axis.setTicks(points if has_fixed_limits(colours) else None)
        tip = "Drag either end or scroll to set the limits. Click to type them or change the map."
        self.setToolTip(
            plain_tooltip("Click to change the map." if has_fixed_limits(colours) else tip)
        )

    def mouseClickEvent(self, ev: Any) -> None:
        if ev.button() == Qt.MouseButton.LeftButton:
            ev.accept()
            self.clicked.emit()

    def mouseDragEvent(self, ev: Any) -> None:
        ev.accept()
        if ev.isStart():
            self._grabbed = self.limits
        pressed, (low, high) = ev.buttonDownPos().y(), self._grabbed
        # The numbers beside the bar move with the hand: up, and the top limit falls.
        raised = (pressed - ev.pos().y()) / self.height()
        is_top = pressed < self.height() / 2
        self._stretch(low, high, 2 ** (-2 * raised if is_top else 2 * raised), is_top)

    def wheelEvent(self, ev: Any) -> None:
        ev.accept()
        is_top = ev.pos().y() < self.height() / 2 or self.limits[0] == 0
        self._stretch(*self.limits, 0.999 ** ev.delta(), is_top)

    def _stretch(self, low: float, high: float, factor: float, is_top: bool) -> None:
        """Move one end, so that the span grows by `factor`. A scale about zero stays so."""
        span = (high - low) * factor
        if has_fixed_limits(self.colours) or not _NARROWEST < span < _WIDEST:
            return
        if low == -high:
            low, high = -span / 2, span / 2
        elif is_top:
            high = low + span
        else:
            low = high - span
        self.adjusted.emit(*rounded(low, high))


def rounded(low: float, high: float) -> Limits:
    """To three digits of their difference."""
    places = 2 - math.floor(math.log10(high - low))
    return round(low, places) + 0.0, round(high, places) + 0.0


class ColourDialog(QDialog):
    """Each change shows on the plot at once."""

    chosen = Signal(object)
    """A `ColourChoice`."""

    def __init__(self, parent: QWidget, scale: Axis, usual: ColourMap) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle(f"Colours: {scale.label}")
        self._choice = ColourChoice(usual)
        self.map = DropDown()
        self.map.setIconSize(_SWATCH)
        self.map.setMinimumContentsLength(20)
        for colours, name in maps_for(usual).items():
            self.map.addItem(_swatch(colours), name, colours)
        self.high, self.low = LineEdit(), LineEdit()
        self.state, self.problem = plain_label("", "muted"), plain_label("", "error")
        self.automatic, self.done_button = QPushButton("Automatic limits"), QPushButton("Close")
        form, unit = QFormLayout(self), f" ({scale.unit})" if scale.unit else ""
        form.addRow("Colour map", self.map)
        for label, editor in ("Highest", self.high), ("Lowest", self.low):
            form.addRow(label + unit, editor)
            editor.setEnabled(not has_fixed_limits(usual))
            editor.finished.connect(self._typed)
        for widget in self.state, self.problem, row(self.automatic, None, self.done_button):
            form.addRow(widget)
        for button in self.automatic, self.done_button:
            button.setAutoDefault(False)  # Enter belongs to the number being typed
        self.map.activated.connect(lambda: self._choose(self._choice.limits))
        self.automatic.clicked.connect(lambda: self._choose(None))
        self.done_button.clicked.connect(self.accept)

    def show_choice(self, choice: ColourChoice, limits: Limits) -> None:
        """`limits` are those in force, chosen or not."""
        self._choice = choice
        self.map.setCurrentIndex(self.map.findData(choice.colours))
        for editor, value in zip(
            (self.low, self.high), choice.limits or rounded(*limits), strict=True
        ):
            editor.setText(f"{value:.10g}")
        self.automatic.setEnabled(choice.limits is not None)
        self.problem.hide()
        if has_fixed_limits(choice.colours):
            self.state.setText("A direction always takes the whole circle.")
        elif choice.limits is None:
            self.state.setText("The limits are automatic.")
        else:
            self.state.setText("Values beyond a limit take its colour.")

    def _typed(self) -> None:
        try:
            low = Field("Lowest", "").convert(self.low.text())
            high = Field("Highest", "").convert(self.high.text())
            if not _NARROWEST < high - low < _WIDEST:
                raise TidewrightError(
                    "Highest must be above Lowest." if high - low < 1 else "They are too far apart."
                )
        except TidewrightError as error:
            self.problem.setText(str(error))
            self.problem.show()
        else:
            self._choose((low, high))

    def _choose(self, limits: Limits | None) -> None:
        self.chosen.emit(ColourChoice(self.map.currentData(), limits))


def _swatch(colours: ColourMap) -> QIcon:
    table = theme.colour_map(colours).getLookupTable(nPts=_SWATCH.width(), alpha=False)
    pixels = np.ascontiguousarray(table[:, :3])
    image = QImage(pixels.data, len(pixels), 1, QImage.Format.Format_RGB888)
    return QIcon(QPixmap.fromImage(image.scaled(_SWATCH)))
