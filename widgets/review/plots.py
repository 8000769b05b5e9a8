"""The time-height image, with the profile, time series and overview strip linked to it."""

from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Signal
from PySide6.QtGui import QColor

from ...engine.core.figures import Axis, ColourMap
from ...engine.outputs.views import picture as views
from ..basics import theme
from ..plots.canvas import Canvas, ColourBar, hatch_gaps, make_plot, set_axis_title
from ..plots.traces import Crosshair, Dots, Trace
from .flag_colours import flag_image
from .time_box import TimeBox, TimeLink

AXIS_WIDTH = 58
_OVERHANG = 5
_UNEVEN_ROWS = 400
_NS = 1e9


class ReviewPlots(Canvas):
    picked = Signal(float, object)
    """A time in seconds, and the level if the click was on the image."""
    hovered = Signal(object, object)
    drawn = Signal(str, list, bool, bool)
    """As `TimeBox.drawn`, and whether it was on the image."""
    window_moved = Signal(float, float)
    resized = Signal()

    def __init__(self, link: TimeLink) -> None:
        super().__init__()
        self.link = link
        self.image_box, self.series_box = TimeBox(link), TimeBox(link)
        self.image_plot = make_plot(True, self.image_box, grid=False)
        self.series_plot = make_plot(True, self.series_box)
        self.profile_plot = make_plot()
        self.strip = _Strip(link)
        self.image = pg.ImageItem(axisOrder="col-major")
        self.colour_bar = ColourBar(self.profile_plot, self.image)
        self._rows = np.zeros(1, int)
        self._extent = (0.0, 1.0)
        self._is_profiler: bool | None = None
        self._is_fitted = False
        """Whether the series' axis was set for the record that is on show."""

        # Lines are one pixel wide: Qt strokes wider ones ten times slower.
        self._boundary, self._side_lobe = Trace("foreground", width=1), Trace("muted", True, 1)
        self._raw, self._clean = _Envelope("bad", 0.45), _Envelope("accent", 0.4)
        self._profile = {"raw": Dots("bad", 4), "clean": Trace("accent"), "dots": Dots("accent", 4)}
        self._cursors = [Crosshair(), Crosshair(), Crosshair()]
        self._windows = [pg.LinearRegionItem(), pg.LinearRegionItem()]
        self._more_windows: list[pg.LinearRegionItem] = []
        self._cell_band = pg.LinearRegionItem(orientation="horizontal", movable=False)
        for plot, items in (
            (self.image_plot, [self.image, self._boundary, self._side_lobe, self._cursors[0]]),
            (self.series_plot, [*self._raw.items, *self._clean.items, self._cursors[1]]),
            (self.profile_plot, [self._cell_band, *self._profile.values(), self._cursors[2]]),
        ):
            for item in items:
                plot.addItem(item)
        hatch_gaps(self.image_plot)
        for box, window in zip((self.image_box, self.series_box), self._windows, strict=True):
            box.addItem(window)
            # Only its edges take the mouse, so that a drag inside it still pans or draws.
            window.movable = False
            window.sigRegionChangeFinished.connect(self._window_dragged)
            on_image = box is self.image_box
            box.clicked.connect(lambda x, y, on=on_image: self.picked.emit(x, y if on else None))
            box.drawn.connect(lambda *shape, on=on_image: self.drawn.emit(*shape, on))
        for plot in self.image_plot, self.series_plot, self.strip.plot:
            plot.getAxis("left").setWidth(AXIS_WIDTH)
        self.image_plot.getAxis("bottom").showLabel(False)
        for plot in self.image_plot, self.series_plot, self.profile_plot:
            plot.getAxis("bottom").overhang = _OVERHANG
        self.profile_plot.getAxis("left").setStyle(showValues=False)
        self.profile_plot.vb.setMouseEnabled(False, False)
        self.image_box.sigYRangeChanged.connect(
            lambda _, span: self.profile_plot.setYRange(*span, padding=0)
        )
        self.series_box.sigResized.connect(self.resized)
        self.scene().sigMouseMoved.connect(self._hover)
        theme.notifier.changed.connect(self._colour_markers)
        self._colour_markers()
        self.set_scale(Axis(""), "sequential", (0, 1))

    @property
    def pixels(self) -> int:
        return max(200, round(self.series_box.width() * self.devicePixelRatioF()))

    def set_layout(
        self, levels: np.ndarray | None, axis: Axis, limits: tuple[float, float]
    ) -> None:
        """Arrange for a profiler whose cells lie at `levels`, or with None for one series."""
        if self._is_profiler != (levels is not None):
            self._is_profiler = levels is not None
            self._arrange()
        if levels is not None:
            self._rows, self._extent = _image_rows(levels)
            set_axis_title(self.image_plot, "left", axis.title)
            for plot in self.image_plot, self.profile_plot:
                plot.invertY(axis.inverted)
            if not self.image_box.y_zoomed:
                low, high = min(limits[0], self._extent[0]), max(limits[1], self._extent[1])
                self.image_box.setYRange(low, high, padding=0)

    def set_tool(self, tool: str) -> None:
        self.image_box.set_tool(tool)
        self.series_box.set_tool(tool)

    def reset_zoom(self) -> None:
        self.image_box.y_zoomed = self.series_box.y_zoomed = False
        self._is_fitted = False

    def set_scale(self, axis: Axis, colours: ColourMap, limits: tuple[float, float]) -> None:
        self.colour_bar.set_scale(axis.title, colours, limits)
        set_axis_title(self.profile_plot, "bottom", axis.title)
        self._limits, self._profile_shown = limits, np.empty(0)

    def show_picture(self, picture: views.Picture, values: np.ndarray | None) -> None:
        """With no values, the picture's flags are shown."""
        self.colour_bar.setOpacity(0 if values is None else 1)
        if values is None:
            self.image.setImage(flag_image(picture)[:, self._rows], levels=(0, 255), lut=None)
        else:
            self.image.setImage(values[:, self._rows], autoLevels=False)
        start, (low, high) = picture.start / _NS, self._extent
        self.image.setRect(QRectF(start, low, picture.end / _NS - start, high - low))

    def show_boundary(self, time: np.ndarray, boundary: np.ndarray, side_lobe: np.ndarray) -> None:
        # Months of tides would otherwise black out the image.
        crowded = np.nansum(np.abs(np.diff(boundary))) > 25 * abs(np.diff(self._extent)[0])
        self._boundary.setOpacity(0.3 if crowded else 1)
        self._side_lobe.setVisible(not crowded)
        self._boundary.set_data(time / _NS, boundary)
        self._side_lobe.set_data(time / _NS, side_lobe)

    def show_series(self, title: str, raw: views.Trace | None, clean: views.Trace | None) -> None:
        """The raw series shows from under the clean one wherever samples were rejected."""
        if title != self.series_plot.getAxis("left").title:
            set_axis_title(self.series_plot, "left", title)
        self._raw.show(raw if clean else None)
        self._clean.show(clean or raw)
        fitted = raw or clean
        if fitted and not self.series_box.y_zoomed:
            low, high = _span_of(fitted.low, fitted.high)
            bottom, top = self.series_box.viewRange()[1]
            # The axis holds still while the data fit it fairly, so that a pan does not jitter.
            fits = bottom <= low and high <= top and high - low >= 0.6 * (top - bottom)
            if not (fits and self._is_fitted):
                self.series_box.setYRange(low, high, padding=0.1)
            self._is_fitted = True

    def show_profile(self, levels: np.ndarray, raw: np.ndarray, kept: np.ndarray) -> None:
        if np.array_equal(self._profile_shown, [levels, raw, kept], equal_nan=True):
            return  # then a pan need not repaint this plot
        self._profile_shown = np.array([levels, raw, kept])
        self._profile["raw"].set_data(np.where(np.isnan(kept), raw, np.nan), levels)
        self._profile["clean"].set_data(kept, levels)
        self._profile["dots"].set_data(kept, levels)
        self.profile_plot.setXRange(*_span_of(np.r_[kept, self._limits]), padding=0.08)

    def show_cursor(self, time: float, level: float) -> None:
        points = (time, level), (time, np.nan), (np.nan, level)
        for cursor, point in zip(self._cursors, points, strict=True):
            cursor.move_to(*point)

    def show_selection(
        self, windows: list[tuple[float, float]], levels: tuple[float, float] | None
    ) -> None:
        """The first window can be dragged by its edges."""
        for window in self._windows:
            window.setVisible(bool(windows))
            window.blockSignals(True)
            window.setRegion(windows[0] if windows else (0, 0))
            window.blockSignals(False)
        for extra in self._more_windows:
            self.series_box.removeItem(extra)
        self._more_windows = [pg.LinearRegionItem(span, movable=False) for span in windows[1:]]
        for extra in self._more_windows:
            self.series_box.addItem(extra)
        self._cell_band.setVisible(levels is not None)
        self._cell_band.setRegion(levels or (0, 0))
        self._colour_markers()

    def clear_data(self) -> None:
        self.image.clear()
        if not self._is_fitted:
            self.series_box.setYRange(0, 1)
            self.profile_plot.setXRange(0, 1)
        self._profile_shown = np.empty(0)
        for item in self._boundary, self._side_lobe, *self._profile.values():
            item.set_data([], [])
        for envelope in self._raw, self._clean, self.strip.envelope:
            envelope.show(None)

    def _arrange(self) -> None:
        for item in list(self.ci.items):
            self.ci.removeItem(item)
        layout = self.ci.layout
        if self._is_profiler:
            self.addItem(self.image_plot, 0, 0)
            self.addItem(self.profile_plot, 0, 1)
            # Equal bottom axes keep the two plots' heights in step.
            for plot in self.image_plot, self.profile_plot:
                plot.getAxis("bottom").setHeight(38)
            self.profile_plot.setFixedWidth(200)
        self.addItem(self.series_plot, 1, 0)
        self.addItem(self.strip.plot, 2, 0)
        layout.setRowStretchFactor(0, 5 if self._is_profiler else 0)
        layout.setRowStretchFactor(1, 3)
        layout.setVerticalSpacing(2)
        # Then the labels of the image and the profile never meet, nor does a pan repaint both.
        layout.setHorizontalSpacing(2 * _OVERHANG + 4)

    def _colour_markers(self) -> None:
        now = theme.current()
        for region in (*self._windows, *self._more_windows, self._cell_band):
            fill = QColor(now.warning)
            fill.setAlpha(0 if region is self._windows[0] else 36)
            region.setBrush(fill)
            for line in region.lines:
                line.setPen(pg.mkPen(now.warning, width=2))
                line.setHoverPen(pg.mkPen(now.warning, width=4))

    def _window_dragged(self, window: pg.LinearRegionItem) -> None:
        self.window_moved.emit(*window.getRegion())

    def _hover(self, position: QPointF) -> None:
        for box in (self.image_box, self.series_box)[0 if self._is_profiler else 1 :]:
            if box.sceneBoundingRect().contains(position):
                at = box.mapSceneToView(position)
                self.hovered.emit(at.x(), at.y() if box is self.image_box else None)
                return
        self.hovered.emit(None, None)


class _Envelope:
    """A mean, over a paler stroke from the least to the greatest sample of each pixel."""

    def __init__(self, colour: str, opacity: float) -> None:
        self.items = (Trace(colour, width=1), Trace(colour, width=1))
        self.items[0].setOpacity(opacity)

    def show(self, trace: views.Trace | None) -> None:
        spread, mean = self.items
        if trace is None:
            spread.set_data([], [])
            mean.set_data([], [])
        else:
            extremes = np.column_stack([trace.low, trace.high]).ravel()
            spread.set_data(np.repeat(trace.time / _NS, 2), extremes)
            mean.set_data(trace.time / _NS, trace.mean)


class _Strip:
    """The whole record, with its gaps, and the part in view as a region to drag."""

    def __init__(self, link: TimeLink) -> None:
        self.link = link
        self._bounds: tuple[float, float] | None = None
        self.plot = make_plot(grid=False)
        self.plot.setFixedHeight(34)
        self.plot.hideAxis("bottom")
        self.plot.getAxis("left").setTicks([])
        self.plot.vb.setMouseEnabled(False, False)
        self.plot.setToolTip("The whole record. Drag the shaded part to move the view.")
        self.envelope = _Envelope("neutral", 0.6)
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
        low, high = _span_of(trace.low, trace.high)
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


def _span_of(*arrays: np.ndarray) -> tuple[float, float]:
    values = np.concatenate(arrays)
    values = values[np.isfinite(values)]
    if not values.size:
        return 0.0, 1.0
    low, high = float(values.min()), float(values.max())
    return (low, high) if high > low else (low - 0.5, high + 0.5)


def _image_rows(levels: np.ndarray) -> tuple[np.ndarray, tuple[float, float]]:
    """The cell for each evenly spaced row of the image, and the image's bottom and top."""
    order = np.argsort(levels)
    rising = levels[order]
    steps = np.diff(rising) if len(rising) > 1 else np.ones(1)
    extent = float(rising[0] - steps[0] / 2), float(rising[-1] + steps[-1] / 2)
    if np.ptp(steps) < 0.02 * steps.mean():
        return order, extent
    centres = extent[0] + (np.arange(_UNEVEN_ROWS) + 0.5) * (extent[1] - extent[0]) / _UNEVEN_ROWS
    return order[np.searchsorted((rising[1:] + rising[:-1]) / 2, centres)], extent
