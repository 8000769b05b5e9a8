"""Stationary and loop tests for a moving bed, with the limits of the USGS's QRev.

Bottom track over a moving bed shows the vessel creeping upstream, and the water slower by as much.
"""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from ..missing import known_mean, ratio
from .discharge import Ensembles, bridged
from .extrapolation import near_bed_velocity

LEAST_SHARE = 0.01
"""A bed slower than this share of the flow counts as still."""
ADVISED_SECONDS = 300.0
_LEAST_SECONDS = 120.0
_LEAST_LOOP_SPEED = 0.012
_MOST_LOOP_LOSS, _LONGEST_LOOP_LOSS = 0.2, 9.0
"""Of bottom track: a share of the ensembles, and seconds in a row."""
_MOST_OFF_UPSTREAM = 45.0
_LEAST_LOOP_FLOW = 0.25
"""m/s. In slower water a stationary test is the better."""

Outcome = Literal["still", "moving", "too short", "bed lost", "not upstream"]


class BedTest(NamedTuple):
    is_loop: bool
    outcome: Outcome
    seconds: float
    bed_speed: float = np.nan
    """Downstream."""
    flow_speed: float = np.nan
    """Over the ground."""
    near_bed_speed: float = np.nan
    """By bottom track."""

    @property
    def is_valid(self) -> bool:
        return self.outcome in ("still", "moving")


def stationary_test(ensembles: Ensembles) -> BedTest:
    """Upstream is taken ensemble by ensemble, so a tethered boat needs no compass."""
    seconds, water = float(np.ptp(ensembles.seconds)), ensembles.profiles.mean
    slip = -ensembles.bottom_track
    if np.isfinite(ensembles.gps).all():  # a boat on its engine does not hold quite still
        slip = slip + ensembles.gps
    downstream = ratio((slip * water.conj()).real, np.abs(water))
    if np.isfinite(downstream).mean() * seconds <= _LEAST_SECONDS:
        return BedTest(False, "too short" if seconds <= _LEAST_SECONDS else "bed lost", seconds)
    bed = float(known_mean(downstream))
    flow = float(known_mean(np.abs(water))) + max(bed, 0)
    near_bed = near_bed_velocity(ensembles.profiles, ensembles.sounded)
    near_bed_speed = float(known_mean(ratio((near_bed * water.conj()).real, np.abs(water))))
    outcome: Outcome = "moving" if bed > LEAST_SHARE * flow else "still"
    return BedTest(False, outcome, seconds, bed, flow, near_bed_speed)


def loop_test(ensembles: Ensembles) -> BedTest:
    """Over and back to the same spot: what bottom track fails to close by is the bed's travel."""
    time, tracked = ensembles.seconds, np.isfinite(ensembles.bottom_track)
    seconds = float(np.ptp(time))
    if seconds <= _LEAST_SECONDS:
        return BedTest(True, "too short", seconds)
    longest = np.diff(np.r_[time[0], time[tracked], time[-1]]).max() - np.median(np.diff(time))
    is_lost = 1 - tracked.mean() > _MOST_LOOP_LOSS or longest > _LONGEST_LOOP_LOSS
    if is_lost or not ensembles.has_profile.any():
        return BedTest(True, "bed lost", seconds)
    closure = np.trapezoid(bridged(time, ensembles.bottom_track), time)
    if np.isfinite(ensembles.gps).all():
        closure -= np.trapezoid(ensembles.gps, time)
    water, bed = complex(known_mean(ensembles.profiles.mean)), abs(closure) / seconds
    near_bed = bridged(time, near_bed_velocity(ensembles.profiles, ensembles.sounded))
    outcome: Outcome = "moving"
    if bed <= max(_LEAST_LOOP_SPEED, LEAST_SHARE * (abs(water) + bed)):
        outcome = "still"
    elif abs(np.angle(-closure * water.conjugate(), deg=True)) > _MOST_OFF_UPSTREAM:
        outcome = "not upstream"
    return BedTest(True, outcome, seconds, bed, abs(water) + bed, abs(near_bed.mean()))


def deciding(tests: Sequence[BedTest]) -> list[BedTest]:
    """The valid loops, which sample the whole width; failing those, the stationary tests."""
    valid = [test for test in tests if test.is_valid]
    loops = [test for test in valid if test.is_loop and test.flow_speed >= _LEAST_LOOP_FLOW]
    return loops or [test for test in valid if not test.is_loop] or valid


def mobility(tests: Sequence[BedTest]) -> float:
    """The bed's speed over the near-bed speed, by a line through zero; 0 for a still bed."""
    used = deciding(tests)
    if not any(test.outcome == "moving" for test in used):
        return 0.0
    bed, near_bed = np.array([(test.bed_speed, test.near_bed_speed) for test in used]).T
    return float(np.nan_to_num(ratio(bed @ near_bed, near_bed @ near_bed)).clip(min=0))
