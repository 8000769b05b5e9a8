import numpy as np
import pytest
from tidewright.engine import Project
from tidewright.engine.analyses.shared.surveys.section_grid import GridSettings
from tidewright.engine.core.errors import TidewrightError
from tidewright.engine.records.pings import Pings
from tidewright.engine.records.surveys.crossings import Line
from tidewright.engine.science.frames.positions import to_degrees
from tidewright.engine.simulate.pd0 import Pd0Setup

ORIGIN = (60.0, 179.999)
DOWN = Pd0Setup(frame="earth", looking_up=False)
BANK_TO_BANK = {"left_edge": 0, "right_edge": 0}


@pytest.fixture(scope="module")
def tanana(data, tmp_path_factory):
    with Project(tmp_path_factory.mktemp("tanana") / "t.tide", create=True) as project:
        for name, number in ("A", 2), ("B", 3):
            project.import_files(data / f"vessel/tanana_00{number}.PD0", name, declination=20.3)
        yield project


@pytest.fixture
def river(import_pings):
    """Over and back across 200 m that flows south at 1.5 m/s, on a bed that moves at 0.2."""
    east = 200 - abs(np.arange(-200.0, 201))
    boat = np.outer(np.where(np.arange(401) < 200, 1, -1), [1.0, 0, 0])
    latitude, longitude = to_degrees(east, 0 * east, *ORIGIN)
    return import_pings(
        DOWN,
        {"draft": 0.5, "declination": 0},
        velocity=np.tile([0, -1.5, 0], (401, 6, 1)),
        platform_velocity=boat,
        bottom_velocity=np.add(boat, [0, 0.2, 0]),
        bottom_range=10.0,
        latitude=latitude,
        longitude=longitude,
    )


def test_discharge_of_a_simulated_river_by_each_reference(blank, river, finding_levels):
    result = blank.run("section", "A", cell_height=0.7, **BANK_TO_BANK)
    found = result.data
    assert found.case.values.tolist() == ["A", "Crossing 1", "Crossing 2"]
    assert found.positive_toward == pytest.approx(180, abs=0.1)
    assert found.discharge.values == pytest.approx(1.3 * 6 * 200, rel=0.01)
    assert found.discharge_gps.values == pytest.approx(1.5 * 6 * 200, rel=0.01)
    assert found.bed_speed.values == pytest.approx(0.2, abs=0.005)
    assert found.area_share.values == pytest.approx(100 * 6 / 10.5, abs=0.5)
    assert finding_levels(result) == {"moving_bed": "unreliable", "short_gauging": "info"}
    assert result.findings[0].asks == "velocity_reference"
    assert len(result.pages(case=2)) == 10


def test_a_given_line_sets_the_sign_and_the_extent(blank, river):
    half = Line.through([(0, 0), (100, 0)], ORIGIN)
    found = blank.run("section", "A", line=str(half)).data
    assert found.discharge.values[0] == pytest.approx(-1.3 * 6 * 100, rel=0.02)
    with pytest.raises(TidewrightError, match="Move the line"):
        blank.run("section", "A", line="10, 10; 10, 10.01")
    with pytest.raises(TidewrightError, match=r"cell_width.*past the limit"):
        blank.run("section", "A", cell_width=0.1)


def test_the_tanana_crossings_agree_and_show_their_moving_bed(tanana, finding_levels):
    result = tanana.run("section", "A", "B")
    found = result.data
    assert np.sqrt(((found.normal[0] - found.normal[1]) ** 2).mean()) < 0.25
    assert found.discharge.values[0] == pytest.approx(found.discharge.values[1], rel=0.05)
    assert found.bed_speed.values == pytest.approx(0.27, abs=0.03)
    assert (found.discharge_gps > 1.1 * found.discharge_bottom_track).all()
    levels = finding_levels(result)
    assert (levels["moving_bed"], levels["section_gaps"]) == ("unreliable", "caution")


def test_tanana_discharge_by_gps_matches_the_cross_product_method(tanana):
    expected = []
    for name in "AB":
        deployment = tanana.set_setup(name, velocity_reference="gps")
        water, pings = tanana.read(name), Pings(deployment, slice(0, deployment.samples))
        boat = pings.gps_velocity * np.gradient(pings.clock / 1e9)[:, None]
        cross = water.east.values * boat[:, 1:] - water.north.values * boat[:, :1]
        expected.append(abs(np.nansum(cross)) * deployment.cell_size)
    found = tanana.run("section", "A", "B").data.discharge.values
    for name in "AB":
        tanana.set_setup(name, velocity_reference="auto")
    assert found == pytest.approx(expected, rel=0.03)
    assert found[0] == pytest.approx(found[1], rel=0.05)


def test_a_boat_on_station_is_not_passed_off_as_a_section(blank, data, finding_levels):
    blank.import_files(data / "vessel/oce696_data.ENX", "Mersey")
    assert finding_levels(blank.run("section", "Mersey"))["track_not_a_line"] == "unreliable"


@pytest.mark.parametrize("analysis", ["section", "ferry"])
def test_missing_positions_or_reference_say_what_to_add(blank, river, data, analysis):
    blank.import_files(data / "rdi/RDI_test01.000", "Lost")
    with pytest.raises(TidewrightError, match=r"no positions.*gps=FILE"):
        blank.run(analysis, "Lost")
    blank.set_setup("A", velocity_reference="fixed")
    with pytest.raises(TidewrightError, match="Set velocity_reference"):
        blank.run(analysis, "A")


@pytest.mark.parametrize("text", ["1, 2", "a,b;c,d", "95, 0; 0, 0", "1, 2; 1, 2", "nan 0 0 1"])
def test_a_bad_line_is_refused(text):
    with pytest.raises(TidewrightError, match="line"):
        GridSettings(line=text)


def test_a_turning_tide_does_not_pass_for_a_difference_between_references(
    blank, import_pings, finding_levels
):
    """Out at 1 m/s and back at 2, with bottom track lost over 40 m of the way out."""
    row = np.arange(401)
    east, out = 200 - abs(row - 200.0), row < 200
    latitude, longitude = to_degrees(east, 0 * east, *ORIGIN)
    import_pings(
        DOWN,
        {"draft": 0.5, "declination": 0},
        time=np.datetime64("2025-01-01", "ms") + row * 5000,
        velocity=np.tile(np.outer(np.where(out, 1, 2), [0, -1.0, 0])[:, None], (1, 6, 1)),
        platform_velocity=np.outer(np.where(out, 0.2, -0.2), [1, 0, 0]),
        bottom_range=np.where((row > 75) & (row < 125), np.nan, 10.0),
        latitude=latitude,
        longitude=longitude,
    )
    result = blank.run("section", "A", cell_width=20, **BANK_TO_BANK)
    whole = result.data.isel(case=0)
    assert abs(whole.normal_gps - whole.normal_bottom_track).max() == pytest.approx(0.5, abs=0.02)
    assert abs(whole.gps_minus_bottom_track).max() < 0.05
    assert float(whole.discharge_gps / whole.discharge_bottom_track) == pytest.approx(1, abs=0.005)
    assert finding_levels(result) == {"tide_changes": "caution"}


def test_every_variable_of_a_section_is_what_was_worked_by_hand(
    blank, import_pings, finding_levels
):
    """Out at 1 m/s southward and back at 2, with 0.3 m/s eastward, and a bed that moves at 0.04.
    Six cells of 1 m start 2 m down. The bed slopes from 10 to 14 m, and is lost on the way out for
    one ping in five."""
    row = np.arange(400)
    east, out = 200 - abs(row - 199.5), row < 200
    boat = np.outer(np.where(out, 1, -1), [1.0, 0, 0])
    water = np.where(out[:, None], [0.3, -1, 0], [0.3, -2, 0])
    latitude, longitude = to_degrees(east, 0 * east, *ORIGIN)
    import_pings(
        DOWN,
        {"draft": 0.5, "declination": 0},
        velocity=np.tile(water[:, None], (1, 6, 1)),
        platform_velocity=boat,
        bottom_velocity=np.add(boat, [0, 0.04, 0]),
        bottom_range=np.where(out & (row % 5 == 2), np.nan, 9.5 + east / 50),
        latitude=latitude,
        longitude=longitude,
    )
    line = Line.through([(200, 0), (0, 0)], ORIGIN)
    result = blank.run("section", "A", line=str(line), cell_width=50, cell_height=2, **BANK_TO_BANK)
    found, means = result.data, np.array([1.5, 1, 2])
    assert found.distance.values.tolist() == [25, 75, 125, 175]
    assert found.depth.values.tolist() == [3, 5, 7]
    by_case = {
        "normal": means - 0.04,
        "normal_bottom_track": means - 0.04,
        "normal_gps": means,
        "gps_minus_bottom_track": 0.04,
        "north": 0.04 - means,
        "east": 0.3,
        "tangential": -0.3,
        "standard_error": [0.5, np.nan, np.nan],
        "cell_crossings": [2, 1, 1],
        "cell_area": 100,
    }
    for name, expected in by_case.items():
        expected = np.broadcast_to(expected, (3, 4, 3)).T
        assert found[name].values == pytest.approx(expected, 0.011, 0.004, nan_ok=True), name
    assert found.bed_depth.values == pytest.approx(
        np.tile([13.5, 12.5, 11.5, 10.5], (3, 1)), abs=0.03
    )
    totals = {
        "width": 199,
        "area": 6 * 199,
        "area_share": 50,
        "discharge": 6 * 199 * (means - 0.04),
        "discharge_bottom_track": 6 * 199 * (means - 0.04),
        "discharge_gps": 6 * 199 * means,
        "bed_speed": 0.04,
        "bottom_tracked": [90, 80, 100],
    }
    for name, expected in totals.items():
        expected = np.broadcast_to(expected, 3)
        assert found[name].values == pytest.approx(expected, 0.006), name
        assert found[f"crossing_{name}"].values == pytest.approx(expected[1:], 0.006), name
    starts = (found.crossing_start.values - np.datetime64("2025-01-01")) / np.timedelta64(1, "s")
    assert starts == pytest.approx([0, 200], abs=1)
    assert found.crossing_deployment.values.tolist() == ["A", "A"]
    assert found.track_east.values == pytest.approx(east - 200, abs=0.05)
    assert found.track_north.values == pytest.approx(0, abs=0.05)
    # This current really does double as the boat turns.
    assert finding_levels(result) == {
        "current_jumps_in_turns": "unreliable",
        "moving_bed": "caution",
        "crossings_scatter": "caution",
        "short_gauging": "info",
    }
