"""A result that rests on another follows it."""

import dataclasses

import numpy as np
import pytest
import xarray as xr
from tidewright.engine import Project, TidewrightError
from tidewright.engine.analyses.analysis import Analysis
from tidewright.engine.analyses.registry import ANALYSES
from tidewright.engine.core.settings import LinkedSettings, Settings, setting


@dataclasses.dataclass(frozen=True)
class Scale(Settings):
    times: float = setting(1.0, "Times", "")


@dataclasses.dataclass(frozen=True)
class Parts(LinkedSettings):
    parts: str | None = setting(None, "Parts", "", result_of="mean", several=True)


def mean(selections, settings, _progress):
    return xr.Dataset({"value": settings.times * selections[0].averaged(0)["east"].mean().item()})


def total(_selections, settings, _progress):
    return xr.Dataset({"value": sum(d["value"].item() for d in settings.linked["parts"].values())})


@pytest.fixture
def project(blank, import_pings, monkeypatch):
    for name, kind, compute in ("mean", Scale, mean), ("total", Parts, total):
        analysis = Analysis(name, name.title(), "", kind, compute, lambda *_: [], lambda _: None)
        monkeypatch.setitem(ANALYSES, name, analysis)
    import_pings(velocity=np.broadcast_to([1.0, 0, 0], (8, 2, 3)))
    blank.import_files(blank.path.with_name("a.000"), "B", preset="none")
    return blank


def value(result):
    return pytest.approx(result.data["value"].item(), abs=0.02)


def test_it_is_out_of_date_once_its_source_changes_and_not_when_that_is_renamed(project):
    source = project.run("mean", "A")
    result = project.run("total", "B", parts=source.name)
    project.rename_result(source, "First; of two")
    assert project.out_of_date(result) == []
    project.recompute(project.results["First; of two"], times=3)
    assert project.out_of_date(result) == ["First; of two changed"]
    result = project.recompute(result, parts=source.name)
    assert (value(result), result.settings["parts"]) == (3, "First; of two")
    project.close()
    with Project(project.path) as reopened:
        assert reopened.out_of_date(reopened.results[result.name]) == []
        reopened.delete(reopened.results["First; of two"])
        assert reopened.out_of_date(result) == ["First; of two was deleted"]


def test_recomputing_brings_a_stale_source_up_to_date_first(project):
    source = project.run("mean", "A")
    result = project.run("total", "B", parts=source.name)
    project.set_setup("A", velocity_scale=2)
    assert project.out_of_date(result) == ["Mean of A is out of date"]
    assert value(project.recompute(result)) == 2
    assert not any(map(project.out_of_date, project.results.values()))


def test_names_latest_and_all(project):
    with pytest.raises(TidewrightError, match=r"no result of Mean\. Run that first"):
        project.run("total", "B", parts="latest")
    project.run("mean", "A")
    every = project.run("total", "B", parts="all")
    project.run("mean", "A", times=10)
    assert project.out_of_date(every) == ["Mean of A (2) was added"]
    assert value(project.recompute(every)) == 11
    assert value(project.run("total", "B", parts="latest")) == 10
    assert value(project.run("total", "B", parts="Mean of A;Mean of A (2)")) == 11
    with pytest.raises(TidewrightError, match=r"called 'Total of B'.*'Mean of A \(2\)', 'latest'"):
        project.run("total", "B", parts="Total of B")
