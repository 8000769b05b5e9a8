"""The formulas of the whole discharge, against integrals worked by hand."""

import dataclasses

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from tidewright.engine.science.surveys import bed_tests
from tidewright.engine.science.surveys.discharge import Ensembles, Passage
from tidewright.engine.science.surveys.edges import ends_of
from tidewright.engine.science.surveys.extrapolation import (
    Law,
    near_bed_velocity,
    summarise,
    top_and_bottom,
)
from tidewright.engine.science.surveys.profile_shape import Shape, choose_law, extrapolated
from tidewright.engine.science.surveys.scatter import scatter_of
from tidewright.engine.science.surveys.wild_cells import wild_cells

BOUNDS = np.arange(1, 9.01, 0.25)
CENTRES = (BOUNDS[:-1] + BOUNDS[1:]) / 2
TEN_METRES = np.array([10.0])


def power_law(exponent):
    """With a depth mean of 1 in 10 m of water."""
    return (1 + exponent) * (1 - CENTRES / 10) ** exponent


def ensembles(place, water=1j, slip=0j, seconds=None, gps=False):
    """A 1/6 profile whose depth mean is `water`, over a bed that moves at `slip`."""
    place = np.asarray(place, complex)
    seconds = np.arange(len(place), dtype=float) if seconds is None else seconds
    boat, bed = np.gradient(place, seconds), np.full(len(place), 10.0)
    velocity = np.outer(np.broadcast_to(water, len(place)), power_law(1 / 6)) - slip
    by_gps = boat if gps else boat * np.nan
    profiles = summarise(velocity, BOUNDS, bed)
    return Ensembles(seconds, place, boat - slip, boat - slip, by_gps, 0 * bed, bed, profiles)


@pytest.mark.parametrize("bottom", ["power", "no slip"])
@pytest.mark.parametrize("exponent", [0.1, 1 / 6, 0.4])
def test_a_power_law_is_extrapolated_to_its_own_integral(bottom, exponent):
    profiles = summarise(1j * power_law(exponent)[None], BOUNDS, TEN_METRES)
    top, below = top_and_bottom(profiles, TEN_METRES, Law("power", bottom, exponent))
    assert top == pytest.approx(10j * (1 - 0.9 ** (1 + exponent)), rel=1e-3)
    assert below == pytest.approx(10j * 0.1 ** (1 + exponent), rel=1e-3)


def test_each_law_on_a_straight_profile_with_lost_cells():
    velocity = (2 - CENTRES / 10)[None].astype(complex)
    velocity[0, 5:8] = np.nan
    profiles = summarise(velocity, BOUNDS, TEN_METRES)
    assert profiles.transport == pytest.approx(8 * 1.5)
    assert profiles.interpolated == pytest.approx(0.75 * (2 - 0.2625))
    constant, no_slip = top_and_bottom(profiles, TEN_METRES, Law("constant", "no slip", 1))
    assert constant == pytest.approx(2 - 0.1125)
    assert no_slip == pytest.approx(1.15 / 3)  # from 1 to 2 m up, a line has three times as much
    assert top_and_bottom(profiles, TEN_METRES, Law("three point"))[0] == pytest.approx(1.95)


def test_the_near_bed_velocity_is_that_at_a_tenth_of_the_depth():
    profiles = summarise(power_law(1 / 6)[None].astype(complex), BOUNDS, TEN_METRES)
    assert near_bed_velocity(profiles, TEN_METRES) == pytest.approx(7 / 6 * 0.1 ** (1 / 6), 1e-3)


@given(st.floats(0, 6.28), st.floats(-30, 30), st.floats(0, 25), st.booleans())
def test_the_discharge_is_the_same_on_any_path_either_way(turn, bow, retreat, back):
    share = np.linspace(0, 1, 300)
    place = 100 * share + retreat * np.sin(4 * np.pi * share) + 1j * bow * np.sin(np.pi * share)
    axis = np.exp(1j * turn)
    passage = Passage(ensembles(axis * place[:: -1 if back else 1], 2j * axis), axis)
    assert sum(passage.parts(Law())) == pytest.approx(2 * 10 * 100, rel=1e-3)
    assert passage.measured_area.sum() == pytest.approx(8 * 100)


def test_a_dropout_is_measured_and_a_gap_or_a_pause_is_not():
    whole = ensembles(np.arange(101.0))
    row = np.arange(101)
    lost = (row == 10) | ((row >= 40) & (row < 60))
    parts = Passage(passage := whole.only(~lost), 1).parts(Law())
    assert parts.gaps == pytest.approx(200, rel=1e-3)
    assert parts.measured == pytest.approx(800 * (0.9 ** (7 / 6) - 0.1 ** (7 / 6)), rel=1e-3)
    assert Passage(passage, 1).interpolated(Law()) == pytest.approx(210, rel=1e-3)
    paused = Passage(whole.take((row < 40) | (row >= 60)), 1).parts(Law())
    assert (paused.gaps, sum(paused)) == pytest.approx((200, 1000), rel=1e-3)


def test_a_gap_over_shallows_flows_slower():
    whole = ensembles(np.arange(101.0))
    shoal = (whole.seconds >= 40) & (whole.seconds < 60)
    whole = dataclasses.replace(whole.only(~shoal), bed=np.where(shoal, 2.5, 10))
    assert Passage(whole, 1).parts(Law()).gaps == pytest.approx(20 * 2.5 * 0.5, rel=1e-3)


def test_a_false_bottom_track_and_a_wild_cell_are_left_out():
    true = ensembles(np.arange(101.0))
    false = np.arange(101) == 50
    boat = np.where(false, -1, true.boat)
    spoiled = dataclasses.replace(true, boat=boat, bottom_track=boat, bottom_error=0.1 * false)
    assert sum(Passage(spoiled, 1).parts(Law())) == pytest.approx(980, rel=1e-3)
    assert sum(Passage(spoiled.without_false_tracks(), 1).parts(Law())) == pytest.approx(1000, 1e-3)

    velocity = np.random.default_rng(0).normal(0.1, 0.02, (200, 12)).astype(complex)
    velocity[:, 0] += 0.5  # a thin layer that persists is real
    velocity[49:52, 3] = np.nan, 0.6, np.nan
    assert np.argwhere(wild_cells(velocity)).tolist() == [[50, 3]]


def test_turning_the_heading_changes_a_discharge_by_gps_as_geometry_says():
    passage = Passage(ensembles(np.arange(101.0), 2j, gps=True), 1)
    # Past the hull the water goes 2 north and 1 west. Turned clockwise, more of it goes north.
    turned = 2 * np.cos(np.radians(20)) + np.sin(np.radians(20))
    assert passage.turned(Law(), 20) == pytest.approx(1000 * (turned - 2), rel=1e-3)


def test_each_end_has_its_own_speed_and_sign():
    place = np.r_[np.zeros(10), np.arange(101.0), np.full(10, 100)][::-1]
    left, right = ends_of(Passage(ensembles(place, np.where(place < 50, -0.5j, 1j)), 1))
    measured = (0.9 ** (7 / 6) - 0.1 ** (7 / 6)) / 0.8
    assert left.discharge(4, 0.91) == pytest.approx(-0.5 * measured * 10 * 4 * 0.91, rel=1e-3)
    assert right.likely_discharge == pytest.approx(measured * 10 * 100 * 0.3535, rel=1e-3)


@pytest.mark.parametrize("is_loop", [False, True])
def test_a_test_finds_the_bed_and_its_correction_restores_the_discharge(is_loop):
    place = 200 - abs(np.arange(-200.0, 201)) if is_loop else np.zeros(401)
    test_of = bed_tests.loop_test if is_loop else bed_tests.stationary_test
    test = test_of(ensembles(place, slip=0.1j))
    assert (test.outcome, test.bed_speed) == ("moving", pytest.approx(0.1))
    crossing = ensembles(np.arange(101.0), slip=0.1j)
    assert sum(Passage(crossing, 1).parts(Law())) == pytest.approx(900, rel=0.005)
    corrected = crossing.over_still_bed(bed_tests.mobility([test]))
    assert sum(Passage(corrected, 1).parts(Law())) == pytest.approx(1000, rel=1e-3)
    assert test_of(ensembles(place, slip=0.005j)).outcome == "still"
    assert test_of(ensembles(place[:100], slip=0.1j)).outcome == "too short"


def test_a_loop_that_cannot_be_trusted_corrects_nothing():
    place = 200 - abs(np.arange(-200.0, 201))
    sideways = bed_tests.loop_test(ensembles(place, slip=0.1 + 0j))
    loop = ensembles(place, slip=0.1j)
    loop.bottom_track[100:112] = np.nan
    tests = [sideways, bed_tests.loop_test(loop)]
    assert [test.outcome for test in tests] == ["not upstream", "bed lost"]
    assert bed_tests.mobility(tests) == 0


def test_a_boat_that_drifts_is_no_moving_bed_if_gps_sees_it():
    test = bed_tests.stationary_test(ensembles(-0.05j * np.arange(301), gps=True))
    assert (test.outcome, test.bed_speed) == ("still", pytest.approx(0))


def test_the_law_follows_the_profile():
    height = np.arange(0.125, 0.9, 0.05)

    def law_of(speed):
        return choose_law(Shape(height, speed, np.ones(len(height)))).law

    assert law_of(1.3 * height**0.3) == ("power", "power", 0.3)
    noise = np.random.default_rng(1).normal(0, 0.01, len(height))
    assert law_of(7 / 6 * height ** (1 / 6) + noise) == Law()
    held_back_by_wind = 1.3 * height**0.25 - 1.2 * (height - 0.6).clip(min=0)
    assert law_of(held_back_by_wind) == ("constant", "no slip", 0.25)
    assert law_of(4 * height - 1)[:2] == ("constant", "no slip")
    drawn, speed = extrapolated(Shape(height, 1.3 * height**0.3, height), Law(exponent=0.3))
    assert speed == pytest.approx(1.3 * drawn**0.3, nan_ok=True)


def test_scatter_is_error_in_a_river_and_not_in_a_tide():
    def spans(starts):
        return np.add.outer(starts, [0, 150.0])

    # QRev gives 1.88% for these crossings of the St. Joseph River.
    river = np.array([183.0334, 181.4187, 186.6105, 183.5615])
    found = scatter_of(spans(160 * np.arange(4)), river, np.full(4, 3.0))
    assert (found.of_mean / river.mean(), found.changes) == (pytest.approx(0.018804, 1e-3), False)

    starts = 1800.0 * np.arange(26)
    noise = np.random.default_rng(0).normal(0, 20, 26)
    tide = 1000 * np.sin(starts / 7116) + noise
    found = scatter_of(spans(starts), tide, np.full(26, 20.0))
    assert (found.deviation, found.changes) == (pytest.approx(noise.std(), rel=0.15), True)
    few = scatter_of(spans(starts[:6:2]), tide[:6:2], np.full(3, 20.0))
    assert (few.of_one, few.changes) == (pytest.approx(1.96 * 20), True)
