"""How far a survey's heading may be out, and the error of current that follows."""

from typing import NamedTuple

import numpy as np

from ....core.findings import Finding, caution, info
from ....records.corrections.heading import compass_reading
from ....records.surveys.layers import Layered
from ....science.missing import known_mean
from ....science.surveys.references import UNDER_WAY, joined
from .calibration import Calibration, by_gps, calibrate, has_unchecked_compass

_UNCHECKED_COMPASS, _UNCHECKED_MOUNT = 5.0, 2.0
"""Degrees assumed where the track measures none: for a compass on a boat, and for the way that a
head is mounted against a gyro or a compass with its curve."""
_GREAT_SHARE = 0.1


class HeadingUncertainty(NamedTuple):
    degrees: float
    """95%, as an RMS over the track. It takes in any error that was found and not corrected, but
    not a declination that the track did not show to be missing."""
    is_measured: bool
    velocity: np.ndarray
    """(time,), east + i north: what that error adds to each ping's mean current. The sign is
    unknown but the same for neighbouring pings, so average it before taking its size."""
    finding: Finding | None
    """For a survey referred to GPS whose track does not measure it."""


def heading_uncertainty(
    survey: Layered, calibration: Calibration | None = None
) -> HeadingUncertainty:
    """A heading turns what the ADCP measures. By bottom track that is the whole current, so its
    speed holds. By GPS it is only the water's way past the vessel, so its speed changes too."""
    each, is_measured = _degrees(survey, calibration or calibrate([survey]))
    turned = survey.depth_mean - np.where(by_gps(survey), survey.gps, 0)
    velocity = -1j * np.radians(each) * turned
    degrees = float(np.sqrt(known_mean(each**2)))
    is_assumed = by_gps(survey).any() and not is_measured
    finding = _finding(survey, degrees, velocity) if is_assumed else None
    return HeadingUncertainty(degrees, is_measured, velocity, finding)


def speed_error(velocity_error: np.ndarray, current: np.ndarray) -> np.ndarray:
    """The size of the part of an error that lies along the current."""
    return np.abs((velocity_error * np.exp(-1j * np.angle(current))).real)


def _degrees(survey: Layered, calibration: Calibration) -> tuple[np.ndarray, bool]:
    """For each ping, and whether the track measured it."""
    deployment, fit, pings = survey.deployment, calibration.fit, len(survey.time)
    assumed = _UNCHECKED_COMPASS if has_unchecked_compass(deployment) else _UNCHECKED_MOUNT
    if fit.limit:
        return np.full(pings, assumed), False
    found, error = np.full(pings, fit.misalignment.value), np.full(pings, fit.misalignment.error)
    if fit.deviation is not None:
        reading = compass_reading(deployment, survey.heading)
        known = np.isfinite(reading)
        found[known], error[known] = fit.deviation.at(reading[known])
    elif fit.bed_doubt:
        # To and fro: what passes for a moving bed may all be the compass's.
        speed = max(np.abs(joined(calibration.segments).gps).mean(), UNDER_WAY)
        hidden = np.degrees(np.hypot(*fit.bed_speed) / speed)
        error = np.hypot(error, min(hidden, 2 * _UNCHECKED_COMPASS))
    if known_mean(error**2) > assumed**2 and known_mean(found**2) < known_mean(error**2):
        return np.full(pings, max(assumed, float(np.sqrt(known_mean(found**2))))), False
    return np.abs(found) + error, True


def _finding(survey: Layered, degrees: float, velocity: np.ndarray) -> Finding:
    current, name = survey.depth_mean, survey.deployment.name
    error = float(np.sqrt(known_mean(speed_error(velocity, current) ** 2)))
    is_great = error > _GREAT_SHARE * max(float(known_mean(np.abs(current))), UNDER_WAY)
    return (caution if is_great else info)(
        "heading_uncertainty",
        f"{name} is referred to GPS, and its track does not check its heading. That is taken to "
        f"be within {degrees:.0f}°, which makes speeds uncertain by {error:.2f} m/s. To measure "
        "it, steam a box with sharp corners twice, at slack water.",
        deployments=(name,),
    )
