"""Ordinary and robust least squares for series that share a design matrix but not their gaps."""

import dataclasses
from collections.abc import Iterator, Sequence

import numpy as np

from ..missing import zeroed

_BATCH = 16
_CAUCHY_TUNING = 2.385  # UTide's default, in standard deviations.
_NORMAL_MAD = 0.6745  # The median absolute deviation of a unit normal distribution.
_TOLERANCE = 1e-3
_MAX_ITERATIONS = 50


@dataclasses.dataclass(frozen=True)
class Solution:
    """The fit to one cell. Series are (sample, component), at its valid samples only."""

    coefficients: np.ndarray
    """(column of the design, component)."""
    inverse: np.ndarray
    """The covariance of the coefficients for white noise of unit variance."""
    values: np.ndarray
    residual: np.ndarray
    weights: np.ndarray | None = None
    """What a robust fit multiplied each sample by."""


class SharedDesign:
    """A design matrix whose last column is the mean, and the others pairs of cosine and sine."""

    def __init__(self, matrix: np.ndarray) -> None:
        self.matrix = matrix
        self._whole = matrix.T @ matrix

    def normal(self, valid: np.ndarray) -> np.ndarray:
        """The normal matrix of the valid rows, from whichever are fewer: they or the gaps."""
        mostly_valid = 2 * np.count_nonzero(valid) > len(valid)
        rows = self.matrix[~valid if mostly_valid else valid]
        return self._whole - rows.T @ rows if mostly_valid else rows.T @ rows

    def solve(
        self, components: Sequence[np.ndarray], valid: np.ndarray, inverses: dict[int, np.ndarray]
    ) -> Iterator[tuple[int, Solution]]:
        """The ordinary fit to each cell that `inverses` names.

        `components` are (time, cell) and `valid` is (cell, time). Cells go in batches, since
        reading the design from memory takes longer than the sums for one cell do.
        """
        cells = list(inverses)
        for start in range(0, len(cells), _BATCH):
            batch = cells[start : start + _BATCH]
            values = np.stack([part[:, batch].T for part in components], axis=1, dtype=float)
            values = zeroed(values, valid[batch, None])
            flat = values.reshape(-1, len(self.matrix))
            sums = (flat @ self.matrix).reshape(*values.shape[:2], -1)
            found = sums @ np.array([inverses[cell] for cell in batch])
            residual = (flat - found.reshape(len(flat), -1) @ self.matrix.T).reshape(values.shape)
            for row, cell in enumerate(batch):
                kept = (
                    series[row].compress(valid[cell], axis=1).T for series in (values, residual)
                )
                yield cell, Solution(found[row].T, inverses[cell], *kept)

    def reweighted(self, ordinary: Solution, valid: np.ndarray, ties: np.ndarray) -> Solution:
        """The robust fit, by Cauchy weights with UTide's tuning and stopping rule."""
        rows, values = self.matrix[valid], ordinary.values
        leverage = np.einsum("ij,ij->i", rows @ ordinary.inverse, rows)
        reach = _CAUCHY_TUNING * np.sqrt(np.maximum(1 - leverage, 1e-12))
        best, misfit = ordinary, np.sum(ordinary.residual**2) / len(values)
        for _ in range(_MAX_ITERATIONS):
            centred = best.residual - np.median(best.residual, axis=0)
            scale = np.median(np.linalg.norm(centred, axis=1)) / _NORMAL_MAD
            if scale == 0:
                break
            weights = 1 / (1 + np.sum(best.residual**2, axis=1) / (reach * scale) ** 2)
            weighted = weights[:, None] * rows
            inverse = tied_inverse(weighted.T @ weighted, ties)
            if inverse is None:
                break
            coefficients = inverse @ (weighted.T @ (weights[:, None] * values))
            residual = values - rows @ coefficients
            previous, misfit = misfit, np.sum((weights[:, None] * residual) ** 2) / weights.sum()
            if misfit <= previous:
                best = Solution(coefficients, ordinary.inverse, values, residual, weights)
            if misfit > (1 - _TOLERANCE) * previous:
                break
        return best


def tied_inverse(normal: np.ndarray, ties: np.ndarray) -> np.ndarray | None:
    """The inverse of a normal matrix when the coefficients are `ties` times fewer, free ones.

    None if the samples do not determine the free coefficients.
    """
    from scipy.linalg.lapack import dpotrf, dtrtri

    root, failed = dpotrf(ties.T @ normal @ ties, lower=True)
    if failed:
        return None
    half = dtrtri(root, lower=True)[0] @ ties.T
    return half.T @ half


def inflation(normal: np.ndarray, inverse: np.ndarray | None) -> float:
    """The most by which the timing of the samples multiplies a coefficient's variance.

    It is near 1 for evenly spread samples, and large if gaps make two constituents look alike.
    """
    return float(inflations(normal, inverse).max())


def inflations(normal: np.ndarray, inverse: np.ndarray | None) -> np.ndarray:
    """The `inflation` of each constituent, and then of the mean."""
    if inverse is None:
        return np.full(len(normal) // 2 + 1, np.inf)
    # The squares of a cosine and a sine add up to that of the nodal factor, whatever the times.
    even = normal.diagonal()[:-1].reshape(-1, 2).mean(axis=1)
    worse = inverse.diagonal()[:-1].reshape(-1, 2).max(axis=1)
    return np.append(worse * even, inverse[-1, -1] * normal[-1, -1])
