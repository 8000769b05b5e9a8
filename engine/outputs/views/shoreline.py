"""The packaged shoreline, in tiles at three levels of detail. Its notice gives its source."""

import dataclasses
import functools
import zipfile
from collections.abc import Sequence
from importlib import resources
from pathlib import Path

import numpy as np

from ...science.frames.positions import Origin, place_of

FILE = Path(str(resources.files("tidewright.resources") / "shoreline" / "gshhg.zip"))
ERROR_METRES = 500
"""GSHHG's coasts are the World Vector Shoreline, specified to have 90% of features this near."""
LEAST_VIEW_METRES = 20 * ERROR_METRES
"""A map that is narrower than this, either way, does not show the shoreline."""
CREDIT = f"Shoreline: GSHHG, ±{ERROR_METRES} m or worse. Not for navigation."

_METRES_PER_DEGREE = 111.7e3
_FARTHEST_METRES = 18e6
"""Nearer the far side of the earth than this, a map smears land round its whole rim."""


@dataclasses.dataclass(frozen=True)
class Level:
    name: str
    """GSHHG's letter for the resolution."""
    tile_degrees: int
    steps_per_degree: int
    coarsest_pixel: float
    """Metres. With larger pixels, the next level looks the same and is quicker."""
    least_lake: float
    """km². GSHHG's lakes are rougher than its coasts, so close views leave them all out."""

    def member(self, west: int, south: int) -> str:
        return f"{self.name}/{west}_{south}"


LEVELS = (
    Level("h", 10, 1500, 600, least_lake=np.inf),
    Level("i", 10, 400, 3000, least_lake=100),
    Level("l", 30, 100, np.inf, least_lake=2000),
)


@dataclasses.dataclass(frozen=True)
class Land:
    """Closed rings, end to end. A place is on land if an odd number of them go round it."""

    places: np.ndarray
    """Metres east + i north of the map's origin."""
    continues: np.ndarray
    """Whether each point's ring goes on to the next point."""
    is_coast: np.ndarray
    """Whether the step to the next point is a shore, and not the edge of a tile."""


def land_near(centre: Origin, metres: float, pixel_metres: float, origin: Origin) -> list[Land]:
    """The tiles that may reach within some metres of a centre, on a map about `origin`."""
    level = next(level for level in LEVELS if pixel_metres <= level.coarsest_pixel)
    size = level.tile_degrees
    west, south = (each.ravel() for each in np.mgrid[-180:180:size, -90:90:size])
    apart = np.abs(place_of(south + size / 2, west + size / 2, centre))
    near = apart <= metres + size * _METRES_PER_DEGREE / np.sqrt(2)
    tiles = (_tile(level, int(w), int(s), origin) for w, s in np.c_[west, south][near])
    return [tile for tile in tiles if tile is not None]


def is_coast_near(origin: Origin, metres: float) -> bool:
    tiles = land_near(origin, metres, 0, origin)
    return any((np.abs(tile.places[tile.is_coast]) <= metres).any() for tile in tiles)


def packed(rings: Sequence[np.ndarray]) -> bytes:
    """The count of rings, their lengths, and the steps in x and then in y.

    Signs are folded into the lowest bit and the bytes sorted by weight, which halves the file.
    """
    steps = np.diff(np.concatenate(rings), axis=0, prepend=[[0, 0]])
    numbers = np.r_[len(rings), [len(ring) for ring in rings], steps.T.ravel()].astype("<i4")
    return ((numbers << 1) ^ (numbers >> 31)).view(np.uint8).reshape(-1, 4).T.tobytes()


def unpacked(content: bytes) -> tuple[np.ndarray, np.ndarray]:
    """The lengths of the rings, and their (x and y, point)."""
    folded = np.frombuffer(content, np.uint8).reshape(4, -1).T.copy().view("<i4").ravel()
    numbers = (folded >> 1) ^ -(folded & 1)
    lengths, steps = np.split(numbers[1:], numbers[:1])
    return lengths, steps.reshape(2, -1).cumsum(axis=1)


@functools.cache
def _archive() -> zipfile.ZipFile:
    return zipfile.ZipFile(FILE)


@functools.lru_cache(maxsize=256)
def _tile(level: Level, west: int, south: int, origin: Origin) -> Land | None:
    try:
        lengths, steps = unpacked(_archive().read(level.member(west, south)))
    except KeyError:  # open sea
        return None
    longitude, latitude = steps / level.steps_per_degree + [[west], [south]]
    places = place_of(latitude, longitude, origin)
    if np.abs(places).max() > _FARTHEST_METRES:
        return None
    continues = np.ones(len(places), bool)
    continues[lengths.cumsum() - 1] = False
    on_edge = steps % (level.tile_degrees * level.steps_per_degree) == 0
    along_edge = (on_edge & (steps == np.roll(steps, -1, axis=1))).any(axis=0)
    return Land(places, continues, continues & ~along_edge)
