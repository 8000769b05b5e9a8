"""A simulated compass in a steel hull: `track` must find its deviation, and mend it."""

import dataclasses
import tempfile
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...analyses.result import Result
from ...project.project import Project
from ...science.frames.flow import turn, unit_vector
from ..survey import Survey, legs

_STAR = 120 * np.exp(2j * np.pi * 5 * np.arange(12) / 12)
"""Its corners, in metres. Its twelve legs lie 30° apart, with a sharp turn between each two."""
_CURRENT = 0.5
_MOST_ROUNDS = 4


@dataclasses.dataclass(frozen=True)
class SteelHull:
    """The field at its compass, as forward + i starboard, in units of the earth's own."""

    permanent: complex = 0.14 - 0.09j
    induced: complex = 0.035 + 0.015j
    """Times the mirror image of the earth's field, as iron that is longer than it is wide gives."""
    mount: float = 2.0
    """Degrees by which the compass is turned in the hull."""

    def deviation(self, heading: np.ndarray) -> np.ndarray:
        """The degrees by which the compass reads low, at true headings."""
        earth = np.exp(-1j * np.radians(heading))
        field = earth + self.induced * earth.conj() + self.permanent
        return self.mount + np.angle(field / earth, deg=True)


class Swing(NamedTuple):
    curve_error: float
    """Degrees: the worst error of the first result's curve, at any heading."""
    covered: float
    """The share of headings at which its interval holds the truth."""
    rounds: int
    """Of remedies, until none was offered."""
    verdict: str
    before: float
    after: float
    """The RMS error of the current by GPS, in m/s."""


def swing_ship(*, has_bottom_track: bool, seed: int = 1, hours: float = 1.0) -> Swing:
    """Steam a star near slack water, with GPS 2 s late and an ADCP that reads 2% high."""
    hull = SteelHull()
    survey = Survey(
        hours=hours,
        interval=1.0,
        route=legs(*_STAR),
        tide=lambda hours: np.full(len(hours), _CURRENT),
        cells=12,
        deviation=hull.deviation,
        velocity_gain=1.02,
        gps_lag=2,
        has_bottom_track=has_bottom_track,
        seed=seed,
    )
    keys: dict[str, Any] = {"draft": survey.draft, "declination": 0, "water_depth": 32}
    keys["velocity_reference"] = "gps"
    with (
        tempfile.TemporaryDirectory() as name,
        Project(Path(name, "a.tide"), create=True) as project,
    ):
        project.import_files(survey.write(Path(name, "hull.enx")), "Hull", **keys)
        first = last = project.run("track", "Hull")
        rounds = 0
        while rounds < _MOST_ROUNDS and (remedies := [f.remedy for f in last.findings if f.remedy]):
            rounds += 1
            for remedy in remedies:
                project.set_setup("Hull", **remedy)
            last = project.run("track", "Hull")
    heading = np.arange(0.0, 360, 2)
    truth = hull.deviation(heading)
    found, stated = (
        np.interp((heading - truth) % 360, first.data["reading"], first.data[name])
        for name in ("deviation", "deviation_error")
    )
    error = np.abs(turn(found, truth))
    currents = _current_error(survey, first), _current_error(survey, last)
    return Swing(error.max(), np.mean(error <= stated), rounds, last.verdict, *currents)


def _current_error(survey: Survey, result: Result) -> float:
    data, depth = result.data, survey.draft + 2.0 + np.arange(survey.cells)
    place = survey.place_of(data["latitude"].values, data["longitude"].values)
    truth = _CURRENT * unit_vector(survey.toward) * survey.strength(place[:, None], depth).mean(1)
    found = data["east"].values + 1j * data["north"].values
    return float(np.sqrt(np.nanmean(np.abs(found - truth) ** 2)))
