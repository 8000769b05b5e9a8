import numpy as np
import pytest
from tidewright.engine.simulate.waves import Sea

SEA = Sea(2, 9, toward=250, depth=30, current=2, current_toward=40, repeat=300)
CURRENT = 2 * np.array([np.sin(np.radians(40)), np.cos(np.radians(40)), 0])
SECONDS, STEP = np.arange(0, 300, 0.5), 0.02


def gradient(field, point):
    """(axis, time, ...), by central differences."""
    steps = STEP * np.eye(3)
    change = field(point + steps, SECONDS) - field(point - steps, SECONDS)
    return np.moveaxis(change, 1, 0) / (2 * STEP)


def following_the_current(field, point):
    change = field(point + STEP * CURRENT, SECONDS + STEP)
    return (change - field(point - STEP * CURRENT, SECONDS - STEP))[:, 0] / (2 * STEP)


def test_the_sea_has_the_height_period_and_direction_asked_for():
    top = np.array([[0, 0, 30.0]])
    surface = SEA.surface(top, SECONDS)[:, 0]
    assert 4 * surface.std() == pytest.approx(2, rel=1e-4)
    assert 300 / np.abs(np.fft.rfft(surface)).argmax() == pytest.approx(9, abs=0.2)
    east, north, _ = surface @ SEA.velocity(top, SECONDS)[:, 0]
    assert np.degrees(np.arctan2(east, north)) % 360 == pytest.approx(250, abs=10)


def test_it_obeys_the_linear_equations_of_motion():
    point = np.array([[3, -7, 18.0]])
    acceleration = following_the_current(SEA.velocity, point)
    assert acceleration.std() > 0.05
    assert acceleration == pytest.approx(-9.80665 * gradient(SEA.pressure, point).T, abs=1e-3)
    assert np.einsum("iti->t", gradient(SEA.velocity, point)) == pytest.approx(0, abs=1e-4)


def test_no_water_crosses_the_bed_or_the_surface():
    top, bed = np.array([[5, 2, 30.0]]), np.array([[5, 2, 0.0]])
    rise = following_the_current(SEA.surface, top)
    assert SEA.velocity(top, SECONDS)[:, 0, 2] == pytest.approx(rise, abs=1e-3)
    assert SEA.pressure(top, SECONDS) == pytest.approx(SEA.surface(top, SECONDS), abs=1e-5)
    assert not SEA.velocity(bed, SECONDS)[..., 2].any()
