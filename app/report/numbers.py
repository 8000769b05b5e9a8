"""Headline numbers on paper: as tiles under a result, and as a line of the summary."""

from collections.abc import Sequence

from PySide6.QtCore import QRectF

from ...engine.core.answers import Headline
from ...engine.outputs.report import Numbers
from ...widgets.basics.theme import LIGHT
from .sheets import PAD, WIDTH, Sheets

_NAME_WIDTH, _VERDICT_WIDTH = 106.0, 50.0
_FEWEST_COLUMNS = 3

Lines = Sequence[tuple[str, str]]
"""Texts to set one under another, each with its style."""


def tiles(sheets: Sheets, block: Numbers) -> None:
    """The verdict and the place, over a tile for each number."""
    width = (WIDTH + PAD) / max(len(block.headlines), _FEWEST_COLUMNS)
    room = width - 4 * PAD
    labels = [[(headline.label, "remark")] for headline in block.headlines]
    values = [
        [*zip(headline.text_in_two(), ("number", "value"), strict=True), _remark(headline)]
        for headline in block.headlines
    ]
    top = _tallest(sheets, labels, room)
    height = top + _tallest(sheets, values, room) + 2 * PAD * bool(values)
    sheets.make_room(height + 30)
    sheets.y += 5
    place = "Out of date. " * block.is_stale + block.place
    sheets.labelled(block.verdict.capitalize(), block.verdict, place, 56)
    for index, (label, value) in enumerate(zip(labels, values, strict=True)):
        x = index * width
        sheets.shade(x, width - PAD, height, _shade(block), sheets.y)
        _stack(sheets, label, x + 1.5 * PAD, room, sheets.y + PAD)
        _stack(sheets, value, x + 1.5 * PAD, room, sheets.y + PAD + top)
    sheets.y += height


def summary_line(sheets: Sheets, block: Numbers) -> None:
    """The result's name and place, its numbers and its verdict, over its caption."""
    numbers_width = WIDTH - _NAME_WIDTH - _VERDICT_WIDTH
    width = numbers_width / max(len(block.headlines), _FEWEST_COLUMNS)
    room = width - 2 * PAD
    name = [(block.title, "name"), (block.place, "remark")]
    verdict = [(block.verdict.capitalize(), str(block.verdict))]
    verdict += [("Out of date", "doubt")] * block.is_stale
    labels = [[(headline.label, "remark")] for headline in block.headlines]
    # A range is too long to share a line with its number.
    values = [
        [(headline.text.replace(" (", "\n("), "small number"), _remark(headline)]
        for headline in block.headlines
    ]
    caption = [(block.caption, "remark")]
    top = _tallest(sheets, labels, room)
    foot = top + _tallest(sheets, values, room) + 0.5 * PAD
    height = 2 * PAD + max(
        foot + _tallest(sheets, [caption], numbers_width),
        _tallest(sheets, [name], _NAME_WIDTH - 3 * PAD),
        _tallest(sheets, [verdict], _VERDICT_WIDTH),
    )
    sheets.y += 2
    sheets.make_room(height)
    sheets.shade(0, WIDTH, height, _shade(block), sheets.y)
    y = sheets.y + PAD
    _stack(sheets, name, PAD, _NAME_WIDTH - 3 * PAD, y)
    for index, (label, value) in enumerate(zip(labels, values, strict=True)):
        _stack(sheets, label, _NAME_WIDTH + index * width, room, y)
        _stack(sheets, value, _NAME_WIDTH + index * width, room, y + top)
    _stack(sheets, caption, _NAME_WIDTH, numbers_width, y + foot)
    _stack(sheets, verdict, WIDTH - _VERDICT_WIDTH, _VERDICT_WIDTH, y)
    sheets.y += height


def _remark(headline: Headline) -> tuple[str, str]:
    return headline.remark, "doubt" if headline.doubt else "remark"


def _shade(block: Numbers) -> str:
    return LIGHT.tint(LIGHT.bad) if block.verdict == "unreliable" else LIGHT.window


def _tallest(sheets: Sheets, stacks: Sequence[Lines], width: float) -> float:
    heights = (sum(sheets.size(*line, width)[1] for line in lines) for lines in stacks)
    return max(heights, default=0.0)


def _stack(sheets: Sheets, lines: Lines, x: float, width: float, y: float) -> None:
    for text, style in lines:
        height = sheets.size(text, style, width)[1]
        sheets.pages[-1].append(sheets.text_mark(text, style, QRectF(x, y, width, height + 1)))
        y += height
