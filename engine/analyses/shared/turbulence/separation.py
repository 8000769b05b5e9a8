"""Whether a burst holds waves, and in which band. The formulas are in `science.turbulence`."""

import dataclasses

import numpy as np

from ....core.lazy import lazy
from ....records.burst_samples import Samples
from ....science.missing import known_mean, ratio
from ....science.series import detrended
from ....science.spectra import Bands
from ....science.turbulence.wave_band import Peak, find_peak, share_explained
from ....science.turbulence.wave_cut import Cut, Transform

SHORTEST_SECONDS, LONGEST_INTERVAL = 100.0, 1.05
"""Of a burst whose spectrum has room on both sides of the waves, and of its steps."""
_STILL_DEGREES = 1.0
"""A head that rocks by more may make a peak of its own."""
_LEAST_SHARE, _BY_CHANCE = 0.15, 14.0
"""R² that bears a peak out: at least the first, and the second over the band's count of lines.
Unrelated series pass that once in a thousand times."""
_LEVEL_PEAK, _NO_PEAK = 3.0, 2.0
"""Times the bridge. By the bed the orbits are flat, so that u or v has a peak, and w has none."""
_OWN_SIGMAS = 3.0
"""Under waves, a cell whose peak stands so high has a band of its own."""
_CORE = np.array([-2, 3])
"""About the highest peak: the band that is cut from every cell."""
_MOST_BRIDGED, _MOST_SPREAD, _MOST_LEAKED = 0.75, 0.15, 0.2
"""Shares of the wave-free variance along the flow, past which intensity may be 15% out."""


@dataclasses.dataclass(frozen=True, eq=False)
class Waves:
    """Those of one burst, cut from u, v and w, and from the beams if there are any."""

    series: Cut
    beams: Cut | None
    is_open: np.ndarray
    """(cell,): the waves reach as far as the spectrum does, so one flank is not clear of them."""

    @lazy
    def hertz(self) -> np.ndarray:
        """The band's ends (cell, 2)."""
        return self.series.transform.grid.hertz[self.series.band]

    def hidden(self, bands: Bands) -> np.ndarray:
        """Which of Welch's bands (cell, 1, band) hold waves."""
        return hidden_bands(bands.frequency, bands.width, *self.hertz.T)[:, None]

    def bridged(self, spectrum: np.ndarray, bands: Bands) -> np.ndarray:
        """Welch's spectra (cell, component, band), with the bridge in place of the waves."""
        beneath = self.series.bridge.density(bands.frequency)
        if self.beams is not None and spectrum.shape[1] > beneath.shape[1]:
            slanted = self.beams.bridge.density(bands.frequency)[:, :4]
            beneath = np.hstack([beneath, slanted.mean(axis=1, keepdims=True)])
        return np.where(self.hidden(bands) & np.isfinite(spectrum), beneath, spectrum)

    def squared(self, differences: np.ndarray, apart: int) -> np.ndarray:
        """Wave-free squares of the differences (pair, beam, time) between cells so far apart."""
        near, far = self.series.band[:-apart], self.series.band[apart:]
        band = np.column_stack([np.minimum(near, far)[:, 0], np.maximum(near, far)[:, 1]])
        cut = Cut(Transform.of(differences, self.series.transform.interval), band)
        squares = np.square(cut.rest)
        gain = 1 + ratio(cut.bridged.sum(axis=-1), known_mean(squares))
        return squares * gain[..., None].astype(np.float32)

    def are_unparted(self, variance: np.ndarray) -> np.ndarray:
        """(cell,), given the wave-free variance along the flow."""
        cut = self.series
        bridged, measured = (each[:, 0].sum(axis=-1) for each in (cut.bridged, cut.measured))
        leaked = cut.transform.lost[:, 0] * (measured - bridged)
        is_clear = bridged < _MOST_BRIDGED * variance
        is_clear &= cut.bridge.spread[:, 0] < _MOST_SPREAD * variance
        return self.is_open | ~(is_clear & (leaked < _MOST_LEAKED * variance))


def hidden_bands(
    frequency: np.ndarray, width: np.ndarray, lowest: np.ndarray, highest: np.ndarray
) -> np.ndarray:
    """Which of Welch's bands (..., band) waves from `lowest` to `highest` Hz reach.

    The window spreads them by a step of its own, which is twice the first band's width.
    """
    step = 2 * width[0]
    return (frequency > lowest[..., None] - step) & (frequency < highest[..., None] + step)


def can_separate(seconds: float, interval: float) -> bool:
    return seconds >= SHORTEST_SECONDS and interval <= LONGEST_INTERVAL


def waves_in(
    samples: Samples,
    series: np.ndarray,
    beams: np.ndarray | None,
    interval: float,
    rocking: float,
) -> Waves | None:
    """From fluctuations of u, v and w, and of the beams, all (cell, series, time).

    A profiler's peak is sought in its beams, since combining them puts humps in a spectrum.
    """
    if not can_separate(series.shape[-1] * interval, interval):
        return None
    has_slanted = beams is not None and beams.shape[1] > 1
    sought = Transform.of(beams if beams is not None and has_slanted else series, interval)
    density = sought.density
    if has_slanted:
        density = (
            density.mean(axis=1, keepdims=True)
            if density.shape[1] < 5
            else np.stack([density[:, :4].mean(axis=1), density[:, 4]], axis=1)
        )
    peak = find_peak(sought.grid, density)
    if not peak.is_clear.any():
        return None
    cell = int(np.where(peak.is_clear, peak.sigmas, 0).argmax())
    velocity = Transform.of(series, interval) if has_slanted else sought
    if not _is_of_waves(peak, cell, velocity, samples, rocking):
        return None
    band = np.tile((peak.top[cell] + _CORE).clip(*peak.band[cell]), (len(series), 1))
    has_own = peak.sigmas > _OWN_SIGMAS
    band[has_own, 0] = np.minimum(band, peak.band)[has_own, 0]
    band[has_own, 1] = np.maximum(band, peak.band)[has_own, 1]
    along = sought if has_slanted else None if beams is None else Transform.of(beams, interval)
    return Waves(Cut(velocity, band), along and Cut(along, band), peak.is_open & has_own)


def _is_of_waves(
    peak: Peak, cell: int, velocity: Transform, samples: Samples, rocking: float
) -> bool:
    """A mooring's sway makes a peak too. Under waves, the pressure rises and falls with the
    horizontal velocity, and w follows its rate of change, as the water goes round its orbits."""
    band = peak.band[[cell]]
    u, v, w = Transform.of(velocity.series[[cell]], velocity.interval).part_in(band)[0]
    horizontal = np.array([u, v], float)
    least = max(_LEAST_SHARE, _BY_CHANCE / np.diff(velocity.grid.edges[band]).item())
    pressure, is_still = samples.pressure, not rocking > _STILL_DEGREES
    orbits = share_explained(w, np.gradient(horizontal, axis=1)) > least
    if pressure is None or not np.fmax.reduce(pressure) > np.fmin.reduce(pressure):
        *level, upward = peak.heights[cell]
        is_flat = len(level) == 2 and max(level) > _LEVEL_PEAK and not upward > _NO_PEAK
        return orbits or (is_flat and is_still and not peak.is_open[cell])
    swell = Transform.of(detrended(pressure.astype(float))[None, None], velocity.interval)
    if share_explained(swell.part_in(band)[0, 0], horizontal) > least:
        return True
    return orbits and (is_still or samples.head is not None)
