"""Long-term mean power density along a track, by way of a moored record's harmonics."""

from typing import Literal

import numpy as np
import xarray as xr

from ....core.errors import TidewrightError
from ....core.findings import Finding, info
from ....core.progress import Progress, part_of
from ....records.deployment import Deployment, cell_places
from ....records.selected import Selected
from ....science.frames.flow import bearing_of
from ....science.frames.positions import Origin, place_of
from ....science.frames.rotation import components
from ....science.missing import ratio
from ....science.surveys.bins import Bins
from ....science.tides.fit import fit_harmonics
from ....science.tides.series import hours_after
from ....science.tides.sine_fit import half_period_fit
from ..annual import INFERENCES, spans_spring_neap
from ..cells import described
from ..stations import water_density
from .fitting import speed_with_flow

_NODAL_CYCLE = np.arange(0, 18.61 * 525_960, 317).astype("timedelta64[m]")
"""No low harmonic of the tide is in step with 317 minutes."""
_MINUTES = 10
_LEAST_EXPLAINED = 0.7
_LEAST_COVERED = 0.9
_FARTHEST = 20_000.0

Source = Literal["measured", "bin", "predicted", "none"]
"""Where the mooring's peak speed on a surveyed tide is taken from."""


def describe_mooring(
    deployment: Deployment, surveys: xr.Dataset, bins: Bins, origin: Origin, progress: Progress
) -> tuple[dict[str, xr.Variable], Finding]:
    """What `tie` needs of the mooring's whole record, and the density that it used."""
    name, latitude = deployment.name, deployment.latitude or 0.0
    place = place_of(np.array([latitude]), np.array([deployment.longitude]), origin)
    if (distance := np.abs(bins.centres - place).min()) > _FARTHEST:
        raise TidewrightError(
            f"{name} lies {distance / 1000:,.0f} km from the survey, too far to share its tide. "
            "Check its latitude and longitude."
        )
    data = Selected(deployment).averaged(_MINUTES, part_of(progress, 0, 0.5))
    time, measured = data["time"].values, data["east"].values + 1j * data["north"].values
    valid = np.isfinite(measured)
    wet = valid.any(axis=1)
    if wet.sum() < 2 or not spans_spring_neap(time[wet]):
        raise TidewrightError(
            f"{name} is too short to give a long-term mean: its valid data must cover a "
            "spring-neap cycle (14.8 days). Leave it out, or choose a longer record."
        )
    parts, share = (data["east"].values, data["north"].values), part_of(progress, 0.5, 0.8)
    fit = fit_harmonics(time, *parts, latitude=latitude, inferences=INFERENCES, progress=share)
    # A cell that is dry at low water has seen only part of the tide.
    good = (fit.variance_explained >= _LEAST_EXPLAINED) & (valid[wet].mean(0) >= _LEAST_COVERED)
    if not good.any():
        raise TidewrightError(
            f"No cell of {name} is both nearly complete and mostly tidal, so its harmonics give "
            "no long-term mean. Leave it out, or check its QC."
        )
    depth = cell_places(deployment, "depth")
    cells = np.flatnonzero(good)[np.argsort(depth[good])]
    measured = measured[:, cells]

    def predicted(at: np.ndarray) -> np.ndarray:
        east, north = fit.predict(at)[:, :, cells]
        return east + 1j * north

    # The gain puts back the power that a harmonic fit loses.
    fitted = np.where(np.isfinite(measured), predicted(time), np.nan)
    gain = np.nansum(np.abs(measured) ** 3, axis=0) / np.nansum(np.abs(fitted) ** 3, axis=0)
    density, _ = water_density(data, None)
    future = predicted(time[0] + _NODAL_CYCLE)
    power = gain * 0.5 * density * np.abs(future) ** 3 / 1000
    axis = np.exp(0.5j * np.angle((future**2).sum()))
    ahead = (future / axis).real > 0

    peaks, was_measured = [], []
    for start, end in zip(surveys["tide_start"].values, surveys["tide_end"].values, strict=True):
        during = wet & (time >= start) & (time <= end)
        step = max(_MINUTES * 60, deployment.interval) / 3600
        was_measured.append(during.sum() * step >= _LEAST_COVERED * hours_after(end, start) > 0)
        at = time[during] if was_measured[-1] else start + np.arange(30) * ((end - start) / 29)
        flow = measured[during] if was_measured[-1] else predicted(at)
        peaks.append(_peak(hours_after(at, start), flow.T))
    by_cell = "mooring_cell"
    by_stage = [(power * ahead).mean(axis=0), (power * ~ahead).mean(axis=0)]
    about = "Long-term mean power density of flow along and against the mooring's axis"
    variables = {
        "mooring_depth": described(by_cell, depth[cells], "m", "Depth of the mooring's cell"),
        "mooring_power": described(("stage", by_cell), by_stage, "kW m-2", about),
        "mooring_peak": described(("survey", by_cell), peaks, "m s-1", "Mooring's peak speed"),
        "mooring_measured": described("survey", was_measured, "1", "It measured that tide"),
        "mooring_axis": described((), bearing_of(axis), "degree", "Mooring's principal axis"),
        "mooring_x": described((), place[0].real, "m", "Mooring, east of the origin"),
        "mooring_y": described((), place[0].imag, "m", "Mooring, north of the origin"),
        "mooring_bin": described((), bins.containing(place)[0] + 1, "1", "Its bin; 0 for none"),
    }
    text = f"Power density takes the water as {density:.0f} kg/m³."
    return variables, info("water_density", text)


def tie(data: xr.Dataset) -> tuple[dict[str, xr.Variable], dict[str, Source]]:
    """Scale the mooring's ebb and flood power by the cube of each bin's speed ratio."""
    amplitude, home = data["amplitude"].values, int(data["mooring_bin"]) - 1
    share = data["amplitude_error"].values / amplitude
    # The mooring's peak is a sine's, so that is what it is compared with.
    amplitude = np.where(np.isfinite(amplitude), data["trial_amplitude"].values, np.nan)
    depths, axis = data["mooring_depth"].values, float(data["mooring_axis"])
    # (the stage surveyed, the stage whose power is scaled, bin, layer)
    sums, variances, counts = np.zeros((3, 2, 2, *amplitude.shape[1:]))
    sources: dict[str, Source] = {}
    for index, name in enumerate(data["survey"].values):
        if not np.isfinite(amplitude[index]).any():
            continue
        at, sources[name] = data["depth"].values, "predicted"
        peak = np.interp(at, depths, data["mooring_peak"].values[index])
        peak_share = np.zeros(len(at))
        if data["mooring_measured"].values[index]:
            sources[name] = "measured"
        elif home >= 0 and np.isfinite(amplitude[index, home]).any():
            at, sources[name] = data["sampled_depth"].values[index, home], "bin"
            seen = (at >= depths[0]) & (at <= depths[-1])
            peak, peak_share = np.where(seen, amplitude[index, home], np.nan), share[index, home]
        ahead = components(amplitude[index], data["direction"].values[index] - axis)[1]
        stage = int(np.nanmean(ahead) < 0)
        both = np.array([np.interp(at, depths, each) for each in data["mooring_power"].values])
        power = (amplitude[index] / peak) ** 3 * both[:, None]
        counts[stage] += np.isfinite(power)
        sums[stage] += np.nan_to_num(power)
        variances[stage] += np.nan_to_num(3 * power * np.hypot(share[index], peak_share)) ** 2
        if not np.isfinite(power).any():
            sources[name] = "none"
    means, errors = ratio(sums, counts), ratio(np.sqrt(variances), counts)
    both_stages = (counts[:, 0] > 0).all(axis=0)
    # Where only one stage was surveyed, its ratio scales the power of both.
    mean = np.where(both_stages, means[0, 0] + means[1, 1], np.fmax(*means.sum(axis=1)))
    either_error = np.fmax(*errors.sum(axis=1))
    error = np.where(both_stages, np.hypot(errors[0, 0], errors[1, 1]), either_error)
    dims = ("bin", "layer")
    return {
        "mean_power_density": described(dims, mean, "kW m-2", "Long-term mean power density"),
        "mean_power_density_error": described(dims, error, "kW m-2", "Its 95% half-width"),
        "both_stages": described(dims, both_stages, "1", "Both ebb and flood were surveyed"),
    }, sources


def _peak(hours: np.ndarray, flow: np.ndarray) -> np.ndarray:
    """By the same sine as the bins get, so that a tide's unsinusoidal shape cancels."""
    speed, _ = speed_with_flow(flow, np.isfinite(flow))
    fit = half_period_fit(np.broadcast_to(hours, speed.shape), speed)
    return np.where((fit.peak >= hours[0]) & (fit.peak <= hours[-1]), fit.amplitude, np.nan)
