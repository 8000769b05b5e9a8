"""Positions by bottom track, for the samples of a survey that have no GPS fix."""

from __future__ import annotations

import dataclasses
import itertools
from typing import TYPE_CHECKING, Literal

import numpy as np

from ...science.frames.positions import NOWHERE, to_degrees
from ...science.running import run_means
from ...science.surveys.reckoning import Steps, closed_on_fixes, steps_of
from ..pings import Pings
from ..situation import sample_rows

if TYPE_CHECKING:
    from ..deployment import Deployment

_ROWS_AT_ONCE = 1 << 15
_LEAST_PAUSE = 10.0
"""Seconds. Over a shorter gap in the record the vessel is taken to have held its way."""
_LEAST_DRIFT = 0.04
"""m/s: a heading error of 1° at a survey's usual speed."""
_DRIFT_PINGS = 32


@dataclasses.dataclass(frozen=True)
class Reckoning:
    rows: np.ndarray
    latitude: np.ndarray
    longitude: np.ndarray
    start: Literal["fix", "typed", "nowhere"]
    """What the positions are reckoned from: GPS, the setup's position, or neither."""
    misclosure: float = 0.0
    open_seconds: float = 0.0
    """As in `Closed`."""
    drift: float = 0.0
    """m/s by which bottom track strays from GPS where there are both."""
    unplaced: int = 0
    """Samples with bottom track that no fix is near enough to place."""
    blind_seconds: float = 0.0
    """With no GPS: the longest that the bed was lost."""
    lost_share: float = 0.0
    """With no GPS: the share of the samples that have no bottom track."""
    pause_seconds: float = 0.0
    """With no GPS: the longest pause after which nothing says where the vessel was."""


def has_gps(deployment: Deployment) -> bool:
    return deployment.links.get("gps_from", deployment).variables >= {"latitude", "longitude"}


def can_reckon(deployment: Deployment) -> bool:
    has_bed = bool({"bottom_velocity", "bottom_beam_velocity"} & deployment.variables)
    return has_bed and deployment.situation.reference != "fixed"


def survey_positions(pings: Pings) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The transducer's latitude and longitude, and where those are by dead reckoning."""
    latitude, longitude = pings.position
    reckoned = np.zeros(len(pings), bool)
    if np.isfinite(latitude + longitude).all() or not (found := pings.deployment.reckoning):
        return latitude, longitude, reckoned
    own = slice(*np.searchsorted(found.rows, [pings.rows.start, pings.rows.stop]))
    reckoned[found.rows[own] - pings.rows.start] = True
    latitude, longitude = latitude.copy(), longitude.copy()
    latitude[reckoned], longitude[reckoned] = found.latitude[own], found.longitude[own]
    return latitude, longitude, reckoned


def find_reckoning(deployment: Deployment) -> Reckoning | None:
    if not can_reckon(deployment):
        return None
    starts = range(0, deployment.samples, _ROWS_AT_ONCE)
    parts = [part for start in starts if (part := _round_dropouts(deployment, start))]
    if not parts:
        return None
    rows, seconds, velocity, latitude, longitude = map(np.concatenate, zip(*parts, strict=True))
    paused = np.diff(seconds) > max(_LEAST_PAUSE, deployment.raw.timeline.longest_step)
    has_fix = np.isfinite(latitude + longitude)
    if not has_fix.any():
        # A linked GPS record that gives no fix has the wrong times, which must not be hidden.
        is_linked = "gps_from" in deployment.links
        if is_linked or np.isnan(velocity).all():
            return None
        return _without_fixes(deployment, seconds, velocity, paused)
    if not has_heading(deployment):
        return None
    closed = closed_on_fixes(steps_of(seconds, velocity, paused), latitude, longitude)
    is_placed = np.isfinite(closed.latitude)
    new = is_placed & ~has_fix
    return Reckoning(
        rows[new],
        closed.latitude[new],
        closed.longitude[new],
        "fix",
        closed.misclosure,
        closed.open_seconds,
        _drift(deployment) if closed.open_seconds else 0.0,
        int(np.count_nonzero(~is_placed & np.isfinite(velocity))),
    )


def has_heading(deployment: Deployment) -> bool:
    is_given = deployment.instrument.frame == "earth" or deployment.setup.fixed_heading is not None
    return is_given or deployment.situation.heading is not None


def _drift(deployment: Deployment) -> float:
    """The RMS of means over some pings, which a moving bed or a wrong heading would not cancel."""
    means = []
    for rows in sample_rows(deployment):
        pings = Pings(deployment, rows)
        by_bed, by_gps = pings.bottom_track_velocity, pings.transducer_gps_velocity
        if by_bed is not None and by_gps is not None:
            slip = (by_bed[:, :2] - by_gps) @ [1, 1j]
            means += run_means(slip, np.arange(0, len(slip), _DRIFT_PINGS)).tolist()
    known = [abs(mean) for mean in means if np.isfinite(mean)]
    return max(_LEAST_DRIFT, float(np.sqrt(np.mean(np.square(known or [0])))))


def _round_dropouts(deployment: Deployment, start: int) -> tuple[np.ndarray, ...] | None:
    """Rows, seconds, velocities and fixes: of the samples with no fix, and those next to them."""
    rows = np.arange(max(0, start - 1), min(deployment.samples, start + _ROWS_AT_ONCE + 1))
    pings = Pings(deployment, slice(int(rows[0]), int(rows[-1]) + 1))
    latitude, longitude = pings.position
    no_fix = ~np.isfinite(latitude + longitude)
    if not no_fix.any() or pings.bottom_track_velocity is None:
        return None
    kept = np.convolve(no_fix, np.ones(3))[1:-1] > 0
    kept &= (rows >= start) & (rows < start + _ROWS_AT_ONCE)
    seconds = (pings.time - deployment.start) / np.timedelta64(1, "s")
    velocity = pings.bottom_track_velocity[:, :2].astype(float) @ [1, 1j]
    if (by_gps := pings.transducer_gps_velocity) is not None:
        # Not at the fixes: a moving bed's drift closes out only if it is in every step.
        velocity = np.where(np.isnan(velocity) & no_fix, by_gps @ [1, 1j], velocity)
    return tuple(part[kept] for part in (rows, seconds, velocity, latitude, longitude))


def _without_fixes(
    deployment: Deployment, seconds: np.ndarray, velocity: np.ndarray, paused: np.ndarray
) -> Reckoning:
    firsts = [deployment.rows_of(transect).start for transect in deployment.transects]
    paused[[first - 1 for first in firsts if first]] = True
    steps = steps_of(seconds, velocity, paused)
    place, is_tied = _tied_to_banks(deployment, steps)
    lost = np.cumsum(np.where(paused, 0, steps.blind))
    lost -= np.maximum.accumulate(np.where(paused | (steps.blind == 0), lost, 0))
    latitude, longitude = deployment.latitude, deployment.longitude
    typed = None if latitude is None or longitude is None else (latitude, longitude)
    return Reckoning(
        np.arange(len(place)),
        *to_degrees(place.real, place.imag, *(typed or NOWHERE)),
        start="typed" if typed else "nowhere",
        blind_seconds=float(lost.max(initial=0)),
        lost_share=float(np.isnan(velocity).mean()),
        pause_seconds=float(steps.seconds[paused & ~is_tied[1:]].max(initial=0)),
    )


def _tied_to_banks(deployment: Deployment, steps: Steps) -> tuple[np.ndarray, np.ndarray]:
    """Metres from the start of the survey proper, and the rows at which that is known afresh.

    Each crossing starts where its bank was first met, so that no drift builds up between them.
    Nothing says where a moving-bed test was made: a loop is put at the start, and a stationary
    test midway between the banks.
    """
    path = np.cumsum(np.append(0, steps.metres))
    place, is_tied = np.zeros_like(path), np.zeros(len(path), bool)
    starting = {deployment.rows_of(transect).start: transect for transect in deployment.transects}
    banks: dict[str, complex] = {}
    here, stationary, has_begun = 0j, [], False
    for first, stop in itertools.pairwise(sorted({0, *starting, len(path)})):
        rows, transect = slice(first, stop), starting.get(first)
        place[rows] = path[rows] - path[first]
        if transect and transect.purpose in ("stationary test", "loop test"):
            is_tied[first] = True
            stationary += [rows] * (transect.purpose == "stationary test")
            continue
        bank = transect.start_bank if transect else None
        is_tied[first], has_begun = bank in banks or not has_begun, True
        place[rows] += banks.get(bank or "", here)
        here = place[stop - 1]
        if bank and transect and transect.ticked:  # one that is not may have turned back
            banks.setdefault(bank, place[first])
            banks.setdefault("right" if bank == "left" else "left", here)
    for rows in stationary if banks else ():
        place[rows] += sum(banks.values()) / len(banks)
    return place, is_tied
