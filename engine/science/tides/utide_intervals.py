"""The linear intervals that `utide.solve` 0.4 gives, for comparison with work that used it.

They are narrower than 95% intervals should be; docs/methods/harmonics.md says why. The
departures from Codiga's (2011) theory are kept on purpose, and marked.
"""

import math

import numpy as np

from ..uncertainty import Z_95
from . import ellipses
from .least_squares import Solution

_MAX_PER_BAND = 500


def utide_errors(
    hours: np.ndarray,
    valid: np.ndarray,
    solution: Solution,
    inverse: np.ndarray,
    frequency: np.ndarray,
    inferred: list[tuple[int, complex]],
) -> tuple[np.ndarray, np.ndarray]:
    """Standard errors and half-widths of `ellipses.parameters`, each (constituent, 4).

    `hours` includes the gaps. `inverse` is that of the normal matrix under the robust weights.
    The last constituents are `inferred`: each has its reference's position and a complex ratio.
    The references come just before them.
    """
    count, components = len(frequency), solution.values.shape[1]
    free = count - len(inferred)
    weights = np.ones(len(solution.values)) if solution.weights is None else solution.weights
    references = len({position for position, _ in inferred})
    variance = _white_variances(solution, weights, inverse, free, references)[:, :components]

    power = _band_power(hours, valid, weights * solution.residual[:, -1], frequency)[:free]
    # Departures: east stays white in an ellipse, and cosine and sine share one's power.
    with np.errstate(divide="ignore", invalid="ignore"):
        variance[:, -1] *= (power / variance[:, -1].sum(axis=1))[:, None]

    variances = list(variance.reshape(free, -1))
    for position, ratio in inferred:
        own = variance[position]
        rotary = (own[0] + own[1, ::-1] if components == 2 else own[0]) / 2
        pair = ratio.real**2 * rotary + ratio.imag**2 * rotary[::-1]
        variances.append(np.concatenate([pair, pair[::-1]][:components]))
    # Departure: an inferred constituent is linearised about its reference.
    about = [*range(free), *(position for position, _ in inferred)]
    coefficients = solution.coefficients[:-1].reshape(count, 2, components).swapaxes(1, 2)
    covariance = np.array(variances)[:, :, None] * np.eye(2 * components)
    errors = ellipses.standard_errors(coefficients[about], covariance)
    return errors, Z_95 * errors


def _white_variances(
    solution: Solution, weights: np.ndarray, inverse: np.ndarray, free: int, references: int
) -> np.ndarray:
    """(constituent, east and north, cosine and sine), by Codiga's equations 51 to 55."""
    as_complex = np.array([1, 1j])[: solution.values.shape[1]]
    values, residual = solution.values @ as_complex, solution.residual @ as_complex
    freedom = len(values) - 2 * free - 1
    misfit = np.sum(weights * residual.conj() * values).real / freedom
    pseudo_misfit = np.sum(weights * residual * values) / freedom

    plus = np.kron(np.eye(free), [0.5, -0.5j])
    plain, tied = plus[: free - references], plus[free - references :]
    to_rotary = np.vstack([plain, plain.conj(), tied, tied.conj()])
    left = to_rotary @ inverse[: 2 * free, : 2 * free]
    covariance, pseudo = misfit * left @ to_rotary.conj().T, pseudo_misfit * left @ to_rotary.T
    # Departure: with inference, these positions are not the two halves of one constituent.
    first, second = np.arange(free), np.arange(free) + free

    def combined(matrix: np.ndarray, sign: int) -> np.ndarray:
        own = matrix[first, first] + matrix[second, second]
        return own.real / 2 + sign * matrix[first, second].real

    total, difference = covariance + pseudo, covariance - pseudo
    east = combined(total, 1), combined(difference, -1)
    north = combined(difference, 1), combined(total, -1)
    return np.array([east, north]).transpose(2, 0, 1)


def _band_power(
    hours: np.ndarray, valid: np.ndarray, residual: np.ndarray, frequency: np.ndarray
) -> np.ndarray:
    """The mean spectral density in each constituent's band, over the length of the record."""
    from utide.periodogram import fbndavg, freq_bands

    regular = np.var(np.unique(np.diff(hours / 24))) < np.finfo(float).eps
    if regular:
        residual = np.interp(hours, hours[valid], residual)
    else:
        hours = hours[valid]
    length = np.ptp(hours) * len(hours) / (len(hours) - 1)
    even = len(hours) // 2 * 2
    hours, residual = hours[:even] - hours[0], residual[:even] - residual[:even].mean()
    interval = hours[-1] / (even - 1)
    window = np.hanning(even + 1)[:-1]
    if regular:
        at = np.fft.rfftfreq(even, interval)
        density = np.abs(np.fft.rfft(residual * window)) ** 2
        density[1:-1] *= 2
    else:
        window = np.interp(hours, np.linspace(0, hours[-1], even), window)
        fourier = np.arange(1, even // 2) / (even * interval)
        inside = [fourier[low : high + 1] for low, high in np.searchsorted(fourier, freq_bands)]
        bands = [np.linspace(f[0], f[-1], min(len(f), _MAX_PER_BAND)) for f in inside if len(f)]
        at = np.concatenate(bands)
        density = 2 * even * np.concatenate([_lomb(hours, residual * window, f) for f in bands])
    means = fbndavg(density * interval / np.sum(window**2), at, frequency) / length
    power = np.zeros(len(frequency))
    for (low, high), mean in zip(freq_bands, means, strict=True):
        power[(frequency >= low) & (frequency <= high)] = mean
    return power


def _lomb(hours: np.ndarray, values: np.ndarray, frequency: np.ndarray) -> np.ndarray:
    """The Lomb-Scargle periodogram at evenly spaced frequencies.

    Each phasor is a coarse step times a fine one, which turns the sums into matrix products.
    """
    count = len(frequency)
    side = math.isqrt(count - 1) + 1
    turn = np.exp(2j * np.pi * hours * np.ptp(frequency) / max(count - 1, 1))
    fine = np.vander(turn, side, increasing=True)
    coarse = np.vander(fine[:, -1] * turn, side, increasing=True)
    coarse *= np.exp(2j * np.pi * hours * frequency[0])[:, None]
    sums = ((coarse.T * values) @ fine).ravel()[:count]
    doubled = ((coarse * coarse).T @ (fine * fine)).ravel()[:count]
    sums *= np.exp(-0.5j * np.angle(doubled))
    return sums.real**2 / (len(hours) + abs(doubled)) + sums.imag**2 / (len(hours) - abs(doubled))
