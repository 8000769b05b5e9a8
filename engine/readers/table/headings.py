"""What a column's heading says: its role, unit and level."""

import dataclasses
import functools
import re
import unicodedata

from .numbers import plain
from .units import DISCHARGE, LENGTH, POWER, QUANTITIES, VELOCITY, Unit, find_unit, unit_within


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


CURRENT_ROLES = ("east", "north", "up", "speed", "direction")
TIME_PARTS = ("year", "month", "day", "hour", "minute", "second")
TIME_ROLES = ("time", "date", *TIME_PARTS)

# The first role that fits wins. A + joins words that must all be there.
_NAMES = {
    "zone": "timezone time+zone tz",
    "time": "time datetime timestamp datenum mtime epoch mjd zeit uhrzeit heure hora tid tijd "
    "zeitstempel datetimes times",
    "date": "date dates fecha dato",
    "latitude": "latitude lat breite latitud",
    "longitude": "longitude lon long lng longitud",
    "sound_speed": "sound soundspeed sos",
    "battery": "battery batt voltage",
    "discharge": "discharge streamflow flow+rate abfluss caudal",
    "power": "power leistung puissance",
    "air_pressure": "barometer barometric baro barom air+pressure air+pres atmospheric "
    "atm+pressure",
    "absolute_pressure": "abs+pres abs+pressure absolute+pressure",
    "pressure": "pressure pres press druck pression",
    "temperature": "temperature temp temperatur temperatura wtmp",
    "conductivity": "conductivity cond cndc",
    "salinity": "salinity sal psal",
    "density": "density",
    "course": "course cog",
    "direction": "direction dir drxn richtung direccion retning cdir hcdt",
    "heading": "heading hdg",
    "pitch": "pitch",
    "roll": "roll",
    "east": "east eastward eastwards eas ucur ewct uvel veast ost zonal",
    "north": "north northward northwards nor vcur nsct vvel vnorth nord meridional",
    "up": "up upward upwards vertical vert ver wcur wvel",
    "speed": "speed spd magnitude sog geschwindigkeit vitesse velocidad cspd hcsp",
    "sea_level": "sea+level water+level sealevel waterlevel wl ssh slev tide tide+height "
    "tidal+height surface+height surface+elevation water+elevation gage+height gauge+height "
    "zeta wasserstand pegel niveau nivel",
    "sensor_depth": "sensor+depth instrument+depth transducer+depth",
    "altimeter_range": "altimeter",
    "depth": "depth depths dep tiefe profondeur profundidad",
    "height": "height heights hab mab",
    "range": "range ranges bin+distance cell+distance bindist",
    "bin": "bin bins cell cells layer",
    "elevation": "elevation elev eta stage",
}
# These mean something only where they are the whole name.
_WHOLE_NAMES = {
    "time": "t utc gmt dt",
    "date": "datum",
    "year": "year yr yyyy yy jahr",
    "month": "month mon mo monat",
    "day": "day dd dy tag",
    "hour": "hour hr hh stunde",
    "minute": "minute min mn mi",
    "second": "second sec ss",
    "east": "u ve ue ua ubar",
    "north": "v vn un va vbar",
    "up": "w vu",
    "speed": "mag",
    "level": "z level levels",
    "elevation": "h verified observed",
    "status": "status state available availability running online",
    "fix": "valid fix fixtype validity",
}
_FILLER = _words(
    "current currents cur curr water sea flow velocity vel component comp of the at in from to "
    "toward towards true magnetic mag mean avg average averaged horizontal adcp adv above below "
    "surface seabed bed bottom floor transducer number no num index gps utc gmt local deg degrees "
    "measured value type quality"
)
STATISTIC_WORDS = _words(
    "std stdev stddev sd sigma dev deviation err error errors uncertainty variance var rms star "
    "stress shear amplitude correlation snr echo size accel acceleration"
)
# Words that make a column something else: a statistic, a flag, or not the water's.
_OTHER = STATISTIC_WORDS | _words(
    "qc qa flag flags qartod status count max min maximum minimum wind winds gust wave waves swell "
    "ship boat vessel platform bt track residual anomaly prime amp corr ambiguity specific rotor "
    "generator shaft rpm amps"
)
_POWER_WORDS = _words(
    "p pel pe power output generation generated generator gen export exported production active "
    "real el elec electric electrical net grid turbine shaft rotor mean avg average"
)
VAGUE = 3
"""The doubt in a heading such as 'Velocity', which may hold a speed, a component or a beam."""
_OF_A_TURBINE = _words("turbine operating operation operational")
_ODD_UNITS = _words("in inch inches km fathoms counts mmhg inhg mpa atm")
_BRACKETS = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")
_LENGTHS = "|".join(sorted(LENGTH, key=len, reverse=True))
_DISTANCE = re.compile(
    rf"((?:(?<=[\s(=_])-)?\d+(?:[.,p_]\d+)?)[ _]?({_LENGTHS})(?![a-z/]|[ _.]?s(?:ec)?(?![a-z]))"
)


@dataclasses.dataclass(frozen=True)
class Heading:
    role: str | None = None
    doubt: int = 0
    """How many of its words are unexplained. The least doubtful column gets a role."""
    unit: Unit | None = None
    odd_unit: str = ""
    """What looks like a unit, but is none that suits the role."""
    distance: float | None = None
    """The level in metres, for a column of one level of a profile."""
    number: float | None = None
    """A bare number in the name, such as that of a cell."""
    levels: str | None = None
    """'depth', 'height', 'range' or 'bin', where the name says what its level is."""
    words: frozenset[str] = frozenset()


@functools.lru_cache(maxsize=8192)
def read_heading(name: str, role: str | None = None) -> Heading:
    """What `name` says, of its own accord or given that the column has `role`."""
    text = plain(name[:200]).lstrip("#% ")
    if role is None and re.fullmatch(r"n ?/ ?s|e ?/ ?w|ns|ew", text.lower()):
        return Heading("north_south" if text[0] in "nN" else "east_west")
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z]{2}|[UVW]\b|UTC|GMT)", " ", text).lower()
    text = "".join(c for c in unicodedata.normalize("NFD", text) if not unicodedata.combining(c))
    doubt = 0
    if role is None:
        role, doubt = _role(text)
    words = frozenset(
        re.findall("[a-z]+", re.sub(r"from[ _](\w+[ _])?n(orth)?(?![a-z])", "", text))
    )
    quantity = QUANTITIES.get("sea_level" if role == "elevation" else role or "")
    if quantity is None:
        return Heading(role, doubt, words=words)

    distance = number = None
    if role in CURRENT_ROLES and (match := _DISTANCE.search(text)):
        distance = float(re.sub("[,p_]", ".", match[1])) * LENGTH[match[2]].scale
        text = f"{text[: match.start()]} {text[match.end() :]}"
    unit, rest = unit_within(text, quantity.units)
    numbered = role in (*CURRENT_ROLES, "depth", "height", "range")
    if numbered and (match := re.search(r"\d+(?:\.\d+)?", rest)):
        number = float(match[0])
    odd_unit = "" if unit else _odd_unit(text, role)
    return Heading(role, doubt, unit, odd_unit, distance, number, _levels(words), words)


def _role(text: str) -> tuple[str | None, int]:
    # 'mm' may be a month or a minute; its place among the columns tells which.
    if _BRACKETS.sub("", text).strip() == "mm":
        return "month", 0
    outside = _BRACKETS.sub(" ", text)
    unit, rest = unit_within(text, DISCHARGE) if re.match(r"q|flow|river", text) else (None, "")
    if unit and set(re.findall("[a-z]+", rest)) <= {"q", "flow", "river", "mean"}:
        return "discharge", 1
    found = _role_of_words(outside)
    if found[0] is None and (doubt := _doubt_of_power(text)):
        return "power", doubt
    inside = set(re.findall("[a-z]+", " ".join(_BRACKETS.findall(text))))
    # Brackets may hold part of the name, as in 'Velocity (north)'.
    if found[0] in (None, "speed") and set(re.findall("[a-z]+", outside)) <= _FILLER:
        whole = _role_of_words(re.sub(r"[()\[\]]", " ", text))
        found = whole if whole[0] in CURRENT_ROLES or found[0] is None else found
    is_electric = found[0] == "speed" and inside in ({"a"}, {"ma"})
    if is_electric or (found[0] in ("north", "up") and inside in ({"v"}, {"volts"})):
        return None, 0
    if found[0] not in TIME_ROLES and inside & (_OTHER - {"min", "max"}):
        return None, 0
    return found


def _doubt_of_power(text: str) -> int:
    """For a heading such as 'Output (kW)' or 'P_el [W]', which its unit explains; else 0."""
    unit, rest = unit_within(text, POWER)
    words = set(re.findall("[a-z]+", rest))
    # A bare W is the upward velocity.
    if unit is None or not words <= _POWER_WORDS or (unit.name == "W" and not words):
        return 0
    return 2 + bool(words & {"shaft", "rotor"})


def _role_of_words(text: str) -> tuple[str | None, int]:
    bare = _DISTANCE.sub(" ", text)
    bare = unit_within(bare, VELOCITY)[1]
    # 'Degrees from north' and 'degrees east' say how an angle is measured.
    bare = re.sub(r"(from|true|magnetic|degrees?|deg)[ _](north|east)", " ", bare)
    words = set(re.findall(r"[^\W\d_]+", bare))
    if words & {"status", "state", "availability"} and words & _OF_A_TURBINE:
        return "status", 0
    core = words - _FILLER - LENGTH.keys() - {"depth", "height", "bin", "cell", "layer"} or words
    if len(core - {"z", "d", "h"}) == 1:
        core = core - {"z", "d", "h"}
    if core in ({"e"}, {"n"}) and words & {"velocity", "vel", "current"}:
        return ("east" if "e" in core else "north"), 0
    for role, names in _WHOLE_NAMES.items():
        named = words if role in TIME_ROLES or role in ("level", "elevation") else core
        named = named - LENGTH.keys()
        if len(named) == 1 and named <= set(names.split()):
            return role, int(role in ("level", "elevation") or "datum" in named)
    if words & _OTHER:
        return None, 0
    for role, names in _NAMES.items():
        for name in names.split():
            needed = set(name.split("+"))
            if needed <= words:
                return _refine(role, words), len(words - needed - _FILLER - _unit_words(role))
    if words & {"velocity", "vel", "current"} and words <= _FILLER:
        return "speed", VAGUE
    return None, 0


def _refine(role: str, words: set[str]) -> str | None:
    if role == "temperature" and words & {"air", "internal", "battery"}:
        return None
    if role == "power" and words & {"density", "reactive", "apparent", "factor", "coefficient"}:
        return None
    # The depth of the water is not that of a measurement.
    whole_column = words & {"water", "bottom", "total", "bed", "seabed"}
    if role in ("depth", "range") and whole_column and not words & {"below", "above", "from"}:
        return None
    return role


def _unit_words(role: str) -> set[str]:
    words = {*LENGTH, "date", "depth", "height", "bin", "cell", "layer"}
    return words | QUANTITIES[role].units.keys() if role in QUANTITIES else words


def _odd_unit(text: str, role: str | None) -> str:
    for bracket in _BRACKETS.findall(text):
        inside = bracket[1:-1].strip()
        words = set(re.findall("[a-z]+", inside))
        if role in ("east", "north", "up", "speed") and find_unit(inside, LENGTH):
            return str(inside)
        if words & _ODD_UNITS:
            return str(inside)
        if "/" in inside and " " not in inside and role not in ("latitude", "longitude"):
            return str(inside)
    return ""


def _levels(words: frozenset[str]) -> str | None:
    if words & {"height", "hab", "mab"} or ("above" in words and "transducer" not in words):
        return "height"
    if "depth" in words or {"below", "surface"} <= words:
        return "depth"
    if words & {"range", "transducer"}:
        return "range"
    return "bin" if words & {"bin", "cell", "layer"} else None
