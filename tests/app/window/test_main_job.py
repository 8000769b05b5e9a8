"""From a real file to reviewed currents and harmonics, through the window."""

import threading

import numpy as np
import pytest
from PySide6.QtCore import QMimeData, QPoint, QPointF, Qt, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QApplication, QFileDialog
from tidewright.engine import Project
from tidewright.engine.core.times import to_seconds
from tidewright.engine.simulate.wake import Drifts, River
from tidewright.widgets.basics import dialogs


def drop(user, *paths):
    mime = QMimeData()
    mime.setUrls([QUrl.fromLocalFile(str(path)) for path in paths])
    how = (
        Qt.DropAction.CopyAction,
        mime,
        Qt.MouseButton.LeftButton,
        Qt.KeyboardModifier.NoModifier,
    )
    QApplication.sendEvent(user.window, QDragEnterEvent(QPoint(400, 300), *how))
    QApplication.sendEvent(user.window, QDropEvent(QPointF(400, 300), *how))
    user.wait()


def shown_values(user):
    return np.count_nonzero(np.isfinite(user.page.plots.image.image))


def test_import_review_analyse_quit_and_reopen(user, data, monkeypatch):
    raw = data / "rdi" / "9991wh000.000"
    monkeypatch.setattr(QFileDialog, "getOpenFileNames", lambda *_: ([str(raw)], ""))
    user.click(user.window.welcome.import_button)
    assert "Workhorse" in user.dialog.found.text()
    user.type(user.dialog.setup.editor("latitude"), "42.4")
    user.click(user.dialog.go)
    name, plots = "9991wh000", user.page.plots
    assert user.project.deployment(name).samples == 501

    before, histogram = shown_values(user), user.qc.histogram.plot.vb
    user.drag(histogram, (25, 1), (35, 1), (48, 1), release=False)
    assert shown_values(user) < 0.9 * before, "the plot follows while the button is still down"
    assert user.project.deployment(name).recipe.thresholds["correlation_min"] == 25
    user.release(histogram, (48, 1))
    threshold = user.project.deployment(name).recipe.thresholds["correlation_min"]
    assert threshold == pytest.approx(48, abs=0.5)
    after = shown_values(user)
    assert after < 0.9 * before

    start, end = to_seconds(np.array(["2004-05-20", "2004-05-23"], "datetime64[s]"))
    user.click_at(plots.image_box, start, 8.2)
    user.click(user.page.tool_bar.buttons[user.page.tool_bar.tools["window"]])
    user.drag(plots.image_box, (start, 10), (start + 9e4, 10), (end, 10))
    selection = user.panels.selection
    assert selection.cell == 3
    assert to_seconds(selection.start) == pytest.approx(start, abs=1500)
    assert to_seconds(selection.end) == pytest.approx(end, abs=1500)

    user.click_tab(user.panels.tabs, "Analyse")
    user.choose(user.panels.analyse.choice, "Tidal harmonics")
    user.click(user.panels.analyse.run)
    result = user.workspace.item
    assert result.provenance["inputs"][0]["selection"] == selection.as_dict()
    assert user.workspace.results.page.controls["cell"].currentText().startswith("Cell 3,")
    major = result.data["major"].sel(constituent="M2").values
    assert 0.03 < major[2] < 0.2

    user.restart()
    recent = user.window.welcome.recent
    user.click(recent.viewport(), recent.visualItemRect(recent.item(0)).center())
    assert user.workspace.item.name == result.name
    assert not user.workspace.results.page.stale.isVisible()
    np.testing.assert_array_equal(user.workspace.item.data["major"].sel(constituent="M2"), major)
    user.click_tree(name)
    assert user.qc.rows["correlation_min"].editor.text() == f"{threshold:g}"
    assert user.panels.selection == selection
    assert shown_values(user) == after


def test_a_dropped_table_takes_the_unit_chosen_in_the_dialog(user, tmp_path):
    path = tmp_path / "meter.csv"
    path.write_text("time,u,v\n2024-03-30 10:00,3,4\n2024-03-30 10:10,6,8\n")
    drop(user, path)
    user.choose(user.dialog.table.cellWidget(1, 1), "cm/s")
    user.click(user.dialog.go)
    np.testing.assert_allclose(user.project.read("meter")["north"][:, 0], [0.04, 0.08])


def test_columns_with_unknown_names_get_their_roles_in_the_dialog(user, tmp_path):
    path = tmp_path / "meter.csv"
    path.write_text("time,ost,nord\n2024-03-30 10:00,1,2\n2024-03-30 10:10,0.5,0.25\n")
    drop(user, path)
    user.choose(user.dialog.table.cellWidget(0, 2), "North velocity")
    user.choose(user.dialog.table.cellWidget(0, 1), "East velocity")
    user.click(user.dialog.go)
    np.testing.assert_allclose(user.project.read("meter")["east"][:, 0], [1, 0.5])


def test_an_ambiguous_date_is_asked_about(user, tmp_path):
    path = tmp_path / "meter.csv"
    path.write_text("time,u (m/s),v (m/s)\n03/04/2024 10:00,1,2\n03/04/2024 10:10,1,2\n")
    drop(user, path)
    user.click(user.dialog.go)
    assert not (tmp_path / "meter.tide").exists()
    user.click(user.dialog.buttons()[0])
    assert str(user.project.deployment("meter").start).startswith("2024-04-03")


@pytest.mark.parametrize(
    ("content", "cause"),
    [(b"", "empty"), (bytes(range(256)), "not in a format"), (None, "no file")],
)
def test_a_bad_file_gets_a_message_and_changes_nothing(user, mooring_project, content, cause):
    user.open(mooring_project)
    path = mooring_project.with_name("bad.000")
    if content is not None:
        path.write_bytes(content)
    drop(user, path)
    assert cause in user.dialog.text()
    assert "bad.000" in user.dialog.text()
    assert list(user.project.deployments) == ["M"]


def test_a_job_shows_its_progress_and_can_be_cancelled(user, qtbot):
    finished, never = [], threading.Event()

    def work(progress):
        while not never.wait(0.01):
            progress(0.4)

    user.window.jobs.submit("Long job", work, finished.append)
    bar = user.window.job_bar
    qtbot.waitUntil(lambda: bar.progress.value() == 400)
    assert bar.title.text() == "Long job"
    user.window.close()
    assert "still running" in user.dialog.text()
    user.dialog.close()
    user.click(bar.cancel)
    assert not finished
    assert not bar.progress.isVisible()


def test_a_result_goes_out_of_date_and_is_recomputed_with_one_click(user, mooring_project):
    with Project(mooring_project) as project:
        peak = float(project.run("metrics", "M").data["peak_speed"].max())
    user.open(mooring_project)
    user.type(user.qc.rows["speed_max"].editor, "1,5")
    user.click_tree("Site metrics")
    stale = user.workspace.results.page.stale
    assert stale.isVisible()
    user.click(stale.button)
    assert not stale.isVisible()
    assert float(user.workspace.item.data["peak_speed"].max()) <= 1.5 < peak
    assert len(user.project.results) == 1


def test_an_analysis_that_cannot_run_says_why(user, mooring_project):
    user.open(mooring_project)
    user.type(user.qc.rows["speed_max"].editor, "0")
    assert user.page.notice.isVisible()
    user.press(Qt.Key.Key_R, Qt.KeyboardModifier.ControlModifier)
    assert user.panels.analyse.notice.isVisible()
    assert not user.project.results
    user.click(user.page.notice.button)
    assert user.page.tool_bar.mode == "flags"


def test_rename_export_and_delete(user, mooring_project, tmp_path, monkeypatch):
    user.open(mooring_project)
    user.press(Qt.Key.Key_F2)
    user.dialog.setTextValue("<b>=A&B")
    user.dialog.accept()
    user.click_tree("<b>=A&B")
    monkeypatch.setattr(dialogs, "file_to_save", lambda *_: tmp_path / "out.csv")
    user.press(Qt.Key.Key_E, Qt.KeyboardModifier.ControlModifier)
    user.click(user.dialog.go)
    assert len((tmp_path / "out.csv").read_text().splitlines()) == 864 * 36 + 1
    user.press(Qt.Key.Key_Delete)
    user.answer("Delete")
    assert not user.project.deployments
    assert user.workspace.empty.isVisible()


def test_a_gps_log_dropped_with_a_drifter_is_joined_to_it(user, tmp_path):
    log = Drifts(River(), 1, rate=2, gps_rate=1).write(tmp_path / "drift.ad2cp")
    drop(user, log, tmp_path / "drift.ad2cp")
    assert user.dialog.gps.text() == str(log)
    user.click(user.dialog.go)
    assert user.dialog is None
    assert list(user.project.deployments) == ["drift", "drift (GPS)"]
    assert user.project.deployment("drift").situation.moving


def test_a_gps_log_dropped_with_a_mooring_stays_apart(user, data):
    drop(user, data / "rdi/RDI_test01.000", data / "gps/qstarz_bl-1000.gpx")
    assert not user.dialog.gps.text()
    user.click(user.dialog.go)
    user.click(user.dialog.go)
    assert [d.links for d in user.project.deployments.values()] == [{}, {}]


def test_an_export_takes_the_time_window_and_choices(user, mooring_project, tmp_path, monkeypatch):
    user.open(mooring_project)
    start, end = user.page.link.span
    user.press(Qt.Key.Key_W)
    user.drag(
        user.page.plots.series_box, (start + 3600, 1), (start + 7200, 1), ((start + end) / 2, 1)
    )
    user.click_tab(user.panels.tabs, "Select")
    box = user.panels.select.form.editor("depth_average")
    user.click(box, QPoint(6, box.height() // 2))
    monkeypatch.setattr(dialogs, "file_to_save", lambda *_: tmp_path / "out.csv")
    user.press(Qt.Key.Key_E, Qt.KeyboardModifier.ControlModifier)
    user.type(user.dialog.form.editor("average_minutes"), "60")
    user.click(user.dialog.go)
    header, *rows = (tmp_path / "out.csv").read_text().splitlines()
    assert header.startswith("time (UTC),east (m/s)") and 34 <= len(rows) <= 36
