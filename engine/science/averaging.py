"""Means over windows of the clock, from blocks that need not end where the windows do."""

from collections.abc import Iterable, Sequence

import numpy as np

from .running import reduce_runs, run_starts

MOST_VALUES = 30_000_000
"""The most times × cells that an analysis may hold in memory."""

Block = tuple[np.ndarray, dict[str, np.ndarray]]
"""Times, and arrays whose first axis is time."""

Sums = dict[str, np.ndarray]
"""For each `window` that has any: its `samples`, the sum of their `offsets` from its start in
nanoseconds, and for each variable the `NAME.sum` of its good values and their `NAME.count`."""


def window_nanoseconds(minutes: float) -> int:
    return max(1, round(minutes * 60e9))


def window_of(time: np.ndarray, minutes: float) -> np.ndarray:
    return time.view(np.int64) // window_nanoseconds(minutes)


def average(blocks: Iterable[Block], minutes: float) -> Block:
    """The means of `window_means`, or with 0 minutes every sample."""
    if not minutes:
        times, arrays = zip(*blocks, strict=True)
        return np.concatenate(times), _joined(arrays)
    return window_means(merged([window_sums(block, minutes) for block in blocks]), minutes)


def window_sums(block: Block, minutes: float) -> Sums:
    time, arrays = block
    window, offsets = np.divmod(time.view(np.int64), window_nanoseconds(minutes))
    sums = {"window": window, "samples": np.ones(len(time), bool), "offsets": offsets * 1.0}
    for name, values in arrays.items():
        good = np.isfinite(values)
        sums |= {f"{name}.sum": np.where(good, values, 0), f"{name}.count": good}
    return _one_row_a_window(sums)


def merged(parts: Sequence[Sums]) -> Sums:
    """Parts in time order, of which neighbours may share a window."""
    return _one_row_a_window(_joined(parts))


def lengthened(sums: Sums, minutes: float, times: int) -> Sums:
    """The sums of windows that are so many `times` as long as these are."""
    window, place = np.divmod(sums["window"], times)
    offsets = sums["offsets"] + place * float(window_nanoseconds(minutes)) * sums["samples"]
    return _one_row_a_window(sums | {"window": window, "offsets": offsets})


def rows_of(sums: Sums, rows: slice | np.ndarray) -> Sums:
    return {name: values[rows] for name, values in sums.items()}


def window_means(sums: Sums, minutes: float) -> Block:
    """Each mean is stamped with the mean time of its samples, so that phases are not shifted.

    A mean needs half of its window's samples to be good. Scraps of windows, with under a quarter
    of the usual count, are left out: they would pass one ping's noise off as a sustained speed.
    """
    if (is_scrap := sums["samples"] < np.median(sums["samples"]) / 4).any():
        sums = rows_of(sums, ~is_scrap)
    samples, means = sums["samples"], {}
    for name in (name.removesuffix(".sum") for name in sums if name.endswith(".sum")):
        good = sums[f"{name}.count"]
        enough = 2 * good >= samples.reshape(-1, *[1] * (good.ndim - 1))
        means[name] = np.where(enough, sums[f"{name}.sum"] / np.maximum(good, 1), np.nan)
    offsets = np.round(sums["offsets"] / samples).astype(np.int64)
    return (sums["window"] * window_nanoseconds(minutes) + offsets).view("datetime64[ns]"), means


def _one_row_a_window(sums: Sums) -> Sums:
    starts = run_starts(sums["window"])
    added = {"window": sums["window"][starts]}
    for name, values in sums.items():
        if name != "window":
            is_count = name == "samples" or name.endswith(".count")
            kind = np.int32 if is_count else np.result_type(values, float)
            added[name] = reduce_runs(np.add, values, starts, kind)
    return added


def _joined(parts: Sequence[dict[str, np.ndarray]]) -> dict[str, np.ndarray]:
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
