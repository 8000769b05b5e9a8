"""An open project in the window: the tree, the plots and the side panel."""

from collections.abc import Mapping

import numpy as np
from PySide6.QtCore import Signal
from PySide6.QtWidgets import QSplitter, QStackedWidget, QWidget

from ...engine.analyses.result import Result
from ...engine.core.findings import Verdict
from ...engine.records.deployment import Deployment
from ...widgets.basics.labels import Placeholder
from ...widgets.basics.layout import reveal
from ...widgets.basics.line_edit import half_typed
from ...widgets.figures.map_background import offer_backgrounds
from ...widgets.window.project_tree import CAMPAIGN, Place, ProjectTree
from ..review.reviewer import Reviewer
from ..state import preferences
from ..state.remedies import Remedies
from ..state.session import Session
from .backgrounds import BackgroundsEditor
from .campaign import CampaignViewer
from .deployment_panels import DeploymentPanels
from .results import ResultViewer
from .tree_entries import tree_entries


class Workspace(QSplitter):
    place_changed = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self.tree = ProjectTree()
        self.remedies = Remedies(session)
        self.reviewer = Reviewer(session, self.remedies)
        self.panels = DeploymentPanels(session, self.reviewer)
        self.results = ResultViewer(session, self.remedies)
        self.campaign, self.backgrounds = CampaignViewer(session), BackgroundsEditor(self, session)
        self.empty = Placeholder(
            "This project is empty",
            "Import instrument files, or drop them here.",
            "Import data…",
            "import",
        )
        self.middle, self.side = QStackedWidget(), QStackedWidget()
        for page in self.empty, self.reviewer.page, self.results.page, self.campaign.page:
            self.middle.addWidget(page)
        for panel in QWidget(), self.panels.tabs, self.results.panel:
            self.side.addWidget(panel)
        self.side.setMinimumWidth(300)
        for part in self.tree, self.middle, self.side:
            self.addWidget(part)
        self.setStretchFactor(1, 1)
        self.setCollapsible(1, False)
        self.setSizes([200, 840, 320])
        if (layout := preferences.get("splitter")) is not None:
            self.restoreState(layout)
        self.splitterMoved.connect(lambda: preferences.put("splitter", self.saveState()))

        remembered = session.view_of("window").get("place")
        self.place = Place(*remembered) if remembered else None
        self.tree.chosen.connect(self.open)
        self.panels.result_ready.connect(self._show_result)
        self.remedies.field_asked.connect(self._go_to_field)
        self.remedies.time_asked.connect(self._go_to_time)
        self.remedies.setting_asked.connect(lambda key: reveal(self.results.panel.form.editor(key)))
        self.reviewer.health_checked.connect(self._show_tree)
        self.campaign.page.chosen.connect(lambda key: self.open(Place("deployment", key)))
        self.campaign.page.backgrounds.clicked.connect(lambda: self.backgrounds.open())
        self.campaign.checked.connect(self._note_verdicts)
        session.changed.connect(self._refresh)
        self._refresh()

    @property
    def item(self) -> Deployment | Result | None:
        """What is on show."""
        return self._item_at(self.place) if self.place else None

    def close_session(self) -> None:
        self.panels.show(None)
        self.session.close()

    @property
    def chosen(self) -> list[Deployment | Result]:
        """The deployments and results that are picked in the tree, or else what is on show."""
        places = [place for place in self.tree.picked() if not place.selection]
        items = [self._item_at(place) for place in places] if len(places) > 1 else [self.item]
        return [item for item in items if item is not None]

    def offer(self, place: Place, *, is_awaited: bool = True) -> None:
        """Open what a job has made, unless the user has turned to something else meanwhile."""
        if is_awaited and not half_typed(self):
            self.open(place)
        elif item := self._item_at(place):
            self._refresh()
            self.session.said.emit(f"{item.name} is ready, in the tree.")

    def open(self, place: Place) -> None:
        if place != self.place:
            self.session.said.emit("")  # what the foot of the window said was of another record
        self.place = place
        self._refresh(place.selection)

    def open_analysis(self, name: str) -> None:
        if isinstance(self.item, Result):
            self.open(Place("deployment", self.item.provenance["inputs"][0]["key"]))
        self.panels.open_analysis(name)

    def run(self) -> None:
        self.results.recompute() if isinstance(self.item, Result) else self.panels.run()

    def _item_at(self, place: Place) -> Deployment | Result | None:
        find = self.session.result if place.kind == "result" else self.session.deployment
        return find(place.key)

    def _show_result(self, result: Result) -> None:
        owner = result.provenance["inputs"][0]["key"]
        is_on_owner = isinstance(self.item, Deployment) and self.item.key == owner
        is_awaited = is_on_owner and self.panels.analyse.isVisible()
        self.offer(Place("result", result.key), is_awaited=is_awaited)

    def _go_to_field(self, deployment_key: str, key: str) -> None:
        self.open(Place("deployment", deployment_key))
        if not self.sizes()[2]:  # the side panel was dragged shut
            self.moveSplitter(self.width() - self.side.minimumWidth(), 2)
        reveal(self.panels.editor(key))

    def _go_to_time(self, deployment_key: str, time: np.datetime64) -> None:
        self.open(Place("deployment", deployment_key))
        self.reviewer.go_to(time)

    def _refresh(self, saved_selection: str = "") -> None:
        self.setEnabled(not self.session.locked)
        if self.session.locked:
            self.panels.show(None)
            self.campaign.leave()
            self.place_changed.emit()
            return
        self._show_tree()
        self.session.remember("window", place=self.place and list(self.place))
        item = self.item
        index = 0 if item is None else 2 if isinstance(item, Result) else 1
        offer_backgrounds(self, self.session.project.backgrounds.layers)
        is_campaign = self.place == CAMPAIGN
        self.middle.setCurrentIndex(3 if is_campaign else index)
        self.side.setCurrentIndex(index)
        self.side.setVisible(not is_campaign)
        self.campaign.show() if is_campaign else self.campaign.leave()
        self.panels.show(item if isinstance(item, Deployment) else None, saved_selection)
        if isinstance(item, Result):
            self.results.show(item)
        self.place_changed.emit()

    def _note_verdicts(self, verdicts: Mapping[Deployment, Verdict]) -> None:
        self.reviewer.verdicts.update(verdicts)
        self._show_tree()

    def _show_tree(self) -> None:
        if self.session.locked:
            return
        entries = tree_entries(self.session.project, self.reviewer.verdicts)
        places = [entry.place for top in entries for entry in (top, *top.children)]
        if self.place not in places:
            owner = self.place and self.place.selection and Place("deployment", self.place.key)
            self.place = (
                owner if owner in places else next((p for p in places if p != CAMPAIGN), None)
            )
        self.tree.show_entries(entries, self.place)
