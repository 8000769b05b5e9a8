"""A simulated sea: a sum of linear waves of random phase and direction, on a uniform current."""

from __future__ import annotations

import dataclasses
import functools
from typing import NamedTuple

import numpy as np

from ..science.frames.flow import unit_vector
from ..science.waves import dispersion

_PEAK_WIDTHS = (0.07, 0.09)
"""JONSWAP's, below and above the peak, as shares of its frequency."""
_LOWEST, _HIGHEST = 0.5, 4.0
"""Times the peak frequency. Under 0.5% of the variance lies outside."""


class Components(NamedTuple):
    """The waves that make up a sea. The surface is the real part of Σ a exp i(k·x − 2πft)."""

    frequency: np.ndarray
    amplitude: np.ndarray
    """Complex, m."""
    wavenumber: np.ndarray
    way: np.ndarray
    """East + i north, of length 1."""


@dataclasses.dataclass(frozen=True)
class Sea:
    """JONSWAP's spectrum, as a fixed observer sees it, less the waves that the current blocks.

    Points are (point, 3): metres east, north and up from the bed. Times are in seconds. Results
    hold the waves alone: add the current, the eddies and the weight of the still water.
    """

    height: float = 2.0
    """Hm0, m. The surface has exactly this over any `repeat` seconds."""
    period: float = 9.0
    """Of the peak, s."""
    toward: float = 0.0
    depth: float = 30.0
    current: float = 0.0
    current_toward: float = 0.0
    spread: float = 25.0
    """The standard deviation of the waves' directions, degrees."""
    peakedness: float = 3.3
    """JONSWAP's γ. 1 gives the spectrum of Pierson and Moskowitz."""
    repeat: float = 1200.0
    """Seconds after which the sea repeats. The cost is in proportion."""
    seed: int = 0

    @functools.cached_property
    def components(self) -> Components:
        rng, peak = np.random.default_rng(self.seed), 1 / self.period
        lines = np.arange(np.ceil(_LOWEST * peak * self.repeat), _HIGHEST * peak * self.repeat)
        frequency = lines / self.repeat
        way = unit_vector(self.toward + self.spread * rng.standard_normal(len(lines)))
        phase = np.exp(2j * np.pi * rng.random(len(lines)))
        following = (self.current * unit_vector(self.current_toward) / way).real
        k = dispersion.wavenumber(frequency, self.depth, following)
        free = np.isfinite(k)
        if not free.any():
            raise ValueError("The current blocks every wave of this sea.")
        share = jonswap(frequency[free] / peak, self.peakedness)
        amplitude = self.height / 4 * np.sqrt(2 * share / share.sum())
        return Components(frequency[free], amplitude * phase[free], k[free], way[free])

    def surface(self, points: np.ndarray, seconds: np.ndarray) -> np.ndarray:
        """(time, point): the rise of the surface above each point, m."""
        return self._sum(self._at(points), seconds)

    def pressure(self, points: np.ndarray, seconds: np.ndarray) -> np.ndarray:
        """(time, point), in metres of water. Times ρg / 10⁴ it is in dbar."""
        k = self.components.wavenumber[:, None]
        response = dispersion.pressure_response(k, self.depth, self._heights(points))
        return self._sum(self._at(points) * response, seconds)

    def velocity(self, points: np.ndarray, seconds: np.ndarray) -> np.ndarray:
        """(time, point, 3): east, north and up, m/s."""
        k, way = self.components.wavenumber[:, None], self.components.way[:, None]
        along, up = dispersion.orbital_response(k, self.depth, self._heights(points))
        response = np.stack([along * way.real, along * way.imag, -1j * up], axis=-1)
        return self._sum(self._at(points)[..., None] * response, seconds)

    def _heights(self, points: np.ndarray) -> np.ndarray:
        """Linear theory ends at the mean surface, so a point above it moves as that does."""
        return np.minimum(np.asarray(points)[:, 2], self.depth)

    def _at(self, points: np.ndarray) -> np.ndarray:
        """(wave, point): each wave's complex amplitude there."""
        waves, places = self.components, np.asarray(points)
        travelled = np.outer(waves.way.real, places[:, 0]) + np.outer(waves.way.imag, places[:, 1])
        return waves.amplitude[:, None] * np.exp(1j * waves.wavenumber[:, None] * travelled)

    def _sum(self, amplitudes: np.ndarray, seconds: np.ndarray) -> np.ndarray:
        cycles = np.outer(seconds, self.components.frequency)
        angle = (2 * np.pi * (cycles - np.rint(cycles))).astype(np.float32)
        flat = amplitudes.reshape(len(amplitudes), -1)
        total = np.cos(angle) @ flat.real.astype(np.float32)
        total += np.sin(angle) @ flat.imag.astype(np.float32)
        return total.reshape(len(angle), *amplitudes.shape[1:]).astype(float)


def jonswap(relative: np.ndarray, peakedness: float) -> np.ndarray:
    """The shape of JONSWAP's spectrum, at frequencies over that of its peak."""
    width = np.where(relative <= 1, *_PEAK_WIDTHS)
    enhancement = peakedness ** np.exp(-((relative - 1) ** 2) / (2 * width**2))
    return relative**-5 * np.exp(-1.25 * relative**-4) * enhancement
