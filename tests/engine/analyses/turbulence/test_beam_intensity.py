"""A profiler's quotable intensity, against that of the eddies at a point."""

import numpy as np
import pytest
from tidewright.engine.simulate.sea_trial.seaway import Profiler, Seaway
from tidewright.engine.simulate.sea_trial.under_waves import beam_intensity_trial

TENSOR = np.diag([0.02, 0.012, 0.002])


def test_four_beams_cover_what_they_assume_in_round_and_flat_eddies():
    profiler = Profiler(4, 2, 0.02, cell_size=2, heading=30)
    round_, flat = (
        beam_intensity_trial(profiler, Seaway(0, depth=20, outer_scale=10, flattening=each))
        for each in [(1, 1), (0.7, 0.5)]
    )
    for found in round_, flat:
        assert found.covered >= 0.9
        assert found.uncertainty < 0.25
        assert np.abs(found.from_beams - 1).max() < 0.5 < round_.combined.max() - 1


def test_four_beams_in_the_same_eddies_need_assume_nothing(rig):
    """This is far flatter than the usual anisotropy."""
    velocity = rig.with_tensor(TENSOR, 2400) + np.array([1.5, 0, 0])
    name = rig.profiler(lambda points: velocity.repeat(len(points), axis=1), beams=4, rate=2)
    data = rig.run(name, burst_minutes=20).data
    np.testing.assert_allclose(data["intensity_beams"], 100 * 0.02**0.5 / 1.5, rtol=0.04)
    assert (data["intensity_beams_assumed"] < 0.05 * data["intensity_beams"]).all()


def test_five_beams_assume_only_when_turned_from_the_flow(rig):
    velocity = rig.with_tensor(TENSOR, 2400, count=5) + np.array([1.5, 0, 0])
    along, turned = (
        rig.run(rig.profiler(lambda _: velocity, attitude=(heading, 0, 0), rate=4, cells=1)).data
        for heading in (40, 85)
    )
    true = 100 * 0.02**0.5 / 1.5
    assert along["intensity_beams"].item() == pytest.approx(true, rel=0.03)
    assert along["intensity_beams_assumed"].item() < 0.01 * true
    miss = true - turned["intensity_beams"].item()
    assert 0.05 * true < miss < 2 * turned["intensity_beams_assumed"].item()


def test_the_untilted_stress_takes_in_the_anisotropy_that_a_lean_shows(rig):
    velocity = rig.with_tensor(TENSOR + 0.002 * np.fliplr(np.diag([-1, 0, -1])), 1200)
    level, leaning = (
        rig.run(
            rig.profiler(
                lambda points: velocity.repeat(len(points), axis=1) + np.array([1.5, 0, 0]),
                attitude=(40, pitch, 0), beams=4, rate=2, cells=1, noise=0.002,
            )
        ).data
        for pitch in (0, 4)
    )  # fmt: skip
    assert level["uw_untilted"].item() == pytest.approx(-0.002, rel=0.03)
    assert leaning["uw"].item() == pytest.approx(-0.002, rel=0.05)
    # Along axes whose x is raised by φ, u'w' gains (w'w' − u'u') sin 2φ / 2.
    expected = -0.002 + (0.002 - 0.02) * np.sin(np.radians(8)) / 2
    assert leaning["uw_untilted"].item() == pytest.approx(expected, rel=0.05)
