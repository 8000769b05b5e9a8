"""Turbulence against the same from dolfyn, on two records: 15 days of four beams at 1 Hz in 30
cells, and 12 hours of five beams at 8 Hz in 20 cells.

Ours reads the project, applies QC and stores the result inside the timing. dolfyn is handed its
data in memory, with no QC, and on no more than 6 and 12 hours; past that, its time is scaled up.

The cost of separating waves is the CPU time over that with `separate_waves` off, on a third of the
five-beam record, in a calm and under a sea of 2 m.
"""

import contextlib
import io
import os
import tempfile
import time
import warnings
from pathlib import Path

import campaign
import numpy as np
from measuring import Measurement, measure, speedup
from tidewright.engine import Project
from tidewright.engine.simulate import ad2cp
from tidewright.engine.simulate.turbulence import cell_points, isotropic_velocity, with_spikes
from tidewright.engine.simulate.waves import Sea

RATE, CELLS, BURST = 8, 20, 4800
BURSTS = 72
PEER_DAYS = 0.25
RELEASED = 45.5
"""Version 0.1.0 over dolfyn on the four-beam record, on 2 cores: 38 s against 1,730 s."""


def run(scale):
    return [*four_beams(scale), *five_beams(scale)]


def four_beams(scale):
    days = campaign.USUAL_DAYS * scale
    peer_days, cores = min(days, PEER_DAYS), min(os.cpu_count() or 1, 2)
    with tempfile.TemporaryDirectory() as folder:
        raw, path = Path(folder, "four.000"), Path(folder, "four.tide")
        campaign.write_campaign(raw, days)
        with Project(path, create=True) as project:
            project.import_files(raw, "A", **campaign.KEYS)
        campaign.write_campaign(raw, peer_days)
        ours, peer = measure(_ours, path), measure(_dolfyn_four, raw)
    name = f"{days:g} days of four beams"
    return [
        speedup(f"{name}, against dolfyn", ours, peer, 3 * RELEASED, peer_share=peer_days / days),
        Measurement(f"{name}, cores used", ours.cpu / ours.wall, "", at_least=0.8 * cores),
        Measurement(f"{name}, peak memory", ours.peak_mb, "MB", at_most=1000),
    ]


def five_beams(scale):
    bursts = max(2, round(BURSTS * scale))
    peer_bursts = min(bursts, BURSTS)
    with tempfile.TemporaryDirectory() as folder:
        raw, path = Path(folder, "five.ad2cp"), Path(folder, "five.tide")
        _write(raw, bursts)
        with Project(path, create=True) as project:
            project.import_files(raw, "A", mount_height=1, flood_direction=90)
        if peer_bursts < bursts:
            _write(raw, peer_bursts)
        ours, peer = measure(_ours, path), measure(_dolfyn_five, raw)
    return [
        speedup("Five beams, against dolfyn", ours, peer, 3, peer_share=peer_bursts / bursts),
        Measurement("Five beams, peak memory", ours.peak_mb, "MB", at_most=1000),
        Measurement("Dissipation over the true rate", ours.value / 1e-4, "×", 0.85, 1.15),
        _separation("in a calm", max(2, bursts // 3), None),
        _separation("under waves", max(2, bursts // 3), Sea(2, 9, 90, 30, 1.5, 90)),
    ]


def _separation(name, bursts, sea):
    with tempfile.TemporaryDirectory() as folder:
        _write(raw := Path(folder, "five.ad2cp"), bursts, sea)
        with Project(Path(folder, "five.tide"), create=True) as project:
            project.import_files(raw, "A", mount_height=1, flood_direction=90)
            seconds = {True: [], False: []}
            for separate in [False, True] * 6:
                start = time.process_time()
                data = project.run("turbulence", "A", separate_waves=separate).data
                seconds[separate].append(time.process_time() - start)
    found = int(data["wave_from"].notnull().any("cell").sum()) if "wave_from" in data else 0
    assert found == (bursts if sea else 0)
    on, off = np.median(seconds[True]), np.median(seconds[False])
    detail = f"{on:.2f} s against {off:.2f} s"
    return Measurement(
        f"Time added by separation, {name}", 100 * (on / off - 1), "%", None, 33, detail
    )


def _write(path, bursts, sea=None):
    setup, attitude, rng = ad2cp.Ad2cpSetup(), (80, 2, -1), np.random.default_rng(0)
    directions = ad2cp.beam_directions(setup, *attitude)
    points = cell_points(directions, setup.first_cell + np.arange(CELLS))
    field = isotropic_velocity(points.reshape(-1, 3), 2 * BURST, 1 / RATE, 1.5, 1e-4, rng)
    if sea:
        field += sea.velocity(
            points.reshape(-1, 3) + np.array([0, 0, 1]), np.arange(2 * BURST) / RATE
        )
    beams = ((field + np.array([1.5, 0, 0])).reshape(-1, *points.shape) * directions).sum(axis=-1)
    beams = with_spikes(beams + rng.normal(0, 0.02, beams.shape), 0.001, rng).astype("f4")

    def blocks():
        for burst in range(bursts):
            rows = burst * BURST + np.arange(BURST)
            part, times = beams[rows % len(beams)], np.datetime64("2024-06-01", "ms") + rows * 125
            yield ad2cp.Pings(
                times, None, part[..., :4], *attitude, 50, centre_velocity=part[..., 4]
            )

    ad2cp.write_ad2cp(path, setup, blocks())


def _ours(path):
    import scipy.fft
    import scipy.special  # noqa: F401  dolfyn's imports are outside its timing too

    project = Project(path)
    return lambda: float(project.run("turbulence", "A").data["epsilon_spectral"].mean())


def _read_by_dolfyn(path):
    from mhkit import dolfyn

    warnings.simplefilter("ignore")
    with contextlib.redirect_stdout(io.StringIO()):
        return dolfyn.read(str(path))


def _dolfyn_four(path):
    from mhkit import dolfyn
    from mhkit.dolfyn.adp import api

    beam = _read_by_dolfyn(path)

    def work():
        binner = api.ADPBinner(600, 1, n_fft=50)
        earth = dolfyn.rotate2(beam, "earth", inplace=False)
        mean = binner.bin_average(earth)
        for cell in range(beam.sizes["range"]):
            series = [*earth["vel"][:3, cell], *beam["vel"][:, cell]]
            spectra = [binner.power_spectral_density(each, freq_units="Hz") for each in series]
            noise = binner.doppler_noise_level(spectra[-1])
            speed = mean.velds.U_mag[cell]
            binner.dissipation_rate_LT83(spectra[-1], speed, [0.1, 0.45], noise=noise)
        binner.turbulence_intensity(earth.velds.U_mag, noise=0.03, detrend=True)
        binner.autocovariance(earth["vel"][:3])
        binner.dissipation_rate_SF(beam["vel"][0], r_range=[1, 4])
        binner.reynolds_stress_4beam(beam, noise=noise, orientation="up", beam_angle=20)
        binner.shear_squared(mean["vel"])

    return work


def _dolfyn_five(path):
    from mhkit import dolfyn
    from mhkit.dolfyn.adp import api

    beam = _read_by_dolfyn(path)

    def work():
        binner = api.ADPBinner(BURST, RATE, n_fft=400)
        earth = dolfyn.rotate2(beam, "earth", inplace=False)
        mean = binner.bin_average(earth)
        for cell in range(CELLS):
            series = [*earth["vel"][:2, cell], *beam["vel"][:, cell], beam["vel_b5"][cell]]
            spectra = [binner.power_spectral_density(each, freq_units="Hz") for each in series]
            noise = binner.doppler_noise_level(spectra[-1])
            binner.dissipation_rate_LT83(spectra[-1], mean.velds.U_mag[cell], [0.1, 1], noise=noise)
        binner.turbulence_intensity(earth.velds.U_mag, noise=0.03, detrend=True)
        binner.autocovariance(earth["vel"][:3])
        binner.dissipation_rate_SF(beam["vel_b5"], r_range=[1, 4])
        binner.stress_tensor_5beam(beam, noise=noise, orientation="up", beam_angle=25)
        binner.shear_squared(mean["vel"])

    return work
