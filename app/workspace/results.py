"""Connects the result page and its panel to one result of the session."""

import functools

from PySide6.QtCore import QObject

from ...engine.analyses.result import Result
from ...engine.core.errors import TidewrightError
from ...engine.core.figures import Changes
from ...engine.core.settings import Field
from ...engine.outputs import describe
from ...engine.outputs.wording import banner, findings_by_label, with_labels
from ...widgets.results.result_view import ResultPage, ResultPanel
from ..state.remedies import Remedies
from ..state.session import Session


class ResultViewer(QObject):
    def __init__(self, session: Session, remedies: Remedies) -> None:
        super().__init__()
        self.session, self._remedies = session, remedies
        self.result: Result | None = None
        self._dragged = False
        self.page, self.panel = ResultPage(), ResultPanel()
        self.panel.recompute.setEnabled(not session.read_only)
        self.page.changed.connect(self._apply)
        self.panel.changed.connect(self._setting_edited)
        self.page.pages.tabBarClicked.connect(lambda index: self._remember(page=index))
        self.page.stale.clicked.connect(self.recompute)
        self.panel.recompute_requested.connect(self.recompute)
        remedies.result_mended.connect(self.recompute)

    def show(self, result: Result) -> None:
        notice, button = "", "" if self.session.read_only else "Recompute"
        if changes := self.session.project.out_of_date(result):
            notice = f"Out of date: {'; '.join(changes)}."
        elif any(finding.code == "earlier_note" for finding in result.findings):
            notice = "An earlier version saved its notes without levels, so they count as cautions."
        self.page.stale.show_notice(notice, "warning" if changes else "info", button)
        self.page.title.setText(result.name)
        # What is on offer follows the project, in which a deployment may be renamed or deleted.
        self.panel.show_findings(
            findings_by_label(result), functools.partial(self._remedies.offers, result)
        )
        if result is self.result:
            return
        is_new = self.result is None or self.result.key != result.key
        # If only the data have changed, edits that await Recompute stay in the form.
        is_alike = (
            not is_new and self.result is not None and self.result.settings == result.settings
        )
        values = {} if is_alike else result.settings
        self.result = result
        self.panel.show_result(result.fields, values, describe.origin(result))
        self.panel.form.show_those_for(self.session.project.inputs_of(result))
        self._show_pages()
        if is_new:
            self.page.pages.setCurrentIndex(
                self.session.view_of(f"result {result.key}").get("page", 0)
            )

    def recompute(self) -> None:
        result, project, self._dragged = self.result, self.session.project, False
        if result is None:
            return
        try:
            keys = self.panel.form.values()
        except TidewrightError as error:
            self._refuse(error)
            return
        self.session.jobs.submit(
            result.name,
            lambda progress: project.recompute(result, progress=progress, **keys),
            lambda _: self.session.changed.emit(),
            self._refuse,
        )

    def recompute_as_it_was(self, result: Result) -> None:
        self.session.jobs.submit(
            result.name,
            lambda progress: self.session.project.recompute(result, progress=progress),
            lambda _: self.session.changed.emit(),
        )

    def _refuse(self, error: TidewrightError) -> None:
        if self.result and self._dragged:
            self.panel.form.set_values(self.result.settings)
            self._show_pages()  # a dragged handle goes back to where the numbers have it
        message = with_labels(str(error), self.result.fields if self.result else ())
        if self.panel.recompute.isVisible():
            self.panel.problem.show_notice(message, "bad")
        else:
            self.session.refused.emit(message)

    def _apply(self, changes: Changes) -> None:
        """A control was set, or something was clicked or dragged on a page."""
        if self.result is None:
            return
        keys = {control.key for control in self.result.controls}
        self._remember(controls=self._view | {k: int(v) for k, v in changes.items() if k in keys})
        if settings := {key: value for key, value in changes.items() if key not in keys}:
            self.panel.form.set_values(settings)
            self.recompute()
            self._dragged = True
        else:
            self._show_pages()

    def _setting_edited(self, field: Field) -> None:
        if field.live:
            self.recompute()

    @property
    def _view(self) -> dict[str, int]:
        assert self.result is not None
        return self.result.view(
            self.session.view_of(f"result {self.result.key}").get("controls", {})
        )

    def _show_pages(self) -> None:
        if result := self.result:
            pages, warning = result.pages(**self._view), banner(findings_by_label(result))
            self.page.show_pages(pages, result.controls, self._view, warning)

    def _remember(self, **values: object) -> None:
        if self.result:
            self.session.remember(f"result {self.result.key}", **values)
