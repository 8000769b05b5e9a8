"""What an import would use of a file that has no columns to map, and what it would leave out."""

import contextlib
from collections.abc import Mapping
from pathlib import Path

from ..core.progress import Progress
from ..core.schema import VARIABLES
from .account import Entry
from .base import Reader, Reading

# About a second's reading. Of a larger file only the start is looked at.
_MOST_BYTES = 50_000_000
_SKIPPED = ("records_not_read", "imu_not_read", "column_not_read", "bottom_track_not_read")


def contents(
    path: Path, reader: Reader, keys: Mapping[str, object], progress: Progress
) -> list[Entry]:
    reading = Reading(path, keys, progress)
    is_small = path.stat().st_size <= _MOST_BYTES and not reader.listing
    read: dict[str, Entry] = {}
    left_out = ""
    with contextlib.closing(reader.read(reading)) as blocks:  # type: ignore[type-var]
        for block in blocks:
            instrument = block.attrs["instrument"]
            left_out = instrument.details.get("Columns not used", "")
            for name in block.data_vars:
                label = VARIABLES[str(name)].label + f" ({instrument.stream})" * bool(
                    instrument.stream
                )
                read[label] = Entry(label, True, "As recorded")
            if not is_small:
                break
    entries = reading.account.entries()
    if not any(entry.is_used for entry in entries):
        entries = [*read.values(), *entries]
    entries += [Entry(left_out, False, "not needed")] * bool(left_out)
    entries += [Entry("Records", False, f.text) for f in reading.notes if f.code in _SKIPPED]
    if not is_small:
        words = "Only the start was looked at. The import's findings will list what it skips."
        entries.append(Entry("Other records", False, words))
    return entries
