"""The settings of a yield."""

import dataclasses
from typing import Any, Literal

from ...core.settings import setting
from ..shared import stations
from ..shared.turbines.measured import MeasuredCurve
from ..shared.turbines.settings import TurbineSettings, has_no_curve


@dataclasses.dataclass(frozen=True)
class YieldSettings(TurbineSettings):
    hub_height: float | None = stations.height_setting(
        None, "Hub height", unset=f"{stations.USUAL_HUB_HEIGHT:g}, or as tested"
    )
    yaw: Literal["free", "fixed"] = setting(
        "free", "Yaw", "A free rotor faces the flow. A fixed one takes what flows along its axis."
    )
    axis: float | None = setting(
        None,
        "Fixed axis",
        "The true bearing of a fixed rotor's axis; either end.",
        unit="°",
        minimum=0,
        maximum=360,
        unset="principal axis",
        matters=lambda values: values["yaw"] == "fixed" or values["axis"] is not None,
    )
    year: int | None = setting(
        None,
        "Year to predict",
        "The nodal cycle is shown from this year on.",
        minimum=1900,
        maximum=2200,
        unset="that of the record",
    )
    speed_error: float = setting(
        1.0,
        "Speed accuracy",
        "The most that the instrument may read high or low. It widens the range of annual energy.",
        unit="%",
        minimum=0,
        maximum=20,
    )
    average_minutes: float = stations.averaging_setting(
        10.0, ", so that noise does not count as power", least=1, most=30
    )
    density: float | None = stations.density_setting(matters=has_no_curve)

    def as_dict(self) -> dict[str, Any]:
        """With no measured curve the height is always a number, which released scripts expect."""
        return super().as_dict() | ({} if self.measured_curve else {"hub_height": self.hub})

    @property
    def hub(self) -> float:
        """Its height: as set, as in the test that measured the curve, or the usual one."""
        if self.hub_height is not None:
            return self.hub_height
        measured = MeasuredCurve.of(self)
        return (measured and measured.hub_height) or stations.USUAL_HUB_HEIGHT
