"""Means along the track, and bottom track against GPS."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import xarray as xr

from ...core.errors import TidewrightError
from ...core.findings import with_findings
from ...core.progress import Progress
from ...records.deployment import Deployment
from ...records.selected import Selected
from ...records.surveys.layers import Layered, read_layers
from ...science.frames.positions import to_degrees
from ...science.running import run_means, run_starts
from ...science.surveys.deviation import deviation_from_text
from ..shared.bathymetry import depth_map
from ..shared.cells import described
from ..shared.stations import each_site
from ..shared.surveys.calibration import calibrate, heading_to_set
from ..shared.surveys.calibration_findings import calibration_findings
from ..shared.surveys.heading_error import HeadingUncertainty, heading_uncertainty, speed_error
from .calibration_variables import calibration_variables
from .findings import on_track
from .settings import TrackSettings

_MOST_POINTS = 3000


def compute(
    selections: Sequence[Selected], settings: TrackSettings, progress: Progress
) -> xr.Dataset:
    ordered = sorted(selections, key=lambda selected: selected.deployment.start)
    deployments = [selected.deployment for selected in ordered]
    if len(set(map(_calibration_of, deployments))) > 1:
        raise TidewrightError(
            "These deployments have different heading settings or scales, so no one correction "
            "fits them all. Give them the same heading_offset, compass_deviation and "
            "velocity_scale, or run each alone."
        )
    surveys: list[Layered] = []
    for selected, share in each_site(ordered, progress):
        one_layer = np.ones((len(selected.cells), 1), bool)
        surveys.append(read_layers(selected, one_layer, surveys, share))
    origin, seconds = surveys[0].origin, settings.average_seconds
    while sum(len(run_starts(survey.seconds // seconds)) for survey in surveys) > _MOST_POINTS:
        seconds *= 2
    calibration = calibrate(surveys, settings.calibrate_by)
    headings = [heading_uncertainty(survey, calibration) for survey in surveys]
    parts = [
        _means(*each, seconds, run)
        for run, each in enumerate(zip(surveys, headings, strict=True), 1)
    ]
    time, place, velocity, error, bed, run = map(np.concatenate, zip(*parts, strict=True))
    latitude, longitude = to_degrees(place.real, place.imag, *origin)
    degrees = [heading.degrees for heading in headings]
    variables = {
        "east": described("time", velocity.real, "m s-1", "Eastward current, mean of the cells"),
        "north": described("time", velocity.imag, "m s-1", "Northward current, mean of the cells"),
        "latitude": described("time", latitude, "degree_north", "Latitude"),
        "longitude": described("time", longitude, "degree_east", "Longitude"),
        "x": described("time", place.real, "m", "East of the origin"),
        "y": described("time", place.imag, "m", "North of the origin"),
        "bed_depth": described("time", bed, "m", "Water depth"),
        "run": described("time", run, "1", "Deployment, in order of time"),
        "heading_uncertainty": described("survey", degrees, "degree", "Heading, 95% half-width"),
        "speed_heading_error": described(
            "time", speed_error(error, velocity), "m s-1", "Speed, 95% half-width from the heading"
        ),
    } | calibration_variables(surveys, calibration)
    findings = [*calibration_findings(calibration), *(heading.finding for heading in headings)]
    if settings.depth_grid is not None:
        path = Path(settings.depth_grid)
        x, y, depth, under, how = depth_map(path, settings.grid_system, place, origin)
        findings.append(how)
        variables |= {
            "grid_x": described("grid_x", x, "m", "East of the origin"),
            "grid_y": described("grid_y", y, "m", "North of the origin"),
            "grid_depth": described(("grid_x", "grid_y"), depth, "m", "Depth from the grid"),
            "charted_depth": described("time", under, "m", "The grid's depth under the track"),
        }
    coords = {
        "time": described("time", time, "UTC", "Time"),
        "survey": described("survey", [d.name for d in deployments], "1", "Deployment"),
    }
    attrs = {
        "origin_latitude": origin[0],
        "origin_longitude": origin[1],
        "reference": "; ".join(dict.fromkeys(d.situation.reference for d in deployments)),
        "average_seconds": seconds,
        "calibrated_by": calibration.method,
    }
    result = xr.Dataset(variables, coords, attrs)
    return with_findings(result, [*findings, *on_track(result, settings, calibration)])


def _calibration_of(deployment: Deployment) -> tuple[object, ...]:
    setup = deployment.setup
    curve = deviation_from_text(setup.compass_deviation)
    return heading_to_set(deployment, 0), *curve, setup.velocity_scale


def _means(
    survey: Layered, heading: HeadingUncertainty, seconds: float, run: int
) -> tuple[np.ndarray, ...]:
    """Time, place, current, its error and depth of the bed over each span of `seconds`, and `run`
    for each."""
    starts = run_starts(survey.seconds // seconds)
    series = survey.seconds, survey.place, survey.depth_mean, heading.velocity, survey.bed_depth
    middle, *means = (run_means(values, starts) for values in series)
    return survey.time_at(middle), *means, np.full(len(starts), run)
