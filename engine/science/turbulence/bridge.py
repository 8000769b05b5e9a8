"""The spectrum of turbulence beneath a wave peak, from the frequencies to either side of it.

A straight line across the peak fails where the spectrum bends there, as that of w mostly does. So
many smooth spectra are tried, and averaged by how likely each makes the flanks (Whittle's
likelihood). Their spread then says how well the flanks fix what lies between.
"""

import dataclasses
import functools
import math

import numpy as np

from ...core.lazy import lazy
from ..missing import ratio

_BANDS_PER_DECADE = 12
_FIRST_LINE, _FEWEST_LINES = 2, 4
"""Removing a trend empties the lines below the first."""
_HIGHEST = 2.5
"""Hz: far enough above any waves to show the turbulence."""
_MOST_FREEDOM = 60
"""No real spectrum follows a smooth shape better than this many lines would show."""
_FLANK = 4.0
"""The factor in frequency, from each end of the wave band, within which the shapes are fitted."""
_CORNERS = np.geomspace(0.008, 0.8, 9)
"""Hz, where a spectrum turns from flat to its inertial range."""
_MEETS_NOISE = np.r_[np.geomspace(0.03, 3, 9), np.inf]
"""Hz, where it falls to the floor of noise."""


@dataclasses.dataclass(frozen=True, eq=False)
class Grid:
    """The lines of a burst's cosine transform, gathered into bands."""

    edges: np.ndarray
    """The first line of each band, and the line after the last band."""
    step: float
    """Hz between lines."""

    @classmethod
    @functools.lru_cache(8)
    def of(cls, samples: int, interval: float) -> "Grid":
        step = 1 / (2 * samples * interval)
        stop = min(samples, round(_HIGHEST / step))
        count = math.ceil(_BANDS_PER_DECADE * math.log10(stop))
        edges = [_FIRST_LINE]
        for edge in np.rint(np.geomspace(1, stop, count + 1)).astype(int).tolist():
            if edge >= edges[-1] + _FEWEST_LINES:
                edges.append(edge)
        return cls(np.array(edges), step)

    @functools.cached_property
    def lines(self) -> np.ndarray:
        """How many each band holds. Each is one degree of freedom."""
        return np.diff(self.edges)

    @functools.cached_property
    def hertz(self) -> np.ndarray:
        """The bands' edges."""
        return (self.edges - 0.5) * self.step

    @functools.cached_property
    def frequency(self) -> np.ndarray:
        return (self.hertz[1:] + self.hertz[:-1]) / 2

    @functools.cached_property
    def width(self) -> np.ndarray:
        return np.diff(self.hertz)

    @functools.cached_property
    def shapes(self) -> np.ndarray:
        return _shapes(self.frequency)

    @functools.cached_property
    def inverse_and_log(self) -> tuple[np.ndarray, np.ndarray]:
        """Of `shapes`, as (band, shape)."""
        by_band = np.ascontiguousarray(self.shapes.T)
        return 1 / by_band, np.log(by_band)

    def density(self, coefficients: np.ndarray) -> np.ndarray:
        """The spectrum (..., band), from coefficients whose squares sum to the variance."""
        squares = np.square(coefficients[..., : self.edges[-1]])
        return np.add.reduceat(squares, self.edges[:-1], axis=-1) / self.width

    def within(self, band: np.ndarray) -> np.ndarray:
        """Which bands (..., band) lie from the first to before the second of `band` (..., 2)."""
        place = np.arange(len(self.lines))
        return (place >= band[..., :1]) & (place < band[..., 1:])

    def flanks(self, band: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Which bands (..., band) lie just below, and just above."""
        low, high, middle = self.hertz[band[..., :1]], self.hertz[band[..., 1:]], self.frequency
        return (middle < low) & (middle > low / _FLANK), (middle > high) & (middle < high * _FLANK)


@dataclasses.dataclass(frozen=True, eq=False)
class Bridge:
    """Across `band` (..., 2). It is missing where a spectrum is empty."""

    grid: Grid
    band: np.ndarray
    freedom: np.ndarray
    """(..., 1), of the flanks."""
    size: np.ndarray
    chance: np.ndarray
    """(..., shape): the factor by which each of `Grid.shapes` fits best, and how likely it is."""

    @lazy
    def density(self) -> np.ndarray:
        """(..., band)."""
        return (self.chance * self.size) @ self.grid.shapes

    @lazy
    def error(self) -> np.ndarray:
        """The standard error of its variance within the wave band, as a share of that: from the
        choice of shape, and from the sampling of the flanks."""
        inside = (self.grid.within(self.band) * self.grid.width).astype(np.float32)
        variances = self.size * (inside @ self.grid.shapes.T)
        mean = np.vecdot(self.chance, variances)
        scatter = np.vecdot(self.chance, (variances - mean[..., None]) ** 2)
        return np.sqrt(
            ratio(scatter, mean**2) + ratio(np.array(2, np.float32), self.freedom[..., 0])
        )


def _shapes(frequency: np.ndarray) -> np.ndarray:
    """(shape, frequency), each of any size, and with a floor of noise.

    They are Kaimal's, von Kármán's along and across the flow, and the last as a profiler's cell
    steepens it.
    """
    x = np.r_[frequency, _MEETS_NOISE[:-1]] / _CORNERS[:, None]
    along = (1 + x**2) ** (-5 / 6)
    across = along * (1 + 8 / 3 * x**2) / (1 + x**2)
    averaged = across / np.hypot(1, x * _CORNERS[:, None])
    eddies = np.vstack([(1 + x) ** (-5 / 3), along, across, averaged])
    floors = np.pad(eddies[:, len(frequency) :], [(0, 0), (0, 1)])
    shapes = eddies[:, None, : len(frequency)] + floors[..., None]
    return shapes.reshape(-1, len(frequency)).astype(np.float32)


def bridge(grid: Grid, density: np.ndarray, band: np.ndarray) -> Bridge:
    """Across `band` (..., 2), in spectra (..., band). It is missing where a spectrum is empty."""
    below, above = grid.flanks(band)
    freedom = ((below | above) * np.minimum(grid.lines, _MOST_FREEDOM)).astype(np.float32)
    total, level = freedom.sum(axis=-1, keepdims=True), freedom * density.astype(np.float32)
    level[~level.any(axis=-1)] = np.nan
    inverse, logarithm = grid.inverse_and_log
    # The products stay stacked: one large one would wake BLAS's threads, to compete with ours.
    size = ratio(level, total) @ inverse
    fit = np.log(size)
    fit *= -total / 2
    fit -= freedom / 2 @ logarithm
    fit -= fit.max(axis=-1, keepdims=True)
    # The cap keeps clear of numbers so small that arithmetic on them is slow.
    chance = np.exp(np.maximum(fit, np.full(fit.shape[-1], -30, np.float32), out=fit), out=fit)
    chance /= np.einsum("...s->...", chance)[..., None]
    return Bridge(grid, band, total, size, chance)
