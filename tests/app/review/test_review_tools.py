"""Each QC tool, driven by mouse and keys, and checked on the flags that the project gives."""

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from tidewright.engine import Project
from tidewright.engine.core.times import to_seconds
from tidewright.engine.records.qc import flags
from tidewright.engine.records.qc.review import Review
from tidewright.widgets.basics import theme

CONTROL, SHIFT = Qt.KeyboardModifier.ControlModifier, Qt.KeyboardModifier.ShiftModifier
START = float(to_seconds(np.datetime64("2025-05-01")))
ROWS, HEIGHTS = np.arange(864)[:, None], np.arange(3, 39)[None, :]


def at(row):
    return START + 300 * row


def stored_flags(project, name="M"):
    deployment = project.deployment(name)
    return Review(deployment, slice(0, deployment.samples)).flags


def manual(project, name="M"):
    return (stored_flags(project, name) & flags.MANUAL) != 0


@pytest.fixture
def reviewer(user, mooring_project):
    user.open(mooring_project)
    return user


SHAPES = {
    "B": ([(200, 7.5), (250, 9), (300, 12.5)], (abs(ROWS - 250) - 50, abs(HEIGHTS - 10) - 2.5)),
    "T": ([(200, 7), (250, 9), (300, 12)], (abs(ROWS - 250) - 50, HEIGHTS * 0 - 1)),
    "C": ([(200, 7.5), (250, 9), (300, 12.5)], (ROWS * 0 - 9, abs(HEIGHTS - 10) - 2.5)),
    # A triangle, whose long side falls 1 m in every 20 samples.
    "L": ([(200, 5.5), (500, 5.5), (200, 20.5)], (
        np.maximum(200 - ROWS, ROWS - 500 + 20 * (HEIGHTS - 5.5)), 5.5 - HEIGHTS
    )),
}  # fmt: skip


@pytest.mark.parametrize("key", SHAPES)
def test_a_shape_rejects_what_it_covers_through_undo_redo_and_reopening(reviewer, key):
    user, (points, (rows_outside, metres_outside)) = reviewer, SHAPES[key]
    user.press(key.lower())
    user.type(user.page.tool_bar.comment, "kelp <b>")
    user.drag(user.page.plots.image_box, *((at(row), height) for row, height in points))
    edited = manual(user.project)
    pixel = 3  # samples
    assert edited[(rows_outside < -pixel) & (metres_outside < 0)].all()
    assert not edited[(rows_outside > pixel) | (metres_outside > 0)].any()
    assert edited.any()
    assert user.project.history("M")[-1][1].endswith(": kelp <b>")

    user.press(Qt.Key.Key_Z, CONTROL)
    assert not manual(user.project).any()
    user.press(Qt.Key.Key_Y, CONTROL)
    path = user.project.path
    user.restart()
    user.open(path)
    np.testing.assert_array_equal(manual(user.project), edited)
    assert np.isnan(user.project.read("M")["east"].values[edited]).all()


def test_restoring_keeps_samples_that_a_test_rejects(reviewer):
    user, box = reviewer, reviewer.page.plots.image_box
    assert flags.is_rejected(stored_flags(user.project))[210:290, 30].all()
    user.press("b")
    user.drag(box, (at(200), 32.5), (at(250), 33), (at(300), 33.5), modifiers=SHIFT)
    found = stored_flags(user.project)
    assert not flags.is_rejected(found)[210:290, 30].any()
    assert (flags.qartod(found, evaluated=True)[210:290, 30] == 3).all()
    user.press("r")
    user.drag(box, (at(400), 32.5), (at(450), 33), (at(500), 33.5))
    assert not flags.is_rejected(stored_flags(user.project))[410:490, 30].any()


def test_redrawing_the_surface_moves_the_side_lobe_zone(reviewer):
    user = reviewer
    user.press("s")
    user.drag(user.page.plots.image_box, (at(200), 21), (at(300), 21), (at(400), 21))
    rejected = flags.is_rejected(stored_flags(user.project))
    # 20 m from the head, the zone starts at 18.8 m: the cell at 17 m is the last clear of it.
    assert not rejected[210:390, 15].any()
    assert rejected[210:390, 16].all()
    assert not rejected[410:600, 16].any()


def test_a_box_on_the_series_takes_only_the_values_inside_it(user, tmp_path):
    speeds = np.ones(200)
    speeds[[50, 120]] = 3
    times = np.datetime64("2025-05-01") + np.arange(200) * np.timedelta64(5, "m")
    rows = "".join(f"{time},{speed},0\n" for time, speed in zip(times, speeds, strict=True))
    (tmp_path / "meter.csv").write_text("time,u,v\n" + rows)
    with Project(tmp_path / "p.tide", create=True) as project:
        project.import_files(tmp_path / "meter.csv", "M")
    user.open(project.path)
    assert not user.page.tool_bar.tools["cells"].isEnabled()
    user.press("b")
    user.drag(user.page.plots.series_box, (at(20), 2), (at(80), 2.5), (at(150), 3.05))
    assert np.flatnonzero(manual(user.project)).tolist() == [50, 120]


def test_hovering_says_why_a_sample_was_rejected(reviewer):
    box = reviewer.page.plots.image_box
    assert "Rejected: Side lobes" in reviewer.hover(box, at(400), 37)
    assert "Trim the start" in reviewer.hover(box, at(4), 10)
    good = reviewer.hover(box, at(400), 10)
    assert "cell 8, height 10.0 m" in good
    assert "ejected" not in good


def test_a_test_is_switched_typed_and_undone(reviewer):
    user, row = reviewer, reviewer.qc.rows["cell_min"]
    user.click(row.switch)
    assert flags.is_rejected(stored_flags(user.project))[:, 0].all()
    assert f"{1 / 36:.1%} of all values fail" in row.share.toolTip()
    on_deck = (stored_flags(user.project)[:, 0] & flags.OUT_OF_WATER) != 0
    assert row.share.text() == f"{(1 - on_deck.mean()) / 36:.1%}"
    user.type(row.editor, "many")
    assert "must be a number" in user.qc.problem.text()
    user.type(row.editor, "4")
    assert flags.is_rejected(stored_flags(user.project))[100:700].all(axis=0)[:4].tolist() == [
        1,
        1,
        1,
        0,
    ]
    user.press(Qt.Key.Key_Z, CONTROL)
    user.press(Qt.Key.Key_Z, CONTROL)
    assert "cell_min" not in user.project.deployment("M").recipe.thresholds
    assert not row.switch.isChecked()


def test_zoom_pan_and_mode_are_linked_and_remembered(reviewer):
    user, plots = reviewer, reviewer.page.plots
    user.scroll(plots.image_box, at(400), 10, 6)
    start, end = user.page.link.span
    assert start < at(400) < end < start + 300 * 300
    user.drag(plots.series_box, (at(420), 1), (at(400), 1), (at(380), 1))
    span = user.page.link.span
    assert span[0] == pytest.approx(start + 40 * 300, abs=300)
    assert tuple(plots.image_box.viewRange()[0]) == pytest.approx(span)
    user.choose(user.page.tool_bar.quantity, "Beam 2 echo")
    assert 60 > np.nanmedian(plots.image.image) > 40
    user.press("3")
    assert plots.image.image.shape[2] == 4
    assert "Side" in user.page.legend.text()
    user.press(Qt.Key.Key_D, CONTROL)
    assert theme.current().name == "dark"

    path = user.project.path
    user.restart()
    user.open(path)
    assert user.page.link.span == pytest.approx(span)
    assert (user.page.tool_bar.mode, user.page.tool_bar.quantity.currentText()) == (
        "flags",
        "Beam 2 echo",
    )
    user.press(Qt.Key.Key_Home)
    assert user.page.link.span == pytest.approx(user.page.link.whole)


def test_a_named_selection_feeds_an_analysis(reviewer):
    user, panel = reviewer, reviewer.panels.select
    user.click_tab(user.panels.tabs, "Select")
    user.choose(panel.form.editor("cells_by"), "height")
    user.type(panel.form.editor("cells_from"), "8")
    user.type(panel.form.editor("cells_to"), "12")
    user.choose(panel.form.editor("stage"), "ebb")
    user.type(panel.name, "Rotor on ebb")
    user.click(panel.save)
    user.click(panel.clear)
    user.click_tree("Rotor on ebb")
    user.press(Qt.Key.Key_R, CONTROL)
    result = user.workspace.item
    assert result.data["height"].values.tolist() == [8, 9, 10, 11, 12]
    assert result.provenance["inputs"][0]["selection_name"] == "Rotor on ebb"


def test_declination_is_offered_from_the_position(reviewer):
    user, panel = reviewer, reviewer.panels.setup
    user.click_tab(user.panels.tabs, "Setup")
    assert not panel.use_declination.isEnabled()
    user.type(panel.form.editor("latitude"), "48.15")
    user.type(panel.form.editor("longitude"), "-122.69")
    QTest.mouseClick(panel.use_declination, Qt.MouseButton.LeftButton)
    # Charts of Admiralty Inlet give about 15° east in the mid-2020s.
    assert user.project.deployment("M").setup.declination == pytest.approx(15.3, abs=0.5)


def test_every_tab_draws(reviewer):
    user = reviewer
    user.click_tab(user.page, "Sensors")
    assert len(user.page.sensors.plots) >= 4
    user.click_tab(user.page, "Health")
    assert "check" in user.page.health.verdict.label.text()
    user.click_tab(user.page, "History")
    assert "Import" in user.project.history("M")[0][1]


def test_the_profile_follows_a_zoom_once_the_view_rests(user, mooring_project):
    user.open(mooring_project)
    plots, drawing = user.page.plots, user.workspace.reviewer.drawing
    assert np.isfinite(plots._profile["clean"].x_values).any()
    user.scroll(plots.image_box, user.page.link.whole[0] + 3600, 10, 12)
    assert user.page.link.span[1] < drawing.cursor
    user.qtbot.waitUntil(lambda: not np.isfinite(plots._profile["clean"].x_values).any())
