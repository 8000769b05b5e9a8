"""What the window shows when no project is open."""

from collections.abc import Sequence
from pathlib import Path

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtWidgets import (
    QHBoxLayout,
    QListWidget,
    QListWidgetItem,
    QPushButton,
    QVBoxLayout,
    QWidget,
)

from ..basics.icons import icon
from ..basics.labels import IconLabel, plain_label, plain_tooltip
from ..basics.layout import column, primary_button
from ..basics.second_click import SecondClickGuard


class WelcomePage(QWidget):
    recent_chosen = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self.import_button = primary_button("Import data…", "import")
        self.open_button = QPushButton(icon("open"), "Open a project…")
        self.example_button = QPushButton(icon("example"), "Try the simulated example")
        self.recent = QListWidget()
        self.recent.setFixedHeight(190)
        self.recent.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.recent.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._recent_heading = plain_label("Recent projects", "heading")
        self._paths: Sequence[Path] = ()

        title = QHBoxLayout()
        title.setSpacing(16)
        title.addWidget(IconLabel(icon("app"), 64))
        motto = plain_label("From raw instrument files to reviewed currents and results.", "muted")
        title.addWidget(column(plain_label("Tidewright", "title"), motto, margin=6), 1)
        buttons = QHBoxLayout()
        for button in self.import_button, self.open_button, self.example_button:
            button.setMinimumHeight(44)
            button.setIconSize(QSize(20, 20))
            buttons.addWidget(button)
        middle = QWidget()
        middle.setFixedWidth(660)
        layout = QVBoxLayout(middle)
        layout.setSpacing(14)
        layout.addLayout(title)
        layout.addLayout(buttons)
        advice = "Or drop files here: ADCP, ADV, CTD, GPS, or tables of currents and sea level."
        for widget in plain_label(advice, "muted"), self._recent_heading, self.recent:
            layout.addWidget(widget)
        outer = QVBoxLayout(self)
        outer.addStretch(2)
        outer.addWidget(middle, 0, Qt.AlignmentFlag.AlignHCenter)
        outer.addStretch(3)
        SecondClickGuard(self.recent.viewport())
        for signal in self.recent.itemClicked, self.recent.itemActivated:
            signal.connect(lambda item: self.recent_chosen.emit(self._paths[self.recent.row(item)]))

    def show_recent(self, paths: Sequence[Path]) -> None:
        self._paths = paths
        self.recent.clear()
        for path in paths:
            item = QListWidgetItem(icon("project"), f"{path.stem}    ({path.parent})", self.recent)
            item.setToolTip(plain_tooltip(str(path)))
        self.recent.setVisible(bool(paths))
        self._recent_heading.setVisible(bool(paths))
