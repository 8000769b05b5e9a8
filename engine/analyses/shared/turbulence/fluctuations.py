"""One burst's fluctuations, its waves and its noise, from which its statistics follow."""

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
from .frames import along_flow
from .method import BEAM, Method, U, W
from .separation import WaveSearch

_PIECES = 10
"""A burst is cut into so many, and their scatter gives the standard errors."""


class BurstFluctuations:
    """Arrays begin with the cell.

    `series` (cell, u v w, time) are the fluctuations along the cell's own mean flow, to its left
    and up. `beams` (cell, beam, time) are those along each beam. A centre beam gives w. Both hold
    any waves, and their moments are free of them unless asked for `with_waves`.
    """

    def __init__(self, method: Method, samples: Samples, rocking: float) -> None:
        self.method, self.samples = method, samples
        self.known = np.isfinite(samples.velocity[:, 0])
        self.pieces = min(_PIECES, self.known.shape[-1] // 2)
        self.good = is_good(self.known, method.settings.good_percent)
        velocity = np.where(self.good[:, None, None], samples.velocity, np.nan)
        self.piece_means = fluctuations.replicates(*fluctuations.piece_sums(velocity, self.pieces))
        self.mean = self.piece_means.mean(axis=-1)
        east, north, _ = self.mean.T
        self.direction = bearing(east, north)
        self.speed, self.to_flow = along_flow(self.mean, method.frame)
        self.series = self._in_flow(velocity)
        self.attitude = samples.attitude[..., np.isfinite(samples.attitude).all(axis=(0, 1))]
        if method.centre:
            self.series[:, W] = self.beams[:, -1] * np.sign(self.attitude[2, 2].sum())
        beams = None if samples.beams is None else self.beams
        search = WaveSearch(
            method.deployment, samples, self.series, beams, method.interval, rocking
        )
        self.waves = search.waves if method.settings.separate_waves else None
        self.suspects_waves = method.settings.separate_waves and search.suspects_waves
        self._moments = Moments(self.series, self.pieces, self.waves.series if self.waves else None)

    @lazy
    def beams(self) -> np.ndarray:
        """A head that rocks sweeps its beams through the mean flow, which is not turbulence."""
        measured = self.samples.beams
        assert measured is not None
        directions = (self.method.vectors @ self.samples.attitude).astype(np.float32).reshape(3, -1)
        beams = measured - (self.mean.astype(np.float32) @ directions).reshape(measured.shape)
        beams[~is_good(np.isfinite(beams), self.method.settings.good_percent)] = np.nan
        return detrended(beams)

    @lazy
    def correlations(self) -> np.ndarray:
        """(wave-free and any total, cell, u v w, lag in samples)."""
        lags, noise = int(self.method.lags[-1]) + 1, self._noise_removed[:, :BEAM]
        return self._moments.correlations(lags, noise)

    def _in_flow(self, velocity: np.ndarray) -> np.ndarray:
        return detrended(in_frames(self.to_flow, velocity))

    @lazy
    def _to_axes(self) -> np.ndarray:
        """(cell, 3, 3), to the frame that the means, the stresses and the shear are given in."""
        if (frame := self.method.frame) == "streamline":
            return self.to_flow
        axes = flow_frame(self.method.axis) if frame == "earth" else mean_rotation(self.attitude).T
        return np.broadcast_to(axes, self.to_flow.shape)

    @lazy
    def _spectrum(self) -> tuple[np.ndarray, np.ndarray]:
        """(wave-free and any total, cell, component, band), and the segments that each is worth.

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
        """The variance (cell, component) of white noise, and its error. NaN if it is not known."""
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
        """The covariance (cell, 3, 3) of u, v and w that unit noise in each beam gives."""
        if self.method.solution is None or not self.attitude.size:
            return np.broadcast_to(np.eye(3), (len(self.mean), 3, 3))
        each_beam = stresses.mean_pair_dyads(self.method.solution.T, self.attitude, self.to_flow)
        return np.einsum("cbbij->cij", each_beam)

    @lazy
    def _pair_dyads(self) -> np.ndarray:
        return stresses.mean_pair_dyads(self.method.vectors, self.attitude, self.to_flow)

    @lazy
    def _beam_moments(self) -> Moments:
        return Moments(self.beams, self.pieces, self.waves.beams if self.waves else None)


def diagonal(matrices: np.ndarray) -> np.ndarray:
    """A view, which can be written to."""
    return np.einsum("...ii->...i", matrices)
