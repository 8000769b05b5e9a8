"""The settings of a river's yield, and which deployments it applies to."""

import dataclasses
import re
from collections.abc import Mapping
from typing import Any, Literal

from ...core.errors import TidewrightError
from ...core.settings import LinkedSettings, setting
from ...records.deployment import Deployment
from ..shared.turbines.settings import TurbineSettings, has_no_curve

USUAL_DIAMETER = 2.0
"""Metres: a rotor that can hang from a barge."""
MONTHS = (
    *("January", "February", "March", "April", "May", "June"),
    *("July", "August", "September", "October", "November", "December"),
)
_FILE_NAME = re.compile(r".*\.(csv|tsv|txt|dat)", re.IGNORECASE)


def _is_measured(values: Mapping[str, Any]) -> bool:
    return not (values["rating"] or values["rating_file"])


def _is_from_sections(values: Mapping[str, Any]) -> bool:
    return bool(values["sections"])


def _place(label: str, help: str, unit: str, least: float, most: float, matters: Any) -> Any:
    return setting(None, label, help, unit=unit, minimum=least, maximum=most, matters=matters)


@dataclasses.dataclass(frozen=True)
class RatingSettings(LinkedSettings):
    rating: str | None = setting(
        None,
        "Rating",
        "The speed at the turbine against the gauge's discharge, as m³/s:m/s pairs such as "
        "500:1.0, 1200:1.8, 2900:2.9. A section's mean speed is not the speed at the turbine.",
        unset="none",
        matters=lambda values: (
            values["rating"] or not (values["rating_file"] or values["sections"])
        ),
    )
    rating_file: str | None = setting(
        None,
        "Rating file",
        "The same, as a CSV file with columns of discharge and speed.",
        unset="none",
        is_file=True,
        matters=lambda values: (
            values["rating_file"] or not (values["rating"] or values["sections"])
        ),
    )
    sections: str | None = setting(
        None,
        "Rating from sections",
        "All Section results, or the names of some with semicolons between them. Each survey in "
        "them gives a pair, from its flow at the turbine's place.",
        unset="none",
        result_of="section",
        several=True,
        matters=lambda values: values["sections"] or _is_measured(values),
    )
    latitude: float | None = _place(
        "Turbine's latitude", "Places it on each section.", "°N", -90, 90, _is_from_sections
    )
    longitude: float | None = _place(
        "Turbine's longitude", "Places it on each section.", "°E", -180, 360, _is_from_sections
    )
    distance: float | None = _place(
        "Distance along the line",
        "From the left end of each section's line to the turbine, where there is no position.",
        *("m", 0, 500_000, _is_from_sections),
    )
    hub_depth: float | None = _place(
        "Hub depth",
        "Below the surface, for a turbine that floats. Sections or a mooring are read there.",
        *("m", 0, 500, _is_measured),
    )
    hub_height: float | None = _place(
        "Hub height",
        "Above the bed, for a turbine that stands on it. Sections or a mooring are read there.",
        *("m", 0, 500, _is_measured),
    )
    rating_fit: Literal["auto", "quadratic", "power law", "straight lines"] = setting(
        "auto",
        "Fit of the rating",
        "Automatic is the quadratic, unless it turns over or misses pairs that another follows.",
    )


@dataclasses.dataclass(frozen=True)
class RiverYieldSettings(TurbineSettings, RatingSettings):
    diameter: float | None = setting(  # type: ignore[assignment]
        None,
        "Diameter",
        "Of a rotor. A power curve needs none, but is checked against it. Without a curve, 2 m.",
        unit="m",
        minimum=0.1,
        maximum=100,
        unset="automatic",
    )
    curve_fit: Literal["straight lines", "quadratic"] = setting(
        "straight lines",
        "Fit of the power curve",
        "The quadratic gives no power outside the curve's speeds. It is for comparing with "
        "studies that fit one.",
        matters=lambda values: not has_no_curve(values),
    )
    density: float = setting(
        1000.0,
        "Water density",
        "Fresh water is 1000.",
        unit="kg/m³",
        minimum=990,
        maximum=1050,
        matters=has_no_curve,
    )
    idle_months: str | None = setting(
        None,
        "Idle months",
        "When the turbine makes nothing, as for ice: Nov-Apr, or 11, 12, 1.",
        unset="none",
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        for key in "rating", "curve":
            if _FILE_NAME.fullmatch(text := getattr(self, key) or ""):
                object.__setattr__(self, f"{key}_file", text)
                object.__setattr__(self, key, None)
        if self.hub_depth is not None and self.hub_height is not None:
            raise TidewrightError("The hub has two levels. Clear either hub_depth or hub_height.")
        if len(self.idle()) == len(MONTHS):
            raise TidewrightError("idle_months names the whole year. Leave some months to run in.")

    def idle(self) -> list[int]:
        """The idle months, from 1."""
        months: set[int] = set()
        for part in filter(str.strip, re.split("[,;]", self.idle_months or "")):
            ends = [_month(word) for word in re.split(r"[-–]|\bto\b", part, maxsplit=1)]
            months |= {(ends[0] + n - 1) % 12 + 1 for n in range((ends[-1] - ends[0]) % 12 + 1)}
        return sorted(months)


def _month(word: str) -> int:
    word = word.strip().lower()
    for number, name in enumerate(MONTHS, 1):
        if word.lstrip("0") == str(number) or (len(word) >= 3 and name.lower().startswith(word)):
            return number
    raise TidewrightError(f"idle_months must be months such as Nov-Apr or 11, 12, 1, not '{word}'.")


def needs_discharge(deployment: Deployment) -> str | None:
    if "discharge" in deployment.variables:
        return None
    return (
        f"A river's yield needs a gauge's record of discharge, and {deployment.name} has none. "
        "Import a table with a column headed 'discharge (m3/s)'."
    )


def needs_mooring(deployment: Deployment) -> str | None:
    if not deployment.instrument.measures_currents:
        return f"A rating needs currents, and {deployment.name} has none."
    if deployment.situation.moving:
        return (
            f"{deployment.name} is a survey, and no mooring. Run Section on it, and name that "
            "result under “Rating from sections”."
        )
    return None
