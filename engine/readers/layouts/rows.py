"""Tables from text whose header is too much its own for the table reader to find the columns."""

import re
from collections.abc import Callable, Iterator
from contextlib import closing
from pathlib import Path

import numpy as np

from ...core.errors import TidewrightError
from ...core.progress import Progress
from ..table import grid
from ..table.grid import Row, Table
from ..table.numbers import TEXT
from ..table.options import TableOptions
from ..text import head_text, line_batches, refuse_larger

MAX_MEGABYTES = 100
MAX_HEADER_LINES = 50_000
_START_BYTES = 8192


def starts_with(pattern: str) -> Callable[[Path, bytes], bool]:
    """Recognises text in which `pattern` is found near the start."""
    compiled = re.compile(pattern, re.IGNORECASE | re.MULTILINE)
    return lambda _path, head: bool(compiled.search(head_text(head[:_START_BYTES]) or ""))


def is_wholly(pattern: str) -> Callable[[Path, bytes], bool]:
    """Recognises a short text that is all `pattern`."""
    compiled = re.compile(pattern)
    return lambda _path, head: (
        len(head) < _START_BYTES and bool(compiled.fullmatch(head_text(head) or ""))
    )


def load_rows(
    path: Path,
    options: TableOptions,
    progress: Progress,
    sample: bool,
    *,
    ends_header: re.Pattern[str],
    names: Callable[[list[str]], list[str]],
    cells: Callable[[str], Row],
) -> Table:
    """The header's lines become the table's titles, and give its `names`."""
    refuse_larger(path, MAX_MEGABYTES, "a file of this layout")
    table = Table(path.name, [], [], np.empty(0, int), separator=" ")
    parts: list[np.ndarray] = []
    kept: list[int] = []
    damaged: list[int] = []
    with closing(line_batches(path, options.encoding, table.notes)) as batches:
        number = 0
        for lines, share in _after_header(batches, table, ends_header):
            table.names = table.names or names(table.titles)
            number = number or len(table.titles)
            rows = []
            for line in lines:
                number += 1
                if not line.strip():
                    continue
                if len(row := cells(line)) == len(table.names):
                    rows.append(row)
                    kept.append(number)
                elif ends_header.match(line):
                    raise TidewrightError(
                        f"{path.name} has a second header, which ends on line {number}. Split it "
                        "into one file for each header, and import them together."
                    )
                else:
                    damaged.append(number)
            grid.refuse_too_many(path.name, len(kept), len(table.names))
            parts.append(np.array(rows, TEXT).reshape(len(rows), len(table.names)))
            progress(share)
            if sample and kept:
                break
    if not (kept and table.names):
        raise grid.no_data(path.name)
    table.columns, table.lines = list(np.concatenate(parts).T), np.array(kept)
    fate = f"left out for not having {len(table.names)} values"
    table.report("rows_damaged", damaged, "row", fate, of=len(kept) + len(damaged))
    if not sample and kept[-1] == number:
        _drop_if_cut_off(table)
    return table


def _after_header(
    batches: Iterator[tuple[list[str], float]], table: Table, ends_header: re.Pattern[str]
) -> Iterator[tuple[list[str], float]]:
    for lines, share in batches:
        end = next((i + 1 for i, line in enumerate(lines) if ends_header.match(line)), None)
        table.titles += lines[:end]
        if len(table.titles) > MAX_HEADER_LINES:
            break
        if end is not None:
            yield lines[end:], share
            yield from batches
            return
    raise TidewrightError(
        f"The header of {table.file} has no end, so the file is damaged or cut off. Download or "
        "copy it again."
    )


def _drop_if_cut_off(table: Table) -> None:
    """With no final line end, a last value may have lost digits. These layouts fix its width."""
    if len(table.lines) < 2:
        return
    filled = [column for column in table.columns if column[-1]]
    before, last = (re.sub(r"^[-+]?\d*(?=\.|$)", "", cell) for cell in filled[-1][-2:].tolist())
    if len(last) < len(before):
        table.report("file_cut_off", table.lines[-1:], "row", "left out for being cut off")
        table.keep(table.lines != table.lines[-1])
