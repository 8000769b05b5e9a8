import contextlib

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from tidewright.engine.analyses.wake.grid import Frame
from tidewright.engine.analyses.wake.settings import WakeSettings
from tidewright.engine.core.errors import TidewrightError
from tidewright.engine.outputs.export import export_result
from tidewright.engine.records.selected import Selected
from tidewright.engine.science.frames.positions import to_degrees
from tidewright.engine.simulate import ad2cp
from tidewright.engine.simulate.wake import River

BOX = {"box_x_to": 16, "box_y_from": -2, "box_y_to": 2}


@pytest.fixture(scope="module")
def result(small, place):
    return small.run("wake", "none", "turbine", **place, **BOX)


def test_it_runs_with_no_keys_and_says_where_the_origin_is(small, finding_levels):
    found = small.run("wake", "none", "turbine")
    assert found.data.axis == pytest.approx(River().axis, abs=2)
    assert finding_levels(found)["turbine_not_placed"] == "caution"
    alone = finding_levels(small.run("wake", "none"))
    assert alone["turbine_not_placed"] == alone["baseline_only"] == "info"


@pytest.mark.parametrize("preset", ["none", "drifter"])
def test_deck_and_tow_go_and_the_spike_test_cuts_no_turbulence(
    blank, add_drifts, place, result, preset
):
    add_drifts(blank, "none", {"preset": preset}, river=River(peak_deficit=0))
    data = blank.run("wake", "none", **place).data
    assert data.sizes["drift"] == 8
    assert ((data.drift_seconds > 22) & (data.drift_seconds < 27)).all()
    core = {"case": "none", "x": slice(-30, 16), "y": slice(-2, 2), "z": slice(-1.5, -3.5)}
    for name in "speed", "pseudo_intensity", "ww", "dissipation":
        ours, vessel = (float(d[name].sel(core).sum()) for d in (data, result.data))
        assert ours == pytest.approx(vessel, rel=0.03)


def test_refining_equals_computing(small, result, place):
    keys = {"box_x_to": 9, "hub_depth": 3, "rotor_width": 4, "extracted": "9.9", "near_wake": 8}
    refined = small.recompute(result, **keys).data
    xr.testing.assert_identical(
        refined, small.run("wake", "none", "turbine", **(place | BOX | keys)).data
    )
    assert refined.energy_total[1] == pytest.approx(refined.energy_loss[1] + 9.9)


def test_a_drag_of_the_box_reads_no_record(small, place, monkeypatch):
    before = small.run("wake", "none", "turbine", **place, **BOX, phase="quickening")
    assert {"no_reference", "box_seldom_crossed"} <= {found.code for found in before.findings}
    monkeypatch.delattr(Selected, "findings")
    monkeypatch.delattr(Selected, "plan")
    after = small.recompute(before, box_x_to=16.5)
    assert after.data.attrs["findings"] == before.data.attrs["findings"]
    assert after.data.box_volume > before.data.box_volume


@pytest.mark.parametrize(
    ("keys", "code", "level"),
    [
        ({"exclude": "2020-01-01 00:00"}, "time_in_no_drift", "caution"),
        ({"exclude": "1"}, "drifts_left_out", "info"),
        ({"min_drifts": 1}, "one_drift_a_cell", "caution"),
        ({"x_to": 0}, "pings_off_grid", "info"),
        ({"x_from": -10}, "steadiness_not_tested", "caution"),
        ({"assign": "9=lone", "min_drifts": 2}, "case_empty", "caution"),
        ({"reference_speed": 1}, "no_reference", "caution"),
        ({"platform": "vessel"}, "taken_for_vessel", "info"),
        ({"platform": "vessel"}, "vessel_fast", "caution"),
    ],
)
def test_findings(small, result, place, finding_levels, keys, code, level):
    assert code not in finding_levels(result)
    assert finding_levels(small.run("wake", "none", "turbine", **place, **keys))[code] == level


def test_a_box_with_little_data_gets_no_energy(small, result):
    assert small.recompute(result, box_x_to=500).data.energy_loss.isnull().all()


def test_every_view_is_drawn_on_one_scale_and_exports(result, tmp_path):
    for control in result.controls:
        last = len(control.options) - 1
        for option in range(last + 1) if control.key in ("quantity", "measure") else (0, last):
            assert len(result.pages(**{control.key: option})) == 8
    baseline, turbine, difference = result.pages()[2].items
    assert baseline.image.scale == turbine.image.scale
    np.testing.assert_array_equal(
        difference.image.values, turbine.image.values - baseline.image.values
    )
    assert all({"units", "long_name"} <= v.attrs.keys() for v in result.data.variables.values())
    for suffix in "nc", "csv", "mat":
        export_result(result, tmp_path / f"wake.{suffix}")
    with xr.open_dataset(tmp_path / "wake.nc") as saved:
        np.testing.assert_array_equal(saved.deficit, result.data.deficit)


def test_cells_with_too_little_data_are_empty(small, place):
    data = small.run("wake", "none", min_drifts=4, min_pings=16, **place).data
    np.testing.assert_array_equal(data.speed.notnull(), (data.drifts >= 4) & (data.pings >= 16))


def test_drifts_are_excluded_and_assigned_by_number_or_time(small, result, place):
    first = result.data.drift_label.values[0]
    keys = {"exclude": f"{first}, 3", "assign": "9-11=braked; 16=none"}
    data = small.run("wake", "none", "turbine", **place, **keys).data
    assert data.case.values.tolist() == ["none", "turbine", "braked"]
    assert np.flatnonzero(data.drift_status == "excluded").tolist() == [0, 2]
    assert data.drift_case.values[15] == "none"
    assert data.drifts[2].max() <= 3


def test_thicker_layers_and_sectors_keep_the_mean_flow(small, result, place):
    data = small.run("wake", "none", layer=1, beams="sectors", **place).data
    here = {"case": "none", "x": slice(-30, 16), "y": 0, "z": -3}
    assert float(data.speed.sel(here).mean()) == pytest.approx(
        float(result.data.speed.sel(here).mean()), abs=0.02
    )
    assert data.uw.sel(here).notnull().all()


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"axis": 287}, "8 opposite flow"),
        ({"longitude": 155.9}, "No drift crosses the grid"),
        ({"spacing": 0.1, "x_from": -5000}, "past the limit"),
        ({"exclude": "99"}, "from 1 to 8"),
        ({"exclude": "soon"}, "Give drift numbers"),
        ({"assign": "3"}, "41-80=Braked"),
        ({"extracted": "other=3"}, "no case"),
        ({"min_pings": 10_000}, "No cell has"),
    ],
)
def test_bad_settings_are_refused_with_the_remedy(small, place, keys, message):
    with pytest.raises(TidewrightError, match=message):
        small.run("wake", "none", **(place | keys))


def test_four_beams_give_dissipation_and_a_faster_day_is_noticed(
    blank, add_drifts, place, finding_levels
):
    add_drifts(blank, "slow", river=River(peak_deficit=0), fifth_beam=False, count=12)
    add_drifts(blank, "fast", river=River(peak_deficit=0, surface_speed=2.3), seed=1)
    found = blank.run("wake", "slow", "fast", **place)
    assert float(found.data.dissipation[0].mean()) == pytest.approx(5e-5, rel=0.2)
    assert found.data.upstream_excess[1] == pytest.approx(0.3 * 0.9, abs=0.06)
    assert finding_levels(found)["upstream_differs"] == "unreliable"
    assert finding_levels(found)["no_centre_beam"] == "info"


def test_a_profiler_with_no_gps_is_refused_in_any_place(blank, add_drifts):
    add_drifts(blank, "located", count=2)
    add_drifts(blank, "lost", {"gps": None}, count=2)
    for names in ("lost",), ("located", "lost"):
        with pytest.raises(TidewrightError, match="lost has no positions"):
            blank.run("wake", *names)


def test_vessel_transects_are_cut_at_the_turns(blank, tmp_path, place):
    river, seconds = River(), np.arange(0, 360, 0.5)
    y = np.abs(seconds * 2 % 120 - 60) - 30
    x, z = 0 * y + 10, -(1 + 0.5 * np.arange(8))
    flow = river.speed(x[:, None], y[:, None], z)[..., None] * river.axes[0]
    time = np.datetime64("2025-07-08T18:00", "ms") + (seconds * 1000).astype("m8[ms]")
    moving = np.gradient(y, 0.5)[:, None] * river.axes[1]
    setup = ad2cp.Ad2cpSetup(0.5, 0.75, "earth", looking_up=False)
    pings = ad2cp.Pings(time, flow, platform_velocity=moving, bottom_range=6.0)
    ad2cp.write_ad2cp(tmp_path / "boat.ad2cp", setup, pings)
    rows = (f"{t},{a:.8f},{b:.8f}" for t, a, b in zip(time, *river.position(x, y), strict=True))
    (tmp_path / "boat.csv").write_text("time,latitude,longitude\n" + "\n".join(rows))
    keys = {"gps": tmp_path / "boat.csv", "draft": 0.25, "preset": "none"}
    blank.import_files(tmp_path / "boat.ad2cp", "boat", **keys)
    found = blank.run("wake", "boat", **place)
    assert found.data.sizes["drift"] == 12
    assert found.data.record_platform.item() == "vessel"
    assert {"taken_for_vessel", "no_single_pings"} <= {each.code for each in found.findings}
    section = found.data.speed[0].sel(x=10, y=slice(-20, 20), z=-2.5)
    np.testing.assert_allclose(section, river.speed(10, section.y.values, -2.5), atol=0.04)
    assert len(found.pages()) == 8


def test_a_real_crossing_is_mapped(blank, data):
    blank.import_files(data / "vessel" / "tanana_002.PD0", "river")
    found = blank.run("wake", "river", spacing=10)
    measured = blank.read("river")
    speed = np.hypot(measured.east, measured.north)
    weighted = found.data.speed.weighted(found.data.pings).mean()
    assert float(weighted) == pytest.approx(float(speed.mean()), rel=0.1)
    assert len(found.pages()) == 8


@given(st.floats(-80, 80), st.floats(-180, 180), st.floats(0, 360), st.floats(1, 500))
def test_x_lies_along_the_axis_and_y_to_its_left(latitude, longitude, axis, metres):
    turn = np.radians([axis, axis - 90])
    points = to_degrees(metres * np.sin(turn), metres * np.cos(turn), latitude, longitude)
    found = Frame(latitude, longitude, axis).place(*points)
    np.testing.assert_allclose(found, metres * np.eye(2), atol=1e-4)


@given(st.text("0123456789,;=-. einfa", max_size=12))
def test_lists_of_numbers_are_finite_or_refused(text):
    with contextlib.suppress(TidewrightError):
        assert np.isfinite(WakeSettings(distances=text).profile_distances()).all()
    with contextlib.suppress(TidewrightError):
        assert not np.isinf(WakeSettings(extracted=text).extracted_by_case(["a"])).any()
