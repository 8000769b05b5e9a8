"""What all the bursts of one deployment share: its beams, and the grids of what is stored."""

import dataclasses

import numpy as np

from ....core.lazy import lazy
from ....records.burst_samples import has_beams
from ....records.deployment import Deployment
from ....science.frames.rotation import beam_solution
from ....science.spectra import Bands
from .settings import TurbulenceSettings

U, V, W, BEAM = range(4)
"""Positions among `Method.components`. BEAM stands for all the slanted beams."""
_SEPARATIONS_KEPT = 8


@dataclasses.dataclass(frozen=True, eq=False)
class Method:
    deployment: Deployment
    settings: TurbulenceSettings
    centre: bool
    """Whether to use a centre beam."""
    frame: str
    """earth, instrument or streamline."""
    is_held: bool
    """Whether to take the head as level and still, since its tilts cannot be trusted."""
    axis: float
    """The bearing of x in the earth frame."""
    interval: float
    bands: Bands | None
    """None if the bursts are too short for a spectrum."""
    lags: np.ndarray
    """Those of the autocorrelation that are kept, in samples."""

    @property
    def slanted(self) -> int:
        """How many slanted beams have a velocity of their own."""
        return len(self.deployment.instrument.beams) if has_beams(self.deployment) else 0

    @lazy
    def vectors(self) -> np.ndarray:
        """(beam, 3) in the instrument frame, for the beams of `Samples.beams`."""
        slanted = np.array(self.deployment.instrument.beams[: self.slanted])
        if self.slanted and self.solution is not None:
            # A calibrated matrix holds the true angles, which may be most of a degree off.
            slanted = np.linalg.pinv(self.solution)
            slanted /= np.linalg.norm(slanted, axis=1, keepdims=True)
        return np.array([*slanted, *[(0.0, 0.0, 1.0)] * self.centre]).reshape(-1, 3)

    @property
    def components(self) -> list[str]:
        return ["u", "v", "w", *["beam"] * bool(self.slanted)]

    @property
    def is_point(self) -> bool:
        return self.deployment.instrument.kind == "point"

    @property
    def looks_sideways(self) -> bool:
        """Its cells lie along a level line, and so give no vertical shear."""
        return self.deployment.instrument.range_from == "side"

    @lazy
    def solution(self) -> np.ndarray | None:
        """From the slanted beams to the instrument's x, y and z."""
        instrument = self.deployment.instrument
        if not instrument.beams:
            return None
        return np.array(instrument.beam_matrix or beam_solution(np.array(instrument.beams)))

    @lazy
    def structure(self) -> tuple[slice, np.ndarray] | None:
        """The beams that the structure function pools, and its separations in metres."""
        deployment = self.deployment
        steps = np.arange(1, max(_SEPARATIONS_KEPT, self.settings.separation_to) + 1)
        size = deployment.cell_size
        if not size:
            return None
        if self.centre:
            own = np.diff(deployment.centre_range)
            if np.allclose(own, size, rtol=0.02):
                return slice(-1, None), steps * size
        if self.slanted:
            return slice(self.slanted), steps * size / self.vectors[0, 2]
        return None
