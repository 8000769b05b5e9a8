"""The mean ping of each crossing in each column."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from ...records.surveys.samples import SurveyBlock
from ...science.frames.flow import along
from ...science.missing import known_mean, ratio
from ...science.surveys.layers import layer_sums
from ..shared.surveys.section_grid import Grid


@dataclasses.dataclass(frozen=True)
class Crossings:
    """Means along `crossing`, then `column`; NaN where a crossing has no data."""

    layers: np.ndarray
    """(crossing, column, 3, layer): `layer_sums` of the mean ping."""
    bed: np.ndarray
    up: np.ndarray
    """(crossing, column, layer): the vertical velocity."""
    measured: np.ndarray
    """(crossing, 2): the least and greatest metres along the line, of the pings with data."""
    slip: np.ndarray
    """The vessel's velocity by GPS minus that by bottom track, through the section."""
    tracked: np.ndarray
    """The share of each crossing's pings that have bottom track."""

    def take(self, rows: np.ndarray | list[int]) -> "Crossings":
        return Crossings(*(values[rows] for values in vars(self).values()))

    @classmethod
    def joined(cls, parts: Sequence["Crossings"]) -> "Crossings":
        return cls(*map(np.concatenate, zip(*(vars(p).values() for p in parts), strict=True)))

    def velocity(self) -> np.ndarray:
        """The mean of the crossings, as (east north, column, layer)."""
        mean = known_mean(self.layers, axis=0)
        return ratio(mean[:, 1:], mean[:, :1]).swapaxes(0, 1)

    def normal(self, grid: Grid) -> np.ndarray:
        """The part of `velocity` that goes through the section."""
        return along(*self.velocity(), grid.line.downstream)

    def widths(self, grid: Grid) -> np.ndarray:
        """The metres of each column that were crossed with data."""
        edges = np.arange(grid.columns + 1) * grid.width
        edges = np.clip(edges, np.nanmin(self.measured), np.nanmax(self.measured))
        return np.diff(edges) * np.isfinite(self.layers[:, :, 0, 0]).any(axis=0)

    def areas(self, grid: Grid) -> np.ndarray:
        """The measured square metres of each cell."""
        return np.nan_to_num(known_mean(self.layers[:, :, 0], axis=0)) * self.widths(grid)[:, None]


class Gridder:
    """Sums one vessel's pings by crossing and column."""

    def __init__(self, grid: Grid, count: int, cell_size: float) -> None:
        self._grid, self._cell_size = grid, cell_size
        self._layers = np.zeros((count, grid.columns, 3, len(grid.depth)))
        self._up = np.zeros((count, grid.columns, 2, len(grid.depth)))
        self._pings, self._beds, self._soundings = np.zeros((3, count, grid.columns))
        self._low, self._high = np.full((2, count), np.nan)
        self._slip, self._with_both, self._with_bed, self._in_grid = np.zeros((4, count))

    def add(self, block: SurveyBlock, crossing: np.ndarray) -> None:
        """`crossing` is that of each ping, or -1 for one to leave out."""
        grid, (east, north, up) = self._grid, block.velocity.swapaxes(0, 1)
        column, place = grid.place(block)
        inside = (column >= 0) & (crossing >= 0)
        sums = layer_sums(east, north, block.depth, self._cell_size, grid.edges)
        good = inside & sums[:, 0].any(axis=1)
        rises = layer_sums(up[good], up[good], block.depth, self._cell_size, grid.edges)[:, :2]
        np.add.at(self._layers, (crossing[good], column[good]), sums[good])
        np.add.at(self._up, (crossing[good], column[good]), rises)
        np.add.at(self._pings, (crossing[good], column[good]), 1)
        np.fmin.at(self._low, crossing[good], place.real[good])
        np.fmax.at(self._high, crossing[good], place.real[good])
        sounded = inside & np.isfinite(block.bed_depth)
        np.add.at(self._beds, (crossing[sounded], column[sounded]), block.bed_depth[sounded])
        np.add.at(self._soundings, (crossing[sounded], column[sounded]), 1)
        apart = block.gps - block.bottom_track
        both = inside & np.isfinite(apart)
        slip = along(apart.real, apart.imag, grid.line.downstream)
        np.add.at(self._slip, crossing[both], slip[both])
        np.add.at(self._with_both, crossing[both], 1)
        np.add.at(self._with_bed, crossing[inside & np.isfinite(block.bottom_track)], 1)
        np.add.at(self._in_grid, crossing[inside], 1)

    def crossings(self) -> Crossings:
        return Crossings(
            layers=ratio(self._layers, self._pings[..., None, None]),
            bed=ratio(self._beds, self._soundings),
            up=ratio(self._up[:, :, 1], self._up[:, :, 0]),
            measured=np.column_stack([self._low, self._high]),
            slip=ratio(self._slip, self._with_both),
            tracked=ratio(self._with_bed, self._in_grid),
        )
