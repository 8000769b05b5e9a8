"""Slides, knock-down and clock steps, laid on a simulated channel whose true flow is known."""

import numpy as np
import pytest
import xarray as xr
from tidewright.app.cli import main
from tidewright.engine.core.errors import TidewrightError
from tidewright.engine.simulate.mooring import TIDES
from tidewright.engine.simulate.pd0 import Pd0Setup

HOURS = np.arange(30 * 48) / 2
TIME = np.datetime64("2025-01-01", "ms") + (HOURS * 3600_000).astype("timedelta64[ms]")
RANGES = Pd0Setup().first_cell + Pd0Setup().cell_size * np.arange(20)
LATER = HOURS >= 300
DBAR_PER_METRE = 1.0055
CODES = ("frame_turned", "clock_steps", "knock")


def tide(column, lag=0):
    waves = TIDES.values()
    return sum(w[column] * np.cos(2 * np.pi * HOURS / w[0] - np.radians(w[3] + lag)) for w in waves)


FLOW, LEVEL = tide(1), tide(2, lag=70)
DROP = 8 * FLOW**2 / np.max(FLOW**2)


def east_at(height):
    return FLOW[:, None] * (height / 30) ** (1 / 7)


@pytest.fixture
def moor(import_pings):
    def run(height=0.7, drop=0 * HOURS, deeper=0, scale=1 + 0 * HOURS, keys=None, **values):
        east = scale[:, None] * east_at(height - drop[:, None] + RANGES)
        velocity = np.stack([east, 0 * east, 0 * east], axis=-1)
        velocity += np.random.default_rng(0).normal(0, 0.01, velocity.shape)
        pressure = (60 - height + LEVEL + drop + deeper) * DBAR_PER_METRE
        setup = {"mount_height": height, "declination": 0, "latitude": 48, "flood_direction": 90}
        values = {"time": TIME, "pressure": pressure} | values
        return import_pings(keys=setup | (keys or {}), velocity=velocity, **values)

    return run


def found(item):
    return {f.code: f for f in item.findings if any(code in f.code for code in CODES)}


def test_a_slide_without_a_turn_is_timed_graded_and_split(blank, moor):
    finding = found(moor(deeper=3 * LATER, scale=1 - 0.12 * LATER))["frame_turned"]
    assert finding.title == "The frame went 3.0 m deeper at 2025-01-13 12:00 UTC"
    assert finding.level == "unreliable"
    assert "12% weaker" in finding.text
    assert blank.run("metrics", "A").verdict == "unreliable"
    parts = blank.split("A")
    assert [blank.read("A", selection=part).sizes["time"] for part in parts] == [600, 840]
    assert not any(found(blank.run("metrics", "A", selection=part)) for part in parts)


def test_a_step_far_under_the_tidal_range_into_the_same_flow_is_a_caution(moor):
    assert found(moor(deeper=-0.7 * LATER))["frame_turned"].level == "caution"


def test_a_lasting_tilt_is_a_move(moor):
    assert "pitched 6°" in found(moor(pitch=1 + 6.0 * LATER))["frame_turned"].title


def test_each_of_two_moves_is_found(blank, moor):
    moor(deeper=2.0 * LATER + 1.0 * (HOURS >= 600))
    assert len(blank.split("A")) == 3


@pytest.mark.parametrize(
    "deeper",
    [
        2 * np.exp(-(((HOURS - 300) / 8) ** 2)),
        1.5 * LATER * np.exp(-np.abs(HOURS - 300) / 20),
        3 * HOURS / HOURS[-1],
        -(FLOW**2) / (2 * 9.81),
        0.08 * FLOW**2,
    ],
    ids=["surge", "sudden surge", "drift", "Bernoulli", "overtides"],
)
def test_the_sea_and_the_sensor_do_not_move_a_frame(moor, deeper):
    assert not found(moor(height=3, deeper=deeper))


def test_a_split_needs_a_move_or_a_time_within_the_record(blank, moor):
    moor()
    for at in None, "2024-01-01", "2026-01-01":
        with pytest.raises(TidewrightError, match="split it at"):
            blank.split("A", at)
    assert list(blank.split("A", "2025-01-10")) == ["Part 1", "Part 2"]


def test_the_command_line_offers_the_split_and_makes_it(blank, moor, capsys):
    moor(deeper=3 * LATER)
    blank.close()
    main(["qc", str(blank.path), "A"])
    assert "To split it: tidewright split" in capsys.readouterr().out
    main(["split", str(blank.path), "A"])
    assert "Part 2: 2025-01-13 11:45 to end" in capsys.readouterr().out


def power_error(data, cell=2):
    truth = east_at(12 + RANGES)[:, cell]
    return np.mean(np.abs(data["east"].values[:, cell]) ** 3) / np.mean(np.abs(truth) ** 3) - 1


def test_a_buoys_cells_are_put_back_at_their_heights(blank, moor):
    buoy = moor(height=12, drop=DROP)
    assert set(found(buoy)) == {"knock_down_corrected", "knock_down_remains"}
    assert any("knock-down" in row.what for row in buoy.corrections)
    data = blank.read("A")
    assert abs(power_error(data)) < 0.005
    assert np.isnan(data["east"].values[DROP > 1, -1]).all()
    assert np.std(data["sea_level"].values - LEVEL) < 0.05
    assert buoy.usual_water_depth == pytest.approx(60, abs=0.3)
    assert blank.run("metrics", "A", cells_to=10).verdict == "sound"
    assert "knock_down_remains" in found(blank.run("harmonics", "A", form="sea_level"))

    finding = found(blank.set_setup("A", correct_knock_down=False))["knocked_down"]
    assert finding.remedy == {"correct_knock_down": True}
    assert power_error(blank.read("A")) < -0.07


def test_so_are_those_of_a_head_that_looks_down(blank, import_pings):
    import_pings(
        Pd0Setup(looking_up=False),
        {"mount_height": 35},
        time=TIME,
        velocity=east_at(35 - DROP[:, None] - RANGES)[..., None] * [1, 0, 0],
        pressure=(25 + LEVEL + DROP) * DBAR_PER_METRE,
    )
    east = blank.read("A")["east"].values
    np.testing.assert_allclose(east[:, 10:19], east_at(35 - RANGES)[:, 10:19], atol=0.01)
    assert np.isnan(east[DROP > 1, 0]).all()


def test_an_export_is_corrected_and_not_corrected_again(blank, moor, tmp_path):
    moor(height=12, drop=DROP)
    blank.export("A", tmp_path / "a.nc")
    east = blank.read("A")["east"].values
    with xr.open_dataset(tmp_path / "a.nc") as exported:
        np.testing.assert_allclose(exported["east"].values, east, atol=1e-5)
        np.testing.assert_array_equal(exported["qc_flag"].values == 9, np.isnan(east))
    blank.import_files(tmp_path / "a.nc", "B", preset="none")
    np.testing.assert_allclose(blank.read("B")["east"].values, east, atol=1e-5)


def test_a_linked_gauge_gives_the_sea_level(blank, moor, tmp_path):
    level = LEVEL + np.exp(-(((HOURS - 300) / 8) ** 2))
    rows = (f"{time},{value:.3f}\n" for time, value in zip(TIME, level, strict=True))
    (tmp_path / "gauge.csv").write_text("time,sea level (m)\n" + "".join(rows))
    blank.import_files(tmp_path / "gauge.csv", "G", preset="none")
    moor(height=12, drop=DROP, deeper=level - LEVEL, keys={"pressure_from": "G"})
    data = blank.read("A")
    assert abs(power_error(data)) < 0.005
    assert np.nanstd(data["sea_level"].values - level) < 0.01


def test_with_no_mount_height_nothing_is_moved(moor):
    finding = found(moor(height=12, drop=DROP, keys={"mount_height": None}))["knocked_down"]
    assert finding.asks == "mount_height"


def test_summer_time_reaches_harmonics_and_not_means(blank, moor):
    finding = found(moor(time=TIME + LATER * np.timedelta64(1, "h")))["clock_steps"]
    assert "forward" in finding.title
    assert np.datetime64(finding.time) == np.datetime64("2025-01-13T13:00")
    assert not found(blank.run("metrics", "A"))
    assert found(blank.run("harmonics", "A", cells_to=1, start="2025-01-14"))
    assert not found(blank.run("harmonics", "A", cells_to=1, end="2025-01-13"))


def test_a_true_gap_is_no_clock_step(import_pings):
    keep = (HOURS < 300) | (HOURS >= 301)
    velocity = east_at(RANGES)[keep, :, None] * [1, 0, 0]
    assert not found(import_pings(velocity=velocity, time=TIME[keep]))


@pytest.mark.parametrize(
    ("file", "codes"),
    [
        ("rdi/9991wh000.000", set()),
        ("rdi/pyadps_demo.000", set()),
        ("nortek/aquadopp_ascii/1121AQ04.hdr", set()),
        # Its pressure goes from 300 to 420 dbar in eddies.
        ("nortek/aqd9330.aqd", {"knocked_down", "sea_level_knocked_down"}),
    ],
)
def test_real_moorings(blank, data, file, codes):
    assert set(found(blank.import_files(data / file, "A")[0])) == codes
