"""Shades the times of the chosen tide stage or speed class, which a job works out."""

import dataclasses

import numpy as np

from ...engine.core.errors import TidewrightError
from ...engine.outputs.views.shading import Shading, shading_of
from ...engine.outputs.wording import with_labels
from ...engine.records.deployment import Deployment
from ...engine.records.selected import Selected
from ...engine.records.selection import Selection
from ...widgets.review.page import ReviewPage
from ..state.jobs import Jobs

_SLOT = "shading"
_NO_SPANS = np.empty((0, 2))


class Shader:
    def __init__(self, page: ReviewPage, jobs: Jobs) -> None:
        self._page, self._jobs = page, jobs
        self._asked: tuple = ()

    def follow(self, deployment: Deployment, selection: Selection) -> None:
        selection = dataclasses.replace(selection, cell=None)  # a click must not start it again
        if self._asked == (deployment, selection):
            return
        self.forget()
        self._asked = deployment, selection
        if not selection.by_flow:
            return
        limits = {"speed_from": selection.speed_from, "speed_to": selection.speed_to}
        what = Selection(stage=selection.stage).changed(limits).describe()
        what = what[0].upper() + what[1:]

        def show(shading: Shading) -> None:
            share = f"{shading.share:.0%}" if shading.share >= 0.01 else "under 1%"
            self._page.plots.show_shading(shading.spans / 1e9, f"{what}: {share} of the record")

        self._page.plots.show_shading(_NO_SPANS, f"{what}: finding the times…")
        self._jobs.submit(
            "Finding the selected times",
            lambda progress: shading_of(Selected(deployment, selection), progress),
            show,
            self._refuse,
            slot=_SLOT,
        )

    def forget(self) -> None:
        self._asked = ()
        self._jobs.cancel(_SLOT)
        self._page.plots.show_shading(_NO_SPANS, "")
        self._page.shading_notice.show_notice("")

    def _refuse(self, error: TidewrightError) -> None:
        self._page.plots.show_shading(_NO_SPANS, "")
        self._page.shading_notice.show_notice(with_labels(str(error)), "warning")
