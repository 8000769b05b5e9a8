"""The stresses and dissipation of one case, from the beams of a buoy that spins."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...core.errors import TidewrightError
from ...science.gridding import Visits, pooled
from ...science.missing import known_mean, ratio
from ...science.track_statistics import Estimate, TrackVariances, standard_error
from ...science.turbulence.dissipation import STRUCTURE_CONSTANT, structure_line
from ...science.turbulence.resolution import neighbours_ping_changes, shared_noise
from ...science.turbulence.stresses import dyads, stress_from_variances
from .afloat import Afloat
from .depth_profile import relative_profile
from .drifts import Drift
from .eddy_size import shape_of
from .grid import Grid, Placed
from .settings import WakeSettings

STRESSES = {"uu": (0, 0), "vv": (1, 1), "ww": (2, 2), "uw": (0, 2), "vw": (1, 2)}
_LEANING, _SECTORS = 4, 5
"""Beams are sorted into those that lean toward +x, +y, -x and -y, and last the centre beam."""
_CELLS_APART = np.arange(1, 5)
_FEWEST_SEPARATIONS = 3
_SMOOTHED_COLUMNS = 3


class Rates(NamedTuple):
    """Arrays are (x, y, z). ε is zero where a structure function falls, so that sums keep those."""

    dissipation: Estimate
    correction: np.ndarray
    """What the ε of a straight fit was multiplied by, for the size of the eddies."""
    eddy_size: np.ndarray
    """(x, y), in metres."""
    profile: np.ndarray
    profile_depth: np.ndarray
    """ε on a scale of each column's own, and the depths (z) that it is for."""
    noise: float
    """In a beam, m/s."""
    excess_variance: float
    """Of a beam over a point: the noise's, less that of the eddies that a cell averages away."""


class Eddies:
    def __init__(self, grid: Grid, source: Afloat, mean: np.ndarray, settings: WakeSettings):
        """`mean` is the case's flow (column, u v w, z). All drifts must be like `source`."""
        self.grid, self.source, self.settings = grid, source, settings
        self._mean = mean.astype(np.float32)
        # A column's own mean has taken in some of the eddies that its slanted beams saw.
        known = np.isfinite(self._mean).reshape(*grid.plan, -1)
        sums = pooled(np.where(known, self._mean.reshape(known.shape), 0), _SMOOTHED_COLUMNS)
        smooth = ratio(sums, pooled(known.astype(np.float32), _SMOOTHED_COLUMNS))
        self._smooth_mean = smooth.reshape(mean.shape).astype(np.float32)
        self._pooling = settings.pool_cells, settings.min_pings
        self._beams = TrackVariances(grid.plan, _SECTORS, len(grid.z))
        self._structure = TrackVariances(grid.plan, 1, len(_CELLS_APART), len(grid.z))
        self._dyads = np.zeros((len(mean) * _SECTORS, 3, 3), np.float32)
        self._ping_changes: list[np.ndarray] = []
        self._noise_by_layer: list[np.ndarray] = []

    def add(self, drift: Placed) -> None:
        grid, source, pings, count = self.grid, drift.source, drift.pings, self.source.beams
        directions, seen = pings["directions"][:, :count], pings["beams"][:, :count]
        local = directions @ grid.frame.rotation.T.astype(np.float32)
        quarter_turns = np.arctan2(local[..., 1], local[..., 0]) / (np.pi / 2)
        sector = np.rint(quarter_turns).astype(int) % _LEANING
        sector[:, len(source.deployment.instrument.beams) :] = _LEANING
        cells = grid.nearest_cells(source.depth)
        # Taking off the mean flow along each beam's own direction keeps the spin out.
        layers = np.abs(source.depth[:, None] + grid.z).argmin(axis=1)
        mean = _picked(self._mean[drift.column], layers)
        over_ground = seen + directions @ pings["platform"][:, :, None]
        residual = over_ground * drift.scale - local @ mean

        values = residual if self.settings.beams == "true" else seen * drift.scale
        visits = Visits((drift.column[:, None] * _SECTORS + sector).ravel())
        self._beams.add(visits, _picked(values, cells).reshape(-1, len(cells)))
        self._dyads[visits.slots] += visits.total(dyads(local).reshape(-1, 3, 3))

        # Pairs of cells that straddle each layer. One with no cell gets a negative `upper`.
        along = residual[:, -1:]
        if not self.source.has_centre:
            smooth = _picked(self._smooth_mean[drift.column], layers)
            along = over_ground * drift.scale - local @ smooth
        upper = np.where(cells < 0, -1, cells - _CELLS_APART[:, None] // 2)
        differences = _picked(along, upper + _CELLS_APART[:, None]) - _picked(along, upper)
        visits = Visits(np.repeat(drift.column, along.shape[1]))
        self._structure.add(visits, differences.reshape(-1, *upper.shape))
        changes = neighbours_ping_changes(along[:, 0].T).T
        self._ping_changes.append(known_mean(changes))
        self._noise_by_layer.append(_picked(changes[0], cells))

    def dissipation(self) -> Rates:
        """From D = 2n² + 2.1 (εr)^(2/3) (Wiles et al. 2006), and the bend of small eddies."""
        pooled_structure = self._structure.variance(*self._pooling)
        structure, influences = (part[..., 0, :, :].swapaxes(-1, -2) for part in pooled_structure)
        neighbours = Estimate(structure[..., 0], influences[..., 0])
        by_layer = np.array(self._noise_by_layer).reshape(-1, len(self.grid.z))
        profile = relative_profile(neighbours, by_layer, self.grid)
        one_apart, two_apart = np.array(self._ping_changes).reshape(-1, 2).T
        most_noise = float(known_mean(two_apart)) / 2
        if correlation := shared_noise(one_apart, two_apart):
            structure[..., 0] += 2 * correlation * most_noise
        deployment = self.source.deployment
        cosine = 1.0 if self.source.has_centre else abs(deployment.instrument.beams[0][2])
        separation = _CELLS_APART * (deployment.cell_size or 1.0) / cosine
        shape = shape_of(Estimate(structure, influences), separation, self.grid)

        known = np.isfinite(structure)
        usable = known.sum(axis=-1) >= _FEWEST_SEPARATIONS
        expected = np.where(known, shape.structure[:, :, None].astype(np.float32), np.nan)
        slope, offset, seen, seen_offset = np.full((4, *usable.shape), np.nan, np.float32)
        slope[usable], offset[usable] = structure_line(separation, structure[usable])
        seen[usable], seen_offset[usable] = structure_line(separation, expected[usable])
        # The slope is linear in D, so each group's influence on it has the same weights.
        abscissa = np.where(known, separation ** (2 / 3), np.nan).astype(np.float32)
        centred = np.nan_to_num(abscissa - known_mean(abscissa)[..., None])
        influences = np.einsum("g...s,...s->g...", np.nan_to_num(influences), centred)
        rate, influences = _rate(slope / seen, ratio(influences, seen * (centred**2).sum(axis=-1)))
        influences += rate * shape.influences[..., None].astype(np.float32)

        noise = excess = math.nan
        if usable.any():
            # Changes between slow pings hold eddies too, so they can only bound the noise.
            noise = float(np.median((offset - slope / seen * seen_offset)[usable])) / 2
            noise = max(np.fmin(noise, most_noise), 0)
            excess = max(float(np.median(offset[usable])) / 2, 0)
        between_cells = (deployment.cell_size or 1.0) / 2 - self.grid.z
        found = Estimate(rate, influences), seen**-1.5, shape.size, profile, between_cells
        return Rates(*found, math.sqrt(noise), excess)

    def stresses(self, excess_variance: float) -> dict[str, Estimate]:
        """Those of `STRESSES`, and the mean variance of the beams, all (x, y, z) less noise."""
        count = _LEANING + self.source.has_centre
        variance, influences = (v[..., :count, :] for v in self._beams.variance(*self._pooling))
        complete = np.asarray(np.isfinite(variance).all(axis=2))
        filled = complete.any(axis=-1)
        beams = self._sector_dyads()[filled][:, None, :count]
        # The inversion is linear, so it is solved once for a column and applied at every depth.
        unit = stress_from_variances(beams, np.eye(count), np.ones((len(beams), 1, count)))
        weights = np.zeros((*filled.shape, len(STRESSES) + 1, count), np.float32)
        weights[filled, :-1] = np.stack([unit[..., i, j] for i, j in STRESSES.values()], axis=1)
        weights[:, :, -1] = 1 / count
        values, influences = (
            np.where(complete[:, :, None], weights @ np.nan_to_num(part), np.nan)
            for part in (variance - np.float32(excess_variance), influences)
        )
        return {
            name: Estimate(values[..., index, :], influences[..., index, :])
            for index, name in enumerate([*STRESSES, "beam_variance"])
        }

    def _sector_dyads(self) -> np.ndarray:
        """(x, y, sector, 3, 3): the mean of b bᵀ over the beams that fell in each sector."""
        sums = self._dyads.reshape(*self.grid.plan, _SECTORS, 3, 3)
        if self.settings.beams == "true":
            sums = pooled(sums, self.settings.pool_cells)
            # Each beam adds 1 to the trace, which is therefore their count.
            return sums / np.maximum(np.einsum("...ii->...", sums), 1e-6)[..., None, None]
        deployment = self.source.deployment
        cos = abs(deployment.instrument.beams[0][2])
        sin, up = math.sqrt(1 - cos**2), 1 if deployment.situation.looks_up else -1
        level = sin * np.array([[1, 0], [0, 1], [-1, 0], [0, -1], [0, 0]])
        ideal = np.column_stack([level, up * np.array([cos, cos, cos, cos, 1])])
        return np.broadcast_to(dyads(ideal), sums.shape)


def _rate(slope: np.ndarray, influences: np.ndarray) -> Estimate:
    """ε from the slope 2.1 ε^(2/3)."""
    slope, error = slope.clip(0), standard_error(influences)
    # Raising a noisy slope to the power 3/2 lifts its mean by 3/8 of its relative variance.
    power = slope**1.5 * np.nan_to_num(ratio(slope**2, slope**2 + 3 / 8 * error**2))
    # A slope lost in its error would otherwise give ε an error of zero.
    derivative = 1.5 * np.sqrt(np.maximum(slope, error / 2))
    scale = STRUCTURE_CONSTANT**-1.5
    return Estimate(scale * power, scale * derivative * influences)


def common_source(drifts: Sequence[Drift]) -> Afloat | None:
    """The deployment whose beams stand for those of all the drifts that have any."""
    sources = [drift.source for drift in drifts if drift.source.beams]

    def layout(source: Afloat) -> tuple:
        deployment = source.deployment
        lean = round(deployment.instrument.beams[0][2], 2)
        return source.beams, round(deployment.cell_size or 0, 2), lean

    for other in {id(source): source for source in sources}.values():
        if layout(other) != layout(sources[0]):
            raise TidewrightError(
                f"The case {drifts[0].case} has drifts of {sources[0].deployment.name} and of "
                f"{other.deployment.name}, whose beams or cells differ, so their turbulence cannot "
                "be pooled. Assign them to separate cases."
            )
    return sources[0] if sources else None


def _picked(values: np.ndarray, cells: np.ndarray) -> np.ndarray:
    """`values[..., cells]`, with NaN where there is no such cell."""
    count = values.shape[-1]
    if cells.shape == (count,) and (cells == np.arange(count)).all():
        return values
    found = values.take(cells, axis=-1, mode="clip")
    found += np.where((cells < 0) | (cells >= count), np.nan, 0).astype(values.dtype)
    return found
