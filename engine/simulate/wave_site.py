"""Simulated instruments under waves: a sea for each burst, over eddies that ride its current."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from ..core.progress import Progress, part_of
from . import ad2cp, pd0, vector
from .turbulence import cell_points, flow_axes, isotropic_velocity
from .waves import Sea

if TYPE_CHECKING:
    from ..project.project import Project

Frame = Literal["beam", "instrument", "earth"]
WAVE_PROFILER = "Simulated wave profiler"
_DBAR_PER_METRE = 1024 * 9.806e-4
_ATTITUDE = (73.0, 2.0, -1.5)
_SLOWEST_DRIFT = 0.2
"""m/s. Frozen eddies must pass the instrument even at slack water."""
_STAGNATION = 0.5
"""The share of ρUu′ that eddies add to the pressure at a port."""


@dataclasses.dataclass(frozen=True)
class WaveSite:
    seas: Sequence[Sea]
    """One for each burst, which lasts for its `repeat`."""
    mount_height: float = 0.8
    rate: int = 2
    burst_interval: int = 3600
    dissipation: float = 1e-4
    """m²/s³ at 2 m/s, and in proportion to the speed cubed."""
    beam_noise: float = 0.04
    pressure_noise: float = 0.003
    has_pressure: bool = True
    start: np.datetime64 = dataclasses.field(default_factory=lambda: np.datetime64("2024-06-01"))

    def write_signature(
        self, path: Path, frame: Frame = "beam", *, fifth_beam: bool = True, altimeter: bool = False
    ) -> None:
        setup = ad2cp.Ad2cpSetup(self._cell_size, self._cell_size + 0.5, frame, serial=17)
        beams = ad2cp.beam_directions(setup, *_ATTITUDE)

        def bursts() -> Iterator[ad2cp.Pings]:
            for burst, fields in enumerate(self._profiles(beams, setup.first_cell, fifth_beam)):
                ranges = self.tracked_range(burst) if altimeter else None
                yield ad2cp.Pings(**fields, altimeter_range=ranges)

        ad2cp.write_ad2cp(path, setup, bursts())

    def write_workhorse(self, path: Path, frame: Frame = "beam") -> None:
        setup = pd0.Pd0Setup(self._cell_size, self._cell_size + 0.5, frame, serial=17)
        profiles = self._profiles(pd0.beam_directions(setup, *_ATTITUDE), setup.first_cell, False)
        pd0.write_pd0(path, setup, (pd0.Pings(**fields) for fields in profiles))

    def write_vector(self, path: Path) -> None:
        samples = len(self.seconds(0))
        setup = vector.VectorSetup(
            self.start, self.rate, samples_per_burst=samples, burst_interval=self.burst_interval
        )

        def bursts() -> Iterator[vector.VectorSamples]:
            for burst in range(len(self.seas)):
                velocity, pressure = self.flow(burst, np.empty((0, 3)))
                noise = self._random(burst, 1).normal(0, [0.012, 0.012, 0.003], (samples, 3))
                pressure = pressure if self.has_pressure else pressure.mean()
                yield vector.VectorSamples(velocity[:, 0] + noise, pressure=pressure)

        vector.write_vector(path, setup, bursts())

    def write_logger(self, path: Path) -> None:
        lines = ["time,pressure (dbar)"]
        for burst in range(len(self.seas)):
            pressure = self.flow(burst, np.empty((0, 3)))[1]
            lines += map("{},{:.4f}".format, self.times(burst), pressure)
        path.write_text("\n".join(lines), encoding="utf-8")

    def seconds(self, burst: int) -> np.ndarray:
        return np.arange(round(self.rate * self.seas[burst].repeat)) / self.rate

    def times(self, burst: int) -> np.ndarray:
        elapsed = 1000 * (burst * self.burst_interval + self.seconds(burst))
        return self.start + np.rint(elapsed).astype("timedelta64[ms]")

    def flow(self, burst: int, offsets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Velocity (time, point, 3) at the head and then at `offsets` from it; and its dbar."""
        sea, seconds, rng = self.seas[burst], self.seconds(burst), self._random(burst, 0)
        points = np.vstack([np.zeros(3), offsets]) + np.array([0, 0, self.mount_height])
        axes, drift = flow_axes(sea.current_toward), max(sea.current, _SLOWEST_DRIFT)
        dissipation = self.dissipation * (drift / 2) ** 3
        eddies = isotropic_velocity(
            points @ axes.T, len(seconds), 1 / self.rate, drift, dissipation, rng,
            outer_scale=sea.depth / 2, waves_each=2,
        )  # fmt: skip
        head = sea.depth - self.mount_height + sea.pressure(points[:1], seconds)[:, 0]
        head += _STAGNATION * sea.current * eddies[:, 0, 0] / 9.806
        pressure = head * _DBAR_PER_METRE + rng.normal(0, self.pressure_noise, len(seconds))
        return eddies @ axes + sea.current * axes[0] + sea.velocity(points, seconds), pressure

    def tracked_range(self, burst: int) -> np.ndarray:
        """To the surface, but for one echo in fifty, which comes from something below it."""
        sea, seconds, rng = self.seas[burst], self.seconds(burst), self._random(burst, 2)
        ranges = sea.depth - self.mount_height + sea.surface(np.zeros((1, 3)), seconds)[:, 0]
        ranges += rng.normal(0, 0.02, len(ranges))
        return ranges * np.where(rng.random(len(ranges)) < 0.02, rng.random(len(ranges)), 1)

    @property
    def _cell_size(self) -> float:
        """Such that twelve cells reach the surface."""
        return round(self.seas[0].depth / 12, 1)

    def _random(self, burst: int, use: int) -> np.random.Generator:
        return np.random.default_rng([self.seas[burst].seed, burst, use])

    def _profiles(self, beams: np.ndarray, first: float, fifth: bool) -> Iterator[dict[str, Any]]:
        points = cell_points(beams, first + self._cell_size * np.arange(12))
        for burst in range(len(self.seas)):
            velocity, pressure = self.flow(burst, points.reshape(-1, 3))
            along = np.einsum("tcbi,bi->tcb", velocity[:, 1:].reshape(-1, *points.shape), beams)
            along += self._random(burst, 1).normal(0, self.beam_noise, along.shape)
            yield {
                "time": self.times(burst),
                "beam_velocity": along[..., :4],
                "centre_velocity": along[..., 4] if fifth else None,
                "pressure": pressure if self.has_pressure else None,
                **dict(zip(("heading", "pitch", "roll"), _ATTITUDE, strict=True)),
            }


def add_waves(project: Project, folder: Path, progress: Progress) -> None:
    """The example campaign's wave profiler: a rising swell, through one tide."""
    from .campaign import SITE

    flood, hours = 130.0, np.arange(13)
    phase = 2 * np.pi * (hours + 0.3) / 12.42
    seas = [
        Sea(
            height=(1.2 + 0.08 * hour) * (1 - 0.1 * current),
            period=8.5 + 0.15 * hour,
            toward=110,
            depth=30 - 1.5 * level,
            current=abs(current),
            current_toward=flood + 180 * (current < 0),
            repeat=512,
            seed=int(hour),
        )
        for hour, current, level in zip(hours, 2 * np.sin(phase), np.cos(phase), strict=True)
    ]
    site = WaveSite(seas)
    site.write_signature(path := folder / "simulated_waves.ad2cp", fifth_beam=False, altimeter=True)
    progress(0.4)
    setup: dict[str, Any] = {"declination": 0, "flood_direction": flood, **SITE}
    project.import_files(path, WAVE_PROFILER, mount_height=site.mount_height, **setup)
    project.run("waves", WAVE_PROFILER, progress=part_of(progress, 0.6, 1))
