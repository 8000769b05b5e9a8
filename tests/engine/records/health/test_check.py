import numpy as np
from tidewright.engine.records.health.check import check_health
from tidewright.engine.records.overview import overview
from tidewright.engine.records.quantities import quantities_of

SAMPLES = 30 * 48
TIME = np.datetime64("2025-01-01", "ms") + np.arange(SAMPLES) * np.timedelta64(30, "m")
KEYS = {"preset": "moored adcp", "mount_height": 1, "declination": 0, "salinity": 35}


def findings(import_pings, samples=SAMPLES, **changes):
    flow = np.random.default_rng(0).normal(1, 0.05, (samples, 20, 3)) * [1, 1, 0]
    values = {"velocity": flow, "time": TIME[:samples], "pitch": 2.0, "pressure": 40.0} | changes
    deployment = import_pings(keys=KEYS, **values)
    found = check_health(deployment, overview(deployment, quantities_of(deployment)["speed"]))
    return found.verdict, {f.title: f for f in found.findings}


def test_a_sound_record_can_be_redeployed(import_pings):
    assert findings(import_pings) == ("sound", {})


def test_a_slide_is_timed(import_pings):
    level, found = findings(import_pings, heading=np.where(np.arange(SAMPLES) < 500, 355.0, 20.0))
    assert level == "caution"
    assert np.datetime64(found["The frame turned 25° at 2025-01-11 10:00 UTC"].time) == TIME[500]


def test_a_short_record_names_what_it_cannot_separate(import_pings):
    tide = np.cos(np.arange(20 * 48) / 4)[:, None, None] * np.ones((20, 3)) * [1, 1, 0]
    (finding,) = findings(import_pings, samples=20 * 48, velocity=tide)[1].values()
    assert "N2 from M2" in finding.text
    assert "S2" not in finding.text


def test_a_river_is_not_too_short_for_a_tide(import_pings):
    assert findings(import_pings, samples=20 * 48) == ("sound", {})


def test_loss_at_hub_height_is_put_down_to_its_cause(import_pings):
    correlation = np.full((SAMPLES, 20, 4), 128)
    correlation[: SAMPLES * 3 // 5, 5:] = 20
    level, found = findings(import_pings, correlation=correlation)
    assert level == "unreliable"
    assert "Correlation" in found["60% of the data are lost at hub height (10 m)"].text


def test_a_toppled_frame_bars_redeploying(import_pings):
    assert findings(import_pings, pitch=40.0)[0] == "unreliable"


def test_a_head_that_yaws_slowly_to_and_fro_has_not_slid(import_pings):
    heading = 40 + 12 * np.sin(np.arange(SAMPLES) / 4)
    assert findings(import_pings, heading=heading) == ("sound", {})


def test_a_gauge_that_was_read_daily_in_its_early_years_has_lost_nothing(blank, tmp_path):
    def codes(name, time):
        rows = "".join(f"{when},{500 + row % 7}\n" for row, when in enumerate(time))
        (tmp_path / f"{name}.csv").write_text(f"time (UTC),discharge (m3/s)\n{rows}")
        (gauge,) = blank.import_files(tmp_path / f"{name}.csv", name)
        return {finding.code: finding.text for finding in gauge.findings}

    daily = np.arange("2020-01-01", "2021-01-01", 1440, dtype="M8[m]")
    often = np.arange("2021-01-01", "2021-02-04", 15, dtype="M8[m]")
    assert not {"data_lost", "record_has_gaps"} & codes("whole", np.r_[daily, often]).keys()
    cut = codes("cut", np.r_[daily[:100], daily[200:], often])
    assert cut["data_lost"].startswith("25% of the data are lost")
