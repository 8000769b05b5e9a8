"""The settings of a distribution."""

import dataclasses

from ...core.settings import Settings, setting
from ..shared import stations


@dataclasses.dataclass(frozen=True)
class DistributionSettings(Settings):
    height: float | None = stations.height_setting(
        None, "Height", unset="mid-depth", applies=stations.has_cells
    )
    average_minutes: float = stations.averaging_setting(15.0, "; 15 in Reference Model 1")
    speed_step: float | None = setting(
        None,
        "Speed classes",
        "The width of each class in the joint distribution.",
        unit="m/s",
        minimum=0.01,
        maximum=2,
        unset="automatic",
    )
    sectors: int = setting(
        36, "Direction sectors", "The first is centred on north.", minimum=4, maximum=360
    )
