"""The table reader, and the preview that an import dialog shows."""

import contextlib
import dataclasses
import re
from collections import Counter
from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np
import xarray as xr

from ...core.errors import TidewrightError
from ...core.figures import time_text
from ...core.progress import no_progress, part_of
from ..account import NOT_NEEDED, Account
from ..base import Reader, Reading
from ..preview import PREVIEW_ROWS, Preview, PreviewColumn
from . import saved
from .blocks import enter_columns, table_blocks
from .grid import UNLABELLED_CELL, Table
from .mapping import map_columns
from .measurements import stated_unit
from .naming import called
from .numbers import is_number
from .opening import is_table, open_table
from .options import COLUMN_KEYS, TableOptions
from .roles import Mapping as Roles
from .timeline import written_times
from .units import QUANTITIES
from .velocities import note_left_out

_LAST_NUMBER = re.compile(r"\d+(?=\D*$)")


def preview(path: Path, options: Mapping[str, object] | None = None) -> Preview:
    """The start of a table, with the roles and units that `options` and its header give.

    A fault comes back as `problem`. Questions that depend on all the values, such as the order
    of day and month, are left to the import.
    """
    try:
        table, settings = open_table(path, options or {}, no_progress, sample=True)
    except TidewrightError as error:
        return Preview(column_keys=tuple(COLUMN_KEYS.values())).with_problem(error)
    mapping, account = map_columns(table, settings), Account()
    rows = _first_rows(table, mapping, settings)
    if not mapping.problems:
        # The values may overrule the headings.
        with contextlib.suppress(TidewrightError):
            table_blocks(table, mapping, settings, account)
    if not account.used:
        # Until the values are read, a speed beside the components is trusted to be theirs.
        speeds = [index for index, heading in mapping.headings.items() if heading.role == "speed"]
        mapping.reasons = dict.fromkeys(speeds, NOT_NEEDED) | mapping.reasons
        note_left_out(table, mapping)
        enter_columns(account, table, mapping)
    columns = _columns(table)
    for role, indices in mapping.columns.items():
        for index in indices:
            column = dataclasses.replace(columns[index], role=role, key=COLUMN_KEYS.get(role, ""))
            if quantity := QUANTITIES.get(role):
                unit, source = stated_unit(table, mapping, settings, role, index)
                column = dataclasses.replace(
                    column,
                    unit=(unit or quantity.default).name if unit or not source else "",
                    unit_key=quantity.key,
                    unit_assumed=source in ("", "other column"),
                )
            columns[index] = column
    problem = mapping.problems[0] if mapping.problems else None
    return Preview(
        tuple(columns),
        rows,
        tuple(COLUMN_KEYS.values()),
        table.sheet,
        tuple(table.sheets),
        layout=table.facts.get("model", ""),
        names=table.known_by,
        entries=tuple(account.entries()),
    ).with_problem(problem)


def read_table(reading: Reading, table: Table, options: TableOptions) -> Iterator[xr.Dataset]:
    """Reads and checks everything at once, so that the reading's notes are complete on return."""
    mapping = map_columns(table, options)
    if mapping.problems:
        raise mapping.problems[0]
    blocks = table_blocks(table, mapping, options, reading.account)
    reading.notes.add(*table.notes)
    return blocks


def _read(reading: Reading) -> Iterator[xr.Dataset]:
    progress = part_of(reading.progress, 0, 0.6)
    table, options = open_table(reading.path, reading.options, progress, sample=False)
    with saved.suggested(table.known_by, reading.options):
        blocks = read_table(reading, table, options)
    saved.take_keys(reading)
    del table
    reading.progress(0.9)
    yield from blocks
    reading.progress(1.0)


def _first_rows(table: Table, mapping: Roles, options: TableOptions) -> tuple[tuple[str, ...], ...]:
    """Times that are plain numbers show as the dates that they would be read as."""
    rows = [table.row(index) for index in range(min(PREVIEW_ROWS, len(table.lines)))]
    if "time" in mapping and not mapping.columns.keys() & {"date", "year"}:
        with contextlib.suppress(TidewrightError):
            times = written_times(table, mapping, options).values
            for row, time in zip(rows, times, strict=False):
                if is_number(row[mapping["time"]]) and not np.isnat(time):
                    row[mapping["time"]] = time_text(time, "s")
    return tuple(map(tuple, rows))


def _columns(table: Table) -> list[PreviewColumn]:
    names = [called(table, index) for index in range(len(table.names))]
    patterns = [_LAST_NUMBER.sub("*", name.partition("(")[0].strip()) for name in table.names]
    siblings = Counter(patterns)
    columns = []
    for name, key, pattern in zip(table.names, names, patterns, strict=True):
        shape = table.shapes.get(key) or table.shapes.get(key.rpartition("_")[0], ())
        is_family = "*" in pattern and pattern != "*" and siblings[pattern] > 1
        is_family &= name not in table.per_cell and name != UNLABELLED_CELL
        columns.append(PreviewColumn(name, called=key, shape=shape, family=pattern * is_family))
    return columns


READER = Reader("Table", is_table, _read, TableOptions, logged=False, preview=preview)
