"""A calibration, as the variables of a result."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from ...records.surveys.layers import Layered
from ...science.frames.flow import bearing_of
from ...science.surveys.deviation import TERMS, deviation_from_text
from ...science.surveys.references import Segments, joined
from ..shared.cells import described
from ..shared.surveys.calibration import Calibration, heading_to_set

_MOST_SEGMENTS = 3000
_READINGS = np.arange(0.0, 361, 5)
_NEAR_DEGREES = 15.0
"""A reading counts as sailed if the vessel came this near to it."""


def calibration_variables(
    surveys: Sequence[Layered], calibration: Calibration
) -> dict[str, xr.Variable]:
    fit = calibration.fit
    key, value = heading_to_set(calibration.deployments[0], fit.misalignment.value)
    variables = {key: described((), value, "degree", f"The {key} to set, with no new curve")}
    for name, dims, (value, error), units, label in (
        ("misalignment", (), fit.misalignment, "degree", "Heading misalignment"),
        (
            "scale",
            (),
            fit.scale,
            "1",
            f"GPS speed over {calibration.method.replace(' ', '-')} speed",
        ),
        ("bed_speed", (), (fit.bed_speed.value, fit.bed_error), "m s-1", "Bed's speed downstream"),
        ("gps_lag", "survey", np.transpose(calibration.gps_lags), "s", "Time by which GPS is late"),
        (
            "heading_lag",
            "survey",
            np.transpose(calibration.heading_lags),
            "s",
            "Time by which the heading is late",
        ),
    ):
        variables[name] = described(dims, value, units, label)
        variables[f"{name}_error"] = described(dims, error, units, "Its 95% half-width")
    if fit.bed_doubt:
        about = "Bed's speed that a likely heading error would look like"
        variables["bed_speed_doubt"] = described((), fit.bed_doubt, "m s-1", about)
    return variables | _segments(surveys, calibration) | _deviation(calibration)


def _segments(surveys: Sequence[Layered], calibration: Calibration) -> dict[str, xr.Variable]:
    pairs = zip(surveys, calibration.segments, strict=True)
    time = np.concatenate([survey.time_at(segments.seconds) for survey, segments in pairs])
    rows = slice(None, None, 1 + len(time) // _MOST_SEGMENTS)
    shown = Segments(*(each[rows] for each in joined(calibration.segments)))
    variables = {
        "segment_time": described("segment", time[rows], "UTC", "Time of the segment"),
        "heading": described("segment", bearing_of(shown.bow), "degree", "Heading, as it was read"),
    }
    for label, vessel in (calibration.method, shown.bottom_track), ("GPS", shown.gps):
        name = label.lower().replace(" ", "_")
        for part, values in ("east", vessel.real), ("north", vessel.imag):
            about = f"Vessel's {part}ward velocity by {label}"
            variables[f"{name}_{part}"] = described("segment", values, "m s-1", about)
    return variables


def _deviation(calibration: Calibration) -> dict[str, xr.Variable]:
    if (deviation := calibration.fit.deviation) is None:
        return {}
    degrees, errors = deviation.at(_READINGS)
    apart = np.abs((_READINGS[:, None] - np.unique(deviation.sailed.round()) + 180) % 360 - 180)
    first, (constant, *curve) = calibration.deployments[0], deviation.terms.values
    to_set = [
        heading_to_set(first, constant)[1],
        *(deviation_from_text(first.setup.compass_deviation) + curve),
    ]
    term_errors = np.sqrt(np.diag(deviation.terms.spread))
    return {
        "reading": described("reading", _READINGS, "degree", "Compass's reading"),
        "deviation": described("reading", degrees, "degree", "Still to add to the heading"),
        "deviation_error": described("reading", errors, "degree", "Its 95% half-width"),
        "sailed": described("reading", apart.min(axis=1) < _NEAR_DEGREES, "1", "It was sailed"),
        "term": described("term", ["constant", *TERMS], "1", "Term of the deviation curve"),
        "deviation_term": described("term", to_set, "degree", "The whole term, to set"),
        "deviation_term_error": described("term", term_errors, "degree", "Its 95% half-width"),
    }
