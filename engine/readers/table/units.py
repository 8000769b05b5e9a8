"""The units that tables use, and their factors to those of the schema."""

import math
import re
from typing import NamedTuple

from .numbers import plain


class Unit(NamedTuple):
    name: str
    scale: float = 1.0
    offset: float = 0.0


def _family(*units: tuple[Unit, str]) -> dict[str, Unit]:
    """Units by each of their spellings. The first is the schema's."""
    return {word: unit for unit, words in units for word in (unit.name.lower(), *words.split())}


def _per_second(symbol: str, *names: str) -> str:
    endings = ("s-1", "/sec", "sec-1", "ps", "/second", "persecond", "persec", "pers", "/s", "sec")
    return " ".join([symbol + "s"] + [stem + end for stem in (symbol, *names) for end in endings])


def _metres(prefix: str) -> list[str]:
    return [prefix + word for word in ("metre", "metres", "meter", "meters")]


VELOCITY = _family(
    (Unit("m/s"), _per_second("m", *_metres(""))),
    (Unit("cm/s", 0.01), _per_second("cm", *_metres("centi"))),
    (Unit("mm/s", 0.001), _per_second("mm", *_metres("milli"))),
    (Unit("knots", 1852 / 3600), "knot kn kt kts knt knts"),
    (Unit("ft/s", 0.3048), _per_second("ft", "feet") + " fps"),
    (Unit("km/h", 1 / 3.6), "kmh kph kmh-1 km/hr"),
    (Unit("mph", 0.44704), "mi/h"),
)
LENGTH = _family(
    (Unit("m"), " ".join(_metres("")) + " mab"),
    (Unit("cm", 0.01), " ".join(_metres("centi"))),
    (Unit("mm", 0.001), " ".join(_metres("milli"))),
    (Unit("ft", 0.3048), "feet foot"),
)
PRESSURE = _family(
    (Unit("dbar"), "db dbars decibar decibars"),
    (Unit("bar", 10), "bars"),
    (Unit("hPa", 0.01), "mbar mb millibar millibars"),
    (Unit("kPa", 0.1), ""),
    (Unit("Pa", 1e-4), "pascal"),
    (Unit("psi", 0.6894757293), "psia psig"),
)
TEMPERATURE = _family(
    (Unit("degC"), "c °c oc celsius degreec degreesc degreecelsius degreescelsius ° deg"),
    (Unit("degF", 5 / 9, -160 / 9), "f °f of fahrenheit degreef degreesf"),
    (Unit("K", 1, -273.15), "kelvin"),
)
CONDUCTIVITY = _family(
    (Unit("S/m"), "sm-1"), (Unit("mS/cm", 0.1), "mscm-1"), (Unit("uS/cm", 1e-4), "uscm-1")
)
DISCHARGE = _family(
    (Unit("m3/s"), _per_second("m3", *_metres("cubic")) + " cumec cumecs"),
    (Unit("ft3/s", 0.3048**3), _per_second("ft3", "cubicfeet") + " cfs cusec cusecs"),
    (Unit("L/s", 0.001), "ls-1 l/sec litrespersecond literspersecond"),
)
POWER = _family(
    (Unit("kW"), "kilowatt kilowatts kwe"),
    (Unit("W", 0.001), "watt watts"),
    (Unit("MW", 1000), "megawatt megawatts mwe"),
)
ANGLE = _family(
    (Unit("deg"), "° degree degrees degs degt degm °t °m degtrue"),
    (Unit("rad", 180 / math.pi), "radian radians"),
)


class Quantity(NamedTuple):
    units: dict[str, Unit]
    key: str = ""
    """The import key that sets its unit."""
    low: float = -math.inf
    high: float = math.inf
    """The limits of what is possible, in the schema's unit."""

    @property
    def default(self) -> Unit:
        return next(iter(self.units.values()))


_DISTANCE = Quantity(LENGTH, "depth_unit", -11000, 11000)
QUANTITIES = {
    **dict.fromkeys(("east", "north", "up", "speed"), Quantity(VELOCITY, "velocity_unit")),
    **dict.fromkeys(("depth", "height", "range", "level"), _DISTANCE),
    **dict.fromkeys(("sensor_depth", "altimeter_range"), _DISTANCE),
    **dict.fromkeys(("heading", "pitch", "roll", "course"), Quantity(ANGLE, "", -360, 360)),
    "direction": Quantity(ANGLE, "direction_unit", -180.01, 360.01),
    "sea_level": Quantity(LENGTH, "level_unit", -500, 6000),
    "pressure": Quantity(PRESSURE, "pressure_unit", -20, 12000),
    "absolute_pressure": Quantity(PRESSURE, "pressure_unit", 0, 12000),
    "air_pressure": Quantity(PRESSURE, "air_pressure_unit", 4, 12),
    "temperature": Quantity(TEMPERATURE, "temperature_unit", -60, 80),
    "conductivity": Quantity(CONDUCTIVITY, "conductivity_unit", -0.1, 30),
    "salinity": Quantity(_family((Unit("psu"), "1 ppt pss pss-78 pss78 ‰ 1e-3")), "", 0, 90),
    "density": Quantity(_family((Unit("kg/m3"), "kgm-3 kgm3")), "", 900, 1300),
    "sound_speed": Quantity(VELOCITY, "", 1300, 1800),
    "battery": Quantity(_family((Unit("V"), "volt volts vdc"), (Unit("mV", 1e-3), "")), "", 0, 90),
    "discharge": Quantity(DISCHARGE, "discharge_unit", -1e6, 1e6),
    "power": Quantity(POWER, "power_unit", -1e6, 1e6),
    "bin": Quantity(_family((Unit(""), "1 #")), "", 0, 9000),
    "latitude": Quantity(ANGLE, "", -90, 90),
    "longitude": Quantity(ANGLE, "", -180, 360),
}
"""What each numeric role measures."""


def find_unit(text: str, units: dict[str, Unit]) -> Unit | None:
    """The unit among `units` that `text` spells."""
    return units.get(re.sub(r"[\s_^*.·{}]", "", plain(text).lower().replace("μ", "u")))


def unit_within(text: str, units: dict[str, Unit]) -> tuple[Unit | None, str]:
    """The unit that some words of `text` spell, the longest first, and the text without them."""
    words = list(re.finditer(r"[^\s_,;:()\[\]]+", text))
    for length in (4, 3, 2, 1):
        for first in reversed(range(len(words) - length + 1)):
            start, end = words[first].start(), words[first + length - 1].end()
            if unit := find_unit(text[start:end], units):
                return unit, f"{text[:start]} {text[end:]}"
    return None, text
