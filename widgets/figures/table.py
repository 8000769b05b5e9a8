"""Shows a `Table`. A click on a heading sorts by value, and Ctrl+C copies for a spreadsheet."""

import csv
import io
import numbers
import re
from typing import Any

import numpy as np
from PySide6.QtCore import (
    QAbstractTableModel,
    QModelIndex,
    QPersistentModelIndex,
    QSize,
    Qt,
    Signal,
)
from PySide6.QtGui import QKeyEvent, QKeySequence, QResizeEvent
from PySide6.QtWidgets import QApplication, QFrame, QTableView

from ...engine.core.figures import Column, Table
from ...engine.core.spreadsheet import spreadsheet_text
from ..basics.labels import plain_label, plain_tooltip
from ..basics.layout import fill
from ..plots.export import offer_to_save_table

Index = QModelIndex | QPersistentModelIndex
Role = Qt.ItemDataRole

NOTHING_TO_LIST = "Nothing to list."
MOST_ROWS_OF_SHORT_TABLE = 6
_ROOT = QModelIndex()
_PLAIN_NUMBER = re.compile(r"[+-]?\d+(\.\d+)?")
_MOST_WRAPPED_ROWS = 200
_WRAPPED_WIDTH = 170
_CELL_PADDING = 8
"""The theme's. Qt forgets it when it works out where text wraps, and then cuts the last word."""


class TableModel(QAbstractTableModel):
    ticked = Signal(object)
    """`Changes`, from a tick box. The box itself changes when the table that they give is shown."""

    def __init__(self, table: Table) -> None:
        super().__init__()
        self.table = table
        self._order = list(range(table.rows))
        self._arrows: dict[int, str] = {}
        self.numeric = [
            all(_is_number(value) or _is_missing(value) for value in column.values[:100])
            for column in table.columns
        ]

    def rowCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else self.table.rows

    def columnCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.table.columns)

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        if role == Role.TextAlignmentRole:
            return self._alignment(index.column()) | Qt.AlignmentFlag.AlignVCenter
        column, row = self.table.columns[index.column()], self._order[index.row()]
        if column.ticked:
            if role == Role.CheckStateRole:
                return Qt.CheckState.Checked if column.values[row] else Qt.CheckState.Unchecked
            return column.text(row) if role == Role.AccessibleTextRole else None
        if role in (Role.DisplayRole, Role.ToolTipRole):
            text = column.text(row)
            if role == Role.DisplayRole:
                return text
            return plain_tooltip(text) if len(text) > 24 else None
        return None

    def flags(self, index: Index) -> Qt.ItemFlag:
        if index.isValid() and self.table.columns[index.column()].ticked:
            return super().flags(index) | Qt.ItemFlag.ItemIsUserCheckable
        return super().flags(index)

    def setData(self, index: Index, value: Any, role: int = Role.EditRole) -> bool:
        ticked = self.table.columns[index.column()].ticked
        if ticked is None or role != Role.CheckStateRole:
            return False
        if changes := ticked(self._order[index.row()]):
            self.ticked.emit(changes)
        return True

    def headerData(
        self, section: int, orientation: Qt.Orientation, role: int = Role.DisplayRole
    ) -> Any:
        if orientation != Qt.Orientation.Horizontal or not 0 <= section < self.columnCount():
            return None
        column = self.table.columns[section]
        if role == Role.DisplayRole:
            label = self._arrows.get(section, "") + column.label
            return f"{label}\n({column.unit})" if column.unit else label
        if role == Role.ToolTipRole:
            return plain_tooltip(f"{column.title}\n{column.help}".strip())
        if role == Role.TextAlignmentRole:
            return self._alignment(section) | Qt.AlignmentFlag.AlignTop
        return None

    def sort(self, column: int, order: Qt.SortOrder = Qt.SortOrder.AscendingOrder) -> None:
        """Missing values come last either way. Column -1 is the table's own order."""
        self.beginResetModel()
        self._order = list(range(self.table.rows))
        self._arrows = {}
        if 0 <= column < self.columnCount():
            values = self.table.columns[column].values
            missing = [row for row in self._order if _is_missing(values[row])]
            known = [row for row in self._order if not _is_missing(values[row])]
            descending = order == Qt.SortOrder.DescendingOrder
            known.sort(key=lambda row: _sort_key(values[row]), reverse=descending)
            self._order = known + missing
            self._arrows = {column: "↓" if descending else "↑"}
        self.endResetModel()

    def table_row(self, shown_row: int) -> int:
        return self._order[shown_row]

    def shown_row(self, table_row: int) -> int:
        return self._order.index(table_row)

    def copied(self, row: int, column: int) -> str:
        return _cell_for_spreadsheet(self.table.columns[column], self._order[row])

    def _alignment(self, column: int) -> Qt.AlignmentFlag:
        return Qt.AlignmentFlag.AlignRight if self.numeric[column] else Qt.AlignmentFlag.AlignLeft


class TableView(QFrame):
    changed = Signal(object)
    """`Changes`, from a double click on a row or a click on a tick box."""
    # A change replaces the model, which must wait until the grid has finished with the click.
    _picked = Signal(object)

    def __init__(self, table: Table | None = None) -> None:
        super().__init__()
        self.setProperty("sheet", True)
        self.title = plain_label(style="heading")
        self.grid = _Grid()
        self.caption = plain_label(style="muted")
        fill(self, self.title, self.grid, self.caption, stretch=self.grid, spacing=4).addStretch()
        self.grid.copy_asked.connect(self.copy)
        self.grid.addAction("Save as CSV…").triggered.connect(self._save)
        self._picked.connect(self.changed, Qt.ConnectionType.QueuedConnection)
        self.grid.doubleClicked.connect(self._pick)
        self.model = TableModel(Table("", ()))
        self.show_table(table or Table("", ()))

    def show_table(self, table: Table) -> None:
        is_empty = bool(table.columns) and not table.rows
        caption = f"{NOTHING_TO_LIST * is_empty} {table.caption}".strip()
        for label, text in (self.title, table.title), (self.caption, caption):
            label.setText(text)
            label.setVisible(bool(text))
        self.grid.setAccessibleName(table.title)
        old, self.model = self.model, TableModel(table)
        self.model.ticked.connect(self._picked)
        same = [c.title for c in old.table.columns] == [c.title for c in table.columns]
        current = self.grid.currentIndex()
        chosen = old.table_row(current.row()) if current.isValid() else None
        self.grid.show_model(self.model, keep_place=same)
        if same and chosen is not None and old.table.rows == table.rows:
            self.grid.choose(self.model.index(self.model.shown_row(chosen), current.column()))
        shape = Qt.CursorShape.PointingHandCursor if table.picked else Qt.CursorShape.ArrowCursor
        self.grid.viewport().setCursor(shape)

    def copy(self) -> None:
        """Copy the selected cells, or else all. Whole columns come with their headings."""
        chosen = {(index.row(), index.column()) for index in self.grid.selectedIndexes()}
        rows = sorted({row for row, _ in chosen}) or list(range(self.model.rowCount()))
        columns = sorted({column for _, column in chosen}) or list(range(self.model.columnCount()))
        text = io.StringIO()
        writer = csv.writer(text, delimiter="\t", lineterminator="\n")
        if len(rows) == self.model.rowCount() and len(chosen) != 1:
            writer.writerow(spreadsheet_text(self.model.table.columns[c].title) for c in columns)
        for row in rows:
            writer.writerow(
                self.model.copied(row, column) if not chosen or (row, column) in chosen else ""
                for column in columns
            )
        QApplication.clipboard().setText(text.getvalue())

    def _save(self) -> None:
        offer_to_save_table(self, self.model.table)

    def _pick(self, index: QModelIndex) -> None:
        picked = self.model.table.picked
        if picked and (changes := picked(self.model.table_row(index.row()))):
            self._picked.emit(changes)


class _Grid(QTableView):
    """Fits its columns to its width, wrapping long text, and is no taller than its rows."""

    copy_asked = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.addAction("Copy").triggered.connect(self.copy_asked)
        self.addAction("Select all").triggered.connect(self.selectAll)
        self._widths: list[int] = []
        self._wrappable: list[int] = []
        self.setShowGrid(False)
        self.setAlternatingRowColors(True)
        self.setTabKeyNavigation(False)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        self.setHorizontalScrollMode(self.ScrollMode.ScrollPerPixel)
        self.setVerticalScrollMode(self.ScrollMode.ScrollPerPixel)
        self.verticalHeader().hide()
        self.verticalHeader().setMinimumSectionSize(self.fontMetrics().height() + 8)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 8)
        header = self.horizontalHeader()
        header.setHighlightSections(False)
        header.setResizeContentsPrecision(_MOST_WRAPPED_ROWS)
        header.setSortIndicatorClearable(True)
        header.sortIndicatorChanged.connect(self._fit, Qt.ConnectionType.QueuedConnection)

    def show_model(self, model: TableModel, keep_place: bool) -> None:
        """`keep_place` keeps the sort and the scroll."""
        header, bars = (
            self.horizontalHeader(),
            (self.horizontalScrollBar(), self.verticalScrollBar()),
        )
        sorted_by = header.sortIndicatorSection() if keep_place else -1
        order, scrolled = header.sortIndicatorOrder(), [bar.value() for bar in bars]
        self.setModel(model)
        header.setSortIndicator(sorted_by, order)
        self.setSortingEnabled(True)
        self.horizontalHeader().setSortIndicatorShown(False)  # It would cover narrow headings.
        metrics = self.fontMetrics()
        self._widths, self._wrappable = [], []
        for index, column in enumerate(model.table.columns):
            heading = max(map(metrics.horizontalAdvance, (column.label, f"({column.unit})")))
            # The longest number may be anywhere in the column, and must never be cut short.
            texts = [column.text(row) for row in _telling_rows(column)]
            content = max(map(metrics.horizontalAdvance, texts), default=0)
            self._widths.append(max(heading, content) + 22)
            if not model.numeric[index] and content > max(heading, _WRAPPED_WIDTH):
                self._wrappable.append(index)
        self.setWordWrap(bool(self._wrappable))
        self._fit()
        self.updateGeometries()
        for bar, value in zip(bars, scrolled, strict=True):
            bar.setValue(value if keep_place else 0)

    def choose(self, index: QModelIndex) -> None:
        """Make a cell the current one, without scrolling to it."""
        self.setAutoScroll(False)
        self.setCurrentIndex(index)
        self.setAutoScroll(True)

    def natural_width(self) -> int:
        return sum(self._widths)

    def sizeHint(self) -> QSize:
        short = self.verticalHeader().count() <= MOST_ROWS_OF_SHORT_TABLE
        return QSize(self.natural_width(), min(self.maximumHeight(), 260 if short else 130))

    def minimumSizeHint(self) -> QSize:
        return QSize(120, min(self.maximumHeight(), 130))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(QKeySequence.StandardKey.Copy):
            self.copy_asked.emit()
        else:
            super().keyPressEvent(event)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        if event.size().width() != event.oldSize().width():
            self._fit()

    def _fit(self) -> None:
        widths = list(self._widths)
        spare = self.viewport().width() - sum(widths)
        if spare >= 0:
            widths = [width + spare // len(widths) for width in widths]
        elif self._wrappable:
            slack = sum(widths[index] - _WRAPPED_WIDTH for index in self._wrappable)
            for index in self._wrappable:
                give = widths[index] - _WRAPPED_WIDTH
                widths[index] += max(spare * give // slack, -give)
        if self._wrappable and self.model().rowCount() <= _MOST_WRAPPED_ROWS:
            for index, width in enumerate(widths):
                self.setColumnWidth(index, width - _CELL_PADDING * (index in self._wrappable))
            self.resizeRowsToContents()
        for index, width in enumerate(widths):
            self.setColumnWidth(index, width)
        height = self.horizontalHeader().sizeHint().height() + self.verticalHeader().length()
        if sum(widths) > self.viewport().width():
            height += self.horizontalScrollBar().sizeHint().height()
        self.setMaximumHeight(min(height + 2 * self.frameWidth(), 100_000))
        self.updateGeometry()


def _telling_rows(column: Column) -> list[int]:
    """The first rows, and those of the extreme numbers."""
    rows = list(range(min(len(column.values), _MOST_WRAPPED_ROWS)))
    values = np.asarray(column.values)
    if values.dtype.kind in "fiu" and values.size:
        finite = np.where(np.isfinite(values), values, 0)
        rows += [int(finite.argmin()), int(finite.argmax())]
    return rows


def _is_number(value: Any) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def _is_missing(value: Any) -> bool:
    if isinstance(value, float | np.floating | np.datetime64):
        return not np.isfinite(value)
    return value is None


def _sort_key(value: Any) -> tuple[int, Any]:
    if _is_number(value):
        return 0, value
    if isinstance(value, np.datetime64):
        return 1, value
    text = str(value)
    return (0, float(text)) if _PLAIN_NUMBER.fullmatch(text) else (2, text.casefold())


def _cell_for_spreadsheet(column: Column, row: int) -> str:
    value = column.values[row]
    if _is_missing(value):
        return ""
    if _is_number(value):
        # A spreadsheet with a decimal comma would read 1,234 as a little over one.
        return column.text(row).replace(",", "")
    return spreadsheet_text(column.text(row))
