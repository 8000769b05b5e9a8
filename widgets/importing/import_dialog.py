"""Shows what files hold, and asks for what they cannot know."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import (
    QCheckBox,
    QDialog,
    QFormLayout,
    QInputDialog,
    QLabel,
    QLineEdit,
    QPushButton,
    QTabWidget,
    QVBoxLayout,
    QWidget,
)

from ...engine.core.settings import Field
from ...engine.readers.account import LIKE_VELOCITY, Entry, quoted
from ...engine.readers.preview import Preview
from ..basics import dialogs
from ..basics.labels import Notice, plain_label, set_tooltip
from ..basics.layout import Holder, primary_button, row, scrolling
from ..basics.settings_form import SettingsForm
from .contents_list import ContentsList
from .table_preview import TablePreview

_MOST_NAMES = 4
# In letters.
_WIDEST_BUTTONS, _BUTTON_MARGIN = 160, 4
_SAVE = "Save this mapping as"


class ImportDialog(QDialog):
    submitted = Signal()
    options_changed = Signal()

    def __init__(
        self,
        parent: QWidget,
        paths: Sequence[Path],
        name: str,
        new_project: Path | None,
        options: Sequence[Field],
        *,
        is_table: bool,
        is_model: bool = False,
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("Import")
        self._folder = paths[0].parent
        names = ", ".join(path.name for path in paths[:_MOST_NAMES])
        if len(paths) > _MOST_NAMES:
            names += f" and {len(paths) - _MOST_NAMES} more"
        self.found = plain_label("Looking at the file…", "muted")
        self.name = QLineEdit(name, maxLength=200)
        self.join = QCheckBox("Join the files into one deployment, in time order")
        self.join.toggled.connect(self.name.setEnabled)
        self.project = QLineEdit(str(new_project or ""))
        self.gps = QLineEdit(placeholderText="none")
        self.setup, self.options = SettingsForm([]), SettingsForm(options)
        self.table = TablePreview()
        self.contents = ContentsList()
        self.offer, self.problem = Notice(), Notice()
        self.save = QCheckBox(_SAVE)
        self.mapping_name = QLineEdit(paths[0].stem, maxLength=80)
        self.mapping_name.setEnabled(False)
        self.mapping_name.setAccessibleName("Name of the mapping")
        self.save.toggled.connect(self.mapping_name.setEnabled)
        set_tooltip(self.save, "It will be offered for the next file with the same columns.")
        self.go, cancel = primary_button("Import", "import"), QPushButton("Cancel")
        self.go.setDefault(True)
        self._setup = Holder()

        self._top = QFormLayout()
        self._top.addRow("Name", self.name)
        self._top.addRow("", self.join)
        self._top.addRow("New project", _browsable(self.project, self._choose_project))
        self._top.addRow("GPS log", _browsable(self.gps, self._choose_gps))
        for place, shown in enumerate((True, len(paths) > 1, new_project is not None, False)):
            self._top.setRowVisible(place, shown)
        advice = (
            "Give the position of the station to take from the model. It cannot be changed later."
            if is_model
            else "Leave out what you do not know. It can be changed later, under Setup."
        )
        self.tabs = QTabWidget()
        self.tabs.addTab(self.table, "Columns")
        self.tabs.addTab(scrolling(plain_label(advice, "muted"), self._setup), "Setup")
        self.tabs.setTabVisible(self.tabs.addTab(self.contents, "Contents"), False)
        if options:
            self.tabs.addTab(scrolling(self.options), "File options")
        layout = QVBoxLayout(self)
        layout.addWidget(plain_label(names, "heading"))
        layout.addWidget(self.found)
        layout.addLayout(self._top)
        layout.addWidget(self.offer)
        layout.addWidget(self.tabs, 1)
        layout.addWidget(self.problem)
        layout.addWidget(row(self.save, self.mapping_name, None, cancel, self.go))
        self.resize(560, 500)
        self._show_columns(is_table)
        self.tabs.tabBar().setVisible(is_table or bool(options))
        self.go.clicked.connect(self.submitted)
        cancel.clicked.connect(self.reject)
        self.table.changed.connect(self.options_changed)
        self.options.changed.connect(self.options_changed)

    def ask_for(self, summary: str, fields: Sequence[Field], *, gps: bool) -> None:
        self.found.setText(summary)
        self.setup = SettingsForm(fields)
        self._setup.hold(self.setup)
        self._top.setRowVisible(3, gps)

    def show_preview(self, preview: Preview, problem: str) -> None:
        if not self.tabs.isTabVisible(0):
            self._show_columns(True)
        self.table.show_preview(preview)
        self.show_entries(preview.entries)
        if problem:
            self.problem.show_notice(problem, "warning")

    def show_entries(self, entries: Sequence[Entry]) -> None:
        self.contents.show_entries(entries)
        left_out = sum(not entry.is_used for entry in entries)
        title = "Contents" + f" ({left_out:,} left out)" * bool(left_out)
        self.tabs.setTabVisible(self.tabs.indexOf(self.contents), True)
        self.tabs.tabBar().show()
        self.tabs.setTabText(self.tabs.indexOf(self.contents), title)
        suspects = [entry.name for entry in entries if entry.words == LIKE_VELOCITY]
        text = f"{quoted(suspects)} may be velocity, and will be left out." * bool(suspects)
        self.problem.show_notice(text, "warning")

    def use_mapping(self, keys: Mapping[str, Any], column_keys: Sequence[str]) -> None:
        self.table.keys = {key: keys[key] for key in (*column_keys, "ignore") if key in keys}
        self.options.set_values({k: v for k, v in keys.items() if k not in self.table.keys})
        self.offer.show_notice("")
        self.options_changed.emit()

    def ask(self, question: str, choices: Mapping[str, Callable[[], object]]) -> None:
        """With a button for each answer, or a list where buttons would not fit the screen."""
        if sum(len(label) + _BUTTON_MARGIN for label in choices) <= _WIDEST_BUTTONS:
            dialogs.ask(self, "One question", question, choices)
            return
        box = QInputDialog(self)
        box.setWindowTitle("One question")
        box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        box.setComboBoxItems(list(choices))
        box.setLabelText(question)
        for label in box.findChildren(QLabel):
            label.setTextFormat(Qt.TextFormat.PlainText)
            label.setWordWrap(True)
        box.textValueSelected.connect(lambda chosen: choices[chosen]())
        box.open()

    def warn_of_replacing(self, is_taken: bool) -> None:
        self.save.setText("Replace the saved mapping" if is_taken else _SAVE)

    def reader_keys(self) -> dict[str, Any]:
        typed, chosen = self.options.values(), self.table.keys
        keys = typed | {key: value for key, value in chosen.items() if value is not None}
        if typed.get("ignore") and chosen.get("ignore"):
            keys["ignore"] = f"{typed['ignore']},{chosen['ignore']}"
        return {key: value for key, value in keys.items() if value is not None}

    def keys(self) -> dict[str, Any]:
        return self.reader_keys() | self.setup.values() | {"gps": self.gps.text().strip() or None}

    def _show_columns(self, shown: bool) -> None:
        self.tabs.setTabVisible(0, shown)
        self.tabs.setCurrentIndex(0 if shown else 1)
        for widget in self.save, self.mapping_name:
            widget.setVisible(shown)
        if shown:
            self.resize(960, 620)
            if self.isVisible() and (parent := self.parentWidget()):
                self.move(parent.frameGeometry().center() - self.rect().center())

    def _choose_project(self) -> None:
        kinds = {".tide": "Tidewright project"}
        if path := dialogs.file_to_save(self, "New project", Path(self.project.text()), kinds):
            self.project.setText(str(path))

    def _choose_gps(self) -> None:
        if path := dialogs.file_to_open(self, "GPS log", self._folder):
            self.gps.setText(str(path))


def _browsable(editor: QLineEdit, browse: Any) -> QWidget:
    button = QPushButton("Browse…", autoDefault=False)
    button.clicked.connect(browse)
    return row(editor, button, stretch=editor)
