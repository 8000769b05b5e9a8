"""Cuts a band of frequencies out of series, and gives the turbulence that went with it.

Series are (cell, series, time) about their trends, and NaN is missing. The transform is the
cosine one, since Fourier's would join a burst's ends, and spread the step between them over every
frequency.
"""

import dataclasses
import functools

import numpy as np

from ...core.lazy import lazy
from ..missing import ratio
from ..spectra import Bands
from .bridge import Bridge, Grid, bridge

_OCTAVE = 4
"""Of the grid's bands, or a little more."""
_FILLED_SECONDS = 1.5
"""A straight line follows a wave across so long a gap."""
_NEGLIGIBLE, _EMPTY = 0.002, 0.9
"""Shares of a series that are lost in long gaps."""


@dataclasses.dataclass(frozen=True, eq=False)
class Transform:
    series: np.ndarray
    interval: float
    coefficients: np.ndarray
    """(cell, series, line), as far as the grid goes. Their squares sum to the variance."""
    lost: np.ndarray
    """(cell, series): the share of the time that lies too deep in gaps to be filled."""

    @classmethod
    def of(cls, series: np.ndarray, interval: float) -> "Transform":
        from scipy.fft import dct

        samples = series.shape[-1]
        filled, lost = _filled(series, _FILLED_SECONDS / interval)
        lines = dct(filled, overwrite_x=True)[..., : Grid.of(samples, interval).edges[-1]]
        return cls(series, interval, lines / np.float32(np.sqrt(2) * samples), lost)

    @property
    def grid(self) -> Grid:
        return Grid.of(self.series.shape[-1], self.interval)

    def only(self, kept: tuple[slice, ...]) -> "Transform":
        """Of some cells, or some of each cell's series."""
        return Transform(self.series[kept], self.interval, self.coefficients[kept], self.lost[kept])

    def of_differences(self, differences: np.ndarray, apart: int) -> "Transform":
        """Of the `differences` between cells so far apart. Only a long gap needs a new one."""
        lost = np.maximum(self.lost[apart:], self.lost[:-apart])
        if ((lost > _NEGLIGIBLE) & (lost < _EMPTY)).any():
            return Transform.of(differences, self.interval)
        lines = self.coefficients[apart:] - self.coefficients[:-apart]
        return Transform(differences, self.interval, lines, lost)

    @lazy
    def density(self) -> np.ndarray:
        """(cell, series, band)."""
        return ratio(self.grid.density(self.coefficients), 1 - self.lost[..., None])

    def lines_in(self, band: np.ndarray) -> np.ndarray:
        """The coefficients within each cell's `band` (cell, 2), and zero for the rest."""
        first, stop = self.grid.edges[band].T[..., None, None]
        line = np.arange(stop.max(), dtype=np.int32)
        return self.coefficients[..., : len(line)] * ((line >= first) & (line < stop))

    def covariance_in(self, band: np.ndarray) -> np.ndarray:
        """(cell, series, series), at those frequencies alone."""
        lines = self.lines_in(band)[..., self.grid.edges[band.min()] :]
        return ratio(lines @ lines.swapaxes(1, 2), _outer_root(1 - self.lost))

    def part_in(self, band: np.ndarray) -> np.ndarray:
        """Each series at those frequencies alone, with no gaps."""
        from scipy.fft import dct

        lines, whole = self.lines_in(band), np.zeros(self.series.shape, np.float32)
        whole[..., : lines.shape[-1]] = lines * np.float32(np.sqrt(0.5))
        return dct(whole, 3, overwrite_x=True)


@dataclasses.dataclass(frozen=True, eq=False)
class Cut:
    """A second moment is that of `rest`, plus that of the band: as measured for the total, or as
    bridged for the turbulence alone."""

    transform: Transform
    band: np.ndarray
    """(cell, 2)."""

    @lazy
    def rest(self) -> np.ndarray:
        part = self.transform.part_in(self.band)
        return np.subtract(self.transform.series, part, out=part)

    @lazy
    def bridge(self) -> Bridge:
        return bridge(self.transform.grid, self.transform.density, self.band[:, None])

    @lazy
    def bridged(self) -> np.ndarray:
        """The variance (cell, series, band) of the turbulence and noise within the band."""
        return self._in_band(self.bridge.density)

    @lazy
    def measured(self) -> np.ndarray:
        """The same, with the waves."""
        return self._in_band(self.transform.density)

    def bridged_covariance(self) -> np.ndarray:
        """(cell, series, series) within the band, which takes its flanks' correlations."""
        first, stop = self.band.T
        last = len(self.transform.grid.lines)
        flanks = np.array([[first - _OCTAVE, first], [stop, stop + _OCTAVE]]).clip(0, last)
        products = np.array([self.transform.covariance_in(flank.T) for flank in flanks])
        correlation = np.nan_to_num(
            ratio(products, _outer_root(np.einsum("...ii->...i", products)))
        )
        # Most of what is bridged lies toward the lower flank, and more so the steeper it falls.
        along = np.linspace(0, 1, last + 1)
        place = ratio((along[1:] + along[:-1]) / 2 - along[first, None], along[stop - first, None])
        variance = self.bridged.sum(axis=1)
        upper = np.nan_to_num(ratio((variance * place).sum(axis=-1), variance.sum(axis=-1)))
        mixed = correlation[0] + upper[:, None, None] * (correlation[1] - correlation[0])
        mixed[:, np.eye(mixed.shape[-1], dtype=bool)] = 1
        return mixed * _outer_root(self.bridged.sum(axis=-1))

    def autocovariances(self, lags: int) -> np.ndarray:
        """(bridged and then measured, cell, series, lag in samples) within the band."""
        each = _band_correlations(self.transform.grid, lags, self.transform.interval)
        return np.array([self.bridged, self.measured], np.float32) @ each

    def spectra(self, bands: Bands) -> np.ndarray:
        """(bridged and then measured, cell, series, Welch's band) within the band."""
        each = _band_spectra(self.transform.grid, bands)
        return np.array([self.bridged, self.measured]) @ each

    def _in_band(self, density: np.ndarray) -> np.ndarray:
        grid = self.transform.grid
        return np.where(grid.within(self.band)[:, None], np.nan_to_num(density) * grid.width, 0)


@functools.lru_cache(4)
def _band_correlations(grid: Grid, lags: int, interval: float) -> np.ndarray:
    """The autocorrelation (band, lag) of a spectrum that is flat within one band."""
    seconds = interval * np.arange(lags)
    carrier = np.cos(2 * np.pi * np.outer(grid.frequency, seconds))
    return (carrier * np.sinc(np.outer(grid.width, seconds))).astype(np.float32)


@functools.lru_cache(4)
def _band_spectra(grid: Grid, bands: Bands) -> np.ndarray:
    """Welch's spectrum (band, its band) of unit variance, spread evenly over one of the grid's."""
    step = 1 / (bands.segment * bands.interval)
    edges = step * (np.arange(-1, bands.segment // 2 + 3) - 0.5)
    share = np.diff(((edges - grid.hertz[:-1, None]) / grid.width[:, None]).clip(0, 1))
    # A Hann window gives a sixth of each frequency's power to either neighbour.
    return bands.average((share[:, :-2] + 4 * share[:, 1:-1] + share[:, 2:]) / (6 * step))


def _outer_root(variances: np.ndarray) -> np.ndarray:
    return np.sqrt(variances[..., :, None] * variances[..., None, :])


def _filled(series: np.ndarray, longest: float) -> tuple[np.ndarray, np.ndarray]:
    """A copy with straight lines across the gaps, and to zero at a missing end; and the share of
    each series by which its gaps are longer than `longest` samples."""
    filled = np.array(series, np.float32, order="C")
    filled[..., [0, -1]] = np.nan_to_num(filled[..., [0, -1]])
    flat, samples = filled.reshape(-1), series.shape[-1]
    lost = np.zeros(series.shape[:-1])
    if (missing := np.flatnonzero(np.isnan(flat))).size:
        before, after = (beside[np.isfinite(flat[beside])] for beside in (missing - 1, missing + 1))
        ends = np.column_stack([before, after]).ravel()
        flat[missing] = np.interp(missing, ends, flat[ends])
        beyond = np.maximum(after - before - 1 - longest, 0)
        lost += np.bincount(before // samples, beyond, lost.size).reshape(lost.shape) / samples
    return filled, lost
