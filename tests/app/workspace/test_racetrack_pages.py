import pytest
from tidewright.engine import Project
from tidewright.engine.simulate.sea_trial.steel_hull import SteelHull
from tidewright.engine.simulate.survey import Survey
from tidewright.widgets.basics.findings import OfferButton
from tidewright.widgets.figures.view import FigureView
from tidewright.widgets.results.result_view import ResultPage


def test_a_click_picks_a_bin_and_a_drag_moves_one(user, tmp_path):
    with Project(tmp_path / "s.tide", create=True) as project:
        project.import_files(Survey(interval=4, cells=8).write(tmp_path / "s.enx"), "S", draft=1.2)
        before = project.run("racetrack", "S").data
    x, y = before["x"].values[6], before["y"].values[6]
    user.open(project.path)
    user.click_tree("Racetrack survey")
    page = user.window.findChild(ResultPage)

    def plot():
        return next(view for view in page.findChildren(FigureView) if view.isVisible()).plot

    user.click_at(plot().box, x + 20, y)
    user.click_tab(page.pages, "Bin")
    assert plot().figure.title == "Bin 7 is accepted"

    user.click_tab(page.pages, "Layout")
    user.drag(plot().box, (x, y), (x - 100, y), (x - 200, y + 100))
    (result,) = user.project.results.values()
    assert result.data["x"].values[6] == pytest.approx(x - 200, abs=5)
    assert result.settings["bins"].count(";") == before.sizes["bin"] - 1
    user.click_tab(page.pages, "Bin")
    assert plot().figure.title == "Bin 7 is rejected: no pass has enough values"


def test_a_button_sets_the_compass_curve_and_the_track_is_then_sound(user, tmp_path):
    survey = Survey(hours=0.6, cells=4, deviation=SteelHull().deviation)
    with Project(tmp_path / "s.tide", create=True) as project:
        project.import_files(survey.write(tmp_path / "s.enx"), "S", draft=1.2, declination=0)
        assert project.run("track", "S").verdict == "caution"
    user.open(project.path)
    user.click_tree("Vessel track")
    (button,) = (b for b in user.window.findChildren(OfferButton) if b.isVisible())
    assert "“Compass deviation”" in button.label.text()
    user.click(button)
    (result,) = user.project.results.values()
    assert user.project.deployment("S").setup.compass_deviation
    assert result.verdict == "sound"
