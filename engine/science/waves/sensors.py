"""What a sensor records of a wave, for any length and direction that the wave may have."""

import dataclasses
from typing import Literal

import numpy as np

from ..frames.flow import unit_vector
from . import dispersion

Source = Literal["surface", "pressure", "velocity"]
SOURCES: tuple[Source, ...] = ("surface", "pressure", "velocity")
DIRECTIONS = np.arange(0.0, 360.0, 10.0)
"""The bearings, toward, over which a sea is summed."""


@dataclasses.dataclass(frozen=True)
class Sensor:
    """One burst from a surface tracker, a pressure sensor, or one level of a current meter."""

    source: Source
    series: np.ndarray
    """(channel, time), NaN where missing. The surface and pressure are one channel, in metres of
    water. Velocity is east, north, up and perhaps the error velocity, each at any fixed scale."""
    height: float
    """Above the bed, m."""
    points: np.ndarray = dataclasses.field(default_factory=lambda: np.zeros((1, 3)))
    """(point, east north up): where velocity is sampled, in metres from above the pressure
    sensor at `height`. A profiler has a point for each beam."""
    weights: np.ndarray = dataclasses.field(default_factory=lambda: np.eye(3)[:, None])
    """(channel, point, east north up): each channel as a sum of the velocities at the points."""
    averaging: float = 0.0
    """Seconds over which each sample is a mean."""
    sways: bool = False
    """It is on a mooring whose motion is in its series, so it gives a height only if no other
    sensor is there to."""

    def response(self, frequency: np.ndarray, k: np.ndarray, depth: float) -> np.ndarray:
        """(frequency, direction, channel): the transform of each channel over the surface's.

        `k` is (frequency, direction). Where it is missing, for a blocked wave, the response is 0.
        """
        free, k = np.isfinite(k)[..., None], np.nan_to_num(k)[..., None]
        smoothing = np.sinc(frequency * self.averaging)[:, None, None]
        if self.source != "velocity":
            return free * smoothing * dispersion.pressure_response(k, depth, self.height) + 0j
        way = unit_vector(DIRECTIONS)[:, None]
        east, north, above = self.points.T
        along, up = dispersion.orbital_response(k, depth, np.minimum(self.height + above, depth))
        lag = np.exp(-1j * k * (way.real * east + way.imag * north))
        velocity = np.stack([along * way.real, along * way.imag, 1j * up], axis=-1) * lag[..., None]
        mixing = self.weights.reshape(len(self.weights), -1).T
        return free * smoothing * (velocity.reshape(*k.shape[:2], -1) @ mixing)


def profiler_level(
    velocity: np.ndarray,
    error: np.ndarray | None,
    beams: np.ndarray,
    points: np.ndarray,
    height: float,
    averaging: float,
) -> Sensor:
    """A level whose `velocity` (east north up, time) was solved from beams that lie apart.

    A wave has another phase at each beam, so the solution is not the velocity at any point.
    Scaled as they are here, the channels hold the beams' summed variance, which hardly depends
    on the wave's direction. `beams` and `points` are (beam, east north up). `error` is the error
    velocity of four beams, over the length of its weights.
    """
    scale = np.linalg.norm(beams, axis=0)[:, None]
    series, solution = scale * velocity, scale * np.linalg.pinv(beams)
    if error is not None:
        series = np.vstack([series, error])
        solution = np.vstack([solution, np.linalg.svd(beams.T)[2][-1]])
    return Sensor("velocity", series, height, points, solution[..., None] * beams, averaging)
