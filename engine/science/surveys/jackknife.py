"""Least squares along a track, where neighbouring segments share their errors."""

from typing import NamedTuple

import numpy as np

from ..uncertainty import Z_95

_STRETCHES = 12
_OUTLIER_MEDIANS, _LEAST_OUTLIER = 6, 0.05
_LEAST_SCATTER = 0.005
"""m/s. It lets a prior settle what a track without noise leaves open."""


class Estimate(NamedTuple):
    value: float = np.nan
    error: float = np.nan
    """The 95% half-width."""

    def exceeds(self, least: float) -> bool:
        return abs(self.value) > max(self.error, least)


class Solution(NamedTuple):
    values: np.ndarray
    spread: np.ndarray
    """Their covariance, scaled so that the roots of its diagonal are 95% half-widths."""

    def error_of(self, weights: np.ndarray) -> float:
        """The 95% half-width of a weighted sum of the first values."""
        count = len(weights)
        return float(np.sqrt(max(weights @ self.spread[:count, :count] @ weights, 0)))

    def estimate(self, index: int) -> Estimate:
        return Estimate(float(self.values[index]), self.error_of(np.eye(index + 1)[index]))


def jackknife(design: np.ndarray, target: np.ndarray, likely: np.ndarray | None = None) -> Solution:
    """Real coefficients of complex columns, with each stretch of track left out in turn.

    `likely` is the size that each coefficient stays under 95 times in 100, or infinity. Where the
    track leaves one open it is held near zero, and that size passes into the intervals.
    """
    from scipy.special import stdtrit

    count, unknowns = design.shape
    stretches = min(_STRETCHES, count)
    stretch = np.arange(count) * stretches // count
    precision = np.zeros(unknowns) if likely is None else (Z_95 / likely) ** 2

    def inverse(normal: np.ndarray) -> np.ndarray:
        return np.linalg.pinv(normal + np.diag(variance * precision), 1e-12, hermitian=True)

    def equations(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        chosen = design[rows]
        turned = chosen.conj().T
        return (turned @ chosen).real, (turned @ target[rows]).real

    def solved(rows: np.ndarray) -> np.ndarray:
        normal, right = equations(rows)
        return inverse(normal) @ right

    # GPS jumps and false bottom locks are far larger than any noise.
    kept, variance = np.ones(count, bool), _LEAST_SCATTER**2
    for _ in range(2):
        residual = np.abs(target - design @ solved(kept))
        kept = residual <= _OUTLIER_MEDIANS * np.median(residual) + _LEAST_OUTLIER
        # Against the prior, half a stretch counts as one independent sample.
        shared = max(count / (2 * stretches), 1)
        variance = max(np.mean(residual[kept] ** 2) / 2, _LEAST_SCATTER**2) * shared
    each = (equations(kept & (stretch == n)) for n in range(stretches))
    normals, rights = map(np.array, zip(*each, strict=True))
    others = 1 - np.eye(stretches)
    inverses = inverse(np.tensordot(others, normals, 1))
    partial = np.einsum("sij,sj->si", inverses, others @ rights)
    departures, freedom = partial - partial.mean(axis=0), stretches - 1
    scatter = departures.T @ departures * freedom / stretches * stdtrit(freedom, 0.975) ** 2
    left_open = inverse(normals.sum(axis=0)) * variance * np.sqrt(precision) * Z_95
    return Solution(solved(kept), scatter + left_open @ left_open.T)
