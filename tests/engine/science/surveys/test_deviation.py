import numpy as np
import pytest
from tidewright.engine.core.errors import TidewrightError
from tidewright.engine.records.setup import Setup
from tidewright.engine.science.surveys import deviation
from tidewright.engine.science.surveys.references import Segments, fit_references


@pytest.mark.parametrize("text", ["4.5, -2", "4.5,-2,0,0", " 4.5° −2° ", "4.5; -2; 0; 0; 0; 0"])
def test_a_curve_reads_as_people_type_it(text):
    assert deviation.deviation_from_text(text).tolist() == [4.5, -2, 0, 0, 0, 0]


@pytest.mark.parametrize(
    "text", ["4", "1, 2, 3", "a, b", "nan, 1", "4,5; 2,0", "60, 0", "1e308, 1"]
)
def test_the_setup_refuses_any_other(text):
    with pytest.raises(TidewrightError, match="compass_deviation"):
        Setup(compass_deviation=text)


def test_any_curve_survives_its_text_and_can_be_undone():
    random, reading = np.random.default_rng(0), np.arange(0.5, 360, 7)
    for _ in range(30):
        curve = (random.uniform(-1, 1, 6) * [20, 20, 3, 3, 1, 1]).round(2)
        assert deviation.deviation_from_text(deviation.deviation_text(curve)) == pytest.approx(
            curve
        )
        corrected = (reading + deviation.deviation_at(reading, curve)) % 360
        assert deviation.reading_of(corrected, curve) == pytest.approx(reading, abs=0.01)


def segments(course, noise=0.0, seed=0):
    """At 2 m/s over a still bed, in a current to the north, with 5° sin H to add to the compass."""
    bow = 1j * np.exp(-1j * np.radians(course))
    gps = 2 * bow * np.exp(-1j * np.radians(5) * np.sin(np.radians(course)))
    scatter = np.random.default_rng(seed).normal(0, noise, (len(course), 2)) @ [1, 1j]
    return Segments(10.0 * np.arange(len(course)), 2 * bow + scatter, gps, 1.5j + 0 * bow, bow)


def test_circles_give_the_curve_within_its_interval_95_times_in_100():
    reading, held = np.arange(0.0, 360, 30), []
    for seed in range(20):
        fit = fit_references([segments(np.abs(np.arange(-100, 100)) * 7.0, 0.03, seed)])
        degrees, error = fit.deviation.at(reading)
        held.append(np.abs(degrees - 5 * np.sin(np.radians(reading))) < error)
        assert abs(fit.bed_speed.value) < 0.02
    assert np.mean(held) == pytest.approx(0.95, abs=0.045)


def test_on_crossings_the_beds_interval_holds_what_a_compass_can_do():
    crossings = [segments(90 + 180.0 * (np.arange(200) // 25 % 2))]
    fit = fit_references(crossings)
    assert abs(fit.bed_speed.value) == pytest.approx(2 * np.radians(5), abs=0.002)
    assert fit.bed_error == pytest.approx(2 * np.radians(10), rel=0.01)
    assert fit.deviation is None
    assert fit_references(crossings, may_deviate=False).bed_doubt == 0
