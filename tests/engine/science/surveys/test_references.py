import numpy as np
import pytest
from scipy import stats
from tidewright.engine.science.surveys.jackknife import Estimate
from tidewright.engine.science.surveys.references import (
    Segments,
    fit_references,
    segment_means,
)

FLOW = 1.5j


def laps(count=120, degrees=0.0, scale=1.0, bed=0.0, late=0.0, noise=0.0, speed=2.0, seed=0):
    """Turns of 400 s at a changing speed, across a current toward the north."""

    def vessel(seconds):
        return speed * (1 + 0.3 * np.sin(seconds / 47)) * np.exp(2j * np.pi * seconds / 400)

    seconds = 10.0 * np.arange(count)
    scatter = np.random.default_rng(seed).normal(0, noise, (count, 2)) @ [1, 1j]
    bottom = vessel(seconds) * np.exp(1j * np.radians(degrees)) / scale - 1j * bed + scatter
    return Segments(seconds, bottom, vessel(seconds - late), np.full(count, FLOW), np.ones(count))


def test_a_turn_a_scale_a_moving_bed_and_a_delay_are_told_apart():
    fit = fit_references([laps(degrees=-30, scale=1.1, bed=0.2, late=0.8)])
    assert fit.limit is None
    found = [fit.misalignment.value, fit.scale.value, fit.bed_speed.value]
    assert found == pytest.approx([-30, 1.1, 0.2], rel=0.01)
    assert fit.delay.value == pytest.approx(0.8, abs=0.02)


def test_a_heading_that_is_reversed_has_a_narrow_interval():
    turn = fit_references([laps(degrees=180, noise=0.02)]).misalignment
    assert abs(turn.value) == pytest.approx(180, abs=0.2)
    assert turn.error < 1


def test_intervals_hold_the_truth_95_times_in_100():
    fits = [fit_references([laps(degrees=3, bed=0.1, noise=0.05, seed=n)]) for n in range(150)]
    for name, truth in ("misalignment", 3), ("scale", 1), ("bed_speed", 0.1), ("delay", 0):
        value, error = np.transpose([getattr(fit, name) for fit in fits])
        assert np.mean(abs(value - truth) < error) == pytest.approx(0.95, abs=0.045), name


@pytest.mark.parametrize(("count", "stretches"), [(8, 8), (36, 12)])
def test_on_a_run_one_way_the_bed_has_the_t_interval_of_a_mean(count, stretches):
    bed = np.random.default_rng(0).normal(0.2, 0.01, count)
    gps, ones = np.full(count, 2j), np.ones(count)
    fit = fit_references(
        [Segments(10.0 * np.arange(count), gps - 1j * bed, gps, FLOW * ones, ones)]
    )
    assert fit.limit == "one way"
    assert np.isnan(fit.misalignment.value)
    means = bed.reshape(stretches, -1).mean(axis=1)
    assert fit.bed_speed == pytest.approx(
        (bed.mean(), stats.t.ppf(0.975, stretches - 1) * stats.sem(means))
    )


@pytest.mark.parametrize(("cosine", "limit"), [(0.62, "one way"), (-0.62, "one way"), (0.58, None)])
def test_a_course_too_like_the_current_hides_the_misalignment(cosine, limit):
    run = laps()
    gps = 2 * (np.sqrt(1 - cosine**2) * np.sign(run.gps.real) + 1j * cosine)
    fit = fit_references([run._replace(gps=gps, bottom_track=gps * np.exp(0.1j))])
    assert fit.limit == limit
    turn = fit.apparent_turn if limit else fit.misalignment.value
    assert turn == pytest.approx(np.degrees(0.1))


@pytest.mark.parametrize(
    ("changes", "limit"),
    [
        ({"count": 7}, "too short"),
        ({"speed": 0.28}, "too slow"),
        ({"speed": 0.31}, None),
        ({"scale": 1.21}, "speeds differ"),
        ({"scale": 0.79}, "speeds differ"),
        ({"scale": 1.19}, None),
        ({"scale": np.inf}, "speeds differ"),
    ],
)
def test_it_says_why_there_is_no_misalignment(changes, limit):
    assert fit_references([laps(**changes)]).limit == limit


def test_jumps_of_gps_are_left_out_and_short_surveys_join_in():
    run = laps(degrees=2, noise=0.01)
    run.bottom_track[[10, 50]] += [30j, 0.5j]
    fit = fit_references([run, laps(1, degrees=2), laps(0)])
    assert fit.misalignment.value == pytest.approx(2, abs=0.05)
    assert fit.bed_speed.value == pytest.approx(0, abs=0.002)


def test_an_estimate_must_exceed_both_its_error_and_what_matters():
    cases = (-2, 1, 1.5), (2, 2, 0), (2, 0, 3), (np.nan, np.nan, 0)
    assert [Estimate(*case[:2]).exceeds(case[2]) for case in cases] == [True, False, False, False]


def pings(count, interval=1.0, lag=0):
    vessel = np.random.default_rng(0).normal(size=(count + 8, 2)) @ [1, 1j]
    seconds, ones = interval * np.arange(count), np.ones(count)
    return Segments(seconds, vessel[4:-4], vessel[4 - lag :][:count], FLOW * ones, ones)


@pytest.mark.parametrize("lag", [-3, 0, 1, 3])
def test_gps_is_moved_back_by_the_pings_that_it_is_late(lag):
    means, seconds = segment_means(pings(60, 2.0, lag), 2.0)
    assert seconds == 2 * lag
    assert means.gps == pytest.approx(means.bottom_track)


def test_a_lag_needs_enough_pings_and_a_clearly_better_match():
    assert [segment_means(pings(count, lag=1), 1.0)[1] for count in (31, 32)] == [0, 1]
    now, late = pings(4000), pings(4000, lag=2)
    for weight, lag in (1.05, 0), (1.3, 2):
        assert segment_means(now._replace(gps=now.gps + weight * late.gps), 1.0)[1] == lag
    assert segment_means(now._replace(gps=np.ones(4000)), 1.0)[1] == 0


def test_segments_last_ten_seconds_or_four_pings_and_are_half_full():
    run = pings(40)
    run.gps[10:13], run.bottom_track[13:15], run.water[20:26] = np.nan, np.nan, np.nan
    assert segment_means(run, 1.0)[0].seconds.tolist() == [4.5, 17, 34.5]
    assert segment_means(pings(8, 5.0), 5.0)[0].seconds.tolist() == [7.5, 27.5]


def test_a_late_gps_is_not_taken_from_across_a_gap():
    run = pings(80, lag=1)
    run.seconds[40:] += 2
    assert segment_means(run, 1.0)[0].seconds[3] == 34


def test_an_early_gps_is_not_taken_from_across_a_gap():
    run = pings(80, 2.0, lag=-1)
    run.seconds[40:] += 10
    assert segment_means(run, 2.0)[0].seconds[8] == 95


def test_jitter_in_the_clock_loses_no_ping():
    run = pings(80, 2.0, lag=1)
    run.seconds[2] += 1.5
    assert segment_means(run, 2.0)[0].seconds[0] == pytest.approx(4.3)


def test_no_lag_of_over_three_pings_is_looked_for():
    assert segment_means(pings(200, lag=4), 1.0)[1] <= 3


def test_the_misalignment_is_that_of_the_whole_track():
    run = laps(degrees=3, noise=0.05)
    terms = [run.gps, np.ones(120), np.gradient(run.gps, 10)]
    turn = np.linalg.lstsq(np.transpose(terms), run.bottom_track)[0][0]
    assert fit_references([run]).misalignment.value == pytest.approx(np.angle(turn, deg=True))
