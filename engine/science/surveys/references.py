"""Bottom track against GPS: the heading's errors, the speed's scale and a moving bed.

Over segments of track, bottom track is fitted as GPS, turned, scaled and delayed, less a bed that
moves downstream (after Joyce 1989).
"""

from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple

import numpy as np

from ..frames.flow import bearing_of
from ..running import run_means, run_starts
from .jackknife import Estimate, jackknife
from .turn_fit import LIKELY_DEVIATION, WORTH_DEGREES, Deviation, TurnFit, fit_turn

UNDER_WAY = 0.3
"""Metres a second below which a velocity has no direction worth the name."""
_SEGMENT_SECONDS, _SEGMENT_PINGS = 10.0, 4
_LEAST_SEGMENTS = 8
_MOST_ONE_WAY = 0.6
"""Past this correlation of the course with the current, a turn and a moving bed look alike."""
_LEAST_ALONG = 0.25
"""The share of a track that must not cross the flow, to tell a deviation from a moving bed."""
_CROSSING = np.sin(np.radians(30))
"""A course within 30° of square to the flow crosses it."""
_WORST_SCALE = 0.2
_LONGEST_LAG, _LEAST_LAG_PINGS = 3, 30
_CLEARLY_BETTER = 0.8


class Segments(NamedTuple):
    """Pings, or their means over segments of track. Velocities are in m/s."""

    seconds: np.ndarray
    bottom_track: np.ndarray
    """The vessel's velocity by the ADCP: over the bed, or in a water track through the water."""
    gps: np.ndarray
    water: np.ndarray
    """The current."""
    bow: np.ndarray
    """A unit vector along the compass's reading."""


class ReferenceFit(NamedTuple):
    limit: Literal["too short", "too slow", "one way", "speeds differ", "few turns"] | None
    """Why there is no misalignment."""
    misalignment: Estimate = Estimate()
    """Degrees to add to the heading, on average over the track."""
    scale: Estimate = Estimate()
    """GPS speed over the ADCP's."""
    bed_speed: Estimate = Estimate()
    """Downstream, m/s. Its error leaves out `bed_doubt`."""
    delay: Estimate = Estimate()
    """Seconds by which GPS is late."""
    apparent_turn: float = np.nan
    """Where there is no misalignment, what it would be if the bed were still."""
    deviation: Deviation | None = None
    """None where the track cannot give it, or a true heading shows none."""
    bed_doubt: float = 0.0
    """The m/s of moving bed that a likely error of heading would look like, on this track."""

    @property
    def has_deviation(self) -> bool:
        return self.deviation is not None and self.deviation.swing.exceeds(WORTH_DEGREES)

    @property
    def bed_error(self) -> float:
        return float(np.hypot(self.bed_speed.error, self.bed_doubt))


def segment_means(pings: Segments, interval: float, delay: float = 0.0) -> tuple[Segments, float]:
    """Means where both references work, with GPS moved back by the whole pings that it is late
    and by `delay` more seconds; and that lag in seconds. `interval` is the usual time between
    pings."""
    lag = _gps_lag(pings.bottom_track, pings.gps) + delay / interval
    pings = pings._replace(gps=_earlier(pings.gps, lag))
    in_step = np.abs(_earlier(pings.seconds, lag) - pings.seconds - lag * interval) < 2 * interval
    rows = np.flatnonzero(np.isfinite(pings.bottom_track + pings.gps + pings.water) & in_step)
    length = max(_SEGMENT_SECONDS, _SEGMENT_PINGS * interval)
    starts = run_starts(pings.seconds[rows] // length)
    half_full = np.diff(starts, append=len(rows)) >= length / interval / 2
    return Segments(*(run_means(each[rows], starts)[half_full] for each in pings)), lag * interval


def fit_references(surveys: Sequence[Segments], *, may_deviate: bool = True) -> ReferenceFit:
    """From the segments of surveys that share one installation. A gyro does not deviate, nor does
    a compass that has its curve already, so they are given one only where the track shows it."""
    _, bottom, gps, water, bow = joined(surveys)
    if len(gps) < _LEAST_SEGMENTS:
        return ReferenceFit("too short")
    downstream = water / np.maximum(np.abs(water), UNDER_WAY)
    bed = np.column_stack([-downstream, -1j * downstream])
    # A wrong heading turns the vessel's way across the flow into way up or down it.
    doubt = float(np.radians(LIKELY_DEVIATION) * np.abs((gps * downstream.conj()).imag).mean())
    is_slow = np.sqrt(np.mean(np.abs(gps) ** 2)) < UNDER_WAY
    if is_slow or abs(np.vdot(gps, downstream)) > _MOST_ONE_WAY * np.abs(gps).sum():
        return ReferenceFit(
            "too slow" if is_slow else "one way",
            bed_speed=jackknife(bed, bottom - gps).estimate(0),
            apparent_turn=np.angle(np.vdot(gps, bottom), deg=True),
            bed_doubt=doubt,
        )
    # On laps that always turn one way, a GPS even a second late would pass for misalignment.
    acceleration = accelerations(surveys)
    steady = as_reference_fit(fit_turn(bottom, gps, acceleration, bed))
    if _is_to_and_fro(gps, water):
        return steady._replace(bed_doubt=doubt * may_deviate)
    if not heading_varies(bow):
        return steady
    fit = as_reference_fit(fit_turn(bottom, gps, acceleration, bed[:, :1], bearing_of(bow)))
    if fit.has_deviation or (may_deviate and steady.limit):
        return fit
    # An offset that will be set with no curve is fitted with none.
    return fit._replace(misalignment=steady.misalignment) if may_deviate else steady


def as_reference_fit(fit: TurnFit | None) -> ReferenceFit:
    if fit is None or abs(fit.scale.value - 1) > _WORST_SCALE:
        return ReferenceFit("speeds differ", scale=fit.scale if fit else Estimate(np.inf))
    found = ReferenceFit(None, fit.misalignment, fit.scale, fit.other, fit.delay)
    return found._replace(deviation=fit.deviation)


def joined(surveys: Sequence[Segments]) -> Segments:
    return Segments(*map(np.concatenate, zip(*surveys, strict=True)))


def accelerations(surveys: Sequence[Segments]) -> np.ndarray:
    """The vessel's, by GPS, in each segment."""
    return np.concatenate(
        [np.gradient(s.gps, s.seconds) if len(s.gps) > 1 else np.zeros_like(s.gps) for s in surveys]
    )


def heading_varies(bow: np.ndarray) -> bool:
    known = bow[np.isfinite(bow)]
    return len(known) > len(bow) / 2 and not np.allclose(known, known[0])


def heading_lag(turned: np.ndarray, rest: np.ndarray, heading: np.ndarray) -> int:
    """The pings by which the heading is late, if that clearly gives the steadiest current.

    The current is the part that is `turned` by the heading, in degrees, and the `rest`.
    """

    def unsteadiness(lag: int) -> float:
        current = rest + turned * np.exp(-1j * np.radians(_earlier(heading, lag) - heading))
        steps = np.abs(np.diff(current))
        steps = steps[np.isfinite(steps)]
        return float(np.mean(steps**2)) if len(steps) >= _LEAST_LAG_PINGS else np.inf

    return _best_lag(unsteadiness)


def _is_to_and_fro(gps: np.ndarray, water: np.ndarray) -> bool:
    """A compass can turn a velocity but not lengthen it, so the bed shows apart from it only where
    the vessel goes up or down the flow, or stops. Slack water by a bank says nothing of the bed."""
    flow, speed = np.abs(water), np.abs(gps)
    is_along = np.abs((gps * water.conj()).real) > _CROSSING * speed * flow
    telling = is_along | (speed < UNDER_WAY)
    return flow.mean() > UNDER_WAY and flow**2 @ telling < _LEAST_ALONG * flow @ flow


def _earlier(values: np.ndarray, lag: float) -> np.ndarray:
    """Each row takes the value of `lag` rows later; NaN beyond the ends."""
    whole, part = divmod(lag, 1)
    if part:
        return (1 - part) * _earlier(values, whole) + part * _earlier(values, whole + 1)
    rows = np.arange(len(values)) + int(whole)
    return np.where((rows >= 0) & (rows < len(values)), values.take(rows, mode="clip"), np.nan)


def _gps_lag(bottom: np.ndarray, gps: np.ndarray) -> int:
    """The pings by which GPS is late, if that clearly fits the vessel's accelerations best."""

    def unexplained(lag: int) -> float:
        steps = np.diff([bottom, _earlier(gps, lag)])
        by_bed, by_gps = steps[:, np.isfinite(steps).all(axis=0)]
        norms = np.linalg.norm(by_bed) * np.linalg.norm(by_gps)
        if len(by_bed) < _LEAST_LAG_PINGS or not norms:
            return np.inf
        return 1 - (abs(np.vdot(by_bed, by_gps)) / norms) ** 2

    return _best_lag(unexplained)


def _best_lag(unexplained: Callable[[int], float]) -> int:
    best = min(range(-_LONGEST_LAG, _LONGEST_LAG + 1), key=unexplained)
    return best if unexplained(best) < _CLEARLY_BETTER * unexplained(0) else 0
