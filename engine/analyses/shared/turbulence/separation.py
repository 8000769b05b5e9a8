"""Whether a burst holds waves, and in which band. The formulas are in `science.turbulence`."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from ....core.lazy import lazy
from ....records.burst_samples import Samples, has_beams
from ....records.deployment import Deployment
from ....science.missing import known_mean, ratio
from ....science.series import detrended
from ....science.spectra import Bands
from ....science.turbulence.wave_band import Peak, find_peak, share_explained
from ....science.turbulence.wave_cut import Cut, Transform
from ....science.waves.dispersion import GRAVITY

SHORTEST_SECONDS, LONGEST_INTERVAL = 100.0, 1.05
"""Of a burst whose spectrum has room on both sides of the waves, and of its steps."""
_STILL_DEGREES = 1.0
"""A head that rocks by more may make a peak of its own."""
_LEAST_SHARE, _BY_CHANCE = 0.15, 14.0
"""R² that bears a peak out: at least the first, and the second over the band's count of lines.
Unrelated series pass that once in a thousand times."""
_LEVEL_PEAK, _NO_PEAK = 3.0, 2.0
"""Times the bridge. By the bed the orbits are flat, so that u or v has a peak, and w has none."""
_PROFILER_PEAK = 10.0
"""Times the bridge. An eddy that passes through one beam after another looks like an orbit, so a
profiler's peak must be beyond any that chance gave in simulations."""
_BY_THE_BED = 5.0
"""Metres. Higher, the w of a 10 s wave is over a quarter of its u, and shows the orbits."""
_SHALLOWEST, _WAVES_SHARE = 1.0, 0.3
"""Metres of water, and the least of a band's variance that is waves, where they give a peak."""
_MOST_UNSEEN = 0.1
"""Of the variance along the flow: what waves may hold, unremarked, in samples too slow for them."""
_OWN_SIGMAS = 3.0
"""Under waves, a cell whose peak stands so high has a band of its own."""
_CORE = np.array([-2, 3])
"""About the highest peak: the band that is cut from every cell."""
STRUCTURE_ERROR = 0.13
"""What the bridge adds to the standard error of dissipation from a structure function, as a
share. In simulations, it is about half bias and half scatter."""
_MOST_NOISE_BRIDGED = 0.6
"""Of a structure function's rise. Past it, simulations gave dissipation over 20% out."""
_MOST_BRIDGED, _MOST_SPREAD, _MOST_LEAKED = 0.75, 0.15, 0.08
"""Shares of the wave-free variance along the flow, past which intensity may be 15% out."""


@dataclasses.dataclass(frozen=True, eq=False)
class Waves:
    """Those of some bursts, cut from u, v and w, and from the beams if there are any."""

    series: Cut
    beams: Cut | None
    is_open: np.ndarray
    """(cell,): the waves reach as far as the spectrum does, so one flank is not clear of them."""

    @classmethod
    def found_by(cls, searches: Sequence["WaveSearch"]) -> "Waves":
        """One for each burst of their `peaks`, all of which have waves."""
        peaks, band = searches[0].peaks, np.concatenate([search.band for search in searches])
        beams = None if peaks.along_beams is None else Cut(peaks.along_beams, band)
        is_open = peaks.peak.is_open & (peaks.peak.sigmas > _OWN_SIGMAS)
        return cls(Cut(peaks.velocity, band), beams, is_open)

    @lazy
    def hertz(self) -> np.ndarray:
        """The band's ends (cell, 2)."""
        return self.series.transform.grid.hertz[self.series.band]

    def hidden(self, bands: Bands) -> np.ndarray:
        """Which of Welch's bands (cell, 1, band) hold waves."""
        return hidden_bands(bands.frequency, bands.width, *self.hertz.T)[:, None]

    def squared(
        self, cells: slice, pooled: slice, differences: np.ndarray, apart: int
    ) -> np.ndarray:
        """Wave-free squares of the differences (pair, beam, time) between one burst's `cells` that
        are so far apart, in the `pooled` beams."""
        near, far = self.series.band[cells][:-apart], self.series.band[cells][apart:]
        band = np.column_stack([np.minimum(near, far)[:, 0], np.maximum(near, far)[:, 1]])
        assert self.beams is not None
        transform = self.beams.transform.only((cells, pooled))
        cut = Cut(transform.of_differences(differences, apart), band)
        squares = np.square(cut.rest, out=cut.rest)
        known = np.count_nonzero(squares >= 0, axis=-1)
        gain = 1 + ratio(known * cut.bridged.sum(axis=-1), np.fmax(squares, 0).sum(axis=-1))
        squares *= gain[..., None].astype(np.float32)
        return squares

    def blur(self, structure: np.ndarray, noise_variance: np.ndarray) -> np.ndarray:
        """Where (cell,) a structure function rises by too little to outweigh the bridge's error,
        which is in proportion to the noise within the band."""
        share = 2 * self.series.transform.interval * np.diff(self.hertz)[:, 0]
        rise = np.fmax.reduce(structure, axis=1) - np.fmin.reduce(structure, axis=1)
        return 2 * noise_variance * share > _MOST_NOISE_BRIDGED * rise

    def are_unparted(self, variance: np.ndarray) -> np.ndarray:
        """(cell,), given the wave-free variance along the flow."""
        cut = self.series
        bridged, measured = (each[:, 0].sum(axis=-1) for each in (cut.bridged, cut.measured))
        leaked = cut.transform.lost[:, 0] * (measured - bridged)
        is_clear = bridged < _MOST_BRIDGED * variance
        is_clear &= cut.bridge.error[:, 0] * bridged < _MOST_SPREAD * variance
        return self.is_open | ~(is_clear & (leaked < _MOST_LEAKED * variance))


def hidden_bands(
    frequency: np.ndarray, width: np.ndarray, lowest: np.ndarray, highest: np.ndarray
) -> np.ndarray:
    """Which of Welch's bands (..., band) waves from `lowest` to `highest` Hz reach.

    The window spreads them by a step of its own, which is twice the first band's width.
    """
    step = 2 * width[0]
    return (frequency > lowest[..., None] - step) & (frequency < highest[..., None] + step)


@dataclasses.dataclass(frozen=True, eq=False)
class Peaks:
    """In the fluctuations of u, v and w, and of any beams, all (place, series, time).

    The places are the cells of one burst, or of several in turn.
    """

    deployment: Deployment
    series: np.ndarray
    beams: np.ndarray | None
    interval: float

    @lazy
    def velocity(self) -> Transform:
        return Transform.of(self.series, self.interval)

    @lazy
    def along_beams(self) -> Transform | None:
        return None if self.beams is None else Transform.of(self.beams, self.interval)

    @lazy
    def peak(self) -> Peak:
        """A profiler's is sought in its beams, since combining them puts humps in a spectrum."""
        if self.along_beams is None or not has_beams(self.deployment):
            return find_peak(self.velocity.grid, self.velocity.density)
        count = len(self.deployment.instrument.beams)
        slanted, centre = np.split(self.along_beams.density, [count], axis=1)
        density = np.hstack([slanted.mean(axis=1, keepdims=True), centre])
        return find_peak(self.along_beams.grid, density)


@dataclasses.dataclass(frozen=True, eq=False)
class WaveSearch:
    """In the burst whose `cells` are those places of `peaks`."""

    peaks: Peaks
    cells: slice
    samples: Samples
    rocking: float
    """The head's, in degrees."""

    @lazy
    def has_waves(self) -> bool:
        return self._strongest is not None and self._is_borne_out(self._strongest)

    @property
    def band(self) -> np.ndarray:
        """(cell, 2): what to cut, if it has waves."""
        peak, cell = self._peak, self._strongest
        band = np.tile((peak.top[cell] + _CORE).clip(*peak.band[cell]), (len(peak.top), 1))
        has_own = peak.sigmas > _OWN_SIGMAS
        band[has_own, 0] = np.minimum(band, peak.band)[has_own, 0]
        band[has_own, 1] = np.maximum(band, peak.band)[has_own, 1]
        return band

    @property
    def suspects_waves(self) -> bool:
        """There are signs of waves that cannot be confirmed, or that the samples cannot follow."""
        if self.peaks.interval <= LONGEST_INTERVAL:
            return not self.has_waves and self._strongest is not None and self._may_be_flat_orbits
        if self._pressure is None or not self._is_still:
            return False
        # A decibar is about a metre of water, and a long wave moves that at √(g/h) times as much.
        swell = known_mean(np.diff(self._pressure) ** 2) / 2
        orbital = GRAVITY * ratio(swell, known_mean(self._pressure))
        along = self.peaks.series[self.cells, 0]
        return bool(orbital > _MOST_UNSEEN * known_mean(along**2, axis=(0, 1)))

    @lazy
    def _velocity(self) -> Transform:
        return self.peaks.velocity.only((self.cells,))

    @lazy
    def _peak(self) -> Peak:
        return Peak._make(each[self.cells] for each in self.peaks.peak)

    @lazy
    def _strongest(self) -> int | None:
        """The cell with the clearest peak, if there is any."""
        interval = self.peaks.interval
        if self.peaks.series.shape[-1] * interval < SHORTEST_SECONDS or interval > LONGEST_INTERVAL:
            return None
        sigmas = np.where(self._peak.is_clear, self._peak.sigmas, 0)
        return int(sigmas.argmax()) if sigmas.any() else None

    @property
    def _is_still(self) -> bool:
        return not self.rocking > _STILL_DEGREES

    @lazy
    def _pressure(self) -> np.ndarray | None:
        """None unless a sensor is at work."""
        pressure = self.samples.pressure
        works = pressure is not None and np.fmax.reduce(pressure) > np.fmin.reduce(pressure)
        return np.asarray(pressure, float) if works else None

    @property
    def _may_be_flat_orbits(self) -> bool:
        """Just above the bed, waves give a peak in u or v and none in w, as shed vortices do."""
        is_profiler = self.peaks.deployment.range is not None
        if self._pressure is not None or not self._is_still or is_profiler:
            return False
        *level, upward = self._peak.heights[self._strongest]
        return max(level) > _LEVEL_PEAK and not upward > _NO_PEAK

    def _is_borne_out(self, strongest: int) -> bool:
        """A mooring's sway makes a peak too. Under waves, the pressure rises and falls with the
        horizontal velocity, and w follows its rate of change, as the water goes round."""
        cell = slice(strongest, strongest + 1)
        band, own = self._peak.band[cell], self._velocity.only((cell,))
        *level, upward = own.part_in(band)[0].astype(float)
        least = max(_LEAST_SHARE, _BY_CHANCE / np.diff(own.grid.edges[band]).item())
        orbits = share_explained(upward, np.gradient(level, axis=1)) > least
        if self.peaks.deployment.range is not None:
            orbits &= bool(np.nanmax(self._peak.heights[cell]) > _PROFILER_PEAK)
        if self._pressure is None:
            height = self.peaks.deployment.levels.get("height")
            is_by_bed = height is not None and height[cell].item() <= _BY_THE_BED
            return orbits or (is_by_bed and self._may_be_flat_orbits)
        if orbits and (self._is_still or self.samples.head is not None):
            return True
        swell = Transform.of(detrended(self._pressure)[None, None], own.interval).part_in(band)
        follows = share_explained(swell[0, 0], np.array(level)) > least
        return follows and self._can_drive(swell, cell)

    def _can_drive(self, swell: np.ndarray, cell: slice) -> bool:
        """Whether the pressure is large enough for the velocity in the cell nearest the head.

        A wave of speed c has a head of c / g times its velocity. It is slowest when a current
        nearly blocks it, at g / 2ω, or in the shallowest water that the sensor allows, at √(gh).
        """
        assert self._pressure is not None
        grid, peak = self._velocity.grid, self._peak
        widths = grid.within(peak.band[cell])[0] * grid.width
        level = self._velocity.density[:, :2].sum(axis=1) @ widths
        nearest = next(iter(level[level > 0]), np.nan)
        depth = max(float(known_mean(self._pressure)), _SHALLOWEST)
        blocked = GRAVITY / (4 * np.pi * grid.frequency[peak.top[cell].item()])
        slowest = min(blocked, np.sqrt(GRAVITY * depth))
        return bool(swell.var() > _WAVES_SHARE * nearest * (slowest / GRAVITY) ** 2)
