"""Waves over known eddies, through instrument files. The sea trial has the full range of seas."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from tidewright.engine.science.turbulence.dissipation import Reason
from tidewright.engine.simulate.sea_trial.seaway import Adv, Profiler, Seaway
from tidewright.engine.simulate.waves import Sea

SEA = Sea(2, 9, toward=90, depth=30, current=1.5, current_toward=90, repeat=640)
"""Toward the east, which the rig takes as x."""
SETUP = {"declination": 0, "preset": "none"}


def orbits(height, rate=4, seconds=600):
    return SEA.velocity(np.array([[0, 0, height]]), np.arange(seconds * rate) / rate)[:, 0]


def adv(rig, velocity, keys=None, **fields):
    return rig.adv(velocity, setup={"rate": 4}, keys=SETUP | (keys or {}), **fields)


def on_waves(result):
    return {f.code: f.level for f in result.findings if "wave" in f.code}


def imported(rig, instrument, seaway):
    name = f"Seaway {len(list(rig.folder.iterdir()))}"
    rig.project.import_files(rig.folder / name, name, **instrument.write(rig.folder / name, seaway))
    return name


@pytest.fixture(scope="module")
def calm_then_wavy(shared_rig):
    """The same eddies twice. The head's unknown lean turns the waves into a false stress."""
    eddies = shared_rig.eddies(600, 4, outer_scale=15)()[:, 0]
    eddies[:, 2] -= 0.4 * (eddies[:, 0] - 1.5)
    waves = Rotation.from_euler("y", -8, degrees=True).apply(orbits(15))
    return adv(shared_rig, np.vstack([eddies, eddies + waves]))


def test_values_are_free_of_waves(shared_rig, calm_then_wavy):
    result = shared_rig.run(calm_then_wavy)
    calm, wavy = (result.data.isel(cell=0, time=time) for time in (0, 1))
    for name in "intensity", "tke", "uu", "vv", "ww", "uw", "tke_isotropic", "integral_length_u":
        assert wavy[name] == pytest.approx(calm[name].item(), rel=0.15), name
    assert wavy["epsilon_spectral"] == pytest.approx(calm["epsilon_spectral"].item(), rel=0.2)
    assert abs(wavy["uw_total"] / calm["uw"] - 1) > 0.3
    assert wavy["wave_from"] < 1 / 9 < wavy["wave_to"] < wavy["fitted_from"]
    free = (wavy["spectrum_wave_free"] * wavy["bandwidth"]).sum("frequency")
    np.testing.assert_allclose(free, (calm["spectrum"] * calm["bandwidth"]).sum("frequency"), 0.15)
    assert on_waves(result) == {"waves_separated": "info"}
    assert result.verdict == "sound"
    assert result.pages()


def test_totals_are_what_no_separation_gives(shared_rig, calm_then_wavy):
    data = shared_rig.run(calm_then_wavy).data
    off = shared_rig.run(calm_then_wavy, separate_waves=False)
    totals = [name for name in data if name.endswith("_total")]
    assert len(totals) == 18
    for name in totals:
        left_in = off.data[name.removesuffix("_total")]
        np.testing.assert_allclose(data[name], left_in, rtol=0.05, atol=1e-4 * (name[0] != "e"))
    assert data["tke_total"][1] > 2 * data["tke"][1]
    assert np.isnan(data["wave_from"][0]) and not data["waves_unparted"].any()
    assert "wave_from" not in off.data
    assert "separation_off" in {finding.code for finding in off.findings}


def test_a_band_within_the_waves_moves_above_them(shared_rig, calm_then_wavy):
    data = shared_rig.run(calm_then_wavy, fit_from=0.08, fit_to=0.3).data.isel(cell=0)
    assert data["fitted_to"][0] <= 0.3
    assert data["fitted_from"][1] > data["wave_to"][1]


def test_coherent_energy_says_that_it_holds_the_waves(shared_rig, calm_then_wavy):
    run = shared_rig.project.run
    assert on_waves(run("coherent", calm_then_wavy)) == {"waves_left_in": "unreliable"}
    calm_shown = run("coherent", calm_then_wavy, burst_at="2024-06-01 00:05")
    assert on_waves(calm_shown) == {"waves_left_in": "caution"}


def test_flat_orbits_need_the_pressure_or_a_height_by_the_bed(shared_rig):
    velocity = shared_rig.eddies(600, 4)()[:, 0] + orbits(0.3)
    pressure = 30 + SEA.pressure(np.array([[0, 0, 0.3]]), np.arange(2400) / 4)[:, 0]
    unknown = shared_rig.run(adv(shared_rig, velocity))
    assert on_waves(unknown) == {"peak_may_be_waves": "caution"}
    for known in {"keys": {"mount_height": 0.3}}, {"pressure": pressure}:
        result = shared_rig.run(adv(shared_rig, velocity, **known))
        assert on_waves(result) == {"waves_separated": "info"}
        assert result.data["intensity"] < 0.8 * unknown.data["intensity"]


def test_a_noisy_structure_function_is_withheld_and_few_bursts_are_owned_up_to(shared_rig):
    seaway = Seaway(1, 6, depth=14, speed=1, dissipation=1e-5, bursts=1)
    result = shared_rig.run(imported(shared_rig, Profiler(4, 2, noise=0.06), seaway))
    assert (result.data["epsilon_structure_reason"][0, 2:-2] == Reason.WAVES).all()
    found = on_waves(result)
    assert found["waves_hide_structure"] == found["waves_in_few_bursts"] == "caution"
    headline = result.answer().headlines[0]
    one_burst = result.data.isel(time=0, cell=result.view({})["cell"])
    assert headline.value == pytest.approx(one_burst["intensity_beams"].item())
    assert headline.uncertainty == pytest.approx(2 * one_burst["intensity_beams_error"].item())


def test_a_mooring_that_sways_is_not_waves(shared_rig):
    name = imported(shared_rig, Adv(moored=True), Seaway(0, bursts=1))
    assert not on_waves(shared_rig.run(name, correct_motion=False))


def test_waves_that_gaps_scatter_are_flagged(shared_rig):
    velocity = shared_rig.eddies(600, 4)()[:, 0] + 2 * orbits(24)
    correlation = np.where(np.arange(2400) % 80 < 16, 10, 95)[:, None]
    result = shared_rig.run(adv(shared_rig, velocity, {"preset": "adv"}, correlation=correlation))
    assert on_waves(result)["waves_unparted"] == "unreliable"
    assert result.data["waves_unparted"].all()


def test_dissipation_that_waves_hide_is_missing_and_says_so(shared_rig):
    velocity = shared_rig.eddies(600, 1)()[:, 0] + orbits(26, rate=1)
    result = shared_rig.run(shared_rig.adv(velocity, setup={"rate": 1}, keys=SETUP))
    assert result.data["epsilon_spectral_reason"].item() == Reason.WAVES
    assert on_waves(result)["waves_hide_dissipation"] == "caution"


@pytest.mark.parametrize(("height", "found"), [(0, {}), (2, {"waves_undersampled": "unreliable"})])
def test_pings_too_slow_for_the_waves_say_so(shared_rig, height, found):
    name = imported(shared_rig, Profiler(4, 0.25, cell_size=6), Seaway(height, bursts=1))
    assert on_waves(shared_rig.run(name)) == found


@pytest.mark.parametrize(
    "name",
    [
        "nortek/vector_data01.VEC",
        "nortek/vector_data_imu01.VEC",
        "signature/BenchFile01.ad2cp",
        "signature/Sig500_Echo.ad2cp",
        "signature/Sig500_dp_ice.ad2cp",
    ],
)
def test_real_files_without_waves_show_none(blank, data, name):
    """Both Vectors sway across the flow at about 0.2 Hz."""
    blank.import_files(data / name, "A")
    for keys in [{}, {"correct_motion": False}][: 1 + ("imu" in name)]:
        result = blank.run("turbulence", "A", **keys)
        assert not on_waves(result)
        assert "wave_from" not in result.data
