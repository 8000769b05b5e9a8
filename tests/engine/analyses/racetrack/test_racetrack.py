import dataclasses
import functools

import numpy as np
import pytest
import xarray as xr
from scipy import optimize, stats
from tidewright.engine import Project
from tidewright.engine.analyses.racetrack import ANALYSIS
from tidewright.engine.core.errors import TidewrightError
from tidewright.engine.outputs.export.write import export_result
from tidewright.engine.simulate.mooring import Mooring
from tidewright.engine.simulate.pd0 import Pd0Setup
from tidewright.engine.simulate.survey import Survey, beside

MINUTE = np.timedelta64(60, "s")
SURVEY = Survey(cells=22)


def add(project, survey, name, last_hour=np.inf, **keys):
    path = survey.write(project.path.with_name(f"{name}.enx"), last_hour=last_hour)
    project.import_files(path, name, draft=survey.draft, declination=0, **keys)


def places(survey, data):
    return survey.place_of(data["latitude"].values, data["longitude"].values)[:, None]


def assert_true_to(survey, data):
    accepted, place = data["accepted"].values, places(survey, data)
    error = data["amplitude"].values / survey.amplitude(place, data["sampled_depth"].values) - 1
    late = (data["peak_time"].values - survey.peak_time(place)) / MINUTE
    assert accepted[:, 1:4].all()
    assert np.abs(error[accepted]).max() < 0.03
    assert np.abs(late[accepted]).max() < 5


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    with Project(tmp_path_factory.mktemp("laps") / "laps.tide", create=True) as project:
        add(project, SURVEY, "A")
        yield project


@pytest.fixture(scope="module")
def result(project):
    return project.run("racetrack", "A")


def test_wandering_laps_with_lost_bottom_track_give_back_the_tide(result):
    data = result.data
    assert_true_to(SURVEY, data)
    assert data["amplitude"].dims == ("bin", "layer")
    assert data["depth"].values.tolist() == [2.5, 7.5, 12.5, 17.5, 22.5]
    assert int(data["laps"]) == 14
    assert data["half_period"].mean() == pytest.approx(6.2, abs=0.1)
    assert data["direction"].mean() == pytest.approx(130, abs=0.5)
    bed = SURVEY.water_depth(places(SURVEY, data)[:, 0])
    assert data["bed_depth"].values == pytest.approx(bed, abs=0.3)
    assert [(f.code, f.level) for f in result.findings] == [("sea_water_assumed", "info")]


def test_bins_lie_along_the_oval_and_hold_what_passed_through_them(result):
    data, turn = result.data, np.exp(0.7j)
    origin, place = (
        SURVEY.place_of(data.origin_latitude, data.origin_longitude),
        places(SURVEY, data),
    )
    assert origin + data["x"].values + 1j * data["y"].values == pytest.approx(place[:, 0], abs=0.1)
    track = (origin + data["track_x"].values + 1j * data["track_y"].values) / turn
    assert np.median(np.abs(np.hypot(track.real / 450, track.imag / 220) - 1)) < 0.05
    x, y = (place[:, 0] / turn).real, (place[:, 0] / turn).imag
    tangent = 90 - np.angle((-y / 220**2 + 1j * x / 450**2) * turn, deg=True)
    assert np.abs((data["bin_bearing"] - tangent + 90) % 180 - 90).max() < 8


def test_the_passes_of_a_bin_are_what_was_worked_by_hand(blank, import_pings):
    """Twice through one bin in four pings. Cells lie 2.5 to 5.5 m down, and the third is lost."""
    speed = np.array([1.0, 1.1, 1.2, 1.3, 2, 2, 2, 2])[:, None] + [0, 0.2, np.nan, 0.5]
    import_pings(
        Pd0Setup(frame="earth", looking_up=False),
        {"draft": 0.5, "declination": 0},
        time=np.datetime64("2025-01-01", "ms") + 1000 * np.array([0, 2, 4, 6, 600, 602, 604, 606]),
        velocity=speed[..., None] * [0.6, -0.8, 0],
        platform_velocity=np.zeros((8, 3)),
        bottom_range=20.0,
        latitude=48.15,
        longitude=-122.69,
    )
    data = blank.run("racetrack", "A", min_values=8).data.isel(bin=0)
    seconds = (data["pass_time"].values - np.datetime64("2025-01-01")) / np.timedelta64(1, "s")
    assert seconds == pytest.approx([3, 603], abs=0.002)
    mean = np.array([[1.25, 2.1], [1.65, 2.5]])
    expected = {
        "pass_speed": mean,
        "pass_east": 0.6 * mean,
        "pass_north": -0.8 * mean,
        "pass_slowest": [[1, 2], [1.5, 2.5]],
        "pass_fastest": [[1.5, 2.2], [1.8, 2.5]],
        "pass_values": [[8, 8], [4, 4]],
        "pass_depth": [[3, 3], [5.5, 5.5]],
        "pass_error": [[5.841 * stats.sem([0, 0.1, 0.2, 0.3]), 0]] * 2,
        "pass_used": [[1, 1], [0, 0]],
        "passes": [2, 0],
        "sampled_depth": [3, np.nan],
    }
    for name, values in expected.items():
        np.testing.assert_allclose(data[name], values, atol=0.002, err_msg=name)


def test_the_fits_of_a_bin_are_those_of_scipy(result):
    def two_sines(hours, amplitude, peak, rise, fall=None):
        quarter = np.where(hours < peak, rise, rise if fall is None else fall)
        return amplitude * np.cos(np.pi / 2 * (hours - peak) / quarter)

    def fitted(one, *guess):
        used = one["pass_used"].values
        hours, speed = in_hours(one["pass_time"].values[used]), one["pass_speed"].values[used]
        found, covariance = optimize.curve_fit(two_sines, hours, speed, guess)
        errors = stats.t.ppf(0.975, len(hours) - len(guess)) * np.sqrt(np.diag(covariance))
        return found, errors, 1 - np.mean((speed - two_sines(hours, *found)) ** 2) / speed.var()

    def in_hours(time):
        return (time - np.datetime64(SURVEY.start)) / MINUTE / 60

    layer = result.data.isel(layer=2)
    one = layer.isel(bin=9)
    half, half_errors, r_squared = fitted(one, 2.4, 2.2, 3.1)
    quarters, quarter_errors, _ = fitted(one, 2.4, 2.2, 3.1, 3.1)
    base, base_errors, _ = fitted(layer.sel(bin=layer["reference_bin"]), 2.4, 2.2, 3.1)
    relative = half[0] / base[0]
    expected = {
        "amplitude": (half[0], half_errors[0]),
        "peak_time": (half[1], 60 * half_errors[1]),
        "half_period": (2 * half[2], 2 * half_errors[2]),
        "quarter_amplitude": (quarters[0], quarter_errors[0]),
        "quarter_peak_time": (quarters[1], 60 * quarter_errors[1]),
        "rise_time": (quarters[2], quarter_errors[2]),
        "fall_time": (quarters[3], quarter_errors[3]),
        "relative_amplitude": (
            relative,
            relative * np.hypot(half_errors[0] / half[0], base_errors[0] / base[0]),
        ),
        "peak_lag": (60 * (half[1] - base[1]), 60 * np.hypot(half_errors[1], base_errors[1])),
    }
    for name, pair in expected.items():
        value = in_hours(one[name]) if one[name].dtype.kind == "M" else one[name]
        assert (float(value), float(one[f"{name}_error"])) == pytest.approx(pair, 1e-3), name
    trial = [one[f"trial_{name}"] for name in ("amplitude", "peak_error", "half_period")]
    assert trial == pytest.approx([half[0], 60 * half_errors[1], 2 * half[2]], 1e-3)
    assert in_hours(one["trial_peak_time"]) == pytest.approx(half[1], 1e-3)
    assert one["r_squared"] == pytest.approx(r_squared)


@pytest.mark.parametrize(
    ("keys", "failed"),
    [
        ({"min_passes": 17}, "enough_passes"),
        ({"max_half_period": 5}, "period_short"),
        ({"min_r_squared": 1}, "fits_well"),
    ],
)
def test_each_criterion_rejects_on_its_own(result, keys, failed):
    data = ANALYSIS.refine(result.data, ANALYSIS.settings(**keys)).isel(layer=2)
    for name in "enough_passes", "peak_inside", "period_short", "fits_well":
        assert (data[name] == (name != failed)).all(), name
    assert not data["accepted"].any()


@pytest.mark.parametrize("reference", ["gps", "bottom track, else gps"])
def test_gps_serves_as_the_reference(blank, reference):
    survey = dataclasses.replace(SURVEY, lost_share=0.4, seed=2)
    add(blank, survey, "A", velocity_reference=reference)
    assert_true_to(survey, blank.run("racetrack", "A").data)


def test_a_pass_interval_holds_the_truth_when_the_errors_are_noise(blank):
    survey = Survey(cells=12, turbulence=0, gain_per_km=0, lag_per_km=0, noise=0.4, hours=3)
    add(blank, survey, "A", preset="none")
    data = blank.run("racetrack", "A").data
    hours = (data["pass_time"].values - np.datetime64(survey.start)) / MINUTE / 60
    peak = survey.amplitude(places(survey, data)[..., None], data["pass_depth"].values)
    truth = peak * np.cos(np.pi * (hours[:, None] - 2.2) / 6.2)
    held = np.abs(data["pass_speed"].values - truth) < data["pass_error"].values
    assert held[data["pass_used"].values].mean() == pytest.approx(0.99, abs=0.012)


def test_a_bin_that_misses_the_peak_is_rejected_with_its_reason(blank):
    survey = dataclasses.replace(SURVEY, lag_per_km=300, peak_hours=3.0, hours=3.5, cells=12)
    add(blank, survey, "A")
    result = blank.run("racetrack", "A")
    data = result.data.isel(layer=1)
    peak = survey.peak_time(places(survey, data)[:, 0])
    missed = peak > np.fmax.reduce(data["pass_time"].values, axis=1)
    assert missed.sum() >= 6
    assert not (data["accepted"] | data["peak_inside"])[missed].any()
    assert np.isnan(data["amplitude"][missed]).all()
    assert all("peak is outside the series" in text for text in data["reason"].values[missed])
    assert data["accepted"][peak < np.datetime64(survey.start) + 140 * MINUTE].all()
    figure, criteria, _ = result.pages(layer=1, bin=int(missed.argmax()))[1].items
    assert "rejected: the peak is outside" in figure.title
    assert criteria.columns[-1].values[:2] == [True, False]


def test_a_changed_criterion_is_refined_to_what_a_fresh_run_gives(project):
    keys = {"min_values": 90, "min_r_squared": 0.99, "reference_bin": 4}
    refined = project.recompute(project.run("racetrack", "A"), **keys).data
    xr.testing.assert_identical(refined, project.run("racetrack", "A", **keys).data)
    assert 0 < refined["accepted"].sum() < refined["accepted"].size
    assert "R² is too low" in refined["reason"].values
    assert "no pass has enough values" in refined["reason"].values


def test_bins_can_be_moved_added_and_removed(project, result, finding_levels):
    (handle,) = result.pages()[-1].items[0].handles
    first, second = handle.points[:2]
    points = [(first[0] + 10, first[1]), second, (first[0], first[1] + 3000)]
    changed = project.run("racetrack", "A", **handle.moved(points))
    assert np.column_stack([changed.data["x"], changed.data["y"]]) == pytest.approx(
        np.array(points), abs=0.1
    )
    assert changed.data["accepted"].all("layer").values.tolist() == [True, True, False]
    assert changed.pages(bin=2)[1].items[0].title.endswith("no pass has enough values")
    nowhere = project.run("racetrack", "A", **handle.moved(points[2:]))
    assert nowhere.pages()
    assert finding_levels(nowhere) == {"no_fit_accepted": "caution"}
    rejected = project.recompute(changed, reference_bin=3)
    assert finding_levels(rejected) == {"reference_rejected": "caution"}
    findings = project.recompute(rejected, reference_bin=1).findings
    assert [(f.code, f.level) for f in findings] == [("sea_water_assumed", "info")]


def test_surveys_of_different_tides_agree_relative_to_a_bin(project, tmp_path):
    def weaker(hours):
        return 1.6 * np.cos(np.pi * (hours - 2) / 6.2)

    add(project, Survey("2025-06-01T03:00", 4, cells=17, tide=weaker, lap_minutes=20, seed=5), "B")
    result = project.run("racetrack", "A", "B", reference_bin=3)
    data = result.data.isel(layer=2)
    place = places(SURVEY, data)[:, 0]
    truth = SURVEY.amplitude(place, 12.7)
    for survey in "AB":
        one = data.sel(survey=survey)
        assert one["relative_amplitude"].values == pytest.approx(truth / truth[2], rel=0.04)
        assert one["peak_lag"].values == pytest.approx(0.02 * (place - place[2]).real, abs=5)
    assert result.pages(survey=1)
    # B's twelve laps pass their starting bin thirteen times.
    strict = project.recompute(result, min_passes=14).data
    assert strict["accepted"].any(("bin", "layer")).values.tolist() == [True, False]
    export_result(result, tmp_path / "two.nc")


def test_a_running_survey_says_when_the_peak_has_been_passed(blank, tmp_path):
    survey = dataclasses.replace(SURVEY, cells=12)
    add(blank, survey, "A", last_hour=0.2)
    result, said = blank.run("racetrack", "A"), []
    for first, last in (0.2, 1.6), (1.6, 2.2), (2.2, 3.4):
        said.append(result.data["status"].item())
        assert not result.data["peak_passed"]
        blank.add_files("A", survey.write(tmp_path / f"{last}.enx", first, last))
        assert blank.out_of_date(result)
        result = blank.recompute(result)
    assert "Too few passes" in said[0]
    assert all("keep going" in text for text in said[1:])
    assert result.data["peak_passed"]
    assert "passed, at about 2025-05-10 10:1" in result.data["status"].item()


def test_a_survey_of_two_tides_fits_the_stronger_and_says_so(blank, finding_levels):
    def tide(hours):
        return 2.1 * np.cos(np.pi * (hours - 2.2) / 6.2) - 0.3

    add(blank, Survey(hours=11, interval=4, cells=12, tide=tide), "A")
    result = blank.run("racetrack", "A")
    assert finding_levels(result) == {"strongest_tide_fitted": "info"}
    slack = np.datetime64("2025-05-10T08:00") + 301 * MINUTE
    assert abs(result.data["tide_start"] - slack) < 30 * MINUTE
    assert result.data["tide_end"] == np.datetime64("2025-05-10T18:59:56")
    assert not result.data["tide_turned"]
    first = blank.run("racetrack", "A", end="2025-05-10T14:30").data
    assert abs(first["tide_end"] - slack) < 30 * MINUTE
    assert first["tide_turned"]
    assert result.data["direction"].mean() == pytest.approx(310, abs=1)
    truth = SURVEY.amplitude(places(SURVEY, result.data), result.data["sampled_depth"].values)
    assert np.nanmean(result.data["amplitude"] / truth) == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize("suffix", [".nc", ".csv", ".mat"])
def test_it_exports(result, tmp_path, suffix):
    assert all({"units", "long_name"} <= v.attrs.keys() for v in result.data.variables.values())
    export_result(result, tmp_path / f"out{suffix}")
    if suffix == ".nc":
        with xr.open_dataset(tmp_path / "out.nc", decode_timedelta=False) as saved:
            for name in "amplitude", "peak_time", "half_period", "accepted", "latitude", "depth":
                np.testing.assert_array_equal(saved[name], result.data[name])


# The simulated tide has no nodal cycle, so it is set in a year when that cycle is at its mean.
MOORING = Mooring(samples=3000, interval=900, start="2020-05-01", noise=0.01, spike_share=0)


@pytest.fixture(scope="module")
def moored(tmp_path_factory):
    with Project(tmp_path_factory.mktemp("tie") / "tie.tide", create=True) as project:
        MOORING.write(path := project.path.with_name("m.000"))
        project.import_files(path, "M", mount_height=0.7, latitude=48.15, longitude=-122.69)
        yield project


@functools.cache
def speeds_of_twenty_years():
    rows = np.random.default_rng(0).uniform(0, 20 * 35_064, 40_000)
    return np.hypot(*MOORING.velocity(rows)[:, 13, :2].T)


def long_term_power(survey, data):
    """From twenty years of the simulated tide at mid-depth, scaled to each bin."""
    speed = speeds_of_twenty_years()
    strength = survey.strength(places(survey, data), data["sampled_depth"].values)
    return 0.512 * np.mean(speed**3) * strength**3


@pytest.mark.parametrize(
    ("day", "keys", "source", "finding"),
    [
        (0.9, {}, "own record", ("tied_to_measurement", "info")),
        (
            44.4,
            {"on_station": True, "wander": 8},
            "bin that holds",
            ("tied_to_measurement", "info"),
        ),
        (44.4, {}, "harmonic prediction", ("tied_to_prediction", "caution")),
    ],
)
def test_a_mooring_gives_long_term_power(moored, finding_levels, day, keys, source, finding):
    survey = beside(MOORING, day, interval=4, cells=22, **keys)
    add(moored, survey, source)
    result = moored.run("station_keeping" if keys else "racetrack", source, "M")
    ratio = result.data["mean_power_density"].values / long_term_power(survey, result.data)
    assert ratio[:, 1:4].mean() == pytest.approx(1, abs=0.04)
    # The mooring has no declination, which does not change its speeds.
    levels = dict([finding, ("water_density", "info"), ("one_stage_surveyed", "info")])
    assert finding_levels(result) == levels
    assert any(source in note for note in result.notes)
    assert "keep its surveyed ratio" in result.pages()[-2].items[0].caption
    data = result.data
    share = data["amplitude_error"] / data["amplitude"]
    share = np.hypot(share, share[0]) if keys else share
    xr.testing.assert_allclose(
        data["mean_power_density_error"], 3 * share * data["mean_power_density"]
    )
    assert (bool(data["mooring_measured"]), int(data["mooring_bin"])) == (day < 1, bool(keys))
    origin = survey.place_of(data.origin_latitude, data.origin_longitude)
    assert abs(origin + data["mooring_x"] + 1j * data["mooring_y"]) < 0.1
    # The ebb is turned by 9°, and the axis is magnetic.
    assert data["mooring_axis"] == pytest.approx(MOORING.flood + 4.5 - 15.5, abs=1)
    depths = MOORING.water_depth - MOORING.mount_height - MOORING.ranges
    assert data["mooring_depth"].values[::-1] == pytest.approx(
        depths[: data.sizes["mooring_cell"]], abs=0.2
    )
    middle = data.isel(mooring_cell=-14)
    peak = np.abs(survey.tide(np.linspace(1, 3.5, 50))).max()
    assert middle["mooring_peak"] == pytest.approx(peak, rel=0.03)
    east, north, _ = MOORING.velocity(np.random.default_rng(0).uniform(0, 7e5, 20_000))[:, 13].T
    axis, power = np.radians(float(data["mooring_axis"])), 0.512 * np.hypot(east, north) ** 3
    ahead = east * np.sin(axis) + north * np.cos(axis) > 0
    by_stage = [np.mean(power * ahead), np.mean(power * ~ahead)]
    assert middle["mooring_power"].values == pytest.approx(by_stage, rel=0.04)


def test_ebb_and_flood_surveys_each_scale_their_own_stage(moored):
    flood = beside(MOORING, 0.9, interval=4, cells=17)
    ebb = beside(MOORING, 1.2, interval=4, cells=17)
    assert flood.tide(np.array([2.2])) * ebb.tide(np.array([2.2])) < 0
    add(moored, flood, "Flood")
    add(moored, dataclasses.replace(ebb, tide=lambda hours: 0.5 * ebb.tide(hours)), "Sheltered")
    result = moored.run("racetrack", "Flood", "Sheltered", "M")
    ratio = result.data["mean_power_density"].values / long_term_power(
        flood, result.data.isel(survey=0)
    )
    assert result.data["both_stages"][:, 2].all()
    assert ratio[:, 2].mean() == pytest.approx((1 + 0.5**3) / 2, abs=0.03)


def test_laps_have_no_stations(project):
    with pytest.raises(TidewrightError, match="no station was found"):
        project.run("station_keeping", "A")


def test_a_short_mooring_is_refused(moored):
    Mooring(samples=500).write(path := moored.path.with_name("short.000"))
    moored.import_files(path, "Short", mount_height=0.7)
    add(moored, Survey(hours=0.3, cells=8), "Brief")
    with pytest.raises(TidewrightError, match="latitude and longitude"):
        moored.run("racetrack", "Brief", "Short")
    moored.set_setup("Short", latitude=48.15, longitude=-122.69)
    with pytest.raises(TidewrightError, match="spring-neap"):
        moored.run("racetrack", "Brief", "Short")
