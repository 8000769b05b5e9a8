"""What the import dialog shows of a file whose columns or arrays may need to be mapped."""

import dataclasses

from ..core.errors import NeedsAnswer, TidewrightError
from .account import Entry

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
    called: str = ""
    """How a key names it."""
    shape: tuple[int, ...] = ()
    """Of the array that it came from."""
    family: str = ""
    """A pattern for it and its numbered siblings, such as A_*, where they could be cells."""


@dataclasses.dataclass(frozen=True)
class Preview:
    columns: tuple[PreviewColumn, ...] = ()
    rows: tuple[tuple[str, ...], ...] = ()
    column_keys: tuple[str, ...] = ()
    """The import keys whose value is a column's name, or its number from 1."""
    sheet: str = ""
    sheets: tuple[str, ...] = ()
    problem: str = ""
    """What is wrong with the file's layout or the roles, if anything."""
    problem_key: str = ""
    """The import key that would settle `problem`, if one would."""
    layout: str = ""
    """The name of the known layout that the file has, if any."""
    names: tuple[str, ...] = ()
    """The columns or arrays by which a saved mapping knows a file of this layout."""
    entries: tuple[Entry, ...] = ()
    """What would become of everything in the file."""

    def with_problem(self, error: TidewrightError | None) -> "Preview":
        if isinstance(error, NeedsAnswer):
            return dataclasses.replace(self, problem=error.question, problem_key=error.key)
        return dataclasses.replace(self, problem=str(error or ""))
