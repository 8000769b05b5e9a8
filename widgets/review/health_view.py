"""Traffic lights for a deployment, beside what its files hold."""

from collections.abc import Mapping

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from ...engine.outputs.wording import labelled, with_labels
from ...engine.records.health.check import Health
from ..basics.findings import FindingsList, Offers
from ..basics.icons import TONES
from ..basics.labels import Notice, plain_label
from ..basics.layout import Holder, facts_grid, fill, scrolling


class HealthView(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.verdict, self.findings, self._facts = Notice(), FindingsList(), Holder()
        left = scrolling(self.verdict, self.findings, margin=10)
        right = scrolling(plain_label("What the files hold", "heading"), self._facts, margin=10)
        layout = fill(self, across=True)
        layout.addWidget(left, 8)
        layout.addWidget(right, 5)
        self._waiting: tuple[Health | None, Mapping[str, str], Offers] | None = None

    def show_health(self, health: Health | None, facts: Mapping[str, str], offers: Offers) -> None:
        """Health changes with each edit, so it is laid out only while its tab is in front."""
        self._waiting = health, facts, offers
        if self.isVisible():
            self._lay_out()

    def showEvent(self, event: QShowEvent) -> None:
        self._lay_out()
        super().showEvent(event)

    def _lay_out(self) -> None:
        if self._waiting is None:
            return
        (health, facts, offers), self._waiting = self._waiting, None
        self._facts.hold(facts_grid(facts))
        self.findings.setVisible(health is not None)
        if health is None:
            self.verdict.show_notice("Checking the record…")
        else:
            self.verdict.show_notice(with_labels(health.answer), TONES[health.verdict])
            self.findings.show_findings(labelled(health.findings), offers, health.passed)
