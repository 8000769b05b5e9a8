"""What a profiler's beam sees of isotropic eddies that are not much larger than its cells.

Two things take the spectrum and the structure function below the inertial range's laws. The
cascade begins at the eddies' own size, here as in von Kármán's spectrum,
E ∝ k⁴ / (k² + k₀²)^(17/6). And a pulse, heard for as long as it lasts, weights the water by a
triangle along the beam.

`size` is the integral length along the flow, and `width` half the triangle's base, in metres.
"""

import math

import numpy as np

from ..missing import known_mean, mean_product, ratio

_SIZE_TIMES_CORNER = math.sqrt(math.pi) * math.gamma(5 / 6) / math.gamma(1 / 3)
"""The integral length times k₀: 0.747."""
_SHAPE_ERROR = 0.3
"""The standard error of the logarithm of a correction, as a share of that logarithm. It is what
spectra that bend more sharply or more gently than von Kármán's gave in simulations."""
LARGE_CORRECTION = 1.5
"""Past this, a spectrum that bends far more gently fell outside two of those errors."""
_STEPS = 64
_FEWEST_STRETCHES, _CLEAR_ERRORS = 4, 3.5
_LEAST_SHARED, _MOST_SHARED = 0.08, 0.2
"""The correlation of neighbouring cells' noise is 0.12 to 0.22 in the Signature, Sentinel V and
Workhorse files that were tried. Half of the usual 0.16 is taken for none."""


def seen_structure(
    separation: np.ndarray, size: np.ndarray | float, width: float = 0.0
) -> np.ndarray:
    """The structure function (..., separation) over 2.1 ε^(2/3), for each `size` (...).

    For large eddies and no averaging it is r^(2/3). Averaging convolves it with the triangle's
    autocorrelation, which is a cubic B-spline, and lowers it to pass through zero again.
    """
    shift = (np.arange(_STEPS) + 0.5) * 4 / _STEPS - 2
    spline = (2 - np.abs(shift)) ** 3 - 4 * np.maximum(1 - np.abs(shift), 0) ** 3
    apart = np.abs(np.r_[0, separation][:, None] + width * shift)
    corner = _SIZE_TIMES_CORNER / np.asarray(size, float)[..., None, None]
    averaged = _von_karman_structure(apart, corner) @ spline / spline.sum()
    return averaged[..., 1:] - averaged[..., :1]


def _von_karman_structure(separation: np.ndarray, corner: np.ndarray) -> np.ndarray:
    """1 − f(r), with f = 2^(2/3) (k₀r)^(1/3) K_(1/3)(k₀r) / Γ(1/3), scaled to r^(2/3) near 0."""
    from scipy.special import kv

    x = np.maximum(corner * separation, 1e-30)
    correlation = 2 ** (2 / 3) / math.gamma(1 / 3) * np.cbrt(x) * kv(1 / 3, x)
    return (1 - correlation) * math.gamma(4 / 3) / math.gamma(2 / 3) * (2 / corner) ** (2 / 3)


def seen_spectrum(
    wavenumber: np.ndarray, size: np.ndarray | float, width: float, along_share: float = 0.0
) -> np.ndarray:
    """The share (..., wavenumber) of the −5/3 law in a beam's spectrum, for each `size` (...).

    `wavenumber` is along the flow, 2πf/U, and `along_share` is the beam's squared cosine with the
    flow. The spectrum tensor is integrated exactly across the plane of the beam and the flow, and
    numerically within it, with the triangle's gain sinc⁴(k_beam × width / 2).
    """
    angle = np.pi * ((np.arange(_STEPS) + 0.5) / _STEPS - 0.5)
    along = np.asarray(wavenumber, float)[:, None]

    def integral(corner: np.ndarray | float, averaged_over: float) -> np.ndarray:
        reach = np.hypot(along, corner)
        across, whole = reach * np.tan(angle), reach / np.cos(angle)
        on_beam = along * math.sqrt(along_share) + across * math.sqrt(1 - along_share)
        energy = ((along**2 + across**2 - on_beam**2) / whole**2 + 3 / 8) * whole ** (-8 / 3)
        gain = np.sinc(on_beam * averaged_over / (2 * np.pi)) ** 4
        return (energy * gain * whole**2 / reach).sum(axis=-1)

    corner = _SIZE_TIMES_CORNER / np.asarray(size, float)[..., None, None]
    return integral(corner, width) / integral(0.0, 0.0)


def with_shape_error(error: np.ndarray, rate: np.ndarray, correction: np.ndarray) -> np.ndarray:
    """The uncertainty of a `rate` that was multiplied by `correction` for these effects."""
    return np.hypot(error, _SHAPE_ERROR * rate * np.log(correction))


def ping_changes(differences: np.ndarray) -> np.ndarray:
    """The noise's variance (...) in differences between cells (..., time).

    Half the mean squared change from one ping to the next is the noise, and what the eddies do in
    that time. That over two pings carries it back to no time at all.
    """
    changes = (differences[..., lag:] - differences[..., :-lag] for lag in (1, 2))
    one, two = (mean_product(change, change) / 2 for change in changes)
    return 2 * one - two


def neighbours_ping_changes(beam: np.ndarray, recorded: np.ndarray | None = None) -> np.ndarray:
    """`ping_changes` (cell, ..., one and two cells apart) along a beam (cell, ..., time).

    Mapping for tilt skips and repeats cells, so then `recorded` gives each value's own cell.
    """
    changes = np.full((*beam.shape[:-1], 2), np.nan)
    for apart in 1, 2:
        differences = beam[apart:] - beam[:-apart]
        if recorded is not None:
            differences[recorded[apart:] - recorded[:-apart] != apart] = np.nan
        changes[:-apart, ..., apart - 1] = ping_changes(differences)
    return changes


def shared_noise(one_apart: np.ndarray, two_apart: np.ndarray) -> np.ndarray:
    """The correlation of the noise in neighbouring cells, which overlap; 0 unless it is clear.

    It lowers a structure function at one cell's separation alone, which would pass for eddies.
    The arguments are `ping_changes` (stretch, ...) in several stretches of a record, or cells.
    """
    known = np.isfinite(one_apart + two_apart)
    count, noise = known.sum(axis=0), known_mean(np.where(known, two_apart, np.nan), axis=0)
    shares = ratio(two_apart - one_apart, noise)
    mean = known_mean(shares, axis=0)
    error = np.sqrt(ratio(known_mean((shares - mean) ** 2, axis=0), count - 1))
    is_clear = (count >= _FEWEST_STRETCHES) & (
        mean > np.maximum(_LEAST_SHARED, _CLEAR_ERRORS * error)
    )
    return np.where(is_clear, np.minimum(mean, _MOST_SHARED), 0.0)[()]
