"""The turbine's frame, the grid in it, and a drift's pings placed on that grid."""

import dataclasses
import math
from collections.abc import Sequence

import numpy as np

from ...core.errors import TidewrightError
from ...core.lazy import lazy
from ...science.frames.flow import bearing_of, flow_frame
from ...science.frames.positions import to_degrees, to_metres
from .afloat import Afloat
from .drifts import Drift
from .settings import WakeSettings

MOST_CELLS_OF_A_CASE, MOST_CELLS = 600_000, 2_000_000
_AUTO_REACH = 150, 50
"""Cells either side of the turbine, in x and y, past which a grid does not grow by itself."""
_AUTO_PERCENTILES = 0.05, 99.95
"""Of the tracks, so that a stray fix does not stretch the grid."""
_LEAST_WEIGHT = 0.02
"""A cell that gives a layer less than this is ignored, and so cannot blank it."""


@dataclasses.dataclass(frozen=True)
class Frame:
    latitude: float
    longitude: float
    axis: float

    @lazy
    def rotation(self) -> np.ndarray:
        """From east, north and up to x, y and z."""
        return flow_frame(self.axis)

    def place(self, latitude: np.ndarray, longitude: np.ndarray) -> np.ndarray:
        """(x y, ...) in metres."""
        metres = np.array(to_metres(latitude, longitude, self.latitude, self.longitude))
        return self.rotation[:2, :2] @ metres


def frame_of(drifts: Sequence[Drift], settings: WakeSettings) -> Frame:
    """What the settings leave open is taken from the drifts."""
    latitude, longitude, axis = settings.latitude, settings.longitude, settings.axis
    if latitude is None or longitude is None:
        track = np.concatenate([drift.seconds[::5] for drift in drifts])
        origin = track["latitude"][0], track["longitude"][0]
        middle = np.median(to_metres(track["latitude"], track["longitude"], *origin), axis=1)
        latitude, longitude = map(float, to_degrees(middle[0], middle[1], *origin))
    if axis is None:
        flows = np.array([complex(*drift.water) for drift in drifts])
        # Doubling the angles keeps ebb and flood from cancelling. x goes the way of most drifts.
        line = np.exp(0.5j * np.angle(np.sum(flows**2)))
        northward = (flows / line).real * np.copysign(1, line.imag) > 0
        axis = round(float(bearing_of(max(flows[northward], flows[~northward], key=len).sum())), 1)
    return Frame(latitude, longitude, axis % 360)


@dataclasses.dataclass(frozen=True)
class Grid:
    """Cell centres. z falls from the surface, as a profiler's cells do."""

    frame: Frame
    x: np.ndarray
    y: np.ndarray
    z: np.ndarray
    spacing: float
    layer: float

    @property
    def plan(self) -> tuple[int, int]:
        return len(self.x), len(self.y)

    def column_of(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """Numbered with y running fastest; -1 outside."""
        i, j = np.rint((x - self.x[0]) / self.spacing), np.rint((y - self.y[0]) / self.spacing)
        inside = (i >= 0) & (i < len(self.x)) & (j >= 0) & (j < len(self.y))
        return np.where(inside, i * len(self.y) + j, -1).astype(int)

    def columns_in(self, *metres: float) -> tuple[int, ...]:
        """The odd number of columns that is nearest to each length."""
        return tuple(2 * int(length / self.spacing / 2) + 1 for length in metres)

    def shaped(self, values: np.ndarray) -> np.ndarray:
        """From (column, ...) to (x, y, ...)."""
        return values.reshape(*self.plan, *values.shape[1:])

    def nearest_cells(self, depth: np.ndarray) -> np.ndarray:
        """The profiler's cell for each layer; -1 where it has none."""
        apart = np.abs(depth + self.z[:, None])
        reach = 0.51 * max(self.layer, _step(depth) or 0)
        return np.where(apart.min(axis=1) <= reach, apart.argmin(axis=1), -1)

    def to_layers(self, values: np.ndarray, depth: np.ndarray) -> np.ndarray:
        """From (..., cell) to (..., z): interpolated, or averaged if layers are the thicker."""
        if len(depth) == len(self.z) and np.allclose(depth, -self.z, atol=1e-3):
            return values
        width = max(self.layer, _step(depth) or 0)
        weights = (1 - np.abs(depth[:, None] + self.z) / width).astype(np.float32)
        weights[weights < _LEAST_WEIGHT] = 0
        weights /= np.maximum(weights.sum(axis=0), 1e-6)
        unknown = (np.isnan(values) @ weights > 0) | (self.nearest_cells(depth) < 0)
        return np.where(unknown, np.nan, np.nan_to_num(values) @ weights)


def grid_for(drifts: Sequence[Drift], frame: Frame, settings: WakeSettings, cases: int) -> Grid:
    track = np.concatenate([drift.seconds for drift in drifts])
    place, spacing = frame.place(track["latitude"], track["longitude"]), settings.spacing
    given = (settings.x_from, settings.x_to), (settings.y_from, settings.y_to)
    bounds = []
    for along, (low, high), reach in zip(place, given, _AUTO_REACH, strict=True):
        least, most = np.percentile(along, _AUTO_PERCENTILES)
        low = max(least, -reach * spacing) if low is None else low
        high = min(most, reach * spacing) if high is None else high
        bounds.append((round(low / spacing), round(high / spacing)))
    depth = drifts[0].source.depth
    layer = settings.layer or _step(depth) or 1.0
    top = min(drift.source.depth.min() for drift in drifts)
    bottom = max(drift.source.depth.max() for drift in drifts)
    # Layers lie on the baseline's cells, so that those need no interpolation.
    first, last = (top - depth[0]) / layer, (bottom - depth[0]) / layer
    bounds.append((math.ceil(first - 0.01), math.floor(last + 0.01)))
    sizes = [max(0, high - low + 1) for low, high in bounds]
    if math.prod(sizes) > min(MOST_CELLS_OF_A_CASE, MOST_CELLS // cases):
        raise TidewrightError(
            f"A grid of {' by '.join(map(str, sizes))} is past the limit of "
            f"{MOST_CELLS_OF_A_CASE:,} cells for a case and {MOST_CELLS:,} in all. Raise spacing "
            "or layer, or narrow x_from, x_to, y_from and y_to."
        )
    x, y, z = (np.arange(low, high + 1) for low, high in bounds)
    grid = Grid(frame, x * spacing, y * spacing, -(depth[0] + z * layer).round(4), spacing, layer)
    if 0 in sizes or (grid.column_of(*place) < 0).all():
        raise TidewrightError(
            f"No drift crosses the grid: the nearest passes {np.hypot(*place).min():,.0f} m from "
            f"the turbine. Check its latitude and longitude (the drifts are near "
            f"{track['latitude'][0]:.5f}, {track['longitude'][0]:.5f}), and the grid's limits."
        )
    return grid


def _step(depth: np.ndarray) -> float | None:
    return round(float(np.median(np.abs(np.diff(depth)))), 4) if len(depth) > 1 else None


@dataclasses.dataclass(frozen=True)
class Placed:
    """The pings of a drift that lie on the grid."""

    source: Afloat
    pings: np.ndarray
    column: np.ndarray
    scale: np.ndarray
    """(ping, 1, 1): what its velocities are multiplied by."""

    def velocity(self, grid: Grid) -> np.ndarray:
        """(ping, u v w, z), scaled. It is missing where east or north is."""
        earth = self.pings["velocity"]
        local = grid.frame.rotation.astype(np.float32) @ np.nan_to_num(earth)
        local = np.where(np.isnan(earth[:, :1] + earth[:, 1:2]), np.nan, local * self.scale)
        return grid.to_layers(local, self.source.depth)


def columns_of(drift: Drift, grid: Grid) -> np.ndarray:
    pings = drift.source.read(drift.rows)
    return grid.column_of(*grid.frame.place(pings["latitude"], pings["longitude"])).astype(np.int32)


def placed(drift: Drift, columns: np.ndarray) -> Placed:
    pings, inside = drift.source.read(drift.rows), columns >= 0
    if not inside.all():
        pings, columns = pings[inside], columns[inside]
    share = (pings["time"] - drift.start) / (drift.end - drift.start)
    scale = np.interp(share, (0, 1), drift.scales).astype(np.float32)
    return Placed(drift.source, pings, columns, scale[:, None, None])
