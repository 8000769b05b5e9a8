"""The manual, read offline from the same pages as the repository's docs."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import (
    QColor,
    QImage,
    QKeySequence,
    QShortcut,
    QTextBlock,
    QTextCursor,
    QTextDocument,
    QTextFrameFormat,
    QTextTable,
)
from PySide6.QtWidgets import (
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QPushButton,
    QSplitter,
    QTextBrowser,
    QWidget,
)

from ... import resources
from ..basics import theme
from ..basics.layout import column, row

FOLDER = Path(resources.__file__).parent.parent / "docs"
INDEX = FOLDER / "README.md"
_IMAGE_WIDTH = 720
_HEADING_OR_ENTRY = re.compile(r"^## (.+)|^\| \[([^\]]+)\]\(([^)#]+\.md)\)", re.MULTILINE)


def manual_contents() -> list[tuple[str, Path | None]]:
    """The index's titles, in order, each with its page. The heading of a group has none."""
    found = _HEADING_OR_ENTRY.findall(INDEX.read_text(encoding="utf-8"))
    entries = [(group or title, FOLDER / page if page else None) for group, title, page in found]
    return [("Contents", INDEX), *entries]


def anchor_of(heading: str) -> str:
    """What follows the # in a link to a heading, by GitHub's rule."""
    return re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-")


class Manual(QSplitter):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowFlag(Qt.WindowType.Window)
        self.setWindowTitle("Tidewright manual")
        self.search = QLineEdit(placeholderText="Search", clearButtonEnabled=True)
        self.back = QPushButton("Back")
        self.back.setEnabled(False)
        self.contents, self.browser = QListWidget(), _Browser()
        self._rows: dict[Path, int] = {}
        self._links_left: list[tuple[int, int]] = []  # each one's row, and place in the page
        for title, page in manual_contents():
            item = QListWidgetItem(title, self.contents)
            if page:
                self._rows[page.resolve()] = self.contents.row(item)
            else:
                _make_heading(item)
        above = row(self.search, self.back, stretch=self.search)
        self.addWidget(column(above, self.contents, margin=6, stretch=self.contents))
        self.addWidget(self.browser)
        self.setStretchFactor(1, 1)
        self.resize(1120, 660)
        self.setSizes([240, 880])
        self.contents.currentRowChanged.connect(self._open)
        self.browser.anchorClicked.connect(self._follow)
        self.search.textChanged.connect(self._filter)
        self.search.returnPressed.connect(self._find_next)
        self.back.clicked.connect(self._go_back)
        QShortcut(QKeySequence.StandardKey.Back, self, self.back.click)
        self.contents.setCurrentRow(0)

    def _follow(self, link: QUrl) -> None:
        """Only the manual's own pages open: the app never reaches for the network."""
        shown = self.browser.page
        target = (shown.parent / link.path()).resolve() if link.path() else shown
        if link.isRelative() and target in self._rows:
            place = self.browser.verticalScrollBar().value()
            self._links_left.append((self.contents.currentRow(), place))
            self.back.setEnabled(True)
            self.contents.setCurrentRow(self._rows[target])
            self.browser.show_heading(link.fragment())

    def _go_back(self) -> None:
        page_row, place = self._links_left.pop()
        self.back.setEnabled(bool(self._links_left))
        self.contents.setCurrentRow(page_row)
        self.browser.scroll_to(place)

    def _open(self, page_row: int) -> None:
        for page, its_row in self._rows.items():
            if its_row == page_row:
                self.browser.show_page(page)
                self._find_next()

    def _find_next(self) -> None:
        if not self.browser.find(words := self.search.text()):
            self.browser.moveCursor(QTextCursor.MoveOperation.Start)
            self.browser.find(words)

    def _filter(self, words: str) -> None:
        for page, page_row in self._rows.items():
            text = " ".join(page.read_text(encoding="utf-8").lower().split())
            self.contents.setRowHidden(page_row, words.lower() not in text)


def _make_heading(item: QListWidgetItem) -> None:
    font = item.font()
    font.setBold(True)
    item.setFont(font)
    item.setFlags(Qt.ItemFlag.NoItemFlags)


class _Browser(QTextBrowser):
    def __init__(self) -> None:
        super().__init__()
        self.page = INDEX
        self.setOpenLinks(False)

    def show_page(self, page: Path) -> None:
        # Styled before it is shown: a change during Qt's lazy layout loses a long page's text.
        self.page, before, document = page, self.document(), QTextDocument(self)
        document.setDefaultFont(self.font())
        document.setDocumentMargin(18)
        document.setMarkdown(page.read_text(encoding="utf-8"))
        _rule_tables(document)
        _space_headings(document)
        is_ours = before.parent() is self  # Qt deletes only the one that it made
        self.setDocument(document)
        if is_ours:
            before.deleteLater()

    def show_heading(self, anchor: str) -> None:
        """Scrolls to that heading, or to the top if the page has none such."""
        layout = self.document().documentLayout()
        named = (each for each in _headings(self.document()) if anchor_of(each.text()) == anchor)
        self.scroll_to(next((int(layout.blockBoundingRect(each).top()) for each in named), 0))

    def scroll_to(self, place: int) -> None:
        # A long page is laid out bit by bit, and cannot scroll past the part that is done.
        self.document().documentLayout().blockBoundingRect(self.document().lastBlock())
        self.verticalScrollBar().setValue(place)

    def loadResource(self, kind: int, name: QUrl | str) -> Any:
        if kind != QTextDocument.ResourceType.ImageResource.value:
            return None
        image, ratio = QImage(str(self.page.parent / QUrl(name).path())), self.devicePixelRatioF()
        width = min(image.width(), round(_IMAGE_WIDTH * ratio))
        image = image.scaledToWidth(width, Qt.TransformationMode.SmoothTransformation)
        image.setDevicePixelRatio(max(1.0, width / _IMAGE_WIDTH))
        return image


def _headings(document: QTextDocument) -> Iterator[QTextBlock]:
    block = document.firstBlock()
    while block.isValid():
        if block.blockFormat().headingLevel():
            yield block
        block = block.next()


def _space_headings(document: QTextDocument) -> None:
    for heading in _headings(document):
        look = heading.blockFormat()
        look.setTopMargin(16)
        look.setBottomMargin(6)
        QTextCursor(heading).setBlockFormat(look)


def _rule_tables(document: QTextDocument) -> None:
    for frame in document.rootFrame().childFrames():
        if isinstance(frame, QTextTable):
            look = frame.format()
            look.setCellPadding(4)
            look.setBorderCollapse(True)
            look.setBorderStyle(QTextFrameFormat.BorderStyle.BorderStyle_Solid)
            look.setBorderBrush(QColor(theme.current().border))
            look.setTopMargin(6)
            look.setBottomMargin(10)
            frame.setFormat(look)
