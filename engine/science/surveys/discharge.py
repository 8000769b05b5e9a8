"""The discharge of one crossing, ensemble by ensemble.

Each ensemble adds the cross product of the vessel's step and the water's transport. So the sum does
not depend on the path from bank to bank, nor, by bottom track, on the compass.
"""

import dataclasses
import functools
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ..missing import ratio
from ..running import finite_median, median_of_five
from .extrapolation import Law, Profiles, near_bed_velocity, top_and_bottom

_PAUSE = 5.0
"""A step of this many usual intervals is a pause in the record."""
_BRIEF_LOSS = 10.0
"""Seconds over which the vessel's velocity is better interpolated than taken from its track."""
_DROPOUT, _FEW_LOST = 0.05, 3
"""Lost ensembles over this share of the width count as measured, or over twice as much if they are
as few as this. More make a gap."""
_NEIGHBOURS = 5
"""The ensembles on each side of a gap that give its velocity."""
_FALSE_BED = 0.5
"""A depth that leaves the median of five by this share is an echo from something else."""
_FALSE_SPEED = 2.0
"""Times the vessel's fastest with a good profile: more is a wild fix or a false bottom track."""
_FALSE_TRACK, _LEAST_FALSE_TRACK = 5.0, 0.02
"""Interquartile ranges of the error velocity, as QRev has it; and no fewer m/s than these."""
_STRETCHES, _MOST_SHARED = 16, 0.5


@dataclasses.dataclass(frozen=True)
class Ensembles:
    """Along time. Places and velocities are east + i north, and NaN where not known."""

    seconds: np.ndarray
    place: np.ndarray
    boat: np.ndarray
    """The vessel's velocity, by the reference that the profiles have."""
    bottom_track: np.ndarray
    gps: np.ndarray
    bottom_error: np.ndarray
    """Bottom track's error velocity."""
    bed: np.ndarray
    profiles: Profiles

    def changed(self, change: Callable[..., np.ndarray], *others: "Ensembles") -> "Ensembles":
        """With `change` applied to every array, and to the same array of any `others`."""
        every = (self, *others)
        names = [field.name for field in dataclasses.fields(self) if field.name != "profiles"]
        arrays = {name: change(*(getattr(each, name) for each in every)) for name in names}
        profiles = zip(*(each.profiles for each in every), strict=True)
        return Ensembles(**arrays, profiles=Profiles(*(change(*same) for same in profiles)))

    def take(self, rows: np.ndarray | slice) -> "Ensembles":
        return self.changed(lambda values: values[rows])

    @staticmethod
    def joined(parts: Sequence["Ensembles"]) -> "Ensembles":
        return parts[0].changed(lambda *arrays: np.concatenate(arrays), *parts[1:])

    def only(self, kept: np.ndarray) -> "Ensembles":
        """With the profiles of the rest lost."""
        return dataclasses.replace(self, profiles=self.profiles.only(kept))

    @property
    def has_profile(self) -> np.ndarray:
        return np.isfinite(self.profiles.transport)

    def without_false_tracks(self) -> "Ensembles":
        """Less those whose bottom track has an error velocity far beyond the rest. One that locks
        on to weed or debris adds a false step, which in a brook is several per cent."""
        error = np.where(self.boat == self.bottom_track, self.bottom_error, np.nan)
        if np.isnan(error).all():
            return self
        low, middle, high = np.nanpercentile(error, [25, 50, 75])
        is_false = abs(error - middle) > max(_FALSE_TRACK * (high - low), _LEAST_FALSE_TRACK)
        return dataclasses.replace(self.only(~is_false), boat=np.where(is_false, np.nan, self.boat))

    def over_still_bed(self, mobility: float) -> "Ensembles":
        """Corrected for a bed that moves at `mobility` times the near-bed velocity."""
        slip = np.nan_to_num(mobility * near_bed_velocity(self.profiles, self.sounded))
        slip = slip * (self.boat == self.bottom_track)
        return dataclasses.replace(self, boat=self.boat + slip, profiles=self.profiles.plus(slip))

    @functools.cached_property
    def sounded(self) -> np.ndarray:
        """`bed` with its losses bridged, and never above the cells. All NaN if never found."""
        bed = bridged(self.seconds, self.bed)
        if len(bed) >= 5:
            usual = median_of_five(bed)
            bed = np.where(abs(bed - usual) > _FALSE_BED * usual, usual, bed)
        return np.maximum(bed, np.nan_to_num(self.profiles.bottom))


class Parts(NamedTuple):
    """m³/s between the two ends of a crossing."""

    measured: float
    top: float
    bottom: float
    gaps: float
    """Over the whole depth, where too many ensembles in a row were lost."""


class Passage:
    """One crossing. Flow is positive to the left of `axis`, a unit vector along the section.

    With `steps_by_gps`, the vessel's steps are GPS's, whatever the water is referred to.
    """

    def __init__(self, ensembles: Ensembles, axis: complex, steps_by_gps: bool = False) -> None:
        self.ensembles = ensembles = _with_pauses(ensembles)
        self.steps_by_gps = steps_by_gps
        self.axis, self.bed, self.good = axis, ensembles.sounded, ensembles.has_profile
        self.along = (ensembles.place / axis).real
        self.way = 1 if self.along[-1] >= self.along[0] else -1
        """1 from left to right, and -1 back."""
        self.boat = _boat_velocity(ensembles, steps_by_gps)
        self.step = self.way * self.boat * _shares(ensembles.seconds)
        self.across = self.way * _shares(self.along)
        """The metres of the section that each ensemble stands for; negative going backward."""
        self.width = float(self.across.sum())
        lost_run = np.cumsum(self.good)
        lost_width = np.bincount(lost_run, self.across * ~self.good)[lost_run]
        are_few = np.bincount(lost_run, ~self.good)[lost_run] <= _FEW_LOST
        self.in_gap = ~self.good & (abs(lost_width) > (1 + are_few) * _DROPOUT * self.width)

    def of(self, ensembles: Ensembles) -> "Passage":
        """The same crossing, with its ensembles changed."""
        return Passage(ensembles, self.axis, self.steps_by_gps)

    def flow(self, transport: np.ndarray) -> np.ndarray:
        """Each ensemble's discharge, with the transports of lost ones interpolated."""
        return (self.step.conj() * self._filled(transport)).imag

    @functools.cached_property
    def _measured(self) -> np.ndarray:
        return self.flow(self.ensembles.profiles.transport)

    def parts(self, law: Law) -> Parts:
        top, bottom = map(self.flow, top_and_bottom(self.ensembles.profiles, self.bed, law))
        layers = [self._measured, top, bottom]
        gaps = float(sum(layer[self.in_gap].sum() for layer in layers))
        return Parts._make([*(float(layer[~self.in_gap].sum()) for layer in layers), gaps])

    def transport(self, law: Law) -> np.ndarray:
        """From the surface to the bed."""
        profiles = self.ensembles.profiles
        return profiles.transport + sum(top_and_bottom(profiles, self.bed, law))

    def interpolated(self, law: Law) -> float:
        """The discharge in lost cells and lost ensembles."""
        in_cells = self.flow(self.ensembles.profiles.interpolated)[self.good].sum()
        return float(in_cells + self.flow(self.transport(law))[~self.good].sum())

    def turned(self, law: Law, degrees: float) -> float:
        """What adding to the heading adds to the discharge of the ensembles referred to GPS.

        It turns the water's velocity past the hull, and not the vessel's own.
        """
        past_hull = self._filled(self.transport(law)) - self.boat * self.bed
        change = past_hull * (np.exp(-1j * np.radians(degrees)) - 1)
        by_gps = self.ensembles.boat == self.ensembles.gps
        return float((self.step.conj() * change).imag[by_gps].sum())

    def noise(self, law: Law) -> float:
        """The standard deviation that turbulence and noise give the discharge, from how stretches
        of equal area depart from a smooth flow. Real jets and eddies there can only add to it."""
        rows = np.flatnonzero(self.good)
        area, bed = (self.across * self.bed)[rows], self.bed[rows]
        if not area.sum() > 0:
            return np.nan
        passed = np.maximum.accumulate(np.cumsum(area) - area / 2) / area.sum()
        stretch = (passed * _STRETCHES).astype(int).clip(0, _STRETCHES - 1)
        flow = np.bincount(stretch, self.flow(self.transport(law))[rows], _STRETCHES)
        expected = np.bincount(stretch, area * np.sqrt(bed), _STRETCHES)
        if not (expected > 0).all():
            return np.nan
        smooth = expected[:, None] * np.vander(np.linspace(-1, 1, _STRETCHES), 3)
        residual = flow - smooth @ np.linalg.lstsq(smooth, flow, rcond=None)[0]
        variance = residual @ residual * _STRETCHES / (_STRETCHES - 3)
        # Neighbouring stretches share their eddies, and the fit takes some of that away.
        shared = np.nan_to_num(ratio(residual[1:] @ residual[:-1], residual @ residual))
        shared = np.clip(shared + 3 / _STRETCHES, 0, _MOST_SHARED)
        return float(np.sqrt(variance * (1 + shared) / (1 - shared)))

    @property
    def measured_area(self) -> np.ndarray:
        """The square metres of each ensemble that its measured discharge passes through."""
        profiles = self.ensembles.profiles
        thickness = bridged(self.ensembles.seconds, profiles.bottom - profiles.top)
        return self.across * thickness * ~self.in_gap

    def _filled(self, transport: np.ndarray) -> np.ndarray:
        """A lost ensemble keeps its neighbours' Froude number, so that shallows flow slower."""
        known = np.isfinite(transport)
        if known.all() or not known.any():
            return transport
        scale = np.nan_to_num(self.bed, nan=1.0).clip(min=1e-3) ** 1.5
        froude, path = (transport / scale)[known], np.cumsum(np.abs(self.step))
        window = np.ones(min(_NEIGHBOURS, len(froude)))
        smooth = np.convolve(froude, window, "same") / np.convolve(known[known], window, "same")
        near, wide = (np.interp(path, path[known], values) for values in (froude, smooth))
        return np.where(known, transport, scale * np.where(self.in_gap, wide, near))


def bridged(seconds: np.ndarray, values: np.ndarray) -> np.ndarray:
    """With what is missing interpolated, or held at the ends."""
    known = np.isfinite(values)
    return np.interp(seconds, seconds[known], values[known]) if known.any() else values


def _shares(values: np.ndarray) -> np.ndarray:
    """Half of the step before each value, and half of the step after."""
    return np.convolve(np.diff(values), [0.5, 0.5]) if len(values) > 1 else np.zeros(1)


def _boat_velocity(ensembles: Ensembles, by_gps: bool) -> np.ndarray:
    seconds = ensembles.seconds
    boat = np.where(by_gps & np.isfinite(ensembles.gps), ensembles.gps, ensembles.boat)
    fastest = np.nanmax(np.abs(ensembles.boat[ensembles.has_profile]), initial=0)
    lost = ~(np.abs(boat) <= _FALSE_SPEED * fastest)
    boat = np.where(lost, np.nan, boat)
    run, duration = np.cumsum(~lost), _shares(seconds)
    is_brief = np.bincount(run, duration * lost)[run] <= _BRIEF_LOSS
    by_track = ratio(_shares(ensembles.place), duration)
    return np.nan_to_num(bridged(seconds, np.where(lost & ~is_brief, by_track, boat)))


def _with_pauses(ensembles: Ensembles) -> Ensembles:
    """With a lost ensemble at each end of a pause, so that none stands for more than its time."""
    seconds, steps = ensembles.seconds, np.diff(ensembles.seconds)
    usual = finite_median(steps) or np.inf
    pauses = np.flatnonzero(steps > _PAUSE * usual)
    if not len(pauses):
        return ensembles
    padded = ensembles.changed(lambda values: np.insert(values, np.repeat(pauses + 1, 2), np.nan))
    added = np.isnan(padded.seconds)
    padded.seconds[added] = np.ravel([seconds[pauses] + usual, seconds[pauses + 1] - usual], "F")
    padded.boat[added] = np.repeat(np.diff(ensembles.place)[pauses] / steps[pauses], 2)
    return dataclasses.replace(padded, place=bridged(padded.seconds, padded.place))
