"""An ADV or a profiler in eddies under a simulated sea, written as its maker's file."""

import dataclasses
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Literal

import numpy as np

from .. import ad2cp, pd0, vector
from ..turbulence import anisotropic_velocity, cell_points, flow_axes, swaying_head
from ..waves import Sea

_START = np.datetime64("2024-06-01", "ms")
_TOWARD = 130.0
_MOUNT_HEIGHT, _FIRST_CELL = 0.9, 2.0
_DBAR_PER_METRE = 1024 * 9.81e-4
_PRESSURE_NOISE = 0.003
"""Metres."""
_ADV_RATE, _ADV_NOISE = 8, (0.012, 0.012, 0.003)
_LEVER = np.array([0, 0, -0.36])
_STRUMMING = 2.7
"""Hz."""
_CLEAR_SHARE = 0.9
"""Of the range to the surface, beyond which a slanted beam's side lobe strikes it."""


@dataclasses.dataclass(frozen=True)
class Seaway:
    """A uniform current with eddies in it, and linear waves. A calm has the very same eddies."""

    height: float = 2.0
    """Hm0 in metres, or 0 for a calm."""
    period: float = 9.0
    angle: float = 0.0
    """Degrees from the current's way to the waves': 0 is following, and 180 opposing."""
    depth: float = 30.0
    speed: float = 2.0
    dissipation: float = 1e-4
    outer_scale: float = 30.0
    flattening: tuple[float, float] = (1.0, 1.0)
    round_below: float = 0.0
    """This and `flattening` are those of `anisotropic_velocity`."""
    bursts: int = 6
    burst_seconds: int = 600
    seed: int = 0

    def calm(self) -> "Seaway":
        return dataclasses.replace(self, height=0.0, period=Seaway.period, angle=0.0)

    def eddies(self, burst: int, points: np.ndarray, rate: float) -> np.ndarray:
        """(time, point, 3) along the flow, to its left and up, at points east, north and up."""
        return anisotropic_velocity(
            points @ flow_axes(_TOWARD).T,
            round(rate * self.burst_seconds),
            1 / rate,
            self.speed,
            self.dissipation,
            np.random.default_rng([self.seed, burst]),
            outer_scale=self.outer_scale,
            flattening=self.flattening,
            round_below=self.round_below,
        )

    def velocity(self, burst: int, points: np.ndarray, rate: float) -> np.ndarray:
        """(time, point, east north up), at points from the bed."""
        flow = self.eddies(burst, points, rate) + np.array([self.speed, 0, 0])
        flow = flow @ flow_axes(_TOWARD)
        if self.height:
            flow += self._sea(burst).velocity(points, self.seconds(rate))
        return flow

    def pressure(self, burst: int, height: float, rate: float) -> np.ndarray:
        """Decibars, at a height above the bed."""
        seconds = self.seconds(rate)
        noise = np.random.default_rng(burst).normal(0, _PRESSURE_NOISE, len(seconds))
        head = self.depth - height + noise
        if self.height:
            head += self._sea(burst).pressure(np.array([[0, 0, height]]), seconds)[:, 0]
        return head * _DBAR_PER_METRE

    def seconds(self, rate: float) -> np.ndarray:
        return np.arange(round(rate * self.burst_seconds)) / rate

    def setup(self, mount_height: float) -> dict[str, Any]:
        """All that its owner would know."""
        known = {"mount_height": mount_height, "declination": 0, "flood_direction": _TOWARD}
        return known | {"latitude": 44.4, "longitude": -66.2, "simulated": True}

    def _sea(self, burst: int) -> Sea:
        # A sea that repeated with the burst would join its ends, as no real one does.
        return Sea(
            self.height,
            self.period,
            _TOWARD + self.angle,
            self.depth,
            self.speed,
            _TOWARD,
            repeat=1.07 * self.burst_seconds,
            seed=1000 * self.seed + burst,
        )


@dataclasses.dataclass(frozen=True)
class Adv:
    """A Vector, on a frame or on a mooring that sways, strums and yaws."""

    share: float = 0.5
    """Its height, over the water's depth."""
    has_pressure: bool = True
    moored: bool = False

    @property
    def keys(self) -> dict[str, Any]:
        """Those that the turbulence analysis needs."""
        return {"head_offset": "0, 0, 0.36"} if self.moored else {}

    def write(self, path: Path, seaway: Seaway) -> dict[str, Any]:
        """It gives the keys to import the file with."""
        setup = vector.VectorSetup(
            rate=_ADV_RATE,
            samples_per_burst=_ADV_RATE * seaway.burst_seconds,
            burst_interval=1800,
            imu=self.moored,
        )
        vector.write_vector(path, setup, self._samples(seaway))
        return seaway.setup(self.share * seaway.depth)

    def _samples(self, seaway: Seaway) -> Iterator[vector.VectorSamples]:
        rng, height = np.random.default_rng(seaway.seed), self.share * seaway.depth
        for burst in range(seaway.bursts):
            water = seaway.velocity(burst, np.array([[0, 0, height]]), _ADV_RATE)[:, 0]
            water += rng.normal(0, _ADV_NOISE, water.shape)
            pressure = seaway.pressure(burst, height, _ADV_RATE) if self.has_pressure else 0.0
            if not self.moored:
                yield vector.VectorSamples(water, pressure=pressure)
                continue
            seconds = seaway.seconds(_ADV_RATE)
            yaw, acceleration, rate, head = swaying_head(seconds, _LEVER, _STRUMMING)
            yield vector.VectorSamples(
                water - head,
                heading=90 - np.degrees(yaw),
                pressure=pressure,
                acceleration=acceleration + rng.normal(0, 0.005, water.shape),
                angular_rate=rate,
            )


@dataclasses.dataclass(frozen=True)
class Profiler:
    """On the bed, in beam coordinates: a Signature with five beams, or a Workhorse with four.

    Its cells average the flow over a triangle two cells long, and reach up to the side lobes.
    """

    beams: Literal[4, 5] = 5
    rate: float = 4
    noise: float = 0.025
    """m/s, along a beam."""
    cell_size: float = 1.0
    heading: float = 8.0
    """Degrees from the current's way."""
    has_pressure: bool = True

    @property
    def keys(self) -> dict[str, Any]:
        return {}

    def write(self, path: Path, seaway: Seaway) -> dict[str, Any]:
        """It gives the keys to import the file with."""
        cells: dict[str, Any] = {"cell_size": self.cell_size, "first_cell": _FIRST_CELL}
        attitude = _TOWARD + self.heading, 1.0, -0.5
        if self.beams == 5:
            signature = ad2cp.Ad2cpSetup(**cells)
            bursts = self._bursts(seaway, ad2cp.beam_directions(signature, *attitude))
            five = (
                ad2cp.Pings(time, None, along[..., :4], *attitude, p, centre_velocity=along[..., 4])
                for time, along, p in bursts
            )
            ad2cp.write_ad2cp(path, signature, five)
        else:
            workhorse = pd0.Pd0Setup(**cells)
            bursts = self._bursts(seaway, pd0.beam_directions(workhorse, *attitude))
            four = (
                pd0.Pings(time, None, along[..., :4], *attitude, p) for time, along, p in bursts
            )
            pd0.write_pd0(path, workhorse, four)
        return seaway.setup(_MOUNT_HEIGHT)

    def _bursts(
        self, seaway: Seaway, directions: np.ndarray
    ) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray | None]]:
        """Each one's times, its velocity (time, cell, beam) and its pressure."""
        rng = np.random.default_rng(seaway.seed)
        reach = _CLEAR_SHARE * (seaway.depth - _MOUNT_HEIGHT) - _FIRST_CELL
        halves = np.arange(-1, 2 * int(reach / self.cell_size)) / 2
        points = cell_points(directions, _FIRST_CELL + self.cell_size * halves)
        points[..., 2] += _MOUNT_HEIGHT
        steps = (1000 * seaway.seconds(self.rate)).astype("timedelta64[ms]")
        for burst in range(seaway.bursts):
            velocity = seaway.velocity(burst, points.reshape(-1, 3), self.rate)
            along = np.einsum("tcbi,bi->tcb", velocity.reshape(-1, *points.shape), directions)
            along = (along[:, :-2:2] + 2 * along[:, 1::2] + along[:, 2::2]) / 4
            yield (
                _START + np.timedelta64(30 * burst, "m") + steps,
                along + rng.normal(0, self.noise, along.shape),
                seaway.pressure(burst, _MOUNT_HEIGHT, self.rate) if self.has_pressure else None,
            )
