"""95% intervals of harmonic constants, from the spectrum of the residual near each constituent.

The error of a coefficient is the Fourier sum of the noise at its frequency, over the sampled
times. So the noise is measured in the same way: by plain Fourier sums of the residual, with no
window and nothing in the gaps. That serves regular and irregular times alike. Where gaps make
constituents look alike, an error draws on the noise of several bands, and `folded_noise` is used.
"""

import numpy as np

from . import ellipses
from .least_squares import Solution

_GRID_HOURS = 1 / 6  # Moving a sample to this grid shifts M8 by at most 10°.
_HALF_BAND = 0.2 / 24  # Cycles an hour.
_WIDENINGS = 1.4 ** np.arange(24)
_MIN_FREE_FREQUENCIES = 4
_STRETCHES = 64
_MOST_SHIFTS = 40
_ROWS_AT_ONCE = 4  # scipy transforms four rows together in less time than three, one by one.


def spectral_errors(
    hours: np.ndarray,
    solution: Solution,
    frequency: np.ndarray,
    free: int,
    unresolved: np.ndarray | None = None,
    uneven_design: np.ndarray | None = None,
) -> tuple[np.ndarray, np.ndarray]:
    """Standard errors and 95% half-widths of `ellipses.parameters`, each (constituent, 4).

    The first `free` constituents were fitted, and the rest inferred. `unresolved` is the
    covariance that waves outside the fit add. `uneven_design` is the design at these times, if
    their gaps make constituents look alike.
    """
    from scipy.special import ndtri, stdtrit

    count, components = len(frequency), solution.values.shape[1]
    if uneven_design is None:
        noise, freedom = band_noise(hours, _influence(solution), frequency, frequency[:free])
    else:
        noise, freedom = folded_noise(hours, _influence(solution), uneven_design, solution.inverse)
    pairs = solution.inverse[:-1, :-1].reshape(count, 2, count, 2)
    covariance = np.einsum("kab,kikj->kaibj", noise, pairs).reshape(count, 2 * components, -1)
    of_noise, of_waves = ellipses.standard_errors(
        solution.coefficients[:-1].reshape(count, 2, components).swapaxes(1, 2),
        np.array([covariance, 0 * covariance if unresolved is None else unresolved]),
    )
    half_widths = np.hypot(of_noise * stdtrit(freedom, 0.975)[:, None], of_waves * ndtri(0.975))
    return np.hypot(of_noise, of_waves), half_widths


def folded_noise(
    hours: np.ndarray, residual: np.ndarray, design: np.ndarray, inverse: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """As `band_noise`, for each constituent of a design whose gaps fold bands into each other.

    A coefficient is a weighted sum of the samples. The same weights, times a slow cosine, sum the
    residual just beside every frequency that the coefficient draws on, and in the same shares.
    Those sums are set against what white noise would leave in them after the fit.
    """
    stretches = np.array_split(np.arange(len(hours)), min(_STRETCHES, len(hours)))
    parts = [slice(rows[0], rows[-1] + 1) for rows in stretches]
    shifts = np.arange(1, min(_MOST_SHIFTS, len(parts) - 1) + 1)
    slow = np.cos(np.pi * np.outer(shifts, np.arange(len(parts)) + 0.5) / len(parts))
    # Single precision is ample for an interval, and twice as fast.
    slow, design, residual, inverse = (
        each.astype(np.float32) for each in (slow, design, residual, inverse)
    )
    normals = np.array([design[part].T @ design[part] for part in parts])
    sums = inverse @ np.tensordot(slow, [design[part].T @ residual[part] for part in parts], 1)
    whole = slow**2 @ np.einsum("sij,ij->sj", normals @ inverse, inverse)
    taken = np.tensordot(slow, normals, 1) @ inverse
    left = whole - np.einsum("sij,sij->sj", inverse @ taken, taken)

    def so_far(values: np.ndarray) -> np.ndarray:  # As (shift, constituent, ...).
        return np.cumsum(values[:, :-1:2] + values[:, 1::2], axis=0)

    freedom, power = so_far(left / whole), so_far(sums[..., None] * sums[..., None, :])
    is_wide = shifts >= min(2 * _HALF_BAND * np.ptp(hours), shifts[-1])
    enough = (freedom >= 2 * _MIN_FREE_FREQUENCIES) & is_wide[:, None]
    band = enough.argmax(axis=0), np.arange(enough.shape[1])
    expected = np.where(enough[band], so_far(left)[band], np.nan)
    return power[band] / expected[:, None, None], np.where(enough[band], freedom[band], np.nan)


def band_noise(
    hours: np.ndarray,
    residual: np.ndarray,
    frequency: np.ndarray,
    fitted: np.ndarray,
    grid_hours: float = _GRID_HOURS,
) -> tuple[np.ndarray, np.ndarray]:
    """The white noise that matches the residual (sample, component) near each frequency.

    Returns its covariance (frequency, component, component) and degrees of freedom. The fit has
    emptied the spectrum at the `fitted` frequencies, so they do not count, and a band grows
    until it holds enough others. Where none does, the result is NaN.
    """
    from scipy import fft

    slot = np.rint((hours - hours[0]) / grid_hours).astype(int)
    length = fft.next_fast_len(int(slot[-1]) + 1, real=True)
    rows = 1 + residual.shape[1]
    gridded = np.zeros((max(rows, _ROWS_AT_ONCE), length), np.float32)
    for row, series in enumerate((None, *residual.T)):
        gridded[row] = np.bincount(slot, series, length)
    sums = fft.rfft(gridded)[:rows, 1 : length // 2]
    step = 1 / (length * grid_hours)

    # Candidate bands, as (frequency, widening), in steps of the transform.
    centre = frequency[:, None] / step
    half = np.minimum(_HALF_BAND, frequency)[:, None] * _WIDENINGS / step
    low, high, reach = (
        np.clip(edge, 0, sums.shape[1]).astype(int) for edge in (centre - half, centre + half, half)
    )
    # Gaps smear one frequency over several of the transform, which are then not independent.
    # The first column is the transform of the sampling alone, which says over how many.
    smear = 1 + 2 * _running_totals((np.abs(sums[0]) / len(hours)) ** 2)[reach]
    emptied = np.sort(fitted) / step
    inside = np.searchsorted(emptied, high + 0.5) - np.searchsorted(emptied, low + 0.5)
    free = (high - low) / smear - inside
    enough = free >= _MIN_FREE_FREQUENCIES
    band = np.arange(len(frequency)), enough.argmax(axis=1)
    free = np.where(enough[band], free[band], np.nan)
    waves = sums[1:, : high[band].max()].astype(complex)
    power = _running_totals((waves[:, None] * waves.conj()).real)
    noise = (power[..., high[band]] - power[..., low[band]]) / (len(hours) * free * smear[band])
    return np.moveaxis(noise, -1, 0), 2 * free


def _running_totals(values: np.ndarray) -> np.ndarray:
    totals = np.zeros((*values.shape[:-1], values.shape[-1] + 1))
    np.cumsum(values, axis=-1, dtype=float, out=totals[..., 1:])
    return totals


def _influence(solution: Solution) -> np.ndarray:
    """The residual that would give an ordinary fit the errors of this one (Huber 1981)."""
    if solution.weights is None:
        return solution.residual
    weights, residual = solution.weights[:, None], solution.residual
    along = residual / np.maximum(np.linalg.norm(residual, axis=1, keepdims=True), 1e-30)
    # The mean derivative of weight² × residual, for Cauchy weights.
    slope = np.mean(weights**2) * np.eye(residual.shape[1])
    slope -= 4 * (weights**2 * (1 - weights) * along).T @ along / len(residual)
    return weights**2 * residual @ np.linalg.inv(slope)
