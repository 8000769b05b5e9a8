from tidewright.engine import Project
from tidewright.engine.core.times import to_seconds
from tidewright.engine.simulate.wave_site import WaveSite
from tidewright.engine.simulate.waves import Sea
from tidewright.widgets.figures.view import FigureView
from tidewright.widgets.results.result_view import ResultPage


def test_the_highest_sea_shows_first_and_a_click_picks_another(user, tmp_path):
    WaveSite([Sea(height, repeat=256) for height in (1, 2)]).write_signature(tmp_path / "p.ad2cp")
    with Project(tmp_path / "p.tide", create=True) as project:
        project.import_files(tmp_path / "p.ad2cp", "P", mount_height=0.8)
        time = project.run("waves", "P").data["time"].values
    user.open(project.path)
    user.click_tree("Waves")
    page = user.window.findChild(ResultPage)
    assert user.workspace.results.panel.form.editor("still_water").parent().isHidden()
    user.click_tab(page.pages, "Spectra")

    def plot(place):
        return [view for view in page.findChildren(FigureView) if view.isVisible()][place].plot

    assert plot(1).figure.title == "2024-06-01 01:02 UTC"
    user.click_at(plot(0).box, to_seconds(time)[0], 0.1)
    assert plot(1).figure.title == "2024-06-01 00:02 UTC"
