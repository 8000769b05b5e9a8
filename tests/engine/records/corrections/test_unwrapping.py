"""Simulated tides, with turbulence and noise, as an RDI head that wraps would record them."""

import dataclasses

import numpy as np
import pytest
import xarray as xr
from scipy.signal import lfilter
from tidewright.engine.records.health.check import check_whole_record
from tidewright.engine.records.qc import flags
from tidewright.engine.records.qc.review import Review, Tally
from tidewright.engine.simulate.pd0 import Pd0Setup, Pings, beam_directions, write_pd0
from tidewright.engine.simulate.sea_trial.seaway import Adv, Seaway
from tidewright.engine.simulate.vector import VectorSamples, VectorSetup, write_vector

M2_HOURS = 12.42
AT_PEAK = {"step": 1, "hours": 0.2, "starts_at": 85}
BOAT = {"step": 2, "hours": 0.5, "starts_at": 80}
UNSTATED = {"records_lag": False}
AVERAGED = {"pings_per_ensemble": 30, "ping_scatter": 0.14}


@dataclasses.dataclass(frozen=True)
class Tide:
    """It runs north and south. The head lies on the bed, or hangs from a boat."""

    peak: float = 3.6
    hours: float = 25.0
    step: float = 120.0
    starts_at: float = 0.0
    """Degrees of the tide after slack water."""
    heading: float = 0.0
    shear: float = 1 / 7
    intensity: float = 0.1
    noise: float = 0.08
    cells: int = 12
    springs: float = 0.0
    boat: float = 0.0
    """Its top speed. It speeds up, slows and goes round in circles."""

    def record(self, project, folder, keys=None, **setup):
        """The deployment, and the east and north (time, 2, cell) of a head that does not wrap."""
        random = np.random.default_rng(1)
        seconds = np.arange(0, self.hours * 3600, self.step)
        phase = 2 * np.pi * seconds / 3600 / M2_HOURS + np.radians(self.starts_at)
        tide = np.sin(phase) * (1 - self.springs * np.cos(phase / 57) ** 2)
        profile = (np.arange(1, self.cells + 1) / (0.6 * self.cells + 0.4)) ** self.shear
        flow = self.peak * tide[:, None] * profile[:: -1 if self.boat else 1]
        setup = Pd0Setup(**{"ambiguity_velocity": 1.0, "looking_up": not self.boat} | setup)
        count = setup.pings_per_ensemble
        eddies = random.normal(size=(*flow.shape, 3))
        for axis, kept in (0, np.exp(-self.step / 10)), (1, 0.7):
            eddies = lfilter([np.sqrt(1 - kept**2)], [1, -kept], eddies, axis=axis)
        water = eddies * [0.75, 1, 0.55] * self.intensity * np.abs(flow[..., None]) / count**0.5
        water[..., 1] += flow
        heading, more = np.full(len(seconds), self.heading), {"pressure": 2.0 * self.cells + 5}
        if self.boat:
            heading = (heading + seconds / 2) % 360
            speed, course = self.boat * np.sin(seconds / 170) ** 2, np.radians(heading)
            own = np.column_stack([speed * np.sin(course), speed * np.cos(course), 0 * speed])
            more = {"platform_velocity": own, "bottom_range": 2.0 * self.cells}
            water = water - own[:, None]
        axes = beam_directions(setup, heading, 2.0, -1.0)[:, :4]
        beams = water @ axes.swapaxes(1, 2)
        beams += random.normal(0, self.noise / count**0.5, beams.shape)
        time = np.datetime64("2025-01-01", "ms") + (seconds * 1000).astype(int)
        pings = Pings(time, beam_velocity=beams, heading=heading, pitch=2.0, roll=-1.0, **more)
        name = f"tide{len(project.deployments)}"
        write_pd0(folder / f"{name}.000", setup, pings)
        true = np.linalg.pinv(axes) @ beams.swapaxes(1, 2)
        true += np.reshape(more.get("platform_velocity", np.zeros(3)), (-1, 3, 1))
        return project.import_files(folder / f"{name}.000", name, **keys or {})[0], true[:, :2]


def whole(deployment):
    return Review(deployment, slice(0, deployment.samples))


def power(velocity):
    return np.nanmean(np.hypot(velocity[:, 0], velocity[:, 1]) ** 3)


def wrap_findings(deployment):
    return {f.code: f for f in deployment.findings if f.code.startswith(("phase_", "ambiguity_"))}


@pytest.mark.parametrize(
    "tide",
    [
        Tide(),
        Tide(heading=45, peak=5),
        Tide(heading=20, noise=0.2),
        Tide(shear=0.3),
        Tide(shear=0, intensity=0, noise=0),
        Tide(step=600, hours=360, springs=0.5),
        Tide(starts_at=90, hours=4, step=10, shear=0),
        Tide(**AT_PEAK),
        Tide(boat=4, peak=2, **BOAT),
        Tide(boat=4, peak=2, shear=0, **BOAT),
        Tide(boat=3, **BOAT),
    ],
)
def test_single_pings_are_restored(blank, tmp_path, tide):
    deployment, true = tide.record(blank, tmp_path)
    assert power(whole(deployment).velocity) == pytest.approx(power(true), rel=0.01)
    assert wrap_findings(deployment).keys() == {"phase_unwrapped"}


def test_a_lag_rounded_to_the_centimetre_is_mended_by_the_setup(blank, tmp_path):
    deployment, true = Tide().record(blank, tmp_path, beam_angle=25)
    assert power(whole(deployment).velocity) == pytest.approx(power(true), rel=0.06)
    deployment = blank.set_setup(deployment.name, ambiguity_velocity=1.0)
    assert power(whole(deployment).velocity) == pytest.approx(power(true), rel=0.01)


def test_just_the_wrapped_samples_are_marked_however_the_record_is_cut(blank, tmp_path):
    deployment, true = Tide().record(blank, tmp_path)
    review = whole(deployment)
    recorded = whole(blank.set_qc(deployment.name, unwrap=False)).pings.velocity
    wrapped = np.abs(recorded[:, :2] - true).max(axis=1) > 1
    marked = (review.flags & flags.UNWRAPPED) != 0
    assert wrapped.mean() > 0.3
    assert np.mean(marked != wrapped) < 1e-3
    assert review.rejected[marked].mean() < 0.01
    assert Tally.of(review.flags).by_reason["unwrapped"] == marked.sum()
    parts = [Review(deployment, slice(row, row + 25)) for row in range(0, 750, 25)]
    np.testing.assert_array_equal(np.concatenate([p.flags for p in parts]), review.flags)
    np.testing.assert_array_equal(np.concatenate([p.velocity for p in parts]), review.velocity)
    assert "Wrapped velocities restored" in [row.what for row in deployment.corrections]

    blank.set_qc(deployment.name, unwrap=True)
    blank.export(deployment.name, tmp_path / "out.nc")
    with xr.open_dataset(tmp_path / "out.nc") as data:
        reasons = data.qc_reasons
        mask = reasons.flag_masks[reasons.flag_meanings.split().index("unwrapped")]
        np.testing.assert_array_equal(reasons.values & mask != 0, marked)


def test_left_wrapped_the_result_is_unreliable_and_bars_redeploying(blank, tmp_path):
    name = Tide().record(blank, tmp_path)[0].name
    assert blank.run("metrics", name).data.attrs["verdict"] != "unreliable"
    deployment = blank.set_qc(name, unwrap=False)
    assert wrap_findings(deployment)["phase_wrapped"].remedy == {"unwrap": True}
    assert check_whole_record(deployment).answer.startswith("Do not redeploy as it is")
    assert blank.run("metrics", name).data.attrs["verdict"] == "unreliable"


@pytest.mark.parametrize(
    ("tide", "setup"),
    [
        (Tide(), UNSTATED),
        (Tide(step=900, hours=2400, springs=0.5, cells=1), UNSTATED),
        (Tide(), {"frame": "earth"}),
        (Tide(heading=45, peak=4.6), {"frame": "instrument"} | UNSTATED),
        (Tide(boat=4, peak=1, **BOAT), {"frame": "ship", "heading_alignment": 45}),
        (Tide(), AVERAGED),
        (Tide(peak=2.2), AVERAGED | UNSTATED | {"frame": "earth"}),
        (Tide(cells=1, step=600, peak=3), AVERAGED | UNSTATED),
        (Tide(), AVERAGED | UNSTATED | {"pings_per_ensemble": 4}),
        (Tide(**AT_PEAK), AVERAGED | UNSTATED),
        (Tide(boat=4, peak=1, **BOAT), AVERAGED),
        (Tide(peak=4.6, **AT_PEAK), {}),
        (Tide(peak=5.5, **AT_PEAK), {}),
        (Tide(shear=0, **AT_PEAK), {}),
        (Tide(peak=6.5), {}),
    ],
)
def test_what_cannot_be_restored_is_unreliable(blank, tmp_path, tide, setup):
    deployment, true = tide.record(blank, tmp_path, **setup)
    assert power(whole(deployment).velocity) != pytest.approx(power(true), rel=0.1)
    assert wrap_findings(deployment)["phase_wrapped"].level == "unreliable"


@pytest.mark.parametrize(
    "setup",
    [
        {"ambiguity_velocity": None},
        {"ambiguity_velocity": None, "frame": "earth", "pings_per_ensemble": 8},
        {"ambiguity_velocity": 2.5},
        {"ambiguity_velocity": 2.2} | AVERAGED,
    ],
)
@pytest.mark.parametrize("tide", [Tide(), Tide(**AT_PEAK), Tide(boat=3, peak=1.5, **BOAT)])
def test_a_fast_tide_within_the_limit_is_left_alone(blank, tmp_path, tide, setup):
    deployment, _ = tide.record(blank, tmp_path, **setup)
    assert not (whole(deployment).flags & flags.UNWRAPPED).any()
    assert not wrap_findings(deployment)


@pytest.mark.parametrize("frame", ["beam", "instrument"])
def test_an_adv_asks_for_its_limit_and_is_then_restored(blank, tmp_path, frame):
    def record(name, velocity, frame):
        setup = VectorSetup(rate=8, frame=frame)
        write_vector(tmp_path / f"{name}.vec", setup, [VectorSamples(velocity)])
        return blank.import_files(tmp_path / f"{name}.vec", name)[0]

    true = np.random.default_rng(2).normal(0, 0.04, (6000, 3))
    true[:, 0] += np.linspace(0.2, 2.0, len(true))
    pings = whole(record("true", true, "beam")).pings
    beams, limit = pings["beam_velocity"][:, 0], 0.35
    lost = (beams + limit) % (2 * limit) - limit - beams
    to_earth = pings.attitude[0] @ pings.deployment.instrument.beam_matrix
    finding = wrap_findings(record("A", true + lost @ to_earth.T, frame))["phase_wrapped"]
    assert finding.asks == "ambiguity_velocity"
    assert "0.35 m/s" in finding.text
    deployment = blank.set_setup("A", ambiguity_velocity=limit)
    np.testing.assert_allclose(whole(deployment).pings.velocity[..., 0], true, atol=0.01)
    assert wrap_findings(deployment).keys() == {"phase_unwrapped"}


@pytest.mark.parametrize(
    "name",
    [
        "rdi/adp_sentinel_v.pd0",
        "rdi/9991wh000.000",
        "signature/S102791A002_Barrow_v2.ad2cp",
        "nortek/vector_data_imu01.VEC",
        "vessel/tanana_002.PD0",
    ],
)
def test_real_files_are_left_alone(blank, data, name):
    for deployment in blank.import_files(data / name, "A"):
        assert deployment.course is None
        assert not wrap_findings(deployment)


def test_eddies_beside_the_pauses_between_bursts_are_no_wraps(blank, tmp_path):
    keys = Adv().write(tmp_path / "calm.vec", Seaway(0, bursts=3))
    (calm,) = blank.import_files(tmp_path / "calm.vec", "A", **keys)
    assert "phase_wrapped" not in {finding.code for finding in calm.findings}
