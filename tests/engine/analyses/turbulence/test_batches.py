"""Bursts are worked on together for speed, which must change none of their values."""

import types

import numpy as np
import pytest
import xarray as xr
from tidewright.engine.analyses.shared.turbulence import bursts as analysis
from tidewright.engine.core.errors import TidewrightError
from tidewright.engine.records import burst_samples, bursts
from tidewright.engine.science.spectra import Bands
from tidewright.engine.science.turbulence import dissipation, stresses
from tidewright.engine.simulate.waves import Sea


def test_a_batch_gives_what_its_bursts_give_one_by_one(rig, monkeypatch):
    """The second and fourth have waves, the fifth has lost a ping, and the last is short."""
    seconds = np.arange(3400)
    eddies, sea = rig.eddies(len(seconds), 1), Sea(2, 9, 90, 30, 1.5, 90)

    def flow(points):
        is_rough = np.isin(seconds // 600, [1, 3])[:, None, None]
        return eddies(points) + is_rough * sea.velocity(points + np.array([0, 0, 10]), seconds)

    time = np.datetime64("2024-06-01", "s") + seconds + (seconds > 2700)
    keys = {"mount_height": 1, "preset": "none"}
    name = rig.profiler(flow, maker="rdi", rate=1, cells=6, beams=4, time=time, keys=keys)
    together = rig.run(name).data
    monkeypatch.setattr(bursts, "_VALUES_PER_BLOCK", 1)
    assert together["wave_from"].notnull().any("cell").values.tolist() == [0, 1, 0, 1, 0, 0]
    assert together["duration"].values.tolist() == [600, 600, 600, 600, 601, 400]
    xr.testing.assert_allclose(together, rig.run(name).data, rtol=1e-4, atol=1e-6)


@pytest.mark.parametrize("limits", [{"spike_max": 3}, {"wrap_max": 1}, {}])
def test_passing_over_smooth_series_misses_no_spike(limits):
    rng = np.random.default_rng(0)
    beams = rng.standard_t(9, (300, 2, 60)).astype(np.float32)
    beams[rng.random(beams.shape) < 0.02] = np.nan
    recipe = types.SimpleNamespace(thresholds=limits)
    found = burst_samples._spikes(beams, types.SimpleNamespace(recipe=recipe, ambiguity_velocity=4))
    mirrored = beams[..., [4, 3, *range(60), 56, 55]]
    smooth = np.median(np.lib.stride_tricks.sliding_window_view(mirrored, 5, axis=-1), axis=-1)
    step = np.nanquantile(np.abs(np.diff(beams)), 0.5, axis=-1, method="higher", keepdims=True)
    limit = 3 * 1.183 * step if "spike_max" in limits else 4 if limits else np.inf
    assert (found == (np.abs(beams - smooth) > limit)).all()
    assert found.any() == bool(limits)


@pytest.mark.parametrize("rows", [4, 6, 10])
def test_the_quick_inverse_is_the_svds_at_any_rank(rows):
    design = np.random.default_rng(0).normal(size=(6, rows, 6))
    design[1, 2:] = design[2] = 0
    design[3, 1:] = design[3, 0]
    design[4, 3:] *= 1e-5
    design[5, 3:] *= 1e-8
    expected = np.linalg.pinv(design, rcond=1e-6)
    np.testing.assert_allclose(stresses._pseudo_inverse(design), expected, rtol=1e-7, atol=1e-9)


@pytest.mark.parametrize("beams_lost", [slice(None), slice(1)])
def test_beams_are_pooled_by_their_samples_whether_or_not_they_share_gaps(beams_lost):
    beams = np.random.default_rng(0).normal(size=(2, 3, 4, 200))
    beams[:, 0, beams_lost, 50:120] = np.nan
    found = dissipation.structure_replicates(beams, 2)[:, 1, :, 1].mean(axis=-1)
    np.testing.assert_allclose(found, np.nanmean((beams[:, 2] - beams[:, 0]) ** 2, axis=(1, 2)))


def test_the_limit_on_a_result_follows_the_size_of_its_spectra():
    analysis._require_room("A", 150 * 144, 30, Bands.logarithmic(50, 1.0))
    with pytest.raises(TidewrightError, match="21,600 bursts by 30 cells, past the limit"):
        analysis._require_room("A", 150 * 144, 30, Bands.logarithmic(400, 0.125))
