"""From passes to fits, verdicts and maps: all that changes with the acceptance criteria."""

import numpy as np
import xarray as xr

from ....core.errors import TidewrightError
from ....science.frames.flow import bearing_of
from ....science.missing import known_mean, ratio
from ....science.tides.peak_shape import CURVE_POINTS, Peak, shaped_peaks
from ....science.tides.sine_fit import SineFit, half_period_fit, quarter_period_fit, sine
from ..cells import described
from .settings import Criteria
from .status import WELL_DEFINED_MINUTES, tide_status

FITS = ("survey", "bin", "layer")
CRITERIA = {
    "enough_passes": "too few passes",
    "peak_inside": "the peak is outside the series",
    "period_short": "the half period is too long",
    "fits_well": "R² is too low",
}
"""Each test's variable, and what a bin that fails it is told."""
_HOUR = np.timedelta64(1, "h")
_SURE = 0.95


def pass_hours(data: xr.Dataset) -> np.ndarray:
    """(survey, bin, 1, pass): hours from the start of each survey's tide."""
    return ((data["pass_time"] - data["tide_start"]) / _HOUR).values[:, :, None]


def speed_with_flow(velocity: np.ndarray, used: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Speeds along the last axis, negative where the flow is reversed; and the way of that flow,
    in which each velocity used counts by its square."""
    flow = np.where(used, velocity * np.abs(velocity), 0).sum(axis=-1)
    is_reversed = (velocity * flow.conjugate()[..., None]).real < 0
    return np.abs(velocity) * np.where(is_reversed, -1, 1), flow


def fit_passes(data: xr.Dataset, criteria: Criteria) -> dict[str, xr.Variable]:
    start, hours = data["tide_start"].values[:, None, None], pass_hours(data)
    span = ((data["tide_end"] - data["tide_start"]) / _HOUR).values[:, None, None, None]
    used = (data["pass_values"].values >= criteria.min_values) & (hours >= 0) & (hours <= span)
    speed, flow = speed_with_flow(data["pass_east"].values + 1j * data["pass_north"].values, used)
    hours, passes = np.where(used, hours, np.nan), used.sum(axis=-1)
    half = half_period_fit(hours, speed)
    quarter = quarter_period_fit(hours, speed, half)
    first, last = np.fmin.reduce(hours, axis=-1), np.fmax.reduce(hours, axis=-1)
    peak, curves, is_sine = _peaks(hours, speed, half, criteria)
    by_heading = known_mean(np.where(used, data["pass_heading_error"].values, np.nan))
    amplitude_error = np.hypot(peak.amplitude_error, by_heading)
    is_inside = (peak.time > first) & (peak.time < last)
    met = {
        "enough_passes": passes >= criteria.min_passes,
        "peak_inside": is_inside & (peak.inside >= _SURE * criteria.sure_peak),
        "period_short": 2 * half.rise < criteria.half_period_limit,
        "fits_well": peak.r_squared >= criteria.min_r_squared,
    }
    accepted = np.logical_and.reduce(list(met.values()))
    reference = _reference(accepted, criteria.reference_bin)

    def kept(values: np.ndarray) -> np.ndarray:
        """A rejected fit is no estimate, and must not pass for one in an export."""
        return np.where(accepted, values, np.nan)

    def clock(hour: np.ndarray) -> np.ndarray:
        return start + np.round(hour * 3600).astype("timedelta64[s]")

    def at_reference(values: np.ndarray) -> np.ndarray:
        return kept(values)[:, [reference]]

    others = (np.arange(passes.shape[1]) != reference)[:, None]
    relative = kept(peak.amplitude) / at_reference(peak.amplitude)
    share = ratio(amplitude_error, peak.amplitude)
    relative_error = relative * np.hypot(share, at_reference(share)) * others
    # The top of a tide may have no clear time, but the sine through the whole of it has.
    lag = 60 * (kept(half.peak) - at_reference(half.peak))
    lag_error = 60 * np.hypot(kept(half.peak_error), at_reference(half.peak_error)) * others
    depth = known_mean(np.where(used, data["pass_depth"].values, np.nan))
    direction = np.where(passes > 0, bearing_of(flow), np.nan)
    time_error = kept(60 * peak.time_error)
    found = {
        "amplitude": (kept(peak.amplitude), "m s-1", "Peak speed"),
        "amplitude_error": (kept(amplitude_error), "m s-1", "Peak speed, 95% half-width"),
        "peak_time": (clock(kept(peak.time)), "UTC", "Time of peak"),
        "peak_time_error": (time_error, "min", "Time of peak, 95% half-width"),
        "peak_time_defined": (time_error <= WELL_DEFINED_MINUTES, "1", "That time is well defined"),
        "half_period": (kept(2 * half.rise), "hours", "Half period, slack to slack"),
        "half_period_error": (kept(2 * half.rise_error), "hours", "Half period, 95% half-width"),
        "direction": (direction, "degree", "Direction of flow, toward"),
        "accepted": (accepted, "1", "The fit meets every criterion"),
        "reason": (_reasons(met, passes, half), "1", "Why the fit is rejected"),
        "passes": (passes, "1", "Usable passes"),
        "r_squared": (peak.r_squared, "1", "R² of the fit"),
        "sampled_depth": (depth, "m", "Mean depth of the values used"),
        "relative_amplitude": (relative, "1", "Peak speed over the reference bin's"),
        "relative_amplitude_error": (relative_error, "1", "Relative peak speed, 95% half-width"),
        "peak_lag": (lag, "min", "Time of the sine's peak after the reference bin's"),
        "peak_lag_error": (lag_error, "min", "Lag of peak, 95% half-width"),
        "quarter_amplitude": (kept(quarter.amplitude), "m s-1", "Peak speed by quarter periods"),
        "quarter_amplitude_error": (
            kept(np.hypot(quarter.amplitude_error, by_heading)),
            "m s-1",
            "Its 95% half-width",
        ),
        "quarter_peak_time": (clock(kept(quarter.peak)), "UTC", "Time of peak by quarter periods"),
        "quarter_peak_time_error": (kept(60 * quarter.peak_error), "min", "Its 95% half-width"),
        "rise_time": (kept(quarter.rise), "hours", "Quarter period, slack to peak"),
        "rise_time_error": (kept(quarter.rise_error), "hours", "Slack to peak, 95% half-width"),
        "fall_time": (kept(quarter.fall), "hours", "Quarter period, peak to slack"),
        "fall_time_error": (kept(quarter.fall_error), "hours", "Peak to slack, 95% half-width"),
        "trial_amplitude": (half.amplitude, "m s-1", "The sine's peak speed, even if rejected"),
        "trial_peak_time": (clock(half.peak), "UTC", "The sine's time of peak, even if rejected"),
        "trial_peak_error": (60 * half.peak_error, "min", "Its 95% half-width, even if rejected"),
        "trial_half_period": (2 * half.rise, "hours", "Fitted half period, even if rejected"),
    }
    found |= {name: (met[name], "1", f"Not so that {fault}") for name, fault in CRITERIA.items()}
    by_survey = start[:, 0, 0], peak.time, peak.time_error, peak.r_squared, first, last, curves
    passed, texts = zip(*map(tide_status, *by_survey), strict=True)
    turned = " The tide has since turned: choose a time window to follow the next."
    status = np.strings.add(texts, np.where(data["tide_turned"], turned, ""))
    return {name: described(FITS, *about) for name, about in found.items()} | {
        "pass_speed": described((*FITS, "pass"), speed, "m s-1", "Speed, negative if reversed"),
        "pass_used": described((*FITS, "pass"), used, "1", "The pass is used in the fit"),
        "curve": described(
            (*FITS, "step"),
            curves.astype(np.float32),
            "m s-1",
            "Fitted speed, at even steps from the first pass used to the last",
        ),
        "tide_is_sine": described("survey", is_sine, "1", "The tide passes for a sine"),
        "reference_bin": described((), reference + 1, "1", "Reference bin"),
        "peak_passed": described("survey", list(passed), "1", "The peak has been passed"),
        "status": described("survey", status, "1", "State of the tide"),
    }


def _peaks(
    hours: np.ndarray, speed: np.ndarray, half: SineFit, criteria: Criteria
) -> tuple[Peak, np.ndarray, np.ndarray]:
    """The peaks and their curves, and for each survey whether its tide passes for a sine."""
    first, last = np.fmin.reduce(hours, axis=-1), np.fmax.reduce(hours, axis=-1)
    inside = (half.peak - half.peak_error >= first) & (half.peak + half.peak_error <= last)
    peaks = np.array(
        [half.amplitude, half.amplitude_error, half.peak, half.peak_error, inside, half.r_squared]
    )
    after_peak = np.linspace(first - half.peak, last - half.peak, CURVE_POINTS, axis=-1)
    curves = sine(after_peak, *(each[..., None] for each in (half.amplitude, half.rise, half.fall)))
    is_sine = np.ones(len(hours), bool)
    for survey in range(len(hours)):
        own = SineFit(*(each[survey] for each in half))
        if shaped := shaped_peaks(hours[survey], speed[survey], own):
            is_sine[survey] = shaped.is_sine
            if criteria.rules != "epler":
                peaks[:, survey], curves[survey] = shaped.peak, shaped.curves
    return Peak(*peaks), curves, is_sine


def _reference(accepted: np.ndarray, wanted: int | None) -> int:
    bins = accepted.shape[1]
    if wanted is None:
        # First of all it must tie the surveys together.
        surveys = accepted.any(axis=2).sum(axis=0)
        return int(np.argmax(surveys * accepted.size + accepted.sum(axis=(0, 2))))
    if wanted > bins:
        raise TidewrightError(f"There is no bin {wanted}. Set reference_bin from 1 to {bins}.")
    return wanted - 1


def _reasons(met: dict[str, np.ndarray], passes: np.ndarray, fit: SineFit) -> np.ndarray:
    reasons = np.full(passes.shape, "", object)
    for name, fault in CRITERIA.items():
        judged = np.isfinite(fit.peak) | (name == "enough_passes")
        reasons[judged & ~met[name]] += f"; {fault}"
    reasons[passes == 0] = "no pass has enough values"
    return np.char.lstrip(reasons.astype(str), "; ")
