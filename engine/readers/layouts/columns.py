"""What a layout does with a table's columns: finds them, reads them, and applies flags."""

import re

import numpy as np

from ..table import grid
from ..table.declared import without_unit
from ..table.grid import Table
from ..table.numbers import TEXT, decimal_mark, parse_numbers, plain


def index_of(table: Table, name: str) -> int | None:
    """By its letters and digits alone, as spreadsheets and people respell headings."""
    wanted, *names = (
        re.sub(r"[\W_]", "", without_unit(plain(each))).casefold() for each in (name, *table.names)
    )
    return names.index(wanted) if wanted in names else None


def column_of(table: Table, name: str) -> int:
    index = index_of(table, name)
    assert index is not None, "a declaration's columns are there"
    return index


def as_plain_table(table: Table) -> dict[str, object]:
    """For a table that only shares some headings with a layout: no model's name, and no keys."""
    del table.facts["model"]
    return {}


def decimal_in(cells: np.ndarray) -> str:
    """These layouts never group thousands, so 5,000 is five."""
    has_comma = cells.dtype.kind == "T" and bool((np.strings.find(cells, ",") >= 0).any())
    return decimal_mark([cells]) or ("," if has_comma else ".")


def numbers_in(cells: np.ndarray) -> np.ndarray:
    return parse_numbers(cells, decimal_in(cells)).values


def words_in(cells: np.ndarray) -> np.ndarray:
    """Cells as text in lower case, whether they came from text or from a workbook."""
    return np.array([grid.cell_text(cell).lower() for cell in cells.tolist()], TEXT)


def number_or_none(text: object) -> float | None:
    value = float(numbers_in(np.array([str(text)[:40]], TEXT))[0])
    return value if np.isfinite(value) else None


def reject(table: Table, column: int, rows: np.ndarray, why: str) -> None:
    """Make missing the values that the file's own flags condemn."""
    cells = table.columns[column] = table.columns[column].copy()
    cells[rows] = np.nan if cells.dtype.kind == "f" else ""
    noun = f"'{table.names[column]}' value"
    table.report("flagged_in_file", table.lines[rows], noun, f"read as missing, being {why}")


def mention(
    table: Table, column: int, rows: np.ndarray, what: str, *, doubtful: bool = True
) -> None:
    """Say that flagged values were kept. Many `doubtful` ones earn a caution."""
    noun, fate = f"'{table.names[column]}' value", f"kept, though flagged as {what}"
    table.report("flagged_but_kept", table.lines[rows], noun, fate, of=len(rows) * doubtful)
