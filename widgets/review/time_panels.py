"""The plots that share the review page's time axis: images, series and sticks."""

from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QGraphicsGridLayout

from ...engine.core.figures import duration_text
from ...engine.outputs.views import picture as views
from ...engine.outputs.views.stack import Panel
from ...engine.outputs.views.sticks import Sticks
from ..basics import theme
from ..plots.axes import round_step
from ..plots.canvas import hatch_gaps, make_plot, set_axis_title
from ..plots.colour_tools import AdjustableColourBar
from ..plots.quick_image import QuickImage
from ..plots.traces import Colour, Crosshair, Trace, rise_and_fall
from .flag_colours import flag_image
from .marks import Key, KeyLine, Shade, StickMarks
from .time_box import TimeBox, TimeLink

AXIS_WIDTH = 58
OVERHANG = 5
OWN_COLOUR, OTHER_COLOUR = "accent", 4
"""Gold, which is far from the blue of what is kept and the red of what is rejected."""
_NS = 1e9
_UNEVEN_ROWS = 400
_SHORTEST_KEY_STICK = 14
_LONGEST_TIDAL_MEAN = 3 * 3600
"""Seconds. A mean over more of a semidiurnal tide loses above a tenth of its peak."""


class TimePanel:
    """A plot with the cursor and the selection on it, and `side`, which stands at its right."""

    def __init__(self, link: TimeLink, shows: Panel) -> None:
        self.shows = shows
        self._is_image = shows.kind == "image"
        self.box, self.key = TimeBox(link), Key()
        self.side: pg.GraphicsWidget = self.key
        self.plot = make_plot(True, self.box, grid=not self._is_image)
        self.plot.getAxis("left").setWidth(AXIS_WIDTH)
        self.plot.getAxis("bottom").overhang = OVERHANG
        self.cursor, self.shade = Crosshair(), Shade(as_band=self._is_image)
        self.window = pg.LinearRegionItem()
        # Only its edges take the mouse, so that a drag inside it still pans or draws.
        self.window.movable = False
        self._more_windows: list[pg.LinearRegionItem] = []
        self._is_fitted = False
        """Whether the axis was set for the record that is on show."""
        self.shade.setZValue(1 if self._is_image else -1)
        for item in self.cursor, self.window:
            item.setZValue(2)
        for item in self.shade, self.cursor, self.window:
            self.box.addItem(item)

    def set_title(self, title: str) -> None:
        if title != self.plot.getAxis("left").title:
            set_axis_title(self.plot, "left", title)

    def reset_zoom(self) -> None:
        self.box.y_zoomed = self._is_fitted = False

    def show_selection(self, windows: Sequence[tuple[float, float]], shaded: np.ndarray) -> None:
        """The first window can be dragged by its edges."""
        self.window.setVisible(bool(windows))
        self.window.blockSignals(True)
        self.window.setRegion(windows[0] if windows else (0, 0))
        self.window.blockSignals(False)
        for extra in self._more_windows:
            self.box.removeItem(extra)
        self._more_windows = [pg.LinearRegionItem(span, movable=False) for span in windows[1:]]
        for extra in self._more_windows:
            extra.setZValue(2)
            self.box.addItem(extra)
        self.shade.set_spans(shaded)
        for region in self.window, *self._more_windows:
            colour_region(region, filled=not (self._is_image or len(shaded)))

    def _fit(self, low: float, high: float) -> None:
        """The axis holds still while the data fit it fairly, so that a pan does not jitter."""
        if not self.box.y_zoomed:
            bottom, top = self.box.viewRange()[1]
            fits = bottom <= low and high <= top and high - low >= 0.6 * (top - bottom)
            if not (fits and self._is_fitted):
                self.box.setYRange(low, high, padding=0.1)
            self._is_fitted = True


class ImagePanel(TimePanel):
    def __init__(self, link: TimeLink, shows: Panel, bar_beside: pg.PlotItem | None = None) -> None:
        super().__init__(link, shows)
        self.image = QuickImage()
        self.colour_bar = AdjustableColourBar(bar_beside, self.image)
        self._rows, self.extent = np.zeros(1, int), (0.0, 1.0)
        # Lines are one pixel wide: Qt strokes wider ones ten times slower.
        self._boundary, self._side_lobe = Trace("foreground", width=1), Trace("muted", True, 1)
        for item in self.image, self._boundary, self._side_lobe:
            self.plot.addItem(item)
        hatch_gaps(self.plot)
        if bar_beside is None:
            self.side = pg.GraphicsWidget()
            self.colour_bar.layout().setContentsMargins(0, 0, 0, 0)
            self.colour_bar.setFixedWidth(52)
            layout = QGraphicsGridLayout(self.side)
            layout.setContentsMargins(0, 1, 0, 5)
            layout.addItem(self.colour_bar, 0, 0)
            layout.addItem(self.key, 0, 1)

    def set_levels(self, levels: np.ndarray, *, inverted: bool) -> None:
        self._rows, self.extent = _image_rows(levels)
        self.plot.invertY(inverted)

    def show_picture(self, picture: views.Picture, values: np.ndarray | None) -> None:
        """With no values, the picture's flags are shown."""
        self.colour_bar.setOpacity(0 if values is None else 1)
        self.colour_bar.setEnabled(values is not None)
        if values is None:
            self.image.setImage(flag_image(picture)[:, self._rows], levels=(0, 255), lut=None)
        else:
            self.image.setImage(values[:, self._rows], autoLevels=False)
        start, (low, high) = picture.start / _NS, self.extent
        self.image.setRect(QRectF(start, low, picture.end / _NS - start, high - low))

    def show_boundary(self, time: np.ndarray, boundary: np.ndarray, side_lobe: np.ndarray) -> None:
        # Months of tides would otherwise black out the image.
        crowded = rise_and_fall(boundary) > 25 * abs(self.extent[1] - self.extent[0])
        self._boundary.setOpacity(0.3 if crowded else 1)
        self._side_lobe.setVisible(not crowded)
        self._boundary.set_data(time / _NS, boundary)
        self._side_lobe.set_data(time / _NS, side_lobe)

    def clear_data(self) -> None:
        self.image.clear()
        self.show_boundary(*np.empty((3, 0)))


class SeriesPanel(TimePanel):
    def __init__(self, link: TimeLink, shows: Panel) -> None:
        super().__init__(link, shows)
        self.raw, self.clean = Envelope("bad", 0.45), Envelope(OWN_COLOUR, 0.4)
        self.other = Envelope(OTHER_COLOUR, 0.25)
        for item in *self.raw.items, self.other.spread, *self.clean.items, self.other.mean:
            self.plot.addItem(item)

    def show_series(
        self, raw: views.Trace | None, clean: views.Trace | None, other: views.Trace | None
    ) -> None:
        """The raw series shows from under the clean one wherever samples were rejected."""
        for envelope, trace in (self.raw, raw), (self.clean, clean), (self.other, other):
            envelope.show(trace)
        if fitted := [trace for trace in (raw or clean, other) if trace]:
            self._fit(*span_of(*(ends for trace in fitted for ends in (trace.low, trace.high))))
        elif not self._is_fitted:
            self.box.setYRange(0, 1)

    def clear_data(self) -> None:
        self.show_series(None, None, None)


class StickPanel(TimePanel):
    def __init__(self, link: TimeLink, shows: Panel) -> None:
        super().__init__(link, shows)
        self.sticks = StickMarks()
        self.plot.addItem(self.sticks)
        self._about: Sequence[KeyLine] = ()
        self._seconds = 0.0
        self.box.sigYRangeChanged.connect(self._show_key)
        self.box.sigResized.connect(self._show_key)

    def show_about(self, about: Sequence[KeyLine]) -> None:
        """The lines that head its key."""
        self._about = about
        self._show_key()

    def show_sticks(self, sticks: Sticks | None) -> None:
        sticks = sticks or Sticks(np.empty(0), np.empty(0, complex), 0)
        self._seconds = sticks.seconds
        self.sticks.set_data(sticks.time / _NS, sticks.velocity)
        fastest = float(np.abs(sticks.velocity).max(initial=0)) or 1.0
        self._fit(-fastest, fastest)
        self._show_key()

    def clear_data(self) -> None:
        self.show_sticks(None)

    def _show_key(self) -> None:
        bottom, top = self.box.viewRange()[1]
        pixels_per_speed = max(self.box.height(), 1) / (top - bottom)
        speed = round_step(_SHORTEST_KEY_STICK / pixels_per_speed)
        length = speed * pixels_per_speed
        lines = [*self._about, KeyLine(f"{speed:g} m/s; north is up", "line", OWN_COLOUR, length)]
        if self._seconds > _LONGEST_TIDAL_MEAN:
            text = f"{duration_text(self._seconds)} means blur the tide"
            lines.append(KeyLine(text, colour="warning", more="Zoom in to see it."))
        elif self._seconds:
            lines.append(KeyLine(f"Means over {duration_text(self._seconds)}"))
        self.key.show_lines(lines)


class Envelope:
    """A mean, over a paler stroke from the least to the greatest sample of each pixel."""

    def __init__(self, colour: Colour, opacity: float) -> None:
        self.items = self.spread, self.mean = Trace(colour, width=1), Trace(colour, width=1)
        self.spread.setOpacity(opacity)

    def show(self, trace: views.Trace | None) -> None:
        if trace is None:
            self.spread.set_data([], [])
            self.mean.set_data([], [])
        else:
            extremes = np.column_stack([trace.low, trace.high]).ravel()
            self.spread.set_data(np.repeat(trace.time / _NS, 2), extremes)
            self.mean.set_data(trace.time / _NS, trace.mean)


def colour_region(region: pg.LinearRegionItem, *, filled: bool) -> None:
    """As part of the selection."""
    colour = theme.current().warning
    fill = QColor(colour)
    fill.setAlpha(36 if filled else 0)
    region.setBrush(fill)
    for line in region.lines:
        line.setPen(pg.mkPen(colour, width=2))
        line.setHoverPen(pg.mkPen(colour, width=4))


def span_of(*arrays: np.ndarray) -> tuple[float, float]:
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
