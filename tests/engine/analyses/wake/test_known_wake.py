"""A simulated campaign, from AD2CP bytes and an NMEA log to the numbers that were put in."""

import numpy as np
import pytest
from tidewright.engine import Project
from tidewright.engine.simulate.wake import River

RIVER, CALM = River(), River(peak_deficit=0)
BOX = {"box_x_to": 40, "box_y_from": -8, "box_y_to": 8, "density": 1000}


@pytest.fixture(scope="module")
def campaign(tmp_path_factory, add_drifts):
    size = {"count": 140, "x_range": (-34, 44), "y_range": (-8, 8), "rate": 8, "gps_rate": 4}
    with Project(tmp_path_factory.mktemp("wake") / "river.tide", create=True) as project:
        add_drifts(project, "none", river=CALM, **size)
        add_drifts(project, "turbine", start="2025-07-09T18:00", seed=1, **size)
        yield project


@pytest.fixture(scope="module")
def wake(campaign, place):
    return campaign.run("wake", "none", "turbine", **place, **BOX).data


def cells(data):
    return np.meshgrid(data.x, data.y, data.z, indexing="ij")


def rms(values):
    return np.sqrt(np.nanmean(np.square(values)))


def test_the_deficit_is_within_5_cm_per_second(wake):
    assert wake.deficit.dims == ("case", "x", "y", "z")
    assert wake.case.values.tolist() == ["none", "turbine"]
    assert wake.deficit.sel(x=slice(-30, 40), y=slice(-6, 6), z=slice(-1, -4)).notnull().all()
    assert rms(wake.deficit[1] - RIVER.deficit(*cells(wake))) < 0.05
    assert rms(wake.speed[0] - CALM.speed(*cells(wake))) < 0.05


def test_errors_are_as_large_as_the_misses(wake):
    misses = wake.deficit[1] - RIVER.deficit(*cells(wake))
    assert rms(misses / wake.deficit_error[1]) == pytest.approx(1, abs=0.25)


def test_vorticity_has_the_sign_and_size_of_the_wake(wake):
    x, y, z = cells(wake)
    truths = {
        "vorticity_z": -(RIVER.speed(x, y + 2, z) - RIVER.speed(x, y - 2, z)) / 4,
        "vorticity_y": RIVER.speed(x, y, z + 0.5) - RIVER.speed(x, y, z - 0.5),
    }
    for name, truth in truths.items():
        found = wake[name].values[1]
        strong = np.isfinite(found) & (np.abs(truth) > np.abs(truth[np.isfinite(found)]).max() / 2)
        assert np.mean(np.sign(found[strong]) == np.sign(truth[strong])) > 0.97
        assert np.mean(found[strong] / truth[strong]) == pytest.approx(1, abs=0.2)


def test_the_energy_loss_is_within_a_fifth(wake):
    truth = [river.energy_loss(40, 8, 1000) for river in (CALM, RIVER)]
    np.testing.assert_allclose(wake.energy_loss, truth, rtol=0.2)
    assert (wake.energy_loss_error < 0.1 * wake.energy_loss).all()
    assert ((wake.box_measured > 30) & (wake.box_measured < 70)).all()


def test_stresses_and_noise_are_those_of_the_eddies(wake):
    calm = wake.isel(case=0).sel(y=slice(-6, 6), z=slice(-1, -4))
    uu, vv, ww, uw = RIVER.stress
    assert float(calm.uw.mean()) == pytest.approx(uw, rel=0.25)
    assert abs(calm.vw.mean()) < 0.25 * abs(uw)
    # A slanted beam is longer than the centre one, and so is given more of the small eddies.
    lean = np.radians(25)
    small = (float(calm.ww.mean()) - ww) * (np.cos(lean) ** (-2 / 3) - np.cos(lean) ** 2)
    small /= np.sin(lean) ** 2
    assert float(calm.uu.mean()) == pytest.approx(uu + small + 0.03**2, rel=0.25)
    assert float(calm.vv.mean()) == pytest.approx(vv + small + 0.03**2, rel=0.25)
    np.testing.assert_allclose(wake.noise, 0.05, rtol=0.05)


def test_the_regions_the_hub_and_the_bed_are_found(wake):
    assert wake.hub_depth == RIVER.hub_depth
    assert -12 <= wake.bow_wake_start[1] <= -4
    assert 0 <= wake.peak_x[1] <= 10 < wake.near_wake_end[1] < 30
    x, y, _ = cells(wake)
    assert rms(wake.water_depth - RIVER.depth(x, y)[..., 0]) < 0.25
    assert wake.speed.sel(z=slice(-6, None)).isnull().all()
    assert (wake.verdict, wake.findings) == ("sound", "[]")


@pytest.fixture(scope="module")
def calm(wake):
    """The well-crossed part of the baseline."""
    return wake.isel(case=0).sel(x=slice(-30, 40), y=slice(-6, 6), z=slice(-1, -4))


def test_the_flow_is_along_x(calm):
    assert rms(calm.u - CALM.speed(*cells(calm))) < 0.03
    assert rms(calm.v) < 0.03
    assert rms(calm.w) < 0.03


def test_v_is_to_the_left_of_the_axis(campaign, place):
    turned = campaign.run("wake", "none", end="2025-07-08T18:10", **place | {"axis": 117}).data
    assert float(turned.v.mean() / turned.u.mean()) == pytest.approx(np.tan(np.radians(10)), 0.1)


@pytest.mark.parametrize("name", ["speed", "u", "v", "w"])
def test_errors_of_the_mean_flow_are_as_large_as_its_misses(calm, name):
    truth = CALM.speed(*cells(calm)) if name in ("speed", "u") else 0
    assert rms((calm[name] - truth) / calm[f"{name}_error"]) == pytest.approx(1, abs=0.25)


@pytest.mark.parametrize("name", ["uu", "vv", "ww", "uw", "vw", "pseudo_intensity", "dissipation"])
def test_errors_of_turbulence_are_as_large_as_its_scatter_where_it_is_uniform(calm, name):
    scatter = calm[name] - calm[name].mean(["x", "y"])
    assert rms(scatter) / rms(calm[f"{name}_error"]) == pytest.approx(1, abs=0.25)


def test_variances_and_intensities_are_those_of_both_sizes_of_eddy(calm):
    uu, vv, ww, _ = RIVER.stress
    lean, layer = np.radians(25), calm.sel(z=-2.5).mean()
    # About the mean of a beam's 14 cells, cell i has the variance ⟨D(i, j)⟩ - ½⟨D(j, k)⟩.
    structure = 2.1 * (5e-5 * 0.5 * np.abs(np.subtract.outer(*[np.arange(14)] * 2))) ** (2 / 3)
    small = structure[3].mean() - structure.mean() / 2
    assert float(layer.ww) == pytest.approx(ww + small, rel=0.1)
    level = (uu + vv) / 2 + 0.03**2
    slanted = level * np.sin(lean) ** 2 + ww * np.cos(lean) ** 2 + small / np.cos(lean) ** (2 / 3)
    pseudo = 100 * np.sqrt((4 * slanted + ww + small) / 5) / CALM.speed(0, 0, -2.5)
    assert float(layer.pseudo_intensity) == pytest.approx(pseudo, rel=0.06)
    varying = calm[["intensity", "uu", "speed"]].where(calm.uu > 0)
    np.testing.assert_allclose(varying.intensity, 100 * varying.uu**0.5 / varying.speed, rtol=0.01)


def test_dissipation_and_its_integral_over_depth(wake, calm):
    assert float(calm.dissipation.mean()) == pytest.approx(5e-5, rel=0.1)
    core = wake.isel(case=1).sel(x=slice(4, 20), y=slice(-2, 2), z=slice(-2, -3))
    # A cell pools 3 m to either side, and its pairs of cells reach 1 m up and down.
    x, y, z = (axis[..., None, None] for axis in cells(core))
    truth = RIVER.dissipation(x, y + np.c_[-2.5:3], z + np.r_[-0.75:1:0.5]).mean()
    assert float(core.dissipation.mean()) == pytest.approx(truth, rel=0.15)
    assert float(calm.column_dissipation.mean()) == pytest.approx(5e-5 * 6.03, rel=0.1)
    layers = wake.dissipation[0].sel(x=calm.x, y=calm.y).count("z")
    assert float(calm.column_measured.mean()) == pytest.approx(0.5 * layers.values.mean(), rel=0.05)


def test_the_counts_and_the_list_of_drifts(wake, calm):
    # 140 drifts over 16 m, each at 8 Hz for 39 s, and then 15.5 s back by turns in tow and on deck.
    assert float(calm.drifts.mean()) == pytest.approx(140 * 2 / 16, rel=0.1)
    assert float((calm.pings / calm.drifts).mean()) == pytest.approx(8 * 2 / 2, rel=0.1)
    np.testing.assert_allclose(wake.drift_seconds, 39 - 2.5, atol=1)
    np.testing.assert_allclose(wake.record_kept, 100 * 36.5 / 54.5, atol=1)
    np.testing.assert_allclose(wake.record_towed, 100 * 15.5 / 2 / 54.5, atol=1)
    assert wake.record_name.values.tolist() == ["none", "turbine"]
    assert wake.record_platform.values.tolist() == ["drifter"] * 2
    assert wake.drift_source.values.tolist() == ["none"] * 140 + ["turbine"] * 140
    first = wake.isel(drift=slice(140))
    seconds = (first.drift_start - np.datetime64("2025-07-08T18:00")) / np.timedelta64(1, "s")
    np.testing.assert_allclose(seconds, 54.5 * np.arange(140) + 1.25, atol=1)
    np.testing.assert_allclose(first.drift_x.mean("drift")[[0, -1]], [-31.5, 40], atol=1.5)
    lanes = np.sort(first.drift_y[:, 0])
    assert rms(lanes - np.linspace(-8, 8, 140)) < 0.5
    mean = CALM.speed(0, 0, -np.arange(1, 5.1, 0.5)).mean()
    assert float(first.drift_speed.mean()) == pytest.approx(mean, abs=0.04)
    upstream = first.drift_upstream.sel(z=calm.z).mean("drift")
    np.testing.assert_allclose(upstream, CALM.speed(-25, 0, calm.z), atol=0.02)


def test_with_no_turbine_there_is_no_wake(campaign, place):
    odd = ",".join(map(str, range(1, 140, 2)))
    data = campaign.run("wake", "none", assign=f"{odd}=again", **place, **BOX).data
    behind = data.deficit[1].sel(x=slice(0, 40), y=slice(-4, 4), z=slice(-2, -3))
    assert abs(behind.mean()) < 0.02
    assert (abs(data.deficit[1]) > 3 * data.deficit_error[1]).sum() < 0.01 * data.deficit[1].count()
    assert np.isnan(data.peak_deficit).all()
    assert float(data.energy_loss[1] / data.energy_loss[0]) == pytest.approx(1, abs=0.15)
