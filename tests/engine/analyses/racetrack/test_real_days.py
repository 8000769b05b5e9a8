"""Tides that are not sines, stray legs, and headings that nobody checked."""

import numpy as np
import pytest
from tidewright.engine import Project
from tidewright.engine.analyses.shared.peaks.status import tide_status
from tidewright.engine.simulate.survey import Survey

MINUTE = np.timedelta64(60, "s")


def flat_topped(hours):
    """It rises quickly to 2.4 m/s at 1.5 h, and falls slowly."""
    return 2.4 - np.where(hours < 1.5, 0.15 * (1.5 - hours) ** 3, 0.025 * (hours - 1.5) ** 3)


FITTED = ["accepted", "amplitude", "amplitude_error", "curve", "sampled_depth"]
FITTED += ["peak_time", "peak_time_error", "peak_time_defined"]
SURVEY = Survey(interval=4, cells=12, tide=flat_topped, lag_per_km=0)


def imported(project, survey):
    path = survey.write(project.path.with_name("a.enx"))
    project.import_files(path, "A", draft=survey.draft, declination=0, water_depth=32)
    return project


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    with Project(tmp_path_factory.mktemp("flat") / "flat.tide", create=True) as project:
        yield imported(project, SURVEY)


@pytest.fixture(scope="module")
def result(project):
    return project.run("racetrack", "A")


def true_amplitude(survey, data):
    place = survey.place_of(data["latitude"].values, data["longitude"].values)
    return survey.amplitude(place, data["sampled_depth"].values)


def test_a_flat_top_is_accepted_and_its_time_called_ill_defined(result, finding_levels):
    assert result.data["accepted"].isel(layer=1).mean() > 0.9
    data = result.data[FITTED].stack(fit=("bin", "layer"))
    data = data.isel(fit=data["accepted"])
    high = data["amplitude"] - true_amplitude(SURVEY, data)
    late = (data["peak_time"] - np.datetime64("2025-05-10T09:30")) / MINUTE
    assert (abs(high) < data["amplitude_error"]).mean() > 0.85
    assert (abs(late) < data["peak_time_error"]).mean() > 0.85
    assert data["peak_time_defined"].mean() < 0.5
    assert data["curve"].max("step").values == pytest.approx(data["amplitude"].values)
    assert finding_levels(result) == {"peak_time_ill_defined": "info"}
    assert "ill defined" in result.pages()[0].items[0].caption
    assert "Fitted curve" in [series.label for series in result.pages()[1].items[0].series]


def test_eplers_rules_reject_it_and_warn_where_a_sine_is_forced(project, result, finding_levels):
    strict = project.run("racetrack", "A", rules="epler")
    data = strict.data.isel(layer=1)
    assert (data["period_short"] == (data["trial_half_period"] < 8.5)).all()
    assert data["accepted"].mean() < 0.5
    forced = project.recompute(strict, max_half_period=24)
    assert finding_levels(forced)["tide_not_sine"] == "caution"
    assert (forced.data["amplitude"] == forced.data["trial_amplitude"]).any()


def test_a_bin_with_fewer_passes_has_no_velocity_in_the_rest(result):
    empty = np.isnat(result.data["pass_time"])
    assert empty.any()
    assert result.data["pass_north"].where(empty).isnull().all()


def test_the_single_pings_are_those_of_the_fastest_pass(result):
    one = result.data.isel(bin=3, layer=1)
    same = one.isel({"pass": int((one["pass_time"] == one["ping_time"]).argmax("pass"))})
    assert same["pass_speed"] > 0.97 * one["pass_speed"].max()
    values = one["ping_speed"].where(one["ping_depth"] // 5 == 1)
    assert float(values.min()) == pytest.approx(float(same["pass_slowest"]))
    assert float(values.max()) == pytest.approx(float(same["pass_fastest"]))
    assert values.count() == same["pass_values"]
    (page,) = (page for page in result.pages(bin=3, layer=1) if page.title == "Pings")
    profiles, histogram = page.items
    assert profiles.series[1].x == pytest.approx(one["ping_speed"].mean("ping").values)
    for series in histogram.series:
        assert series.y.sum() * np.diff(series.x)[0] == pytest.approx(1, abs=0.002)
        assert np.average(series.x, weights=series.y) == pytest.approx(
            float(values.mean()), abs=0.02
        )


def test_peak_speeds_by_gps_hold_the_truth_though_the_compass_is_4_degrees_out(blank):
    survey = Survey(interval=4, cells=8, has_bottom_track=False, heading_error=4)
    data = imported(blank, survey).run("racetrack", "A").data.isel(layer=1)
    error = np.abs(data["amplitude"] - true_amplitude(survey, data))
    assert error.max() > 0.15
    assert (error < data["amplitude_error"]).mean() > 0.9
    assert data["heading_uncertainty"] == 5


@pytest.mark.parametrize(("fall", "passed"), [(0.05, False), (0.1, True)])
def test_a_slight_dip_is_not_yet_the_end_of_the_peak(fall, passed):
    series = [np.full(3, value) for value in (1.0, 0.2, 0.95, 0.0, 2.0)]
    curves = np.tile([0.7, 1, 1 - fall], (3, 1))
    told, text = tide_status(np.datetime64("2025-01-01"), *series, curves)
    assert (told, "may rise again" in text) == (passed, not passed)
