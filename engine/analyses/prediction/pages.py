"""The tables and figures of a prediction."""

import numpy as np
import xarray as xr

from ...core.figures import Axis, Column, Figure, Page, Series, Table
from ...science.tides.series import thinning
from .zones import clock_runs, local_times, period_text, zone_named

_MOST_DRAWN = 40_000
_SLACK_ERROR = "95% of the slacks on these dates should lie this near their predicted times"
NO_MARGINS = (
    "This result makes no allowance for the error of prediction: run it again before relying on "
    "its slacks or windows."
)
TIDE_ALONE = (
    "This is the astronomical tide alone, not for navigation: a storm or a river in spate "
    "can take speeds, levels and times outside their 95% intervals."
)
OWN_DATUM = f"Levels are on the record's own datum, which need not be chart datum. {TIDE_ALONE}"


def present(result: xr.Dataset) -> list[Page]:
    return [
        Page("Prediction", [_summary(result), _curve(result)]),
        Page("Tide table", [_events(result)]),
    ]


def _summary(result: xr.Dataset) -> Table:
    attrs, currents = result.attrs, "speed" in result
    name, unit = ("speed", "m/s") if currents else ("sea_level", "m")
    values = result[name].values
    if currents:
        columns = [
            Column("Peak flood", [max(values.max(), 0.0)], unit, ".2f"),
            Column("Peak ebb", [max(-values.min(), 0.0)], unit, ".2f"),
        ]
    else:
        columns = [
            Column("Highest", [values.max()], unit, ".2f"),
            Column("Lowest", [values.min()], unit, ".2f"),
        ]
    if has_margins := f"{name}_interval" in result:  # Version 0.1 saved none.
        margin = result[f"{name}_interval"].values[[values.argmax(), values.argmin()]].max()
        columns.append(Column("Peak ±", [margin], unit, ".2f", "The wider of their 95% intervals"))
    if currents:
        meaning = _SLACK_ERROR if has_margins else NO_MARGINS
        columns.append(Column("Flood toward", [attrs["flood_axis"]], "°", ".0f"))
        columns.append(Column("Slack ±", [attrs["slack_error"]], "min", ".0f", meaning))
    if currents and has_margins:
        is_lull = lulls(result)
        count = f"{result['event_workable'].values[is_lull].sum() or 'none'} of {is_lull.sum()}"
        columns.insert(0, Column("Workable slacks", [count], help=_workable(result)))
    columns.append(Column("Fit error", [attrs["rms_residual"]], unit, ".2f", "RMS, in the record"))
    start, end = (np.datetime64(attrs[key]) for key in ("start", "end"))
    return Table(
        f"Prediction{attrs['place']}",
        columns,
        f"From {attrs['constituents']} constituents, which explain "
        f"{attrs['variance_explained']:.1f}% of the variance from "
        f"{period_text(start, end, zone_named(attrs['time_zone']))}. "
        f"{TIDE_ALONE if currents else OWN_DATUM}",
    )


def _curve(result: xr.Dataset) -> Figure:
    currents = "speed" in result
    shown = result.isel(time=slice(None, None, thinning(result.sizes["time"], _MOST_DRAWN)))
    time, values = shown["time"].values, shown["speed" if currents else "sea_level"].values
    runs = clock_runs(time, zone_named(result.attrs["time_zone"]))
    series = []
    for run, offset, _ in runs:
        clocks, tide = time[run] + offset, values[run]
        if "speed_interval" in result:
            margin = shown["speed_interval"].values[run]
            band = np.append(tide + margin, (tide - margin)[::-1])
            series.append(Series(np.append(clocks, clocks[::-1]), band, "95% interval", "area", 0))
        series.append(Series(clocks, tide, "Predicted" if currents else "", colour=0))
    if currents:
        limit = result.attrs["work_speed"]
        edges = np.array([limit, limit, np.nan, -limit, -limit])
        ends = np.array([series[0].x[0], series[-1].x[-1]])
        series.append(Series(ends[[0, 1, 1, 0, 1]], edges, "Work speed", "dashed", -1))
    return Figure(
        "Predicted current" if currents else "Predicted sea level",
        Axis("Time", ", then ".join(dict.fromkeys(name for _, _, name in runs))),
        Axis("Speed, flood positive", "m/s") if currents else Axis("Sea level", "m"),
        series,
        caption="The line breaks where the clocks change." * (len(runs) > 1),
    )


def _events(result: xr.Dataset) -> Table:
    zone = zone_named(result.attrs["time_zone"])
    clocks, names = local_times(result["event_time"].values, zone)
    changes = len(set(names)) != 1
    columns = [Column("Time", clocks, "" if changes else names[0])]
    if changes:
        columns.append(Column("Zone", names))
    columns.append(Column("Event", result["event_kind"].values.tolist()))
    basis = Column("Basis", ["tide alone"] * len(clocks))
    if "event_level" in result:
        columns.append(Column("Level", result["event_level"].values, "m", ".2f"))
        return Table("High and low water", [*columns, basis], OWN_DATUM)
    columns.append(Column("Speed", result["event_speed"].values, "m/s", ".2f"))
    if "event_direction" in result:
        columns.append(Column("Toward", result["event_direction"].values, "°", ".0f"))

    def clock_column(label: str, name: str, blanks: np.ndarray | None = None) -> Column:
        times = local_times(result[name].values, zone)[0].tolist()
        none = np.zeros(len(times), bool) if blanks is None else blanks
        texts = [
            f"{time:%H:%M}" if time else "none" if is_none else "–"
            for time, is_none in zip(times, none, strict=True)
        ]
        return Column(label, texts)

    unsafe, caption = None, NO_MARGINS
    if "event_workable" in result:
        columns += [clock_column("Earliest", "slack_from"), clock_column("Latest", "slack_to")]
        unsafe = lulls(result) & (result["event_workable"].values == 0)
        caption = f"95% of slacks fall between their earliest and latest. {_workable(result)}"
    minutes = (result["workable_to"] - result["workable_from"]).values / np.timedelta64(1, "m")
    columns += [
        clock_column("Workable from", "workable_from", unsafe),
        clock_column("To", "workable_to"),
        Column("For", minutes, "min", ".0f"),
        basis,
    ]
    return Table(
        f"Slack and peak times{result.attrs['place']}",
        columns,
        f"{caption} At slack, the speed is what is left across the channel. {TIDE_ALONE}",
    )


def lulls(result: xr.Dataset) -> np.ndarray:
    """Which events are a slack, or the weakest of a current that does not turn."""
    return np.array([not kind.startswith("Peak") for kind in result["event_kind"].values], bool)


def _workable(result: xr.Dataset) -> str:
    return f"Workable is 95% sure to be under {result.attrs['work_speed']:g} m/s."
