import numpy as np
import pytest
from pyproj import Transformer
from tidewright.engine.core.errors import TidewrightError
from tidewright.engine.outputs.export.write import export_result
from tidewright.engine.records.selected import Selected
from tidewright.engine.records.selection import Selection
from tidewright.engine.records.surveys.samples import survey_blocks
from tidewright.engine.simulate.pd0 import Pd0Setup
from tidewright.engine.simulate.survey import Survey


@pytest.fixture
def add(blank, tmp_path):
    def run(keys=None, **changes):
        survey = Survey(**({"hours": 0.6, "peak_hours": 0.3, "cells": 8} | changes))
        keys = {"draft": survey.draft, "declination": 0} | (keys or {})
        blank.import_files(survey.write(tmp_path / "a.enx"), "A", **keys)
        return survey

    return run


@pytest.fixture
def circles(import_pings):
    """Anticlockwise at 2 m/s round a circle of 100 m, in a current of (0.5, -1) m/s."""

    def run(bottom_scale=1.0, **keys):
        seconds = np.arange(900.0)
        place, level = 100 * np.exp(0.02j * seconds), np.zeros(900)
        vessel = np.column_stack([-0.02 * place.imag, 0.02 * place.real, level])
        latitude, longitude = Survey().degrees(place)
        import_pings(
            Pd0Setup(frame="earth", looking_up=False),
            {"draft": 0.5, "declination": 0} | keys,
            velocity=np.tile([0.5, -1, 0], (900, 3, 1)),
            heading=-np.degrees(0.02 * seconds) % 360,
            platform_velocity=vessel,
            bottom_velocity=vessel * bottom_scale,
            bottom_range=20 + place.real / 50,
            latitude=latitude,
            longitude=longitude,
        )

    return run


def test_every_variable_of_a_track_is_what_was_simulated(blank, circles):
    circles(bottom_scale=0.98, velocity_reference="gps")
    result = blank.run("track", "A")
    data, middles = result.data, np.arange(4.5, 900, 10)
    place = 100 * np.exp(0.02j * middles)
    for name in "time", "segment_time":
        seconds = (data[name].values - np.datetime64("2025-01-01")) / np.timedelta64(1, "s")
        assert seconds == pytest.approx(middles, abs=0.002)
    origin = Survey().place_of(data.origin_latitude, data.origin_longitude)
    for name, found, truth, within in (
        ("current", data["east"] + 1j * data["north"], 0.5 - 1j, 0.005),
        ("x and y", origin + data["x"] + 1j * data["y"], place, 0.2),
        ("position", Survey().place_of(data["latitude"], data["longitude"]), place, 0.2),
        ("bed", data["bed_depth"], 20.5 + place.real / 50, 0.01),
        ("gps", data["gps_east"] + 1j * data["gps_north"], 0.02j * place, 0.006),
        (
            "bottom",
            data["bottom_track_east"] + 1j * data["bottom_track_north"],
            0.0196j * place,
            0.006,
        ),
        ("heading", data["heading"], -np.degrees(0.02 * middles) % 360, 0.02),
        ("scale", data["scale"], 1 / 0.98, 0.001),
        ("run", data["run"], 1, 0),
    ):
        assert np.abs(found.values - truth).max() <= within, name
    assert [(f.code, f.level) for f in result.findings] == [("sea_water_assumed", "info")]


def test_references_that_differ_in_speed_make_a_track_unreliable(blank, circles, finding_levels):
    circles(bottom_scale=0.7)
    assert finding_levels(blank.run("track", "A")) == dict.fromkeys(
        ("references_disagree", "current_jumps_in_turns"), "unreliable"
    )


def test_a_missing_draft_and_a_long_track_are_told(blank, add, finding_levels):
    add({"draft": None}, hours=1.7)
    levels = finding_levels(blank.run("track", "A", average_seconds=1))
    assert levels == {"draft_not_set": "caution", "track_averaged": "info"}


def holds(data, name, truth):
    return abs(float(data[name]) - truth) <= float(data[f"{name}_error"])


@pytest.mark.parametrize("reference", ["bottom track", "gps"])
def test_misalignment_is_told_from_a_moving_bed_and_put_right(
    blank, add, finding_levels, reference
):
    add({"velocity_reference": reference, "heading_offset": 1}, heading_error=-4, bed_drag=0.1)
    result = blank.run("track", "A")
    assert holds(result.data, "misalignment", -5)
    assert result.data["misalignment_error"] < 0.5
    assert result.data["bed_speed"] == pytest.approx(0.24, abs=0.01)
    expected = {"heading_misaligned": "unreliable"}
    if reference != "gps":
        expected = {"heading_misaligned": "caution", "moving_bed": "caution"}
    assert finding_levels(result) == expected
    remedies = {finding.code: finding.remedy for finding in result.findings}
    assert remedies["heading_misaligned"] == {"heading_offset": -4.0}
    assert reference == "gps" or remedies["moving_bed"] == {"velocity_reference": "gps"}
    blank.set_setup("A", heading_offset=float(result.data["heading_offset"]))
    data = blank.recompute(result).data
    assert abs(data["misalignment"]) < 0.05
    toward = np.degrees(np.arctan2(data["east"].mean(), data["north"].mean()))
    assert toward == pytest.approx(130, abs=0.5)


def test_a_run_one_way_gives_no_heading_to_set(blank, add, finding_levels):
    add(bed_drag=0.1)
    result = blank.run("track", "A", start="2025-05-10T08:02", end="2025-05-10T08:07")
    assert np.isnan(result.data["heading_offset"])
    assert finding_levels(result)["track_one_way"] == "info"
    assert not any(finding.remedy for finding in result.findings)


def test_a_late_gps_is_found_and_allowed_for(blank, add, finding_levels):
    add(gps_lag=2, heading_error=2)
    result = blank.run("track", "A")
    data = result.data
    assert finding_levels(result) == {"heading_misaligned": "caution", "gps_out_of_step": "info"}
    assert data["gps_lag"].item() == pytest.approx(4, abs=0.5)
    assert data["misalignment"] == pytest.approx(2, abs=0.15)


def test_the_lever_arm_moves_positions_and_gps_velocity(blank, add, tmp_path):
    def samples(name):
        (block,) = survey_blocks(Selected(blank.deployment(name)))
        place = survey.place_of(block.latitude, block.longitude)
        return place, np.nanstd(block.gps - block.bottom_track)

    survey = add(lever_arm=4 + 30j, peak_hours=3)
    level = Survey(hours=0.6, peak_hours=3, cells=8)
    blank.import_files(level.write(tmp_path / "b.enx"), "Antenna over the head")
    true_place, noise = samples("Antenna over the head")
    place, scatter = samples("A")
    assert np.abs(place - true_place).min() > 30
    assert scatter > 3 * noise
    # The same arm, measured on a vessel whose bow is 90° to port of the head's mark.
    for keys in (
        {"lever_forward": 30, "lever_starboard": 4},
        {"lever_forward": -4, "lever_starboard": 30, "mark_from_bow": 90},
    ):
        blank.set_setup("A", **keys)
        place, scatter = samples("A")
        assert np.abs(place - true_place).max() < 0.1
        assert scatter < 1.05 * noise


def test_samples_follow_the_selection(blank, add):
    add(hours=1.5, peak_hours=3.1)
    selection = Selection(start="2025-05-10T08:10", cells_from=2, cells_to=4, speed_to=1.0)
    blocks = list(survey_blocks(Selected(blank.deployment("A"), selection)))
    assert blocks[0].time[0] == np.datetime64("2025-05-10T08:10")
    assert blocks[-1].time[-1] < np.datetime64("2025-05-10T09:05")
    assert blocks[0].depth == pytest.approx([4.2, 5.2, 6.2])
    assert blocks[0].velocity.shape[1:] == (3, 3)


@pytest.mark.parametrize("analysis", ["track", "racetrack", "station_keeping"])
@pytest.mark.parametrize(
    ("changes", "keys", "message"),
    [
        ({"has_gps": False, "has_bottom_track": False}, {}, r"no positions.*gps=FILE"),
        ({"has_bottom_track": False}, {"velocity_reference": "fixed"}, "to bottom track or gps"),
    ],
)
def test_it_says_what_to_add(blank, add, analysis, changes, keys, message):
    add(keys, hours=0.05, **changes)
    with pytest.raises(TidewrightError, match=message):
        blank.run(analysis, "A")


@pytest.mark.parametrize("form", ["degrees", "latitude first", "utm", "decimal commas", "epsg"])
def test_a_depth_grid_reads_as_people_save_it(blank, add, finding_levels, tmp_path, form):
    survey = add(hours=0.3)
    place = (np.arange(-600, 600, 25) + 1j * np.arange(-600, 600, 25)[:, None]).ravel()
    (latitude, longitude), depth = survey.degrees(place), survey.water_depth(place)
    system = 2285 if form == "epsg" else 32610
    east, north = Transformer.from_crs(4326, system, always_xy=True).transform(longitude, latitude)
    columns, between = {
        "degrees": ((longitude, latitude, -depth), " "),
        "latitude first": ((latitude, longitude, depth), ","),
        "utm": ((east, north, depth), "\t"),
        "decimal commas": ((east, north, -depth), ";"),
        "epsg": ((east, north, depth), ", "),
    }[form]
    rows = np.column_stack(columns)
    rows[0, 2] = -9999
    text = "\r\n".join(between.join(f"{value:.7f}" for value in row) for row in rows)
    text = text.replace(".", ",") if form == "decimal commas" else text
    (tmp_path / "bed.xyz").write_text(f"X Y Z\r\n{text}", "utf-8-sig", newline="")
    keys = {"grid_system": "EPSG:2285"} if form == "epsg" else {}
    result = blank.run("track", "A", depth_grid=str(tmp_path / "bed.xyz"), **keys)
    assert np.nanmax(np.abs(result.data["charted_depth"] - result.data["bed_depth"])) < 0.7
    assert np.nanmax(result.pages()[1].items[0].image.values) < 45
    data = result.data
    origin = survey.place_of(data.origin_latitude, data.origin_longitude)
    pixels = origin + data["grid_x"].values[:, None] + 1j * data["grid_y"].values
    assert np.nanmedian(np.abs(data["grid_depth"] - survey.water_depth(pixels))) < 0.1
    assert finding_levels(result) == {"depth_grid_read": "info", "depth_against_grid": "info"}
    assert "0.0 m" in result.notes[-1]
    export_result(result, tmp_path / "track.nc")


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        (None, {}, "no file"),
        ("", {}, "not an XYZ grid"),
        ("1 2\n" * 9, {}, "not an XYZ grid"),
        ("1 2 3\n" * 9, {}, "no depths near the site"),
        ("1 2 nan\n" * 9, {}, "no depths near the site"),
        ("1 2 3\n" * 9, {"grid_system": "UTM"}, "EPSG code"),
    ],
)
def test_a_bad_grid_is_refused(blank, add, tmp_path, text, keys, message):
    add(hours=0.05)
    if text is not None:
        (tmp_path / "bed.xyz").write_text(text)
    with pytest.raises(TidewrightError, match=message):
        blank.run("track", "A", depth_grid=str(tmp_path / "bed.xyz"), **keys)


def test_the_mersey_runs_at_nearly_two_metres_a_second_over_a_bed_twelve_metres_down(blank, data):
    (deployment,) = blank.import_files(data / "vessel/oce696_data.ENX", "Mersey")
    (block,) = survey_blocks(Selected(deployment))
    speed = np.hypot(block.velocity[:, 0], block.velocity[:, 1])
    assert 1.8 < np.nanmean(speed[:, block.depth < 5]) < 2.1
    assert np.median(block.bed_depth) == pytest.approx(12, abs=1)
    assert np.isnan(speed[block.depth > block.bed_depth[:, None]]).all()
    station = blank.run("station_keeping", "Mersey").data
    assert station["depth"].values.tolist() == [2.5, 7.5, 12.5]
    assert 1.8 < station["pass_speed"].isel(layer=0).mean() < 2.1
    assert not station["accepted"].any()
    track = blank.run("track", "Mersey").data
    assert track["gps_lag"].item() == pytest.approx(deployment.interval, rel=0.05)
    assert np.isnan(track["heading_offset"])


def test_the_tanana_bed_moves_and_is_not_taken_for_a_heading_error(blank, data, finding_levels):
    names = "tanana_002", "tanana_003"
    for name in names:
        blank.import_files(data / f"vessel/{name}.PD0", name)
    for chosen in names[:1], names[1:], names:
        result = blank.run("track", *chosen)
        assert "heading_misaligned" not in finding_levels(result)
    assert result.data["bed_speed"] == pytest.approx(0.27, abs=0.05)
    assert holds(result.data, "scale", 1)
    assert finding_levels(result)["moving_bed"] == "unreliable"


@pytest.mark.parametrize("file", ["RiverPro_test01.PD0", "vmdas01_wh.ENX", "winriver01.PD0"])
def test_real_files_give_pages_and_no_false_peak(blank, data, file):
    blank.import_files(data / "vessel" / file, "A")
    assert blank.run("track", "A").pages()
    result = blank.run("racetrack", "A")
    assert result.pages()
    assert not result.data["accepted"].any()
