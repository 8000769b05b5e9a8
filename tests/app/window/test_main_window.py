import sys

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog
from tidewright.app import error_log
from tidewright.engine import Project
from tidewright.engine.simulate.mooring import Mooring
from tidewright.widgets.window.manual import Manual

CONTROL = Qt.KeyboardModifier.ControlModifier


def test_adding_a_file_updates_the_results(user, mooring_project, tmp_path, monkeypatch):
    Mooring(samples=288, start="2025-05-04", deck_samples=0).write(tmp_path / "next.000")
    with Project(mooring_project) as project:
        before = project.run("metrics", "M").data["mean_speed"].values[5]
    chosen = ([str(tmp_path / "next.000")], "")
    monkeypatch.setattr(QFileDialog, "getOpenFileNames", lambda *_: chosen)
    user.open(mooring_project)
    user.press(Qt.Key.Key_I, CONTROL | Qt.KeyboardModifier.ShiftModifier)
    (result,) = user.project.results.values()
    assert user.project.deployment("M").samples == 864 + 288
    assert not user.project.out_of_date(result)
    assert result.data["mean_speed"].values[5] != before
    assert user.page.link.whole[1] - user.page.link.whole[0] == pytest.approx(4 * 86_400)


def test_f1_opens_the_manual(user):
    user.activate()
    user.qtbot.keyClick(user.window, Qt.Key.Key_F1)
    manual = user.window.findChild(Manual)
    assert manual.isVisible()
    assert manual.browser.toPlainText().startswith("Tidewright manual")
    manual.close()


@pytest.mark.qt_no_exception_capture
def test_an_unexpected_error_is_shown_and_logged_and_loses_nothing(
    user, mooring_project, tmp_path, monkeypatch
):
    monkeypatch.setattr(error_log, "log_path", lambda: tmp_path / "logs" / "errors.log")
    monkeypatch.setattr(sys, "excepthook", user.window.show_unexpected)
    user.open(mooring_project)
    user.window.jobs.submit("Faulty", lambda _: 1 / 0)
    user.wait()
    assert str(tmp_path / "logs" / "errors.log") in user.dialog.text()
    assert "ZeroDivisionError" in (tmp_path / "logs" / "errors.log").read_text()
    user.dialog.close()
    user.type(user.qc.rows["speed_max"].editor, "3")
    assert user.project.deployment("M").recipe.thresholds["speed_max"] == 3
