"""A dialog that fills in a setting which is a list of names, by ticking them."""

import re
from collections.abc import Sequence

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QColor
from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QPushButton,
    QTreeWidget,
    QTreeWidgetItem,
    QWidget,
)

from ...engine.core.settings import Field, Tick
from . import theme
from .labels import plain_label
from .layout import fill, row

_TICKED, _CLEAR = Qt.CheckState.Checked, Qt.CheckState.Unchecked


class TickList(QDialog):
    picked = Signal(object)
    """The names with commas between, or None to leave the choice to the analysis."""

    def __init__(self, field: Field, ticks: Sequence[Tick], text: str, parent: QWidget) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle(field.label)
        self._usable = [tick.name for tick in ticks if not tick.obstacle]
        typed = list(dict.fromkeys(re.findall(r"[^\s,;]+", text.upper())))
        self._was_unset = not typed
        listed = {tick.name for tick in ticks}
        ticks = [*(Tick(name, "as typed") for name in typed if name not in listed), *ticks]
        self.list = QTreeWidget(self)
        self.list.setColumnCount(3)
        self.list.setHeaderHidden(True)
        self.list.setRootIsDecorated(False)
        self.items = {tick.name: self._add(tick, typed or self._usable) for tick in ticks}
        for column in 0, 1:
            self.list.resizeColumnToContents(column)
            self.list.setColumnWidth(column, self.list.columnWidth(column) + 12)
        self.all, self.none = QPushButton("Tick all"), QPushButton("Tick none")
        self.all.clicked.connect(lambda: self._tick(self._usable))
        self.none.clicked.connect(lambda: self._tick([]))
        kinds = QDialogButtonBox.StandardButton
        buttons = QDialogButtonBox(kinds.Ok | kinds.Cancel)
        self.ok = buttons.button(kinds.Ok)
        for button in self.all, self.none:
            button.setAutoDefault(False)
        buttons.accepted.connect(self._finish)
        buttons.rejected.connect(self.reject)
        advice = plain_label(f"With none ticked, it takes {field.unset}.", "muted")
        below = row(self.all, self.none, None, buttons)
        fill(self, self.list, advice, below, stretch=self.list, margin=10)
        self.resize(560, 480)

    def _add(self, tick: Tick, ticked: Sequence[str]) -> QTreeWidgetItem:
        item = QTreeWidgetItem(self.list, [tick.name, tick.note, tick.obstacle])
        item.setCheckState(0, _TICKED if tick.name in ticked else _CLEAR)
        if tick.obstacle:
            for column in range(self.list.columnCount()):
                item.setForeground(column, QColor(theme.current().muted))
            item.setDisabled(tick.name not in ticked)  # One that was typed can still be cleared.
        return item

    def _tick(self, names: Sequence[str]) -> None:
        for name, item in self.items.items():
            item.setCheckState(0, _TICKED if name in names else _CLEAR)

    def _finish(self) -> None:
        names = [name for name, item in self.items.items() if item.checkState(0) == _TICKED]
        is_untouched = self._was_unset and names == self._usable
        self.picked.emit(None if is_untouched else ", ".join(names) or None)
        self.accept()
