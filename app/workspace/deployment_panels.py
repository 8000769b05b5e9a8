"""Connects the selection, analysis and setup panels to the deployment in view."""

from typing import Any

import numpy as np
from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QTabWidget, QWidget

from ...engine.analyses.registry import ANALYSES, by_question
from ...engine.core.errors import TidewrightError
from ...engine.core.times import to_seconds, to_time
from ...engine.outputs import describe
from ...engine.outputs.views.picking import plot_levels
from ...engine.outputs.wording import with_labels
from ...engine.records.corrections.heading import is_magnetic
from ...engine.records.deployment import Deployment
from ...engine.records.selected import Selected
from ...engine.records.selection import Selection
from ...engine.records.setup import Setup
from ...engine.records.validation import link_choices, setup_fields
from ...engine.science.frames.declination import declination_at
from ...widgets.results.analysis_panel import AnalysisPanel
from ...widgets.results.companions import Companions
from ...widgets.review.selection_panel import SelectionPanel
from ...widgets.review.setup_panel import SetupPanel
from ..review.reviewer import Reviewer
from ..state.session import Session
from .result_choices import offer_results


class DeploymentPanels(QObject):
    result_ready = Signal(object)

    def __init__(self, session: Session, reviewer: Reviewer) -> None:
        super().__init__()
        self.session, self.reviewer = session, reviewer
        self.deployment: Deployment | None = None
        self.select, self.setup = SelectionPanel(), SetupPanel()
        self.analyse = AnalysisPanel(by_question())
        self.tabs = QTabWidget()
        self.tabs.setDocumentMode(True)
        panels = {
            "QC": reviewer.panel,
            "Select": self.select,
            "Analyse": self.analyse,
            "Setup": self.setup,
        }
        for title, panel in panels.items():
            self.tabs.addTab(panel, title)
        self.tabs.setCurrentIndex(session.view_of("window").get("panel", 0))
        self.analyse.choose(session.view_of("window").get("analysis", ""))
        self.tabs.currentChanged.connect(self._panel_opened)
        self.select.changed.connect(lambda key, value: self._select({key: value}))
        self.select.cleared.connect(lambda: self._select(Selection().as_dict()))
        self.select.save_requested.connect(self._save_selection)
        self.setup.changed.connect(self._set_up)
        self.analyse.chosen.connect(self._show_analysis)
        self.analyse.edited.connect(self._remember_settings)
        self.analyse.others_ticked.connect(self._remember_others)
        self.analyse.run_requested.connect(self.run)
        reviewer.cell_picked.connect(lambda cell: self._select({"cell": cell}))
        reviewer.window_picked.connect(self._pick_window)

    @property
    def selection(self) -> Selection:
        assert self.deployment is not None
        return Selection().changed(self.session.view_of(self.deployment.key).get("selection", {}))

    def show(self, deployment: Deployment | None, saved_selection: str = "") -> None:
        before, self.deployment = self.deployment, deployment
        if deployment is None:
            self.reviewer.show(None)
            return
        if saved_selection:
            saved = self.session.project.state(deployment.name).selections[saved_selection]
            self.session.remember(deployment.key, selection=saved.as_dict())
            self.select.name.setText(saved_selection)
        self._show_selection()
        self._show_setup(deployment)
        if before is None or before.key != deployment.key or before.setup != deployment.setup:
            obstacles = {name: a.obstacle(deployment) for name, a in ANALYSES.items()}
            self.analyse.mark_obstacles(obstacles)
            if obstacles[self.analyse.analysis.name]:
                usable = (name for name in ANALYSES if not obstacles[name])
                self.analyse.choose(next(usable, self.analyse.analysis.name))
            self._show_analysis()
        self._offer_results()

    def open_analysis(self, name: str) -> None:
        self.analyse.choose(name)
        self.tabs.setCurrentWidget(self.analyse)

    def editor(self, key: str) -> QWidget:
        """The input of a key of setup or QC."""
        if key not in Setup.key_names():
            return self.reviewer.panel.editor(key)
        self.tabs.setCurrentWidget(self.setup)  # its form is filled only while it is in front
        return self.setup.form.editor(key)

    def run(self) -> None:
        deployment, analysis = self.deployment, self.analyse.analysis
        self.tabs.setCurrentWidget(self.analyse)
        if deployment is None or not self.analyse.run.isEnabled():
            return
        try:
            keys = self.analyse.form.values()
        except TidewrightError as error:
            self._refuse_run(error)
            return
        project, names = self.session.project, [deployment.name, *self.analyse.others.chosen]
        saved = (
            n for n, s in project.state(deployment.name).selections.items() if s == self.selection
        )
        name = next(saved, None) if len(names) == 1 else None
        keys |= self.selection.as_dict() if name is None else {"selection": name}
        self.analyse.notice.show_notice("")
        self.session.jobs.submit(
            analysis.title,
            lambda progress: project.run(analysis.name, *names, progress=progress, **keys),
            self.result_ready.emit,
            self._refuse_run,
        )

    def _refuse_run(self, error: TidewrightError) -> None:
        if self.analyse.isVisible():
            fields = self.analyse.analysis.settings.fields()
            self.analyse.notice.show_notice(with_labels(str(error), fields), "bad")
        else:
            self.session.refused.emit(error)

    def _panel_opened(self, index: int) -> None:
        self.session.remember("window", panel=index)
        if self.deployment:
            self._show_setup(self.deployment)

    def _select(self, values: dict[str, Any]) -> None:
        if self.deployment:
            try:
                selection = self.selection.changed(values)
                self.session.remember(self.deployment.key, selection=selection.as_dict())
            except TidewrightError as error:
                self.session.refused.emit(error)
            self._show_selection()

    def _pick_window(self, start: float, end: float, adds: bool) -> None:
        unit = "s" if end - start > 120 else "ms"
        first, last = (to_time(time).astype(f"datetime64[{unit}]") for time in (start, end))
        selection, values = self.selection, {"start": first, "end": last}
        if adds and selection.start is not None and selection.end is not None:
            more = filter(None, [selection.more_windows, f"{selection.start}/{selection.end}"])
            values["more_windows"] = "; ".join(more)
        self._select(values)

    def _show_selection(self) -> None:
        deployment, selection = self.deployment, self.selection
        assert deployment is not None
        self.reviewer.show(deployment, selection.cell)
        self.select.form.set_values(selection.as_dict())
        self.select.form.show_those_for([deployment])
        self.analyse.show_scope(f"On {deployment.name}: {selection.describe()}.")
        windows = [
            to_seconds(
                np.array([a or deployment.start, b or deployment.end], "datetime64[ns]")
            ).tolist()
            for a, b in selection.windows()
            if a is not None or b is not None
        ]
        band = None
        if selection.cells_from is not None or selection.cells_to is not None:
            try:
                levels = plot_levels(deployment)[Selected(deployment, selection).cells]
                half = (deployment.cell_size or 1.0) / 2
                band = float(levels.min() - half), float(levels.max() + half)
            except TidewrightError as error:
                self.select.problem.show_notice(with_labels(str(error)), "warning")
                self.reviewer.page.plots.show_selection(windows, None)
                return
        self.select.problem.show_notice("")
        self.reviewer.page.plots.show_selection(windows, band)

    def _save_selection(self, name: str) -> None:
        if self.deployment:
            project, values = self.session.project, self.selection.as_dict()
            name = name.strip() or self.selection.describe()[:200]
            self.session.change(
                [self.deployment.key],
                lambda owner: project.save_selection(owner, name, **values),
                lambda error: self.select.problem.show_notice(with_labels(str(error)), "bad"),
            )

    def _show_analysis(self) -> None:
        if self.deployment is None:
            return
        analysis, key = self.analyse.analysis, self.deployment.key
        self.session.remember("window", analysis=analysis.name)
        others = {
            other.key: name
            for name, other in self.session.project.deployments.items()
            if analysis.max_deployments > 1
            and other.key != key
            and not analysis.obstacle_at(1, other)
        }
        view, names = self.session.view_of(key), list(others.values())
        ticked = [others[k] for k in view.get(f"{analysis.name} with", ()) if k in others]
        if len(names) == analysis.min_deployments - 1:
            ticked = ticked or names  # there is no other choice
        parts = f"1. “{self.deployment.name}” {analysis.parts}"
        self.analyse.show_analysis(
            view.get(f"{analysis.name} settings", {}),
            Companions(names, ticked, analysis.max_deployments - 1, parts),
        )
        self._offer_results()
        self._show_obstacle()

    def _offer_results(self) -> None:
        fields = self.analyse.analysis.settings.fields()
        offer_results(self.analyse.form, fields, self.session.project)

    def _show_obstacle(self) -> None:
        assert self.deployment is not None
        analysis, others = self.analyse.analysis, self.analyse.others
        known = self.session.project.deployments
        together = [known[name] for name in others.chosen if name in known]
        self.analyse.form.show_those_for([self.deployment, *together])
        obstacle = analysis.obstacle(self.deployment)
        if obstacle is None and len(others.chosen) + 1 < analysis.min_deployments:
            obstacle = (
                "Tick another deployment under Together with."
                if others.boxes
                else "This needs a second deployment, and the project has none that suits it."
            )
        if self.session.read_only:
            obstacle = "The project is read-only, so a result could not be saved."
        self.analyse.show_obstacle(obstacle and with_labels(obstacle))

    def _remember_others(self) -> None:
        if self.deployment:
            deployments = self.session.project.deployments
            keys = [deployments[n].key for n in self.analyse.others.chosen if n in deployments]
            self.session.remember(
                self.deployment.key, **{f"{self.analyse.analysis.name} with": keys}
            )
            self._show_obstacle()

    def _remember_settings(self) -> None:
        if self.deployment:
            analysis = self.analyse.analysis
            try:
                values = analysis.settings().changed(self.analyse.form.values()).as_dict()
            except TidewrightError:
                return  # the form shows the fault, and Run repeats it
            self.session.remember(self.deployment.key, **{f"{analysis.name} settings": values})

    def _show_setup(self, deployment: Deployment) -> None:
        if self.tabs.currentWidget() is not self.setup:
            return
        links = link_choices(deployment, self.session.project.deployments.values())
        applied = describe.facts(deployment).get("Already applied", "")
        self.setup.show_setup(setup_fields(deployment, links), links, deployment.setup, applied)
        declination, obstacle = None, ""
        try:
            declination = declination_at(
                deployment.latitude, deployment.longitude, deployment.start
            )
        except TidewrightError as error:
            obstacle = str(error)
        is_set = declination is not None and declination == deployment.setup.declination
        wanted = bool(deployment.instrument.beams) and is_magnetic(deployment) and not is_set
        self.setup.offer_declination(declination, obstacle, wanted=wanted)

    def _set_up(self, key: str, value: object) -> None:
        if self.deployment:
            self.session.change(
                [self.deployment.key],
                lambda name: self.session.project.set_setup(name, **{key: value}),
                lambda error: self.setup.problem.show_notice(with_labels(str(error)), "bad"),
            )
