"""Cells from a sheet of an xlsx workbook."""

import datetime
import itertools
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ...core.errors import NeedsAnswer, TidewrightError
from ...core.progress import Progress
from . import grid
from .grid import HEAD_ROWS, Row, Table
from .options import TableOptions
from .velocity_signs import named_like_velocity

MAX_UNPACKED_MEGABYTES = 400
_DAMAGE = (zipfile.BadZipFile, zlib.error, SyntaxError, LookupError, ValueError, TypeError)

Cells = list[str | float]


def is_workbook(path: Path, head: bytes) -> bool:
    if not head.startswith(b"PK\x03\x04"):
        return False
    try:
        with zipfile.ZipFile(path) as archive:
            return "xl/workbook.xml" in archive.namelist()
    except (*_DAMAGE, OSError, NotImplementedError):
        return b"xl/" in head


def load(path: Path, options: TableOptions, progress: Progress, sample: bool) -> Table:
    """The table on one sheet; with `sample`, only its start, and the first sheet if in doubt."""
    import openpyxl

    try:
        _refuse_large(path)
        # Given a path, openpyxl would judge the file by its extension.
        with path.open("rb") as file, warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")
            book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
            sheet = _choose_sheet(book, path.name, options, sample)
            table = _read_sheet(sheet, path.name, options, progress, sample)
            table.sheet, table.sheets = sheet.title, [each.title for each in book.worksheets]
            _enter_other_sheets(table, book)
            return table
    except (*_DAMAGE, OSError, EOFError, NotImplementedError):
        raise TidewrightError(
            f"{path.name} is a damaged workbook. Open it in a spreadsheet program and save it "
            "again, as xlsx or CSV."
        ) from None


def _refuse_large(path: Path) -> None:
    with zipfile.ZipFile(path) as archive:
        size = sum(member.file_size for member in archive.infolist()) / 1e6
    if size > MAX_UNPACKED_MEGABYTES:
        raise TidewrightError(
            f"{path.name} unpacks to {size:,.0f} MB, and the limit for a workbook is "
            f"{MAX_UNPACKED_MEGABYTES} MB. Save the sheet as CSV."
        )


def _choose_sheet(book: Any, file: str, options: TableOptions, sample: bool) -> Any:
    sheets = {sheet.title: sheet for sheet in book.worksheets}
    if options.sheet:
        numbered = {str(number): sheet for number, sheet in enumerate(sheets.values(), 1)}
        named = numbered | {title.strip().lower(): sheet for title, sheet in sheets.items()}
        if options.sheet.lower() not in named:
            raise TidewrightError(
                f"{file} has no sheet '{options.sheet}'. Set sheet to one of: {', '.join(sheets)}."
            )
        return named[options.sheet.lower()]
    if len(sheets) == 1:
        return book.worksheets[0]
    headers = {title: _header(sheet, options.header_line) for title, sheet in sheets.items()}
    found = {title: row for title, row in headers.items() if row is not None}
    if not found:
        raise grid.no_data(file)
    found = {
        title: row
        for title, row in found.items()
        if grid.known_names(row) > 1 or any(map(named_like_velocity, row))
    } or found
    if len(found) > 1 and not sample:
        choices = {title: ", ".join(row[:4]) or "no header" for title, row in found.items()}
        raise NeedsAnswer(f"{file} has tables on several sheets.", "sheet", choices)
    return sheets[next(iter(found))]


def _header(sheet: Any, header_line: int | None = None) -> Row | None:
    """The names over a sheet's table; None if it holds none."""
    rows = _as_text(list(itertools.islice(_rows(sheet), HEAD_ROWS)))
    if layout := grid.find_layout(rows, header_line):
        return rows[layout.header[0]] if layout.header else []
    return None


def _enter_other_sheets(table: Table, book: Any) -> None:
    for sheet in book.worksheets:
        if sheet.title != table.sheet:
            name, header = f"sheet {sheet.title}", _header(sheet)
            table.unread[name] = "no table" if header is None else "another table"
            if any(map(named_like_velocity, header or [])):
                table.unread_velocity.append(name)


def _read_sheet(
    sheet: Any, file: str, options: TableOptions, progress: Progress, sample: bool
) -> Table:
    expected = sheet.max_row or 1_048_576
    source = _rows(sheet)
    head = list(itertools.islice(source, HEAD_ROWS))
    text = _as_text(head)
    layout = grid.find_layout(text, options.header_line)
    if layout is None:
        raise grid.no_data(file)
    width = layout.width
    rows, lines = [], []
    body = itertools.chain(head[layout.start :], () if sample else source)
    for line, row in enumerate(body, layout.start + 1):
        if line % 2000 == 0:
            grid.refuse_too_many(file, line, width)
            progress(min(line / expected, 1.0))
        if row and not grid.is_comment([str(row[0])]):
            rows.append(row[:width] + [""] * (width - len(row)))
            lines.append(line)
    header = [text[index] for index in layout.header]
    above = text[: layout.header[0] if header else layout.start]
    return Table(
        file,
        grid.column_names(header, width),
        list(np.array(rows, object).reshape(-1, width).T),
        np.array(lines, int),
        place="row",
        header=header,
        titles=[" ".join(row) for row in above],
    )


def _as_text(rows: list[Cells]) -> list[Row]:
    width = max(map(len, rows), default=0)
    return [[*map(grid.cell_text, row), *[""] * (width - len(row))] for row in rows]


def _rows(sheet: Any) -> Iterator[Cells]:
    # Some programs state a sheet's size wrongly, and openpyxl would stop there.
    sheet.reset_dimensions()
    for values in sheet.iter_rows(values_only=True):
        row = [_cell(value) for value in values]
        while row and row[-1] == "":
            row.pop()
        yield row


def _cell(value: object) -> str | float:
    if value is None:
        return ""
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    if isinstance(value, datetime.timedelta) and value.days == 1 and not value.seconds:
        return "24:00:00"
    return str(value)
