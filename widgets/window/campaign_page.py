"""Every deployment on one map and one timeline, with its health and its headline numbers."""

from typing import Any

from PySide6.QtCore import QModelIndex, Qt, Signal
from PySide6.QtWidgets import QComboBox, QFrame, QPushButton, QSplitter, QStackedWidget

from ...engine.core.figures import Changes, Figure
from ...engine.outputs.views.campaign import Campaign
from ..basics.icons import icon
from ..basics.labels import Notice, Placeholder, plain_label, set_tooltip
from ..basics.layout import fill, row
from ..figures.table import TableView
from ..figures.view import FigureView

_REACH_PIXELS = 14
"""How near to a deployment a click on the map must be."""


class CampaignPage(QFrame):
    chosen = Signal(str)
    """The key of a deployment that was clicked."""

    def __init__(self) -> None:
        super().__init__()
        self.setProperty("sheet", True)
        self.title, self.problem = plain_label(style="title"), Notice()
        self.title.setWordWrap(False)
        self.areas = QComboBox()
        self.areas.setAccessibleName("Area")
        self.areas.setSizeAdjustPolicy(
            QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
        )
        self.areas.setMinimumContentsLength(28)
        self.backgrounds = QPushButton(icon("map"), "Backgrounds…")
        set_tooltip(self.backgrounds, "Put your own chart or lines under every map.")
        self.export = QPushButton(icon("export"), "Export map…")
        self.map, self.timeline, self.table = FigureView(), FigureView(), TableView()
        self.no_map = Placeholder(icon_name="map")
        self._where = QStackedWidget()
        for each in self.no_map, self.map:
            self._where.addWidget(each)
        self._maps: list[Figure] = []

        beside = _splitter(Qt.Orientation.Horizontal, self._where, self.timeline, 11, 9)
        body = _splitter(Qt.Orientation.Vertical, beside, self.table, 13, 7)
        top = row(self.title, None, self.areas, self.backgrounds, self.export)
        fill(self, top, self.problem, body, stretch=body, margin=(12, 8, 12, 8))
        self.areas.currentIndexChanged.connect(self._show_area)
        self.map.changed.connect(self._map_clicked)
        self.timeline.changed.connect(lambda changes: self.chosen.emit(changes["deployment"]))
        self.table.grid.clicked.connect(self._row_clicked)
        self.table.grid.activated.connect(self._row_clicked)
        self.show_campaign(None)

    def show_campaign(self, campaign: Campaign | None) -> None:
        """None while it is being read."""
        self.problem.show_notice("")
        self._maps = [campaign.map, *campaign.area_maps] if campaign and campaign.map else []
        titles = ["All areas", *(each.title for each in self._maps[1:])]
        if titles != [self.areas.itemText(index) for index in range(self.areas.count())]:
            self.areas.blockSignals(True)
            self.areas.clear()
            self.areas.addItems(titles)
            self.areas.blockSignals(False)
        self.areas.setVisible(len(self._maps) > 1)
        self.export.setEnabled(bool(self._maps))
        advice = "Save the places and tracks as KML or GeoJSON."
        set_tooltip(self.export, advice if self._maps else "No deployment has a position.")
        for view in self.timeline, self.table:
            view.setVisible(campaign is not None)
        if campaign is None:
            self.no_map.set_text("Reading the campaign…")
        else:
            advice = "Open a deployment, and give its latitude and longitude under Setup."
            self.no_map.set_text("Nothing has a position", advice)
            self.timeline.show_figure(campaign.timeline)
            self.table.show_table(campaign.table)
        self._show_area()

    def _show_area(self) -> None:
        self._where.setCurrentWidget(self.map if self._maps else self.no_map)
        if self._maps:
            figure, old = self._maps[self.areas.currentIndex()], self.map.plot
            self.map.show_figure(figure)
            if self.map.plot and old and old.figure.title != figure.title:
                self.map.plot.box.show_all()

    def _map_clicked(self, changes: Changes) -> None:
        if self.map.plot is not None:
            metres_to_a_pixel = self.map.plot.box.viewPixelSize()[0]
            if changes["metres"] <= _REACH_PIXELS * metres_to_a_pixel:
                self.chosen.emit(changes["deployment"])

    def _row_clicked(self, index: QModelIndex) -> None:
        model = self.table.model
        if self.isVisible() and model.table.picked:
            self.chosen.emit(model.table.picked(model.table_row(index.row()))["deployment"])


def _splitter(way: Qt.Orientation, first: Any, second: Any, *shares: int) -> QSplitter:
    splitter = QSplitter(way)
    for part in first, second:
        splitter.addWidget(part)
    splitter.setChildrenCollapsible(False)
    splitter.setSizes([100 * share for share in shares])
    return splitter
