import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from tidewright.engine.outputs.views import shoreline

LAND = {"Digby": (44.55, -65.7), "Taveuni": (-16.83, -179.97), "Vanua Levu": (-16.6, 179.3)}
LAND |= {"Nenana": (64.56, -149.07), "Antarctica": (-80.1, 50.2), "Olympus": (47.8, -123.7)}
SEA = {"Fundy": (45.0, -65.9), "Admiralty Inlet": (48.15, -122.72), "Koro Sea": (-17.5, 179.99)}


def is_land(place, pixel_metres):
    """By how many edges a line due east of the place crosses."""
    crossings = 0
    for tile in shoreline.land_near(place, 1, pixel_metres, place):
        a, b = tile.places[tile.continues], np.roll(tile.places, -1)[tile.continues]
        spans = (a.imag > 0) != (b.imag > 0)
        a, b = a[spans], b[spans]
        crossings += np.count_nonzero(a.real - a.imag * (b - a).real / (b - a).imag > 0)
    return crossings % 2 == 1


@pytest.mark.parametrize("pixel_metres", [50, 1000])
def test_known_places_are_on_land_or_at_sea(pixel_metres):
    assert [name for name, at in (LAND | SEA).items() if is_land(at, pixel_metres)] == list(LAND)


def test_a_tide_gauge_on_a_pier_is_within_the_stated_error_of_the_coast():
    gauge = 48.1129, -122.7595  # NOAA 9444900, Port Townsend
    tiles = shoreline.land_near(gauge, 1, 50, gauge)
    a = np.concatenate([tile.places[tile.is_coast] for tile in tiles])
    b = np.concatenate([np.roll(tile.places, -1)[tile.is_coast] for tile in tiles])
    assert np.abs(np.linspace(a, b, 20)).min() < shoreline.ERROR_METRES


def test_the_edge_of_a_tile_is_no_coast():
    assert not shoreline.is_coast_near((40.0, -100.0), 200e3)
    assert shoreline.is_coast_near((44.68, -65.76), 2000)


@given(st.lists(st.lists(st.tuples(*[st.integers(0, 15_000)] * 2), min_size=1), min_size=1))
def test_rings_come_back_as_they_were_packed(rings):
    lengths, points = shoreline.unpacked(shoreline.packed([np.array(ring) for ring in rings]))
    assert lengths.tolist() == [len(ring) for ring in rings]
    assert points.T.tolist() == [list(point) for ring in rings for point in ring]
