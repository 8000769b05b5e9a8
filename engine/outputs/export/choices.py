"""What goes into a deployment's export, besides its velocities and their flags."""

import dataclasses
from collections.abc import Callable

from ...core.settings import Settings, setting
from ...records.deployment import Deployment


def _has(*names: str) -> Callable[[Deployment], bool]:
    return lambda deployment: not deployment.variables.isdisjoint(names)


@dataclasses.dataclass(frozen=True)
class ExportSettings(Settings):
    average_minutes: float = setting(
        0.0,
        "Averaging",
        "Means over windows of the clock. 0 writes every sample.",
        unit="min",
        minimum=0,
        maximum=44_640,
    )
    speed_and_direction: bool = setting(
        False,
        "Speed and direction",
        "Add these, computed from the east and north velocities that are written.",
        applies=lambda deployment: deployment.instrument.measures_currents,
    )
    sensors: bool = setting(
        True,
        "Sensors",
        "Pressure, temperature, attitude and the like.",
        applies=lambda deployment: deployment.instrument.measures_currents,
    )
    echo: bool = setting(False, "Echo", "Add each beam's echo, as recorded.", applies=_has("echo"))
    correlation: bool = setting(
        False,
        "Correlation",
        "Add each beam's correlation, as recorded.",
        applies=_has("correlation"),
    )
