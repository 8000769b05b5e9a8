"""Colours, added panels, the depth average, sticks, overlays and shading, by mouse and keys."""

import numpy as np
import pytest
from PySide6.QtCore import QPoint, QPointF, Qt, QTimer
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication
from tidewright.engine import Project
from tidewright.engine.core.times import to_seconds
from tidewright.engine.outputs.views.panels import record_figures
from tidewright.engine.records.overview import overview
from tidewright.engine.records.qc import flags
from tidewright.engine.records.qc.review import Review
from tidewright.engine.records.quantities import usual_quantity
from tidewright.engine.simulate.mooring import Mooring
from tidewright.widgets.basics import theme

LEFT = Qt.MouseButton.LeftButton
START = float(to_seconds(np.datetime64("2025-05-01")))


def at(row):
    return START + 300 * row


@pytest.fixture
def reviewer(user, mooring_project):
    user.open(mooring_project)
    return user


def pick(user, button, *labels):
    """Click through a button's menus. Its press does not return until they shut."""

    def click_through():
        try:
            for label in labels:
                menu = QApplication.activePopupWidget()
                action = next(action for action in menu.actions() if action.text() == label)
                place = menu.actionGeometry(action).center()
                for step in range(-8, 1):  # a menu ignores a click from a mouse that never moved
                    QTest.mouseMove(menu.windowHandle(), place + QPoint(3 * step, 0))
                QTest.mouseClick(menu.windowHandle(), LEFT, pos=place)
        finally:
            button.menu().close()

    assert button.isEnabled()
    QTimer.singleShot(0, click_through)
    QTest.mouseClick(button, LEFT)
    user.wait()
    user.qtbot.waitUntil(lambda: user.workspace.reviewer.overlay.summaries.settled)
    user.wait()


def add(user, *labels):
    pick(user, user.page.tool_bar.add_panel, *labels)
    return user.page.plots.added[-1]


def on_bar(bar, share):
    """The place a share of the way up a colour bar, in the main image's units."""
    scene = bar.mapToScene(QPointF(bar.width() / 4, (1 - share) * bar.height()))
    return bar.getViewWidget().image_box.mapSceneToView(scene).toTuple()


def reopen(user):
    path = user.project.path
    user.restart()
    user.open(path)


def drawn(trace, times):
    return np.interp(to_seconds(times), trace.x_values, trace.y_values)


def test_typed_colours_are_kept_for_the_variable_and_reach_the_report(reviewer):
    user, bar = reviewer, reviewer.page.tool_bar
    automatic = user.page.plots.image.levels.tolist()
    user.click(bar.buttons[bar.colours])
    dialog = user.dialog
    user.choose(dialog.map, "Inferno")
    user.type(dialog.high, "1.5")
    for text, problem in ("fast", "must be a number"), ("nan", "must be a number"), ("2", "above"):
        user.type(dialog.low, text)
        assert problem in dialog.problem.text() and dialog.problem.isVisible()
    assert user.page.plots.image.levels.tolist() == [0, 1.5]
    user.type(dialog.low, "0.25")
    user.click(dialog.done_button)
    user.choose(bar.quantity, "Mean echo")
    assert user.page.plots.image.levels[1] > 40
    user.choose(bar.quantity, "Speed")

    reopen(user)
    plots, deployment = user.page.plots, user.project.deployment("M")
    assert plots.image.levels.tolist() == [0.25, 1.5]
    assert (plots.image.lut == theme.colour_map("inferno").getLookupTable(nPts=256)).all()
    speed, view = usual_quantity(deployment), user.project.view()[deployment.key]
    image = record_figures(deployment, speed, overview(deployment, speed), view)[0].image
    assert (image.colours, image.scale.limits) == ("inferno", (0.25, 1.5))
    user.drag(plots.image_box, on_bar(plots.main.colour_bar, 0.5))
    user.click(user.dialog.automatic)
    assert plots.image.levels.tolist() == automatic
    user.click(user.dialog.done_button)


def test_a_colour_bar_is_dragged_and_scrolled(reviewer):
    user, plots = reviewer, reviewer.page.plots
    bar, box, span = plots.main.colour_bar, plots.image_box, user.page.link.span
    top = plots.image.levels[1]
    user.drag(box, *(on_bar(bar, share) for share in (0.6, 0.8, 0.95)))
    low, high = plots.image.levels
    assert low == 0 and high == pytest.approx(0.6 * top, rel=0.1)
    user.drag(box, *(on_bar(bar, share) for share in (0.4, 0.2, 0.05)))
    assert plots.image.levels[0] > 0.3 * high and plots.image.levels[1] == high

    east = add(user, "Image", "East velocity")
    reach = east.image.levels[1]
    user.scroll(box, *on_bar(east.colour_bar, 0.7), 3)
    assert -east.image.levels[0] == east.image.levels[1] < 0.8 * reach
    direction = add(user, "Image", "Direction toward")
    user.drag(box, *(on_bar(direction.colour_bar, share) for share in (0.6, 0.8, 0.95)))
    assert direction.image.levels.tolist() == [0, 360]
    assert user.page.link.span == span


def test_added_panels_are_aligned_linked_and_remembered(reviewer):
    user, plots = reviewer, reviewer.page.plots
    echo, north = add(user, "Image", "Mean echo"), add(user, "Series", "North velocity")
    add(user, "Sensor", "Pressure")
    assert not user.page.tool_bar.add_panel.isEnabled()
    assert user.window.size().toTuple() == (1366, 730)
    places = [panel.box.sceneBoundingRect() for panel in plots.panels]
    assert len({(place.left(), place.right()) for place in places}) == 1
    assert min(place.height() for place in places) > 60
    assert 60 > np.nanmedian(echo.image.image) > 40

    user.scroll(echo.box, at(400), 10, 10)
    user.drag(north.box, (at(410), 0), (at(405), 0), (at(400), 0))
    user.click_at(echo.box, at(405), 12)
    for panel in plots.panels:
        assert tuple(panel.box.viewRange()[0]) == pytest.approx(user.page.link.span, abs=1)
        assert panel.cursor.point[0] == pytest.approx(at(405), abs=60)
    data = user.project.read("M").isel(time=slice(395, 415)).sel(cell=10)
    assert drawn(north.clean.mean, data["time"]) == pytest.approx(data["north"].values, abs=1e-5)
    assert "Cell 10, height 12.0 m" in north.key.text
    text = user.hover(north.box, float(to_seconds(data["time"].values[10])), 0)
    assert f"North velocity {data['north'].values[10]:.3f} m/s" in text
    assert f"Pressure {data['pressure'].values[10]:.2f} dbar" in text
    assert "Speed" in text and "Mean echo" in text

    user.click(plots.remove_buttons[north.shows])
    reopen(user)
    assert [panel.shows.key for panel in user.page.plots.added] == ["echo", "pressure"]


def test_edits_and_previews_reach_added_panels(reviewer):
    user, echo = reviewer, add(reviewer, "Image", "Mean echo")
    before = np.isfinite(echo.image.image).sum()
    histogram, threshold = user.qc.histogram, user.qc.histogram.line.value()
    box = histogram.line.getViewBox()
    (_, right), (bottom, top) = box.viewRange()
    points = [(x, (bottom + top) / 2) for x in np.linspace(threshold, right - 1, 3)]
    user.drag(box, *points, release=False)
    assert np.isfinite(echo.image.image).sum() < before / 2
    user.release(box, points[-1])
    user.press(Qt.Key.Key_Z, Qt.KeyboardModifier.ControlModifier)
    assert np.isfinite(echo.image.image).sum() == before

    user.press("b")
    user.drag(echo.box, (at(200), 7), (at(250), 10), (at(300), 14))
    deployment = user.project.deployment("M")
    edited = Review(deployment, slice(0, deployment.samples)).flags & flags.MANUAL
    assert edited[210:290, 6:10].all() and not edited[:190].any()
    assert np.isfinite(echo.image.image).sum() < before


def test_the_depth_average_is_that_of_the_analyses_and_says_its_share(reviewer):
    user, plots, bar = reviewer, reviewer.page.plots, reviewer.page.tool_bar
    user.choose(bar.quantity, "East velocity")
    user.scroll(plots.image_box, at(400), 10, 6)
    user.click(bar.buttons[bar.depth_average])
    data = user.project.read("M", depth_average=True).isel(time=slice(380, 420), cell=0)
    series = plots.series.clean.mean
    assert drawn(series, data["time"]) == pytest.approx(data["east"].values, abs=1e-5)
    share = plots.series.key.text.removeprefix("Depth average, ").removesuffix(" measured")
    assert f"cover {share} of the depth" in data.attrs["notes"]
    assert "Depth-averaged east velocity" in user.hover(plots.series_box, at(400), 0)

    user.press("b")  # a box round the mean's values would pick other samples in the cell
    user.drag(plots.series_box, (at(380), -1), (at(400), 0), (at(420), 1))
    assert not user.project.deployment("M").recipe.edits
    user.choose(bar.quantity, "Mean echo")
    assert not bar.depth_average.isEnabled() and plots.series.key.text.startswith("Cell")
    user.choose(bar.quantity, "Speed")
    user.project.set_qc("M", cell_min=15)
    user.window.session.changed.emit()
    user.wait()
    assert "Caution" in plots.series.key.text


def test_sticks_point_the_true_way_at_any_zoom(user, tmp_path):
    times = np.datetime64("2025-05-01") + np.arange(600) * np.timedelta64(5, "m")
    rows = "".join(f"{t},{'0.6,0.8' if n < 288 else '-1.5,0'}\n" for n, t in enumerate(times))
    (tmp_path / "meter.csv").write_text("time,u,v\n" + rows)
    with Project(tmp_path / "p.tide", create=True) as project:
        project.import_files(tmp_path / "meter.csv", "M")
    user.open(project.path)
    panel = add(user, "Sticks", "Current")
    assert "Means over" in panel.key.text
    for notches in 0, 9:
        user.scroll(panel.box, at(288), 0, notches)
        across, down = panel.sticks.ends(panel.sticks.frame())
        key = next(line for line in panel.key.lines if line.style == "line")
        per_pixel = float(key.text.split()[0]) / key.length
        shown = (np.diff(across) - 1j * np.diff(down))[:, 0] * per_pixel
        assert shown == pytest.approx(np.where(panel.sticks.time < at(288), 0.6 + 0.8j, -1.5), 1e-3)
        assert 20 < len(shown) <= user.page.plots.pixels / 3 + 2
    assert "Means over" not in panel.key.text


def test_another_deployment_is_overlaid_at_the_same_height(user, mooring_project, tmp_path):
    with Project(mooring_project) as project:
        project.import_files(tmp_path / "mooring.000", "Higher", mount_height=4, utc_offset=1)
        project.import_files(tmp_path / "mooring.000", "Unplaced")
    user.open(mooring_project)
    user.click_tree("M")
    plots, compare = user.page.plots, user.page.tool_bar.compare
    user.scroll(plots.image_box, at(400), 10, 6)
    user.click_at(plots.image_box, at(400), 12)
    pick(user, compare, "Higher")
    assert plots.series.key.text == "M: cell 10, height 12.0 m\nHigher: cell 7, height 12.0 m"
    data = user.project.read("Higher").isel(time=slice(390, 430)).sel(cell=7)
    speed = np.hypot(data["east"], data["north"]).values
    assert drawn(plots.series.other.mean, data["time"]) == pytest.approx(speed, abs=1e-5)
    time = float(to_seconds(data["time"].values[20]))
    assert f"Higher {speed[20]:.3f} m/s" in user.hover(plots.series_box, time, 1)
    user.click_at(plots.image_box, at(400), 3)
    assert "3.0 m apart" in plots.series.key.text
    pick(user, compare, "Unplaced")
    assert "Heights are not matched" in plots.series.key.text

    reopen(user)
    plots = user.page.plots
    assert "Unplaced" in plots.series.key.text
    user.click_tree("Unplaced")
    assert not plots.series.other.mean.x_values.size
    user.press(Qt.Key.Key_Delete)
    user.answer("Delete")
    user.click_tree("M")
    assert plots.series.key.text == "Cell 1, height 3.0 m"


def test_the_shaded_times_are_those_that_an_analysis_reads(reviewer):
    user, plots, form = reviewer, reviewer.page.plots, reviewer.panels.select.form
    user.click_tab(user.panels.tabs, "Select")
    plain = plots.grab().toImage()
    user.choose(form.editor("stage"), "ebb")
    user.type(form.editor("speed_from"), "1")
    every = to_seconds(user.project.read("M")["time"].values)
    used = np.isin(
        every, to_seconds(user.project.read("M", stage="ebb", speed_from=1)["time"].values)
    )
    for panel in plots.panels:
        assert (np.searchsorted(panel.shade.spans.ravel(), every) % 2 == used).all()
    assert plots.shading_key.text == f"Ebb, speed from 1 m/s: {used.mean():.0%} of the record"
    shaded, top = plots.grab().toImage(), plots.series_box.viewRange()[1][1]
    runs = np.convolve(used, np.ones(9), "same")
    for count in 0, 9:
        place = plots.series_box.mapViewToScene(QPointF(every[runs == count][40], 0.99 * top))
        pixel = plots.mapFromScene(place)
        assert (shaded.pixel(pixel) != plain.pixel(pixel)) == bool(count)

    user.type(form.editor("speed_from"), "9")
    assert "No sample" in user.page.shading_notice.label.text()
    assert not plots.series.shade.isVisible()
    user.click(user.panels.select.clear)
    assert not user.page.shading_notice.isVisible() and not plots.shading_key.text


def test_a_finer_summary_redraws_the_data_alone(user, qtbot, tmp_path):
    Mooring(4200, cells=4).write(tmp_path / "long.000")
    with Project(tmp_path / "long.tide", create=True) as project:
        project.import_files(tmp_path / "long.000", "Long")
    user.open(tmp_path / "long.tide")
    summaries, page = user.workspace.reviewer.summaries, user.page
    assert not summaries.whole.has_every_sample
    with qtbot.assertNotEmitted(summaries.changed), qtbot.waitSignal(summaries.refined):
        page.link.show(at(1000), at(1100))
    assert user.workspace.reviewer.drawing.source.summary.has_every_sample
