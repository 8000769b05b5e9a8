"""Which variable of a CF file holds what, and in which unit."""

import re
from collections.abc import Iterable

import numpy as np

from ...core.errors import NeedsAnswer, TidewrightError
from ..conventions import ask_unit, direction_assumed
from ..notes import Notes
from ..table.headings import CURRENT_ROLES, read_heading
from ..table.units import QUANTITIES, Unit, find_unit
from ..table.velocity_signs import component_number
from .file import File, Variable
from .flags import holds_flags
from .options import NetcdfOptions
from .times import Clock, counts_time

_STANDARD_NAMES = {
    "east": r"(surface_|barotropic_)?eastward_(sea_)?water_velocity",
    "north": r"(surface_|barotropic_)?northward_(sea_)?water_velocity",
    "up": r"upward_(sea_)?water_velocity",
    "speed": r"sea_water_speed",
    "direction": r"direction_of_sea_water_velocity|sea_water_(velocity_)?(to|from)_direction",
    "sea_level": r"(sea|water)_surface_(height|elevation)(_above_\w+)?",
    "pressure": r"sea_water_pressure_due_to_sea_water",
    "absolute_pressure": r"sea_water_pressure",
    "temperature": r"sea_water_temperature",
    "conductivity": r"sea_water_electrical_conductivity",
    "salinity": r"sea_water_(practical_)?salinity",
    "density": r"sea_water_density",
    "sound_speed": r"speed_of_sound_in_sea_water",
    "heading": r"platform_(orientation|yaw(_angle)?)",
    "pitch": r"platform_pitch(_angle)?",
    "roll": r"platform_roll(_angle)?",
    "latitude": r"latitude",
    "longitude": r"longitude",
}
SENSOR_ROLES = tuple(role for role in _STANDARD_NAMES if role not in CURRENT_ROLES)
_NOT_OF_THE_WATER = re.compile(r"(?<![a-z])(wind|wave|air|ship|vessel|beam|stokes|ice)(?![a-z])")
_GREATEST_DOUBT = 1
_SPELLINGS = (
    (r"sec(ond)?s?\s*(\^|\*\*)?-1", "s-1"),
    (r"^degrees?[_ ]?(north|east|true|magnetic|[net])$|^arc_?degree$", "degree"),
    (r"^0\.001$|^pp?su$", "1"),
    (r"^degrees?_?k$|^deg_?k$", "kelvin"),
)


def find(
    file: File, role: str, options: NetcdfOptions, among: Iterable[Variable]
) -> Variable | None:
    """The variable that a key names, else by standard name, else by what it is called."""
    if (given := getattr(options, role, None)) is not None:
        return named(file, role, given)
    ranked = [(rank, item) for item in among if (rank := _rank(item, role)) is not None]
    best = min((rank for rank, _ in ranked), default=None)
    found = [item for rank, item in ranked if rank == best]
    if len(found) > 1 and role in options.key_names():
        raise NeedsAnswer(
            f"Several variables of {file.name} could be {role.replace('_', ' ')}.",
            role,
            {item.name: item.label for item in found[:12]},
        )
    return found[0] if found else None


def find_clock(file: File, options: NetcdfOptions, currents: list[Variable], notes: Notes) -> Clock:
    found = [v for v in file.variables.values() if counts_time(v) and len(v.dims) <= 1]
    if options.time:
        found = [named(file, "time", options.time)]
    if currents:
        found = [item for item in found if item.dims <= currents[0].dims]
    if not found or len(found[0].dims) > 1:
        raise TidewrightError(
            f"{file.name} has no times for its measurements. It needs a variable with units "
            f"such as 'seconds since 1970-01-01'. It has: {listed(file)}."
        )

    def rank(item: Variable) -> tuple[bool, ...]:
        is_named = item.own_name.lower() == "time" or item.text("standard_name") == "time"
        return bool(item.dims), not item.group, is_named, item.name in item.sizes

    best = [item for item in found if rank(item) == max(map(rank, found))]
    if len(best) > 1:
        choices = {item.name: item.label for item in best}
        raise NeedsAnswer(f"{file.name} has several variables of times.", "time", choices)
    dim = next(iter(best[0].dims or best[0].sizes), "time")
    return Clock(file, best[0], dim, notes)


def direction_turn(direction: Variable, options: NetcdfOptions, notes: Notes) -> float:
    """The degrees to add for the bearing toward which the water flows."""
    names = (direction.text("standard_name"), direction.name, direction.text("long_name"))
    words = " ".join(names).lower().replace("_", " ")
    words = re.sub(r"from (true |magnetic )?north", "", words)
    sense = options.direction_sense or ("from" if "from" in words.split() else "toward")
    if not (options.direction_sense or names[0] or re.search(r"\b(to|from\b)", words)):
        notes.add(direction_assumed(f"'{direction.name}'"))
    return 180.0 if sense == "from" else 0.0


def named(file: File, key: str, name: str) -> Variable:
    if name not in file.variables:
        raise TidewrightError(
            f"{file.name} has no numeric variable '{name}' to take as {key}. It has: "
            f"{listed(file)}."
        )
    return file.variables[name]


def could_be(variable: Variable, role: str) -> bool:
    return _rank(variable, role) is not None


def listed(file: File) -> str:
    return ", ".join(list(file.variables)[:30]) + ", …" * (len(file.variables) > 30) or "none"


def unit_of(variable: Variable, role: str, options: NetcdfOptions) -> Unit | None:
    """None if it is unknown and no key could say; otherwise an unknown unit is asked for."""
    quantity = QUANTITIES[role]
    stated = variable.text("units")
    text = getattr(options, quantity.key, None) or stated.lower()
    if not text and role in ("latitude", "longitude", "salinity"):
        return quantity.default
    unit = _spelt(text, role)
    if unit or quantity.key not in options.key_names():
        return unit
    has = f"the unknown unit '{stated[:40]}'" if stated else "no unit"
    raise ask_unit(options, quantity.key, f"'{variable.name}' in {variable.file_name} has {has}.")


def stated_unit(variable: Variable, role: str) -> Unit | None:
    return _spelt(variable.text("units").lower(), role)


def _spelt(text: str, role: str) -> Unit | None:
    for pattern, plain in _SPELLINGS:
        text = re.sub(pattern, plain, text)
    return find_unit(text, QUANTITIES[role].units)


def in_unit(values: np.ndarray, unit: Unit) -> np.ndarray:
    return values * unit.scale + unit.offset


def _rank(variable: Variable, role: str) -> tuple[int, int, int] | None:
    """The lower the better: the root before a group, a standard name before a name, and a profile
    before its mean."""
    rank = None if variable.whole else _rank_by_names(variable, role)
    if rank is None or holds_flags(variable):
        return None
    return bool(variable.group), rank, -len(variable.dims)


def _rank_by_names(variable: Variable, role: str) -> int | None:
    standard = variable.text("standard_name").lower()
    if re.fullmatch(_STANDARD_NAMES[role], standard):
        return 0
    label = variable.text("long_name")
    # A name may be loose, but a standard name with a modifier or another meaning is not.
    if standard and (" " in standard or read_heading(standard).role != role):
        return None
    if _NOT_OF_THE_WATER.search(f"{variable.own_name} {label} {standard}".lower()):
        return None
    if re.search(r"qc|flag|quality|std|err|predict", f"{variable.own_name} {label}", re.I):
        return None
    for rank, text in enumerate((variable.own_name, label)):
        heading = read_heading(text)
        found = "sea_level" if heading.role == "elevation" and "elev" in text else heading.role
        if found == role and heading.doubt <= _GREATEST_DOUBT:
            return 2 * (1 + 2 * rank + heading.doubt) + (component_number(text) is not None)
    return None
