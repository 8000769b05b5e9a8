"""Puts values that are listed by time and level into cells."""

import numpy as np

from ..core.schema import MAX_CELLS


def in_cells(
    sample: np.ndarray, levels: np.ndarray, *, numbered: bool = False
) -> tuple[np.ndarray, np.ndarray | None]:
    """The cell of each value, and the cells' levels if all samples share them.

    The values are in order of sample and then of level, and no pair repeats. Where the levels
    move, as depths do with the tide, a value's cell is its place within its sample.
    """
    distances, cell = np.unique(levels, return_inverse=True)
    fullest = int(np.bincount(sample).max())
    shared = len(distances) <= fullest or (numbered and len(distances) <= MAX_CELLS)
    shared |= len(distances) <= min(2 * fullest, MAX_CELLS) and np.bincount(cell).min() > 1
    if shared:
        return cell, distances
    return np.arange(len(sample)) - np.searchsorted(sample, sample), None
