from itertools import pairwise

import numpy as np
import pytest
from tidewright.engine.core.errors import TidewrightError
from tidewright.engine.science.surveys import bins

TURNS = 2 * np.pi * np.arange(0, 8.4, 1 / 400)
SHAPES = {
    "oval": (400 * np.cos(TURNS) + 200j * np.sin(TURNS), 19),
    "there and back": (500 * np.cos(TURNS) + 0j, 10),
    "figure of eight": (500 * np.sin(TURNS) + 200j * np.sin(2 * TURNS), 26),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_laps_and_bins_are_found_after_a_run_out_from_harbour(shape):
    laps, expected = SHAPES[shape]
    random = np.random.default_rng(0)
    track = np.concatenate([np.linspace(-900 - 2000j, laps[0], 600), laps])
    track += 20 * np.exp(1j * np.arange(len(track)) / 170) + random.normal(0, 2, len(track))
    track[2000] += 3e6  # a wild fix
    starts = bins.lap_starts(track, 100)
    assert len(starts) in (8, 9)
    assert np.diff(starts)[1:] == pytest.approx(400, abs=40)
    centres = bins.bins_on_laps(track, starts, 100)
    assert len(centres) == pytest.approx(expected, abs=2)
    assert np.abs(centres[:, None] - laps).min(axis=1).max() < 25
    inside = bins.Bins.along(track, centres, 100).containing(track[600:]) >= 0
    assert inside.mean() > 0.85


def test_each_lap_starts_at_the_nearest_point_to_the_first():
    lap = 300 * np.exp(2j * np.pi * np.arange(60) / 60)
    assert bins.lap_starts(np.tile(lap, 4)[:-10], 100).tolist() == [0, 60, 120, 180]
    assert not len(bins.lap_starts(np.array([0, 30, 30 + 1j]), 100))
    assert bins.lap_starts(np.array([0, 30, 60 + 0j]), 100).tolist() == [0]


def test_a_small_loop_by_the_start_is_not_a_lap():
    loop = 60 * np.exp(2j * np.pi * np.arange(120) / 12)
    assert len(bins.lap_starts(loop, 100)) == 1
    assert len(bins.lap_starts(1.5 * loop, 100)) >= 10


def test_a_single_run_has_bins_one_apart_from_half_a_bin_along_it():
    way = np.exp(0.4j)
    track = np.arange(0, 431, 5.0) * way
    centres = bins.bins_on_laps(track, np.empty(0, int), 100)
    assert centres == pytest.approx(np.array([50, 150, 250, 350]) * way, abs=1)
    assert bins.Bins.along(track[::-1], centres, 100).axes == pytest.approx(way)
    assert bins.bins_on_laps(track[:9], np.empty(0, int), 100) == pytest.approx([20 * way], abs=6)


def test_bins_follow_the_median_lap():
    laps = [np.arange(0, 301, 10.0) + 1j * offset for offset in (40, 7, -5)]
    track = np.concatenate([np.append(lap, lap[-2:0:-1]) for lap in laps] + [laps[-1][:1]])
    centres = bins.bins_on_laps(track, np.arange(0, 181, 60), 100)
    assert centres == pytest.approx([50 + 7j, 150 + 7j, 250 + 7j], abs=6)


def test_a_bin_lies_along_only_the_track_within_it():
    corner = np.append(np.arange(0, 260, 20.0), 260 + 1j * np.arange(0, 400, 20.0))
    axes = bins.Bins.along(corner, np.array([200, 260 + 60j]), 100).axes
    assert axes**2 == pytest.approx([1, -1])


def test_a_place_belongs_to_the_nearer_of_the_squares_that_hold_it():
    squares = bins.Bins(np.array([0, 80 + 0j]), np.array([1, np.exp(0.25j * np.pi)]), 100)
    places = np.array([-50 + 50j, -51, 39, 41, 150, 151, 80 + 70j, 125 + 45j, 40])
    assert squares.containing(places).tolist() == [0, -1, 0, 1, 1, -1, 1, -1, 0]


def test_a_vessel_holds_station_when_it_stays_within_half_a_bin_for_two_minutes():
    def held(pings, swing):
        stay = swing * (np.arange(pings) % 2) * np.exp(0.7j)
        track = np.concatenate([np.arange(-500, 0, 100), stay, np.arange(200, 700, 100)])
        return np.flatnonzero(bins.holding(track, 10, 100)).tolist()

    assert held(13, 49) == list(range(5, 18))
    assert held(12, 0) == held(20, 51) == []
    assert not bins.holding(np.r_[np.zeros(12), np.arange(100, 900, 100)] + 0j, 10, 100).any()


def test_near_spells_are_one_station_at_the_mean_of_their_medians():
    track = np.array([0, 0, 9, 500, 200j, 200j, 500, 74, 74, 500, 76 + 200j])
    found = bins.stations_held(track, track != 500, 100)
    assert found.tolist() == [37, 200j, 76 + 200j]
    assert not len(bins.stations_held(track, np.zeros(len(track), bool), 100))


def test_centres_that_mostly_overlap_are_dropped_and_too_many_refused():
    assert bins.kept_apart(np.array([0, 69, 71j, 200, 5]), 100).tolist() == [0, 71j, 200]
    assert len(bins.kept_apart(100.0 * np.arange(400), 100)) == 400
    with pytest.raises(TidewrightError, match="more than 400"):
        bins.kept_apart(100.0 * np.arange(401), 100)


def test_neighbours_have_no_station_between_them():
    assert bins.neighbours(np.array([0, 100, 250 + 0j])).T.tolist() == [[0, 1], [1, 2]]
    square = bins.neighbours(np.array([0, 1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j]))
    assert square.shape == (2, 8)
    assert [1, 3] not in square.T.tolist()
    assert bins.neighbours(np.array([5j, 5j])).size == 0


def test_a_square_ends_on_all_four_sides():
    square = bins.Bins(np.zeros(1, complex), np.ones(1, complex), 100)
    assert (square.containing(np.array([51, -51, 51j, -51j])) == -1).all()


def test_a_stay_that_the_end_of_the_record_cuts_short_is_not_a_station():
    assert not bins.holding(np.r_[np.arange(-800, 0, 100), np.zeros(12)] + 0j, 10, 100).any()


def test_a_station_well_inside_their_circle_parts_two_others():
    assert [0, 1] not in bins.neighbours(np.array([-100, 100, 70j])).T.tolist()


def test_bins_reach_as_far_as_the_lap_of_middle_length():
    laps = [np.r_[0:reach:10.0, reach:0:-10.0] for reach in (500, 100, 300)]
    starts = np.cumsum([0, *map(len, laps)])
    centres = bins.bins_on_laps(np.concatenate([*laps, [0j]]), starts, 100)
    assert centres == pytest.approx([50, 150, 250], abs=1)


def line(*corners):
    return np.concatenate([np.linspace(a, b, int(abs(b - a) / 5)) for a, b in pairwise(corners)])


@pytest.mark.parametrize(
    "track",
    [
        line(-60_000j, *[0, 600] * 4),
        line(*[0, 600] * 4, 600 + 9000j),
        line(0, 4000j, 0, 4000j + 900, 0, *[600, 0] * 4),
        line(0, 600, 600 + 2000j, 600, 0, 600, 600 - 2000j, 600, 0, -2000, 0, 600, 0),
    ],
    ids=["long run out", "long run home", "strays first", "a stray in most laps"],
)
def test_bins_go_to_the_line_that_was_repeated_and_not_to_stray_legs(track):
    track = track + np.random.default_rng(0).normal(0, 3, (len(track), 2)) @ [1, 1j]
    centres = bins.bins_on_repeats(track, bins.lap_starts(track, 100), 100)
    wanted = np.arange(25, 600, 25.0)
    assert np.abs(wanted[:, None] - centres).min(axis=1).max() < 80
    assert np.abs(centres[:, None] - wanted).min(axis=1).max() < 250


def test_a_second_line_that_was_repeated_gets_bins_too():
    track = line(*[0, 600] * 12, *[2000j, 600 + 2000j] * 6)
    centres = bins.bins_on_repeats(track, bins.lap_starts(track, 100), 100)
    assert np.sum(np.abs(centres.imag) < 30) in (6, 7)
    assert np.sum(np.abs(centres.imag - 2000) < 30) in (5, 6, 7)
    assert len(centres) < 15
