"""A slider through named steps, which stands in for a drop-down list."""

from collections.abc import Sequence

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtWidgets import QSlider, QWidget

from ..basics.labels import plain_label
from ..basics.layout import fill

_WIDTH = 240


class StepSlider(QWidget):
    activated = Signal(int)

    def __init__(self, options: Sequence[str]) -> None:
        super().__init__()
        self._options = options
        self.slider, self.label = QSlider(Qt.Orientation.Horizontal), plain_label("")
        self.slider.setRange(0, len(options) - 1)
        self.slider.setFixedWidth(_WIDTH)
        self.slider.valueChanged.connect(self.activated)
        # Or else the slider would shift under the mouse as the text changes.
        self.label.setWordWrap(False)
        self.label.setFixedWidth(max(map(self.fontMetrics().horizontalAdvance, options)) + 8)
        fill(self, self.slider, self.label, across=True)

    def count(self) -> int:
        return len(self._options)

    def setCurrentIndex(self, index: int) -> None:
        with QSignalBlocker(self.slider):
            self.slider.setValue(index)
        self.label.setText(self._options[index])
