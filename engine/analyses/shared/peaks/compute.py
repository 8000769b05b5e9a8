"""The steps from surveys to fitted peaks. Each analysis lays out its own bins between them."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr

from ....core.errors import TidewrightError
from ....core.findings import findings_of, with_findings
from ....core.progress import Progress, part_of
from ....records.deployment import Deployment
from ....records.selected import Selected
from ....records.surveys.layers import Layered, read_layers
from ....records.surveys.samples import cell_depths
from ....science.frames.flow import bearing_of
from ....science.frames.positions import to_degrees
from ....science.running import finite_median
from ....science.surveys.bins import Bins, kept_apart, lap_starts
from ..cells import described
from ..stations import each_site
from ..surveys.calibration import calibrate
from ..surveys.calibration_findings import calibration_findings
from ..surveys.heading_error import HeadingUncertainty, heading_uncertainty
from . import findings
from .fitting import fit_passes
from .passes import find_passes, strongest_tide
from .settings import Criteria, PeakSettings, centres_from_text, is_moored
from .single_pings import single_pings
from .tie import describe_mooring, tie

_TRACK_POINTS = 3000
_MOST_LAYERS = 200
_READING = 0.7
"""The share of the work that reading the surveys takes."""
_BY_SURVEY = (
    "pass_",
    "track_",
    "tide_",
    "ping_",
    "heading_",
    "laps",
    "mooring_peak",
    "mooring_measured",
)
_OF_ALL_SURVEYS = ("mean_power_density", "both_stages")


class Surveyed(NamedTuple):
    surveys: list[Layered]
    """On the same layers, less those with no data."""
    laps: list[np.ndarray]
    """The rows at which each one's laps start."""
    depths: np.ndarray
    mooring: Deployment | None
    cells: list[np.ndarray]
    """Those selected, of each survey."""


def read_surveys(
    chosen: Sequence[Selected], settings: PeakSettings, progress: Progress
) -> Surveyed:
    vessels = [chosen[0], *(s for s in chosen[1:] if not is_moored(s.deployment))]
    moorings = [selected.deployment for selected in chosen if selected not in vessels]
    if len(moorings) > 1:
        names = " and ".join(mooring.name for mooring in moorings)
        raise TidewrightError(f"{names} are moored, and a survey is tied to one. Leave one out.")
    thickness = settings.layer_thickness
    layer_of_cell = [cell_depths(s.deployment)[s.cells] // thickness for s in vessels]
    layers = np.unique(np.concatenate(layer_of_cell)).astype(int)
    if len(layers) > _MOST_LAYERS:
        raise TidewrightError(f"There would be over {_MOST_LAYERS} layers. Raise layer_thickness.")
    surveys: list[Layered] = []
    for index, (selected, share) in enumerate(each_site(vessels, part_of(progress, 0, _READING))):
        in_layer = layer_of_cell[index][:, None] == layers
        surveys.append(read_layers(selected, in_layer, surveys, share))
        if not surveys[-1].count.any():
            raise TidewrightError(
                f"{selected.name} has no valid velocities. Choose another time window or "
                "velocity_reference, or loosen the QC."
            )
    wet = np.logical_or.reduce([survey.count.any(axis=0) for survey in surveys])
    surveys = [survey.with_layers(wet) for survey in surveys]
    laps = [lap_starts(survey.place, settings.bin_size) for survey in surveys]
    return Surveyed(
        surveys,
        laps,
        (layers[wet] + 0.5) * thickness,
        next(iter(moorings), None),
        [selected.cells for selected in vessels],
    )


def bin_centres(read: Surveyed, settings: PeakSettings, found: Iterable[np.ndarray]) -> np.ndarray:
    """Those that the settings give; else those `found` on each survey, less any that overlap."""
    if settings.bins is not None:
        return centres_from_text(settings.bins, read.surveys[0].origin)
    return kept_apart(np.concatenate(list(found)), settings.bin_size)


def gather_passes(
    read: Surveyed, bins: Bins, owners: Sequence[np.ndarray], progress: Progress
) -> xr.Dataset:
    """All that the criteria do not change. `owners` give each survey's pings a bin, or -1."""
    surveys, centres, origin = read.surveys, bins.centres, read.surveys[0].origin
    parts, found = [], []
    for survey, owner, starts, cells in zip(surveys, owners, read.laps, read.cells, strict=True):
        calibration = calibrate([survey])
        heading = heading_uncertainty(survey, calibration)
        part = _survey_part(survey, owner, len(centres), cells, heading)
        parts.append(part.assign(laps=described((), max(len(starts) - 1, 0), "1", "Whole laps")))
        found += [*calibration_findings(calibration), *filter(None, [heading.finding])]
    data = xr.concat(parts, "survey", join="outer", fill_value={"pass_values": 0})
    latitude, longitude = to_degrees(centres.real, centres.imag, *origin)
    owner, bed = np.concatenate(owners), np.concatenate([s.bed_depth for s in surveys])
    beds = [finite_median(bed[owner == index]) or np.nan for index in range(len(centres))]
    data = data.assign_coords(
        survey=described("survey", [s.deployment.name for s in surveys], "1", "Survey"),
        bin=described("bin", np.arange(1, len(centres) + 1), "1", "Bin"),
        layer=described("layer", np.arange(1, len(read.depths) + 1), "1", "Layer"),
        latitude=described("bin", latitude, "degree_north", "Latitude"),
        longitude=described("bin", longitude, "degree_east", "Longitude"),
        depth=described("layer", read.depths, "m", "Depth of the layer's middle below the surface"),
    ).assign(
        x=described("bin", centres.real, "m", "East of the origin"),
        y=described("bin", centres.imag, "m", "North of the origin"),
        bin_bearing=described("bin", bearing_of(bins.axes), "degree", "Bin's axis"),
        bed_depth=described("bin", beds, "m", "Median water depth during the surveys"),
    )
    found = [*findings.on_surveys(surveys, data), *found]
    if mooring := read.mooring:
        share = part_of(progress, _READING, 1)
        variables, density = describe_mooring(mooring, data, bins, origin, share)
        data = data.assign(variables).assign_attrs(mooring=mooring.name)
        found.append(density)
    data.attrs |= {"origin_latitude": origin[0], "origin_longitude": origin[1]}
    data.attrs["survey_notes"] = "\n".join(finding.text for finding in found)
    return with_findings(data, found)


def fit_peaks(result: xr.Dataset, settings: PeakSettings) -> xr.Dataset:
    """With all that the criteria decide, and a `survey` dimension."""
    data = by_survey(result)
    fits = fit_passes(data, settings)
    data = data.assign(fits)
    found = [finding for finding in findings_of(result) if finding.code not in findings.OF_FITS]
    found += findings.on_fits(data, settings)
    if "mooring" in data.attrs:
        variables, sources = tie(data)
        data = data.assign(variables)
        found += findings.on_tie(data, sources)
    data = data[[*fits, *(name for name in data.data_vars if name not in fits)]]
    keys = {*Criteria.key_names(), "bin_size", "layer_thickness"} - {"reference_bin"}
    data = data.assign_attrs({key: getattr(settings, key) for key in sorted(keys)})
    data = data.assign_attrs(
        sure_peak=int(settings.sure_peak), max_half_period=settings.half_period_limit
    )
    return with_findings(data, found)


def squeezed(data: xr.Dataset) -> xr.Dataset:
    """The result of a single survey goes without a `survey` dimension."""
    return data.squeeze("survey") if data.sizes["survey"] == 1 else data


def by_survey(result: xr.Dataset) -> xr.Dataset:
    """The inverse of `squeezed`."""
    if "survey" in result.dims:
        return result
    expanded = {
        name: variable.set_dims(("survey", *variable.dims))
        for name, variable in result.data_vars.variables.items()
        if str(name).startswith((*_BY_SURVEY, "peak_passed", "status"))
        or ("layer" in variable.dims and not str(name).startswith(_OF_ALL_SURVEYS))
    }
    survey = result["survey"].variable.set_dims("survey")
    return result.assign_coords(survey=survey).assign(expanded)


def _survey_part(
    survey: Layered, owner: np.ndarray, bins: int, cells: np.ndarray, heading: HeadingUncertainty
) -> xr.Dataset:
    start, end = strongest_tide(survey, owner >= 0)
    passes, turns = find_passes(survey, owner, bins, heading.velocity)
    passes = passes.assign(single_pings(survey, cells, passes, owner, turns, (start, end)))
    track = survey.place[:: 1 + len(survey.place) // _TRACK_POINTS]
    return passes.assign(
        point=described("point", np.arange(1, len(track) + 1), "1", "Point of the track"),
        track_x=described("point", track.real, "m", "Track, east of the origin"),
        track_y=described("point", track.imag, "m", "Track, north of the origin"),
        tide_start=described((), start, "UTC", "Start of the fitted span"),
        tide_end=described((), end, "UTC", "End of the fitted span"),
        tide_turned=described((), end < survey.time[-1], "1", "Another tide follows"),
        heading_uncertainty=described((), heading.degrees, "degree", "Heading, 95% half-width"),
    )
