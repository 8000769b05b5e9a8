"""The window keeps up with a file that grows, and leaves the user's view alone."""

import pytest
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QFileDialog, QLineEdit
from tidewright.app.window import following
from tidewright.engine import Project
from tidewright.engine.simulate.survey import Survey
from tidewright.widgets.figures.view import FigureView


@pytest.fixture
def record(user, qtbot, tmp_path, monkeypatch):
    """Starts following; call it to have the first so many of 360 ensembles written and shown."""
    pings, folder = Survey(hours=0.2).write(tmp_path / "whole").read_bytes(), tmp_path / "Race"
    folder.mkdir()
    monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *_: str(folder))
    monkeypatch.setattr(following, "USUAL_SECONDS", 0.05)
    user.window.menus.actions["Follow a running survey"].trigger()
    assert user.dialog.name.isEnabled()
    user.click(user.dialog.go)
    user.activate()

    def write(count):
        with (folder / "a.PD0").open("ab") as file:
            file.write(pings[file.tell() : count * len(pings) // 360 + 20])
        label = user.window.follow_notice.label
        qtbot.waitUntil(lambda: f": {count} samples" in label.text(), timeout=60_000)
        user.wait()

    return write


def test_the_record_and_then_its_result_keep_up(user, record, qtbot):
    assert "Waiting for data" in user.window.follow_notice.label.text()
    record(150)
    link = user.page.link
    user.press("+")
    zoomed, last = link.span, link.whole[1]
    user.click_tab(user.panels.tabs, "Setup")
    draft = user.panels.editor("draft")
    draft.setFocus()
    QTest.keyClicks(draft, "1.")
    record(200)
    assert (link.span, link.whole[1]) == (zoomed, pytest.approx(last + 100))
    assert (QApplication.focusWidget(), draft.text()) == (draft, "1.")
    QTest.keyClicks(draft, "2\t")
    assert user.project.deployment("Race").setup.draft == 1.2

    user.workspace.open_analysis("track")
    user.click(user.panels.analyse.run)
    results, before = user.workspace.results, user.workspace.item.data.sizes["time"]
    view = next(v for v in results.page.pages.views() if isinstance(v, FigureView))
    user.scroll(view.plot.box, 0, 0, 3)
    (left, right), _ = view.plot.box.viewRange()
    seconds = results.panel.form.editor("average_seconds")
    assert isinstance(seconds, QLineEdit)
    seconds.setText("7")
    record(330)
    assert results.result.data.sizes["time"] > 1.5 * before and results.page.stale.isHidden()
    (new_left, new_right), _ = view.plot.box.viewRange()
    assert new_right - new_left == pytest.approx(right - left, rel=0.02)
    assert (seconds.text(), user.window.session.undo.count()) == ("7", 1)

    user.click(user.window.follow_notice.button)
    qtbot.waitUntil(lambda: user.window.following is None, timeout=60_000)
    assert user.window.follow_notice.isHidden() and len(user.project.results) == 1
    assert not user.project.out_of_date(results.result)


def test_closing_the_window_finishes_the_record(user, record):
    record(20)
    path = user.project.path
    user.restart()
    with Project(path) as project:
        assert project.history("Race")[-1][1] == "Stop following Race"
