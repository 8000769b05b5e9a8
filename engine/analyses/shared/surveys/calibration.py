"""What the surveys of one installation show of its heading, scale and lags, and what to set."""

from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

import numpy as np

from ....records.corrections.heading import compass_reading
from ....records.deployment import Deployment
from ....records.surveys.layers import Layered
from ....science.frames.flow import turn, unit_vector
from ....science.surveys.deviation import deviation_from_text, deviation_text, is_usable
from ....science.surveys.jackknife import Estimate
from ....science.surveys.references import (
    ReferenceFit,
    Segments,
    fit_references,
    heading_lag,
    segment_means,
)
from ....science.surveys.water_track import fit_water_track

Method = Literal["auto", "bottom track", "water track"]
_WORTH_SECONDS = 0.5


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
    may_deviate = any(map(has_unchecked_compass, deployments))
    segments, lags = zip(*(_segments(s, s.bottom_track) for s in surveys), strict=True)
    in_water = [
        _segments(survey, platform_velocity(survey) - survey.depth_mean) for survey in surveys
    ]
    fit = fit_references(segments, may_deviate=may_deviate)
    by_water = fit_water_track([each for each, _ in in_water], may_deviate=may_deviate)
    if method == "auto":
        method = (
            "water track" if fit.limit == "too short" and not by_water.limit else "bottom track"
        )
    if method == "water track":
        fit, (segments, lags) = by_water, zip(*in_water, strict=True)
    gps_lags = [_gps_lag(lag, fit.delay, s.interval) for lag, s in zip(lags, surveys, strict=True)]
    heading_lags = [_heading_lag(*each) for each in zip(surveys, gps_lags, strict=True)]
    return Calibration(deployments, method, fit, list(segments), by_water, gps_lags, heading_lags)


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
    return {key: round(value, 2), "compass_deviation": deviation_text(curve)}


def _segments(survey: Layered, measured: np.ndarray) -> tuple[Segments, float]:
    """With the current by bottom track where there is that, since it hardly needs the heading."""
    water = survey.depth_mean
    has_both = by_gps(survey) & np.isfinite(survey.bottom_track)
    water = np.where(has_both, water - survey.gps + survey.bottom_track, water)
    bow = unit_vector(compass_reading(survey.deployment, survey.heading))
    pings = Segments(survey.seconds, measured, survey.gps, water, bow)
    return segment_means(pings, survey.interval)


def _gps_lag(whole_pings: float, delay: Estimate, interval: float) -> Estimate:
    """From the seconds found by shifting whole pings, and the `delay` that the fit left over."""
    if np.isnan(delay.value):
        return Estimate(whole_pings, interval / 2)
    lag = Estimate(whole_pings + delay.value, delay.error)
    return lag if lag.exceeds(_WORTH_SECONDS) else Estimate(0.0, max(lag.error, abs(lag.value)))


def _heading_lag(survey: Layered, gps_lag: Estimate) -> Estimate:
    """A late GPS unsettles a current by GPS too, so that must be put right first."""
    rest = np.where(by_gps(survey), np.nan if gps_lag.value else survey.gps, 0)
    seconds = survey.interval * heading_lag(survey.depth_mean - rest, rest, survey.heading)
    return Estimate(seconds if abs(seconds) > _WORTH_SECONDS else 0.0, survey.interval / 2)
