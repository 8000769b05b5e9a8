"""The rows of the project tree: all of one height, and cut so that they can be told apart."""

import re
from collections.abc import Callable, Sequence
from typing import Any

from PySide6.QtCore import QModelIndex, QPersistentModelIndex, QSize, Qt
from PySide6.QtWidgets import QStyledItemDelegate

Index = QModelIndex | QPersistentModelIndex
Option = Any
"""A QStyleOptionViewItem, whose fields PySide's stubs leave out."""

_PADDING = 8
_BESIDE_TEXT = 14
"""Pixels of margin in a row, besides its icon."""
_MOST_CONTEXT = 8


class TreeRows(QStyledItemDelegate):
    def sizeHint(self, option: Option, index: Index) -> QSize:
        height = max(option.fontMetrics.height(), 16) + _PADDING
        return QSize(super().sizeHint(option, index).width(), height)

    def initStyleOption(self, option: Option, index: Index) -> None:
        super().initStyleOption(option, index)
        width = option.rect.width() - option.decorationSize.width() - _BESIDE_TEXT
        if option.text and width > 0:
            rows = range(index.model().rowCount(index.parent()))
            others = [index.sibling(row, 0).data() for row in rows if row != index.row()]
            option.text = told_apart(
                option.text,
                others,
                lambda text: option.fontMetrics.elidedText(
                    text, Qt.TextElideMode.ElideRight, width
                ),
            )


def told_apart(name: str, others: Sequence[str], cut: Callable[[str], str]) -> str:
    """`cut` shortens a text to fit. If that loses what differs, the start is dropped instead."""
    shared = max((_letters_shared(name, other) for other in others), default=0)
    if cut(name) == name or shared + 3 < len(cut(name)):
        return cut(name)
    # From the start of the word or number in which they first differ.
    word = re.search(r"[^\W_]*$", name[:shared])
    start = max(word.start() if word else shared, shared - _MOST_CONTEXT)
    start = min(start, len(name) - 1)
    while start > 1 and cut(f"…{name[start - 1 :]}") == f"…{name[start - 1 :]}":
        start -= 1
    return cut(f"…{name[start:]}")


def _letters_shared(first: str, second: str) -> int:
    differing = (n for n, (a, b) in enumerate(zip(first, second, strict=False)) if a != b)
    return next(differing, min(len(first), len(second)))
