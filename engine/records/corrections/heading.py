"""Where a record's heading comes from, and what it takes to make each source true.

Every source is made into the true bearing of the head's mark, or of the bow where velocities are
on the ship's axes.
"""

from __future__ import annotations

import dataclasses
from typing import TYPE_CHECKING

import numpy as np

from ...science.surveys.deviation import deviation_at, deviation_from_text, reading_of

if TYPE_CHECKING:
    from ..deployment import Deployment
    from ..sensors import Sensors

_ENOUGH_COVER = 0.9
"""The share of a compass's pings that a ship's heading must cover to be preferred to it."""


@dataclasses.dataclass(frozen=True)
class HeadingSource:
    key: str
    """As the setup's `heading_from` names it."""
    label: str
    variable: str
    """What holds it: 'heading' or 'gps_heading' in the file, or '' for the linked GPS record."""
    is_true: bool
    """It was measured from true north, so no declination is due."""
    alignment: float
    """Degrees to add for the angle between the bow and the head's mark."""
    declination: float
    """Degrees to add, beyond any declination that the file has already."""

    def read(self, sensors: Sensors) -> np.ndarray:
        """Degrees true, before the setup's `heading_offset`."""
        recorded = sensors[self.variable] if self.variable else sensors.logged_heading
        assert recorded is not None
        return (recorded + self.alignment + self.declination) % 360


def heading_sources(deployment: Deployment) -> dict[str, HeadingSource]:
    """By key, the most trusted first."""
    instrument, has = deployment.instrument, deployment.variables
    # On the ship's axes, the instrument has allowed for the alignment itself.
    alignment = 0.0 if instrument.frame == "ship" else instrument.alignment
    found = []
    if "heading" in has and instrument.heading_source == "ship":
        found.append(HeadingSource("ship", "Ship's heading", "heading", True, 0.0, 0.0))
    elif "gps_heading" in has:
        found.append(HeadingSource("ship", "Ship's heading", "gps_heading", True, alignment, 0.0))
    if (gps := deployment.links.get("gps_from")) and "gps_heading" in gps.variables:
        found.append(HeadingSource("gps record", "GPS record's heading", "", True, alignment, 0.0))
    if "heading" in has and instrument.heading_source != "ship":
        is_compass = instrument.heading_source == "compass"
        # A compass turns with the head, so the alignment that `heading` includes is not due. What
        # was recorded in earth coordinates has it in, and stays as it was.
        undone = -alignment if is_compass and instrument.frame != "earth" else 0.0
        label = "Compass" if is_compass else "Entered heading"
        found.append(
            HeadingSource("compass", label, "heading", False, undone, declination_due(deployment))
        )
    return {source.key: source for source in found}


def declination_due(deployment: Deployment) -> float:
    """Degrees to add to the file's own heading, and to its directions, to make them true."""
    instrument, declination = deployment.instrument, deployment.setup.declination
    if declination is None or instrument.heading_source == "ship":
        return 0.0
    return declination - instrument.declination_applied


def calibrated(deployment: Deployment, heading: np.ndarray) -> np.ndarray:
    """A source's heading, with the setup's offset and deviation."""
    setup = deployment.setup
    if setup.compass_deviation:
        coefficients = deviation_from_text(setup.compass_deviation)
        heading = heading + deviation_at(heading - _declination_in(deployment), coefficients)
    return (heading + setup.heading_offset) % 360


def compass_reading(deployment: Deployment, heading: np.ndarray) -> np.ndarray:
    """The H of the deviation curve, from a calibrated heading. It holds no declination, so that a
    curve stays true when that is set, or when the vessel goes to another site."""
    setup = deployment.setup
    corrected = heading - setup.heading_offset - _declination_in(deployment)
    return reading_of(corrected, deviation_from_text(setup.compass_deviation))


def _declination_in(deployment: Deployment) -> float:
    source = deployment.situation.heading
    if source is None or source.is_true:
        return 0.0
    return source.declination + deployment.instrument.declination_applied


def chosen_heading(deployment: Deployment, runs: list[Sensors]) -> HeadingSource | None:
    """That which the setup names; else the most trusted one that covers the sampled `runs`."""
    sources, wanted = heading_sources(deployment), deployment.setup.heading_from
    if deployment.setup.fixed_heading is not None:
        return None
    own = next((source for source in sources.values() if source.variable == "heading"), None)
    if own and _is_turned_for_good(deployment):
        return own
    if wanted != "auto" or len(sources) < 2:
        return sources.get(wanted, next(iter(sources.values()), None))
    covered = {
        key: sum(int(np.isfinite(source.read(run)).sum()) for run in runs)
        for key, source in sources.items()
    }
    enough = _ENOUGH_COVER * max(covered.values())
    return next(source for key, source in sources.items() if covered[key] >= enough)


def _is_turned_for_good(deployment: Deployment) -> bool:
    """Velocities in earth coordinates can be turned to another heading only if the one that they
    were made with is known, and the platform's own motion is still in them."""
    instrument = deployment.instrument
    is_raw = bool(instrument.beams) and not instrument.motion_removed
    return instrument.frame == "earth" and not (is_raw and "heading" in deployment.variables)


def is_magnetic(deployment: Deployment) -> bool:
    """Whether directions rest on a compass, and so need a declination."""
    if not deployment.instrument.measures_currents or deployment.setup.fixed_heading is not None:
        return False
    if _is_turned_for_good(deployment):
        return deployment.instrument.heading_source != "ship"
    source = deployment.situation.heading
    return source is not None and not source.is_true
