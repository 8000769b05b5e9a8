"""Small pieces of layout that the views share."""

import re
from collections.abc import Mapping
from typing import Any

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import (
    QBoxLayout,
    QFrame,
    QGridLayout,
    QLineEdit,
    QPushButton,
    QScrollArea,
    QTabWidget,
    QWidget,
)

from .icons import icon
from .labels import plain_label

_BEFORE_UNIT = re.compile(r"(?<=\d) (?=(?:s|min|h|days|m|Hz|kHz)\b)")


class Holder(QWidget):
    """Shows one widget, and disposes of the one before."""

    def __init__(self) -> None:
        super().__init__()
        self._layout = fill(self)
        self._held: QWidget | None = None

    def hold(self, widget: QWidget) -> None:
        if self._held is not None:
            self._held.blockSignals(True)  # losing the focus must not send a half-typed edit
            self._held.hide()
            self._held.deleteLater()
        self._held = widget
        self._layout.addWidget(widget)


def fill(
    page: QWidget,
    *widgets: QWidget | None,
    stretch: QWidget | None = None,
    margin: int | tuple[int, int, int, int] = 0,
    spacing: int = -1,
    across: bool = False,
) -> QBoxLayout:
    """Lay out widgets from top to bottom, or else across. `stretch` takes the spare room, as does
    the blank that None stands for. Margins go left, top, right, bottom; -1 is the style's own."""
    way = QBoxLayout.Direction.LeftToRight if across else QBoxLayout.Direction.TopToBottom
    layout = QBoxLayout(way, page)
    layout.setContentsMargins(*(margin if isinstance(margin, tuple) else [margin] * 4))
    layout.setSpacing(spacing)
    for widget in widgets:
        layout.addStretch(1) if widget is None else layout.addWidget(widget, widget is stretch)
    return layout


def column(*widgets: QWidget, stretch: QWidget | None = None, **options: Any) -> QWidget:
    """Widgets one below another; `stretch` takes the spare height, or else it is left empty."""
    page = QWidget()
    fill(page, *widgets, *[None] * (stretch is None), stretch=stretch, **options)
    return page


def row(*widgets: QWidget | None, **options: Any) -> QWidget:
    page = QWidget()
    fill(page, *widgets, across=True, **options)
    return page


def reveal(editor: QWidget) -> None:
    """Bring an input's tabs to the front, scroll to it, and leave it ready to be typed over."""
    parent = editor.parentWidget()
    while parent is not None:
        if isinstance(parent, QTabWidget):
            tabs = map(parent.widget, range(parent.count()))
            parent.setCurrentWidget(next(tab for tab in tabs if tab and tab.isAncestorOf(editor)))
        elif isinstance(parent, QScrollArea):  # a new form has no size until it is laid out
            QTimer.singleShot(0, editor, lambda area=parent: area.ensureWidgetVisible(editor))
        parent = parent.parentWidget()
    editor.setFocus()
    if isinstance(editor, QLineEdit):
        editor.selectAll()


def scrolling(*widgets: QWidget, margin: int = 8) -> QScrollArea:
    area = QScrollArea()
    area.setWidget(column(*widgets, margin=margin))
    area.setWidgetResizable(True)
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    return area


def primary_button(text: str, icon_name: str) -> QPushButton:
    button = QPushButton(icon(icon_name, "background"), text)
    button.setProperty("primary", True)
    return button


def facts_grid(facts: Mapping[str, str]) -> QWidget:
    page = QWidget()
    grid = QGridLayout(page)
    grid.setContentsMargins(0, 0, 0, 0)
    grid.setVerticalSpacing(3)
    grid.setColumnStretch(0, 2)
    grid.setColumnStretch(1, 4)
    for row, (label, value) in enumerate(facts.items()):
        value = _BEFORE_UNIT.sub("\xa0", value)  # no line may break there
        for place, text in enumerate((plain_label(label, "muted"), plain_label(value))):
            text.setAlignment(Qt.AlignmentFlag.AlignTop)
            text.setMinimumWidth(60)  # a long file name wraps, and must not widen the panel
            grid.addWidget(text, row, place)
    grid.setRowStretch(len(facts), 1)
    return page
