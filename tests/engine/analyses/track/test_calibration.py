import numpy as np
import pytest
from tidewright.engine.core.errors import TidewrightError
from tidewright.engine.outputs.export.write import export_result
from tidewright.engine.records.pings import Pings
from tidewright.engine.simulate.pd0 import Pd0Setup
from tidewright.engine.simulate.sea_trial.steel_hull import swing_ship
from tidewright.engine.simulate.survey import Survey, legs


def steady(hours):
    return np.full(len(hours), 1.5)


def one_cycle(degrees):
    return lambda heading: degrees * np.sin(np.radians(heading))


CROSSINGS = {"route": legs(-200, 200), "toward": 0, "tide": steady, "wander": 3}


@pytest.fixture
def add(blank, tmp_path):
    def run(keys=None, **changes):
        survey = Survey(**({"hours": 0.6, "peak_hours": 0.3, "cells": 4} | changes))
        keys = {"draft": survey.draft, "declination": 0, "water_depth": 32} | (keys or {})
        blank.import_files(survey.write(tmp_path / "a.enx"), "A", **keys)
        return blank.run("track", "A")

    return run


def remedies(result):
    return {
        f.code: f.remedy for f in result.findings if f.remedy and f.code != "draft_from_pressure"
    }


def mended(project, result):
    for remedy in remedies(result).values():
        project.set_setup("A", **remedy)
    return project.recompute(result)


def current(result):
    return result.data["east"].values + 1j * result.data["north"].values


def test_a_steel_hull_is_calibrated_to_half_a_degree_in_one_round():
    swing = swing_ship(has_bottom_track=True, hours=0.5)
    assert swing.curve_error < 0.5
    assert (swing.rounds, swing.verdict) == (1, "sound")
    assert swing.after < 0.05 < 0.25 < swing.before


def test_the_water_alone_calibrates_it_within_its_interval():
    swing = swing_ship(has_bottom_track=False)
    assert swing.covered > 0.9
    assert (swing.rounds, swing.verdict) == (1, "sound")
    assert swing.after < 0.05


@pytest.mark.parametrize("bed_drag", [0, 0.1])
def test_on_laps_a_deviation_is_told_from_a_moving_bed(blank, add, tmp_path, bed_drag):
    result = add(deviation=one_cycle(5), bed_drag=bed_drag)
    assert remedies(result).keys() == {"compass_deviation", *["moving_bed"] * bool(bed_drag)}
    assert result.data["bed_speed"] == pytest.approx(2.4 * bed_drag, abs=0.01)
    assert "headings were sailed" in result.pages()[-1].items[0].caption
    export_result(result, tmp_path / "track.nc")
    after = mended(blank, result)
    assert (after.verdict, remedies(after)) == ("sound", {})
    if not bed_drag:
        clean = Survey(hours=0.6, peak_hours=0.3, cells=4).write(tmp_path / "b.enx")
        blank.import_files(clean, "B", draft=1.2, declination=0)
        turned = np.angle(current(after) * current(blank.run("track", "B")).conj(), deg=True)
        assert np.nanmax(np.abs(turned)) < 0.5


@pytest.mark.parametrize("fault", [{"deviation": one_cycle(-7)}, {"bed_drag": 0.12}])
def test_crossings_cannot_tell_them_apart_and_offer_no_remedy(add, finding_levels, fault):
    result = add(**CROSSINGS, **fault)
    assert result.data["bed_speed_error"] > result.data["bed_speed"] > 0.15
    assert "moving_bed" not in finding_levels(result)
    assert not remedies(result)
    (finding,) = (f for f in result.findings if f.code == "bed_or_compass")
    assert "hold station" in finding.text
    assert result.data["heading_uncertainty"] >= 5


def test_the_manoeuvre_that_is_advised_tells_them_apart(add):
    route = legs(-200, 200, -200, 0, 300j, -300j, 0)
    result = add(**CROSSINGS | {"route": route}, deviation=one_cycle(-7))
    assert remedies(result).keys() == {"compass_deviation"}
    assert abs(result.data["bed_speed"]) < 0.02


def test_a_bed_cannot_move_upstream_so_the_compass_is_blamed(add, finding_levels):
    levels = finding_levels(add(**CROSSINGS, deviation=one_cycle(7)))
    assert levels["compass_deviation"] == "caution"
    assert levels.keys().isdisjoint({"moving_bed", "bed_or_compass"})


def test_on_crossings_a_compass_with_its_curve_leaves_only_the_bed(add):
    result = add({"compass_deviation": "0, 0"}, **CROSSINGS, bed_drag=0.12)
    assert remedies(result) == {"moving_bed": {"velocity_reference": "gps"}}


@pytest.mark.parametrize("changes", [CROSSINGS, CROSSINGS | {"has_bottom_track": False}])
def test_good_crossings_are_sound(add, changes):
    result = add(**changes)
    assert (result.verdict, remedies(result)) == ("sound", {})


def test_a_scale_and_a_lag_are_set_beyond_what_is_set_already(blank, add):
    result = add({"velocity_scale": 1.01, "gps_lag": 1}, velocity_gain=1.03, gps_lag=2)
    found = remedies(result)
    assert found["scale_error"]["velocity_scale"] == pytest.approx(1 / 1.03, abs=0.003)
    assert abs(found["gps_out_of_step"]["gps_lag"] - 4) < result.data["gps_lag_error"] < 0.6
    after = mended(blank, result)
    assert not remedies(after)
    assert np.nanmean(abs(current(after)) / abs(current(result))) == pytest.approx(0.961, abs=0.004)


def test_an_unchecked_heading_gives_speeds_by_gps_an_uncertainty(blank, add, finding_levels):
    result = add(has_bottom_track=False)
    assert finding_levels(result)["heading_uncertainty"] == "info"
    assert result.data["heading_uncertainty"] == 5
    speeds = []
    for degrees in -5, 5:
        blank.set_setup("A", heading_offset=degrees)
        speeds.append(np.abs(current(blank.run("track", "A"))))
    change = np.abs(speeds[1] - speeds[0]) / 2
    assert result.data["speed_heading_error"].values == pytest.approx(change, abs=0.004)
    assert finding_levels(blank.run("track", "A", calibrate_by="water track"))["too_few_turns"]


@pytest.mark.parametrize("frame", ["beam", "earth"])
def test_the_setup_turns_scales_and_shifts_each_ping(blank, import_pings, frame):
    """The compass reads 0°, 90°, 180°... and 10° of declination is set."""
    heading, latitude = 90.0 * (np.arange(12) % 4), 48 + 1e-5 * np.arange(12)
    keys = {"declination": 10, "compass_deviation": "4, -2, 0, 1", "velocity_scale": 1.1}
    vessel = import_pings(
        Pd0Setup(frame=frame, looking_up=False),
        keys | {"gps_lag": 1.5},
        velocity=np.tile([0, 1.0, 0], (12, 2, 1)),
        heading=heading,
        pitch=0.01,
        latitude=latitude,
        longitude=-122.0,
    )
    pings, added = Pings(vessel, slice(4, 12)), 10 + np.tile([-1, 3, 3, -5], 2)
    assert pings.heading == pytest.approx((heading[4:] + added) % 360, abs=0.01)
    east, north = pings.measured_velocity[:, :2, 0].T
    assert east + 1j * north == pytest.approx(1.1j * np.exp(-1j * np.radians(added)), abs=0.005)
    late = np.append(latitude[4:10] + 1.5e-5, [np.nan] * 2)
    assert pings.latitude == pytest.approx(late, abs=1e-7, nan_ok=True)
    blank.set_setup("A", heading_lag=1)
    shifted = Pings(blank.deployment("A"), slice(4, 8))
    assert shifted.heading == pytest.approx(pings.heading[1:5], abs=0.01)
    listed = {each.what for each in blank.deployment("A").corrections}
    assert listed > {"Compass deviation added", "The lag of the GPS removed"}


def test_surveys_with_different_curves_are_not_joined(blank, add, tmp_path):
    add(hours=0.05)
    blank.import_files(tmp_path / "a.enx", "B", declination=0, compass_deviation="1, 2")
    with pytest.raises(TidewrightError, match="compass_deviation"):
        blank.run("track", "A", "B")


@pytest.mark.parametrize(
    ("file", "codes", "scatter"),
    [
        ("vmdas01_wh.ENX", {"compass_deviation", "gps_out_of_step"}, 0.6),
        ("oce696_data.ENX", {"heading_out_of_step", "gps_out_of_step"}, 0.55),
    ],
)
def test_a_real_current_stops_jumping_in_turns(blank, data, finding_levels, file, codes, scatter):
    blank.import_files(data / "vessel" / file, "A")
    result = blank.run("track", "A")
    assert finding_levels(result)["current_jumps_in_turns"] == "unreliable"
    assert remedies(result).keys() == codes
    after = mended(blank, result)
    assert (after.verdict, remedies(after)) == ("sound", {})
    assert np.nanstd(current(after)) < scatter * np.nanstd(current(result))
