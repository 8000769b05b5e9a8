"""The panels that can be stacked on a deployment's time axis, and their match in another."""

import dataclasses
from collections.abc import Iterable, Mapping
from typing import Any, Literal

import numpy as np

from ...core.digits import level_text
from ...records.deployment import Deployment
from ...records.extras import AVERAGED, has_depth_average
from ...records.quantities import quantities_of, sensors_of

MOST_ADDED = 3
"""More would leave each too low to read on a screen 768 pixels high."""


@dataclasses.dataclass(frozen=True)
class Panel:
    """A series or sticks are of the chosen cell, unless they are depth-averaged."""

    kind: Literal["image", "series", "sticks", "sensor"]
    key: str
    """Of a quantity or a sensor. Sticks have 'direction', which is kept as a vector."""
    depth_averaged: bool = False

    @property
    def summary_key(self) -> str:
        return AVERAGED[self.key] if self.depth_averaged else self.key


def panel_choices(deployment: Deployment) -> dict[str, dict[Panel, str]]:
    """The label of each panel that can be added, under headings."""
    labels = {key: quantity.label for key, quantity in quantities_of(deployment).items()}
    is_profile, has_currents = deployment.cells > 1, deployment.instrument.measures_currents
    averaged = AVERAGED if has_depth_average(deployment) else {}
    sticks = {Panel("sticks", "direction"): "At the chosen cell" if is_profile else "Current"}
    if averaged:
        sticks[Panel("sticks", "direction", True)] = "Depth average"
    sensors = sensors_of(deployment) if has_currents else {}
    groups = {
        "Image": {Panel("image", key): label for key, label in labels.items() if is_profile},
        "Series": {Panel("series", key): label for key, label in labels.items()},
        "Depth average": {Panel("series", key, True): labels[key] for key in averaged},
        "Sticks": sticks if has_currents else {},
        "Sensor": {Panel("sensor", key): sensor.label for key, sensor in sensors.items()},
    }
    return {heading: group for heading, group in groups.items() if group}


def added_panels(view: Mapping[str, Any], choices: Mapping[str, Iterable[Panel]]) -> list[Panel]:
    """Those that a deployment's view remembers, less any that its setup no longer allows."""
    offered = [panel for group in choices.values() for panel in group]
    found = (p for kept in view.get("panels", ()) for p in offered if dataclasses.asdict(p) == kept)
    return list(dict.fromkeys(found))[:MOST_ADDED]


def summary_keys(panels: Iterable[Panel]) -> frozenset[str]:
    """What a summary must hold for them. It has every sensor anyway."""
    return frozenset(panel.summary_key for panel in panels if panel.kind != "sensor")


def counterpart(panel: Panel, other: Deployment) -> Panel | None:
    """The series of another deployment to lay over this one, if it has any such."""
    if panel.key in quantities_of(other):
        return Panel("series", panel.key, panel.depth_averaged and has_depth_average(other))
    return Panel("sensor", panel.key) if panel.key in sensors_of(other) else None


def matching_cell(deployment: Deployment, cell: int, other: Deployment) -> tuple[int, str] | None:
    """The other's cell nearest in 'height', or else in 'depth'; None if they share neither.

    Equal ranges say nothing, since the two heads may be anywhere.
    """
    for name in "height", "depth":
        if name in deployment.levels and name in other.levels:
            return int(np.abs(other.levels[name] - deployment.levels[name][cell]).argmin()), name
    return None


def cell_text(deployment: Deployment, cell: int, vertical: str = "") -> str:
    """Such as 'cell 8, height 10.0 m', for a cell counted from 0. A point meter has no number."""
    parts = [f"cell {cell + 1}"] * (deployment.cells > 1)
    if vertical := vertical or deployment.vertical:
        levels = deployment.levels[vertical]
        parts.append(f"{vertical} {level_text(levels[cell], levels)} m")
    return ", ".join(parts)
