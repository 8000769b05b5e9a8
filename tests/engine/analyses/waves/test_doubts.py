"""Records that show no waves, or show them badly."""

import dataclasses

import numpy as np
import pytest
from tidewright.engine.core.errors import TidewrightError
from tidewright.engine.simulate.turbulence import Channel
from tidewright.engine.simulate.vector import VectorSamples, VectorSetup, write_vector
from tidewright.engine.simulate.wave_site import WaveSite
from tidewright.engine.simulate.waves import Sea

RACE = Sea(2, 9, toward=40, depth=30, current=2, current_toward=40, repeat=600)
CALM = dataclasses.replace(RACE, height=0)


@pytest.fixture
def add_vector(blank, tmp_path):
    """An ADV 15 m up in `RACE`, whose velocity and pressure `spoil` may change in place."""

    def add(spoil):
        velocity, pressure = WaveSite([RACE], mount_height=15, rate=2).flow(0, np.empty((0, 3)))
        correlation = np.full((len(pressure), 3), 95)
        spoil(velocity[:, 0], pressure, correlation)
        samples = VectorSamples(velocity[:, 0], pressure=pressure, correlation=correlation)
        write_vector(tmp_path / "a.vec", VectorSetup(rate=2), [samples])
        blank.import_files(tmp_path / "a.vec", "site", mount_height=15, declination=0)
        blank.set_qc("site", trim_start=None, trim_end=None)

    return add


@pytest.mark.parametrize("instrument", ["vector", "signature", "logger"])
def test_a_calm_is_explained(blank, add_seas, instrument):
    calms = [dataclasses.replace(CALM, current=speed) for speed in (0.1, 1, 2, 3)]
    add_seas(calms, instrument, dissipation=1e-3)
    with pytest.raises(TidewrightError, match=r"shows no waves: in 4 bursts.*shorter than the"):
        blank.run("waves", "site")


def test_a_calm_burst_among_waves_is_left_blank(blank, add_seas, finding_levels):
    add_seas([RACE, CALM])
    result = blank.run("waves", "site")
    assert np.isnan(result.data["significant_height"].values).tolist() == [False, True]
    assert finding_levels(result)["no_waves_in_bursts"] == "info"
    assert result.pages(burst=1)[3].items[1].title.endswith("no waves")


def test_a_moorings_sway_is_no_wave(blank, tmp_path):
    Channel(bursts=4).write_adv(tmp_path / "a.vec")
    blank.import_files(tmp_path / "a.vec", "site", mount_height=25)
    with pytest.raises(TidewrightError, match="shows no waves"):
        blank.run("waves", "site")


@pytest.mark.parametrize(
    ("file", "why"),
    [
        ("nortek/vector_data01.VEC", "shows no waves"),
        ("nortek/vector_data_imu01.VEC", "too deep to feel any"),
        ("nortek/AWAC_test01.wpr", "shows no waves"),
        ("signature/BenchFile01.ad2cp", "out of the water"),
        ("signature/Sig1000_IMU.ad2cp", "out of the water"),
        ("signature/Sig500_Echo.ad2cp", "on a vessel or a buoy"),
        ("signature/Sig500_dp_ice.ad2cp", "bursts of at least 3.2 min"),
        ("signature/Sig100_avg.ad2cp", "too slow to follow waves"),
    ],
)
def test_real_records_without_waves_say_why(blank, data, file, why):
    blank.import_files(data / file, "site")
    with pytest.raises(TidewrightError, match=why):
        blank.run("waves", "site")


def test_a_real_chop_in_shallow_water_is_not_amplified_past_breaking(blank, data):
    """Unchecked, the correction for depth made it 1.35 m high at 1.3 s, in 2 m of water."""
    blank.import_files(data / "nortek" / "AQD_HR.prf", "site", mount_height=1)
    result = blank.run("waves", "site").data
    length = 9.81 * result["peak_period"] ** 2 / (2 * np.pi)
    assert (result["significant_height"] < length / 7).all()


def test_a_peak_past_the_cut_off_is_unreliable(blank, add_seas, finding_levels):
    add_seas([Sea(2, 6, depth=30, repeat=600)] * 2, "logger")
    result = blank.run("waves", "site", still_water=True)
    assert finding_levels(result)["wave_tail"] == "unreliable"
    assert (result.data["tail_share"] > 0.2).all()
    assert result.data["cutoff_period"].values == pytest.approx(5.8, abs=0.3)


def test_a_deep_logger_says_that_it_cannot_see_a_wind_sea(blank, add_seas, finding_levels):
    add_seas([Sea(2, 16, depth=70, repeat=600)] * 2, "logger")
    result = blank.run("waves", "site", still_water=True)
    assert finding_levels(result)["short_waves_unseen"] == "caution"


def test_blocking_near_the_peak_is_a_caution(blank, add_seas, finding_levels):
    add_seas([dataclasses.replace(RACE, period=6.5, toward=220)] * 2)
    assert finding_levels(blank.run("waves", "site"))["waves_blocked"] == "caution"


def test_a_current_measured_at_the_bed_widens_the_interval(blank, add_seas, finding_levels):
    add_seas([RACE] * 2, "vector", mount_height=1)
    result = blank.run("waves", "site")
    assert finding_levels(result)["wave_current_doubtful"] == "caution"
    assert (result.data["significant_height_interval"] > 0.25).all()


def test_an_unknown_mount_height_is_asked_for_or_follows_from_the_depth(blank, add_seas):
    add_seas([RACE] * 2, "vector", mount_height=15, keys={"mount_height": None})
    asked = {f.code: f.asks for f in blank.run("waves", "site").findings if f.level != "info"}
    assert asked["mount_height_assumed"] == "mount_height"
    keys = {"mount_height": None, "water_depth": 30}
    add_seas([RACE] * 2, "vector", "told", mount_height=15, keys=keys)
    result = blank.run("waves", "told")
    assert result.verdict == "sound"
    assert result.data["significant_height"].values == pytest.approx(2, rel=0.1)


def test_a_fouled_pressure_port_shows_as_disagreement(blank, add_vector, finding_levels):
    def foul(_velocity, pressure, _correlation):
        pressure -= 0.6 * (pressure - pressure.mean())

    add_vector(foul)
    assert finding_levels(blank.run("waves", "site"))["wave_sensors_disagree"] == "unreliable"


@pytest.mark.parametrize("source", ["auto", "velocity"])
def test_lost_samples_do_not_lower_the_height(blank, add_vector, source):
    def lose(velocity, _pressure, correlation):
        lost = np.random.default_rng(0).random(len(velocity)) < 0.15
        lost[500:600] = True
        velocity[lost], correlation[lost] = 3.0, 10

    add_vector(lose)
    data = blank.run("waves", "site", source=source).data
    assert data["significant_height"].item() == pytest.approx(2, rel=0.1)


def test_an_instrument_on_its_way_down_gives_no_waves(blank, add_vector):
    def lower(_velocity, pressure, _correlation):
        pressure -= np.linspace(10, -10, len(pressure)).clip(0)

    add_vector(lower)
    with pytest.raises(TidewrightError, match="depth was changing"):
        blank.run("waves", "site")


def test_a_selection_by_stage_keeps_its_own_bursts(blank, add_seas):
    add_seas([RACE, dataclasses.replace(RACE, height=3, current_toward=220)])
    data = blank.run("waves", "site", stage="ebb").data
    assert data["significant_height"].item() == pytest.approx(3, rel=0.1)
