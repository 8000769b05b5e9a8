"""RBR loggers: the SQLite file that Ruskin downloads (.rsk), and its MAT export."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from ...core.errors import TidewrightError
from ...core.progress import Progress
from ..base import Reader
from ..clock import zone_not_stated
from ..table import READER, grid, mat_file, matlab
from ..table.declared import Declaration, without_unit
from ..table.grid import Table
from ..table.numbers import as_text
from ..table.options import TableOptions
from . import database
from .columns import number_or_none
from .database import Database
from .mat_names import holds

# For each import key, the channels that can fill it, the best first.
_CHANNELS = {
    "pressure": ("sea pressure",),
    "absolute_pressure": ("pressure", "bpr pressure"),
    "air_pressure": ("barometer pressure",),
    "sensor_depth": ("depth",),
    "temperature": ("temperature",),
    "conductivity": ("conductivity",),
    "salinity": ("salinity",),
    "sound_speed": ("speed of sound",),
}
_SEA_PRESSURE = "pres08"
# Thermometers inside other sensors, which RBR's pyRSKtools tells from the water's by these codes.
_INNER_THERMOMETERS = {f"temp{n:02}" for n in (1, 5, 6, 7, 10, 11, 22, 28, 29, 30, 34, 39, 54, 60)}
_HIDDEN = 0x01
"""A bit of a channel's status."""
_BURST_TABLES = ("burstData", "dataBurst", "dataWave")
_MOST_HOURS_FROM_UTC = 14


def _load_rsk(path: Path, _options: TableOptions, progress: Progress, sample: bool) -> Table:
    table = Table(path.name, [], [], np.empty(0, int), place="sample")
    with database.opened(path, table.notes) as file:
        stored = file.columns("data")
        stamp = next((name for name in ("tstamp", "timestamp") if name in stored), None)
        channels = _channels(file)
        if stamp is None or not channels:
            raise TidewrightError(
                f"{path.name} is an SQLite database with no RBR channels and data. If it came "
                "from a phone or straight from a logger, open it in Ruskin once, which decodes it."
            )
        numbered = {name: re.fullmatch(r"channel(\d{1,4})", name) for name in stored}
        wanted = {name: channels.get(int(n[1]), name) for name, n in numbered.items() if n}
        values = file.numbers("data", [stamp, *wanted], progress, sample)
        table.names, table.columns = [stamp, *wanted.values()], list(values.T)
        table.lines = np.arange(1, len(values) + 1)
        table.columns[0] /= 1000
        _read_logger(file, table)
    return table


def _channels(file: Database) -> dict[int, str]:
    """The name of each column of the data, by its number."""
    places = {
        row.get("channelid"): row for row in file.rows("instrumentChannels", "instrumentChannel")
    }
    channels = {}
    for row in file.rows("channels", "channel"):
        key = row.get("channelid", row.get("id"))
        place = places.get(key, {})
        name, code = str(row.get("longname")), row.get("shortname")
        status = place.get("channelstatus", place.get("status"))
        if code == _SEA_PRESSURE:
            name = "Sea pressure"
        elif code in _INNER_THERMOMETERS or (isinstance(status, int) and status & _HIDDEN):
            name = f"Internal {name}"
        unit = row.get("units") or row.get("unit") or row.get("unitplaintext")
        if isinstance(number := place.get("channelorder") or key, int):
            channels[number] = f"{name} ({unit})" if unit else name
    return channels


def _read_logger(file: Database, table: Table) -> None:
    for logger in file.rows("instruments", "instrument")[:1]:
        _name_logger(table, logger.get("model"), logger.get("serialid"))
    for row in file.rows("parameterKeys", "parameterKey") + file.rows("setting"):
        hours = number_or_none(row.get("value")) if row.get("key") == "OFFSET_FROM_UTC" else None
        if hours is not None and abs(hours) <= _MOST_HOURS_FROM_UTC:
            table.utc_offset = hours
    for name in _BURST_TABLES:
        if file.rows(name, most=1):
            table.left_out[name] = "samples within bursts"
            text = f"Only the mean of each burst in {table.file} was read, and not its samples."
            table.notes.info("records_not_read", text)


def _name_logger(table: Table, model: object, serial: object) -> None:
    if isinstance(model, str):
        table.facts["model"] = model if model.startswith("RBR") else f"RBR {model}"
    if number := number_or_none(serial):
        table.facts["serial"] = f"{number:.0f}"


def _load_mat(path: Path, options: TableOptions, progress: Progress, sample: bool) -> Table:
    found = mat_file.arrays(path)
    if not found.keys() >= {"RBR.data", "RBR.channelnames", "RBR.sampletimes"}:
        return matlab.load(path, options, progress, sample)
    names, times = _texts(found.pop("RBR.channelnames")), _texts(found.pop("RBR.sampletimes"))
    units = _texts(found.pop("RBR.channelunits", []))
    data = np.asarray(found.pop("RBR.data"))
    shape = tuple(size for size in (len(times), len(names)) if size != 1)
    if data.dtype.kind != "f" or data.shape != shape:
        raise TidewrightError(
            f"RBR.data in {path.name} does not have a row for each time and a column for each "
            "channel. Export it from Ruskin again, or import the .rsk file."
        )
    if len(units) == len(names):
        names = [
            f"{name} ({unit})" if unit else name for name, unit in zip(names, units, strict=True)
        ]
    columns = [as_text(times), *data.reshape(len(times), len(names)).T]
    grid.refuse_too_many(path.name, len(times), len(columns))
    lines = np.arange(1, len(times) + 1)
    table = Table(path.name, ["sampletimes", *names], columns, lines, place="sample")
    for name in ("latitude", "longitude"):
        table.facts[name] = number_or_none(found.pop(f"RBR.parameters.{name}", None))
    table.left_out = dict.fromkeys(found, "not needed")
    return table


def _texts(value: Any) -> list[str]:
    cells: Iterable[object] = np.ravel(value).tolist()
    return [str(cell).strip() for cell in cells]


def _adapt(table: Table, _options: TableOptions) -> dict[str, object]:
    """The first column is the time, and the rest are channels."""
    channels = [without_unit(name).lower() for name in table.names]
    found = {}
    for key, choices in _CHANNELS.items():
        if name := next((name for name in choices if name in channels), None):
            found[key] = channels.index(name)
    if "pressure" in found:  # Ruskin has taken off the air pressure that its user entered.
        found.pop("absolute_pressure", None)
    used = {table.names[index] for index in (0, *found.values())}
    table.left_out |= {name: "not needed" for name in table.names if name not in used}
    if table.utc_offset is None:
        table.notes.add(zone_not_stated(table.file))
    return {"time": "1"} | {key: str(index + 1) for key, index in found.items()}


def _adapt_mat(table: Table, options: TableOptions) -> dict[str, object]:
    """Ruskin writes the year first, or else the day."""
    day_first = re.match(r"\d\d?/", grid.cell_text(table.columns[0][0]))
    return _adapt(table, options) | ({"date_order": "dmy"} if day_first else {})


RSK = Declaration(
    "RBR logger",
    # The stamps look like Unix times, but count on the logger's own clock.
    keys={"time_format": "seconds", "time_origin": "1970-01-01"},
    recognises=database.is_sqlite,
    load=_load_rsk,
    adapt=_adapt,
)
# A reader of its own, so that a log beside the file counts as part of it.
RSK_READER = Reader(
    "RBR .rsk", database.is_sqlite, READER.read, companions=database.side_files, logged=False
)
RUSKIN_MAT = Declaration(
    "RBR logger", ("sampletimes",), recognises=holds("RBR"), load=_load_mat, adapt=_adapt_mat
)
