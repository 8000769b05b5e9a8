"""Screen-sized arrays from a summary. Times are UTC nanoseconds."""

import copy
import dataclasses
from typing import Any, Literal

import numpy as np

from ...core.lazy import lazy
from ...records.qc.checks import Check
from ...records.quantities import Quantity
from ...records.summary import Arrays, Summary, merge

Stage = Literal["raw", "clean"]


@dataclasses.dataclass(frozen=True)
class Trace:
    """A series with NaN in its gaps. `low` and `high` bound the samples behind each point."""

    time: np.ndarray
    mean: np.ndarray
    low: np.ndarray
    high: np.ndarray


class Picture:
    """A summary in pixels of equal duration from `start` to `end`, merged on first use."""

    def __init__(
        self, summary: Summary, start: float, end: float, pixels: int, longest_step: float
    ) -> None:
        self.start, self.end, self.pixels = start, end, pixels
        self._arrays, self._longest = summary.arrays, longest_step * 1e9
        self._merged: Arrays = {}
        self._means: Arrays = {}
        first, last = summary.arrays["time.min"], summary.arrays["time.max"]
        # The columns in view, and one to each side so that lines run off the edge.
        low = min(max(0, int(np.searchsorted(last, start)) - 1), len(last) - 1)
        self._rows = slice(low, int(np.searchsorted(first, end)) + 1)
        middle = first[self._rows] + (last[self._rows] - first[self._rows]) / 2
        pixel = np.floor((middle - start) / (end - start) * pixels).astype(np.int64)
        self._starts = np.flatnonzero(np.diff(pixel, prepend=pixel[0] - 1))
        self._own_pixel = pixel[self._starts]

    def of(self, summary: Summary) -> "Picture":
        """The same pixels, for another quantity on the same columns."""
        other = copy.copy(self)
        other._arrays, other._means = summary.arrays, {}
        other._merged = {n: v for n, v in self._merged.items() if n.startswith("time")}
        return other

    def values(self, stage: Stage, *, peaks: bool = False) -> np.ndarray:
        """(pixel, cell): the mean, or with `peaks` the value farthest from zero."""
        if peaks and f"{stage}.max" in self._arrays:
            low, high = self._merge(f"{stage}.min"), self._merge(f"{stage}.max")
            return self._spread(np.where(-low > high, low, high), np.nan)
        if stage not in self._means:
            mean = _mean(self._merge(f"{stage}.sum"), self._merge(f"{stage}_count.sum"))
            self._means[stage] = self._spread(mean, np.nan)
        return self._means[stage]

    @lazy
    def flags(self) -> np.ndarray:
        """Every flag of every sample in the pixel."""
        return self._spread(self._merge("flags.or"), 0)

    @lazy
    def typical_flags(self) -> np.ndarray:
        """Those of one sample, if it has any."""
        first = self._spread(self._merge("flags.first"), 0)
        return np.where(first != 0, first, self.flags)

    @lazy
    def rejected_share(self) -> np.ndarray:
        return self._spread(self._merge("rejected.sum") / self._merge("samples.sum")[:, None], 0)

    @lazy
    def samples(self) -> np.ndarray:
        """For each pixel; 0 in a gap."""
        return self._spread(self._merge("samples.sum"), 0)

    def extremes(self, sensor: str, pixel: int) -> tuple[float, float]:
        """A sensor's least and greatest value."""
        row = self._sources[0][pixel]
        return self._merge(f"{sensor}.min")[row], self._merge(f"{sensor}.max")[row]

    def pixel_at(self, time: float) -> int | None:
        pixel = int((time - self.start) / (self.end - self.start) * self.pixels // 1)
        return pixel if 0 <= pixel < self.pixels and self.samples[pixel] else None

    def trace(self, name: str, cell: int | None = None) -> Trace:
        """One cell of the 'raw' or 'clean' values, or, with no cell, a sensor or the 'boundary'."""
        if f"{name}.min" in self._arrays:
            low, high = self._merge(f"{name}.min", cell), self._merge(f"{name}.max", cell)
            mean = (low + high) / 2
        if f"{name}.sum" in self._arrays:
            mean = _mean(self._merge(f"{name}.sum", cell), self._merge(f"{name}_count.sum", cell))
        series = (mean, low, high) if f"{name}.min" in self._arrays else (mean, mean, mean)
        time, gaps = self._times_and_gaps
        if not gaps.size:
            return Trace(time, *series)
        return Trace(
            np.insert(time, gaps, time[gaps]), *(np.insert(v, gaps, np.nan) for v in series)
        )

    def _merge(self, name: str, cell: int | None = None) -> Any:
        if cell is not None:
            return merge(name, self._arrays[name][self._rows, cell], self._starts)
        if name not in self._merged:
            self._merged[name] = merge(name, self._arrays[name][self._rows], self._starts)
        return self._merged[name]

    def _spread(self, merged: np.ndarray, blank: float) -> np.ndarray:
        source, shown = self._sources
        spread = merged[source]
        spread[~shown] = blank
        return spread

    @lazy
    def _times_and_gaps(self) -> tuple[np.ndarray, np.ndarray]:
        """The middle of each merged row, and the rows that follow a gap."""
        first, last = self._merge("time.min"), self._merge("time.max")
        return first + (last - first) / 2, np.flatnonzero(first[1:] - last[:-1] > self._longest) + 1

    @lazy
    def _sources(self) -> tuple[np.ndarray, np.ndarray]:
        """The merged row that each pixel shows: the nearest, unless the pixel is in a gap."""
        width = (self.end - self.start) / self.pixels
        centres = self.start + (np.arange(self.pixels) + 0.5) * width
        first, last = self._merge("time.min"), self._merge("time.max")
        after = np.searchsorted(last, centres).clip(0, len(last) - 1)
        before = (after - 1).clip(0)
        to_after = np.maximum(first[after] - centres, centres - last[after])
        to_before = np.abs(centres - last[before])
        source = np.where(to_before < to_after, before, after)
        bridged = (after > before) & (first[after] - last[before] <= self._longest)
        shown = bridged & (centres <= last[-1])
        shown |= np.minimum(to_before, to_after) <= max(width / 2, self._longest / 3)
        # However narrow a spike, the pixel that holds it shows it.
        inside = np.flatnonzero((self._own_pixel >= 0) & (self._own_pixel < self.pixels))
        source[self._own_pixel[inside]], shown[self._own_pixel[inside]] = inside, True
        return source, shown


def colour_limits(summary: Summary, quantity: Quantity, stage: Stage) -> tuple[float, float]:
    """A range that holds all but the most extreme values."""
    if quantity.colours == "cyclic":
        return 0.0, 360.0
    values = _mean(summary.arrays[f"{stage}.sum"], summary.arrays[f"{stage}_count.sum"])
    values = values[np.isfinite(values)]
    if not values.size:
        return 0.0, 1.0
    values = values[:: 1 + values.size // 20_000]
    if quantity.colours == "diverging":
        reach = float(np.percentile(np.abs(values), 99.5)) or 1.0
        return -reach, reach
    low, high = np.percentile(values, [0.2, 99.8]).tolist()
    low = 0.0 if quantity.key == "speed" else low
    return low, high if high > low else low + 1


def histogram(
    summary: Summary, check: Check, threshold: float | None, bins: int = 60
) -> tuple[np.ndarray, np.ndarray]:
    """Edges and counts of what a test measures. The end bins also hold what lies beyond them."""
    values = summary.arrays[f"{check.key}.first"]
    values = values[np.isfinite(values)]
    low, high = np.percentile(values, [0.05, 99.95]).tolist() if values.size else (0.0, 1.0)
    mark = min(check.suggested, high) if threshold is None else threshold
    low, high = min(low, mark), max(high, mark)
    margin = 0.08 * (high - low) or 1.0
    low, high = max(low - margin, min(low, check.limits[0])), high + margin
    distinct = np.unique(values[:: max(1, values.size // 5000)])
    if len(distinct) > 1 and (step := float(np.median(np.diff(distinct)))) > (high - low) / 400:
        # Bins of a whole number of counts, or quantised values would comb the plot.
        width = step * np.ceil((high - low) / bins / step)
        low = distinct[0] - step / 2 - width * np.ceil((distinct[0] - low) / width)
        bins = int(np.ceil((high - low) / width))
        high = low + bins * width
    counts, edges = np.histogram(values.clip(low, high), bins, (low, high))
    return edges, counts


def _mean(total: np.ndarray, count: Any) -> np.ndarray:
    if total.dtype.kind == "c":
        # The reciprocal's angle plus 180° is the bearing, without the slow remainder.
        return np.where(count > 0, np.degrees(np.arctan2(-total.real, -total.imag)) + 180, np.nan)
    with np.errstate(invalid="ignore"):
        return total / count.astype(total.dtype)
