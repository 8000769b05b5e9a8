"""Single cells that are far from their neighbours in time, in a profile that is otherwise not."""

import numpy as np

_TIMES_USUAL, _LEAST_JUMP = 10.0, 0.2
"""A jump of this many times the median of its profile's, and of at least these m/s."""
_LEAST_CELLS = 5


def wild_cells(velocity: np.ndarray) -> np.ndarray:
    """From complex velocities (ensemble, cell).

    A pulse-coherent cell that wraps errs by a few dm/s, and its neighbours are often missing, which
    blinds a running median. As a top cell it would be carried up to the surface.
    """
    good, rows = np.isfinite(velocity), np.arange(len(velocity))[:, None]
    blank = np.full((1, velocity.shape[1]), np.nan, velocity.dtype)
    before = np.maximum.accumulate(np.where(good, rows, 0), axis=0)
    after = np.minimum.accumulate(np.where(good, rows, len(rows) - 1)[::-1], axis=0)[::-1]
    earlier = np.vstack([blank, np.take_along_axis(velocity, before[:-1], 0)])
    later = np.vstack([np.take_along_axis(velocity, after[1:], 0), blank])
    jump = np.minimum(np.abs(velocity - earlier), np.abs(velocity - later))
    count = np.isfinite(jump).sum(axis=1, keepdims=True)
    usual = np.take_along_axis(np.sort(jump, axis=1), count // 2, 1)
    return (jump > np.maximum(_TIMES_USUAL * usual, _LEAST_JUMP)) & (count >= _LEAST_CELLS)
