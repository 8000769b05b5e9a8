"""The settings of the `tidal_map` analysis."""

import dataclasses

from ...core.settings import Settings, setting


@dataclasses.dataclass(frozen=True)
class TidalMapSettings(Settings):
    cell_size: float | None = setting(
        None,
        "Map cell",
        "The spacing of the map's points. It does not change the fit.",
        unit="m",
        minimum=0.5,
        maximum=50_000,
        unset="automatic",
    )
    smoothing: float | None = setting(
        None,
        "Smoothing",
        "The distance across the flow over which the tide's correlation falls to about a half. "
        "If not set, it is the distance that best predicts withheld track.",
        unit="m",
        minimum=1,
        maximum=500_000,
        unset="automatic",
    )
    withheld_minutes: float | None = setting(
        None,
        "Withheld stretch",
        "Stretches of track this long are left out in turn, to measure the error. If not set, 15 "
        "minutes, or a twelfth of a shorter survey.",
        unit="min",
        minimum=2,
        maximum=120,
        unset="automatic",
    )
