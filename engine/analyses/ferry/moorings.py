"""Moored records, treated as the ferry's columns are, to set beside them."""

import dataclasses
from collections.abc import Sequence

import numpy as np
import xarray as xr

from ...core.errors import TidewrightError
from ...core.findings import Finding, caution, info
from ...core.progress import Progress
from ...records.selected import Selected
from ...science.frames.flow import along
from ...science.mesh import MODEL
from ...science.missing import known_mean, ratio
from ...science.surveys.layers import band_sums
from ...science.tides.fit import Fit
from ...science.tides.low_pass import low_pass
from ..shared.cells import described
from ..shared.surveys.section_grid import Grid
from ..shared.tides.ellipses import parameter_variables
from .fitting import Model

USUALLY_WET = 0.8
"""A cell with less than this share of the best one's samples sees only part of the tide."""
_NEARLY_WHOLE = 0.99
"""Gaps at low water leave tide in a plain mean, long before they spoil a fit."""
_MINUTES = 15
FILTER_HOURS = 40.0
"""The period that the low-pass filter halves, as in Guerra Paris (2018)."""
_RESIDUAL_STEP = np.timedelta64(3, "h")


@dataclasses.dataclass(frozen=True)
class Mooring:
    name: str
    place: complex
    """As `Line.locate` gives it; NaN if not known."""
    fit: Fit
    """Of the depth mean."""
    time: np.ndarray
    height: np.ndarray
    flow: np.ndarray
    """(time, cell) through the section, in the cells that have nearly every sample."""
    mean_flow: np.ndarray
    """Of each cell, with the tide removed."""
    findings: list[Finding]
    depth_mean: np.ndarray
    """(as measured and less the fitted tide, time), through the section."""
    is_model: bool


def read_mooring(
    selected: Selected, grid: Grid, band: tuple[float, float], model: Model, progress: Progress
) -> Mooring:
    deployment, name, found = selected.deployment, selected.name, []
    data = selected.averaged(_MINUTES, progress)
    time, east, north = data["time"].values, data["east"].values, data["north"].values
    height = data["height"].values if "height" in data.coords else np.full(east.shape[1], np.nan)
    mean = np.full((2, len(time)), np.nan)
    if "water_depth" in data and len(height) > 1 and np.isfinite(height).all():
        up, edges = np.argsort(height), data["water_depth"].values[:, None] * np.array(band)
        sums = band_sums(east[:, up], north[:, up], height[up], deployment.cell_size or 1, edges)
        mean = ratio(sums[:, 1:, 0], sums[:, :1, 0]).T
    if np.isfinite(mean[0]).sum() < np.isfinite(east).any(axis=1).sum() / 2:
        mean = np.array([known_mean(east), known_mean(north)])
        text = (
            f"{name} is not known to cover {band[0]:.0%} to {band[1]:.0%} of the water column, so "
            "its ellipses are of whatever it measured."
        )
        found.append(
            caution("mooring_band_unknown", text).advising(
                "Check its mount_height and water_depth."
            )
        )
    open_model = dataclasses.replace(model, names=None)
    fit = open_model.fit(time, mean[0], mean[1])
    if fit is None:
        raise TidewrightError(f"{name} is too short or too sparse for harmonics. Leave it out.")
    if "S2" not in fit.names:
        text = f"{name} is too short to tell M2 from S2, so its ellipses are not comparable."
        found.append(caution("mooring_too_short", text))
    place = complex(np.nan, np.nan)
    if deployment.latitude is None or deployment.longitude is None:
        text = f"Set the latitude and longitude of {name} to put it beside the ferry."
        found.append(info("mooring_not_placed", text, asks="latitude", deployments=(name,)))
    else:
        place = grid.line.locate(*np.array([[deployment.latitude], [deployment.longitude]])).item()
    flow, counts = along(east, north, grid.line.downstream), np.isfinite(east).sum(axis=0)
    flow[:, counts < _NEARLY_WHOLE * counts.max()] = np.nan
    mean_flow, wet = np.full(len(counts), np.nan), counts >= USUALLY_WET * counts.max()
    if cells := open_model.fit(time, east[:, wet], north[:, wet]):
        mean_flow[wet] = along(cells.mean[:, 0], cells.mean[:, 1], grid.line.downstream)
    east, north = np.stack([mean, mean - fit.predict(time, with_mean=False)[..., 0]], axis=1)
    depth_mean, is_model = (
        along(east, north, grid.line.downstream),
        deployment.instrument.model == MODEL,
    )
    return Mooring(name, place, fit, time, height, flow, mean_flow, found, depth_mean, is_model)


def beside(
    moorings: Sequence[Mooring], names: Sequence[str], distance: np.ndarray, times: np.ndarray
) -> dict[str, xr.Variable]:
    """Their ellipses and mean profiles. `times` (distance, visit) are the ferry's."""
    if not moorings:
        return {}
    ellipses = np.full((2, 4, len(names), len(moorings)), np.nan)
    profiles = np.full((3, len(moorings), max(len(m.height) for m in moorings)), np.nan)
    for index, mooring in enumerate(moorings):
        fit, cells = mooring.fit, len(mooring.height)
        found = np.array([fit.parameters(), fit.intervals])[..., 0]
        for row, name in enumerate(names):
            if name in fit.names:
                ellipses[:, :, row, index] = found[:, :, fit.names.index(name)]
        profiles[:2, index, :cells] = mooring.height, mooring.mean_flow
        if np.isfinite(mooring.place):
            rows = _nearest(mooring.time, times[abs(distance - mooring.place.real).argmin()])
            profiles[2, index, :cells] = known_mean(mooring.flow[rows], axis=0)
    places = np.array([mooring.place for mooring in moorings])
    variables = {
        "mooring": described("mooring", np.array([m.name for m in moorings]), "1", "Mooring"),
        "mooring_distance": described("mooring", places.real, "m", "Distance along the line"),
        "mooring_offset": described("mooring", places.imag, "m", "Distance downstream of the line"),
    }
    is_model = np.array([mooring.is_model for mooring in moorings], np.int8)
    variables["mooring_is_model"] = described("mooring", is_model, "1", "1 for a model's station")
    variables |= _residuals(moorings, distance, times)
    dims = ("constituent", "mooring")
    variables |= parameter_variables(dims, ellipses[0], ellipses[1], prefix="mooring_")
    dims = ("mooring", "mooring_cell")
    return variables | {
        "mooring_height": described(dims, profiles[0], "m", "Height above seabed"),
        "mooring_flow": described(dims, profiles[1], "m s-1", "Mean flow, with the tide removed"),
        "mooring_sampled_flow": described(dims, profiles[2], "m s-1", "Mean flow when crossed"),
    }


def nearest_mooring(column: xr.Dataset) -> xr.Dataset | None:
    """Of a result's column: the nearest along the line, and a measured one before a model's."""
    if "mooring" not in column.dims:
        return None
    apart = abs(column["mooring_distance"].values - float(column["distance"]))
    if "mooring_is_model" in column:
        measured = np.where(column["mooring_is_model"].values, np.nan, apart)
        apart = measured if np.isfinite(measured).any() else apart
    return column.isel(mooring=int(np.nanargmin(apart))) if np.isfinite(apart).any() else None


def _residuals(
    moorings: Sequence[Mooring], distance: np.ndarray, times: np.ndarray
) -> dict[str, xr.Variable]:
    """Each depth mean low-passed over the ferry's span, and when the ferry crossed its column."""
    crossed = times[~np.isnat(times)]
    grid = np.arange(crossed.min(), crossed.max(), _RESIDUAL_STEP) if crossed.size else crossed
    residual = np.full((len(moorings), len(grid)), np.nan, np.float32)
    when = np.full((len(moorings), times.shape[1]), np.datetime64("NaT"), times.dtype)
    flows = np.full((2, *when.shape), np.nan, np.float32)
    for index, mooring in enumerate(moorings):
        hours, wanted = (
            (each - mooring.time[0]) / np.timedelta64(1, "h") for each in (mooring.time, grid)
        )
        slow = low_pass(mooring.time, mooring.depth_mean[0], FILTER_HOURS)
        residual[index] = np.interp(wanted, hours, slow, np.nan, np.nan)
        if np.isfinite(mooring.place):
            rows = _nearest(mooring.time, times[abs(distance - mooring.place.real).argmin()])
            when[index, : len(rows)] = mooring.time[rows]
            flows[:, index, : len(rows)] = mooring.depth_mean[:, rows]
    dims, label = ("mooring", "visit"), "Depth-mean flow, low-passed"
    return {
        "residual_time": described("residual_time", grid, "1", "Time (UTC)"),
        "mooring_residual": described(("mooring", "residual_time"), residual, "m s-1", label),
        "mooring_series_time": described(dims, when, "1", "Time of a sample when crossed (UTC)"),
        "mooring_series_flow": described(dims, flows[0], "m s-1", "Depth-mean flow when crossed"),
        "mooring_series_tideless": described(dims, flows[1], "m s-1", "That less the fitted tide"),
    }


def _nearest(time: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """The rows of `time` that lie within half a step of each time wanted."""
    half = np.median(np.diff(time)) / 2
    wanted = wanted[~np.isnat(wanted)]
    rows = np.minimum(np.searchsorted(time, wanted - half), len(time) - 1)
    return rows[abs(time[rows] - wanted) <= half]
