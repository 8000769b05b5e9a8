"""Time zones, for showing a tide table in local time."""

import datetime
import re
import zoneinfo

import numpy as np

from ...core.errors import TidewrightError
from ...core.figures import time_text

_OFFSET = re.compile(r"(?:utc|gmt)? ?([+-]?)(\d\d?(?:\.\d+)?)(?::?([0-5]\d))?")
_MOST_HOURS = 14


def zone_named(text: str) -> datetime.tzinfo:
    """A zone from its name, such as America/Halifax, or from its hours ahead of UTC."""
    wanted = text.strip().lower().replace("−", "-")
    if wanted in ("utc", "gmt", "z"):
        return datetime.UTC
    if match := _OFFSET.fullmatch(wanted):
        minutes = round(60 * float(match[2])) + int(match[3] or 0)
        if minutes <= 60 * _MOST_HOURS:
            return datetime.timezone(datetime.timedelta(minutes=minutes * int(f"{match[1]}1")))
    for name in zoneinfo.available_timezones():
        if name.lower() == wanted.replace(" ", "_"):
            return zoneinfo.ZoneInfo(name)
    raise TidewrightError(
        f"There is no time zone '{text}'. Give a name such as America/Los_Angeles, or the hours "
        "ahead of UTC, such as -8 or +5:30."
    )


def local_times(time: np.ndarray, zone: datetime.tzinfo) -> tuple[np.ndarray, list[str]]:
    """UTC times as the zone's clocks show them, to the nearest minute, and each one's zone."""
    minutes = (time + np.timedelta64(30, "s")).astype("datetime64[m]")
    aware = [t and t.replace(tzinfo=datetime.UTC).astimezone(zone) for t in minutes.tolist()]
    clocks = np.array([t and t.replace(tzinfo=None) for t in aware], "datetime64[m]")
    return clocks, [t.tzname() if t else "" for t in aware]


def clock_runs(time: np.ndarray, zone: datetime.tzinfo) -> list[tuple[slice, np.timedelta64, str]]:
    """Ascending UTC times, parted where the clocks change: each part, its offset and its name."""
    clocks, names = local_times(time, zone)
    offsets = clocks - local_times(time, datetime.UTC)[0]
    starts = [0, *(np.flatnonzero(np.diff(offsets)) + 1).tolist()]
    return [
        (slice(start, stop), offsets[start], _with_offset(names[start], offsets[start]))
        for start, stop in zip(starts, [*starts[1:], len(time)], strict=True)
    ]


def clock_text(time: np.datetime64 | np.ndarray, zone: datetime.tzinfo) -> str:
    """A UTC time as in '2024-03-31 07:30 PDT'."""
    clocks, names = local_times(np.atleast_1d(time), zone)
    return f"{time_text(clocks[0])} {names[0]}"


def period_text(start: np.datetime64, end: np.datetime64, zone: datetime.tzinfo) -> str:
    """It names the zone once, unless the clocks have changed by the end."""
    first, last = clock_text(start, zone), clock_text(end, zone)
    return f"{first.removesuffix(' ' + last.rpartition(' ')[2])} to {last}"


def _with_offset(name: str, offset: np.timedelta64) -> str:
    """'PDT = UTC-07:00'; or just the offset, for a zone that has no other name."""
    from_utc = datetime.timezone(datetime.timedelta(minutes=int(offset.astype(int)))).tzname(None)
    return f"{name} = {from_utc}" if name.isalpha() and name != from_utc else from_utc
