"""How many digits a number needs to be read truly."""

import math
from collections.abc import Sequence

import numpy as np

Numbers = Sequence[float] | np.ndarray

_LEVEL_ERROR = 0.05
"""Rounding may move a level by this share of the step to its neighbour."""
_MOST_LEVEL_PLACES = 3
_MOST_ADDED_PLACES = 3
"""What is smaller still is rounding noise, and is written as zero."""
_SAME = 1e-4
"""A share of a number by which single precision may leave it off a round value."""


def places_for_size(size: float, places: int) -> int:
    """`places`, or as many more as give two significant figures, short of trailing zeros."""
    size = abs(size)
    if not 10.0 ** -(places + _MOST_ADDED_PLACES) <= size < math.inf:
        return places
    needed = max(places, 1 - math.floor(math.log10(size)))
    written = round(size, needed)
    return next(n for n in range(places, needed + 1) if abs(round(size, n) / written - 1) < _SAME)


def size_text(size: float, places: int = 1) -> str:
    """12.3, 0.75, 0.04 or 0.5: a small quantity is never rounded to nothing."""
    return f"{size:z,.{places_for_size(float(size), places)}f}"


def level_format(levels: Numbers) -> str:
    """The format in which heights or depths are all distinct, and evenly spaced if they are."""
    distinct = np.unique(np.round(np.asarray(levels, float), _MOST_LEVEL_PLACES + 1))
    distinct = distinct[np.isfinite(distinct)]
    step = np.diff(distinct).min(initial=1.0)
    # A level near zero is its own measure, as for a meter just off the bed.
    allowed = _LEVEL_ERROR * np.minimum(step, np.abs(distinct))
    for places in range(1, _MOST_LEVEL_PLACES):
        if (np.abs(np.round(distinct, places) - distinct) <= allowed + _SAME).all():
            return f".{places}f"
    return f".{_MOST_LEVEL_PLACES}f"


def level_text(level: float, among: Numbers = ()) -> str:
    """A height or depth, without its unit, as it is written in a list of the levels `among`."""
    return format(float(level), "z" + level_format(among if len(among) else [level]))


def span_text(levels: Numbers, among: Numbers = ()) -> str:
    """'0.75 to 1.15', from the least of some levels to the greatest; or '0.75' if they are one."""
    among = among if len(among) else levels
    ends = (level_text(end, among) for end in (np.nanmin(levels), np.nanmax(levels)))
    return " to ".join(dict.fromkeys(ends))
