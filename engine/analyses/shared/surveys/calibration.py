"""What the surveys of one installation show of its heading, scale and lags, and what to set."""

import functools
from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

import numpy as np

from ....records.corrections.heading import compass_reading
from ....records.deployment import Deployment
from ....records.surveys.layers import Layered
from ....science.frames.flow import turn, unit_vector
from ....science.surveys.comparison import WORTH_SECONDS, Comparison, compare
from ....science.surveys.deviation import deviation_from_text, deviation_text, is_usable
from ....science.surveys.jackknife import Estimate
from ....science.surveys.references import (
    ReferenceFit,
    Segments,
    fit_references,
    heading_lag,
)
from ....science.surveys.water_track import fit_water_track

Method = Literal["auto", "bottom track", "water track"]


class Calibration(NamedTuple):
    """All of it is what remains, beyond what the setup corrects already."""

    deployments: list[Deployment]
    method: Method
    """Never 'auto'."""
    fit: ReferenceFit
    segments: list[Segments]
    """Those of that method, for each deployment."""
    by_water: ReferenceFit
    gps_lags: list[Estimate]
    heading_lags: list[Estimate]
    """Seconds, for each deployment; 0 where there is none worth setting."""


def calibrate(surveys: Sequence[Layered], method: Method = "auto") -> Calibration:
    """'auto' is bottom track, unless there is too little of it and the water can serve."""
    deployments = [survey.deployment for survey in surveys]
    by_bed, by_water = (_compared(surveys, through_water=each) for each in (False, True))
    if method == "auto":
        has_no_bed = by_bed.fit.limit == "too short"
        method = "water track" if has_no_bed and not by_water.fit.limit else "bottom track"
    fit, segments, lags = by_water if method == "water track" else by_bed
    gps_lags = [_gps_lag(lag, fit.delay, s.interval) for lag, s in zip(lags, surveys, strict=True)]
    heading_lags = [_heading_lag(*each) for each in zip(surveys, gps_lags, strict=True)]
    return Calibration(deployments, method, fit, segments, by_water.fit, gps_lags, heading_lags)


def has_unchecked_compass(deployment: Deployment) -> bool:
    source = deployment.situation.heading
    return source is not None and not (source.is_true or deployment.setup.compass_deviation)


def by_gps(survey: Layered) -> np.ndarray:
    """Whether each ping's current is referred to GPS."""
    reference = survey.deployment.situation.reference
    by_bed = np.isfinite(survey.bottom_track) & ("bottom track" in reference)
    return ~by_bed & ("gps" in reference)


def platform_velocity(survey: Layered) -> np.ndarray:
    """That which was added to each ping; missing if that was done before the import."""
    if survey.deployment.situation.reference == "fixed":
        return np.full(len(survey.time), np.nan, complex)
    return np.where(by_gps(survey), survey.gps, survey.bottom_track)


def heading_to_set(deployment: Deployment, misalignment: float) -> tuple[str, float]:
    """The setup key that puts a misalignment right, and its new value."""
    setup = deployment.setup
    if setup.fixed_heading is not None:
        return "fixed_heading", (setup.fixed_heading + misalignment) % 360
    return "heading_offset", float(turn(setup.heading_offset + misalignment, 0))


def deviation_to_set(deployment: Deployment, terms: np.ndarray) -> dict[str, Any] | None:
    """The setup that takes in a fitted constant and curve; None if no compass could be so."""
    curve = deviation_from_text(deployment.setup.compass_deviation) + terms[1:]
    if not is_usable(curve.round(2)):
        return None
    key, value = heading_to_set(deployment, terms[0])
    return {key: round(value, 2) or 0.0, "compass_deviation": deviation_text(curve)}


def _compared(surveys: Sequence[Layered], *, through_water: bool) -> Comparison:
    may_deviate = any(has_unchecked_compass(survey.deployment) for survey in surveys)
    fit = fit_water_track if through_water else fit_references
    return compare(
        [_pings(survey, through_water) for survey in surveys],
        [survey.interval for survey in surveys],
        functools.partial(fit, may_deviate=may_deviate),
    )


def _pings(survey: Layered, through_water: bool) -> Segments:
    """With the current by bottom track where there is that, since it hardly needs the heading."""
    water = survey.depth_mean
    measured = platform_velocity(survey) - water if through_water else survey.bottom_track
    has_both = by_gps(survey) & np.isfinite(survey.bottom_track)
    water = np.where(has_both, water - survey.gps + survey.bottom_track, water)
    bow = unit_vector(compass_reading(survey.deployment, survey.heading))
    return Segments(survey.seconds, measured, survey.gps, water, bow)


def _gps_lag(shifted: float, delay: Estimate, interval: float) -> Estimate:
    """From the seconds by which GPS was moved, and the `delay` that the fit left over."""
    if np.isnan(delay.value):  # only whole pings were tried
        return Estimate(shifted if abs(shifted) > WORTH_SECONDS else 0.0, interval / 2)
    lag = Estimate(shifted + delay.value, delay.error)
    return lag if lag.exceeds(WORTH_SECONDS) else Estimate(0.0, lag.error + abs(lag.value))


def _heading_lag(survey: Layered, gps_lag: Estimate) -> Estimate:
    """A late GPS unsettles a current by GPS too, so that must be put right first."""
    rest = np.where(by_gps(survey), np.nan if gps_lag.value else survey.gps, 0)
    seconds = survey.interval * heading_lag(survey.depth_mean - rest, rest, survey.heading)
    return Estimate(seconds if abs(seconds) > WORTH_SECONDS else 0.0, survey.interval / 2)
