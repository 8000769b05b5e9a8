"""From a fit at one level to the tide on other dates, with its slacks and peaks."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from ...core.errors import TidewrightError
from ...core.figures import time_text
from ...core.findings import verdict_of, with_findings
from ...core.progress import Progress, part_of
from ...records.selected import Selected
from ...science.frames.flow import bearing_of
from ...science.tides import events
from ...science.tides.fit import Fit
from ..shared.cells import described
from ..shared.tides.findings import affected_by
from ..shared.tides.inference import record_and_inferences
from ..shared.tides.record import Record
from . import margins
from .findings import BASIS, findings, on_windows
from .settings import PredictionSettings

_STEP = np.timedelta64(6, "m")
_MARGIN = np.timedelta64(1, "D")  # Peaks and work windows at either end need what lies beyond.
_LEAST_EXPLAINED = 0.5
# By whether it is a maximum, and whether the current is then flooding.
_EXTREMES = {(True, True): "Peak flood", (False, False): "Peak ebb"}
_EXTREMES |= {(False, True): "Weakest flood", (True, False): "Weakest ebb"}


def compute(
    selections: Sequence[Selected], settings: PredictionSettings, progress: Progress
) -> xr.Dataset:
    record, inferences = record_and_inferences(
        selections,
        settings,
        settings.ratios_from,
        part_of(progress, 0, 0.7),
        lambda whole: whole.at_level(selections[0].focus, settings.height),
    )
    given = {each.name for each in inferences}
    inferences += [each for each in settings.inferences_to_predict() if each.name not in given]
    fit = record.fit(settings, inferences)
    _refuse_unfit(record, fit, settings)
    progress(0.8)
    measured = record.valid_time
    start = settings.first_day
    if start is None:
        start = measured[-1].astype("datetime64[D]") + np.timedelta64(1, "D")
    start = start.astype("datetime64[ns]")
    end = start + np.timedelta64(round(settings.days * 86_400), "s")
    time = np.arange(start - _MARGIN, end + _MARGIN, _STEP)
    tide = fit.predict(time)
    progress(0.9)
    margin = margins.margin_of(record, fit, inferences, time)
    variables = _series(record, tide, margin) | _events(record, fit, time, tide)
    result = xr.Dataset(variables, {"time": ("time", time, {"long_name": "Time (UTC)"})})
    shown = (time >= start) & (time <= end)
    found = list(findings(record, fit, settings, time[shown], tide[:, shown]))
    when = result["event_time"].values
    if record.currents:
        is_slack = np.char.startswith(result["event_kind"].values, "Slack")
        fastest = margins.fastest(record, fit, inferences, time, tide, margin)
        # No window is safe if the prediction, or a record behind it, cannot be trusted.
        inherited = [
            finding
            for selected in selections
            for finding in selected.findings(lambda _share: progress(0.9))
            if affected_by(finding, selected.deployment, settings)
        ]
        work_speed = 0 if verdict_of([*found, *inherited]) == "unreliable" else settings.work_speed
        result = result.assign(
            margins.slack_intervals(time, record.series_of(tide)[:, 0], margin, when, is_slack)
            | margins.workable_windows(time, fastest, when, work_speed)
        )
    result["basis"] = described((), np.array(BASIS), "1", "What is predicted")
    result = result.isel(time=shown, event=(when >= start) & (when < end))
    if record.currents:
        result.attrs["slack_error"] = margins.slack_error(result)
        found += on_windows(result, work_speed)
    return with_findings(result, found).assign_attrs(
        _quality(record, fit),
        form=record.form,
        place=record.place,
        start=time_text(measured[0]),
        end=time_text(measured[-1]),
        time_zone=settings.time_zone or "UTC",
        work_speed=settings.work_speed,
    )


def _refuse_unfit(record: Record, fit: Fit, settings: PredictionSettings) -> None:
    record.refuse_without_s2(fit, settings, "predict from", "join another deployment")
    if not fit.variance_explained[0] >= _LEAST_EXPLAINED:
        raise TidewrightError(
            f"The tide explains only {100 * fit.variance_explained[0]:.0f}% of the variance of "
            f"{record.name}{record.place}, too little to predict from. Check its QC and its clock, "
            "or choose another cell."
        )


def _series(record: Record, tide: np.ndarray, margin: np.ndarray) -> dict[str, xr.Variable]:
    interval = described("time", margin, record.units, "95% half-width")
    if not record.currents:
        level = described("time", tide[0, :, 0], "m", "Predicted sea level")
        return {"sea_level": level, "sea_level_interval": interval}
    speed = record.speed_of(tide)[:, 0]
    variables = {"speed": described("time", speed, "m s-1", "Predicted speed, flood positive")}
    if record.form == "ellipse":
        for name, values in zip(("east", "north"), tide[..., 0], strict=True):
            variables[name] = described("time", values, "m s-1", f"Predicted {name}ward velocity")
    return variables | {"speed_interval": interval}


def _events(record: Record, fit: Fit, time: np.ndarray, tide: np.ndarray) -> dict[str, xr.Variable]:
    series = record.series_of(tide)[:, 0]
    peaks, is_maximum = events.extremes(time, series)
    if record.currents:
        flooding = record.series_of(fit.predict(peaks))[:, 0] > 0
        kinds = [_EXTREMES[pair] for pair in zip(is_maximum, flooding, strict=True)]
        slacks, rising = events.crossings(time, series)
        when = np.concatenate([peaks, slacks])
        kinds += ["Slack before flood" if up else "Slack before ebb" for up in rising]
    else:
        when, kinds = peaks, ["High water" if high else "Low water" for high in is_maximum]
    order = np.argsort(when)
    when, names, is_slack = when[order], np.array(kinds, str)[order], order >= len(peaks)
    then = fit.predict(when)
    value = record.speed_of(then)[:, 0]
    variables = {
        "event_time": xr.Variable("event", when, {"long_name": "Time (UTC)"}),
        "event_kind": described("event", names, "1", "Event"),
    }
    if not record.currents:
        return variables | {"event_level": described("event", value, "m", "Sea level")}
    variables["event_speed"] = described("event", np.abs(value), "m s-1", "Speed")
    if record.form == "ellipse":
        toward = np.where(is_slack, np.nan, bearing_of(then[0, :, 0] + 1j * then[1, :, 0]))
        variables["event_direction"] = described("event", toward, "degree", "Direction, toward")
    return variables


def _quality(record: Record, fit: Fit) -> dict[str, float]:
    quality = {
        "constituents": len(fit.names),
        "variance_explained": 100 * float(fit.variance_explained[0]),
        "rms_residual": float(fit.rms_residual[0]),
    }
    if record.axes is not None:
        fitted = record.series_of(fit.predict(record.time))
        minutes = events.timing_errors(record.time, record.series[:, 0], fitted[:, 0])[2]
        minutes = np.abs(minutes[np.isfinite(minutes)])
        quality["flood_axis"] = float(record.axes[0])
        quality["slack_error_in_record"] = (
            float(np.percentile(minutes, 95)) if len(minutes) else np.nan
        )
    return quality
