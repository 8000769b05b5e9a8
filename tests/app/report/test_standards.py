"""The page that sets a campaign beside IEC TS 62600, a river's assessment, and advice."""

import numpy as np
import pandas as pd
import pytest
from pypdf import PdfReader
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from tidewright.app import cli
from tidewright.engine import Project, TidewrightError
from tidewright.engine.core.figures import Table
from tidewright.engine.outputs.report import Facts, Thresholds, compose_report
from tidewright.engine.outputs.report.standards.chapter import TITLE
from tidewright.engine.outputs.report.standards.checks import Check
from tidewright.engine.simulate.gauged_river import CURVE, GaugedRiver, write_gauge
from tidewright.widgets.basics import dialogs

RIVER = GaugedRiver(days=1461)


def pdf_text(path):
    return " ".join(" ".join(page.extract_text() for page in PdfReader(path).pages).split())


def chapter(project, **keys):
    blocks = compose_report(project, thresholds=Thresholds(**keys))
    texts = [getattr(block, "text", "") for block in blocks]
    return blocks[texts.index(TITLE) : texts.index("Methods")] if TITLE in texts else []


def rows(blocks, part, column=2):
    (table,) = (b for b in blocks if isinstance(b, Table) and f"62600-{part}" in b.title)
    return dict(zip(table.columns[0].values, table.columns[column].values, strict=True))


def add_currents(project, folder, time, east, heights=(2, 4, 6)):
    levels = (
        pd.DataFrame({"time": time, "height (m)": z, "east (m/s)": east, "north (m/s)": 0.0})
        for z in heights
    )
    pd.concat(levels).sort_values("time", kind="stable").to_csv(folder / "m.csv", index=False)
    project.import_files(folder / "m.csv", "M", preset="none")


@pytest.fixture
def gauge_project(tmp_path):
    dates, flow = RIVER.record()
    flow[100:319] = np.nan  # 15%
    with Project(tmp_path / "river.tide", create=True) as project:
        project.import_files(write_gauge(tmp_path / "g.csv", dates, flow), "G", simulated=True)
    return project.path


def test_a_mooring_is_set_beside_the_resource_part_alone(blank, tmp_path, assert_worded):
    steps = np.delete(np.arange(40 * 48), np.s_[500:884])  # 8 days of 40 are lost
    time = np.datetime64("2021-03-01T00:00") + 30 * steps
    add_currents(blank, tmp_path, time, 2 * np.sin(np.pi * steps / 12.42))
    blocks = chapter(blank)
    assert_worded(blocks)
    assert "claims no compliance" in blocks[1].text
    assert "not checked against the standards' text" in blocks[1].text
    assert rows(blocks, 201) == {
        "Length, to calibrate a model": "40 days",
        "Length, for energy from the record": "40 days – MISSED",
        "Time between means": "30 min – MISSED",
        "Length of a mean": "not in the file",
        "Cell size": "2 m – MISSED",
        "Completeness in mid-profile": "80% – MISSED",
        "Constituents resolved": "no harmonic analysis",
    }
    (missing,) = (block.values["M"] for block in blocks if isinstance(block, Facts))
    assert "Length, for energy from the record: 40 days, against 90 days or more." in missing
    assert len(missing.splitlines()) == 6

    count = blank.run("harmonics", "M").data.sizes["constituent"]
    eased = chapter(blank, energy_days=40, cell_size=2)
    assert rows(eased, 201)["Constituents resolved"] == str(count)
    assert rows(eased, 201)["Cell size"] == "2 m"
    assert "length for energy: 40 days" in eased[-1].text
    assert not chapter(blank, standard="none")
    assert "which this report lacks" in chapter(blank, standard="301")[-1].text


def test_a_number_that_falls_short_is_never_rounded_onto_its_threshold():
    assert Check("Length", 89.7, "days", 90).found == "89.7 days"
    assert Check("Length", 3652 / 365.25, "years", 10).outcome == "reached"


def test_a_gauge_is_assessed_once_it_has_a_rating(qapp, gauge_project, tmp_path, capsys):
    command = ["assess", str(gauge_project), "G", str(tmp_path / "a.pdf")]
    assert cli.main(command) == 1
    assert "Set rating to m³/s:m/s pairs" in capsys.readouterr().err
    with Project(gauge_project) as project:
        assert rows(chapter(project), 301)["Pairs in the rating"] == "no river yield"
        assert rows(chapter(project), 301)["Days with a discharge"] == "85% – MISSED"
    keys = f"rating={RIVER.rating(300, 1500, 8)}", f"curve={CURVE}", "rating_pairs=8"
    assert cli.main([*command, *(f"--set={key}" for key in keys)]) == 0
    text = pdf_text(tmp_path / "a.pdf")
    assert "Annual energy" in text
    assert "pairs: 8" in text
    with Project(gauge_project) as project:
        (result,) = project.results.values()
        assert project.assess("G").results == [result]
        assert rows(chapter(project), 301) == {
            "Length of the gauge's record": "4 years – MISSED",
            "Time between discharges": "24 h",
            "Days with a discharge": "85% – MISSED",
            "Pairs in the rating": "8 – MISSED",
            "Days within the rating": f"{100 - float(result.data['outside_rating']):.0f}% – MISSED",
        }
        with pytest.raises(TidewrightError, match="no setting 'hub_height'"):
            project.assess("G", hub_height=2)


def test_a_mooring_in_a_river_is_assessed_with_the_gauge_or_asks_for_one(blank, tmp_path):
    dates, flow = RIVER.record()
    time = dates[150].astype("M8[m]") + 120 * np.arange(12 * 20)
    add_currents(blank, tmp_path, time, RIVER.speed(np.repeat(flow[150:170], 12)), [2])
    assert "the project has none" in blank.assess("M").skipped["River yield"]
    assert [list(b.values) for b in chapter(blank) if isinstance(b, Facts)] == [["M"]]
    assert "no gauge's discharge" in chapter(blank)[-1].values["M"]
    blank.import_files(write_gauge(tmp_path / "g.csv", dates, flow), "G")
    result = blank.assess("M").results[-1]
    assert result.name == "River yield of G, M"
    pairs = result.data["pair_discharge"].values
    assert result.data["pair_speed"].values == pytest.approx(RIVER.speed(pairs), rel=0.005)


def test_advice_to_the_operator_is_only_in_the_appendix(gauge_project):
    with Project(gauge_project) as project:
        result = project.run("river_yield", "G", rating=RIVER.rating(400, 600), curve=CURVE)
        advised = [finding for finding in result.findings if finding.advice]
        assert {finding.level for finding in advised} == {"caution", "unreliable"}
        client, whole = (
            " ".join(getattr(block, "text", "") for block in compose_report(project, appendix=more))
            for more in (False, True)
        )
    for finding in advised:
        assert finding.without_advice().text in client
        assert finding.advice not in client
        assert finding.text in whole


def test_the_command_line_takes_thresholds(qapp, gauge_project, tmp_path, capsys):
    command = ["report", str(gauge_project), str(tmp_path / "r.pdf")]
    assert cli.main([*command, "--set", "title=x"]) == 1
    assert "gauge_years" in capsys.readouterr().err
    assert cli.main([*command, "--set", "standard=all", "--set", "gauge_years=3"]) == 0
    text = pdf_text(tmp_path / "r.pdf")
    assert all(words in text for words in ("62600-200", "62600-201", "3 years or more"))


def test_the_window_takes_thresholds_and_a_gauges_rating(
    user, gauge_project, tmp_path, monkeypatch
):
    monkeypatch.setattr(dialogs, "file_to_save", lambda *_: tmp_path / "r.pdf")
    user.open(gauge_project)
    user.press(Qt.Key.Key_P, Qt.KeyboardModifier.ControlModifier)
    bar, form = user.dialog.tabs.tabBar(), user.dialog.standards
    QTest.mouseClick(bar, Qt.MouseButton.LeftButton, pos=bar.tabRect(1).center())
    user.type(form.editor("gauge_years"), "7")
    user.click(user.dialog.go)
    assert "7 years or more" in pdf_text(tmp_path / "r.pdf")

    user.click_tree("G")
    user.click(user.page.cornerWidget())
    user.type(user.dialog.form.editor("rating"), "100:1, 1500:2.5")
    user.click(user.dialog.go)
    text = pdf_text(tmp_path / "r.pdf")
    assert "Annual energy" in text
    assert "7 years or more" in text


def test_a_turbines_test_is_set_beside_the_performance_part_alone(blank, tmp_path):
    seconds = np.arange(0, 2 * 86_400, 60)
    time, east = np.datetime64("2021-03-01T00:00:00") + seconds, 2 * np.sin(seconds / 7116)
    add_currents(blank, tmp_path, time, east)
    log = pd.DataFrame({"time": time, "power (kW)": 2.5 * np.abs(east) ** 3})
    log[::2].to_csv(tmp_path / "log.csv", index=False)
    blank.import_files(tmp_path / "log.csv", "Log")
    blank.set_setup("M", flood_direction=90)
    facts = [block.values for block in chapter(blank, standard="200") if isinstance(block, Facts)]
    assert "no power curve" in facts[0]["Log"]
    keys = {"diameter": 4, "hub_height": 4, "bin_width": 0.2, "match_clocks": False}
    result = blank.run("performance", "M", "Log", **keys)
    blocks = chapter(blank)
    assert len([block for block in blocks if isinstance(block, Table)]) == 1
    for column, stage in (2, "flood"), (3, "ebb"):
        assert {
            "Length of the test": "2 days – MISSED",
            "Time between currents": "60 s – MISSED",
            "Time between powers": "120 s – MISSED",
            "Profiler's distance, upstream": "no positions",
            "Length of a period": "10 min",
            "Width of a bin": "0.2 m/s – MISSED",
            "Data in all": f"{float(result.data['hours'].sel(stage=stage)):.0f} h – MISSED",
        }.items() <= rows(blocks, 200, column).items()
