"""Chooses what the review plots show, and what a drag on them does."""

from collections.abc import Mapping, Sequence

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QHBoxLayout, QLineEdit, QMenu, QToolButton, QVBoxLayout, QWidget

from ...engine.outputs.views.stack import MOST_ADDED, Panel
from ..basics import theme
from ..basics.icons import icon
from ..basics.labels import plain_label, set_tooltip, without_mnemonic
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
    panel_chosen = Signal(object)
    """A `Panel` to add, or to remove if it is on show."""
    comparison_chosen = Signal(str)
    """A deployment's key, or nothing."""

    def __init__(self) -> None:
        super().__init__()
        self.quantity = DropDown()
        self.quantity.setMaxVisibleItems(30)
        self.quantity.setMinimumWidth(160)
        set_tooltip(self.quantity, "What the plots show")
        self.modes = self._group(MODES, icons=False)
        self.tools = self._group(TOOLS, icons=True)
        self.peaks = _action(self, "Peaks", "K", "Show each pixel's largest value, not its mean")
        self.depth_average = _action(self, "Depth average", "A", "")
        self.colours = QAction("Colours…", self)
        self.add_panel, self.compare = _menu_button("Add panel"), _menu_button("Compare")
        self.compare.setCheckable(True)
        self.offer_panels({}, ())
        self.offer_comparisons({}, "")
        self.restore = _action(
            self, "Restore", "R", "Edits keep samples instead of rejecting them. Shift swaps, too"
        )
        self.zoom_all = _action(self, "Whole record", "Home", "Zoom out to the whole record")
        self.zoom_all.setCheckable(False)
        self.zoom_all.setIcon(icon("zoom-all"))
        self.comment = QLineEdit(placeholderText="Comment for the next edits", maxLength=500)
        self.comment.setFixedWidth(190)
        self.comment.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.comment.returnPressed.connect(self.comment.clearFocus)
        self.hint = plain_label("", "muted")
        self.buttons: dict[QAction, QToolButton] = {}

        top, bottom = QHBoxLayout(), QHBoxLayout()
        top.setSpacing(2)
        top.addWidget(self.quantity)
        for group in self.modes.values(), [self.peaks, self.depth_average]:
            top.addSpacing(8)
            for action in group:
                top.addWidget(self._button(action))
        top.addStretch()
        for button in self._button(self.colours), self.add_panel, self.compare:
            top.addWidget(button)
        top.addWidget(self._button(self.zoom_all))
        bottom.setSpacing(2)
        for action in self.tools.values():
            bottom.addWidget(self._button(action))
        bottom.addSpacing(6)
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

        self.add_panel.menu().aboutToShow.connect(self._list_panels)
        self.compare.menu().aboutToShow.connect(self._list_comparisons)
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

    def offer_depth_average(self, is_on: bool, obstacle: str) -> None:
        self.depth_average.setChecked(is_on)
        self.depth_average.setEnabled(not obstacle)
        tip = (
            "Show the series of the depth-averaged current (A). Analyses have theirs under Select."
        )
        set_tooltip(self.depth_average, obstacle or tip)

    def offer_colours(self, has_image: bool) -> None:
        self.colours.setEnabled(has_image)
        tip = (
            "Set the image's colour map and limits. Any colour bar can be clicked or dragged, too."
        )
        set_tooltip(self.colours, tip if has_image else "Only a profiler has an image to colour.")

    def offer_panels(
        self, choices: Mapping[str, Mapping[Panel, str]], added: Sequence[Panel]
    ) -> None:
        """`choices` are labels under headings."""
        self._choices, self._added = choices, added
        is_full = len(added) >= MOST_ADDED
        self.add_panel.setEnabled(not is_full)
        tip = "Stack another image, series or stick plot on the time axis"
        set_tooltip(self.add_panel, f"{MOST_ADDED} is the most. Remove one." if is_full else tip)

    def offer_comparisons(self, names: Mapping[str, str], chosen: str) -> None:
        """`names` are those of the other deployments, by key."""
        self._others, self._compared = names, chosen
        self.compare.setChecked(bool(chosen))
        self.compare.setEnabled(bool(names))
        tip = "Lay another deployment over the series"
        set_tooltip(self.compare, tip if names else "The project has no other deployment.")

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

    def _list_panels(self) -> None:
        menu = _emptied(self.add_panel.menu())
        for heading, group in self._choices.items():
            branch = QMenu(heading, menu)
            menu.addMenu(branch)
            for panel, label in group.items():
                action = branch.addAction(label, lambda p=panel: self.panel_chosen.emit(p))
                action.setCheckable(True)
                action.setChecked(panel in self._added)

    def _list_comparisons(self) -> None:
        menu = _emptied(self.compare.menu())
        for key, name in {"": "None", **self._others}.items():
            label = self.fontMetrics().elidedText(name, Qt.TextElideMode.ElideMiddle, 400)
            action = menu.addAction(
                without_mnemonic(label), lambda k=key: self.comparison_chosen.emit(k)
            )
            action.setCheckable(True)
            action.setChecked(key == self._compared)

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


def _menu_button(label: str) -> QToolButton:
    button = QToolButton()
    button.setText(label)
    button.setMenu(QMenu(button))
    button.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
    arrow = (theme.ICON_FOLDER / "chevron.svg").as_posix()
    button.setStyleSheet(
        "QToolButton { padding-right: 14px; } QToolButton::menu-indicator { width: 10px; "
        f'height: 10px; right: 4px; subcontrol-position: right center; image: url("{arrow}"); }}'
    )
    return button


def _emptied(menu: QMenu) -> QMenu:
    menu.clear()
    for branch in menu.findChildren(QMenu):
        branch.deleteLater()
    return menu


def _action(parent: QWidget, label: str, shortcut: str, tip: str) -> QAction:
    action = QAction(label, parent, checkable=True, shortcut=QKeySequence(shortcut))
    set_tooltip(action, f"{tip} ({shortcut})")
    parent.addAction(action)
    return action
