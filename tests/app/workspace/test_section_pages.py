import pytest
from tidewright.engine import Project
from tidewright.engine.records.surveys.crossings import Line
from tidewright.engine.simulate.ferry import Ferry


def test_clicking_a_column_and_dragging_the_line(user, tmp_path):
    ferry = Ferry(days=4, width=1200, cells=6, deepest=20)
    ferry.write(tmp_path / "ferry.ENX")
    with Project(tmp_path / "ferry.tide", create=True) as project:
        project.import_files(tmp_path / "ferry.ENX", "F", draft=ferry.draft)
        found = project.run("ferry", "F", cell_width=400, mean_from=40, mean_to=60).data
    end = Line.parse(found.line).vector
    user.open(project.path)
    user.click_tree("Ferry section")
    pages = user.workspace.results.page.pages
    user.click_tab(pages, "Summary")
    height = float(found.depth_mean_major.sel(constituent="M2").mean())
    user.click_at(pages.views()[1].canvas.shown.box, 980, height)
    assert "at 1,000 m" in pages.views()[0].model.table.title

    user.click_tab(pages, "Map")
    path = [(share * end.real, share * end.imag) for share in (1, 0.8, 0.6)]
    user.drag(pages.views()[0].canvas.shown.box, *path)
    (result,) = user.project.results.values()
    assert Line.parse(result.settings["line"]).length == pytest.approx(0.6 * abs(end), rel=0.03)
    assert result.data.sizes["distance"] == 2
