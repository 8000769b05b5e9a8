"""Connects the result page and its panel to one result of the session."""

import functools
from collections.abc import Sequence

from PySide6.QtCore import QObject

from ...engine.analyses.result import Result
from ...engine.core.errors import TidewrightError
from ...engine.core.figures import Changes
from ...engine.core.progress import Progress, part_of
from ...engine.core.settings import Field
from ...engine.outputs import describe
from ...engine.outputs.wording import banner, findings_by_label, with_labels
from ...widgets.results.result_view import ResultPage, ResultPanel
from ..state.remedies import Remedies
from ..state.session import Session
from .result_choices import offer_results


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
        self.page.pages.tabBarClicked.connect(lambda index: self._remember(tab=index))
        self.page.stale.clicked.connect(self.recompute)
        self.page.edited.clicked.connect(self._revert)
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
            offer_results(self.panel.form, result.fields, self.session.project)
            return
        is_new = self.result is None or self.result.key != result.key
        # If only the data have changed, edits that await Recompute stay in the form.
        is_alike = (
            not is_new and self.result is not None and self.result.settings == result.settings
        )
        values = {} if is_alike else result.settings
        self.result = result
        self.panel.show_result(result.fields, values, describe.origin(result))
        offer_results(self.panel.form, result.fields, self.session.project)
        self.panel.form.show_those_for(self.session.project.inputs_of(result))
        self._show_pages()
        self._mark_edits()
        if is_new:
            self.page.pages.setCurrentIndex(
                self.session.view_of(f"result {result.key}").get("tab", 0)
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
            ended=self._ended,
        )
        self._mark_edits()

    def recompute_as_they_were(self, results: Sequence[Result]) -> None:
        """As one job, so that one Cancel stops it. One that fails does not hold up the rest."""

        def work(progress: Progress) -> list[str]:
            failures = []
            for index, result in enumerate(results):
                share = part_of(progress, index / len(results), (index + 1) / len(results))
                try:
                    share(0)
                    self.session.project.recompute(result, progress=share)
                except TidewrightError as error:
                    failures.append(f"{result.name}: {with_labels(str(error), result.fields)}")
            return failures

        def tell(failures: list[str]) -> None:
            if failures:
                self.session.refused.emit("\n\n".join(failures))

        if results:
            self.session.jobs.submit(
                results[0].name if len(results) == 1 else f"Recomputing {len(results)} results",
                work,
                tell,
                ended=lambda _cancelled: self.session.changed.emit(),
            )

    def _revert(self) -> None:
        if self.result:
            self.panel.form.set_values(self.result.settings)
            self.panel.problem.show_notice("")
            self._show_pages()  # a dragged handle goes back to where the numbers have it
            self._mark_edits()

    def _ended(self, cancelled: bool) -> None:
        if cancelled and self._dragged:
            self._revert()
        self._mark_edits()

    def _mark_edits(self) -> None:
        """Say so while the form holds settings that the result was not computed with."""
        labels = []
        if self.result and not self.session.jobs.user_job:
            labels = self.panel.form.differences(self.result.settings)
        text = (
            f"This result is from before you changed {', '.join(f'“{each}”' for each in labels)}."
        )
        self.page.edited.show_notice(text * bool(labels), "warning", "Change back")

    def _refuse(self, error: TidewrightError) -> None:
        if self.result and self._dragged:
            self._revert()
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
        self._mark_edits()

    @property
    def _view(self) -> dict[str, int]:
        assert self.result is not None
        return self.result.view(
            self.session.view_of(f"result {self.result.key}").get("controls", {})
        )

    def _show_pages(self) -> None:
        if result := self.result:
            pages, warning = result.pages(**self._view), banner(findings_by_label(result))
            answer = result.answer(pages, **self._view)
            self.page.show_pages(answer, pages, result.controls, self._view, warning)

    def _remember(self, **values: object) -> None:
        if self.result:
            self.session.remember(f"result {self.result.key}", **values)
