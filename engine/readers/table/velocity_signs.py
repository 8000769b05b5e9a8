"""Whether a name, or a series of values, looks like the water's velocity."""

import re

import numpy as np

from .headings import STATISTIC_WORDS, read_heading
from .units import VELOCITY, unit_within

_NOT_THE_WATER = {"wind", "winds", "gust", "wave", "waves", "swell", "air", "ice", "stokes"}
_NOT_THE_WATER |= {"ship", "boat", "vessel", "platform", "gps", "sog", "sound", "ambiguity"}
_NOT_THE_WATER |= {"rotor", "generator", "shaft", "rpm", "amps", "wspd", "gst"}
_FLAG_WORDS = {"qc", "qa", "flag", "flags", "qartod", "quality", "status", "count", "corr", "amp"}
_OTHER_QUANTITIES = {"predicted", "prediction", "pred", "surge", "residual", "tilt", "id", "index"}
_VELOCITY_WORD = re.compile(
    r"[uvwenxyz]?vel(oc\w*|[uvwenxyz]|east|north|up)?|\w*velocit\w+|\w*speeds?|spd|currents?|"
    r"[uvw]?cur|[uv][xyzen]?|uvw?|enu|(east|north)(ward)?|\w*mpersec"
)
# These spell a speed, but more often milliseconds, millisiemens and kilonewtons.
_DOUBTFUL_UNITS = re.compile(r"(?<![a-z/])(ms|msec|kn)(?![a-z-])")
_MOST_COMPONENTS = 5
_FEWEST_VALUES = 8
# 7 m/s, in the smallest unit that tables use.
_FASTEST_WRITTEN = 7000


def named_like_velocity(name: str, values: np.ndarray | None = None) -> bool:
    """Not if the name says that it is a statistic, or the wind's or the boat's.

    A name such as u_qc may be a flag or the checked current, which some `values` tell apart.
    """
    heading = read_heading(name)
    if names_something_else(name) or heading.odd_unit:
        return False
    if heading.role:
        return heading.role in ("east", "north", "up", "speed")
    if unit_within(_DOUBTFUL_UNITS.sub("", name.lower()), VELOCITY)[0]:
        return True
    bare, _, bracket = name.replace("[", "(").partition("(")
    if bracket.strip(")] ").lower() in ("a", "ma", "v", "mv", "m", "deg"):
        return False
    if heading.words & _FLAG_WORDS and (values is None or not (values % 1 > 0).any()):
        return False
    return any(map(_VELOCITY_WORD.fullmatch, read_heading(bare).words))


def names_something_else(name: str) -> bool:
    return bool(read_heading(name).words & (_NOT_THE_WATER | STATISTIC_WORDS))


def component_number(name: str) -> float | None:
    """The 3 of u3, which may count components. That of EPIC's u_1205 does not."""
    number = read_heading(name).number
    return number if number is not None and number <= _MOST_COMPONENTS else None


def numbered_apart(name: str, partner: str) -> bool:
    """Whether `name` has a number that its partner lacks, as u3 beside north."""
    return component_number(name) not in (None, component_number(partner))


def is_unexplained(name: str) -> bool:
    """Whether nothing in a name says what it holds."""
    heading = read_heading(name)
    explained = _NOT_THE_WATER | STATISTIC_WORDS | _FLAG_WORDS | _OTHER_QUANTITIES
    return not (heading.role or heading.words & explained or re.search(r"[(\[]", name))


def like_component(values: np.ndarray) -> bool:
    """Measured values that reverse, as a tidal current does."""
    good = _measured(values)
    return bool(len(good) and min(np.mean(good > 0), np.mean(good < 0)) > 0.1)


def like_speed(values: np.ndarray) -> bool:
    good = _measured(values)
    return bool(len(good) and good.min() >= 0 and good.max() > 3 * good.min())


def like_direction(values: np.ndarray) -> bool:
    good = values[(values >= 0) & (values <= 360)]
    steps = np.diff(good)
    turns = (steps > 0).any() and (steps < 0).any()
    bearings = len(good) >= max(_FEWEST_VALUES, 0.9 * np.isfinite(values).sum())
    return bool(bearings and turns and good.max() > 180 and np.ptp(good) > 120)


def _measured(values: np.ndarray) -> np.ndarray:
    """Those of a current's size; none if they are codes or a count."""
    good = values[np.abs(values) < _FASTEST_WRITTEN]
    steps = np.diff(good)
    varied = len(np.unique(good)) >= _FEWEST_VALUES and (steps > 0).any() and (steps < 0).any()
    return good if varied and 2 * len(good) > np.isfinite(values).sum() else good[:0]
