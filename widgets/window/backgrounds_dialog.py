"""The list of what maps are drawn over, and the question about a file's coordinate system."""

from collections.abc import Iterable

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QPushButton,
    QWidget,
)

from ...engine.core.backgrounds import Background, Shoreline
from ..basics.icons import icon
from ..basics.labels import Notice, plain_label, set_tooltip
from ..basics.layout import fill, row

_ABOUT = (
    "Ticked backgrounds lie under every map, on screen and on paper. A chart is a GeoTIFF, or an "
    "image with a world file. Lines are GeoJSON, KML, KMZ or a shapefile. The project keeps a copy."
)


class BackgroundsDialog(QDialog):
    ticked = Signal(str, bool)
    removed = Signal(str)

    def __init__(self, parent: QWidget, *, read_only: bool) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle("Map backgrounds")
        self._read_only = read_only
        self._backgrounds: list[Background] = []
        self.list, self.about = QListWidget(), plain_label(style="muted")
        self.list.setAccessibleName("Backgrounds")
        self.cautions, self.problem = Notice(), Notice()
        self.add = QPushButton(icon("import"), "Add a chart or lines…")
        self.remove, close = QPushButton(icon("delete"), "Remove"), QPushButton("Close")
        self.add.setEnabled(not read_only)
        set_tooltip(self.add, "The project is read-only." * read_only)
        buttons = row(self.add, self.remove, None, close)
        parts = plain_label(_ABOUT), self.list, self.about, self.cautions, self.problem, buttons
        fill(self, *parts, stretch=self.list, margin=12, spacing=8)
        close.setDefault(True)
        self.resize(520, 400)
        close.clicked.connect(self.accept)
        self.list.currentRowChanged.connect(self._describe)
        self.list.itemChanged.connect(self._tick)
        self.remove.clicked.connect(lambda: self.removed.emit(self.list.currentItem().text()))

    def show_backgrounds(self, backgrounds: Iterable[Background], current: str = "") -> None:
        """Rows are used again, since this is called while one's tick box is being clicked."""
        self._backgrounds = list(backgrounds)
        self.list.blockSignals(True)
        while self.list.count() > len(self._backgrounds):
            self.list.takeItem(self.list.count() - 1)
        for index, each in enumerate(self._backgrounds):
            item = self.list.item(index) or QListWidgetItem(self.list)
            item.setText(each.name)
            item.setCheckState(Qt.CheckState.Checked if each.shown else Qt.CheckState.Unchecked)
            if self._read_only:
                item.setFlags(item.flags() & ~Qt.ItemFlag.ItemIsUserCheckable)
            if each.name == current or self.list.currentRow() < 0:
                self.list.setCurrentRow(index)
        self.list.blockSignals(False)
        self._describe(self.list.currentRow())

    def _describe(self, index: int) -> None:
        chosen = self._backgrounds[index]
        self.about.setText(chosen.about)
        self.cautions.show_notice(" ".join(chosen.cautions), "warning")
        obstacle = "The shoreline is built in. Untick it." * (chosen.layer == Shoreline())
        obstacle = "The project is read-only." if self._read_only else obstacle
        self.remove.setEnabled(not obstacle)
        set_tooltip(self.remove, obstacle)

    def _tick(self, item: QListWidgetItem) -> None:
        self.ticked.emit(item.text(), item.checkState() == Qt.CheckState.Checked)


class SystemDialog(QDialog):
    def __init__(self, parent: QWidget, question: str) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle("Coordinate system")
        self.question, self.answer = plain_label(question), QLineEdit()
        self.answer.setAccessibleName("Coordinate system")
        self.answer.setPlaceholderText("An EPSG code, WKT or a PROJ string")
        kinds = QDialogButtonBox.StandardButton
        buttons = QDialogButtonBox(kinds.Ok | kinds.Cancel)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        fill(self, self.question, self.answer, buttons, margin=12, spacing=8)
        self.resize(440, self.heightForWidth(440))
