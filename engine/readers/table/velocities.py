"""Sees that nothing like velocity is mistaken for its name, or left out in silence."""

from collections.abc import Sequence

import numpy as np

from ...core.errors import NeedsAnswer, TidewrightError
from ..account import LIKE_VELOCITY, quoted, velocity_left_out
from ..conventions import ask_for_currents, ask_of_odd_pair
from .grid import Table
from .headings import CURRENT_ROLES, VAGUE, read_heading
from .naming import as_choices
from .roles import Mapping
from .velocity_signs import (
    component_number,
    is_unexplained,
    like_component,
    like_direction,
    like_speed,
    named_like_velocity,
    numbered_apart,
)

# Vertical and error velocities are under a tenth of the horizontal ones. No cell is that slow
# beside its neighbour.
_COMPONENT_RATIO = 0.15
_MOST_EXAMINED = 200


def suspects(table: Table, columns: Sequence[int]) -> list[int]:
    """Those of `columns` that would be taken for currents, or look like them."""
    named = [i for i in columns if read_heading(table.names[i]).role in CURRENT_ROLES]
    return sorted({*named, *_by_name(table, columns), *_by_values(table, columns)[1]})


def doubt_names(table: Table, mapping: Mapping) -> None:
    """Ask where numbered columns, such as u1 to u4, are components and not cells."""
    if "speed" in mapping and "speed" not in mapping.given and "direction" not in mapping:
        vague = mapping.headings[mapping["speed"]].doubt >= VAGUE
        if vague and len(mapping.columns["speed"]) > 1:
            mapping.drop("speed")
    for role, partner in ("east", "north"), ("north", "east"):
        if role not in mapping or role in mapping.given or mapping.has("speed", "direction"):
            continue
        columns, others = mapping.columns[role], mapping.columns.get(partner, [])
        if len(others) == 1:
            wanted = component_number(table.names[others[0]])
            alike = [i for i in columns if component_number(table.names[i]) == wanted]
            if len(alike) == 1 and wanted is None:
                columns = mapping.columns[role] = alike
        names = [table.names[index] for index in columns]
        if len(columns) == 1:
            if len(others) == 1 and numbered_apart(names[0], table.names[others[0]]):
                choices = as_choices(table, columns + partners(table, mapping, partner))
                mapping.problems.append(ask_of_odd_pair(table.file, names[0], role, choices))
            continue
        if set(names) <= table.per_cell:
            why = "each hold a whole profile"
        elif len(mapping.columns.get(partner, ())) < 2:
            why = f"have no {partner} for each"
        elif _are_components(table, mapping, columns):
            why = "differ too much in size"
        else:
            continue
        question = f"In {table.file}, {quoted(names)} {why}, so may be components and not cells."
        mapping.problems.append(
            NeedsAnswer(f"{question} Which is {role}?", role, as_choices(table, columns))
        )


def partners(table: Table, mapping: Mapping, role: str) -> list[int]:
    """The columns that could go with the one that has `role`."""
    own = table.names[mapping[role]] in table.per_cell
    free = [i for i in _unused(table, mapping) if (table.names[i] in table.per_cell) == own]
    suits = (
        like_direction if role == "speed" else like_speed if role == "direction" else like_component
    )
    named = [] if role == "speed" else _by_name(table, free)
    unknown = [i for i in free[:_MOST_EXAMINED] if is_unexplained(table.names[i])]
    return named + [i for i in unknown if i not in named and suits(table.some_numbers(i))]


def unclaimed(table: Table, mapping: Mapping) -> list[TidewrightError]:
    """The question for a table that seems to hold currents, though none were recognised.

    A gauge, a turbine's log or a track is whole without them, and gets a finding instead.
    """
    if mapping.is_whole_without_currents or _is_under_way(table, mapping):
        return []
    free = _unused(table, mapping)
    # Tilt meters call the current's direction its heading.
    key, columns = _by_values(table, free, mapping.columns.get("heading", []))
    if named := _by_name(table, free):
        key, columns = "east", named + [index for index in columns if index not in named]
    if columns:
        names = [table.names[index] for index in columns]
        return [ask_for_currents(table.file, names, key, as_choices(table, columns))]
    if table.unread_velocity and table.shapes:
        name = table.unread_velocity[0]
        text = (
            f"In {table.file}, '{name}' looks like velocity, but cannot be read: "
            f"{table.unread[name]}. Set time to its own times, or currents=no to do without it."
        )
        return [TidewrightError(text)]
    return []


def note_left_out(table: Table, mapping: Mapping) -> None:
    free = _unused(table, mapping)
    if mapping.is_track:
        free = [index for index in free if read_heading(table.names[index]).role != "speed"]
    named = _by_name(table, free)
    columns = sorted({*named, *([] if mapping.is_track else _by_values(table, free)[1])})
    mapping.reasons |= dict.fromkeys(columns, LIKE_VELOCITY)
    if names := [table.names[index] for index in columns] + table.unread_velocity:
        is_sure = len(named) > 1 or bool(table.unread_velocity)
        table.notes.add(
            velocity_left_out(table.file, names, has_currents=mapping.has_currents, is_sure=is_sure)
        )


def _unused(table: Table, mapping: Mapping) -> list[int]:
    settled = mapping.used | mapping.reasons.keys()
    return [index for index in range(len(table.names)) if index not in settled]


def _by_name(table: Table, columns: Sequence[int]) -> list[int]:
    # The first test spares the reading of most columns.
    named = [i for i in columns if named_like_velocity(table.names[i], np.array([0.5]))]
    return [
        index
        for index in named
        if np.isfinite(values := table.some_numbers(index)).any()
        if named_like_velocity(table.names[index], values[np.isfinite(values)])
    ]


def _by_values(
    table: Table, columns: Sequence[int], headings: Sequence[int] = ()
) -> tuple[str, list[int]]:
    """Columns with names that say nothing, if two make a current; and the key of the first."""
    unknown = [index for index in columns if is_unexplained(table.names[index])]
    values = {index: table.some_numbers(index) for index in unknown[:_MOST_EXAMINED]}
    signed = [index for index in values if like_component(values[index])]
    directions = [index for index in values if like_direction(values[index])]
    directions += [index for index in headings if like_direction(table.some_numbers(index))]
    speeds = [index for index in values if like_speed(values[index])]
    if len(signed) > 1:
        return "east", signed
    if directions and speeds and len({*directions, *speeds}) > 1:
        return "speed", list(dict.fromkeys(speeds + directions))
    # A river never reverses, but few other things are measured in every cell.
    profiles = [i for i in values if table.names[i] in table.per_cell]
    return "east", profiles if len(profiles) > 1 else []


def _are_components(table: Table, mapping: Mapping, columns: list[int]) -> bool:
    if len(columns) not in (3, 4) or mapping.headings[columns[0]].distance is not None:
        return False
    columns = sorted(columns, key=lambda index: mapping.headings[index].number or 0)
    sizes = []
    for index in columns:
        values = np.abs(table.some_numbers(index))
        sizes.append(np.nanmedian(values) if np.isfinite(values).any() else np.nan)
    return bool(np.max(sizes[2:]) < _COMPONENT_RATIO * np.max(sizes[:2]))


def _is_under_way(table: Table, mapping: Mapping) -> bool:
    if not mapping.is_track:
        return False
    latitude = table.columns[mapping["latitude"]]
    return bool((latitude != latitude[0]).any())
