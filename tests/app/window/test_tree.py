import dataclasses
import shutil

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from tidewright.engine import Project
from tidewright.engine.outputs.report import compose_report
from tidewright.widgets.window.tree_rows import told_apart


@pytest.fixture(scope="module")
def _analysed(_sites, tmp_path_factory):
    with Project(shutil.copy(_sites, tmp_path_factory.mktemp("analysed"))) as project:
        for old, new in ("A", "Alpha"), ("B", "Bravo"):
            project.set_state(old, dataclasses.replace(project.state(old), name=new), "Rename")
        for names in ["Alpha"], ["Bravo"], ["C"]:
            project.run("metrics", *names)
        project.run("compare", "Alpha", "Bravo")
    return project.path


@pytest.fixture
def analysed(user, _analysed, tmp_path):
    user.open(shutil.copy(_analysed, tmp_path / "sites.tide"))
    return user.project


def add_to_picked(user, label):
    tree = user.workspace.tree
    item = next(item for item in tree.by_place.values() if item.text(0) == label)
    control, at = Qt.KeyboardModifier.ControlModifier, tree.visualItemRect(item).center()
    QTest.mouseClick(tree.viewport(), Qt.MouseButton.LeftButton, control, at)
    user.wait()


def test_a_new_name_reaches_results_and_the_report(user, analysed):
    user.press(Qt.Key.Key_F2)
    user.dialog.setTextValue("North")
    user.dialog.accept()
    user.wait()
    assert "Site metrics of North" in analysed.results
    assert not any(map(analysed.out_of_date, analysed.results.values()))
    shown = repr([b for b in compose_report(analysed) if "Rename" not in repr(b)])
    assert "North" in shown and "Alpha" not in shown


def test_a_result_that_holds_an_old_name_says_so_and_keeps_a_name_of_its_own(analysed):
    (both,) = (result for result in analysed.results.values() if result.analysis == "compare")
    analysed.rename_result(both, "Alpha or not")
    analysed.set_state("Alpha", dataclasses.replace(analysed.state("Alpha"), name="M2"), "Rename")
    changes = analysed.out_of_date(analysed.results["Alpha or not"])
    assert changes == ["it calls M2 by its old name, Alpha"]


def test_deleting_several_names_their_results_and_leaves_none_behind(user, analysed):
    user.click_tree("Bravo")
    add_to_picked(user, "C")
    user.press(Qt.Key.Key_Delete)
    question = user.dialog.text()
    assert "“Bravo”, “C”" in question and "“Site metrics of C”" in question
    assert "of Alpha, Bravo”" in question
    user.answer("Delete")
    assert [*analysed.deployments, *analysed.results] == ["Alpha", "Site metrics of Alpha"]


def test_one_key_recomputes_all_that_is_out_of_date_and_rows_keep_their_height(user, analysed):
    tree = user.workspace.tree

    def heights():
        return {tree.visualItemRect(item).height() for item in tree.by_place.values()}

    before = heights()
    for name in "Alpha", "C":
        analysed.set_qc(name, speed_max=2.5)
    assert sum(bool(analysed.out_of_date(r)) for r in analysed.results.values()) == 3
    user.press(Qt.Key.Key_F5)
    assert not any(map(analysed.out_of_date, analysed.results.values()))
    user.press(Qt.Key.Key_D, Qt.KeyboardModifier.ControlModifier)
    assert heights() == before and len(before) == 1


@pytest.mark.parametrize(
    "names",
    [
        ["Simulated mooring on the route", "Simulated mooring", "Simulated moored ADV", "Ferry"],
        ["ADCP_Minas_2024_001_000000_raw", "ADCP_Minas_2024_002_000000_raw"],
        ["x" * 40 + "1", "x" * 40 + "2", "x" * 40],
    ],
)
def test_names_that_are_cut_still_differ(names):
    def cut(text):
        return text if len(text) <= 16 else text[:15] + "…"

    shown = [told_apart(name, [other for other in names if other != name], cut) for name in names]
    assert len(set(shown)) == len(names) and max(map(len, shown)) <= 16
