"""A result opens on its answer; analyses are grouped; idle settings hide; constituents tick."""

from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QMenu, QToolButton
from tidewright.engine import Project
from tidewright.engine.analyses.analysis import Question
from tidewright.engine.simulate.mooring import Mooring

LEFT = Qt.MouseButton.LeftButton


def open_analysis(user, path, title):
    user.open(path)
    user.click_tree("M")
    user.click_tab(user.panels.tabs, "Analyse")
    user.choose(user.panels.analyse.choice, title)
    return user.panels.analyse.form


def test_a_result_opens_on_its_answer_which_follows_the_cell(user, mooring_project):
    open_analysis(user, mooring_project, "Site metrics")
    user.click(user.panels.analyse.run)
    page, (result,) = user.workspace.results.page, user.project.results.values()
    titles = [page.pages.tabText(index) for index in range(page.pages.count())]
    assert titles == ["Answer", *(each.title for each in result.pages())]
    card = page.headlines.cards[0]
    assert card.number.isVisible()
    assert card.number.text() == f"{float(result.data['hub_mean_speed']):.2f}"
    assert card.property("notice") == "warning", "three days may not give a site's means"
    assert page.headlines.verdict.text().startswith("Caution")

    user.choose(page.controls["cell"], page.controls["cell"].itemText(0))
    assert page.headlines.cards[0].number.text() == f"{float(result.data['mean_speed'][0]):.2f}"
    assert "cell 1," in page.pages.views()[0].title.text()
    user.click_tab(page.pages, "Summary")
    assert not page.headlines.isVisible()


def test_an_unreliable_number_does_not_look_like_a_good_one(user, mooring_project):
    with Project(mooring_project) as project:
        project.run("harmonics", "M")  # Three days cannot tell M2 from S2.
    user.open(mooring_project)
    user.click_tree("Tidal harmonics")
    top = user.workspace.results.page.headlines
    assert top.verdict.text().startswith("Unreliable")
    assert {(c.property("notice"), c.number.property("role")) for c in top.cards} == {
        ("bad", "error")
    }


def test_workable_windows_keep_their_warning_in_sight(user, tmp_path):
    Mooring(samples=1500, interval=1800, spike_share=0).write(tmp_path / "m.000")
    with Project(tmp_path / "m.tide", create=True) as project:
        project.import_files(
            tmp_path / "m.000", "M", mount_height=1, flood_direction=130, declination=15
        )
        project.run("prediction", "M", days=1, work_speed=0.01)
    user.open(project.path)
    user.click_tree("Tide prediction")
    top = user.workspace.results.page.headlines
    assert "not for navigation" in top.warning.label.text()
    assert top.warning.visibleRegion().boundingRect() == top.warning.rect()
    assert (top.cards[-1].number.text(), top.cards[-1].property("notice")) == ("none", "warning")


def test_analyses_are_listed_under_their_questions(user, mooring_project):
    open_analysis(user, mooring_project, "Site comparison")
    panel = user.panels.analyse
    assert panel.choice.itemText(panel.choice.currentIndex() + 1) == Question.TURBINE
    QTest.keyClick(panel.choice, Qt.Key.Key_Down)
    assert panel.analysis.name == "yield", "a question cannot be chosen"

    tides = next(menu for menu in user.window.findChildren(QMenu) if menu.title() == Question.TIDE)
    tides.popup(QPoint())
    QTest.mouseClick(tides, LEFT, pos=tides.actionGeometry(tides.actions()[0]).center())
    assert panel.analysis.name == "harmonics"


def test_settings_show_only_while_they_have_an_effect(user, mooring_project):
    form = open_analysis(user, mooring_project, "Tidal harmonics")
    assert not form.editor("p1_ratio").isVisible()
    user.click(form.editor("infer"), QPoint(6, form.editor("infer").height() // 2))
    assert form.editor("p1_ratio").isVisible()

    user.choose(user.panels.analyse.choice, "Turbine yield")
    form = user.panels.analyse.form
    assert not form.editor("axis").isVisible()
    user.choose(form.editor("yaw"), "fixed")
    assert form.editor("axis").isVisible()
    assert form.editor("efficiency").isVisible()
    user.type(form.editor("curve"), "1:0, 2:250")
    assert not form.editor("efficiency").isVisible()


def test_a_tide_gauge_is_not_asked_about_currents(user, tmp_path):
    rows = (f"2024-03-01 {hour:02}:00,{hour % 12 / 6:.2f}" for hour in range(24))
    (tmp_path / "g.csv").write_text("\n".join(["time,sea level (m)", *rows]))
    with Project(tmp_path / "g.tide", create=True) as project:
        project.import_files(tmp_path / "g.csv", "M")
    form = open_analysis(user, project.path, "Tide prediction")
    keys = "days", "height", "work_speed", "form"
    assert [key for key in keys if form.editor(key).isVisible()] == ["days"]


def test_constituents_are_ticked_and_those_out_of_reach_say_why(user, mooring_project):
    form = open_analysis(user, mooring_project, "Tidal harmonics")
    button = form.editor("constituents").parent().findChild(QToolButton)
    user.click(button)
    user.click(user.dialog.ok)
    assert form.values()["constituents"] is None

    user.click(button)
    dialog = user.dialog
    assert dialog.items["S2"].text(2) == "needs 14.8 days; the record has 3 days"
    user.click(dialog.none)
    for name in "M2", "S2", "M4":
        box = dialog.list.visualItemRect(dialog.items[name])
        user.click(dialog.list.viewport(), QPoint(box.left() + 10, box.center().y()))
    user.click(dialog.ok)
    assert form.editor("constituents").text() == "M2, M4"
    user.click(user.panels.analyse.run)
    (result,) = user.project.results.values()
    assert result.data["constituent"].values.tolist() == ["M2", "M4"]
