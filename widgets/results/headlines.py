"""The top of a result's first tab: its verdict, and its headline numbers on cards."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QFont
from PySide6.QtWidgets import QFrame, QGridLayout, QLabel, QWidget

from ...engine.core.answers import Answer, Headline
from ...engine.core.findings import Verdict
from ...engine.outputs.wording import verdict_text
from ..basics.icons import verdict_icon
from ..basics.labels import IconLabel, Notice, plain_label, set_tooltip
from ..basics.layout import fill, row

_TONES = {"sound": "info", "caution": "warning", "unreliable": "bad"}
_NUMBER_SIZE, _INTERVAL_SIZE = 2.0, 1.15
"""Times the window's font."""
_PADDING = 10
_CARDS_ACROSS = 6


class HeadlinesView(QWidget):
    def __init__(self, answer: Answer) -> None:
        super().__init__()
        self.verdict = plain_label(verdict_text(answer))
        self.place = plain_label(answer.place, "heading")
        self.cards = [Card(headline, answer.verdict) for headline in answer.headlines]
        self.warning = Notice(answer.warning, "warning")
        self.caption = plain_label("", "muted")
        has_interval = any(headline.interval for headline in answer.headlines)
        self.caption.setText(f"{answer.caption} {'Intervals are 95%.' * has_interval}".strip())
        verdict = row(IconLabel(verdict_icon(answer.verdict)), self.verdict, stretch=self.verdict)
        cards = QWidget()
        grid = QGridLayout(cards)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setHorizontalSpacing(8)
        grid.setVerticalSpacing(0)
        for number, card in enumerate(self.cards):
            card.add_to(grid, *divmod(number, _CARDS_ACROSS))
        fill(self, verdict, self.place, cards, self.warning, self.caption, spacing=6)
        for label in self.place, self.caption:
            label.setHidden(not label.text())


class Card(QFrame):
    """Only the tinted ground. Its labels share a grid with the other cards', so they line up."""

    def __init__(self, headline: Headline, verdict: Verdict) -> None:
        super().__init__()
        if verdict == "sound" and (headline.doubt or headline.is_missing):
            verdict = "caution"
        self.setProperty("notice", _TONES[verdict])
        self.setAccessibleName(f"{headline.label}: {headline.text}")
        number, rest = headline.text_in_two()
        self.label = plain_label(headline.label)
        self.number = _sized(number, _NUMBER_SIZE, QFont.Weight.DemiBold)
        self.interval = _sized(rest, _INTERVAL_SIZE, QFont.Weight.Normal)
        self.remark = plain_label(headline.remark, "normal" if headline.doubt else "muted")
        # A mark as well as a tint, for those who cannot tell the tints apart.
        marks = [] if verdict == "sound" else [IconLabel(verdict_icon(verdict))]
        self._large = row(self.number, *marks, None, spacing=4)
        self._large.setContentsMargins(_PADDING, 0, 4, 0)
        if verdict == "unreliable":
            for label in self.number, self.interval:
                label.setProperty("role", "error")
        self.label.setContentsMargins(_PADDING, 6, 4, 0)
        self.interval.setContentsMargins(_PADDING, 0, 4, 0)
        self.remark.setContentsMargins(_PADDING, 2, 4, 6)
        for label in self.label, self.remark:
            label.setAlignment(Qt.AlignmentFlag.AlignTop)
            label.setMinimumWidth(60)
        set_tooltip(self.number, f"{headline.label}: {headline.text}")

    def add_to(self, grid: QGridLayout, line: int, column: int) -> None:
        parts = self.label, self._large, self.interval, self.remark
        top = line * len(parts)
        grid.addWidget(self, top, column, len(parts), 1)
        for offset, part in enumerate(parts):
            grid.addWidget(part, top + offset, column)
        grid.setColumnStretch(column, 1)


def _sized(text: str, times: float, weight: QFont.Weight) -> QLabel:
    label = plain_label(text)
    label.setWordWrap(False)
    label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    font = label.font()
    font.setPointSizeF(font.pointSizeF() * times)
    font.setWeight(weight)
    label.setFont(font)
    return label
