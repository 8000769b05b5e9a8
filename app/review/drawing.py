"""Fills the review page from the summaries at hand."""

import dataclasses
from collections.abc import Mapping
from typing import Any

import numpy as np

from ...engine.core.figures import time_text
from ...engine.core.lazy import lazy
from ...engine.core.times import to_seconds, to_time
from ...engine.outputs.views import picture as views
from ...engine.outputs.views.colours import chosen_colours
from ...engine.outputs.views.picking import cell_at, level_axis, level_of_range, plot_levels
from ...engine.outputs.views.stack import Panel, cell_text
from ...engine.outputs.views.sticks import sticks_of
from ...engine.records.corrections.tilt import side_lobe_share
from ...engine.records.deployment import Deployment
from ...engine.records.qc import flags
from ...engine.records.quantities import Quantity, quantities_of, sensors_of
from ...engine.records.summary import Summary
from ...widgets.review.marks import KeyLine
from ...widgets.review.page import ReviewPage
from ...widgets.review.time_panels import ImagePanel, StickPanel
from .keys import key_lines, short_name
from .overlay import Overlay
from .source import POSITION_UNITS, Source, Span

NS = 1e9
_APART = "   |   "


@dataclasses.dataclass
class Drawing:
    """What the plots now show. The cursor is in seconds, and the cell counts from 0."""

    page: ReviewPage
    deployment: Deployment
    quantity: Quantity
    cursor: float
    cell: int
    view: Mapping[str, Any]
    """What the project remembers of this deployment's plots."""
    overlay: Overlay
    source: Source | None = None

    @lazy
    def quantities(self) -> dict[str, Quantity]:
        return sensors_of(self.deployment) | quantities_of(self.deployment)

    @property
    def is_profile(self) -> bool:
        return self.deployment.cells > 1

    @property
    def span(self) -> Span:
        start, end = self.page.link.span
        return start * NS, end * NS, self.page.plots.pixels

    def draw_frame(self, whole: Summary | None, detail: Summary | None) -> None:
        """All that does not change with a pan or zoom. `detail` may be ready before `whole`."""
        deployment, plots = self.deployment, self.page.plots
        if self.is_profile:
            levels, axis = plot_levels(deployment), level_axis(deployment)
            plots.set_levels(levels, axis, self._level_limits(whole))
        self.draw_scales(whole or detail)
        self._draw_keys(whole or detail)
        if whole is not None:
            start, end = (NS * edge for edge in self.page.link.whole)
            line = views.Picture(whole, start, end, plots.pixels // 2, self._step).trace(
                "raw", self.cell
            )
            gaps = np.array(deployment.raw.timeline.gaps, np.int64).reshape(-1, 2)
            plots.strip.show(
                line, to_seconds(deployment.to_utc(gaps[:, 0] + np.diff(gaps)[:, 0] // 2))
            )

    def draw_scales(self, summary: Summary | None) -> None:
        plots = self.page.plots
        for panel in plots.images:
            quantity = self.quantities[panel.shows.key]
            choice, own = chosen_colours(self.view, quantity), summary and summary.of(quantity.key)
            limits = choice.limits or (0.0, 1.0)
            if own and not choice.limits:
                limits = views.colour_limits(own, quantity, self._stage_of(panel))
            if panel is plots.main:
                plots.set_scale(quantity.axis, choice.colours, limits)
            else:  # its key names it
                panel.colour_bar.set_scale("", choice.colours, limits)

    def draw_tally(self, whole: Summary | None) -> None:
        mode = self.page.tool_bar.mode
        self.page.show_legend(whole.tally if whole and mode == "flags" else None)
        all_lost = whole is not None and whole.tally.rejected == whole.tally.total
        self.page.notice.show_notice(
            "Every sample is missing or rejected." * (all_lost and mode == "clean"),
            "warning",
            "Show why",
        )

    def draw_data(self, summary: Summary | None, *, with_profile: bool = True) -> None:
        plots = self.page.plots
        if summary is None:
            self.source = None
            plots.clear_data()
            return
        source = self.source = Source(self.deployment, summary, self.span)
        self.overlay.move_to(self.span)
        boundary = self._boundary(source)
        for panel in plots.panels:
            shows = panel.shows
            if isinstance(panel, ImagePanel):
                self._draw_image(panel, source.picture(shows))
                panel.show_boundary(*boundary)
            elif isinstance(panel, StickPanel):
                vectors, cell = (
                    summary.of(shows.summary_key),
                    self.cell * (not shows.depth_averaged),
                )
                panel.show_sticks(sticks_of(vectors, cell, *self.span) if vectors else None)
            else:
                is_clean = self.page.tool_bar.mode == "clean"
                raw = None if is_clean else source.trace(shows, "raw", self.cell)
                clean = source.trace(shows, "clean", self.cell)
                panel.show_series(raw, clean, self.overlay.trace(shows))
        if with_profile:
            self.draw_cursor()
        # Done now, what the new ranges move is painted with the rest, and not in a second pass.
        plots.scene().prepareForPaint()

    def draw_cursor(self) -> None:
        levels = plot_levels(self.deployment)
        self.page.plots.show_cursor(self.cursor, float(levels[self.cell]))
        if self.is_profile and self.source:
            picture, raw = self.source.main, np.full(len(levels), np.nan)
            kept = raw
            if (pixel := picture.pixel_at(self.cursor * NS)) is not None:
                kept = picture.values("clean", peaks=self._peaks)[pixel]
                if self.page.tool_bar.mode != "clean":
                    raw = picture.values("raw", peaks=self._peaks)[pixel]
            self.page.plots.show_profile(levels, raw, kept)

    def readout(self, time: float, level: float | None) -> str:
        """The value under the mouse, why it was rejected, and what the other panels have then."""
        text = time_text(to_time(time), "ms" if self.deployment.interval < 1 else "s") + " UTC"
        if self.source is None:
            return text
        cell = self.cell if level is None else cell_at(self.deployment, level)
        parts = [text, cell_text(self.deployment, cell)] if self.is_profile else [text]
        picture, main = self.source.main, Panel("series", self.quantity.key)
        pixel = picture.pixel_at(time * NS)
        if pixel is None:
            parts += ["gap in the record", *self._overlaid_values(time)]
            return _APART.join(parts)
        share, samples = picture.rejected_share[pixel, cell], picture.samples[pixel]
        stage: views.Stage = "raw" if share == 1 or self.page.tool_bar.mode == "raw" else "clean"
        if value := self.source.value_text(
            main, self.quantity, time * NS, cell, stage, self._peaks
        ):
            of_many = f" ({'peak' if self._peaks else 'mean'} of {samples:,})" * bool(samples > 1)
            parts.append(f"{self.quantity.label} {value}{of_many}")
        if reasons := ", ".join(flags.explain(int(picture.flags[pixel, cell]))):
            fate = "Kept" if share == 0 else "Rejected" if share == 1 else f"{share:.0%} rejected"
            parts.append(f"{fate}: {reasons}")
        parts += self._stacked_values(self.source, time, cell, stage)
        return _APART.join([*parts, *self._overlaid_values(time)])

    @property
    def _step(self) -> float:
        return self.deployment.raw.timeline.longest_step

    @property
    def _peaks(self) -> bool:
        return self.page.tool_bar.peaks.isChecked()

    def _stage_of(self, panel: ImagePanel) -> views.Stage:
        """Under the flags, an added image shows the raw values that they were raised on."""
        mode = self.page.tool_bar.mode
        is_raw = mode == "raw" or (mode == "flags" and panel is not self.page.plots.main)
        return "raw" if is_raw else "clean"

    def _stacked_values(
        self, source: Source, time: float, cell: int, stage: views.Stage
    ) -> list[str]:
        """Of each variable that is on show besides the main one."""
        found = {}
        for panel in self.page.plots.panels:
            shows, quantity = panel.shows, self.quantities[panel.shows.key]
            value = source.value_text(shows, quantity, time * NS, cell, stage, self._peaks)
            if value and shows.summary_key != self.quantity.key:
                label = f"Depth-averaged {quantity.label.lower()}"
                found[shows.summary_key] = (
                    f"{label if shows.depth_averaged else quantity.label} {value}"
                )
        return list(found.values())

    def _overlaid_values(self, time: float) -> list[str]:
        overlay = self.overlay
        theirs = overlay.counterparts.get(self.page.plots.series.shows)
        if not (overlay.other and overlay.source and theirs):
            return []
        value = overlay.source.value_text(
            theirs, self.quantity, time * NS, overlay.cell, "clean", self._peaks
        )
        return [f"{short_name(overlay.other)} {value}"] if value else []

    def _draw_keys(self, summary: Summary | None) -> None:
        """In a stack, a panel is too low for its axis to hold more than a unit."""
        plots = self.page.plots
        for panel in *plots.added, plots.series:
            quantity = self.quantities[panel.shows.key]
            lines = key_lines(panel.shows, self.deployment, self.cell, summary, self.overlay)
            if isinstance(panel, StickPanel):
                panel.set_title("m/s")
                panel.show_about([KeyLine("Current, toward", "heading"), *lines])
            elif isinstance(panel, ImagePanel):
                title = quantity.axis.title.replace(" (", "\xa0(")  # no line breaks there
                panel.key.show_lines([KeyLine(title, "heading")])
            else:
                panel.set_title(quantity.unit if plots.added else quantity.axis.title)
                heading = [KeyLine(quantity.label, "heading")] if plots.added else []
                panel.key.show_lines([*heading, *lines])
        units = {self.quantities[panel.shows.key].unit for panel in plots.panels}
        plots.widen_axes(not units.isdisjoint(POSITION_UNITS))
        plots.arrange()

    def _draw_image(self, panel: ImagePanel, picture: views.Picture | None) -> None:
        if picture is None:
            panel.clear_data()
        elif self.page.tool_bar.mode == "flags" and panel is self.page.plots.main:
            panel.show_picture(picture, None)
        else:
            panel.show_picture(picture, picture.values(self._stage_of(panel), peaks=self._peaks))

    def _boundary(self, source: Source) -> tuple[np.ndarray, ...]:
        """Times, the levels of the surface or bed, and those of its side-lobe zone."""
        if not self.is_profile or "boundary.sum" not in source.summary.arrays:
            return tuple(np.empty((3, 0)))
        line = source.main.trace("boundary")
        zone = line.mean * side_lobe_share(self.deployment)
        return line.time, *(level_of_range(self.deployment, each) for each in (line.mean, zone))

    def _level_limits(self, whole: Summary | None) -> tuple[float, float]:
        """The cells, with the surface or bed if that lies not far beyond them."""
        levels, ranges = plot_levels(self.deployment), self.deployment.range
        if whole is not None and "boundary.max" in whole.arrays and ranges is not None:
            found = whole.arrays["boundary.max"]
            if (near := found[found < 1.5 * ranges[-1]]).size:
                levels = np.r_[levels, level_of_range(self.deployment, 1.03 * near.max())]
        return float(levels.min()), float(levels.max())
