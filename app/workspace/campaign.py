"""Connects the campaign page to the session. Records are read only in the background."""

import functools

from PySide6.QtCore import QObject, Signal

from ...engine.core.errors import TidewrightError
from ...engine.outputs.export import MAP_KINDS
from ...engine.outputs.views.campaign import Campaign, campaign_of
from ...widgets.window.campaign_page import CampaignPage
from ..state import preferences
from ..state.session import Session

_SLOT = "campaign"


class CampaignViewer(QObject):
    checked = Signal(object)
    """The verdict of each deployment's health."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self.page = session, CampaignPage()
        self._shown: tuple | None = None
        self._asked: tuple | None = None
        self.page.export.clicked.connect(self._export)

    def show(self) -> None:
        project = self._session.project
        self.page.title.setText(project.path.stem)
        deployments, results = project.deployments.values(), project.results.values()
        selections = [project.state(each.name).selections for each in deployments]
        state = *deployments, *results, selections, project.backgrounds.layers
        if state not in (self._shown, self._asked):
            self._shown, self._asked = None, state
            self._read(checked=False)

    def leave(self) -> None:
        """What has been worked out is kept, and the rest waits for the next visit."""
        self._asked = None
        self._session.jobs.cancel(_SLOT)

    def _export(self) -> None:
        project, kinds = self._session.project, dict(reversed(MAP_KINDS.items()))
        if path := preferences.ask_where(self.page, "Export the map", project.path.stem, kinds):
            self._session.jobs.submit(
                f"Exporting {path.name}",
                lambda _: project.export_map(path),
                lambda _: self._session.wrote.emit(path),
            )

    def _read(self, *, checked: bool) -> None:
        """First the places, which are quick, and then health and the results."""
        project = self._session.project
        self._session.jobs.submit(
            "Checking each deployment" if checked else "Reading the campaign",
            lambda progress: campaign_of(project, None, progress, checked=checked),
            functools.partial(self._arrived, checked=checked),
            self._failed,
            slot=_SLOT,
        )

    def _arrived(self, campaign: Campaign, *, checked: bool) -> None:
        self.page.show_campaign(campaign)
        if checked:
            self._shown = self._asked
            self.checked.emit(campaign.verdicts)
        else:
            self._read(checked=True)

    def _failed(self, error: TidewrightError) -> None:
        self._asked = None
        self.page.problem.show_notice(str(error), "bad")
