"""Simulated seas over eddies, written as instrument files."""

import dataclasses

import numpy as np
import pytest
from tidewright.engine.science.frames.flow import bearing_of, turn
from tidewright.engine.simulate.waves import Sea

RACE = Sea(depth=30, period=9, current=2, current_toward=40, repeat=600)
SEAS = [
    dataclasses.replace(RACE, height=height, toward=40 + angle, seed=angle + height)
    for angle in (0, 90, 180)
    for height in (1, 3)
]
INSTRUMENTS = {
    "ADV at mid-depth": {"instrument": "vector", "mount_height": 15, "rate": 4},
    "five beams": {},
    "five beams and an altimeter": {"written": {"altimeter": True}},
    "four beams, earth frame": {"written": {"frame": "earth", "fifth_beam": False}},
    "no pressure": {"has_pressure": False, "keys": {"water_depth": 30}},
    "Workhorse, earth frame": {"instrument": "workhorse", "written": {"frame": "earth"}},
}


def way_of(sea):
    """The mean direction of the waves that were drawn, which chance moves off `toward`."""
    return bearing_of(np.abs(sea.components.amplitude) ** 2 @ sea.components.way)


@pytest.mark.parametrize("instrument", INSTRUMENTS)
def test_following_crossing_and_opposing_seas_in_a_race(blank, add_seas, instrument):
    add_seas(SEAS, **INSTRUMENTS[instrument])
    result = blank.run("waves", "site")
    data = result.data
    assert result.verdict == "sound"
    assert data["significant_height"].values == pytest.approx([s.height for s in SEAS], rel=0.1)
    assert data["peak_period"].values == pytest.approx(9, rel=0.05)
    assert turn(data["mean_direction"].values, list(map(way_of, SEAS))) == pytest.approx(0, abs=15)
    following = [2 * np.cos(np.radians(way_of(sea) - 40)) for sea in SEAS]
    assert data["following_current"].values == pytest.approx(following, abs=0.5)
    assert data["water_depth"].values == pytest.approx(30, abs=0.2)
    assert np.median(data["significant_height_interval"] / data["significant_height"]) < 0.1


@pytest.mark.parametrize(
    ("depth", "period", "current"), [(10, 6, 1.5), (10, 12, 2), (30, 6, 1), (50, 14, 3)]
)
def test_other_depths_and_periods(blank, add_seas, depth, period, current):
    seas = [Sea(1.5, period, way, depth, current, 40, repeat=600, seed=way) for way in (60, 230)]
    add_seas(seas)
    data = blank.run("waves", "site").data
    assert data["significant_height"].values == pytest.approx(1.5, rel=0.1)
    assert data["peak_period"].values == pytest.approx(period, rel=0.06)


@pytest.mark.parametrize("source", ["surface", "pressure", "velocity"])
def test_each_source_alone_gives_the_height(blank, add_seas, source):
    add_seas([dataclasses.replace(RACE, toward=40)] * 2, written={"altimeter": True})
    data = blank.run("waves", "site", source=source).data
    assert data["significant_height"].values == pytest.approx(2, rel=0.1)
    assert data[f"{source}_share"].values == pytest.approx(1)


def test_periods_orbital_speeds_and_blocking_are_those_of_the_sea(add_seas, run_site):
    sea = dataclasses.replace(RACE, toward=220)
    add_seas([sea] * 2, written={"altimeter": True})
    data = run_site("waves", hub_height=18).isel(time=0)
    frequency, variance = sea.components.frequency, np.abs(sea.components.amplitude) ** 2
    energy_period = np.average(1 / frequency, weights=variance)
    assert data["energy_period"] == pytest.approx(energy_period, rel=0.02)
    zero_crossing = np.average(frequency**2, weights=variance) ** -0.5
    assert data["zero_crossing_period"] == pytest.approx(zero_crossing, rel=0.03)
    east, north, up = sea.velocity(np.array([[0, 0, 18]]), np.arange(600))[:, 0].var(axis=0)
    assert data["orbital_speed"] == pytest.approx(2 * np.sqrt(east + north), rel=0.07)
    assert data["vertical_orbital_speed"] == pytest.approx(2 * np.sqrt(up), rel=0.07)
    assert data["blocking_period"] == pytest.approx(8 * np.pi * 2 / 9.81, rel=0.05)
    assert data["signed_speed"] == pytest.approx(2, abs=0.1)
    assert 4 * data["spectrum"].integrate("frequency") ** 0.5 == pytest.approx(2, rel=0.05)


def test_a_swell_and_a_wind_sea_keep_their_own_directions(blank, add_seas):
    @dataclasses.dataclass(frozen=True)
    class Mixed(Sea):
        @property
        def components(self):
            swell = Sea(1.5, 14, 100, current=1, repeat=600).components
            wind_sea = Sea(1.5, 6, 330, current=1, repeat=600, seed=1).components
            return swell._make(map(np.concatenate, zip(swell, wind_sea, strict=True)))

    add_seas([Mixed(current=1, repeat=600)] * 2)
    data = blank.run("waves", "site").data.isel(time=0)
    assert data["significant_height"] == pytest.approx(np.hypot(1.5, 1.5), rel=0.1)
    directions = data["direction"].sel(frequency=[1 / 14, 1 / 6], method="nearest").values
    assert turn(directions, [100, 330]) == pytest.approx(0, abs=20)


def test_a_logger_takes_its_current_from_a_meter(blank, add_seas, finding_levels):
    seas = [dataclasses.replace(RACE, toward=40, seed=seed) for seed in range(2)]
    add_seas(seas, "logger")
    add_seas(seas, name="meter")
    alone = blank.run("waves", "site")
    assert (alone.data["significant_height"] > 2.3).all(), "the following current is unknown"
    assert finding_levels(alone)["wave_current_unknown"] == "caution"

    undirected = blank.run("waves", "site", "meter")
    assert finding_levels(undirected)["wave_direction_unknown"] == "unreliable"
    error = abs(undirected.data["significant_height"] - 2)
    assert (error < undirected.data["significant_height_interval"]).all()

    told = blank.run("waves", "site", "meter", toward=40)
    assert told.verdict == "sound"
    assert told.data["significant_height"].values == pytest.approx(2, rel=0.1)


@pytest.mark.parametrize(("depth", "period", "height"), [(10, 8, 1), (3, 2.5, 0.3), (30, 22, 1)])
def test_a_logger_in_still_water(add_seas, run_site, depth, period, height):
    add_seas([Sea(height, period, depth=depth, repeat=600)], "logger", rate=4)
    data = run_site("waves", still_water=True)
    assert data.attrs["verdict"] == "sound"
    assert data["significant_height"].values == pytest.approx(height, rel=0.05)
    assert np.isnan(data["mean_direction"]).all()
