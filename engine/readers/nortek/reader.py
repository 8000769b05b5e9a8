"""From a classic Nortek binary file to blocks: follow its configuration, and sort its records."""

import dataclasses
import itertools
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import xarray as xr

from ...core.errors import NeedsAnswer, TidewrightError
from ...core.settings import Settings, setting
from ..base import Reader, Reading
from ..framing import Records, Skipped, find_records, read_records
from ..notes import graded
from . import records, wave_bursts
from .configuration import Configuration
from .profiles import MODELS, profile_blocks
from .userdata import read_mounting, userdata_files
from .vector import VectorStream

_CONFIGURATION = (records.HARDWARE, records.HEAD, records.USER)
_SAMPLES = [records.VECTOR_SAMPLE, *MODELS]
_VECTOR = [records.VECTOR_SAMPLE, records.VECTOR_SYSTEM, records.VECTOR_BURST]


@dataclasses.dataclass(frozen=True)
class NortekOptions(Settings):
    configuration_from: str | None = setting(
        None,
        "Configuration from",
        "For a file whose start is lost: another raw file from the same instrument, recorded "
        "with the same settings.",
    )


class _File:
    def __init__(self, reading: Reading) -> None:
        self._reading, self._notes = reading, reading.notes
        self._parts: dict[int, bytes] = {}
        """The latest configuration record of each type."""
        self._renewed: set[int] = set()
        """The types seen since the last sample."""
        self._vector: VectorStream | None = None
        self._waves = wave_bursts.WaveBursts(self._notes)
        self._unconfigured = 0
        if other := NortekOptions().changed(reading.options).configuration_from:
            self._parts = _configuration_in(Path(other))
            text = f"Any configuration that is lost was taken from {Path(other).name}."
            self._notes.info("configuration_borrowed", text)

    def blocks(self) -> Iterator[xr.Dataset]:
        reading, skipped, samples = self._reading, Skipped(), 0
        for block in self._all_blocks(skipped):
            samples += block.sizes["time"]
            yield block
        if self._unconfigured and not samples:
            raise NeedsAnswer(
                f"{reading.path.name} has lost the configuration that gives its beams and "
                "coordinate system. Which raw file from the same instrument has the same settings?",
                "configuration_from",
            )
        if lost := self._unconfigured:
            text = (
                f"Skipped {lost:,} samples that come before any whole configuration. To read "
                "them, set configuration_from."
            )
            self._notes.add(graded("configuration_lost", text, lost, lost + samples))
        skipped.note(self._notes)
        if not samples:
            remedy = "Check that the deployment had started, and copy the file again."
            raise reading.holds_no("complete current measurement", remedy)

    def _all_blocks(self, skipped: Skipped) -> Iterator[xr.Dataset]:
        reading, lost_so_far = self._reading, 0
        for found in read_records(reading.path, records.FRAMING, skipped, reading.progress):
            lost = np.zeros(len(found), np.int64)
            lost[1:] = np.diff(found.starts) - found.lengths[:-1]
            lost[0] = skipped.between - lost_so_far - lost.sum()
            lost_so_far = skipped.between
            kinds = found.data[1:][found.starts]
            configures = (kinds == records.USER) | (kinds == records.HEAD)
            configures |= kinds == records.HARDWARE
            edges = [0, *(np.flatnonzero(np.diff(configures)) + 1), len(found)]
            for part in itertools.starmap(slice, itertools.pairwise(edges)):
                some = Records(found.data, found.starts[part], found.lengths[part])
                if configures[part.start]:
                    yield from self._end_vector()
                    parts = _configuration_records(some)
                    self._parts |= parts
                    self._renewed |= parts.keys()
                else:
                    yield from self._measurements(some, kinds[part], lost[part])
        yield from self._end_vector()

    def _measurements(
        self, found: Records, kinds: np.ndarray, lost: np.ndarray
    ) -> Iterator[xr.Dataset]:
        rare = kinds[kinds != records.VECTOR_SAMPLE]
        counts = np.bincount(rare, minlength=256)
        counts[records.VECTOR_SAMPLE] = len(kinds) - len(rare)
        configuration = Configuration.of(self._parts)
        if reads_waves := configuration and wave_bursts.has_readable_waves(configuration):
            rare = rare[~np.isin(rare, wave_bursts.KINDS)]
        for what, types in records.NOT_READ.items():
            self._notes.count(
                "records_not_read", f"Skipped {{}} {what} records.", np.isin(rare, types)
            )
        if configuration is None:
            self._unconfigured += int(counts[_SAMPLES].sum())
            return
        if self._renewed and not self._renewed >= {records.HEAD, records.USER}:
            self._notes.caution(
                "configuration_damaged",
                "A configuration in the file is damaged, so the one before it was kept. If the "
                "settings changed there, what follows is wrong.",
            )
        self._renewed = set()
        if self._vector is None and counts[_VECTOR].any():
            mounting = read_mounting(self._reading.path, self._notes)
            self._vector = VectorStream(configuration, mounting, self._notes)
        if self._vector is not None:
            yield from self._vector.add(found, kinds, lost)
        for kind in MODELS:
            if counts[kind]:
                yield from profile_blocks(
                    found.where(kinds == kind), kind, configuration, self._notes
                )
        if reads_waves:
            yield from self._waves.blocks(found, kinds, lost, configuration)

    def _end_vector(self) -> Iterator[xr.Dataset]:
        if self._vector is not None:
            yield from self._vector.finish()
        self._vector = None


def _configuration_records(found: Records) -> dict[int, bytes]:
    kinds = found.data[found.starts + 1]
    found = found.where(np.isin(kinds, _CONFIGURATION))
    return {
        int(found.data[start + 1]): found.data[start : start + length].tobytes()
        for start, length in zip(found.starts, found.lengths, strict=True)
    }


def _configuration_in(path: Path) -> dict[int, bytes]:
    first = next(read_records(path, records.FRAMING, Skipped()), None) if path.is_file() else None
    parts = {} if first is None else _configuration_records(first)
    if Configuration.of(parts) is None:
        raise TidewrightError(
            f"{path} is not a file that starts with a Nortek configuration. Set "
            "configuration_from to a whole raw file from the same instrument."
        )
    return parts


def _recognises(_path: Path, head: bytes) -> bool:
    # One short record can check out by chance in any large file; two in a row cannot.
    found = find_records(np.frombuffer(head, np.uint8), records.FRAMING)
    return bool((np.diff(found.starts) == found.lengths[:-1]).any())


READER = Reader(
    "Nortek Vector, AWAC and Aquadopp",
    _recognises,
    lambda reading: _File(reading).blocks(),
    NortekOptions,
    userdata_files,
)
