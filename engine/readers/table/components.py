"""East, north and up, from a table's components or from its speeds and directions."""

import numpy as np

from ...core.errors import TidewrightError
from ...core.findings import CURRENTS
from ...science.frames.rotation import components
from ..conventions import ask_unit, direction_assumed, magnetic_north
from .measurements import Measurements, stated_unit
from .numbers import decimal_mark, parse_numbers
from .units import Unit

# Rounding, and a mean of speeds beside a mean of components, stay within this.
_SAME_SPEED = 0.25


def read_velocity(source: Measurements) -> tuple[np.ndarray, np.ndarray]:
    """(row, column, 3), and the level that each column's heading gives."""
    mapping, table = source.mapping, source.table
    pair = ("east", "north") if "east" in mapping else ("speed", "direction")
    levels = {role: column_levels(source, role) for role in (*pair, "up") if role in mapping}
    wanted = np.sort(levels[pair[0]])

    def matches(role: str) -> bool:
        return len(wanted) == len(levels[role]) and (
            len(wanted) == 1 or np.allclose(np.sort(levels[role]), wanted)
        )

    def read(role: str) -> np.ndarray:
        return source.read_all(role)[:, np.argsort(levels[role])]

    one, other = (mapping.headings[mapping[role]].distance for role in pair)
    if not matches(pair[1]) or (len(wanted) == 1 and None not in (one, other) and one != other):
        raise TidewrightError(
            f"The {pair[0]} and {pair[1]} columns of {table.file} are not at the same levels. "
            f"Set {pair[0]} and {pair[1]}, or ignore the columns that have no partner."
        )
    first, second = map(read, pair)
    east, north = (first, second) if pair[0] == "east" else _components(source, first, second)
    if "up" in mapping and not matches("up"):
        mapping.drop("up")
    up = np.full_like(east, np.nan)
    if "up" in mapping:
        with source.unless_faulty("up"):
            up = read("up")
    if "up" in mapping and mapping.headings[mapping["up"]].words & {"down", "downward"}:
        up = -up
    if not np.isfinite(east + north).any():
        raise TidewrightError(
            f"{table.file} has no row with both {pair[0]} and {pair[1]}. Check that those keys "
            "name the right columns."
        )
    if any(mapping.headings[mapping[role]].words & {"magnetic", "degm"} for role in pair) or (
        "direction" in pair and "mag" in mapping.headings[mapping["direction"]].words
    ):
        table.notes.add(magnetic_north(table.file))
    if pair[0] == "east" and len(wanted) == 1:
        _check_against_speed(source, east[:, 0], north[:, 0])
    return np.stack([east, north, up], axis=-1), wanted


def column_levels(source: Measurements, role: str) -> np.ndarray:
    headings = [source.mapping.headings[index] for index in source.mapping.columns[role]]
    for levels in ([h.distance for h in headings], [h.number for h in headings]):
        if None not in levels and len(set(levels)) == len(levels):
            return np.array(levels, float)
    return np.arange(1.0, len(headings) + 1)


def _components(
    source: Measurements, speed: np.ndarray, direction: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    table, column = source.table, source.mapping["direction"]
    negative = speed < 0
    if negative.sum() > max(1, 0.05 * speed.size):
        raise TidewrightError(
            f"The {table.where(source.mapping['speed'])} has negative speeds, which leave the "
            "direction in doubt. Give east and north, or speeds without a sign; if the number "
            "marks a gap, set fill_value."
        )
    lines = table.lines[negative.nonzero()[0]]
    table.report("values_impossible", lines, "speed", "read as missing, being negative")
    words = source.mapping.headings[column].words
    sense = source.options.direction_sense or ("from" if "from" in words else "toward")
    if not (source.options.direction_sense or words & {"from", "to", "toward", "towards"}):
        table.notes.add(direction_assumed(f"The {table.where(column)}"))
    speed = np.where(negative, np.nan, -speed if sense == "from" else speed)
    # Slack water has no direction.
    return components(speed, np.where(speed == 0, 0, direction))


def _check_against_speed(source: Measurements, east: np.ndarray, north: np.ndarray) -> None:
    """A column of speed is spare beside the components, but shows whether they were read right."""
    table, mapping = source.table, source.mapping
    spare = [
        index
        for index, heading in mapping.headings.items()
        if heading.role == "speed" and index not in mapping.used | mapping.reasons.keys()
    ]
    size = np.hypot(east, north)
    for index in spare[:4]:
        cells, heading = table.columns[index], mapping.headings[index]
        written = parse_numbers(cells, decimal_mark([cells]) or ".").values
        both = (written > 0) & (size > 0)
        if not both.any():
            continue
        unit, said_by = stated_unit(table, mapping, source.options, "east", mapping["east"])
        scale = (heading.unit or unit or Unit("m/s")).scale
        low, ratio, high = np.percentile(size[both] / (written[both] * scale), [25, 50, 75])
        in_step = high < (1 + _SAME_SPEED) * low
        if in_step and abs(ratio - 1) < _SAME_SPEED:
            mapping.reasons[index] = "the same current as east and north"
        elif in_step and heading.unit:
            text = (
                f"East and north in {table.file} give {ratio:.3g} times the speed in "
                f"'{table.names[index]}'."
            )
            if said_by in ("", "other column"):
                raise ask_unit(source.options, "velocity_unit", f"{text} They state no unit.")
            table.notes.caution("velocities_disagree", f"{text} Check their unit.", CURRENTS)
