"""Times from the calendar fields that instruments record."""

import numpy as np
from numpy.typing import ArrayLike

from ..core.findings import Finding, caution, info

_FIRST_YEAR, _LAST_YEAR = 1900, 2199


def times_from_fields(
    year: ArrayLike,
    month: ArrayLike,
    day: ArrayLike,
    hour: ArrayLike = 0,
    minute: ArrayLike = 0,
    second: ArrayLike = 0,
    microsecond: ArrayLike = 0,
) -> np.ndarray:
    """Nanosecond times; NaT where the fields name no real moment. Months and days count from 1."""
    fields = (year, month, day, hour, minute, second, microsecond)
    y, mo, d, h, mi, s, us = np.broadcast_arrays(*(np.asarray(f, np.int64) for f in fields))
    valid = (y >= _FIRST_YEAR) & (y <= _LAST_YEAR) & (mo >= 1) & (mo <= 12)
    for values, limit in ((d - 1, 31), (h, 24), (mi, 60), (s, 60), (us, 1_000_000)):
        valid &= (values >= 0) & (values < limit)
    months = ((y - 1970) * 12 + mo - 1) * valid
    days = months.astype("datetime64[M]").astype("datetime64[D]") + (d - 1) * valid
    valid &= days.astype("datetime64[M]").astype(np.int64) == months
    within_day = (((h * 60 + mi) * 60 + s) * 1_000_000 + us) * valid
    times = days.astype("datetime64[ns]") + within_day.astype("timedelta64[us]")
    return np.where(valid, times, np.datetime64("NaT", "ns"))


def full_year(two_digits: np.ndarray) -> np.ndarray:
    """1980 to 2079 from a year without its century; 0, which is no year, from one past 99."""
    year = two_digits.astype(np.int64)
    return np.where(year > 99, 0, year + np.where(year < 80, 2000, 1900))


def seconds_of_day(times: np.ndarray) -> np.ndarray:
    """Seconds since midnight; NaN for NaT."""
    return (times - times.astype("datetime64[D]")) / np.timedelta64(1, "s")


def not_in_utc(text: str) -> Finding:
    """The caution on times that are known not to be UTC. Setting utc_offset lifts it."""
    return caution("utc_offset_not_set", text, asks="utc_offset", affects=("time",))


def zone_not_stated(file: str) -> Finding:
    """For a layout whose times are often local, and never say. Setting utc_offset lifts it."""
    text = f"{file} states no time zone, and was read as UTC. If it is local time, set utc_offset."
    return info("utc_offset_not_set", text, asks="utc_offset", affects=("time",))
