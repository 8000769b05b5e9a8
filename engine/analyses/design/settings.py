"""The settings of design conditions, and which deployments they apply to."""

import dataclasses
from typing import Literal

from ...core.settings import Settings, setting
from ...records.deployment import Deployment
from ..shared import stations
from ..shared.turbulence.settings import VelocitySettings, why_unsuitable


def _follows_eddies(deployment: Deployment) -> bool:
    return why_unsuitable(deployment) is None


@dataclasses.dataclass(frozen=True)
class _Design(Settings):
    return_years: float = setting(
        50.0,
        "Return period",
        "The extreme speed is passed once in this time, on average. That of one year is given too.",
        unit="years",
        minimum=1,
        maximum=1000,
    )
    average_minutes: float = stations.averaging_setting(10.0, least=1)
    hub_height: float | None = stations.height_setting(
        None, "Hub height", unset="10 m, or mid-column", applies=stations.has_cells
    )
    speed_step: float = setting(
        0.5,
        "Speed classes",
        "Their width, in speed at the hub. Flow in the slowest is slack, and is left out.",
        unit="m/s",
        minimum=0.02,
        maximum=10,
    )
    gust_seconds: float = setting(
        3.0,
        "Gust length",
        "The time over which a gust is averaged.",
        unit="s",
        minimum=0.1,
        maximum=60,
        applies=_follows_eddies,
    )
    turbsim_stage: Literal["auto", "flood", "ebb"] = setting(
        "auto",
        "TurbSim stage",
        "The stage that is shown and exported first. Auto takes the faster.",
        applies=_follows_eddies,
    )
    turbsim_speed: float | None = setting(
        None,
        "TurbSim speed",
        "The measured speed class nearest to this is shown and exported first.",
        unit="m/s",
        minimum=0,
        maximum=20,
        unset="the fastest",
        applies=_follows_eddies,
    )
    grid_size: float | None = setting(
        None,
        "TurbSim grid",
        "The height and width of its grid, which is centred on the hub and must cover the rotor.",
        unit="m",
        minimum=0.01,
        maximum=200,
        unset="as the cells allow",
        applies=_follows_eddies,
    )


@dataclasses.dataclass(frozen=True)
class DesignSettings(VelocitySettings, _Design):
    """Its bases are in this order so that the form ends with the settings for bursts."""


def obstacle(deployment: Deployment) -> str | None:
    if deployment.instrument.measures_currents and deployment.situation.moving:
        return (
            f"Design conditions are those of one place, and {deployment.name} was on a moving "
            "platform. If it was in fact still, set its velocity_reference to fixed."
        )
    return stations.needs_currents(deployment)
