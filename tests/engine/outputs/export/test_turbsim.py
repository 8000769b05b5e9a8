"""TurbSim's input, as OpenFAST's own Python reader and its Fortran's line counts take it."""

import numpy as np
import pytest
from openfast_io.turbsim_util import TurbsimReader
from tidewright.app import cli
from tidewright.engine import Project, TidewrightError
from tidewright.engine.simulate.turbulence import Channel


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("turbsim")
    channel = Channel(bursts=2, burst_interval=4 * 3600 + 600, cells=6)
    channel.write_profiler(folder / "a.ad2cp")
    with Project(folder / "a.tide", create=True) as project:
        setup = {"mount_height": 0.9, "declination": 0, "flood_direction": channel.flood}
        project.import_files(folder / "a.ad2cp", "Å B", **setup)
    return folder / "a.tide"


def table(path):
    """Three lines of heading, a count, three scales, and four more lines of heading."""
    lines = path.read_text(encoding="ascii").splitlines()
    assert [float(line.split()[0]) for line in lines[4:7]] == [1, 1, 1]
    rows = np.loadtxt(lines[11:])
    assert len(rows) == int(lines[3].split()[0])
    assert (np.diff(rows[:, 0]) > 0).all()
    return rows


def test_an_independent_reader_finds_the_measured_inflow(site, tmp_path):
    keys = "--set", "hub_height=5", "--set", "grid_size=8"
    assert cli.main(["run", str(site), "design", "Å B", *keys, "--out", f"{tmp_path}/in.inp"]) == 0
    with Project(site, read_only=True) as project:
        data = list(project.results.values())[-1].data
    case = data.isel(stage=data.turbsim_stage, speed_class=data.turbsim_class)
    hub = case.sel(cell=data.hub_cell)

    read = TurbsimReader()
    read.read_input_file(tmp_path / "in.inp")
    assert (read.TurbModel, read.WindProfileType, read.WrADFF) == ('"USRINP"', '"USR"', "True")
    assert (read.ScaleIEC, read.PC_VW, read.CTStartTime) == ("0", '"none"', "10")
    assert float(read.HubHt) == pytest.approx(float(hub["cell_height"]), abs=1e-3)
    assert float(read.GridHeight) == float(read.GridWidth) == 8

    height, speed, _ = table(tmp_path / read.ProfileFile).T
    assert height[[0, -1]] == pytest.approx(float(read.HubHt) + np.array([-4, 4]), abs=1e-3)
    assert np.interp(float(read.HubHt), height, speed) == pytest.approx(float(read.URef), abs=1e-3)
    law = np.log(height / Channel.roughness) / np.log(float(read.HubHt) / Channel.roughness)
    assert speed == pytest.approx(float(read.URef) * law, rel=0.04)

    spectra = table(tmp_path / read.UserFile)
    assert (spectra > 0).all()
    assert spectra[-1, 0] == pytest.approx(0.5 / float(read.TimeStep))
    # TurbSim takes the spectrum at multiples of 1 / AnalysisTime.
    step = 1 / float(read.AnalysisTime)
    variance = step * np.interp(np.arange(step, spectra[-1, 0], step), *spectra.T[:2]).sum()
    assert 100 * variance**0.5 / float(read.URef) == pytest.approx(float(hub["intensity"]), 0.03)


def test_what_cannot_be_exported_is_explained_and_writes_nothing(site, tmp_path):
    with Project(site) as project:
        with pytest.raises(TidewrightError, match="comes from design conditions"):
            project.export_result(project.run("metrics", "Å B"), tmp_path / "a.inp")
        with pytest.raises(TidewrightError, match="reaches the seabed"):
            project.export_result(project.run("design", "Å B", grid_size=30), tmp_path / "a.inp")
    assert not list(tmp_path.iterdir())
