"""One deployment's values for the panels, in the span of time that is on show."""

import numpy as np

from ...engine.outputs.views.picture import Picture, Stage, Trace
from ...engine.outputs.views.stack import Panel
from ...engine.records.deployment import Deployment
from ...engine.records.quantities import Quantity
from ...engine.records.summary import Summary

POSITION_UNITS = ("°N", "°E")
Span = tuple[float, float, int]
"""UTC nanoseconds, and pixels."""


class Source:
    """Each method gives None or nothing for a panel whose data are still being read."""

    def __init__(self, deployment: Deployment, summary: Summary, span: Span) -> None:
        self.summary = summary
        self.main = Picture(summary, *span, deployment.raw.timeline.longest_step)
        self._pictures: dict[str, Picture | None] = {summary.quantity: self.main}

    def picture(self, panel: Panel) -> Picture | None:
        if panel.kind == "sensor":
            return self.main if f"{panel.key}.min" in self.summary.arrays else None
        if (key := panel.summary_key) not in self._pictures:
            summary = self.summary.of(key)
            self._pictures[key] = self.main.of(summary) if summary else None
        return self._pictures[key]

    def trace(self, panel: Panel, stage: Stage, cell: int) -> Trace | None:
        """Only a cell has raw values apart from its clean ones."""
        picture, is_cell = self.picture(panel), panel.kind != "sensor" and not panel.depth_averaged
        if picture is None or (stage == "raw" and not is_cell):
            return None
        if panel.kind == "sensor":
            return picture.trace(panel.key)
        return picture.trace(stage, cell if is_cell else 0)

    def value_text(
        self, panel: Panel, quantity: Quantity, time: float, cell: int, stage: Stage, peaks: bool
    ) -> str:
        """Such as '1.250 m/s'."""
        picture = self.picture(panel)
        if picture is None or (pixel := picture.pixel_at(time)) is None:
            return ""
        if panel.kind == "sensor":
            values = list(picture.extremes(panel.key, pixel))
        elif panel.depth_averaged:
            values = [picture.values("clean", peaks=peaks)[pixel, 0]]
        else:
            values = [picture.values(stage, peaks=peaks)[pixel, cell]]
        places = 5 if quantity.unit in POSITION_UNITS else 3 if quantity.unit == "m/s" else 2
        numbers = dict.fromkeys(f"{value:.{places}f}" for value in values)
        return f"{' to '.join(numbers)} {quantity.unit}" if np.isfinite(values).all() else ""
