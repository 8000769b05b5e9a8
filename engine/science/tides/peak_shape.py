"""The peak of a tide that is not a sine: flat-topped, lopsided or with two humps.

Each series is its fitted sine plus a smooth departure, a Gaussian process. How great the departures
are beside the scatter of single passes is judged from all the series of a survey together, by
restricted maximum likelihood. Where the passes rule them out, the sine stands as it is. Where
they neither show them nor rule them out, it stands with intervals that allow for them.
"""

from typing import NamedTuple

import numpy as np

from .sine_fit import SineFit

CURVE_POINTS = 81
_HUMP_HOURS = 0.4
"""The standard deviation of the bell curves that make up a departure."""
_MOST_HUMPS = 40
_VARIANCE_RATIOS = 2.0 ** np.arange(-3, 9, 0.5)
"""Those tried, of the departure to the scatter."""
_LEAST_DEPARTURE = 0.02
"""Of the peak speed: about what real tides have, and so what the passes must rule out."""
_RULED_OUT = 2.0
"""The lead in log likelihood that rules out a sine or a departure, which is about the 95% level."""
_SINE_TERMS = 3
_TINY = 1e-9
_DRAWS = 400
_SERIES_AT_ONCE = 200


class Peak(NamedTuple):
    """A value for each series. Errors are 95% half-widths, and times are hours."""

    amplitude: np.ndarray
    amplitude_error: np.ndarray
    time: np.ndarray
    time_error: np.ndarray
    inside: np.ndarray
    """The chance that the speed is greatest between the first pass and the last."""
    r_squared: np.ndarray


class _Equations(NamedTuple):
    """Those of least squares for the residuals about each sine."""

    normal: np.ndarray
    right: np.ndarray
    squares: np.ndarray
    freedom: np.ndarray

    def solved(self, ratio: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The penalised matrix, the coefficients, and the variance of the scatter."""
        penalty = np.where(np.arange(self.right.shape[1]) < _SINE_TERMS, _TINY, 1 / ratio)
        matrix = self.normal + np.diag(penalty)
        coefficients = np.linalg.solve(matrix, self.right[..., None])[..., 0]
        left = self.squares - np.vecdot(coefficients, self.right)
        return matrix, coefficients, np.maximum(left, _TINY) / self.freedom

    def likelihood(self, ratio: float) -> np.ndarray:
        matrix, coefficients, variance = self.solved(ratio)
        humps = coefficients.shape[1] - _SINE_TERMS
        volume = np.linalg.slogdet(matrix)[1] + humps * np.log(ratio)
        return -(self.freedom * np.log(variance) + volume) / 2


class Shaped(NamedTuple):
    peak: Peak
    curves: np.ndarray
    """At `CURVE_POINTS` from each series' first pass to its last."""
    is_sine: bool


def shaped_peaks(hours: np.ndarray, speed: np.ndarray, sine: SineFit) -> Shaped | None:
    """From one survey's series (bin, layer, pass); None if they rule out any departure."""
    fitted = np.isfinite(sine.amplitude)
    if not fitted.any():
        return None
    used = np.isfinite(hours + speed)[fitted]
    hours, speed = np.where(used, hours[fitted], np.nan), np.where(used, speed[fitted], 0)
    first, last = np.nanmin(hours, axis=1), np.nanmax(hours, axis=1)
    width = max(_HUMP_HOURS, (last.max() - first.min()) / _MOST_HUMPS)
    centres = np.arange(first.min() - width, last.max() + 2 * width, width)
    sines = SineFit(*(each[fitted, None] for each in sine))

    def terms(at: np.ndarray) -> np.ndarray:
        """(series, time, term). The sine, changes of its time and period, and the humps."""
        phase = np.pi / 2 * (at - sines.peak) / sines.rise
        of_sine = np.stack([np.cos(phase), np.sin(phase), phase * np.sin(phase)], axis=-1)
        # Scaled so that their squares sum to 1.
        humps = np.exp(-0.5 * ((at[..., None] - centres) / width) ** 2) / np.pi**0.25
        return np.nan_to_num(np.concatenate([of_sine, humps], axis=-1))

    design = terms(hours)
    residual = speed - sines.amplitude * design[..., 0]
    equations = _Equations(
        design.swapaxes(1, 2) @ design,
        (residual[:, None] @ design)[:, 0],
        np.vecdot(residual, residual),
        used.sum(axis=1) - _SINE_TERMS,
    )
    # The layers of a bin pass through the same eddies, so they count as one witness.
    weight = (fitted / np.maximum(fitted.sum(axis=1, keepdims=True), 1))[fitted]
    ratio, lead = _likeliest(equations, weight, sine.amplitude[fitted])
    if lead < -_RULED_OUT:
        return None
    matrix, coefficients, variance = equations.solved(ratio)
    left = residual - np.vecdot(design, coefficients[:, None])
    mean = speed.sum(axis=1, keepdims=True) / used.sum(axis=1, keepdims=True)
    r_squared = 1 - np.vecdot(left, left) / np.maximum((used * (speed - mean) ** 2).sum(1), _TINY)

    at = np.linspace(first, last, CURVE_POINTS, axis=1)
    on_curve = terms(at)
    curves = sines.amplitude * on_curve[..., 0] + np.vecdot(on_curve, coefficients[:, None])
    root = np.linalg.inv(np.linalg.cholesky(matrix)).swapaxes(1, 2)
    spread = on_curve @ root * np.sqrt(variance)[:, None, None]
    parts = [
        _drawn_peaks(at[rows], curves[rows], spread[rows], equations.freedom[rows])
        for rows in (slice(n, n + _SERIES_AT_ONCE) for n in range(0, len(at), _SERIES_AT_ONCE))
    ]
    peak = Peak._make([*np.concatenate(parts, axis=1), r_squared])
    if is_sine := bool(lead < _RULED_OUT):
        peak = _about_sine(peak, SineFit(*(each[fitted] for each in sine)))
        curves = sines.amplitude * on_curve[..., 0]
    found = np.full((len(Peak._fields), *fitted.shape), np.nan)
    found[:, fitted] = peak
    whole = np.full((*fitted.shape, CURVE_POINTS), np.nan)
    whole[fitted] = curves
    return Shaped(Peak(*found), whole, is_sine)


def _about_sine(peak: Peak, sine: SineFit) -> Peak:
    amplitude_error = np.hypot(peak.amplitude_error, peak.amplitude - sine.amplitude)
    time_error = np.hypot(peak.time_error, peak.time - sine.peak)
    return Peak(sine.amplitude, amplitude_error, sine.peak, time_error, peak.inside, sine.r_squared)


def _likeliest(
    equations: _Equations, weight: np.ndarray, amplitude: np.ndarray
) -> tuple[float, float]:
    """The likeliest ratio among those of real tides, and its lead over no departure at all."""
    scatter = np.median(equations.squares / equations.freedom / np.maximum(amplitude**2, _TINY))
    least = _LEAST_DEPARTURE**2 / max(scatter, _TINY)
    ratios = _VARIANCE_RATIOS[np.searchsorted(_VARIANCE_RATIOS[:-1], least) :]
    likelihoods = [weight @ equations.likelihood(ratio) for ratio in ratios]
    lead = max(likelihoods) - weight @ equations.likelihood(_TINY) if scatter > _TINY else -np.inf
    return float(ratios[np.argmax(likelihoods)]), float(lead)


def _drawn_peaks(
    at: np.ndarray, curves: np.ndarray, spread: np.ndarray, freedom: np.ndarray
) -> np.ndarray:
    """The fields of `Peak` but R², from curves drawn at random among those that fit."""
    from scipy.special import chdtri

    normal = np.random.default_rng(0).normal(size=(spread.shape[-1], _DRAWS // 2))
    # The scatter is itself estimated, which gives Student's t.
    chances = (np.arange(_DRAWS // 2) + 0.5) / (_DRAWS // 2)
    counts, which = np.unique(freedom[:, None], return_inverse=True)
    widening = np.sqrt(counts[:, None] / chdtri(counts[:, None], chances))[which]
    departures = spread @ normal * widening
    draws = curves[..., None] + np.concatenate([departures, -departures], axis=-1)
    top = draws.argmax(axis=1)
    amplitude, times = curves.max(axis=1), np.take_along_axis(at, top, axis=1)
    # On a flat top the curve's own highest point is a matter of chance, and the median is steadier.
    time = np.median(times, axis=1)
    amplitude_error = np.quantile(np.abs(draws.max(axis=1) - amplitude[:, None]), 0.95, axis=1)
    time_error = (
        np.quantile(np.abs(times - time[:, None]), 0.95, axis=1) + (at[:, 1] - at[:, 0]) / 2
    )
    inside = ((top > 0) & (top < CURVE_POINTS - 1)).mean(axis=1)
    return np.array([amplitude, amplitude_error, time, time_error, inside])
