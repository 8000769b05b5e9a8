"""Means over windows of the clock, from blocks that need not end where the windows do."""

from collections.abc import Iterable

import numpy as np

from .running import reduce_runs, run_starts

MOST_VALUES = 30_000_000
"""The most times × cells that an analysis may hold in memory."""

Block = tuple[np.ndarray, dict[str, np.ndarray]]
"""Times, and arrays whose first axis is time."""


def window_of(time: np.ndarray, minutes: float) -> np.ndarray:
    return time.view(np.int64) // max(1, round(minutes * 60e9))


def average(blocks: Iterable[Block], minutes: float) -> Block:
    """Each mean is stamped with the mean time of its samples, so that phases are not shifted.

    A mean needs half of its window's samples to be good. Scraps of windows, with under a quarter
    of the usual count, are left out: they would pass one ping's noise off as a sustained speed.
    """
    if not minutes:
        return _joined(list(blocks))
    length = max(1, round(minutes * 60e9))
    parts = []
    for time, arrays in blocks:
        sums = {".count": np.ones(len(time)), ".time": time.view(np.int64) % length * 1.0}
        for name, values in arrays.items():
            good = np.isfinite(values)
            sums |= {name: np.where(good, values, 0), f".good {name}": good}
        parts.append(_summed(window_of(time, minutes), sums))
    windows, sums = _summed(*_joined(parts))
    count = sums[".count"]
    whole = count >= np.median(count) / 4
    means = {}
    for name in (name for name in sums if not name.startswith(".")):
        good = sums[f".good {name}"]
        enough = 2 * good >= count.reshape(-1, *[1] * (good.ndim - 1))
        means[name] = np.where(enough, sums[name] / np.maximum(good, 1), np.nan)[whole]
    time = windows * length + np.round(sums[".time"] / count).astype(np.int64)
    return time[whole].view("datetime64[ns]"), means


def _summed(windows: np.ndarray, arrays: dict[str, np.ndarray]) -> Block:
    starts = run_starts(windows)
    return windows[starts], {
        name: reduce_runs(np.add, values, starts, np.result_type(values, float))
        for name, values in arrays.items()
    }


def _joined(blocks: list[Block]) -> Block:
    arrays = {name: np.concatenate([block[1][name] for block in blocks]) for name in blocks[0][1]}
    return np.concatenate([block[0] for block in blocks]), arrays
