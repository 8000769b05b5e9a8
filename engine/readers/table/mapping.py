"""Which column has which role, from the import keys, then the headings, then the values."""

import re

import numpy as np

from ...core.errors import NeedsAnswer, TidewrightError
from ..conventions import is_placeholder
from . import velocities
from .grid import Table
from .headings import CURRENT_ROLES, Heading, read_heading
from .naming import as_choices, columns_named, listed
from .options import COLUMN_KEYS, TableOptions
from .roles import LEVEL_ROLES, SENSOR_ROLES, Mapping
from .time_columns import detect_time, example, likeliest_times
from .units import LENGTH, QUANTITIES, find_unit

# Faster than any current in mm/s, and less than any easting or northing in metres.
_MAP_COORDINATE = 40_000
_LARGEST_FILL = 100_000


def map_columns(table: Table, options: TableOptions) -> Mapping:
    """Never raises: what is wrong or open is left in `problems`, so that a preview can show it."""
    mapping = Mapping()
    mapping.reasons = dict.fromkeys(_named(table, options.ignore, "ignore", mapping), "as set")
    for role, key in COLUMN_KEYS.items():
        columns = _named(table, getattr(options, key), key, mapping)
        if len(columns) > 1:
            columns = [index for index in columns if index not in mapping.reasons]
        if len(columns) > 1 and role not in (*CURRENT_ROLES, *LEVEL_ROLES):
            mapping.problems.append(which(table, role, columns))
        if columns:
            mapping.columns[role] = columns
            mapping.given.add(role)
            mapping.headings |= {i: read_heading(table.names[i], role) for i in columns}
    for index, name in enumerate(table.names):
        if name in table.left_out:
            mapping.reasons[index] = table.left_out[name]
    taken = mapping.used | mapping.reasons.keys()
    free = [index for index in range(len(table.names)) if index not in taken]
    if options.currents is False:
        mapping.reasons |= dict.fromkeys(velocities.suspects(table, free), "as set")
        free = [index for index in free if index not in mapping.reasons]
    _detect(table, free, mapping)
    detect_time(table, free, mapping)
    velocities.doubt_names(table, mapping)
    _drop_placeholder_position(table, mapping)
    _settle(mapping)
    for role, columns in mapping.ties.items():
        if role in mapping and mapping[role] in columns and mapping.needs(role):
            mapping.problems.append(which(table, role, columns))
    _check_complete(table, mapping, options)
    return mapping


def which(table: Table, role: str, columns: list[int]) -> NeedsAnswer:
    key, choices = COLUMN_KEYS.get(role, "ignore"), as_choices(table, columns)
    if key == "ignore":
        return NeedsAnswer(f"{table.file} has several columns for one purpose.", key, choices)
    return NeedsAnswer(f"Several columns of {table.file} could be {key}.", key, choices)


def _named(table: Table, value: str | None, key: str, mapping: Mapping) -> list[int]:
    parts = [] if value is None else columns_named(table, value)
    if value in table.unread and not all(parts) and key != "ignore":
        text = f"'{value}' in {table.file} cannot be {key}: {table.unread[value]}."
        mapping.problems.append(TidewrightError(text))
    elif not all(parts) and value not in table.unread:
        mapping.problems.append(
            TidewrightError(
                f"{table.file} has no column '{value}'. Set {key} to a name or number from: "
                f"{listed(table)}."
            )
        )
    return list(dict.fromkeys(index for part in parts for index in part))


def _detect(table: Table, free: list[int], mapping: Mapping) -> None:
    """Give out roles by heading, unless the values rule them out."""
    candidates: dict[str, list[int]] = {}
    for index in free:
        heading = read_heading(table.names[index])
        role = heading.role
        if role == "month" and "hour" in candidates and "month" in candidates:
            role = "minute"
        if role is None or role in mapping.given:
            continue
        if role in CURRENT_ROLES and _is_coordinate(table, index, heading):
            mapping.reasons[index] = "a distance"
        elif role in CURRENT_ROLES and table.per_cell and table.names[index] not in table.per_cell:
            continue  # Beside a profile, a single series is a mean or the bottom track.
        # A 'Datum' may be MLLW.
        elif not (role == "date" and heading.doubt and not re.search(r"\d", example(table, index))):
            candidates.setdefault(role, []).append(index)
            mapping.headings[index] = heading
    for role, columns in candidates.items():
        levelled = [index for index in columns if _level(mapping.headings[index]) is not None]
        if len({_level(mapping.headings[index]) for index in levelled}) > 1:
            columns = levelled
        least = min(mapping.headings[index].doubt for index in columns)
        best = [index for index in columns if mapping.headings[index].doubt == least]
        if role == "time" and len(best) > 1:
            best = likeliest_times(table, mapping, best)
        if len({_level(mapping.headings[index]) for index in best}) < len(best):
            mapping.ties[role] = best
            best = [max(best, key=lambda i: np.isfinite(table.some_numbers(i)).sum())]
        mapping.columns[role] = best


def _level(heading: Heading) -> float | None:
    return heading.number if heading.distance is None else heading.distance


def _is_coordinate(table: Table, index: int, heading: Heading) -> bool:
    """As 'East (m)' is, or an 'East' of 512,340."""
    if heading.unit or heading.odd_unit or heading.role not in ("east", "north"):
        return bool(find_unit(heading.odd_unit, LENGTH))
    values = table.some_numbers(index)
    values = values[np.isfinite(values)]
    return bool(len(values) and values.min() > _MAP_COORDINATE and values.max() > _LARGEST_FILL)


def _drop_placeholder_position(table: Table, mapping: Mapping) -> None:
    if not mapping.has("latitude", "longitude") or mapping.given & {"latitude", "longitude"}:
        return
    cells = [table.columns[mapping[role]] for role in ("latitude", "longitude")]
    if all((column == column[0]).all() for column in cells):
        latitude, longitude = (table.some_numbers(mapping[r])[0] for r in ("latitude", "longitude"))
        if np.isfinite(latitude + longitude) and is_placeholder(latitude, longitude):
            mapping.drop("latitude", "longitude", because="a placeholder for no position")


def _settle(mapping: Mapping) -> None:
    """Decide the roles that depend on what else the table holds."""
    polar_given = mapping.given & {"speed", "direction"} and not mapping.given & {"east", "north"}
    components_given = mapping.given & {"east", "north"} and not mapping.given & {
        "speed",
        "direction",
    }
    if polar_given and (mapping.has("speed", "direction") or not mapping.has("east", "north")):
        mapping.drop("east", "north")
    elif mapping.has("east", "north") or components_given:
        mapping.drop("speed", "direction")
    elif mapping.has("speed", "direction"):
        mapping.drop("east", "north")
    cells = max(len(mapping.columns.get(role, ())) for role in CURRENT_ROLES if role != "up")
    for role in LEVEL_ROLES:
        columns = mapping.columns.get(role, [])
        if len(columns) > 1 and cells <= 1:
            mapping.ties[role], mapping.columns[role] = columns, columns[:1]
    if not mapping.has("latitude", "longitude"):
        mapping.drop("north_south", "east_west", "fix")
    if "power" not in mapping:
        mapping.drop(*{"status"} - mapping.given)
    if mapping.is_track:
        mapping.drop(*LEVEL_ROLES, "elevation", "bin", "up")
        if not mapping.has("speed", "course"):
            mapping.drop("speed", "course")
        return
    mapping.drop("course")
    mapping.rename("elevation", "sea_level")
    if not mapping.has_currents:
        for role in {"height", "level"} - mapping.given:
            mapping.rename(role, "sea_level")
        mapping.rename("depth", "sensor_depth")
        mapping.drop(*LEVEL_ROLES, "bin")
    elif cells > 1:
        # A wide profile may give each cell's level a column, beside its currents.
        mapping.drop(*(r for r in LEVEL_ROLES if len(mapping.columns.get(r, ())) != cells), "bin")
    mapping.drop("elevation")
    if not (mapping.has_currents or mapping.given & set(CURRENT_ROLES)):
        mapping.drop("up")
        if mapping.is_whole_without_currents:
            mapping.drop("speed", "direction")
    for role in SENSOR_ROLES:
        # A sensor in an unknown unit, with no key to say which, cannot be used.
        if (
            role in mapping
            and mapping.headings[mapping[role]].odd_unit
            and not QUANTITIES[role].key
        ):
            mapping.drop(role, because="in an unknown unit")


def _check_complete(table: Table, mapping: Mapping, options: TableOptions) -> None:
    def ask(question: str, key: str, columns: list[int] | None = None) -> None:
        question = f"{question} Its columns are: {listed(table)}."
        mapping.problems.append(NeedsAnswer(question, key, as_choices(table, columns or [])))

    if not ("time" in mapping or "date" in mapping or mapping.has("year", "month", "day")):
        remedy = " MATLAB datetimes must be saved as datenums." * bool(table.shapes)
        ask(f"No column of {table.file} was recognised as the time.{remedy}", "time")
    pairs = [("latitude", "longitude")] if mapping.given & {"latitude", "longitude"} else []
    if not mapping.has_currents:
        pairs += [("east", "north")] + [("speed", "direction")] * (not mapping.is_track)
    for pair in pairs:
        for have, lack in (pair, pair[::-1]):
            if have in mapping and lack not in mapping:
                ask(
                    f"{table.file} has {have} in '{table.names[mapping[have]]}', but no column "
                    f"was recognised as {lack}; name one, or set ignore to do without both.",
                    COLUMN_KEYS[lack],
                    velocities.partners(table, mapping, have) if have in CURRENT_ROLES else [],
                )
    if not mapping.has("latitude", "longitude"):
        mapping.drop(*{"latitude", "longitude"} - mapping.given)
    if not mapping.has_currents and options.currents is not False:
        mapping.problems += velocities.unclaimed(table, mapping)
    if not (mapping.has_currents or mapping.is_track or mapping.columns.keys() & set(SENSOR_ROLES)):
        mapping.problems.append(
            TidewrightError(
                f"No column of {table.file} was recognised as a measurement. Set east and north, "
                f"speed and direction, or sea_level to a name or number from: {listed(table)}."
            )
        )
