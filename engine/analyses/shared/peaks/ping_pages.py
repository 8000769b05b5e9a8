"""The single pings behind one pass: Epler's (2010) figures 32 and 33."""

import numpy as np
import xarray as xr

from ....core.figures import Axis, Figure, Series, time_text
from ....science.missing import known_mean

_SPEED = Axis("Speed", "m/s")


def ping_figures(one: xr.Dataset) -> list[Figure]:
    """From one layer of one bin of one survey."""
    speed, depth = one["ping_speed"].values.astype(float), one["ping_depth"].values
    speed = speed[np.isfinite(speed).any(axis=1)]
    half, middle = one.attrs["layer_thickness"] / 2, float(one["depth"])
    top, bottom = middle - half, middle + half
    values = speed[:, (depth >= top) & (depth < bottom)]
    values = values[np.isfinite(values)]
    place = f"{one.attrs['place']} {int(one['bin'])}"
    caption = f"No pass through {place} has a valid ping."
    if len(speed):
        when = time_text(one["ping_time"].values[()])
        caption = f"{len(speed)} pings of the fastest pass, at {when} UTC."
    gaps = np.full((len(speed), 1), np.nan)
    series = [
        Series(
            np.hstack([speed, gaps]).ravel(),
            np.tile([*depth, np.nan], len(speed)),
            "Pings",
            colour=-1,
        ),
        Series(known_mean(speed, 0), depth, "Mean of each cell", "line+points", 0),
    ]
    if values.size:
        box = np.array([values.min(), values.max()])[[0, 1, 1, 0, 0]]
        series.append(Series(box, np.array([top, top, bottom, bottom, top]), "Layer", colour=1))
    axis = Axis("Depth", "m", inverted=True)
    return [
        Figure(f"Single pings in {place}", _SPEED, axis, series, caption=caption),
        _histogram(values, f"Their values from {top:g} to {bottom:g} m"),
    ]


def _histogram(values: np.ndarray, title: str) -> Figure:
    axes = _SPEED, Axis("Probability density", "s/m")
    if values.size < 2 or not np.ptp(values):
        return Figure(title, *axes, caption="This layer has too few different values in the pass.")
    density, edges = np.histogram(values, int(np.clip(np.sqrt(values.size), 5, 30)), density=True)
    mean, deviation = values.mean(), values.std(ddof=1)
    scores = np.linspace(-3.5, 3.5, 71)
    normal = np.exp(-(scores**2) / 2) / (deviation * np.sqrt(2 * np.pi))
    series = [
        Series((edges[1:] + edges[:-1]) / 2, density, "Measured", "bars", 0),
        Series(mean + deviation * scores, normal, "Normal", colour=1),
    ]
    caption = (
        f"{values.size} values: mean {mean:.2f} m/s, standard deviation {deviation:.2f} m/s. Two "
        "humps or a long tail would mean that the bin or the layer is too large."
    )
    return Figure(title, *axes, series, caption=caption)
