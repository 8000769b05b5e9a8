"""Welch spectra that missing samples do not bias, their bands, and the floor of white noise.

Only `power_spectrum` takes time first. The rest take it last, which is quicker.
"""

import dataclasses
import math
from collections.abc import Callable

import numpy as np

from .arrays import takes_any_array
from .missing import known_count, mean_product, ratio, zeroed
from .series import detrended, require_positive, time_last

SEGMENT_SECONDS = 50.0
"""As in Guerra Paris (2018)."""
_SHORTEST_SEGMENT = 16
FEWEST_FOR_SPECTRUM = 3 * _SHORTEST_SEGMENT
"""Samples: five of the shortest segments, overlapping by half."""
_BANDS_PER_DECADE = 12
_OVERLAP_CORRELATION, _NEIGHBOUR_CORRELATIONS = 1 / 36, (4 / 9, 1 / 36)
"""Under a Hann window, the correlation of power between segments that overlap by half, and
between frequencies one and two apart."""
_WHITENING_CORNER = 5
"""In frequency steps. Lower, and the window would smear the filter's own response."""
_FEWEST_PAIRS = 0.02
"""The share of its pairs of samples that each lag must keep, or there is no spectrum."""
_NOISE_OCTAVES = 3
_PEAK_BANDS = 2
"""To either side of a peak: the reach of the Hann window."""
_LEAST_PROMINENCE = 5.0


@takes_any_array()
def power_spectrum(
    values: np.ndarray, interval: float, segment_seconds: float = SEGMENT_SECONDS
) -> tuple[np.ndarray, np.ndarray]:
    """The one-sided spectral density S of series that may have gaps, by Welch's method.

    S(f) = 2 Δt ⟨|Σ w x exp(−2πi f t)|²⟩ / Σ w², over Hann windows w that overlap by half, as in
    Guerra Paris (2018). One straight line is removed from the whole series, and `np.trapezoid`
    of S is the variance that is left. Gaps are not filled: each lag's covariance is divided by
    the share of its pairs that are known, so a weak frequency can come out below zero.

    Args:
        values: (time, ...), at least 48 even steps, in any unit.
        interval: Δt, seconds between samples.
        segment_seconds: The window's length. It is cut to a third of the series if longer, and
            rounded to a length that is quick to transform.

    Returns:
        Frequencies in Hz, and S (frequency, ...) in the unit squared per Hz.
    """
    require_positive(interval=interval, segment_seconds=segment_seconds)
    series = detrended(time_last(values, FEWEST_FOR_SPECTRUM))
    segment = segment_length(segment_seconds, interval, len(values))
    return np.fft.rfftfreq(segment, interval), np.moveaxis(welch(series, interval, segment), -1, 0)


def segment_length(seconds: float, interval: float, burst_samples: int) -> int:
    """An even, quick length that fits five times into the burst; 0 if that is too short."""
    from scipy.fft import next_fast_len

    wanted = min(max(round(seconds / interval), _SHORTEST_SEGMENT), burst_samples // 3)
    return 2 * next_fast_len(wanted // 2, real=True) if wanted >= _SHORTEST_SEGMENT else 0


def welch(fluctuations: np.ndarray, interval: float, segment: int) -> np.ndarray:
    """One-sided density (..., frequency) at `numpy.fft.rfftfreq(segment, interval)`.

    Hann windows overlap by half. Segments keep their means, so the spectrum integrates to the
    variance, with half a step's width at each end. `segment` must be even.
    """
    series = fluctuations.reshape(-1, fluctuations.shape[-1])
    known = known_count(np.isfinite(series))
    whole = known == series.shape[-1]
    broken = ~whole & (known >= segment)
    power = np.full((len(series), segment // 2 + 1), np.nan)
    if whole.any():
        power[whole] = _power(series[whole], segment)
    if broken.any():
        power[broken] = _power_across_gaps(series[broken], segment)
    return 2 * interval * power.reshape(*fluctuations.shape[:-1], -1)


def overlapping(series: np.ndarray, length: int, rounding: Callable = round) -> np.ndarray:
    """A copy (..., segment, sample) of segments that span each series, and overlap by about half.

    `rounding` makes their count whole.
    """
    spare = series.shape[-1] - length
    starts = np.linspace(0, spare, rounding(2 * spare / length) + 1).astype(int)
    return np.lib.stride_tricks.sliding_window_view(series, length, axis=-1)[..., starts, :]


def mean_periodogram(segments: np.ndarray, window: np.ndarray) -> np.ndarray:
    """(..., frequency), scaled so that white noise gives its variance. It overwrites `segments`."""
    from scipy.fft import rfft

    segments *= window
    parts = np.ascontiguousarray(rfft(segments, axis=-1)).view(segments.dtype)
    squares = np.einsum("...sf,...sf->...f", parts, parts).astype(float)
    return (squares[..., ::2] + squares[..., 1::2]) / (segments.shape[-2] * float(window @ window))


@dataclasses.dataclass(frozen=True, eq=False)
class Bands:
    """Neighbouring frequencies, averaged so that a stored spectrum is small and smooth."""

    starts: np.ndarray
    """The first frequency step of each band."""
    segment: int
    interval: float

    @classmethod
    def logarithmic(cls, segment: int, interval: float) -> "Bands":
        last = segment // 2
        edges = np.geomspace(1, last + 1, math.ceil(_BANDS_PER_DECADE * math.log10(last)) + 1)
        return cls(np.unique([0, *np.rint(edges[:-1]).astype(int)]), segment, interval)

    @classmethod
    def even(cls, segment: int, interval: float, most: int) -> "Bands":
        step = math.ceil(segment / 2 / most)
        return cls(np.arange(1, segment // 2 - step + 2, step), segment, interval)

    @property
    def width(self) -> np.ndarray:
        """Hz. A spectrum times this sums to the variance."""
        return np.add.reduceat(self._shares, self.starts) / (self.segment * self.interval)

    @property
    def frequency(self) -> np.ndarray:
        """Each band's middle, in Hz. That of the half step above 0 Hz is a quarter step."""
        steps = np.maximum(np.arange(self.segment // 2 + 1), 0.25)
        return self.average(steps) / (self.segment * self.interval)

    @property
    def freedom(self) -> np.ndarray:
        """Each band's degrees of freedom for one segment."""
        count = np.add.reduceat(self._shares, self.starts)
        pairs = enumerate(_NEIGHBOUR_CORRELATIONS, 1)
        shared = sum(2 * rho * np.maximum(count - apart, 0) for apart, rho in pairs)
        return 2 * count**2 / (count + shared)

    def spectrum(self, fluctuations: np.ndarray) -> np.ndarray:
        """Welch's density (..., band)."""
        return self.average(welch(fluctuations, self.interval, self.segment))

    def segments(self, fluctuations: np.ndarray) -> np.ndarray:
        """How many independent segments each series is worth.

        Gaps scatter power as well as losing it; the cube of what is left matches simulations.
        """
        known, samples = np.isfinite(fluctuations), fluctuations.shape[-1]
        unbroken = known_count(known[..., 1:] & known[..., :-1]) / (samples - 1)
        count = np.maximum(2 * samples * unbroken**3 / self.segment - 1, 1)
        return count / (1 + 2 * _OVERLAP_CORRELATION * (count - 1) / count)

    def average(self, spectrum: np.ndarray) -> np.ndarray:
        sums = np.add.reduceat(spectrum * self._shares, self.starts, axis=-1)
        return sums / np.add.reduceat(self._shares, self.starts)

    @property
    def _shares(self) -> np.ndarray:
        """The width of each frequency, in steps."""
        return np.r_[0.5, np.ones(self.segment // 2 - 1), 0.5]


def noise_floor(
    frequency: np.ndarray,
    spectrum: np.ndarray,
    freedom: np.ndarray,
    response: np.ndarray | float = 1.0,
) -> tuple[np.ndarray, np.ndarray]:
    """The white level N of spectra (..., frequency), and its standard error.

    It fits A f^(-5/3) + N to the top three octaves, since the mean of the flat end would count
    the turbulence that is left there as noise. Times the Nyquist frequency, N is a variance.
    `response` is the share of that power law which the instrument sees.
    """
    top = frequency >= frequency[-1] / 2**_NOISE_OCTAVES
    shape = frequency ** (-5 / 3) * response
    return cascade_and_floor(shape[..., top], spectrum[..., top], freedom[..., top])[1:]


def cascade_and_floor(
    shape: np.ndarray, level: np.ndarray, freedom: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A, N and the standard error of N, from `level` = A × `shape` + N along the last axis.

    Each value is weighted by its variance under the last fit, 2 S² / `freedom`.
    """
    # Sums along a short last axis are slow, so it goes first.
    x, y, freedom = (
        np.ascontiguousarray(np.moveaxis(each, -1, 0))
        for each in np.broadcast_arrays(shape, level, freedom)
    )
    flat = ratio((y * freedom).sum(axis=0), freedom.sum(axis=0))
    model = flat + np.zeros_like(x)
    for _ in range(4):
        weight = ratio(freedom / 2, model**2)
        weighted = weight * x
        w, wx = weight.sum(axis=0), weighted.sum(axis=0)
        wxx, wy, wxy = (
            np.einsum("f...,f...->...", *pair)
            for pair in ((weighted, x), (weight, y), (weighted, y))
        )
        floor = np.clip(ratio(wxx * wy - wx * wxy, w * wxx - wx**2), 0, np.maximum(flat, 0))
        cascade = np.maximum(ratio(wxy - floor * wx, wxx), 0)
        model = cascade * x + floor
    still = flat == 0
    error = np.sqrt(ratio(wxx, w * wxx - wx**2))
    return cascade, np.where(still, 0, floor), np.where(still, 0, error)


def confidence(freedom: np.ndarray, level: float = 0.95) -> tuple[np.ndarray, np.ndarray]:
    """The factors on an estimate between which the true density lies."""
    from scipy.special import chdtri

    return freedom / chdtri(freedom, (1 - level) / 2), freedom / chdtri(freedom, (1 + level) / 2)


def band_variance(
    spectrum: np.ndarray, width: np.ndarray, lowest: float, highest: float
) -> np.ndarray:
    """The variance between two frequencies, from bands that begin at 0 Hz."""
    edges = np.clip(np.r_[0, np.cumsum(width)], lowest, highest)
    return spectrum @ np.diff(edges)


def strongest_peak(
    frequency: np.ndarray, spectrum: np.ndarray, above: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The frequency, prominence and variance of the peak that stands highest above its
    surroundings, `above` some frequency, in spectra (series, frequency) on even bands.

    Prominence is the ratio to the running median. Where it is under 5, the rest are missing.
    """
    from scipy.ndimage import maximum_filter1d, median_filter

    around = median_filter(spectrum, (1, max(11, len(frequency) // 5 | 1)), mode="mirror")
    tops = (frequency >= above) & (spectrum == maximum_filter1d(spectrum, 3, mode="nearest"))
    tops[:, 0] = False
    height = np.where(tops, np.nan_to_num(ratio(spectrum, around)), 0)
    at, prominence = height.argmax(axis=1), height.max(axis=1)
    near = np.abs(np.arange(len(frequency)) - at[:, None]) <= _PEAK_BANDS
    power = np.where(near, np.maximum(spectrum - around, 0), 0) * (frequency[1] - frequency[0])
    power[prominence < _LEAST_PROMINENCE] = np.nan
    return ratio(power @ frequency, power.sum(axis=1)), prominence, power.sum(axis=1)


def distinct_gaps(known: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The rows of `known` (series, time) that differ from the one before, and which of them each
    row is. A cell's series mostly share their gaps, which then need only one transform."""
    is_new = np.ones(len(known), bool)
    is_new[1:] = (known[1:] != known[:-1]).any(axis=-1)
    return known[is_new], is_new.cumsum() - 1


def _power(series: np.ndarray, segment: int) -> np.ndarray:
    hann = np.sin(np.pi * np.arange(segment) / segment, dtype=series.dtype) ** 2
    return mean_periodogram(overlapping(series, segment), hann)


def _power_across_gaps(series: np.ndarray, segment: int) -> np.ndarray:
    """Leaves gaps empty, and divides each lag's covariance by the share of pairs that it has.

    Interpolating would redden the noise, which then passes for turbulence. Whitening first keeps
    the large eddies from scattering into the high frequencies.
    """
    from scipy.fft import irfft, rfft

    before, after = series[:, :-1], series[:, 1:]
    some = np.s_[:, :: max(1, before.shape[-1] // 500)]
    lag_one = ratio(
        mean_product(before[some], after[some]), mean_product(before[some], before[some])
    )
    most = np.exp(-2 * np.pi * _WHITENING_CORNER / segment)
    lag_one = np.nan_to_num(lag_one).clip(0, most)[:, None]
    whitened = after - lag_one.astype(series.dtype) * before
    known = np.isfinite(whitened)
    gaps, which = distinct_gaps(known)
    pairs = irfft(_power(gaps.astype(series.dtype), segment))
    all_pairs = irfft(_power(np.ones_like(whitened[:1]), segment))
    share = np.where(pairs > _FEWEST_PAIRS * all_pairs, pairs / all_pairs, np.nan)[which]
    power = rfft(irfft(_power(zeroed(whitened, known), segment)) / share).real
    filter_gain = 1 + lag_one**2 - 2 * lag_one * np.cos(2 * np.pi * np.fft.rfftfreq(segment))
    return power / filter_gain
