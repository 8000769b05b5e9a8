"""The figures that show how far a `ferry` result can be trusted."""

import numpy as np
import xarray as xr

from ...core.figures import Axis, Column, Figure, Series, Table
from ...science.running import group_means
from ..shared.surveys.figures import DISTANCE, vessel_speeds
from .moorings import USUALLY_WET, nearest_mooring

_RESIDUAL_WINDOW = np.timedelta64(48, "h")
_FLOW, _TIME = Axis("Flow", "m/s"), Axis("Time", "UTC")


def column_figures(column: xr.Dataset) -> list[Figure]:
    seen = column.isel(visit=column["series_time"].notnull().values)
    time, flow, fit = (seen[f"series_{name}"].values for name in ("time", "flow", "fit"))
    series = [Series(time, flow, "Crossings", "points")]
    if len(time):
        window = (time - time[0]) // _RESIDUAL_WINDOW
        middles = time[0] + _RESIDUAL_WINDOW * np.arange(window[-1] + 1) + _RESIDUAL_WINDOW // 2
        residual = group_means(flow - fit, window)
        residual += float(column["depth_mean_mean_flow"])
        series.append(Series(middles, residual, "Without the tide, over two days"))
    title = f"Depth-mean flow at {float(column['distance']):,g} m"
    return [Figure(title, _TIME, _FLOW, series), _mean_profile(column)]


def _mean_profile(column: xr.Dataset) -> Figure:
    bed, depth = float(column["bed_depth"]), column["depth"].values
    error, counts = column["mean_flow_error"].values, column["crossings"].values
    plain = np.where(counts >= USUALLY_WET * counts.max(), column["plain_mean_flow"].values, np.nan)
    series = [
        Series(column["mean_flow"].values, depth, "Ferry, tide removed", colour=0, x_error=error),
        Series(plain, depth, "Ferry, plain mean", "dashed", 0),
    ]
    caption = "Bars are one standard error."
    if (near := nearest_mooring(column)) is not None:
        level, name = bed - near["mooring_height"].values, near["mooring"].item()
        series += [
            Series(near["mooring_flow"].values, level, name, colour=1),
            Series(near["mooring_sampled_flow"].values, level, "At the ferry's times", "dashed", 1),
        ]
        away = float(
            np.hypot(near["mooring_distance"] - column["distance"], near["mooring_offset"])
        )
        caption += f" The mooring is {away:,.0f} m away, and drawn as if on this column's bed."
    return Figure("Mean flow", _FLOW, Axis("Depth", "m", inverted=True), series, caption=caption)


def sampling(column: xr.Dataset) -> list[Figure | Table]:
    items: list[Figure | Table] = []
    for name, axis in ("level", Axis("Sea level", "m")), ("flow", _FLOW):
        if f"stage_{name}" in column.dims:
            stage = column[f"stage_{name}"].values
            series = [
                Series(stage, column[f"{name}_share_even"].values, "All times"),
                Series(stage, column[f"{name}_share_sampled"].values, "Crossings", "dashed"),
            ]
            caption = ""
            if name == "flow" and np.isfinite(bias := float(column["power_bias"])):
                caption = (
                    f"From {column.attrs['bias_tide']}. A plain mean of power density at the "
                    f"crossings' times would be off by {bias:+.0f}%."
                )
            title = f"{axis.label} when sampled"
            items.append(Figure(title, axis, Axis("Share", "%"), series, caption=caption))
    has_alias = (column["aliases_fitted"] != "") | (column["aliases_unfitted"] != "")
    rows = column.isel(aliased=has_alias.values)
    table = Table(
        "What the timetable aliases",
        [
            Column("Tide", rows["aliased"].values.tolist()),
            Column("Overlap", rows["alias_overlap"].values, "", ".2f", "1 is indistinguishable."),
            Column("Fitted aliases", rows["aliases_fitted"].values.tolist()),
            Column("Unfitted aliases", rows["aliases_unfitted"].values.tolist()),
        ],
        "Both kinds of alias widen the interval. An unfitted one adds an error of up to its own "
        "amplitude times the overlap.",
    )
    return [*items, table]


def checks(result: xr.Dataset) -> list[Figure]:
    count, half = result["step"].values, result["converging_interval"].values
    crossings, leading = Axis("Crossings"), result.attrs["leading"]
    place = f"{result['distance'].values[result.attrs['best_column']]:,g} m"
    major = Series(count, result["converging_major"].values, style="line+points", y_error=half)
    law = Series(count, half[-1] * np.sqrt(count[-1] / count), "1/√N", "dashed", -1)
    found = Series(count, half, "Found", "line+points")
    title = f"{leading} at {place} as the record grows"
    figures = [
        Figure(title, crossings, Axis("Major", "m/s"), [major]),
        Figure("Its 95% interval", crossings, Axis("Half-width", "m/s"), [found, law]),
        _soundings(result),
    ]
    if "speed_ratio" in result:
        gps, tracked = result["ping_gps_speed"].values, result["ping_bottom_track_speed"].values
        caption = f"Median ratio {float(result['speed_ratio']):.3f}; courses "
        caption += f"{abs(float(result['course_difference'])):.1f}° apart."
        figures.append(vessel_speeds(gps, tracked, caption))
    return figures


def _soundings(result: xr.Dataset) -> Figure:
    sounded = result["ping_bed_depth"].values
    if "ping_grid_depth" not in result:
        points = Series(result["ping_distance"].values, sounded, style="points")
        return Figure("Soundings", DISTANCE, Axis("Depth", "m", inverted=True), [points])
    charted = result["ping_grid_depth"].values
    both = np.isfinite(charted + sounded)
    series, caption = [Series(charted, sounded, style="points")], ""
    if len(np.unique(charted[both])) > 1:
        offset, slope = np.polynomial.polynomial.polyfit(charted[both], sounded[both], 1)
        ends = np.array([charted[both].min(), charted[both].max()])
        series.append(Series(ends, ends, "", "dashed", -1))
        caption = f"Slope {slope:.2f}, intercept {offset:z.1f} m."
    axes = Axis("Depth grid", "m"), Axis("Bottom track", "m")
    return Figure("Depth of the bed", *axes, series, caption=caption)
