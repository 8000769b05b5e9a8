"""One cell's single samples, their means, and the fit to its whole record."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from ...core.errors import TidewrightError
from ...core.figures import time_text
from ...core.findings import finding_attributes
from ...core.progress import Progress, part_of
from ...records.selected import Selected
from ...science import averaging
from ...science.frames.flow import signed_speed
from ...science.resource.noise import sample_noise
from ...science.tides.series import resampled
from ..shared import single_samples, stations
from ..shared.annual import spans_spring_neap
from ..shared.cells import described, place_text
from ..shared.tides.fit_settings import FitSettings
from ..shared.tides.record import Record, read_record
from .findings import nearest_cell, on_view
from .settings import AveragingSettings

_FIT = FitSettings(infer=True)


def compute(
    selections: Sequence[Selected], settings: AveragingSettings, progress: Progress
) -> xr.Dataset:
    (selected,) = selections
    stations.require_whole_tides(selected, "A view of single samples")
    place = _place(selected)
    cell, record, valid = _read_cell(selected, place, part_of(progress, 0, 0.6))
    moved = []
    if not len(valid) and selected.focus is None and selected.has_several_cells:
        nearest = _nearest_valid(selected, place, part_of(progress, 0.6, 0.65))
        moved = [nearest_cell(selected.cells[place] + 1, selected.cells[nearest] + 1)]
        cell, record, valid = _read_cell(selected, nearest, part_of(progress, 0.65, 0.7))
    where = place_text(record.data, 0)
    if selected.has_several_cells:
        where = f", cell {int(record.data['cell'][0])}{where}"
    if not len(valid):
        raise TidewrightError(
            f"{selected.name}{where} has no valid velocities. Choose another cell or time window, "
            "or loosen the QC."
        )
    seconds = 3600 * settings.show_hours
    start = settings.show_from
    if start is None:
        start = single_samples.middle_start(cell, valid, seconds)
    time, velocity = single_samples.read(cell, start, seconds, part_of(progress, 0.7, 0.9))
    if not np.isfinite(velocity).any():
        raise TidewrightError(
            f"{selected.name}{where} has no valid velocities from {time_text(time[0])} to "
            f"{time_text(time[-1])} UTC. Change show_from."
        )
    block = {"east": velocity.real, "north": velocity.imag}
    mean_time, means = averaging.average([(time, block)], settings.average_minutes)

    speed, mean = (signed_speed(**flow, flood=record.axes) for flow in (block, means))
    both, no_fit = _fitted(record, valid, np.concatenate([time, mean_time]))
    tide, at_means = np.split(both, [len(time)], axis=1)
    fitted = signed_speed(*tide, record.axes)
    smoothed = resampled(mean_time, np.column_stack(list(means.values())), time)
    interval = selected.deployment.interval
    smooths = 60 * settings.average_minutes >= 2 * interval
    if not smooths:
        smoothed[:] = np.nan
    departure = np.abs(velocity) - np.hypot(*smoothed.T)
    return xr.Dataset(
        {
            "speed": described("time", speed, "m s-1", "Speed of a sample, flood positive"),
            "departure": described("time", departure, "m s-1", "Speed less the smoothed speed"),
            "fitted": described("time", fitted, "m s-1", "Harmonic fit, flood positive"),
            "mean": described("mean_time", mean, "m s-1", "Speed of a mean, flood positive"),
            "mean_east": described("mean_time", means["east"], "m s-1", "Mean eastward current"),
            "mean_north": described("mean_time", means["north"], "m s-1", "Mean northward current"),
            "fitted_east": described("mean_time", at_means[0], "m s-1", "Harmonic fit, east"),
            "fitted_north": described("mean_time", at_means[1], "m s-1", "Harmonic fit, north"),
            "noise": described(
                (), sample_noise(time, velocity), "m s-1", "Measured noise of a sample"
            ),
        },
        {
            "time": ("time", time, {"long_name": "Time (UTC)"}),
            "mean_time": ("mean_time", mean_time, {"long_name": "Time of a mean (UTC)"}),
        },
        {
            "place": where,
            "interval": interval,
            "average_minutes": settings.average_minutes,
            **finding_attributes(
                [*on_view(time, interval, smooths, no_fit), *moved, *record.findings]
            ),
        },
    )


def _read_cell(
    selected: Selected, place: int, progress: Progress
) -> tuple[Selected, Record, np.ndarray]:
    """The cell, its means, and the times at which they are valid."""
    cell = single_samples.one_cell(selected, place)
    record = read_record([cell], "ellipse", _FIT.average_minutes, progress)
    return cell, record, record.time[np.isfinite(record.series[:, 0])]


def _nearest_valid(selected: Selected, place: int, progress: Progress) -> int:
    """The nearest cell that has at least half as many means as any."""
    counts = selected.averaged(_FIT.average_minutes, progress)["east"].count("time").values
    good = np.flatnonzero(2 * counts >= counts.max())
    return int(good[np.abs(good - place).argmin()])


def _place(selected: Selected) -> int:
    """The chosen cell, else the nearest to a usual hub, else the middle of the water column."""
    if selected.focus is not None:
        return selected.focus
    deployment = selected.deployment
    middle = np.abs(selected.cells - deployment.middle_cell).argmin()
    if "height" not in deployment.levels:
        return int(middle)
    hub = np.abs(deployment.levels["height"][selected.cells] - stations.USUAL_HUB_HEIGHT).argmin()
    shallow = (deployment.usual_water_depth or 0) < 2 * stations.USUAL_HUB_HEIGHT
    return int(middle if shallow else hub)


def _fitted(record: Record, valid: np.ndarray, time: np.ndarray) -> tuple[np.ndarray, str]:
    """East and north at `time`, from a fit to the whole record; or NaN, and the reason."""
    reason = "It takes a spring-neap cycle (14.8 days)."
    if spans_spring_neap(valid):
        try:
            return record.fit(_FIT, _FIT.inferences()).predict(time)[..., 0], ""
        except TidewrightError as error:
            reason = str(error)
    return np.full((2, len(time)), np.nan), reason
