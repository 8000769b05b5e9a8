"""A few rows of some pings, on which to measure what is wanted only there."""

import numpy as np

from ...core.lazy import lazy
from ..pings import Pings


class Excerpt(Pings):
    """Short runs of rows, one after another. Only a measure with a `reach` may be taken on it."""

    def __init__(self, whole: Pings, taken: np.ndarray) -> None:
        super().__init__(whole.deployment, whole.rows)
        self._whole, self._taken = whole, taken

    def __len__(self) -> int:
        return len(self._taken)

    def __getitem__(self, name: str) -> np.ndarray:
        return self._whole[name][self._taken]

    @lazy
    def clock(self) -> np.ndarray:
        return self._whole.clock[self._taken]

    @lazy
    def measured_velocity(self) -> np.ndarray:
        return self._whole.measured_velocity[self._taken]

    @lazy
    def velocity(self) -> np.ndarray:
        return self._whole.velocity[self._taken]
