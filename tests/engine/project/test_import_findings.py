"""What an import finds, how grave it is, and which results it reaches. Faults are simulated."""

import numpy as np
import pytest
from tidewright.engine import Project, TidewrightError
from tidewright.engine.core.findings import findings_of


def levels(findings):
    return {finding.code: finding.level for finding in findings}


def with_reset_clock(survey, name="a"):
    time = survey.time(range(100))
    time[70:] -= np.timedelta64(1, "D")
    return survey.pd0(name, range(100), time=time)


def test_a_backward_clock_step_reaches_results_after_adding_files_and_reopening(path, survey):
    with Project(path, create=True) as project:
        project.import_files(with_reset_clock(survey), "A")
        assert "clock_steps_back" not in levels(project.run("metrics", "A").findings)
        project.add_files("A", survey.pd0("b", range(100, 120)))
    with Project(path) as project:
        data = project.read("A")
        (finding,) = (f for f in findings_of(data) if f.code == "clock_steps_back")
        assert (finding.level, finding.affects) == ("caution", ("time", "fluctuations"))
        assert data.attrs["verdict"] != "sound"


def test_a_little_damage_stays_with_the_deployment_and_much_reaches_results(project, survey):
    whole = survey.pd0("a", range(100)).read_bytes()
    size = len(whole) // 100
    for name, lost, level in ("little", 19, "info"), ("much", 21, "caution"):
        file = survey.folder / name
        file.write_bytes(whole[: 9 * size] + bytes(lost * size) + whole[(9 + lost) * size :])
        (record,) = project.import_files(file, name)
        assert levels(record.import_findings) == {"damaged_bytes": level}
        reaches = "damaged_bytes" in levels(project.run("metrics", name).findings)
        assert reaches == (level == "caution")
    assert "21% of the record" in record.notes[0]


def test_repeats_are_a_caution_only_if_many_disagree(project, survey):
    first = survey.table("a", range(40))
    for name, north, level in ("alike", 0.5, "info"), ("unlike", 0.7, "caution"):
        (record,) = project.import_files([first, survey.table(name, range(40), north=north)], name)
        assert levels(record.import_findings)["samples_repeat"] == level


def table(folder, heading, rows):
    lines = [f"2024-01-01 00:{minute:02}:00{row}" for minute, row in enumerate(rows)]
    (folder / "a.csv").write_text("\n".join([heading, *lines, ""]))
    return folder / "a.csv"


PLAIN = "time,east (m/s),north (m/s)"


@pytest.mark.parametrize(
    ("heading", "rows", "expected"),
    [
        (PLAIN, [",1,2"] * 20, {}),
        ("time,east,north", [",1,2"] * 20, {"unit_assumed": "info"}),
        (PLAIN, [",100,200"] * 20, {"speeds_implausible": "unreliable"}),
        ("time,sea level (m)", [",0", ",90"] * 10, {"sea_level_implausible": "caution"}),
        (PLAIN, [",1,2"] * 19 + [",1"], {"rows_damaged": "info"}),
        (PLAIN, [",1,2", ",1,2", ",1"] * 7, {"rows_damaged": "caution"}),
        (PLAIN, [",1,2", ",1,2", "x9,1,2"] * 7, {"samples_undated": "caution"}),
        (PLAIN, [",1,2", ",-9999,-9999"] * 10, {"fill_values": "info"}),
        (PLAIN, [" AST,1,2"] * 20, {"utc_offset_not_set": "caution"}),
    ],
)
def test_a_table_is_graded_by_what_may_be_wrong(project, tmp_path, heading, rows, expected):
    (record,) = project.import_files(table(tmp_path, heading, rows), "A")
    assert levels(record.import_findings) == expected


@pytest.mark.parametrize(
    ("heading", "key"),
    [
        ("local time,east (m/s),north (m/s)", "utc_offset"),
        ("time,speed (m/s),direction to (deg magnetic)", "declination"),
    ],
)
def test_a_caution_goes_once_the_key_that_it_asks_for_is_set(project, tmp_path, heading, key):
    (record,) = project.import_files(table(tmp_path, heading, [",1,2"] * 20), "A")
    (finding,) = record.import_findings
    assert (finding.level, finding.asks) == ("caution", key)
    assert finding in record.findings
    assert finding not in project.set_setup("A", **{key: 0}).findings


@pytest.mark.parametrize(
    "name",
    [
        "rdi/RDI_7f79.000",
        "vessel/oce696_data.ENX",
        "signature/Sig1000_online.ad2cp",
        "nortek/AQD_HR.prf",
        "currents/PP_FS3_2012_ADCP.csv",
        "loggers/sbe37_wpress.cnv",
    ],
)
def test_the_ordinary_notes_of_a_real_file_bear_on_no_result(project, data, name):
    found = project.import_files(data / name, "A")[0].import_findings
    assert found and {(finding.level, finding.affects) for finding in found} == {("info", ())}


def test_the_lever_arm_is_saved(path, data):
    with Project(path, create=True) as project:
        (vector,) = project.import_files(data / "nortek/vector_data_imu01.VEC", "A")
    with Project(path) as project:
        assert len(vector.instrument.imu_to_head) == 3
        assert project.deployment("A").instrument == vector.instrument


def test_a_refusal_that_arises_deep_in_a_reader_names_the_file(project, data, tmp_path):
    for file in (data / "nortek/aquadopp_ascii").glob("*.hdr"):
        text = file.read_text("latin-1")
        start = text.index("Transformation matrix")
        flat = "Transformation matrix     1 1 1 1 1 1 1 1 1\nUnused     "
        (tmp_path / "odd.hdr").write_text(text[:start] + flat + text[start + 21 :], "latin-1")
    with pytest.raises(TidewrightError, match=r"odd\.hdr: The head's transformation matrix"):
        project.import_files(tmp_path / "odd.hdr", "A")


def test_for_a_table_salinity_names_a_column_and_not_the_setup(blank, tmp_path):
    rows = [f"2024-01-01 00:0{minute},10,31.{minute}" for minute in range(5)]
    (tmp_path / "ctd.csv").write_text("\n".join(["time (UTC),pressure (dbar),probe", *rows]))
    (found,) = blank.import_files(tmp_path / "ctd.csv", "CTD", salinity="probe")
    assert "salinity" in found.variables and found.setup.salinity is None
