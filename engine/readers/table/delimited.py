"""Cells from text with commas, semicolons, tabs, bars or spaces between them."""

import csv
import itertools
import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

import numpy as np

from ...core.errors import NeedsAnswer, TidewrightError
from ...core.progress import Progress
from ..text import line_batches, refuse_larger
from . import grid, stacked
from .grid import HEAD_ROWS, Layout, Row, Table
from .headings import TIME_ROLES, read_heading
from .numbers import TEXT
from .options import TableOptions
from .times import is_date

MAX_MEGABYTES = 250
SEPARATORS = {"tab": "\t", "semicolon": ";", "bar": "|", "comma": ",", "space": " "}
_QUOTED_LINES = 20
_SHORT_CELL = 64
# Where spaces part the columns, those inside a date and time must not.
_INSIDE_TIME = re.compile(
    r"([-/.]\w{1,4}[-/.]\d{1,4}) +(?=\d\d?:\d\d)|(:\d\d(?:\.\d+)?) (?=(?:[AP]M|UTC|GMT)\b)"
)
_SPACED_CELL = re.compile(r'"([^"]*)"|(\S+)')
_SPACED_NAME = re.compile(r'"[^"]*"|[^\s(\[]*(?:\s*(?:\([^)]*\)|\[[^\]]*\]))+|\S+')


def looks_tabular(text: str) -> bool:
    """Whether text has rows of values, or at least a header."""
    lines = text.split("\n", HEAD_ROWS)[:HEAD_ROWS]
    if text.lstrip().startswith(("<", "{", "$GP", "$GN")):
        return False
    filled = [line for line in lines if line.strip() and not grid.is_comment([line])]
    rows = _split_lines(filled[-200:], _find_separator(lines))
    data = sum(map(grid.is_data, rows))
    if data >= (2 if len(rows) <= 4 else max(3, 0.25 * len(rows))):
        return True
    return any(
        len(row) > 1 and grid.known_names(row) >= (0.3 if data else 0.6) * len(row)
        for separator in SEPARATORS.values()
        for row in _split_lines(filled[:10], separator)
        if data or len(filled) <= 3
    )


def load(path: Path, options: TableOptions, progress: Progress, sample: bool) -> Table:
    """The table in a text file; with `sample`, only its start."""
    refuse_larger(path, MAX_MEGABYTES, "a text table")
    table = Table(path.name, [], [], np.empty(0, int))
    with closing(line_batches(path, options.encoding, table.notes)) as source:
        head: list[str] = []
        for lines, _ in source:
            head += lines
            if len(head) > HEAD_ROWS:
                break
        stack = None if options.header_line is not None else _stacked_header(table, head, options)
        layout = stack.layout if stack else _read_header(table, head[:HEAD_ROWS], options)
        body = _Body(table, layout, bool(stack or options.short_rows))
        if sample:
            body.add(head[layout.start : HEAD_ROWS])
        else:
            rest = itertools.chain([(head[layout.start :], 0.0)], source)
            for lines, share in _whole_records(rest):
                body.add(lines)
                progress(share)
    body.finish(whole=not sample)
    if stack:
        stacked.unstack(table, stack)
    return table


def split_rows(lines: list[str], separator: str = "") -> tuple[str, list[Row]]:
    """The separator, found if it is not given, and the cells of each line, headings included."""
    separator = separator or _find_separator(lines)
    rows = _split_lines(lines, separator)
    if separator == " ":
        pairs = zip(rows, lines, strict=True)
        rows = [row if grid.is_data(row) else _spaced_names(line) for row, line in pairs]
    return separator, rows


def _stacked_header(table: Table, lines: list[str], options: TableOptions) -> stacked.Stack | None:
    start = lines[: stacked.LINES_SEARCHED]
    separator, rows = split_rows(start, SEPARATORS.get(options.separator or "", ""))
    if stack := stacked.find_stack(rows):
        table.separator, table.titles = separator, lines[: stack.layout.header[0]]
        table.header = [rows[index] for index in stack.layout.header]
        table.names = grid.column_names([stack.shared], stack.layout.width)
    return stack


def _read_header(table: Table, lines: list[str], options: TableOptions) -> Layout:
    table.separator, rows = split_rows(lines, SEPARATORS.get(options.separator or "", ""))
    layout = grid.find_layout(rows, options.header_line)
    if layout is None:
        raise grid.no_data(table.file)
    header = [rows[index] for index in layout.header]
    if options.short_rows and header:
        names = (
            _fit_spaced(lines[layout.header[0]], layout) if table.separator == " " else header[0]
        )
        layout.width = max(layout.width, len(names))
    if table.separator == " ":
        fitted = [_fit_spaced(lines[index], layout) for index in layout.header]
        header = [row for i, row in enumerate(fitted) if i == 0 or len(row) == layout.width]
        if len(header) < len(fitted):
            fate = "left out, not lining up with the header"
            table.report("header_misfit", [layout.header[-1] + 1], "row", fate)
    width = layout.width
    if header:
        header = _align(table, header, layout)
        width = max(width, len(header[0]))
    grid.refuse_too_many(table.file, 1, width)
    table.header, table.names = header, grid.column_names(header, width)
    table.titles = lines[: layout.header[0] if header else layout.start]
    stray = [n for n, row in enumerate(rows[: len(table.titles)], 1) if _is_record(row, layout)]
    table.report("rows_above_header", stray, "row", "left out, being above the header")
    table.titles += [line for line in lines[layout.start :][:5] if grid.is_comment([line])]
    return layout


def _is_record(row: Row, layout: Layout) -> bool:
    return len(row) == layout.width and grid.is_data(row)


def _align(table: Table, header: list[Row], layout: Layout) -> list[Row]:
    """The header, once it is sure which name belongs to which column."""
    named, example = len(header[0]), layout.example
    filled = max(index + 1 for index, cell in enumerate(example) if cell.strip())
    if named >= filled and (table.separator != " " or named == layout.width):
        return header
    # R and pandas can leave the column of row labels unnamed.
    dated = [index for index, cell in enumerate(example) if is_date(cell)]
    timed = [i for i, name in enumerate(header[0]) if read_heading(name).role in TIME_ROLES]
    if named == filled - 1 and dated and dated[0] == (timed[0] + 1 if timed else 0):
        return [["", *row] for row in header]
    if named > filled:
        raise NeedsAnswer(
            f"{table.file} has {named} column names on line {layout.header[0] + 1} but {filled} "
            "values in a row. A name with a space in it needs quotes.",
            "short_rows",
            {"yes": "the rows stop early, and each name is one word"},
        )
    raise TidewrightError(
        f"{table.file} has {named} column names on line {layout.header[0] + 1} but {filled} "
        "values in a row. Give each column one name, and save decimal commas with semicolons "
        "between the columns; or set header_line=0 and name the columns by number."
    )


def _spaced_names(line: str) -> Row:
    mark = "#" if grid.is_comment([line]) else ""
    text = line.strip().lstrip("#%!/ ")
    names = text.split() if text.startswith(("(", "[")) else _SPACED_NAME.findall(text[:100_000])
    return [(mark if index == 0 else "") + name.strip('"') for index, name in enumerate(names)]


def _fit_spaced(line: str, layout: Layout) -> Row:
    words = _spaced_names(line)
    stamp = next((i for i, cell in enumerate(layout.example) if is_date(cell) and ":" in cell), -1)
    for names in (re.split(r"\s{2,}|\t", line.strip().lstrip("#% ")), words):
        pair = [read_heading(name).role for name in names[stamp : stamp + 2]]
        both = pair == ["date", "time"] or (len(names) == layout.width + 1 and not any(pair))
        if stamp >= 0 and both:
            names = [*names[:stamp], " ".join(names[stamp : stamp + 2]), *names[stamp + 2 :]]
        if len(names) == layout.width:
            break
    return names


def _find_separator(lines: list[str]) -> str:
    if lines and (stated := re.fullmatch(r'"?sep=([,;\t|])"?[,;\s]*', lines[0], re.IGNORECASE)):
        return stated[1]
    filled = [line for line in lines if line.strip() and not grid.is_comment([line])]
    sample = filled[:: 1 + len(filled) // 60]
    scores = {}
    for separator in SEPARATORS.values():
        by_width: dict[int, float] = defaultdict(float)
        for row in _split_lines(sample, separator):
            cells = [cell for cell in row[:40] if cell.strip()]
            if len(row) > 1 and cells:
                by_width[len(row)] += sum(map(grid.is_value, cells)) / len(cells)
        scores[separator] = max(by_width.values(), default=0.0)
    # Spaces and commas also occur within cells, so they must win clearly.
    best = max(scores.values())
    return next(separator for separator, score in scores.items() if score >= 0.7 * best)


def _split_lines(lines: list[str], separator: str) -> list[Row]:
    """One row for each line. A quoted cell that runs on leaves empty rows after its own."""
    if separator == " ":
        text = "\n".join(lines)
        if ":" in text:
            text = _INSIDE_TIME.sub(lambda match: (match[1] or match[2]) + "_", text)
        joined = text.split("\n") if lines else []
        if '"' not in text:
            return [line.split() for line in joined]
        return [[a or b for a, b in _SPACED_CELL.findall(line)] for line in joined]
    if not any('"' in line for line in lines):
        return [line.split(separator) for line in lines]
    records = _join_quoted(lines, separator)
    try:
        rows = list(csv.reader(records, delimiter=separator, skipinitialspace=True))
        if len(rows) == len(records):
            return rows
    except csv.Error:
        pass
    return [split_line(record, separator) for record in records]


def split_line(record: str, separator: str) -> Row:
    try:
        return next(csv.reader([record], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return [record]


def _join_quoted(lines: list[str], separator: str) -> list[str]:
    """Join quoted cells that hold line breaks, yet let no stray quote swallow a row of data."""
    records = list(lines)
    odd = [index for index, line in enumerate(lines) if line.count('"') % 2]
    for start, end in itertools.pairwise(odd):
        if not records[start] or end - start > _QUOTED_LINES:
            continue
        cells = lines[start].count(separator)
        following = [line.split(separator) for line in lines[start + 1 : end + 1]]
        if not any(len(row) > cells and grid.is_value(row[0].strip('"')) for row in following):
            records[start : end + 1] = [" ".join(lines[start : end + 1])] + [""] * (end - start)
    return records


def _whole_records(
    batches: Iterator[tuple[list[str], float]],
) -> Iterator[tuple[list[str], float]]:
    """The same lines, with no batch ending inside a quoted cell."""
    held: list[str] = []
    for lines, share in batches:
        lines = held + lines
        quoted = lines if '"' in "".join(lines) else []
        odd = [index for index, line in enumerate(quoted) if line.count('"') % 2]
        cut = odd[-1] if len(odd) % 2 and len(lines) - odd[-1] <= _QUOTED_LINES else len(lines)
        held = lines[cut:]
        yield lines[:cut], share
    yield held, 1.0


def _regular_columns(text: str, separator: str, width: int) -> list[np.ndarray]:
    """Columns from cells that follow one another in `text`, with no Python object for each."""
    codes = np.frombuffer((text + separator).encode(), np.uint8)
    ends = np.flatnonzero(codes == ord(separator))
    starts = np.r_[0, ends[:-1] + 1]
    lengths = ends - starts
    if lengths.max() > _SHORT_CELL or not text.isascii():
        cells = text.split(separator)
        return [np.array(cells[index::width], TEXT) for index in range(width)]
    padded = np.r_[codes, np.zeros(_SHORT_CELL, np.uint8)]
    columns = []
    for index in range(width):
        size = max(1, lengths[index::width].max())
        chars = np.lib.stride_tricks.sliding_window_view(padded, size)[starts[index::width]]
        chars *= np.arange(size) < lengths[index::width, None]
        columns.append(chars.view(f"S{size}")[:, 0].astype(TEXT))
    return columns


class _Body:
    """Gathers the rows under the header into columns."""

    def __init__(self, table: Table, layout: Layout, short_rows: bool) -> None:
        self.table = table
        self.usual = len(table.names) if short_rows else layout.width
        self.fewest = 2 if short_rows else min(layout.width, len(table.names))
        self.next_line = layout.start + 1
        self.parts: list[list[np.ndarray]] = [[] for _ in table.names]
        self.lines: list[np.ndarray] = []
        self.misfits: list[int] = []

    def add(self, lines: list[str]) -> None:
        numbers = self.next_line + np.arange(len(lines))
        self.next_line += len(lines)
        width, separator = len(self.parts), self.table.separator
        text = separator.join(lines)
        counts = set(map(str.count, lines, itertools.repeat(separator)))
        if separator != " " and counts == {width - 1} and not any(c in text for c in '"#%!'):
            columns = _regular_columns(text, separator, width)
        else:
            rows = _split_lines(lines, separator)
            kept = [
                (len(row) == width and row[0][:1].isdigit()) or self._fit(row, number)
                for row, number in zip(rows, numbers.tolist(), strict=True)
            ]
            cells = list(itertools.chain.from_iterable(itertools.compress(rows, kept)))
            numbers = numbers[np.array(kept, bool)]
            columns = [np.array(cells[index::width], TEXT) for index in range(width)]
        for parts, column in zip(self.parts, columns, strict=True):
            parts.append(column)
        self.lines.append(numbers)
        grid.refuse_too_many(self.table.file, sum(map(len, self.lines)), width)

    def _fit(self, row: Row, line: int) -> bool:
        """Bring `row` to the table's width, if that leaves no doubt about its columns."""
        width = len(self.parts)
        if grid.is_blank(row):
            return False
        if grid.is_comment(row):
            # A commented header that has changed must still be noticed.
            row[0] = row[0].lstrip("#%!/ ")
            return len(row) == width and grid.known_names(row) > 1 and not grid.is_data(row)
        if len(row) < self.fewest or "".join(row[width:]).strip():
            if " ".join(row).split() not in [" ".join(r).split() for r in self.table.header]:
                self.misfits.append(line)
            return False
        row[:] = row[:width] + [""] * (width - len(row))
        return True

    def finish(self, whole: bool) -> None:
        table = self.table
        table.lines = np.concatenate(self.lines)
        while self.parts:
            table.columns.append(np.concatenate(self.parts.pop(0)))
        fate, rows = f"left out for not having {self.usual} columns", len(table.lines)
        table.report("rows_damaged", self.misfits, "row", fate, of=rows + len(self.misfits))
        if whole and len(table.lines) > 1 and table.lines[-1] == self.next_line - 1:
            self._check_last_value()

    def _check_last_value(self) -> None:
        """The file has no final line end, so it may stop in the middle of a number."""
        table = self.table
        *before, last = (cell.strip() for cell in table.columns[-1][-50:].tolist())
        before = [cell for cell in before if grid.is_value(cell)]
        places = {len(re.sub(r"^[-+]?\d*", "", cell)) for cell in before}
        if (
            len(before) >= 5
            and len(places) == 1
            and len(re.sub(r"^[-+]?\d*", "", last)) < min(places)
        ):
            table.report("file_cut_off", table.lines[-1:], "row", "left out for being cut off")
            table.keep(table.lines != table.lines[-1])
        elif before and len(last) < np.median([len(cell.lstrip("-")) for cell in before]):
            table.notes.info(
                "file_cut_off",
                f"{table.file} stops without a line end, so its last value ('{last}', line "
                f"{table.lines[-1]}) may be cut short.",
            )
