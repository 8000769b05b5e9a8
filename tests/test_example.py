"""The example campaign, as `tidewright demo` writes it."""

import copy
import functools
import json
import locale

import pytest
import xarray as xr
from tidewright.app import cli
from tidewright.engine import Project
from tidewright.engine.analyses.analysis import Question
from tidewright.engine.analyses.registry import ANALYSES
from tidewright.engine.outputs.export import export_result, maps_of
from tidewright.engine.outputs.report import compose_report
from tidewright.engine.outputs.wording import findings_by_label
from tidewright.engine.records.health.setup import SIMULATED


@pytest.fixture
def cf_errors(monkeypatch):
    """What the IOOS compliance checker finds in a file against the requirements of CF 1.8."""
    # Its units library cannot put back a locale such as C.UTF-8, which Qt may have set.
    locale.setlocale(locale.LC_NUMERIC, "C")
    from compliance_checker.base import BaseCheck
    from compliance_checker.cf import util
    from compliance_checker.cf.cf import CF1_8Check
    from compliance_checker.suite import CheckSuite
    from netCDF4 import Dataset

    def remembered(search):
        cached = functools.cache(search)
        return lambda *arguments, **keys: copy.copy(cached(*arguments, **keys))

    # It searches the whole file again for each variable, which takes minutes.
    for name in (
        "coordinate_dimension_matrix",
        "get_auxiliary_coordinate_variables",
        "get_axis_variables",
        "get_bounds_variables",
        "get_cell_boundary_variables",
        "get_climatology_variable",
        "get_coordinate_variables",
        "get_forecast_metadata_variables",
        "get_instrument_variables",
        "get_latitude_variables",
        "get_longitude_variables",
        "get_platform_variables",
        "get_time_variable",
        "get_time_variables",
        "get_z_variables",
        "is_geophysical",
    ):
        monkeypatch.setattr(util, name, remembered(getattr(util, name)))
    monkeypatch.setattr(util, "StandardNameTable", functools.cache(util.StandardNameTable))
    # It describes the whole file for each variable too, as the key to what it remembers itself.
    monkeypatch.setattr(Dataset, "__str__", functools.cache(Dataset.__str__))

    def check(path):
        suite = CheckSuite()
        suite.checkers = {"cf": CF1_8Check}
        with suite.load_dataset(str(path)) as file:
            groups, crashed = suite.run_all(file, ["cf"])["cf"]
        # That check subtracts one value from the next, so it cannot take names.
        assert crashed.keys() <= {"check_coordinate_variables_strict_monotonicity"}
        assert len(groups) > 10
        failed = (group for group in groups if group.value[0] < group.value[1])
        return [text for group in failed if group.weight == BaseCheck.HIGH for text in group.msgs]

    return check


def test_the_example_shows_every_analysis_and_says_that_it_is_simulated(
    tmp_path, capsys, cf_errors, assert_worded
):
    path = tmp_path / "example.tide"
    assert cli.main(["demo", str(path)]) == 0
    assert "simulated" in capsys.readouterr().out
    assert cli.main(["demo", str(path)]) == 1, "an existing project is never replaced"
    with Project(path, read_only=True) as project:
        results = {result.analysis: result for result in project.results.values()}
        assert results.keys() == ANALYSES.keys()
        for result in results.values():
            assert SIMULATED.text in result.notes
            assert not project.out_of_date(result)
            answer = result.answer(pages := result.pages())
            assert_worded(pages, answer, result.controls, findings_by_label(result))
            assert ANALYSES[result.analysis].question != Question.OTHER
            assert 2 <= len(answer.headlines) <= 6, result.name
            assert not any(headline.is_missing for headline in answer.headlines), result.name
            assert 1 <= len(answer.pictures) <= 2, result.name

        for name, result in results.items():
            export_result(result, tmp_path / f"{name}.nc")
            assert not cf_errors(tmp_path / f"{name}.nc"), name
        smallest_last = sorted(project.deployments.values(), key=lambda d: -d.samples)
        for kind, one in {
            (d.instrument.kind, d.situation.reference): d for d in smallest_last
        }.items():
            project.export(one.name, tmp_path / "deployment.nc")
            assert not cf_errors(tmp_path / "deployment.nc"), kind

        with xr.open_dataset(tmp_path / "wake.nc") as exported:
            assert set(exported["deficit"].dims) == {"case", "x", "y", "z"}
        with xr.open_dataset(tmp_path / "turbulence.nc") as exported:
            reason = exported["stress_reason"]
            assert reason.attrs["flag_values"].dtype == reason.dtype
        assert maps_of(results["racetrack"], {})
        export_result(results["racetrack"], tmp_path / "bins.geojson")
        features = json.loads((tmp_path / "bins.geojson").read_text(encoding="utf-8"))["features"]
        assert {"Polygon", "LineString"} <= {feature["geometry"]["type"] for feature in features}

        assert_worded(report := compose_report(project))
        captions = [getattr(block, "caption", "") for block in report]
        assert any(captions)
        assert not [text for text in captions if "Click" in text or "Drag" in text]
