"""Each deployment's hub-height metrics, profile, M2 ellipse and sea level."""

import contextlib
from collections.abc import Sequence

import numpy as np
import xarray as xr

from ...core.errors import TidewrightError
from ...core.figures import time_text
from ...core.findings import findings_of, with_findings
from ...core.progress import Progress, no_progress, part_of
from ...core.times import days_since_1970
from ...records.health.data_return import DAY
from ...records.selected import Selected
from ...science.missing import known_mean
from ...science.resource import statistics
from ...science.resource.noise import sample_noise
from ..shared import annual, single_samples, stations
from ..shared.cells import described
from ..shared.coverage import covered_seconds, is_partial
from ..shared.metrics.compute import cell_metrics
from ..shared.metrics.variables import ALL_METRICS, METRICS, PROFILED
from ..shared.seabed import with_seabed
from ..shared.tides.ellipses import PARAMETERS
from .findings import ONE_LEVEL, on_sites
from .settings import CompareSettings, expected_noise

_SERIES_MINUTES = 15.0
_NOISE_SECONDS = 7 * DAY
_LEVEL_POINTS = 20_000


def compute(
    selections: Sequence[Selected], settings: CompareSettings, progress: Progress
) -> xr.Dataset:
    expected = expected_noise(settings.expected_noise, [s.name for s in selections])
    parts = [_site(s, settings, share) for s, share in stations.each_site(selections, progress)]
    result = stations.stack_sites(selections, parts)
    result["expected_noise"] = described("site", expected, "m s-1", "Doppler noise, as entered")
    result = with_seabed(result, settings)
    result = result.assign_attrs(hub_height=settings.hub_height)
    return with_findings(result, [*on_sites(result), *findings_of(result)])


def _site(selected: Selected, settings: CompareSettings, progress: Progress) -> xr.Dataset:
    deployment = selected.deployment
    data = selected.averaged(_SERIES_MINUTES, part_of(progress, 0, 0.4))
    currents = deployment.instrument.measures_currents
    main = data.get("east" if currents else "sea_level")
    if main is None or not main.count():
        raise TidewrightError(f"{selected.name} has no valid data. Leave it out, or loosen its QC.")
    time = data["time"].values[np.isfinite(main.values.reshape(len(main), -1)).any(axis=1)]

    values, height, findings = dict.fromkeys(ALL_METRICS, np.nan), np.nan, []
    levels, profiles = np.full(1, np.nan), dict.fromkeys(PROFILED, np.full(1, np.nan))
    ellipse, scatter, density = np.full(len(PARAMETERS), np.nan), np.nan, np.nan
    if currents:
        found, _ = cell_metrics(selected, settings, part_of(progress, 0.4, 1))
        findings, density = findings_of(found), found.attrs["water_density"]
        east, north = data["east"].values, data["north"].values
        scatter = _measured_noise(selected, data, int(found.attrs["cell"]))
        if "height" in found.coords:
            levels = found["height"].values
            partial = is_partial(found["coverage"].values, found["sampling_bias"].values)
            profiles = {n: np.where(partial, np.nan, found[n].values) for n in PROFILED}
        if "hub_mean_speed" in found:
            values, height = {n: float(found[f"hub_{n}"]) for n in ALL_METRICS}, settings.hub_height
            hub = (statistics.at_height(part, levels, height) for part in (east, north))
            ellipse = _m2_ellipse(selected, data["time"].values, *hub)
        elif found.sizes["cell"] == 1:
            values, height = {n: float(found[n][0]) for n in ALL_METRICS}, levels[0]
            ellipse = _m2_ellipse(selected, data["time"].values, east[:, 0], north[:, 0])
            findings = [*(f for f in findings if f.code != "no_hub_values"), ONE_LEVEL]

    variables = {n: described((), values[n], m.units, m.label) for n, m in ALL_METRICS.items()}
    facts = {
        "height": (height, "m", "Height of the metrics above the seabed"),
        "latitude": (deployment.latitude, "degree_north", "Latitude"),
        "longitude": (deployment.longitude, "degree_east", "Longitude"),
        "water_depth": (deployment.usual_water_depth, "m", "Usual water depth"),
        "water_density": (density, "kg m-3", "Water density"),
        "days": (covered_seconds(time) / DAY, "d", "Length of the record without its gaps"),
        "cell_size": (deployment.cell_size, "m", "Cell size"),
        "interval": (deployment.interval, "s", "Sampling interval"),
        "measured_noise": (scatter, "m s-1", "Noise of a sample, with turbulence in slow flow"),
        "start": (time_text(time[0]), "1", "Start of the valid data (UTC)"),
        "end": (time_text(time[-1]), "1", "End of the valid data (UTC)"),
    }
    for (name, (units, _)), value in zip(PARAMETERS.items(), ellipse, strict=True):
        facts[f"m2_{name}"] = value, units, f"M2 {name}"
    for name, (fact, units, label) in facts.items():
        variables[name] = described((), np.nan if fact is None else fact, units, label)
    variables["profile_height"] = described("level", levels, "m", "Height above seabed")
    for name, profile in profiles.items():
        metric = METRICS[name]
        variables[f"profile_{name}"] = described("level", profile, metric.units, metric.label)
    day, level = _sea_level(data)
    variables["sea_level"] = described("point", level, "m", "Sea level about its own mean")
    variables["sea_level_day"] = described("point", day, "d", "Days after the start of 1970 (UTC)")
    coords = stations.counted("level", len(levels)) | stations.counted("point", len(level))
    return with_findings(xr.Dataset(variables, coords), findings)


def _measured_noise(selected: Selected, means: xr.Dataset, place: int) -> float:
    valid = means["time"].values[np.isfinite(means["east"].values[:, place])]
    if not len(valid):
        return np.nan
    cell = single_samples.one_cell(selected, place)
    start = single_samples.middle_start(cell, valid, _NOISE_SECONDS)
    return sample_noise(*single_samples.read(cell, start, _NOISE_SECONDS, no_progress))


def _m2_ellipse(
    selected: Selected, time: np.ndarray, east: np.ndarray, north: np.ndarray
) -> np.ndarray:
    """NaN unless the record can part M2 from S2."""
    valid = np.isfinite(east)
    if valid.any() and annual.spans_spring_neap(time[valid]) and not selected.selection.by_flow:
        with contextlib.suppress(TidewrightError):
            fit = annual.fit_usual(time, east, north, selected.deployment.latitude)
            return fit.parameters()[:, fit.names.index("M2"), 0]
    return np.full(len(PARAMETERS), np.nan)


def _sea_level(data: xr.Dataset) -> tuple[np.ndarray, np.ndarray]:
    if "sea_level" not in data:
        return np.full(1, np.nan), np.full(1, np.nan)
    level = data["sea_level"].values - known_mean(data["sea_level"].values, axis=0)
    day = days_since_1970(data["time"].values)
    stride = -(-len(day) // _LEVEL_POINTS)
    return day[::stride], level[::stride]
