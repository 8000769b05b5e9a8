import contextlib
import datetime

import h5py
import numpy as np
import openpyxl
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from numpy import nan
from numpy.testing import assert_allclose, assert_array_equal
from scipy.io import savemat
from tidewright.engine.core.errors import NeedsAnswer, TidewrightError
from tidewright.engine.readers.base import HEAD_BYTES, Reading
from tidewright.engine.readers.clock import zone_not_stated
from tidewright.engine.readers.table import READER, delimited, grid, preview

START = np.datetime64("2024-03-25T00:00", "ns")
HOURS = START + np.arange(3) * np.timedelta64(1, "h")
DATENUMS = 739336 + np.arange(3) / 24
ROWS = ["2024-03-25 00:00,1.5,-0.25", "2024-03-25 01:00,-2.0,0.5", "2024-03-25 02:00,0.75,1.0"]
CLEAN = "time,east (m/s),north (m/s)\n" + "\n".join(ROWS) + "\n"
CURRENTS = [[1.5, -0.25], [-2, 0.5], [0.75, 1]]


def read(path, **options):
    assert READER.recognises(path, path.read_bytes()[:HEAD_BYTES])
    reading = Reading(path, options)
    record = xr.concat(list(READER.read(reading)), "time")
    return record.assign_attrs(notes=str(reading.notes))


@pytest.fixture
def table(tmp_path):
    def write_and_read(text, encoding="utf-8", **options):
        (tmp_path / "t.csv").write_bytes(text.encode(encoding))
        return read(tmp_path / "t.csv", **options)

    return write_and_read


def hourly(header, *rows, separator=","):
    lines = [f"2024-03-25 {hour:02}:00{separator}{row}" for hour, row in enumerate(rows)]
    return "\n".join([header, *lines, ""])


def rewritten(header, pattern):
    rows = [pattern.format(h=hour, u=u, v=v) for hour, (u, v) in enumerate(CURRENTS)]
    return "\n".join([header, *rows, ""])


def assert_currents(record):
    assert_array_equal(record.time, HOURS)
    assert_allclose(record.velocity[:, 0, :2], CURRENTS)


def test_petit_passage_gives_its_known_speeds(data):
    record = read(data / "currents/PP_FS3_2012_ADCP.csv")
    speed = np.hypot(record.velocity[:, 0, 0], record.velocity[:, 0, 1]).values
    assert (speed.mean(), speed.max()) == pytest.approx((1.877, 3.597), abs=5e-4)
    assert record.instrument.kind == "point"
    assert record.instrument.utc_offset_applied is None
    assert "range" not in record.coords
    assert "velocity_unit" in record.notes


def test_digby_gut_keeps_its_gaps(data):
    east = read(data / "currents/DG_FS3_2012_ADCP.csv").velocity[:, 0, 0]
    assert (east.size, east.count()) == (6536, 6173)


def test_noaa_speed_and_direction(data):
    record = read(data / "currents/noaa_s08010.csv")
    assert_allclose(record.velocity[1, 0], [0, 0.689, nan], atol=1e-12)
    assert (record.sizes["time"], record.instrument.utc_offset_applied) == (18890, 0)


def test_port_townsend_says_what_it_assumed_and_takes_feet(data):
    path = data / "sea_level/2015_PortTownsend.csv"
    assert "level_unit" in read(path).notes
    record = read(path, level_unit="ft")
    assert (record.sizes["time"], record.notes) == (87600, zone_not_stated(path.name).text)
    assert record.sea_level[0] == pytest.approx(2.534 * 0.3048)


def test_tuktoyaktuk_is_on_whole_hours(data):
    record = read(data / "sea_level/t_example.mat")
    hours = np.datetime64("1975-07-06T01") + np.arange(1584)
    assert_array_equal(record.time, hours)
    assert record.sea_level.mean() == pytest.approx(1.98, abs=0.02)


def test_gps_logger_loses_only_its_invalid_fix(data):
    record = read(data / "gps/mtk_logger_bt-qt1000xt.csv")
    assert (record.instrument.kind, record.sizes["time"]) == ("gps", 585)
    assert (record.latitude[0], record.latitude.count()) == (52.634804, 584)
    assert "line 569" in record.notes


SAME = {
    "semicolons": CLEAN.replace(",", ";").replace(".", ","),
    "tabs": CLEAN.replace(",", "\t").replace("\n", "\r\n"),
    "spaces": CLEAN.replace(",", "   "),
    "single spaces": rewritten("Date Time u (m/s) v (m/s)", "2024-03-25 0{h}:00 {u} {v}"),
    "spaces and decimal commas": CLEAN.replace(",", " ").replace(".", ","),
    "quoted decimal commas": rewritten("t,u,v", '2024-03-25 0{h}:00;"{u}";"{v}"')
    .replace(".", ",")
    .replace(";", ","),
    "sep line": "sep=;\n" + CLEAN.replace(",", ";"),
    "titles": "Site 4, spring\nLatitude,44.4\nExported,2024-04-01\n\n" + CLEAN,
    "comments": "# by the ADCP\n# " + CLEAN.replace(ROWS[1], "# swap, battery, 2\n" + ROWS[1]),
    "empty rows": CLEAN.replace("\n", "\n\n,,\n"),
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "no last line end": CLEAN.rstrip(),
    "repeated header": CLEAN.replace(ROWS[2], CLEAN.splitlines()[0] + "\n" + ROWS[2]),
    "units row": hourly("time,u,v\nUTC,cm/s,cm/s", "150,-25", "-200,50", "75,100"),
    "units in title": hourly("Units: cm/s\ntime,u,v", "150,-25", "-200,50", "75,100"),
    "units in cells": hourly("time,u,v", "150 cm/s,-25 cm/s", "-2 m/s,50 cm/s", "75cm/s,1 m/s"),
    "thousands": hourly(
        "t;u mm/s;v mm/s", "1.500,0;-250", "-2.000;500", "750;1.000", separator=";"
    ),
    "date and time": rewritten("Date,Time,u,v", "25/03/2024,0{h}:00:00,{u},{v}"),
    "date and hour": rewritten("date,hour,u,v", "2024-03-25,{h},{u},{v}"),
    "compact": rewritten("date,time,u,v", "20240325,0{h}0000,{u},{v}"),
    "parts": rewritten("#YY MM DD hh mm u v\n#yr mo dy hr mn m/s m/s", "2024 03 25 {h} 0 {u} {v}"),
    "zone in header": rewritten('"Time, GMT-04:00",u,v', "2024-03-24 2{h}:00,{u},{v}"),
    "zone in title": rewritten("Time zone: UTC-4\ntime,u,v", "2024-03-24 2{h}:00,{u},{v}"),
    "zone column": rewritten("time,tz_cd,u,v", "2024-03-24 2{h}:00,EDT,{u},{v}"),
    "changing offset": rewritten("time,u,v", "2024-03-25T00:00-0{h}:00,{u},{v}"),
    "unnamed row labels": rewritten('"time" "u" "v"', '"{h}" "2024-03-25 0{h}:00" {u} {v}'),
    "line break in a cell": rewritten("time,note,u,v", '2024-03-25 0{h}:00,"a,\nb",{u},{v}'),
    "line break in a name": CLEAN.replace("east (m/s)", '"east\n(m/s)"'),
    "stray quotes": rewritten("time,u,v,note", '2024-03-25 0{h}:00,{u},{v},6" pipe'),
    "other columns": rewritten(
        "time,Wind speed,u_std,East (m),u,v", "2024-03-25 0{h}:00,9,1,5,{u},{v}"
    ),
}


@pytest.mark.parametrize("name", SAME)
def test_ways_of_saving_one_record(table, name):
    record = table(SAME[name])
    assert_currents(record)
    assert "left out" not in record.notes


@pytest.mark.parametrize("encoding", ["utf-16", "utf-8-sig", "cp1252"])
def test_encodings(table, encoding):
    record = table(hourly("time,Température (°F)", 32, 50, 41), encoding)
    assert_allclose(record.temperature, [0, 10, 5], atol=1e-12)


def test_bad_rows_are_reported_by_line(table):
    lines = ["time,u,v", ROWS[0], "2024-03-25 00:30,1,2,3", ROWS[1], "noon,1,2", ROWS[2]]
    record = table("\n".join([*lines, "Total,0.25,1.25", "2024-03-25 03:00,0."]))
    assert_currents(record)
    assert "2 rows were left out for not having 3 columns: lines 3, 8" in record.notes
    assert "no readable time (such as 'noon 1 2'): lines 5, 7" in record.notes


def test_a_number_cut_short_is_left_out(table):
    record = table(hourly("time,level", *["12.345"] * 8)[:-6])
    assert_array_equal(record.sea_level, [12.345] * 7)
    assert "cut off: line 9" in record.notes


def test_fills_and_damage_are_missing_but_data_that_resemble_fills_stay(table):
    rows = ["-9999,999", "1200,NaN", "-999,n/a", "1x0,1e35", "-1500,800", "-32768,1100"]
    record = table(hourly("time,u (mm/s),v (mm/s)", *rows))
    assert_allclose(record.velocity[:, 0, 0], [nan, 1.2, -0.999, nan, -1.5, nan])
    assert_allclose(record.velocity[:, 0, 1], [0.999, nan, nan, nan, 0.8, 1.1])
    assert "(such as '1x0'): line 5" in record.notes


@pytest.mark.parametrize(
    ("header", "options", "sign"),
    [
        ("Direction", {}, 1),
        ("Direction (deg from true north)", {}, 1),
        ("Direction from", {}, -1),
        ("Direction", {"direction_sense": "from"}, -1),
    ],
)
def test_directions(table, header, options, sign):
    record = table(hourly(f"time,Speed (kn),{header}", "2,90", "1,180", "0,"), **options)
    expected = sign * np.array([[2, 0], [0, -1], [0, 0]]) * 1852 / 3600
    assert_allclose(record.velocity[:, 0, :2], expected, atol=1e-12)


@pytest.mark.parametrize(
    ("text", "key", "answer"),
    [
        (hourly("time,u,v", "150,-25", "-200,50", "75,100"), "velocity_unit", "cm/s"),
        (CLEAN.replace("m/s", "furlong/day"), "velocity_unit", "m/s"),
        (hourly("time,sea level", 150, -20, 75), "level_unit", "cm"),
        (hourly("time,pressure", 1013, 1900, 2100), "pressure_unit", "hPa"),
        (CLEAN.replace("2024-03-25", "03/04/2024"), "date_order", "dmy"),
        (hourly("time;level (mm)", "1,250", "2,125", "3,500", separator=";"), "decimal", "point"),
        (hourly("time,u,u,v", "1,2,3", "1,2,3"), "east", "3"),
        (hourly("time,u,q", "1,2", "1,2"), "north", "q"),
        (hourly("time,u_2m,v_2m,u_4m,v_4m", "1,2,3,4", "1,2,3,4"), "levels", "depth"),
        (rewritten("time,u,v", "{h},{u},{v}"), "time_format", "unix"),
    ],
)
def test_what_is_open_is_asked_and_the_answer_settles_it(table, text, key, answer):
    with pytest.raises(NeedsAnswer) as asked:
        table(text)
    assert asked.value.key == key
    assert table(text, **{key: answer}).sizes["time"] > 1


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("time,u,v\n", {}, "no rows of data"),
        (CLEAN.replace(".", ","), {}, "3 column names on line 1 but 5"),
        (CLEAN + "time,north (m/s),east (m/s)\n" + ROWS[0], {}, "different header on line 5"),
        (CLEAN, {"east": "vx"}, "no column 'vx'"),
        (hourly("time,speed,dir", "-1,20", "-2,20", "1,200"), {}, "negative speeds"),
        (hourly("time,u,v", ",", ","), {}, "no row with both"),
        (hourly("time,a,b", "1,2", "1,2"), {}, "Set east and north"),
    ],
)
def test_refusals_name_the_cause(table, text, options, message):
    with pytest.raises(TidewrightError, match=message):
        table(text, **options)


def test_columns_by_number_without_a_header(table):
    assert_currents(table("\n".join(ROWS), east="2", north="3"))


def test_parts_of_a_time_by_key(table):
    text = rewritten("a,b,c,d,u,v", "24,3,25,{h},{u},{v}")
    assert_currents(table(text, year="a", month="b", day="c", hour="d"))


def test_a_negative_fill_is_no_direction(table):
    record = table(hourly("time,speed,dir", "1,90", "1,-99", "1,270"))
    assert_allclose(record.velocity[:, 0, 0], [1, nan, -1])


def test_a_coarse_tide_height_beside_currents_is_no_profile(table):
    rows = [f"{round(3 + 3 * np.sin(hour / 2))},1,0" for hour in range(24)]
    assert table(hourly("time,height (m),u,v", *rows)).instrument.kind == "point"


def test_unsorted_rows_keep_their_values(table):
    assert_currents(table("time,u,v\n" + "\n".join(ROWS[::-1])).sortby("time"))


@pytest.mark.parametrize(
    ("level", "origin"), [("height", "seabed"), ("depth", "surface"), ("range", "transducer")]
)
def test_the_long_export_reads_back(table, level, origin):
    record = table(
        f"time (UTC),cell,{level} (m),east (m/s),north (m/s),up (m/s),qc_flag,latitude,longitude,"
        "pressure (dbar)\n"
        "2024-03-25T00:00:00,0,3.5,1.0,2.0,0.1,1,44.4,-66.2,20.5\n"
        "2024-03-25T00:00:00,1,2.5,,,,4,44.4,-66.2,20.5\n"
        "2024-03-25T01:00:00,0,3.5,1.5,2.5,0.2,1,44.4,-66.2,21.0\n"
        "2024-03-25T01:00:00,1,2.5,0.5,0.7,0.0,1,44.4,-66.2,21.0\n"
    )
    assert_array_equal(record.range, [2.5, 3.5])
    assert_array_equal(
        record.velocity, [[[nan] * 3, [1, 2, 0.1]], [[0.5, 0.7, 0], [1.5, 2.5, 0.2]]]
    )
    assert_array_equal(record.pressure, [20.5, 21])
    found = record.instrument
    assert (found.kind, found.range_from, found.latitude) == ("profiler", origin, 44.4)
    assert (found.utc_offset_applied, found.cell_size, record.notes) == (0, 1, "")


def test_levels_that_move_with_the_tide(table):
    rows = [f"2024-03-25 0{h}:00,{-z - h / 8},{z},0\n" for h in range(3) for z in (2, 1)]
    record = table("time,z,u,v\n" + "".join(rows))
    assert_array_equal(record.range, [[1, 2], [1.125, 2.125], [1.25, 2.25]])
    assert_array_equal(record.velocity[..., 0], [[1, 2]] * 3)


def test_one_sensor_that_rises_and_falls_is_a_point(table):
    record = table(hourly("time,depth (ft),u,v", "10,1,0", "11,1,0", "12,1,0"))
    assert record.instrument.kind == "point"
    assert_allclose(record.sensor_depth, [3.048, 3.3528, 3.6576])


@pytest.mark.parametrize(
    ("header", "options"),
    [
        ("time,u 10 m depth,u 2.5 m depth,v 10 m depth,v 2.5 m depth", {}),
        (
            "time,East_10m (m/s),East_2.5m (m/s),North_10m (m/s),North_2.5m (m/s)",
            {"levels": "depth"},
        ),
        ("time,east,,north,\n,10 m,2.5 m,10 m,2.5 m", {"levels": "depth"}),
        ("time,u2,u1,v2,v1", {"first_cell": 2.5, "cell_size": 7.5, "levels": "depth"}),
        ("time,a_10m,a_2.5m,b_10m,b_2.5m", {"east": "a_*", "north": "4,5", "levels": "depth"}),
    ],
)
def test_wide_profiles(table, header, options):
    record = table(hourly(header, "1,2,3,4", "1,2,3,4"), **options)
    assert_array_equal(record.range, [2.5, 10])
    assert_array_equal(record.velocity[0, :, :2], [[2, 4], [1, 3]])
    assert record.instrument.range_from == "surface"


def test_a_track_with_hemispheres_speed_and_course(table):
    header = "time,lat,N/S,lon,E/W,speed (km/h),course,elevation"
    record = table(
        hourly(header, "41.5,S,73.5,W,3.6,90,2", "0,N,0,E,0,0,2", "41.6,S,73.6,W,7.2,0,2")
    )
    assert record.instrument.kind == "gps"
    assert_array_equal(record.latitude, [-41.5, nan, -41.6])
    assert_array_equal(record.longitude, [-73.5, nan, -73.6])
    assert_allclose(record.gps_east, [1, nan, 0], atol=1e-12)


def test_currents_along_a_track_are_over_the_ground(table):
    record = table(hourly("time,lat,lon,u,v", "48.1,237.3,1,0", "48.2,237.4,1,0"))
    assert record.instrument.motion_removed
    assert_allclose(record.longitude, [-122.7, -122.6])


def test_workbooks(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    sheet = book.create_sheet("Site")
    for row in (["Spring survey"], [], [None, "Date", "Time", "u", "v"]):
        sheet.append(row)
    for hour, (u, v) in enumerate(CURRENTS):
        east = "-2,0" if hour == 1 else u
        sheet.append([None, datetime.date(2024, 3, 25), datetime.time(hour), east, v])
    path = tmp_path / "book.dat"
    book.save(path)
    assert_currents(read(path))

    book.copy_worksheet(sheet)
    book.save(path)
    with pytest.raises(NeedsAnswer, match="sheet=Site"):
        read(path)
    assert preview(path).sheets == ("Sheet", "Site", "Site Copy")
    assert_currents(read(path, sheet="site copy"))

    path.write_bytes(path.read_bytes()[:-300])
    with pytest.raises(TidewrightError, match="damaged"):
        read(path)


def save_v73(path, variables):
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, values in variables.items():
            file[name] = np.atleast_2d(values).T
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")


@pytest.mark.parametrize("save", [savemat, save_v73, lambda path, v: savemat(path, {"adcp": v})])
@pytest.mark.parametrize("turn", [np.asarray, np.transpose])
def test_mat_profiles(tmp_path, save, turn):
    east = np.array([[1.0, 2], [3, 4], [5, 6]]) / 2
    variables = {"mtime": DATENUMS, "east_vel": turn(east), "north_vel": turn(-east)}
    save(
        tmp_path / "a.mat",
        variables | {"depth": [8.0, 4], "temp": [9.0, 10, 11], "lat": 44.4, "lon": 3},
    )
    record = read(tmp_path / "a.mat")
    assert_array_equal(record.time, HOURS)
    assert_array_equal(record.range, [4, 8])
    assert_array_equal(record.velocity[..., 1], -east[:, ::-1])
    assert_array_equal(record.temperature, [9, 10, 11])
    assert record.instrument.latitude == 44.4


@pytest.mark.parametrize(
    ("variables", "options"),
    [
        ({"t": DATENUMS, "vel": np.dot(CURRENTS, [100, 100j]), "vel_units": "cm/s"}, {}),
        (
            {"data": np.c_[DATENUMS, CURRENTS, [0] * 3].T, "time": DATENUMS},
            {"east": "data_2", "north": "data_3"},
        ),
        (
            {
                "time": [[2024, 3, 25, h, 0, 0] for h in range(3)],
                "u": [1.5, -2, 0.75],
                "v": [-0.25, 0.5, 1],
            },
            {},
        ),
    ],
)
def test_mat_series(tmp_path, variables, options):
    savemat(tmp_path / "a.mat", variables)
    assert_currents(read(tmp_path / "a.mat", **options))


def test_a_cut_mat_file_is_refused(tmp_path):
    savemat(tmp_path / "a.mat", {"time": np.arange(500.0)})
    (tmp_path / "a.mat").write_bytes((tmp_path / "a.mat").read_bytes()[:900])
    with pytest.raises(TidewrightError, match="damaged"):
        read(tmp_path / "a.mat")


def test_limits(table, monkeypatch):
    monkeypatch.setattr(grid, "MAX_VALUES", 5)
    with pytest.raises(TidewrightError, match="past the limit"):
        table(CLEAN)
    monkeypatch.setattr(delimited, "MAX_MEGABYTES", 0)
    with pytest.raises(TidewrightError, match="limit for a text table"):
        table(CLEAN)


def test_line_numbers_hold_across_batches(table):
    times = START + np.arange(60_000) * np.timedelta64(1, "s")
    rows = [f"{time},{n % 7}.5" for n, time in enumerate(times.astype("M8[s]"))]
    rows[50_000] += "x"
    record = table("time,sea level (m)\n" + "\n".join(rows) + "\n")
    assert_array_equal(record.time, times)
    assert record.notes.endswith("line 50002.")


@pytest.mark.parametrize(
    "content",
    [
        b"",
        np.random.default_rng(0).bytes(4000),
        b"We sailed at 6, in light wind,\non site by 8. The tide, by then,\nhad turned.\n",
        b'{"time": [1, 2, 3],\n"u": [1, 2, 3]}',
    ],
)
def test_other_files_are_not_recognised(tmp_path, content):
    assert not READER.recognises(tmp_path / "a.csv", content)


def test_preview_works_while_a_question_is_open(tmp_path):
    path = tmp_path / "a.csv"
    path.write_text("time,u (cm/s),q,level\n01/02/2024 00:00,1,2,3\n01/02/2024 01:00,1,2,3\n")
    shown = preview(path)
    assert [column.role for column in shown.columns] == ["time", "east", "", "sea_level"]
    assert shown.rows[1] == ("01/02/2024 01:00", "1", "2", "3")
    assert shown.problem_key == "north"
    assert "latitude_column" in shown.column_keys
    shown = preview(path, {"north": "q", "velocity_unit": "knots"})
    assert (shown.columns[2].role, shown.columns[2].unit, shown.problem) == ("north", "knots", "")
    assert "gone.csv" in preview(tmp_path / "gone.csv").problem


@given(
    st.sampled_from(list(SAME.values())),
    st.lists(
        st.tuples(st.integers(0, 200), st.integers(0, 9), st.text(',;" \n09.-:#x\0', max_size=3))
    ),
)
def test_damage_gives_a_record_or_a_plain_message(tmp_path, text, edits):
    for at, length, new in edits[:4]:
        text = text[:at] + new + text[at + length :]
    path = tmp_path / "a.csv"
    path.write_text(text)
    shown = preview(path)
    assert shown.columns or shown.problem
    with contextlib.suppress(TidewrightError):
        assert all(block.sizes["time"] for block in READER.read(Reading(path)))


@pytest.mark.parametrize(
    ("heading", "name", "scale"),
    [
        ("discharge (m3/s)", "discharge", 1),
        ("Flow (m³/s)", "discharge", 1),
        ('"Discharge, cubic feet per second"', "discharge", 0.028316846592),
        ("Q [cfs]", "discharge", 0.028316846592),
        ("power (kW)", "power", 1),
        ("Active power (W)", "power", 0.001),
        ("power_MW", "power", 1000),
    ],
)
def test_discharge_and_power(table, heading, name, scale):
    record = table(hourly(f"time,{heading}", 850, 999, -9999, -2))
    assert_allclose(record[name], np.array([850, 999, nan, -2]) * scale)
    assert record.instrument.model == f"Table of {name}"
    with pytest.raises(NeedsAnswer, match=f"{name}_unit"):
        table(hourly(f"time,{name}", 850, 999))


def test_a_turbine_status_is_read_or_asked_about(table):
    text = hourly("time,power (kW),status", "5,Running", "0,fault", "3,")
    assert_array_equal(table(text).status, [1, 0, nan])
    text = hourly("time,power (kW),status", "5,4", "0,7", "3,2")
    with pytest.raises(NeedsAnswer, match="'2', '4', '7'"):
        table(text)
    assert_array_equal(table(text, available="2, 4").status, [1, 0, 1])
    assert "status" not in table(hourly("time,u,v,status", "1,1,4", "1,1,7"))
