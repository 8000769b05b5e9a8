"""A burst's second moments, free of waves or with them, from one pass over its samples."""

import dataclasses

import numpy as np

from ...core.lazy import lazy
from ..missing import mean_product, ratio
from ..spectra import Bands
from . import scales
from .fluctuations import covariance_replicates
from .wave_cut import Cut


@dataclasses.dataclass(frozen=True, eq=False)
class Moments:
    """Of fluctuations (cell, series, time), with their noise. With no `cut`, the totals are the
    same as the rest."""

    series: np.ndarray
    pieces: int
    cut: Cut | None = None

    def variance(self, *, with_waves: bool = False) -> np.ndarray:
        """(cell, series)."""
        if self.cut is None:
            return self._variance
        return self._variance + (self.cut.measured if with_waves else self.cut.bridged).sum(axis=-1)

    @lazy
    def covariance(self) -> np.ndarray:
        """Wave-free replicates (cell, piece, series, series). The bridge scatters as the rest."""
        if self.cut is None:
            return self._covariance
        mean = self._covariance.mean(axis=1, keepdims=True)
        put_back = self.cut.bridged_covariance()[:, None]
        gain = np.sqrt(1 + np.einsum("...ii->...i", ratio(put_back, mean)))
        return mean + put_back + (self._covariance - mean) * gain[..., None] * gain[..., None, :]

    def total_covariance(self) -> np.ndarray:
        """(cell, series, series), with the waves."""
        waves = 0 if self.cut is None else self.cut.transform.covariance_in(self.cut.band)
        return self._covariance.mean(axis=1) + waves

    def correlations(self, lags: int, noise_variance: np.ndarray) -> np.ndarray:
        """(wave-free and then total, cell, series, lag in samples). With no cut there is one."""
        if self.cut is None:
            return scales.autocorrelation(self._rest, lags, noise_variance)[None]
        put_back = self.cut.autocovariances(lags)
        return scales.autocorrelation(self._rest, lags, noise_variance, put_back)

    def spectra(self, bands: Bands, count: int | None = None) -> np.ndarray:
        """(wave-free and any total, cell, the first `count` series, band), by Welch's method.

        It is taken with the band cut out, since gaps would scatter the waves over the rest.
        """
        rest = bands.spectrum(self._rest[:, :count])
        return rest[None] if self.cut is None else rest + self.cut.spectra(bands)[:, :, :count]

    @property
    def _rest(self) -> np.ndarray:
        return self.series if self.cut is None else self.cut.rest

    @lazy
    def _variance(self) -> np.ndarray:
        return mean_product(self._rest, self._rest)

    @lazy
    def _covariance(self) -> np.ndarray:
        return covariance_replicates(self._rest, self.pieces)
