"""What WinRiver's and VmDas's own files have in common: each stands for PD0 files beside it."""

import dataclasses
import unicodedata
from collections.abc import Callable, Iterator
from pathlib import Path

import xarray as xr

from ...core.errors import TidewrightError
from ...core.settings import setting
from ..base import Listing, Reader, Reading, cannot_read
from ..text import head_text
from .reader import READER as PD0_READER
from .reader import Pd0Options


@dataclasses.dataclass(frozen=True)
class ListingOptions(Pd0Options):
    skip_missing: bool = setting(
        False, "Skip missing files", "Import the rest of a survey whose files are not all there."
    )


def listing_reader(
    name: str, recognises: Callable[[Path, bytes], bool], listing: Callable[[Path], Listing]
) -> Reader:
    def read(reading: Reading) -> Iterator[xr.Dataset]:
        for file in listing(reading.path).files:
            yield from PD0_READER.read(Reading(file.path, {}, reading.progress, reading.notes))

    def companions(path: Path) -> list[Path]:
        found = listing(path)
        return [*(file.path for file in found.files), *found.passed_over]

    return Reader(name, recognises, read, ListingOptions, companions, listing=listing)


def whole_text(path: Path, megabytes: int) -> str:
    try:
        with path.open("rb") as file:
            content = file.read(megabytes * 10**6 + 1)
    except OSError as error:
        raise cannot_read(path, error) from error
    if len(content) > megabytes * 10**6:
        raise TidewrightError(
            f"{path.name} is over {megabytes} MB, the limit for such a file. Import the data "
            "files beside it instead."
        )
    return head_text(content) or ""


def folded(name: str) -> str:
    """A file's name as Windows compares it, whichever system has copied it since."""
    return unicodedata.normalize("NFC", name).casefold()


def files_in(folder: Path) -> dict[str, Path]:
    """By their folded names, in order."""
    try:
        return {folded(path.name): path for path in sorted(folder.iterdir()) if path.is_file()}
    except OSError as error:
        raise cannot_read(folder, error) from error
