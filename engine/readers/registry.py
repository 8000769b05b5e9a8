"""Every reader, and how a file finds its own."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from ..core.errors import TidewrightError
from ..storage.holds import patiently
from ..storage.store import is_project
from . import ad2cp, fvcom, gps, layouts, loggers, netcdf, nortek, pd0, table
from .base import HEAD_BYTES, Reader, cannot_read

# The first to recognise a file reads it, so the most particular come first.
READERS: tuple[Reader, ...] = (
    fvcom.READER,
    *layouts.MAT_READERS,
    layouts.OCEAN_CONTOUR,
    layouts.RSK_READER,
    netcdf.READER,
    ad2cp.READER,
    pd0.READER,
    pd0.MMT_READER,
    pd0.VMO_READER,
    nortek.READER,
    nortek.ASCII_READER,
    loggers.SEABIRD_READER,
    loggers.STAR_ODDI_READER,
    loggers.HOBO_READER,
    gps.GPX_READER,
    gps.NMEA_READER,
    table.READER,
)


def as_keys_ask(
    files: Sequence[tuple[Path, Reader]], keys: Mapping[str, object]
) -> list[tuple[Path, Reader]]:
    """A maker's MAT export is read as a plain table where the import keys name its currents."""
    is_mapped = any(keys.get(key) is not None for key in ("east", "north", "direction", "mapping"))
    return [
        (path, table.READER if is_mapped and reader in layouts.MAT_READERS else reader)
        for path, reader in files
    ]


def readers_for(paths: Sequence[Path]) -> list[tuple[Path, Reader]]:
    """Each file with its reader, leaving out those that another of them brings along."""
    found: list[tuple[Path, Reader]] = []
    covered: set[Path] = set()
    refused: dict[Path, TidewrightError] = {}
    for path in paths:
        if path.resolve() in covered:
            continue
        try:
            reader = reader_for(path)
        except TidewrightError as error:
            refused[path.resolve()] = error
            continue
        companions = {companion.resolve() for companion in reader.companions(path)}
        found = [pair for pair in found if pair[0].resolve() not in companions] + [(path, reader)]
        covered |= {path.resolve(), *companions}
    for path, refusal in refused.items():
        if path not in covered:
            raise refusal
    return found


def reader_for(path: Path) -> Reader:
    try:
        if path.is_dir():
            raise TidewrightError(f"{path} is a folder. Choose the data files inside it.")
        if path.exists() and not path.is_file():
            raise TidewrightError(f"{path} is not an ordinary file. Save the data to a file first.")
        with patiently(lambda: path.open("rb"), path, writing=False) as file:
            head = file.read(HEAD_BYTES)
    except FileNotFoundError:
        raise TidewrightError(f"There is no file {path}. Check its name and folder.") from None
    except OSError as error:
        raise cannot_read(path, error) from error
    if not head:
        raise TidewrightError(f"{path} is empty. Download or copy it again.")
    if is_project(path):
        raise TidewrightError(f"{path} is a Tidewright project. Open it instead of importing it.")
    for reader in READERS:
        if reader.recognises(path, head):
            return reader
    raise TidewrightError(
        f"{path} is not in a format that Tidewright reads: "
        f"{'; '.join(reader.name for reader in READERS)}. Choose the instrument's raw file, or "
        "export it as a CSV table."
    )
