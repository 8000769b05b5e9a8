"""Half-hour means through the PL64 filter, along and across the flood."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from ...core.errors import TidewrightError
from ...core.figures import duration_text
from ...core.findings import with_findings
from ...core.progress import Progress, part_of
from ...records.selected import Selected
from ...records.tide_stage import flood_findings, flood_of
from ...science.averaging import MOST_VALUES
from ...science.frames.flow import along
from ...science.missing import known_mean
from ...science.tides.low_pass import LONGEST_GAP_HOURS, STEP_HOURS, low_pass_onto, window_hours
from ..shared import stations
from ..shared.cells import cell_coordinates, described, first_shown
from .findings import is_full, on_gaps
from .settings import ResidualSettings

_HOUR = np.timedelta64(3600, "s")


def compute(
    selections: Sequence[Selected], settings: ResidualSettings, progress: Progress
) -> xr.Dataset:
    (selected,) = selections
    stations.require_whole_tides(selected, "A residual current")
    station = stations.read_station(selected, 60 * STEP_HOURS, part_of(progress, 0, 0.8))
    start, velocity = station.time[0].astype("datetime64[h]"), station.velocity
    hours = (station.time - start) / _HOUR
    if hours[-1] / STEP_HOURS * velocity.shape[1] > MOST_VALUES:
        raise TidewrightError(f"{station.name} spans too long to filter. Select a shorter time.")
    grid = np.arange(0, hours[-1], STEP_HOURS)
    columns = []
    for cell, series in enumerate(velocity.T):
        progress(0.8 + 0.2 * cell / velocity.shape[1])
        columns.append(low_pass_onto(grid, hours, series, settings.period))
    hourly = slice(None, None, round(1 / STEP_HOURS))
    residual, grid = np.column_stack(columns)[hourly], grid[hourly]
    valid, window = np.isfinite(residual), window_hours(settings.period)
    if not valid.any():
        raise _refusal(station.name, hours, window)

    flood = flood_of(selected.deployment)
    toward_flood = along(residual.real, residual.imag, flood.bearing)
    across = along(residual.real, residual.imag, flood.bearing - 90)
    both = ("time", "cell")
    variables = {
        name: described(both, values.astype(np.float32), "m s-1", f"Residual current, {label}")
        for name, values, label in (
            ("east", residual.real, "east"),
            ("north", residual.imag, "north"),
            ("along", toward_flood, "toward flood"),
            ("across", across, "to the left of flood"),
        )
    }
    fastest = np.fmax.reduce(np.abs(residual))
    variables |= {
        "mean_along": described(
            "cell", known_mean(toward_flood, axis=0), "m s-1", "Mean toward flood"
        ),
        "mean_across": described("cell", known_mean(across, axis=0), "m s-1", "Mean to its left"),
        "max_speed": described("cell", fastest, "m s-1", "Highest residual speed"),
        "days": described("cell", valid.sum(axis=0) / 24, "d", "Time with a residual"),
    }
    time = (start + grid.astype(int) * _HOUR).astype("datetime64[ns]")
    result = xr.Dataset(
        variables,
        cell_coordinates(station.data)
        | {"time": xr.Variable("time", time, {"long_name": "Time (UTC)"})},
        {
            "vertical": station.data.attrs["vertical"],
            "cell": first_shown(selected.focus, is_full(valid.sum(axis=0))),
            "flood_bearing": flood.bearing,
            "period": settings.period,
        },
    )
    findings = [*on_gaps(result, window), *station.findings, *flood_findings(selected.deployment)]
    return with_findings(result, findings)


def _refusal(name: str, hours: np.ndarray, window: float) -> TidewrightError:
    needed = duration_text(3600 * (window + 1))
    if np.ptp(hours) < window + 1:
        return TidewrightError(
            f"{name} is too short for a residual current: the filter takes {needed} of data. "
            "Choose a longer record or time window."
        )
    return TidewrightError(
        f"{name} is too sparse for a residual current: the filter takes {needed} with no gap "
        f"over {LONGEST_GAP_HOURS:.0f} h, or it lets the tide through. Loosen the QC, or take "
        "the mean flow from harmonics."
    )
