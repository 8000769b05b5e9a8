"""Axes of numbers, dates and categories, which follow the theme and have plain-text titles."""

import functools
import html
import math
from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QFont, QFontMetricsF, QPainter, QPen, QTextOption

from ...engine.core.times import to_seconds, to_time
from ..basics import theme

Ticks = list[tuple[float, list[float]]]
Labels = list[tuple[QRectF, str]]

_EPOCH = datetime(1970, 1, 1)
_DAY = 86_400
_MONTH = 30.44 * _DAY
_YEAR = 12 * _MONTH
# Not strftime's, which change with the locale.
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_TIME_STEPS = (
    *(1, 2, 5, 10, 15, 30),
    *(60 * minutes for minutes in (1, 2, 5, 10, 15, 30)),
    *(3600 * hours for hours in (1, 2, 3, 6, 12)),
    *(_DAY * days for days in (1, 2, 4, 7, 14)),
    *(_MONTH * months for months in (1, 2, 3, 6)),
)
_CALENDAR_SECONDS = (-3e10, 2e11)
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


class NumberAxis(pg.AxisItem):
    """Its ticks show the values themselves, never scaled by a prefix or an offset.

    It lays itself out and paints itself. pyqtgraph's way takes a sixth of each frame of a pan,
    and its cosmetic pens come out as hairlines on paper.
    """

    overhang = 14
    """The pixels by which a label of a horizontal axis may pass either end."""

    picture: Any

    def __init__(self, orientation: str) -> None:
        self.title = self._label_html = ""
        self._bounds: tuple[tuple, QRectF] | None = None
        self._lines: list[QLineF] = []
        self._labels: Labels = []
        self._font, self._baseline = theme.plot_font(), 0.0
        self.horizontal = orientation in ("top", "bottom")
        super().__init__(orientation, maxTickLength=3)
        self.enableAutoSIPrefix(False)
        self.setFlag(self.GraphicsItemFlag.ItemUsesExtendedStyleOption)
        self.label.setFont(self._font)
        self.label.document().setDefaultTextOption(QTextOption(Qt.AlignmentFlag.AlignHCenter))
        self._follow_theme()
        theme.notifier.changed.connect(self._follow_theme)

    def set_title(self, title: str) -> None:
        self.title = title
        self.setLabel(html.escape(title))
        self.resizeEvent()

    def measure(self, painter: QPainter) -> None:
        """Place the line, ticks and labels, and make room for the labels."""
        painter.setFont(self._font)
        box, view, (low, high) = self.rect(), self.linkedView(), self.range
        length = box.width() if self.horizontal else box.height()
        # `edge` is the side that faces the data, and `out` leads away from them.
        edge, out = {
            "left": (box.right(), -1),
            "right": (box.left(), 1),
            "top": (box.bottom(), -1),
            "bottom": (box.top(), 1),
        }[self.orientation]
        reach = edge + out * self.style["tickLength"]
        if self.grid is not False and view is not None:
            reach = edge - out * (view.height() if self.horizontal else view.width())
        ticks = self._ticks(length) if high != low else []
        places = [(value - low) / (high - low) * length for value, _ in ticks]
        lines = [(-1, edge + out, length + 1, edge + out), *((p, edge, p, reach) for p in places)]
        self._lines = [
            QLineF(a, b, c, d) if self.horizontal else QLineF(b, length - a, d, length - c)
            for a, b, c, d in lines
        ]
        self._labels = []
        if not self.style["showValues"]:
            return
        metrics, bounds = QFontMetricsF(painter.font(), painter.device()), self.boundingRect()
        widths = [metrics.horizontalAdvance(text) for _, text in ticks]
        height = 0.8 * metrics.height()
        self._baseline = metrics.ascent() - (0 if self.horizontal else 0.1 * metrics.height())
        near = edge + out * (self.style["tickLength"] + (2 if self.horizontal else 5))
        for place, width, (_, text) in zip(places, widths, ticks, strict=True):
            if self.horizontal:
                rect = QRectF(place - width / 2, near - height * (out < 0), width, height)
            else:
                rect = QRectF(near - width * (out < 0), length - place - height / 2, width, height)
            if bounds.contains(rect):
                self._labels.append((rect, text))
        self._updateMaxTextSize(height * bool(ticks) if self.horizontal else max(widths, default=0))

    def paint(self, p: QPainter, opt: Any, widget: Any) -> None:
        printing = bool(getattr(self.getViewWidget(), "print_ratio", None))
        if printing or self.picture is None:
            self.measure(p)
            self.picture = None if printing else True  # pyqtgraph resets it on any change
        p.setFont(self._font)
        p.setRenderHint(QPainter.RenderHint.Antialiasing, False)
        if printing:
            p.setClipRect(self.boundingRect())  # In SVG, the last axis's clip would linger.
        # pyqtgraph's `pen()` and its like make a slow copy.
        for pen, lines in (self._pen, self._lines[:1]), (self._tickPen, self._lines[1:]):
            p.setPen(QPen(pen.color(), 0.7) if printing else pen)
            p.drawLines(lines)
        # A grid makes the axis repaint with its data, mostly with no label in the changed part.
        exposed = opt.exposedRect
        if self.horizontal or any(rect.intersects(exposed) for rect, _ in self._labels):
            p.setPen(self._textPen)
            self._draw_labels(p)

    def setGrid(self, grid: int | bool) -> None:
        super().setGrid(grid)
        self._follow_theme()

    def labelString(self) -> str:
        name, bracket, unit = self._shown_title().partition(" (")
        text = html.escape(name + bracket) + html.escape(unit).replace(" ", "&nbsp;")
        return f'<span style="color: {theme.current().foreground}">{text}</span>'

    def resizeEvent(self, ev: Any = None) -> None:
        # A title longer than its axis wraps, so that the unit at its end is never cut off.
        if self.label is not None:
            length = self.size().width() if self.horizontal else self.size().height()
            self.label.setTextWidth(max(length + 12, 110))
            self._adjustSize()
        super().resizeEvent(ev)

    def boundingRect(self) -> QRectF:
        view = self.linkedView()
        # Qt asks many times a frame, and pyqtgraph's answer is slow.
        shape = self.geometry(), view and view.geometry(), self.grid, self.style["tickLength"]
        if self._bounds is None or self._bounds[0] != shape:
            across, down = (self.overhang, 0) if self.horizontal else (0, 8)
            self._bounds = shape, super().boundingRect().adjusted(-across, -down, across, down)
        return self._bounds[1]

    def tickValues(self, minVal: float, maxVal: float, size: float) -> Ticks:
        low, high = sorted((minVal, maxVal))
        if not (high > low and size > 0):
            return []
        count = max(size / (56 if self.horizontal else 28), 3)
        if self.logMode:
            return [(1, _log_ticks(low, high, count))]
        step = round_step((high - low) / count)
        if len(multiples(step, low, high)) < 2:  # one label alone gives no scale
            step = round_step(step / 2.6)
        if self.horizontal:
            widest = max(map(self._text_width, self.tickStrings([low, high], 1, step)))
            step = max(step, round_step((high - low) * (widest + 16) / size))
        return [(step, multiples(step, low, high))]

    def tickStrings(self, values: Sequence[float], scale: float, spacing: float) -> list[str]:
        if self.logMode:
            numbers = [10.0**value for value in values]
            plain = all(1e-3 <= number <= 1e4 for number in numbers)
            return [f"{n:.10g}" if plain else _scientific(n, 9) for n in numbers]
        places = -math.floor(math.log10(spacing) + 1e-9)
        if -5 <= places <= 4:
            return [f"{value:z.{max(places, 0)}f}".replace("-", "−") for value in values]
        return [_scientific(round(value, places), 12) for value in values]

    def _updateLabel(self) -> None:
        # pyqtgraph would lay the same title out again for each change of pen.
        if (text := self.labelString()) != self._label_html:
            self._label_html = text
            self.label.setHtml(text)
        self._adjustSize()
        self.update()

    def _ticks(self, length: float) -> list[tuple[float, str]]:
        low, high = sorted(self.range)
        if self._tickLevels is not None:  # from `setTicks`
            ticks = [tick for level in self._tickLevels for tick in level]
        elif not self.style["showValues"]:
            ticks = [(v, "") for _, values in self.tickValues(low, high, length) for v in values]
        else:
            ticks = [
                tick
                for step, values in self.tickValues(low, high, length)
                for tick in zip(values, self.tickStrings(values, 1, step), strict=True)
            ]
        slack = 1e-9 * (high - low)
        return [tick for tick in ticks if low - slack <= tick[0] <= high + slack]

    def _draw_labels(self, painter: QPainter) -> None:
        for rect, text in self._labels:
            painter.drawText(QPointF(rect.left(), rect.top() + self._baseline), text)

    def _shown_title(self) -> str:
        return self.title

    def _text_width(self, text: str) -> float:
        return _text_width(self.font().toString(), text)

    def _follow_theme(self) -> None:
        colours = theme.current()
        self.setPen(colours.neutral)
        self.setTextPen(colours.muted)
        self.setTickPen(colours.neutral if self.grid is False else colours.grid)


class DateAxis(NumberAxis):
    """UTC times, from seconds since 1970. Its title names the dates in view, with their year."""

    def __init__(self, orientation: str = "bottom") -> None:
        self._dates = ""
        self.record = (-math.inf, math.inf)
        """The title names no date outside these seconds, though a margin may show one."""
        super().__init__(orientation)
        self.set_title("Time (UTC)")

    def set_title(self, title: str) -> None:
        super().set_title(title if "UTC" in title else f"{title or 'Time'} (UTC)")

    def setRange(self, mn: float, mx: float) -> None:
        super().setRange(mn, mx)
        # An empty plot has the range 0 to 1, which is no date.
        low, high = sorted((mn, mx))
        if low <= self.record[1] and self.record[0] <= high:
            low, high = max(low, self.record[0]), min(high, self.record[1])
        dates = _date_span(low, high) if max(abs(mn), abs(mx)) > 2 else ""
        if dates != self._dates:
            self._dates = dates
            if self.label.isVisibleTo(self):
                self._updateLabel()

    def showLabel(self, show: bool = True) -> None:
        super().showLabel(show)
        if show:
            self._updateLabel()

    def tickValues(self, minVal: float, maxVal: float, size: float) -> Ticks:
        low, high = sorted(map(_in_calendar, (minVal, maxVal)))
        if not (high > low and size > 0 and self._dates):
            return []
        per_pixel = abs(maxVal - minVal) / size
        least = per_pixel * (self._text_width("00:00:00.000") + 20)
        if least <= 0.5:
            step = round_step(max(least, 1e-3))
            return [(step, multiples(step, low, high))]
        least = per_pixel * (self._text_width("May 2000") + 12)
        step = next((s for s in _TIME_STEPS if s >= least), 0)
        step = step or _YEAR * round_step(max(least / _YEAR, 1))
        if step < _MONTH:
            return [(step, multiples(step, low, high))]
        first, last = to_time([low, high]).astype("datetime64[M]").astype(int)
        months = np.array(multiples(round(step / _MONTH), first + 360, last + 360), int) - 360
        starts = to_seconds(months.astype("datetime64[M]"))
        return [(step, starts[starts >= low].tolist())]

    def tickStrings(self, values: Sequence[float], scale: float, spacing: float) -> list[str]:
        return [_time_label(_moment(value), spacing) for value in values]

    def _shown_title(self) -> str:
        return f"{self.title}, {self._dates}" if self._dates else self.title


class CategoryAxis(NumberAxis):
    """Names at 0, 1, 2... On a horizontal axis they stand upright when they would collide."""

    overhang = 74

    def __init__(self, orientation: str, names: Sequence[str]) -> None:
        super().__init__(orientation)
        metrics = QFontMetricsF(self.font())
        self._names = [metrics.elidedText(n, Qt.TextElideMode.ElideMiddle, 120) for n in names]
        self._widest = max(map(self._text_width, self._names))
        self._line = metrics.ascent()
        self._upright = False

    def tickValues(self, minVal: float, maxVal: float, size: float) -> Ticks:
        low, high = sorted((minVal, maxVal))
        if not (high > low and size > 0):
            return []
        room = size / (high - low)
        self._upright = self.horizontal and self._widest + 6 > room
        step = math.ceil(self._line / room)
        return [(step, multiples(step, max(low, 0), min(high, len(self._names) - 1)))]

    def tickStrings(self, values: Sequence[float], scale: float, spacing: float) -> list[str]:
        return [self._names[round(value)] for value in values]

    def _draw_labels(self, painter: QPainter) -> None:
        if not self._upright:
            super()._draw_labels(painter)
            return
        painter.rotate(-90)
        flags = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
        for place, text in self._labels:
            turned = QRectF(-place.top() - 200, place.center().x() - 20, 200, 40)
            painter.drawText(turned, flags, text)

    def _updateMaxTextSize(self, x: float) -> None:
        super()._updateMaxTextSize(self._widest if self._upright else x)


@functools.lru_cache(maxsize=256)
def _text_width(font_description: str, text: str) -> float:
    font = QFont()
    font.fromString(font_description)
    return QFontMetricsF(font).horizontalAdvance(text)


def round_step(least: float) -> float:
    """The smallest of 1, 2 and 5 times a power of ten that is at least `least`."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(factor * power for factor in (1, 2, 5, 10, 20) if factor * power >= least)


def multiples(step: float, low: float, high: float) -> list[float]:
    return [n * step for n in range(math.ceil(low / step), math.floor(high / step) + 1)]


def _log_ticks(low: float, high: float, count: float) -> list[float]:
    low, high = max(low, -300), min(high, 300)
    if high <= low:
        return []
    if high - low < 1:
        step = round_step((10**high - 10**low) / count)
        return [math.log10(value) for value in multiples(step, 10**low, 10**high)]
    if high - low < 2 or count / (high - low) >= 3:
        decades = range(math.floor(low), math.ceil(high) + 1)
        ticks = [decade + math.log10(factor) for decade in decades for factor in (1, 2, 5)]
        return [tick for tick in ticks if low <= tick <= high]
    return multiples(math.ceil((high - low) / count), low, high)


def _scientific(number: float, places: int) -> str:
    if number == 0:
        return "0"
    digits, exponent = f"{number:.{places}e}".split("e")
    digits = digits.rstrip("0").rstrip(".").replace("-", "−")
    power = "10" + str(int(exponent)).translate(_SUPERSCRIPTS)
    return power if digits == "1" else f"{digits}×{power}"


def _in_calendar(seconds: float) -> float:
    return min(max(seconds, _CALENDAR_SECONDS[0]), _CALENDAR_SECONDS[1])


def _moment(seconds: float) -> datetime:
    return _EPOCH + timedelta(milliseconds=round(_in_calendar(seconds) * 1000))


def _day(moment: datetime) -> str:
    return f"{moment.day} {_MONTHS[moment.month - 1]}"


def _time_label(moment: datetime, step: float) -> str:
    if step >= _YEAR:
        return str(moment.year)
    if step >= _MONTH:
        return f"{_MONTHS[moment.month - 1]} {moment.year}"
    if moment.time() == _EPOCH.time():
        return _day(moment)
    if step >= 1:
        return moment.time().isoformat("minutes" if step >= 60 else "seconds")
    places = -math.floor(math.log10(step) + 1e-9)
    return moment.time().isoformat("milliseconds")[: 9 + places]


def _date_span(low: float, high: float) -> str:
    first, last = _moment(low), _moment(high)
    end = f"{_day(last)} {last.year}"
    if first.date() == last.date():
        return end
    return f"{_day(first)}{f' {first.year}' if first.year != last.year else ''} – {end}"
