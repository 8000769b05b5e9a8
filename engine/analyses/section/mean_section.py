"""The flow in each cell of the grid, as the mean of some crossings."""

import dataclasses
from collections.abc import Mapping, Sequence

import numpy as np

from ...science.frames.flow import along
from ...science.missing import known_mean, ratio
from ..shared.surveys.section_grid import Grid
from .crossings import Crossings
from .reading import REFERENCES


def mean_section(by_reference: Mapping[str, Crossings], grid: Grid) -> dict[str, np.ndarray]:
    """Each of `SECTIONS`."""
    own, bearing = by_reference["own"], grid.line.downstream
    (east, north), normal, area = own.velocity(), own.normal(grid), own.areas(grid)
    tangential = along(east, north, bearing + 90)
    measured, *integrals = np.moveaxis(own.layers, 2, 0)
    singly = ratio(along(*integrals, bearing), measured)
    count = np.isfinite(singly).sum(axis=0)
    variance = known_mean((singly - known_mean(singly, axis=0)) ** 2, axis=0)
    by_bed, by_gps = _paired([by_reference[name] for name in REFERENCES], grid)
    return {
        "normal": normal,
        "standard_error": np.sqrt(ratio(variance, count - 1)),
        "tangential": tangential,
        "secondary": _secondary(normal, tangential, known_mean(measured, axis=0)),
        "east": east,
        "north": north,
        "up": known_mean(own.up, axis=0),
        **{f"normal_{name}": by_reference[name].normal(grid) for name in REFERENCES},
        "gps_minus_bottom_track": by_gps - by_bed,
        "cell_area": area,
        "cell_crossings": count,
        "bed_depth": known_mean(own.bed, axis=0),
    }


def _secondary(normal: np.ndarray, tangential: np.ndarray, thickness: np.ndarray) -> np.ndarray:
    """Across each column's depth-mean flow, so that a line drawn askew does not pass for a
    circulation. It is positive toward the end of the line, on the flood and on the ebb."""
    velocity = normal + 1j * tangential
    transport = np.nansum(velocity * thickness, axis=1, keepdims=True)
    forward = ratio(transport, np.abs(transport)) * np.where(transport.real < 0, -1, 1)
    return (velocity * forward.conj()).imag


def _paired(pair: Sequence[Crossings], grid: Grid) -> list[np.ndarray]:
    """The flow through the section by each reference, where both have data in the same crossing.

    Else a tide that changes between crossings would pass for a difference between them.
    """
    both = np.logical_and(*(crossings.layers[:, :, :1] > 0 for crossings in pair))
    return [dataclasses.replace(c, layers=np.where(both, c.layers, 0)).normal(grid) for c in pair]
