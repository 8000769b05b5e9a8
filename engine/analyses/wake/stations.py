"""Fixed records beside the drifts: ADV stations to compare with, and gauges of the water level."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from ...core.errors import TidewrightError
from ...core.findings import Finding, by_deployment, findings_of, info
from ...core.progress import Progress
from ...records.deployment import Deployment
from ...records.pings import Pings
from ...records.selected import Selected
from ...records.selection import Selection
from ...science.missing import known_mean, root
from ..shared.cells import described
from ..shared.stations import each_site
from ..shared.turbulence.bursts import burst_statistics
from ..shared.turbulence.settings import TurbulenceSettings
from .drifts import Drift
from .grid import Grid
from .quantities import text
from .tide import Reference

COMPARED = ("speed", "pseudo_intensity", "intensity", "dissipation")
_BURST_MINUTES = 2.0
_MOST_DRIFT = 0.5
"""m/s: a vessel that moves faster is not holding station."""
_GAUGE_POINTS = 2000


def compare(
    stations: Sequence[Selected],
    result: xr.Dataset,
    grid: Grid,
    drifts: Sequence[Drift],
    reference: Reference | None,
    progress: Progress,
) -> tuple[dict[str, xr.Variable], list[Finding]]:
    """A row for each cell that a station held, against the case nearest in time."""
    cases, middles = result["case"].values.tolist(), np.array([drift.middle for drift in drifts])
    names, cells, measured, said = [], [], [], []
    for station, share in each_site(stations, progress):
        try:
            time, values, on_waves = _bursts(station, grid.frame.axis, share)
        except TidewrightError as error:
            said.append(info("station_unusable", f"{station.name} is not compared. {error}"))
            continue
        said += by_deployment({station.name: on_waves})
        if reference:  # speed, variance and dissipation go as its first three powers
            values = values * reference.scale_at(time)[:, None] ** [1, 2, 3]
        held: dict[tuple[int, ...], list[np.ndarray]] = {}
        for when, burst in zip(time, values, strict=True):
            spot = _cell_of(station.deployment, when, grid, result["water_depth"].values)
            if spot is not None and np.isfinite(burst[0]):
                case = cases.index(drifts[np.abs(middles - when).argmin()].case)
                held.setdefault((case, *spot), []).append(burst)
        if not held:
            words = f"{station.name} is not compared: it never held station on the grid."
            said.append(info("station_off_grid", words))
        for cell, bursts in held.items():
            names.append(station.name)
            cells.append(cell)
            measured.append(known_mean(np.array(bursts), axis=0))
    if not cells:
        return {}, said
    at, (speed, variance, rate) = tuple(np.array(cells).T), np.array(measured).T
    intensity = 100 * root(variance) / speed
    found = {
        "station_name": text("station", names, "Station"),
        "station_case": text("station", result["case"].values[at[0]], "Case compared with"),
        "station_speed": described("station", speed, "m s-1", "Speed, by the ADV"),
        "station_intensity": described("station", intensity, "percent", "Intensity, by the ADV"),
        "station_dissipation": described("station", rate, "m2 s-3", "Dissipation, by the ADV"),
    }
    for dim, places in zip("xyz", at[1:], strict=True):
        found[f"station_{dim}"] = described("station", result[dim].values[places], "m", dim)
    for name in filter(result.__contains__, COMPARED):
        units, label = (result[name].attrs[key] for key in ("units", "long_name"))
        mapped = result[name].values[at]
        found[f"station_mapped_{name}"] = described("station", mapped, units, f"{label}, by drifts")
    return found, said


def _bursts(
    station: Selected, axis: float, progress: Progress
) -> tuple[np.ndarray, np.ndarray, list[Finding]]:
    """The middle of each, (burst, speed uu dissipation), and any warnings of waves."""
    settings = TurbulenceSettings().changed({"burst_minutes": _BURST_MINUTES, "axis": axis})
    found = burst_statistics(Selected(station.deployment), settings, progress)
    missing = np.full(found.sizes["time"], np.nan)
    names = "speed", "uu", "epsilon_spectral"
    values = [found[name].values[:, 0] if name in found else missing for name in names]
    on_waves = [f for f in findings_of(found) if "wave" in f.code and f.level != "info"]
    return found["time"].values, np.column_stack(values), on_waves


def _cell_of(
    deployment: Deployment, middle: np.datetime64, grid: Grid, bed: np.ndarray
) -> tuple[int, int, int] | None:
    half = np.timedelta64(round(60 * _BURST_MINUTES / 2), "s")
    pings = Pings(deployment, deployment.rows_between(middle - half, middle + half))
    place = np.array([[deployment.latitude], [deployment.longitude]], float)
    if pings.latitude is not None:
        place = known_mean(np.array(pings.position))[:, None]
        moving = pings.gps_velocity
        if moving is not None and known_mean(np.hypot(*moving.T)) > _MOST_DRIFT:
            return None
    column = int(grid.column_of(*grid.frame.place(*place))[0])
    if column < 0:
        return None
    i, j = divmod(column, len(grid.y))
    if "depth" in deployment.levels:
        depth = deployment.levels["depth"][0]
    elif deployment.situation.sensor_depth is not None and pings.sensor_depth is not None:
        depth = known_mean(pings.sensor_depth)
    else:
        depth = bed[i, j] - deployment.levels["height"][0]
    apart = np.abs(grid.z + depth)
    return (i, j, int(apart.argmin())) if apart.min() <= grid.layer else None


def gauge_level(gauge: Selected, drifts: Sequence[Drift]) -> dict[str, xr.Variable]:
    """Its water level from the first drift to the last, if it ran then."""
    start, end = min(drift.start for drift in drifts), max(drift.end for drift in drifts)
    window = Selection().changed({"start": start, "end": end})
    minutes = max(1.0, np.ceil((end - start) / np.timedelta64(1, "m") / _GAUGE_POINTS))
    means = Selected(gauge.deployment, window).averaged(minutes)
    if "sea_level" not in means:
        raise TidewrightError(f"{gauge.name} gives no water level. Leave it out.")
    return {
        "gauge_time": described("gauge", means["time"].values, "1", "Time (UTC)"),
        "gauge_level": described("gauge", means["sea_level"].values, "m", "Water level"),
    }
