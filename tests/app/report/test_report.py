"""The report, and the script that reproduces a result."""

import re
import runpy
import unicodedata
from pathlib import Path

import pytest
import xarray as xr
from pypdf import PdfReader
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QDesktopServices
from tidewright.app import cli
from tidewright.app.report import save_report
from tidewright.engine import Project, TidewrightError
from tidewright.engine.analyses.registry import ANALYSES
from tidewright.engine.core.figures import Figure
from tidewright.engine.core.findings import caution, info, unreliable
from tidewright.engine.outputs.references import cited_in
from tidewright.engine.outputs.report import Numbers, Text, compose_report
from tidewright.engine.outputs.script import save_script
from tidewright.engine.simulate.mooring import Mooring
from tidewright.widgets.basics import dialogs

WHOLE = "--appendix", "--stale"
CONTROL = Qt.KeyboardModifier.ControlModifier
ODD_NAME = '=<b>"A" & {x}</b>\\'
EDIT = {"action": "reject", "spans": [], "cells": [2, 3], "outline": [], "comment": "<i>kelp</i>"}


def pdf_text(path, pages=None):
    text = " ".join(page.extract_text() for page in PdfReader(path).pages[:pages])
    return " ".join(unicodedata.normalize("NFKC", text).split())  # without ligatures


@pytest.fixture
def odd_project(tmp_path):
    Mooring(samples=864).write(tmp_path / "m.000")
    with Project(tmp_path / "odd.tide", create=True) as project:
        project.import_files(tmp_path / "m.000", ODD_NAME, mount_height=1, simulated=True)
        project.set_edits(ODD_NAME, edits=[EDIT])
        project.run("metrics", ODD_NAME, density=1000, start="2025-05-02")
    return project.path


def test_a_report_holds_setup_qc_results_methods_and_provenance(qapp, odd_project, tmp_path):
    assert cli.main(["qc", str(odd_project), ODD_NAME, "--set", "speed_max=2"]) == 0
    assert cli.main(["report", str(odd_project), str(tmp_path / "r.pdf"), *WHOLE]) == 0
    text = pdf_text(tmp_path / "r.pdf")
    with Project(odd_project) as project:
        (result,) = project.results.values()
        mean = result.data["mean_speed"].values[5]
        checksum = project.deployment(ODD_NAME).sources[0].sha256
    for expected in (
        f"Appendix: the record of {ODD_NAME}",
        "<i>kelp</i>",
        "simulated",
        "Side lobes",
        "out of date",
        f"{mean:.3f}",
        "does not claim compliance",
        "Goring and Nikora (2002). Despiking",
        checksum[:32],
    ):
        assert expected in text


def test_a_report_of_nothing_or_of_an_unknown_result_is_refused(
    qapp, odd_project, tmp_path, capsys
):
    Project(tmp_path / "empty.tide", create=True).close()
    assert cli.main(["report", str(tmp_path / "empty.tide"), str(tmp_path / "r.pdf")]) == 1
    assert cli.main(["report", str(odd_project), str(tmp_path / "r.pdf"), "--result", "x"]) == 1
    assert "no result 'x'" in capsys.readouterr().err
    assert not list(tmp_path.glob("*.pdf"))


def test_the_window_reports_only_what_is_ticked(user, odd_project, tmp_path, monkeypatch):
    monkeypatch.setattr(dialogs, "file_to_save", lambda *_: tmp_path / "r.pdf")
    user.open(odd_project)
    user.press(Qt.Key.Key_P, CONTROL)
    user.dialog.lists[1].item(0).setCheckState(Qt.CheckState.Unchecked)
    user.type(user.dialog.title, "Spring survey")
    user.click(user.dialog.go)
    text = pdf_text(tmp_path / "r.pdf")
    assert "Spring survey" in text
    assert "Site metrics" not in text
    opened = []
    monkeypatch.setattr(QDesktopServices, "openUrl", lambda url: not opened.append(url))
    assert user.window.job_bar.open.text() == "Open the report"
    user.click(user.window.job_bar.open)
    assert [Path(url.toLocalFile()) for url in opened] == [tmp_path / "r.pdf"]


@pytest.mark.parametrize("name", ANALYSES)
def test_every_analysis_gives_its_method_with_a_citation(name):
    assert cited_in(ANALYSES[name].method)


def test_a_script_reproduces_its_result_after_the_project_has_moved_on(odd_project, tmp_path):
    with Project(odd_project) as project:
        (result,) = project.results.values()
        expected = result.data.load()
        project.set_setup(ODD_NAME, declination=40, mount_height=3)
        project.set_qc(ODD_NAME, speed_max=1, three_beam=True)
        project.set_edits(ODD_NAME)
        save_script(result, project, tmp_path / "again.py")
    before = odd_project.read_bytes()
    xr.testing.assert_equal(runpy.run_path(str(tmp_path / "again.py"))["result"].data, expected)
    assert odd_project.read_bytes() == before
    assert len((tmp_path / "again.py").read_text().splitlines()) < 50


def test_a_malformed_edit_is_refused(odd_project):
    with Project(odd_project) as project, pytest.raises(TidewrightError, match="documented form"):
        project.set_edits(ODD_NAME, edits=[{"action": "reject"}])


def test_the_summary_and_each_chapter_lead_with_the_worst(qapp, sites, saying, tmp_path):
    with Project(sites) as project:
        project.run("says", "A")
        saying[:] = [
            info("method", "Minor point."),
            caution("doubt", "Check mount_height."),
            unreliable("fault", "It sank."),
        ]
        project.run("says", "B")
        project.set_qc("C", speed_max=0)
    assert cli.main(["report", str(sites), str(tmp_path / "r.pdf")]) == 0
    first, text = pdf_text(tmp_path / "r.pdf", pages=1), pdf_text(tmp_path / "r.pdf")
    assert "Unreliable. It sank. It affects: Says of B." in first
    assert "Unreliable. No usable data." in first
    assert re.search("Main results: A .* Says Sound Main results: B .* Says Unreliable", first)
    assert "Caution Check “Mount height”. (Says of B)" in first
    assert "Unreliable. It sank. Unreliable Caution Check “Mount height”. UNRELIABLE: Line" in text
    assert "Minor point." not in text
    assert cli.main(["report", str(sites), str(tmp_path / "r.pdf"), "--appendix"]) == 0
    text = pdf_text(tmp_path / "r.pdf")
    chapter = text[text.index("Says of B Unreliable. It sank. Caution Check “Mount height”.") :]
    assert "Minor point." in chapter


def test_stale_results_are_named_and_left_out_unless_asked_for(qapp, odd_project, tmp_path):
    with Project(odd_project) as project:
        (name,) = project.results
        project.set_qc(ODD_NAME, speed_max=2)
        save_report(project, tmp_path / "r.pdf")
        assert f"Left out, being out of date: {name}." in pdf_text(tmp_path / "r.pdf", pages=1)
        assert "Mean power density" not in pdf_text(tmp_path / "r.pdf")
        for asked in {"stale": True}, {"results": [name]}:
            blocks = compose_report(project, None, asked.get("results"), stale="stale" in asked)
            assert [block.is_stale for block in blocks if isinstance(block, Numbers)] == [True] * 2
            titles = [block.title for block in blocks if isinstance(block, Figure)]
            assert [title.startswith("OUT OF DATE") for title in titles] == [False, True, True]
            assert "Left out" not in repr(blocks)


def test_the_dialog_offers_stale_results_and_the_appendix(user, odd_project, tmp_path, monkeypatch):
    monkeypatch.setattr(dialogs, "file_to_save", lambda *_: tmp_path / "r.pdf")
    with Project(odd_project) as project:
        project.set_qc(ODD_NAME, speed_max=2)
    user.open(odd_project)
    user.press(Qt.Key.Key_P, CONTROL)
    assert user.dialog.chosen() == ([ODD_NAME], [])
    for box in user.dialog.stale, user.dialog.appendix:
        user.click(box, QPoint(8, box.height() // 2))
    user.click(user.dialog.go)
    assert "Out of date" in pdf_text(tmp_path / "r.pdf", pages=1)
    assert "Appendix: provenance" in pdf_text(tmp_path / "r.pdf")


def test_a_result_without_its_deployment_is_still_called_simulated(odd_project):
    with Project(odd_project) as project:
        blocks = compose_report(project, [], list(project.results))
    assert Text("All of the data in this report are simulated.", "warning") in blocks


def test_each_site_gets_its_own_numbers_from_a_shared_result(mooring_project, tmp_path):
    with Project(mooring_project) as project:
        project.import_files(tmp_path / "mooring.000", "N", mount_height=1, velocity_scale=2)
        result = project.run("distribution", "M", "N", height=8)
        lines = [b for b in compose_report(project) if isinstance(b, Numbers) and b.title]
    speeds = result.data["mean_speed"].values
    assert [line.headlines[0].value for line in lines] == list(speeds)
    assert speeds[1] > 1.5 * speeds[0]


def test_a_record_has_the_colour_scale_that_was_chosen_on_screen(odd_project):
    with Project(odd_project) as project:
        chosen = {"colours": {"speed": {"map": "inferno", "limits": [0.5, 1.5]}}}
        project.set_view({project.deployment(ODD_NAME).key: chosen})
        (image,) = (b.image for b in compose_report(project) if getattr(b, "image", None))
    assert (image.colours, tuple(image.scale.limits)) == ("inferno", (0.5, 1.5))
