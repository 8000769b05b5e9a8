"""Water profiles, the centre beam and bottom track, in the schema's frames and signs."""

import numpy as np

from ...core.schema import MAX_CELLS, Packed, Variables
from ..framing import layout
from . import ensembles as pd0
from .ensembles import BAD_VELOCITY, Ensembles
from .instrument import PERCENT_PER_COUNT

DECIBELS_PER_COUNT = 0.45
"""Nominal: each receiver has its own, from about 0.35 to 0.55."""
_NO_PERCENT = 255
_LEAST_BOTTOM_BYTES = 32

SURFACE_CELLS = layout(cells=(2, "u1"), cell_cm=(3, "<u2"), first_cm=(5, "<u2"))
_CENTRE_CELLS = layout(cells=(2, "<u2"), cell_cm=(6, "<u2"), first_cm=(8, "<u2"))
_BOTTOM = layout(range_cm=(16, "(4,)<u2"), velocity=(24, "(4,)<i2"), range_high=(77, "4u1"))
_VERTICAL = layout(range_mm=(4, "<u4"), status=(8, "u1"))


class CellRanges:
    """Ranges of one stream's cells, steady for as long as its cells are set alike.

    The recorded range to the first cell wanders by centimetres with the speed of sound. That is
    no change of cells, so the usual value stands for all that are near it.
    """

    def __init__(self) -> None:
        self._usual_first_cm: dict[int, float] = {}

    def __call__(self, leader: np.ndarray, cells: np.ndarray) -> np.ndarray:
        size, first = leader["cell_cm"].astype(float), leader["first_cm"].astype(float)
        for cell_cm in np.unique(leader["cell_cm"]).tolist():
            alike = size == cell_cm
            middle = np.sort(first[alike])[alike.sum() // 2]
            usual = self._usual_first_cm.setdefault(cell_cm, middle)
            first[alike & (np.abs(first - usual) <= max(0.1 * cell_cm, 0.03 * usual))] = usual
        index = np.arange(cells.max())
        if np.ptp(size) == np.ptp(first) == np.ptp(cells) == 0:
            return (first[0] + size[0] * index) / 100
        ranges = (first[:, None] + size[:, None] * index) / 100
        ranges[index >= cells[:, None]] = np.nan
        return ranges


def cells_held(ensembles: Ensembles, leader: np.ndarray, section: int, beams: int) -> np.ndarray:
    """The cells that a leader claims, as far as the velocity section really holds them."""
    room = np.maximum(ensembles.size(section) - 2, 0) // (2 * beams)
    return np.minimum(leader["cells"], np.minimum(room, MAX_CELLS)) * (leader["cell_cm"] > 0)


def centre_cells(ensembles: Ensembles) -> tuple[np.ndarray, np.ndarray]:
    """The centre beam's leader and cell count in each ensemble."""
    leader = ensembles.fields(pd0.CENTRE_LEADER, _CENTRE_CELLS)
    return leader, cells_held(ensembles, leader, pd0.CENTRE_VELOCITY, 1)


def water(ensembles: Ensembles, variant: int, cells: np.ndarray, frame: str) -> Variables:
    """One profile of each ensemble; `variant` is added to the ids of its sections."""
    counts = ensembles.profile(pd0.VELOCITY + variant, "<i2", cells, 4, BAD_VELOCITY)
    assert counts is not None
    correlation = ensembles.profile(pd0.CORRELATION + variant, "u1", cells, 4, 0)
    echo = ensembles.profile(pd0.ECHO + variant, "u1", cells, 4, 0)
    good = ensembles.profile(pd0.PERCENT_GOOD + variant, "u1", cells, 4, _NO_PERCENT)
    variables: Variables = {
        "correlation": _correlation(correlation),
        "echo": _echo(echo),
        "percent_good": None if good is None else _percent_good(good, frame),
    }
    if frame == "beam":
        return variables | {"beam_velocity": _velocity(_reversed(counts))}
    return variables | {
        "velocity": _velocity(_vectors(counts, frame)),
        "error_velocity": _velocity(counts[..., 3].copy()),
    }


def with_surface_layer(
    ensembles: Ensembles, cells: np.ndarray, ranges: np.ndarray, frame: str
) -> tuple[Variables, np.ndarray]:
    """The main profile of `cells` at `ranges`, after the finer cells that a RiverPro or RiverRay
    measures above it. Both change from one ensemble to the next. Returns the ranges too."""
    main = water(ensembles, 0, cells, frame)
    leader = ensembles.fields(pd0.FIXED_LEADER + pd0.SURFACE_LAYER, SURFACE_CELLS)
    fine = cells_held(ensembles, leader, pd0.VELOCITY + pd0.SURFACE_LAYER, 4)
    if not fine.any():
        return main, ranges
    ranges = np.broadcast_to(ranges, (ensembles.count, ranges.shape[-1]))
    size = leader["cell_cm"][:, None] / 100
    top_ranges = leader["first_cm"][:, None] / 100 + size * np.arange(fine.max())
    # Only those wholly above the main profile are kept, so that ranges always increase.
    fine = np.minimum(fine, (top_ranges < ranges[:, :1] - size / 2).sum(axis=1))
    if not fine.any():
        return main, ranges
    top = water(ensembles, pd0.SURFACE_LAYER, fine, frame)
    place = np.arange((fine + cells).max())
    in_top = place < fine[:, None]
    in_main = ~in_top & (place < (fine + cells)[:, None])

    def stacked(upper: np.ndarray | None, lower: np.ndarray, fill: float) -> np.ndarray:
        both = np.full((*in_top.shape, *lower.shape[2:]), fill, lower.dtype)
        if upper is not None:
            both[in_top] = upper[np.arange(upper.shape[1]) < fine[:, None]]
        both[in_main] = lower[np.arange(lower.shape[1]) < cells[:, None]]
        return both

    joined: Variables = {}
    for name, lower in main.items():
        if isinstance(lower, Packed):
            upper = above.counts if isinstance(above := top[name], Packed) else None
            joined[name] = lower._replace(counts=stacked(upper, lower.counts, lower.fill or 0))
    return joined, stacked(top_ranges, ranges, np.nan)


def centre_beam(ensembles: Ensembles, cells: np.ndarray) -> Variables:
    counts = ensembles.profile(pd0.CENTRE_VELOCITY, "<i2", cells, 1, BAD_VELOCITY)
    assert counts is not None
    correlation = ensembles.profile(pd0.CENTRE_CORRELATION, "u1", cells, 1, 0)
    echo = ensembles.profile(pd0.CENTRE_ECHO, "u1", cells, 1, 0)
    return {
        "centre_velocity": _velocity(_reversed(counts[..., 0])),
        "centre_correlation": _correlation(None if correlation is None else correlation[..., 0]),
        "centre_echo": _echo(None if echo is None else echo[..., 0]),
    }


def bed(ensembles: Ensembles, frame: str) -> Variables:
    """Bottom track, which PD0 gives as the bed's motion past the head, and the vertical beam."""
    variables: Variables = {}
    tracked = ensembles.size(pd0.BOTTOM_TRACK) >= _LEAST_BOTTOM_BYTES
    if tracked.any():
        bottom = ensembles.fields(pd0.BOTTOM_TRACK, _BOTTOM)
        counts = np.where(tracked[:, None], bottom["velocity"], np.int16(BAD_VELOCITY))
        if frame == "beam":
            variables["bottom_beam_velocity"] = _velocity(_reversed(counts))
        else:
            variables["bottom_velocity"] = _velocity(_vectors(counts, frame))
            variables["bottom_error_velocity"] = _velocity(counts[:, 3].copy())
        centimetres = bottom["range_cm"] + (bottom["range_high"].astype(np.int32) << 16)
        variables["bottom_range"] = Packed(centimetres, 0.01, fill=0)
    if ensembles.has(pd0.VERTICAL_RANGE):
        vertical = ensembles.fields(pd0.VERTICAL_RANGE, _VERTICAL)
        found = vertical["status"] & 3 != 0
        variables["altimeter_range"] = Packed(vertical["range_mm"] * found, 0.001, fill=0)
    return variables


def _reversed(counts: np.ndarray) -> np.ndarray:
    # In 16 bits, -32768 is its own negative, so bad values stay marked.
    return np.negative(counts, out=counts)


def _vectors(counts: np.ndarray, frame: str) -> np.ndarray:
    vectors = np.empty((*counts.shape[:-1], 3), np.int16)
    # One axis at a time: numpy copies rows of three far more slowly.
    for axis, sign in enumerate((-1, 1, -1) if frame == "instrument" else (1, 1, 1)):
        np.multiply(counts[..., axis], sign, out=vectors[..., axis])
    return vectors


def _velocity(counts: np.ndarray) -> Packed:
    return Packed(counts, 0.001, fill=BAD_VELOCITY)


def _correlation(counts: np.ndarray | None) -> Packed | None:
    return None if counts is None else Packed(counts, PERCENT_PER_COUNT)


def _echo(counts: np.ndarray | None) -> Packed | None:
    # A receiver's own noise is tens of counts, so zero is never a reading.
    return None if counts is None else Packed(counts, DECIBELS_PER_COUNT, fill=0)


def _percent_good(fields: np.ndarray, frame: str) -> Packed:
    first, second, third, fourth = np.moveaxis(fields, -1, 0)
    if frame == "beam":
        good = np.minimum(np.minimum(first, second), np.minimum(third, fourth))
    else:
        # Three-beam solutions, rejected ones, too few beams, four-beam solutions.
        good = np.minimum(first + fourth, 100)
        good[first == _NO_PERCENT] = _NO_PERCENT
    return Packed(good, fill=_NO_PERCENT)
