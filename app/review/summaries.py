"""Keeps summaries of the deployment in view up to date, so that drawing never waits for data."""

import dataclasses
from collections.abc import Callable, Mapping

from PySide6.QtCore import QObject, QTimer, Signal

from ...engine.core.progress import Progress, part_of
from ...engine.records.deployment import Deployment
from ...engine.records.extras import with_extras
from ...engine.records.overview import overview
from ...engine.records.quantities import Quantity
from ...engine.records.summary import Summary, summarise
from ..state.jobs import Jobs


class Summaries(QObject):
    """Holds one of the whole record and, when zoomed in past it, a finer one round the view."""

    changed = Signal()
    refined = Signal()
    """In place of `changed`, where only the finer summary is new."""

    def __init__(self, jobs: Jobs, role: str = "") -> None:
        """`role` keeps its jobs apart from those of another."""
        super().__init__()
        self._slots = {"whole": f"{role}overview", "detail": f"{role}detail"}
        self._extras: frozenset[str] = frozenset()
        self._jobs = jobs
        self._deployment: Deployment | None = None
        self._quantity: Quantity | None = None
        self._exact: dict[str, Summary] = {}
        self._shown: dict[str, Summary] = {}
        self._stale: set[str] = set()
        self._thresholds: Mapping[str, float] | None = None
        self._view = (0.0, 1.0, 1)
        self._pause = QTimer(self, singleShot=True, interval=150)
        self._pause.timeout.connect(self._refine)

    @property
    def whole(self) -> Summary | None:
        return self._previewed("whole")

    @property
    def exact_whole(self) -> Summary | None:
        return None if "whole" in self._stale else self._exact.get("whole")

    @property
    def settled(self) -> bool:
        """Whether what is shown is exact, and no refinement is about to start."""
        return not (self._stale or self._pause.isActive()) and self._thresholds is None

    def follow(self, deployment: Deployment, quantity: Quantity, extras: frozenset[str]) -> None:
        """`extras` are the keys of what else the summaries are to hold."""
        has_new_extras, self._extras = extras != self._extras, extras
        before, same_quantity = (
            self._deployment,
            self._quantity and self._quantity.key == quantity.key,
        )
        if before is deployment and same_quantity:
            if self._thresholds is not None and not self._stale:
                self.preview(None)  # a drag that ended where it began
            if has_new_extras:
                self._complete_whole()
                self._pause.start()
            return
        self._deployment, self._quantity = deployment, quantity
        self._shown, self._thresholds = {}, None
        if before is None or before.key != deployment.key or not same_quantity:
            self._exact = {}
        elif (
            dataclasses.replace(before.recipe, thresholds={})
            == dataclasses.replace(deployment.recipe, thresholds={})
            and before.recipe != deployment.recipe
        ):
            self._thresholds = deployment.recipe.thresholds
        self._stale = {"whole", *self._exact}
        self._jobs.cancel(self._slots["detail"])
        # With nothing on show, the main plot does not wait for the rest.
        at_once = extras if self._exact else frozenset()
        self._read("whole", lambda progress: overview(deployment, quantity, progress), at_once)
        self._pause.start()
        self.changed.emit()

    def forget(self) -> None:
        self._deployment, self._exact, self._shown, self._stale = None, {}, {}, set()
        self._pause.stop()
        for slot in self._slots.values():
            self._jobs.cancel(slot)

    def preview(self, thresholds: Mapping[str, float] | None) -> None:
        self._thresholds, self._shown = thresholds, {}
        self.changed.emit()

    def best_for(self, start: float, end: float, pixels: int) -> Summary | None:
        """The finest summary at hand for a span (UTC ns). A finer one follows if need be."""
        if (start, end, pixels) != self._view:
            self._view = start, end, pixels
            self._jobs.cancel(self._slots["detail"])  # it would slow the moving view
            self._pause.start()
        detail, whole = self._exact.get("detail"), self._exact.get("whole")
        covers = detail is not None and detail.start <= start and end <= detail.end
        outdated = "detail" in self._stale and "whole" not in self._stale
        return self._previewed("detail" if covers and not (whole and outdated) else "whole")

    def _previewed(self, name: str) -> Summary | None:
        summary = self._exact.get(name)
        if summary is None or self._thresholds is None or self._deployment is None:
            return summary
        if name not in self._stale and self._thresholds == self._deployment.recipe.thresholds:
            return summary
        if name not in self._shown:
            self._shown[name] = summary.with_thresholds(self._thresholds)
        return self._shown[name]

    def _refine(self) -> None:
        deployment, quantity = self._deployment, self._quantity
        if deployment is None or quantity is None:
            return
        start, end, pixels = self._view
        length, timeline = end - start, deployment.raw.timeline
        whole, detail = self._exact.get("whole"), self._exact.get("detail")
        if length > (timeline.last - timeline.first) / 2 or (whole and whole.has_every_sample):
            self._exact.pop("detail", None)
            self._mark_current("detail")
            return
        if detail and "detail" not in self._stale:
            fine = detail.has_every_sample or detail.column_width <= length / min(pixels, 1000)
            if fine and detail.start <= start and end <= detail.end:
                if detail.lacks(self._extras):
                    self._read("detail", lambda _: detail, self._extras)
                return
        span = int(start - length / 2), int(end + length / 2)
        self._read(
            "detail",
            lambda progress: summarise(deployment, quantity, *span, progress),
            self._extras,
        )

    def _complete_whole(self) -> None:
        if (whole := self.exact_whole) and whole.lacks(self._extras):
            self._read("whole", lambda _: whole, self._extras)

    def _read(self, name: str, main: Callable[[Progress], Summary], extras: frozenset[str]) -> None:
        deployment = self._deployment
        assert deployment is not None and self._quantity is not None
        share = 0.5 if extras - {self._quantity.key} else 1

        def work(progress: Progress) -> Summary:
            summary = main(part_of(progress, 0, share))
            return with_extras(summary, deployment, extras, part_of(progress, share, 1))

        title = f"Reading {deployment.name}" if name == "whole" else "Reading in full detail"
        self._jobs.submit(
            title, work, lambda summary: self._arrived(name, summary), slot=self._slots[name]
        )

    def _mark_current(self, name: str) -> None:
        """The preview of saved thresholds ends with the last summary that predates them."""
        self._stale.discard(name)
        saved = self._deployment and self._deployment.recipe.thresholds
        if not self._stale and self._thresholds == saved:
            self._thresholds = None

    def _arrived(self, name: str, summary: Summary) -> None:
        whole = self.whole
        self._exact[name] = summary
        self._shown.pop(name, None)
        self._mark_current(name)
        if name == "whole":
            self._complete_whole()
        elif summary.lacks(self._extras):
            self._pause.start()
        is_only_finer = name == "detail" and whole is not None and whole is self.whole
        (self.refined if is_only_finer else self.changed).emit()
