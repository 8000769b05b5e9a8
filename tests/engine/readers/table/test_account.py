"""Nothing in a table is lost in silence, and nothing that is not needed stops it."""

import json
import struct
import zlib

import numpy as np
import openpyxl
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.io import savemat
from tidewright.engine import NeedsAnswer, TidewrightError
from tidewright.engine.readers.table import grid, saved


@pytest.fixture
def csv(tmp_path, tide):
    """Writes columns under the tide's times, each of which has `rows` rows."""

    def write(columns, rows=1, name="t.csv"):
        table = pd.DataFrame({"time": tide.time.values.repeat(rows)} | columns)
        table.rename(columns=lambda heading: heading.strip("~")).to_csv(
            tmp_path / name, index=False
        )
        return tmp_path / name

    return write


@pytest.fixture
def mat(tmp_path, tide):
    def write(**arrays):
        savemat(tmp_path / "a.mat", {"time": tide.datenum.values} | arrays)
        return tmp_path / "a.mat"

    return write


@pytest.fixture
def u(tide):
    return tide.east.values


@pytest.fixture
def point(u):
    return {"u (m/s)": u[:, -1], "v (m/s)": u[:, -1] / 2}


def assert_tide(record, tide, cells=slice(None), atol=1e-9):
    assert_array_equal(record.time, tide.time)
    assert_allclose(record.velocity[..., 0], tide.east[:, cells], atol=atol)
    assert_allclose(record.velocity[..., 1], tide.north[:, cells], atol=atol)


def asked(read_whole, path, **keys):
    with pytest.raises(NeedsAnswer) as question:
        read_whole(path, **keys)
    return question.value


def test_bins_in_metres(cases, read_whole, tide):
    record = read_whole(cases / "bins_in_metres.mat")
    assert_tide(record, tide)
    assert_allclose(record.range, np.linspace(2.11, 5.61, 8))
    assert {finding.level for finding in record.found.values()} == {"info"}
    overruled = read_whole(cases / "bins_in_metres.mat", first_cell=1, cell_size=2)
    assert_allclose(overruled.range, 1 + 2 * np.arange(8))
    assert overruled.found["cells_overruled"].level == "caution"


def test_components_u1_to_u4(cases, read_whole, tide):
    path, keys = cases / "components_u1_u4.mat", {}
    answers = {"east": "u1", "north": "u2", "velocity_unit": "mm/s", "cells_are": "distances"}
    for key, answer in answers.items():
        question = asked(read_whole, path, **keys)
        assert question.key == key and answer in question.choices
        keys[key] = answer
    record = read_whole(path, **keys)
    assert_tide(record, tide, atol=6e-4)
    assert_allclose(record.range, np.linspace(11, 53, 8))
    assert "'u3', 'u4', 'v1', 'v2', 'v3', 'v4'" in record.found["velocity_left_out"].text


def test_three_rows(cases, read_whole, tide):
    assert asked(read_whole, cases / "three_rows.txt").key == "cell_size"
    record = read_whole(cases / "three_rows.txt", cell_size=2, first_cell=3)
    assert_tide(record, tide, atol=6e-3)
    assert_allclose(record.range, 3 + 2 * np.arange(8))
    assert_allclose(record.sensor_depth[:2], [21, 20.97])


def test_a_record_that_has_lost_one_of_its_rows_is_left_out(cases, read_whole, tide, tmp_path):
    lines = (cases / "three_rows.txt").read_text().splitlines()
    (tmp_path / "t.txt").write_text("\n".join([*lines[:7], *lines[8:], ""]))
    record = read_whole(tmp_path / "t.txt", cell_size=2, first_cell=3)
    assert_tide(record, tide.drop_isel(time=1), atol=6e-3)
    assert "lines 7, 8" in record.found["rows_damaged"].text


def test_s4_repeated_names(cases, read_whole, tide):
    record = read_whole(cases / "s4_repeated_names.tab")
    assert_tide(record, tide, [-1], atol=6e-4)
    assert_array_equal(record.temperature, [9] * 48)
    assert record.left_out["Hdg (deg) [column 13]"] == "another has its role"


def test_rows_that_name_their_component(csv, read_whole, tide, u):
    both = np.stack([u, u / 2], 1).reshape(96, 8) * 100
    labels = {"variable": ["east", "north"] * 48}
    record = read_whole(csv(labels | {"value": both[:, -1], "unit": "cm/s"}, rows=2))
    assert_tide(record, tide, [-1])
    spelt = {"value": both[:, -1] / 100, "variable": ["east", "north", "EAST", "North."] * 24}
    assert_tide(read_whole(csv(spelt, rows=2)), tide, [-1])
    cells = {f"{2 + n} m": both[:, n] / 100 for n in range(8)}
    record = read_whole(csv(labels | cells, rows=2), levels="depth")
    assert_tide(record, tide)
    assert_allclose(record.range, 2 + np.arange(8))


def test_a_level_column_for_each_cell_in_rows_that_stop_early(read_whole, tmp_path):
    rows = ["2024-03-25 00:00 6 1 90 2 2 90", "2024-03-25 01:00 2 3 90", "2024-03-25 02:00 6 4 90"]
    (tmp_path / "t.txt").write_text(
        "\n".join(["Date Time DEP1 SPD1 DIR1 DEP2 SPD2 DIR2", *rows, ""])
    )
    assert asked(read_whole, tmp_path / "t.txt").key == "short_rows"
    record = read_whole(tmp_path / "t.txt", short_rows="yes")
    assert_array_equal(record.range, [2, 6])
    assert_allclose(record.velocity[..., 0], [[2, 1], [3, np.nan], [np.nan, 4]])


def test_cell_labels_are_judged_by_their_values(csv, read_whole, u):
    def profile(name, labels, **keys):
        columns = {name: np.tile(labels, 48), "u": u.ravel(), "v": u.ravel()}
        return read_whole(csv(columns, rows=8), **keys).range

    cells = np.arange(8)
    assert_allclose(profile("bin", 1.5 + cells), 1.5 + cells)
    assert_allclose(profile("bin (cm)", 200 + 50 * cells), 2 + cells / 2)
    assert_allclose(profile("bin", 3 + cells, first_cell=1, cell_size=2), 5 + 2 * cells)
    assert_allclose(profile("bin", 1 + 4 * cells, first_cell=1, cell_size=2), 1 + 8 * cells)
    for name, labels, keys, key in [
        ("bin", 11 + 6 * cells, {}, "cells_are"),
        ("bin", 11 + 6 * cells, {"first_cell": 11, "cell_size": 6}, "cells_are"),
        ("zz", 1.5 + cells, {}, "bin"),
        ("remark", [5] * 8, {}, "cell_size"),
    ]:
        with pytest.raises(NeedsAnswer) as question:
            profile(name, labels, **keys)
        assert question.value.key == key


def test_numbered_series_that_are_components_are_asked_about(csv, read_whole, u):
    def numbered(sizes):
        return {f"{x}{n}": u[:, 0] * size for x in "uv" for n, size in enumerate(sizes, 1)}

    assert asked(read_whole, csv(numbered([1, 0.5, 0.02, 0.01]))).key == "east"
    assert asked(read_whole, csv(numbered([0.5, 0.8, 0.9, 1]))).key == "cell_size"


def test_whose_depth(csv, read_whole, point, u):
    level = 20 + u[:, 0]
    agreeing = read_whole(csv(point | {"Depth": level, "Pressure (dbar)": level * 1.005}))
    assert_allclose(agreeing.sensor_depth, level)
    assert "depth_assumed" not in agreeing.found
    deeper = read_whole(path := csv(point | {"Depth": level, "Pressure (dbar)": level - 8}))
    assert "sensor_depth" not in deeper and deeper.left_out == {"Depth": "the depth of the water"}
    assert_allclose(read_whole(path, depth_is="sensor").sensor_depth, level)
    assert "depth_is=water" in read_whole(csv(point | {"Depth": level})).found["depth_assumed"].text
    under_way = csv(point | {"Depth": level, "lat": 44 + np.arange(48) / 100, "lon": -66})
    assert asked(read_whole, under_way).key == "depth_is"
    assert "sensor_depth" not in read_whole(under_way, depth_is="water")


def test_a_spare_speed_checks_the_components(csv, read_whole, point, u):
    speed = np.abs(u[:, -1]) * np.hypot(1, 0.5)
    record = read_whole(csv(point | {"speed (cm/s)": 100 * speed}))
    assert not record.found and "same current" in record.left_out["speed (cm/s)"]
    slow = {"u": u[:, -1], "v": u[:, -1] / 2, "speed (cm/s)": speed}
    assert asked(read_whole, csv(slow)).key == "velocity_unit"
    wrong = read_whole(csv(point | {"speed (cm/s)": speed}))
    assert wrong.found["velocities_disagree"].level == "caution"


@pytest.mark.parametrize(
    "spare",
    [
        {"temp": 9.0, "~temp": 10.0},
        {"pressure": 1013.0},
        {"Pressure (furlong/s)": 3},
        {"Tide": "springs"},
        {"Depth (fathoms)": 3},
        {"power": 12},
        {"w (furlong/day)": 1},
        {"East": 512_340, "North": 4_921_000},
        {"T": np.cos(np.arange(48))},
        {"lat": 0, "lon": 0},
        {"lat": -999, "lon": -999},
        {"lat": 99.99, "lon": 99.99},
        {"lat": "unknown", "lon": "unknown"},
        {"Rotor speed (rpm)": 12, "Current (A)": 3, "Wind speed (m/s)": 9, "u_std": 0.1},
    ],
    ids=str,
)
def test_what_is_not_needed_never_blocks(csv, read_whole, tide, point, spare):
    record = read_whole(csv(spare | point))
    assert_tide(record, tide, [-1])
    assert record.instrument.latitude is None and "latitude" not in record
    assert "velocity_left_out" not in record.found or "w (" in next(iter(spare))
    assert len(record.left_out) + ("temperature" in record) == len(spare)


def test_a_placeholder_position_is_not_blamed(csv, read_whole):
    with pytest.raises(TidewrightError, match="recognised as a measurement"):
        read_whole(csv({"lat": 0, "lon": 0, "colour": 3}))


@pytest.mark.parametrize("names", [("Vx", "Vy"), ("a (cm/s)", "b (cm/s)"), ("q1", "q2")])
def test_currents_under_other_names_are_asked_about(csv, read_whole, tide, u, names):
    columns = dict(zip(names, (u[:, -1], u[:, -1] / 2), strict=True)) | {"temp": 9}
    path = csv(columns)
    assert list(asked(read_whole, path).choices.values()) == list(names)
    record = read_whole(path, east=names[0], north=names[1], velocity_unit="m/s")
    assert_tide(record, tide, [-1])
    assert read_whole(path, currents="no").left_out == dict.fromkeys(names, "as set")
    gauge = read_whole(csv(columns | {"sea level (m)": u[:, 0]}))
    assert names[1] in gauge.found["velocity_left_out"].text


def test_other_sheets_are_listed(tmp_path, read_whole):
    book = openpyxl.Workbook()
    book.active.title = "Notes"
    for title, header in ("Gauge", ["time", "level", "temp"]), ("Meter", ["when", "Vx", "Vy"]):
        sheet = book.create_sheet(title)
        for row in [header, *([f"2024-03-25 0{hour}:00", hour, 1] for hour in range(4))]:
            sheet.append(row)
    book.save(path := tmp_path / "book.xlsx")
    assert list(asked(read_whole, path).choices) == ["Gauge", "Meter"]
    record = read_whole(path, sheet="Gauge")
    assert record.left_out == {"sheet Notes": "no table", "sheet Meter": "another table"}
    assert record.found["velocity_left_out"].level == "caution"


def test_every_array_is_listed(mat, read_whole, tide, u):
    spare = {"serial": 7, "site": "Minas", "square": np.eye(48), "cube": np.ones((48, 8, 9))}
    spare |= {"u_fast": np.ones(96), "u_mean": u.mean(1), "log": np.array([[1], "a"], object)}
    record = read_whole(mat(u=u, v=u / 2, range=2.0 + np.arange(8), **spare))
    assert_tide(record, tide)
    assert {name.rstrip("_0123456789") for name in record.left_out} == set(spare)
    assert record.left_out["u_fast"] == "it is 96 long, and there are 48 times and 8 cells"
    assert "'u_mean', 'u_fast'" in record.found["velocity_left_out"].text


def test_currents_on_other_times_are_found_or_blamed(mat, read_whole, tide, u):
    fast = tide.datenum.values[0] + np.arange(96) / 96
    path = mat(
        time=fast, temp=np.ones(96), time_adcp=tide.datenum.values, u=u[:, -1], v=u[:, -1] / 2
    )
    assert_tide(read_whole(path), tide, [-1])
    with pytest.raises(TidewrightError, match="it is 48 long, and there are 96 times"):
        read_whole(mat(time=fast, temp=np.ones(96), u=u[:, -1], v=u[:, -1] / 2))


@pytest.mark.parametrize("order", [(0, 1, 2), (2, 0, 1), (1, 2, 0), (2, 1, 0)])
def test_arrays_of_three_dimensions(mat, read_whole, tide, u, order):
    keys = {"east": "vel_1", "north": "vel_2"}
    keys |= {"first_cell_column": "start", "cell_size_column": "step"}
    whole = np.stack([u, u / 2, 0 * u, 0 * u], -1)
    path = mat(vel=whole.transpose(order), start=2.1, step=0.5)
    assert list(asked(read_whole, path).choices) == ["vel_1", "vel_2", "vel_3", "vel_4"]
    record = read_whole(path, **keys)
    assert_tide(record, tide)
    assert_allclose(record.range, 2.1 + np.arange(8) / 2)
    path = mat(vel=whole[:, :3].transpose(order), start=2.1, step=0.5)
    assert asked(read_whole, path, **keys).key == "component_axis"
    assert_tide(read_whole(path, component_axis=order.index(2) + 1, **keys), tide, slice(3))


def test_spare_series_do_not_push_a_profile_past_the_limit(mat, read_whole, tide, u, monkeypatch):
    monkeypatch.setattr(grid, "MAX_VALUES", 48 * 8 * 6)
    spare = {f"log{n}": np.ones(48) for n in range(9)}
    record = read_whole(mat(u=u, v=u / 2, range=2.0 + np.arange(8), **spare))
    assert_tide(record, tide)
    assert record.left_out.keys() == spare.keys()


def test_a_struct_that_would_unpack_past_the_limit_is_refused_unread(mat, read_whole):
    packed = zlib.compress(struct.pack("<II", 14, 3_000_000_000) + bytes(100))
    path = mat()
    path.write_bytes(path.read_bytes() + struct.pack("<II", 15, len(packed)) + packed)
    with pytest.raises(TidewrightError, match="unpacks to 3,000 MB"):
        read_whole(path)


def test_a_saved_mapping_serves_the_next_file(csv, read_whole, tide, u, blank):
    keys = {"east": "q1", "north": "q2", "velocity_unit": "cm/s"}
    file = saved.save("Old logger", ["time", "q1", "q2"], keys)
    assert json.loads(file.read_text())["keys"] == keys
    path = csv({"q2": 50 * u[:, -1], "q1": 100 * u[:, -1]})
    assert "mapping='Old logger'" in str(asked(read_whole, path))
    for name in "Old logger", str(file):
        assert_tide(read_whole(path, mapping=name), tide, [-1])
    assert_tide(read_whole(path, mapping=file, velocity_unit="mm/s"), tide / 10, [-1])
    with pytest.raises(TidewrightError, match=r"does not fit other\.csv: it has no column 'q2'"):
        read_whole(csv({"q1": u[:, 0], "v": u[:, 0]}, name="other.csv"), mapping=file)

    blank.import_files(path, "A", mapping="Old logger")
    file.unlink()
    later = path.with_name("later.csv")
    later.write_text(path.read_text().replace("2024-03", "2024-04"))
    assert blank.add_files("A", later)[0].samples == 96


def test_a_mapping_by_number_needs_the_same_order(csv, read_whole, u):
    saved.save("By place", ["time", "q1", "q2"], {"east": "2", "north": "3"})
    with pytest.raises(TidewrightError, match="may be another one"):
        read_whole(csv({"q2": u[:, 0], "q1": u[:, 1]}), mapping="By place")


@pytest.mark.parametrize(
    "text", ["", "[]", '{"keys": [1]}', '{"keys": {"mapping": "m"}}', "[" * 9999]
)
def test_a_damaged_mapping_is_named_and_troubles_no_other_import(
    csv, read_whole, u, mappings, text
):
    mappings.mkdir()
    (mappings / "m.json").write_text(text)
    path = csv({"q1": u[:, 0], "q2": u[:, 1], "temp": 9})
    with pytest.raises(TidewrightError, match=r"m\.json is not a mapping"):
        read_whole(path, mapping="m")
    assert asked(read_whole, path).key == "east"
