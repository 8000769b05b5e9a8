"""The streamline frame: x along the mean flow, which then has no part across or up."""

import numpy as np

from .flow import flow_frame
from .rotation import bearing


def rise(vectors: np.ndarray) -> np.ndarray:
    """Degrees by which vectors (..., 3) point above the plane of the first two axes."""
    x, y, z = np.moveaxis(vectors, -1, 0)
    return np.degrees(np.arctan2(z, np.hypot(x, y)))


def streamline_frame(mean: np.ndarray) -> np.ndarray:
    """Matrices (..., 3, 3) to along each mean (..., 3), level to its left, and square to both.

    It is a turn about the third axis and then a pitch. A missing part of the mean turns nothing.
    """
    level = flow_frame(np.nan_to_num(bearing(mean[..., 0], mean[..., 1])))
    pitch = np.radians(np.nan_to_num(rise(mean)))[..., None]
    along, left, up = np.moveaxis(level, -2, 0)
    cos, sin = np.cos(pitch), np.sin(pitch)
    return np.stack([cos * along + sin * up, left, cos * up - sin * along], axis=-2)


def in_frames(frames: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    """Vectors (..., 3, n) in frames (..., 3, 3). Level frames need no vertical velocity."""
    frames = frames.astype(vectors.dtype, copy=False)
    if frames[..., 2, :2].any():
        return frames @ vectors
    level = frames[..., :2, :2] @ vectors[..., :2, :]
    return np.concatenate([level, frames[..., 2:, 2:] * vectors[..., 2:, :]], axis=-2)


def mean_stream(velocity: np.ndarray, forward: np.ndarray) -> np.ndarray:
    """The mean (cell, 3) of velocities (time, 3, cell), with those not `forward` reversed.

    So ebb and flood add up, and do not cancel.
    """
    folded = np.where(forward[:, None], velocity, -velocity)
    count = np.isfinite(folded).sum(axis=0)
    return (np.nansum(folded, axis=0, dtype=float) / np.where(count, count, np.nan)).T


def mean_rotation(matrices: np.ndarray) -> np.ndarray:
    """The rotation nearest to the mean of matrices (..., 3, 3, time), some perhaps missing."""
    left, _, right = np.linalg.svd(np.nansum(matrices, axis=-1, dtype=float))
    left[..., 2] *= np.sign(np.linalg.det(left @ right))[..., None]
    return left @ right
