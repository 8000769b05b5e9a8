"""Whether a turbine was available to run, from the status column of its log."""

import re

import numpy as np

from ...core.errors import NeedsAnswer, TidewrightError
from ..account import quoted
from .grid import Table, cell_text
from .numbers import MISSING_WORDS, plain

_AVAILABLE = {"1", "true", "yes", "on", "ok", "normal", "available", "run", "running", "up"}
_AVAILABLE |= {"generating", "generation", "operating", "operation", "operational", "online"}
_AVAILABLE |= {"producing", "production"}
# A turbine that waits for the tide is available.
_AVAILABLE |= {"standby", "idle", "idling", "waiting", "ready"}
_NOT_AVAILABLE = {"0", "false", "no", "off", "fault", "error", "unavailable", "stop", "stopped"}
_NOT_AVAILABLE |= {"maintenance", "curtailed", "offline", "down", "downtime", "shutdown", "parked"}
_NOT_AVAILABLE |= {"faulted", "trip", "tripped", "service", "derated", "curtailment"}


def read_status(table: Table, column: int, available: str | None) -> np.ndarray:
    """1 where it was, 0 where it was not, and NaN where the log does not say."""
    cells, rows = np.unique([_word(cell) for cell in table.columns[column]], return_inverse=True)
    said = [word for word in cells.tolist() if word not in MISSING_WORDS]
    if available is None:
        running = _whole_share(said) if "availab" in table.names[column].lower() else set()
        meanings = {word: word in running if running else _meaning(word) for word in said}
        running = {word for word in said if meanings[word]}
        # A column of zeros alone is as likely a fault code.
        if None in meanings.values() or (said and not running):
            raise NeedsAnswer(
                f"The {table.where(column)} holds {quoted(said, 12)}. Which of them mean that "
                "the turbine was available to run?",
                "available",
            )
        if "1" in running:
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


def _meaning(status: str) -> bool | None:
    """Of a word, or of several as in 'Grid fault' and 'normal_operation'; None if it is unclear."""
    if status in _AVAILABLE | _NOT_AVAILABLE:
        return status in _AVAILABLE
    words = set(re.findall("[a-z]+", status))
    if words and words <= _AVAILABLE:
        return True
    # 'No fault' and 'not curtailed' are the reverse of their last words.
    denials, faults = words & {"no", "not"}, words & _NOT_AVAILABLE - {"no", "not"}
    return False if (faults and not denials) or (denials and words & _AVAILABLE) else None


def _whole_share(said: list[str]) -> set[str]:
    """The value for all of the time, if these are shares of it or per cents."""
    if not all(re.fullmatch(r"\d+([.,]\d*)?", word) for word in said):
        return set()
    shares = {word: float(word.replace(",", ".")) for word in said}
    whole = max(shares.values(), default=0)
    return {word for word, share in shares.items() if share == whole and whole in (1, 100)}


def _word(cell: object) -> str:
    return plain(cell_text(cell)[:40]).lower().removesuffix(".0").rstrip(".")
