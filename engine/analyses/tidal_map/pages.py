"""The maps of a `tidal_map` result."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from ...core.figures import Axis, ColourMap, Column, Figure, Image, Page, Series, Table, time_text
from ...science.frames.flow import signed_speed, turn
from ..analysis import Control
from ..shared.surveys.figures import origin_of, survey_map
from ..shared.tides.ellipses import ellipse_series, parameter_columns

_MARKS_ACROSS = 12
_BLANK = "It is blank where the track does not reach."


def controls(result: xr.Dataset) -> list[Control]:
    moments = [f"{text} UTC" for text in time_text(result["time"].values)]
    fastest = int(np.nansum(_speed(result), axis=(1, 2)).argmax())
    found = [Control("moment", moments, fastest, is_slider=True)]
    if "major" in result:
        found.append(Control("constituent", result["constituent"].values.tolist()))
    return found


def present(result: xr.Dataset, view: Mapping[str, int]) -> list[Page]:
    flow = Page("Flow", [_flow(result, view["moment"])], ("moment",))
    checks = Page("Withheld track", [_errors(result), _predicted(result), _in_time(result)], ())
    if "major" not in result or not np.isfinite(result["major"]).any():
        return [flow, checks]
    one, chosen = result.isel(constituent=view["constituent"]), ("constituent",)
    return [
        Page("Tide", [_major(one), _fastest_place(result)], chosen),
        flow,
        Page("Phase and interval", [_phase(one), _interval(one)], chosen),
        Page("Mean flow", [_mean_flow(result)], ()),
        checks,
    ]


def _speed(result: xr.Dataset) -> np.ndarray:
    return np.hypot(result["east"].values, result["north"].values)


def _map(
    result: xr.Dataset,
    title: str,
    values: np.ndarray,
    scale: Axis,
    series: list[Series],
    caption: str,
    colours: ColourMap = "sequential",
) -> Figure:
    image = Image(result["x"].values, result["y"].values, values.T, scale, colours)
    return survey_map(origin_of(result), title, series, image=image, caption=caption)


def _marks(result: xr.Dataset) -> tuple[xr.Dataset, np.ndarray, float]:
    """The result at places far enough apart for an arrow each; those places, and their spacing."""
    every = max(1, round(max(result.sizes["x"], result.sizes["y"]) / _MARKS_ACROSS))
    some = slice(every // 2, None, every)
    marked = result.isel(x=some, y=some).stack(place=("y", "x"))
    spacing = every * float(np.ptp(result["x"].values[:2]) or np.ptp(result["y"].values[:2]))
    return marked, marked["x"].values + 1j * marked["y"].values, spacing


def _arrows(result: xr.Dataset, prefix: str, fastest: float) -> Series:
    marked, at, _ = _marks(result)
    east, north = marked[f"{prefix}east"].values, marked[f"{prefix}north"].values
    return Series(at.real, at.imag, "", "arrows", -1, east=east, north=north, fastest=fastest)


def _flow(result: xr.Dataset, moment: int) -> Figure:
    now = result.isel(time=moment)
    fastest = float(np.fmax.reduce(_speed(result), axis=None, initial=1e-3))
    vessel = result.isel(track=[np.abs(result["track_time"].values - now["time"].values).argmin()])
    place = vessel["track_x"].values, vessel["track_y"].values
    return _map(
        result,
        f"Flow at {time_text(now['time'].values)} UTC",
        _speed(now),
        Axis("Speed", "m/s", limits=(0, fastest)),
        [_arrows(now, "", fastest), Series(*place, style="points", colour=1, names=("Vessel",))],
        f"The mean over {result.attrs['mean_over']}. It misses withheld track by "
        f"{float(result['withheld_error']):.2g} m/s RMS. {_BLANK}",
    )


def _major(one: xr.Dataset) -> Figure:
    marked, at, spacing = _marks(one)
    known = np.isfinite(marked["major"].values)
    metres = float(f"{0.45 * spacing / float(one['major'].max()):.2g}")
    return _map(
        one,
        f"{one['constituent'].item()}, over {one.attrs['mean_over']}",
        one["major"].values,
        Axis("Major axis", "m/s"),
        [ellipse_series(marked.isel(place=known), "", at[known], metres, colour=1)]
        * bool(known.any()),
        f"In the ellipses, {metres:,g} m is 1 m/s. {_BLANK}",
    )


def _fastest_place(result: xr.Dataset) -> Table:
    there = result.isel(result["major"].isel(constituent=0, drop=True).argmax(...))
    columns = [Column("Constituent", result["constituent"].values)]
    east, north = float(there["x"]), float(there["y"])
    return Table(
        f"Where M2 is greatest: {abs(east):,g} m {'west' if east < 0 else 'east'} and "
        f"{abs(north):,g} m {'south' if north < 0 else 'north'} of the origin",
        columns + parameter_columns(there.data_vars),
        result.attrs["takes_up"],
    )


def _phase(one: xr.Dataset) -> Figure:
    """At one end of the axis throughout, and about the site's mean, so that it does not jump."""
    axis = one.attrs["axis"]
    phase = one["phase"].values + 180 * (np.abs(turn(one["inclination"].values, 90 - axis)) > 90)
    middle = np.angle(np.nansum(one["major"].values * np.exp(1j * np.radians(phase))), True) % 360
    middle -= 360 * (middle > 315)
    title = f"{one['constituent'].item()} phase"
    caption = f"The Greenwich lag of the peak toward {axis:.0f}°."
    return _map(one, title, middle + turn(phase, middle), Axis("Phase", "°"), [], caption)


def _interval(one: xr.Dataset) -> Figure:
    return _map(
        one,
        "95% interval of the major axis",
        one["major_interval"].values,
        Axis("Half-width", "m/s"),
        [],
        "It allows for the tides that the survey is too short to separate, and for the heading.",
    )


def _mean_flow(result: xr.Dataset) -> Figure:
    speed = np.hypot(result["mean_east"].values, result["mean_north"].values)
    interval = float(result["mean_interval"].median())
    # Or else a mean flow that is all error would fill the scale, and look like a pattern.
    top = max(float(np.nanmax(speed)), 3 * interval)
    return _map(
        result,
        "Mean flow, with the tide removed",
        speed,
        Axis("Speed", "m/s", limits=(0, top)),
        [_arrows(result, "mean_", top)],
        f"That of the survey's own days, wind and all, typically within {interval:.2g} m/s (95%).",
    )


def _along_axis(result: xr.Dataset, prefix: str) -> tuple[np.ndarray, Axis]:
    axis, parts = result.attrs["axis"], (result[f"{prefix}_{p}"].values for p in ("east", "north"))
    return signed_speed(*parts, axis), Axis(f"Speed, positive toward {axis:.0f}°", "m/s")


def _errors(result: xr.Dataset) -> Figure:
    misses = (
        result[f"track_{p}"].values - result[f"withheld_{p}"].values for p in ("east", "north")
    )
    place = result["track_x"].values, result["track_y"].values
    return survey_map(
        origin_of(result),
        f"Error on withheld track: {float(result['withheld_error']):.2g} m/s RMS",
        [Series(*place, style="points", values=np.hypot(*misses))],
        scale=Axis("Error", "m/s"),
        caption=f"Each {result.attrs['withheld_minutes']:g} minutes is predicted from the rest.",
    )


def _predicted(result: xr.Dataset) -> Figure:
    measured, predicted = _along_axis(result, "track")[0], _along_axis(result, "withheld")[0]
    ends = np.array([measured.min(), measured.max()])
    return Figure(
        "Predicted against measured",
        Axis("Measured", "m/s"),
        Axis("Predicted", "m/s"),
        [Series(measured, predicted, style="points"), Series(ends, ends, "", "dashed", -1)],
        caption=f"Smoothed over {result.attrs['smoothing_across']:,.0f} m across the flow, and "
        f"{result.attrs['smoothing_along']:,.0f} m along it.",
    )


def _in_time(result: xr.Dataset) -> Figure:
    time, (measured, axis) = result["track_time"].values, _along_axis(result, "track")
    series = [
        Series(time, measured, "Measured", "points"),
        Series(time, _along_axis(result, "withheld")[0], "Predicted", "points"),
    ]
    return Figure("Along the track", Axis("Time", "UTC"), axis, series)
