"""The project's deployments, with their selections and results beneath them."""

import dataclasses
from collections.abc import Sequence
from typing import NamedTuple

from PySide6.QtCore import QItemSelectionModel, Qt, Signal
from PySide6.QtWidgets import QHeaderView, QTreeWidget, QTreeWidgetItem

from ..basics.icons import icon, verdict_icon
from ..basics.labels import plain_tooltip
from .tree_rows import TreeRows


class Place(NamedTuple):
    """Something that the tree lists."""

    kind: str
    """'campaign', 'deployment', 'selection' or 'result'."""
    key: str
    selection: str = ""


CAMPAIGN = Place("campaign", "")


@dataclasses.dataclass(frozen=True)
class Entry:
    place: Place
    label: str
    icon: str
    tooltip: str = ""
    children: Sequence["Entry"] = ()
    verdict: str | None = None
    """Any but 'sound' is marked. None if it is not known."""


class ProjectTree(QTreeWidget):
    chosen = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self.setHeaderHidden(True)
        self.setColumnCount(2)  # the second holds the marks, so that a long name cannot hide one
        self.header().setStretchLastSection(False)
        self.header().setMinimumSectionSize(22)
        self.header().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.setColumnWidth(1, 22)
        self.setAllColumnsShowFocus(True)
        self.setUniformRowHeights(True)
        self.setIndentation(14)
        self.setItemDelegate(TreeRows(self))
        self.setSelectionMode(self.SelectionMode.ExtendedSelection)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        self.by_place: dict[Place, QTreeWidgetItem] = {}
        self._entries: Sequence[Entry] = ()
        self.currentItemChanged.connect(self._announce)

    def show_entries(self, entries: Sequence[Entry], current: Place | None) -> None:
        picked = self.picked()
        self.blockSignals(True)
        if entries != self._entries:
            self._entries = entries
            folded = {
                p
                for p, item in self.by_place.items()
                if item.childCount() and not item.isExpanded()
            }
            scrolled = self.verticalScrollBar().value()
            self.clear()
            self.by_place = {}
            self._add(self.invisibleRootItem(), entries)
            for place, item in self.by_place.items():
                item.setExpanded(place not in folded)
            self.verticalScrollBar().setValue(scrolled)
        if current in self.by_place:
            self._make_current(current, picked)
        self.blockSignals(False)

    def picked(self) -> list[Place]:
        return [place for place, item in self.by_place.items() if item.isSelected()]

    def _make_current(self, place: Place, picked: Sequence[Place]) -> None:
        """What was picked stays picked, unless something else has been opened."""
        if self.currentItem() is not self.by_place[place]:
            self.setCurrentItem(self.by_place[place], 0, QItemSelectionModel.SelectionFlag.NoUpdate)
            for each, item in self.by_place.items():
                item.setSelected(each in picked if place in picked else each == place)

    def _add(self, parent: QTreeWidgetItem, entries: Sequence[Entry]) -> None:
        for entry in entries:
            item = self.by_place[entry.place] = QTreeWidgetItem(parent, [entry.label])
            item.setIcon(0, icon(entry.icon))
            for column in 0, 1:
                item.setToolTip(column, plain_tooltip(entry.tooltip or entry.label))
            if entry.verdict and entry.verdict != "sound":
                item.setIcon(1, verdict_icon(entry.verdict))
                item.setData(1, Qt.ItemDataRole.AccessibleTextRole, entry.verdict)
            else:
                item.setFirstColumnSpanned(True)
            self._add(item, entry.children)

    def _announce(self, current: QTreeWidgetItem | None) -> None:
        for place, item in list(self.by_place.items()):
            if item is current:
                self.chosen.emit(place)
