"""Chooses what goes into a report."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QCheckBox,
    QDialog,
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QPushButton,
    QTabWidget,
    QVBoxLayout,
    QWidget,
)

from ...engine.core.errors import TidewrightError
from ...engine.outputs.report import Thresholds
from ...engine.outputs.wording import with_labels
from ..basics.icons import icon
from ..basics.labels import Notice, plain_label
from ..basics.layout import primary_button, row, scrolling
from ..basics.settings_form import SettingsForm

_ABOUT_STANDARDS = (
    "One page of the report sets the campaign against these figures, and says what is missing. "
    "They were not checked against the standards' text, so correct any that your copy gives "
    "otherwise. The page claims no compliance."
)


class ReportDialog(QDialog):
    def __init__(
        self,
        parent: QWidget,
        title: str,
        deployments: Sequence[str],
        results: Sequence[str],
        out_of_date: Sequence[str],
        thresholds: Thresholds,
    ) -> None:
        """`thresholds` are those of the page on the standards, and follow the user's edits."""
        super().__init__(parent)
        self.setWindowTitle("Report")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.title = QLineEdit(title, maxLength=200)
        self.lists = QListWidget(), QListWidget()
        self.appendix = appendix_box()
        self.stale = QCheckBox(f"Include results that are out of date ({len(out_of_date)})")
        self._stale_items: list[QListWidgetItem] = []
        self.go, cancel, toggle = (
            primary_button("Write…", "export"),
            QPushButton("Cancel"),
            QPushButton("All or none"),
        )
        self.go.setDefault(True)
        self.thresholds, self.problem = thresholds, Notice()
        self.standards = SettingsForm(thresholds.fields())
        self.standards.set_values(thresholds.as_dict())
        self.tabs, contents = QTabWidget(), QWidget()
        self.tabs.addTab(contents, "Contents")
        about = plain_label(_ABOUT_STANDARDS, "muted")
        self.tabs.addTab(scrolling(about, self.standards), "IEC standards")
        layout = QVBoxLayout(contents)
        layout.addWidget(plain_label("Title", "heading"))
        layout.addWidget(self.title)
        for heading, names, box in zip(
            ("Deployments", "Results"), (deployments, results), self.lists, strict=True
        ):
            layout.addWidget(plain_label(heading, "heading"))
            layout.addWidget(box)
            for name in names:
                item = QListWidgetItem(name, box)
                item.setCheckState(Qt.CheckState.Checked)
                if box is self.lists[1] and name in out_of_date:
                    self._stale_items.append(item)
                    item.setIcon(icon("stale", "warning"))
                    item.setToolTip("Out of date. If it is ticked, the report marks it so.")
        self._tick_stale(False)
        self.stale.setEnabled(bool(out_of_date))
        self.stale.toggled.connect(self._tick_stale)
        layout.addWidget(self.stale)
        layout.addWidget(self.appendix)
        whole = QVBoxLayout(self)
        for part in self.tabs, self.problem, row(toggle, None, cancel, self.go):
            whole.addWidget(part)
        self.resize(520, 600)
        self.tabs.currentChanged.connect(lambda index: toggle.setVisible(index == 0))
        toggle.clicked.connect(self._toggle_all)
        cancel.clicked.connect(self.reject)
        self.go.clicked.connect(self._accept_if_valid)

    def chosen(self) -> tuple[list[str], list[str]]:
        """The names of the deployments, and of the results."""
        deployments, results = (
            [item.text() for item in _items(box) if item.checkState() == Qt.CheckState.Checked]
            for box in self.lists
        )
        return deployments, results

    def _accept_if_valid(self) -> None:
        try:
            self.thresholds = self.thresholds.changed(self.standards.values())
        except TidewrightError as error:
            self.tabs.setCurrentIndex(1)
            self.problem.show_notice(with_labels(str(error), self.thresholds.fields()), "bad")
        else:
            self.accept()

    def _toggle_all(self) -> None:
        state = Qt.CheckState.Unchecked if any(self.chosen()) else Qt.CheckState.Checked
        for box in self.lists:
            for item in _items(box):
                item.setCheckState(state)
        if not self.stale.isChecked():
            self._tick_stale(False)

    def _tick_stale(self, ticked: bool) -> None:
        for item in self._stale_items:
            item.setCheckState(Qt.CheckState.Checked if ticked else Qt.CheckState.Unchecked)


def appendix_box() -> QCheckBox:
    return QCheckBox("Add an appendix with every table, figure and setting")


def _items(box: QListWidget) -> list[QListWidgetItem]:
    return [box.item(index) for index in range(box.count())]
