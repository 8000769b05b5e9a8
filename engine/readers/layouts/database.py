"""Reads an SQLite file as plain stored values: nothing in it runs, and nothing is written by it."""

import contextlib
import shutil
import sqlite3
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ...core.errors import TidewrightError
from ...core.progress import Progress
from ..base import cannot_read
from ..notes import Notes
from ..table import grid
from ..text import refuse_larger

MAX_MEGABYTES = 2000
_LONGEST_VALUE = 100_000
_MOST_SETTINGS = 2000
_ROWS_AT_ONCE = 50_000
_LOGS = ("-wal", "-journal")
_READING = {
    sqlite3.SQLITE_SELECT,
    sqlite3.SQLITE_READ,
    sqlite3.SQLITE_FUNCTION,
    sqlite3.SQLITE_PRAGMA,
}


class Database:
    """Names of tables and columns are matched, and given, in lower case."""

    def __init__(self, connection: sqlite3.Connection, file: str) -> None:
        self._connection, self._file = connection, file
        connection.text_factory = lambda data: data.decode(errors="replace")
        connection.setlimit(sqlite3.SQLITE_LIMIT_LENGTH, _LONGEST_VALUE)
        connection.execute("PRAGMA trusted_schema = OFF")
        connection.execute("PRAGMA cell_size_check = ON")
        connection.set_authorizer(_only_reading)
        # Views and virtual tables have no page of their own.
        query = "SELECT name FROM sqlite_master WHERE type = 'table' AND rootpage > 0"
        self._tables = {str(name).lower() for (name,) in connection.execute(query)}

    def columns(self, table: str) -> list[str]:
        """Those that are stored: this listing leaves out any that a formula generates."""
        if table.lower() not in self._tables:
            return []
        listing = self._connection.execute(f"PRAGMA table_info({_quoted(table)})")
        return [row[1].lower() for row in listing]

    def rows(self, *tables: str, most: int = _MOST_SETTINGS) -> list[dict[str, Any]]:
        """The first rows of the first of `tables` that there is."""
        for table in tables:
            if names := self.columns(table):
                query = f"SELECT {', '.join(map(_quoted, names))} FROM {_quoted(table)} LIMIT ?"
                found = self._connection.execute(query, (most,))
                return [dict(zip(names, row, strict=True)) for row in found]
        return []

    def numbers(
        self, table: str, names: Sequence[str], progress: Progress, sample: bool
    ) -> np.ndarray:
        """(row, column), with NaN for whatever is no number."""
        source = f"FROM {_quoted(table)} LIMIT ?"
        most = grid.HEAD_ROWS if sample else grid.MAX_VALUES // len(names) + 1
        counting = f"SELECT count(*) FROM (SELECT 1 {source})"
        (count,) = self._connection.execute(counting, (most,)).fetchone()
        grid.refuse_too_many(self._file, count, len(names))
        cells = (
            f"CASE WHEN typeof({name}) IN ('integer', 'real') THEN {name} END"
            for name in map(_quoted, names)
        )
        found = self._connection.execute(f"SELECT {', '.join(cells)} {source}", (count,))
        values, done = np.empty((count, len(names))), 0
        while rows := found.fetchmany(_ROWS_AT_ONCE):
            values[done : done + len(rows)] = np.array(rows, float)
            done += len(rows)
            progress(done / count)
        return values[:done]


def is_sqlite(_path: Path, head: bytes) -> bool:
    return head.startswith(b"SQLite format 3\0")


def side_files(path: Path) -> list[Path]:
    """What SQLite keeps beside a file that is open: a log of changes, and an index to that."""
    real = path.resolve()
    named = (real.with_name(real.name + ending) for ending in (*_LOGS, "-shm"))
    return [file for file in named if file.is_file()]


@contextlib.contextmanager
def opened(path: Path, notes: Notes) -> Iterator[Database]:
    """A log beside the file holds changes that are not yet in it, or must be taken back out.
    SQLite writes as it applies one, so it is then given a copy of both."""
    try:
        with contextlib.ExitStack() as stack:
            real = path.resolve()
            logs = [log for log in side_files(path) if log.name.endswith(_LOGS)]
            logs = [log for log in logs if log.stat().st_size]
            for part in (real, *logs):
                refuse_larger(part, MAX_MEGABYTES, "an SQLite file")
            # A URI with a host, as that of a Windows share has, is refused.
            address = real.as_uri().replace("file://", "file:////", real.drive.startswith("\\\\"))
            address += "?mode=ro&immutable=1"
            if logs:
                folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
                for part in (real, *logs):
                    shutil.copyfile(part, folder / part.name)
                address = (folder / real.name).as_uri()
                notes.info(
                    "database_log_applied",
                    f"{path.name} was still open, or was not closed properly. It was read together "
                    f"with {logs[0].name}, which holds its latest changes.",
                )
            connection = sqlite3.connect(address, uri=True)
            stack.callback(connection.close)
            yield Database(connection, path.name)
    except OSError as error:
        raise cannot_read(path, error) from None
    except (sqlite3.Error, UnicodeError, MemoryError):
        raise TidewrightError(
            f"{path.name} is a damaged or cut-off SQLite file. Copy or download it again."
        ) from None


def _only_reading(action: int, _a: object, _b: object, _database: object, view: object) -> int:
    return sqlite3.SQLITE_OK if action in _READING and view is None else sqlite3.SQLITE_DENY


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'
