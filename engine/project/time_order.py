"""Puts staged samples in strictly increasing time, and says what that took."""

import bisect
import itertools
import math
import tempfile
from collections.abc import Iterator, Sequence
from typing import IO, NamedTuple

import numpy as np

from ..core.figures import duration_text, time_text
from ..core.findings import EVERYTHING
from ..core.progress import Progress
from ..readers.notes import Notes, graded
from ..storage.raw_writer import LAYOUT_INDEX
from ..storage.store import Store, cannot_save

_NO_TIME = np.iinfo(np.int64).min
_STRAY_RUN = 3
"""The longest run of wrong clock values that its neighbours can outvote."""
_YEAR_NS = 365 * 86_400 * 10**9
_WINDOW_BYTES = 1 << 24


class FileRows(NamedTuple):
    """Where one file's samples start in a group."""

    name: str
    start: int
    logged: bool
    """They were written as they were measured, so that a value out of sequence is a wrong clock
    reading and not a misplaced row."""


class _Span(NamedTuple):
    earliest: int
    latest: int
    rows: slice


def put_in_order(
    store: Store, path: str, files: Sequence[FileRows], notes: Notes, progress: Progress
) -> dict[FileRows, tuple[int, int]]:
    """Repair, sort and de-duplicate the group at `path`, and note what was done.

    Rows before the first file are in order already, and are all kept. Returns the earliest
    and latest times of each file that has any.
    """
    with store.access() as hdf:
        group = hdf[path]
        names = [name for name in group if name not in LAYOUT_INDEX]
        samples, settled = len(group["time"]), files[0].start
        step = max(64, _WINDOW_BYTES * samples // sum(group[name].nbytes for name in names))
        last = group["time"][settled - 1] if settled else _NO_TIME

    in_order = True
    spans: list[_Span] = []
    covered, setbacks = {}, []
    for file, stop in zip(files, [*(f.start for f in files[1:]), samples], strict=True):
        own: list[_Span] = []
        for piece in _pieces(file.start, stop, step):
            time = _mend(store, path, piece, slice(file.start, stop), file.logged, notes)
            undated = time == _NO_TIME
            text = "{} samples with no believable time were left out."
            notes.count("samples_undated", text, undated, EVERYTHING)
            in_order &= not undated.any()
            time = time[~undated]
            if time.size:
                in_order &= bool(time[0] > last and (np.diff(time) > 0).all())
                steps = np.diff(time, prepend=last if own else time[0])  # files come in any order
                if file.logged and (back := int(np.count_nonzero(steps < 0))):
                    setbacks.append((-steps.min(), (time - steps)[steps.argmin()], back))
                own.append(_Span(time.min(), time.max(), piece))
                last = time[-1]
        if own:
            covered[file] = int(min(s.earliest for s in own)), int(max(s.latest for s in own))
        spans += own

    _note_overlaps([(*times, file.name) for file, times in covered.items()], notes)
    _note_setbacks(setbacks, notes)
    if not in_order:
        first = settled
        if settled and spans:
            with store.access() as hdf:
                time = hdf[path]["time"]
                first = bisect.bisect_left(time, min(s.earliest for s in spans), hi=settled)
                old = _pieces(first, settled, step)
                spans = [_Span(time[p.start], time[p.stop - 1], p) for p in old] + spans
        try:
            with tempfile.TemporaryFile(dir=store.path.parent) as scratch:
                _rewrite(store, path, names, spans, first, scratch, notes, progress)
        except OSError as error:
            raise cannot_save(store.path, error) from error
    return covered


def _pieces(start: int, stop: int, step: int) -> list[slice]:
    return [slice(row, min(row + step, stop)) for row in range(start, stop, step)]


def _when(nanoseconds: int) -> str:
    return time_text(np.datetime64(int(nanoseconds), "ns"), "s")


def _note_overlaps(covered: list[tuple[int, int, str]], notes: Notes) -> None:
    reach, earlier = _NO_TIME, ""
    for start, end, name in sorted(covered):
        if start <= reach:
            text = f"{earlier} and {name} overlap from {_when(start)} to {_when(min(end, reach))}."
            notes.info("files_overlap", text)
        if end > reach:
            reach, earlier = end, name


def _note_setbacks(setbacks: list[tuple[int, int, int]], notes: Notes) -> None:
    """Each is a backward step's length and time, and how many such steps lie near it."""
    if setbacks:
        (longest, after, _), count = max(setbacks), sum(back for _, _, back in setbacks)
        notes.caution(
            "clock_steps_back",
            f"Time steps backward {'once,' if count == 1 else f'{count:,} times, at most'} by "
            f"{duration_text(longest / 1e9)} after {_when(after)}; the samples were put in time "
            "order. If the clock was reset, the times on one side of that step are wrong.",
            ("time", "fluctuations"),  # samples of two times may now alternate
        )


def _mend(
    store: Store, path: str, piece: slice, file: slice, logged: bool, notes: Notes
) -> np.ndarray:
    margin = 4 * _STRAY_RUN
    low, high = max(file.start, piece.start - margin), min(file.stop, piece.stop + margin)
    with store.staging() as hdf:
        dataset = hdf[path]["time"]
        time = dataset[low:high]
        own = slice(piece.start - low, piece.stop - low)
        if not logged:
            return time[own]
        mended = repair_clock(time, at_start=low == file.start, at_end=high == file.stop)[own]
        changed = mended != time[own]
        if changed.any():
            dataset[piece] = mended
    notes.count(
        "clock_repaired",
        "{} wrong or unreadable clock values were replaced by the times their neighbours imply.",
        changed & (mended != _NO_TIME),
    )
    return mended


def repair_clock(time: np.ndarray, *, at_start: bool = True, at_end: bool = True) -> np.ndarray:
    """Nanosecond times with short runs of wrong values interpolated, or else marked as NaT."""
    dated = np.flatnonzero(time != _NO_TIME)
    if len(dated) <= 2 * _STRAY_RUN + 1:
        return time
    good = time[dated]
    steps = np.diff(good)
    stray = np.zeros(len(good), bool)
    leaps = np.flatnonzero(np.abs(steps) > _YEAR_NS)
    if len(dated) == len(time) and not leaps.size and (steps >= 0).all():
        return time
    usual = np.median(steps)
    # At either end there is but one neighbour, and only a leap of years shows a wrong value.
    centre = np.median(good)
    for at in leaps if usual < _YEAR_NS / 100 else ():
        if at_start and at < _STRAY_RUN:
            stray[: at + 1] |= np.abs(good[: at + 1] - centre) > _YEAR_NS / 2
        if at_end and at >= len(steps) - _STRAY_RUN:
            stray[at + 1 :] |= np.abs(good[at + 1 :] - centre) > _YEAR_NS / 2

    def evenly_joined(before: np.ndarray, after: np.ndarray) -> np.ndarray:
        return np.abs(time[after] - time[before] - usual * (after - before)) < usual / 2

    # A run is stray when the clock jumps on both sides of it, yet runs evenly across it, or,
    # as beside a gap between bursts, moves on by far less than it jumped.
    jumps = np.flatnonzero(np.abs(steps - usual * np.diff(dated)) > 1.5 * usual)
    for skip in range(1, _STRAY_RUN + 1):
        first, second = jumps[:-skip], jumps[skip:]
        across = good[second + 1] - good[first]
        leap = np.minimum(np.abs(steps[first]), np.abs(steps[second]))
        joined = evenly_joined(dated[first], dated[second + 1])
        found = (second - first <= _STRAY_RUN) & (joined | ((across > 0) & (across < leap / 10)))
        for before, last in zip(first[found], second[found], strict=True):
            if (steps[before : last + 1] < 0).any() and not stray[before]:
                stray[before + 1 : last + 1] = True

    time = time.copy()
    time[dated[stray]] = _NO_TIME
    dated = dated[~stray]
    holes = np.flatnonzero(time == _NO_TIME)
    holes = holes[(holes > dated[0]) & (holes < dated[-1])] if dated.size else holes[:0]
    following = np.searchsorted(dated, holes)
    before, after = dated[following - 1], dated[following]
    filled = time[before] + (time[after] - time[before]) // (after - before) * (holes - before)
    time[holes] = np.where(evenly_joined(before, after), filled, _NO_TIME)
    return time


def _rewrite(
    store: Store,
    path: str,
    names: list[str],
    spans: list[_Span],
    first: int,
    scratch: IO[bytes],
    notes: Notes,
    progress: Progress,
) -> None:
    """Merge rows from `first` on through a file, so that neither memory nor project holds two."""
    repeats = conflicts = 0
    total, lengths = sum(span.rows.stop - span.rows.start for span in spans), []
    for rows in _sorted_windows(store, path, names, spans):
        time = rows["time"]
        repeat = np.flatnonzero(np.diff(time) == 0) + 1
        original = np.searchsorted(time, time[repeat])
        differs = np.zeros(len(repeat), bool)
        for values in rows.values():
            this, other = values[repeat], values[original]
            unequal = (this != other) & ((this == this) | (other == other))
            differs |= unequal.any(axis=tuple(range(1, values.ndim)))
            scratch.write(np.delete(values, repeat, 0).tobytes())
        lengths.append(len(time) - len(repeat))
        repeats += len(repeat)
        conflicts += int(np.count_nonzero(differs))
        progress(0.7 * sum(lengths) / total)
    scratch.seek(0)
    edges = list(itertools.accumulate(lengths, initial=first))
    with store.staging() as hdf:
        for name in names:
            hdf[path][name].resize(edges[-1], axis=0)
    for start, stop in itertools.pairwise(edges):
        with store.staging() as hdf:
            for dataset in (hdf[path][name] for name in names):
                shape = (stop - start, *dataset.shape[1:])
                content = scratch.read(math.prod(shape) * dataset.dtype.itemsize)
                dataset[start:stop] = np.frombuffer(content, dataset.dtype).reshape(shape)
        progress(0.7 + 0.3 * stop / edges[-1])
    if repeats:
        differing = f"{conflicts:,} of them held other values" if conflicts else "all alike"
        text = f"{repeats:,} samples repeat the time of one read before, and were left out"
        notes.add(graded("samples_repeat", f"{text} ({differing}).", conflicts, first + total))


def _sorted_windows(
    store: Store, path: str, names: list[str], spans: list[_Span]
) -> Iterator[dict[str, np.ndarray]]:
    """All dated rows in time order, a window of time at once; equal times keep file order."""
    edges = [*sorted({span.earliest for span in spans}), np.iinfo(np.int64).max]
    for start, stop in itertools.pairwise(edges):
        parts: dict[str, list[np.ndarray]] = {name: [] for name in names}
        for earliest, latest, piece in spans:
            if earliest < stop and latest >= start:
                with store.access() as hdf:
                    time = hdf[path]["time"][piece]
                    inside = (time >= start) & (time < stop)
                    for name in names if inside.any() else ():
                        parts[name].append(hdf[path][name][piece][inside])
        order = np.argsort(np.concatenate(parts["time"]), kind="stable")
        yield {name: np.concatenate(part)[order] for name, part in parts.items()}
