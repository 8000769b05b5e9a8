"""Which stations or instruments of a ragged array make one record."""

from typing import NamedTuple

import numpy as np

from ...core.errors import NeedsAnswer, TidewrightError
from ...core.figures import position_text, time_text
from ..conventions import is_placeholder
from ..notes import Notes

# About 200 m, within which two files are joined as one site too.
_SAME_SITE_DEGREES = 0.0018
_SAME_LEVEL_METRES = 2.0
_MOST_CHOICES = 50


class Observed(NamedTuple):
    """Each array has a value for each observation. Stations count from 0."""

    file: str
    station: np.ndarray
    time: np.ndarray
    latitude: np.ndarray
    longitude: np.ndarray
    level: np.ndarray


def of_one_site(
    observed: Observed, kept: np.ndarray, given: str | None, notes: Notes
) -> np.ndarray:
    """Those of `kept` to read. Stations are joined if they are at one site or are `given`, and
    take turns or sample together."""
    if given:
        chosen = _chosen(observed, kept, given)
        text = "{} observations are of other stations or instruments, and were left out."
        notes.count("stations_left_out", text, kept & ~chosen)
        kept = kept & chosen
    order = np.flatnonzero(kept)[np.argsort(observed.station[kept], kind="stable")]
    stations = np.split(order, np.flatnonzero(np.diff(observed.station[order])) + 1)
    times = sorted((np.unique(observed.time[rows]) for rows in stations), key=lambda own: own[0])
    ends = np.maximum.accumulate([own[-1] for own in times])
    at_once = any(own[0] < end for own, end in zip(times[1:], ends, strict=False))
    why = ""
    if not given and _are_apart(observed, [rows[0] for rows in stations]):
        why = "at different places"
    elif at_once and not _are_one_string(observed, times):
        why = "that ran at once, and cannot be one profile"
    elif not (given or at_once) and _are_points_apart(observed, stations, times):
        why = "at different levels"
    if why:
        raise NeedsAnswer(
            f"{observed.file} holds {len(stations)} stations or instruments {why}.",
            "station",
            dict(_choice(observed, rows) for rows in stations[:_MOST_CHOICES]),
        )
    if len(stations) > 1:
        notes.info("stations_joined", f"{len(stations)} instruments were joined as one site.")
    return kept


def _chosen(observed: Observed, kept: np.ndarray, given: str) -> np.ndarray:
    present = np.unique(observed.station[kept])
    numbers = [int(part) - 1 if part.strip().isdecimal() else -1 for part in given[:999].split(",")]
    if not set(numbers) <= set(present.tolist()):
        raise TidewrightError(
            f"{observed.file} has no station {given}. Set station to numbers from "
            f"{present[0] + 1} to {present[-1] + 1}."
        )
    return np.isin(observed.station, numbers)


def _are_apart(observed: Observed, rows: list[int]) -> bool:
    latitude, longitude = observed.latitude[rows], observed.longitude[rows]
    known = ~is_placeholder(latitude, longitude)
    if known.sum() < 2:
        return False
    east = np.ptp(longitude[known]) * np.cos(np.radians(latitude[known][0]))
    return bool(np.hypot(east, np.ptp(latitude[known])) > _SAME_SITE_DEGREES)


def _are_one_string(observed: Observed, times: list[np.ndarray]) -> bool:
    """Whether they sample together, each at its level."""
    shared = len(np.unique(np.concatenate(times)))
    return all(len(own) > 0.9 * shared for own in times) and bool(np.isfinite(observed.level).any())


def _are_points_apart(
    observed: Observed, stations: list[np.ndarray], times: list[np.ndarray]
) -> bool:
    """Point meters that take turns would be read as one, whatever their levels."""
    if sum(map(len, stations)) >= 1.2 * sum(map(len, times)):
        return False
    known = [levels[np.isfinite(levels)] for levels in (observed.level[rows] for rows in stations)]
    usual = [np.median(levels) for levels in known if len(levels)]
    return len(usual) > 1 and bool(np.ptp(usual) > _SAME_LEVEL_METRES)


def _choice(observed: Observed, rows: np.ndarray) -> tuple[str, str]:
    number = observed.station[rows[0]] + 1
    words = [f"number {number}", f"from {time_text(observed.time[rows].min(), 'D')}"]
    place = observed.latitude[rows[0]], observed.longitude[rows[0]]
    if not is_placeholder(*place):
        words.append(position_text(*place))
    if np.isfinite(levels := observed.level[rows]).any():
        words.append(f"levels {np.nanmin(levels):.4g} to {np.nanmax(levels):.4g}")
    return str(number), ", ".join(words)
