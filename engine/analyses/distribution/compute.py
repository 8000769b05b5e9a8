"""The distributions of speed and direction at one level of each site."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr

from ...core.digits import level_text
from ...core.errors import TidewrightError
from ...core.findings import Finding, with_findings
from ...core.progress import Progress
from ...records.health.data_return import DAY
from ...records.selected import Selected
from ...science.resource import frequencies, statistics
from ..shared import stations
from ..shared.cells import described
from ..shared.coverage import covered_seconds, on_length, on_speeds
from ..shared.gaps import Filled, on_drying, on_loss_in_selected_flow
from .findings import ONE_LEVEL, mid_depth_unknown, nearest_level
from .settings import DistributionSettings

_TRACK_POINTS = 10_000
_MOST_CLASSES = 500


class _Level(NamedTuple):
    filled: Filled
    """Its last series is the level's."""
    height: float
    findings: list[Finding | None]


def compute(
    selections: Sequence[Selected], settings: DistributionSettings, progress: Progress
) -> xr.Dataset:
    records = [_record(s, settings, share) for s, share in stations.each_site(selections, progress)]
    fastest = max(np.nanmax(np.abs(record.filled.velocity[:, -1])) for record in records)
    step = settings.speed_step or next((s for s in (0.01, 0.02, 0.05) if fastest < 25 * s), 0.1)
    if fastest > _MOST_CLASSES * step:
        raise TidewrightError(
            f"Speeds reach {fastest:.3g} m/s, which is over {_MOST_CLASSES} classes. "
            "Raise speed_step, or check the QC."
        )
    parts = [_site_distribution(*record, step, settings.sectors) for record in records]
    result = stations.stack_sites(selections, parts)
    result["joint_frequency"] = result["joint_frequency"].fillna(0)
    result["mean_frequency"] = described(
        "speed_ratio", result["frequency"].values.mean(axis=0), "1", "Mean frequency of the sites"
    )
    result["rm1_frequency"] = described(
        "speed_ratio", frequencies.RM1_FREQUENCIES, "1", "Frequency in Reference Model 1"
    )
    return result.assign_attrs(speed_step=step, average_minutes=settings.average_minutes)


def _record(selected: Selected, settings: DistributionSettings, progress: Progress) -> _Level:
    station = stations.read_station(selected, settings.average_minutes, progress)
    shares, height, on_level = _at_level(station, settings.height)
    filled = station.filled(
        (station.velocity[:, shares > 0] @ shares[shares > 0])[:, None],
        station.timetable.coverage @ shares,
    )
    measured, velocity = filled.measured[:, -1], filled.velocity[:, -1]
    stations.require_length(
        station.name, filled.time[np.isfinite(measured)], 12.4, "a distribution"
    )
    if not np.nanmax(np.abs(measured)):
        raise TidewrightError(f"The speed of {station.name} is always zero. Check its import.")
    valid = np.isfinite(velocity)
    findings = [
        on_level,
        *station.findings,
        *on_length(filled.time[valid], velocity[valid], selected),
    ]
    findings += filled.on_loss(-1, f" at {level_text(height)} m" if height >= 0 else "")
    findings += [
        *on_drying(station.data, height, "This level"),
        *on_loss_in_selected_flow(selected),
    ]
    findings += on_speeds(np.abs(velocity[valid]).mean(), np.nanmax(np.abs(measured)))
    return _Level(filled, height, findings)


def _at_level(
    station: stations.Station, wanted: float | None
) -> tuple[np.ndarray, float, Finding | None]:
    """Each cell's share in the level, its height, and a finding if it is not the one asked for."""
    cells, height = station.velocity, station.height
    each = np.eye(cells.shape[1])
    if cells.shape[1] == 1:
        return each[0], np.nan if height is None else height[0], ONE_LEVEL
    counts = np.isfinite(cells).sum(axis=0)
    good = np.flatnonzero(counts >= counts.max() / 2)
    if wanted is None and (height is None or station.water_depth is None):
        middle = good[len(good) // 2]
        finding = mid_depth_unknown(int(station.data["cell"][middle]), height is not None)
        return each[middle], np.nan if height is None else height[middle], finding
    if height is None:
        raise TidewrightError(
            f"The height of the cells of {station.name} above the seabed is not known. "
            "Set its mount_height, or clear height."
        )
    level = (station.water_depth or 0) / 2 if wanted is None else wanted
    shares = statistics.at_height(each, height, level)
    count = np.isfinite(cells[:, shares > 0]).all(axis=1).sum() if np.isfinite(shares).all() else 0
    if wanted is None and count < counts.max() / 4:
        nearest = good[np.abs(height[good] - level).argmin()]
        return each[nearest], height[nearest], nearest_level(height[nearest], level)
    if not count:
        raise TidewrightError(
            f"{station.name} has no valid data {level_text(level)} m above the seabed. "
            f"Set height from {level_text(height[good].min(), height)} to "
            f"{level_text(height[good].max(), height)}."
        )
    return shares, level, None


def _site_distribution(
    filled: Filled,
    height: float,
    findings: list[Finding | None],
    step: float,
    sectors: int,
) -> xr.Dataset:
    valid = np.isfinite(filled.velocity[:, -1])
    time, velocity = filled.time[valid], filled.velocity[valid, -1]
    speed, measured = np.abs(velocity), np.abs(filled.measured[:, -1])
    is_measured = np.isfinite(measured)
    fastest = measured[is_measured].max()  # A fill is too rough at the extreme to set Umax.
    joint = frequencies.joint_distribution(velocity, step, sectors)
    shown = np.linspace(0, len(time) - 1, min(len(time), _TRACK_POINTS)).round().astype(int)
    track = frequencies.progressive_vector(time, velocity)[shown]
    days = (time[shown] - time[0]) / np.timedelta64(1, "D")
    exceeded = statistics.speed_exceeded(speed)
    variables = {
        "frequency": described(
            "speed_ratio",
            frequencies.normalised_distribution(speed.clip(max=fastest)),
            "1",
            "Frequency",
        ),
        "joint_frequency": described(("direction", "speed"), joint, "percent", "Share of the time"),
        "height": described((), height, "m", "Height above seabed"),
        "max_speed": described((), fastest, "m s-1", "Highest speed, Umax"),
        "mean_speed": described((), speed.mean(), "m s-1", "Mean speed"),
        "mean_speed_interval": described(
            (), speed.mean() * filled.speed_doubt[-1] / 100, "m s-1", "Mean speed, ± from the gaps"
        ),
        "unfilled_mean_speed": described(
            (), measured[is_measured].mean(), "m s-1", "Mean speed, gaps left out"
        ),
        "coverage": described((), filled.coverage[-1], "percent", "Share of the record with data"),
        "days": described(
            (), covered_seconds(filled.time[is_measured]) / DAY, "d", "Length without gaps"
        ),
        "speed_exceeded": described("exceedance", exceeded, "m s-1", "Speed exceeded"),
        "track_east": described("point", track.real, "km", "Progressive vector, east"),
        "track_north": described("point", track.imag, "km", "Progressive vector, north"),
        "track_day": described("point", days, "d", "Time since the start"),
    }
    coords = stations.counted("point", len(shown)) | {
        "speed_ratio": described("speed_ratio", frequencies.RM1_RATIOS, "1", "U/Umax"),
        "direction": described("direction", np.arange(sectors) * 360 / sectors, "degree", "Toward"),
        "speed": described(
            "speed", step * (np.arange(joint.shape[1]) + 0.5), "m s-1", "Middle of the speed class"
        ),
        "exceedance": described("exceedance", statistics.EXCEEDANCE, "percent", "Time exceeded"),
    }
    return with_findings(xr.Dataset(variables, coords), findings)
