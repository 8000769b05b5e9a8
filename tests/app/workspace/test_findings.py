"""Verdicts, banners and remedies, as a person meets them in the window."""

import dataclasses
import os

import h5py
import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QLabel
from tidewright.engine import Project
from tidewright.engine.core.findings import caution, info, unreliable
from tidewright.engine.storage.store import read_json, write_json
from tidewright.widgets.basics.findings import OfferButton

CONTROL = Qt.KeyboardModifier.ControlModifier
DECLINATION = "Set “Declination” to 15.2°E"


def buttons(findings):
    return {b.label.text(): b for b in findings.findChildren(OfferButton) if b.isVisible()}


def words(widget):
    return [label.text() for label in widget.findChildren(QLabel) if label.isVisible()]


def marks(user):
    items = [i for p, i in user.workspace.tree.by_place.items() if p.kind != "campaign"]
    return {i.text(0): i.data(1, Qt.ItemDataRole.AccessibleTextRole) for i in items}


@pytest.fixture
def judged(user, sites, saying):
    """Opens a result of the deployments named, whose analysis finds what it is given."""

    def show(*findings, names="A", then=lambda _project: None):
        saying[:] = findings
        with Project(sites) as project:
            key = project.run("says", *names).key
            then(project)
        user.open(sites)
        tree = user.workspace.tree
        item = next(i for p, i in tree.by_place.items() if p.kind == "result")
        user.click(tree.viewport(), tree.visualItemRect(item).center())
        assert user.workspace.item.key == key
        return user.workspace.results.panel.findings

    return show


def test_a_sound_result_says_so_with_nothing_to_unfold(user, judged):
    findings = judged()
    assert words(findings) == ["Sound: no fault was found."]
    assert not findings.fold.isVisible()
    assert not user.workspace.results.page.banner.isVisible()
    assert marks(user)["Says"] is None


def test_the_worst_comes_first_and_info_is_folded(user, judged):
    findings = judged(
        info("method", "A <b>method</b>."),
        caution("doubt", "Set mount_height, or raise limit."),
        unreliable("fault", "It fell over. Dig it out.", title="It fell over"),
    )
    shown = ["It fell over", "Dig it out.", "Set “Mount height”, or raise “Highest speed”."]
    assert words(findings) == shown
    page = user.workspace.results.page
    assert words(page.banner) == ["Unreliable. It fell over."]
    assert marks(user)["Says"] == "unreliable"
    user.click(findings.fold)
    assert words(findings) == [*shown, "A <b>method</b>."]

    canvas = page.pages.views()[0].canvas
    assert canvas.banner == "Unreliable. It fell over."


def test_a_remedy_is_one_step_on_renamed_deployments_and_then_recomputes(user, judged, saying):
    def rename(project):
        project.set_state("B", dataclasses.replace(project.state("B"), name="Z"), "Rename")
        project.set_state("C", dataclasses.replace(project.state("C"), name="B"), "Rename")

    def values():
        deployments = user.project.deployments.values()
        return {d.name: (d.setup.draft, d.recipe.thresholds["speed_max"]) for d in deployments}

    remedy = {"draft": 0.5, "speed_max": 3}
    found = unreliable("fault", "Wrong.", remedy, deployments=("A", "B"))
    findings = judged(found, names="ABC", then=rename)
    saying.clear()
    before = values()
    label = "Set “Draft” to 0.5 m and “Speed” to 3 m/s for A and Z"
    user.click(buttons(findings)[label])
    assert values() == {"A": (0.5, 3), "Z": (0.5, 3), "B": before["B"]}
    assert user.workspace.item.verdict == "sound"
    assert not user.project.out_of_date(user.workspace.item)
    assert not user.workspace.results.page.banner.isVisible()
    assert user.workspace.results.page.pages.views()[0].canvas.banner == ""
    user.press(Qt.Key.Key_Z, CONTROL)
    assert values() == before
    assert user.workspace.results.page.stale.isVisible()


def test_a_remedy_that_does_not_apply_is_refused_and_recomputes_nothing(user, judged):
    findings = judged(caution("doubt", "Hm.", {"velocity_reference": "gps"}))
    result = user.workspace.item
    user.click(buttons(findings)["Set “Platform motion” to “GPS”"])
    assert "no gps" in user.dialog.text()
    assert user.workspace.item is result
    assert not user.window.session.undo.count()


@pytest.mark.parametrize("obstacle", ["B was deleted", "read-only"])
def test_buttons_that_cannot_work_say_why(user, judged, monkeypatch, obstacle):
    def spoil(project):
        if obstacle == "read-only":
            monkeypatch.setattr(os, "access", lambda _path, mode, **_: mode != os.W_OK)
        else:
            project.delete(project.deployment("B"))

    found = caution("doubt", "Hm.", {"draft": 1}, "limit", deployments=("B",))
    offered = buttons(judged(found, names="AB", then=spoil)).values()
    assert [(b.isEnabled(), obstacle in b.toolTip()) for b in offered] == [(False, True)] * 2


@pytest.mark.parametrize(
    ("key", "whose", "label"),
    [
        ("limit", ("B",), "Go to “Highest speed”"),
        ("latitude", (), "Go to “Centre”"),
        ("latitude", ("B",), "Go to “Latitude” of B"),
        ("mark_from_bow", ("B",), "Go to “Mark from bow” of B"),
        ("speed_max", ("B",), "Go to “Speed” of B"),
        ("fill_samples", ("B",), "Go to “Fill gaps up to” of B"),
    ],
)
def test_a_question_leads_to_its_field(user, judged, key, whose, label):
    findings = judged(caution("doubt", "Hm.", asks=key, deployments=whose), names="AB")
    user.click(buttons(findings)[label])
    editor = QApplication.focusWidget()
    assert f"“{editor.accessibleName()}”" in label
    user.qtbot.waitUntil(lambda: not editor.visibleRegion().isEmpty())
    user.qtbot.keyClicks(editor, "2")
    assert editor.text() == "2"
    assert (user.workspace.item.name == "B") == label.endswith("of B")


def test_health_mends_the_declination_and_marks_the_tree(user, sites):
    with Project(sites) as project:
        project.set_setup("A", declination=None)
    user.open(sites)
    assert marks(user) == {"A": "caution", "B": None, "C": None}
    user.click_tab(user.page, "Health")
    findings = user.page.health.findings
    assert "No gaps." in words(findings)
    user.click(buttons(findings)[DECLINATION].label)  # it is the words that the mouse meets
    assert user.project.deployment("A").setup.declination == 15.2
    assert DECLINATION not in buttons(findings)
    user.press(Qt.Key.Key_Z, CONTROL)
    assert DECLINATION in buttons(findings)


def test_show_goes_to_the_moment_of_a_fault(user, tmp_path):
    times = np.datetime64("2025-01-01T00:00") + np.r_[0:300, 400:1000] * 10
    (tmp_path / "gap.csv").write_text("time,east,north\n" + "".join(f"{t},1,0\n" for t in times))
    with Project(tmp_path / "gap.tide", create=True) as project:
        project.import_files(tmp_path / "gap.csv", "G")
    user.open(project.path)
    user.click_tab(user.page, "Health")
    user.click(buttons(user.page.health.findings)["Show"])
    assert user.page.tab == "Data"
    assert np.mean(user.page.link.span) == pytest.approx(times[299].astype("M8[s]").astype(int))


def test_the_tree_marks_an_earlier_version_s_result_without_loading_it(user, sites, saying):
    with Project(sites) as project:
        project.run("says", "A")
        project.run("says", "B")
    with h5py.File(sites, "r+") as file:
        layout = read_json(file["results/1/data"], ".layout")
        write_json(file["results/1/data"], ".layout", layout | {"attrs": {"notes": "Old words."}})
        del file["results/2/data/.layout"]
    user.open(sites)
    items = [i for p, i in user.workspace.tree.by_place.items() if p.kind == "result"]
    assert [i.data(1, Qt.ItemDataRole.AccessibleTextRole) for i in items] == ["caution", None]
    assert not any("data" in vars(result) for result in user.project.results.values())
    user.click_tree("Says")
    assert "Old words." in words(user.workspace.results.panel.findings)
    user.click(user.workspace.results.page.stale.button)
    assert user.workspace.item.verdict == "sound"
    assert not user.workspace.results.page.stale.isVisible()
