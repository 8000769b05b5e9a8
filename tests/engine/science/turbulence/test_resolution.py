import numpy as np
import pytest
from tidewright.engine.records.qc.review import Review
from tidewright.engine.science.turbulence import resolution
from tidewright.engine.science.turbulence.dissipation import structure_line
from tidewright.engine.simulate.eddy_field import EddyField

APART = 0.5 * np.arange(1, 5)


@pytest.mark.parametrize("size", [0.75, 5])
def test_the_structure_function_is_that_of_a_field_of_waves_averaged_along_a_beam(size):
    rng, reach = np.random.default_rng(0), 0.5 * np.arange(12)[None]
    beams = rng.standard_normal((60, 1, 3))
    beams /= np.linalg.norm(beams, axis=-1, keepdims=True)
    view = np.zeros(60), rng.uniform(-100, 100, (60, 3)), beams, reach
    seen = np.concatenate([EddyField(size).along_beams(*view, 1, rng) for _ in range(60)])
    found = [np.mean((seen[..., apart:] - seen[..., :-apart]) ** 2) for apart in range(1, 5)]
    np.testing.assert_allclose(found, 2.1 * resolution.seen_structure(APART, size, 0.5), rtol=0.04)


def test_large_eddies_seen_at_points_follow_the_inertial_range():
    np.testing.assert_allclose(resolution.seen_structure(APART, 1e5), APART ** (2 / 3), rtol=1e-4)
    np.testing.assert_allclose(resolution.seen_spectrum(APART, 1e5, 0, 0.3), 1, rtol=1e-4)


def test_at_a_point_the_spectra_are_von_karmans():
    wavenumber = np.geomspace(0.05, 20, 9)
    x = wavenumber * 2 / 0.7468
    across = (3 / 8 + x**2) * x ** (5 / 3) / (1 + x**2) ** (11 / 6)
    along = x ** (5 / 3) / (1 + x**2) ** (5 / 6)
    np.testing.assert_allclose(resolution.seen_spectrum(wavenumber, 2, 0), across, rtol=0.005)
    np.testing.assert_allclose(resolution.seen_spectrum(wavenumber, 2, 0, 1), along, rtol=0.005)


@pytest.mark.parametrize("lean", [0, 25])
def test_averaging_takes_from_a_spectrum_what_a_sum_over_all_wavevectors_gives(lean):
    beam = np.array([np.sin(np.radians(lean)), 0, np.cos(np.radians(lean))])
    steps = np.arange(-60, 60, 0.2)
    waves = np.stack(np.meshgrid([2.0], steps, steps), axis=-1)
    squared, on_beam = (waves**2).sum(axis=-1), waves @ beam
    energy = squared ** (-11 / 6) * (1 - on_beam**2 / squared)
    offsets = np.linspace(-1, 1, 41)
    gain = np.cos(on_beam[..., None] * offsets) @ (1 - abs(offsets)) / 20
    found = resolution.seen_spectrum(np.array([2.0]), 1e5, 1, beam[0] ** 2)
    assert found == pytest.approx((energy * gain**2).sum() / energy.sum(), rel=0.01)


@pytest.mark.parametrize(("mixed", "correlation"), [(0, 0), (0.15, 0.15 / 1.0225)])
def test_shared_noise_is_found_beneath_slow_eddies_only_where_it_is(mixed, correlation):
    rng = np.random.default_rng(0)
    white = rng.normal(0, 0.05, (21, 4800))
    eddies = rng.normal(0, 0.005, (20, 4800)).cumsum(axis=1).cumsum(axis=0)
    changes = resolution.neighbours_ping_changes(eddies + white[1:] + mixed * white[:-1])
    assert resolution.shared_noise(*changes.T) == pytest.approx(correlation, abs=0.025)


def real_beams(blank, path):
    """(beam, cell, time), less each cell's mean, in the cells that pass the QC."""
    (deployment, *_) = blank.import_files(path, "real")
    review = Review(deployment, slice(0, deployment.samples))
    beams = review.pings.by_beam("beam_velocity").T[:, (~review.rejected).mean(axis=0) > 0.8]
    return beams - np.nanmean(beams, axis=-1, keepdims=True)


def test_a_real_signature_in_still_water_shares_a_sixth_of_its_noise(blank, data):
    beams = real_beams(blank, data / "signature/Sig500_dp_ice.ad2cp")
    changes = np.concatenate([resolution.neighbours_ping_changes(beam) for beam in beams])
    assert resolution.shared_noise(*changes.T) == pytest.approx(1 / 6, abs=0.03)


def test_a_real_signatures_cells_give_one_rate_when_merged_to_twice_their_size(blank, data):
    beams = real_beams(blank, data / "signature/Sig_SkippedPings01.ad2cp")
    pairs = beams.shape[1] // 2
    merged = beams[:, : 2 * pairs].reshape(4, pairs, 2, -1).mean(axis=2)
    steps, sizes = np.arange(1, 5), np.geomspace(1, 100, 200)
    length = 1 / np.cos(np.radians(25))
    small, large = (
        np.array([np.nanmean((cells[:, n:] - cells[:, :-n]) ** 2) for n in steps])
        for cells in (beams, merged)
    )
    # The size of the eddies comes from the small cells alone. The noise floor is about 0.06 m/s.
    small[0] += 2 * 0.06**2 / 6
    shapes = resolution.seen_structure(length * np.arange(1, 10), sizes, length)
    shape = shapes[np.corrcoef(small, shapes[:, :4])[0, 1:].argmax()]
    # Merged cells n apart hold pairs of small ones that are 2n − 1, 2n, 2n and 2n + 1 apart.
    merged_shape = np.convolve(shape, [0.25, 0.5, 0.25], "valid")[::2]

    def rate(structure, apart=length):
        return structure_line(apart * steps, structure)[0] ** 1.5

    straight = rate(large, 2 * length) / rate(small)
    corrected = straight * rate(shape[:4]) / rate(merged_shape, 2 * length)
    assert straight < 0.8
    assert corrected == pytest.approx(1, abs=0.25)
