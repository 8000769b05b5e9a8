"""A simulated turbine of known efficiency, from its files to its curve and on to a yield."""

import dataclasses
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from tidewright.app import cli
from tidewright.engine import Project, TidewrightError
from tidewright.engine.analyses.wake.extraction import power_extracted
from tidewright.engine.analyses.wake.settings import WakeSettings
from tidewright.engine.core.errors import NeedsAnswer
from tidewright.engine.simulate.sea_trial.record import Record
from tidewright.engine.simulate.sea_trial.turbine import Records, in_real_tide, turbine_trial
from tidewright.engine.simulate.tested_turbine import SimulatedTurbine, write_log

TURBINE = SimulatedTurbine(days=2.1, interval=20.0, shared=1.0, noise=0.08)
AREA = np.pi * 25


def levels(result):
    return {finding.code: finding.level for finding in result.findings}


def assert_efficient(result, truth=TURBINE.efficiency):
    assert result.data.working_efficiency.values == pytest.approx(truth, rel=0.02)


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    folder = tmp_path_factory.mktemp("turbine")
    with Project(folder / "test.tide", create=True) as project:
        Records.of(TURBINE).import_into(project, folder)
        yield project


@pytest.fixture(scope="module")
def result(project):
    return project.run("performance", "Profiler", "Log", **TURBINE.keys)


def add_log(project, name, time, columns):
    write_log(path := project.path.with_name("other.csv"), time, columns)
    project.import_files(path, name)


def test_efficiency_is_recovered_in_shear_turbulence_and_noise_with_an_offset_and_downtime(result):
    data = result.data
    assert data.power.dims == data.efficiency.dims == ("stage", "speed")
    working = data.where(data.complete > 0).sel(speed=slice(1.0, 1.7))
    assert working.efficiency.count() >= 10
    assert abs(working.efficiency / np.c_[[0.42, 0.38]] - 1).max() < 0.02
    expected = np.c_[[0.42, 0.38]] * 1.025 / 2 * AREA * working.bin_speed**3
    assert abs(working.power / expected - 1).max() < 0.02
    assert data.clock_offset == pytest.approx(3730, abs=15)
    assert data.noise.item() == pytest.approx(0.08, rel=0.05)
    assert (data.cut_in, data.rated_power) == pytest.approx((0.7, 160), rel=0.05)
    assert data.availability == pytest.approx(100 * TURBINE.is_available.mean(), abs=3)
    assert data.bin_minutes.sum() == pytest.approx(60 * data.hours.sum())
    assert ((data.bin_minutes >= 30) == data.complete).all()
    # 1% of speed and 1% of power, and a little from the noise and the scatter.
    share = data.working_efficiency_interval / data.working_efficiency
    assert ((share > np.hypot(0.03, 0.01)) & (share < 0.045)).all()
    profile = data.inflow.where(data.complete > 0).sel(speed=slice(1, 3)).mean(["stage", "speed"])
    assert np.polyfit(np.log(data.height), np.log(profile), 1)[0] == pytest.approx(1 / 7, rel=0.1)
    assert result.verdict == "sound"
    assert {"clock_offset", "downtime_found", "sampling_slow"} <= levels(result).keys()
    assert result.answer().headlines[0].value == pytest.approx(42, rel=0.02)


def test_a_duct_is_judged_on_its_own_area_and_a_rotor_past_betz_is_unreliable(project):
    keys = TURBINE.keys | {"diameter": 7}
    bare = project.run("performance", "Log", "Profiler", **keys)
    assert levels(bare)["efficiency_unlikely"] == "unreliable"
    ducted = project.run("performance", "Log", "Profiler", **keys, duct_diameter=10)
    assert_efficient(ducted)
    assert "2.04 times" in ducted.pages()[0].items[0].caption
    passed_on = project.run("yield", "Profiler", measured_curve=bare.name)
    assert levels(passed_on)["measured_curve_in_doubt"] == "unreliable"


def test_the_part_of_a_rotor_below_the_cells_follows_the_profile(project):
    found = project.run(
        "performance", "Profiler", "Log", **TURBINE.keys, cells_by="height", cells_from=10
    )
    assert_efficient(found)
    assert (found.data.filling_change < -4).all()
    assert levels(found)["rotor_partly_measured"] == "caution"


def test_a_rectangular_rotor(project):
    wide = dataclasses.replace(TURBINE, width=6.0, rated_power=120.0)
    add_log(project, "Wide", wide.log()[0], {"power (kW)": wide.power})
    assert_efficient(project.run("performance", "Profiler", "Wide", **wide.keys))


def test_ten_minute_means_in_negative_watts_and_local_time_with_a_status(project):
    time, power, available = TURBINE.log(30)
    status = np.where(available, np.where(power > 0, "Running", "Standby"), "Grid fault")
    time = time - np.timedelta64(9, "h")
    add_log(project, "Means", time, {"Output [W]": -1000 * power, "Operating state": status})
    found = project.run("performance", "Profiler", "Means", **TURBINE.keys)
    assert_efficient(found)
    assert found.data.clock_offset == pytest.approx(3730 - 9 * 3600, abs=60)
    assert "power_reversed" in levels(found) and "downtime_found" not in levels(found)


def test_power_in_no_unit_is_asked_about_and_in_the_wrong_one_is_explained(project):
    time, power, _ = TURBINE.log(30)
    with pytest.raises(NeedsAnswer, match="states no unit"):
        add_log(project, "Bare", time, {"power": power})
    add_log(project, "Watts", time, {"power (kW)": 1000 * power})
    found = project.run("performance", "Profiler", "Watts", **TURBINE.keys)
    assert levels(found)["power_unit_unlikely"] == "unreliable"


def test_what_cannot_be_analysed_is_explained(project):
    time, power, _ = TURBINE.log(30)
    add_log(project, "Later", time + np.timedelta64(30, "D"), {"power (kW)": power})
    for log, keys, words in (
        ("Later", TURBINE.keys, "do not overlap.*27.9 days between"),
        ("Log", {"hub_height": 11}, "Set diameter"),
        ("Log", {"diameter": 10}, "Set hub_height"),
        ("Log", {"diameter": 10, "hub_height": 30}, "Under half of a rotor"),
    ):
        with pytest.raises(TidewrightError, match=words):
            project.run("performance", "Profiler", log, **keys)


def test_ten_minute_means_at_one_level_in_a_plain_table_from_the_command_line(tmp_path):
    hours = np.arange(720) / 6
    time = np.datetime64("2025-03-01", "s") + np.arange(720) * 600
    speed = 2 * np.sin(hours / 1.9768) + 0.5 * np.sin(hours / 3.8093)
    power = np.where(abs(speed) > 0.8, 0.4 * 0.5 * AREA * abs(speed) ** 3, 0)
    write_log(tmp_path / "a.csv", time, {"east (m/s)": speed, "north (m/s)": 0 * speed})
    write_log(tmp_path / "b.csv", time + 7200, {"power (kW)": power})
    path, out = str(tmp_path / "a.tide"), str(tmp_path / "a.nc")
    for name in "ab":
        assert cli.main(["import", path, str(tmp_path / f"{name}.csv"), "--name", name]) == 0
    keys = ["--set", "diameter=10", "--set", "hub_height=9", "--set", "density=1000"]
    assert cli.main(["run", path, "performance", "a", "b", *keys, "--out", out]) == 0
    data = xr.load_dataset(out)
    assert data.efficiency.sel(speed=slice(0.9, 2)).values == pytest.approx(0.4, rel=0.005)
    assert '"caution", "code": "sampling_slow"' in data.attrs["findings"]


def test_the_curve_gives_a_yield_the_logged_power_and_outdates_it(project):
    curve = project.run("performance", "Profiler", "Log", **TURBINE.keys, bin_width=0.05)
    found = project.run("yield", "Profiler", measured_curve=curve.name, rotors=2)
    logged = dataclasses.replace(TURBINE, downtime=()).power.mean()
    assert found.data.measured_mean_power.item() == pytest.approx(2 * logged, rel=0.015)
    assert (found.data.attrs["diameter"], found.data.attrs["hub_height"]) == (10, 11)
    project.recompute(curve, hub_height=12)
    assert project.out_of_date(found) == [f"{curve.name} changed"]


@pytest.mark.parametrize(("axis", "efficiency"), [(130, 0.42), (310, 0.38)])
def test_the_curve_gives_a_wake_the_power_of_its_tide(result, axis, efficiency):
    coords = {"case": ["none", "on"], "x": [-24.0, 0, 10], "y": [0.0], "z": [-5.0]}
    speed = np.reshape([1.9, 1.9, 1.9, 1.5, 1.0, 0.8], (2, 3, 1, 1))
    wake = xr.Dataset({"speed": (tuple(coords), speed)}, coords, {"axis": axis, "spacing": 2})
    linked = {"measured_curve": {"Test": result.data}}
    extracted, _ = power_extracted(wake, WakeSettings(measured_curve="Test", linked=linked), 0)
    # Turbulence adds 3 × 0.1² along the flow, and 1.5 × 0.07² across it.
    expected = efficiency * 1.025 / 2 * AREA * 1.5**3 * 1.037
    assert extracted == pytest.approx([np.nan, expected], rel=0.025, nan_ok=True)


@pytest.mark.parametrize(
    ("fault", "days", "outcome"),
    [
        ("half a tide out", 3, "right"),
        ("summer time", 6, "right"),
        ("two profilers", 2, "right"),
        ("one profiler in the wake", 2, "flagged"),
    ],
)
def test_sea_trial(data, fault, days, outcome):
    table = pd.read_csv(Path(data, "currents/DG_FS3_2012_ADCP.csv"), index_col=0, parse_dates=True)
    record = Record.of(table.index.values, table["u"].values, table["v"].values)
    found = turbine_trial(in_real_tide(record, SimulatedTurbine(days=days, interval=30.0)), fault)
    assert (found.outcome, found.verdict == "sound") == (outcome, outcome == "right")
