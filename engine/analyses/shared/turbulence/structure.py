"""Bursts' structure functions along the beams, and the dissipation that they give."""

import functools

import numpy as np

from ....core.lazy import lazy
from ....science.missing import root
from ....science.turbulence import dissipation
from ....science.turbulence.dissipation import Reason
from ....science.turbulence.resolution import neighbours_ping_changes, shared_noise
from .fluctuations import BurstFluctuations
from .method import BEAM, W
from .separation import STRUCTURE_ERROR

_TOTAL_STEP = 0.5
"""Seconds between the samples of a structure function that holds waves, which are slow."""


class BurstStructure(BurstFluctuations):
    def _structure(
        self, pooled: slice, separation: np.ndarray, *, with_waves: bool = False
    ) -> dict[str, np.ndarray]:
        """Separations stay within the distance to the bed and the surface."""
        settings = self.method.settings
        step = max(1, round(_TOTAL_STEP / self.method.interval)) if with_waves else 1
        beams = self.by_burst(self.beams)[:, :, pooled, ::step]
        recorded = None if self._recorded is None else self._recorded[:, :, pooled, ::step]
        if self.waves is None or with_waves:
            most_apart = settings.separation_to if with_waves else len(separation)
            pieces = dissipation.structure_replicates(beams, most_apart, recorded)
        else:
            pieces = self._wave_free_pieces(pooled, beams, recorded)
        beyond = (0, 0), (0, 0), (0, len(separation) - pieces.shape[-1])
        pieces = np.pad(pieces.reshape(-1, *pieces.shape[2:]), beyond, constant_values=np.nan)
        # Noise that neighbouring cells share lowers the nearest separation alone.
        noise = self._noise_removed[:, BEAM if pooled.start is None else W]
        shared = self.in_each_cell(_shared_noise(beams, recorded))
        pieces[..., 0] += (2 * shared * np.nan_to_num(noise))[:, None]
        pieces = np.where(separation <= self._room[:, None, None] + 1e-3, pieces, np.nan)
        structure = pieces.mean(axis=1)
        fitted = slice(settings.separation_from - 1, settings.separation_to)
        if with_waves:
            slope, _ = dissipation.structure_line(separation[fitted], structure[:, fitted])
            return {"epsilon_structure": root(slope / dissipation.STRUCTURE_CONSTANT) ** 3}
        unmeasured = np.isnan(beams).all(axis=(2, 3)).ravel()
        fit = dissipation.fit_structure(separation[fitted], pieces[..., fitted])
        fit = fit.without(unmeasured, Reason.FEW_SAMPLES)
        structure[unmeasured] = np.nan
        if self.waves is not None:
            blurred = self.waves.blur(structure[:, fitted], noise)
            fit = fit.without(blurred & (fit.reason != Reason.FEW_SEPARATIONS), Reason.WAVES)
            fit = fit._replace(error=np.hypot(fit.error, STRUCTURE_ERROR * fit.rate))
        _, offset = dissipation.structure_line(separation[fitted], structure[:, fitted])
        found = {"epsilon_structure": fit.rate, "epsilon_structure_error": fit.error}
        found |= {"epsilon_structure_reason": fit.reason, "noise_correlation": shared}
        return found | {"structure_function": structure, "structure_offset": offset}

    def _wave_free_pieces(
        self, pooled: slice, beams: np.ndarray, recorded: np.ndarray | None
    ) -> np.ndarray:
        """At the fitted separations. The rest are only for show, and are slow to part."""
        assert self.waves is not None
        most_apart, pieces = self.method.settings.separation_to, []
        for at, search in enumerate(self.searches):
            squared = functools.partial(self.waves.squared, search.cells, pooled)
            own = None if recorded is None else recorded[at]
            pieces.append(dissipation.structure_replicates(beams[at], most_apart, own, squared))
        return np.array(pieces)

    @lazy
    def _recorded(self) -> np.ndarray | None:
        """(burst, cell, beam, time): see `Samples.cells`."""
        cells = [samples.cells for samples in self.bursts if samples.cells is not None]
        return np.array(cells) if cells else None

    @lazy
    def _room(self) -> np.ndarray:
        """(place,): metres to the nearer of the bed and the surface."""
        deployment = self.method.deployment
        setup, ranges = deployment.setup, deployment.range
        assert ranges is not None
        behind = setup.mount_height if deployment.situation.looks_up else setup.draft
        ahead = np.array([[samples.boundary or np.inf] for samples in self.bursts]) - ranges
        return np.minimum(ranges + (behind or 0.0), ahead).ravel()


def _shared_noise(beams: np.ndarray, recorded: np.ndarray | None) -> np.ndarray:
    """In the first beam of each burst, from (burst, cell, beam, time)."""
    cells = None if recorded is None else recorded[:, :, 0].swapaxes(0, 1)
    changes = neighbours_ping_changes(beams[:, :, 0].swapaxes(0, 1), cells)
    return shared_noise(changes[..., 0], changes[..., 1])
