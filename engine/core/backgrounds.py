"""What a map can be drawn over, as plain data. Positions are degrees on WGS 84."""

import dataclasses

import numpy as np


@dataclasses.dataclass(frozen=True, eq=False)
class Chart:
    png: bytes
    latitude: np.ndarray
    longitude: np.ndarray
    """Of a grid (row, column) that runs evenly from the image's outer corner to outer corner."""


@dataclasses.dataclass(frozen=True, eq=False)
class Lines:
    """NaN separates one line from the next. A line of one point is a mark."""

    latitude: np.ndarray
    longitude: np.ndarray
    names: tuple[str, ...] = ()
    """One for each mark, in order; it may be empty."""

    @property
    def is_mark(self) -> np.ndarray:
        known = np.r_[False, np.isfinite(self.latitude), False]
        return known[1:-1] & ~known[:-2] & ~known[2:]


@dataclasses.dataclass(frozen=True)
class Shoreline:
    """Stands for the one that comes with the program."""


Layer = Chart | Lines | Shoreline


@dataclasses.dataclass(frozen=True)
class Background:
    name: str
    layer: Layer | None
    """None if the project's copy is damaged."""
    about: str = ""
    """Its source, size and coordinate system."""
    cautions: tuple[str, ...] = ()
    shown: bool = True
