"""The fluctuations, waves and noise of a batch of bursts, from which their statistics follow."""

from collections.abc import Sequence

import numpy as np

from ....core.lazy import lazy
from ....records.burst_samples import Samples
from ....records.bursts import is_good
from ....science import spectra
from ....science.frames.flow import flow_frame
from ....science.frames.rotation import bearing, error_weights
from ....science.frames.streamline import in_frames, mean_rotation
from ....science.series import detrended
from ....science.turbulence import fluctuations, stresses
from ....science.turbulence.moments import Moments
from .frames import along_flow, held_still
from .method import BEAM, Method, U, W
from .separation import Peaks, Waves, WaveSearch

_PIECES = 10
"""A burst is cut into so many, and their scatter gives the standard errors."""


class BurstFluctuations:
    """Of bursts of one length. Arrays begin with the place: each cell of each burst in turn.

    One burst is too little work for a call to numpy, and threads would queue for Python's lock.

    `series` (place, u v w, time) are the fluctuations along the place's own mean flow, to its left
    and up. `beams` (place, beam, time) are those along each beam. A centre beam gives w. Both hold
    any waves, and their moments are free of them unless asked for `with_waves`.
    """

    def __init__(self, method: Method, read: Sequence[Samples]) -> None:
        self.method = method
        self.tilts = np.column_stack(stresses.head_tilt(np.array([each.attitude for each in read])))
        """(burst, lean and rocking), in degrees."""
        self.bursts = [held_still(s, method.deployment) if method.is_held else s for s in read]
        self._velocity = velocity = np.concatenate([each.velocity for each in self.bursts])
        self.known = np.isfinite(velocity[:, 0])
        self.pieces = min(_PIECES, self.known.shape[-1] // 2)
        self.good = is_good(self.known, method.settings.good_percent)
        velocity[~self.good] = np.nan
        self.piece_means = fluctuations.replicates(*fluctuations.piece_sums(velocity, self.pieces))
        self.mean = self.piece_means.mean(axis=-1)
        east, north, _ = self.mean.T
        self.direction = bearing(east, north)
        self.speed, self.to_flow = along_flow(self.mean, method.frame)

    def by_burst(self, values: np.ndarray) -> np.ndarray:
        """From (place, ...) to (burst, cell, ...)."""
        return values.reshape(len(self.bursts), -1, *values.shape[1:])

    def in_each_cell(self, values: Sequence[np.ndarray] | np.ndarray) -> np.ndarray:
        """From (burst, ...) to (place, ...)."""
        return np.repeat(values, self.method.deployment.cells, axis=0)

    @lazy
    def series(self) -> np.ndarray:
        series = self._in_flow(self._velocity)
        if self.method.centre:
            upward = self.in_each_cell(np.sign(np.nansum(self.attitude[:, 2, 2], axis=-1)))
            series[:, W] = self.beams[:, -1] * upward[:, None]
        return series

    @lazy
    def beams(self) -> np.ndarray:
        """A head that rocks sweeps its beams through the mean flow, which is not turbulence."""
        directions = (self.method.vectors @ self.attitude).astype(np.float32)
        swept = self.by_burst(self.mean).astype(np.float32) @ directions.reshape(
            len(directions), 3, -1
        )
        beams = swept.reshape(len(self.mean), *directions.shape[2:])
        for samples, own in zip(self.bursts, self.by_burst(beams), strict=True):
            assert samples.beams is not None
            np.subtract(samples.beams, own, out=own)
        beams[~is_good(np.isfinite(beams), self.method.settings.good_percent)] = np.nan
        return detrended(beams)

    @lazy
    def attitude(self) -> np.ndarray:
        """(burst, 3, 3, time), wholly missing at a time when any angle is."""
        attitude = np.array([samples.attitude for samples in self.bursts])
        return np.where(np.isfinite(attitude).all(axis=(1, 2), keepdims=True), attitude, np.nan)

    @lazy
    def has_attitude(self) -> np.ndarray:
        """(burst,)."""
        return np.isfinite(self.attitude[:, 0, 0]).any(axis=-1)

    @lazy
    def searches(self) -> list[WaveSearch]:
        """One for each burst; none if waves are not to be separated."""
        if not self.method.settings.separate_waves:
            return []
        cells = self.method.deployment.cells
        return [
            WaveSearch(self._peaks, slice(at * cells, (at + 1) * cells), samples, rocking)
            for at, (samples, rocking) in enumerate(zip(self.bursts, self.tilts[:, 1], strict=True))
        ]

    @lazy
    def waves(self) -> Waves | None:
        """The bursts must all have waves, or none: see `batches.py`."""
        has_waves = any(search.has_waves for search in self.searches)
        return Waves.found_by(self.searches) if has_waves else None

    @lazy
    def correlations(self) -> np.ndarray:
        """(wave-free and any total, place, u v w, lag in samples)."""
        lags, noise = int(self.method.lags[-1]) + 1, self._noise_removed[:, :BEAM]
        return self._moments.correlations(lags, noise)

    def _in_flow(self, velocity: np.ndarray) -> np.ndarray:
        return detrended(self._in_frames(self.to_flow, velocity))

    def _in_frames(self, frames: np.ndarray, vectors: np.ndarray) -> np.ndarray:
        """Burst by burst, since one that has lost w has level frames, which do without it."""
        return np.concatenate([*map(in_frames, self.by_burst(frames), self.by_burst(vectors))])

    @lazy
    def _peaks(self) -> Peaks:
        beams = self.beams if len(self.method.vectors) else None
        return Peaks(self.method.deployment, self.series, beams, self.method.interval)

    @lazy
    def _to_axes(self) -> np.ndarray:
        """(place, 3, 3), to the frame that the means, the stresses and the shear are given in."""
        if (frame := self.method.frame) == "streamline":
            return self.to_flow
        if frame == "earth":
            return np.broadcast_to(flow_frame(self.method.axis), self.to_flow.shape)
        return self.in_each_cell(mean_rotation(self.attitude).swapaxes(1, 2))

    @lazy
    def _spectrum(self) -> tuple[np.ndarray, np.ndarray]:
        """(wave-free and any total, place, component, band), and the segments that each is worth.

        That of the slanted beams is their mean. They share eddies, so it is worth only one's.
        Under waves it is fitted only above them, where the eddies are too small to share.
        """
        bands = self.method.bands
        assert bands is not None
        spectrum, segments = self._moments.spectra(bands), bands.segments(self.series)
        if not self.method.slanted:
            return spectrum, segments
        slanted = self._beam_moments.spectra(bands, self.method.slanted).mean(axis=2, keepdims=True)
        worth = segments[:, [U]] * (1 if self.waves is None else self.method.slanted - 1)
        return np.concatenate([spectrum, slanted], axis=2), np.hstack([segments, worth])

    @lazy
    def _noise(self) -> tuple[np.ndarray, np.ndarray]:
        """The variance (place, component) of white noise, and its error. NaN if it is not known."""
        method, solution = self.method, self.method.solution
        gains = np.ones((len(self.mean), len(method.components)))
        combined = W if method.centre else BEAM
        gains[:, :combined] = diagonal(self._unit_noise)[:, :combined]
        if method.settings.noise is not None:
            horizontal_gain = 1.0 if solution is None else (solution[:W] ** 2).sum() / 2
            in_a_beam = method.settings.noise**2 / horizontal_gain
            return np.where(self.good[:, None], in_a_beam * gains, np.nan), np.zeros_like(gains)
        if method.bands is None:
            return np.full_like(gains, np.nan), np.full_like(gains, np.nan)
        (spectrum, *_), segments = self._spectrum
        freedom = segments[..., None] * method.bands.freedom
        if self.waves is not None:
            freedom = freedom * ~self.waves.hidden(method.bands)
        floor, error = spectra.noise_floor(method.bands.frequency, spectrum, freedom)
        nyquist, ceiling = 0.5 / method.interval, np.full_like(gains, np.inf)
        if method.slanted == 4 and solution is not None:
            slanted, centre = stresses.noise_ceilings(
                self._beam_moments.covariance.mean(axis=1),
                error_weights(method.vectors[:4]),
                solution[W],
            )
            ceiling = slanted[:, None] * gains
            ceiling[:, W] = centre if method.centre else ceiling[:, W]
        return np.minimum(floor * nyquist, ceiling), error * nyquist

    @lazy
    def _noise_removed(self) -> np.ndarray:
        """The noise variance to subtract: none where the burst is too short to show it."""
        unknown = self.method.bands is None and self.method.settings.noise is None
        return np.zeros_like(self._noise[0]) if unknown else self._noise[0]

    @lazy
    def _unit_noise(self) -> np.ndarray:
        """The covariance (place, 3, 3) of u, v and w that unit noise in each beam gives."""
        if self.method.solution is None:
            return np.broadcast_to(np.eye(3), (len(self.mean), 3, 3))
        noise = np.einsum("cbbij->cij", self._mean_dyads(self.method.solution.T))
        noise[self.in_each_cell(~self.has_attitude)] = np.eye(3)
        return noise

    @lazy
    def _pair_dyads(self) -> np.ndarray:
        return self._mean_dyads(self.method.vectors)

    def _mean_dyads(self, vectors: np.ndarray) -> np.ndarray:
        dyads = stresses.mean_pair_dyads(vectors, self.attitude, self.by_burst(self.to_flow))
        return dyads.reshape(-1, *dyads.shape[2:])

    @lazy
    def _moments(self) -> Moments:
        return Moments(self.series, self.pieces, self.waves.series if self.waves else None)

    @lazy
    def _beam_moments(self) -> Moments:
        return Moments(self.beams, self.pieces, self.waves.beams if self.waves else None)


def diagonal(matrices: np.ndarray) -> np.ndarray:
    """A view, which can be written to."""
    return np.einsum("...ii->...i", matrices)
