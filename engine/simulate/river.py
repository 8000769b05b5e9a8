"""A simulated gauging of a channel whose discharge is known, over a bed that may move.

The profile is logarithmic and the bed's speed goes as the cube of the flow's, so that neither is
what the extrapolation and the moving-bed correction take it to be.
"""

import dataclasses
from pathlib import Path

import numpy as np

from ..science.frames.flow import unit_vector
from ..science.frames.positions import to_degrees
from .pd0 import Pd0Setup, Pings, write_pd0

_START = np.datetime64("2025-05-01T10:00", "ms")
_ORIGIN = 47.0, -122.0
_M2_SECONDS = 44_714.0
_DWELL = 10
"""Ensembles at each edge."""
_EDDY_SECONDS = 8.0


@dataclasses.dataclass(frozen=True)
class River:
    """Distances across are metres from the left bank."""

    width: float = 100.0
    deepest: float = 6.0
    fastest: float = 1.6
    """The depth-mean speed at the deepest place."""
    toward: float = 200.0
    roughness: float = 0.005
    """z0 of the logarithmic profile, over the depth."""
    spiral: float = 0.0
    """m/s toward the right bank at the surface, and as much back at the bed."""
    bed_speed: float = 0.0
    """At the deepest place."""
    is_tidal: bool = False
    """The flow follows M2, from its peak at the start."""
    left_edge: float = 8.0
    right_edge: float = 10.0
    draft: float = 0.2
    cells: int = 24
    boat_speed: float = 0.6
    turbulence: float = 0.06
    """Of the local speed, over the whole depth at once."""
    noise: float = 0.1
    """m/s in each cell."""
    lost: float = 0.03
    """The share of the ensembles that lose bottom track, and of the cells that are bad."""
    has_gps: bool = False
    declination: float = 0.0
    seed: int = 0

    def depth(self, across: np.ndarray) -> np.ndarray:
        return self.deepest * np.sin(np.pi * (across / self.width) ** 0.85).clip(min=0)

    def speed(self, across: np.ndarray) -> np.ndarray:
        """The depth mean, by Manning's law."""
        return self.fastest * (self.depth(across) / self.deepest) ** (2 / 3)

    def strength(self, seconds: np.ndarray) -> np.ndarray:
        return np.cos(2 * np.pi * seconds / _M2_SECONDS * self.is_tidal)

    @property
    def discharge(self) -> float:
        """At full strength."""
        across = np.linspace(0, self.width, 2001)
        return float(np.trapezoid(self.depth(across) * self.speed(across), across))

    def crossing(self, from_left: bool = True) -> np.ndarray:
        """The metres across at each second."""
        ends = self.left_edge, self.width - self.right_edge
        path = np.linspace(*ends, round((ends[1] - ends[0]) / self.boat_speed))
        return np.pad(path, _DWELL, "edge")[:: 1 if from_left else -1]

    def gauging(
        self, folder: Path, crossings: int = 4, test: str = "", every: float = 0.0
    ) -> list[Path]:
        """A file for each crossing, `every` so many seconds if that is given. `test` is 'SBT' or
        'LBT', for a stationary or a loop test beforehand."""
        every = every or len(self.crossing()) + 20
        paths = [
            self.write(folder / f"river_{n:03}.PD0", self.crossing(n % 2 == 0), n * every)
            for n in range(crossings)
        ]
        if test:
            loop = np.r_[self.crossing(), self.crossing(False)]
            path = loop if test == "LBT" else np.full(310, self.width / 2)
            paths.append(self.write(folder / f"river_{test}.PD0", path, -len(path) - 60.0))
        return paths

    def write(self, path: Path, across: np.ndarray, start: float = 0.0) -> Path:
        """One ensemble a second, from `start` seconds, at each of `across`."""
        from scipy.signal import lfilter

        random, count = np.random.default_rng([self.seed, abs(round(start))]), len(across)
        seconds, downstream = start + np.arange(count), unit_vector(self.toward)
        rightward, size = -1j * downstream, self.deepest / self.cells
        share = ((across - self.left_edge) / (self.width - self.left_edge - self.right_edge)) ** 2
        place = across * rightward + 0.05 * self.width * np.sin(np.pi * share) * downstream
        boat = np.gradient(place)

        depth, centres = self.depth(across), self.draft + size * (1.5 + np.arange(self.cells))
        height = 1 - centres / depth[:, None]
        shape = np.log(height.clip(min=self.roughness) / self.roughness)
        shape /= self.roughness - np.log(self.roughness) - 1
        memory = np.exp(-1 / _EDDY_SECONDS)
        eddies = lfilter([np.sqrt(1 - memory**2)], [1, -memory], random.normal(size=count + 50))
        mean = self.speed(across) * self.strength(seconds)
        water = (mean * (1 + self.turbulence * eddies[50:]))[:, None] * shape * downstream
        water += self.spiral * (2 * height - 1) * rightward
        velocity = _vectors(water) + random.normal(0, self.noise, (*water.shape, 3))
        velocity[random.random(water.shape) < self.lost] = np.nan
        bed = self.bed_speed * (mean / self.fastest) ** 3 * downstream
        tracked = _vectors(boat - bed) + random.normal(0, self.noise / 10, (count, 3))
        latitude, longitude = to_degrees(place.real, place.imag, *_ORIGIN)
        setup = Pd0Setup(
            cell_size=size,
            first_cell=1.5 * size,
            looking_up=False,
            frequency_khz=1200,
            declination=self.declination,
            salinity=0,
        )
        pings = Pings(
            time=_START + np.round(1000 * seconds).astype("timedelta64[ms]"),
            velocity=velocity,
            heading=(self.toward + 180 + 10 * np.sin(seconds / 20)) % 360,
            platform_velocity=_vectors(boat),
            bottom_velocity=tracked,
            bottom_range=np.where(random.random(count) < self.lost, np.nan, depth - self.draft),
            latitude=latitude if self.has_gps else None,
            longitude=longitude if self.has_gps else None,
        )
        write_pd0(path, setup, pings)
        return path


def _vectors(horizontal: np.ndarray) -> np.ndarray:
    return np.stack([horizontal.real, horizontal.imag, 0 * horizontal.real], axis=-1)
