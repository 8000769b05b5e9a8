"""A stored result: its answer and pages, with its findings and settings at the side."""

from collections.abc import Mapping, Sequence
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QPushButton, QTabWidget, QWidget

from ...engine.analyses.analysis import Control
from ...engine.core.answers import Answer
from ...engine.core.figures import Page
from ...engine.core.findings import Finding, verdict_of
from ...engine.core.settings import Field
from ...engine.outputs.wording import VERDICTS
from ..basics.findings import FindingsList, Offers
from ..basics.icons import icon, verdict_icon
from ..basics.labels import Notice, plain_label, set_tooltip
from ..basics.layout import Holder, column, facts_grid, fill, primary_button, scrolling
from ..basics.settings_form import DropDown, SettingsForm
from ..figures.pages import PagesView
from .headlines import HeadlinesView
from .step_slider import StepSlider


class ResultPage(QWidget):
    changed = Signal(object)
    """`Changes`, from a control or from a click or drag on a page."""

    def __init__(self) -> None:
        super().__init__()
        self.title = plain_label("", "heading")
        self.export = QPushButton(icon("export"), "Export…")
        set_tooltip(self.export, "Save this result as netCDF, CSV or MAT")
        self.banner, self.stale, self.edited = Notice(), Notice(), Notice()
        self.pages = PagesView()
        self.headlines: HeadlinesView | None = None
        self.controls: dict[str, DropDown | StepSlider] = {}
        self._declared: Sequence[Control] = ()
        self._shown: Sequence[Page] = ()
        top = QWidget()
        self._top = fill(
            top, self.title, self.export, stretch=self.title, margin=(10, 6, 8, 0), across=True
        )
        notices = self.banner, self.stale, self.edited
        fill(self, top, *notices, self.pages, stretch=self.pages, spacing=4)
        self.pages.changed.connect(self.changed)
        self.pages.currentChanged.connect(self._offer_controls)

    def show_pages(
        self,
        answer: Answer,
        pages: Sequence[Page],
        controls: Sequence[Control],
        view: Mapping[str, int],
        banner: str,
    ) -> None:
        self.banner.show_notice(banner, "bad")
        if controls != self._declared:
            self._declared = controls
            for box in self.controls.values():
                box.hide()
                box.deleteLater()
            self.controls = {control.key: self._add_control(control) for control in controls}
        for key, box in self.controls.items():
            box.setCurrentIndex(view[key])
        self._shown = [Page("Answer", answer.pictures, answer.controls), *pages]
        self.headlines = HeadlinesView(answer)
        self.pages.show_pages(self._shown, banner, self.headlines)
        self._offer_controls()

    def _add_control(self, control: Control) -> DropDown | StepSlider:
        box = StepSlider(control.options) if control.is_slider else _drop_down(control.options)
        box.activated.connect(lambda index: self.changed.emit({control.key: index}))
        self._top.insertWidget(self._top.count() - 1, box)
        return box

    def _offer_controls(self) -> None:
        index = self.pages.currentIndex()
        wanted = self._shown[index].controls if 0 <= index < len(self._shown) else ()
        for key, box in self.controls.items():
            box.setVisible(box.count() > 1 and (wanted is None or key in wanted))


def _drop_down(options: Sequence[str]) -> DropDown:
    box = DropDown()
    box.setMaxVisibleItems(25)
    box.setSizeAdjustPolicy(DropDown.SizeAdjustPolicy.AdjustToContentsOnFirstShow)
    box.setMaximumWidth(230)
    box.addItems(options)
    return box


class ResultPanel(QTabWidget):
    recompute_requested = Signal()
    changed = Signal(object)
    """The `Field` that the user edited."""

    def __init__(self) -> None:
        super().__init__()
        self.setDocumentMode(True)
        self.form = SettingsForm([])
        self._fields: Sequence[Field] = ()
        self.problem = Notice()
        self.recompute = primary_button("Recompute", "run")
        self.findings, self._form, self._facts = FindingsList(), Holder(), Holder()
        settings = scrolling(self._form)
        below = column(self.problem, self.recompute, margin=8)
        origin = column(plain_label("Made from", "heading"), self._facts, margin=(0, 10, 0, 0))
        self.addTab(scrolling(self.findings, origin), "Findings")
        self.addTab(column(settings, below, stretch=settings), "Settings")
        self.recompute.clicked.connect(self.recompute_requested)

    def show_findings(self, findings: Sequence[Finding], offers: Offers) -> None:
        verdict = verdict_of(findings)
        self.findings.show_findings(findings, offers, [VERDICTS[verdict]] * (verdict == "sound"))
        self.setTabIcon(0, QIcon() if verdict == "sound" else verdict_icon(verdict))

    def show_result(
        self, fields: Sequence[Field], values: Mapping[str, Any], facts: Mapping[str, str]
    ) -> None:
        if fields != self._fields:
            self._fields, self.form = fields, SettingsForm(fields)
            by_key = {field.key: field for field in fields}
            self.form.changed.connect(lambda key, _: self.changed.emit(by_key[key]))
            self._form.hold(self.form)
        if values:  # An older result lacks the newer keys, which must not keep another's values.
            self.form.set_values({field.key: field.default for field in fields} | dict(values))
        self._facts.hold(facts_grid(facts))
        self.problem.show_notice("")
