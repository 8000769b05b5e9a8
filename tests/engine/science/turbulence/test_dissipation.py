import numpy as np
import pytest
from tidewright.engine.science.turbulence import dissipation
from tidewright.engine.science.turbulence.dissipation import Reason

LEVEL = 0.69 * 1e-4 ** (2 / 3) * (1.5 / 2 / np.pi) ** (2 / 3)
"""Of a vertical spectrum at 1 Hz, for 10⁻⁴ m²/s³ at 1.5 m/s."""
FREQUENCY = np.geomspace(0.1, 1, 13)


def shaped(rng, count, density, samples=2400, interval=0.25):
    frequency = np.fft.rfftfreq(samples, interval).clip(0.01)
    waves = rng.standard_normal((count, len(frequency), 2)) @ [1, 1j]
    return np.fft.irfft(waves * np.sqrt(density(frequency) * samples / interval / 4))


def fitted(series):
    return dissipation.dissipation_from_spectrum(series.T, 0.25, 1.5)


def test_the_spectral_error_matches_monte_carlo():
    fit = fitted(shaped(np.random.default_rng(0), 300, lambda f: LEVEL * f ** (-5 / 3) + 2e-4))
    assert fit.rate.mean() == pytest.approx(1e-4, rel=0.04)
    assert fit.error.mean() == pytest.approx(fit.rate.std(), rel=0.25)


@pytest.mark.parametrize("slope", [0, -0.7, -3])
def test_other_slopes_give_no_value(slope):
    fit = fitted(shaped(np.random.default_rng(0), 100, lambda f: 1e-3 * f**slope))
    assert np.isfinite(fit.rate).mean() <= 0.02


def test_the_structure_error_matches_monte_carlo():
    rng, place = np.random.default_rng(0), np.arange(5.0)
    covariance = 0.02 - 2.1 * 1e-4 ** (2 / 3) * np.abs(place - place[:, None]) ** (2 / 3) / 2
    draws = rng.multivariate_normal(np.zeros(5), covariance + 0.03**2 * np.eye(5), (200, 1000))
    found = [dissipation.structure_replicates(draw.T[:, None], 4)[2] for draw in draws]
    fit = dissipation.fit_structure(place[1:], np.array(found))
    assert fit.rate.mean() == pytest.approx(1e-4, rel=0.03)
    assert fit.error.mean() == pytest.approx(fit.rate.std(), rel=0.15)
    offset = dissipation.structure_line(place[1:], np.mean(found, axis=(0, 1)))[1]
    assert offset == pytest.approx(2 * 0.03**2, rel=0.05)


def test_a_beam_gives_its_rate_in_the_cells_far_enough_from_its_ends():
    place = 0.5 * np.arange(9)
    covariance = 0.02 - 2.1 * (1e-4 * np.abs(place - place[:, None])) ** (2 / 3) / 2
    beam = np.random.default_rng(0).multivariate_normal(place, covariance, 20_000)
    beam[:, 8] = np.nan
    fit = dissipation.dissipation_from_structure(beam, 0.5, separations=(2, 5))
    assert fit.rate[2:6] == pytest.approx(1e-4, rel=0.08)
    assert (fit.start[3], fit.end[3]) == (1, 2.5)
    assert dissipation.dissipation_from_structure(beam, 0.5).end[3] == 2
    assert fit.reason[[0, 1, 8]].tolist() == [Reason.FEW_SEPARATIONS] * 2 + [Reason.FEW_SAMPLES]


def exact_fit(spectrum, freedom=1000, floor=0.0, floor_error=0.0, band=(0.1, 1)):
    given = spectrum, np.full(13, freedom), floor, floor_error, np.array(1.5), 0.69
    return dissipation.fit_inertial_range(FREQUENCY, band, *given)


def test_an_exact_spectrum_gives_its_rate_and_the_error_worked_by_hand():
    spectrum = LEVEL * FREQUENCY ** (-5 / 3)
    assert dissipation.inertial_spectrum(FREQUENCY, 1e-4, 1.5) == pytest.approx(spectrum)
    error = 1.5e-4 * np.sqrt(1.3 * 2 / 13_000)
    assert exact_fit(spectrum) == pytest.approx((1e-4, error, Reason.FOUND, 0.1, 1))
    assert exact_fit(spectrum + 1e-4, floor=1e-4).rate == pytest.approx(1e-4)
    from_floor = 1.5e-4 * 1e-5 * np.mean(FREQUENCY ** (5 / 3)) / LEVEL
    assert exact_fit(spectrum, floor_error=1e-5).error == pytest.approx(np.hypot(error, from_floor))


def test_the_fit_keeps_to_the_stretch_that_follows_the_law():
    spectrum = LEVEL * FREQUENCY ** (-5 / 3)
    spectrum[:2] *= 3
    spectrum[-3:] /= 3
    fit = exact_fit(spectrum)
    assert (fit.rate, fit.start, fit.end) == pytest.approx((1e-4, FREQUENCY[2], FREQUENCY[-4]))
    assert exact_fit(spectrum, band=FREQUENCY[[3, 7]]).rate == pytest.approx(1e-4)
    assert exact_fit(spectrum, band=FREQUENCY[[3, 6]]).reason == Reason.FEW_FREQUENCIES


def test_each_spectrum_with_no_rate_has_its_reason():
    spectrum = LEVEL * FREQUENCY ** (-5 / 3)
    assert exact_fit(spectrum * np.nan).reason == Reason.FEW_SAMPLES
    assert exact_fit(spectrum * np.nan, band=(0.9, 1)).reason == Reason.FEW_SAMPLES
    assert exact_fit(spectrum, freedom=4.9).reason == Reason.BELOW_NOISE
    assert exact_fit(spectrum, freedom=5.1).reason == Reason.FOUND
    assert exact_fit(spectrum * FREQUENCY**0.35).reason == Reason.FOUND
    assert exact_fit(spectrum * FREQUENCY**-0.5).reason == Reason.NO_INERTIAL_RANGE
    series = shaped(np.random.default_rng(0), 2, lambda f: LEVEL * f ** (-5 / 3))
    fit = dissipation.dissipation_from_spectrum(series.T, 0.25, [0, 0.75], alpha=0.69 / 4)
    assert fit.reason.tolist() == [Reason.SLACK, Reason.FOUND]
    np.testing.assert_allclose(fit.rate, [np.nan, 16e-4], rtol=0.15)


def test_reasons_keep_the_numbers_that_saved_results_hold():
    assert list(Reason) == list(range(11))


def test_isotropy():
    assert dissipation.kolmogorov_constant(1) == pytest.approx(0.52, abs=0.003)
    assert dissipation.isotropic_energy(4.0, 0.69) == pytest.approx((3 + 4 + 4) / 2)


def test_pairs_are_centred_on_their_cell():
    cells = np.array([0.0, 1, 3, 7])[:, None, None] * np.tile([1, -1], 4)
    pieces = dissipation.structure_replicates(cells, 4)
    assert pieces.shape == (4, 4, 4)
    found = pieces.mean(axis=1)
    n = np.nan
    expected = [[1, n, n, n], [2.5, 9, 49, n], [10, 36, 49, n], [16, n, n, n]]
    np.testing.assert_allclose(found, expected)


@pytest.mark.parametrize(
    ("structure", "scatter", "reason"),
    [
        ([2, 3, 4, 5], 0.1, Reason.FOUND),
        ([2, 3, 4, np.nan], 0.1, Reason.FEW_SEPARATIONS),
        ([5, 4, 3, 2], 0.1, Reason.NEGATIVE_SLOPE),
        ([2, 3, 4, 5], 0.945, Reason.FOUND),
        ([2, 3, 4, 5], 0.955, Reason.BELOW_NOISE),
        ([2, 5, 5, 5], 0.1, Reason.BELOW_NOISE),
        ([59, 60, 61, 62], 0.1, Reason.FOUND),
        ([63, 64, 65, 66], 0.1, Reason.BELOW_NOISE),
    ],
)
def test_a_structure_function_must_rise_clear_of_its_noise(structure, scatter, reason):
    """Student's t for 19 degrees of freedom is 4.59 at odds of 10,000 to 1."""
    rise = np.arange(1.0, 5)
    fit = dissipation.fit_structure(rise**1.5, structure + np.outer([scatter, -scatter] * 10, rise))
    assert fit.reason == reason
    rate = 2.1**-1.5
    expected = [rate, 1.5 * rate * scatter / 19**0.5, 1, 8] if not reason else np.nan
    np.testing.assert_allclose([fit.rate, fit.error, fit.start, fit.end], expected)
