"""The fit of a track, and its maps."""

import math
from collections.abc import Sequence

import numpy as np
import xarray as xr

from ...core.errors import TidewrightError
from ...core.figures import duration_text
from ...core.findings import Finding, with_findings
from ...core.progress import Progress, part_of
from ...core.times import to_time
from ...records.selected import Selected
from ...records.surveys.samples import survey_findings
from ...science.frames.flow import principal_axis, unit_vector
from ...science.frames.positions import to_degrees
from ...science.surveys.tidal_map import MapFit, Site, Track, best_smoothing
from ...science.surveys.tidal_terms import TidalTerms
from ..shared.cells import described
from ..shared.surveys.calibration import calibrate
from ..shared.surveys.calibration_findings import calibration_findings
from ..shared.surveys.heading_error import heading_uncertainty
from . import findings
from .maps import Grid, map_variables
from .settings import TidalMapSettings
from .track import Means, read_surveys, track_means, whole_depth_mean

_LEAST_STRETCHES = 6
_STRETCH_MINUTES = (5, 15)
_DAY = 86_400


def compute(
    selections: Sequence[Selected], settings: TidalMapSettings, progress: Progress
) -> xr.Dataset:
    surveys = read_surveys(selections, part_of(progress, 0, 0.5))
    found: list[Finding | None] = []
    currents, errors, whole = [], [], []
    for selected, survey in zip(selections, surveys, strict=True):
        has_all_cells = len(selected.cells) == selected.deployment.cells
        completed = whole_depth_mean(survey) if has_all_cells else None
        calibration = calibrate([survey])
        heading = heading_uncertainty(survey, calibration)
        currents.append(completed[0] if completed else survey.depth_mean)
        errors.append(heading.velocity)
        whole.append(completed is not None)
        found += [*survey_findings(survey.deployment), *calibration_findings(calibration)]
        found += [heading.finding, findings.on_depth_mean(survey, completed, has_all_cells)]
    means, origin = track_means(surveys, currents, errors), surveys[0].origin
    progress(0.6)

    axis = float(np.nan_to_num(principal_axis(means.velocity.real, means.velocity.imag)[0]))
    along = complex(unit_vector(axis))
    terms = TidalTerms(means.seconds[0] / _DAY, means.seconds[-1] / _DAY, origin[0])
    twelfth = len(means.seconds) * means.duration / 60 / 12
    minutes = settings.withheld_minutes or float(np.clip(round(twelfth), *_STRETCH_MINUTES))
    site = Site(_track(means, along, terms, minutes), terms.expected)
    lengths = (means.spacing / 2, 4 * means.site_size)
    if settings.smoothing is not None:
        lengths = (settings.smoothing, settings.smoothing)
    fit = MapFit(site, best_smoothing(site, lengths))
    progress(0.8)

    grid = Grid(means, along, fit.smoothing, settings.cell_size)
    latitude, longitude = to_degrees(grid.places.real, grid.places.imag, *origin)
    result = xr.Dataset(
        map_variables(fit, terms, grid, means, along) | _track_variables(fit, means, along),
        {
            "y": described("y", grid.y, "m", "North of the origin"),
            "x": described("x", grid.x, "m", "East of the origin"),
            "latitude": described(("y", "x"), latitude, "degree_north", "Latitude"),
            "longitude": described(("y", "x"), longitude, "degree_east", "Longitude"),
        },
        {
            "origin_latitude": origin[0],
            "origin_longitude": origin[1],
            "axis": axis,
            "smoothing_across": fit.smoothing.across,
            "smoothing_along": fit.smoothing.across * fit.smoothing.elongation,
            "average_seconds": means.duration,
            "withheld_minutes": minutes,
            "mean_over": "the whole depth" if all(whole) else "the chosen cells",
            "takes_up": findings.takes_up(terms),
        },
    )
    return with_findings(result, [*found, *findings.on_fit(result, means, settings, whole)])


def _track(means: Means, along: complex, terms: TidalTerms, minutes: float) -> Track:
    stretch = ((means.seconds - means.seconds[0]) // (60 * minutes)).astype(int)
    if len(np.unique(stretch)) < _LEAST_STRETCHES:
        needed = 60 * minutes * _LEAST_STRETCHES
        raise TidewrightError(
            f"The survey has {duration_text(len(stretch) * means.duration)} of good track, and a "
            f"tidal map needs {duration_text(needed)} to measure its error, and 12 h for the "
            "constituents. Run track to see the currents as they were measured."
        )
    place, velocity = means.place / along, means.velocity / along
    return Track(
        means.seconds, place, velocity, means.weight, stretch, terms.at(means.seconds / _DAY)
    )


def _track_variables(fit: MapFit, means: Means, along: complex) -> dict[str, xr.Variable]:
    predicted = means.velocity - fit.withheld_error * along
    variables = {
        "track_time": described("track", to_time(means.seconds), "UTC", "Time of the mean")
    }
    for name, values, units, label in (
        ("track_x", means.place.real, "m", "East of the origin"),
        ("track_y", means.place.imag, "m", "North of the origin"),
        ("track_east", means.velocity.real, "m s-1", "Eastward current, as measured"),
        ("track_north", means.velocity.imag, "m s-1", "Northward current, as measured"),
        ("withheld_east", predicted.real, "m s-1", "Eastward current, from the other stretches"),
        ("withheld_north", predicted.imag, "m s-1", "Northward current, from the other stretches"),
    ):
        variables[name] = described("track", values, units, label)
    for name, values, label in (
        ("withheld_error", fit.withheld_error, "RMS vector error on withheld track"),
        ("track_speed", means.velocity, "RMS speed along the track"),
    ):
        size = math.sqrt(np.average(np.abs(values) ** 2, weights=means.weight))
        variables[name] = described((), size, "m s-1", label)
    return variables
