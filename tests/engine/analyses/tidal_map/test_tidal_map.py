import dataclasses

import numpy as np
import pandas as pd
import pytest
import utide
from tidewright.engine.core.errors import TidewrightError
from tidewright.engine.core.findings import findings_of
from tidewright.engine.outputs.export import export_result
from tidewright.engine.simulate.jet import JetSurvey
from tidewright.engine.simulate.sea_trial.jet import in_real_tide, map_errors
from tidewright.engine.simulate.sea_trial.record import Record

SURVEY = JetSurvey(interval=10.0)


def rms(values):
    return np.sqrt(np.nanmean(np.square(values)))


def codes(data, *levels):
    return {finding.code for finding in findings_of(data) if finding.level in levels}


@pytest.fixture(scope="module")
def jet():
    return map_errors(SURVEY)


@pytest.fixture
def run(blank, tmp_path):
    def mapped(survey, **keys):
        if "A" not in blank.deployments:
            blank.import_files(survey.write(tmp_path / "a.enx"), "A", draft=1.2, declination=0)
        return blank.run("tidal_map", "A", **keys)

    return mapped


def test_thirteen_hours_over_a_jet_give_m2_to_five_per_cent(jet):
    assert jet.result["major"].dims == ("constituent", "y", "x")
    assert jet.result["constituent"].values.tolist() == ["M2", "M4"]
    assert rms(jet.major) < 0.05 and np.median(np.abs(jet.major)) < 0.025
    assert abs(jet.major.mean()) < 0.015, "the unmeasured top and bottom are allowed for"
    assert jet.held.mean() > 0.9
    assert np.nanmedian(jet.result["major_interval"][0] / jet.result["major"][0]) < 0.15
    assert jet.flow < 1.2
    no_mean = np.abs(jet.result["mean_east"]) < jet.result["mean_interval"]
    assert no_mean.sum() > 0.9 * len(jet.held) and jet.result["mean_interval"].median() < 0.15
    assert jet.result.attrs["verdict"] == "sound"
    assert "tide_of_the_day" in codes(jet.result, "info")


def test_phase_and_inclination_are_those_of_utide_at_a_fixed_place(jet):
    hours = np.arange(0, 24 * 30, 0.5)
    speed = np.cos(np.pi * (hours - SURVEY.peak_hours) / SURVEY.half_period)
    east, north = speed * np.sin(np.radians(130)), speed * np.cos(np.radians(130))
    time = pd.Timestamp(SURVEY.start) + pd.to_timedelta(hours, "h")
    keys = {"constit": ["M2"], "trend": False, "conf_int": "none", "verbose": False}
    truth = utide.solve(time, east, north, lat=SURVEY.latitude, **keys)
    m2 = jet.result.sel(constituent="M2")
    east_of_origin = SURVEY.place_of(m2["latitude"].values, m2["longitude"].values).real
    lag = 360 * SURVEY.lag_per_km / 60 / (2 * SURVEY.half_period) * east_of_origin / 1000
    error = (m2["phase"].values - truth.g[0] - lag + 180) % 360 - 180
    assert rms(error) < 2
    assert np.mean(np.abs(error) <= m2["phase_interval"].values) > 0.9 * np.isfinite(error).mean()
    assert rms(m2["inclination"] - truth.theta[0]) < 1
    assert rms(m2["minor"]) < 0.03


def test_a_real_tide_of_25_hours_adds_k1_and_holds_its_intervals(data):
    table = pd.read_csv(data / "currents/PP_FS3_2012_ADCP.csv", index_col=0, parse_dates=True)
    record = Record.of(table.index.values, table["u"].values, table["v"].values)
    found = map_errors(in_real_tide(record, 7, dataclasses.replace(SURVEY, hours=25, interval=15)))
    assert found.result["constituent"].values.tolist() == ["M2", "M4", "K1"]
    assert rms(found.major) < 0.05 and found.held.mean() > 0.9 and found.flow < 1.3
    assert found.result.attrs["verdict"] == "sound"


@dataclasses.dataclass(frozen=True)
class Ring(JetSurvey):
    def _planned(self, seconds):
        return 1000 * np.exp(2j * np.pi * seconds / 2700)


def test_it_is_blank_where_the_track_does_not_reach_and_gives_a_mean_flow(run):
    survey = Ring(interval=20.0, beside=1.0, tide=lambda hours: 0.3 + np.cos(hours / 1.9768))
    found = run(survey, cell_size=100).data
    radius = np.abs(survey.place_of(found["latitude"].values, found["longitude"].values))
    for known in np.isfinite(found["major"][0].values), np.isfinite(found["east"][0].values):
        assert known[np.abs(radius - 1000) < 40].all()
        assert not known[(radius < 650) | (radius > 1120)].any()
    mean = (found["mean_east"] + 1j * found["mean_north"]).mean().item()
    assert abs(mean) == pytest.approx(0.3 * 2 ** (1 / 7) * 7 / 8, abs=0.03)
    assert np.angle(mean, deg=True) == pytest.approx(-40, abs=3)


def test_a_short_survey_maps_the_flow_and_gives_no_constituents(run, tmp_path):
    result = run(dataclasses.replace(SURVEY, hours=3, side=800, interval=20))
    assert codes(result.data, "caution", "unreliable") == {"map_too_short"}
    assert not {"major", "mean_east"} & result.data.keys()
    assert [page.title for page in result.pages()] == ["Flow", "Withheld track"]
    assert np.nanmax(result.data["east"]) == pytest.approx(2.3 * np.sin(np.radians(130)), rel=0.1)
    for suffix in ".nc", ".mat", ".geojson", ".csv":
        export_result(result, tmp_path / f"map{suffix}")
    with pytest.raises(TidewrightError, match="over 10,000 cells"):
        run(None, cell_size=1)
    with pytest.raises(TidewrightError, match="needs 6 h to measure its error"):
        run(None, withheld_minutes=60)


def test_eddies_that_do_not_repeat_are_a_finding(run):
    found = run(dataclasses.replace(SURVEY, hours=3, interval=20, turbulence=0.45)).data
    assert "map_fits_poorly" in codes(found, "caution", "unreliable")


def test_chosen_cells_are_mapped_as_they_are(run):
    survey = dataclasses.replace(SURVEY, hours=3, side=600, interval=20, beside=1.0)
    whole, top = run(survey).data, run(survey, cells_by="cell", cells_from=1, cells_to=3).data
    assert top.attrs["mean_over"] == "the chosen cells"
    expected = (1 - 4.2 / 32) ** (1 / 7) * 8 / 7
    assert top["track_speed"] / whole["track_speed"] == pytest.approx(expected, abs=0.01)


def test_a_vessel_on_station_is_sent_to_harmonics(run):
    with pytest.raises(TidewrightError, match="stays in one place"):
        run(dataclasses.replace(SURVEY, hours=2, interval=20, side=5, wander=2, vessel_speed=0.01))


def test_a_real_survey_is_mapped_once_its_compass_is_calibrated(blank, data):
    blank.import_files(data / "vessel/vmdas01_wh.ENX", "A")
    before = blank.run("tidal_map", "A")
    assert "map_fits_poorly" in codes(before.data, "unreliable")
    for finding in before.findings:
        if finding.level != "info" and finding.remedy:
            blank.set_setup("A", **finding.remedy)
    after = blank.run("tidal_map", "A").data
    assert codes(after, "caution", "unreliable") == {"map_too_short"}
    assert after["withheld_error"] < min(0.25, before.data["withheld_error"] / 3)
    assert after.attrs["axis"] == pytest.approx(10, abs=15), "Sequim Bay's entrance runs north"


def test_two_surveys_at_one_stage_of_the_tide_say_what_they_lack(blank, tmp_path):
    for name, start in ("A", SURVEY.start), ("B", "2025-05-11T08:50"):
        survey = dataclasses.replace(SURVEY, start=start, hours=2, interval=30, side=800)
        blank.import_files(survey.write(tmp_path / f"{name}.enx"), name, draft=1.2, declination=0)
    assert "map_part_of_cycle" in codes(blank.run("tidal_map", "A", "B").data, "caution")
