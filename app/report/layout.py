"""Flows a report's blocks onto A4 pages."""

import functools
import re
from collections.abc import Sequence

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QPaintDevice, QPainter

from ...engine.core.figures import Column, Figure, Table
from ...engine.outputs.report import Block, Facts, Numbers, Rated, Text
from ...widgets.basics.theme import LIGHT
from ...widgets.figures.view import paint_figure
from .numbers import summary_line, tiles
from .sheets import HEIGHT, PAD, STYLES, WIDTH, Sheets

_MOST_ROWS = 60
_FEWEST_CHAPTERS_LISTED = 4
_GAP = 10.0
_LEAST_HEIGHT = 0.8
"""Of a figure's usual height."""
_NUMBER = re.compile(r"\s*<?[\d,.]*")
_FIGURE_SCALE = 0.76
_RIGHT = Qt.AlignmentFlag.AlignRight.value
_ROOM_BELOW = {"chapter": 170, "topic": 130, "section": 245, "heading": 45}


class Layout(Sheets):
    def __init__(
        self, device: QPaintDevice, dots: float, chapters_before: Sequence[tuple[str, int]] = ()
    ) -> None:
        """`chapters_before` are those that an earlier pass found, with their pages."""
        super().__init__(device, dots)
        self.chapters_before = chapters_before
        self.figure_height = 1.0
        """As a share of the usual."""
        self.chapters: list[tuple[str, int]] = []

    def flow(self, blocks: Sequence[Block]) -> "Layout":
        waiting: list[Figure] = []
        for block in (*blocks, None):
            is_narrow = isinstance(block, Figure) and not _needs_full_width(block)
            if waiting and (not is_narrow or len(waiting) == 2):
                self._figures(waiting)
                waiting = []
            if isinstance(block, Figure):
                waiting.append(block) if is_narrow else self._figures([block])
            elif isinstance(block, Table):
                self._table(block)
            elif isinstance(block, Facts):
                self.y += 4
                for label, value in block.values.items():
                    self.labelled(label, "label", value, 105)
            elif isinstance(block, Numbers):
                (summary_line if block.title else tiles)(self, block)
            elif isinstance(block, Rated):
                self.y += 1.5
                self.labelled(block.verdict.capitalize(), block.verdict, block.text, 56)
            elif block is not None and block.style == "banner":
                self._banner(block.text)
            elif block is not None:
                self._paragraph(block)
        return self

    def _paragraph(self, block: Text) -> None:
        if block.style == "contents":
            self._contents()
            return
        if block.style == "new page":
            self.make_room(HEIGHT)
        if not block.text:
            return
        height, space = self.size(block.text, block.style, WIDTH)[1], STYLES[block.style][3]
        # A heading needs room for what it heads.
        self.make_room(space + height + _ROOM_BELOW.get(block.style, 0))
        self.y += space if self.y or block.style == "title" else 0
        self.put(block.text, block.style, 0, WIDTH, height)
        self.y += height
        if block.style == "chapter":
            self.chapters.append((block.text, len(self.pages)))
            self.shade(0, WIDTH, 0.7, LIGHT.accent, self.y + 2)
            self.y += 4

    def _contents(self) -> None:
        if len(self.chapters_before) < _FEWEST_CHAPTERS_LISTED:
            self._end_first_page()
            return
        self.make_room(min(25 + 12 * len(self.chapters_before), HEIGHT))  # whole, if it can be
        self._paragraph(Text("Contents", "heading"))
        self.y += 3
        for title, page in self.chapters_before:
            height = self.size(title, "value", WIDTH - 40)[1] + 2.5
            self.make_room(height)
            self.put(title, "value", 0, WIDTH - 40, height)
            self.put(str(page), "value", WIDTH - 40, 40, height, _RIGHT)
            self.y += height
        self._end_first_page()

    def _end_first_page(self) -> None:
        """The summary has its page to itself, unless that would leave it half empty."""
        self.make_room(0.35 * HEIGHT)

    def _banner(self, text: str) -> None:
        height = self.size(text, "banner", WIDTH - 2 * _GAP)[1] + 2 * PAD
        self.y += PAD
        self.make_room(height)
        self.shade(0, WIDTH, height, LIGHT.tint(LIGHT.bad), self.y)
        self.shade(0, PAD, height, LIGHT.bad, self.y)
        self.y += PAD
        self.put(text, "banner", _GAP, WIDTH - 2 * _GAP, height)
        self.y += height

    def _figures(self, figures: list[Figure]) -> None:
        wide = _needs_full_width(figures[0])
        width = WIDTH if wide else (WIDTH - _GAP) / 2
        if len(figures) == 1 and not wide:
            width = 0.72 * WIDTH if figures[0].equal_aspect else WIDTH
        caption = max(self.size(figure.caption, "cell", width)[1] for figure in figures)
        height = caption + (240 if wide and figures[0].origin else 150 if wide else 185)
        height *= self.figure_height
        if (room := HEIGHT - self.y - _GAP) > _LEAST_HEIGHT * height:
            height = min(height, room - 1)  # a lower figure is better than a gap and a lone one
        self.make_room(height + _GAP)
        self.y += _GAP if self.y else 0
        for place, figure in enumerate(figures):
            box = self.dotted(QRectF(place * (width + _GAP), self.y, width, height))
            self.pages[-1].append(functools.partial(_draw_figure, figure, box))
        self.y += height

    def _table(self, table: Table) -> None:
        rows = range(min(table.rows, _MOST_ROWS))
        texts = [[column.text(row) for row in rows] for column in table.columns]
        widths = [
            self._column_width(c, cells) for c, cells in zip(table.columns, texts, strict=True)
        ]
        if len(widths) == 1 or sum(min(width, 150) for width in widths) <= WIDTH < sum(widths):
            spare = WIDTH - sum(min(width, 150) for width in widths)
            excess = sum(max(width - 150, 0) for width in widths) or 1
            widths = [min(w, 150) + spare * max(w - 150, 0) / excess for w in widths]
        widths = [min(width, WIDTH if len(widths) == 1 else 0.6 * WIDTH) for width in widths]
        # A short table stays whole, with its caption; a long one starts only with room to begin.
        whole = 55 + 11.3 * len(rows) + self.size(table.caption, "note", WIDTH)[1]
        self.make_room(whole if len(rows) <= 25 else 150)
        self._paragraph(Text(table.title, "heading"))
        for part in _column_groups(widths):
            stretch = min(1.7, WIDTH / sum(widths[i] for i in part))
            sizes = [widths[i] * stretch for i in part]
            flags = [0 if _holds_words(table.columns[i]) else _RIGHT for i in part]
            head = [_heading(table.columns[i]) for i in part]
            self.y += 3
            self.make_room(60)
            self._row(head, "column", sizes, flags, LIGHT.grid)
            for row in rows:
                cells = [texts[i][row] for i in part]
                if self.make_room(self._row_height(cells, "cell", sizes)):
                    self._row(head, "column", sizes, flags, LIGHT.grid)
                self._row(cells, "cell", sizes, flags, LIGHT.window if row % 2 else None)
        more = f" The first {len(rows)} of {table.rows:,} rows." * (table.rows > len(rows))
        if caption := (table.caption + more).strip():
            self._paragraph(Text(caption, "note"))

    def _column_width(self, column: Column, cells: list[str]) -> float:
        words = [*column.label.split(), f"({column.unit})" * bool(column.unit)]
        widest = max(
            *(self.size(word, "column", 1e4)[0] for word in words),
            *(self.size(cell, "cell", 1e4)[0] for cell in cells),
            self.size(column.label, "column", 1e4)[0] / 2.5,
        )
        return widest + 3 * PAD

    def _row_height(self, cells: list[str], style: str, widths: list[float]) -> float:
        pairs = zip(cells, widths, strict=True)
        return max(self.size(cell, style, width - 2 * PAD)[1] for cell, width in pairs) + 2.5

    def _row(
        self, cells: list[str], style: str, widths: list[float], flags: list[int], shade: str | None
    ) -> None:
        height, x = self._row_height(cells, style, widths), 0.0
        if shade:
            self.shade(0, sum(widths), height, shade, self.y)
        self.y += 1.25
        for cell, width, flag in zip(cells, widths, flags, strict=True):
            indent = PAD if x and not flag else 0  # apart from a number on its left
            self.put(cell, style, x + PAD + indent, width - 2 * PAD, height, flag)
            x += width
        self.y += height - 1.25


def _holds_words(column: Column) -> bool:
    values = column.values[:_MOST_ROWS]
    return any(isinstance(value, str) and not _NUMBER.fullmatch(value) for value in values)


def _heading(column: Column) -> str:
    return f"{column.label}\n({column.unit})" if column.unit else column.label


def _column_groups(widths: list[float]) -> list[list[int]]:
    """Columns that fit the page together. Each further group repeats the first column."""
    groups = [[0]]
    for index in range(1, len(widths)):
        if len(groups[-1]) > 1 and sum(widths[i] for i in groups[-1]) + widths[index] > WIDTH + 0.1:
            groups.append([0])
        groups[-1].append(index)
    return groups


def _needs_full_width(figure: Figure) -> bool:
    xs = [figure.image.x] if figure.image else [series.x for series in figure.series[:1]]
    return bool(figure.origin) or len(figure.x.names) > 10 or any(x.dtype.kind == "M" for x in xs)


def _draw_figure(figure: Figure, box: QRectF, painter: QPainter) -> None:
    painter.save()
    painter.translate(box.topLeft())
    painter.scale(_FIGURE_SCALE, _FIGURE_SCALE)
    paint_figure(
        figure, painter, QRectF(0, 0, box.width() / _FIGURE_SCALE, box.height() / _FIGURE_SCALE)
    )
    painter.restore()
