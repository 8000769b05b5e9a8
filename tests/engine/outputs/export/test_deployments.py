import hashlib
import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.io import loadmat
from tidewright.engine import TidewrightError
from tidewright.engine.core.errors import Cancelled
from tidewright.engine.outputs.export import matlab
from tidewright.engine.records import deployment

COMPONENTS = ("east", "north", "up")


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    monkeypatch.setattr(deployment, "_VALUES_PER_BLOCK", 2048)


def exported(project, name, path, **keys):
    project.export(name, path, **keys)
    return xr.load_dataset(path)


def test_netcdf_holds_the_clean_data_and_says_how_they_were_made(project, mooring, data, tmp_path):
    found, clean = exported(project, "mooring", tmp_path / "out.nc"), project.read("mooring")
    assert found["east"].dims == ("time", "cell")
    for name in (*COMPONENTS, "time", "height", "cell"):
        np.testing.assert_array_equal(found[name], clean[name])
    np.testing.assert_array_equal(np.isnan(found["east"]), found["qc_flag"].isin([4, 9]))
    assert set(np.unique(found["qc_flag"])) >= {1, 4}
    assert found["latitude"].item() == 41.123456789
    raw = xr.load_dataset(tmp_path / "out.nc", decode_cf=False)
    assert all("units" in variable.attrs for variable in raw.variables.values())
    assert json.loads(found.attrs["setup"])["declination"] == -14
    assert json.loads(found.attrs["qc_recipe"])["thresholds"] == mooring.recipe.thresholds
    checksum = hashlib.sha256((data / "rdi/9991wh000.000").read_bytes()).hexdigest()
    assert checksum in found.attrs["source_files"]


def test_flags_name_the_reason_with_or_without_qc(project, meter, tmp_path):
    clean = exported(project, "meter", tmp_path / "clean.nc")
    raw = exported(project, "meter", tmp_path / "raw.nc", qc=False)
    assert clean["east"].dims == ("time",)
    assert np.isnan(clean["east"][5]) and raw["east"][5] == 9.5
    for found in clean, raw:
        reasons = found["qc_reasons"]
        bits = dict(zip(reasons.flag_meanings.split(), reasons.flag_masks, strict=True))
        assert found["qc_flag"][4:8].values.tolist() == [1, 4, 1, 9]
        assert reasons[4:8].values.tolist() == [0, bits["speed_max"], 0, bits["missing"]]


def test_a_value_that_qc_would_fill_fails_where_it_is_left_in(project, meter, tmp_path):
    project.set_qc("meter", fill_samples=1)
    assert exported(project, "meter", tmp_path / "clean.nc")["qc_flag"][5] == 3
    raw = exported(project, "meter", tmp_path / "raw.nc", qc=False)
    assert (raw["qc_flag"][5], raw["east"][5]) == (4, 9.5)


@pytest.mark.parametrize("suffix", [".nc", ".csv", ".mat"])
def test_a_profile_imports_again_with_the_same_values(project, mooring, tmp_path, suffix):
    project.export("mooring", tmp_path / f"out{suffix}")
    project.import_files(tmp_path / f"out{suffix}", "again")
    before, after = project.read("mooring"), project.read("again")
    for name in COMPONENTS:
        np.testing.assert_array_equal(after[name].astype(np.float32), before[name])
    np.testing.assert_allclose(after["height"], before["height"], atol=1e-4)
    slack = np.timedelta64(500 if suffix == ".mat" else 0, "us")
    assert np.abs(after["time"].values - before["time"].values).max() <= slack
    assert project.deployment("again").latitude == 41.123456789
    assert "density" not in after


@pytest.mark.parametrize("suffix", [".nc", ".csv"])
def test_doubles_come_back_exactly(project, meter, tmp_path, suffix):
    project.export("meter", tmp_path / f"out{suffix}")
    project.import_files(tmp_path / f"out{suffix}", "again")
    np.testing.assert_array_equal(project.read("again")["east"], project.read("meter")["east"])


def test_a_declination_given_again_is_not_applied_again(project, mooring, tmp_path):
    project.export("mooring", tmp_path / "out.nc")
    project.import_files(tmp_path / "out.nc", "again", declination=-14)
    np.testing.assert_array_equal(project.read("again")["east"], project.read("mooring")["east"])


def test_an_export_without_qc_comes_back_whole_unless_asked(project, meter, tmp_path):
    project.export("meter", tmp_path / "out.nc", qc=False)
    (kept,) = project.import_files(tmp_path / "out.nc", "kept")
    project.import_files(tmp_path / "out.nc", "flagged", use_flags="yes")
    for name in "kept", "flagged":
        project.set_qc(name, speed_max=None)
    assert project.read("kept")["east"][5, 0] == 9.5
    assert any("use_flags=yes" in note for note in kept.notes)
    assert np.isnan(project.read("flagged")["east"][5, 0])


def test_a_survey_keeps_its_track_and_cautions_and_is_not_corrected_twice(project, data, tmp_path):
    project.import_files(data / "vessel/tanana_002.PD0", "boat", draft=0.3)
    first = exported(project, "boat", tmp_path / "first.nc")
    project.import_files(tmp_path / "first.nc", "again")
    second = exported(project, "again", tmp_path / "second.nc")
    assert first["latitude"].dtype == np.float64 and first["latitude"].dims == ("time",)
    assert first.attrs["platform_motion_removed"] == "yes"
    for name in (*COMPONENTS, "latitude", "longitude", "time"):
        np.testing.assert_array_equal(second[name], first[name])
    assert second.attrs.get("cautions") == first.attrs.get("cautions")


def test_the_simulated_mark_is_carried(project, meter, tmp_path):
    meter.instrument.details["Simulated"] = "yes"
    assert "simulated" in exported(project, "meter", tmp_path / "out.nc").attrs["cautions"]
    project.import_files(tmp_path / "out.nc", "again")
    assert "These data are simulated." in project.run("metrics", "again").notes


@pytest.mark.parametrize("suffix", [".nc", ".csv", ".mat"])
@pytest.mark.parametrize(
    ("columns", "kind"),
    [
        ({"sea_level": "sea level (m)"}, "logger"),
        ({"latitude": "latitude", "longitude": "longitude"}, "gps"),
    ],
)
def test_loggers_and_tracks_export_their_own_series(project, tmp_path, columns, kind, suffix):
    values = 1.234567891 + np.arange(50) / 1000
    times = pd.date_range("2024-01-01", periods=50, freq="s")
    table = pd.DataFrame({"time": times} | dict.fromkeys(columns.values(), values))
    table.to_csv(tmp_path / "in.csv", index=False)
    project.import_files(tmp_path / "in.csv", "record")
    project.export("record", tmp_path / f"out{suffix}")
    (again,) = project.import_files(tmp_path / f"out{suffix}", "again")
    assert again.instrument.kind == kind
    for name in columns:
        np.testing.assert_allclose(again.raw.read(name, slice(0, 50)), values, rtol=1e-15)


def test_csv_is_plain_and_long(project, mooring, meter, tmp_path):
    project.export("mooring", tmp_path / "profile.csv")
    project.export("meter", tmp_path / "point.CSV")
    profile, point = pd.read_csv(tmp_path / "profile.csv"), pd.read_csv(tmp_path / "point.CSV")
    velocities = ["east (m/s)", "north (m/s)", "up (m/s)", "qc_flag"]
    assert list(profile)[:7] == ["time (UTC)", "cell", "height (m)", *velocities]
    assert list(point)[:5] == ["time (UTC)", *velocities]
    assert len(profile) == mooring.samples * mooring.cells
    assert pd.to_datetime(profile["time (UTC)"]).iloc[-1] == mooring.end


def test_mat_has_datenums(project, meter, tmp_path):
    project.export("meter", tmp_path / "out.mat")
    found = loadmat(tmp_path / "out.mat", simplify_cells=True)
    assert found["time"][0] == 739_312  # datenum(2024, 3, 1)
    assert found["units"]["east"] == "m s-1"


def test_a_mat_file_past_the_limit_is_refused_at_once(project, meter, tmp_path, monkeypatch):
    monkeypatch.setattr(matlab, "MAX_MEGABYTES", 0.01)
    shares = []
    with pytest.raises(TidewrightError, match="ncread"):
        project.export("meter", tmp_path / "out.mat", progress=shares.append)
    assert max(shares) == 0 and not list(tmp_path.glob("*out*"))


@pytest.mark.parametrize(
    ("name", "words"),
    [("out.xlsx", r"\.nc, \.csv or \.mat"), ("meter.csv", "imported from"), ("no/a.nc", "folder")],
)
def test_a_bad_target_is_refused_and_nothing_changes(project, meter, tmp_path, name, words):
    before = {path: path.read_bytes() for path in tmp_path.glob("*.csv")}
    with pytest.raises(TidewrightError, match=words):
        project.export("meter", tmp_path / name)
    assert {path: path.read_bytes() for path in tmp_path.glob("*.csv")} == before


@pytest.mark.parametrize("suffix", [".nc", ".csv", ".mat"])
def test_cancelling_keeps_the_older_file(project, meter, tmp_path, suffix):
    def cancel(share):
        if share > 0:
            raise Cancelled

    (path := tmp_path / f"out{suffix}").write_text("older")
    with pytest.raises(Cancelled):
        project.export("meter", path, progress=cancel)
    assert path.read_text() == "older" and list(tmp_path.glob("*out*")) == [path]


def test_times_are_seconds_that_every_tool_reads_back_to_the_microsecond(
    blank, import_pings, tmp_path
):
    time = np.datetime64("2025-01-01T23:00", "ms") + np.arange(400) * 1_234_570
    import_pings(time=time, velocity=np.ones((400, 2, 3)))
    found = exported(blank, "A", tmp_path / "out.nc")
    np.testing.assert_array_equal(found["time"], time)
    assert found["time"].encoding["units"] == "seconds since 2025-01-01 00:00:00"


def test_a_track_is_listed_by_the_file_so_that_cdo_keeps_the_currents(project, data, tmp_path):
    project.import_files(data / "vessel/tanana_002.PD0", "boat")
    found = exported(project, "boat", tmp_path / "out.nc")
    assert {"latitude", "longitude"} <= found["east"].coords.keys()
    raw = xr.load_dataset(tmp_path / "out.nc", decode_cf=False)
    assert "latitude" not in raw["east"].attrs["coordinates"]
