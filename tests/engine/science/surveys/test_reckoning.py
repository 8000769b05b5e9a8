import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from tidewright.engine.science.frames.positions import place_of, to_degrees
from tidewright.engine.science.surveys.reckoning import closed_on_fixes, steps_of

SECONDS = np.arange(400.0)
CIRCLE = 150 * np.exp(1j * SECONDS / 75)
VELOCITY = 2j * np.exp(1j * SECONDS / 75)


def errors(hidden, velocity=VELOCITY, origin=(48.0, -122.0), seconds=SECONDS):
    """Metres from the circle of what is reckoned round it, and the reckoning."""
    fixes = [np.where(hidden, np.nan, x) for x in to_degrees(CIRCLE.real, CIRCLE.imag, *origin)]
    closed = closed_on_fixes(steps_of(seconds, velocity, np.diff(seconds) > 10), *fixes)
    return np.abs(place_of(closed.latitude, closed.longitude, origin) - CIRCLE), closed


@given(st.integers(0, 2**32), st.floats(-80, 80), st.sampled_from([-180, -0.0001, 65, 179.9999]))
def test_a_true_velocity_gives_the_true_places_anywhere(seed, latitude, longitude):
    random = np.random.default_rng(seed)
    hidden = np.repeat(random.random(20) < 0.7, 20)
    hidden[random.integers(400)] = False
    off, closed = errors(hidden, origin=(latitude, longitude))
    assert off.max() < 0.2 and off[~hidden].max() < 1e-6 and closed.misclosure < 0.2


def test_a_steady_drift_is_closed_out_but_carries_an_open_run():
    off, closed = errors((SECONDS > 100) & (SECONDS < 300), VELOCITY + 0.05)
    assert closed.misclosure == pytest.approx(10, rel=0.01) and off.max() < 0.3
    off, closed = errors(SECONDS > 199, VELOCITY + 0.05)
    assert (closed.open_seconds, off[-1]) == (200, pytest.approx(10, rel=0.01))


def test_no_place_is_carried_across_a_long_pause():
    seconds = SECONDS + 3600 * (SECONDS >= 150) + 3600 * (SECONDS >= 250)
    off, _ = errors((SECONDS > 100) & (SECONDS < 300), seconds=seconds)
    assert np.isnan(off[150:250]).all() and off[np.r_[:150, 250:400]].max() < 0.05
