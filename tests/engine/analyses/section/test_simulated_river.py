"""A simulated channel whose discharge is known."""

import numpy as np
import pytest
from tidewright.engine.analyses.section.settings import SectionSettings, crossings_text
from tidewright.engine.core.errors import TidewrightError
from tidewright.engine.simulate.pd0 import Pd0Setup
from tidewright.engine.simulate.river import River

EDGES = {"left_edge": River.left_edge, "right_edge": River.right_edge}


@pytest.fixture
def add(blank):
    return lambda files, **keys: blank.import_files(files, "A", draft=0.2, declination=0, **keys)


def covers(result, truth):
    mean = result.data.isel(case=0)
    return bool(abs(mean.total_discharge - truth) < mean.total_discharge_error)


@pytest.mark.parametrize("test", ["SBT", "LBT"])
def test_a_moving_bed_is_corrected_within_the_interval(blank, add, tmp_path, finding_levels, test):
    """With no GPS, the bed carries the reckoned track further upstream than the river is wide."""
    river = River(bed_speed=0.3)
    add(river.gauging(tmp_path, test=test))
    result = blank.run("section", "A", **EDGES)
    assert result.data.sizes["crossing"] == 4
    assert covers(result, river.discharge)
    assert result.data.total_discharge_error[0] < 0.09 * river.discharge
    assert result.verdict == finding_levels(result)["moving_bed_corrected"] == "caution"
    raw = blank.run("section", "A", correct_moving_bed=False, **EDGES)
    assert raw.data.total_discharge[0] < 0.88 * river.discharge
    assert finding_levels(raw)["moving_bed"] == "unreliable"
    parts = ["top", "bottom", "gap", "left", "right", "moving_bed"]
    whole = result.data.discharge + sum(result.data[f"{part}_discharge"] for part in parts)
    assert whole.values == pytest.approx(result.data.total_discharge.values)


def test_unknown_edges_and_an_untested_bed_are_said(blank, add, tmp_path, finding_levels):
    river = River(left_edge=15, right_edge=20, turbulence=0)
    add(river.gauging(tmp_path, 2))
    result = blank.run("section", "A")
    mean, levels = result.data.isel(case=0), finding_levels(result)
    assert (levels["edges_unknown"], levels["bed_not_tested"]) == ("caution", "caution")
    assert np.isnan(mean.left_discharge)
    across = np.r_[0.05:15:0.1, 80.05:100:0.1]
    left_out = 0.1 * river.depth(across) @ river.speed(across)
    assert float(mean.unknown_edges) == pytest.approx(left_out, rel=0.35)
    typed = blank.run("section", "A", left_edge=15, right_edge=20)
    assert float(typed.data.total_discharge[0]) == pytest.approx(river.discharge, rel=0.02)
    assert "edges_unknown" not in finding_levels(typed)


def test_a_tide_is_not_error_and_flood_is_not_averaged_with_ebb_in_silence(
    blank, add, tmp_path, finding_levels
):
    river = River(is_tidal=True, has_gps=True, boat_speed=1.5, cells=12)
    add(river.gauging(tmp_path, 9, every=3600), flood_direction=river.toward)
    result = blank.run("section", "A", **EDGES)
    found = result.data
    truth = river.discharge * river.strength(3600 * np.arange(9) + 37)
    assert (
        abs(found.crossing_total_discharge - truth) < found.crossing_total_discharge_error
    ).all()
    assert found.crossing_total_discharge_error.max() < 0.12 * river.discharge
    assert finding_levels(result)["flood_and_ebb"] == "caution"
    flood = blank.run("section", "A", crossings="1-3", **EDGES)
    # Student's t on their spread would give 76%. The benchmark measures how often this covers.
    assert flood.data.total_discharge_error[0] < 0.06 * truth[:3].mean()
    assert finding_levels(flood)["tide_changes"] == "caution"
    assert "flood_and_ebb" not in finding_levels(flood)


def test_a_retreat_is_one_crossing_and_a_partial_one_is_unticked(
    blank, add, tmp_path, finding_levels
):
    river = River(has_gps=True, turbulence=0)
    across = np.interp(np.arange(480), [0, 80, 110, 190, 320, 390], [8, 60, 35, 90, 8, 50])
    add(river.write(tmp_path / "river.ENX", across))
    result = blank.run("section", "A", **EDGES)
    assert result.data.crossing_used.values.tolist() == [True, True, False]
    assert result.data.total_discharge.values[:3] == pytest.approx(river.discharge, rel=0.02)
    assert result.verdict == "sound"
    every = blank.run("section", "A", crossings="1-3", **EDGES)
    assert finding_levels(every)["partial_crossing_used"] == "unreliable"


def test_secondary_flow_is_the_spiral_and_not_a_line_drawn_askew(blank, add, tmp_path):
    river = River(spiral=0.2, noise=0, turbulence=0, lost=0, has_gps=True)
    add(river.gauging(tmp_path, 1))
    askew = blank.run("section", "A", line="47.00015, -122.00005; 47.0001, -122.0012").data
    column = askew.isel(case=0).sel(distance=45, method="nearest").dropna("depth", subset=["up"])
    assert abs(column.tangential.mean()) > 0.3
    slope, _ = np.polyfit(column.depth, column.secondary, 1)
    assert slope == pytest.approx(-2 * 0.2 / float(column.bed_depth), rel=0.15)
    assert abs(column.secondary.mean()) < 0.01


def test_with_no_bed_there_is_no_whole_discharge(
    blank, import_pings, finding_levels, assert_presentable
):
    import_pings(
        Pd0Setup(frame="earth", looking_up=False),
        {"draft": 0.5, "declination": 0},
        velocity=np.tile([0, 1.0, 0.05], (101, 6, 1)),
        platform_velocity=np.tile([1.0, 0, 0], (101, 1)),
        latitude=np.full(101, 1e-3),
        longitude=10 + np.arange(101) / 111_319,
    )
    result = blank.run("section", "A")
    assert result.data.discharge.values == pytest.approx(600, rel=0.005)
    assert float(result.data.up.mean()) == pytest.approx(0.05, abs=0.002)
    assert np.isnan(result.data.total_discharge).all()
    assert finding_levels(result)["bed_not_found"] == "caution"
    assert_presentable(result)
    blank.set_setup("A", water_depth=40)
    assert finding_levels(blank.run("section", "A"))["mostly_extrapolated"] == "caution"


def test_crossings_are_named_as_people_type_them():
    assert SectionSettings(crossings="1;3 5 to 7, 9 – 10,").crossing_numbers() == {
        1,
        3,
        5,
        6,
        7,
        9,
        10,
    }
    assert crossings_text([10, 1, 3, 5, 6, 7, 9]) == "1, 3, 5-7, 9, 10"
    for text in "0", "3-1", "one", "1-99999999", ",":
        with pytest.raises(TidewrightError, match="crossings must"):
            SectionSettings(crossings=text)
