"""Sums of a record's clean data over windows of the clock, from kept ones where there are any.

A large record keeps the sums of every cell over 5 minutes, or over 1. Longer windows, some of the
cells and part of the time all follow from those, with no pass through the samples.
"""

from collections.abc import Sequence

import numpy as np

from ..core.parallel import in_order
from ..core.progress import Progress, no_progress
from ..science import averaging
from ..science.averaging import Sums
from .clean import CleanReader
from .deployment import Deployment
from .kept import Shelf, edited_runs, is_worth_keeping

KEPT_MINUTES = (5, 1)
_FEWEST_SAMPLES = 4
"""In a window. With fewer, the sums would take more room than the samples."""
_MOST_VALUES = 4_000_000
"""Windows × cells, at 36 bytes each."""
_LEAST_SHARE = 0.25
"""Of a record. A shorter selection is not made to wait for all of it to be summed."""


def kept_minutes(deployment: Deployment, minutes: float) -> int | None:
    """The length of the kept windows that add up to these, if the record can keep any."""
    seconds = (deployment.end - deployment.start) / np.timedelta64(1, "s")
    for length in KEPT_MINUTES if minutes and is_worth_keeping(deployment) else ():
        windows = min(deployment.samples, seconds / 60 / length)
        fits = windows * deployment.cells <= _MOST_VALUES
        if minutes % length == 0 and fits and deployment.interval * _FEWEST_SAMPLES <= 60 * length:
            return length
    return None


def sums_of(reader: CleanReader, spans: Sequence[slice], minutes: int, progress: Progress) -> Sums:
    """Of `spans` of rows, over windows of one of `KEPT_MINUTES`."""
    deployment = reader.deployment
    name = f"means/{minutes} min{', depth average' * bool(reader.depth_average)}"
    shelf = Shelf(deployment, name, reader.fitted_values())
    if kept := shelf.read():
        sums = kept.arrays
        starts = sums["window"] * averaging.window_nanoseconds(minutes)
        if runs := edited_runs(deployment, kept.recipe, starts, sums["samples"]):
            again = _summed(reader, [rows for _, rows in runs], minutes, progress)
            for key, values in again.items():
                sums[key][np.r_[*(windows for windows, _ in runs)]] = values
    elif sum(rows.stop - rows.start for rows in spans) < _LEAST_SHARE * deployment.samples:
        return _summed(reader, spans, minutes, progress)
    else:
        sums = _summed(reader, [slice(0, deployment.samples)], minutes, progress)
    if not kept or kept.recipe != deployment.recipe:
        shelf.save(sums, {})
    return _within(reader, sums, spans, minutes)


def _summed(reader: CleanReader, spans: Sequence[slice], minutes: int, progress: Progress) -> Sums:
    def add_up(rows: slice) -> Sums:
        return averaging.window_sums(reader.read(rows), minutes)

    blocks = [block for rows in spans for block in reader.deployment.blocks_of(rows)]
    return averaging.merged(list(in_order(add_up, blocks, progress)))


def _within(reader: CleanReader, whole: Sums, spans: Sequence[slice], minutes: int) -> Sums:
    """A window that a span cuts through is summed from its samples."""
    edges, parts = np.r_[0, np.cumsum(whole["samples"])].tolist(), []
    for rows in spans:
        first = int(np.searchsorted(edges, rows.start))
        stop = int(np.searchsorted(edges, rows.stop, "right")) - 1
        if stop <= first:
            parts.append(_summed(reader, [rows], minutes, no_progress))
            continue
        if rows.start < edges[first]:
            parts.append(_summed(reader, [slice(rows.start, edges[first])], minutes, no_progress))
        parts.append(averaging.rows_of(whole, slice(first, stop)))
        if edges[stop] < rows.stop:
            parts.append(_summed(reader, [slice(edges[stop], rows.stop)], minutes, no_progress))
    return parts[0] if len(parts) == 1 else averaging.merged(parts)
