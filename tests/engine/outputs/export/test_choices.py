import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.io import loadmat
from tidewright.app import cli
from tidewright.engine import TidewrightError


@pytest.mark.parametrize("minutes", [0, 120])
def test_an_export_holds_what_read_gives_for_the_same_keys(project, mooring, tmp_path, minutes):
    start = mooring.start + np.timedelta64(1, "D")
    keys = {"start": start, "end": start + np.timedelta64(2, "D"), "cells_from": 3, "cells_to": 6}
    keys |= {"speed_from": 0.03, "average_minutes": minutes}
    expected = project.read("mooring", **keys)
    assert 5 < expected.sizes["time"] < mooring.samples / 2
    for suffix in "nc", "csv", "mat":
        project.export("mooring", tmp_path / f"out.{suffix}", **keys)
    found = xr.load_dataset(tmp_path / "out.nc")
    assert np.abs(found["time"].values - expected["time"].values).max() < np.timedelta64(1, "us")
    assert found["cell"].values.tolist() == [3, 4, 5, 6]
    np.testing.assert_array_equal(found["east"].isnull(), found["qc_flag"].isin([4, 9]))
    for east in (
        found["east"].values,
        pd.read_csv(tmp_path / "out.csv")["east (m/s)"].values.reshape(-1, 4),
        loadmat(tmp_path / "out.mat")["east"],
    ):
        np.testing.assert_allclose(east, expected["east"], atol=1e-6)
    (again,) = project.import_files(tmp_path / "out.nc", "again")
    assert again.samples == expected.sizes["time"]


def test_means_of_angles_go_the_short_way_round(blank, import_pings, tmp_path):
    import_pings(velocity=np.ones((120, 2, 3)), heading=np.tile([350.0, 20.0], 60))
    blank.export("A", tmp_path / "out.nc", average_minutes=1)
    np.testing.assert_allclose(xr.load_dataset(tmp_path / "out.nc")["heading"], [5, 5], atol=0.01)


def test_echo_and_correlation_are_those_that_dolfyn_reads(project, data, tmp_path):
    from mhkit import dolfyn

    raw = data / "rdi/RDI_test01.000"
    project.import_files(raw, "A")
    project.close()
    keys = [f"--set={key}" for key in ("echo=yes", "correlation=yes", "sensors=no")]
    assert cli.main(["export", str(project.path), "A", str(tmp_path / "out.nc"), *keys]) == 0
    found, peer = xr.load_dataset(tmp_path / "out.nc"), dolfyn.read(str(raw))
    found = found.isel(time=slice(peer.sizes["time"]))
    assert "temperature" not in found
    # Beams may be numbered otherwise, and dolfyn keeps the counts.
    for name, counts, scale in (
        ("echo", peer["amp"], 0.45),
        ("correlation", peer["corr"], 100 / 255),
    ):
        ours = np.sort([found[f"{name}_{beam}"].values.T for beam in (1, 2, 3, 4)], axis=0)
        np.testing.assert_allclose(ours, np.sort(counts.values, axis=0) * scale, rtol=0.05)


def test_what_cannot_be_written_is_refused(project, meter, tmp_path):
    with pytest.raises(TidewrightError, match="no echo"):
        project.export("meter", tmp_path / "out.nc", echo=True)
    with pytest.raises(TidewrightError, match="holds no sample"):
        project.export("meter", tmp_path / "out.nc", start="2030-01-01")
    assert not list(tmp_path.glob("out*"))
