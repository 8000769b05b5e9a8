"""Reads a deployment's stored samples, in physical units and on one fixed set of cells."""

import bisect
import dataclasses

import numpy as np

from ..core.errors import Superseded
from ..core.schema import MAX_CELLS, VARIABLES, unpack
from .checksums import read_array
from .profile_chunks import fetch_rows
from .raw_writer import CELL_SIZE, FINE_TOP, LAYOUT_INDEX, packing_of
from .store import DAMAGE, Store, damaged
from .timeline import Timeline

_SEARCH_BLOCK = 1 << 14


@dataclasses.dataclass(frozen=True)
class CellGrid:
    """The cells on which data are shown and analysed."""

    range: np.ndarray
    source: np.ndarray | None = None
    """For each layout, the recorded cell that covers each of ours, or -1. None if all agree."""
    recorded: np.ndarray | None = None
    """The range and size of that cell, as (range or size, layout, cell). NaN where it is none."""


class RawData:
    def __init__(self, store: Store, path: str, timeline: Timeline) -> None:
        self.store = store
        self.path = path
        self.timeline = timeline
        self._landmarks: dict[int, int] = {}
        with store.access() as hdf:
            self._revision = store.revisions[path]
            group = hdf[path]
            stored = {name: group[name] for name in group if name in VARIABLES}
            self._attrs = {name: packing_of(dataset) for name, dataset in stored.items()}
            self.shapes = {name: dataset.shape[1:] for name, dataset in stored.items()}
            self.grids: dict[str, CellGrid] = {}
            for name in (name for name in LAYOUT_INDEX if name in group):
                layouts = read_array(group, name)
                fine_top = name == "range" and FINE_TOP in group.attrs
                if len(layouts) == 1 and not fine_top:
                    self.grids[name] = CellGrid(layouts[0])
                else:
                    layout_at = store.dataset(f"{path}/{LAYOUT_INDEX[name]}")
                    size = group.attrs.get(CELL_SIZE) if name == "range" else None
                    self.grids[name] = common_grid(layouts, layout_at, fine_top=fine_top, size=size)

    def clock(self, rows: slice) -> np.ndarray:
        """Nanoseconds on the instrument's own clock."""
        return self._stored("time", rows)

    def read(self, name: str, rows: slice) -> np.ndarray:
        values = unpack(self._stored(name, rows), self._attrs[name])
        if values.dtype.kind != "f":
            values = values.astype(np.float32)
        dims = VARIABLES[name].dims
        table = {"cell": "range", "centre_cell": "centre_range"}.get(dims[0] if dims else "", "")
        grid = self.grids.get(table)
        if grid is None or grid.source is None:
            return values
        source = grid.source[self._stored(LAYOUT_INDEX[table], rows)]
        source[source >= values.shape[1]] = -1
        values = values[np.arange(len(values))[:, None], source]
        values[source < 0] = np.nan
        return values

    def recorded_cells(self, rows: slice) -> np.ndarray | None:
        """(range or size, time, cell) of the cells that were measured; None if they are ours."""
        grid = self.grids.get("range")
        if grid is None or grid.recorded is None:
            return None
        return grid.recorded[:, self._stored(LAYOUT_INDEX["range"], rows)]

    def rows_before(self, clock: int) -> int:
        """How many samples come before a time on the instrument's clock."""
        if not self.timeline.first < clock <= self.timeline.last:
            return 0 if clock <= self.timeline.first else self.timeline.samples
        starts = range(0, self.timeline.samples, _SEARCH_BLOCK)
        after = bisect.bisect_left(starts, clock, key=self._landmark)
        start = starts[after - 1]
        return start + int(np.searchsorted(self.clock(slice(start, start + _SEARCH_BLOCK)), clock))

    def continues(self, earlier: "RawData") -> bool:
        """Whether the samples of `earlier`, an older view of this group, lie as they did."""
        last = earlier.timeline.samples - 1
        return self.clock(slice(last, last + 1)).tolist() == [earlier.timeline.last] and all(
            (self.shapes.get(name), self._attrs.get(name)) == (earlier.shapes[name], attrs)
            for name, attrs in earlier._attrs.items()
        )

    def _landmark(self, row: int) -> int:
        """The clock at a row that every search passes, kept since each read unpacks a chunk."""
        if row not in self._landmarks:
            self._landmarks[row] = int(self.clock(slice(row, row + 1))[0])
        return self._landmarks[row]

    def _stored(self, name: str, rows: slice) -> np.ndarray:
        try:
            with self.store.access():
                if self.store.revisions[self.path] != self._revision:
                    raise Superseded(
                        "The deployment was deleted or given more files while its data were in "
                        "use. Try again."
                    )
                checked = fetch_rows(self.store.dataset(f"{self.path}/{name}"), rows)
            return checked()
        except DAMAGE as error:
            raise damaged(self.store.path, error) from error


def common_grid(
    layouts: np.ndarray, layout_at: np.ndarray, *, fine_top: bool = False, size: float | None = None
) -> CellGrid:
    """One set of equal cells for a record whose cells (layout, cell) may change as it goes.

    It continues the finest layout that holds at least a twentieth of the samples, or that of the
    given `size`. With `fine_top`, a layout may open with a run of finer cells.
    """
    used = np.asarray(layout_at[:: max(1, len(layout_at) // 100_000)])
    shares = np.bincount(used[used >= 0], minlength=len(layouts)) / max(1, (used >= 0).sum())
    sizes = np.round(layouts[:, 1] - layouts[:, 0], 3) if layouts.shape[1] > 1 else np.ones(1)
    sizes = np.broadcast_to(np.nan_to_num(sizes, nan=np.nanmax(sizes)), len(layouts))
    cell_sizes = [
        _two_sizes(layout[np.isfinite(layout)], own) if fine_top else np.full(len(layout), own)
        for layout, own in zip(layouts, sizes, strict=True)
    ]
    sizes = np.array([own[0] for own in cell_sizes])
    if size is None or size not in sizes:
        size = float(min(sizes, key=lambda s: (shares[sizes == s].sum() < 0.05, s)))
    chosen = int(np.argmax(np.where(sizes == size, shares, -1)))
    model = layouts[chosen][np.isfinite(layouts[chosen])]
    model = model[cell_sizes[chosen][: len(model)] == size]
    below = int(np.round((model[0] - np.nanmin(layouts)) / size))
    above = int(np.round((np.nanmax(layouts) - model[-1]) / size))
    centres = np.concatenate(
        [
            model[0] - size * np.arange(below, 0, -1),
            model,
            model[-1] + size * np.arange(1, above + 1),
        ]
    )[:MAX_CELLS]
    # The extra row of -1 serves samples that have no layout.
    source = np.full((len(layouts) + 1, len(centres)), -1, np.int32)
    recorded = np.full((2, *source.shape), np.nan, np.float32)
    for row, (layout, own) in enumerate(zip(layouts, cell_sizes, strict=True)):
        layout = layout[np.isfinite(layout)]
        if layout.size:
            own = own[: len(layout)]
            borders = (layout[1:] + layout[:-1]) / 2 - np.diff(own) / 4
            nearest = np.searchsorted(borders, centres)
            covers = np.abs(layout[nearest] - centres) <= own[nearest] * 0.501
            source[row] = np.where(covers, nearest, -1)
            recorded[:, row, covers] = layout[nearest[covers]], own[nearest[covers]]
    return CellGrid(centres, source, recorded)


def _two_sizes(layout: np.ndarray, fallback: float) -> np.ndarray:
    """The size of each of some abutting cells, of which the first few may be finer."""
    steps = np.round(np.diff(layout), 3)
    if len(steps) < 2:
        return np.full(max(len(layout), 1), fallback)
    sizes = np.full(len(layout), steps[-1])
    if (finer := np.flatnonzero(steps < steps[-1])).size:
        last = finer[-1]  # from the last fine cell to the first coarse one: half of each
        sizes[: last + 1] = steps[0] if last else max(round(2 * steps[0] - steps[-1], 3), 0.01)
    return sizes
