"""The import keys of a netCDF file."""

import dataclasses

from ...core.settings import Settings, setting
from ..conventions import Conventions, detected


@dataclasses.dataclass(frozen=True)
class _Variables(Settings):
    time: str | None = detected("Time", "The variable of times.")
    east: str | None = detected("East velocity", "The variable of eastward velocity.")
    north: str | None = detected("North velocity", "The variable of northward velocity.")
    up: str | None = detected("Up velocity", "The variable of upward velocity.")
    speed: str | None = detected("Speed", "The variable of the current's speed.")
    direction: str | None = detected("Direction", "The variable of the current's direction.")
    depth: str | None = detected("Depth", "The variable of the cells' depths below the surface.")
    height: str | None = detected("Height", "The variable of the cells' heights above the seabed.")
    range: str | None = detected("Range", "The variable of the cells' distances from the head.")
    sea_level: str | None = detected("Sea level", "The variable of sea level.")


@dataclasses.dataclass(frozen=True)
class NetcdfOptions(Conventions, _Variables):
    ignore: str | None = setting(
        None, "Variables to ignore", "Names, with commas between them.", unset="none"
    )
    station: str | None = detected(
        "Station",
        "For a ragged array: the numbers, from 1 and with commas between them, of the stations or "
        "instruments to read.",
    )
    use_flags: bool | None = setting(
        None,
        "Use the file's flags",
        "Read values that the file flags as bad as missing.",
        unset="yes, unless exported without QC",
    )
    motion_removed: bool | None = detected(
        "Motion already removed",
        "For a file saved by dolfyn: whether the platform's velocity was taken out before saving.",
    )


VARIABLE_KEYS = tuple(_Variables.key_names())
"""The keys that name a variable, each for the role of the same name."""
