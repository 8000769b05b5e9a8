"""Which files of a folder make up a survey that VmDas or WinRiver is still writing."""

import collections
import fnmatch
import hashlib
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from ..core.errors import TidewrightError
from ..readers import pd0
from ..readers.base import HEAD_BYTES, Reader, cannot_read
from ..readers.pd0.listings import files_in, folded
from ..readers.pd0.reader import VMDAS_SUFFIXES
from ..readers.pd0.vmo import best_form, series_of
from ..records.deployment import Source

_LISTING_READERS = {".mmt": pd0.MMT_READER, ".vmo": pd0.VMO_READER}
_NEVER_DATA = (".txt", ".log", ".n1r", ".n2r", ".n3r", ".nms", ".ini", ".xml")


class Contents(NamedTuple):
    data: dict[Path, int]
    """The size of each PD0 file that holds a whole ensemble."""
    listings: dict[Path, tuple[int, int]]
    """The size and time of each .mmt or .VMO that can be imported as it stands."""
    unready: list[Path]
    """Those that cannot: half written, or naming a file that is not there yet."""

    @property
    def paths(self) -> list[Path]:
        """What to import."""
        return [*self.listings, *self.data]


class SurveyFolder:
    def __init__(self, path: Path, pattern: str) -> None:
        self.path, self._pattern = path, folded(pattern)
        self._is_pd0: dict[Path, bool] = {}

    def contents(self) -> Contents:
        files = [
            path
            for name, path in files_in(self.path).items()
            if fnmatch.fnmatchcase(name, self._pattern) and not _is_never_data(name)
        ]
        try:
            # Asked of each file, since Windows updates a folder's own list of sizes only lazily.
            sizes = {path: path.stat().st_size for path in self._data_among(files)}
            listings, unready = {}, []
            for path in files:
                if reader := _LISTING_READERS.get(path.suffix.lower()):
                    if _is_ready(path, reader, sizes):
                        listings[path] = path.stat().st_size, path.stat().st_mtime_ns
                    else:
                        unready.append(path)
        except OSError as error:
            raise cannot_read(Path(error.filename or self.path), error) from error
        return Contents(sizes, listings, unready)

    def _data_among(self, files: list[Path]) -> list[Path]:
        """Of the forms in which VmDas saves the same pings, only one."""
        plain: list[Path] = []
        series: dict[str, list[Path]] = collections.defaultdict(list)
        for path in filter(self._holds_pd0, files):
            is_vmdas = path.suffix.lower() in VMDAS_SUFFIXES
            (series[series_of(path)] if is_vmdas else plain).append(path)
        return sorted([*plain, *(path for own in series.values() for path in best_form(own))])

    def _holds_pd0(self, path: Path) -> bool:
        if path.suffix.lower() in _LISTING_READERS:
            return False
        if path not in self._is_pd0:
            with path.open("rb") as file:
                head = file.read(HEAD_BYTES)
            is_pd0 = pd0.READER.recognises(path, head)
            if not is_pd0 and len(head) < HEAD_BYTES:
                return False  # its first ensemble may be yet to come
            self._is_pd0[path] = is_pd0
        return self._is_pd0[path]


def _is_never_data(name: str) -> bool:
    """A log, or a project with its journal."""
    return name.endswith(_NEVER_DATA) or ".tide" in name


def _is_ready(path: Path, reader: Reader, data: Iterable[Path]) -> bool:
    assert reader.listing is not None
    try:
        listing = reader.listing(path)
    except TidewrightError:
        return False
    return not listing.missing and {file.path for file in listing.files} <= set(data)


def lost_sources(sources: Iterable[Source], candidates: Iterable[Path]) -> list[str]:
    """The names of those that are no longer the start of a file of their name.

    A .mmt or .VMO is rewritten as a survey goes on, so it need only be there.
    """
    by_name = {folded(path.name): path for path in candidates}
    return [
        source.name
        for source in sources
        if (path := by_name.get(folded(source.name))) is None
        or not (path.suffix.lower() in _LISTING_READERS or _starts_with(path, source))
    ]


def _starts_with(path: Path, source: Source) -> bool:
    digest, left = hashlib.sha256(), source.bytes
    try:
        with path.open("rb") as file:
            while left and (piece := file.read(min(left, 1 << 22))):
                digest.update(piece)
                left -= len(piece)
    except FileNotFoundError:
        return False
    except OSError as error:
        raise cannot_read(path, error) from error
    return digest.hexdigest() == source.sha256
