import shutil
import threading
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from PySide6.QtCore import QMimeData, QPoint, QPointF, Qt, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication
from tidewright.engine import Project
from tidewright.engine.core.backgrounds import Chart, Shoreline
from tidewright.engine.outputs.views import campaign
from tidewright.widgets.basics import dialogs
from tidewright.widgets.window.project_tree import CAMPAIGN


@pytest.fixture
def page(user, sites):
    """The campaign of A and B, in Admiralty Inlet, and C, in the Bay of Fundy."""
    with Project(sites) as project:
        project.set_setup("B", latitude=48.17, longitude=-122.75)
        project.set_setup("C", latitude=44.68, longitude=-65.76)
    user.open(sites)
    user.click_tree("Campaign")
    return user.workspace.campaign.page


def cells(page, column):
    model = page.table.model
    return [model.index(row, column).data() for row in range(model.rowCount())]


def test_it_is_first_in_the_tree_but_a_project_opens_on_what_it_showed(user, sites, tmp_path):
    old = Path(__file__).parents[2] / "engine/project/format_1.tide"
    user.open(Path(shutil.copy(old, tmp_path)))
    assert user.workspace.item.analysis == "harmonics"
    user.click_tree("Campaign")
    assert "out of date" in cells(user.workspace.campaign.page, 5)[1]
    user.open(sites)
    assert user.workspace.tree.topLevelItem(0).text(0) == "Campaign"
    assert user.workspace.item.name == "A"
    user.press(Qt.Key.Key_Home, Qt.KeyboardModifier.ControlModifier)
    assert not user.window.menus.actions["Delete"].isEnabled()
    user.restart()
    user.open(sites)
    assert user.workspace.place == CAMPAIGN
    assert cells(user.workspace.campaign.page, 0) == ["A", "B", "C"]


def test_a_click_on_the_map_the_timeline_or_the_table_opens_a_deployment(user, page):
    user.choose(page.areas, "Around A")
    dots, box = page.map.plot.figure.series[-1], page.map.plot.box
    user.click_at(box, dots.x[1], dots.y[1] + 3000)
    assert user.workspace.place == CAMPAIGN, "that was open water"
    user.click_at(box, dots.x[1], dots.y[1] + 100)
    assert user.workspace.item.name == "B"
    assert user.workspace.side.isVisible() and user.workspace.side.width() >= 300
    user.click_tree("Campaign")
    box = page.timeline.plot.box
    user.click_at(box, np.mean(box.viewRange()[0]), 2)
    assert user.workspace.item.name == "C"
    user.click_tree("Campaign")
    grid = page.table.grid
    user.click(grid.viewport(), grid.visualRect(page.table.model.index(0, 1)).center())
    assert user.workspace.item.name == "A"


def test_the_window_answers_while_health_is_being_checked(user, sites, qtbot, monkeypatch):
    go_on, check = threading.Event(), campaign.check_whole_record
    monkeypatch.setattr(campaign, "check_whole_record", lambda *a: go_on.wait(30) and check(*a))
    user.open(sites)
    tree, page = user.workspace.tree, user.workspace.campaign.page
    at = tree.visualItemRect(tree.topLevelItem(0)).center()
    QTest.mouseClick(tree.viewport(), Qt.MouseButton.LeftButton, pos=at)
    qtbot.waitUntil(lambda: cells(page, 4) == ["Checking…"] * 3, timeout=20_000)
    assert page.map.isVisible() and page.map.plot.figure.series[0].names[0] == "A, B, C"
    go_on.set()
    user.wait()
    assert cells(page, 4) == ["Caution"] * 3
    assert "Health: caution" in tree.topLevelItem(3).toolTip(0)


def test_with_no_position_it_says_where_to_give_one(user, mooring_project):
    user.open(mooring_project)
    user.click_tree("Campaign")
    page = user.workspace.campaign.page
    assert page.no_map.isVisible() and "Setup" in page.no_map.advice.text()
    assert page.timeline.isVisible() and not page.export.isEnabled()
    user.click_tree("M")
    for key, text in ("latitude", "48.15"), ("longitude", "-122.7"):
        user.click_tab(user.panels.tabs, "Setup")
        user.type(user.panels.editor(key), text)
    user.click_tree("Campaign")
    assert page.map.plot.figure.origin == pytest.approx((48.15, -122.7))


def test_the_map_is_exported_as_kml(user, page, tmp_path, monkeypatch):
    monkeypatch.setattr(dialogs, "file_to_save", lambda *a: tmp_path / f"map{next(iter(a[-1]))}")
    user.click(page.export)
    assert "<coordinates>-65.7600000,44.6800000<" in (tmp_path / "map.kml").read_text()


def test_a_chart_is_added_hidden_and_removed(user, page, tmp_path, monkeypatch):
    def kinds():
        return [type(layer) for layer in page.map.plot.background.layers]

    Image.new("RGB", (50, 50), "red").save(tmp_path / "scan.png")
    monkeypatch.setattr(dialogs, "file_to_open", lambda *_: tmp_path / "scan.png")
    user.click(page.backgrounds)
    dialog = user.dialog
    assert not dialog.remove.isEnabled()
    user.click(dialog.add)
    assert "scan.png is not georeferenced" in dialog.problem.label.text()

    (tmp_path / "scan.pgw").write_text("100\n0\n0\n-100\n520000\n5336000\n")
    user.click(dialog.add)
    for answer, asked in ("zone ten", "does not name"), ("32610", "not a known"):
        assert asked in user.dialog.question.text()
        QTest.keyClicks(user.dialog.answer, answer)
        QTest.keyClick(user.dialog.answer, Qt.Key.Key_Return)
        user.wait()
    assert "50 × 50 pixels of 100 m" in dialog.about.text() and not dialog.problem.isVisible()
    assert kinds() == [Shoreline, Chart]

    row = dialog.list.visualItemRect(dialog.list.item(1))
    user.click(dialog.list.viewport(), QPoint(row.left() + 10, row.center().y()))
    assert kinds() == [Shoreline]
    user.click(dialog.remove)
    user.answer("Remove")
    assert [each.name for each in user.project.backgrounds] == ["Shoreline"]
    assert dialog.list.count() == 1


def test_a_chart_lies_under_the_track_tab(user, blank, data, write_geotiff):
    pixels = np.full((9, 9, 3), (255, 0, 0), np.uint8)
    tie, scale = (0, 0, 0, -149.1, 64.6, 0), (0.01, 0.01, 0)
    blank.import_files(data / "vessel/tanana_002.PD0", "Tanana")
    blank.backgrounds.add(write_geotiff(pixels, {1024: 2, 2048: 4326}, tie, scale))
    blank.close()
    user.open(blank.path)
    user.click_tab(user.page, "Track")
    view = user.page.track
    at = view.canvas.mapFromScene(view.plot.box.mapToScene(QPointF(60, 40)))
    colour = view.canvas.viewport().grab().toImage().pixelColor(at)
    assert colour.red() - colour.green() > 150


def test_lines_that_are_dropped_on_a_project_become_a_background(user, mooring_project, tmp_path):
    (tmp_path / "lease.geojson").write_text('{"type": "Point", "coordinates": [1, 2]}')
    user.open(mooring_project)
    files, keys = QMimeData(), Qt.KeyboardModifier.NoModifier
    files.setUrls([QUrl.fromLocalFile(tmp_path / "lease.geojson")])
    for kind in QDragEnterEvent, QDropEvent:
        how = Qt.DropAction.CopyAction, files, Qt.MouseButton.LeftButton, keys
        QApplication.sendEvent(user.window, kind(QPoint(9, 9), *how))
    user.wait()
    assert "lease.geojson: 1 mark" in user.dialog.about.text()


def test_a_result_with_a_map_is_exported_as_kml(user, blank, data, tmp_path, monkeypatch):
    blank.import_files(data / "vessel/tanana_002.PD0", "Tanana", declination=20.3)
    verdict = blank.run("track", "Tanana").verdict
    blank.close()
    user.open(blank.path)
    user.click_tree("Vessel track")
    monkeypatch.setattr(dialogs, "file_to_save", lambda *a: ".kml" in a[-1] and tmp_path / "t.kml")
    user.click(user.workspace.results.page.export)
    text = (tmp_path / "t.kml").read_text("utf-8")
    assert f"<description>{verdict.capitalize()}:" in text and "<coordinates>-149.06" in text
