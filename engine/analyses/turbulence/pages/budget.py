"""Ebb and flood profiles, and production against dissipation."""

import dataclasses

import numpy as np
import xarray as xr

from ....core.digits import level_text
from ....core.figures import Axis, Figure, Page, Series
from ....science.missing import known_mean, ratio, root
from ....science.running import group_means
from ...shared.cells import vertical_axis
from .view import QUANTITIES, View, in_stage, page_of, running, shared_level, shown

_SINKS, _SOURCES = ("epsilon_spectral", "epsilon_structure"), ("production", "production_wall")
_RATE = Axis("Rate", "m²/s³", log=True)
_LEAST_SHARE = 1 / 3
_MOST_POINTS, _MOST_BINS = 3000, 10
_BINS_PER_DECADE, _FEWEST_IN_BIN = 4, 5


def profiles(view: View) -> Page:
    axis = vertical_axis(view.first)[0]
    series = [
        line
        for colour, stage in enumerate(("flood", "ebb"), start=1)
        for line in _profiles(view, view.quantity, stage, stage.capitalize(), colour)
    ]
    caption = (
        "Means, with their standard errors, where at least a third of the bursts have a value."
        + " Points are the other deployments." * (len(view.parts) > 1)
    )
    if view.quantity == "uw" and "uw_untilted" in view.first:
        caption += " Dashed: the variance method with no correction for tilt."
        series += [
            dataclasses.replace(line, style="dashed", x_error=None)
            for colour, stage in enumerate(("flood", "ebb"), start=1)
            for line in _profiles(view, "uw_untilted", stage, "", colour)[:1]
        ]
    title = view.first[view.quantity].attrs["long_name"]
    figures = [Figure(title, QUANTITIES[view.quantity], axis, series, caption=caption)]
    figures += _against_others(view)
    for stage in "ebb", "flood":
        series = [
            line
            for colour, name in enumerate(_terms(view.first))
            for line in _profiles(view, name, stage, QUANTITIES[name].label, colour)
        ]
        figures.append(Figure(f"Budget, {stage}", _RATE, axis, series))
    return page_of("Profiles", figures, "quantity")


def budget(view: View) -> Page:
    part = view.first
    source = next((name for name in _SOURCES if name in part), None)
    figures = [_balance(part, name, source) for name in _SINKS if name in part and source]
    figures.append(_by_speed(view))
    if part.sizes["cell"] == 1:
        figures += _against_others(view)
    controls = ["cell", "quantity"] if part.sizes["cell"] == 1 and view.parts[1:] else ["cell"]
    return page_of("Budget", figures, *controls)


def _terms(part: xr.Dataset) -> list[str]:
    """Each dissipation, and the better of the productions."""
    return [name for name in _SINKS if name in part] + [n for n in _SOURCES if n in part][:1]


def _profiles(view: View, name: str, stage: str, label: str, colour: int) -> list[Series]:
    series, vertical = [], view.first.attrs["vertical"]
    for part in view.parts:
        own = part is view.first
        if name not in part or not (own or shared_level(view.first, part) == vertical):
            continue
        bursts = in_stage(part, stage)
        values = shown(part, name)[bursts].astype(float)
        count = np.isfinite(values).sum(axis=0)
        enough = count >= _LEAST_SHARE * np.isfinite(part["speed"].values[bursts]).sum(axis=0)
        mean = np.where(enough, known_mean(values, axis=0), np.nan)
        error = root(ratio(known_mean((values - mean) ** 2, axis=0), count - 1))
        if np.isfinite(mean).any():
            levels = vertical_axis(part)[1] if own else part[vertical].values
            line = Series(mean, levels, label, "line", colour, x_error=error)
            joined = dataclasses.replace(line, label="", style="line+points")
            series.append(line if own else joined)
    return series


def _against_others(view: View) -> list[Figure]:
    """The chosen quantity from each instrument, against a point meter's if there is one.

    They are at the same times and level, as in figure 3.7 of Guerra Paris (2018).
    """
    name = view.quantity
    parts = [part for part in view.parts if name in part]
    if len(parts) < 2:
        return []
    reference = next((part for part in parts[::-1] if part.sizes["cell"] == 1), parts[1])
    series, pairs, agreement, place = [], [], [], ""
    for colour, part in enumerate(view.parts):
        if part is reference or name not in part or not (level := shared_level(part, reference)):
            continue
        x, y, at = _paired(part, reference, name, level)
        if not x.size:
            continue
        place = place or f" at {level} {level_text(at)} m"
        some = slice(None, None, len(x) // _MOST_POINTS + 1)
        series.append(Series(x[some], y[some], part.attrs["name"], "points", colour))
        pairs.append((x, y))
        if (count := min(len(x) // _FEWEST_IN_BIN, _MOST_BINS)) > 1:
            bins = np.argsort(np.argsort(x)) * count // len(x)
            series.append(Series(group_means(x, bins), group_means(y, bins), "", "line", colour))
        if len(x) > 2 and x.std() * y.std() > 0:
            agreement.append(f"{np.corrcoef(x, y)[0, 1]:.2f} for {part.attrs['name']}")
    if not pairs:
        return []
    caption = "Solid lines join means, in classes of x. " * (len(series) > len(pairs))
    caption += f"Correlation of bursts: {', '.join(agreement)}." * bool(agreement)
    labels = reference.attrs["name"], series[0].label if len(pairs) == 1 else "The others"
    x_axis, y_axis = (dataclasses.replace(QUANTITIES[name], label=label) for label in labels)
    series.append(_equality(*np.concatenate(pairs, axis=1)))
    return [Figure(QUANTITIES[name].label + place, x_axis, y_axis, series, caption=caption)]


def _paired(
    part: xr.Dataset, reference: xr.Dataset, name: str, level: str
) -> tuple[np.ndarray, np.ndarray, float]:
    """The reference's values and the part's, in their nearest cells, and the level of those."""
    apart = np.abs(part[level].values[:, None] - reference[level].values)
    apart[~np.isfinite(part["speed"].values).any(axis=0)] = np.inf
    pair = np.unravel_index(apart.argmin(), apart.shape)
    ours, theirs = part.isel(cell=pair[0]), reference.isel(cell=pair[1])
    time = theirs["time"].values
    nearest = np.searchsorted(time[:-1] + np.diff(time) // 2, ours["time"].values)
    seconds = np.abs(time[nearest] - ours["time"].values) / np.timedelta64(1, "s")
    x = np.where(seconds <= ours["duration"].values, shown(theirs, name)[nearest], np.nan)
    y = shown(ours, name)
    both = np.isfinite(x + y)
    return x[both], y[both], float(ours[level])


def _equality(x: np.ndarray, y: np.ndarray) -> Series:
    ends = np.array([min(x.min(), y.min()), max(x.max(), y.max())])
    return Series(ends, ends, "Equal", "dashed", -1)


def _balance(part: xr.Dataset, name: str, source: str) -> Figure:
    x, y = part[name].values, part[source].values
    both = np.isfinite(x + y) & running(part)
    x, y, series = x[both], y[both], []
    if (y > 0).any():
        some = np.flatnonzero(y > 0)[:: len(x) // _MOST_POINTS + 1]
        bins = np.unique(np.floor(np.log10(x) * _BINS_PER_DECADE), return_inverse=True)[1]
        enough = np.bincount(bins) >= _FEWEST_IN_BIN
        mean_x, mean_y = np.where(enough, [group_means(x, bins), group_means(y, bins)], np.nan)
        series = [
            Series(x[some], y[some], "Bursts", "points", 0),
            Series(mean_x, mean_y, "Means", "line+points", 1),
            _equality(x[some], x[some]),
        ]
    negative = (y <= 0).mean() if y.size else 0
    caption = f"{negative:.0%} are negative: in the means, but not drawn." if negative else ""
    axes = QUANTITIES[name], QUANTITIES[source]
    return Figure("Production and dissipation", *axes, series, caption=caption)


def _by_speed(view: View) -> Figure:
    cell, series = view.first.isel(cell=view.cell), []
    for colour, name in enumerate(_terms(cell)):
        good = np.isfinite(cell[name].values) & running(cell)
        speed, rate = cell["speed"].values[good], cell[name].values[good]
        if good.any():
            line = np.linspace(speed.min(), speed.max(), 30)
            series.append(Series(speed, rate, QUANTITIES[name].label, "points", colour))
            cubic = line**3 * rate.sum() / (speed**3).sum()
            series.append(Series(line, cubic, "", "dashed", colour))
    caption = "Dashed lines grow as the cube of the speed."
    return Figure(f"By speed{view.place}", Axis("Speed", "m/s"), _RATE, series, caption=caption)
