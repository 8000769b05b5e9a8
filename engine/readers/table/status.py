"""Whether a turbine was available to run, from the status column of its log."""

import numpy as np

from ...core.errors import NeedsAnswer, TidewrightError
from ..account import quoted
from .grid import Table, cell_text
from .numbers import MISSING_WORDS, plain

_AVAILABLE = {"1", "true", "yes", "on", "ok", "normal", "available", "run", "running"}
_AVAILABLE |= {"generating", "operating", "online"}
_NOT_AVAILABLE = {"0", "false", "no", "off", "fault", "error", "unavailable", "stop", "stopped"}
_NOT_AVAILABLE |= {"maintenance", "curtailed", "offline"}


def read_status(table: Table, column: int, available: str | None) -> np.ndarray:
    """1 where it was, 0 where it was not, and NaN where the log does not say."""
    cells, rows = np.unique([_word(cell) for cell in table.columns[column]], return_inverse=True)
    said = [word for word in cells.tolist() if word not in MISSING_WORDS]
    if available is None:
        running = _AVAILABLE
        # A column of zeros alone is as likely a fault code.
        if not (set(said) <= _AVAILABLE | _NOT_AVAILABLE and (running & set(said) or not said)):
            raise NeedsAnswer(
                f"The {table.where(column)} holds {quoted(said, 12)}. Which of them mean that "
                "the turbine was available to run?",
                "available",
            )
        if "1" in said:
            table.notes.info(
                "status_assumed",
                f"In {table.where(column)}, 1 was read as available to run. If it is a fault "
                "code, set available=0.",
            )
    else:
        running = set(map(_word, available.split(",")))
        if not running & set(said):
            raise TidewrightError(
                f"The {table.where(column)} never holds '{available}'. Set available to some of "
                f"{quoted(said, 12)}."
            )
    return np.where(np.isin(cells, said), np.isin(cells, list(running)), np.nan)[rows]


def _word(cell: object) -> str:
    return plain(cell_text(cell)[:40]).lower().removesuffix(".0").rstrip(".")
