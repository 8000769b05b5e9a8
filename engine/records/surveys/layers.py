"""A whole survey in memory, with each ping's cells summed into layers."""

import dataclasses
import functools
from collections.abc import Sequence

import numpy as np

from ...core.errors import TidewrightError
from ...core.progress import Progress
from ...science.frames.positions import Origin, place_of
from ...science.missing import ratio
from ...science.running import finite_median
from ..deployment import Deployment
from ..selected import Selected
from .samples import SurveyBlock, survey_blocks

_MOST_VALUES = 8_000_000
"""Pings × layers."""


@dataclasses.dataclass(frozen=True)
class Layered:
    """Horizontal vectors are complex: east + i north. Profiles are (time, layer)."""

    deployment: Deployment
    origin: Origin
    time: np.ndarray
    place: np.ndarray
    """Metres from the origin."""
    bed_depth: np.ndarray
    bottom_track: np.ndarray
    gps: np.ndarray
    heading: np.ndarray
    count: np.ndarray
    """The good cells."""
    velocity: np.ndarray
    depth: np.ndarray
    """Sums over the good cells."""
    slowest: np.ndarray
    fastest: np.ndarray

    @functools.cached_property
    def seconds(self) -> np.ndarray:
        """Since the first ping."""
        return (self.time - self.time[0]) / np.timedelta64(1, "s")

    @property
    def interval(self) -> float:
        """The usual seconds between pings."""
        return finite_median(np.diff(self.seconds)) or 1.0

    @property
    def depth_mean(self) -> np.ndarray:
        """(time,): the mean velocity of the good cells."""
        return ratio(self.velocity.sum(axis=1), self.count.sum(axis=1))

    def time_at(self, seconds: np.ndarray) -> np.ndarray:
        return self.time[0] + (seconds * 1e3).astype("timedelta64[ms]")

    def with_layers(self, kept: np.ndarray) -> "Layered":
        profiles = ("count", "velocity", "depth", "slowest", "fastest")
        return dataclasses.replace(self, **{n: getattr(self, n)[:, kept] for n in profiles})


def read_layers(
    selected: Selected, in_layer: np.ndarray, earlier: Sequence[Layered], progress: Progress
) -> Layered:
    """`in_layer` (cell, layer) says where each chosen cell lies. The origin is that of the
    `earlier` surveys, or else the middle of the first block's track."""
    samples = sum(rows.stop - rows.start for rows in selected.rows)
    if samples > (most := _MOST_VALUES // (in_layer.shape[1] + 2)):
        raise TidewrightError(
            f"{selected.name} has {samples:,} pings, past the limit of {most:,} for one survey. "
            "Choose a shorter time window."
        )
    parts, origin = [], earlier[0].origin if earlier else None
    for block in survey_blocks(selected, progress):
        if origin is None:
            middle = np.argsort(block.latitude)[len(block.time) // 2]
            origin = float(block.latitude[middle]), float(block.longitude[middle])
        parts.append(_summed(block, in_layer, origin))
    assert origin is not None  # a survey with no blocks has raised
    joined = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    return Layered(selected.deployment, origin, **joined)


def _summed(block: SurveyBlock, in_layer: np.ndarray, origin: Origin) -> dict[str, np.ndarray]:
    velocity = (block.velocity[:, 0] + 1j * block.velocity[:, 1]).astype(np.complex64)
    good, speed, member = np.isfinite(velocity), np.abs(velocity), in_layer.astype(np.float32)
    slowest, fastest = np.full((2, len(speed), in_layer.shape[1]), np.nan, np.float32)
    for layer in np.flatnonzero(in_layer.any(axis=0)):
        inside = speed[:, in_layer[:, layer]]
        slowest[:, layer], fastest[:, layer] = np.fmin.reduce(inside, 1), np.fmax.reduce(inside, 1)
    return {
        "time": block.time,
        "place": place_of(block.latitude, block.longitude, origin),
        "bed_depth": block.bed_depth,
        "bottom_track": block.bottom_track,
        "gps": block.gps,
        "heading": block.heading,
        "count": good @ member,
        "velocity": np.where(good, velocity, 0) @ member,
        "depth": (good * block.depth.astype(np.float32)) @ member,
        "slowest": slowest,
        "fastest": fastest,
    }
