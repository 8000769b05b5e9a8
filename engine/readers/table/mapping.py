"""Which column has which role, from the import keys and then from the headings."""

import dataclasses
import fnmatch
import re

from ...core.errors import NeedsAnswer, TidewrightError
from .declared import as_pattern, without_unit
from .grid import Table, cell_text
from .headings import CURRENT_ROLES, TIME_PARTS, Heading, read_heading
from .options import COLUMN_KEYS, TableOptions
from .times import is_clock, is_date
from .units import LENGTH, QUANTITIES, find_unit

SENSOR_ROLES = (
    *("sea_level", "sensor_depth", "pressure", "absolute_pressure", "air_pressure", "temperature"),
    *("conductivity", "salinity", "density", "sound_speed", "altimeter_range"),
    *("heading", "pitch", "roll", "battery", "discharge", "power"),
)
LEVEL_ROLES = ("height", "depth", "range", "level")


@dataclasses.dataclass
class Mapping:
    columns: dict[str, list[int]] = dataclasses.field(default_factory=dict)
    """The columns of each role. Only currents have several: one for each level."""
    headings: dict[int, Heading] = dataclasses.field(default_factory=dict)
    given: set[str] = dataclasses.field(default_factory=set)
    """The roles that keys set."""
    problems: list[TidewrightError] = dataclasses.field(default_factory=list)
    """What must be settled before the table can be read."""

    def __contains__(self, role: str) -> bool:
        return role in self.columns

    def __getitem__(self, role: str) -> int:
        return self.columns[role][0]

    def has(self, *roles: str) -> bool:
        return all(role in self for role in roles)

    def drop(self, *roles: str) -> None:
        for role in roles:
            self.columns.pop(role, None)

    def rename(self, old: str, new: str) -> None:
        if old in self and new not in self:
            self.columns[new] = self.columns.pop(old)

    @property
    def has_currents(self) -> bool:
        return self.has("east", "north") or self.has("speed", "direction")

    @property
    def is_track(self) -> bool:
        sensors = set(SENSOR_ROLES) - {"heading", "pitch", "roll", "battery"}
        measures = self.has_currents or sensors & self.columns.keys()
        return self.has("latitude", "longitude") and not measures


def map_columns(table: Table, options: TableOptions) -> Mapping:
    """Never raises: what is wrong or open is left in `problems`, so that a preview can show it."""
    mapping = Mapping()
    taken = set(_named(table, options.ignore, "ignore", mapping))
    for role, key in COLUMN_KEYS.items():
        columns = _named(table, getattr(options, key), key, mapping)
        if len(columns) > 1 and role not in CURRENT_ROLES:
            mapping.problems.append(_which(table, key, columns))
        if columns:
            mapping.columns[role] = columns
            mapping.given.add(role)
            mapping.headings |= {i: read_heading(table.names[i], role) for i in columns}
            taken |= set(columns)
    taken |= {index for index, name in enumerate(table.names) if name in table.left_out}
    free = [index for index in range(len(table.names)) if index not in taken]
    ties = _detect(table, free, mapping)
    _detect_time(table, free, mapping)
    _settle(mapping)
    for role, columns in ties.items():
        if role in mapping and mapping[role] in columns:
            mapping.problems.append(_which(table, COLUMN_KEYS.get(role, "ignore"), columns))
    _check_complete(table, mapping)
    return mapping


def columns_named(table: Table, value: str) -> list[list[int]]:
    """The columns that each part of a key names, by name, number or pattern."""
    names = [name.casefold() for name in table.names]
    short = list(map(without_unit, names))

    def find(text: str) -> list[int]:
        text = " ".join(text.split())
        if text in table.names:
            return [index for index, name in enumerate(table.names) if name == text]
        text = text.casefold()
        if (number := re.fullmatch(r"#?([0-9]{1,5})", text)) and 1 <= int(number[1]) <= len(names):
            return [int(number[1]) - 1]
        pattern = as_pattern(text)
        for candidates in (names, short):
            if found := [i for i, n in enumerate(candidates) if fnmatch.fnmatchcase(n, pattern)]:
                return found
        return []

    return [find(value)] if find(value) else [find(part) for part in value.split(",")]


def column_number(table: Table, index: int) -> str:
    """How a key names a column by its place. A # tells that from a column that is called 3."""
    return f"#{index + 1}" if str(index + 1) in table.names else str(index + 1)


def _named(table: Table, value: str | None, key: str, mapping: Mapping) -> list[int]:
    parts = [] if value is None else columns_named(table, value)
    if not all(parts):
        mapping.problems.append(
            TidewrightError(
                f"{table.file} has no column '{value}'. Set {key} to a name or number from: "
                f"{_listed(table)}."
            )
        )
    return list(dict.fromkeys(index for part in parts for index in part))


def _detect(table: Table, free: list[int], mapping: Mapping) -> dict[str, list[int]]:
    """Give out roles by heading. Returns the roles that several columns suit equally."""
    candidates: dict[str, list[int]] = {}
    for index in free:
        heading = read_heading(table.names[index])
        role = heading.role
        if role == "month" and "hour" in candidates and "month" in candidates:
            role = "minute"
        # 'East (m)' is a coordinate, and a 'Datum' may be MLLW.
        coordinate = role in CURRENT_ROLES and find_unit(heading.odd_unit, LENGTH)
        datum = role == "date" and heading.doubt and not re.search(r"\d", _example(table, index))
        if role and role not in mapping.given and not (coordinate or datum):
            candidates.setdefault(role, []).append(index)
            mapping.headings[index] = heading
    ties = {}
    for role, columns in candidates.items():
        levelled = [index for index in columns if _level(mapping.headings[index]) is not None]
        if len({_level(mapping.headings[index]) for index in levelled}) > 1:
            columns = levelled
        least = min(mapping.headings[index].doubt for index in columns)
        best = [index for index in columns if mapping.headings[index].doubt == least]
        if role == "time" and len(best) > 1:
            best = [i for i in best if mapping.headings[i].words & {"utc", "gmt"}] or best
            best = [i for i in best if is_date(_example(table, i))] or best
        if len({_level(mapping.headings[index]) for index in best}) < len(best):
            ties[role], best = best, best[:1]
        mapping.columns[role] = best
    return ties


def _level(heading: Heading) -> float | None:
    return heading.number if heading.distance is None else heading.distance


def _example(table: Table, column: int) -> str:
    cells = sorted(filter(None, map(cell_text, table.columns[column][:21])), key=len)
    return cells[len(cells) // 2] if cells else ""


def _detect_time(table: Table, free: list[int], mapping: Mapping) -> None:
    """Find times by their look where no heading names them, and drop what is redundant."""
    if mapping.given & {"year", "month", "day"}:
        mapping.drop(*{"date"} - mapping.given)
    if "hour" in mapping.given and "time" not in mapping.given:
        mapping.drop("time")
    used = {index for columns in mapping.columns.values() for index in columns}
    examples = {index: _example(table, index) for index in free[:60] if index not in used}
    parts = mapping.has("year", "month", "day") and not mapping.given & {"date"}
    whole = "time" in mapping and (is_date(_example(table, mapping["time"])))
    if whole and ":" not in _example(table, mapping["time"]) and "date" not in mapping:
        mapping.rename("time", "date")
        whole = False
    if (
        whole
        and "date" not in mapping.given
        and not re.match("1899|190", _example(table, mapping["time"]))
    ):
        mapping.drop("date", *TIME_PARTS)
        return
    if "date" not in mapping and not parts:
        dates = [index for index, cell in examples.items() if is_date(cell)]
        if dates and ("time" not in mapping.given or is_clock(_example(table, mapping["time"]))):
            mapping.columns["date"] = dates[:1]
    if "date" in mapping:
        mapping.drop("year", "month", "day")
        if re.search(r"(?<!00):\d\d|:(?!00)", _example(table, mapping["date"])):
            mapping.drop(*TIME_PARTS)
            if "time" in mapping and not is_clock(_example(table, mapping["time"])):
                mapping.drop("time")
    elif not parts:
        mapping.drop(*TIME_PARTS)
    if "time" not in mapping and ("date" in mapping or parts):
        if "hour" in mapping and is_clock(_example(table, mapping["hour"])):
            mapping.rename("hour", "time")
        elif "hour" not in mapping and ":" not in _example(
            table, mapping["day" if parts else "date"]
        ):
            clocks = [index for index, cell in examples.items() if is_clock(cell)]
            mapping.columns |= {"time": clocks[:1]} if clocks else {}
    if "time" in mapping:
        mapping.drop("hour", "minute", "second")


def _settle(mapping: Mapping) -> None:
    """Decide the roles that depend on what else the table holds."""
    polar_given = mapping.given & {"speed", "direction"} and not mapping.given & {"east", "north"}
    if mapping.has("speed", "direction") and (polar_given or not mapping.has("east", "north")):
        mapping.drop("east", "north")
    elif mapping.has("east", "north"):
        mapping.drop("speed", "direction")
    if not mapping.has("latitude", "longitude"):
        mapping.drop("north_south", "east_west", "fix")
    if "power" not in mapping:
        mapping.drop(*{"status"} - mapping.given)
    if mapping.is_track:
        mapping.drop(*LEVEL_ROLES, "elevation", "bin")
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
    elif max(len(mapping.columns.get(role, ())) for role in CURRENT_ROLES) > 1:
        mapping.drop(*LEVEL_ROLES, "bin")
    mapping.drop("elevation")
    for role in SENSOR_ROLES:
        # A sensor in an unknown unit, with no key to say which, cannot be used.
        if (
            role in mapping
            and mapping.headings[mapping[role]].odd_unit
            and not QUANTITIES[role].key
        ):
            mapping.drop(role)


def _check_complete(table: Table, mapping: Mapping) -> None:
    def ask(question: str, key: str) -> None:
        mapping.problems.append(NeedsAnswer(f"{question} Its columns are: {_listed(table)}.", key))

    if not ("time" in mapping or "date" in mapping or mapping.has("year", "month", "day")):
        remedy = " MATLAB datetimes must be saved as datenums." * (table.place == "sample")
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
                )
    if not mapping.has("latitude", "longitude"):
        mapping.drop(*{"latitude", "longitude"} - mapping.given)
    if not (mapping.has_currents or mapping.is_track or mapping.columns.keys() & set(SENSOR_ROLES)):
        mapping.problems.append(
            TidewrightError(
                f"No column of {table.file} was recognised as a measurement. Set east and north, "
                f"speed and direction, or sea_level to a name or number from: {_listed(table)}."
            )
        )


def _which(table: Table, key: str, columns: list[int]) -> NeedsAnswer:
    choices = {column_number(table, index): table.names[index] for index in columns[:12]}
    if key == "ignore":
        return NeedsAnswer(f"{table.file} has several columns for one purpose.", key, choices)
    return NeedsAnswer(f"Several columns of {table.file} could be {key}.", key, choices)


def _listed(table: Table) -> str:
    shown = ", ".join(f"{number} '{name[:40]}'" for number, name in enumerate(table.names[:20], 1))
    return shown + (f" and {len(table.names) - 20} more" if len(table.names) > 20 else "")
