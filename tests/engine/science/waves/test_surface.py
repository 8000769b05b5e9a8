import numpy as np
import pytest
from tidewright.engine.science.waves.sensor_spectra import Limits
from tidewright.engine.science.waves.sensors import Sensor
from tidewright.engine.science.waves.spectra import WaveBands, bridged
from tidewright.engine.science.waves.surface import Water, surface_spectrum
from tidewright.engine.simulate.waves import Sea

SEA = Sea(1, 5, toward=70, depth=10, spread=10, repeat=600)
SECONDS, PLACE = np.arange(0, 600, 0.5), np.array([[0, 0, 5.0]])


def noisy(series):
    return series + np.random.default_rng(0).normal(0, 0.005, series.shape)


def spectrum_of(*sensors):
    return surface_spectrum(sensors, WaveBands(0.5), Water(10), Limits())


def test_an_altimeter_that_pings_early_does_not_widen_the_spread():
    pressure = Sensor("pressure", noisy(SEA.pressure(PLACE, SECONDS).T), 5)
    velocity = Sensor("velocity", noisy(SEA.velocity(PLACE, SECONDS)[:, 0].T), 5)
    surface = Sensor("surface", noisy(SEA.surface(PLACE, SECONDS - 0.5).T), 10)
    assert spectrum_of(surface, pressure, velocity).directions.spread <= 15


def test_a_sample_that_is_a_mean_is_corrected_for_it():
    offsets = np.linspace(-0.95, 0.95, 20)
    means = np.mean([SEA.pressure(PLACE, SECONDS + offset).T for offset in offsets], axis=0)
    found = spectrum_of(Sensor("pressure", noisy(means), 5, averaging=2.0))
    assert 4 * np.sqrt(found.density.sum() * found.width) == pytest.approx(1, rel=0.05)


def test_only_short_gaps_are_bridged():
    gaps = np.array([[np.nan, 0, np.nan, 2, np.nan, np.nan, 5]])
    np.testing.assert_array_equal(bridged(gaps, 1.0), [[np.nan, 0, 1, 2, np.nan, np.nan, 5]])
