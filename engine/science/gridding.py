"""Sums, gradients and streamlines on an even grid."""

import numpy as np

from .missing import ratio

_STEEPEST_STREAMLINE = 1.0
"""dy/dx. One that is traced in steps of x cannot turn square to x."""


class Visits:
    """Sums the samples of one track by the slot, such as the grid column, that each falls in."""

    def __init__(self, slot: np.ndarray) -> None:
        from scipy.sparse import csr_array

        order = np.argsort(slot, kind="stable")
        self.slots, starts = np.unique(slot[order], return_index=True)
        self._adder = csr_array(
            (np.ones(len(slot), np.float32), order, np.append(starts, len(slot))),
            (len(self.slots), len(slot)),
        )

    def total(self, values: np.ndarray) -> np.ndarray:
        """From (sample, ...) to (each of `slots`, ...), in single precision."""
        sums = self._adder @ values.reshape(len(values), -1).astype(np.float32, copy=False)
        return sums.reshape(len(sums), *values.shape[1:])


def pooled(values: np.ndarray, cells: int | tuple[int, ...]) -> np.ndarray:
    """Sums of (x, y, ...) about each column, over an odd number of `cells` along x and along y.

    It takes under half the time of scipy's `correlate1d`.
    """
    for axis, count in enumerate(np.broadcast_to(cells, 2)):
        single = np.moveaxis(values, axis, 0)
        total = single.copy(order="K")
        for shift in range(1, count // 2 + 1):
            total[shift:] += single[:-shift]
            total[:-shift] += single[shift:]
        values = np.moveaxis(total, 0, axis)
    return values


def centred_difference(
    values: np.ndarray, errors: np.ndarray, places: np.ndarray, axis: int
) -> tuple[np.ndarray, np.ndarray]:
    """The gradient (f₊ − f₋) / 2Δ along an axis, and its error variance (σ₊² + σ₋²) / (2Δ)².

    Both are NaN at the two ends (Guerra 2018, eqs. 5.4 and 5.5).
    """
    values, errors = np.moveaxis(values, axis, 0), np.moveaxis(errors, axis, 0)
    slope, variance = np.full_like(values, np.nan), np.full_like(values, np.nan)
    if len(places) > 2:
        span = float(places[2] - places[0])
        squares = np.square(errors / span)
        np.divide(values[2:] - values[:-2], span, out=slope[1:-1])
        np.add(squares[2:], squares[:-2], out=variance[1:-1])
    return np.moveaxis(slope, 0, axis), np.moveaxis(variance, 0, axis)


def streamlines(
    x: np.ndarray, y: np.ndarray, u: np.ndarray, v: np.ndarray, starts: np.ndarray
) -> np.ndarray:
    """The y (streamline, x) of those that cross x = 0 at `starts`, by steps of dy/dx = v/u.

    `u` and `v` are (x, y). Where u is missing or not positive, a streamline goes straight along x.
    """
    slope = np.nan_to_num(ratio(v, u)).clip(-_STEEPEST_STREAMLINE, _STEEPEST_STREAMLINE)
    lines, origin = np.empty((len(x), len(starts))), int(np.abs(x).argmin())
    lines[origin] = starts
    for step, stop in (1, len(x) - 1), (-1, 0):
        for at in range(origin, stop, step):
            run = x[at + step] - x[at]
            lines[at + step] = lines[at] + run * np.interp(lines[at], y, slope[at])
    return lines.T


def layer_thickness(known: np.ndarray, depth: np.ndarray, bed: np.ndarray) -> np.ndarray:
    """The metres of water, from the surface to the bed, that are nearest to each known layer.

    `known` and the result are (..., layer), `depth` rises, and `bed` is (...).
    """
    above = np.maximum.accumulate(np.where(known, depth, -np.inf), axis=-1)
    below = np.minimum.accumulate(np.where(known, depth, np.inf)[..., ::-1], axis=-1)[..., ::-1]
    edge = np.full((*bed.shape, 1), np.inf)
    top = (np.concatenate([-edge, above[..., :-1]], axis=-1) + depth) / 2
    bottom = (np.concatenate([below[..., 1:], edge], axis=-1) + depth) / 2
    return np.where(known, np.minimum(bottom, bed[..., None]) - top.clip(0), 0)
