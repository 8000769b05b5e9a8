"""Slack intervals and workable windows, against real currents left out of the fit."""

import dataclasses
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from tidewright.engine.analyses.registry import analysis_named
from tidewright.engine.core.findings import unreliable
from tidewright.engine.core.progress import no_progress
from tidewright.engine.outputs.export import export_result
from tidewright.engine.project.computing import compute
from tidewright.engine.records.selected import Selected


@pytest.fixture
def bench(data, monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[3] / "benchmarks")
    return __import__("bench_slack")


def test_a_fortnight_in_fundy_predicts_the_rest(blank, bench):
    found = bench.pooled(
        [
            bench.trials(blank, name, bench.FUNDY[name], 15, 2, work_speeds=[0.5])
            for name in ("DG_FS3", "PP_FS3", "PP_FS2")
        ]
    )
    assert 0.90 <= found["own"].mean() <= 0.99
    assert 0.90 <= found["headline"].mean() <= 0.99
    assert len(found[0.5]) > 20
    assert np.mean(found[0.5] > 2) < 0.03
    assert not found["unreliable"].any()


def test_where_no_window_is_safe_it_says_so(blank, data, finding_levels, assert_presentable):
    blank.import_files(data / "currents/PP_FS3_2012_ADCP.csv", "site", latitude=44.4)
    result = blank.run("prediction", "site")
    assert "no_workable_window" in finding_levels(result)
    assert np.isnat(result.data.workable_from).all()
    summary, table = (page.items[0] for page in result.pages())
    assert any(column.text(0).startswith("none of") for column in summary.columns)
    assert "none" in next(c.values for c in table.columns if c.label == "Workable from")
    assert_presentable(result)
    assert "no_workable_window" not in finding_levels(
        blank.run("prediction", "site", work_speed=1.2)
    )


def test_the_interval_widens_away_from_the_record(blank, add_tide):
    add_tide("site", days=16, noise=0.1)
    within, soon, later = (
        blank.run("prediction", "site", first_day=day, days=14).data.speed_interval.mean()
        for day in ("2021-03-02", "2021-03-18", "2021-09-18")
    )
    assert within < soon < later


def test_exports_say_that_it_is_the_tide_alone(blank, add_tide, tmp_path):
    add_tide("site")
    result = blank.run("prediction", "site")
    for name in "tide.nc", "tide.csv", "tide.mat":
        export_result(result, tmp_path / name)
    with xr.open_dataset(tmp_path / "tide.nc") as saved:
        assert "astronomical_tide_only" in saved.attrs["findings"]
    assert set(pd.read_csv(tmp_path / "tide.csv")["basis"]) == {"astronomical tide alone"}


def test_a_prediction_well_above_anything_measured_is_unreliable(blank, add_tide, finding_levels):
    # Where K2 cancels S2 in the record, a ratio like this one makes the springs to come huge.
    add_tide("site", start="2021-06-08", days=16)
    result = blank.run("prediction", "site", k2_ratio=0.9, days=180)
    assert finding_levels(result)["beyond_measured"] == "unreliable"
    assert not result.data.event_workable.any()
    assert "beyond_measured" not in finding_levels(blank.run("prediction", "site", days=366))


def test_a_record_that_is_unreliable_gives_no_workable_window(blank, add_tide):
    add_tide("site")
    assert blank.run("prediction", "site").data.event_workable.any()
    fault = unreliable("some_fault", "The speeds may be half what they were.", affects=("speed",))
    faulty = dataclasses.replace(blank.deployment("site"), import_findings=(fault,))
    declared = analysis_named("prediction")
    data = compute(declared, [Selected(faulty)], declared.settings(), no_progress, None)
    assert not data.event_workable.any()
    assert np.isnat(data.workable_from).all()
