"""Labels, tooltips and notices. Whatever text they are given stays text, never markup."""

import html
import re
from typing import Literal

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QAction, QFont, QIcon, QPainter, QPaintEvent
from PySide6.QtWidgets import QFrame, QHBoxLayout, QLabel, QPushButton, QVBoxLayout, QWidget

from .icons import Tone, icon

Style = Literal["normal", "heading", "title", "muted", "error"]


_LONG_WORD = re.compile(r"\S{24,}")
_PIECE = re.compile(r".{1,15}?[_/\\.-](?=.)|.{16}(?=.)")
_BREAK = "\u200b"


class _WrappingLabel(QLabel):
    """A line may break within a long word, such as a file's name, or it would widen the window."""

    def setText(self, text: str) -> None:
        super().setText(_LONG_WORD.sub(lambda word: _PIECE.sub(rf"\g<0>{_BREAK}", word[0]), text))

    def text(self) -> str:
        return super().text().replace(_BREAK, "")


def plain_label(text: str = "", style: Style = "normal") -> QLabel:
    """A label that wraps."""
    label = _WrappingLabel()
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setWordWrap(True)
    label.setProperty("role", style)
    label.setText(text)
    if style in ("heading", "title"):
        font = label.font()
        font.setWeight(QFont.Weight.DemiBold)
        font.setPointSizeF(font.pointSizeF() * (1.35 if style == "title" else 1))
        label.setFont(font)
    return label


def plain_tooltip(text: str) -> str:
    """`text` as a tooltip shows it literally. Qt would otherwise guess whether it is markup."""
    if not text:
        return ""
    wrapping = "pre" if max(map(len, text.splitlines())) <= 60 else "pre-wrap"
    return f'<p style="white-space: {wrapping}">{html.escape(text)}</p>'


def set_tooltip(target: QWidget | QAction, text: str) -> None:
    target.setToolTip(plain_tooltip(text))


def without_mnemonic(text: str) -> str:
    """`text` for a button, tab or menu, where a lone & would vanish."""
    return text.replace("&", "&&")


def set_style_property(widget: QWidget, name: str, value: object) -> None:
    """Set a property that the theme's style sheet looks at, and show its effect."""
    widget.setProperty(name, value)
    widget.style().unpolish(widget)
    widget.style().polish(widget)
    widget.update()


class IconLabel(QWidget):
    """An icon on its own. Unlike a pixmap in a QLabel, it follows the theme and the screen."""

    def __init__(self, shown: QIcon, size: int = 18) -> None:
        super().__init__()
        self._icon = shown
        self.setFixedSize(size, size)

    def set_icon(self, shown: QIcon) -> None:
        self._icon = shown
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            self._icon.paint(painter, self.rect())


class Notice(QFrame):
    """A banner with a message and perhaps a button. It is hidden while it has no message."""

    clicked = Signal()

    def __init__(self, text: str = "", tone: Tone = "info", button: str = "") -> None:
        super().__init__()
        self._icon = IconLabel(QIcon())
        self.label = plain_label()
        self.label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.button = QPushButton()
        self.button.clicked.connect(self.clicked)
        layout = QHBoxLayout(self)
        layout.setContentsMargins(10, 6, 8, 6)
        layout.setSpacing(8)
        layout.addWidget(self._icon)
        layout.addWidget(self.label, 1)
        layout.addWidget(self.button)
        self.show_notice(text, tone, button)

    def show_notice(self, text: str, tone: Tone = "info", button: str = "") -> None:
        self.label.setText(text)
        self._icon.set_icon(icon(tone, "accent" if tone == "info" else tone))
        self.button.setText(without_mnemonic(button))
        self.button.setVisible(bool(button))
        set_style_property(self, "notice", tone)
        # Showing a widget that has no parent yet would open it as a window.
        if not text or self.parent():
            self.setVisible(bool(text))


class Placeholder(QFrame):
    """Stands in an empty view and says what to do next."""

    clicked = Signal()

    def __init__(
        self, heading: str = "", advice: str = "", button: str = "", icon_name: str = "info"
    ) -> None:
        super().__init__()
        self.setProperty("sheet", True)
        self.heading = plain_label(style="title")
        self.advice = plain_label(style="muted")
        self.button = QPushButton()
        self.button.setProperty("primary", True)
        self.button.clicked.connect(self.clicked)
        centre = Qt.AlignmentFlag.AlignHCenter
        layout = QVBoxLayout(self)
        layout.setContentsMargins(32, 16, 32, 16)
        layout.setSpacing(10)
        layout.addStretch(2)
        layout.addWidget(IconLabel(icon(icon_name, "disabled"), 44), alignment=centre)
        for label in self.heading, self.advice:
            label.setAlignment(centre)
            layout.addWidget(label)
        layout.addWidget(self.button, alignment=centre)
        layout.addStretch(3)
        self.set_text(heading, advice, button)

    def set_text(self, heading: str, advice: str = "", button: str = "") -> None:
        self.heading.setText(heading)
        self.advice.setText(advice)
        self.button.setText(without_mnemonic(button))
        self.button.setVisible(bool(button))
