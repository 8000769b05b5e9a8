"""Currents from a table's columns, as velocity by time and level."""

import dataclasses
from typing import NamedTuple

import numpy as np

from ...core.errors import NeedsAnswer, TidewrightError
from ...core.schema import MAX_CELLS
from ..conventions import RANGE_FROM, RangeFrom, ask_levels
from ..levels import in_cells
from . import cells
from .components import column_levels, read_velocity
from .grid import MAX_VALUES, UNLABELLED_CELL
from .mapping import which
from .measurements import Measurements
from .naming import as_choices
from .numbers import parse_numbers
from .roles import LEVEL_ROLES
from .units import LENGTH, unit_within

# Times that are written only to the second or the minute repeat without being a profile.
_CLOCK_TICKS = (1, 60)
_ROWS_JUDGED = 20_000


class _Listed(NamedTuple):
    """Currents, one for each time and level."""

    velocity: np.ndarray
    sample: np.ndarray
    lines: np.ndarray


@dataclasses.dataclass
class Currents:
    velocity: np.ndarray
    """(sample, cell, 3)"""
    range: np.ndarray | None = None
    range_from: RangeFrom = "transducer"
    sample_of_row: np.ndarray | None = None
    """For a long table, the sample to which each row belongs."""
    sensor_depth: np.ndarray | None = None


def read_currents(source: Measurements, time: np.ndarray) -> Currents:
    velocity, levels = read_velocity(source)
    if velocity.shape[1] > 1:
        return _wide(source, velocity, levels, time)
    return _long(source, velocity[:, 0], time)


def _wide(
    source: Measurements, velocity: np.ndarray, labels: np.ndarray, time: np.ndarray
) -> Currents:
    mapping = source.mapping
    columns = mapping.columns["east" if "east" in mapping else "speed"]
    headings = [mapping.headings[index] for index in columns]
    _refuse_many_cells(source, len(labels), 1)
    if role := next((role for role in LEVEL_ROLES if role in mapping), None):
        return _with_level_columns(source, velocity, labels, time, role)
    kind: str
    said = headings[0].levels
    example = f"names such as '{source.table.names[columns[0]]}'"
    measured = said in RANGE_FROM and headings[0].number is not None
    measured &= source.options.cell_size is None and source.options.cells_are is None
    if all(heading.distance is not None for heading in headings):
        kind, levels = _level_kind(source, said, labels, example), labels
    elif measured or cells.are_distances(source, labels, example):
        kind = _level_kind(source, said, labels, example)
        levels = cells.from_distances(source, labels, example)
    else:
        kind, levels = source.options.levels or "range", cells.from_numbers(source, labels)
    levels = _positive(levels, kind)
    order = np.argsort(levels)
    return Currents(velocity[:, order], levels[order], RANGE_FROM[kind])


def _with_level_columns(
    source: Measurements, velocity: np.ndarray, labels: np.ndarray, time: np.ndarray, role: str
) -> Currents:
    """A wide table in which each cell has a column for its level."""
    mapping, table = source.mapping, source.table
    mapping.drop(*set(LEVEL_ROLES) - {role})
    numbers = column_levels(source, role)
    if not np.array_equal(np.sort(numbers), labels):
        raise TidewrightError(
            f"The {role} columns of {table.file} are not numbered as its currents are. Set {role} "
            "to one column for each cell, or ignore them."
        )
    levels = source.read_all(role)[:, np.argsort(numbers)]
    kind = _level_kind(source, role, levels, f"'{table.names[mapping[role]]}'")
    sample, count = np.unique(time, return_inverse=True)[1], len(labels)
    listed = _Listed(velocity.reshape(-1, 3), sample.repeat(count), table.lines.repeat(count))
    currents = _gridded(source, listed, levels.ravel(), kind, numbered=False)
    return dataclasses.replace(currents, sample_of_row=sample)


def _long(source: Measurements, velocity: np.ndarray, time: np.ndarray) -> Currents:
    mapping, table = source.mapping, source.table
    sample = np.unique(time, return_inverse=True)[1]
    listed = _Listed(velocity, sample, table.lines)
    several = _rows_for_each_time(listed, time)
    roles = [role for role in (*LEVEL_ROLES, "bin") if role in mapping]
    roles.sort(key=lambda role: role == "bin" or role not in mapping.given)
    read = {}
    for role in roles:
        with source.unless_faulty(role, needed=several > 1):
            read[role] = source.read(role)
    role = next((role for role in read if _is_profile(read[role], sample, role)), "")
    if not role:
        return _unlabelled(source, listed, several) if several > 1 else _point(source, listed, read)
    if role in mapping.ties:
        raise which(table, role, mapping.ties[role])

    mapping.drop(*set(roles) - {role, "bin"})
    levels, name = read[role], f"'{table.names[mapping[role]]}'"
    kind: str = source.options.levels or "range"
    if role == "bin" and table.names[mapping[role]] == UNLABELLED_CELL:
        _ask_for_level_column(source, listed)
    if role != "bin":
        said = mapping.headings[mapping[role]].levels if role == "level" else role
        kind = _level_kind(source, said, levels, name)
    elif unit := unit_within(table.names[mapping[role]].lower(), LENGTH)[0]:
        levels = levels * unit.scale
    elif cells.are_distances(source, levels, name):
        levels = cells.from_distances(source, levels, name)
    else:
        return _gridded(source, listed, cells.from_numbers(source, levels), kind, numbered=True)
    if role == "bin":
        mapping.rename("bin", kind)
        source.units[kind] = unit.name if unit else source.options.depth_unit or "m"
        _note_range_assumed(source, name)
    return _gridded(source, listed, levels, kind, numbered=False)


def _point(source: Measurements, listed: _Listed, levels: dict[str, np.ndarray]) -> Currents:
    mapping, table = source.mapping, source.table
    for role in [role for role in levels if role != "depth"]:
        if _varies(levels[role]):
            table.notes.info(
                "read_as_point",
                f"The {table.where(mapping[role])} varies, but each time has one row, so the "
                "table was read as one point.",
            )
        mapping.drop(role, because="each time has one row")
    depth = _positive(levels["depth"], "depth") if "depth" in levels else None
    return Currents(listed.velocity[:, None], sensor_depth=depth)


def _rows_for_each_time(listed: _Listed, time: np.ndarray) -> int:
    """How many different currents most times have, unless the clock is only too coarse."""
    counts = np.bincount(listed.sample)
    usual = int(np.bincount(counts).argmax())
    steps = np.diff(np.unique(time)) / np.timedelta64(1, "s") if usual > 1 else np.empty(0)
    if not len(steps) or np.median(steps) in _CLOCK_TICKS:
        return 1
    order = np.argsort(listed.sample, kind="stable")
    changes = np.diff(listed.velocity[order, 0])[np.diff(listed.sample[order]) == 0]
    return usual if (np.abs(changes) > 0).mean() > 0.1 else 1


def _unlabelled(source: Measurements, listed: _Listed, several: int) -> Currents:
    """Several rows for each time, and no column known to give their levels."""
    _ask_for_level_column(source, listed)
    counts = np.bincount(listed.sample)
    question = f"{source.table.file} has {several} rows for each time, and no column of levels."
    if counts.min() != counts.max():
        raise TidewrightError(f"{question} Add one, or split it into one file for each place.")
    if source.options.cell_size is None and source.options.cell_size_column is None:
        raise NeedsAnswer(
            f"{question} If they are places, split the file. If they are the cells of a profile, "
            "the nearest first, how many metres apart are they?",
            "cell_size",
        )
    numbers = np.empty(len(listed.sample))
    numbers[np.argsort(listed.sample, kind="stable")] = np.tile(np.arange(several) + 1, len(counts))
    levels = cells.from_numbers(source, numbers)
    return _gridded(source, listed, levels, source.options.levels or "range", numbered=True)


def _ask_for_level_column(source: Measurements, listed: _Listed) -> None:
    """If a column that has no role holds the same few values at every time."""
    table, mapping, options = source.table, source.mapping, source.options
    if options.cell_size is not None or options.cell_size_column is not None:
        return
    most = np.bincount(listed.sample).max()
    settled = mapping.used | mapping.reasons.keys()
    found = []
    for index in [index for index in range(len(table.names)) if index not in settled][:100]:
        values = parse_numbers(table.columns[index][:_ROWS_JUDGED]).values
        sample = listed.sample[:_ROWS_JUDGED]
        distinct = len(np.unique(values[np.isfinite(values)]))
        if 1 < distinct <= most and _is_profile(values, sample, "level"):
            found.append(index)
    if found:
        raise NeedsAnswer(
            f"No column of {table.file} was recognised as its cells' levels. Which gives their "
            "distances, or their numbers?",
            "bin",
            as_choices(table, found),
        )


def _note_range_assumed(source: Measurements, name: str) -> None:
    if source.options.levels is None:
        source.table.notes.info(
            "levels_assumed",
            f"The distances in {name} were read as from the transducer. If they are depths, or "
            "heights above the seabed, set levels.",
        )


def _gridded(
    source: Measurements, listed: _Listed, levels: np.ndarray, kind: str, *, numbered: bool
) -> Currents:
    table, (velocity, sample, lines) = source.table, listed
    levels = _positive(levels, kind)
    has_data = np.isfinite(velocity).any(axis=1)
    lost = lines[np.isnan(levels) & has_data]
    table.report("level_missing", lost, "row", "left out for having no level", of=len(levels))
    rows = np.flatnonzero(np.isfinite(levels))
    if not len(rows):
        raise TidewrightError(f"Every level in {table.file} is missing. Check its columns' roles.")
    rows = rows[np.lexsort((~has_data[rows], levels[rows], sample[rows]))]
    repeated = np.r_[False, (np.diff(sample[rows]) == 0) & (np.diff(levels[rows]) == 0)]
    fate = "left out for repeating a time and level"
    table.report("samples_repeat", lines[rows[repeated]], "row", fate)
    rows = rows[~repeated]

    at = sample[rows]
    cell, distances = in_cells(at, levels[rows], numbered=numbered)
    shape = int(sample.max()) + 1, int(cell.max()) + 1
    _refuse_many_cells(source, shape[1], shape[0])
    if distances is None:
        distances = np.full(shape, np.nan)
        distances[at, cell] = levels[rows]
    gridded = np.full((*shape, 3), np.nan)
    gridded[at, cell] = velocity[rows]
    return Currents(gridded, distances, RANGE_FROM[kind], sample)


def _varies(values: np.ndarray) -> bool:
    good = values[np.isfinite(values)]
    return bool(len(good) and np.ptp(good))


def _is_profile(levels: np.ndarray, sample: np.ndarray, role: str) -> bool:
    """Whether rows are at several levels, as against one sensor that rises and falls."""
    good = np.isfinite(levels)
    if not _varies(levels) or role == "bin":
        return _varies(levels)
    order = np.lexsort((levels[good], sample[good]))
    same_time, steps = np.diff(sample[good][order]) == 0, np.diff(levels[good][order])
    if (same_time & (steps != 0)).sum() >= 0.2 * (~same_time).sum() + 0.5:
        return True
    # Levels visited in turn, each with its own time.
    in_time = levels[good][order]
    cycle = len(np.unique(in_time))
    repeats = 2 * cycle <= len(in_time) and np.mean(in_time[cycle:] == in_time[:-cycle]) > 0.8
    return bool(repeats and np.mean(steps != 0) > 0.8)


def _level_kind(source: Measurements, said: str | None, levels: np.ndarray, example: str) -> str:
    negative = np.nanmax(levels) <= 0
    if source.options.levels:
        return source.options.levels
    if said in RANGE_FROM and not (negative and said == "height"):
        return str(said)
    if negative and said != "height":
        return "depth"
    raise ask_levels(source.table.file, example)


def _positive(levels: np.ndarray, kind: str) -> np.ndarray:
    """Depths are often written as negative heights."""
    return np.abs(levels) if kind != "height" and not (levels > 0).any() else levels


def _refuse_many_cells(source: Measurements, count: int, samples: int) -> None:
    if count > MAX_CELLS or count * samples > MAX_VALUES // 2:
        raise TidewrightError(
            f"{source.table.file} has {count:,} levels, which is past the limit for a profile "
            f"({MAX_CELLS:,} levels, and {MAX_VALUES // 2:,} times by levels). Check the time and "
            "level columns, or split the file."
        )
