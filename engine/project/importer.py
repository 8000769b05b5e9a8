"""Reads files into the project's staging area, one group for each stream of data."""

import contextlib
import dataclasses
import functools
import hashlib
import threading
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..core.errors import TidewrightError
from ..core.progress import Progress, part_of
from ..core.schema import Instrument
from ..core.transects import Transect
from ..readers.base import Bookmark, Listed, Listing, Reader, Reading, UnsupportedFile, cannot_read
from ..readers.notes import Notes
from ..records.deployment import Source
from ..records.model_run import keep_mesh
from ..records.setup import Setup
from ..storage.raw_writer import RawWriter
from ..storage.store import STAGING, Store
from ..storage.timeline import Timeline, survey_times
from .joining import difference, joined, stream_kind
from .read_ahead import Blocks, read_ahead
from .time_order import FileRows, put_in_order
from .transects import check_present, in_sequence, keep_cells_of_crossings

_SYNC_BYTES = 1 << 26
_READ_AHEAD_BYTES = 1 << 24
"""A smaller file has too few blocks to gain by a second thread."""
_HASH_BYTES = 1 << 20


@dataclasses.dataclass(eq=False)
class Stream:
    """Samples of one instrument in one configuration, from one file or several."""

    group: str
    instrument: Instrument
    writer: RawWriter
    reader_keys: dict[str, str] = dataclasses.field(default_factory=dict)
    sources: list[Source] = dataclasses.field(default_factory=list)
    notes: Notes = dataclasses.field(default_factory=Notes)
    files: list[FileRows] = dataclasses.field(default_factory=list)
    parts: list[tuple[int, Instrument, list[Source]]] = dataclasses.field(default_factory=list)
    """For each file: a time within it, what it says of the instrument, and its checksums."""
    transects: list[Transect] = dataclasses.field(default_factory=list)
    unplaced: dict[FileRows, Transect] = dataclasses.field(default_factory=dict)
    """The transects of `files`, until their times are known."""
    entries: dict[str, Any] = dataclasses.field(default_factory=dict)
    """The setup, as the crew entered it in their own software."""
    timeline: Timeline = dataclasses.field(init=False)


class _DataFile(NamedTuple):
    file: Listed
    listing: Listing | None = None
    """That which named it."""
    listed_in: Source | None = None


def stage_files(
    store: Store,
    files: Sequence[tuple[Path, Reader]],
    keys: Mapping[str, Any],
    progress: Progress,
    label: str = "",
    continuing: Sequence[Stream] = (),
    bookmarks: dict[Path, Bookmark] | None = None,
) -> list[Stream]:
    """Every stream that the files hold, in time order and ready to view; the main one first.

    Samples that suit one of `continuing` go after those that it has. With `bookmarks`, each file
    is read from its own, which is made if need be.
    """
    streams = list(continuing)
    data_files = [each for path, reader in files for each in _data_files(path, reader, keys)]
    sizes = [each.file.path.stat().st_size for each in data_files]
    name_notes = len(data_files) > 1 or bool(continuing)
    edges = 0.9 * np.cumsum([0, *sizes]) / max(1, sum(sizes))
    for index, data_file in enumerate(data_files):
        path, reader, _ = data_file.file
        own = {key: value for key, value in keys.items() if key in reader.options.key_names()}
        reading = Reading(path, own, part_of(progress, *edges[index : index + 2].tolist()))
        reading.position = _position(keys, continuing)
        if bookmarks is not None:
            reading.bookmark = bookmarks.setdefault(path, Bookmark())
        _stage_file(store, data_file, reading, streams, label, name_notes)
    streams = [stream for stream in streams if stream.files]
    for index, stream in enumerate(streams):
        share = 0.1 / len(streams)
        _finish(store, stream, part_of(progress, 0.9 + share * index, 0.9 + share * (index + 1)))
    found = [stream for stream in streams if stream.writer.samples]
    if not found:
        raise TidewrightError(
            f"No sample in {files[0][0]} has a readable time. Check the instrument's clock."
        )

    def order(stream: Stream) -> tuple[bool, int, int]:
        # Set-ups of one stream rank alike: the longest leads, not a deck test that came first.
        kind = stream_kind(stream.instrument)
        rank = min(s.instrument.rank for s in streams if stream_kind(s.instrument) == kind)
        return not stream.instrument.measures_currents, rank, -stream.writer.samples

    found.sort(key=order)
    for stream in (stream for stream in streams if not stream.writer.samples):
        found[0].notes.info(
            "stream_undated",
            f"Samples of {stream.files[0].name} ({stream.instrument.model}) were left out: none "
            "has a readable time.",
        )
    return found


def files_read(path: Path, reader: Reader) -> list[Path]:
    """All that an import of one file takes its data from."""
    if reader.listing is None:
        return [path, *reader.companions(path)]
    return [path, *(file.path for file in reader.listing(path).files)]


def _data_files(path: Path, reader: Reader, keys: Mapping[str, Any]) -> list[_DataFile]:
    if reader.listing is None:
        return [_DataFile(Listed(path, reader))]
    listing = reader.listing(path)
    options = reader.options().changed(
        {k: keys[k] for k in reader.options.key_names() if k in keys}
    )
    if skipped := check_present(path, listing, getattr(options, "skip_missing", False)):
        listing = listing._replace(findings=[skipped, *listing.findings])
    source = source_of(path)
    return [_DataFile(file, listing, source) for file in listing.files]


def _position(keys: Mapping[str, Any], continuing: Sequence[Stream]) -> tuple[float, float] | None:
    given = Setup().changed({key: keys.get(key) for key in ("latitude", "longitude")})
    site = continuing[0].instrument if continuing else given
    if site.latitude is None or site.longitude is None:
        return None
    return site.latitude, site.longitude


def _stage_file(
    store: Store,
    data_file: _DataFile,
    reading: Reading,
    streams: list[Stream],
    label: str,
    name_notes: bool,
) -> None:
    (path, reader, transect), listing, listed_in = data_file
    unsynced = 0
    fed: dict[Stream, tuple[int, Instrument]] = {}
    stop = threading.Event()
    with ThreadPoolExecutor(2) as pool, contextlib.ExitStack() as stack:
        stack.callback(stop.set)
        sources = pool.submit(
            lambda: [source_of(p, stop) for p in (path, *reader.companions(path))]
        )
        read = functools.partial(_blocks, reader)
        is_large = path.stat().st_size > _READ_AHEAD_BYTES
        blocks = read_ahead(read, reading) if is_large else read(reading)
        for block in stack.enter_context(contextlib.closing(blocks)):
            instrument = block.attrs["instrument"]
            if listing:
                instrument.details.update(listing.details)
            stream = _stream_for(instrument, streams, fed)
            if stream is None:
                group = f"{STAGING}/{label}{len(streams)}"
                stream = Stream(group, instrument, RawWriter(store, f"{group}/raw"))
                streams.append(stream)
            if stream not in fed:
                stream.files.append(FileRows(path.name, stream.writer.samples, reader.logged))
                fed[stream] = (int(np.median(block["time"].values.view(np.int64))), instrument)
            stream.writer.append(block)
            if (mesh := block.attrs.get("mesh")) is not None:
                keep_mesh(store, stream.group, mesh)
            unsynced += block.nbytes
            if unsynced > _SYNC_BYTES:
                pool.submit(store.sync)
                unsynced = 0
        if not fed:
            raise reading.holds_no("complete sample")
        prefix = f"{path.name}: " if name_notes else ""
        found = [dataclasses.replace(f, text=prefix + f.text) for f in reading.notes]
        for stream, (time, instrument) in fed.items():
            stream.parts.append((time, instrument, [*filter(None, [listed_in]), *sources.result()]))
            if transect := transect or reading.transect:
                stream.unplaced[stream.files[-1]] = transect
            if listing:
                stream.entries = {**listing.setup(instrument), **stream.entries}
                stream.notes.add(*listing.findings)
            stream.reader_keys |= {k: str(v) for k, v in reading.options.items() if v is not None}
            stream.notes.add(*found, *reading.carried)


def _stream_for(
    instrument: Instrument, streams: list[Stream], fed: Mapping[Stream, tuple[int, Instrument]]
) -> Stream | None:
    for stream, (_, known) in fed.items():
        if known is instrument or (
            known.stream == instrument.stream and not difference(known, instrument)
        ):
            return stream
    # Streams that the reader keeps apart within this file stay apart.
    for stream in (stream for stream in streams if stream not in fed):
        parts = [stream.instrument, *(part[1] for part in stream.parts)]
        if not any(difference(part, instrument) for part in parts):
            return stream
    return None


def _blocks(reader: Reader, reading: Reading) -> Blocks:
    """A reader's blocks, with the file named in whatever goes wrong."""
    path = reading.path
    try:
        yield from (block for block in reader.read(reading) if block.sizes["time"])
    except OSError as error:
        raise cannot_read(path, error) from error
    except UnsupportedFile as error:
        raise TidewrightError(f"{path}: {error}") from error


def source_of(path: Path, stop: threading.Event | None = None) -> Source:
    digest, size, piece = hashlib.sha256(), 0, np.empty(_HASH_BYTES, np.uint8).data
    try:
        with path.open("rb") as file:
            while not (stop and stop.is_set()) and (count := file.readinto(piece)):
                digest.update(piece[:count])
                size += count
    except OSError as error:
        raise cannot_read(path, error) from error
    return Source(path.name, size, digest.hexdigest())


def _finish(store: Store, stream: Stream, progress: Progress) -> None:
    writer = stream.writer
    # In time order, so that the order in which the files were given leaves no trace.
    parts = sorted(stream.parts, key=lambda part: part[0])
    earlier = [stream.instrument] if stream.files[0].start else []
    stream.instrument = joined(earlier + [part[1] for part in parts], stream.notes)
    added = (source for part in parts for source in part[2])
    stream.sources = list(dict.fromkeys([*stream.sources, *added]))
    stream.notes.add(*writer.findings())
    covered = put_in_order(store, writer.path, stream.files, stream.notes, progress)
    writer.finish()

    def read(rows: slice) -> Any:
        with store.access() as hdf:
            return hdf[writer.path]["time"][rows]

    with store.access() as hdf:
        writer.samples = len(hdf[writer.path]["time"])
    if writer.samples:
        stream.timeline = survey_times(read, writer.samples)
        placed = [
            dataclasses.replace(transect, first=covered[file][0], last=covered[file][1])
            for file, transect in stream.unplaced.items()
            if file in covered
        ]
        stream.transects = in_sequence([*stream.transects, *placed], stream.timeline.longest_step)
        keep_cells_of_crossings(store, writer.path, stream.timeline, stream.transects)
