import importlib.util
import runpy
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from tidewright.engine.science.waves import sea_state
from tidewright.engine.science.waves.dispersion import wavenumber
from tidewright.engine.science.waves.spectra import WaveBands, background, cross
from tidewright.engine.simulate.waves import jonswap

FREQUENCY = np.arange(5, 64) / 128


def test_the_moments_agree_with_mhkit():
    # By its file, since the package `mhkit.wave` imports libraries that are not installed.
    path = Path(importlib.util.find_spec("mhkit").origin).parent / "wave" / "resource.py"
    resource = SimpleNamespace(**runpy.run_path(str(path)))
    density = resource.jonswap_spectrum(FREQUENCY, 9, 2, gamma=3.3).iloc[:, 0]
    shape = jonswap(9 * FREQUENCY, 3.3)
    assert shape / shape.sum() == pytest.approx(density.values / density.sum(), abs=1e-6)
    variance, table = density.values / 128, pd.Series(density.values, FREQUENCY)
    for ours, theirs in (
        (sea_state.significant_height(variance), resource.significant_wave_height),
        (sea_state.mean_period(FREQUENCY, variance, -1), resource.energy_period),
        (sea_state.mean_period(FREQUENCY, variance, 2), resource.average_zero_crossing_period),
    ):
        assert ours == pytest.approx(float(np.ravel(theirs(table))[0]), rel=1e-3)
    assert sea_state.peak_period(FREQUENCY, variance) == pytest.approx(9, rel=0.01)


def test_the_scatter_of_height_is_that_among_random_seas():
    rng, bands, lines = np.random.default_rng(0), WaveBands(1.0), np.fft.rfftfreq(4096)[1:]
    amplitudes = np.sqrt(jonswap(9 * lines, 3.3)) * (rng.normal(size=(300, 2048, 2)) @ [1, 1j])
    bursts = np.fft.irfft(np.pad(amplitudes, ((0, 0), (1, 0))))[:, :600]
    transform = bands.transform(bursts)
    variances = cross(transform, transform).real * bands.width
    heights = np.array([sea_state.significant_height(variance) for variance in variances])
    assert heights.mean() == pytest.approx(4 * bursts.std(axis=1).mean(), rel=0.01)
    stated = np.mean([sea_state.height_scatter(variance, 600 / 128) for variance in variances])
    assert stated == pytest.approx(heights.std() / heights.mean(), rel=0.15)


def test_one_deep_water_wave_has_the_textbook_orbital_speed():
    k, angular = wavenumber(0.1, 1000), 0.2 * np.pi
    speeds = sea_state.orbital_speeds(np.array(0.5), k, 1000, 990)
    assert speeds == pytest.approx([np.sqrt(2) * angular * np.exp(-10 * angular**2 / 9.80665)] * 2)


def test_the_background_passes_under_a_peak():
    frequency = WaveBands(0.5).frequency
    floor = 1e-3 * frequency ** (-5 / 3) + 0.004
    density = floor + 20 * jonswap(9 * frequency, 3.3) * np.exp(-10 * wavenumber(frequency, 30))
    assert background(frequency, density, 0.04) == pytest.approx(floor, rel=0.15)
