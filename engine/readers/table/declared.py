"""A layout, declared as the import keys that read it. One shape serves an agency's or a maker's
layout and a mapping that a user saves."""

import dataclasses
import fnmatch
import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path

from ...core.progress import Progress
from .grid import Table
from .options import TableOptions

Load = Callable[[Path, TableOptions, Progress, bool], Table]
"""Gives the table in a file; with the last argument true, its start will do."""


@dataclasses.dataclass(frozen=True)
class Declaration:
    name: str
    """For people. That of a known layout becomes the instrument's model."""
    columns: tuple[str, ...] = ()
    """Names or patterns of the columns or arrays that a file of this layout always has."""
    keys: Mapping[str, object] = dataclasses.field(default_factory=dict)
    """Import keys. The user's own overrule them, and one for an absent column is passed over."""
    recognises: Callable[[Path, bytes], bool] | None = None
    """Whether a file's first bytes show this layout, for one that needs keys or `load` to open."""
    load: Load | None = None
    """For a file that is no ordinary table."""
    adapt: Callable[[Table, TableOptions], Mapping[str, object] | None] | None = None
    """Reads the header into the table's facts, mends its columns, and gives any further keys.
    It is told the keys so far, and may raise `NeedsAnswer`."""

    def fits(self, names: Iterable[str]) -> bool:
        """Whether `names` include all of `columns`. Units, case, spaces and signs do not count."""
        whole = [name.casefold() for name in names]
        spellings = {*whole, *map(without_unit, whole)}
        bare = set(map(_letters_and_digits, whole))
        return all(
            fnmatch.filter(spellings, as_pattern(column))
            or fnmatch.filter(bare, _letters_and_digits(column))
            for column in self.columns
        )


def without_unit(name: str) -> str:
    return name.split("(")[0].split("[")[0].rstrip()


def as_pattern(text: str) -> str:
    """For fnmatch, to which a bracket would otherwise mean a choice of letters."""
    return text.casefold().replace("[", "[[]")


def _letters_and_digits(name: str) -> str:
    return re.sub(r"[^\w*?]|_", "", without_unit(unicodedata.normalize("NFKC", name))).casefold()
