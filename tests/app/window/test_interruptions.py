"""What the user is doing survives whatever else happens, and nothing lingers from before."""

import shutil
import threading

import pytest
from PySide6.QtCore import QEvent, QPointF, QRect, Qt
from PySide6.QtGui import QMouseEvent, QScreen
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication
from tidewright.app.state import preferences
from tidewright.engine import Project
from tidewright.engine.core.errors import TidewrightError
from tidewright.engine.simulate.mooring import Mooring

LEFT, NO_KEYS = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier


def hold_up_jobs(user, error=None):
    """Jobs wait until the event that is returned is set."""
    release = threading.Event()

    def work(progress):
        assert release.wait(60)
        if error:
            raise error

    user.window.jobs.submit("Waiting", work)
    return release


def begin_typing(user, key, text):
    editor = user.panels.editor(key)
    editor.setFocus()
    editor.selectAll()
    QTest.keyClicks(editor, text)
    return editor


def test_a_result_that_is_ready_leaves_a_half_typed_value_alone(user, sites):
    user.open(sites)
    user.workspace.open_analysis("metrics")
    release = hold_up_jobs(user)
    QTest.mouseClick(user.panels.analyse.run, LEFT)
    editor = begin_typing(user, "declination", "-1")
    release.set()
    user.wait()
    assert editor.hasFocus() and editor.text() == "-1"
    assert user.project.deployment("A").setup.declination == 15
    assert user.window.job_bar.readout.text() == "Site metrics of A is ready, in the tree."
    QTest.keyClicks(editor, "7.25\r")
    assert user.project.deployment("A").setup.declination == -17.25


@pytest.mark.parametrize("key", ["declination", "speed_max"])
def test_a_job_that_fails_saves_no_half_typed_value(user, sites, key):
    user.open(sites)
    before = user.project.state("A")
    release = hold_up_jobs(user, TidewrightError("No."))
    editor = begin_typing(user, key, "1")
    release.set()
    user.wait()
    user.qtbot.waitUntil(lambda: not editor.hasFocus())
    user.answer("OK")
    user.activate()
    user.window.session.changed.emit()
    assert user.project.state("A") == before and editor.text() == "1"
    QTest.keyClicks(editor, ".5")
    QTest.keyClick(editor, Qt.Key.Key_S, Qt.KeyboardModifier.ControlModifier)
    after = user.project.state("A")
    assert (after.setup.as_dict() | dict(after.recipe.thresholds))[key] == 1.5, "a command ends it"


def test_changed_settings_are_marked_after_a_cancelled_recompute(user, mooring_project):
    with Project(mooring_project) as project:
        before = project.run("metrics", "M").settings["average_minutes"]
    user.open(mooring_project)
    user.click_tree("Site metrics")
    page, panel = user.workspace.results.page, user.workspace.results.panel
    user.click_tab(panel, "Settings")
    user.type(panel.form.editor("average_minutes"), "30")
    QTest.mouseClick(panel.recompute, LEFT)
    QTest.mouseClick(user.window.job_bar.cancel, LEFT)
    user.wait()
    assert user.workspace.item.settings["average_minutes"] == before
    assert page.edited.isVisible()
    assert page.edited.label.text() == "This result is from before you changed “Averaging”."
    user.click(page.edited.button)
    assert panel.form.values()["average_minutes"] == before and not page.edited.isVisible()
    user.type(panel.form.editor("average_minutes"), "30")
    user.click(panel.recompute)
    assert user.workspace.item.settings["average_minutes"] == 30 and not page.edited.isVisible()


def test_nothing_lingers_from_another_deployment(user, sites, tmp_path):
    with Project(sites) as project:
        project.set_qc("B", speed_max=2)
    user.open(sites)
    user.click_tree("B")
    box = user.page.plots.series_box
    alone = box.viewRange()[1]
    user.click_tree("A")
    user.press(Qt.Key.Key_B)
    user.press(Qt.Key.Key_R)
    assert user.hover(box, sum(user.page.link.span) / 2, 1)
    user.click_tree("B")
    assert user.page.tool_bar.tool == "pan" and not user.page.tool_bar.restore.isChecked()
    assert not user.window.job_bar.readout.text()
    assert box.viewRange()[1] == pytest.approx(alone)
    assert alone[1] < 2.3


def test_the_second_click_on_a_recent_project_does_not_reach_the_plot(user, mooring_project):
    preferences.add_recent(mooring_project)
    user.restart()
    recent, window = user.window.welcome.recent, user.window
    at = recent.viewport().mapTo(window, recent.visualItemRect(recent.item(0)).center())

    def click(milliseconds):
        for kind, held in (
            (QEvent.Type.MouseButtonPress, LEFT),
            (QEvent.Type.MouseButtonRelease, Qt.MouseButton.NoButton),
        ):
            target = window.childAt(at)
            local, on_screen = QPointF(target.mapFrom(window, at)), QPointF(window.mapToGlobal(at))
            event = QMouseEvent(kind, local, on_screen, LEFT, held, NO_KEYS)
            event.setTimestamp(milliseconds)
            QApplication.sendEvent(target, event)

    click(1000)
    user.qtbot.wait(50)
    assert user.page.plots.isAncestorOf(window.childAt(at))
    click(1150)
    assert user.panels.selection.cell is None
    user.wait()
    click(3000)
    assert user.panels.selection.cell is not None, "a later click is meant"


def test_the_window_fits_a_small_screen_whatever_the_names(user, tmp_path, monkeypatch):
    name = "OS75_BroadBand_TidalRace_Survey_20240314T060000_001_000000_" + "x" * 90
    Mooring(samples=300).write(tmp_path / "m.000")
    with Project(tmp_path / "long.tide", create=True) as project:
        project.import_files(shutil.copy(tmp_path / "m.000", tmp_path / f"{name}.000"), name)
        project.run("metrics", name)
    monkeypatch.setattr(QScreen, "availableSize", lambda _: QRect(0, 0, 1366, 728).size())
    user.quit()
    preferences.put("geometry", None)
    user.window = type(user.window)()
    user.window.show()
    user.open(project.path)
    sizes = []
    for tabs in user.panels.tabs, user.page:
        for index in range(tabs.count()):
            tabs.setCurrentIndex(index)
            user.wait()
            sizes.append(user.window.size())
    user.click_tree("Site metrics")
    assert user.workspace.results.page.title.text() == f"Site metrics of {name}"
    for size in *sizes, user.window.size():
        assert size.width() <= 1366 and size.height() <= 728 - 32


def test_positions_are_taken_as_navigators_write_them(user, sites):
    user.open(sites)
    for key, text in (
        ("latitude", "42 22,7 N"),
        ("longitude", "70.78W"),
        ("declination", "14°30' W"),
    ):
        user.type(user.panels.editor(key), text)
    setup = user.project.deployment("A").setup
    assert setup.latitude == pytest.approx(42 + 22.7 / 60)
    assert (setup.longitude, setup.declination) == (-70.78, -14.5)
