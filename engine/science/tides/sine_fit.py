"""A sine through the few passes that a survey makes through a bin, for many series at once.

`fit_sine` is the public face. Under it, passes lie along the last axis, and times are hours.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...core.errors import TidewrightError
from ..arrays import takes_any_array
from ..missing import known_mean

_HALF_PERIODS = np.geomspace(2, 48, 64)
"""The hours searched. Anything quicker would follow turbulence, not the tide."""
_ITERATIONS = 30
_TINY = 1e-12
"""Keeps a series that cannot be fitted from dividing by zero."""
_HOUR = np.timedelta64(3_600_000, "ms")


class SineFit(NamedTuple):
    """A value for each series, NaN where it has too few passes. Errors are 95% half-widths."""

    amplitude: np.ndarray
    peak: np.ndarray
    """The time of the peak. Its error is in hours."""
    rise: np.ndarray
    fall: np.ndarray
    """Hours from slack to peak, and from peak to slack. Their sum is the half period."""
    amplitude_error: np.ndarray
    peak_error: np.ndarray
    rise_error: np.ndarray
    fall_error: np.ndarray
    r_squared: np.ndarray


@takes_any_array("each series")
def fit_sine(time: np.ndarray, speed: np.ndarray, *, lopsided: bool = False) -> SineFit:
    """The peak of one ebb or flood, and its time, from a few speeds (Epler 2010, 3.2).

    It is the least-squares fit of U = A cos(π (t − t₀) / 2q), where the quarter period q is from
    1 to 24 hours. Intervals are from the scatter about the fit. Nothing is rejected: trust a fit
    only if its peak lies within the times.

    Args:
        time: (pass,), or the shape of `speed`: datetime64, or hours from any origin.
        speed: (pass,) or (pass, ...), m/s, positive the way of this tide. A series needs 4 values.
        lopsided: Fit one q before the peak and another after. That needs 5 values, 2 on each side.

    Returns:
        A as `amplitude`, m/s; t₀ as `peak`, in the kind of `time`; q as `rise` and `fall`, hours.
    """
    if np.ndim(speed) == 0 or np.shape(time) not in (speed.shape, speed.shape[:1]):
        raise TidewrightError(
            f"time is {np.shape(time)}, which does not fit speed {np.shape(speed)}."
        )
    if time.dtype.kind not in "Mfiu":
        raise TidewrightError(f"time must be datetime64 or hours, not {time.dtype}.")
    if len(speed) < 4 + lopsided:
        raise TidewrightError(f"This fit needs {4 + lopsided} speeds, and there are {len(speed)}.")
    start = np.fmin.reduce(time, axis=None)
    hours = (time - start) / (_HOUR if time.dtype.kind == "M" else 1)
    hours, speed = np.broadcast_arrays(np.moveaxis(hours, 0, -1), np.moveaxis(speed, 0, -1))
    if (np.fmax.reduce(hours, -1) - np.fmin.reduce(hours, -1) > _HALF_PERIODS[-1]).any():
        raise TidewrightError(
            "time spans over 48 hours. Give one ebb or flood, and not in seconds."
        )
    fit = half_period_fit(hours, speed)
    fit = quarter_period_fit(hours, speed, fit) if lopsided else fit
    return fit._replace(peak=start + fit.peak * (_HOUR if time.dtype.kind == "M" else 1))


def sine(
    after_peak: np.ndarray, amplitude: ArrayLike, rise: ArrayLike, fall: ArrayLike
) -> np.ndarray:
    """The speed that a fit gives, some hours after its peak."""
    return amplitude * np.cos(np.pi / 2 * after_peak / np.where(after_peak < 0, rise, fall))


def half_period_fit(hours: np.ndarray, speed: np.ndarray) -> SineFit:
    """One sine, with amplitude, time of peak and period free."""
    used = np.isfinite(hours + speed)
    used &= used.sum(axis=-1, keepdims=True) > 3
    return _refined(hours, speed, used, _search(hours, speed, used))


def quarter_period_fit(hours: np.ndarray, speed: np.ndarray, half: SineFit) -> SineFit:
    """Two sines that meet at the peak, each with its own period. Each needs two passes."""

    def on_both_sides(peak: np.ndarray) -> np.ndarray:
        sides = (used & side for side in (hours < peak[..., None], hours > peak[..., None]))
        return np.minimum(*(side.sum(axis=-1) for side in sides)) >= 2

    used = np.isfinite(hours + speed)
    used &= (on_both_sides(half.peak) & (used.sum(axis=-1) > 4))[..., None]
    rate = np.pi / 2 / half.rise
    fit = _refined(hours, speed, used, np.stack([half.amplitude, half.peak, rate, rate], axis=-1))
    return SineFit(*np.where(on_both_sides(fit.peak), fit, np.nan))


def _search(hours: np.ndarray, speed: np.ndarray, used: np.ndarray) -> np.ndarray:
    """Amplitude, peak and radians an hour, at the best of a grid of periods. At each, the fit of
    a cos + b sin is linear."""
    middle = known_mean(np.where(used, hours, np.nan))
    speed, since = np.where(used, speed, 0), np.where(used, hours - middle[..., None], 0)
    best, start = np.full(middle.shape, -np.inf), np.ones((*middle.shape, 3))
    for rate in np.pi / _HALF_PERIODS:
        cos, sin = used * np.cos(rate * since), np.sin(rate * since)
        cos_cos, cos_sin, sin_sin = np.vecdot(cos, cos), np.vecdot(cos, sin), np.vecdot(sin, sin)
        cos_speed, sin_speed = np.vecdot(cos, speed), np.vecdot(sin, speed)
        determinant = np.maximum(cos_cos * sin_sin - cos_sin**2, _TINY)
        a = (cos_speed * sin_sin - sin_speed * cos_sin) / determinant
        b = (sin_speed * cos_cos - cos_speed * cos_sin) / determinant
        better = (explained := a * cos_speed + b * sin_speed) > best
        found = [np.hypot(a, b), middle + np.arctan2(b, a) / rate, np.full(a.shape, rate)]
        start[better], best[better] = np.stack(found, axis=-1)[better], explained[better]
    return start


def _refined(hours: np.ndarray, speed: np.ndarray, used: np.ndarray, start: np.ndarray) -> SineFit:
    """Levenberg-Marquardt on amplitude, peak and one or two rates, and their covariance."""
    from scipy.special import stdtrit

    fitted = used.any(axis=-1)
    used, guess = used[fitted], start[fitted]
    hours, speed = np.where(used, hours[fitted], 0), np.where(used, speed[fitted], 0)
    unknowns, count = guess.shape[1], used.sum(axis=1)

    def linearised(at: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The sum of squared residuals, and the two sides of the normal equations."""
        amplitude, since = at[:, :1], hours - at[:, 1:2]
        rate = np.where(since < 0, at[:, 2:3], at[:, -1:])
        cos, slope = used * np.cos(rate * since), used * amplitude * np.sin(rate * since)
        sides = [True] if unknowns == 3 else [since < 0, since >= 0]
        jacobian = np.stack([cos, rate * slope, *(-since * slope * side for side in sides)], 1)
        residual = speed - amplitude * cos
        normal = jacobian @ jacobian.swapaxes(1, 2) + _TINY * np.eye(unknowns)
        return (residual**2).sum(axis=1), normal, jacobian @ residual[..., None]

    damping = np.full(len(guess), 1e-3)
    cost, normal, gradient = linearised(guess)
    for _ in range(_ITERATIONS):
        damped = normal * (1 + damping[:, None, None] * np.eye(unknowns))
        trial = guess + np.linalg.solve(damped, gradient)[..., 0]
        trial[:, 2:] = trial[:, 2:].clip(np.pi / _HALF_PERIODS[-1], np.pi / _HALF_PERIODS[0])
        tried = linearised(trial)
        better = tried[0] < cost
        for held, new in zip((guess, cost, normal, gradient), (trial, *tried), strict=True):
            held[better] = new[better]
        damping = np.where(better, np.maximum(damping / 5, 1e-6), damping * 8)

    freedom = count - unknowns
    eigenvalues, eigenvectors = np.linalg.eigh(normal)
    inverse_diagonal = (eigenvectors**2 / np.maximum(eigenvalues, _TINY)[:, None]).sum(axis=2)
    error = stdtrit(freedom, 0.975) * np.sqrt(inverse_diagonal.T * cost / freedom)
    total_squares = (used * (speed - (speed.sum(axis=1) / count)[:, None]) ** 2).sum(axis=1)
    r_squared = 1 - cost / np.maximum(total_squares, _TINY)
    rates = guess.T[[2, -1]]
    quarters = np.pi / 2 / rates
    quarter_errors = quarters * error[[2, -1]] / rates
    fields = np.full((len(SineFit._fields), *fitted.shape), np.nan)
    fields[:, fitted] = [*guess.T[:2], *quarters, *error[:2], *quarter_errors, r_squared]
    return SineFit(*fields)
