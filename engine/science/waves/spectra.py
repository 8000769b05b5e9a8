"""A burst's spectra on even bands, and the turbulence and noise that lie under its waves."""

import dataclasses

import numpy as np

from ..series import detrended

BAND_WIDTH = 1 / 128
"""Hz."""
_HIGHEST = 1.0
"""Hz."""
_TAPERED_SHARE = 0.15
"""Of a burst. Less would let the peak leak into bands that are then much amplified."""
_WAVE_LAG = 4.0
"""Seconds: half of a usual period."""
_LONGEST_BRIDGE = 2.1
"""Seconds between known samples. A straight line loses little of a wave over this."""
_QUIET = 1.6
"""A band under this many times the background counts as a part of it."""


@dataclasses.dataclass(frozen=True)
class WaveBands:
    """Even bands, the same for every burst of a record."""

    interval: float
    """Seconds between samples."""

    @property
    def width(self) -> float:
        return 1 / (self._samples * self.interval)

    @property
    def frequency(self) -> np.ndarray:
        """The middles, from the second above 0 Hz: the first is bent by the removal of a trend."""
        return self.width * np.arange(2, round(_HIGHEST / self.width))

    @property
    def sampled(self) -> int:
        """How many bands lie under the Nyquist frequency. The rest can hold only a tail."""
        return min(self._samples // 2 - 2, len(self.frequency))

    def transform(self, series: np.ndarray) -> np.ndarray:
        """(channel, band, line) from (channel, time), such that `cross` gives densities.

        The whole burst is transformed at once, so that nearly every wave counts the same.
        """
        from scipy.fft import rfft
        from scipy.signal.windows import tukey

        values = detrended(bridged(series, self.interval))
        window = tukey(values.shape[-1], _TAPERED_SHARE) * np.isfinite(values)
        lines = -(-values.shape[-1] // self._samples) | 1
        spectrum = rfft(np.nan_to_num(values) * window, lines * self._samples)
        spectrum *= np.sqrt(2 * self.interval / (window**2).sum(axis=-1, keepdims=True))
        spectrum *= _taper_loss(values, window, round(_WAVE_LAG / self.interval))
        first = 2 * lines - lines // 2
        wanted = spectrum[:, first : first + lines * self.sampled].reshape(len(series), -1, lines)
        return np.pad(wanted, ((0, 0), (0, len(self.frequency) - self.sampled), (0, 0)))

    @property
    def _samples(self) -> int:
        return round(1 / (BAND_WIDTH * self.interval))


def _taper_loss(values: np.ndarray, window: np.ndarray, lag: int) -> float:
    """The size of the waves in the whole burst over that within the window.

    A group of high waves may lie in the tapered ends. Changes over `lag` samples stand for waves.
    """
    squares = (values[:, lag:] - values[:, :-lag]) ** 2
    known = np.isfinite(squares)
    weights = (window[:, lag:] * window[:, :-lag])[known]
    within = squares[known] @ weights
    return float(np.sqrt(squares[known].mean() * weights.sum() / within)) if within else 1.0


def cross(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    """The cross-spectral density (..., band) of two transforms."""
    return (one * other.conj()).mean(axis=-1)


def bridged(series: np.ndarray, interval: float) -> np.ndarray:
    """(channel, time), with straight lines across the short gaps."""
    filled, steps = series.astype(float), np.arange(series.shape[-1])
    for values in filled:
        known = steps[np.isfinite(values)]
        if 1 < len(known) < len(steps):
            gaps = np.setdiff1d(steps[known[0] : known[-1]], known, assume_unique=True)
            after = np.searchsorted(known, gaps)
            short = gaps[(known[after] - known[after - 1]) * interval <= _LONGEST_BRIDGE]
            values[short] = np.interp(short, known, values[known])
    return filled


def smoothed(values: np.ndarray) -> np.ndarray:
    """The mean of each band (band, ...) and its two neighbours."""
    padded = np.concatenate([values[:1], values, values[-1:]])
    return (padded[:-2] + padded[1:-1] + padded[2:]) / 3


def background(frequency: np.ndarray, density: np.ndarray, lowest: float) -> np.ndarray:
    """Turbulence and white noise, A f^(-5/3) + N, through the bands that hold no waves.

    Those are at first the bands below `lowest` and the top quarter. Since a long swell or a short
    sea may reach into either, they are then the first two and any that do not stand above the fit.
    """
    from scipy.optimize import nnls

    shapes = np.column_stack([frequency ** (-5 / 3), np.ones(len(frequency))])
    quiet = (frequency < lowest) | (frequency > 0.75 * frequency[-1])
    model = level = smoothed(density)
    for _ in range(4):
        scale = np.maximum(model[quiet], 1e-12 * level.max())
        model = shapes @ nnls(shapes[quiet] / scale[:, None], density[quiet] / scale)[0]
        quiet = (frequency <= frequency[1]) | (level < _QUIET * model)
    return model
