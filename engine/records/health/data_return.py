"""How much of a record is lost and whether it is long enough, for Health and results alike."""

from collections.abc import Iterable

import numpy as np

from ...core.figures import duration_text
from ...core.findings import Finding
from ...science.resource.schedule import Schedule, schedule_of
from ..deployment import Deployment

SOME_LOSS = 0.05
"""The share of the samples that any record may lose without remark."""
DAY = 86_400
TIDAL_CYCLE, SPRING_NEAP, LUNAR_MONTH = 12.42 * 3600, 14.77 * DAY, 27.55 * DAY
_PIECE = 1 << 20

_LONG_TERM = np.array(
    [
        (0.52, 60, 160),
        (1, 45, 125),
        (3, 41, 117),
        (7, 31, 86),
        (10, 22, 61),
        (14.77, 11, 40),
        (22, 10, 35),
        (27.55, 7, 23),
        (45, 5, 23),
        (90, 3, 14),
        (180, 2, 6),
    ]
)
"""Days, and the per cent within which 95% of such records have the year's mean speed and mean
power. Each is the worse of 20 simulated years and of Port Townsend's rate of rise in 2015."""


def long_term_doubt(seconds: float) -> tuple[float, float]:
    """Per cent by which a tide's mean speed and mean power over `seconds` may miss the year's."""
    speed, power = (np.interp(seconds / DAY, _LONG_TERM[:, 0], row) for row in _LONG_TERM.T[1:])
    return float(speed), float(power)


def on_short_record(seconds: float, more: str = "") -> Finding | None:
    """Of a tidal record. It `affects` nothing, since a result asks this of its own selection."""
    if seconds >= LUNAR_MONTH:
        return None
    length = duration_text(seconds) if seconds else "A single value"
    title = f"{length} is too short for a tidal resource estimate"
    detail = "The means describe only that part of the tide."
    if seconds >= TIDAL_CYCLE:
        speed, power = long_term_doubt(seconds)
        detail = (
            f"Mean speed may be {speed:.0f}% from the year's, and mean power {power:.0f}%: too "
            "high from strong springs, and too low from neaps."
        )
    return Finding("caution", "short_record", f"{title}. {detail}{more}", title=title)


def kept_text(lost: float) -> str:
    """The share that is left, which is 100% only if nothing is lost."""
    text = f"{1 - lost:.1%}"
    return "Over 99.9%" if lost and text == "100.0%" else text


def lost_title(share: float, place: str) -> str:
    return f"{share:.{0 if 0.1 <= share < 0.99 else 1}%} of the data are lost{place}"


def sampling_schedule(deployment: Deployment) -> Schedule:
    rows = slice(0, min(deployment.samples, _PIECE))
    return schedule_of(np.diff(deployment.raw.clock(rows)) / 1e9)


def absent_samples(deployment: Deployment, spans: Iterable[slice]) -> int:
    """How many samples that were due within `spans` of rows are not in the record at all."""
    timeline = deployment.raw.timeline
    steps = (timeline.last - timeline.first) / 1e9 / timeline.interval
    if not timeline.gap_count and abs(steps - (timeline.samples - 1)) < 0.5:
        return 0
    schedule, count = sampling_schedule(deployment), 0
    for rows in spans:
        for start in range(rows.start, rows.stop - 1, _PIECE):
            clock = deployment.raw.clock(slice(start, min(start + _PIECE + 1, rows.stop)))
            count += int(schedule.absent(np.diff(clock) / 1e9).sum())
    return count


def is_river_gauge(deployment: Deployment) -> bool:
    return "discharge" in deployment.variables and not deployment.instrument.measures_currents


def absent_days(deployment: Deployment) -> float:
    """The share of a gauge's days with no value. Its early years are often daily, and later ones
    every 15 minutes, so a day's step is no gap."""
    timeline = deployment.raw.timeline
    days = np.diff(np.reshape(timeline.gaps, (-1, 2))) / 1e9 / DAY
    return float((days[days > 1.5] - 1).sum() / ((timeline.last - timeline.first) / 1e9 / DAY + 1))
