import pytest
from PySide6.QtCore import QPoint, Qt, QUrl
from PySide6.QtWidgets import QWidget
from tidewright.widgets.window.manual import Manual, manual_contents


@pytest.fixture
def manual(qtbot):
    qtbot.addWidget(parent := QWidget())
    manual = Manual(parent)
    with qtbot.waitExposed(manual):
        manual.show()
    yield manual
    manual.close()


def top_line(manual):
    return manual.browser.cursorForPosition(QPoint(30, 8)).block().text()


def click_link(qtbot, manual, words):
    assert manual.browser.find(words)
    cursor = manual.browser.textCursor()
    cursor.setPosition(cursor.selectionStart() + 2)
    manual.browser.setTextCursor(cursor)
    place = manual.browser.cursorRect().center()
    qtbot.mouseClick(manual.browser.viewport(), Qt.MouseButton.LeftButton, pos=place)


def test_every_page_opens(manual):
    for row, (_, page) in enumerate(manual_contents()):
        if page:
            manual.contents.setCurrentRow(row)
            title = page.read_text("utf-8").splitlines()[0].removeprefix("# ")
            assert manual.browser.toPlainText().startswith(title)
            assert len(manual.browser.toPlainText()) > 200


def test_a_link_scrolls_to_its_heading_and_back_returns(manual, qtbot):
    click_link(qtbot, manual, "Analysis settings")
    click_link(qtbot, manual, "Tidal map")
    assert top_line(manual) == "tidal_map"
    manual.browser.anchorClicked.emit(QUrl("corrections.md#knock-down"))
    assert top_line(manual) == "Knock-down"
    qtbot.mouseClick(manual.back, Qt.MouseButton.LeftButton)
    assert top_line(manual) == "tidal_map"
    for _ in range(2):
        qtbot.mouseClick(manual.back, Qt.MouseButton.LeftButton)
    assert manual.contents.currentRow() == 0
    assert not manual.back.isEnabled()


def test_no_link_leaves_the_manual(manual):
    for link in "file:///review.md", "../README.md":
        manual.browser.anchorClicked.emit(QUrl(link))
        assert manual.contents.currentRow() == 0


def test_a_search_lists_the_pages_that_hold_the_words(manual, qtbot):
    qtbot.keyClicks(manual.search, "Tuktoyaktuk")
    pages = [(row, title) for row, (title, page) in enumerate(manual_contents()) if page]
    shown = [(row, title) for row, title in pages if not manual.contents.isRowHidden(row)]
    assert [title for _, title in shown] == ["Tidal harmonics"]
    manual.contents.setCurrentRow(shown[0][0])
    assert manual.browser.textCursor().selectedText() == "Tuktoyaktuk"
