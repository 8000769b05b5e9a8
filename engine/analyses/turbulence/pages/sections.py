"""Several quantities by time and level, under the flow that drives them.

These are figures 3.8, 3.9 and 3.11 of Guerra Paris (2018).
"""

import dataclasses

import numpy as np
import xarray as xr

from ....core.figures import Axis, Figure, Page, Series
from ....science.missing import known_mean
from ...shared.turbulence.plots import TIME, over_time
from .view import View, in_stage, section

_SETS = {
    "TKE, dissipation and production": ("tke", "epsilon_spectral", "production"),
    "Normal stresses": ("uu", "vv", "ww"),
    "Shear stresses": ("uw", "vw", "uv"),
}


def sets_of(result: xr.Dataset) -> dict[str, list[str]]:
    def has(name: str) -> bool:
        return name in result and bool(np.isfinite(result[name].values).any())

    instead = {"epsilon_spectral": "epsilon_structure", "production": "production_wall"}
    sets = {
        label: list(filter(has, (name if has(name) else instead.get(name, "") for name in names)))
        for label, names in _SETS.items()
    }
    return {label: names for label, names in sets.items() if names}


def sections(view: View, names: list[str]) -> Page:
    part = view.first
    speed = over_time(part, known_mean(part["speed"].values), "", 0)
    title = "Speed" + ", over all cells" * (part.sizes["cell"] > 1)
    figures = [
        Figure(title, TIME, Axis("Speed", "m/s"), [speed]),
        *(section(view, n) for n in names),
    ]
    if in_stage(part, "slack").any():
        figures = [_with_slack(figure, part) for figure in figures]
        figures[0] = dataclasses.replace(figures[0], caption="Grey marks slack water.")
    return Page("Sections", figures, ["set"])


def _with_slack(figure: Figure, part: xr.Dataset) -> Figure:
    """A grey box over each run of slack bursts."""
    time, image = part["time"].values, figure.image
    step = np.median(np.diff(time)) if len(time) > 1 else np.timedelta64(10, "m")
    slack = time[in_stage(part, "slack")]
    breaks = np.flatnonzero(np.diff(slack) > 1.5 * step)
    starts, ends = slack[np.r_[0, breaks + 1]] - step / 2, slack[np.r_[breaks, -1]] + step / 2
    if image is None:
        values = figure.series[0].y
        shown = values[values > 0] if figure.y.log else values[np.isfinite(values)]
        if not shown.size:
            return figure
        low, high = shown.min(), shown.max()
    else:
        half = abs(image.y[1] - image.y[0]) / 2
        low, high = image.y.min() - half, image.y.max() + half
        # The ground beneath stays bare, since slack water's values are mostly noise.
        is_slack = ((image.x[:, None] >= starts) & (image.x[:, None] <= ends)).any(axis=1)
        image = dataclasses.replace(image, values=np.where(is_slack[:, None], np.nan, image.values))
    x = np.column_stack([starts, ends, ends, starts, starts]).ravel()
    boxes = Series(x, np.tile([low, low, high, high, np.nan], len(starts)), "", "area", -1)
    return dataclasses.replace(figure, series=[boxes, *figure.series], image=image)
