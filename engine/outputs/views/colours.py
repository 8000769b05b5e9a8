"""The colour map and limits of a variable: those that the user chose, or else automatic ones."""

import dataclasses
import math
from collections.abc import Mapping
from typing import Any

from ...core.figures import ColourMap
from ...records.quantities import Quantity

Limits = tuple[float, float]

_FOR_AMOUNTS: dict[ColourMap, str] = {
    "sequential": "Viridis",
    "inferno": "Inferno",
    "cividis": "Cividis",
    "grey": "Grey",
}
_FOR_SIGNED: dict[ColourMap, str] = {
    "diverging": "Blue to red",
    "blue_yellow": "Blue to yellow",
    "green_violet": "Green to violet",
}
_FOR_DIRECTIONS: dict[ColourMap, str] = {
    "cyclic": "Four colours",
    "cyclic_six": "Six colours",
    "cyclic_blue_yellow": "Blue, white, yellow, black",
}


@dataclasses.dataclass(frozen=True)
class ColourChoice:
    colours: ColourMap
    limits: Limits | None = None
    """None for automatic ones."""


def maps_for(usual: ColourMap) -> dict[ColourMap, str]:
    """The maps that can stand in for one, by name. A direction's must meet itself at north."""
    if has_fixed_limits(usual):
        return _FOR_DIRECTIONS
    return _FOR_SIGNED | _FOR_AMOUNTS if usual in _FOR_SIGNED else _FOR_AMOUNTS


def has_fixed_limits(colours: ColourMap) -> bool:
    """On part of a circle, a cyclic map would give both ends one colour."""
    return colours in _FOR_DIRECTIONS


def chosen_colours(view: Mapping[str, Any], quantity: Quantity) -> ColourChoice:
    """`view` is the deployment's part of the project's: `project.view().get(key, {})`."""
    kept = view.get("colours", {}).get(quantity.key, {})
    colours = kept["map"] if kept.get("map") in maps_for(quantity.colours) else quantity.colours
    match kept.get("limits"):
        case [float() | int() as low, float() | int() as high] if 0 < high - low < math.inf:
            return ColourChoice(colours, (low, high))
    return ColourChoice(colours)


def with_choice(view: Mapping[str, Any], quantity: Quantity, choice: ColourChoice) -> dict:
    """What `view["colours"]` becomes once a choice is made."""
    kept = {"map": choice.colours, "limits": choice.limits and list(choice.limits)}
    return {**view.get("colours", {}), quantity.key: kept}
