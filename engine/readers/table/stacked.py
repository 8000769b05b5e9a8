"""Tables that give each quantity a row of its own: speeds on one, and directions on the next.

Either a header line for each row names the quantities, or a column does.
"""

import dataclasses
import itertools

import numpy as np

from . import grid
from .declared import without_unit
from .grid import Layout, Row, Table, cell_text
from .headings import TIME_ROLES, read_heading
from .numbers import TEXT, plain

LINES_SEARCHED = 200
_MOST_QUANTITIES = 40
_PAIRS = ({"east", "north"}, {"speed", "direction"})
_UNIT_NAMES = ("unit", "units", "uom")


@dataclasses.dataclass(frozen=True)
class Stack:
    layout: Layout
    shared: Row
    """The names of the cells that start every row, such as those of the time."""
    quantities: list[str]


def find_stack(rows: list[Row]) -> Stack | None:
    """Header lines that differ only in their last name, over rows that repeat as often."""
    filled = [(index, _trimmed(row)) for index, row in enumerate(rows) if not grid.is_blank(row)]
    start = next((at for at, (_, row) in enumerate(filled) if grid.is_data(row)), 0)
    if start < 2 or not (shared := filled[start - 1][1][:-1]):
        return None
    above = reversed(filled[:start])
    header = list(itertools.takewhile(lambda line: line[1][:-1] == shared, above))[::-1]
    quantities = [row[-1] for _, row in header]
    data = [row for _, row in filled[start:] if grid.is_data(row)]
    runs = [len(list(run)) for _, run in itertools.groupby(data, lambda row: row[: len(shared)])]
    if len(set(quantities)) < max(2, len(header)) or np.median(runs) != len(header):
        return None
    widest = max(data, key=len)
    layout = Layout([index for index, _ in header], filled[start][0], len(widest), widest)
    return Stack(layout, shared, quantities)


def unstack(table: Table, stack: Stack) -> None:
    """Joins the rows of each record. One that has lost a row cannot tell which, so is left out."""
    shared, size = len(stack.shared), len(stack.quantities)
    starts = np.ones(len(table.lines), bool)
    starts[1:] = np.any([column[1:] != column[:-1] for column in table.columns[:shared]], axis=0)
    record = np.cumsum(starts) - 1
    whole = (np.bincount(record) == size)[record]
    is_header = table.columns[0] == table.header[0][0]
    fate = f"left out for not being one of {size} with the same time"
    table.report("rows_damaged", table.lines[~whole & ~is_header], "row", fate, of=len(whole))
    table.keep(whole & ~is_header)
    values = table.columns[shared:]
    table.names = table.names[:shared]
    table.columns = [column[::size] for column in table.columns[:shared]]
    table.lines = table.lines[::size]
    for place, quantity in enumerate(stack.quantities):
        _add(table, quantity, [column[place::size] for column in values], [])


def spread_by_label(table: Table) -> None:
    """Where a column says which component each row holds, gives each its own columns."""
    at = next((i for i in range(min(len(table.names), 20)) if _names_currents(table, i)), None)
    roles = [read_heading(name).role for name in table.names]
    if at is None or not set(roles) & set(TIME_ROLES):
        return
    others = [index for index in range(len(roles)) if index != at]
    labels = _spelt_alike(_text(table.columns[at]))
    if units := [index for index in others if table.names[index].lower() in _UNIT_NAMES]:
        labels = labels + " (" + _text(table.columns[units[0]]) + ")"
    placing = [index for index in others if roles[index] in ("depth", "height", "range", "bin")]
    # A flag or a remark may differ between the rows of one record, so cannot tell records apart.
    keys = [i for i in others if roles[i] in TIME_ROLES or (roles[i] and i < at) or [i] == placing]
    numeric = [i for i in others if i not in keys and np.isfinite(table.some_numbers(i)).any()]
    valued = [index for index in numeric if table.names[index].lower().startswith("value")]
    valued = valued or [index for index in numeric if index > at]
    codes = [np.unique(_text(table.columns[index]), return_inverse=True)[1] for index in keys]
    _, first, record = np.unique(np.stack(codes, 1), axis=0, return_index=True, return_inverse=True)
    quantities, kind = np.unique(labels, return_inverse=True)
    repeats = len(np.unique(record * len(quantities) + kind)) < 0.9 * len(record)
    if not valued or repeats or len(quantities) > _MOST_QUANTITIES:
        return
    grid.refuse_too_many(table.file, len(first), len(quantities) * len(valued))
    order = np.argsort(first)
    names, columns = table.names, table.columns
    spare = set(range(len(names))) - {*keys, *valued, *units, at}
    table.unread |= {names[index]: "not needed" for index in sorted(spare)}
    table.names = [names[index] for index in keys]
    table.columns = [columns[index][first[order]] for index in keys]
    table.lines = table.lines[first[order]]
    for number, quantity in enumerate(quantities.tolist()):
        rows = np.flatnonzero(kind == number)[::-1]
        # As objects, since NumPy 2.2 and older lose strings that are assigned by index.
        spread = np.full((len(valued), len(first)), "", object)
        for cells, index in zip(spread, valued, strict=True):
            cells[record[rows]] = columns[index].astype(object)[rows]
        in_order = [cells[order].astype(columns[at].dtype) for cells in spread]
        _add(table, quantity, in_order, [names[index] for index in valued])


def _names_currents(table: Table, column: int) -> bool:
    cells = table.columns[column]
    if cells.dtype.kind not in "TO" or grid.is_value(cell_text(cells[0])):
        return False
    labels = {cell_text(cell) for cell in (*cells[:100], *cells[:: 1 + len(cells) // 97])}
    roles = {read_heading(label).role for label in labels if not grid.is_value(label)}
    return len(labels) <= _MOST_QUANTITIES and any(pair <= roles for pair in _PAIRS)


def _add(table: Table, quantity: str, columns: list[np.ndarray], labels: list[str]) -> None:
    """The columns of one quantity, each called by its cell's label or number if it has several."""
    filled = [index for index, column in enumerate(columns) if (column != "").any()]
    name = without_unit(quantity)
    unit = quantity[len(name) :]
    for index in range(filled[-1] + 1 if filled else 0):
        cell = labels[index] if labels else index + 1
        if filled == [0]:
            cell = "".join(labels[:1]).partition("(")[2].rstrip(")")
            cell = f"({cell})" if cell else ""
        table.add(f"{name} {cell}".rstrip() + unit, columns[index])


def _spelt_alike(labels: np.ndarray) -> np.ndarray:
    """East, EAST and east. are one quantity."""
    distinct, rows = np.unique(labels, return_inverse=True)
    first: dict[str, str] = {}
    alike = [
        first.setdefault(plain(label).lower().strip(".*"), label) for label in distinct.tolist()
    ]
    return np.array(alike, TEXT)[rows]


def _text(cells: np.ndarray) -> np.ndarray:
    if cells.dtype.kind == "T":
        return np.strings.strip(cells)
    return np.array([cell_text(cell) for cell in cells], TEXT)


def _trimmed(row: Row) -> Row:
    cells = [cell.strip() for cell in row]
    while cells and not cells[-1]:
        cells.pop()
    return cells
