"""From a mapped table to blocks of the common schema."""

import dataclasses
from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from ...core.errors import TidewrightError
from ...core.schema import Instrument
from ...science.frames.rotation import components
from ..account import NOT_NEEDED, UNKNOWN, Account
from ..base import in_blocks
from ..conventions import MOVING_DEGREES, is_placeholder, taken_over_ground
from .depths import is_the_sensors
from .grid import UNLABELLED_CELL, Table, cell_text
from .measurements import Measurements
from .options import TableOptions
from .profiles import Currents, read_currents
from .roles import MAIN_ROLES, SENSOR_ROLES, Mapping
from .status import read_status
from .timeline import read_times
from .velocities import note_left_out
from .velocity_signs import is_unexplained

_NO_FIX = {"no fix", "nofix", "no_fix", "none", "invalid", "void", "v", "0", "false", "no", "n"}
_NO_FIX |= {"estimated", "estimated mode"}


def table_blocks(
    table: Table, mapping: Mapping, options: TableOptions, account: Account
) -> Iterator[xr.Dataset]:
    """Reads and checks everything at once, so that `table.notes` is complete on return."""
    time, utc_offset = read_times(table, mapping, options)
    if table.per_cell and not {table.names[index] for index in mapping.used} & table.per_cell:
        first_cells = np.r_[True, np.diff(table.lines) != 0]
        table.keep(first_cells)
        time = time[first_cells]
    source = Measurements(table, mapping, options)
    currents = read_currents(source, time) if mapping.has_currents else None
    series = _series(source, currents)
    if not currents and not (series.keys() - {"latitude", "longitude"} or mapping.is_track):
        series = {}
    if not (currents or series):
        raise TidewrightError(
            f"{table.file} has times, but every measurement is missing. Check the columns' roles "
            "and units."
        )
    if currents and currents.sample_of_row is not None:
        time = np.unique(time)
        series = {n: _per_sample(v, currents.sample_of_row, len(time)) for n, v in series.items()}

    facts: dict[str, Any] = {"utc_offset_applied": utc_offset}
    if not mapping.is_track and series.keys() >= {"latitude", "longitude"}:
        facts |= _site(table, series, currents is not None)
    source.note_assumptions()
    if options.currents is not False:
        note_left_out(table, mapping)
    enter_columns(account, table, mapping, source)
    facts["details"] = ({"Sheet": table.sheet} if table.sheet else {}) | account.details()
    instrument = _with_header(_instrument(mapping, currents, facts), table)
    if currents is None:
        return in_blocks(instrument, time, series)
    return in_blocks(instrument, time, {"velocity": currents.velocity} | series, currents.range)


def _series(source: Measurements, currents: Currents | None) -> dict[str, np.ndarray]:
    """Everything but the currents, for each row."""
    table, mapping = source.table, source.mapping
    series = {}
    for role in [role for role in SENSOR_ROLES if role in mapping]:
        with source.unless_faulty(role):
            series[role] = source.read(role)
    if "status" in mapping:
        with source.unless_faulty("status"):
            series["status"] = read_status(table, mapping["status"], source.options.available)
    if mapping.has("latitude", "longitude"):
        with source.unless_faulty("latitude", "longitude"):
            series |= _positions(source)
    for role in [role for role, values in series.items() if not np.isfinite(values).any()]:
        del series[role]
        mapping.drop(role, because="empty")
    depth_role = "sensor_depth"
    if currents and currents.sensor_depth is not None:
        if "sensor_depth" in series or not np.isfinite(currents.sensor_depth).any():
            mapping.drop("depth")
        else:
            series["sensor_depth"], depth_role = currents.sensor_depth, "depth"
    if "sensor_depth" in series:
        under_way = bool(currents) and _spread(series) >= MOVING_DEGREES
        if not is_the_sensors(source, mapping[depth_role], series, under_way):
            del series["sensor_depth"]
            mapping.drop(depth_role, because="the depth of the water")
        mapping.rename(depth_role, "sensor_depth")
        source.units["sensor_depth"] = source.units[depth_role]
    return series


def _spread(series: dict[str, np.ndarray]) -> float:
    """How far the position moves, in degrees."""
    moving = [series[name] for name in ("latitude", "longitude") if name in series]
    return max((np.nanmax(values) - np.nanmin(values) for values in moving), default=0.0)


def _positions(source: Measurements) -> dict[str, np.ndarray]:
    table, mapping = source.table, source.mapping

    def words(role: str) -> np.ndarray:
        return np.array([cell_text(cell).lower()[:16] for cell in table.columns[mapping[role]]])

    series = {}
    for role, side, negative in (
        ("latitude", "north_south", ["s", "south"]),
        ("longitude", "east_west", ["w", "west"]),
    ):
        values = source.read(role)
        said = mapping.headings[mapping[role]].words
        flipped = np.full(len(values), bool(said & set(negative)) and not said & {"n", "e"})
        if "negative" in said:
            flipped[:] = False
        if side in mapping:
            flipped = np.isin(words(side), negative)
        series[role] = np.where(flipped, -np.abs(values), values)
    latitude, longitude = series["latitude"], series["longitude"]
    longitude[longitude > 180] -= 360
    invalid = (latitude == 0) & (longitude == 0)
    if "fix" in mapping:
        invalid |= np.isin(words("fix"), list(_NO_FIX))
    fate = "read as missing, having no valid fix"
    table.report("fixes_invalid", table.lines[invalid], "position", fate)
    invalid |= np.isnan(latitude + longitude)
    if mapping.is_track and invalid.all():
        raise TidewrightError(
            f"{table.file} has no valid position. Write latitude and longitude in degrees, such "
            "as -63.5 or 63°30'W."
        )
    if mapping.is_track and mapping.has("speed", "course"):
        east, north = components(source.read("speed"), source.read("course"))
        series |= {"gps_east": east, "gps_north": north}
    return {name: np.where(invalid, np.nan, values) for name, values in series.items()}


def _per_sample(values: np.ndarray, sample_of_row: np.ndarray, samples: int) -> np.ndarray:
    """The first value that each sample's rows give."""
    rows = np.flatnonzero(np.isfinite(values))
    found, first = np.unique(sample_of_row[rows], return_index=True)
    result = np.full(samples, np.nan)
    result[found] = values[rows[first]]
    return result


def _site(table: Table, series: dict[str, np.ndarray], has_currents: bool) -> dict[str, Any]:
    """What positions say of the instrument. One that never changes is no series."""
    names = ("latitude", "longitude")
    if (spread := _spread(series)) < MOVING_DEGREES:
        site = {name: float(np.nanmedian(series[name])) for name in names}
        if spread == 0:
            del series["latitude"], series["longitude"]
        return site | {"motion_removed": has_currents and bool(spread)}
    if has_currents:
        table.notes.add(taken_over_ground(table.file))
    return {"motion_removed": has_currents}


def enter_columns(
    account: Account, table: Table, mapping: Mapping, source: Measurements | None = None
) -> None:
    """Accounts for everything in the file. With no `source`, as far as the roles are known."""
    noun = "array" if table.shapes else "column"
    units, others = (source.units, source.also_used) if source else ({}, {})
    in_file = [
        not table.shapes or name != UNLABELLED_CELL or name in table.shapes for name in table.names
    ]
    for role, columns in sorted(mapping.columns.items(), key=lambda item: item[1]):
        if names := [table.names[index] for index in columns if in_file[index]]:
            account.use(f"{role.replace('_', ' ').capitalize()} {noun}", names, units.get(role, ""))
    for purpose, name in others.items():
        account.use(f"{purpose} {noun}", [name], "m")
    rivals = {index for role in mapping.columns for index in mapping.ties.get(role, ())}
    used = mapping.used
    for index, name in enumerate(table.names):
        if index not in used and in_file[index]:
            known = index in mapping.headings or not is_unexplained(name)
            reason = "another has its role" if index in rivals else NOT_NEEDED if known else UNKNOWN
            label = f"{name} [column {index + 1}]" if table.names.count(name) > 1 else name
            account.left_out[label] = mapping.reasons.get(index, reason)
    rest = table.unread | {n: why for n, why in table.left_out.items() if n not in table.names}
    account.left_out |= rest
    for name in others.values():
        account.left_out.pop(name, None)


def _instrument(mapping: Mapping, currents: Currents | None, facts: dict[str, Any]) -> Instrument:
    if currents is None:
        if mapping.is_track:
            return Instrument("Table of positions", "gps", **facts)
        leading = (role for role in MAIN_ROLES if role in mapping)
        what = next(leading, "sensor readings").replace("_", " ")
        return Instrument(f"Table of {what}", "logger", **facts)
    if currents.range is None:
        return Instrument("Table of currents", "point", **facts)
    steps = np.diff(currents.range)
    steps = steps[np.isfinite(steps)]
    if len(steps) and np.ptp(steps) < 0.011:
        facts["cell_size"] = round(float(steps.mean()), 4)
    return Instrument("Table of currents", "profiler", range_from=currents.range_from, **facts)


def _with_header(instrument: Instrument, table: Table) -> Instrument:
    facts = dict(table.facts)
    site = [facts.get(name) for name in ("latitude", "longitude")]
    if None in site or is_placeholder(*site):
        facts = {
            name: fact for name, fact in facts.items() if name not in ("latitude", "longitude")
        }
    facts["details"] = facts.get("details", {}) | instrument.details
    return dataclasses.replace(instrument, **facts)
