"""How far the real tide may be from a prediction: when slack may come, and when work is safe."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from ...science.frames.flow import along
from ...science.tides.events import spells_below
from ...science.tides.fit import Fit, Inference
from ...science.tides.prediction_errors import prediction_errors
from ...science.tides.series import hours_after
from ...science.uncertainty import Z_95
from ..shared.cells import described
from ..shared.tides.record import Record

_SLOWEST_PERCENT = 20
_SEASONAL_METRES = 0.07
"""The RMS change of mean sea level over a season, for a yearly swing of about ±0.07 m."""


def margin_of(
    record: Record, fit: Fit, inferences: Sequence[Inference], time: np.ndarray
) -> np.ndarray:
    """The 95% half-width of the predicted `record.series`."""
    axis = 0.0 if record.axes is None else record.axes[0]
    errors = prediction_errors(record.time, record.series[:, 0], fit, inferences, axis)
    if record.currents:
        return Z_95 * errors.at(time)
    seasonal = _SEASONAL_METRES * np.minimum(errors.seasons_away(time), 1)
    return Z_95 * np.hypot(errors.at(time), seasonal)


def fastest(
    record: Record,
    fit: Fit,
    inferences: Sequence[Inference],
    time: np.ndarray,
    tide: np.ndarray,
    margin: np.ndarray,
) -> np.ndarray:
    """The speed at the top of the 95% interval, with the flow across the channel."""
    speed = np.abs(record.series_of(tide)[:, 0]) + margin
    if record.form == "signed_speed" or record.axes is None:
        return speed
    axis = record.axes[0] + 90
    measured = along(record.measured[0, :, 0], record.measured[1, :, 0], axis)
    if record.form == "principal_axis":  # It is not fitted, but it is still there at slack.
        slowness = np.abs(record.series[:, 0])
        slow = slowness <= np.nanpercentile(slowness, _SLOWEST_PERCENT)
        return np.hypot(speed, np.percentile(np.abs(measured[slow]), 95))
    errors = prediction_errors(record.time, measured, fit, inferences, axis)
    across = np.abs(along(tide[0, :, 0], tide[1, :, 0], axis)) + Z_95 * errors.at(time)
    return np.hypot(speed, across)


def slack_intervals(
    time: np.ndarray, series: np.ndarray, margin: np.ndarray, when: np.ndarray, is_slack: np.ndarray
) -> dict[str, xr.Variable]:
    """Slack may come at any time while the interval of the velocity includes zero."""
    # Taken apart, since an interval may be shorter than a step of `time`.
    below, above = (spells_below(time, sign * series - margin, when) for sign in (1, -1))
    edges = np.fmax(below[0], above[0]), np.fmin(below[1], above[1])
    start, end = (np.where(is_slack, edge, np.datetime64("NaT", "ns")) for edge in edges)
    return {
        "slack_from": _times(start, "Earliest slack, at 95%"),
        "slack_to": _times(end, "Latest slack, at 95%"),
    }


def workable_windows(
    time: np.ndarray, fastest: np.ndarray, when: np.ndarray, work_speed: float
) -> dict[str, xr.Variable]:
    start, end = spells_below(time, fastest - work_speed, when)
    then = np.interp(hours_after(when, time[0]), hours_after(time, time[0]), fastest)
    is_workable = (then < work_speed).astype(np.int8)
    return {
        "fastest": described("time", fastest, "m s-1", "Speed at the top of its 95% interval"),
        "event_workable": described("event", is_workable, "1", "1 if surely below work_speed"),
        "workable_from": _times(start, "Start of the time below work_speed, at 95%"),
        "workable_to": _times(end, "End of the time below work_speed, at 95%"),
    }


def slack_error(result: xr.Dataset) -> float:
    """The minutes either side that hold 95% of all the slacks, though each has its own interval."""
    from scipy.optimize import brentq
    from scipy.special import erf

    widths = (result["slack_to"] - result["slack_from"]).values / np.timedelta64(1, "m")
    # The slacks either side of a weak tide may share one interval.
    starts = result["slack_from"].values[widths > 0]
    _, interval, slacks = np.unique(starts, return_inverse=True, return_counts=True)
    deviations = widths[widths > 0] / slacks[interval] / (2 * Z_95)
    if not len(deviations):
        return np.nan

    def excess(minutes: float) -> float:
        return float(np.mean(erf(minutes / deviations / np.sqrt(2)))) - 0.95

    return float(brentq(excess, 0, 3 * deviations.max()))


def _times(values: np.ndarray, name: str) -> xr.Variable:
    return xr.Variable("event", values, {"long_name": f"{name} (UTC)"})
