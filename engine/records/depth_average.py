"""A profile's current as one mean over the depth."""

import numpy as np

from ..core.errors import TidewrightError
from ..core.findings import CURRENTS, Finding, caution, info, unreliable
from ..science.missing import known_mean
from ..science.resource.vertical import depth_average
from ..science.running import finite_median
from .deployment import Deployment
from .qc.review import Review
from .situation import sample_rows

_WELL_MEASURED, _BARELY_MEASURED = 0.6, 0.25
"""Shares of the water column."""

Heights = tuple[np.ndarray, np.ndarray]
"""Above the bed: of each cell (time, cell), and of the surface (time,)."""


class DepthAverage:
    """Over the whole depth; or with some `cells` chosen, or no depth known, over the good cells."""

    def __init__(self, deployment: Deployment, cells: np.ndarray) -> None:
        if deployment.instrument.range_from == "side":
            raise TidewrightError(f"{deployment.name} looks sideways, so it has no depth average.")
        self.deployment, self._cells = deployment, slice(cells[0], cells[-1] + 1)
        self._is_layer = len(cells) < deployment.cells
        self._water_depth = deployment.usual_water_depth
        self.is_whole = bool(self._water_depth and deployment.levels and len(cells) > 1)
        self.is_whole &= not self._is_layer
        sampled = (Review(deployment, rows) for rows in sample_rows(deployment))
        shares = np.concatenate([self._measured(run, self._heights(run)) for run in sampled])
        self.usual_share = finite_median(shares[shares > 0]) or 0.0
        """That has good cells: of the water column, or else of the cells."""

    @property
    def basis(self) -> list[float | None]:
        """All that `of` takes from the selection and from the record as a whole."""
        cells = int(self._cells.start), int(self._cells.stop)
        return [*cells, self._water_depth, self.usual_share]

    def of(self, review: Review) -> np.ndarray:
        """(time, east north up). NaN where under half of what is usual was measured."""
        velocity, heights = review.velocity[:, :, self._cells], self._heights(review)
        mean = depth_average(velocity, *heights) if heights else known_mean(velocity)
        is_enough = self._measured(review, heights) >= self.usual_share / 2
        return np.where(is_enough[:, None], mean, np.nan).astype(velocity.dtype)

    @property
    def finding(self) -> Finding:
        name = self.deployment.name
        if self._is_layer:
            text = "The current is the mean of the chosen cells that are good."
            return info("layer_mean", text, affects=CURRENTS)
        if self.deployment.cells == 1:
            return caution(
                "depth_average_of_point",
                f"{name} measures at one height, so its current is not a depth average. Near the "
                "bed that is 20% or more slower, and near the surface 10% faster.",
            )
        if not self.is_whole:
            return caution(
                "depth_average_partial",
                f"The water depth at {name} is not known, so this is the mean of the good cells "
                "alone, which is usually a few per cent faster than that of the whole depth.",
                asks="water_depth",
            )
        text = (
            f"The good cells of {name} usually cover {self.usual_share:.0%} of the depth. The top "
            "is given the highest one's current, and the bottom a 1/7 power law from the lowest."
        )
        if self.usual_share >= _WELL_MEASURED:
            return info("depth_average", text, affects=CURRENTS)
        if self.usual_share >= _BARELY_MEASURED:
            return caution("depth_average", f"{text} The mean may be out by 5 to 10%.")
        return unreliable("depth_average", f"{text} The mean may be out by over 10%.")

    def _measured(self, review: Review, heights: Heights | None) -> np.ndarray:
        good = np.isfinite(review.velocity[:, 0, self._cells])
        if not heights:
            return good.mean(axis=1)
        height, water = heights
        wet = (height > 0) & (height < water[:, None])
        return np.minimum((good & wet).sum(axis=1) * (self.deployment.cell_size or 1.0) / water, 1)

    def _heights(self, review: Review) -> Heights | None:
        if not self.is_whole:
            return None
        deployment, water = self.deployment, review.series("water_depth")
        levels, situation = deployment.levels, deployment.situation
        assert water is not None and self._water_depth
        water = np.where(water > 0, water, np.nan if situation.moving else self._water_depth)
        if "height" in levels or ("depth" not in levels and situation.looks_up):
            height = levels["height" if "height" in levels else "range"]
            return np.broadcast_to(height, (len(water), deployment.cells)), water
        depth = levels.get("depth")
        depth = levels["range"] + (situation.sensor_depth or 0.0) if depth is None else depth
        return water[:, None] - depth, water
