"""What a reader is, and what it is given."""

import dataclasses
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from ..core.errors import TidewrightError
from ..core.findings import Finding
from ..core.progress import Progress, no_progress
from ..core.schema import Instrument, make_block
from ..core.settings import Settings
from ..core.transects import Transect
from .account import Account
from .notes import Notes
from .preview import Preview

HEAD_BYTES = 1 << 20
"""How much of a file's start `Reader.recognises` sees."""
_BLOCK_VALUES = 400_000


class UnsupportedFile(TidewrightError):
    """Raised where the file's name is not at hand. The importer adds it."""


@dataclasses.dataclass
class Bookmark:
    """How far a file that is still being written has been read."""

    offset: int = 0
    memory: Any = None
    """Whatever its reader needs to carry on from there."""


@dataclasses.dataclass
class Reading:
    """One file being read."""

    path: Path
    options: Mapping[str, object] = dataclasses.field(default_factory=dict)
    """Values, or text, for fields of the reader's `options` class."""
    progress: Progress = no_progress
    notes: Notes = dataclasses.field(default_factory=Notes)
    """Damage, what was skipped, what was assumed."""
    carried: list[Finding] = dataclasses.field(default_factory=list)
    """What holds for the whole record, and so is told without this file's name."""
    position: tuple[float, float] | None = None
    """The latitude and longitude given at import, for a file that covers many places."""
    transect: Transect | None = None
    """Set by the reader of a file that may be one crossing of a survey."""
    bookmark: Bookmark | None = None
    """A reader that can starts here, and moves it on. Others read the whole file."""
    account: Account = dataclasses.field(default_factory=Account)
    """What was used and what was left out."""

    def holds_no(self, what: str, remedy: str = "") -> TidewrightError:
        """The refusal of a file with nothing to import, with the notes that may explain it."""
        parts = f"{self.path.name} holds no {what}.", str(self.notes), remedy
        return TidewrightError(" ".join(filter(None, parts)))


@dataclasses.dataclass(frozen=True)
class Reader:
    """One family of files.

    `read` yields blocks from `schema.make_block`, each a few megabytes at most, and writes
    nothing. It raises `TidewrightError`, with the file's name, for one that it cannot use, and
    `NeedsAnswer` for an ambiguous one. The importer sorts times, drops duplicates, repairs stray
    clock values and joins files, so a reader does none of that.
    """

    name: str
    recognises: Callable[[Path, bytes], bool]
    """Whether a file is of this family, by its first `HEAD_BYTES` and never by its name alone."""
    read: Callable[[Reading], Iterator[xr.Dataset]]
    options: type[Settings] = Settings
    """The import keys that this reader takes."""
    companions: Callable[[Path], list[Path]] = lambda _path: []
    """The other files that `read` opens along with this one."""
    logged: bool = True
    """Samples lie in the order of measurement, so one out of sequence has a wrong clock value."""
    preview: Callable[[Path, Mapping[str, object]], Preview | None] = lambda _path, _keys: None
    """The file's columns or arrays, if the user may give them roles."""
    listing: "Callable[[Path], Listing] | None" = None
    """For a file that only names data files. The importer reads each of those in its place."""


class Listed(NamedTuple):
    path: Path
    reader: Reader
    transect: Transect | None = None


class Listing(NamedTuple):
    """The data files of one survey, and what its crew entered."""

    files: Sequence[Listed]
    setup: Callable[[Instrument], Mapping[str, Any]]
    """By setup key, less what has been applied to an instrument's data already."""
    details: Mapping[str, str]
    findings: Sequence[Finding]
    missing: Sequence[str] = ()
    """The names of data files that are not there."""
    passed_over: Sequence[Path] = ()
    """Files that hold the same data in another form."""
    gps: Sequence[Path] = ()
    """The log of positions, where the data files have none."""


def cannot_read(path: Path, error: OSError) -> TidewrightError:
    return TidewrightError(
        f"Cannot read {path}: {error.strerror or error}. Check that it and its drive are there, "
        "that you may read it, and that no other program has it open."
    )


def in_blocks(
    instrument: Instrument,
    time: np.ndarray,
    series: Mapping[str, np.ndarray],
    distances: np.ndarray | None = None,
) -> Iterator[xr.Dataset]:
    """A record that is whole in memory. `distances` is the `range` of `make_block`."""
    step = max(1, _BLOCK_VALUES // sum(values[:1].size for values in series.values()))
    for start in range(0, len(time), step):
        rows = slice(start, start + step)
        variables: dict[str, Any] = {name: values[rows] for name, values in series.items()}
        ranges = distances[rows] if distances is not None and distances.ndim == 2 else distances
        yield make_block(instrument, time[rows], range=ranges, **variables)
