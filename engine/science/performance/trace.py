"""A series whose samples each stand for a span of time, so that it has a mean over any other."""

import numpy as np

from ..missing import ratio
from ..running import run_starts

_LONGEST_BRIDGE = 1.5
"""Of the samples' width: further apart than this, they have a gap between them."""


class Trace:
    """Times are seconds, rising, at the middle of each sample. NaN is a missing value."""

    def __init__(self, time: np.ndarray, width: np.ndarray | float, values: np.ndarray) -> None:
        self.time, self.values = time, values
        self.start, self.end = time - width / 2, time + width / 2
        widths = self.end - self.start
        touch = np.diff(time) <= _LONGEST_BRIDGE * (widths[1:] + widths[:-1]) / 2
        between = ((self.end[:-1] + self.start[1:]) / 2).clip(time[:-1], time[1:])
        self.end[:-1][touch] = self.start[1:][touch] = between[touch]
        self.width = float(np.median(self.end - self.start))
        self._known = np.where(np.isfinite(values), self.end - self.start, 0)
        self._edges = np.column_stack([self.start, self.end]).ravel()
        # The integral and the time that it covers, as one complex number, take one search.
        running = np.r_[0, np.cumsum(np.nan_to_num(values) * self._known + 1j * self._known)]
        self._running = np.repeat(running, 2)[1:-1]

    def mean(self, start: np.ndarray, end: np.ndarray, least_share: float = 0.5) -> np.ndarray:
        """Over each span; NaN where values are known for under `least_share` of it."""
        before, after = (np.interp(edge, self._edges, self._running) for edge in (start, end))
        total = after - before
        is_known = total.imag >= least_share * (end - start)
        return ratio(total.real, np.where(is_known, total.imag, 0))

    def with_values(self, values: np.ndarray) -> "Trace":
        return Trace(self.time, self.end - self.start, values)

    def coarsened(self, seconds: float) -> "Trace":
        """Means over windows of about so many seconds."""
        if seconds < 2 * self.width:
            return self
        starts = run_starts(self.time // seconds)
        spans = self.end - self.start
        width, moment, known, total = (
            np.add.reduceat(each, starts)
            for each in (
                spans,
                spans * self.time,
                self._known,
                self._known * np.nan_to_num(self.values),
            )
        )
        is_whole = known >= 0.9 * width
        return Trace(moment / width, width, ratio(total, np.where(is_whole, known, 0)))
