"""Extreme speeds against the maxima of simulated centuries, and on records with faults."""

import numpy as np
import pytest
from tidewright.engine import TidewrightError
from tidewright.engine.simulate.stormy_site import FLOOD, LATITUDE, StormySite, write_table

SITE = StormySite()
SETUP = {"latitude": LATITUDE, "flood_direction": FLOOD}


@pytest.fixture
def design(blank, tmp_path):
    def run(time, speed, **keys):
        name = f"site{len(blank.deployments)}"
        write_table(tmp_path / f"{name}.csv", time, speed)
        blank.import_files(tmp_path / f"{name}.csv", name, preset="none", **SETUP)
        return blank.run("design", name, **keys)

    return run


def levels(result):
    return {finding.code: finding.level for finding in result.findings}


def ends(data, name):
    return (data[name + end].values[:, 0] for end in ("", "_low", "_high"))


def test_a_year_gives_the_counted_speeds(design, assert_presentable):
    result = design(*SITE.record(365, 0), return_years=50)
    data = result.data
    assert data["extreme_speed"].dims == ("stage", "cell")
    assert data["stage"].values.tolist() == ["flood", "ebb"]
    for name, truth in zip(("one_year", "extreme"), SITE.counted([1, 50], 152).T, strict=True):
        value, low, high = ends(data, f"{name}_speed")
        assert ((low < truth) & (truth < high)).all()
        assert value == pytest.approx(truth, rel=0.04)
        assert (high - low < 0.15 * value).all()
        np.testing.assert_allclose(data[f"{name}_tide"] + data[f"{name}_residual"], value[:, None])
    assert result.verdict == "sound"
    assert levels(result)["no_gusts"] == "info"
    assert data.attrs["averaging"] == "10 min means"
    assert data["extreme_gust"].isnull().all()
    assert_presentable(result)


def test_a_calm_month_is_indicative_and_gives_the_highest_tide_of_the_nodal_cycle(design):
    site = StormySite(friction=0, asymmetry=0, weather=0, storm=0, eddies=0)
    result = design(*site.record(30, 1))
    value, low, high = ends(result.data, "highest_tide")
    truth = np.array([site.tide.max(), -site.tide.min()])
    assert ((low < truth) & (truth < high)).all()
    assert value == pytest.approx(truth, rel=0.05)
    assert levels(result)["extremes_indicative"] == result.verdict == "caution"
    assert result.answer().headlines[0].doubt == "indicative"


def test_a_spike_is_left_out_but_a_surge_is_never_above_the_extreme(design):
    time, speed = SITE.record(30, 2)
    clean, top = design(time, speed), speed.argmax()
    spiked = design(time, speed + 2.0 * (np.arange(len(speed)) == top))
    np.testing.assert_allclose(spiked.data["extreme_speed"], clean.data["extreme_speed"], 0.02)
    assert levels(spiked)["spikes_left_out"] == "caution"
    assert "spikes_left_out" not in levels(clean)

    surge = speed + 2.0 * np.exp(-(((np.arange(len(speed)) - top) / 30) ** 2))
    assert design(time, surge).data["extreme_speed_low"][0, 0] >= surge.max() - 1e-3


def test_lost_spring_peaks_are_flagged(design):
    time, speed = SITE.record(30, 2)
    kept = speed < np.quantile(speed, 0.9)
    assert "strong_peaks_lost" in levels(design(time[kept], speed[kept]))


def test_a_river_has_one_stage_and_is_unreliable(design):
    time = SITE.record(20, 0)[0]
    wander = np.random.default_rng(0).normal(0, 0.004, len(time)).cumsum()
    result = design(time, 1.5 + wander)
    assert levels(result)["extremes_without_tide"] == "unreliable"
    flood, ebb = result.data["extreme_speed"].values[:, 0]
    assert flood >= 1.5 + wander.max()
    assert np.isnan(ebb)


def test_days_are_unreliable_and_hours_are_refused(design):
    assert levels(design(*SITE.record(5, 0)))["extremes_without_springs"] == "unreliable"
    with pytest.raises(TidewrightError, match="too short for extreme speeds"):
        design(*SITE.record(1, 0))


def test_faults_on_a_real_tide_are_right_or_flagged(data):
    import pandas as pd
    from tidewright.engine.simulate.sea_trial.design import design_trial, held_out, warnings_of
    from tidewright.engine.simulate.sea_trial.record import Record

    path = data / "currents/PP_FS3_2012_ADCP.csv"
    table = pd.read_csv(path, index_col=0, parse_dates=True)
    record = Record.of(table.index.values, table["u"].values, table["v"].values)
    clean, outcomes = design_trial(record, ["dropouts"])
    assert warnings_of(clean) == []
    assert [outcome.outcome for outcome in outcomes] == ["right", "right"]
    for part in held_out(path, 44.4):
        assert part.fastest < part.one_year < part.fifty_years < 1.2 * part.fastest
        assert part.holds_whole
