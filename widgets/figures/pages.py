"""The pages of a result, as tabs."""

from collections.abc import Sequence

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import (
    QFrame,
    QHBoxLayout,
    QMenu,
    QScrollArea,
    QTabWidget,
    QToolButton,
    QWidget,
)

from ...engine.core.figures import Figure, Page, Table
from ..basics.icons import icon
from ..basics.labels import set_tooltip, without_mnemonic
from ..basics.layout import Holder, fill
from .scale import is_time
from .table import MOST_ROWS_OF_SHORT_TABLE, TableView
from .view import FigureView

View = FigureView | TableView

_HALF_PAGE_WIDTH = 370


class PagesView(QTabWidget):
    """A page is built when it is first looked at."""

    changed = Signal(object)
    """`Changes`, from a click or a drag on a page."""

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._pages: list[Page] = []
        self._banner = ""
        self.currentChanged.connect(self._build)
        self.all_pages = QToolButton()
        self.all_pages.setIcon(icon("chevron"))
        self.all_pages.setAccessibleName("All pages")
        set_tooltip(self.all_pages, "All pages")
        self.all_pages.clicked.connect(self._list_pages)
        self.setCornerWidget(self.all_pages)
        self.setUsesScrollButtons(True)

    def show_pages(
        self, pages: Sequence[Page], banner: str = "", lead: QWidget | None = None
    ) -> None:
        """Replace the pages. The tab of the same title, or else the same place, stays in front.

        `banner` goes over every plot that is saved or copied from them, and `lead` at the top of
        the first page.
        """
        index = self.currentIndex()
        titles = [page.title for page in pages]
        if index >= 0 and self._pages[index].title in titles:
            index = titles.index(self._pages[index].title)
        elif len(pages) != len(self._pages):
            index = 0
        self._pages, self._banner = list(pages), banner
        with QSignalBlocker(self):
            # Tabs are reused, so that the bar neither flickers nor takes the keyboard's focus.
            while self.count() > len(pages):
                surplus = self.widget(self.count() - 1)
                self.removeTab(self.count() - 1)
                surplus.deleteLater()
            while self.count() < len(pages):
                tab = _Tab()
                tab.changed.connect(self.changed)
                self.addTab(tab, "")
            for number, title in enumerate(titles):
                self.setTabText(number, without_mnemonic(title))
                self._tab(number).is_stale = True
            self.setCurrentIndex(index)
        if pages:
            self._tab(0).lead_with(lead)
        self._build(self.currentIndex())
        self._offer_list()

    def views(self) -> list[View]:
        """The views of the page in front, in the order of its items."""
        return self._tab(self.currentIndex()).views if self._pages else []

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._offer_list()

    def _offer_list(self) -> None:
        self.all_pages.setVisible(self.tabBar().sizeHint().width() > self.width())

    def _list_pages(self) -> None:
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        for index in range(self.count()):
            action = menu.addAction(self.tabText(index))
            action.triggered.connect(lambda _=False, index=index: self.setCurrentIndex(index))
        menu.popup(self.all_pages.mapToGlobal(self.all_pages.rect().bottomLeft()))

    def _tab(self, index: int) -> "_Tab":
        tab = self.widget(index)
        assert isinstance(tab, _Tab)
        return tab

    def _build(self, index: int) -> None:
        if index >= 0 and self._tab(index).is_stale:
            self._tab(index).show_page(self._pages[index], self._banner)


class _Tab(QScrollArea):
    """It scrolls only when the window is too small for its page."""

    changed = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self.setWidgetResizable(True)
        self.views: list[View] = []
        self.is_stale = True
        self._arranged: object = None
        self._lead, self._body = Holder(), Holder()
        self._lead.hide()
        sheet = QFrame()
        sheet.setProperty("sheet", True)
        fill(sheet, self._lead, self._body, stretch=self._body, margin=(12, 10, 12, 8), spacing=10)
        self.setWidget(sheet)

    def lead_with(self, lead: QWidget | None) -> None:
        if lead is not None:
            self._lead.hold(lead)
        self._lead.setHidden(lead is None)

    def show_page(self, page: Page, banner: str) -> None:
        """Views are used again where they can be, so that they keep their zoom, sort and scroll."""
        self.is_stale = False
        old = dict(enumerate(self.views))
        self.views = [self._view_of(item, old.get(n)) for n, item in enumerate(page.items)]
        for view in self.views:
            if isinstance(view, FigureView):
                view.canvas.banner = banner
        # Under a lead, there is height for only one row.
        is_led = not self._lead.isHidden()
        rows = [list(range(len(self.views)))] if is_led else _arrange(page.items, self.views)
        arranged = self.views, rows, [_is_short(item) for item in page.items]
        if arranged != self._arranged:
            self._arranged = arranged
            self._lay_out(page, rows)

    def _view_of(self, item: Table | Figure, old: View | None) -> View:
        if isinstance(item, Table) and isinstance(old, TableView):
            old.show_table(item)
            return old
        if isinstance(item, Figure) and isinstance(old, FigureView):
            old.show_figure(item)
            return old
        view = TableView(item) if isinstance(item, Table) else FigureView(item)
        view.changed.connect(self.changed)
        return view

    def _lay_out(self, page: Page, rows: list[list[int]]) -> None:
        body = QWidget()
        layout = fill(body, spacing=10)
        for row in rows:
            line = QHBoxLayout()
            line.setSpacing(16)
            for index in row:
                line.addWidget(self.views[index], 1)
            layout.addLayout(line, int(not all(_is_short(page.items[i]) for i in row)))
        layout.addStretch()
        self._body.hold(body)


def _arrange(items: Sequence[Table | Figure], views: Sequence[View]) -> list[list[int]]:
    """Rows of one or two items. Wide tables, and time series if there is room, get a whole row."""
    wide_tables = {
        index
        for index, view in enumerate(views)
        if isinstance(view, TableView) and view.grid.natural_width() > _HALF_PAGE_WIDTH
    }
    if len(items) == 2:  # A few rows beside a figure would leave half the page blank.
        wide_tables |= {index for index, item in enumerate(items) if _is_short(item)}
    time_series = {index for index, item in enumerate(items) if _runs_in_time(item)}
    for wide in wide_tables | time_series, wide_tables, set():
        rows: list[list[int]] = []
        for index in range(len(items)):
            unpaired = [row for row in rows if len(row) == 1 and row[0] not in wide]
            if unpaired and index not in wide:
                unpaired[0].append(index)
            else:
                rows.append([index])
        if sum(not all(_is_short(items[index]) for index in row) for row in rows) <= 2:
            break
    return rows


def _is_short(item: Table | Figure) -> bool:
    return isinstance(item, Table) and item.rows <= MOST_ROWS_OF_SHORT_TABLE


def _runs_in_time(item: Table | Figure) -> bool:
    if isinstance(item, Table):
        return False
    return any(is_time(series.x) for series in item.series) or (
        item.image is not None and is_time(item.image.x)
    )
