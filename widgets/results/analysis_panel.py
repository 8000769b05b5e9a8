"""Chooses an analysis and its settings, and starts it."""

from collections.abc import Mapping, Sequence
from typing import Any

from PySide6.QtCore import QModelIndex, QPersistentModelIndex, Qt, Signal
from PySide6.QtGui import QColor, QPalette, QStandardItem, QStandardItemModel
from PySide6.QtWidgets import QStyledItemDelegate, QWidget

from ...engine.analyses.analysis import Analysis, Question
from ..basics import theme
from ..basics.labels import Notice, plain_label, plain_tooltip, set_tooltip
from ..basics.layout import Holder, column, fill, primary_button, scrolling
from ..basics.settings_form import DropDown, SettingsForm
from .companions import Companions


class AnalysisPanel(QWidget):
    chosen = Signal()
    edited = Signal()
    others_ticked = Signal()
    run_requested = Signal()

    def __init__(self, groups: Mapping[Question, Sequence[Analysis]]) -> None:
        super().__init__()
        self._analyses = {each.name: each for group in groups.values() for each in group}
        self.choice = DropDown()
        self.choice.setMaxVisibleItems(32)
        self.choice.setItemDelegate(_UnderHeadings(self.choice))
        model = QStandardItemModel(self.choice)
        self.choice.setModel(model)
        for question, group in groups.items():
            heading = QStandardItem(question.value)
            heading.setFlags(Qt.ItemFlag.NoItemFlags)
            model.appendRow(heading)
            for analysis in group:
                self.choice.addItem(analysis.title, analysis.name)
        self.choose("")
        self.form = SettingsForm([])
        self.others = Companions()
        self.notice = Notice()
        self.run = primary_button("Run", "run")
        self._summary, self._scope = plain_label("", "muted"), plain_label()
        self._form, self._others = Holder(), Holder()
        above = scrolling(self.choice, self._summary, self._others, self._form)
        below = column(self.notice, self._scope, self.run, margin=8)
        fill(self, above, below, stretch=above, spacing=0)
        self.choice.currentIndexChanged.connect(self.chosen)
        self.run.clicked.connect(self.run_requested)

    @property
    def analysis(self) -> Analysis:
        return self._analyses[self.choice.currentData()]

    def choose(self, name: str) -> None:
        self.choice.setCurrentIndex(
            self.choice.findData(name if name in self._analyses else next(iter(self._analyses)))
        )

    def show_analysis(self, values: Mapping[str, Any], others: Companions) -> None:
        analysis = self.analysis
        self._summary.setText(f"{analysis.summary} {analysis.hint}".strip())
        self.form = SettingsForm(analysis.settings.fields())
        self.form.set_values(analysis.settings().as_dict() | dict(values))
        self.form.changed.connect(self.edited)
        self._form.hold(self.form)
        self.others = others
        others.changed.connect(self.others_ticked)
        self._others.hold(others)

    def show_obstacle(self, obstacle: str | None) -> None:
        self.run.setEnabled(obstacle is None)
        set_tooltip(self.run, obstacle or f"Run {self.analysis.title.lower()} (Ctrl+R)")
        self.notice.show_notice(obstacle or "", "warning")

    def mark_obstacles(self, obstacles: Mapping[str, str | None]) -> None:
        """Grey the analyses that do not apply. They can still be chosen, to read why."""
        for name, obstacle in obstacles.items():
            index = self.choice.findData(name)
            grey = QColor(theme.current().disabled) if obstacle else None
            self.choice.setItemData(index, grey, Qt.ItemDataRole.ForegroundRole)
            tip = plain_tooltip(obstacle or self._analyses[name].summary)
            self.choice.setItemData(index, tip, Qt.ItemDataRole.ToolTipRole)

    def show_scope(self, text: str) -> None:
        self._scope.setText(text)


class _UnderHeadings(QStyledItemDelegate):
    """A question cannot be chosen, but must not look like an analysis that does not apply."""

    def initStyleOption(self, option: Any, index: QModelIndex | QPersistentModelIndex) -> None:
        super().initStyleOption(option, index)
        if index.data(Qt.ItemDataRole.UserRole):
            option.text = f"    {option.text}"
        else:
            option.font.setBold(True)
            option.palette.setColor(QPalette.ColorRole.Text, QColor(theme.current().accent))
