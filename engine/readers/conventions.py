"""What a table or a netCDF file may leave unsaid: the import keys, questions and findings."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import Any, Literal

import numpy as np

from ..core.errors import NeedsAnswer
from ..core.findings import EVERYTHING, Finding, caution, info
from ..core.settings import Settings, setting
from .account import quoted

RangeFrom = Literal["transducer", "seabed", "surface"]
RANGE_FROM: dict[str, RangeFrom] = {"height": "seabed", "depth": "surface", "range": "transducer"}
# About 100 m: more than a fixed receiver or a short mooring wanders.
MOVING_DEGREES = 1e-3
# The fastest tidal races stay under this, in m/s, for nine tenths of the time.
FASTEST_CURRENT = 7.0

ATMOSPHERE_DBAR = 10.1325
# A depth in metres agrees with its pressure in decibars this well, whatever the density and the
# weather.
_DEPTH_SHARE, _DEPTH_METRES = 0.05, 1.0


def detected(label: str, help: str) -> Any:
    return setting(None, label, help, unset="detect")


@dataclasses.dataclass(frozen=True)
class Conventions(Settings):
    mapping: str | None = setting(
        None,
        "Saved mapping",
        "The name or the JSON file of a mapping, which gives these keys for a layout.",
        unset="none",
        is_file=True,
    )
    velocity_unit: Literal["m/s", "cm/s", "mm/s", "knots", "ft/s", "km/h", "mph"] | None = detected(
        "Velocity unit", "The unit of velocities and speeds."
    )
    level_unit: Literal["m", "cm", "mm", "ft"] | None = detected(
        "Sea level unit", "The unit of sea level."
    )
    depth_unit: Literal["m", "cm", "mm", "ft"] | None = detected(
        "Depth unit", "The unit of depths, heights and ranges."
    )
    direction_unit: Literal["deg", "rad"] | None = detected(
        "Direction unit", "The unit of the current's direction."
    )
    direction_sense: Literal["toward", "from"] | None = detected(
        "Directions are", "Whether a direction is where the water goes or where it comes from."
    )
    levels: Literal["depth", "height", "range"] | None = detected(
        "Levels are",
        "What a profile's levels measure, where the file does not say: depth below the surface, "
        "height above the seabed, or range from the transducer.",
    )
    first_cell: float | None = setting(
        None,
        "First cell",
        "The distance to the centre of cell 1, for a file that only numbers its cells.",
        unit="m",
        minimum=0,
        maximum=11000,
    )
    cell_size: float | None = setting(
        None,
        "Cell size",
        "The distance between cells, for a file that only numbers them.",
        unit="m",
        minimum=0.001,
        maximum=1000,
    )
    currents: bool | None = setting(
        None,
        "Read currents",
        "No leaves out all that looks like velocity, and asks nothing about it.",
        unset="yes",
    )


def is_placeholder(latitude: Any, longitude: Any) -> Any:
    """Whether a position is what loggers write for none: 0, 0, or off the globe as -999 is."""
    on_globe = (np.abs(latitude) <= 90) & (np.abs(longitude) <= 360)
    return ~on_globe | ((latitude == 0) & (longitude == 0))


def is_below_sensor(depth: float, sensor_depth: float) -> bool:
    """Whether a depth is too great to be that of the sensor, and so is the water's."""
    return bool(depth - sensor_depth > _DEPTH_METRES + _DEPTH_SHARE * depth)


def ask_unit(options: Settings, key: str, question: str) -> NeedsAnswer:
    field = next(field for field in options.fields() if field.key == key)
    return NeedsAnswer(question, key, {unit: f"values are in {unit}" for unit in field.choices})


def ask_for_currents(
    file: str, names: Sequence[str], key: str, choices: Mapping[str, str]
) -> NeedsAnswer:
    return NeedsAnswer(
        f"No currents were recognised in {file}, but {quoted(names)} may be velocity. To do "
        f"without them, set currents=no. Otherwise, which is {key}?",
        key,
        choices,
    )


def ask_of_odd_pair(file: str, name: str, role: str, choices: Mapping[str, str]) -> NeedsAnswer:
    question = f"In {file}, the number in '{name}' may count components. Which is {role}?"
    return NeedsAnswer(question, role, choices)


def ask_levels(file: str, name: str) -> NeedsAnswer:
    question = f"{file} does not say from where the levels in {name} are measured."
    meanings = {"depth": "below the surface", "height": "above the seabed"}
    return NeedsAnswer(question, "levels", meanings | {"range": "from the transducer"})


def direction_assumed(source: str) -> Finding:
    return info(
        "direction_sense_assumed",
        f"{source} was read as the bearing toward which the water flows. If it is where the "
        "water comes from, set direction_sense=from.",
    )


def magnetic_north(source: str) -> Finding:
    text = f"{source} refers to magnetic north."
    return caution(
        "declination_not_set", text, asks="declination", affects=("direction",)
    ).advising("Set declination.")


def looks_sideways() -> Finding:
    text = (
        "The instrument looks sideways. Its cells lie along a level line, so a mean over them is "
        "across the flow and not over the depth. No test rejects cells that reach a bank, the bed "
        "or the surface."
    )
    return info("looks_sideways", text, affects=EVERYTHING)


def taken_over_ground(file: str) -> Finding:
    return info(
        "motion_assumed_removed",
        f"The position in {file} changes. Its currents were taken to be over the ground, with "
        "the platform's motion already removed.",
    )
