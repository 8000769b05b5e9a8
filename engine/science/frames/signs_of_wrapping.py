"""What wrapping leaves in velocities along the beams, whether or not its limit is known.

Each function takes (time, cell, beam), with the cell nearest the bed first and NaN for bad water.
`ceiling` is the greatest speed that the beams record.
"""

import numpy as np

from ..missing import known_mean

_LONGEST_DIP, _SHORTEST_DIP = 5.0, 0.25
"""Hours. A tide takes longer to come back to its peak, even with a strong M4; an eddy less."""
_SHORTEST_RISE = 2.0
"""Hours. In less, the changes of speed are turbulence and not the tide."""
_FEWEST = 5
_LEAST_SLACK = 0.04
"""Of the time. Turbulence alone lulls a fast flow for less."""
_SIZES_OF_STEP = np.array([0, 0.8, 1.2, 1.4, 2.3])
_MODERATE_FAST_FASTEST = ((0.3, 0.6), (0.7, 0.88), (0.88, np.inf))
_TIDAL = 0.4
"""The most of a flow's variance that may lie between one sample and its neighbours."""


def steps(beams: np.ndarray, linked: np.ndarray) -> list[np.ndarray]:
    """Each beam's changes from cell to cell, and from time to time where those are `linked`."""
    both = np.abs(np.diff(beams, axis=0)[linked]), np.abs(np.diff(beams, axis=1))
    return [beam[np.isfinite(beam)] for part in both for beam in np.moveaxis(part, -1, 0)]


def leaps(changes: list[np.ndarray], limit: float) -> tuple[float, int]:
    """The share and number of the worst beam's steps that are about twice `limit`.

    Noise, waves and turbulence make middling steps more often than great ones. Wraps do not.
    """
    worst = 0.0, 0
    for sizes in changes:
        small, middling, _, great = np.histogram(sizes, limit * _SIZES_OF_STEP)[0].tolist()
        if 3 * middling < great < small:
            worst = max(worst, (great / len(sizes), great))
    return worst


def folds(hours: np.ndarray, beams: np.ndarray, ceiling: float) -> bool:
    """Whether the fast cells stop gaining, near the ceiling, while those by the bed gain on."""
    if beams.shape[1] < 4 or np.ptp(hours) < _SHORTEST_RISE or not slackens(beams, ceiling):
        return False
    for low, high in zip(*(part.T for part in _low_and_high(beams)), strict=True):
        # Sorting by a sample's neighbours keeps its own noise from passing for a trend.
        around = np.pad((low[:-2] + low[2:]) / 2, 1, constant_values=np.nan)
        known = np.isfinite(around + low + high)
        if not known.any() or np.var((low - around)[known]) > _TIDAL * np.var(low[known]):
            continue
        for sign in 1, -1:
            by, slow, fast = (sign * series[known] for series in (around, low, high))
            top = np.percentile(by, 98)
            if top < 0.4 * ceiling or np.percentile(fast, 98) < 0.7 * ceiling:
                continue
            classes = [(by > a * top) & (by <= b * top) for a, b in _MODERATE_FAST_FASTEST]
            if min(map(np.count_nonzero, classes)) < _FEWEST:
                continue
            (s0, s1, s2), (f0, f1, f2) = ([np.mean(v[c]) for c in classes] for v in (slow, fast))
            error = np.sqrt(sum(np.var(fast[c]) / np.count_nonzero(c) for c in classes[1:]))
            if s0 > 0 and f0 > 0.8 * s0 and s2 > 1.08 * s1:
                due = max(f1 + 0.4 * (s2 - s1), 0.5 * s2 * f0 / s0)
                if f2 + 2 * error < due:
                    return True
    return False


def dips(hours: np.ndarray, beams: np.ndarray, ceiling: float) -> int:
    """How often a smooth flow reaches the ceiling, falls away, and is back within half a tide.

    It is 0 unless that is the way of a good share of the peaks.
    """
    most = 0
    for series in _low_and_high(beams)[1].T / ceiling:
        time, series = hours[np.isfinite(series)], series[np.isfinite(series)]
        bends = np.abs(np.diff(series, 2))[np.abs(series[1:-1]) > 0.6]
        if len(bends) < 2 * _FEWEST or np.median(bends) > 0.2:
            continue
        count = peaks = 0
        for signed in series, -series:
            high = np.flatnonzero(signed > 0.75)
            fallen = np.diff(np.cumsum(signed < 0.5)[high])
            falls = fallen > np.maximum(2, 0.4 * np.diff(high))
            away = np.diff(time[high])[falls]
            # An eddy at the end of a burst must not be credited with the pause that follows.
            seen = np.diff(high)[falls] * np.median(np.diff(time))
            count += int(np.sum((seen > _SHORTEST_DIP) & (away < _LONGEST_DIP)))
            peaks += int(np.sum(away >= _LONGEST_DIP)) + bool(len(high))
        most = max(most, count * (4 * count >= peaks))
    return most


def blends(beams: np.ndarray, weights: np.ndarray, ceiling: float, pings: int) -> bool:
    """Whether four beams disagree far more at middling speeds than at the ceiling.

    Turbulence grows with speed. An average of wrapped pings and others reads slow, and scatters.
    `weights` give the error velocity.
    """
    weights = weights / np.linalg.norm(weights)
    error = beams @ weights
    level = beams - error[..., None] * weights - beams.mean(axis=-1, keepdims=True)
    cells = 0
    for speed, size in zip(np.abs(level).max(axis=-1).T / ceiling, np.abs(error).T, strict=True):
        middling, top = size[(speed > 0.1) & (speed < 0.55)], size[speed > 0.65]
        if min(len(middling), len(top)) >= 3 * _FEWEST:
            least = ceiling * max(0.05, 0.5 / np.sqrt(pings))
            cells += np.percentile(middling, 75) > max(4 * np.percentile(top, 40), least)
    return bool(cells > beams.shape[1] / 6)


def slackens(beams: np.ndarray, limit: float) -> bool:
    """Whether the water is ever slow and calm in nearly every cell."""
    known = np.isfinite(beams).sum(axis=(1, 2))
    is_slack = 20 * (np.abs(beams) > 0.5 * limit).sum(axis=(1, 2)) < known
    return bool(np.count_nonzero(is_slack) >= _LEAST_SLACK * np.count_nonzero(known))


def shear(beams: np.ndarray) -> float:
    """The velocity far from the bed over that near it; 1 with too few cells, or in mere noise."""
    low, high = _low_and_high(beams)
    known = np.isfinite(low + high) & (low != 0)
    if beams.shape[1] < 4 or not known.any():
        return 1.0
    noise = known_mean(np.diff(beams, axis=1).ravel() ** 2)
    if noise > np.mean(low[known] ** 2 + high[known] ** 2):
        return 1.0
    return float(low[known] @ high[known] / (low[known] @ low[known]))


def _low_and_high(beams: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    part = max(1, beams.shape[1] // 5)
    return known_mean(beams[:, :part], 1), known_mean(beams[:, -part:], 1)
