import numpy as np
import pytest
from tidewright.engine.science.waves import dispersion
from tidewright.engine.science.waves.dispersion import GRAVITY, blocking_frequency, wavenumber


def test_lengths_in_still_water_are_the_textbook_ones():
    assert 2 * np.pi / wavenumber(0.1, 4000) == pytest.approx(156.1, abs=0.05)
    assert 2 * np.pi / wavenumber(0.1, 10) == pytest.approx(92.3, abs=0.1)
    assert 2 * np.pi / wavenumber(0.001, 10) == pytest.approx(1000 * np.sqrt(98.0665), rel=1e-4)
    assert wavenumber(0, 10) == 0


def test_every_root_solves_the_relation_and_only_blocked_waves_have_none():
    rng = np.random.default_rng(0)
    frequency, depth = rng.uniform(0.01, 1, 5000), np.exp(rng.uniform(-1, 6, 5000))
    current = rng.uniform(-5, 5, 5000)
    k = wavenumber(frequency, depth, current)
    free = np.isfinite(k)
    assert np.array_equal(free, frequency < blocking_frequency(depth, current))
    intrinsic = 2 * np.pi * frequency - k * current
    assert intrinsic[free] == pytest.approx(np.sqrt(GRAVITY * k * np.tanh(k * depth))[free])
    assert (dispersion.group_speed(k, depth) + current)[free].min() > 0


def test_deep_water_waves_are_blocked_by_a_quarter_of_their_still_water_speed():
    speed = GRAVITY / (2 * np.pi * 0.2)
    assert blocking_frequency(500, -speed / 4) == pytest.approx(0.2)
    at_the_limit = wavenumber(0.2, 500, -0.249999 * speed)
    assert at_the_limit == pytest.approx(4 * wavenumber(0.2, 500), rel=0.01)


def test_ignoring_the_current_misreads_bed_pressure():
    still, following, opposing = (
        dispersion.pressure_response(wavenumber(0.1, 30, current), 30, 0)
        for current in (0, 2.5, -2.5)
    )
    assert following / still == pytest.approx(1.26, abs=0.01)
    assert opposing / still == pytest.approx(0.55, abs=0.01)


def test_responses_are_the_hyperbolic_ones_and_do_not_overflow():
    k, sigma = 0.05, np.sqrt(GRAVITY * 0.05 * np.tanh(1.5))
    along, up = dispersion.orbital_response(k, 30, 12)
    assert along == pytest.approx(sigma * np.cosh(0.6) / np.sinh(1.5))
    assert up == pytest.approx(sigma * np.sinh(0.6) / np.sinh(1.5))
    assert dispersion.pressure_response(50.0, 100, 100) == pytest.approx(1)
