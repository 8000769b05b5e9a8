import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from tidewright.engine import Project
from tidewright.engine.analyses.wake.grid import Frame
from tidewright.engine.simulate.wake import Drifts, River

RIVER = River()


def test_the_box_the_turbine_the_axis_and_the_drifts_answer_the_mouse(user, tmp_path):
    frame = Frame(RIVER.latitude, RIVER.longitude, RIVER.axis)
    with Project(tmp_path / "river.tide", create=True) as project:
        drifts = Drifts(count=12, x_range=(-20, 24), y_range=(-3, 3), rate=4, gps_rate=2)
        log = drifts.write(tmp_path / "a.ad2cp")
        project.import_files(tmp_path / "a.ad2cp", "A", gps=log, draft=0.25)
        keys = {"box_x_to": 20, "box_y_from": -3, "box_y_to": 3, "assign": "7-12=B"}
        before = project.run("wake", "A", **vars(frame), **keys).data.energy_loss.values
    user.open(project.path)
    user.click_tree("Wake")
    pages = user.workspace.results.page.pages

    def result():
        return next(iter(user.project.results.values()))

    def plot(index):
        return pages.views()[index].canvas.shown.box

    def double_click(row):
        grid = pages.views()[1].grid
        at = grid.visualRect(grid.model().index(row, 1)).center()
        for send in QTest.mouseClick, QTest.mouseDClick:
            send(grid.viewport(), Qt.MouseButton.LeftButton, pos=at)
        user.wait()

    user.click_tab(pages, "Summary")
    user.drag(plot(1), (20, 3), (16, 3), (12, 3))
    assert result().settings["box_x_to"] == pytest.approx(12, abs=0.3)
    assert (result().data.energy_loss < before).all()

    user.click_tab(pages, "Plan")
    user.click_at(plot(0), 6, 2)
    user.click_tab(pages, "Cross section")
    shown = user.workspace.results.session.view_of(f"result {result().key}")["controls"]
    assert result().data.x[shown["station"]] == 6

    user.click_tab(pages, "Drifts")
    double_click(1)
    assert result().data.drift_status.values[:3].tolist() == ["used", "excluded", "used"]
    double_click(1)
    assert result().settings["exclude"] is None
    moves = result().pages(action=2)[1].items[1].picked(0)
    assert user.project.recompute(result(), **moves).data.drift_case.values.tolist() == list(
        "BAAAAABBBBBB"
    )

    user.drag(plot(0), (0, 0), (-2, 1), (-5, 2))
    moved = result().settings
    place = frame.place(np.array([moved["latitude"]]), np.array([moved["longitude"]]))
    np.testing.assert_allclose(place[:, 0], [-5, 2], atol=0.3)
    assert moved["axis"] == RIVER.axis
    tip = result().pages()[1].items[0].handles[0].points[1][0]
    user.drag(plot(0), (tip, 0), (tip, -1), (tip, -2))
    assert result().settings["axis"] == pytest.approx(107 + np.degrees(np.arctan(2 / tip)), abs=1.5)
    assert result().settings["latitude"] == moved["latitude"]
