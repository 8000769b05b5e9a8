"""The dissipation rate, from frequency spectra and from structure functions along a beam."""

import enum
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from .. import spectra
from ..arrays import takes_any_array
from ..missing import ratio, root, share_gaps, zeroed
from ..series import detrended, one_each, require_positive, time_last
from .fluctuations import piece_sums, replicates, standard_error

ALPHA_ACROSS = 0.69
"""Kolmogorov's constant for a component across the flow (Guerra Paris 2018, eq. 3.1). Along the
flow it is three quarters of this."""
STRUCTURE_CONSTANT = 2.1
"""As in Guerra Paris (2018), after Wiles et al. (2006)."""
FEWEST_FREQUENCIES, FEWEST_SEPARATIONS = 5, 4
_STEEPEST = 0.5
"""The most by which a slope, with its standard error, may differ from −5/3."""
_SIGMAS_ABOVE_NOISE = 5.0
SHARED_POWER = 1.3
"""An empirical factor on the variance of a fit. Neighbouring bands share some of their power,
which their degrees of freedom do not count."""
_STRUCTURE_PIECES = 20
_FALSE_ALARM = 1e-4
"""How often pure noise may give a structure function that passes for turbulence."""
_LEAST_RISE = 0.05
"""Of the structure function's offset. Noise that grows with range can give a smaller one."""


class Reason(enum.IntEnum):
    """Why there is no value."""

    FOUND = 0
    FEW_SAMPLES = 1
    SLACK = 2
    FEW_FREQUENCIES = 3
    BELOW_NOISE = 4
    NO_INERTIAL_RANGE = 5
    FEW_SEPARATIONS = 6
    NEGATIVE_SLOPE = 7
    NOT_POSITIVE_DEFINITE = 8
    SHORT_BURST = 9
    WAVES = 10


class Dissipation(NamedTuple):
    rate: np.ndarray
    """m² s⁻³; NaN where `reason` is not `Reason.FOUND`."""
    error: np.ndarray
    """One standard error."""
    reason: np.ndarray
    """A `Reason` for each rate."""
    start: np.ndarray
    end: np.ndarray
    """The frequencies or separations between which it was fitted."""

    def without(self, where: np.ndarray, reason: np.ndarray | Reason) -> "Dissipation":
        """The same, with no value `where`, for this reason."""
        rate, error, _, start, end = np.where(where, np.nan, np.broadcast_arrays(*self))
        reason = np.where(where, reason, self.reason).astype(np.int8)[()]
        return Dissipation(rate, error, reason, start, end)


@takes_any_array("each series")
def dissipation_from_spectrum(
    velocity: np.ndarray,
    interval: float,
    speed: np.ndarray | float,
    band: tuple[float, float] = (0.1, 1.0),
    alpha: float = ALPHA_ACROSS,
) -> Dissipation:
    """ε from the inertial range, S(f) − N = α ε^(2/3) f^(−5/3) (U/2π)^(2/3).

    This is equation 3.1 of Guerra Paris (2018). S is that of `power_spectrum`, and the floor of
    Doppler noise N is fitted to its top three octaves. The rate comes from the stretch of `band`
    that best follows −5/3. Where none does, it is NaN and `reason` says why.

    Args:
        velocity: (time, ...), one burst of one component, m/s, at least 48 even steps.
        interval: Seconds between samples.
        speed: U, the mean speed that carries the eddies past, m/s.
        band: The lowest and highest frequency that may be fitted, Hz.
        alpha: α. 0.69 for a vertical or cross-stream component, and 0.52 along the flow.
    """
    require_positive(interval=interval, alpha=alpha)
    if len(band) != 2 or not band[0] < band[1]:
        raise ValueError(f"band must be a lower and a higher frequency in Hz, not {band}.")
    series = detrended(time_last(velocity, spectra.FEWEST_FOR_SPECTRUM))
    speed = one_each("speed", speed, series)
    segment = spectra.segment_length(spectra.SEGMENT_SECONDS, interval, len(velocity))
    bands = spectra.Bands.logarithmic(segment, interval)
    measured = bands.spectrum(series), bands.segments(series)[..., None] * bands.freedom
    floor = spectra.noise_floor(bands.frequency, *measured)
    fit = fit_inertial_range(bands.frequency, band, *measured, *floor, speed, alpha)
    return fit.without(~(speed > 0), Reason.SLACK)


@takes_any_array("each series")
def dissipation_from_structure(
    velocity: np.ndarray, spacing: float, separations: tuple[int, int] = (1, 4)
) -> Dissipation:
    """ε in each cell from the structure function, D(r) = N + 2.1 ε^(2/3) r^(2/3).

    D is the mean squared difference between the fluctuations of two cells r apart along a beam,
    and N is twice the variance of the noise (Guerra Paris 2018, after Wiles et al. 2006). Pairs
    are centred on the cell, so the two cells at each end get NaN, as do those where the slope is
    lost in the noise; `reason` says which. ε reads low unless the eddies are much larger than r.

    Args:
        velocity: (time, cell), one burst along one beam, m/s.
        spacing: Metres between cells, along the beam.
        separations: The nearest and farthest pair in the fit, in cells: at least four in all.
            Keep the farthest within the distance to the bed and the surface.
    """
    require_positive(spacing=spacing)
    nearest, farthest = separations
    if nearest < 1 or farthest - nearest + 1 < FEWEST_SEPARATIONS:
        raise ValueError(f"separations must span {FEWEST_SEPARATIONS} cells or more, from 1 up.")
    if np.ndim(velocity) != 2:
        raise ValueError("A structure function needs velocity as (time, cell), along one beam.")
    structure = structure_replicates(detrended(time_last(velocity))[:, None], farthest)
    fit = fit_structure(spacing * np.arange(nearest, farthest + 1), structure[..., nearest - 1 :])
    return fit.without(np.isnan(velocity).all(axis=0), Reason.FEW_SAMPLES)


def kolmogorov_constant(along_share: np.ndarray | float) -> np.ndarray | float:
    """α for a direction whose squared cosine with the flow is `along_share`, by isotropy."""
    return ALPHA_ACROSS * (1 - along_share / 4)


def isotropic_energy(variance: np.ndarray, alpha: np.ndarray) -> np.ndarray:
    """The TKE of the inertial range, from its variance along one direction whose α is `alpha`."""
    return variance * (kolmogorov_constant(1) + 2 * ALPHA_ACROSS) / alpha / 2


def inertial_spectrum(
    frequency: np.ndarray, rate: float, speed: float, alpha: float = ALPHA_ACROSS
) -> np.ndarray:
    """S(f) = α ε^(2/3) f^(-5/3) (U/2π)^(2/3) (Guerra 2018, eq. 3.1)."""
    return alpha * (rate * speed / (2 * np.pi)) ** (2 / 3) * frequency ** (-5 / 3)


def fit_inertial_range(
    frequency: np.ndarray,
    band: tuple[float, float],
    spectrum: np.ndarray,
    freedom: np.ndarray,
    floor: np.ndarray,
    floor_error: np.ndarray,
    speed: np.ndarray,
    alpha: np.ndarray | float,
    response: np.ndarray | float = 1.0,
) -> Dissipation:
    """From the flattest stretch of (S − floor) f^(5/3) within `band`, for spectra (..., frequency).

    A stretch is judged by its slope plus that slope's error, so that a short one does not win
    by luck. `freedom` is the degrees of freedom of each value. Weights come from a smooth model
    of the spectrum: taken from the values, they would favour the low ones. `response` is the share
    of the −5/3 law that the instrument should see at each frequency.
    """
    inside = (frequency >= band[0] * (1 - 1e-6)) & (frequency <= band[1] * (1 + 1e-6))
    shape, measured = spectrum.shape[:-1], np.isfinite(spectrum).all(axis=-1)
    if np.count_nonzero(inside) < FEWEST_FREQUENCIES:
        return no_dissipation(np.where(measured, Reason.FEW_FREQUENCIES, Reason.FEW_SAMPLES))
    compensation, frequency = (frequency ** (5 / 3) / response)[..., inside], frequency[inside]
    x = np.log(frequency)
    noise = np.asarray(floor, float)[..., None] * compensation
    y = spectrum[..., inside] * compensation - noise
    typical = np.maximum(np.median(y, axis=-1, keepdims=True), 0)
    weight = ratio(freedom[..., inside] / 2, (typical + noise) ** 2)
    terms = weight * np.stack(np.broadcast_arrays(1.0, x, x**2, y, x * y, compensation))
    sums = np.concatenate([np.zeros_like(terms[..., :1]), terms.cumsum(axis=-1)], axis=-1)
    sums = np.ascontiguousarray(np.moveaxis(sums, -1, 0))

    least_departure, best = np.full(shape, np.inf), np.full((4, *shape), np.nan)
    above_noise = np.zeros(shape, bool)
    for first in range(len(x) - FEWEST_FREQUENCIES + 1):
        for stop in range(first + FEWEST_FREQUENCIES, len(x) + 1):
            total, sum_x, sum_xx, sum_y, sum_xy, sum_compensation = sums[stop] - sums[first]
            level, x_variation = sum_y / total, sum_xx - sum_x**2 / total
            error = np.sqrt(SHARED_POWER / total + (floor_error * sum_compensation / total) ** 2)
            slope = ratio(sum_xy - sum_x * level, x_variation)
            slope_error = ratio(np.sqrt(SHARED_POWER), root(x_variation))
            departure = ratio(np.abs(slope) + slope_error, level)
            clear = level > _SIGMAS_ABOVE_NOISE * error
            # Too high a floor bends any shallow spectrum to −5/3 just before it meets that floor.
            unbent = (first == 0) | (level > 2 * noise[..., stop - 1])
            better = clear & unbent & (departure < least_departure)
            above_noise |= clear
            least_departure = np.where(better, departure, least_departure)
            ends = frequency[first], frequency[stop - 1]
            best = np.where(better, np.broadcast_arrays(level, error, *ends), best)
    reason = np.select(
        [~measured, ~above_noise, least_departure > _STEEPEST],
        [Reason.FEW_SAMPLES, Reason.BELOW_NOISE, Reason.NO_INERTIAL_RANGE],
    )
    level, error, start, end = best
    rate = ratio(2 * np.pi * (level / alpha) ** 1.5, speed)
    fit = Dissipation(rate, 1.5 * rate * error / level, reason, start, end)
    return fit.without(reason != Reason.FOUND, reason)


def no_dissipation(reason: np.ndarray) -> Dissipation:
    return Dissipation._make([reason] * 5).without(reason != Reason.FOUND, reason)


def structure_replicates(
    fluctuations: np.ndarray,
    most_apart: int,
    recorded: np.ndarray | None = None,
    squared: Callable[[np.ndarray, int], np.ndarray] | None = None,
) -> np.ndarray:
    """Mean squared differences (..., cell, piece, 1 to `most_apart` cells) from fluctuations
    (..., cell, beam, time).

    Each pair of cells is centred on the cell that it describes, and the beams are pooled. Mapping
    for tilt skips and repeats cells, so then `recorded` gives each value's own cell in its beam.
    `squared` takes the differences and how many cells apart they are, in place of a plain square.
    """
    *bursts, cells, _, samples = fluctuations.shape
    pieces = min(_STRUCTURE_PIECES, samples // 2)
    sums, counts = np.zeros((2, most_apart, *bursts, cells, pieces))
    pool_first = recorded is None and share_gaps(np.isfinite(fluctuations))  # which is quicker
    for apart in range(1, min(most_apart, cells - 1) + 1):
        far, near = np.s_[..., apart:, :, :], np.s_[..., :-apart, :, :]
        change = fluctuations[far] - fluctuations[near]
        squares = np.square(change, out=change) if squared is None else squared(change, apart)
        if pool_first:
            squares = squares.mean(axis=-2, keepdims=True)
        by_step: Iterable[tuple[int, np.ndarray]] = [(apart, squares)]
        if recorded is not None:
            by_step = _by_step(squares, recorded[far] - recorded[near], most_apart)
        for step, values in by_step:
            pair_sums, pair_counts = (each.sum(axis=-2) for each in piece_sums(values, pieces))
            for middle in {apart // 2, (apart + 1) // 2}:
                sums[step - 1, ..., middle : middle + cells - apart, :] += pair_sums
                counts[step - 1, ..., middle : middle + cells - apart, :] += pair_counts
    return np.moveaxis(replicates(sums, counts), 0, -1)


def _by_step(squares: np.ndarray, steps: np.ndarray, most: int) -> Iterator[tuple[int, np.ndarray]]:
    for step in range(1, most + 1):
        if (matches := steps == step).any():
            yield step, np.where(matches, squares, np.nan)


def structure_line(separation: np.ndarray, structure: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Slope and offset of D = N + slope × r^(2/3) through (..., separation). N is 2n²."""
    # Sums along a short last axis are slow, so it goes first.
    x, y = (
        np.moveaxis(each, -1, 0) for each in np.broadcast_arrays(separation ** (2 / 3), structure)
    )
    known = np.isfinite(y := np.ascontiguousarray(y))
    x, y, count = np.multiply(x, known, order="C"), zeroed(y, known), known.sum(axis=0)
    middle = ratio(x.sum(axis=0), count)
    centred = (x - middle) * known
    slope = ratio((centred * y).sum(axis=0), (centred**2).sum(axis=0))
    return slope, ratio(y.sum(axis=0), count) - slope * middle


def fit_structure(separation: np.ndarray, replicated: np.ndarray) -> Dissipation:
    """From D(r) = N + 2.1 ε^(2/3) r^(2/3), with r in metres.

    `replicated` is (..., replicate, separation): two or more independent estimates of D, such as
    pieces of a burst, with NaN throughout for a separation that is not to be used. The slope must
    be positive by Student's t. Neighbouring cells share some noise, which lowers the nearest
    separation alone, so the slope must also be positive without that one.
    """
    from scipy.special import stdtrit

    def is_positive(slopes: np.ndarray, false_alarm: float) -> np.ndarray:
        critical = stdtrit(slopes.shape[-1] - 1, 1 - false_alarm)
        return slopes.mean(axis=-1) > critical * standard_error(slopes)

    reach = np.where(np.isfinite(replicated).all(axis=-2, keepdims=True), separation, np.nan)
    start, end = np.fmin.reduce(reach, axis=(-2, -1)), np.fmax.reduce(reach, axis=(-2, -1))
    slopes, offsets = structure_line(separation, np.where(reach > 0, replicated, np.nan))
    farther = np.where(reach > start[..., None, None], replicated, np.nan)
    slope, error = slopes.mean(axis=-1), standard_error(slopes)
    clear = is_positive(slopes, _FALSE_ALARM)
    clear &= is_positive(structure_line(separation, farther)[0], _FALSE_ALARM**0.5)
    clear &= slope * (end ** (2 / 3) - start ** (2 / 3)) > _LEAST_RISE * offsets.mean(axis=-1)
    reason = np.select(
        [np.isfinite(reach).sum(axis=(-2, -1)) < FEWEST_SEPARATIONS, slope < 0, ~clear],
        [Reason.FEW_SEPARATIONS, Reason.NEGATIVE_SLOPE, Reason.BELOW_NOISE],
    )
    rate = (np.abs(slope) / STRUCTURE_CONSTANT) ** 1.5
    fit = Dissipation(rate, 1.5 * rate * ratio(error, slope), reason, start, end)
    return fit.without(reason != Reason.FOUND, reason)
