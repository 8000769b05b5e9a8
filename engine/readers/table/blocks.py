"""From a mapped table to blocks of the common schema."""

import dataclasses
from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from ...core.errors import TidewrightError
from ...core.schema import Instrument
from ...science.frames.rotation import components
from ..account import Account
from ..base import in_blocks
from ..conventions import MOVING_DEGREES, is_placeholder, taken_over_ground
from .grid import Table, cell_text
from .mapping import SENSOR_ROLES, Mapping
from .measurements import Measurements
from .options import TableOptions
from .profiles import Currents, read_currents
from .status import read_status
from .timeline import read_times

_NO_FIX = {"no fix", "nofix", "no_fix", "none", "invalid", "void", "v", "0", "false", "no", "n"}
_NO_FIX |= {"estimated", "estimated mode"}


def table_blocks(
    table: Table, mapping: Mapping, options: TableOptions, account: Account
) -> Iterator[xr.Dataset]:
    """Reads and checks everything at once, so that `table.notes` is complete on return."""
    time, utc_offset = read_times(table, mapping, options)
    source = Measurements(table, mapping, options)
    currents = read_currents(source, time) if mapping.has_currents else None
    series = {role: source.read(role) for role in SENSOR_ROLES if role in mapping}
    if "status" in mapping:
        series["status"] = read_status(table, mapping["status"], options.available)
    if currents and currents.sensor_depth is not None:
        series.setdefault("sensor_depth", currents.sensor_depth)
    if mapping.has("latitude", "longitude"):
        series |= _positions(source)
    series = {name: values for name, values in series.items() if np.isfinite(values).any()}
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
    instrument = _with_header(_instrument(source, currents, facts, account), table)
    if currents is None:
        return in_blocks(instrument, time, series)
    return in_blocks(instrument, time, {"velocity": currents.velocity} | series, currents.range)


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
    spread = max(np.nanmax(series[name]) - np.nanmin(series[name]) for name in names)
    if spread < MOVING_DEGREES:
        site = {name: float(np.nanmedian(series[name])) for name in names}
        if spread == 0:
            del series["latitude"], series["longitude"]
        return site | {"motion_removed": has_currents and bool(spread)}
    if has_currents:
        table.notes.add(taken_over_ground(table.file))
    return {"motion_removed": has_currents}


def _instrument(
    source: Measurements, currents: Currents | None, facts: dict[str, Any], account: Account
) -> Instrument:
    table, mapping = source.table, source.mapping
    for role, columns in mapping.columns.items():
        purpose = f"{role.replace('_', ' ').capitalize()} column"
        account.use(purpose, [table.names[i] for i in columns], source.units.get(role, ""))
    used = {index for columns in mapping.columns.values() for index in columns}
    account.left_out |= {n: "not needed" for i, n in enumerate(table.names) if i not in used}
    account.left_out |= table.left_out
    facts["details"] = ({"Sheet": table.sheet} if table.sheet else {}) | account.details()
    if currents is None:
        if mapping.is_track:
            return Instrument("Table of positions", "gps", **facts)
        leading = (role for role in ("power", "discharge", "sea_level") if role in mapping)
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
