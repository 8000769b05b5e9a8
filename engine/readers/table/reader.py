"""The table reader, and the preview that an import dialog shows."""

import dataclasses
from collections.abc import Iterator, Mapping
from pathlib import Path

import xarray as xr

from ...core.errors import NeedsAnswer, TidewrightError
from ...core.progress import no_progress, part_of
from ..base import Reader, Reading
from .blocks import table_blocks
from .grid import Table
from .mapping import map_columns
from .measurements import stated_unit
from .opening import is_table, open_table
from .options import COLUMN_KEYS, TableOptions
from .units import QUANTITIES

PREVIEW_ROWS = 20


@dataclasses.dataclass(frozen=True)
class PreviewColumn:
    name: str
    role: str = ""
    """Such as 'time', 'east' or 'latitude'; empty if the column is not used."""
    key: str = ""
    """The import key that names a column for this role, if there is one."""
    unit: str = ""
    unit_key: str = ""
    unit_assumed: bool = False
    """Neither the file's header nor a key states the unit."""


@dataclasses.dataclass(frozen=True)
class Preview:
    columns: tuple[PreviewColumn, ...] = ()
    rows: tuple[tuple[str, ...], ...] = ()
    column_keys: tuple[str, ...] = tuple(COLUMN_KEYS.values())
    """The import keys whose value is a column's name, or its number from 1."""
    sheet: str = ""
    sheets: tuple[str, ...] = ()
    problem: str = ""
    """What is wrong with the file's layout or the roles, if anything."""
    problem_key: str = ""
    """The import key that would settle `problem`, if one would."""


def preview(path: Path, options: Mapping[str, object] | None = None) -> Preview:
    """The start of a table, with the roles and units that `options` and its header give.

    A fault comes back as `problem`. Questions that depend on all the values, such as the order
    of day and month, are left to the import.
    """
    try:
        table, settings = open_table(path, options or {}, no_progress, sample=True)
    except TidewrightError as error:
        return Preview(problem=str(error))
    mapping = map_columns(table, settings)
    columns = [PreviewColumn(name) for name in table.names]
    for role, indices in mapping.columns.items():
        for index in indices:
            column = PreviewColumn(table.names[index], role, COLUMN_KEYS.get(role, ""))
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
        tuple(tuple(table.row(index)) for index in range(min(PREVIEW_ROWS, len(table.lines)))),
        sheet=table.sheet,
        sheets=tuple(table.sheets),
        problem=str(problem or ""),
        problem_key=problem.key if isinstance(problem, NeedsAnswer) else "",
    )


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
    blocks = read_table(reading, *open_table(reading.path, reading.options, progress, sample=False))
    reading.progress(0.9)
    yield from blocks
    reading.progress(1.0)


READER = Reader("Table", is_table, _read, TableOptions, logged=False)
