"""A second deployment, laid over the series of the one in view."""

from collections.abc import Iterable

from ...engine.outputs.views.picture import Trace
from ...engine.outputs.views.stack import Panel, counterpart, matching_cell, summary_keys
from ...engine.records.deployment import Deployment
from ...engine.records.quantities import usual_quantity
from ..state.jobs import Jobs
from .source import Source, Span
from .summaries import Summaries


class Overlay:
    def __init__(self, jobs: Jobs) -> None:
        self.summaries = Summaries(jobs, "overlay ")
        self.other: Deployment | None = None
        self.cell = 0
        self.matched_by = ""
        """'height' or 'depth', or nothing if the two share neither."""
        self.counterparts: dict[Panel, Panel | None] = {}
        self.source: Source | None = None

    def follow(
        self,
        other: Deployment,
        chosen_cell: int,
        under: tuple[Deployment, int],
        panels: Iterable[Panel],
    ) -> None:
        """`under` is the deployment in view and its cell. `chosen_cell` is the other's own."""
        self.other, self.source = other, None
        self.cell, self.matched_by = matching_cell(*under, other) or (chosen_cell, "")
        series = (panel for panel in panels if panel.kind in ("series", "sensor"))
        self.counterparts = {panel: counterpart(panel, other) for panel in series}
        keys = summary_keys(filter(None, self.counterparts.values()))
        self.summaries.follow(other, usual_quantity(other), keys)

    def forget(self) -> None:
        self.other, self.source, self.counterparts = None, None, {}
        self.summaries.forget()

    def move_to(self, span: Span) -> None:
        summary = self.summaries.best_for(*span) if self.other else None
        self.source = None
        if self.other and summary and summary.start <= span[1] and span[0] <= summary.end:
            self.source = Source(self.other, summary, span)

    def trace(self, panel: Panel) -> Trace | None:
        """Always of clean data."""
        if self.source and (theirs := self.counterparts.get(panel)):
            return self.source.trace(theirs, "clean", self.cell)
        return None
