import json
import shutil
import subprocess
import sys

import h5py
import pytest
from tidewright.app import cli
from tidewright.engine import Project
from tidewright.engine.project import listing, stored_listing
from tidewright.engine.simulate.mooring import Mooring

LOADED = """
import sys
from tidewright.app.cli import main
assert main(sys.argv[1:]) == 0
print(*sys.modules, file=sys.stderr)
"""
SLOW = ("xarray", "pandas", "scipy", "gsw", "pyproj", "PySide6")
SLOW_LAYERS = ("readers", "analyses", "records", "outputs", "science", "simulate")


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    folder = tmp_path_factory.mktemp("info")
    Mooring(200, 900, cells=6).write(folder / "a.000")
    start = ["import", str(folder / "p.tide"), str(folder / "a.000")]
    assert cli.main([*start, "--name", "A", "--set", "mount_height=0.7"]) == 0
    assert cli.main([*start, "--name", "B"]) == 0
    with Project(folder / "p.tide") as project:
        project.set_setup("B", pressure_from="A")
        project.run("metrics", "B")
    return folder


@pytest.fixture
def path(made, tmp_path):
    return shutil.copy(made / "p.tide", tmp_path / "p.tide")


@pytest.fixture
def said(path, capsys):
    def say(*flags):
        capsys.readouterr()
        assert cli.main(["info", str(path), *flags]) == 0
        return capsys.readouterr().out

    return say


def forget_listing(path):
    with h5py.File(path, "r+") as hdf:
        del hdf[stored_listing.LISTING]


def test_it_loads_no_reader_analysis_or_slow_library(path):
    done = subprocess.run(
        [sys.executable, "-c", LOADED, "info", path], capture_output=True, text=True, check=True
    )
    assert "2 deployments, 1 result" in done.stdout
    slow = (*SLOW, *(f"tidewright.engine.{layer}" for layer in SLOW_LAYERS))
    assert set(done.stderr.split()) & {"h5py", *slow} == {"h5py"}


CHANGES = {
    "qc": lambda project: project.set_qc("B", correlation_min=99),
    "a linked record": lambda project: project.set_setup("A", pressure_offset=9),
    "selection": lambda project: project.save_selection("A", "Flood", stage="flood"),
    "result": lambda project: project.delete(*project.results.values()),
}


@pytest.mark.parametrize("change", CHANGES.values(), ids=CHANGES)
def test_the_stored_listing_says_what_a_fresh_one_would(path, said, change):
    before = said("--json")
    with Project(path) as project:
        change(project)
    assert stored_listing.current_listing(path)
    stored = said(), said("--json")
    forget_listing(path)
    assert stored == (said(), said("--json")) and stored[1] != before


def test_a_change_that_was_never_listed_is_seen(path, said):
    project = Project(path)
    project.set_setup("B", declination=3)
    project.store.close()  # as when the program is killed
    assert stored_listing.current_listing(path) is None
    assert "out of date: the setup of B changed" in said()


def test_a_changed_file_outside_the_project_is_seen(path, said):
    curve = path.with_name("curve.csv")
    curve.write_text("speed,power\n0,0\n1,2\n3,90\n")
    with Project(path) as project:
        project.run("yield", "A", curve_file=str(curve), hub_height=4.7, diameter=4)
    assert "out of date" not in said()
    curve.write_text("speed,power\n0,0\n1,3\n3,90\n")
    assert "the file curve.csv changed" in said()


def test_another_version_lists_afresh(path, monkeypatch):
    monkeypatch.setattr(stored_listing, "VERSION", "99")
    assert stored_listing.current_listing(path) is None


def test_a_script_stores_a_first_listing_only_for_a_large_record(path, said, monkeypatch):
    forget_listing(path)
    with Project(path) as project:
        project.set_setup("B", declination=3)
    assert stored_listing.current_listing(path) is None
    monkeypatch.setattr(listing, "is_worth_keeping", lambda _: True)
    with Project(path) as project:
        project.set_setup("B", declination=4)
    assert stored_listing.current_listing(path)
    assert json.loads(said("--json"))["deployments"][1]["setup"]["declination"] == 4
