"""Which of two profilers sees the turbine's inflow on each tide, and which its wake."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np
import xarray as xr

from ...records.deployment import Deployment
from ...science.frames.flow import unit_vector
from ...science.frames.positions import place_of
from .periods import Use

Layout = Literal["first", "second", "both"]
"""The profiler that is upstream on the flood."""

_LEAST_WAKE, _CLEAR_WAKE = 0.015, 0.04
"""Shares of the speed: more than two places differ by from tide to tide, and far more."""
_FEWEST_PERIODS = 6


class Choice(NamedTuple):
    layout: Layout
    reason: Literal["setting", "positions", "wake", "wake against positions", "no sign"]

    def serving(self, stage: int) -> list[int]:
        return [0, 1] if self.layout == "both" else [(stage + (self.layout == "second")) % 2]


def place_from(origin: Deployment, other: Deployment, flood: float) -> complex:
    """Metres toward the flood + i to its left; NaN without two different positions."""
    here, there = ((each.latitude, each.longitude) for each in (origin, other))
    if None in (*here, *there) or here == there:
        return complex(np.nan, np.nan)
    start, end = np.array([here, there], float)
    place = place_of(end[0], end[1], (start[0], start[1]))
    return complex(place / unit_vector(flood))


def choose(pair: Sequence[xr.Dataset], second_place: complex, wanted: str) -> Choice:
    """`second_place` is that of the second profiler from the first."""
    for layout in ("first", "second", "both"):
        if wanted == layout:
            return Choice(layout, "setting")
    excess = _first_excess(*pair)
    # Half of the change from flood to ebb, which no steady difference between places can make.
    wake = (excess[0] - excess[1]) / 2 if np.isfinite(excess).all() else np.nansum(excess * [1, -1])
    by_wake: Layout = "first" if wake > 0 else "second"
    if np.isnan(second_place):
        return Choice(by_wake, "wake") if abs(wake) > _LEAST_WAKE else Choice("both", "no sign")
    placed: Layout = "first" if second_place.real > 0 else "second"
    placed = "both" if abs(second_place.imag) > abs(second_place.real) else placed
    if abs(wake) > _CLEAR_WAKE and placed != by_wake:
        return Choice(by_wake, "wake against positions")
    return Choice(placed, "positions")


def _first_excess(first: xr.Dataset, second: xr.Dataset) -> np.ndarray:
    """For each stage, the share by which the first is the faster while the turbine runs."""
    first, second = xr.align(first, second)
    running = (first["idle"] < 0.5) & (first["use"] == Use.USED) & (second["use"] == Use.USED)
    excess = np.full(2, np.nan)
    for stage in range(2):
        rows = (running & (first["stage"] == stage)).values
        if np.count_nonzero(rows) >= _FEWEST_PERIODS:
            ours, theirs = (each["speed"].values[rows].mean() for each in (first, second))
            excess[stage] = np.log(ours / theirs)
    return excess


def combined(pair: Sequence[xr.Dataset], choice: Choice) -> xr.Dataset:
    """One set of periods, each from the profiler or profilers that serve its tide."""
    if choice.layout == "both":
        first, second = xr.align(*pair)
        both = (first + second) / 2
        for name in "speed", "speed_with_noise", "steady_speed":
            both[name] = np.cbrt((first[name] ** 3 + second[name] ** 3) / 2)
        use = first["use"].where(first["use"] != Use.USED, second["use"])
        return both.assign(stage=first["stage"], use=use)
    parts = [pair[choice.serving(stage)[0]] for stage in range(2)]
    parts = [part.isel(period=part["stage"].values == stage) for stage, part in enumerate(parts)]
    return xr.concat(parts, "period").drop_duplicates("period").sortby("period")
