"""When a turbine was not running normally, judged from its power. Arrays hold periods in order."""

from collections.abc import Callable

import numpy as np

from ..running import run_starts

_BIN = 0.1
_WELL_ABOVE_CUT_IN = 1.4
"""Times the cut-in speed: a lull in 10% turbulence seldom stops a turbine in such a flow."""
_MOST_IDLE = 0.05
_FEWEST_CUT_OUTS = 3
_SIGMAS, _LEAST_SHORTFALL = 4.0, 0.08
_SIGMAS_A_MAD = 1.4826
_BELOW_RATED, _FEWEST_BELOW_RATED = 0.8, 10


def cut_in_speed(speed: np.ndarray, idle: np.ndarray, quantile: float = 0.5) -> float:
    """Where the share of a period without power falls to a half; NaN if it never does, and 0 if
    the turbine runs in the slowest flow.

    A low `quantile` of the shares at each speed looks past downtime.
    """
    speeds, shares = _by_bin(speed, idle, lambda values: np.quantile(values, quantile))
    if not (shares < 0.5).any():
        return np.nan
    first = int(np.argmax(shares < 0.5))
    around = [first, first - 1]
    return float(np.interp(0.5, shares[around], speeds[around])) if first else 0.0


def stopped(speed: np.ndarray, idle: np.ndarray) -> np.ndarray:
    """Every period of each spell without power in which the flow was at some time ample.

    The whole spell goes, since it would otherwise dilute the curve near cut-in. A cut-out in the
    fastest flow is normal, if it happens time and again.
    """
    is_idle = idle > _MOST_IDLE
    starts = run_starts(is_idle.astype(int))
    lengths = np.diff(starts, append=len(speed))
    ample = speed > _WELL_ABOVE_CUT_IN * cut_in_speed(speed, idle, 0.1)
    in_stop = np.repeat(np.logical_or.reduceat(ample & is_idle, starts), lengths)
    too_fast = speed > speed[~is_idle].max(initial=0)
    cuts_out = np.logical_or.reduceat(too_fast, starts).sum() >= _FEWEST_CUT_OUTS
    return in_stop & ~(too_fast & cuts_out)


def held_back(speed: np.ndarray, power: np.ndarray, cut_in: float) -> np.ndarray:
    """Periods whose power falls short of the usual by far more than the scatter, as in curtailment
    or a stop within one mean of the log."""
    usual = np.interp(speed, *_by_bin(speed, power, np.median))
    judged = (speed > _WELL_ABOVE_CUT_IN * cut_in) & (usual > 0)
    if not judged.any():
        return judged
    shortfall = 1 - power / np.where(judged, usual, np.nan)
    rising = judged & (usual < _BELOW_RATED * usual.max())
    typical = rising if np.count_nonzero(rising) >= _FEWEST_BELOW_RATED else judged
    sigma = _SIGMAS_A_MAD * np.median(np.abs(shortfall[typical]))
    return shortfall > max(_SIGMAS * sigma, _LEAST_SHORTFALL)


def _by_bin(
    speed: np.ndarray, values: np.ndarray, statistic: Callable[[np.ndarray], float]
) -> tuple[np.ndarray, np.ndarray]:
    """The median speed, and a statistic of the values, in each bin that has any."""
    order = np.argsort(speed)
    starts = run_starts(speed[order] // _BIN)[1:]
    speeds, groups = (np.split(each[order], starts) for each in (speed, values))
    return np.array([np.median(s) for s in speeds]), np.array([statistic(g) for g in groups])
