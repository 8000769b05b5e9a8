"""Figures of time, one above another on a shared axis."""

import html
from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg

from ...engine.core.figures import Figure
from ...engine.core.times import to_seconds
from ..basics import theme
from ..plots.canvas import Canvas, make_plot, set_axis_title
from ..plots.traces import Dots, Trace
from .time_box import TimeBox, TimeLink
from .time_panels import AXIS_WIDTH


class StackedPlots(Canvas):
    def __init__(self, link: TimeLink) -> None:
        super().__init__()
        self.link = link
        self.plots: list[pg.PlotItem] = []
        self._shape: list = []
        self._items: list[list[Trace | Dots]] = []
        self._spare: list[pg.PlotItem] = []
        self.ci.layout.setSpacing(4)

    def show_figures(self, figures: Sequence[Figure]) -> None:
        shape = [(f.y, [(s.label, s.style) for s in f.series], theme.current()) for f in figures]
        if shape != self._shape:
            self._shape = shape
            self._build(figures)
        for figure, plot, items in zip(figures, self.plots, self._items, strict=True):
            for series, item in zip(figure.series, items, strict=True):
                item.set_data(to_seconds(series.x), series.y)
            values = np.concatenate([series.y for series in figure.series])
            if np.isfinite(values).any() and not plot.vb.y_zoomed:
                low, high = float(np.nanmin(values)), float(np.nanmax(values))
                margin = 0.08 * (high - low) or 0.5
                plot.vb.setYRange(low - margin, high + margin, padding=0)

    def _build(self, figures: Sequence[Figure]) -> None:
        for item in list(self.ci.items):
            self.ci.removeItem(item)
        self._spare += [make_plot(True, TimeBox(self.link)) for _ in figures[len(self._spare) :]]
        self.plots, self._items = self._spare[: len(figures)], []
        for row, (figure, plot) in enumerate(zip(figures, self.plots, strict=True)):
            plot.clear()
            plot.vb.y_zoomed = False
            plot.getAxis("left").setWidth(AXIS_WIDTH)
            set_axis_title(plot, "left", figure.y.title)
            is_last = row == len(figures) - 1
            plot.getAxis("bottom").setStyle(showValues=is_last)
            plot.getAxis("bottom").showLabel(is_last)
            items, key = [], []
            for index, series in enumerate(figure.series):
                colour = index if series.colour is None else series.colour
                is_points, dashed = series.style == "points", series.style == "dashed"
                items.append(Dots(colour, 4) if is_points else Trace(colour, dashed, 1))
                plot.addItem(items[-1])
                if series.label:
                    shade = theme.current().series_colour(colour)
                    key.append(f'<span style="color:{shade}">{html.escape(series.label)}</span>')
            self._items.append(items)
            self.addItem(plot, row, 0)
            self.addItem(pg.LabelItem("<br>".join(key), justify="left"), row, 1)
