"""Simulated turbulence: a frozen field in three dimensions, carried past instruments.

It is a sum of random divergence-free waves with von Kármán's spectrum, so its dissipation is
known, and what a beam or a point sees of it follows from geometry, not from any fitted formula.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..core.progress import Progress, part_of
from . import ad2cp, vector

if TYPE_CHECKING:
    from ..project.project import Project

_ENERGY_CONSTANT = 1.58
"""C in E(k) = C ε^(2/3) k^(-5/3). It makes the constant of a spectrum along the flow 0.517."""
_VON_KARMAN = 0.41
PROFILER, ADV = "Simulated five-beam", "Simulated moored ADV"


def isotropic_velocity(
    points: np.ndarray,
    samples: int,
    interval: float,
    speed: float,
    dissipation: float,
    rng: np.random.Generator,
    *,
    outer_scale: float = 30.0,
    waves_each: int = 4,
) -> np.ndarray:
    """Fluctuations (time, point, 3) at points (point, 3), with x along the flow and z up.

    Eddies too quick for the samples are left out, as an instrument's averaging leaves them out.
    """
    modes = _modes(samples, interval * speed, dissipation, rng, outer_scale, waves_each)
    return _summed(*modes, points, samples)


def anisotropic_velocity(
    points: np.ndarray,
    samples: int,
    interval: float,
    speed: float,
    dissipation: float,
    rng: np.random.Generator,
    *,
    outer_scale: float = 30.0,
    flattening: tuple[float, float] = (0.7, 0.5),
    round_below: float = 0.0,
) -> np.ndarray:
    """As `isotropic_velocity`, with the eddies narrowed across the flow and flattened.

    Their widths, heights, v and w all shrink by `flattening`, which keeps them free of
    divergence and leaves u at a point as it was. Eddies whose 1/k is under `round_below` metres
    stay isotropic, and only they have the given dissipation.
    """
    waves, amplitudes = _modes(samples, interval * speed, dissipation, rng, outer_scale, 4)
    is_large = 1 / (1 + round_below**2 * (waves**2).sum(axis=-1, keepdims=True))
    factors = 1 + (np.array([1, *flattening]) - 1) * is_large
    return _summed(waves / factors, amplitudes * factors.astype(np.float32), points, samples)


def _modes(
    samples: int,
    spacing: float,
    dissipation: float,
    rng: np.random.Generator,
    outer_scale: float,
    waves_each: int,
) -> tuple[np.ndarray, np.ndarray]:
    """Wavenumbers and amplitudes (frequency, wave, 3), for samples `spacing` metres apart."""
    along = 2 * np.pi * np.fft.rfftfreq(samples, spacing)[1:, None]
    shape, corner = (len(along), waves_each), 0.747 / outer_scale
    reach = np.hypot(along, corner)
    # Wavenumbers across the flow are drawn in proportion to the energy that they hold.
    share = (np.arange(waves_each) + 1 - rng.random(shape)) / waves_each
    across, turn = reach * np.sqrt(share ** (-6 / 5) - 1), 2 * np.pi * rng.random(shape)
    waves = np.stack([along + 0 * turn, across * np.cos(turn), across * np.sin(turn)], axis=-1)
    variance = 0.6 * _ENERGY_CONSTANT * dissipation ** (2 / 3) * reach ** (-5 / 3) * along[0]
    size = np.sqrt(variance / waves_each / (reach**2 + across**2))[..., None]
    random = rng.standard_normal((*shape, 3)) + 1j * rng.standard_normal((*shape, 3))
    return waves, (size * np.cross(waves, random)).astype(np.complex64)


def _summed(
    waves: np.ndarray, amplitudes: np.ndarray, points: np.ndarray, samples: int
) -> np.ndarray:
    phase = (points @ waves.swapaxes(1, 2)).astype(np.float32)
    lines = np.zeros((len(waves) + 1, len(points), 3), np.complex64)
    lines[1:] = (np.cos(phase) - 1j * np.sin(phase)) @ amplitudes
    return np.fft.irfft(lines, samples, axis=0) * np.float32(samples / 2)


def flow_axes(toward: float) -> np.ndarray:
    """Rows: east, north and up of the flow's direction, of its left, and of up."""
    sin, cos = np.sin(np.radians(toward)), np.cos(np.radians(toward))
    return np.array([[sin, cos, 0], [-cos, sin, 0], [0, 0, 1]])


def cell_points(directions: np.ndarray, ranges: np.ndarray) -> np.ndarray:
    """(cell, beam, 3) from the head, for beam directions whose last is the head's axis."""
    return ranges[:, None, None] * directions / (directions @ directions[-1])[:, None]


def with_spikes(values: np.ndarray, share: float, rng: np.random.Generator) -> np.ndarray:
    """Throw this share of the values out by 0.5 to 1.5 m/s, either way."""
    sizes = rng.uniform(0.5, 1.5, values.shape) * rng.choice([-1, 1], values.shape)
    return values + np.where(rng.random(values.shape) < share, sizes, 0)


def swaying_head(
    seconds: np.ndarray, lever: np.ndarray, frequency: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """A level housing that sways, strums and yaws, with its head at `lever` when unturned.

    Returns the turn anticlockwise in radians, the housing's acceleration and angular rate, and
    the head's velocity. Vectors are east, north and up.
    """
    velocity, acceleration = np.zeros((2, len(seconds), 3))
    for hertz, size in (0.17, [0.08, 0.12, 0.03]), (frequency, [0.015, 0.02, 0.004]):
        phase = 2 * np.pi * hertz * seconds[:, None]
        velocity += np.sin(phase) * size
        acceleration += 2 * np.pi * hertz * np.cos(phase) * size
    yaw = 0.06 * np.sin(2 * np.pi * 0.4 * seconds)
    rate = np.outer(0.06 * 2 * np.pi * 0.4 * np.cos(2 * np.pi * 0.4 * seconds), [0, 0, 1])
    cos, sin = np.cos(yaw), np.sin(yaw)
    arm = np.column_stack(
        [cos * lever[0] - sin * lever[1], sin * lever[0] + cos * lever[1], 0 * yaw + lever[2]]
    )
    return yaw, acceleration, rate, velocity + np.cross(rate, arm)


@dataclasses.dataclass(frozen=True)
class Channel:
    """One tide over a rough bed: a log layer in which production and dissipation nearly balance."""

    start: np.datetime64 = dataclasses.field(default_factory=lambda: np.datetime64("2024-06-01"))
    bursts: int = 12
    burst_seconds: int = 300
    burst_interval: int = 3600
    flood: float = 130.0
    peak_friction: float = 0.11
    roughness: float = 0.004
    mount_height: float = 0.9
    cells: int = 10
    adv_height: float = 7.9

    def write_profiler(self, path: Path) -> None:
        setup = ad2cp.Ad2cpSetup(serial=6)
        ad2cp.write_ad2cp(path, setup, self._pings(setup))

    def write_adv(self, path: Path) -> None:
        """Its head is 0.36 m from its IMU, the way that the probe looks."""
        setup = vector.VectorSetup(
            self.start,
            rate=8,
            samples_per_burst=8 * self.burst_seconds,
            burst_interval=self.burst_interval,
            imu=True,
            serial=6,
        )
        vector.write_vector(path, setup, self._adv_samples(setup))

    def _flow(
        self, burst: int, points: np.ndarray, rate: int, rng: np.random.Generator
    ) -> np.ndarray:
        """East, north and up (time, point, 3), at points from the bed below the profiler."""
        tide = np.sin(2 * np.pi * (burst + 0.3) * self.burst_interval / 44_714)
        friction, axes = self.peak_friction * abs(tide), flow_axes(self.flood + 180 * (tide < 0))
        speed = friction / _VON_KARMAN * np.log(points[:, 2] / self.roughness)
        samples = rate * self.burst_seconds
        velocity = isotropic_velocity(
            points @ axes.T, samples, 1 / rate, speed.mean(), 1.0, rng, outer_scale=8, waves_each=2
        )
        velocity *= np.cbrt(friction**3 / (_VON_KARMAN * points[:, 2:]))
        # Slow eddies that carry momentum down give the stress −u*², and too little else to matter.
        lines = np.fft.rfftfreq(samples, 1 / rate)
        slow = np.fft.irfft((lines < 0.07) * np.exp(2j * np.pi * rng.random(len(lines))), samples)
        velocity += (slow / slow.std())[:, None, None] * friction * np.array([1.6, 0, -1 / 1.6])
        velocity[..., 0] += speed
        return velocity @ axes

    def _pings(self, setup: ad2cp.Ad2cpSetup) -> Iterator[ad2cp.Pings]:
        rng, rate, attitude = np.random.default_rng(6), 4, (self.flood + 8, 2.3, -1.2)
        directions = ad2cp.beam_directions(setup, *attitude)
        points = cell_points(directions, setup.first_cell + np.arange(self.cells))
        points[..., 2] += self.mount_height
        steps = np.arange(rate * self.burst_seconds) * np.timedelta64(1000 // rate, "ms")
        for burst in range(self.bursts):
            velocity = self._flow(burst, points.reshape(-1, 3), rate, rng)
            beams = np.einsum("tcbi,bi->tcb", velocity.reshape(-1, *points.shape), directions)
            beams = with_spikes(beams + rng.normal(0, 0.025, beams.shape), 0.001, rng)
            time = self.start + np.timedelta64(burst * self.burst_interval, "s") + steps
            yield ad2cp.Pings(
                time, None, beams[..., :4], *attitude, pressure=40, centre_velocity=beams[..., 4]
            )

    def _adv_samples(self, setup: vector.VectorSetup) -> Iterator[vector.VectorSamples]:
        rng, place = np.random.default_rng(7), np.array([[0, 0, self.adv_height]])
        seconds = np.arange(setup.samples_per_burst) / setup.rate
        for burst in range(self.bursts):
            water = self._flow(burst, place, setup.rate, rng)[:, 0]
            # A cable sheds vortices at a rate in proportion to the speed.
            strum = 0.3 + 1.2 * float(np.linalg.norm(water.mean(axis=0)))
            yaw, acceleration, rate, head = swaying_head(seconds, np.array([0, 0, -0.36]), strum)
            yield vector.VectorSamples(
                water - head + rng.normal(0, [0.012, 0.012, 0.003], water.shape),
                heading=90 - np.degrees(yaw),
                pressure=33.0,
                acceleration=acceleration + rng.normal(0, 0.005, water.shape),
                angular_rate=rate,
            )


def add_turbulence(project: Project, folder: Path, progress: Progress) -> None:
    """The example campaign's five-beam profiler, and the moored ADV beside it."""
    from .campaign import SITE

    channel = Channel()
    setup: dict[str, Any] = {"declination": 0, "flood_direction": channel.flood, **SITE}
    channel.write_profiler(profiler := folder / "simulated_five_beam.ad2cp")
    channel.write_adv(adv := folder / "simulated_adv.vec")
    progress(0.3)
    project.import_files(profiler, PROFILER, mount_height=channel.mount_height, **setup)
    project.import_files(adv, ADV, mount_height=channel.adv_height, **setup)
    lever = "0, 0, 0.36"
    project.run(
        "turbulence", PROFILER, ADV, progress=part_of(progress, 0.6, 0.9), head_offset=lever
    )
    project.run("coherent", ADV, head_offset=lever)
    project.run("strumming", ADV)
