"""Everything in a file: what the import will use, as what, and what it will leave out."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QAbstractItemView, QHeaderView, QTableWidget, QTableWidgetItem

from ...engine.readers.account import LIKE_VELOCITY, Entry
from ..basics.icons import icon

_MOST_ROWS = 1000
_WIDEST_NAME = 300


class ContentsList(QTableWidget):
    def __init__(self) -> None:
        super().__init__(0, 3)
        self.setHorizontalHeaderLabels(["In the file", "Will be", "As what, or why"])
        self.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        self.setSelectionMode(QAbstractItemView.SelectionMode.NoSelection)
        self.verticalHeader().hide()
        self.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.horizontalHeader().setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
        self.horizontalHeader().setStretchLastSection(True)

    def show_entries(self, entries: Sequence[Entry]) -> None:
        """What is left out comes first, and first of all what may be velocity."""
        shown = sorted(entries, key=lambda entry: (entry.is_used, entry.words != LIKE_VELOCITY))
        if len(shown) > _MOST_ROWS:
            rest = shown[_MOST_ROWS:]
            shown = shown[:_MOST_ROWS] + [
                Entry(f"{count:,} more", is_used, "")
                for is_used in (True, False)
                if (count := sum(entry.is_used == is_used for entry in rest))
            ]
        self.setRowCount(len(shown))
        for row, (name, is_used, words) in enumerate(shown):
            fate = QTableWidgetItem("Used" if is_used else "Left out")
            if words == LIKE_VELOCITY:
                fate.setIcon(icon("warning", "warning"))
            self.setItem(row, 0, QTableWidgetItem(name))
            self.setItem(row, 1, fate)
            self.setItem(row, 2, QTableWidgetItem(words[:1].upper() + words[1:]))
        for column in 0, 1:
            self.resizeColumnToContents(column)
            self.setColumnWidth(column, min(self.columnWidth(column) + 12, _WIDEST_NAME))
