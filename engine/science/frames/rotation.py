"""Rotations between the beam, instrument, ship and earth frames that `schema` defines."""

import functools
from collections.abc import Sequence

import numpy as np


def attitude_matrix(
    heading: np.ndarray, pitch: np.ndarray, roll: np.ndarray, looking_up: np.ndarray | bool = True
) -> np.ndarray:
    """Matrices (..., 3, 3) that take instrument vectors to the earth frame. Angles in degrees."""
    h, p, r = np.broadcast_arrays(np.radians(heading), np.radians(pitch), np.radians(roll))
    flip = np.where(looking_up, 1, -1).astype(np.int8)
    ch, sh, cp, sp = np.cos(h), np.sin(h), np.cos(p), np.sin(p)
    cr, sr = flip * np.cos(r), flip * np.sin(r)
    rows = [
        *(ch * cr + sh * sp * sr, sh * cp, ch * sr - sh * sp * cr),
        *(ch * sp * sr - sh * cr, ch * cp, -sh * sr - ch * sp * cr),
        *(-cp * sr, sp, cp * cr),
    ]
    return np.stack(rows, axis=-1).reshape(*h.shape, 3, 3)


def attitude_angles(matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Heading, pitch, roll and looking_up from instrument-to-earth matrices (..., 3, 3)."""
    looking_up = matrix[..., 2, 2] >= 0
    flip = np.where(looking_up, 1.0, -1.0)
    roll = np.arctan2(-flip * matrix[..., 2, 0], flip * matrix[..., 2, 2])
    pitch = np.arctan2(matrix[..., 2, 1], np.hypot(matrix[..., 2, 0], matrix[..., 2, 2]))
    # Heading comes from the starboard axis, which stays level even with the bow straight up.
    cr, sr = flip * np.cos(roll), flip * np.sin(roll)
    east = matrix[..., 0, 0] * cr + matrix[..., 0, 2] * sr
    north = matrix[..., 1, 0] * cr + matrix[..., 1, 2] * sr
    heading = np.degrees(np.arctan2(-north, east)) % 360
    return heading, np.degrees(pitch), np.degrees(roll), looking_up


def beam_solution(beams: np.ndarray) -> np.ndarray:
    """The (3, beam) matrix that gives x, y and z from velocities along unit vectors (beam, 3)."""
    return np.linalg.pinv(np.asarray(beams, float))


def error_weights(beams: np.ndarray) -> np.ndarray:
    """Weights on four beams that cancel any uniform flow, leaving the error velocity.

    They are scaled so that its noise equals that of one horizontal component, and signed so
    that the first beam counts negative.
    """
    null = np.linalg.svd(np.asarray(beams, float).T)[2][-1]
    return -np.sign(null[0]) * null * np.linalg.norm(beam_solution(beams)[0])


def applied(matrices: Sequence[np.ndarray], vectors: np.ndarray) -> np.ndarray:
    """The product of matrices, each ([time,] 3, n), with vectors (time, n, cell)."""
    if vectors.shape[-1] > 1:
        matrix = functools.reduce(np.matmul, matrices).astype(vectors.dtype, copy=False)
        # Each component is laid out whole in memory, as later steps take them one at a time.
        components = np.empty((matrix.shape[-2], len(vectors), vectors.shape[-1]), vectors.dtype)
        return np.matmul(matrix, vectors, out=components.swapaxes(0, 1))
    # With one cell, whole series at a time are several times quicker than a matrix at a time.
    series = list(np.ascontiguousarray(vectors[..., 0].T))
    for matrix in reversed(matrices):
        rows = np.moveaxis(matrix.astype(vectors.dtype, copy=False), (-2, -1), (0, 1))
        series = [functools.reduce(np.add, map(np.multiply, row, series)) for row in rows]
    return np.stack(series, axis=1)[..., None]


def bearing(east: np.ndarray, north: np.ndarray) -> np.ndarray:
    """Degrees clockwise from north, 0 to 360, toward which a vector points."""
    return np.degrees(np.arctan2(east, north)) % 360


def components(
    speed: np.ndarray | float, toward: np.ndarray | float
) -> tuple[np.ndarray, np.ndarray]:
    """East and north parts of a speed toward a bearing."""
    return speed * np.sin(np.radians(toward)), speed * np.cos(np.radians(toward))
