"""How import keys and messages name the columns of a table."""

import fnmatch
import re
from collections.abc import Sequence

from .declared import as_pattern, without_unit
from .grid import Table

_MOST_CHOICES = 12
_UNSET_WORDS = ("none", "off", "unset")


def columns_named(table: Table, value: str) -> list[list[int]]:
    """The columns that each part of a key names, by name, number or pattern."""
    names = [name.casefold() for name in table.names]
    short = list(map(without_unit, names))

    def find(text: str) -> list[int]:
        text = " ".join(text.split())
        if text in table.names:
            return [index for index, name in enumerate(table.names) if name == text]
        text = text.casefold()
        if (number := re.fullmatch(r"#?([0-9]{1,5})", text)) and 1 <= int(number[1]) <= len(names):
            return [int(number[1]) - 1]
        pattern = as_pattern(text)
        for candidates in (names, short):
            if found := [i for i, n in enumerate(candidates) if fnmatch.fnmatchcase(n, pattern)]:
                return found
        return []

    return [find(value)] if find(value) else [find(part) for part in value.split(",")]


def column_number(table: Table, index: int) -> str:
    """How a key names a column by its place. A # tells that from a column that is called 3."""
    return f"#{index + 1}" if str(index + 1) in table.names else str(index + 1)


def called(table: Table, index: int) -> str:
    """How a key names a column, so that it holds for another file with its columns shuffled."""
    name = table.names[index]
    if table.shapes:
        return without_unit(name)
    is_plain = "," not in name and not name.isdecimal() and name.lower() not in _UNSET_WORDS
    return name if is_plain and table.names.count(name) == 1 else column_number(table, index)


def as_choices(table: Table, columns: Sequence[int]) -> dict[str, str]:
    """Answers to a question. An array goes by its name, since its place depends on other keys."""
    return {
        called(table, index) if table.shapes else column_number(table, index): table.names[index]
        for index in columns[:_MOST_CHOICES]
    }


def listed(table: Table) -> str:
    shown = ", ".join(f"{number} '{name[:40]}'" for number, name in enumerate(table.names[:20], 1))
    return shown + (f" and {len(table.names) - 20} more" if len(table.names) > 20 else "")
