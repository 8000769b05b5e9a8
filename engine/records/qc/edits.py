"""Edits made by hand.

They are kept on the instrument's own clock and cell numbers, so that they stay on the same
samples when the setup's clock or heights are corrected later.
"""

import dataclasses
from typing import Literal

import numpy as np

Span = tuple[int, int]
Points = tuple[tuple[int, float], ...]


@dataclasses.dataclass(frozen=True)
class Edit:
    """Rejects or restores the samples that lie within all of its bounds."""

    action: Literal["reject", "restore"]
    spans: tuple[Span, ...] = ()
    """The first and last nanosecond of each stretch, in time order; none means all times."""
    cells: Span | None = None
    """First and last cell, counted from 1."""
    outline: Points = ()
    """A polygon of (nanosecond, cell number) corners."""
    comment: str = ""

    @classmethod
    def from_dict(cls, values: dict) -> "Edit":
        if values["action"] not in ("reject", "restore"):
            raise ValueError(f"unknown edit {values['action']}")
        spans = tuple((int(first), int(last)) for first, last in values["spans"])
        cells = values["cells"] and (int(values["cells"][0]), int(values["cells"][1]))
        return cls(values["action"], spans, cells, _points(values["outline"]), values["comment"])

    def extents(self) -> tuple[Span, ...]:
        """Stretches of time that hold all that it touches; none means all times."""
        return self.spans or _extent(self.outline)

    def covers(self, clock: np.ndarray, cells: int) -> np.ndarray | None:
        """Which samples (time, cell) it touches, or None if it lies outside these times."""
        spans = self.spans or ((clock[0], clock[-1]),)
        if spans[-1][1] < clock[0] or spans[0][0] > clock[-1]:
            return None
        firsts, lasts = np.array(spans).T
        during = np.searchsorted(firsts, clock, "right") > np.searchsorted(lasts, clock, "left")
        numbers = np.arange(1, cells + 1)
        low, high = self.cells or (1, cells)
        inside = during[:, None] & (numbers >= low) & (numbers <= high)
        return inside & inside_polygon(self.outline, clock, numbers) if self.outline else inside


@dataclasses.dataclass(frozen=True)
class BoundaryLine:
    """A stretch of the surface or bed, drawn as (nanosecond, range as recorded) in time order."""

    points: Points
    comment: str = ""

    @classmethod
    def from_dict(cls, values: dict) -> "BoundaryLine":
        return cls(_points(values["points"]), values["comment"])

    def extents(self) -> tuple[Span, ...]:
        return _extent(self.points)

    def draw_on(self, boundary: np.ndarray, clock: np.ndarray, cell_scale: float = 1.0) -> None:
        times, ranges = map(np.array, zip(*self.points, strict=True))
        inside = (clock >= times[0]) & (clock <= times[-1])
        boundary[inside] = cell_scale * np.interp(
            clock[inside] - times[0], times - times[0], ranges
        )


def inside_polygon(corners: Points, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Which points lie inside, by the even-odd rule. `x` increases; `y` is (n,) or (x, n)."""
    inside = np.zeros((len(x), y.shape[-1]), bool)
    y = np.broadcast_to(y, inside.shape)
    for (x0, y0), (x1, y1) in zip(corners, corners[1:] + corners[:1], strict=True):
        low, high = np.searchsorted(x, sorted((x0, x1)))
        if high > low:
            edge = y0 + (x[low:high] - x0) * ((y1 - y0) / (x1 - x0))
            inside[low:high] ^= y[low:high] < edge[:, None]
    return inside


def _extent(points: Points) -> tuple[Span, ...]:
    times = [time for time, _ in points]
    return ((min(times), max(times)),) if times else ()


def _points(values: list) -> Points:
    return tuple((int(time), float(level)) for time, level in values)
