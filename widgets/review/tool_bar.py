"""Chooses what the review plots show, and what a drag on them does."""

from collections.abc import Mapping

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QHBoxLayout, QLineEdit, QToolButton, QVBoxLayout, QWidget

from ..basics.icons import icon
from ..basics.labels import plain_label, set_tooltip
from ..basics.settings_form import DropDown
from .time_box import PAN

MODES = {
    "clean": ("Clean", "1", "Only the samples that QC keeps"),
    "raw": ("Raw", "2", "Every sample, with rejected ones in red on the series"),
    "flags": ("Flags", "3", "Each sample coloured by why it was rejected"),
}
TOOLS = {
    PAN: ("Pan and pick", "P", "Drag to pan, scroll to zoom, click to place the cursor."),
    "window": ("Time window", "W", "Drag across the times that an analysis should use."),
    "box": ("Edit a box", "B", "Drag a box round samples to {action}."),
    "span": ("Edit a time span", "T", "Drag across the times to {action}."),
    "cells": ("Edit cells", "C", "Drag up or down over the cells to {action} throughout."),
    "lasso": ("Edit by lasso", "L", "Draw round samples to {action}."),
    "line": ("Redraw surface or bed", "S", "Draw along the true surface or bed."),
}
_EDITS = ("box", "span", "cells", "lasso")


class ReviewToolBar(QWidget):
    view_changed = Signal()
    tool_changed = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self.quantity = DropDown()
        self.quantity.setMaxVisibleItems(30)
        self.quantity.setMinimumWidth(160)
        set_tooltip(self.quantity, "What the plots show")
        self.modes = self._group(MODES, icons=False)
        self.tools = self._group(TOOLS, icons=True)
        self.peaks = _action(self, "Peaks", "K", "Show each pixel's largest value, not its mean")
        self.restore = _action(
            self, "Restore", "R", "Edits keep samples instead of rejecting them. Shift swaps, too"
        )
        self.zoom_all = _action(self, "Whole record", "Home", "Zoom out to the whole record")
        self.zoom_all.setCheckable(False)
        self.zoom_all.setIcon(icon("zoom-all"))
        self.comment = QLineEdit(placeholderText="Comment for the next edits", maxLength=500)
        self.comment.setFixedWidth(230)
        self.comment.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.comment.returnPressed.connect(self.comment.clearFocus)
        self.hint = plain_label("", "muted")
        self.buttons: dict[QAction, QToolButton] = {}

        top, bottom = QHBoxLayout(), QHBoxLayout()
        top.setSpacing(2)
        top.addWidget(self.quantity)
        for group in self.modes.values(), [self.peaks], None, self.tools.values(), [self.zoom_all]:
            top.addSpacing(10) if group else top.addStretch()
            for action in group or ():
                top.addWidget(self._button(action))
        bottom.addWidget(self.hint, 1)
        bottom.addWidget(self._button(self.restore))
        bottom.addWidget(self.comment)
        for widget in self.buttons[self.restore], self.comment:
            policy = widget.sizePolicy()
            policy.setRetainSizeWhenHidden(widget is not self.comment)
            widget.setSizePolicy(policy)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(8, 6, 8, 2)
        layout.setSpacing(2)
        layout.addLayout(top)
        layout.addLayout(bottom)

        self.quantity.activated.connect(self.view_changed)
        for action in *self.modes.values(), self.peaks:
            action.triggered.connect(self.view_changed)
        for action in *self.tools.values(), self.restore:
            action.triggered.connect(self._tool_chosen)
        self._tool_chosen()

    @property
    def mode(self) -> str:
        return next(key for key, action in self.modes.items() if action.isChecked())

    @property
    def tool(self) -> str:
        return next(key for key, action in self.tools.items() if action.isChecked())

    def offer(
        self, quantities: Mapping[str, str], chosen: str, obstacles: Mapping[str, str]
    ) -> None:
        """`obstacles` says, for each tool that does not apply, why not."""
        self.quantity.clear()
        for key, label in quantities.items():
            self.quantity.addItem(label, key)
        self.quantity.setCurrentIndex(max(0, self.quantity.findData(chosen)))
        for key, action in self.tools.items():
            label, shortcut, _ = TOOLS[key]
            action.setEnabled(key not in obstacles)
            set_tooltip(action, f"{label} ({shortcut}). {obstacles.get(key, '')}".strip())
        if self.tool in obstacles:
            self.tools[PAN].trigger()

    def put_tools_away(self) -> None:
        """On another deployment, a drag that was meant to pan must not reject anything."""
        self.restore.setChecked(False)
        self.comment.clear()
        self.tools[PAN].trigger()

    def _group(self, entries: Mapping[str, tuple], *, icons: bool) -> dict[str, QAction]:
        group, actions = QActionGroup(self), {}
        for key, entry in entries.items():
            actions[key] = group.addAction(_action(self, *entry))
            if icons:
                actions[key].setIcon(icon(key))
        next(iter(actions.values())).setChecked(True)
        return actions

    def _button(self, action: QAction) -> QToolButton:
        button = self.buttons[action] = QToolButton()
        button.setDefaultAction(action)
        button.setIconSize(QSize(18, 18))
        return button

    def _tool_chosen(self) -> None:
        verb = "restore" if self.restore.isChecked() else "reject"
        self.hint.setText(TOOLS[self.tool][2].format(action=verb))
        self.buttons[self.restore].setVisible(self.tool in _EDITS)
        self.comment.setVisible(self.tool in (*_EDITS, "line"))
        self.tool_changed.emit(self.tool)


def _action(parent: QWidget, label: str, shortcut: str, tip: str) -> QAction:
    action = QAction(label, parent, checkable=True, shortcut=QKeySequence(shortcut))
    set_tooltip(action, f"{tip} ({shortcut})")
    parent.addAction(action)
    return action
