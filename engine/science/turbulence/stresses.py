"""Reynolds stresses R at a point, and from beams: along the unit vector b, one sees bᵀRb + n².

Nothing here knows a beam's number or assumes a small tilt. Tensors are (..., 3, 3), in the frame
of the beam vectors, which should have x along the flow and z up.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import takes_any_array
from ..missing import known_count, known_mean, ratio, zeroed
from ..series import detrended, one_each, time_last
from .fluctuations import covariance_replicates

_PATTERNS = np.array(
    [
        30 * np.eye(3),
        np.diag([-0.5, -0.5, 1]),
        np.diag([1, -1, 0]),
        0.2 * np.array([[0, 1, 0], [1, 0, 0], [0, 0, 0]]),
        30 * np.array([[0, 0, 1], [0, 0, 0], [1, 0, 0]]),
        30 * np.array([[0, 0, 0], [0, 0, 1], [0, 1, 0]]),
    ]
)
"""Where beams cannot see a part of the tensor, it is set so that each of these patterns is as
small as can be, for its size here. So u'v' goes to zero first, and then any anisotropy."""
_VARIANCES = np.eye(3, dtype=bool)
_UNSEEN = 1e-6
"""Beams do not see what their design shows less than this, beside what it shows best."""
_WELL_POSED = 1e9
"""The greatest condition number of normal equations that are solved as they stand."""


class Stresses(NamedTuple):
    """Covariances in m²/s², of u along x, v to its left and w up."""

    uu: np.ndarray
    vv: np.ndarray
    ww: np.ndarray
    uv: np.ndarray
    uw: np.ndarray
    vw: np.ndarray

    @classmethod
    def of(cls, tensor: np.ndarray) -> "Stresses":
        return cls(*np.moveaxis(tensor[..., [0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]], -1, 0))

    @property
    def tke(self) -> np.ndarray:
        """½ (u'u' + v'v' + w'w')."""
        return (self.uu + self.vv + self.ww) / 2

    @property
    def anisotropy(self) -> np.ndarray:
        """w'w' / (u'u' + v'v'), which is ½ in isotropic turbulence."""
        return ratio(self.ww, self.uu + self.vv)


@takes_any_array("each series")
def reynolds_stresses(
    u: np.ndarray, v: np.ndarray, w: np.ndarray, noise: np.ndarray | float = 0.0
) -> Stresses:
    """The six covariances ⟨uᵢ' uⱼ'⟩ − n² δᵢⱼ of velocity at one point, as an ADV gives it.

    Fluctuations are about a straight line. A variance is NaN where the noise is the greater
    (Richmond et al. 2011, eq. 3.2). The shear stress on the water is −ρ u'w'.

    Args:
        u, v, w: (time, ...), one burst, m/s.
        noise: n, the standard deviation of the Doppler noise in one sample, m/s. One for all, or
            those of u, v and w.
    """
    covariance, noise_variance = _covariance((u, v, w), noise)
    tensor = covariance[..., 0, :, :] - noise_variance[..., None] * np.eye(3)
    return Stresses.of(without_negative_variances(tensor))


@takes_any_array("each series")
def turbulent_kinetic_energy(
    u: np.ndarray, v: np.ndarray, w: np.ndarray, noise: np.ndarray | float = 0.0
) -> np.ndarray:
    """½ Σ (σ² − n²) over the three components, in m²/s² (Richmond et al. 2011, eq. 3.4).

    Args:
        u, v, w: (time, ...), one burst, m/s. Each σ is about a straight line.
        noise: n, the standard deviation of the Doppler noise in one sample, m/s. One for all, or
            those of u, v and w.
    """
    return reynolds_stresses(u, v, w, noise).tke


@takes_any_array("each series")
def stresses_from_beams(
    *beams: np.ndarray, directions: np.ndarray, noise: np.ndarray | float = 0.0
) -> Stresses:
    """Reynolds stresses from a still profiler's beams, by the variance method at any tilt.

    The variance along each unit vector b is bᵀRb + n². That is inverted exactly, in place of the
    small-angle equations 3.8 to 3.12 of Guerra Paris (2018). Four beams give u'w' and v'w', and
    five the normal stresses too, unless no positive definite tensor has them. The rest are NaN.
    Unless a pair of beams lies along x, u'u' + v'v' is measured but its split is an estimate.

    Args:
        beams: Four slanted beams, then the centre beam if there is one. Each is (time, ...), one
            burst of velocity along the beam, m/s.
        directions: (beam, 3), each beam's b, with x along the flow, y to its left and z up.
        noise: n, the standard deviation of the Doppler noise in one sample along a beam, m/s.
            One for all, or one for each beam.
    """
    if len(beams) not in (4, 5) or np.shape(directions) != (len(beams), 3):
        raise ValueError("Give four or five beams, and in directions the x, y and z of each.")
    if not np.allclose(np.linalg.norm(directions, axis=1), 1, atol=1e-3):
        raise ValueError("Each of the directions must be a unit vector.")
    covariance, noise_variance = _covariance(beams, noise)
    pairs = np.einsum("ni,mj->nmij", directions, directions)
    tensor = stress_from_covariances(pairs, covariance, noise_variance)[..., 0, :, :]
    known = np.isfinite(np.einsum("...bb->...b", covariance[..., 0, :, :]) + noise_variance)
    tensor[~known[..., :4].all(axis=-1)] = tensor[..., 0, 1] = np.nan
    return Stresses.of(as_beams_measure(tensor, known.sum(axis=-1) == 5))


def _covariance(given: tuple[np.ndarray, ...], noise: np.ndarray | float) -> tuple[np.ndarray, ...]:
    """That of series (time, ...) as one piece (..., 1, series, series), and their noise's."""
    if len(shapes := {np.shape(values) for values in given}) > 1:
        raise ValueError(f"The velocities must have one shape, and have {sorted(shapes)}.")
    series = detrended(np.stack([time_last(values) for values in given], axis=-2))
    return covariance_replicates(series, 1), one_each("noise", noise, series) ** 2


def turned(tensors: np.ndarray, turn: np.ndarray) -> np.ndarray:
    """Tensors (..., n, 3, 3) in a frame (..., 3, 3) turned about the vertical, so that a missing w
    does not spoil the rest."""
    both = (turn[..., :, None, :, None] * turn[..., None, :, None, :]).reshape(
        *turn.shape[:-2], 9, 9
    )
    known = np.isfinite(tensors)
    flat = zeroed(tensors, known).reshape(*tensors.shape[:-2], 9) @ both.swapaxes(-1, -2)
    return np.where(known, flat.reshape(*flat.shape[:-1], 3, 3), np.nan)


def head_tilt(attitude: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The mean lean of a head's axis, and its RMS rocking about that, in degrees.

    `attitude` is (..., 3, 3, time), from the instrument to the earth. A small turn by θ changes
    that matrix by 2θ² in its sum of squares.
    """
    mean = known_mean(attitude)
    lean = np.arctan2(np.hypot(mean[..., 0, 2], mean[..., 1, 2]), abs(mean[..., 2, 2]))
    rocking = np.sqrt(known_mean((attitude - mean[..., None]) ** 2).sum(axis=(-2, -1)) / 2)
    return np.degrees(lean), np.degrees(rocking)


def mean_pair_dyads(vectors: np.ndarray, attitude: np.ndarray, frames: np.ndarray) -> np.ndarray:
    """Means of bᵢ bⱼᵀ (..., frame, vector, vector, 3, 3), for vectors (vector, 3) fixed to a head.

    `attitude` (..., 3, 3, time) takes them to the earth, and `frames` (..., frame, 3, 3) on from
    there. They are zero if the attitude is never known.
    """
    bursts, count = attitude.shape[:-3], len(vectors)
    flat = attitude.reshape(*bursts, 9, -1)
    known = np.isfinite(flat).all(axis=-2, keepdims=True)
    flat = zeroed(flat, known).astype(float)
    products = flat @ flat.swapaxes(-1, -2) / np.maximum(known_count(known), 1)[..., None]
    pairs = np.einsum("nj,ml->nmjl", vectors, vectors).reshape(-1, 3, 3)
    in_earth = np.einsum("...ijkl,pjl->...pik", products.reshape(*bursts, 3, 3, 3, 3), pairs)
    return turned(in_earth[..., None, :, :, :], frames).reshape(*bursts, -1, count, count, 3, 3)


def dyads(directions: np.ndarray) -> np.ndarray:
    """b bᵀ for unit vectors (..., 3). For a beam that moves, average these over its pings."""
    return directions[..., :, None] * directions[..., None, :]


def stress_from_variances(
    beam_dyads: np.ndarray, variances: np.ndarray, weights: np.ndarray | None = None
) -> np.ndarray:
    """The tensor that best gives noise-free `variances` (..., beam) for (..., beam, 3, 3).

    Any number of beams will do, down to one row for each ping. Four slanted beams fix u'w' and
    v'w' if level, five fix all but the covariance of the head's own x and y, and a head that
    turns fixes all six. What is not fixed is taken to have no u'v', and to be isotropic.
    `weights` are in proportion to each variance's count of samples, and 0 where it is missing.
    """
    scale = np.sqrt(np.isfinite(variances) if weights is None else weights, dtype=float)
    patterns = _PATTERNS.reshape(-1, 9)
    seen = beam_dyads.reshape(*beam_dyads.shape[:-2], 9) @ patterns.T
    design = np.where(scale[..., None] > 0, seen * scale[..., None], 0)
    solution = patterns.T @ _pseudo_inverse(design)
    solution = np.where((scale > 0).any(axis=-1)[..., None, None], solution, np.nan)
    flat = np.einsum("...kb,...b->...k", solution, np.where(scale > 0, variances * scale, 0))
    return flat.reshape(*flat.shape[:-1], 3, 3)


def _pseudo_inverse(design: np.ndarray) -> np.ndarray:
    """By the normal equations where they are well posed, which is ten times quicker than an SVD."""
    if design.shape[-2] < design.shape[-1]:
        return _pseudo_inverse(design.swapaxes(-1, -2)).swapaxes(-1, -2)
    normal = design.swapaxes(-1, -2) @ design
    size = np.einsum("...ii", normal)
    # Enough to keep a singular matrix from raising an error, and too little to change another.
    nudge = np.where(size > 0, 4 * np.finfo(float).eps * size, 1)[..., None, None]
    inverse = np.linalg.inv(normal + nudge * np.eye(normal.shape[-1]))
    found = inverse @ design.swapaxes(-1, -2)
    if (is_poor := size * np.abs(inverse).max(axis=(-2, -1)) > _WELL_POSED).any():
        found[is_poor] = np.linalg.pinv(design[is_poor], rcond=_UNSEEN)
    return found


def stress_from_covariances(
    pair_dyads: np.ndarray, covariances: np.ndarray, noise_variance: np.ndarray
) -> np.ndarray:
    """Tensors (..., piece, 3, 3), from covariances (..., piece, beam, beam).

    `pair_dyads` (..., beam, beam, 3, 3) are the means of bᵢ bⱼᵀ, and the noise is (..., beam).
    The variances decide all that they can. The rest comes from the covariances between beams,
    which hold the eddies wider than the beams' spread: those that are not isotropic.
    """
    pair_dyads = pair_dyads[..., None, :, :, :, :]
    variances = np.einsum("...bb->...b", covariances) - noise_variance[..., None, :]
    usable = np.isfinite(variances[..., :1, :])
    wide_eddies = wide_eddy_stress(pair_dyads, covariances, usable)
    own = np.einsum("...bbij->...bij", pair_dyads)
    residual = variances - np.einsum("...bij,...ij->...b", own, wide_eddies)
    return wide_eddies + stress_from_variances(own, residual, usable)


def wide_eddy_stress(
    pair_dyads: np.ndarray, covariances: np.ndarray, usable: np.ndarray
) -> np.ndarray:
    """The tensor of the eddies that beams share, from the covariances between the `usable`."""
    first, second = np.triu_indices(covariances.shape[-1], 1)
    return stress_from_variances(
        pair_dyads[..., first, second, :, :],
        covariances[..., first, second],
        usable[..., first] & usable[..., second],
    )


def without_negative_variances(tensor: np.ndarray) -> np.ndarray:
    """Removing too much noise leaves those."""
    return np.where(_VARIANCES & (tensor < 0), np.nan, tensor)


def as_beams_measure(tensor: np.ndarray, has_five: np.ndarray) -> np.ndarray:
    """Without the normal stresses of four beams, or any of a five-beam tensor that cannot be.

    Five beams do not measure u'v', so a tensor stands if any u'v' makes it positive definite.
    """
    uu, vv, ww, _, uw, vw = Stresses.of(tensor)
    impossible = has_five & ~((ww > 0) & (uw**2 < uu * ww) & (vw**2 < vv * ww))
    unmeasured = _VARIANCES & ~has_five[..., None, None]
    return np.where(impossible[..., None, None] | unmeasured, np.nan, tensor)


def noise_ceilings(
    covariance: np.ndarray, error_weights: np.ndarray, vertical_weights: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The most noise variance that a slanted beam can have, and the centre beam if there is one.

    What beams agree on is not noise, however flat its spectrum. So the first is the error
    velocity's share, and the second is the variance of the centre beam less the w of the rest.
    `covariance` is (cell, beam, beam), and the weights are those of the four slanted beams.
    """
    slanted = covariance[:, :4, :4] @ error_weights @ error_weights / np.sum(error_weights**2)
    difference = np.r_[vertical_weights, -1][: covariance.shape[-1]]
    return np.maximum(slanted, 0), np.maximum(covariance @ difference @ difference, 0)


def stress_detection_limit(noise: np.ndarray, samples: np.ndarray, angle: float) -> np.ndarray:
    """The error in u'w' from beam noise alone (Guerra 2018, eq. 3.13). `angle` is in degrees."""
    return noise**2 / (np.sqrt(samples) * np.sin(np.radians(2 * angle)))
