"""From a file to its table, and the keys that read it: a known layout's, then the user's."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from ...core.errors import TidewrightError
from ...core.progress import Progress
from ..account import NOT_NEEDED
from ..base import HEAD_BYTES, cannot_read
from ..text import head_text
from . import delimited, grid, matlab, saved, stacked, workbook
from .declared import Declaration, Load
from .grid import Table
from .naming import column_number, columns_named
from .options import COLUMN_KEYS, TableOptions

_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
_NAMING_KEYS = {*COLUMN_KEYS.values(), "ignore"}


def is_table(path: Path, head: bytes) -> bool:
    if matlab.is_mat(head) or workbook.is_workbook(path, head) or head.startswith(_OLD_WORKBOOK):
        return True
    if _recognised_layout(path, head):
        return True
    text = head_text(head)
    return text is not None and delimited.looks_tabular(text)


def open_table(
    path: Path, keys: Mapping[str, object], progress: Progress, sample: bool
) -> tuple[Table, TableOptions]:
    """With `sample`, only the table's start."""
    try:
        with path.open("rb") as file:
            head = file.read(HEAD_BYTES)
    except OSError as error:
        raise cannot_read(path, error) from None
    mapping, given = saved.expanded(keys)
    layout = _recognised_layout(path, head)
    options = TableOptions().changed({**(layout.keys if layout else {}), **given})
    load = (layout and layout.load) or _loader(path, head)
    table = load(path, options, progress, sample)
    if not (len(table.lines) and table.columns):
        raise grid.no_data(path.name)
    if not (layout or table.shapes):
        stacked.spread_by_label(table)
    names = [*table.names, *table.constants, *table.left_out, *table.shapes]
    candidates = [layout] if layout else [each for each in _layouts() if not each.recognises]
    layout = next((each for each in candidates if each.fits(names)), None)
    declared: dict[str, object] = {}
    if layout:
        table.facts.setdefault("model", layout.name)
        options = TableOptions().changed({**layout.keys, **given})
        declared = {**layout.keys, **((layout.adapt and layout.adapt(table, options)) or {})}
    if mapping:
        given = _checked(table, mapping, given)
    return table, TableOptions().changed(_overruled(table, declared, given))


def _layouts() -> Sequence[Declaration]:
    from ..layouts import LAYOUTS  # They are built from this package.

    return LAYOUTS


def _recognised_layout(path: Path, head: bytes) -> Declaration | None:
    return next(
        (each for each in _layouts() if each.recognises and each.recognises(path, head)), None
    )


def _loader(path: Path, head: bytes) -> Load:
    if head.startswith(_OLD_WORKBOOK):
        raise TidewrightError(
            f"{path.name} is an old (.xls) or password-protected Office file. Save it as xlsx "
            "or CSV, without a password."
        )
    if matlab.is_mat(head):
        return matlab.load
    return workbook.load if workbook.is_workbook(path, head) else delimited.load


def _checked(table: Table, mapping: Declaration, keys: dict[str, object]) -> dict[str, object]:
    """The keys, once it is sure that those of a saved mapping mean in this file what they did."""
    for key in [key for key in _NAMING_KEYS & keys.keys() if keys[key] == mapping.keys.get(key)]:
        value = str(keys[key])
        parts = columns_named(table, value)
        if key == "ignore":
            keys[key] = ",".join(column_number(table, i) for part in parts for i in part) or None
        elif not all(parts):
            raise saved.does_not_fit(table.file, mapping, f"it has no column '{value}'")
        by_place = any(part.strip(" #").isdecimal() for part in value.split(","))
        if by_place and mapping.columns and mapping.columns != table.known_by:
            raise saved.does_not_fit(table.file, mapping, f"column {value} may be another one")
    return keys


def _overruled(
    table: Table, declared: Mapping[str, object], given: Mapping[str, object]
) -> dict[str, object]:
    """The `given` keys, and the `declared` ones for columns that are there and still free."""

    def columns(value: object) -> list[int]:
        return [index for part in columns_named(table, str(value)) for index in part]

    taken = {index for key in _NAMING_KEYS & given.keys() for index in columns(given[key])}
    keys = {key: value for key, value in declared.items() if key not in _NAMING_KEYS}
    for key in _NAMING_KEYS & declared.keys():
        free = [index for index in columns(declared[key] or "") if index not in taken]
        if key == "ignore":
            table.left_out = {table.names[index]: NOT_NEEDED for index in free} | table.left_out
        elif free:
            keys[key] = ",".join(column_number(table, index) for index in free)
    return keys | dict(given)
