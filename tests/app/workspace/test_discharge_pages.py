import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from tidewright.engine import Project
from tidewright.engine.simulate.river import River


def test_ticking_crossings_and_choosing_a_law(user, tmp_path):
    with Project(tmp_path / "river.tide", create=True) as project:
        project.import_files(River(boat_speed=1.5).gauging(tmp_path, 3), "R", draft=0.2)
        totals = project.run("section", "R").data.crossing_total_discharge.values
    user.open(project.path)
    user.click_tree("Section")
    pages = user.workspace.results.page.pages

    def tick(view, row):
        grid = pages.views()[view].grid
        box = grid.visualRect(grid.model().index(row, 0))
        user.click(grid.viewport(), QPoint(box.left() + 12, box.center().y()))
        (result,) = user.project.results.values()
        return result

    user.click_tab(pages, "Crossings")
    result = tick(0, 1)
    assert result.settings["crossings"] == "1, 3"
    assert float(result.data.total_discharge[0]) == pytest.approx(totals[::2].mean(), rel=0.005)
    assert tick(0, 0).settings["crossings"] == tick(0, 2).settings["crossings"] == "3"
    grid = pages.views()[0].grid
    grid.setCurrentIndex(grid.model().index(0, 0))
    QTest.keyClick(grid, Qt.Key.Key_Space)
    user.wait()
    assert pages.views()[0].model.table.columns[0].values.tolist() == [True, False, True]

    user.click_tab(pages, "Extrapolation")
    offered = pages.views()[1].model.table.columns[4].values[2]
    result = tick(1, 2)
    assert (result.settings["top"], result.settings["bottom"]) == ("constant", "no slip")
    assert float(result.data.total_discharge[0]) == pytest.approx(offered)
    assert tick(1, 2).settings["top"] == "auto"
