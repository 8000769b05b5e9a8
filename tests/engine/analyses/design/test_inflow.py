"""Gusts, intensity, shear and waves, against simulations whose truth is known."""

import numpy as np
import pytest
from tidewright.engine.simulate.mooring import Mooring
from tidewright.engine.simulate.stormy_site import FLOOD, LATITUDE, StormySite
from tidewright.engine.simulate.wave_site import WaveSite
from tidewright.engine.simulate.waves import Sea


def test_gusts_and_intensity_are_free_of_doppler_noise(blank, tmp_path, assert_presentable):
    site = StormySite()
    site.write_adv(tmp_path / "a.vec", days=2.5, noise=0.1)
    setup = {"latitude": LATITUDE, "flood_direction": FLOOD, "mount_height": 5, "declination": 0}
    blank.import_files(tmp_path / "a.vec", "A", **setup)
    result = blank.run("design", "A")
    data = result.data.isel(cell=0)

    counted = site.counted([1], 19, site.gust_factors(4000)) / site.counted([1], 19)
    factor = data["one_year_speed"] / data["one_year_mean_speed"]
    assert factor.values == pytest.approx(counted[:, 0], rel=0.04)
    parts = data["extreme_tide"] + data["extreme_residual"] + data["extreme_gust"]
    np.testing.assert_allclose(parts, data["extreme_speed"])
    assert data.attrs["averaging"] == "3 s gusts"
    intensity = data["intensity"].where(data["class_count"] > 5).sel(speed_class=slice(1, None))
    assert float(intensity.mean()) == pytest.approx(
        100 * site.fluctuations(500, np.random.default_rng(0)).std(), rel=0.1
    )
    assert (data["fastest_sample"] > data["fastest_mean"]).all()
    assert_presentable(result)


def test_shear_and_veer_are_those_of_the_simulated_profile(blank, tmp_path):
    mooring = Mooring(samples=4320, interval=60, cells=12, noise=0, spike_share=0)
    mooring.write(tmp_path / "m.000")
    blank.import_files(tmp_path / "m.000", "M", mount_height=0.7, flood_direction=mooring.flood)
    data = blank.run("design", "M", hub_height=8, cells_from=4, cells_to=9).data
    case = data.sel(stage="flood", speed_class=1.25)
    hub = case.sel(cell=data.attrs["hub_cell"])
    height = float(hub["cell_height"])
    assert abs(height - 8) <= 0.5
    assert 1 < hub["class_speed"] < 1.5
    assert float(case["alpha"]) == pytest.approx(7, rel=0.05)
    assert float(hub["shear"]) == pytest.approx(float(hub["class_speed"]) / 7 / height, rel=0.15)
    clockwise = 8 * (case["cell_height"] - height) / mooring.water_depth
    np.testing.assert_allclose(case["veer"], -clockwise, atol=0.3)


def test_waves_are_given_apart_and_not_as_turbulence(blank, tmp_path):
    sea = Sea(2.0, current=1.5, depth=20, repeat=512)
    found = {}
    for name, height in ("waves", 2.0), ("calm", 0.001):
        seas = [Sea(height, current=1.5, depth=20, repeat=512)]
        WaveSite(seas, mount_height=5).write_vector(tmp_path / f"{name}.vec")
        blank.import_files(tmp_path / f"{name}.vec", name, mount_height=5, declination=0)
        found[name] = blank.run("design", name)
    orbit = sea.velocity(np.array([[0, 0, 5.0]]), np.arange(1024) / 2)[:, 0, :2]
    waves, calm = found["waves"].data, found["calm"].data
    assert waves["orbital_speed"].item() == pytest.approx(2 * orbit.var(axis=0).sum() ** 0.5, 0.1)
    assert float(waves["intensity"].max()) == pytest.approx(float(calm["intensity"].max()), 0.2)
    assert "orbital_speed" not in calm
    assert {"waves_not_in_extremes", "no_extremes"} <= {f.code for f in found["waves"].findings}
