"""The overview at the foot of the review plots."""

from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtGui import QColor

from ...engine.outputs.views import picture as views
from ..plots.canvas import make_plot
from ..plots.traces import Dots
from .time_box import TimeLink
from .time_panels import AXIS_WIDTH, Envelope, span_of


class Strip:
    """The whole record, with its gaps, and the part in view as a region to drag."""

    def __init__(self, link: TimeLink) -> None:
        self.link = link
        self._bounds: tuple[float, float] | None = None
        self.plot = make_plot(grid=False)
        self.plot.setFixedHeight(34)
        self.plot.hideAxis("bottom")
        self.plot.getAxis("left").setTicks([])
        self.plot.getAxis("left").setWidth(AXIS_WIDTH)
        self.plot.vb.setMouseEnabled(False, False)
        self.plot.setToolTip("The whole record. Drag the shaded part to move the view.")
        self.envelope = Envelope("neutral", 0.6)
        self._gaps = Dots("bad", 4)
        self.region = pg.LinearRegionItem(brush=QColor(60, 130, 200, 45), pen=pg.mkPen("#3c82c8"))
        for item in *self.envelope.items, self._gaps:
            item.still = True
            self.plot.addItem(item)
        self.plot.addItem(self.region)
        self.region.sigRegionChanged.connect(lambda region: link.show(*region.getRegion()))
        self.region.sigRegionChangeFinished.connect(self._follow)
        link.changed.connect(self._follow)

    def show(self, trace: views.Trace, gaps: np.ndarray) -> None:
        low, high = span_of(trace.low, trace.high)
        self.envelope.show(trace)
        self._gaps.set_data(gaps, np.full(len(gaps), low))
        self.plot.vb.setRange(
            xRange=self.link.whole, yRange=(low - (high - low) / 8, high), padding=0
        )
        self._follow()

    def _follow(self, *_: Any) -> None:
        self.region.blockSignals(True)
        if self._bounds != self.link.whole:
            self._bounds = self.link.whole
            self.region.setBounds(self._bounds)
        self.region.setRegion(self.link.span)
        self.region.blockSignals(False)
