"""The time-height image, with the profile, added panels, series and overview strip linked to it."""

from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QSize, Signal
from PySide6.QtWidgets import QToolButton

from ...engine.core.figures import Axis, ColourMap
from ...engine.outputs.views.stack import Panel
from ..basics import theme
from ..basics.icons import icon
from ..basics.labels import set_tooltip
from ..plots.canvas import Canvas, make_plot, set_axis_title
from ..plots.traces import Crosshair, Dots, Trace
from .marks import Key, KeyLine
from .strip import Strip
from .time_box import PAN, TimeBox, TimeLink
from .time_panels import (
    AXIS_WIDTH,
    OVERHANG,
    ImagePanel,
    SeriesPanel,
    StickPanel,
    TimePanel,
    colour_region,
    span_of,
)

AnyPanel = ImagePanel | SeriesPanel | StickPanel
_SIDE_WIDTH = 200
_AXIS_HEIGHT = 38
_POSITION_AXIS_WIDTH = 96
"""Room for −122.6945."""


class ReviewPlots(Canvas):
    picked = Signal(float, object)
    """A time in seconds, and the level if the click was on an image."""
    hovered = Signal(object, object)
    drawn = Signal(str, list, bool, object)
    """As `TimeBox.drawn`, and the `Panel` that it was on."""
    window_moved = Signal(float, float)
    resized = Signal()
    removal_asked = Signal(object)
    """A `Panel`."""
    colours_asked = Signal(str)
    limits_adjusted = Signal(str, float, float)
    """Both with the key of a quantity."""

    def __init__(self, link: TimeLink) -> None:
        super().__init__()
        self.link = link
        self.profile_plot = make_plot()
        self.main = ImagePanel(link, Panel("image", ""), self.profile_plot)
        self.series = SeriesPanel(link, Panel("series", ""))
        self.added: list[AnyPanel] = []
        self.remove_buttons: dict[Panel, QToolButton] = {}
        self.strip, self.shading_key = Strip(link), Key()
        self._is_profiler = self._is_linking = False
        self._arranged: tuple = ()
        self._tool = PAN
        self._windows: Sequence[tuple[float, float]] = ()
        self._shaded = np.empty((0, 2))
        self._profile = {"raw": Dots("bad", 4), "clean": Trace("accent"), "dots": Dots("accent", 4)}
        self._profile_cursor, self._profile_shown = Crosshair(), np.empty(0)
        self._cell_band = pg.LinearRegionItem(orientation="horizontal", movable=False)
        for item in self._cell_band, *self._profile.values(), self._profile_cursor:
            self.profile_plot.addItem(item)
        self.main.plot.getAxis("bottom").showLabel(False)
        self.profile_plot.getAxis("bottom").overhang = OVERHANG
        self.profile_plot.getAxis("left").setStyle(showValues=False)
        self.profile_plot.vb.setMouseEnabled(False, False)
        self.profile_plot.setFixedWidth(_SIDE_WIDTH)
        # Equal bottom axes keep the two plots' heights in step.
        for plot in self.main.plot, self.profile_plot:
            plot.getAxis("bottom").setHeight(_AXIS_HEIGHT)
        self.shading_key.setMaximumHeight(self.strip.plot.maximumHeight())
        self.series.key.setContentsMargins(0, 6, 0, 0)  # clear of the profile's title
        self._connect(self.main)
        self._connect(self.series)
        self.series_box.sigResized.connect(self.resized)
        self.scene().sigMouseMoved.connect(self._hover)
        theme.notifier.changed.connect(self._mark_selection)
        self._mark_selection()
        self.set_scale(Axis(""), "sequential", (0, 1))

    @property
    def image(self) -> pg.ImageItem:
        return self.main.image

    @property
    def image_box(self) -> TimeBox:
        return self.main.box

    @property
    def series_box(self) -> TimeBox:
        return self.series.box

    @property
    def panels(self) -> list[AnyPanel]:
        """Those on show, from the top."""
        above: list[AnyPanel] = [self.main] if self._is_profiler else []
        return [*above, *self.added, self.series]

    @property
    def images(self) -> list[ImagePanel]:
        return [panel for panel in self.panels if isinstance(panel, ImagePanel)]

    @property
    def pixels(self) -> int:
        return max(200, round(self.series_box.width() * self.devicePixelRatioF()))

    def set_panels(self, image: Panel | None, added: Sequence[Panel], series: Panel) -> None:
        self._is_profiler = image is not None
        if series != self.series.shows:
            self.series.reset_zoom()
        self.main.shows, self.series.shows = image or self.main.shows, series
        before = {panel.shows: panel for panel in self.added}
        self.added = [before.pop(each) if each in before else self._make(each) for each in added]
        self.arrange()
        for shows, panel in before.items():
            for part in self.remove_buttons.pop(shows), panel.plot, panel.side:
                part.hide()
                part.deleteLater()

    def set_levels(self, levels: np.ndarray, axis: Axis, limits: tuple[float, float]) -> None:
        """For a profiler, whose cells lie at `levels`."""
        brief = Axis(axis.label.split()[0], axis.unit)
        self.profile_plot.invertY(axis.inverted)
        for panel in self.images:
            panel.set_levels(levels, inverted=axis.inverted)
            panel.set_title(brief.title if self.added else axis.title)
        if not self.image_box.y_zoomed:
            low, high = self.main.extent
            self.image_box.setYRange(min(limits[0], low), max(limits[1], high), padding=0)
        self._link_levels(self.image_box)

    def widen_axes(self, for_positions: bool) -> None:
        """All alike, so that the panels' edges stay in line."""
        width = _POSITION_AXIS_WIDTH if for_positions else AXIS_WIDTH
        for plot in self.strip.plot, *(panel.plot for panel in self.panels):
            if plot.getAxis("left").fixedWidth != width:
                plot.getAxis("left").setWidth(width)

    def set_tool(self, tool: str) -> None:
        self._tool = tool
        for panel in self.main, *self.added, self.series:
            panel.box.set_tool(tool)

    def reset_zoom(self) -> None:
        for panel in self.main, *self.added, self.series:
            panel.reset_zoom()

    def set_scale(self, axis: Axis, colours: ColourMap, limits: tuple[float, float]) -> None:
        """Of the main image and the profile."""
        self.main.colour_bar.set_scale(axis.title, colours, limits)
        set_axis_title(self.profile_plot, "bottom", axis.title)
        self._profile_shown = np.empty(0)

    def show_profile(self, levels: np.ndarray, raw: np.ndarray, kept: np.ndarray) -> None:
        if np.array_equal(self._profile_shown, [levels, raw, kept], equal_nan=True):
            return  # then a pan need not repaint this plot
        self._profile_shown = np.array([levels, raw, kept])
        self._profile["raw"].set_data(np.where(np.isnan(kept), raw, np.nan), levels)
        self._profile["clean"].set_data(kept, levels)
        self._profile["dots"].set_data(kept, levels)
        limits = self.main.colour_bar.limits
        self.profile_plot.setXRange(*span_of(np.r_[kept, limits]), padding=0.08)

    def show_cursor(self, time: float, level: float) -> None:
        self._profile_cursor.move_to(np.nan, level)
        for panel in self.panels:
            panel.cursor.move_to(time, level if isinstance(panel, ImagePanel) else np.nan)

    def show_selection(
        self, windows: Sequence[tuple[float, float]], levels: tuple[float, float] | None
    ) -> None:
        self._windows = windows
        self._cell_band.setVisible(levels is not None)
        self._cell_band.setRegion(levels or (0, 0))
        self._mark_selection()

    def show_shading(self, spans: np.ndarray, text: str) -> None:
        """`spans` are (span, start end) in seconds."""
        self._shaded = spans
        self.shading_key.show_lines([KeyLine(text, "shade", "warning")] if text else [])
        self._mark_selection()
        self.arrange()

    def clear_data(self) -> None:
        for panel in self.panels:
            panel.clear_data()
        self._profile_shown = np.empty(0)
        self.profile_plot.setXRange(0, 1)
        for item in self._profile.values():
            item.set_data([], [])
        self.strip.envelope.show(None)

    def arrange(self) -> None:
        """With no profile, there is a column at the right only if it has a key to hold."""
        panels = self.panels
        has_side = len(panels) > 1 or bool(self.series.key.lines or self.shading_key.lines)
        if self._arranged == (panels, has_side):
            return
        self._arranged = panels, has_side
        for item in list(self.ci.items):
            self.ci.removeItem(item)
        layout = self.ci.layout
        sides = [self.profile_plot if panel is self.main else panel.side for panel in panels]
        plots = [*(panel.plot for panel in panels), self.strip.plot]
        for row, (plot, side) in enumerate(zip(plots, [*sides, self.shading_key], strict=True)):
            self.addItem(plot, row, 0)
            if has_side:
                side.setFixedWidth(_SIDE_WIDTH)
                self.addItem(side, row, 1)
        for row in range(layout.rowCount()):
            layout.setRowStretchFactor(row, self._stretch(panels[row]) if row < len(panels) else 0)
        layout.setVerticalSpacing(2)
        # Then the labels of the image and the profile never meet, nor does a pan repaint both.
        layout.setHorizontalSpacing(2 * OVERHANG + 4)
        self.settled = False

    def _stretch(self, panel: TimePanel) -> int:
        """The main image and the series also hold time axes."""
        if panel is self.main:
            return 10
        return 4 if panel is not self.series else 6

    def _make(self, shows: Panel) -> AnyPanel:
        kind = {"image": ImagePanel, "sticks": StickPanel}.get(shows.kind, SeriesPanel)
        panel: AnyPanel = kind(self.link, shows)
        panel.plot.getAxis("bottom").setStyle(showValues=False)
        panel.plot.getAxis("bottom").showLabel(False)
        panel.plot.getAxis("bottom").setHeight(4)
        panel.box.set_tool(self._tool)
        panel.show_selection(self._windows, self._shaded)
        self._connect(panel)
        button = self.remove_buttons[shows] = QToolButton(self)
        button.setIcon(icon("cancel", "muted"))
        button.setIconSize(QSize(12, 12))
        button.setFixedSize(20, 20)
        button.setAccessibleName("Remove this panel")
        set_tooltip(button, button.accessibleName())
        button.clicked.connect(lambda: self.removal_asked.emit(shows))
        button.show()

        def place() -> None:
            corner = self.mapFromScene(panel.side.geometry().topRight())
            button.move(corner.x() - button.width() + 6, corner.y() - 2)

        panel.side.geometryChanged.connect(place)
        return panel

    def _connect(self, panel: AnyPanel) -> None:
        box, is_image = panel.box, isinstance(panel, ImagePanel)
        panel.window.sigRegionChangeFinished.connect(self._window_dragged)
        box.clicked.connect(lambda x, y: self.picked.emit(x, y if is_image else None))
        box.drawn.connect(lambda *shape: self.drawn.emit(*shape, panel.shows))
        if isinstance(panel, ImagePanel):
            bar = panel.colour_bar
            box.sigYRangeChanged.connect(self._link_levels)
            bar.clicked.connect(lambda: self.colours_asked.emit(panel.shows.key))
            bar.adjusted.connect(lambda *ends: self.limits_adjusted.emit(panel.shows.key, *ends))

    def _link_levels(self, leader: TimeBox) -> None:
        """Every image, and the profile, shows the same heights."""
        if self._is_linking:
            return
        self._is_linking, span = True, leader.viewRange()[1]
        self.profile_plot.setYRange(*span, padding=0)
        for panel in self.images:
            panel.box.y_zoomed = leader.y_zoomed
            panel.box.setYRange(*span, padding=0)
        self._is_linking = False

    def _mark_selection(self) -> None:
        colour_region(self._cell_band, filled=True)
        for panel in self.main, *self.added, self.series:
            panel.show_selection(self._windows, self._shaded)

    def _window_dragged(self, window: pg.LinearRegionItem) -> None:
        self.window_moved.emit(*window.getRegion())

    def _hover(self, position: QPointF) -> None:
        for panel in self.panels:
            if panel.box.sceneBoundingRect().contains(position):
                at = panel.box.mapSceneToView(position)
                self.hovered.emit(at.x(), at.y() if isinstance(panel, ImagePanel) else None)
                return
        self.hovered.emit(None, None)
