"""The first rows of a table or of some arrays, under a choice of role and unit for each column."""

from collections.abc import Sequence
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QAbstractItemView, QTableWidget, QTableWidgetItem

from ...engine.readers.table import Preview, PreviewColumn, TableOptions
from ..basics.labels import set_tooltip
from ..basics.settings_form import DropDown

_MOST_COLUMNS = 150
_FOR_EACH_CELL = ("east", "north", "up", "speed", "direction", "depth", "height", "range")
_FIELDS = {field.key: field for field in TableOptions.fields()}


class TablePreview(QTableWidget):
    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.keys: dict[str, Any] = {}
        """The import keys that the user's choices amount to."""
        self._columns: Sequence[PreviewColumn] = ()
        self.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        self.setSelectionMode(QAbstractItemView.SelectionMode.NoSelection)
        self.horizontalHeader().setMinimumSectionSize(self.fontMetrics().averageCharWidth() * 24)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 8)

    def show_preview(self, preview: Preview) -> None:
        self._columns = preview.columns
        columns, scrolled = preview.columns[:_MOST_COLUMNS], self.horizontalScrollBar().value()
        self.setRowCount(0)
        self.setColumnCount(len(columns))
        self.setRowCount(2 + len(preview.rows))
        self.setHorizontalHeaderLabels([_heading(column) for column in columns])
        self.setVerticalHeaderLabels(["Role", "Unit", *map(str, range(1, len(preview.rows) + 1))])
        for row, cells in enumerate(preview.rows, 2):
            for index, text in enumerate(cells[:_MOST_COLUMNS]):
                self.setItem(row, index, QTableWidgetItem(text))
        for index, column in enumerate(columns):
            self.setCellWidget(0, index, self._roles(column, preview.column_keys))
            if column.unit_key:
                self.setCellWidget(
                    1, index, self._units(column.unit_key, column.unit, column.unit_assumed)
                )
        if roles := self.cellWidget(0, 0):
            for row in 0, 1:
                self.setRowHeight(row, roles.sizeHint().height() + 2)
        self.resizeColumnsToContents()
        self.updateGeometries()
        self.horizontalScrollBar().setValue(scrolled)

    def answer(self, key: str, value: str) -> None:
        """Take the column that was chosen in answer to a question, which may be by its number."""
        is_place = value.lstrip("#").isdecimal() and int(value.lstrip("#")) <= len(self._columns)
        self._set(key, self._columns[int(value.lstrip("#")) - 1].called if is_place else value)

    def _roles(self, column: PreviewColumn, keys: Sequence[str]) -> DropDown:
        roles = DropDown()
        roles.setMaxVisibleItems(20)
        choices = [("Not used", "", column.called)]
        choices += [(_FIELDS[key].label, key, column.called) for key in keys]
        if column.family:
            choices += [
                (f"{_FIELDS[key].label}: every {column.family}", key, column.family)
                for key in _FOR_EACH_CELL
            ]
        current = 1 + keys.index(column.key) if column.key else 0
        if column.role and not column.key:
            current = len(choices)
            choices.append((column.role.replace("_", " ").capitalize(), "", ""))
        roles.addItems([label for label, _, _ in choices])
        roles.setCurrentIndex(current)
        roles.activated.connect(lambda index: self._set_role(column, *choices[index][1:]))
        return roles

    def _units(self, key: str, unit: str, assumed: bool) -> DropDown:
        units = DropDown()
        if assumed or unit not in _FIELDS[key].choices:
            units.addItem(f"{unit} (assumed)" if assumed else unit, None)
            set_tooltip(units, "The file does not state this unit. Check it." if assumed else unit)
        for choice in _FIELDS[key].choices:
            units.addItem(choice, choice)
        units.setCurrentIndex(0 if assumed else max(0, units.findData(unit)))
        units.activated.connect(lambda _: self._set(key, units.currentData()))
        return units

    def _set_role(self, column: PreviewColumn, key: str, called: str) -> None:
        """`called` names the column, or its whole family. With no `key`, it is to be ignored."""
        ignored = [name for name in (self.keys.pop("ignore", None) or "").split(",") if name]
        freed = {c.called for c in self._columns if c is column or (called and c.family == called)}
        ignored = [name for name in ignored if name not in freed]
        self.keys = {k: value for k, value in self.keys.items() if value not in {called, *freed}}
        if key:
            self.keys[key] = called
        elif called:
            ignored.append(called)
        self._set("ignore", ",".join(ignored) or None)

    def _set(self, key: str, value: Any) -> None:
        self.keys[key] = value
        self.changed.emit()


def _heading(column: PreviewColumn) -> str:
    shape = " × ".join(f"{size:,}" for size in column.shape)
    return f"{column.name}\n{shape}" if shape else column.name
