"""The laws fitted to each site's mean profiles, and its vertical modes."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from ...core.errors import TidewrightError
from ...core.findings import with_findings
from ...core.progress import Progress
from ...records.selected import Selected
from ...records.tide_stage import flood_findings, flood_of
from ...science.frames.flow import along
from ...science.resource import vertical
from ..shared import stations
from ..shared.cells import described
from ..shared.coverage import FULL_COVERAGE, on_length, on_speeds
from .findings import on_fits
from .settings import ProfileSettings

STAGES = ("all", "flood", "ebb", "accelerating", "decelerating")
_MIN_PROFILES = 3
_MODES = 3
_MOST_CLASSES = 40
_FITS = {
    "alpha": ("1", "Power-law α"),
    "mid_speed": ("m s-1", "Power-law speed at mid-depth"),
    "power_r_squared": ("1", "R² of the power law"),
    "friction_velocity": ("m s-1", "Friction velocity"),
    "roughness_length": ("m", "Roughness length"),
    "log_r_squared": ("1", "R² of the log law"),
    "column_speed": ("m s-1", "Mean speed over the fitted cells"),
    "profiles": ("1", "Profiles in the class"),
}


def compute(
    selections: Sequence[Selected], settings: ProfileSettings, progress: Progress
) -> xr.Dataset:
    parts = [
        _site_profile(selected, settings, share)
        for selected, share in stations.each_site(selections, progress)
    ]
    result = stations.stack_sites(selections, parts)
    result["profiles"] = result["profiles"].fillna(0)
    return result.assign_attrs(settings.as_dict())


def _site_profile(selected: Selected, settings: ProfileSettings, progress: Progress) -> xr.Dataset:
    station = stations.read_station(selected, settings.average_minutes, progress)
    depth, flood = station.water_depth, flood_of(selected.deployment)
    if station.height is None or not depth:
        raise TidewrightError(
            f"A profile needs the height of the cells of {station.name} and its water depth. Set "
            "its mount_height or draft, and its water_depth if it does not measure that."
        )
    # Only whole profiles are used: a cell that comes and goes with the tide would bend them.
    velocity = station.velocity
    steady = 100 * np.isfinite(velocity).mean(axis=0) >= FULL_COVERAGE
    cells = np.flatnonzero(steady & (station.height > 0) & (station.height < depth))
    cells = cells[np.argsort(station.height[cells])]
    whole = np.isfinite(velocity[:, cells]).all(axis=1)
    if len(cells) < vertical.MIN_CELLS or whole.sum() < _MIN_PROFILES:
        raise TidewrightError(
            f"{station.name} is too short or too sparse for a profile, which takes "
            f"{vertical.MIN_CELLS} cells that are valid together at {_MIN_PROFILES} times. Lower "
            "average_minutes, select more cells or time, or loosen the QC."
        )
    time, height, velocity = station.time[whole], station.height[cells], velocity[whole][:, cells]
    speed, toward_flood = np.abs(velocity), along(velocity.real, velocity.imag, flood.bearing)
    column = speed.mean(axis=1)
    fast = (column >= settings.slowest) & (speed > 0).all(axis=1)
    if fast.sum() < _MIN_PROFILES:
        raise TidewrightError(
            f"Too few profiles of {station.name} pass {settings.slowest:g} m/s; the fastest is "
            f"{column.max():.2f} m/s. Lower slowest."
        )
    speed_class = (column - settings.slowest) // settings.speed_step + 1
    classes = int(speed_class.max())
    if classes > _MOST_CLASSES:
        raise TidewrightError(f"That gives over {_MOST_CLASSES} speed classes. Raise speed_step.")

    in_class = [fast, *(fast & (speed_class == number) for number in range(1, classes + 1))]
    stages = _stages(time, column, toward_flood.mean(axis=1))
    members = np.array(stages)[:, None] & np.array(in_class)  # (stage, class, time)
    counts = members.sum(axis=-1).astype(float)
    sums = np.array([[speed[rows].sum(axis=0) for rows in stage] for stage in members])
    means = sums / np.where(counts >= _MIN_PROFILES, counts, np.nan)[..., None]
    low = height <= depth * settings.log_layer / 100
    power_law = vertical.fit_power_law(means, height, depth)
    log_law = vertical.fit_log_law(means[..., low], height[low])
    fits = zip(_FITS, (*power_law, *log_law, means.mean(axis=-1), counts), strict=True)
    shapes, shares = vertical.vertical_modes(toward_flood)

    by_class = ("stage", "speed_class")
    variables = {name: described(by_class, values, *_FITS[name]) for name, values in fits}
    variables |= {
        "mean_speed": described((*by_class, "level"), means, "m s-1", "Mean speed"),
        "height": described("level", height, "m", "Height above seabed"),
        "water_depth": described((), depth, "m", "Usual water depth"),
        "mode_shape": described(("mode", "level"), shapes[:_MODES], "m s-1", "RMS of the mode"),
        "mode_variance": described("mode", 100 * shares[:_MODES], "percent", "Share of variance"),
    }
    coords = stations.counted("level", len(cells)) | stations.counted("mode", _MODES)
    coords["stage"] = described("stage", np.array(STAGES), "1", "Tide stage")
    coords["speed_class"] = described(
        "speed_class", np.arange(classes + 1), "1", "Speed class, from 1; 0 is all of them"
    )
    part = xr.Dataset(variables, coords)
    findings = [*on_fits(part, low.sum(), 100 * whole.mean()), *station.findings]
    findings += on_length(time, velocity, selected)
    mean_flow = np.where(whole, station.velocity[:, cells].mean(axis=1), np.nan)
    filled = station.filled(mean_flow[:, None], station.timetable.coverage[cells].mean())
    findings += filled.on_loss(-1, " in the fitted cells", corrected=False)
    findings += on_speeds(column.mean(), column.max())
    return with_findings(part, findings + flood_findings(selected.deployment))


def _stages(time: np.ndarray, speed: np.ndarray, toward_flood: np.ndarray) -> list[np.ndarray]:
    """The rows of each of `STAGES`."""
    steps = np.diff(time)
    close = steps <= 1.5 * np.median(steps)
    change = np.r_[0, np.where(close[1:] & close[:-1], speed[2:] - speed[:-2], 0), 0]
    return [np.ones(len(time), bool), toward_flood > 0, toward_flood < 0, change > 0, change < 0]
