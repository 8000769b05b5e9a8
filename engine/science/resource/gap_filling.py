"""The current in a record's gaps, so that losing one part of the tide does not bias its means.

Velocities are east + i north, with NaN in gaps.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..missing import known_mean, ratio
from ..tides.constituents import frequencies
from ..uncertainty import Z_95

_SIZES = {
    1.0: "M2",
    0.3: "S2 N2 K1 O1",
    0.1: "K2 P1 M4",
    0.05: "NU2 MU2 L2 Q1 MS4 MN4 M6 MSF MM",
    0.025: "2N2 LDA2 T2 J1 NO1 OO1 MK3 MO3 2MS6 2MN6 M8 MF SSA SA",
    0.012: "EPS2 MSN2 M3 SK3 SN4 MK4 S4 2MK5 2MK6 2SM6 3MK7 3MN8 3MS8 M10 M12",
}
"""How large each constituent may be, as a share of the whole current: about the equilibrium
tide's ratios, and those usual of overtides in a strong current. The fit is held to these where the
samples cannot tell two constituents apart, and its uncertainty grows to match."""
_FEWEST = 12
_LEAST_SHARE = 0.1
"""Of the fullest series' samples. One with fewer is not filled."""
_UNSEEN = 0.2
"""The share of a correction by which it may be out, at 95%, beyond the fit's own error: what is
lost is often the extreme of the flow, which nothing measured shows."""
_MOST_FITTED = 20_000

Design = Callable[[np.ndarray], np.ndarray]
"""From row numbers to the terms of a regression, each scaled by the size that it may have."""


class Filled(NamedTuple):
    velocity: np.ndarray
    """(time, series). A series with too little to go on keeps its gaps."""
    speed_doubt: np.ndarray
    """Per cent by which each filled series' mean speed may be out, at 95%; else NaN."""
    power_doubt: np.ndarray
    """The same for its mean cubed speed."""


def fill_gaps(hours: np.ndarray, velocity: np.ndarray) -> Filled:
    """Fill the fullest of the series (time, series) from its tide, and the others from that one."""
    counts = np.isfinite(velocity).sum(axis=0)
    doubts = np.where(counts == len(hours), 0.0, np.nan) * np.ones((2, 1))
    wanted = (counts < len(hours)) & (counts >= max(_FEWEST, _LEAST_SHARE * counts.max()))
    if not wanted.any():
        return Filled(velocity, *doubts)
    velocity, fullest = velocity.copy(), int(counts.argmax())
    if wanted[fullest]:
        velocity[:, fullest], doubts[:, fullest] = _fill(hours, velocity[:, fullest], _tide(hours))
        wanted[fullest] = False
    flow = velocity[:, fullest] / (np.sqrt(np.mean(np.abs(velocity[:, fullest]) ** 2)) or 1)
    terms = np.column_stack([flow.real, flow.imag, np.full(len(flow), 0.3)])
    for series in np.flatnonzero(wanted):
        velocity[:, series], own = _fill(hours, velocity[:, series], terms.__getitem__)
        doubts[:, series] = np.hypot(own, doubts[:, fullest])
    return Filled(velocity, *doubts)


def _tide(hours: np.ndarray) -> Design:
    sizes = {name: size for size, names in _SIZES.items() for name in names.split()}
    speeds, scale = 2 * np.pi * frequencies(list(sizes)), np.array(list(sizes.values()))

    def terms(rows: np.ndarray) -> np.ndarray:
        angle = np.outer(hours[rows], speeds)
        return np.column_stack([scale * np.cos(angle), scale * np.sin(angle), np.ones(len(rows))])

    return terms


def _fill(hours: np.ndarray, series: np.ndarray, design: Design) -> tuple[np.ndarray, np.ndarray]:
    """The series without gaps, and the doubt in its mean speed and in its mean cubed speed."""
    is_known = np.isfinite(series)
    known, lost = np.flatnonzero(is_known), np.flatnonzero(~is_known)
    if not series[known].any():
        return np.zeros_like(series), np.zeros(2)
    coefficients, covariance = _regress(design, series, known)
    fitted = np.concatenate([design(rows) @ coefficients for rows in _pieces(len(series))])
    residual = np.where(is_known, series - fitted, 0)
    carried, unknown = _bridge(hours, residual, known, lost)
    filled = series.copy()
    # A fit has no eddies, and so too little power: each gap borrows those of a like flow.
    filled[lost] = fitted[lost] + carried + unknown * residual[_alike(fitted, known, lost)]

    speed, doubts = np.abs(filled).astype(float), []
    spectrum = np.abs(np.fft.fft(residual)) ** 2 / len(known)
    for exponent in 1, 3:
        total = np.sum(speed**exponent)
        # How the mean would change with an error in the flow at each time that is filled.
        effect = np.zeros(len(series), complex)
        effect[lost] = exponent * speed[lost] ** (exponent - 1) * unknown / total
        effect *= np.exp(1j * np.angle(filled))
        pull = sum(effect[rows] @ design(rows) for rows in (lost[p] for p in _pieces(len(lost))))
        variance = np.real(np.conj(pull) @ covariance @ pull)
        variance += 2 * np.mean(np.abs(np.fft.fft(effect)) ** 2 * spectrum)
        correction = np.mean(speed[known] ** exponent) * len(series) / total - 1
        doubts.append(100 * np.hypot(Z_95 * np.sqrt(variance), _UNSEEN * correction))
    return filled, np.array(doubts)


def _pieces(count: int) -> list[np.ndarray]:
    return np.array_split(np.arange(count), -(-count // _MOST_FITTED))


def _regress(
    design: Design, series: np.ndarray, known: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Ridge regression: the coefficients, and their covariance."""
    if len(known) > _MOST_FITTED:  # At random, since a fixed stride could lock onto the tide.
        known = np.sort(np.random.default_rng(0).choice(known, _MOST_FITTED, replace=False))
    terms, values = design(known), series[known].astype(complex)
    normal, size = terms.T @ terms, np.mean(np.abs(values) ** 2)
    noise = 0.01 * size
    for _ in range(3):
        inverse = np.linalg.inv(normal + noise / size * np.eye(len(normal)))
        coefficients = inverse @ (terms.T @ values)
        residual = values - terms @ coefficients
        freedom = max(len(known) - np.sum(inverse * normal), 1)
        # Neighbours that err alike count as fewer samples.
        alike = _correlation(residual[:-1], residual[1:])
        noise = np.sum(np.abs(residual) ** 2) / freedom * (1 + alike) / (1 - alike) + 1e-9 * size
    return coefficients, noise * inverse


def _correlation(first: np.ndarray, second: np.ndarray) -> float:
    spread = np.linalg.norm(first) * np.linalg.norm(second)
    return float(np.clip(np.vdot(first, second).real / spread, 0, 0.99)) if spread else 0.0


def _bridge(
    hours: np.ndarray, residual: np.ndarray, known: np.ndarray, lost: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """What the residuals at a gap's ends say of those within it, taken as a first-order
    autoregression, and the share of their RMS that this leaves unknown."""
    steps = np.diff(hours[known])
    step = np.median(steps)
    close = steps < 1.5 * step
    memory = _correlation(residual[known[:-1][close]], residual[known[1:][close]])
    place = np.searchsorted(known, lost)
    before, after = known[np.maximum(place - 1, 0)], known[np.minimum(place, len(known) - 1)]
    a = (before < lost) * memory ** (np.abs(hours[lost] - hours[before]) / step)
    b = (after > lost) * memory ** (np.abs(hours[after] - hours[lost]) / step)
    both = np.maximum(1 - (a * b) ** 2, 1e-12)
    carried = (a * (1 - b**2) * residual[before] + b * (1 - a**2) * residual[after]) / both
    return carried, np.sqrt((1 - a**2) * (1 - b**2) / both)


def _alike(fitted: np.ndarray, known: np.ndarray, lost: np.ndarray) -> np.ndarray:
    """For each lost row, one of the known rows whose fitted flow is nearest to its own."""
    along = (fitted * np.exp(-0.5j * np.angle(np.mean(fitted**2)))).real
    order = known[np.argsort(along[known])]
    reach = max(1, len(known) // 50)
    place = np.searchsorted(along[order], along[lost]).clip(reach, len(known) - 1 - reach)
    return order[place + np.random.default_rng(0).integers(-reach, reach + 1, len(lost))]


def mean_bias(measured: np.ndarray, filled: np.ndarray, exponent: int) -> np.ndarray:
    """Per cent by which gaps change each series' mean of a power of the speed."""
    means = (known_mean(np.abs(flow) ** exponent, axis=0) for flow in (measured, filled))
    return 100 * (ratio(*means) - 1)
