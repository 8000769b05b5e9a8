from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from tidewright.engine import Project
from tidewright.engine.simulate.jet import JetSurvey


def test_the_slider_shows_the_flow_at_any_moment_on_one_scale(user, tmp_path):
    JetSurvey(hours=3, side=800, interval=20.0).write(tmp_path / "jet.enx")
    with Project(tmp_path / "jet.tide", create=True) as project:
        project.import_files(tmp_path / "jet.enx", "Jet", draft=1.2, declination=0)
        project.run("tidal_map", "Jet")
    user.open(project.path)
    user.click_tree("Tidal map")
    page = user.workspace.results.page
    moment, peak = page.controls["moment"], page.pages.views()[0].plot.figure
    assert peak.title.startswith("Flow at 2025-05-10 10:"), "it opens on the peak"

    QTest.keyClick(moment.slider, Qt.Key.Key_Home)
    first = page.pages.views()[0].plot.figure
    assert first.title == "Flow at 2025-05-10 08:00 UTC" == f"Flow at {moment.label.text()}"
    assert first.image.scale.limits == peak.image.scale.limits
    assert first.series[0].fastest == peak.series[0].fastest

    height = moment.slider.height() // 2
    QTest.mousePress(moment.slider, Qt.MouseButton.LeftButton, pos=QPoint(5, height))
    QTest.mouseMove(moment.slider, QPoint(moment.slider.width() - 1, height))
    assert page.pages.views()[0].plot.figure.title == "Flow at 2025-05-10 11:00 UTC"
    QTest.mouseRelease(moment.slider, Qt.MouseButton.LeftButton)
