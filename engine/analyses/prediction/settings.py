"""The settings of `prediction`."""

import dataclasses

import numpy as np

from ...core.settings import Settings, setting
from ..shared.tides.fit_settings import (
    FitSettings,
    RatioSource,
    has_currents,
    height_setting,
    infer_setting,
    is_of_currents,
)
from .zones import zone_named

_MOST_DAYS = 732


@dataclasses.dataclass(frozen=True)
class _Wanted(Settings):
    first_day: np.datetime64 | None = setting(
        None, "Predict from", "UTC.", unset="the day after the record"
    )
    days: float = setting(
        7.0, "Length", f"At most {_MOST_DAYS} days.", unit="days", minimum=0.5, maximum=_MOST_DAYS
    )
    time_zone: str | None = setting(
        None,
        "Time zone",
        "For the tide table and the plot: a name such as America/Halifax, which follows summer "
        "time, or hours ahead of UTC. Exported results stay in UTC.",
        unset="UTC",
    )
    height: float | None = height_setting()
    work_speed: float = setting(
        0.5,
        "Workable below",
        "The table gives the time around each slack when the current is 95% sure to be slower.",
        unit="m/s",
        minimum=0.01,
        maximum=10,
        applies=has_currents,
        matters=is_of_currents,
    )


@dataclasses.dataclass(frozen=True)
class PredictionSettings(RatioSource, FitSettings, _Wanted):
    infer: bool = infer_setting(True)

    def __post_init__(self) -> None:
        super().__post_init__()
        zone_named(self.time_zone or "UTC")
