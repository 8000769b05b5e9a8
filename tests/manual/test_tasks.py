"""Each task's commands run as they are printed, from raw files to a report."""

import shutil

import pytest
from tidewright.app import cli
from tidewright.app.report import saving
from tidewright.engine import Project
from tidewright.engine.simulate.mooring import Mooring
from tidewright.engine.simulate.survey import Survey
from tidewright.engine.simulate.tested_turbine import SimulatedTurbine, write_log
from tidewright.engine.simulate.turbulence import Channel


@pytest.fixture
def walk(printed, tmp_path, monkeypatch, capsys):
    """Runs a page's commands, and gives the verdict of each analysis that is up to date.

    The report is composed but not drawn, which would take most of the time and has its own tests.
    """
    reports = []
    monkeypatch.setattr(saving, "write_report", lambda blocks, *_: reports.append(blocks))

    def run(name):
        monkeypatch.chdir(tmp_path)
        for arguments in printed.commands_in(printed.ROOT / "docs" / "tasks" / name):
            assert cli.main(arguments) == 0, (arguments, capsys.readouterr().err)
        (blocks,) = reports
        assert len(blocks) > 5
        with Project(next(tmp_path.glob("*.tide")), read_only=True) as project:
            current = [r for r in project.results.values() if not project.out_of_date(r)]
            return {result.analysis: result.verdict for result in current}

    return run


def test_a_mooring(walk, tmp_path):
    mooring = Mooring(samples=1440, interval=1800, cells=22, water_depth=21, deck_samples=2)
    mooring.write(tmp_path / "north.000")
    verdicts = walk("mooring.md")
    assert {verdicts[name] for name in ("metrics", "harmonics", "yield", "prediction")} == {"sound"}


def test_an_adv(walk, tmp_path):
    Channel(bursts=2).write_adv(tmp_path / "adv.vec")
    assert walk("adv.md") == {"turbulence": "sound", "strumming": "sound"}


def test_a_boat_survey(walk, tmp_path):
    Survey(interval=8.0, cells=20, heading_error=3.0).write(tmp_path / "laps.ENX")
    assert walk("boat-survey.md") == {"racetrack": "sound"}


def test_a_gauging(walk, tmp_path, data):
    shutil.copytree(data / "gaugings" / "04180500_236", tmp_path, dirs_exist_ok=True)
    (tmp_path / "04180500_236.mmt").rename(tmp_path / "gauging.mmt")
    assert walk("gauging.md").keys() == {"section"}


def test_a_turbine_test(walk, tmp_path):
    turbine = SimulatedTurbine(days=1.0, downtime=())
    turbine.write_profiler(tmp_path / "inflow.000", turbine.velocity())
    time, power, _ = turbine.log()
    write_log(tmp_path / "log.csv", time, {"power (kW)": power})
    assert walk("turbine-test.md").keys() == {"performance"}
