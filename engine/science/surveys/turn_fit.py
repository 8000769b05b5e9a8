"""The turn and scale that take the vessel's velocity by GPS to that which the ADCP measured.

measured × exp(−i δ(H)) = turn × GPS + lead × acceleration + other terms. `turn` is complex, and
holds the misalignment and the scale; δ is the compass's deviation about its mean. GPS is the
regressor because a bed moves in patches and water in eddies, and errors in a regressor would bias
the fit.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .deviation import TERMS, deviation_terms
from .jackknife import Estimate, Solution, jackknife

LIKELY_DEVIATION = 10.0
"""Degrees. A compass that nobody has checked is taken to be within this, 95 times in 100."""
WORTH_DEGREES = 0.5
_ROOM = 3.0
"""A curve that is found is fitted again, as one that may be this many times as great."""
_TERM_SHARES = np.array([1, 1, 0.5, 0.5, 0.07, 0.07])
"""Of the likely deviation. Those of 3H are about the product of the others, in radians."""
_LIKELY_DELAY = 5.0
"""Seconds. On circles sailed one way, nothing else tells a delay from a misalignment."""
_ITERATIONS = 3
_ABOUT_MEAN = slice(4, 4 + len(TERMS))


class Deviation(NamedTuple):
    """Degrees to add to a compass: a constant, and then the curve's terms."""

    terms: Solution
    sailed: np.ndarray
    """The readings that it rests on."""

    def at(self, reading: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The degrees to add, and their 95% half-widths."""
        return self._sum(np.column_stack([np.ones(len(reading)), deviation_terms(reading)]))

    @property
    def swing(self) -> Estimate:
        """The curve's RMS about its mean, over the readings sailed."""
        terms = deviation_terms(self.sailed)
        both = self._sum(np.column_stack([np.zeros(len(terms)), terms - terms.mean(axis=0)]))
        return Estimate(*(float(np.sqrt(np.mean(each**2))) for each in both))

    def _sum(self, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        squared = np.vecdot(weights @ self.terms.spread, weights)
        return weights @ self.terms.values, np.sqrt(np.maximum(squared, 0))


class TurnFit(NamedTuple):
    misalignment: Estimate
    """Degrees to add to the heading, on average over the track."""
    scale: Estimate
    """GPS speed over the ADCP's."""
    delay: Estimate
    """Seconds by which GPS is late."""
    deviation: Deviation | None
    other: Estimate
    """The coefficient of the first of the other terms."""


def fit_turn(
    measured: np.ndarray,
    gps: np.ndarray,
    acceleration: np.ndarray,
    others: np.ndarray,
    reading: np.ndarray | None = None,
    *,
    likely: float = np.inf,
    filtered: Callable[[np.ndarray], np.ndarray] = lambda columns: columns,
) -> TurnFit | None:
    """None if what was measured does not follow GPS at all.

    `others` (segment, term) are in the ADCP's own frame, with real coefficients of a `likely`
    size. With the compass's `reading`, in degrees, its deviation is fitted too. `filtered` is
    applied to both sides, (segment, column), before the fit.
    """
    terms = np.zeros((len(gps), len(TERMS))) if reading is None else deviation_terms(reading)
    known = np.isfinite(terms[:, 0])
    # A degree counts by the square of the speed that it turns.
    weight = np.abs(measured) ** 2 * known
    usual = weight @ np.nan_to_num(terms) / max(weight.sum(), np.finfo(float).tiny)
    terms = np.nan_to_num(terms - usual)
    sailed = np.empty(0) if reading is None else reading[known & (weight >= weight.mean() / 10)]

    likely_delay = np.inf if reading is None else _LIKELY_DELAY

    def solved(deviation: float, curve: np.ndarray) -> Solution:
        """Gauss-Newton steps from a `curve`, for a compass within some degrees of `deviation`."""
        of_curve = np.radians(deviation) * _TERM_SHARES
        sizes = np.concatenate(
            [[np.inf] * 2, [likely_delay] * 2, of_curve, [likely] * others.shape[1]]
        )
        for _ in range(1 if reading is None else _ITERATIONS):
            back = np.exp(-1j * terms @ curve)
            slopes = 1j * (measured * back)[:, None] * terms
            design = [
                gps,
                1j * gps,
                acceleration,
                1j * acceleration,
                slopes,
                others * back[:, None],
            ]
            both = filtered(np.column_stack([*design, measured * back + slopes @ curve]))
            solution = jackknife(both[:, :-1], both[:, -1], sizes)
            curve = solution.values[_ABOUT_MEAN]
        return solution

    solution = solved(LIKELY_DEVIATION, np.zeros(len(TERMS)))
    fit = _described(solution, usual, sailed)
    if fit and fit.deviation and fit.deviation.swing.exceeds(WORTH_DEGREES):
        curve = solution.values[_ABOUT_MEAN]
        likelier = max(LIKELY_DEVIATION, _ROOM * np.degrees(np.linalg.norm(curve)))
        return _described(solved(likelier, curve), usual, sailed)
    return fit


def _described(solution: Solution, usual: np.ndarray, sailed: np.ndarray) -> TurnFit | None:
    """`usual` are the means that were taken off the curve's terms."""
    curve = solution.values[_ABOUT_MEAN]
    turn, lead = solution.values[:4].reshape(2, 2) @ [1, 1j]
    if abs(turn) < np.sqrt(np.finfo(float).eps):
        return None

    # The slopes of ln(turn), whose real part is the scale's and imaginary part the angle's.
    relative = np.array([1, 1j]) / turn
    angle = Estimate(np.angle(turn, deg=True), np.degrees(solution.error_of(relative.imag)))
    scale = Estimate(1 / abs(turn), solution.error_of(relative.real) / abs(turn))
    delay = Estimate((lead / turn).real, solution.error_of(np.append([0, 0], relative.real)))
    deviation = None
    if len(sailed):
        to_terms = np.zeros((1 + len(TERMS), len(solution.values)))
        to_terms[0, :2], to_terms[0, _ABOUT_MEAN] = relative.imag, -usual
        to_terms[1:, _ABOUT_MEAN] = np.eye(len(TERMS))
        to_terms = np.degrees(to_terms)
        values = np.degrees([np.angle(turn) - usual @ curve, *curve])
        found = Solution(values, to_terms @ solution.spread @ to_terms.T)
        deviation = Deviation(found, sailed)
    return TurnFit(angle, scale, delay, deviation, solution.estimate(_ABOUT_MEAN.stop))
