"""Invented values in the layouts of NOAA, NDBC, BODC, the USGS and Fisheries and Oceans Canada."""

import json

import numpy as np
import pytest
from numpy import nan
from numpy.testing import assert_allclose, assert_array_equal
from tidewright.engine.core.errors import NeedsAnswer, TidewrightError

KNOT, FOOT = 1852 / 3600, 0.3048
STAMPS = ["2024-03-14 06:00", "2024-03-14 07:00", "2024-03-14 08:00"]
HOURS = np.array(STAMPS, "M8[ns]")


def csv(header, *rows):
    return "\n".join([header, *map(",".join, zip(STAMPS, rows, strict=True)), ""])


def test_coops_speeds_that_could_be_knots_are_asked_about(read_text):
    header = "Time, Depth, Velocity_Major, meanFloodDir, meanEbbDir, Bin"
    text = csv(header, "10,2.0,90,180,1", "10,0,90,180,1", "10,-1.0,90,180,1")
    with pytest.raises(NeedsAnswer) as asked:
        read_text(text)
    assert (asked.value.key, set(asked.value.choices)) == ("velocity_unit", {"knots", "cm/s"})
    record = read_text(text, velocity_unit="knots")
    # The ebb goes its own way, which need not be opposite the flood's.
    assert_allclose(record.velocity[:, 0, :2], [[2 * KNOT, 0], [0, 0], [0, -KNOT]], atol=1e-9)
    assert record.instrument.details["Nominal depth"] == "3.0 m"


def test_coops_currents_say_that_their_zone_is_unknown_until_it_is_set(blank, tmp_path):
    (tmp_path / "c.csv").write_text(csv("Date Time, Speed, Direction, Bin ", *["50.0,90,4"] * 3))
    (unset,) = blank.import_files(tmp_path / "c.csv", "A")
    (local,) = blank.import_files(tmp_path / "c.csv", "B", utc_offset=-8)
    assert_allclose(blank.read("A").east, 0.5)
    assert "utc_offset_not_set" in {finding.code for finding in unset.findings}
    assert "utc_offset_not_set" not in {finding.code for finding in local.findings}
    assert local.start == np.datetime64("2024-03-14T14:00")


def test_a_record_imported_as_a_plain_table_is_continued_but_not_by_predictions(blank, tmp_path):
    files = {
        "plain": csv("time,speed (cm/s),direction", *["50,90"] * 3),
        "coops": csv("Date Time, Speed, Direction, Bin", *["50,90,4"] * 3).replace("-14", "-15"),
        "predicted": csv("Time,Velocity_Major,meanFloodDir,meanEbbDir", *["50,90,270"] * 3),
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    blank.import_files(tmp_path / "plain", "A")
    blank.add_files("A", tmp_path / "coops")
    assert blank.deployment("A").samples == 6
    with pytest.raises(TidewrightError, match="cannot continue"):
        blank.add_files("A", tmp_path / "predicted")


@pytest.mark.parametrize(
    ("header", "row", "variable", "value"),
    [
        ("datetime,speed,direction,bin", "1.5,90,4", "velocity", 1.5),
        ("Date Time,Speed,Direction,Bin,Temperature", "1.5,90,4,9", "velocity", 1.5),
        ("Date Time,Observed,Prediction", "1.5,2.5", "sea_level", 1.5),
        ("time,speed,heading,velocity_n,velocity_e", "1.5,200,0,1.5", "heading", 200),
    ],
)
def test_a_table_that_only_shares_some_headings_is_left_alone(
    read_text, header, row, variable, value
):
    record = read_text(csv(header, *[row] * 3))
    assert record.instrument.model.startswith("Table of")
    assert record[variable].values.flat[0] == pytest.approx(value)


def test_a_peak_of_nines_is_no_fill(read_text):
    flood = rdb("1_00060_00003", "2020-01-01|12", "2020-01-02|999", "2020-01-03|15")
    assert read_text(flood).discharge[1] == pytest.approx(999 * FOOT**3)
    peak = csv("Date Time, Speed, Direction, Bin", "20,90,4", "99.9,90,4", "30,90,4")
    assert read_text(peak).velocity[1, 0, 0] == pytest.approx(0.999)


def test_coops_predictions_in_json_state_their_units(read_text):
    rows = [
        {"Time": time, "Velocity_Major": speed, "meanFloodDir": 0, "meanEbbDir": 180, "Type": kind}
        for time, speed, kind in zip(STAMPS, (2.0, 0, -1.5), ("flood", "slack", "ebb"), strict=True)
    ]
    record = read_text(json.dumps({"current_predictions": {"units": "feet, knots", "cp": rows}}))
    assert_allclose(record.velocity[:, 0, 1], [2 * KNOT, 0, -1.5 * KNOT])
    assert record.found["turning_points_only"] == "unreliable"
    assert "predicted" in record.found


def test_port_townsend_is_told_to_be_in_feet_and_its_metres_to_be_metres(read, read_text, data):
    path = data / "sea_level/2015_PortTownsend.csv"
    rows = [line.split(",") for line in path.read_text().splitlines()[1:241]]
    for scale in (1, FOOT):
        lines = [f"{time},{float(feet) * scale:.3f},0.01" for _, time, feet, _ in rows]
        record = read_text("\n".join(["Date Time, Water Level, Sigma", *lines, ""]))
        assert_allclose(record.sea_level, [float(row[2]) * FOOT for row in rows], atol=6e-4)
        assert set(record.found.values()) == {"info"}


@pytest.mark.parametrize("as_json", [False, True])
def test_coops_flags_condemn_only_preliminary_levels(read_text, as_json):
    rows = [("1.5", "3,0,0,0", "p"), ("1.6", "0,0,1,0", "p"), ("1.7", "1,0,1,0", "v")]
    header = "Date Time, Water Level, Sigma, O or I (for verified), F, R, L, Quality "
    text = csv(header, *(f"{v},0.01,{f},{q}" for v, f, q in rows))
    if as_json:
        both = zip(STAMPS, rows, strict=True)
        samples = [{"t": t, "v": v, "s": "0.01", "f": f, "q": q} for t, (v, f, q) in both]
        text = json.dumps({"metadata": {"id": "1", "lat": "48", "lon": "-122"}, "data": samples})
    record = read_text(text, level_unit="ft")
    assert_allclose(record.sea_level, [1.5 * FOOT, nan, 1.7 * FOOT])
    assert "1 '" in record.notes and "inferred" in record.notes
    assert read_text(text).found["level_unit_in_doubt"] == "caution"


def test_predicted_levels_are_marked(read_text):
    samples = [{"t": time, "v": "1.25"} for time in STAMPS]
    for text in csv("Date Time, Prediction", *["1.25"] * 3), json.dumps({"predictions": samples}):
        record = read_text(text, level_unit="m")
        assert_allclose(record.sea_level, 1.25)
        assert record.instrument.model == "NOAA CO-OPS tide predictions"


def test_the_station_page_gives_measurements_unless_it_has_none(read_text):
    def page(*rows, **keys):
        header = '"Date","Time (GMT)","Predicted (ft)","Preliminary (ft)","Verified (ft)"\n'
        lines = (f'"2024/03/14","0{6 + hour}:00",{row}\n' for hour, row in enumerate(rows))
        return read_text(header + "".join(lines), **keys)

    rows = ('"1.0","-","2.0"', '"1.0","3.0","-"', '"1.0","-","-"')
    record = page(*rows)
    assert_allclose(record.sea_level, [2 * FOOT, 3 * FOOT, nan])
    assert "predicted" not in record.found
    for record in page(*rows, sea_level="Predicted"), page(*['"1.0","-","-"'] * 3):
        assert_allclose(record.sea_level, FOOT)
        assert "predicted" in record.found


def test_mhkits_cache_is_metric_and_gmt(read_text):
    cache = {"columns": ["s", "d", "b"], "index": [f"{t}:00" for t in STAMPS]}
    cache |= {"data": [[5.0, 90, 4]] * 3, "metadata": {"id": "s1", "lat": "37.9", "lon": "-122.4"}}
    record = read_text(json.dumps(cache))
    assert_allclose(record.velocity[:, 0, 0], 0.05)
    assert (record.instrument.latitude, record.instrument.utc_offset_applied) == (37.9, 0)


def test_a_year_of_json_is_one_long_line(read_text):
    sample = {"t": STAMPS[0], "s": "50", "d": "90", "b": "4"}
    assert read_text(json.dumps({"data": [sample] * 3}) + " " * 6_000_000).sizes["time"] == 3


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (json.dumps({"data": [{"t": STAMPS[0], "s": "30", "d": "9", "g": "35"}]}), "such as wind"),
        (json.dumps({"data": [{"t": STAMPS[0], "v": "9.5", "f": "0,0,0"}]}), "or temperature"),
        ("Date Time, Water Level, Sigma, F, R\nError: No data was found.\n", "no rows of data"),
        ('{"error": {"message": "No data was found."}}', "No data was found"),
        ('{"data": [{"t": "2024-03-14 06:00", "s": "1', "cut off"),
        ('{"metadata": {"id": "1"}, "data": ' + "[" * 100_000, "not a series"),
        (csv("Date_Time (LST/LDT), Event, Speed (knots)", *["ebb,-0.9"] * 3), "no directions"),
    ],
    ids=lambda value: value[:14],
)
def test_other_noaa_files_are_refused_with_their_cause(read_text, text, cause):
    with pytest.raises(TidewrightError, match=cause):
        read_text(text)


def test_ndbc_gaps_and_a_single_cell(read_text):
    header = "#YY  MM DD hh mm DEP01 DIR01 SPD01 DEP02 DIR02 SPD02\n"
    header += "#yr  mo dy hr mn     m  degT  cm/s     m  degT  cm/s\n"
    rows = ["2 90 99 6 MM MM", "2 999 999 6 180 20", "2 90 80"]
    record = read_text(header + "".join(f"2024 03 14 0{h} 00 {r}\n" for h, r in enumerate(rows)))
    assert_allclose(record.velocity[..., 0], [[0.99, nan], [nan, 0], [0.8, nan]], atol=1e-9)
    record = read_text(header + "".join(f"2024 03 14 0{h} 00 1 90 28\n" for h in range(3)))
    assert_allclose(record.velocity[..., 0].squeeze(), [0.28] * 3)


def bodc(*rows):
    lines = (f"{n + 1:6}) 2024/03/14 {n // 60:02}:{n % 60:02}:00 {r}" for n, r in enumerate(rows))
    return (
        "Port: P000\nLatitude: 57.1\nLongitude: -2.1\n  Cycle    Date      Time      ASLVZZ01     "
        "Residual  \n Number yyyy mm dd hh mi ssf           f            f \n" + "\n".join(lines)
    )


def test_bodc_may_open_with_weeks_of_nulls_and_end_cut_off(read_text):
    record = read_text(bodc(*["-99.0000N -99.0000N"] * 1300, "3.6329  -0.1522 ", "3.4195  -0.1"))
    assert record.sizes["time"] == 1301
    assert record.sea_level.dropna("time").values.tolist() == [3.6329]
    assert "file_cut_off" in record.found


def test_two_bodc_files_in_one_are_refused(read_text):
    with pytest.raises(TidewrightError, match="second header"):
        read_text((bodc("3.6 0.1", "3.7 0.1") + "\n") * 2)


def odf(parameters, rows, depth=78):
    blocks = "".join(
        f"PARAMETER_HEADER,\n  UNITS='{unit}',\n  CODE={code},\n  NULL_VALUE=-.99000000D+02,\n"
        f"  DEPTH={own[0] if own else depth}.000000 ,\n"
        for code, unit, *own in [*parameters, ("SYTM_01", "(none)")]
    )
    lines = "".join(f" {row} '14-MAR-2024 0{6 + n}:00:00.00'\n" for n, row in enumerate(rows))
    return (
        "ODF_HEADER,\nEVENT_HEADER,\n  INITIAL_LATITUDE=74.1,\n  INITIAL_LONGITUDE= -91.0,\n"
        f"INSTRUMENT_HEADER,\n  SERIAL_NUMBER='0505',\n{blocks} -- DATA -- \n{lines}"
    )


def test_odf_nulls_flags_and_site(read_text):
    codes = [("EWCT_01", "cm/s"), ("QQQQ_01", "none"), ("NSCT_01", "cm/s"), ("QNSCT_01", "none")]
    codes += [("ERRV_01", "m/s"), ("TEMP_01", "degrees C"), ("CNDC_01", "mhos/m")]
    rows = ["-99.0000 9 20 1 0 5 3", "10 4 20 1 0 5 3", "10 1 20 4 0 5 3"]
    record = read_text(odf(codes, [*rows, "-98 3 20 1 0 5 3"]))
    assert_allclose(record.velocity[:, 0, :2], [[nan, 0.2], [nan, 0.2], [0.1, nan], [-0.98, 0.2]])
    assert (record.temperature[0], record.conductivity[0]) == (5, 3)
    assert record.instrument.details["Nominal depth"] == "78 m"
    assert (record.instrument.latitude, record.instrument.longitude) == (74.1, -91)
    assert "velocity_left_out" not in record.found


def test_odf_speed_with_a_magnetic_direction(read_text):
    record = read_text(odf([("HCSP_01", "m/s"), ("HCDM_01", "degrees")], ["0.5 90"] * 3))
    assert_allclose(record.velocity[:, 0, 0], 0.5)
    assert record.found["declination_not_set"] == "caution"


def test_odf_cells_in_one_file_are_a_profile(read_text):
    codes = [(f"{code}_0{n}", "m/s", 20 // n) for n in (1, 2) for code in ("EWCT", "NSCT")]
    record = read_text(odf(codes, ["1.0 0.1 2.0 0.2"] * 3))
    assert (record.range.values.tolist(), record.instrument.range_from) == ([10, 20], "surface")
    assert_allclose(record.velocity[0, :, :2], [[2, 0.2], [1, 0.1]])


def test_odf_cells_in_separate_files_stay_apart(blank, tmp_path):
    paths = [tmp_path / f"{depth}.ODF" for depth in (10, 14)]
    for path in paths:
        path.write_text(odf([("EWCT_01", "m/s"), ("NSCT_01", "m/s")], ["1.0 0.1"] * 3, path.stem))
    assert [found.samples for found in blank.import_files(paths, "A")] == [3, 3]


def test_odf_version_3_has_commas_and_a_row_of_codes(read_text):
    header = odf([("EWCT_01", "m/s"), ("NSCT_01", "m/s")], []) + "EWCT_01,NSCT_01,SYTM_01\n"
    record = read_text(header + "1.0,0.5,'14-MAR-2024 06:00:00.00'\n")
    assert_allclose(record.velocity[:, 0, :2], [[1, 0.5]])


def test_an_odf_cast_is_refused(read_text):
    with pytest.raises(TidewrightError, match="CTD cast"):
        read_text(odf([("TEMP_01", "degrees C")], ["5"]).replace("SYTM_01", "QCFF_01"))


def rdb(names, *rows, site="01234567"):
    header = ["agency_cd", "site_no", "datetime", *names.split()]
    lines = ["# Data for the following 1 site(s)", f"#    USGS {site} INVENTED RIVER", "#"]
    lines += ["\t".join(header), "\t".join(["5s", "15s", "20d"] + ["14n"] * len(names.split()))]
    return "\n".join([*lines, *(f"USGS\t{site}\t" + row.replace("|", "\t") for row in rows), ""])


def test_usgs_times_follow_daylight_saving(read_text):
    rows = ["2023-11-05 01:00|CDT|1000|A|2.5|A", "2023-11-05 01:00|CST|Ice|P|2.5|P"]
    rows.append("2023-11-05 02:00|CST|2000|A:e|2.5|A")
    record = read_text(rdb("tz_cd 12_00060 12_00060_cd 13_00065 13_00065_cd", *rows))
    assert_array_equal(record.time, np.datetime64("2023-11-05T06") + np.arange(3))
    assert_allclose(record.discharge, [28.3168, nan, 56.6337], atol=1e-4)
    assert_allclose(record.sea_level, 2.5 * FOOT)
    assert record.instrument.details["Site"] == "INVENTED RIVER"
    assert "estimated" in record.notes and set(record.found.values()) == {"info"}


def test_usgs_daily_values_take_the_mean_and_ask_between_two_sensors(read_text):
    rows = [f"2020-01-0{day}|300|200|0.5" for day in (1, 2, 3)]
    record = read_text(rdb("1_00060_00001 2_00060_00003 3_72255_00003", *rows))
    assert_allclose(record.discharge, 200 * FOOT**3)
    assert record.found.keys() == {"daily_values", "velocity_left_out"}
    twice = rdb("1_00060_00003 2_00060_00003 3_00010_00003", *rows)
    with pytest.raises(NeedsAnswer, match="discharge=2_00060_00003"):
        read_text(twice)
    assert_allclose(read_text(twice, discharge="1_00060_00003").discharge, 300 * FOOT**3)


def test_usgs_gauges_are_not_mixed(read_text):
    rows = [f"2020-01-0{day}|300" for day in (1, 2, 3)]
    with pytest.raises(TidewrightError, match="2 gauges"):
        read_text(rdb("1_00060_00003", *rows) + rdb("1_00060_00003", *rows, site="07654321"))
