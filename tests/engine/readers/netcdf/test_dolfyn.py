"""Files saved by dolfyn must give the earth velocities that dolfyn itself computes."""

import functools
import shutil

import numpy as np
import pytest
from tidewright.engine import Project
from tidewright.engine.records.pings import Pings

pytestmark = pytest.mark.filterwarnings("ignore")


@pytest.fixture(scope="module")
def dolfyn():
    from mhkit import dolfyn

    return dolfyn


@pytest.fixture(scope="module")
def load(dolfyn, data, tmp_path_factory):
    folder = tmp_path_factory.mktemp("dolfyn")
    read = functools.cache(lambda name: dolfyn.read(shutil.copy(data / name, folder), nens=60))
    return lambda name: read(name).copy(deep=True)


@pytest.fixture
def imported(dolfyn, tmp_path):
    with Project(tmp_path / "campaign.tide", create=True) as project:

        def imported(source, **keys):
            path = source
            if not hasattr(source, "suffix"):
                dolfyn.save(source.copy(deep=True), str(path := tmp_path / "saved.nc"))
            deployment = project.import_files(path, str(len(project.deployments)), **keys)[0]
            deployment = project.set_qc(deployment.name, map_tilt=False)  # as in dolfyn
            return Pings(deployment, slice(0, min(20, deployment.samples)))

        yield imported


def earth_velocity(dolfyn, dataset):
    """(time, east north up, cell)"""
    earth = dolfyn.rotate2(dataset, "earth", inplace=False)
    velocity = earth["vel" if "vel" in earth else "vel_avg"].values
    velocity = np.where(np.abs(velocity) > 32.7, np.nan, velocity)
    if "Signature" in earth.inst_model:
        velocity[2] = velocity[2:].mean(axis=0)
    return np.moveaxis(velocity[:3].reshape(3, -1, velocity.shape[-1]), -1, 0)


@pytest.mark.parametrize(
    ("name", "frames", "looks_up"),
    [
        ("rdi/RDI_test01.000", ("beam", "inst", "earth", "principal"), True),
        ("signature/Sig500_Echo.ad2cp", ("beam", "inst", "earth"), False),
        ("signature/Sig100_avg.ad2cp", ("earth",), True),
        ("nortek/AWAC_test01.wpr", ("beam", "earth"), True),
        ("nortek/vector_data_imu01.VEC", ("beam", "inst", "earth"), None),
    ],
)
def test_every_frame_gives_dolfyns_earth_velocities(dolfyn, load, imported, name, frames, looks_up):
    dataset = load(name)
    dolfyn.set_declination(dataset, 12.0)
    dataset.attrs["principal_heading"] = 35.0
    expected = earth_velocity(dolfyn, dataset)
    assert np.isfinite(expected).any()
    for frame in frames:
        pings = imported(dolfyn.rotate2(dataset, frame, inplace=False), declination=12)
        np.testing.assert_allclose(pings.velocity, expected[:20], atol=1e-3, err_msg=frame)
        assert looks_up in (None, pings.deployment.situation.looks_up)
        assert (pings.beams[:, 2] > 0).all() or pings.deployment.instrument.kind == "point"


@pytest.mark.parametrize(
    "name", ["vessel/vmdas02_os.ENR", "vessel/winriver01.PD0", "signature/Sig1000_IMU.ad2cp"]
)
def test_a_saved_file_agrees_with_its_raw_file(load, imported, data, name):
    saved, raw = imported(load(name)), imported(data / name)
    assert saved.deployment.situation.reference == raw.deployment.situation.reference
    assert np.isfinite(raw.velocity).any()
    np.testing.assert_allclose(saved.velocity, raw.velocity, atol=1e-3)
    np.testing.assert_allclose(saved["correlation"], raw["correlation"], atol=1e-3)
    np.testing.assert_allclose(saved["echo"], raw["echo"], atol=1e-3)
    # Only the first pings are saved, so the usual speed of sound that scales the cells differs.
    both = saved.deployment, raw.deployment
    np.testing.assert_allclose(*(d.raw.grids["range"].range for d in both), atol=1e-3)
    assert len({(d.instrument.cell_sound_speed, d.instrument.phased_array) for d in both}) == 1


def test_a_head_that_looked_down_is_not_taken_to_look_up(load, imported, data):
    name = "nortek/AQD_HR.prf"
    saved, raw = imported(load(name)), imported(data / name)
    assert saved.deployment.situation.looks_up is raw.deployment.situation.looks_up is False
    np.testing.assert_allclose(saved.velocity, raw.velocity, atol=1e-3)


def test_motion_that_was_removed_is_not_removed_again(load, imported):
    pings = imported(load("vessel/winriver01.PD0"), motion_removed="yes")
    np.testing.assert_array_equal(pings.velocity, pings.measured_velocity)


def test_a_range_offset_is_taken_off_so_that_mount_height_counts_once(dolfyn, load, imported):
    dataset = load("rdi/RDI_test01.000")
    ranges = dataset["range"].values.copy()
    dolfyn.adp.clean.set_range_offset(dataset, 1.5)
    deployment = imported(dataset, mount_height=1.5).deployment
    np.testing.assert_allclose(deployment.levels["height"], ranges + 1.5, atol=1e-3)


def test_a_velocity_that_was_added_to_the_file_is_not_lost_in_silence(load, imported):
    dataset = load("signature/Sig1000_IMU.ad2cp")
    dataset["vel_smoothed"] = dataset["vel"]
    deployment = imported(dataset).deployment
    details = deployment.instrument.details
    assert "'vel'" in details["Read"] and "'vel_smoothed': may be velocity" in details["Left out"]
    assert "velocity_left_out" in {finding.code for finding in deployment.import_findings}
