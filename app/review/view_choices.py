"""Keeps in the project what the user chooses to see: panels, colours and a second deployment."""

import dataclasses
from typing import Any

from PySide6.QtCore import QObject, Signal

from ...engine.outputs.views import stack
from ...engine.outputs.views.colours import ColourChoice, chosen_colours, with_choice
from ...engine.outputs.views.stack import Panel
from ...engine.records.deployment import Deployment
from ...engine.records.extras import AVERAGED, has_depth_average
from ...engine.records.quantities import Quantity, quantities_of
from ...widgets.plots.colour_tools import ColourDialog
from ...widgets.review.page import ReviewPage
from ..state.session import Session


class ViewChoices(QObject):
    panels_changed = Signal()
    colours_changed = Signal()

    def __init__(self, session: Session, page: ReviewPage) -> None:
        super().__init__()
        self._session, self._page = session, page
        self._deployment: Deployment | None = None
        bar, plots = page.tool_bar, page.plots
        bar.panel_chosen.connect(self._toggle)
        bar.comparison_chosen.connect(lambda key: self._change(compared_with=key))
        bar.depth_average.triggered.connect(lambda on: self._change(depth_average=on))
        bar.colours.triggered.connect(lambda: self._ask_colours(plots.main.shows.key))
        plots.removal_asked.connect(self._toggle)
        plots.colours_asked.connect(self._ask_colours)
        plots.limits_adjusted.connect(self._set_limits)

    def apply(self, deployment: Deployment, quantity: Quantity) -> Deployment | None:
        """Set the tool bar and the panels. Returns the deployment to lay over this one, if any."""
        self._deployment, view = deployment, self._session.view_of(deployment.key)
        bar, is_profile = self._page.tool_bar, deployment.cells > 1
        obstacle = ""
        if not has_depth_average(deployment):
            obstacle = "Only a profiler that looks up or down has one."
        elif quantity.key not in AVERAGED:
            obstacle = "Show speed, direction, or an east, north or vertical velocity first."
        is_averaged = bool(view.get("depth_average")) and not obstacle
        bar.offer_depth_average(is_averaged, obstacle)
        bar.offer_colours(is_profile)
        choices = stack.panel_choices(deployment)
        added = stack.added_panels(view, choices)
        bar.offer_panels(choices, added)
        image = Panel("image", quantity.key) if is_profile else None
        self._page.plots.set_panels(image, added, Panel("series", quantity.key, is_averaged))
        others = [d for d in self._session.project.deployments.values() if d.key != deployment.key]
        other = next((d for d in others if d.key == view.get("compared_with")), None)
        bar.offer_comparisons({d.key: d.name for d in others}, other.key if other else "")
        return other

    def _change(self, **values: Any) -> None:
        if self._deployment:
            self._session.remember(self._deployment.key, **values)
            self.panels_changed.emit()

    def _toggle(self, panel: Panel) -> None:
        added = [each.shows for each in self._page.plots.added]
        added.remove(panel) if panel in added else added.append(panel)
        self._change(panels=[dataclasses.asdict(each) for each in added])

    def _set_limits(self, key: str, low: float, high: float) -> None:
        if deployment := self._deployment:
            quantity = quantities_of(deployment)[key]
            colours = chosen_colours(self._session.view_of(deployment.key), quantity).colours
            self._colour(deployment, quantity, ColourChoice(colours, (low, high)))

    def _colour(self, deployment: Deployment, quantity: Quantity, choice: ColourChoice) -> None:
        view = self._session.view_of(deployment.key)
        self._session.remember(deployment.key, colours=with_choice(view, quantity, choice))
        self.colours_changed.emit()

    def _ask_colours(self, key: str) -> None:
        if (deployment := self._deployment) is None:
            return
        quantity, view = quantities_of(deployment)[key], self._session.view_of(deployment.key)
        bar = next(panel.colour_bar for panel in self._page.plots.images if panel.shows.key == key)
        dialog = ColourDialog(self._page, quantity.axis, quantity.colours)

        def choose(choice: ColourChoice) -> None:
            self._colour(deployment, quantity, choice)
            dialog.show_choice(choice, bar.limits)

        dialog.chosen.connect(choose)
        dialog.show_choice(chosen_colours(view, quantity), bar.limits)
        dialog.open()
