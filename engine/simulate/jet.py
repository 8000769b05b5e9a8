"""A simulated vessel that wanders at random over a tidal jet."""

import dataclasses
from pathlib import Path
from typing import Any

import numpy as np

from ..core.progress import Progress
from ..project.project import Project
from ..science.frames.flow import unit_vector
from .survey import Survey

M2_HOURS = 12.4206012


@dataclasses.dataclass(frozen=True)
class JetSurvey(Survey):
    """Straight legs between random places in a square. The jet runs through the origin."""

    hours: float = 13.0
    half_period: float = M2_HOURS / 2
    gain_per_km: float = 0.0
    wander: float = 5.0
    side: float = 2000.0
    vessel_speed: float = 2.5
    jet_width: float = 220.0
    """The standard deviation of its Gaussian profile at the origin, in metres."""
    spreading: float = 0.2
    """The share by which it widens and slows with each kilometre along it."""
    beside: float = 0.4
    """The speed beside the jet, over that in its core."""

    def strength(self, place: np.ndarray, depth: np.ndarray) -> np.ndarray:
        turned = place / unit_vector(self.toward)
        widening = 1 + self.spreading * turned.real / 1000
        core = np.exp(-0.5 * (turned.imag / (self.jet_width * widening)) ** 2) / widening
        return super().strength(place, depth) * (self.beside + (1 - self.beside) * core)

    def _planned(self, seconds: np.ndarray) -> np.ndarray:
        random = np.random.default_rng(self.seed)
        legs = int(4 * seconds[-1] * self.vessel_speed / self.side) + 4
        corners = self.side * (random.random((legs, 2)) - 0.5) @ [1, 1j]
        reached = np.cumsum(np.abs(np.diff(corners, prepend=corners[0]))) / self.vessel_speed
        # A mean over a minute rounds each corner.
        around = seconds[:, None] + np.linspace(0, 60, 13)
        return np.interp(around, reached, corners).mean(axis=1)


def add_jet_survey(project: Project, folder: Path, progress: Progress) -> None:
    from .campaign import SITE

    name, survey = "Simulated wandering survey", JetSurvey(interval=10.0)
    keys: dict[str, Any] = SITE | {"draft": survey.draft, "declination": 0}
    project.import_files(survey.write(folder / "simulated_jet.enx"), name, **keys)
    project.run("tidal_map", name, progress=progress)
