import numpy as np
import pytest
from pyproj import Geod, Transformer
from PySide6.QtCore import QPoint, QPointF, QRectF, Qt
from PySide6.QtGui import QImage, QPainter, QWheelEvent
from PySide6.QtWidgets import QApplication
from tidewright.engine.core.backgrounds import Lines
from tidewright.engine.core.figures import Axis, Series
from tidewright.engine.outputs.views.shoreline import CREDIT
from tidewright.engine.readers.backgrounds import read_background
from tidewright.widgets.figures.map_background import TOO_CLOSE, offer_backgrounds

INLET = 48.15, -122.72


def square(metres):
    """Axes, and a point in a corner so that the map is not empty."""
    axes = [Axis(name, "m", limits=(-metres / 2, metres / 2)) for name in "xy"]
    return *axes, [Series(np.array([metres / 2]), np.array([-metres / 2]), style="points")]


def on_screen(view, latitude, longitude):
    figure, (north, east) = view.plot.figure, view.plot.figure.origin
    bearing, _, metres = Geod(ellps="WGS84").inv(east, north, longitude, latitude)
    place = metres * np.exp(1j * np.radians(figure.x_bearing - bearing))
    scene = view.plot.box.mapViewToScene(QPointF(place.real, place.imag))
    return view.canvas.viewportTransform().map(scene)


def rgb(image):
    image = image.convertToFormat(QImage.Format.Format_RGBA8888)
    return (
        np.array(image.constBits()).reshape(image.height(), image.width(), 4)[..., :3].astype(int)
    )


def screen(view):
    return rgb(view.canvas.viewport().grab().toImage())


def red(pixels):
    return pixels[..., 0] - pixels[..., 1] > 90


def chart_with_a_red_spot(write_geotiff, code, centre):
    """A blue chart of 6 km, and the latitude and longitude of its spot."""
    to_grid = Transformer.from_crs(4326, code, always_xy=True)
    x, y = to_grid.transform(*centre[::-1])
    pixels = np.full((600, 600, 3), (0, 0, 255), np.uint8)
    pixels[190:210, 440:460] = 255, 0, 0
    path = write_geotiff(pixels, {1024: 1, 3072: code}, (300, 300, 0, x, y, 0), (10, 10, 0))
    return read_background(path).layer, to_grid.transform(x + 1500, y + 1000, direction="INVERSE")[
        ::-1
    ]


@pytest.mark.parametrize(
    ("code", "origin", "bearing", "metres"),
    [
        (32610, INLET, 90, 4000),
        (32609, INLET, 205, 4000),
        (3857, (-16.9, 179.995), 20, 3000),
        (3413, (89.99, 10), 90, 12_000),
    ],
)
def test_a_chart_lies_where_it_should_with_no_seams(
    draw, write_geotiff, code, origin, bearing, metres
):
    chart, spot = chart_with_a_red_spot(write_geotiff, code, origin)
    view = draw(*square(metres), origin=origin, x_bearing=bearing, backgrounds=[chart])
    pixels, at, middle = screen(view), on_screen(view, *spot), on_screen(view, *origin).toPoint()
    centre = np.argwhere(red(pixels)).mean(axis=0) + 0.5
    assert centre == pytest.approx([at.y(), at.x()], abs=1)
    inner = pixels[middle.y() - 15 : middle.y() + 15, middle.x() - 15 : middle.x() + 15]
    assert len(np.unique(inner.reshape(-1, 3), axis=0)) == 1


def test_a_saved_picture_has_the_chart_that_the_window_offers(draw, write_geotiff):
    view = draw(*square(4000), origin=INLET)
    assert not red(screen(view)).any()
    offer_backgrounds(view, [chart_with_a_red_spot(write_geotiff, 32610, INLET)[0]])
    assert red(screen(view)).any()
    paper = QImage(700, 500, QImage.Format.Format_RGB32)
    paper.fill(Qt.GlobalColor.white)
    with QPainter(paper) as painter:
        view.canvas.picture().paint(painter, QRectF(paper.rect()))
    assert red(rgb(paper)).sum() > 50


@pytest.mark.parametrize("bearing", [90, 310])
def test_the_shoreline_shows_land_until_the_wheel_zooms_past_its_accuracy(draw, bearing):
    view = draw(*square(20_000), origin=INLET, x_bearing=bearing)

    def is_tinted(*place):
        at = on_screen(view, *place).toPoint()
        colour = screen(view)[at.y(), at.x()]
        return colour[0] - colour[2] > 10

    town = 48.125, -122.785
    assert is_tinted(*town) and not is_tinted(*INLET)
    assert view.plot.background.note == CREDIT
    at, viewport = on_screen(view, *town), view.canvas.viewport()
    while np.ptp(view.plot.box.viewRange(), axis=1).min() >= 10_000:
        assert is_tinted(*town)
        keys, phase = Qt.KeyboardModifier.NoModifier, Qt.ScrollPhase.NoScrollPhase
        turn = QPoint(), QPoint(0, 120), Qt.MouseButton.NoButton, keys, phase, False
        QApplication.sendEvent(viewport, QWheelEvent(at, viewport.mapToGlobal(at), *turn))
    assert not is_tinted(*town)
    assert view.plot.background.note == TOO_CLOSE


def test_a_line_that_crosses_the_view_is_drawn_though_its_ends_are_far_outside(draw):
    cable = Lines(np.array([48.0, 48.3, np.nan]), np.array([-122.7203, -122.7203, np.nan]))
    view = draw(*square(500), origin=INLET, backgrounds=[cable])
    at = on_screen(view, 48.1503, -122.7203).toPoint()
    row = screen(view)[at.y(), at.x() - 10 : at.x() + 11].sum(axis=1)
    assert abs(row.argmin() - 10) <= 1 and row.min() < 550


def test_a_map_of_the_whole_earth_has_no_scale_bar(draw):
    near, far = (draw(*square(metres), origin=INLET) for metres in (1e6, 3e7))

    def has_scale_bar(view):
        corner = view.canvas.mapFromScene(view.plot.box.sceneBoundingRect().bottomLeft())
        return screen(view)[corner.y() - 30 : corner.y() - 4, corner.x() + 4 :][:, :40].min() < 70

    assert has_scale_bar(near) and not has_scale_bar(far)
    assert far.plot.background.note == CREDIT
