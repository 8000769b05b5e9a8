"""The direction and velocity of the bursts' mean flow, at a level and some way above and below.

These are figures 3.11 and 3.12 of Richmond et al. (2011), for a rotor's foot, hub and top.
"""

import numpy as np

from ....core.figures import Axis, Figure, Page, Series
from ....science.frames.rotation import components
from ...shared.cells import place_text, vertical_axis
from .view import View, page_of

_ROTOR_RADIUS = 5.0
"""Metres: about that of Richmond's levels."""
_BIN_DEGREES = 5
_RING_STEP, _MOST_POINTS = 0.5, 3000
_DIRECTION = Axis("Direction toward", "° true", limits=(0, 360))


def directions(view: View) -> Page:
    part, (axis, levels) = view.first, vertical_axis(view.first)
    usable = np.flatnonzero(np.isfinite(part["speed"].values).any(axis=0))
    if part.attrs.get("frame", "earth") != "earth" or not usable.size:
        return Page("Directions", [])
    wanted = levels[view.cell] + _ROTOR_RADIUS * np.c_[[-1, 0, 1]]
    cells = np.unique(usable[np.abs(levels[usable] - wanted).argmin(axis=1)])
    speeds, towards = part["speed"].values[:, cells].T, part["direction"].values[:, cells].T
    edges = np.arange(0, 361, _BIN_DEGREES)
    rings = _rings(float(np.nanmax(speeds)))
    histograms, roses = [], []
    for colour, (cell, speed, toward) in enumerate(zip(cells, speeds, towards, strict=True)):
        known, place = np.isfinite(speed), place_text(part, cell)
        share = 100 * np.histogram(toward[known] % 360, edges)[0] / known.sum()
        label = f"{levels[cell]:.3g} {axis.unit}" if len(cells) > 1 else ""
        histograms.append(Series(edges.repeat(2)[1:-1], share.repeat(2), label, "line", colour))
        some = np.flatnonzero(known)[:: known.sum() // _MOST_POINTS + 1]
        points = Series(*components(speed[some], toward[some]), "", "points", colour)
        axes = Axis("East", "m/s"), Axis("North", "m/s")
        roses.append(Figure(f"Mean flow{place}", *axes, [rings, points], equal_aspect=True))
    caption = f"In steps of {_BIN_DEGREES}°. The rings are {_RING_STEP:g} m/s apart."
    title = "Directions" + f", by {axis.label.lower()}" * (len(cells) > 1)
    histogram = Figure(title, _DIRECTION, Axis("Bursts", "%"), histograms, caption=caption)
    return page_of("Directions", [histogram, *roses], "cell")


def _rings(fastest: float) -> Series:
    radii = _RING_STEP * np.arange(1, np.ceil(fastest / _RING_STEP) + 1)
    points = np.outer(radii, np.r_[np.exp(1j * np.linspace(0, 2 * np.pi, 73)), np.nan]).ravel()
    return Series(points.real, points.imag, "", "line", -1)
