"""A clock that was put forward or back part-way through a record, as the tide shows it."""

from collections.abc import Iterator

import numpy as np

from ...core.figures import duration_text, time_text
from ...core.findings import Finding, Level
from ...science.tides.steps import along_axis, clock_step
from ..deployment import Deployment
from ..station_series import HOUR_NS, StationSeries
from ..summary import Summary

_MOST_GAPS = 6
_GREAT_HOURS = 0.75
"""M2 turns 22° in this time."""


def check_clock_step(deployment: Deployment, whole: Summary) -> Iterator[Finding]:
    series = StationSeries.of(whole.arrays, "flow") or StationSeries.of(whole.arrays, "head_depth")
    if series is None:
        return
    values = along_axis(series.values) if series.values.dtype.kind == "c" else series.values
    gaps = {}
    for start, end in sorted(deployment.raw.timeline.gaps, key=lambda g: g[0] - g[1])[:_MOST_GAPS]:
        resumed = deployment.to_utc(np.array([end]))[0]
        at = int(np.searchsorted(series.hours, (resumed.astype(np.int64) - 1e9) / HOUR_NS))
        if at < len(values):
            gaps[at, (end - start) / HOUR_NS - deployment.interval / 3600] = resumed
    if (step := clock_step(series.hours, values, gaps)) is None:
        return
    at, hours = step
    time = gaps.get(step, np.datetime64(int(series.first[at]), "ns"))
    size, way = duration_text(abs(hours) * 3600), "forward" if hours > 0 else "back"
    when = f"{size} at" if step in gaps else f"about {size} near"
    title = f"The clock seems to go {way} {when} {time_text(time)} UTC"
    text = (
        f"{title}. From then on the tide comes that much {'later' if hours > 0 else 'earlier'}, as "
        "after a reset or a change of summer time. Phases and predicted times may be out by as "
        "much, and a fit across the step gives amplitudes that are too small; mean speeds hold."
    )
    level: Level = "unreliable" if abs(hours) >= _GREAT_HOURS else "caution"
    yield Finding(
        level, "clock_steps", text, affects=("time",), title=title, time=str(time)
    ).advising("Select the side whose clock is right.")
