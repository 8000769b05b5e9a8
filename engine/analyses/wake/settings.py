"""The settings of a wake map, and the part that each deployment can play in one."""

import dataclasses
import math
from typing import Any, Literal

from ...core.errors import TidewrightError
from ...core.settings import Field, LinkedSettings, setting
from ...records.deployment import Deployment
from ...records.surveys.samples import is_located, survey_obstacle
from ..shared.turbines.measured import measured_curve_setting

Role = Literal["case", "station", "reference", "gauge"]
_SLOWEST_STATION = 1.0
"""Seconds between samples. A slower point meter is a tidal reference."""
_PRESSURES = {"pressure", "absolute_pressure", "sensor_depth", "sea_level"}
_FARTHEST = 50_000
MOST_DISTANCES = 5

_BOX_HELP = "An edge of the box in which energy loss is summed. Drag it on the Summary."
_UPSTREAM_HELP = "One end of the stretch of x in which the cases' flows must agree."


def _metres(default: float | None, label: str, help: str, **details: Any) -> Any:
    limits = {"minimum": -_FARTHEST, "maximum": _FARTHEST}
    return setting(default, label, help, unit="m", **(limits | details))


def _is_reference(deployment: Deployment) -> bool:
    return role_of(deployment) == "reference"


@dataclasses.dataclass(frozen=True)
class WakeSettings(LinkedSettings):
    latitude: float | None = setting(
        None, "Turbine latitude", "The origin of x and y. Drag it on the Drifts page.",
        unit="°N", minimum=-90, maximum=90, unset="mid-track",
    )  # fmt: skip
    longitude: float | None = setting(
        None, "Turbine longitude", "East is positive.",
        unit="°E", minimum=-180, maximum=360, unset="mid-track",
    )  # fmt: skip
    axis: float | None = setting(
        None, "Axis",
        "True bearing of x, downstream; y is to its left. Drifts in the opposite flow are left "
        "out, so at a tidal site this chooses between ebb and flood.",
        unit="°", minimum=-360, maximum=360, unset="along the flow",
    )  # fmt: skip
    hub_depth: float | None = _metres(
        None, "Hub depth", "Below the surface.", minimum=0, unset="greatest deficit", live=True
    )
    rotor_width: float = _metres(
        12.0, "Turbine width", "Sets the outline, and the streamlines of the recovery curves.",
        minimum=0.1, maximum=200, live=True,
    )  # fmt: skip
    rotor_height: float = _metres(
        1.5, "Turbine height", "If it equals the width, the outline is a disc.",
        minimum=0.1, maximum=200, live=True,
    )  # fmt: skip
    spacing: float = _metres(2.0, "Grid spacing", "In x and y.", minimum=0.1, maximum=1000)
    layer: float | None = _metres(
        None, "Layer thickness", "In z.", minimum=0.05, maximum=100, unset="the profiler's cells"
    )
    x_from: float | None = _metres(None, "Grid x from", "Upstream is negative.", unset="auto")
    x_to: float | None = _metres(None, "Grid x to", "Downstream is positive.", unset="auto")
    y_from: float | None = _metres(None, "Grid y from", "Right is negative.", unset="auto")
    y_to: float | None = _metres(None, "Grid y to", "Left is positive.", unset="auto")
    min_pings: int = setting(5, "Fewest pings", "A cell with fewer stays empty.", minimum=1)
    min_drifts: int | None = setting(
        None, "Fewest drifts",
        "A cell that fewer drifts cross stays empty. Auto is 2, or 1 in a case whose tracks "
        "seldom overlap.",
        minimum=1, unset="auto",
    )  # fmt: skip
    platform: Literal["auto", "drifter", "vessel"] = setting(
        "auto", "Platform",
        "A drifter's time in tow is dropped. Auto takes a platform for a drifter if it moves with "
        "the water for a quarter of its time afloat.",
    )  # fmt: skip
    tow_speed: float = setting(
        1.0, "In tow above", "A drifter's speed through the nearest good cell.",
        unit="m/s", minimum=0.05, maximum=20, matters=lambda values: values["platform"] != "vessel",
    )  # fmt: skip
    exclude: str | None = setting(
        None, "Exclude drifts",
        "Numbers, ranges such as 4-9, or a UTC time within each drift, with commas between.",
        unset="none",
    )  # fmt: skip
    assign: str | None = setting(
        None, "Assign drifts",
        "DRIFTS=CASE, with semicolons between, as in 41-80=Braked. A new name makes a new case.",
        unset="by deployment",
    )  # fmt: skip
    beams: Literal["true", "sectors"] = setting(
        "true", "Beam directions",
        "True uses each ping's own beam vectors and the water's velocity over the ground. Sectors "
        "rounds the heading to 90° and uses velocities as the buoy saw them, as Guerra does.",
    )  # fmt: skip
    pool_cells: int = setting(
        3, "Pool turbulence over", "Cells along each side of a square; an odd number.",
        minimum=1, maximum=15,
    )  # fmt: skip
    noise: float | None = setting(
        None, "Beam noise", "Standard deviation of one ping along a beam.",
        unit="m/s", minimum=0, maximum=2, unset="from the data",
    )  # fmt: skip
    upstream_from: float = _metres(-30.0, "Upstream from", _UPSTREAM_HELP)
    upstream_to: float = _metres(-20.0, "Upstream to", _UPSTREAM_HELP)
    reference_speed: float | None = setting(
        None, "Scale to", "With a moored reference: the current that every drift is scaled to.",
        unit="m/s", minimum=0.05, maximum=10, unset="the drifts' median", applies=_is_reference,
    )  # fmt: skip
    reference_from: float = setting(
        0.5, "Reference from", "Drifts in a slower reference current are left out.",
        unit="m/s", minimum=0.05, applies=_is_reference,
    )  # fmt: skip
    reference_to: float | None = setting(
        None, "Reference to", "Drifts in a faster reference current are left out.",
        unit="m/s", minimum=0, unset="any", applies=_is_reference,
    )  # fmt: skip
    phase: Literal["all", "quickening", "slackening"] = setting(
        "all", "Part of the tide", "With a moored reference: before or after the peak current.",
        applies=_is_reference,
    )  # fmt: skip
    distances: str = setting(
        "2, 20, 50", "Profiles at x", "Up to 5 distances in metres, with commas between.", live=True
    )
    near_wake: float | None = _metres(
        None, "Near wake ends", "Auto: where half of the recovery on the map has happened.",
        minimum=0, unset="auto", live=True,
    )  # fmt: skip
    box_x_from: float = _metres(0.0, "Energy box x from", _BOX_HELP, live=True)
    box_x_to: float = _metres(60.0, "Energy box x to", _BOX_HELP, live=True)
    box_y_from: float = _metres(-14.0, "Energy box y from", _BOX_HELP, live=True)
    box_y_to: float = _metres(14.0, "Energy box y to", _BOX_HELP, live=True)
    density: float = setting(
        1024.0, "Density", "1000 in a river.", unit="kg/m³", minimum=950, maximum=1100, live=True
    )
    extracted: str | None = setting(
        None, "Power extracted",
        "Kilowatts: one number for the last case, or CASE=KW with semicolons between.",
        unset="not known", live=True,
    )  # fmt: skip
    measured_curve: str | None = measured_curve_setting(
        "It gives the power extracted in the last case, unless that is typed.", live=True
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if (self.latitude is None) != (self.longitude is None):
            raise TidewrightError("Give the turbine both a latitude and a longitude, or neither.")
        for name in "x", "y", "upstream", "reference", "box_x", "box_y":
            low, high = getattr(self, f"{name}_from"), getattr(self, f"{name}_to")
            if low is not None and high is not None and low >= high:
                raise TidewrightError(f"{name}_to ({high:g}) must exceed {name}_from ({low:g}).")
        if self.pool_cells % 2 == 0:
            raise TidewrightError("pool_cells must be odd, so that the square has a middle cell.")
        self.profile_distances()

    def profile_distances(self) -> list[float]:
        words = self.distances.replace(";", ",").replace(",", " ").split()
        if not 1 <= len(words) <= MOST_DISTANCES:
            raise TidewrightError(f"distances must list 1 to {MOST_DISTANCES} numbers (m).")
        return [Field("each of distances", "").convert(word) for word in words]

    def extracted_by_case(self, cases: list[str]) -> list[float]:
        """Kilowatts; NaN where none is given."""
        given = {}
        for entry in filter(str.strip, (self.extracted or "").split(";")):
            case, _, power = entry.rpartition("=")
            case = case.strip() or cases[-1]
            if case not in cases:
                raise TidewrightError(
                    f"extracted names '{case}', which is no case. They are: {', '.join(cases)}."
                )
            given[case] = Field("each power in extracted", "").convert(power)
        return [given.get(case, math.nan) for case in cases]


def obstacle(deployment: Deployment) -> str | None:
    if deployment.instrument.kind == "point":
        return f"{deployment.name} is a point meter. Start with a profiler's drifts, then add it."
    return _drift_obstacle(deployment)


def _drift_obstacle(deployment: Deployment) -> str | None:
    if (reason := survey_obstacle(deployment)) or is_located(deployment):
        return reason
    return (
        f"{deployment.name} has no positions, and bottom track alone cannot place it against the "
        "turbine. Add its GPS log, or give the latitude and longitude at which it began."
    )


def companion_obstacle(deployment: Deployment) -> str | None:
    role, name = role_of(deployment), deployment.name
    if role == "gauge" and not _PRESSURES & deployment.variables:
        return f"{name} has neither currents nor a water level."
    if role == "station" and None in (deployment.latitude, deployment.longitude):
        return f"{name} has no position. Give its latitude and longitude, or a GPS log."
    if role == "station" and not deployment.levels and deployment.situation.sensor_depth is None:
        return f"{name} has no depth. Give its draft or mount_height."
    return _drift_obstacle(deployment) if role == "case" else None


def role_of(deployment: Deployment) -> Role:
    """The part that a deployment plays, unless it is the first, which is always a case."""
    instrument, setup = deployment.instrument, deployment.setup
    if not instrument.measures_currents:
        return "gauge"
    if instrument.kind == "point":
        return "station" if deployment.interval <= _SLOWEST_STATION else "reference"
    # A drifter whose GPS log was forgotten must be refused, not taken for a mooring.
    stays_put = setup.velocity_reference == "fixed" or setup.mount_height is not None
    afloat = instrument.beams and not deployment.situation.looks_up and not stays_put
    return "case" if deployment.situation.moving or afloat else "reference"
