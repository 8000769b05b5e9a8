"""What any simulated profiler experiences. Each maker's writer adds its own fields."""

import dataclasses

import numpy as np
from numpy.typing import ArrayLike


@dataclasses.dataclass(frozen=True)
class ProfilerPings:
    """Consecutive samples. Values broadcast along time; NaN is recorded as bad or lost."""

    time: np.ndarray
    velocity: np.ndarray | None = None
    """(time, cell, 3): the water's east, north and up over the ground, m/s."""
    beam_velocity: np.ndarray | None = None
    """(time, cell, 4), in place of `velocity`: along `beam_directions`, away from the head."""
    heading: ArrayLike = 0.0
    """The true bearing of the forward beam."""
    pitch: ArrayLike = 0.0
    """Positive with the forward beam raised."""
    roll: ArrayLike = 0.0
    """Positive with the port side raised."""
    pressure: ArrayLike | None = None
    """Decibars; None for no sensor."""
    temperature: ArrayLike = 10.0
    fifth_beam: bool = False
    """Add a centre beam, with the slanted beams' cells and their mean echo and correlation."""
    centre_velocity: np.ndarray | None = None
    """(time, cell), away from the head, in place of what the centre beam would see."""
    platform_velocity: ArrayLike = 0.0
    """(time, 3): the head's east, north and up over the ground. It is taken from `velocity`."""
    bottom_range: ArrayLike | None = None
    """(time,) or (time, 4), metres along the axis. Adds bottom track, lost where it is NaN."""
    bottom_velocity: ArrayLike | None = None
    """(time, 3): the platform velocity that bottom track measures, if not the true one."""
