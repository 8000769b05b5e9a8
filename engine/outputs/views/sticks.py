"""The current as vectors along the time axis, no more of them than can be told apart."""

import dataclasses

import numpy as np

from ...records.summary import Summary, merge
from ...science.running import run_starts

_PIXELS_APART = 3
_ROUND_SECONDS = (
    *(0.1, 0.25, 0.5, 1, 2, 5, 10, 15, 30),
    *(60 * minutes for minutes in (1, 2, 5, 10, 15, 20, 30)),
    *(3600 * hours for hours in (1, 2, 3, 4, 6, 12)),
)
_DAY = 86_400


@dataclasses.dataclass(frozen=True)
class Sticks:
    time: np.ndarray
    """UTC nanoseconds."""
    velocity: np.ndarray
    """East + i north."""
    seconds: float
    """Each is the vector mean over a window of the clock this long; 0 if each is one sample."""


def sticks_of(summary: Summary, cell: int, start: float, end: float, pixels: int) -> Sticks:
    """From a summary of the direction. Windows of the clock keep the sticks still in a pan."""
    arrays, least = summary.arrays, (end - start) / 1e9 / pixels * _PIXELS_APART
    if not summary.has_every_sample:
        least = max(least, summary.column_width / 1e9)
    seconds = next((s for s in _ROUND_SECONDS if s >= least), _DAY * np.ceil(least / _DAY))
    length = round(seconds * 1e9)
    middle = arrays["time.min"] + (arrays["time.max"] - arrays["time.min"]) // 2
    window, count = middle // length, arrays["clean_count.sum"][:, cell]
    used = (window >= start // length) & (window <= end // length) & (count > 0)
    if not used.any():
        return Sticks(np.empty(0), np.empty(0, complex), 0)
    starts, count = run_starts(window[used]), count[used]
    samples = merge(".sum", count, starts)
    total = merge(".sum", arrays["clean.sum"][used, cell], starts)
    time = start + merge(".sum", (middle[used] - start) * count.astype(float), starts) / samples
    return Sticks(time, total / samples, float(seconds) if samples.max() > 1 else 0)
