"""The tabs on which one deployment is looked at."""

import html
from collections.abc import Mapping

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLabel, QPushButton, QTabWidget, QWidget

from ...engine.records.health.check import Health
from ...engine.records.qc.review import Tally
from ...engine.records.qc.shares import legend_labels
from ..basics.findings import Offers
from ..basics.icons import verdict_icon
from ..basics.labels import Notice, plain_label
from ..basics.layout import column, row
from ..figures.table import TableView
from ..figures.view import FigureView
from .flag_colours import COLOURS
from .health_view import HealthView
from .plots import ReviewPlots
from .stacked import StackedPlots
from .time_box import TimeLink
from .tool_bar import ReviewToolBar


class ReviewPage(QTabWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setDocumentMode(True)
        self.link = TimeLink()
        self.tool_bar = ReviewToolBar()
        self.plots = ReviewPlots(self.link)
        self.notice, self.shading_notice = Notice(), Notice()
        self.legend = QLabel(wordWrap=True, textFormat=Qt.TextFormat.RichText, margin=4)
        self.sensors = StackedPlots(self.link)
        self.bursts = StackedPlots(TimeLink())
        self.previous_burst, self.next_burst = QPushButton("Earlier"), QPushButton("Later")
        self.burst_title = plain_label("", "muted")
        self.track = FigureView()
        self.health = HealthView()
        self.corrections, self.headings = TableView(), FigureView()
        self.history = TableView()

        stepping = self.burst_title, self.previous_burst, self.next_burst
        steps = row(*stepping, stretch=self.burst_title, margin=(8, 6, 8, 0))
        corrections = column(self.corrections, self.headings, stretch=self.corrections, margin=8)
        self.headings.setMinimumHeight(300)
        above = self.tool_bar, self.notice, self.shading_notice
        self.tabs: dict[str, QWidget] = {
            "Data": column(*above, self.plots, self.legend, stretch=self.plots),
            "Health": self.health,
            "Sensors": self.sensors,
            "Bursts": column(steps, self.bursts, stretch=self.bursts),
            "Track": column(self.track, margin=8, stretch=self.track),
            "Corrections": corrections,
            "History": column(self.history, margin=8, stretch=self.history),
        }
        for title, tab in self.tabs.items():
            self.addTab(tab, title)
        self.notice.clicked.connect(self.tool_bar.modes["flags"].trigger)
        self.tool_bar.tool_changed.connect(self.plots.set_tool)

    @property
    def tab(self) -> str:
        return list(self.tabs)[self.currentIndex()]

    def open_tab(self, title: str) -> None:
        if title in self.tabs and self.isTabVisible(self.indexOf(self.tabs[title])):
            self.setCurrentWidget(self.tabs[title])

    def offer_tabs(self, **shown: bool) -> None:
        for title, visible in shown.items():
            self.setTabVisible(self.indexOf(self.tabs[title]), visible)

    def show_health(self, health: Health | None, facts: Mapping[str, str], offers: Offers) -> None:
        self.health.show_health(health, facts, offers)
        if health:
            self.setTabIcon(self.indexOf(self.health), verdict_icon(health.verdict))

    def show_legend(self, tally: Tally | None) -> None:
        self.legend.setVisible(tally is not None)
        if tally is not None:
            entries = [
                f'<span style="color:{COLOURS[key]}">■</span>&nbsp;'
                + html.escape(label).replace(" ", "&nbsp;")
                for key, label in legend_labels(tally).items()
            ]
            self.legend.setText(" &nbsp; ".join(entries) or "Nothing is flagged.")
