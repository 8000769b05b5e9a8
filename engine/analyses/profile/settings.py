"""The settings of a profile, and which deployments have one."""

import dataclasses

from ...core.settings import Settings, setting
from ...records.deployment import Deployment
from ...science.resource.vertical import MIN_CELLS
from ..shared import stations


@dataclasses.dataclass(frozen=True)
class ProfileSettings(Settings):
    average_minutes: float = stations.averaging_setting(15.0)
    slowest: float = setting(
        0.5,
        "Fit above",
        "Slower profiles follow no law, and are left out of the fits.",
        unit="m/s",
        minimum=0.01,
        maximum=10,
    )
    speed_step: float = setting(
        0.5, "Speed classes", "The width of each class.", unit="m/s", minimum=0.01, maximum=10
    )
    log_layer: float = setting(
        30.0,
        "Log law up to",
        "The share of the water depth, from the bed, that the log law is fitted to.",
        unit="%",
        minimum=1,
        maximum=100,
    )


def obstacle(deployment: Deployment) -> str | None:
    if deployment.instrument.measures_currents and deployment.cells >= MIN_CELLS:
        return None
    return f"A profile needs currents in three or more cells, which {deployment.name} lacks."
