"""A4 pages being filled from the top. Lengths are points, and all text is drawn literally."""

import functools
import re
from collections.abc import Callable

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QPaintDevice, QPainter

from ...widgets.basics.theme import LIGHT

WIDTH, HEIGHT = 505.0, 742.0
PAD = 3.0
_LONG_WORD = re.compile(r"\S{30,}")
_WRAP = Qt.TextFlag.TextWordWrap.value
# Size, bold, colour, and the space before.
STYLES = {
    "title": (20, True, LIGHT.foreground, 0),
    "chapter": (14, True, LIGHT.accent, 20),
    "topic": (11.5, True, LIGHT.foreground, 16),
    "section": (9.5, True, LIGHT.accent, 9),
    "heading": (9.5, True, LIGHT.foreground, 9),
    "body": (8.5, False, LIGHT.foreground, 5),
    "note": (8, False, LIGHT.muted, 3),
    "warning": (8, False, LIGHT.warning, 3),
    "banner": (8.5, False, LIGHT.foreground, 5),
    "unreliable": (8, True, LIGHT.bad, 0),
    "caution": (8, True, LIGHT.warning, 0),
    "sound": (8, False, LIGHT.good, 0),
    "number": (12, True, LIGHT.foreground, 0),
    "small number": (9, True, LIGHT.foreground, 0),
    "name": (8, True, LIGHT.foreground, 0),
    "remark": (7, False, LIGHT.muted, 0),
    "doubt": (7, True, LIGHT.warning, 0),
    "label": (8, False, LIGHT.muted, 0),
    "value": (8, False, LIGHT.foreground, 0),
    "column": (7, True, LIGHT.foreground, 0),
    "cell": (7, False, LIGHT.foreground, 0),
}

Mark = Callable[[QPainter], object]


class Sheets:
    """What to draw on each page. `device` has 72 dots to the inch once scaled by `dots`."""

    def __init__(self, device: QPaintDevice, dots: float) -> None:
        self.device, self.dots = device, dots
        self.pages: list[list[Mark]] = [[]]
        self.y = 0.0

    def text_mark(self, text: str, style: str, box: QRectF, flags: int = 0) -> Mark:
        def draw(painter: QPainter) -> None:
            painter.setFont(_font(style))
            painter.setPen(QColor(STYLES[style][2]))
            painter.drawText(self.dotted(box), _WRAP | flags, _unbroken(text))

        return draw

    def labelled(self, label: str, style: str, value: str, indent: float) -> None:
        height = max(
            self.size(label, style, indent - 5)[1], self.size(value, "value", WIDTH - indent)[1]
        )
        self.make_room(height)
        self.put(label, style, 0, indent - 5, height)
        self.put(value, "value", indent, WIDTH - indent, height)
        self.y += height + 1.5

    def make_room(self, height: float) -> bool:
        """Start a new page if this much does not fit, and say whether it did."""
        if turned := self.y > 0 and self.y + height > HEIGHT:
            self.pages.append([])
            self.y = 0.0
        return turned

    def put(
        self, text: str, style: str, x: float, width: float, height: float, flags: int = 0
    ) -> None:
        self.pages[-1].append(
            self.text_mark(text, style, QRectF(x, self.y, width, height + 1), flags)
        )

    def shade(self, x: float, width: float, height: float, colour: str, y: float) -> None:
        box = self.dotted(QRectF(x, y, width, height))
        self.pages[-1].append(lambda painter: painter.fillRect(box, QColor(colour)))

    def size(self, text: str, style: str, width: float) -> tuple[float, float]:
        space = QRectF(0, 0, width * self.dots, 1e6)
        box = QFontMetricsF(_font(style), self.device).boundingRect(space, _WRAP, _unbroken(text))
        return box.width() / self.dots, box.height() / self.dots if text else 0.0

    def dotted(self, box: QRectF) -> QRectF:
        return QRectF(box.topLeft() * self.dots, box.size() * self.dots)


@functools.cache
def _font(style: str) -> QFont:
    font = QFont()
    font.setPointSizeF(STYLES[style][0])
    font.setBold(STYLES[style][1])
    return font


def _unbroken(text: str) -> str:
    """Keeps a line from breaking inside a unit such as m/s, and lets it in a long file name."""
    text = _LONG_WORD.sub(lambda word: word[0].replace("_", "_\u200b"), text)
    return text.replace("m/s", "m/\u2060s").replace("W/m", "W/\u2060m")
