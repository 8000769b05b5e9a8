"""One action from a new mooring to its report."""

import re
import unicodedata

import pytest
from pypdf import PdfReader
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from tidewright.app import cli
from tidewright.app.report import pdf
from tidewright.engine import Project, TidewrightError
from tidewright.engine.project import assessing
from tidewright.engine.simulate.mooring import Mooring
from tidewright.widgets.basics import dialogs

STANDARD = ["metrics", "distribution", "profile", "yield", "harmonics"]


def page_texts(path):
    texts = (page.extract_text() for page in PdfReader(path).pages)
    return [" ".join(unicodedata.normalize("NFKC", text).split()) for text in texts]


@pytest.fixture
def new_mooring(tmp_path):
    """Sixteen simulated days, with nothing set up."""
    Mooring(samples=16 * 288, spike_share=0).write(tmp_path / "m.000")
    with Project(tmp_path / "new.tide", create=True) as project:
        project.import_files(tmp_path / "m.000", "North", simulated=True)
    return project.path


def test_a_mooring_is_assessed_in_ten_pages_that_open_on_its_answer(qapp, new_mooring, tmp_path):
    keys = ["mount_height=1", "latitude=48.15", "longitude=-122.69", "hub_height=8"]
    command = ["assess", str(new_mooring), "North", str(tmp_path / "a.pdf")]
    assert cli.main([*command, *(f"--set={key}" for key in keys)]) == 0
    pages = page_texts(tmp_path / "a.pdf")
    assert len(pages) <= 10
    with Project(new_mooring) as project:
        assert [result.analysis for result in project.results.values()] == STANDARD
        for result in project.results.values():
            answer = result.answer()
            first = answer.headlines[0]
            assert first.label in pages[0] and f"{first.number} " in pages[0]
            assert result.analysis == "profile" or re.search(r"\b8(\.\d)? m above", answer.place)
    for expected in "Where the measurements", "are simulated", "Declination is not set":
        assert expected in pages[0]
    text = " ".join(pages)
    assert "too slow to follow waves" in text
    assert not re.findall(r"[a-z]+_[a-z]+", text)


def test_assessing_again_replaces_its_own_results_and_no_others(mooring_project):
    with Project(mooring_project) as project:
        mine = project.run("metrics", "M", hub_height=5)
        first = project.assess("M", hub_height=8)
        names = list(project.results)
        assert project.assess("M").results == first.results  # not even recomputed
        again = project.assess("M", hub_height=9, declination=15)
        assert list(project.results) == names
        assert project.results[mine.name].settings["hub_height"] == 5
        assert again.results[0].settings["hub_height"] == 9
        assert not any(map(project.out_of_date, again.results))


def test_bad_keys_and_a_failed_save_stop_it(mooring_project, monkeypatch):
    def full_disk(*_):
        raise TidewrightError("The disk is full.") from OSError()

    with Project(mooring_project) as project:
        with pytest.raises(TidewrightError, match="Did you mean hub_height"):
            project.assess("M", hub_hieght=8, declination=3)
        assert project.deployment("M").setup.declination is None
        store = project._store_result
        monkeypatch.setattr(
            project, "_store_result", lambda *a: full_disk() if project.results else store(*a)
        )
        with pytest.raises(TidewrightError, match="disk is full"):
            project.assess("M")


def test_it_asks_only_for_what_is_missing(sites):
    with Project(sites) as project:
        deployment = project.set_setup("A", flood_direction=130)
        assert [field.key for field in assessing.questions(deployment)] == [
            "hub_height",
            "diameter",
        ]


def test_the_button_asks_then_assesses_and_writes(user, mooring_project, tmp_path, monkeypatch):
    monkeypatch.setattr(dialogs, "file_to_save", lambda *_: tmp_path / "a.pdf")
    user.open(mooring_project)
    for hub in "8", "9":
        user.click(user.page.cornerWidget())
        form = user.dialog.form
        if hub == "8":
            user.type(form.editor("latitude"), "48 9 N")
            user.type(form.editor("longitude"), "122.69W")
            assert 14 < form.values()["declination"] < 17
        user.type(form.editor("hub_height"), hub)
        user.click(user.dialog.go)
        assert f"At hub height, {hub} m" in page_texts(tmp_path / "a.pdf")[0]
        assert [result.analysis for result in user.project.results.values()] == STANDARD
    assert 14 < user.project.deployment("M").setup.declination < 17
    assert len(user.workspace.tree.by_place) > len(STANDARD)
    assert user.window.job_bar.open.text() == "Open the report"


@pytest.mark.parametrize("how", ["cancel", "close"])
def test_it_can_be_stopped_while_the_pages_are_drawn(user, sites, tmp_path, monkeypatch, how):
    monkeypatch.setattr(dialogs, "file_to_save", lambda *_: tmp_path / "a.pdf")
    paint = pdf._paint

    def cancel_then_paint(*arguments):
        if how == "cancel":
            QTest.mouseClick(user.window.job_bar.cancel, Qt.MouseButton.LeftButton)
        else:
            user.window.jobs.stop_all()  # as closing the project does, on this thread
        paint(*arguments)

    monkeypatch.setattr(pdf, "_paint", cancel_then_paint)
    user.open(sites)
    user.click_tree("A")
    user.window.menus.actions["Assess the site"].trigger()
    user.click(user.dialog.go)
    assert user.project.results
    assert not list(tmp_path.glob("*.pdf*"))
