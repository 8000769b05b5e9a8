import dataclasses
import shutil

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from tidewright.engine import Project
from tidewright.engine.analyses.ferry.fitting import Model
from tidewright.engine.analyses.ferry.settings import FerrySettings
from tidewright.engine.core.errors import TidewrightError
from tidewright.engine.outputs.export.write import export_result
from tidewright.engine.science.tides.unresolved import Unresolved
from tidewright.engine.simulate.ferry import TIDES, Ferry
from tidewright.engine.simulate.fvcom import Channel

FERRY = Ferry(width=1200, deepest=30, cells=14, interval=10)
SETUP = {"draft": FERRY.draft, "declination": 0, "flood_direction": FERRY.flood}


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    folder = tmp_path_factory.mktemp("ferry")
    with Project(folder / "ferry.tide", create=True) as project:
        second = dataclasses.replace(FERRY, days=8, first_hour=14.5, draft=4, seed=2)
        for name, ferry in ("F", FERRY), ("G", second):
            ferry.write(folder / f"{name}.ENX")
            project.import_files(folder / f"{name}.ENX", name, **SETUP | {"draft": ferry.draft})
        setup = FERRY.write_mooring(folder / "m.000", 500)
        project.import_files(folder / "m.000", "M", declination=0, **setup)
        # A gauge that was read the year before, on a datum 4 m below mean sea level.
        time = np.datetime64("2024-01-01T00:00") + np.arange(24 * 200) * np.timedelta64(1, "h")
        rows = (f"{t}Z,{h + 4:.3f}" for t, h in zip(time, FERRY.sea_level(time), strict=True))
        (folder / "gauge.csv").write_text("\n".join(["time,sea level (m)", *rows]))
        project.import_files(folder / "gauge.csv", "Gauge")
        yield project


@pytest.fixture(scope="module")
def result(project):
    return project.run("ferry", "F", "M", cell_width=200)


@pytest.mark.parametrize("name", ["M2", "K1"])
def test_a_daytime_ferry_gives_the_tide_within_its_intervals(result, name):
    one = result.data.sel(constituent=name)
    distance = one.distance.values[:, None, None] + np.linspace(-95, 95, 20)
    major = TIDES[name][0] * FERRY.strength(distance, one.depth.values[:, None]).mean(axis=2)
    # Where a cell reaches into the sloping bed, only its wet part is measured.
    fitted = one.major.notnull().values & (one.depth.values + 4 < FERRY.bed(distance).min(axis=2))
    assert fitted.sum() > 25
    assert (abs(one.major - major) < one.major_interval).values[fitted].mean() >= 0.9
    # The flood runs toward 140°, and UTide's phase is that of the northward end.
    lag = (one.phase - TIDES[name][2]) % 360 - 180
    assert (abs(lag) < one.phase_interval).values[fitted].mean() >= 0.9
    assert one.major_interval.median() < 0.12


def test_the_intervals_from_noise_alone_are_narrow(project, monkeypatch):
    monkeypatch.setattr(Unresolved, "covariance", lambda *_: None)
    with Project(shutil.copy(project.path, project.path.with_name("copy.tide"))) as copy:
        found = copy.run("ferry", "F", "M", cell_width=200).data
    for name in "M2", "K1":
        assert found.major_interval.sel(constituent=name).median() < 0.1
    m2 = found.sel(constituent="M2").isel(distance=2, mooring=0)
    for prefix in "depth_mean_", "mooring_":
        for name, most in {"major": 0.1, "minor": 0.1, "inclination": 4, "phase": 4}.items():
            assert m2[f"{prefix}{name}_interval"] < most


def test_a_moorings_mean_flow_holds_no_tide_even_where_it_dries_at_low_water(result):
    found = result.data.isel(mooring=0)
    depth = FERRY.bed(np.array(500.0)) - found.mooring_height.values
    truth = FERRY.mean_flow(np.array(500.0), depth)
    assert found.mooring_flow.count() > found.mooring_sampled_flow.count() > 5
    assert abs(found.mooring_flow - truth).max() < 0.03


def test_the_mean_flow_is_free_of_the_aliased_tide(result):
    found = result.data
    truth = FERRY.mean_flow(found.distance.values[:, None], found.depth.values)
    errors = abs(found.mean_flow - truth) / found.mean_flow_error
    assert errors.quantile(0.9) < 2
    assert abs(found.plain_mean_flow - truth).median() > 2 * abs(found.mean_flow - truth).median()


def test_the_checks_describe_the_timetable(result):
    found = result.data
    assert "S2" in found.aliases_fitted.sel(aliased="K1").item()
    assert "O1" in found.aliases_fitted.sel(aliased="M2").item()
    assert "S1" in found.aliases_unfitted.sel(aliased="the mean").item()
    assert found.power_bias.min() > 20
    assert found.speed_ratio == pytest.approx(1, abs=0.002)
    m2 = found.sel(constituent="M2")
    assert abs(found.converging_major[-1] - m2.depth_mean_major[found.best_column]) < 1e-5
    assert abs(m2.mooring_major[0] - m2.depth_mean_major[2]) < m2.depth_mean_major_interval[2]
    assert found.mooring_distance[0] == pytest.approx(500, abs=10)


def test_a_good_ferry_is_sound(result):
    assert result.verdict == "sound"
    assert {"timetable_aliases", "constituents_inferred"} <= {f.code for f in result.findings}


def test_a_poor_ferry_says_what_is_wrong(blank, tmp_path, finding_levels):
    dataclasses.replace(FERRY, days=4).write(tmp_path / "f.ENX")
    blank.import_files(tmp_path / "f.ENX", "F", draft=3, declination=0, heading_offset=3)
    result = blank.run(
        "ferry", "F", cell_width=600, mean_from=90, mean_to=100, constituents="M2 K1"
    )
    levels = finding_levels(result)
    assert levels["constituents_missing"] == "unreliable"
    assert levels["no_sea_level"] == "info"
    assert {
        levels[code] for code in ("flood_arbitrary", "no_depth_mean", "references_disagree")
    } == {"caution"}
    assert result.data.course_difference == pytest.approx(-3, abs=0.1)


def band_of(column):
    """Distances across a column, and at each the depths of 15% to 70% of the water."""
    distance = float(column.distance) + np.linspace(-95, 95, 9)
    return distance, FERRY.bed(distance)[:, None] * np.linspace(0.3, 0.85, 12)


def test_the_ellipses_of_a_column_and_of_the_mooring_are_the_true_ones(result):
    found = result.data.sel(constituent="M2").isel(distance=2, mooring=0)
    distance, depth = band_of(found)
    strength = FERRY.strength(distance[:, None], depth).mean(axis=1)
    # The mooring's intervals are so narrow that its phase is held to 10 seconds.
    for prefix, share, reach in ("depth_mean_", strength.mean(), 1), ("mooring_", strength[4], 2):
        major = TIDES["M2"][0] * share
        # UTide's axis points north, so it is that of the ebb.
        truth = {"major": major, "minor": 0.08 * major, "inclination": 130, "phase": 110}
        for name, value in truth.items():
            interval = float(found[f"{prefix}{name}_interval"])
            assert float(found[prefix + name]) == pytest.approx(value, abs=interval * reach), name
            assert interval < (0.12 if name in ("major", "minor") else 4.5)
    cells = found.isel(depth=slice(2, 9))
    assert (abs(cells.inclination - 130) < cells.inclination_interval).all()
    assert (abs(cells.minor - 0.08 * cells.major) < cells.minor_interval).all()
    assert max(cells.inclination_interval.max() / 4, cells.minor_interval.max() / 0.1) < 1


def test_a_columns_series_and_means_are_the_true_ones(result):
    found = result.data.isel(distance=2)
    seen = found.isel(visit=found.series_time.notnull().values)
    time, (distance, depth) = seen.series_time.values, band_of(found)
    toward = np.exp(1j * np.radians(90 - FERRY.flood))
    middle = np.full(len(time), distance[4])
    flow = (FERRY.velocity(time, middle, depth[4]).mean(axis=1) / toward).real
    assert len(time) == found.depth_mean_crossings == pytest.approx(32 * 12, abs=2)
    assert np.std(seen.series_flow - flow) == pytest.approx(FERRY.eddies, abs=0.015)
    assert np.std(seen.series_fit - flow) < 0.05
    assert found.depth_mean_plain_mean_flow == pytest.approx(flow.mean(), abs=0.015)
    plain = FERRY.velocity(time, middle, found.depth.values[2:9]).mean(axis=0) / toward
    assert found.plain_mean_flow.values[2:9] == pytest.approx(plain.real, abs=0.02)
    error = float(found.depth_mean_mean_flow_error)
    assert (
        abs(found.depth_mean_mean_flow - FERRY.mean_flow(distance[4], depth[4]).mean())
        < 2 * error
        < 0.05
    )
    for prefix in "", "depth_mean_":
        mean = (found[f"{prefix}mean_east"] + 1j * found[f"{prefix}mean_north"]) / toward
        np.testing.assert_allclose(mean.real, found[f"{prefix}mean_flow"], atol=0.002)
        assert abs(mean.imag).median() < 0.02
    assert found.bed_depth == pytest.approx(FERRY.bed(distance).mean(), abs=0.1)
    moored = found.isel(mooring=0)
    assert moored.mooring_height.values == pytest.approx(1 + FERRY.ranges)
    below = FERRY.bed(np.array(500.0)) - moored.mooring_height.values[:8]
    nearest = pd.DatetimeIndex(time).round("30min").values
    nearest = nearest[nearest < np.datetime64(FERRY.start) + np.timedelta64(FERRY.days, "D")]
    sampled = FERRY.velocity(nearest, middle[: len(nearest)], below).mean(axis=0) / toward
    assert moored.mooring_sampled_flow.values[:8] == pytest.approx(sampled.real, abs=0.004)


def test_the_sampling_checks_are_those_of_the_true_tide(result):
    found = result.data.isel(distance=2)
    time = found.series_time.dropna("visit").values
    always = np.arange(time[0], time[-1], np.timedelta64(10, "m"))
    toward = np.exp(1j * np.radians(90 - FERRY.flood))

    def flow(at):
        depth = band_of(found)[1][4]
        return (FERRY.velocity(at, np.full(len(at), 500.0), depth).mean(axis=1) / toward).real

    bias = np.mean(abs(flow(time)) ** 3) / np.mean(abs(flow(always)) ** 3) - 1
    assert found.power_bias == pytest.approx(100 * bias, abs=2)
    for name, tide in ("flow", flow), ("level", FERRY.sea_level):
        middles = found[f"stage_{name}"].values
        tops = middles + (middles[1] - middles[0]) / 2
        for kind, values in ("even", tide(always)), ("sampled", tide(time)):
            below = 100 * (values[:, None] < tops).mean(axis=0)
            assert found[f"{name}_share_{kind}"].cumsum().values == pytest.approx(below, abs=2)
    # S1 has the period of the timetable, so 12 crossings 75 minutes apart make a Dirichlet kernel.
    half_step = np.pi * FERRY.headway / 1440
    overlap = np.sin(12 * half_step) / (12 * np.sin(half_step))
    assert found.alias_overlap.sel(aliased="the mean") == pytest.approx(overlap, abs=0.01)
    assert found.step.values == pytest.approx(32 * np.arange(1, 13), abs=2)
    best = result.data.sel(constituent="M2").isel(distance=result.data.best_column)
    assert found.converging_interval[-1] == pytest.approx(
        float(best.depth_mean_major_interval), 1e-4
    )


def test_columns_and_pings_lie_where_the_ferry_sailed(result):
    found = result.data
    latitude, longitude = FERRY.position(found.distance.values, np.zeros(6))
    assert found.latitude.values == pytest.approx(latitude, abs=1e-4)
    assert found.longitude.values == pytest.approx(longitude, abs=1e-4)
    assert abs(found.mooring_offset[0]) < 10
    # Each crossing bows by up to a sixteenth of the width.
    swing = found.ping_offset / np.sin(np.pi * found.ping_distance / FERRY.width).clip(0.3)
    assert abs(swing).median() == pytest.approx(FERRY.width / 32, abs=8)
    for name in "ping_gps_speed", "ping_bottom_track_speed":
        assert found[name].median() == pytest.approx(FERRY.speed, abs=0.03)
    assert found.ping_turn.std() == pytest.approx(np.degrees(0.03 / FERRY.speed), rel=0.1)


def test_intervals_rest_on_crossings_however_many_pings_there_are(tmp_path):
    names = ["M2", "S2", "N2", "K1", "O1", "Q1", "M4"]
    model, widths = Model(48, FerrySettings().inferences, names), []
    for interval in 20, 2:
        folder = tmp_path / str(interval)
        folder.mkdir()
        ferry = Ferry(width=600, cells=3, interval=interval, noise=0, lost=0)
        series = ferry.gridded(folder, 1, 2).column(0)
        assert len(series.time) == 32 * 12
        fit = model.fit(series.time, series.east[:, 1], series.north[:, 1])
        widths.append(fit.intervals[0, fit.names.index("M2"), 0])
    assert widths[1] == pytest.approx(widths[0], rel=0.4)


def test_two_vessels_share_a_predicted_datum(project, finding_levels, tmp_path):
    distance, offset = np.mgrid[0:1201:20.0, -100:101:20.0].reshape(2, -1)
    chart = [*FERRY.position(distance, offset)[::-1], FERRY.bed(distance)]
    np.savetxt(tmp_path / "bed.xyz", np.transpose(chart), "%.7f")
    keys = {"cell_width": 400, "constituents": "m2 s2 k1", "depth_grid": str(tmp_path / "bed.xyz")}
    result = project.run("ferry", "F", "G", "Gauge", **keys)
    found = result.data
    assert result.pages()[-1].items[2].caption == "Slope 1.00, intercept -4.0 m."
    levels = finding_levels(result)
    assert (levels["sea_level_predicted"], levels["constituents_missing"]) == ("info", "caution")
    assert abs(found.ping_grid_depth - FERRY.bed(found.ping_distance)).median() < 0.1
    assert found.crossings.max() == 12 * (32 + 8)
    assert abs(found.ping_bed_depth - FERRY.bed(found.ping_distance) + 4).max() < 0.3


def test_a_few_crossings_are_sent_to_the_section_analysis(project):
    with pytest.raises(TidewrightError, match="use the section analysis"):
        project.run("ferry", "G", end="2025-05-01 18:00")
    with pytest.raises(TidewrightError, match="no constituent 'M9'"):
        project.run("ferry", "F", constituents="M9")


def test_every_page_draws_and_the_result_exports(result, tmp_path):
    for quantity in range(4):
        assert len(result.pages(quantity=quantity, column=quantity)) == 9
    for suffix in "nc", "csv", "mat":
        export_result(result, tmp_path / f"ferry.{suffix}")
    with xr.open_dataset(tmp_path / "ferry.nc") as saved:
        np.testing.assert_array_equal(saved.major, result.data.major)


def page_items(result, title, **view):
    return next(page for page in result.pages(**view) if page.title == title).items


def test_a_filter_leaves_tide_in_sparse_samples_unless_the_fit_is_removed_first(result):
    raw, tideless = page_items(result, "Residual", column=2)
    assert [line.label for line in raw.series] == ["Ferry", "M", "The same, at the ferry's times"]
    ferry, whole, sampled = raw.series
    mean = float(result.data.depth_mean_mean_flow[2])
    assert np.nanmean(whole.y) == pytest.approx(mean, abs=0.03)
    assert np.nanstd(whole.y) < 0.05

    def miss(line):
        truth = np.interp(*(t.astype("M8[s]").astype(float) for t in (line.x, whole.x)), whole.y)
        return np.sqrt(np.nanmean((line.y - truth) ** 2))

    assert min(miss(ferry), miss(sampled)) > 0.08
    assert max(miss(tideless.series[0]), miss(tideless.series[2])) < 0.04


def test_a_models_ellipses_are_set_apart_and_the_close_view_has_the_columns_edges(
    project, tmp_path
):
    mooring = project.deployments["M"]
    place = {"latitude": mooring.latitude, "longitude": mooring.longitude}
    Channel(nodes_along=3, nodes_across=3, **place).write(tmp_path / "model.nc")
    with Project(shutil.copy(project.path, tmp_path / "copy.tide")) as copy:
        copy.import_files(tmp_path / "model.nc", "Atlas", **place)
        found = copy.run("ferry", "F", "Atlas", "M", cell_width=200)
        whole, close, _ = page_items(found, "Ellipses", column=0)
        far = page_items(found, "Ellipses", column=5)[1]
        assert page_items(found, "Residual")[0].series[1].label == "M"
    assert [line.label for line in whole.series if line.label] == ["Ferry", "Moorings", "Model"]
    assert [line.label for line in far.series if line.label] == ["Ferry"]
    edges = (close.series[0].x + 1j * close.series[0].y).reshape(-1, 3)[:, :2].mean(axis=1)
    np.testing.assert_allclose(abs(edges), [0, 200, 400, 600], atol=1)
    outline, centre = (line.x + 1j * line.y for line in close.series[-2:])
    metres = float(close.title.split("; ")[1].split(" m")[0])
    major = found.data.mooring_major.sel(constituent="M2", mooring="Atlas").item()
    assert abs(outline - centre).max() == pytest.approx(metres * major, rel=0.01)
