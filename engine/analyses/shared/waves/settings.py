"""The settings of the waves analysis, and which deployments it applies to."""

import dataclasses
from typing import Literal

from ....core.errors import TidewrightError
from ....core.figures import duration_text
from ....core.settings import setting
from ....records.deployment import Deployment
from ....science.waves.sensor_spectra import Limits
from .. import stations
from ..turbulence.settings import BurstSettings

_SLOWEST = 2.05
"""Seconds between samples."""
_LEAST_SUBMERGED = 1.5
"""Metres. A head that looks down from nearer the surface than this is taken to float."""


@dataclasses.dataclass(frozen=True)
class WaveSettings(BurstSettings):
    hub_height: float = stations.height_setting(stations.USUAL_HUB_HEIGHT, "Hub height")
    source: Literal["auto", "surface", "pressure", "velocity"] = setting(
        "auto",
        "Height from",
        "The tracked surface, the pressure or the orbital velocity. Auto takes each frequency "
        "from those that give it best.",
    )
    longest_period: float = setting(
        30.0, "Longest period", "Slower motion is left out.", unit="s", minimum=8, maximum=40
    )
    shortest_period: float = setting(
        1.0, "Shortest period", "The spectrum and its tail end here.", unit="s", minimum=1,
        maximum=10,
    )  # fmt: skip
    least_response: float = setting(
        Limits.least_response,
        "Cut-off",
        "A sensor is not used for waves so short that their pressure at its depth is under this "
        "share of their pressure at the surface.",
        minimum=0.01,
        maximum=0.9,
    )
    toward: float | None = setting(
        None,
        "Waves toward",
        "The true bearing toward which the waves travel, for bursts in which it is not measured. "
        "The current cannot be allowed for without it.",
        unit="°",
        minimum=0,
        maximum=360,
        unset="unknown",
    )
    still_water: bool = setting(
        False,
        "No current",
        "Yes says that a logger stood in still water.",
        applies=lambda deployment: not deployment.instrument.measures_currents,
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.longest_period < 2 * self.shortest_period:
            raise TidewrightError("longest_period must be at least twice shortest_period.")

    @property
    def limits(self) -> Limits:
        return Limits(1 / self.longest_period, 1 / self.shortest_period, self.least_response)


def has_pressure(deployment: Deployment) -> bool:
    """A linked gauge is elsewhere, and its waves would be smoothed by interpolation."""
    own = deployment.variables & {"pressure", "absolute_pressure", "sensor_depth"}
    return bool(own) and "pressure_from" not in deployment.links


def surface_name(deployment: Deployment) -> str | None:
    """The recorded variable that follows the surface."""
    if "altimeter_range" in deployment.variables and deployment.situation.looks_up:
        return "altimeter_range"
    return "sea_level" if "sea_level" in deployment.variables else None


def obstacle(deployment: Deployment) -> str | None:
    name, instrument, setup = deployment.name, deployment.instrument, deployment.setup
    if not (instrument.measures_currents or has_pressure(deployment) or surface_name(deployment)):
        return f"{name} has no pressure, velocity or range to the surface, to show waves by."
    if deployment.interval > _SLOWEST:
        return (
            f"{name} has one sample every {duration_text(deployment.interval)}, which is too "
            "slow to follow waves. They need a sample at least every 2 s."
        )
    situation = deployment.situation
    hangs = not situation.looks_up and (situation.sensor_depth or 0) < _LEAST_SUBMERGED
    floats = setup.draft is not None or (instrument.kind == "profiler" and hangs)
    if situation.moving or instrument.motion_removed or (floats and setup.mount_height is None):
        return (
            f"{name} seems to be on a vessel or a buoy, which rides the waves and so cannot "
            "measure them. If it was fixed, give its mount_height and set velocity_reference to "
            "fixed."
        )
    return None


def current_obstacle(deployment: Deployment) -> str | None:
    if not deployment.instrument.measures_currents:
        return f"{deployment.name} measures no current. Put the wave record first."
    return None
