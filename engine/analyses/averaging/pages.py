"""The tables and figures of single samples and their means."""

import numpy as np
import xarray as xr

from ...core.figures import Axis, Column, Figure, Page, Series, Table, duration_text, time_text
from ...science.tides.series import with_gaps

_CLASSES = 40
_TIDAL_CYCLE, _MARK_EVERY = np.timedelta64(745, "m"), np.timedelta64(2, "h")
_MOST_DOTS = 200


def present(result: xr.Dataset) -> list[Page]:
    means = f"Means of {duration_text(60 * result.attrs['average_minutes'])}"
    speeds = np.abs(result["speed"].values)
    edges = np.histogram_bin_edges(speeds[np.isfinite(speeds)], _CLASSES)
    histograms = [
        _histogram("Single samples", "Speed", speeds, edges),
        _histogram(means, "Speed", np.abs(result["mean"].values), edges),
    ]
    if (departures := result["departure"].dropna("time").values).size:
        edges = np.histogram_bin_edges(departures, _CLASSES)
        title = "Samples about the means"
        histograms.append(_histogram(title, "Speed less smoothed speed", departures, edges))
    pages = [
        Page("Series", [_series(result, means)]),
        Page("Histograms", histograms),
        Page("Scatter", [_summary(result)]),
    ]
    if "mean_east" in result:
        pages.append(Page("Tidal cycle", [_hodograph(result, means)]))
    return pages


def _hodograph(result: xr.Dataset, means: str) -> Figure:
    """The path of the tip of the current's vector: Epler's (2010) figure 20."""
    known = result["mean_time"].values[np.isfinite(result["mean_east"].values)]
    start = known[0] if len(known) else result["mean_time"].values[0]
    cycle = result.sel(mean_time=slice(start, start + _TIDAL_CYCLE))
    time = cycle["mean_time"].values

    def path(name: str) -> tuple[np.ndarray, np.ndarray]:
        _, x, y = with_gaps(time, cycle[f"{name}_east"].values, cycle[f"{name}_north"].values)
        return x, y

    east, north = cycle["mean_east"].values, cycle["mean_north"].values
    marked = np.unique((time - start) // _MARK_EVERY, return_index=True)[1]
    names = tuple(time_text(each)[-5:] for each in time[marked])
    series = [
        Series(*path("mean"), means, "line+points" if len(time) < _MOST_DOTS else "line", 0),
        Series(east[marked], north[marked], style="points", colour=0, names=names),
    ]
    if np.isfinite(cycle["fitted_east"]).any():
        series.append(Series(*path("fitted"), "Harmonic fit", "dashed", 1))
    return Figure(
        f"Path of the current's vector{result.attrs['place']}",
        Axis("East", "m/s"),
        Axis("North", "m/s"),
        series,
        equal_aspect=True,
        caption=f"From {time_text(time[0])} to {time_text(time[-1])} UTC: the first tidal cycle "
        "shown, at most. A harmonic ellipse cannot follow a kink or a jump in direction.",
    )


def _series(result: xr.Dataset, means: str) -> Figure:
    time, speed, fitted = with_gaps(*(result[name].values for name in ("time", "speed", "fitted")))
    mean_time, mean = with_gaps(result["mean_time"].values, result["mean"].values)
    samples = f"Samples, {duration_text(result.attrs['interval'])} apart"
    series = [
        Series(time, speed, samples, colour=-1),
        Series(mean_time, mean, means, "line" if len(mean) > 20 else "line+points", 0),
    ]
    if np.isfinite(fitted).any():
        series.append(Series(time, fitted, "Harmonic fit", "dashed", 1))
    return Figure(
        f"Samples and means{result.attrs['place']}",
        Axis("Time", "UTC"),
        Axis("Speed, flood positive", "m/s"),
        series,
    )


def _histogram(title: str, label: str, values: np.ndarray, edges: np.ndarray) -> Figure:
    values = values[np.isfinite(values)]
    # A vector mean can be slower than all of its samples.
    counts = np.histogram(values.clip(edges[0], edges[-1]), edges)[0]
    bars = Series((edges[1:] + edges[:-1]) / 2, 100 * counts / max(len(values), 1), style="bars")
    return Figure(title, Axis(label, "m/s"), Axis("Share", "%"), [bars])


def _summary(result: xr.Dataset) -> Table:
    rows = {
        "Standard deviation of the samples' speed": np.abs(result["speed"]).std(),
        "Standard deviation of the means' speed": np.abs(result["mean"]).std(),
        "RMS of the samples about the means": np.sqrt((result["departure"] ** 2).mean()),
        "Measured noise of a sample": result["noise"],
    }
    return Table(
        f"Scatter{result.attrs['place']}",
        [Column("Measure", list(rows)), Column("Value", [float(v) for v in rows.values()], "m/s")],
        "Noise is that of one horizontal component in the slowest flow shown, with any turbulence "
        "there. It takes over 100 evenly spaced samples, at most 20 min apart.",
    )
