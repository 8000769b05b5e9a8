"""From a measured and a modelled record to their means, series and constituents, side by side."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr

from ...core.digits import span_text
from ...core.errors import TidewrightError
from ...core.findings import Finding, with_findings
from ...core.progress import Progress, part_of
from ...records.deployment import Deployment, cell_places
from ...records.selected import Selected
from ...records.tide_stage import flood_findings, flood_of
from ...science.frames.flow import along, signed_speed
from ...science.missing import known_mean, ratio
from ...science.resource.statistics import at_height, power_density
from ...science.tides.series import resampled
from ..shared.cells import described, first_shown
from ..shared.stations import require_whole_tides
from ..shared.tides.record import ASSUMED_LATITUDE, whole_record
from ..shared.tides.side_by_side import side_by_side
from . import findings
from .matching import Match, Signal, match, usual_fit
from .settings import ModelSettings
from .turbulence import compared_turbulence

SOURCES = ("Measured", "Model")
STAGES = ("All", "Flood", "Ebb")
_FULL_SHARE = 0.9
"""A cell counts in means if it has this share of the best cell's samples."""
_MOST_KEPT = 20_000


class _Pair(NamedTuple):
    """One quantity, (time,) or (time, cell), measured and modelled, each at its own times."""

    times: Sequence[np.ndarray]
    values: Sequence[np.ndarray]

    def paired(self, shift: np.timedelta64) -> np.ndarray:
        """(source, measured time, ...), with the same gaps in both."""
        (measured, modelled), at = self.values, self.times[0] + shift
        beside = resampled(self.times[1], modelled.real, at)
        if np.iscomplexobj(modelled):
            beside = beside + 1j * resampled(self.times[1], modelled.imag, at)
        both = np.array([measured, beside])
        return np.where(np.isfinite(both).all(axis=0), both, np.nan * both)


def compute(
    selections: Sequence[Selected], settings: ModelSettings, progress: Progress
) -> xr.Dataset:
    measured, model = selections[0], whole_record(selections[1])
    require_whole_tides(measured, "A comparison with a model")
    ours = measured.averaged(settings.average_minutes, part_of(progress, 0, 0.4))
    theirs = model.averaged(settings.average_minutes, part_of(progress, 0.4, 0.45))
    times = ours["time"].values, theirs["time"].values
    found: list[Finding | None] = [*findings.on_places(measured.deployment, model.deployment)]
    pairs: dict[str, _Pair] = {}
    if all("sea_level" in data and data["sea_level"].notnull().any() for data in (ours, theirs)):
        pairs["level"] = _Pair(times, [data["sea_level"].values for data in (ours, theirs)])
        leading = [values - known_mean(values) for values in pairs["level"].values]
    if "east" in ours and "east" in theirs:
        heights, on_heights = _heights(measured, model.deployment)
        velocity = ours["east"].values + 1j * ours["north"].values.astype(float)
        modelled = on_heights(theirs["east"].values) + 1j * on_heights(theirs["north"].values)
        profiles = _Pair(times, [velocity, modelled])
        full = _full_cells(profiles, measured.name, model.name)
        pairs["current"] = _Pair(times, [v[:, full].mean(axis=1) for v in profiles.values])
        flood = flood_of(measured.deployment).bearing
        leading = [along(v.real, v.imag, flood) for v in pairs["current"].values]
    if not pairs:
        raise TidewrightError(
            f"{measured.name} and {model.name} have neither currents nor sea level in common."
        )
    known = [s.deployment.latitude for s in selections if s.deployment.latitude is not None]
    latitude = known[0] if known else ASSUMED_LATITUDE
    first, second = map(_signal, (measured.name, model.name), times, leading)
    matched = match(first, second, settings.match, latitude)

    variables, series = {"source": described("source", np.array(SOURCES), "1", "Source")}, {}
    attrs = {"match": matched.method, "shift_hours": float(matched.shift / np.timedelta64(1, "h"))}
    if "current" in pairs:
        variables |= _profiles(profiles.paired(matched.shift), flood, settings.density)
        variables["cell"] = described("cell", ours["cell"].values, "1", "Cell")
        attrs |= {"vertical": "", "cell": first_shown(measured.focus, full), "over": ""}
        if heights is not None:
            variables["height"] = described("cell", heights, "m", "Height above seabed")
            span = span_text(heights[full], heights)
            attrs |= {"vertical": "height", "over": f", {span} m above the seabed"}
        mean = pairs["current"].paired(matched.shift)
        series["speed"] = signed_speed(mean.real, mean.imag, flood), "m s-1", "Signed speed"
        bursts, on_bursts = compared_turbulence(
            measured, model.deployment, matched.shift, on_heights, part_of(progress, 0.5, 0.95)
        )
        variables |= bursts
        found.append(findings.on_heights(measured, model, placed=heights is not None))
        found += flood_findings(measured.deployment) + on_bursts
    if "level" in pairs:
        level = pairs["level"].paired(matched.shift)
        series["level"] = level - known_mean(level)[:, None], "m", "Sea level about its mean"
    variables |= _series(times[0], series)
    step = np.median(np.diff(times[0]) / np.timedelta64(1, "s"))
    found += findings.on_match(matched, float(variables["samples"].values) * step, pairs)
    for name, pair in pairs.items():
        constants, on_constants = _constituents(name, pair, matched, latitude)
        variables |= constants
        found += on_constants
    result = xr.Dataset(variables, attrs=attrs).set_coords(["height"] * ("height" in variables))
    return with_findings(result, found)


def _signal(name: str, time: np.ndarray, values: np.ndarray) -> Signal:
    valid = np.isfinite(values)
    if valid.sum() < 2:
        raise TidewrightError(
            f"{name} has too few valid values to compare. Use a longer record, loosen its QC, or "
            "lower average_minutes."
        )
    return Signal(name, time[valid], values[valid])


def _heights(
    measured: Selected, theirs: Deployment
) -> tuple[np.ndarray | None, Callable[[np.ndarray], np.ndarray]]:
    """The measured cells' heights, and what brings the model's values (time, cell) to them."""
    ours = measured.deployment
    unplaced = ours.cells == 1 and "height" not in ours.levels
    heights = None if unplaced else _cell_heights(ours)[measured.cells]
    if theirs.cells == 1:
        return heights, lambda values: values.repeat(len(measured.cells), axis=1)
    layers = _cell_heights(theirs)
    if heights is not None:
        return heights, lambda values: np.stack([at_height(values, layers, h) for h in heights], 1)
    thickness = np.abs(np.gradient(layers))[:, None]
    return None, lambda v: ratio(np.nan_to_num(v) @ thickness, np.isfinite(v) @ thickness)


def _cell_heights(deployment: Deployment) -> np.ndarray:
    try:
        return cell_places(deployment, "height")
    except TidewrightError:
        raise TidewrightError(
            f"Profiles are compared by height above the seabed, which is not known for "
            f"{deployment.name}. Set its mount_height, or its draft and water_depth."
        ) from None


def _full_cells(profiles: _Pair, measured: str, model: str) -> np.ndarray:
    counts = [np.isfinite(values).sum(axis=0) for values in profiles.values]
    for name, count in zip((measured, model), counts, strict=True):
        if not count.any():
            raise TidewrightError(
                f"{name} has no valid velocities at the heights compared. Check the mount_height "
                f"and QC of {measured}, and the model's depth at its station."
            )
    share = counts[0] / counts[0].max() * counts[1] / counts[1].max()
    return share >= _FULL_SHARE * share.max()


def _profiles(both: np.ndarray, flood: float, density: float) -> dict[str, xr.Variable]:
    """From velocities (source, time, cell). Each source's own flow says which stage it is in."""
    speed = np.moveaxis(signed_speed(both.real, both.imag, flood), 1, 0)
    stages = True, speed > 0, speed < 0
    by_stage = np.stack([np.where(within, abs(speed), np.nan) for within in stages], axis=2)
    counts = np.isfinite(speed[:, 0]).sum(axis=0)
    # A cell wet only at high water would show one stage of the tide as the mean.
    by_stage[..., counts < _FULL_SHARE * counts.max()] = np.nan
    dims, power = ("source", "stage", "cell"), known_mean(power_density(by_stage, density), axis=0)
    return {
        "mean_speed": described(dims, known_mean(by_stage, axis=0), "m s-1", "Mean speed"),
        "mean_power_density": described(dims, power, "kW m-2", "Mean power density"),
        "stage": described("stage", np.array(STAGES), "1", "Tide stage"),
    }


def _series(
    time: np.ndarray, series: dict[str, tuple[np.ndarray, str, str]]
) -> dict[str, xr.Variable]:
    """Each quantity (source, time), thinned, and how far its two sources differ."""
    (measured, _), *_ = series.get("speed") or series["level"]
    rows = np.flatnonzero(np.isfinite(measured))
    if len(rows) < 2:
        raise TidewrightError(
            "The two records have too few times in common to compare. Use a longer model run."
        )
    kept = rows[:: math.ceil(len(rows) / _MOST_KEPT)]
    variables = {}
    for name, (both, units, label) in series.items():
        variables[name] = described(("source", "time"), both[:, kept], units, label)
        rms = np.sqrt(known_mean((both[1] - both[0]) ** 2, axis=0))
        variables[f"{name}_rms_difference"] = described((), rms, units, f"{label}, RMS difference")
    return variables | {
        "time": xr.Variable("time", time[kept], {"long_name": "Time of the measurement (UTC)"}),
        "samples": described((), len(rows), "1", "Times compared"),
    }


def _constituents(
    name: str, pair: _Pair, matched: Match, latitude: float
) -> tuple[dict[str, xr.Variable], list[Finding]]:
    """Over the same times if there are such, so that what the fit cannot separate cancels."""
    same_dates = matched.method == "dates"
    if same_dates:
        pair = _Pair([pair.times[0]] * 2, list(pair.paired(matched.shift)))
    fits = []
    for source, time, values in zip(SOURCES, pair.times, pair.values, strict=True):
        parts = (values.real, values.imag) if name == "current" else (values,)
        fit = usual_fit(time, parts, latitude)
        if fit is None or fit.failures[0] or not (same_dates or "S2" in fit.names):
            whose = "shared" if same_dates else source.lower()
            return {}, [findings.no_fit(whose, time[np.isfinite(values)])]
        fits.append(fit)
    variables = side_by_side(fits, "source", "level_" if name == "level" else "")
    return variables, [*findings.on_fits(fits, same_dates)]
