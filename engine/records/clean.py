"""A deployment's clean data: rotated, corrected and flagged, with what QC rejects left out."""

import dataclasses
from typing import Any

import numpy as np

from ..core.progress import Progress
from ..science.averaging import Block
from .corrections.knock_down import corrected_knock_down, placed
from .deployment import Deployment
from .depth_average import DepthAverage
from .qc.flags import MANUAL, OUT_OF_WATER

SERIES = {
    "sea_level": ("m", "Sea level"),
    "water_depth": ("m", "Water depth"),
    "pressure": ("dbar", "Sea pressure"),
    "temperature": ("degree_Celsius", "Temperature"),
    "density": ("kg m-3", "Density"),
    "discharge": ("m3 s-1", "Discharge"),
    "power": ("kW", "Power"),
}
COMPONENTS = {"east": "Eastward", "north": "Northward", "up": "Upward"}


class CleanReader:
    """Gives `COMPONENTS` (time, cell) and `SERIES` as far as the deployment has them, and whether
    each sample was `in_water`. A `depth_average` takes the place of the cells."""

    def __init__(
        self, deployment: Deployment, depth_average: DepthAverage | None, progress: Progress
    ) -> None:
        self.deployment, self.depth_average = deployment, depth_average
        self._knock_down = corrected_knock_down(deployment, lambda _share: progress(0.0))

    def read(self, rows: slice) -> Block:
        review = placed(self.deployment, rows, self._knock_down)
        arrays = {name: values for name in SERIES if (values := review.series(name)) is not None}
        if self.depth_average:
            mean = self.depth_average.of(review)
            arrays |= {name: mean[:, axis, None] for axis, name in enumerate(COMPONENTS)}
        elif self.deployment.instrument.measures_currents:
            arrays |= {name: review.velocity[:, axis] for axis, name in enumerate(COMPONENTS)}
        in_water = ~review.unusable
        if not in_water.all():  # What is rejected by hand was still due.
            in_water |= (review.flags & (MANUAL | OUT_OF_WATER) == MANUAL).any(axis=1)
        return review.time, arrays | {"in_water": in_water.astype(np.float32)}

    def fitted_values(self) -> list[Any]:
        """What it takes from the record as a whole, so that an edit anywhere may move every row."""
        fitted: list[Any] = [self.depth_average and self.depth_average.basis]
        if self._knock_down:
            _, _, (frequencies,), weights, steps = dataclasses.astuple(self._knock_down)
            fitted += [values.tolist() for values in (frequencies, weights, steps)]
        return fitted
