"""A table as cells, whatever file it came from, and how its header is found."""

import dataclasses
import itertools
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from ...core.errors import TidewrightError
from ..notes import Notes, graded
from .headings import TIME_ROLES, read_heading
from .numbers import decimal_mark, is_number, parse_numbers
from .times import is_clock, is_date

MAX_VALUES = 25_000_000
MAX_COLUMNS = 8192
HEAD_ROWS = 1200
"""How many rows are searched for the header and the first data."""
UNLABELLED_CELL = "cell"
"""The column that numbers the cells of a MAT profile, if no array labels them."""
_JUDGED_ROWS = 499
_SERIAL_DAY = re.compile(r"[34]\d{4}[.,]\d+")

Row = list[str]


@dataclasses.dataclass
class Table:
    file: str
    names: list[str]
    columns: list[np.ndarray]
    """Text, floats, or objects that are either."""
    lines: np.ndarray
    """Where each row is in the file, counted from 1."""
    place: str = "line"
    """What `lines` counts."""
    header: list[Row] = dataclasses.field(default_factory=list)
    """The rows of names and units, as written."""
    titles: list[str] = dataclasses.field(default_factory=list)
    """The text above the header."""
    separator: str = ""
    sheet: str = ""
    sheets: list[str] = dataclasses.field(default_factory=list)
    notes: Notes = dataclasses.field(default_factory=Notes)
    constants: dict[str, float | str] = dataclasses.field(default_factory=dict)
    """The single numbers and texts of a MAT file."""
    left_out: dict[str, str] = dataclasses.field(default_factory=dict)
    """Why each of these, a column or something else in the file, is knowingly not used."""
    facts: dict[str, Any] = dataclasses.field(default_factory=dict)
    """The fields of `Instrument` that the header gives."""
    utc_offset: float | None = None
    """The hours by which the header says that the times are ahead of UTC."""
    guess_fills: bool = True
    """Whether a number such as 999 may stand for a missing value, where it is a lone peak."""
    unread: dict[str, str] = dataclasses.field(default_factory=dict)
    """Why each other array or sheet of the file gave no column."""
    unread_velocity: list[str] = dataclasses.field(default_factory=list)
    """What among those looks like velocity."""
    shapes: dict[str, tuple[int, ...]] = dataclasses.field(default_factory=dict)
    """Of each array in a MAT file, as it was saved."""
    per_cell: set[str] = dataclasses.field(default_factory=set)
    """The columns that came from arrays with a value for each time and cell."""

    @property
    def known_by(self) -> tuple[str, ...]:
        """What tells this layout from another. An array's columns depend on the keys."""
        return tuple(self.shapes or self.names)

    def some_numbers(self, column: int) -> np.ndarray:
        """Values from all through a column, to judge what it holds. NaN for what is no number."""
        cells = self.columns[column][:: 1 + len(self.lines) // _JUDGED_ROWS]
        return parse_numbers(cells, decimal_mark([cells]) or ".").values

    def column(self, name: str) -> np.ndarray:
        return self.columns[self.names.index(name)]

    def add(self, name: str, values: np.ndarray) -> None:
        self.names.append(name)
        self.columns.append(values)

    def where(self, column: int) -> str:
        return f"column '{self.names[column]}' of {self.file}"

    def row(self, index: int) -> Row:
        return [cell_text(column[index]) for column in self.columns]

    def keep(self, rows: np.ndarray) -> None:
        """Drop the rows where `rows` is false."""
        if not rows.all():
            self.lines = self.lines[rows]
            for index, column in enumerate(self.columns):
                self.columns[index] = column[rows]

    def report(
        self, code: str, lines: Sequence[int] | np.ndarray, noun: str, fate: str, of: int = 0
    ) -> None:
        """Note that the rows or values at `lines` met a `fate`, such as 'left out for ...'.

        Whole rows that are lost are graded by their share `of` all.
        """
        if len(lines) == 0:
            return
        places = np.unique(lines)
        listed = ", ".join(map(str, places[:8]))
        more = f" and {len(places) - 8:,} more" if len(places) > 8 else ""
        count = f"1 {noun}" if len(lines) == 1 else f"{len(lines):,} {noun}s"
        text = (
            f"In {self.file}, {count} {'was' if len(lines) == 1 else 'were'} {fate}: "
            f"{self.place}{'s' * (len(places) > 1)} {listed}{more}."
        )
        self.notes.add(graded(code, text, len(lines), of))


@dataclasses.dataclass
class Layout:
    """Indices into the first rows of a file."""

    header: list[int]
    """The row of names, then any rows of units."""
    start: int
    """The first row after the header."""
    width: int
    """How many cells most rows of data have."""
    example: Row


def cell_text(cell: object) -> str:
    if isinstance(cell, float):
        return "" if np.isnan(cell) else f"{cell:.15g}"
    return str(cell).strip()


def is_blank(row: Iterable[str]) -> bool:
    """Whether a row is empty or only a rule."""
    return not "".join(row).strip(" \t-=_*+|`~:")


def is_comment(row: Row) -> bool:
    first = row[0].lstrip() if row else ""
    return first.startswith(("#", "%", "//", "!", "```")) and not re.match(
        r"#[A-Z/0]+[!?A]$", first
    )


def is_value(cell: str) -> bool:
    return is_number(cell) or is_date(cell) or is_clock(cell)


def is_data(row: Row) -> bool:
    cells = [cell for cell in row[:40] if cell.strip()]
    if len(row) < 2 or not cells or is_comment(row):
        return False
    values = sum(map(is_value, cells))
    if not is_value(cells[0]) and read_heading(cells[0]).role in TIME_ROLES:
        return False
    if is_date(cells[0]) or (values >= 2 and _SERIAL_DAY.fullmatch(cells[0])):
        return True
    return values >= 2 and (2 * values > len(cells) or any(map(is_date, cells)))


def known_names(row: Row) -> int:
    return sum(not is_value(cell) and read_heading(cell).role is not None for cell in row[:40])


def find_layout(rows: list[Row], header_line: int | None = None) -> Layout | None:
    """Where the header and the data are; None if there are no data.

    `header_line` counts from 1, and is 0 for no header.
    """
    header_row = None if header_line is None else header_line - 1
    data: list[int] = []
    for index in range(0 if header_row is None else header_row + 1, len(rows)):
        if is_data(rows[index]):
            data.append(index)
        if len(data) == 100:
            break
    if not data:
        return None
    width = Counter(len(rows[index]) for index in data).most_common(1)[0][0]
    data = [index for index in data if len(rows[index]) == width]
    if header_row is None:
        header_row = _find_header(rows, data, width)
    example = rows[data[len(data) // 2]]
    if header_row < 0:
        return Layout([], data[0], width, example)
    header = [header_row]
    for index in range(header_row + 1, min(header_row + 4, len(rows))):
        row = rows[index]
        if is_blank(row):
            continue
        if not _continues_header(row, rows[header_row]):
            break
        header.append(index)
    filled = (index for index in range(header[-1] + 1, len(rows)) if not is_blank(rows[index]))
    start = next(filled, len(rows))
    return Layout(header, start, width, example)


def _find_header(rows: list[Row], data: list[int], width: int) -> int:
    # Lines about the site can pass for data, so look as far as the first run of dated rows.
    dated = [index for index in data if any(map(is_date, rows[index][:40]))]
    run = dated if 2 * len(dated) > len(data) else data
    first = next((a for a, b in itertools.pairwise(run) if b - a <= 2), run[0])
    scores = {}
    for index, row in enumerate(rows[:first]):
        filled = sum(bool(cell.strip()) for cell in row)
        if is_blank(row) or is_data(row) or 2 * len(row) < width or any(map(is_date, row[:40])):
            continue
        known = known_names(row)
        if known or (len(row) == width and filled >= width - 1 and not is_comment(row)):
            fits = abs(len(row) - width) <= 1 and filled > 1
            scores[index] = (fits and known > 1, known + 0.5 * fits, not is_comment(row), filled)
    if not scores:
        return -1
    best = max(reversed(scores), key=scores.__getitem__)
    # A row of units such as 'yr mo dy' can score as well as the names just above it.
    above = scores.get(best - 1)
    return best - 1 if above and above[0] and len(rows[best - 1]) == len(rows[best]) else best


def _continues_header(row: Row, names: Row) -> bool:
    if any(map(is_date, row[:40])) or row == names or abs(len(row) - len(names)) > 1:
        return False
    cells = [cell.strip() for cell in row if cell.strip()]
    if is_comment(row) and len(cells) < 2:
        return False
    # A row of levels, such as '5 m', has no time.
    levels = not re.search(r"\d", row[0]) and all(re.search(r"[^\d.,eE+-]", cell) for cell in cells)
    return levels or not any(map(is_value, cells))


def column_names(header: list[Row], width: int) -> list[str]:
    """One name for each column, with its units, if they have a row, in brackets."""
    rows = [[" ".join(cell.split()) for cell in row] + [""] * (width - len(row)) for row in header]
    names = []
    spanning = ""
    for index in range(width):
        name, *rest = [row[index].lstrip("#% ") for row in rows] or [""]
        # A merged cell names every column under it.
        spanning = name = name or (spanning if any(rest) else "")
        below = [part if part[0] in "([" else f"({part})" for part in rest if part]
        if name and rest and read_heading(name).role is None and read_heading(rest[0]).role:
            below[0] = rest[0]
        names.append(" ".join([name, *below]).strip() if name else " ".join(rest).strip())
    return [name or f"column {index}" for index, name in enumerate(names, 1)]


def refuse_too_many(file: str, rows: int, columns: int) -> None:
    if columns > MAX_COLUMNS or rows * columns > MAX_VALUES:
        raise TidewrightError(
            f"{file} is past the limit for a table, which is {MAX_VALUES:,} values in up to "
            f"{MAX_COLUMNS:,} columns. Split it into several files and import them together."
        )


def no_data(file: str) -> TidewrightError:
    return TidewrightError(
        f"{file} has no rows of data. A table needs a column of times and a column of values."
    )
