"""The variance along the flow, from a profiler's beams, and how well they can know it.

A beam at θ to the axis sees sin²θ of the horizontal variance and cos²θ of the vertical. A fifth
beam parts the two. With four, only the eddies that the beams share can: opposite beams see their
horizontal motion with opposite signs. Where the beams share too little, the anisotropy usual in a
channel stands in, and the uncertainty grows to span it.
"""

from typing import NamedTuple

import numpy as np

from ..missing import known_mean, ratio
from .fluctuations import standard_error
from .stresses import stress_from_variances, wide_eddy_stress

_ANISOTROPY = np.geomspace(0.25, 50, 96)
"""The values tried for ½ (u'u' + v'v') / w'w'."""
_USUAL_ANISOTROPY, _LOG_SPREAD = 2.2, 0.55
"""Two standard deviations span 0.7 to 6.6: from isotropy, which is 1, to σw at 0.4 of σu and σv."""
_FARTHER = 0.4
"""Opposite beams are √2 as far apart as neighbours, so their correlation is that of neighbours to
the power of 1 plus this. An exponential fall with distance gives √2."""
_MODEL_ERROR = 0.05
"""Of the variance that the beams do not share, by which that rule may miss. From simulations."""
_SPLIT_ERROR = 0.25
"""Of u'u', by which it may differ from v'v' unseen, in eddies that the beams do not share.
σv at 0.7 of σu gives a third."""
_AVERAGED_AWAY = 0.59
"""Times (ε × cell)^(2/3): half the mean of 2.1 (εr)^(2/3) between the points of a triangle that
is two cells long."""
_ALONG_LESS_ACROSS = np.diag([1.0, -1.0, 0.0])


class AlongFlow(NamedTuple):
    """In each cell."""

    variance: np.ndarray
    sampling: np.ndarray
    """Its standard error, as a share of it."""
    assumed: np.ndarray
    """The standard uncertainty of what the beams cannot see, as a share of it."""


def variance_along_flow(
    pair_dyads: np.ndarray, covariances: np.ndarray, tensors: np.ndarray, has_five: np.ndarray
) -> AlongFlow:
    """From the first two arguments of `stress_from_covariances`, and the `tensors` that it gave.

    Their x is along the flow. `has_five` (cell,) is where the centre beam had a part in them.
    """
    pairs, slanted = pair_dyads[:, :4, :4], covariances[..., :4, :4]
    own = np.einsum("cbbij->cbij", pairs)
    wide = wide_eddy_stress(pairs[:, None], slanted, np.isfinite(slanted[:, :1, 0]))
    upright = own[..., 2, 2].mean(axis=1, keepdims=True)
    in_a_beam, shared = (np.add(*_in_beam(each, upright)) for each in (tensors, wide))
    unshared = 1 - ratio(shared.mean(axis=1), in_a_beam.mean(axis=1)).clip(0, 1)

    pieces, gain_error = tensors[..., 0, 0], np.zeros(len(tensors))
    if not has_five.all():
        gain, gain_error = _horizontal_gain(wide, upright, in_a_beam.mean(axis=1), unshared)
        half_difference = (tensors[..., 0, 0] - tensors[..., 1, 1]) / 2
        pieces = np.where(has_five[:, None], pieces, gain[:, None] * in_a_beam + half_difference)
    variance = pieces.mean(axis=1)

    seen = stress_from_variances(own, np.einsum("cbij,ij->cb", own, _ALONG_LESS_ACROSS))
    unseen = 1 - (seen[:, 0, 0] - seen[:, 1, 1]) / 2
    assumed = np.hypot(_SPLIT_ERROR * unseen * np.sqrt(unshared), np.where(has_five, 0, gain_error))
    return AlongFlow(variance, ratio(standard_error(pieces), variance), assumed)


def lost_in_cells(rate: np.ndarray, cell_size: float) -> np.ndarray:
    """The variance (..., cell) that averaging within a cell may hide, as a standard uncertainty.

    A cell with no dissipation `rate` takes the mean of the rest.
    """
    rate = np.nan_to_num(np.where(np.isnan(rate), known_mean(rate)[..., None], rate))
    return _AVERAGED_AWAY * (rate * cell_size) ** (2 / 3)


def _in_beam(tensors: np.ndarray, upright: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The horizontal and vertical parts (cell, piece) of the slanted beams' mean variance."""
    horizontal = (tensors[..., 0, 0] + tensors[..., 1, 1]) / 2
    return (1 - upright) * horizontal, upright * tensors[..., 2, 2]


def _horizontal_gain(
    wide: np.ndarray, upright: np.ndarray, in_a_beam: np.ndarray, unshared: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """½ (u'u' + v'v') over a beam's variance, and its uncertainty as a share.

    Each anisotropy is weighted by how usual it is, and by how well it predicts the covariance of
    opposite beams from that of neighbours.
    """
    horizontal, neighbours = _in_beam(wide, upright)
    opposite = neighbours - horizontal
    sideways = _ANISOTROPY * (1 - upright) / upright
    correlation = (1 + sideways) * ratio(neighbours.mean(axis=1), in_a_beam)[:, None]
    kept = (1 - sideways) * correlation.clip(0, 1) ** _FARTHER
    # The mean and the standard error, over the pieces, of opposite − kept × neighbours.
    pair = np.array([opposite, neighbours])
    mean_opposite, mean_neighbours = means = pair.mean(axis=-1, keepdims=True)
    pieces, about = pair.shape[-1], pair - means
    (oo, on), (_, nn) = np.einsum("icp,jcp->ijc", about, about)[..., None] / (pieces * (pieces - 1))
    miss, scatter = mean_opposite - kept * mean_neighbours, oo - 2 * kept * on + kept**2 * nn
    allowed = np.sqrt(np.abs(scatter) + (_MODEL_ERROR * unshared * in_a_beam)[:, None] ** 2)
    allowed = np.maximum(allowed, 0.01 * in_a_beam[:, None])  # the step between those tried
    misfit = ratio(miss, allowed) ** 2
    misfit += (np.log(_ANISOTROPY / _USUAL_ANISOTROPY) / _LOG_SPREAD) ** 2
    chance = np.exp(-0.5 * (misfit - misfit.min(axis=1, keepdims=True)))
    chance /= chance.sum(axis=1, keepdims=True)
    log_gain = -np.log(1 - upright + upright / _ANISOTROPY)
    mean = (chance * log_gain).sum(axis=1)
    return np.exp(mean), np.sqrt((chance * (log_gain - mean[:, None]) ** 2).sum(axis=1))
