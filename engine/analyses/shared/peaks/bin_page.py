"""One bin's passes, its fits, and the criteria that judge them."""

from typing import Any

import numpy as np
import xarray as xr

from ....core.figures import Axis, Column, Figure, Series, Table, time_text
from ....science.tides.series import hours_after
from ....science.tides.sine_fit import sine
from .fitting import CRITERIA

_TIME, _SPEED = Axis("Time (UTC)"), Axis("Speed", "m/s")

_WIDEST_PEAK_MINUTES = 360


def bin_items(one: xr.Dataset) -> list[Figure | Table]:
    """From one layer of one bin of one survey."""
    return [_bin_figure(one), _criteria(one), _both_fits(one)]


def _is_sine(one: xr.Dataset) -> bool:
    return one.attrs.get("rules", "epler") == "epler" or bool(one["tide_is_sine"])


def _bin_figure(one: xr.Dataset) -> Figure:
    time, speed, used = (one[f"pass_{name}"].values for name in ("time", "speed", "used"))
    seen = np.isfinite(speed)
    extremes = [one[f"pass_{name}"].values * np.sign(speed) for name in ("slowest", "fastest")]
    ranges = np.column_stack([*extremes, np.full(len(time), np.nan)])[seen].ravel()
    error, unused = one["pass_error"].values, seen & ~used
    series = [
        Series(np.repeat(time[seen], 3), ranges, "Range", colour=-1),
        Series(time[used], speed[used], "Pass, 99%", "points", 0, y_error=error[used]),
    ]
    if unused.any():
        series.append(Series(time[unused], speed[unused], "Not used", "points", -1))
    if np.isfinite(one["trial_amplitude"]):
        first, last = time[used][[0, -1]]
        at = first + np.arange(-5, 86) * ((last - first) / 80)
        quarter = float(one["trial_half_period"]) / 2
        hours = hours_after(at, one["trial_peak_time"].values.flat[0])
        curve = sine(hours, float(one["trial_amplitude"]), quarter, quarter)
        series.append(Series(at, curve, "Sine", "line" if _is_sine(one) else "dashed", 1))
        if not _is_sine(one):
            steps = first + np.arange(one.sizes["step"]) * (
                (last - first) / (one.sizes["step"] - 1)
            )
            series.append(Series(steps, one["curve"].values, "Fitted curve", colour=2))
        elif np.isfinite(one["quarter_amplitude"]):
            hours = hours_after(at, one["quarter_peak_time"].values.flat[0])
            shape = (float(one[name]) for name in ("quarter_amplitude", "rise_time", "fall_time"))
            series.append(Series(at, sine(hours, *shape), "Quarter periods", "dashed", 2))
    if one["accepted"]:
        reach = np.timedelta64(round(60 * float(one["peak_time_error"])), "s")
        span = one["peak_time"].values + np.array([-1, 0, 1]) * reach
        series.append(Series(span, np.full(3, one["amplitude"]), "Peak, 95%", "line+points", 3))
    verdict = "accepted" if one["accepted"] else f"rejected: {one['reason'].item()}"
    title = f"{one.attrs['place'].capitalize()} {int(one['bin'])} is {verdict}"
    return Figure(title, _TIME, _SPEED, series)


def value_text(value: Any, error: Any = None, digits: str = ".2f") -> str:
    """A number or a time of day, with its interval."""
    value = np.asarray(value)
    if not np.isfinite(value):
        return "–"
    text = time_text(value[()])[-5:] if value.dtype.kind == "M" else format(value, digits)
    return text if error is None else f"{text} ± {float(error):{digits}}"


def _criteria(one: xr.Dataset) -> Table:
    limits, time = one.attrs, one["pass_time"].values[one["pass_used"].values]
    span = f"{value_text(time[0])} to {value_text(time[-1])}" if len(time) else "in the passes"
    visits = int(np.isfinite(one["pass_time"].values).sum())
    peak = value_text(one["trial_peak_time"], one["trial_peak_error"], ".0f")
    if one["accepted"]:
        peak = value_text(one["peak_time"], one["peak_time_error"], ".0f")
    elif one["trial_peak_error"] > _WIDEST_PEAK_MINUTES:
        peak = "none in sight"
    longest = limits["max_half_period"]
    passes = f"{int(one['passes'])} of {visits}"
    period = value_text(one["trial_half_period"], digits=".1f")
    rows = [
        (f"Passes of {limits['min_values']}+ values", passes, f"{limits['min_passes']} or more"),
        ("Peak (UTC ± min)", peak, span),
        ("Half period (h)", period, f"under {longest:g}" if np.isfinite(longest) else "any"),
        ("R²", value_text(one["r_squared"]), f"{limits['min_r_squared']:g} or more"),
    ]
    columns = map(Column, ("Criterion", "Found", "Needed"), zip(*rows, strict=True))
    return Table("Criteria", [*columns, Column("Met", [bool(one[name]) for name in CRITERIA])])


def _both_fits(one: xr.Dataset) -> Table:
    def shown(name: str, digits: str, factor: float = 1) -> str:
        value = one[name].values if factor == 1 else one[name].values * factor
        return value_text(value, one[f"{name}_error"].values * factor, digits)

    half = [shown("amplitude", ".2f"), shown("peak_time", ".0f")]
    quarter = [shown("quarter_amplitude", ".2f"), shown("quarter_peak_time", ".0f")]
    labels = ["Peak speed (m/s)", "Peak (UTC ± min)", "Slack to peak (h)", "Peak to slack (h)"]
    half += [shown("half_period", ".1f", 0.5) if _is_sine(one) else "–"] * 2
    quarter += [shown("rise_time", ".1f"), shown("fall_time", ".1f")]
    columns = map(
        Column,
        ("Quantity", "Half period" if _is_sine(one) else "Fitted curve", "Quarter periods"),
        (labels, half, quarter),
    )
    return Table("Fits, with 95% intervals", list(columns))
