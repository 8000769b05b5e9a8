"""The residual current in time, from a column's crossings and from the nearest mooring.

The first figure is 4.12 of Guerra Paris (2018), which shows that a filter fails on sparse samples.
"""

import numpy as np
import xarray as xr

from ...core.figures import Axis, Figure, Series
from ...science.missing import ratio
from ...science.tides.low_pass import STEP_HOURS, pl64_weights
from .moorings import FILTER_HOURS, nearest_mooring

_FLOW, _TIME = Axis("Residual flow", "m/s"), Axis("Time", "UTC")
_STEP = np.timedelta64(round(60 * STEP_HOURS), "m")
_EVERY = 6
"""Steps between the points that are drawn."""
_LEAST_WEIGHT = 0.3
"""Of the usual weight of samples under the filter. With less, there is no value."""


def residuals(column: xr.Dataset) -> list[Figure]:
    time, flow, fit = (column[f"series_{name}"].values for name in ("time", "flow", "fit"))
    raw = [_filtered(time, flow, "Ferry", 0)]
    tideless = [_filtered(time, flow - fit + float(column["depth_mean_mean_flow"]), "Ferry", 0)]
    caption = ""
    if "mooring_residual" in column and (near := nearest_mooring(column)) is not None:
        name = near["mooring"].item()
        whole = Series(
            near["residual_time"].values, near["mooring_residual"].values, name, colour=1
        )
        crossed, label = near["mooring_series_time"].values, "The same, at the ferry's times"
        raw += [whole, _filtered(crossed, near["mooring_series_flow"].values, label, 2)]
        tideless += [whole, _filtered(crossed, near["mooring_series_tideless"].values, label, 2)]
        apart = np.hypot(near["mooring_distance"] - column["distance"], near["mooring_offset"])
        caption = f" {name} is {float(apart):,.0f} m away."
    title = f"Depth-mean flow at {float(column['distance']):,g} m, low-passed at {FILTER_HOURS:g} h"
    warning = "Crossings are too sparse for the filter, so their swings here are mostly tide."
    remark = "Constituents that were not fitted remain in the crossings." + caption
    return [
        Figure(title, _TIME, _FLOW, raw, caption=warning),
        Figure(
            "The same, with the fitted tide removed first", _TIME, _FLOW, tideless, caption=remark
        ),
    ]


def _filtered(time: np.ndarray, values: np.ndarray, label: str, colour: int) -> Series:
    """PL64's weights on whatever samples there are, divided by the sum of those weights."""
    known = ~np.isnat(time) & np.isfinite(values)
    time, values, weights = time[known], values[known], pl64_weights(FILTER_HOURS)
    if not time.size or np.ptp(time) < len(weights) * _STEP:
        return Series(time[:0], values[:0], label, colour=colour)
    steps = np.rint((time - time.min()) / _STEP).astype(int)
    total, weight = (np.convolve(np.bincount(steps, v), weights, "valid") for v in (values, None))
    enough = weight > _LEAST_WEIGHT * np.median(weight[weight > 0])
    middles = time.min() + _STEP * (np.arange(len(total)) + len(weights) // 2)
    filtered = np.where(enough, ratio(total, weight), np.nan)
    return Series(middles[::_EVERY], filtered[::_EVERY], label, colour=colour)
