"""Connects the review page and the QC panel to one deployment of the session."""

import functools
import weakref
from pathlib import Path
from typing import Any

import numpy as np
from PySide6.QtCore import QObject, QTimer, Signal

from ...engine.core.figures import Column, Table, time_text
from ...engine.core.findings import Verdict
from ...engine.core.times import to_seconds, to_time
from ...engine.outputs import describe
from ...engine.outputs.views import panels, picking
from ...engine.outputs.views.picture import histogram
from ...engine.outputs.views.stack import Panel, summary_keys
from ...engine.records.deployment import Deployment
from ...engine.records.health import check as health
from ...engine.records.qc.checks import CHECK_BY_KEY, checks_for
from ...engine.records.qc.recipe import save_recipe
from ...engine.records.quantities import quantities_of, sensors_of
from ...engine.records.selection import Selection
from ...engine.records.validation import option_fields
from ...widgets.basics import dialogs, theme
from ...widgets.review.page import ReviewPage
from ...widgets.review.qc_panel import QcPanel
from ..state import preferences
from ..state.remedies import Remedies
from ..state.session import Session
from .drawing import NS, Drawing
from .editing import edit_by_shape
from .overlay import Overlay
from .shader import Shader
from .summaries import Summaries
from .view_choices import ViewChoices

_RECIPE_KINDS = {".json": "QC recipe"}


class Reviewer(QObject):
    readout = Signal(str)
    cell_picked = Signal(int)
    """Counted from 1."""
    window_picked = Signal(float, float, bool)
    """Seconds, and whether it adds to the windows already chosen."""
    health_checked = Signal()

    def __init__(self, session: Session, remedies: Remedies) -> None:
        super().__init__()
        self.session, self._remedies = session, remedies
        self.verdicts = weakref.WeakKeyDictionary[Deployment, Verdict]()
        """Of those that have been looked at, and have not changed since."""
        self.page, self.panel = ReviewPage(), QcPanel()
        self.summaries = Summaries(session.jobs)
        self.overlay, self._shader = Overlay(session.jobs), Shader(self.page, session.jobs)
        self._choices = ViewChoices(session, self.page)
        self.drawing: Drawing | None = None
        self._burst = slice(0, 0)
        self._checked: tuple = ()
        # A move leaves the cursor at its time, so its profile can wait until the view rests.
        self._rest = QTimer(self, singleShot=True, interval=120)
        self._rest.timeout.connect(lambda: self.drawing and self.drawing.draw_cursor())
        page, panel, plots = self.page, self.panel, self.page.plots
        for summaries in self.summaries, self.overlay.summaries:
            summaries.changed.connect(self._draw_all)
            summaries.refined.connect(self._draw_tab)
        self._choices.panels_changed.connect(self._show_again)
        self._choices.colours_changed.connect(self._recolour)
        theme.notifier.changed.connect(self._draw_all)
        page.link.changed.connect(self._moved)
        page.currentChanged.connect(self._tab_opened)
        page.tool_bar.view_changed.connect(self._view_changed)
        page.tool_bar.zoom_all.triggered.connect(self._zoom_all)
        page.previous_burst.clicked.connect(lambda: self._step_burst(self._burst.start - 1))
        page.next_burst.clicked.connect(lambda: self._step_burst(self._burst.stop))
        plots.resized.connect(self._draw_tab)
        plots.picked.connect(self._pick)
        plots.hovered.connect(self._hover)
        plots.drawn.connect(self._drawn)
        plots.window_moved.connect(lambda start, end: self.window_picked.emit(start, end, False))
        panel.previewed.connect(self._preview)
        panel.focused.connect(self._draw_qc)
        panel.changed.connect(lambda key, value: self._set_qc(**{key: value}))
        panel.preset_chosen.connect(lambda name: self._set_qc(preset=name))
        panel.load_requested.connect(self._load_recipe)
        panel.save_requested.connect(self._save_recipe)

    def show(self, deployment: Deployment | None, cell: int | None = None) -> None:
        """Show a deployment, or its new state, at a cell counted from 1."""
        before = self.drawing
        if deployment is None:
            self.drawing = None
            self.stop_reading()
            return
        is_new = before is None or before.deployment.key != deployment.key
        retimed = is_new or (before and _frame(before.deployment) != _frame(deployment))
        view, quantities = dict(self.session.view_of(deployment.key)), quantities_of(deployment)
        quantity = quantities.get(view.get("quantity", "")) or next(iter(quantities.values()))
        self.drawing = None  # nothing is drawn or remembered while the controls are set
        if is_new:
            self.page.tool_bar.put_tools_away()
        if retimed and before and not is_new and _has_only_grown(before.deployment, deployment):
            self._show_whole_time(deployment, view)
        elif retimed:
            self._prepare(deployment, view, {key: q.label for key, q in quantities.items()})
        start, end = self.page.link.whole
        cursor = (
            view["cursor"] if start <= view.get("cursor", -np.inf) <= end else (start + end) / 2
        )
        position, other = _position(deployment, cell), self._choices.apply(deployment, quantity)
        stacked = [panel.shows for panel in self.page.plots.panels]
        self.panel.show_recipe(checks_for(deployment), option_fields(deployment), deployment.recipe)
        self.summaries.follow(deployment, quantity, summary_keys(stacked))
        if other is None:
            self.overlay.forget()
        else:
            own_cell = _position(other, self._selection_of(other).cell)
            self.overlay.follow(other, own_cell, (deployment, position), stacked)
        self._shader.follow(deployment, self._selection_of(deployment))
        kept = self.session.view_of(deployment.key)
        self.drawing = Drawing(
            self.page, deployment, quantity, cursor, position, kept, self.overlay
        )
        self._draw_all()

    def stop_reading(self) -> None:
        for reader in self.summaries, self.overlay, self._shader:
            reader.forget()

    def _selection_of(self, deployment: Deployment) -> Selection:
        return Selection().changed(self.session.view_of(deployment.key).get("selection", {}))

    def _prepare(
        self, deployment: Deployment, view: dict[str, Any], labels: dict[str, str]
    ) -> None:
        page, obstacles = self.page, {}
        if deployment.cells == 1:
            obstacles["cells"] = "This record has only one cell."
        if deployment.cells == 1 or not CHECK_BY_KEY["side_lobe_min"].applies(deployment):
            obstacles["line"] = "Only a profiler's raw record has a surface or bed line."
        page.tool_bar.offer(labels, view.get("quantity", ""), obstacles)
        page.tool_bar.modes[view.get("mode", "clean")].setChecked(True)
        page.tool_bar.peaks.setChecked(view.get("peaks", False))
        sensors = sensors_of(deployment)
        page.offer_tabs(
            Sensors=panels.has_sensor_panels(deployment),
            Bursts=CHECK_BY_KEY["phase_space_max"].applies(deployment),
            Track="latitude" in sensors,
        )
        page.setCurrentIndex(0)
        page.open_tab(view.get("tab", "Data"))
        page.plots.reset_zoom()
        self._show_whole_time(deployment, view)

    def _show_whole_time(self, deployment: Deployment, view: dict[str, Any]) -> None:
        """Or that part of it to which the user has zoomed."""
        link = self.page.link
        start, end = to_seconds(np.array([deployment.start, deployment.end])).tolist()
        link.set_whole(start - deployment.interval / 2, end + deployment.interval / 2)
        link.show(*view.get("span") or link.whole)

    def _remember(self, **values: Any) -> None:
        if self.drawing:
            self.session.remember(self.drawing.deployment.key, **values)

    def _view_changed(self) -> None:
        if self.drawing:
            bar = self.page.tool_bar
            self._remember(
                quantity=bar.quantity.currentData(), mode=bar.mode, peaks=bar.peaks.isChecked()
            )
            self.page.plots.series_box.y_zoomed = False
            self._show_again()

    def _show_again(self) -> None:
        if self.drawing:
            self.show(self.drawing.deployment, self.drawing.cell + 1)

    def _recolour(self) -> None:
        if self.drawing:
            summary = self.summaries.whole or self.summaries.best_for(*self.drawing.span)
            self.drawing.draw_scales(summary)
            self._draw_tab()

    def _moved(self) -> None:
        link = self.page.link
        zoomed = link.span[1] - link.span[0] < 0.9999 * (link.whole[1] - link.whole[0])
        self._remember(span=list(link.span) if zoomed else None)
        if self.drawing:
            self._rest.start()
        self._draw_tab()

    def _tab_opened(self) -> None:
        self._remember(tab=self.page.tab)
        self._draw_tab()

    def _zoom_all(self) -> None:
        self.page.plots.reset_zoom()
        self.page.link.show_all()
        self._draw_all()

    def _draw_all(self) -> None:
        if self.drawing:
            detail = self.summaries.best_for(*self.drawing.span)
            whole = self.summaries.whole
            if whole and "cursor" not in self.session.view_of(self.drawing.deployment.key):
                self.drawing.cursor = whole.typical_time() / NS
            # Under a dragged threshold the colours hold still, so that only the data change.
            if not self.panel.histogram.line.moving:
                self.drawing.draw_frame(whole, detail)
            self.drawing.draw_tally(whole)
            self._draw_qc()
            self._check_health(self.drawing.deployment)
            self._draw_tab()

    def _draw_qc(self) -> None:
        whole, check = self.summaries.whole, self.panel.check
        self.panel.show_tally(
            whole.tally if whole else None, estimated=bool(whole and whole.estimated)
        )
        if self.drawing and whole and check and f"{check.key}.first" in whole.arrays:
            threshold = self.drawing.deployment.recipe.thresholds.get(check.key)
            if not self.panel.histogram.line.moving:
                bars = histogram(whole, check, threshold)
                self.panel.histogram.show_histogram(check, *bars, threshold)

    def _draw_tab(self) -> None:
        drawing, page = self.drawing, self.page
        if drawing is None:
            return
        deployment, summary = drawing.deployment, self.summaries.best_for(*drawing.span)
        if page.tab == "Data":
            drawing.draw_data(summary, with_profile=not self._rest.isActive())
        elif page.tab == "Sensors" and summary:
            page.sensors.show_figures(panels.sensor_panels(deployment, summary, *drawing.span))
        elif page.tab == "Bursts":
            self._draw_burst(drawing)
        elif page.tab == "Track" and self.summaries.whole:
            page.track.show_figure(panels.track_figure(self.summaries.whole, *drawing.span[:2]))
        elif page.tab == "Corrections":
            page.corrections.show_table(describe.corrections_table(deployment))
            page.headings.setVisible(bool(figure := panels.headings_figure(deployment)))
            if figure:
                page.headings.show_figure(figure)
        elif page.tab == "History":
            times, actions = zip(*self.session.project.history(deployment.name)[::-1], strict=True)
            columns = [
                Column("When (UTC)", np.array(times, "datetime64[s]")),
                Column("What", actions),
            ]
            page.history.show_table(Table(f"Changes to {deployment.name}, newest first", columns))

    def _check_health(self, deployment: Deployment) -> None:
        whole = self.summaries.exact_whole
        if self._checked == (deployment, whole is None):
            return
        self._checked, facts = (deployment, whole is None), describe.facts(deployment)
        offers = functools.partial(self._remedies.offers, deployment)

        def checked(found: health.Health) -> None:
            self.page.show_health(found, facts, offers)
            self.verdicts[deployment] = found.verdict
            self.health_checked.emit()

        self.page.show_health(None, facts, offers)
        self.session.jobs.cancel("health")
        if whole is not None:
            self.session.jobs.submit(
                "Checking health",
                lambda _: health.check_health(deployment, whole),
                checked,
                slot="health",
            )

    def _draw_burst(self, drawing: Drawing) -> None:
        deployment, page = drawing.deployment, self.page
        row = deployment.rows_between(to_time(drawing.cursor - deployment.interval / 2), None).start
        rows = self._burst = panels.burst_rows(deployment, row)
        figures = panels.burst_panels(deployment, rows)
        first, last = figures[0].series[0].x[[0, -1]]
        page.bursts.link.set_whole(float(to_seconds(first)), float(to_seconds(last)) + 1e-3)
        page.bursts.link.show_all()
        page.bursts.show_figures(figures)
        page.burst_title.setText(
            f"{rows.stop - rows.start:,} samples from {time_text(first, 's')} UTC, "
            "at the cursor of the Data tab."
        )
        page.previous_burst.setEnabled(rows.start > 0)
        page.next_burst.setEnabled(rows.stop < deployment.samples)

    def _step_burst(self, row: int) -> None:
        if self.drawing:
            deployment = self.drawing.deployment
            time = deployment.to_utc(deployment.raw.clock(slice(row, row + 1)))[0]
            self._pick(float(to_seconds(time)), None)
            self._draw_tab()

    def go_to(self, time: np.datetime64) -> None:
        link, seconds = self.page.link, float(to_seconds(time))
        reach = (link.whole[1] - link.whole[0]) / 20
        self.page.open_tab("Data")
        link.show(seconds - reach, seconds + reach)
        self._pick(seconds, None)

    def _pick(self, time: float, level: float | None) -> None:
        if self.drawing:
            self.drawing.cursor = time
            self._remember(cursor=time)
            self.drawing.draw_cursor()
            if level is not None:
                self.cell_picked.emit(picking.cell_at(self.drawing.deployment, level) + 1)

    def _hover(self, time: float | None, level: float | None) -> None:
        over_data = self.drawing is not None and time is not None
        self.readout.emit(self.drawing.readout(time, level) if over_data else "")  # type: ignore[union-attr, arg-type]

    def _preview(self, key: str, value: float) -> None:
        if self.drawing:
            self.summaries.preview({**self.drawing.deployment.recipe.thresholds, key: value})

    def _set_qc(self, **values: Any) -> None:
        if self.drawing:
            key, project = self.drawing.deployment.key, self.session.project
            self.session.change([key], lambda name: project.set_qc(name, **values))

    def _drawn(self, tool: str, drawn: list, shift: bool, panel: Panel) -> None:
        if self.drawing and tool == "window":
            times, adds = [time for time, _ in drawn], shift and self.page.tool_bar.tool == "window"
            self.window_picked.emit(min(times), max(times), adds)
        elif self.drawing:
            edit_by_shape(self.session, self.drawing, panel, tool, drawn, shift, self.readout.emit)

    def _load_recipe(self) -> None:
        kinds = "QC recipe (*.json);;All files (*)"
        if path := dialogs.file_to_open(
            self.page, "Apply a recipe", preferences.folder("output"), kinds
        ):
            self._set_qc(recipe_file=path)

    def _save_recipe(self) -> None:
        if self.drawing:
            deployment = self.drawing.deployment
            path: Path | None = preferences.ask_where(
                self.page, "Save the recipe", f"{deployment.name} QC", _RECIPE_KINDS
            )
            if path:
                self.session.change(
                    [deployment.key], lambda _: save_recipe(deployment.recipe, path)
                )


def _position(deployment: Deployment, cell: int | None) -> int:
    """From 0, of a chosen cell."""
    return deployment.middle_cell if cell is None else min(cell, deployment.cells) - 1


def _has_only_grown(old: Deployment, new: Deployment) -> bool:
    alike = [(each.setup, each.format, each.variables, each.cells > 1) for each in (old, new)]
    return alike[0] == alike[1]


def _frame(deployment: Deployment) -> tuple:
    """What the axes and the choice of views depend on."""
    return deployment.setup, deployment.raw.timeline, deployment.format
