"""The site metrics of every cell and of the hub."""

import numpy as np
import xarray as xr

from ....core.figures import time_text
from ....core.findings import with_findings
from ....core.progress import Progress, part_of
from ....records.health.data_return import long_term_doubt
from ....records.selected import Selected
from ....records.tide_stage import flood_findings, flood_of
from ....science.missing import known_mean
from ....science.resource import statistics
from ..cells import cell_coordinates, described, first_shown
from ..coverage import covered_seconds, on_length, on_speeds
from ..gaps import on_drying, on_loss_in_selected_flow, timetable_of
from ..stations import measured_times, water_density
from .findings import on_flow, on_no_hub, on_sampling
from .settings import MetricsSettings
from .variables import ALL_METRICS


def cell_metrics(
    selected: Selected, settings: MetricsSettings, progress: Progress
) -> tuple[xr.Dataset, np.ndarray]:
    """The metrics, and the filled east + i north behind them, with the hub as a last cell."""
    data = sustained = selected.counted(settings.average_minutes, part_of(progress, 0, 0.7))
    measured = measured_times(data, selected.name)
    if settings.sustained_minutes != settings.average_minutes:
        sustained = selected.averaged(settings.sustained_minutes, part_of(progress, 0.7, 1))
    flood = flood_of(selected.deployment)
    density, on_density = water_density(data, settings.density)
    height = data["height"].values if "height" in data.coords else np.nan * data["cell"].values

    def with_hub(values: np.ndarray) -> np.ndarray:
        hub = statistics.at_height(values, height, settings.hub_height)
        return np.concatenate([values, hub[..., None]], axis=-1, dtype=values.dtype)

    time = data["time"].values[measured]
    timetable = timetable_of(selected, data, measured, settings.average_minutes)
    filled = timetable.fill(with_hub(_velocity(data)[measured]), with_hub(timetable.coverage))
    velocity, speed = filled.velocity, np.abs(filled.measured)
    values = statistics.site_metrics(
        velocity.real, velocity.imag, flood.bearing, density, settings.spread_above
    )._asdict()
    values |= {
        "peak_speed": np.fmax.reduce(speed),
        "max_sustained_speed": np.fmax.reduce(np.abs(with_hub(_velocity(sustained)))),
        "shear": with_hub(statistics.vertical_shear(np.abs(velocity[:, :-1]), _upward(data))),
        "coverage": filled.coverage,
        "sampling_bias": filled.bias,
        "mean_speed_interval": values["mean_speed"] * filled.speed_doubt / 100,
        "mean_power_density_interval": values["mean_power_density"] * filled.power_doubt / 100,
        "unfilled_mean_speed": known_mean(speed, axis=0),
        "unfilled_mean_power_density": known_mean(statistics.power_density(speed, density), 0),
    }
    variables = {
        n: described("cell", values[n][:-1], m.units, m.label) for n, m in ALL_METRICS.items()
    }
    hub_cell = None
    if values["coverage"][-1] > 0:
        hub_cell = int(np.abs(height - settings.hub_height).argmin())
        variables |= {
            f"hub_{name}": described((), values[name][-1], metric.units, f"{metric.label} at hub")
            for name, metric in ALL_METRICS.items()
        }
    shown = first_shown(selected.focus, values["coverage"][:-1] > 0, hub_cell)
    covered = filled.time[np.isfinite(velocity).any(axis=1)]
    attributes = {
        "vertical": data.attrs["vertical"],
        "cell": shown,
        "start": time_text(time[0]),
        "end": time_text(time[-1]),
        "water_density": density,
        "flood_bearing": flood.bearing,
        "flood_source": flood.source,
        "hub_height": settings.hub_height,
        "sustained_minutes": settings.sustained_minutes,
        "spread_above": settings.spread_above,
        "long_term_power_doubt": long_term_doubt(covered_seconds(covered))[1],
    }
    result = xr.Dataset(variables, cell_coordinates(data), attributes)
    findings = [*on_length(covered, velocity, selected), *on_flow(result)]
    if hub_cell is None:
        findings += on_no_hub(result)
    else:
        findings += filled.on_loss(-1, f" at hub height ({settings.hub_height:g} m)")
        findings += on_drying(data, settings.hub_height, "The hub")
    # The cell shown first is a headline if the user picked it, or if there is no hub.
    if hub_cell is None or selected.focus is not None:
        place = f" in cell {int(data['cell'][shown])}" * selected.has_several_cells
        findings += filled.on_loss(shown, place)
    headline = shown if hub_cell is None else -1
    findings += on_speeds(values["mean_speed"][headline], values["peak_speed"][headline])
    findings += on_loss_in_selected_flow(selected)
    findings += on_sampling(selected.deployment.interval, settings)
    findings += flood_findings(selected.deployment)
    return with_findings(result, [*findings, on_density]), velocity


def _velocity(data: xr.Dataset) -> np.ndarray:
    return data["east"].values + 1j * data["north"].values


def _upward(data: xr.Dataset) -> np.ndarray:
    """Each cell's position in metres, increasing upward where it is known which way that is."""
    vertical = data.attrs["vertical"]
    if not vertical:
        return np.full(data.sizes["cell"], np.nan)
    return data[vertical].values * (-1 if vertical == "depth" else 1)
