"""Find the checksummed records of a binary file, whatever lies between them.

A format says how its records start, how long each claims to be, and whether its checksum holds.
Every place in a chunk that could start a record is tried at once, so resynchronising after damage
is the same work as reading, and a claimed length is never used to allocate or to seek.
"""

import dataclasses
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import DTypeLike

from ..core.progress import Progress, no_progress
from .base import cannot_read
from .notes import Notes, graded

CHUNK_BYTES = 8 << 20
_SEARCH_BYTES = 1 << 20
"""Bounds the memory of a search through junk that is nothing but sync bytes."""
_FIRST_LOOK = 256


@dataclasses.dataclass(frozen=True)
class Framing:
    """How one format marks its records."""

    sync: int
    """The first byte of every record."""
    header_bytes: int
    longest: int
    """No record has more bytes than this."""
    lengths: Callable[[np.ndarray], np.ndarray]
    """Each record's whole length from its header (n, header_bytes); 0 if it is no header."""
    verify: Callable[[np.ndarray, np.ndarray, np.ndarray], np.ndarray]
    """Whether each checksum holds, given data, starts and lengths. The spans may overlap."""
    chunks_at_once: int = 1
    """More save time for each block, where a chunk does not swell much in memory as it is read."""

    def recognises(self, _path: Path, head: bytes) -> bool:
        return len(find_records(np.frombuffer(head, np.uint8), self)) > 0


@dataclasses.dataclass(frozen=True)
class Records:
    """The good records of one chunk, in file order."""

    data: np.ndarray
    starts: np.ndarray
    """Where each begins in `data`."""
    lengths: np.ndarray

    def __len__(self) -> int:
        return len(self.starts)

    def where(self, chosen: np.ndarray) -> "Records":
        return Records(self.data, self.starts[chosen], self.lengths[chosen])


@dataclasses.dataclass
class Skipped:
    """The bytes of a file that belong to no good record."""

    before: int = 0
    between: int = 0
    stretches: int = 0
    """How many separate stretches make up `between`."""
    first_at: int = 0
    """The file offset of the first of them."""
    after: int = 0
    span: int = 0
    """The bytes from the first good record to the end of the last."""
    good_until: int = 0
    """The file offset of that end."""

    def note(self, notes: Notes) -> None:
        if self.before:
            text = f"Skipped {self.before:,} bytes before the first good record."
            notes.info("start_skipped", text)
        if self.between:
            places = "one place, at" if self.stretches == 1 else f"{self.stretches:,} places, from"
            text = (
                f"Skipped {self.between:,} damaged bytes in {places} byte {self.first_at:,}. "
                "Every good record around them was kept."
            )
            notes.add(graded("damaged_bytes", text, self.between, self.span))
        if self.after:
            text = (
                f"Skipped the last {self.after:,} bytes, which are cut off or hold no good record."
            )
            notes.info("end_skipped", text)


def read_records(
    path: Path, framing: Framing, skipped: Skipped, progress: Progress = no_progress, start: int = 0
) -> Iterator[Records]:
    """Every good record of a file, a chunk at a time. `skipped` is complete once this ends.

    `start` is the `good_until` of an earlier reading, to go on from there.
    """
    carried = np.empty(0, np.uint8)
    offset = start  # in the file, of the chunk's first byte
    good_until = start
    for data, fresh, size in _chunks(path, start, framing):
        data = data[framing.longest - len(carried) : framing.longest + fresh]
        data[: len(carried)] = carried
        records = find_records(data, framing)
        used = 0
        if len(records):
            ends = records.starts + records.lengths
            _account(skipped, good_until, offset + records.starts, offset + ends)
            used = int(ends[-1])
            good_until = offset + used
        # A record that the chunk cuts short can only start this near its end.
        used = max(used, len(data) - framing.longest)
        carried = data[used:].copy()
        offset += used
        progress(min((offset + len(carried)) / max(size, 1), 1.0))
        if len(records):
            yield records
    skipped.after = offset + len(carried) - good_until
    skipped.span, skipped.good_until = good_until - skipped.before, good_until


def find_records(data: np.ndarray, framing: Framing) -> Records:
    """The good records that lie wholly within `data`, an array of bytes."""
    starts, lengths = _back_to_back(data, framing)
    # What follows the regular records is searched: nothing but a cut record, in a clean file.
    done = int(lengths.sum())
    more_starts, more_lengths = _search(data[done:], framing)
    return Records(data, np.r_[starts, done + more_starts], np.r_[lengths, more_lengths])


def gather(data: np.ndarray, starts: np.ndarray, width: int) -> np.ndarray:
    """A new (n, width) array of the bytes from each start; zeros past the end of `data`.

    No start may lie beyond the end.
    """
    last_whole = len(data) - width
    if not len(starts) or starts.max() <= last_whole:
        return _rows(data, starts, width)
    tail_at, short = max(last_whole, 0), starts > last_whole
    tail = np.concatenate([data[tail_at:], np.zeros(width, np.uint8)])
    if short.all():
        return _rows(tail, starts - tail_at, width)
    rows = _rows(data, np.minimum(starts, last_whole), width)
    rows[short] = _rows(tail, starts[short] - tail_at, width)
    return rows


def values_at(data: np.ndarray, starts: np.ndarray, dtype: DTypeLike) -> np.ndarray:
    """One value of a plain or structured type from each start, however it is aligned."""
    return gather(data, starts, np.dtype(dtype).itemsize).view(dtype)[:, 0]


def layout(**fields: tuple[int, DTypeLike]) -> np.dtype:
    """A structured type from `name=(byte offset, type)`, as a manual lists fields."""
    offsets, formats = zip(*fields.values(), strict=True)
    return np.dtype({"names": list(fields), "offsets": offsets, "formats": formats})


def span_sums(values: np.ndarray, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """The sum modulo 65536 of each `values[start:end]`, in one pass however the spans overlap.

    `values` holds bytes, or 16-bit words for a format that sums those.
    """
    if not len(starts):
        return np.empty(0, np.uint16)
    widths, steps = ends - starts, np.diff(starts)
    if len(steps) and np.ptp(widths) == 0 and np.ptp(steps) == 0 and steps[0] >= widths[0]:
        rows = sliding_window_view(values, int(widths[0]))[starts[0] : starts[-1] + 1 : steps[0]]
        return rows.sum(axis=1, dtype=np.uint16)
    edges, index = np.unique(np.r_[starts, ends], return_inverse=True)
    running = np.zeros(len(edges), np.uint16)
    pieces = np.add.reduceat(values[: edges[-1]], edges[:-1], dtype=np.uint16)
    np.cumsum(pieces, dtype=np.uint16, out=running[1:])
    return running[index[len(starts) :]] - running[index[: len(starts)]]


def _rows(data: np.ndarray, starts: np.ndarray, width: int) -> np.ndarray:
    # Seen as one opaque item at every byte, each row is a single copy.
    items = np.ndarray(max(len(data) - width + 1, 0), f"V{width}", data, strides=(1,))
    step = int(starts[1] - starts[0]) if len(starts) > _FIRST_LOOK else 0
    is_even = step > 0 and (np.diff(starts) == step).all()
    rows = items[starts[0] : starts[-1] + 1 : step].copy() if is_even else items[starts]
    return rows.view(np.uint8).reshape(len(starts), width)


def _chunks(path: Path, start: int, framing: Framing) -> Iterator[tuple[np.ndarray, int, int]]:
    """New buffers with room for a record at the front, the count read, and the file's size."""
    room = framing.longest
    try:
        size = path.stat().st_size
        while True:
            buffer = np.empty(room + framing.chunks_at_once * CHUNK_BYTES, np.uint8)
            # Closed between chunks: on Windows, the program writing it cannot rename an open file.
            with path.open("rb") as file:
                file.seek(start)
                count = file.readinto(buffer[room:].data)
            if not count:
                return
            start += count
            yield buffer, count, size
    except OSError as error:
        raise cannot_read(path, error) from error


def _claimed_lengths(data: np.ndarray, starts: np.ndarray, framing: Framing) -> np.ndarray:
    """The length in the header at each start; 0 where no whole record can be."""
    headers = gather(data, starts, framing.header_bytes)
    lengths = framing.lengths(headers).astype(np.int64)
    possible = (headers[:, 0] == framing.sync) & (lengths >= framing.header_bytes)
    return lengths * (possible & (lengths <= framing.longest) & (starts + lengths <= len(data)))


def _back_to_back(data: np.ndarray, framing: Framing) -> tuple[np.ndarray, np.ndarray]:
    """The run of good, equally long records with which `data` opens."""
    length = int(_claimed_lengths(data, np.zeros(1, np.int64), framing)[0])
    if not length:
        return np.empty(0, np.int64), np.empty(0, np.int64)
    starts = np.arange(len(data) // length, dtype=np.int64) * length
    # Where records of several lengths are interleaved, a short look shows that the run ends.
    lengths = _claimed_lengths(data, starts[:_FIRST_LOOK], framing)
    if (lengths == length).all():
        lengths = _claimed_lengths(data, starts, framing)
    count = _leading(lengths == length)
    count = _leading(framing.verify(data, starts[:count], lengths[:count]))
    # The last has no good successor to vouch for it, so the search weighs it against rivals.
    return starts[: max(count - 1, 0)], lengths[: max(count - 1, 0)]


def _leading(truths: np.ndarray) -> int:
    return len(truths) if truths.all() else int(truths.argmin())


def _search(data: np.ndarray, framing: Framing) -> tuple[np.ndarray, np.ndarray]:
    found = [np.empty((2, 0), np.int64)]
    for first in range(0, len(data) - framing.header_bytes + 1, _SEARCH_BYTES):
        last = min(first + _SEARCH_BYTES, len(data) - framing.header_bytes + 1)
        starts = first + np.flatnonzero(data[first:last] == framing.sync)
        lengths = _claimed_lengths(data, starts, framing)
        possible = np.flatnonzero(lengths)
        found.append(np.stack([starts[possible], lengths[possible]]))
    starts, lengths = np.concatenate(found, axis=1)
    good = framing.verify(data, starts, lengths)
    return _without_overlaps(starts[good], lengths[good])


def _without_overlaps(starts: np.ndarray, lengths: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Settle overlaps, which arise when a checksum holds by chance.

    A record that covers the start of another stands only if a good one follows it directly.
    Otherwise it is the head of a cut record, and would swallow the good ones after it.
    """
    ends = starts + lengths
    covers = ends[:-1] > starts[1:]
    if not covers.any():
        return starts, lengths
    stands = ~np.r_[covers, False] | np.isin(ends, starts)
    starts, ends = starts[stands], ends[stands]
    clear = starts >= np.r_[0, np.maximum.accumulate(ends)[:-1]]
    return starts[clear], (ends - starts)[clear]


def _account(skipped: Skipped, good_until: int, starts: np.ndarray, ends: np.ndarray) -> None:
    previous_ends = np.r_[good_until, ends[:-1]]
    gaps = starts - previous_ends
    if good_until == 0:
        skipped.before, gaps[0] = int(gaps[0]), 0
    if gaps.any() and not skipped.between:
        skipped.first_at = int(previous_ends[np.argmax(gaps > 0)])
    skipped.between += int(gaps.sum())
    skipped.stretches += int(np.count_nonzero(gaps))
