"""Cutting a band from series and bridging it, against spectra whose every part is known."""

import numpy as np
import pytest
from tidewright.engine.science.series import detrended
from tidewright.engine.science.turbulence.moments import Moments
from tidewright.engine.science.turbulence.wave_band import find_peak, share_explained
from tidewright.engine.science.turbulence.wave_cut import Cut, Transform
from tidewright.engine.simulate.turbulence import isotropic_velocity

STEP, SAMPLES, BURSTS = 0.25, 2400, 24
SECONDS = STEP * np.arange(SAMPLES)
SWELL = 0.5 * np.cos(0.66 * SECONDS) + 0.3 * np.sin(0.9 * SECONDS)


def eddies(outer_scale, seed=0):
    """(burst, u v w, time), with a stress that is the same at every frequency."""
    rng, point = np.random.default_rng(seed), np.zeros((1, 3))
    arguments = point, BURSTS * SAMPLES, STEP, 2.0, 1e-4, rng
    series = isotropic_velocity(*arguments, outer_scale=outer_scale)[:, 0]
    series[:, 2] -= 0.5 * series[:, 0]
    series += rng.normal(0, 0.01, series.shape)
    return detrended(series.reshape(BURSTS, SAMPLES, 3).swapaxes(1, 2))


def moments(series):
    transform = Transform.of(series, STEP)
    return Moments(series, 10, Cut(transform, find_peak(transform.grid, transform.density).band))


@pytest.mark.parametrize("outer_scale", [3, 30])
def test_the_bridge_restores_variances_stresses_and_correlations(outer_scale):
    calm = eddies(outer_scale)
    wavy = calm + SWELL * np.array([[1], [0.5], [0.3]], "f4")
    found, expected = moments(wavy), Moments(calm, 10)
    truth = expected.covariance.mean(axis=(0, 1))
    size = np.sqrt(np.outer(np.diag(truth), np.diag(truth)))
    assert np.abs((found.covariance.mean(axis=(0, 1)) - truth) / size).max() < 0.07
    np.testing.assert_allclose(found.variance().mean(axis=0), np.diag(truth), rtol=0.07)

    with_waves = Moments(wavy, 10)
    np.testing.assert_allclose(found.variance(with_waves=True), with_waves.variance(), rtol=1e-3)
    total = with_waves.covariance.mean(axis=1)
    np.testing.assert_allclose(found.total_covariance(), total, atol=1e-4)
    # An integral scale reaches only to the first zero, which the swell brings by lag 9.
    free, total = found.correlations(12, 0.0).mean(axis=1)
    np.testing.assert_allclose(free, expected.correlations(12, 0.0)[0].mean(axis=0), atol=0.06)
    np.testing.assert_allclose(total, with_waves.correlations(12, 0.0)[0].mean(axis=0), atol=0.06)


def test_lost_samples_let_no_waves_through():
    calm = eddies(30)
    lost = np.random.default_rng(1).random((BURSTS, 1, SAMPLES)) < 0.2
    lost[..., :5] = lost[..., 1000:1300] = True
    found = moments(np.where(lost, np.nan, calm + SWELL))
    expected = Moments(np.where(lost, np.nan, calm), 10).variance().mean(axis=0)
    np.testing.assert_allclose(found.variance().mean(axis=0), expected, rtol=0.08)
    np.testing.assert_allclose(found.cut.transform.lost, 294 / SAMPLES, atol=0.005)


@pytest.mark.parametrize("outer_scale", [1.5, 7, 30])
def test_a_peak_is_found_only_where_there_is_one(outer_scale):
    calm = eddies(outer_scale, seed=2)
    quiet, wavy = Transform.of(calm, STEP), Transform.of(calm + SWELL, STEP)
    assert not find_peak(quiet.grid, quiet.density).is_clear.any()
    peak = find_peak(wavy.grid, wavy.density)
    low, high = wavy.grid.hertz[peak.band].T
    assert peak.is_clear.all()
    assert ((low < 0.1) & (high > 0.15) & (high < 0.6)).all()


def test_a_series_with_no_samples_has_no_peak_and_no_moments():
    series = eddies(30)[:2] + SWELL
    series[0] = np.nan
    transform = Transform.of(series, STEP)
    assert find_peak(transform.grid, transform.density).is_clear.tolist() == [False, True]
    assert np.isfinite(moments(series).variance()).all(axis=1).tolist() == [False, True]


def test_the_share_explained_is_that_of_the_variance():
    by, other = np.array([np.cos(SECONDS), np.cos(3 * SECONDS)]), np.sin(2 * SECONDS)
    assert share_explained(by[0] + by[1] + 2 * other, by) == pytest.approx(1 / 3, abs=0.01)
    assert share_explained(0 * other, by) == 0
