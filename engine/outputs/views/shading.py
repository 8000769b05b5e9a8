"""The times that a tide stage or a speed class picks out."""

import dataclasses

import numpy as np

from ...core.progress import Progress, no_progress
from ...records.selected import Selected


@dataclasses.dataclass(frozen=True)
class Shading:
    spans: np.ndarray
    """(span, start end) in UTC nanoseconds, in order. Each reaches half a step past its samples."""
    share: float
    """Of the record's samples."""


def shading_of(selected: Selected, progress: Progress = no_progress) -> Shading:
    """Just the samples that an analysis of the selection reads. No span crosses a gap."""
    deployment = selected.deployment
    blocks, is_wanted, progress = selected.plan(progress)
    longest_step = deployment.raw.timeline.longest_step * 1e9
    starts, ends, samples, before = [], [], 0, (-2, 0)
    for done, block in enumerate(blocks):
        progress(done / len(blocks))
        time = deployment.to_utc(deployment.raw.clock(block))
        if not (kept := np.flatnonzero(is_wanted(time))).size:
            continue
        # With the last sample kept before them, so that a span carries on from block to block.
        rows = np.r_[before[0], block.start + kept]
        times = np.r_[before[1], time.view(np.int64)[kept]]
        breaks = np.flatnonzero((np.diff(rows) > 1) | (np.diff(times) > longest_step))
        starts.append(times[breaks + 1])
        ends.append(times[breaks])
        samples, before = samples + len(kept), (rows[-1], times[-1])
    first, last = np.concatenate(starts), np.r_[np.concatenate(ends), before[1]][1:]
    half_step = round(deployment.interval * 1e9 / 2)
    reach = np.minimum(half_step, (first[1:] - last[:-1]) // 2)
    spans = np.column_stack([first - np.r_[half_step, reach], last + np.r_[reach, half_step]])
    return Shading(spans, samples / deployment.samples)
