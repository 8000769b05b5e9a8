"""Makes a report from the window, or a site's whole assessment."""

import concurrent.futures
from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtWidgets import QApplication

from ...engine.core.errors import TidewrightError
from ...engine.core.progress import Progress, part_of
from ...engine.outputs.report import Block, Thresholds, compose_report
from ...engine.outputs.wording import with_labels
from ...engine.project import assessing
from ...engine.records.deployment import Deployment
from ...engine.records.setup import Setup
from ...engine.science.frames.declination import declination_at
from ...widgets.basics.labels import set_tooltip
from ...widgets.basics.layout import primary_button
from ...widgets.results.assessment_dialog import AssessmentDialog
from ...widgets.results.report_dialog import ReportDialog
from ..report.pdf import write_report
from ..report.saving import ASSESSING, GATHERING
from ..state import preferences
from ..workspace import Workspace

_PDF = {".pdf": "PDF"}
_SERIOUS_FAULT = (
    "This record has a serious fault, which the report will lead with. The Health tab says what "
    "it is, and may offer to mend it."
)
_WAITING_SECONDS = 0.05


class Reporter(QObject):
    _drawing_due = Signal(object)

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.workspace, self.session = workspace, workspace.session
        self._drawing_due.connect(self._call, Qt.ConnectionType.QueuedConnection)
        self.button = primary_button("Assess site…", "run")
        set_tooltip(self.button, "Run the standard analyses on this record, and write its report")
        self.button.clicked.connect(self.ask_for_assessment)
        workspace.reviewer.page.setCornerWidget(self.button)
        workspace.place_changed.connect(self._offer_assessment)
        self._offer_assessment()

    def ask_for_report(self) -> None:
        project = self.session.project
        stale = [name for name, result in project.results.items() if project.out_of_date(result)]
        names = [*project.deployments], [*project.results]
        dialog = ReportDialog(self.workspace, project.path.stem, *names, stale, self._thresholds())

        def start() -> None:
            title, chosen = dialog.title.text().strip(), dialog.chosen()
            appendix, limits = dialog.appendix.isChecked(), dialog.thresholds
            usual = Thresholds().as_dict()
            changed = {key: value for key, value in limits.as_dict().items() if value != usual[key]}
            self.session.remember("report", thresholds=changed)

            def compose(progress: Progress) -> list[Block]:
                return compose_report(
                    project, *chosen, title, progress, appendix=appendix, thresholds=limits
                )

            if path := preferences.ask_where(self.workspace, "Save the report", title, _PDF):
                self._submit("Writing the report", compose, GATHERING, path)

        dialog.accepted.connect(start)
        dialog.open()

    def _thresholds(self) -> Thresholds:
        """As they were for this project's last report from the window."""
        try:
            return Thresholds().changed(self.session.view_of("report").get("thresholds", {}))
        except TidewrightError:  # saved by another version
            return Thresholds()

    def ask_for_assessment(self) -> None:
        deployment = self.workspace.item
        if not isinstance(deployment, Deployment):
            return
        if reason := assessing.obstacle(deployment):
            self.session.refused.emit(reason)
            return

        def local_declination(place: dict) -> float | None:
            try:
                return declination_at(place["latitude"], place["longitude"], deployment.start)
            except TidewrightError:
                return None

        last = assessing.last_settings(self.session.project, deployment)
        known = deployment.setup.as_dict() | (last.as_dict() if last else {})
        known |= {"latitude": deployment.latitude, "longitude": deployment.longitude}
        dialog = AssessmentDialog(
            self.workspace,
            assessing.usual_title(deployment.name),
            assessing.questions(deployment),
            known,
            local_declination,
            is_gauge=assessing.is_gauge(deployment),
        )
        if self.workspace.reviewer.verdicts.get(deployment) == "unreliable":
            dialog.notice.show_notice(_SERIOUS_FAULT, "bad")
        dialog.accepted.connect(lambda: self._assess(deployment, dialog))
        dialog.open()

    def _assess(self, deployment: Deployment, dialog: AssessmentDialog) -> None:
        project, title = self.session.project, dialog.title.text().strip()
        keys, appendix = dialog.form.values(), dialog.appendix.isChecked()
        keys |= self._thresholds().as_dict()
        setup = {key: keys.pop(key) for key in Setup.key_names() if key in keys}
        path = preferences.ask_where(
            self.workspace, "Save the report", f"{deployment.name} assessment", _PDF
        )
        # The setup is changed here, so that it can be undone like any other change.
        if not path or not self.session.change(
            [deployment.key], lambda name: project.set_setup(name, **setup)
        ):
            return
        # The window saves its own copy of the view over the project's, so it must learn of this.
        made: list[assessing.Assessment] = []

        def compose(progress: Progress) -> list[Block]:
            assessment, blocks = assessing.assess_and_compose(
                project, deployment.name, keys, title, progress, appendix=appendix
            )
            made.append(assessment)
            return blocks

        def remember() -> None:
            for each in made:
                self.session.remember(
                    deployment.key, **{assessing.REMEMBERED: each.settings.as_dict()}
                )

        self._submit(f"Assessing {deployment.name}", compose, ASSESSING, path, remember)

    def _submit(
        self,
        title: str,
        compose: Callable[[Progress], list[Block]],
        composing_share: float,
        path: Path,
        then: Callable[[], None] = lambda: None,
    ) -> None:
        """One job, so that one bar and one Cancel serve from first to last."""

        def work(progress: Progress) -> None:
            blocks = compose(part_of(progress, 0, composing_share))
            self._draw(blocks, path, part_of(progress, composing_share, 1))

        def ended(cancelled: bool) -> None:
            then()
            self.session.changed.emit()
            if cancelled:
                self.session.said.emit("The report was not written.")

        self.session.save_view()  # the report takes its colours and cells from what is saved
        self.session.jobs.submit(
            title,
            work,
            lambda _: self.session.wrote.emit(path),
            lambda error: self.session.refused.emit(with_labels(str(error))),
            ended=ended,
        )

    def _draw(self, blocks: list[Block], path: Path, progress: Progress) -> None:
        """Figures can be drawn only on the window's thread, so the job waits while it draws."""
        drawn: concurrent.futures.Future[None] = concurrent.futures.Future()
        share = 0.0

        def between_figures(done: float) -> None:
            nonlocal share
            share = done
            QApplication.processEvents()
            progress(done)

        def draw() -> None:
            try:
                write_report(blocks, path, between_figures)
                drawn.set_result(None)
            except Exception as error:
                drawn.set_exception(error)

        self._drawing_due.emit(draw)
        while not concurrent.futures.wait([drawn], _WAITING_SECONDS).done:
            progress(share)  # a closing window waits for this job, and so cannot draw
        drawn.result()

    def _call(self, function: Callable[[], None]) -> None:
        function()

    def _offer_assessment(self) -> None:
        item = None if self.session.locked else self.workspace.item
        applies = isinstance(item, Deployment) and not assessing.obstacle(item)
        self.button.setVisible(applies and not self.session.read_only)
