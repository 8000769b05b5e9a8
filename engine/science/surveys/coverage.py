"""How often a track comes back to each place. Places are complex metres: east + i north."""

import numpy as np

_STEPS_IN_BIN = 5
_MOST_PLACES = 20_000
_USUAL_RANK = 8
"""Among squares of half a bin: so about two bins' length of line, and not one crossing point."""


class Coverage:
    """`path` has a point every fifth of a bin of `size`. It is judged at the middle of its points
    in each square of half a bin, so that the work does not grow with the square of the laps."""

    def __init__(self, path: np.ndarray, size: float) -> None:
        from scipy.spatial import KDTree

        self.path = path
        _, square = np.unique(np.round(path / (size / 2)), return_inverse=True)
        middles = np.bincount(square, path.real) + 1j * np.bincount(square, path.imag)
        middles = (middles / np.bincount(square))[:: 1 + len(middles) // _MOST_PLACES]
        near = KDTree(_columns(path)).query_ball_point(
            _columns(middles), size / 2, return_sorted=True
        )
        self._size, self._middles = size, KDTree(_columns(middles))
        # A visit ends when the vessel has gone a bin's length elsewhere.
        self._visits = np.array([1 + np.sum(np.diff(rows) > _STEPS_IN_BIN) for rows in near])
        self._centres = np.array([path[rows].mean() for rows in near])
        ranked = np.sort(self._visits)[::-1]
        self.usual = int(ranked[min(_USUAL_RANK, len(ranked) // 2)])
        """The visits to the part of the track that was repeated most."""

    def visits(self, places: np.ndarray) -> np.ndarray:
        distance, nearest = self._middles.query(_columns(places))
        return np.where(distance < self._size, self._visits[nearest], 0)

    def centred(self, places: np.ndarray) -> np.ndarray:
        """Each moved to the middle of the track around it."""
        return self._centres[self._middles.query(_columns(places))[1]]


def _columns(places: np.ndarray) -> np.ndarray:
    return np.column_stack([places.real, places.imag])
