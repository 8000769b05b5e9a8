"""NOAA CO-OPS data as JSON: the service's own, and the two shapes in which MHKiT saves it."""

import json
import re
from pathlib import Path
from typing import Any

import numpy as np

from ...core.errors import TidewrightError
from ...core.progress import Progress
from ..table import grid
from ..table.declared import Declaration
from ..table.grid import Table
from ..table.numbers import TEXT
from ..table.options import TableOptions
from ..text import read_text, refuse_larger
from . import coops
from .columns import number_or_none, words_in
from .rows import starts_with

MAX_MEGABYTES = 50
_MOST_FIELDS = 50
# A code fence or comments, as text that was pasted may have.
_PREAMBLE = r"\s*(?:(?:```|//)[^\n]*\n\s*)*"
_FIRST_KEYS = (
    r'"metadata"\s*:\s*\{\s*"(id|name|lat|lon)"',
    r'"(data|predictions)"\s*:\s*\[\s*\{[^{}]{0,200}"t"\s*:',
    r'"current_predictions"\s*:\s*\{\s*"(units|cp)"',
    r'"[bdfqsv]"\s*:\s*\{\s*"\d{12,13}"\s*:',
    r'"columns"\s*:\s*\[\s*"[bdfqsv]"',
    r'"error"\s*:\s*\{\s*"message"',
)
# The service's names, in its CSV, for the flags that its JSON joins in one field.
_FLAGS = {4: ("O or I", "F", "R", "L"), 2: ("I", "L")}

Columns = dict[str, list[Any]]


def _load(path: Path, options: TableOptions, progress: Progress, _sample: bool) -> Table:
    refuse_larger(path, MAX_MEGABYTES, "a JSON file")
    table = Table(path.name, [], [], np.empty(0, int), place="record")
    text = re.sub(rf"\A{_PREAMBLE}", "", read_text(path, options.encoding, table.notes))
    try:
        content = json.loads(text.rstrip().removesuffix("```"))
        progress(0.5)
        columns = _columns(content, table)
        _read_station(content.get("metadata") or {}, table)
    except json.JSONDecodeError as error:
        raise TidewrightError(
            f"{path.name} is cut off, or is not valid JSON at line {error.lineno}, character "
            f"{error.colno:,} ({error.msg.lower()}). Mend it there, or download it again."
        ) from None
    except (ValueError, TypeError, LookupError, AttributeError, RecursionError, OverflowError):
        raise TidewrightError(
            f"{path.name} is JSON, but not a series of NOAA CO-OPS currents, levels or "
            "predictions. Save the data as a CSV table."
        ) from None
    for name, cells in columns.items():
        # Escapes in JSON can spell halves of characters, which no text may hold.
        words = ("" if cell is None else str(cell)[:80] for cell in [name, *cells])
        label, *texts = (word.encode(errors="replace").decode() for word in words)
        table.add(label, np.array(texts, TEXT))
        table.lines = np.arange(1, len(cells) + 1)
    return table


def _columns(content: dict[str, Any], table: Table) -> Columns:
    if "error" in content:
        said = ascii(content["error"]["message"].strip()[:200])
        raise TidewrightError(f"{table.file} holds NOAA's refusal, {said}. Download it again.")
    if "current_predictions" in content:
        table.constants["units"] = str(content["current_predictions"].get("units", ""))
        return _from_records(content["current_predictions"]["cp"], table)
    if "predictions" in content:
        table.constants["product"] = "predictions"
        return _from_records(content["predictions"], table)
    if "data" in content and "columns" not in content:
        return _from_records(content["data"], table)
    # MHKiT always asks for metric units and GMT.
    table.utc_offset, table.constants["units"] = 0.0, "meters, cm/s"
    if "columns" in content:
        rows = zip(content["index"], content["data"], strict=True)
        names = ["t", *content["columns"]]
        return _from_records([dict(zip(names, [t, *row], strict=True)) for t, row in rows], table)
    series = {name: values for name, values in content.items() if name != "metadata"}
    stamps = list(dict.fromkeys(stamp for values in series.values() for stamp in values))
    _refuse_many(table, len(stamps), len(series))
    times = np.array(list(map(int, stamps)), "datetime64[ms]").astype(str).tolist()
    return {"t": times} | {name: list(map(values.get, stamps)) for name, values in series.items()}


def _from_records(records: list[dict[str, Any]], table: Table) -> Columns:
    names = dict.fromkeys(name for record in records for name in record)
    _refuse_many(table, len(records), len(names))
    return {name: [record.get(name) for record in records] for name in names}


def _refuse_many(table: Table, records: int, fields: int) -> None:
    if fields > _MOST_FIELDS:
        raise ValueError("no product has so many fields")
    grid.refuse_too_many(table.file, records, fields)


def _read_station(station: dict[str, Any], table: Table) -> None:
    serial, name = (
        str(station.get(key, ""))[:200].encode(errors="replace").decode() for key in ("id", "name")
    )
    table.facts |= {
        "serial": serial,
        "latitude": number_or_none(station.get("lat")),
        "longitude": number_or_none(station.get("lon")),
        "details": {"Station": name} if name else {},
    }


def _adapt(table: Table, options: TableOptions) -> coops.Keys:
    names, units = set(table.names), str(table.constants.get("units", "")).lower()
    is_level = "v" in names and (names & {"s", "ty"} or "product" in table.constants)
    stated: coops.Keys = {}
    if is_level and "meters" in units:
        stated = {"level_unit": "m"}
    elif "knots" in units or "cm/s" in units:
        stated = {"velocity_unit": "knots" if "knots" in units else "cm/s"}
    options = options.changed({k: v for k, v in stated.items() if getattr(options, k) is None})
    if {"Velocity_Major", "meanFloodDir", "meanEbbDir"} <= names or {"Speed", "Direction"} <= names:
        return stated | coops.predicted_currents(table, options)
    if {"s", "d"} <= names and not names & {"g", "dr"}:  # Wind has gusts and compass points.
        table.facts["model"] = coops.COOPS_CURRENTS
        roles = {"speed": "s", "direction": "d", "bin": "b"}
        return stated | roles | coops.currents(table, options, "s")
    if is_level:
        table.facts["model"] = coops.COOPS_LEVELS
        table.left_out |= dict.fromkeys(names & {"s", "ty", "type"}, "not needed")
        _split_flags(table)
        read = coops.predicted_levels if "product" in table.constants else coops.levels
        return stated | read(table, options, "v")
    raise TidewrightError(
        f"{table.file} holds a NOAA product other than currents, water levels and predictions, "
        "such as wind or temperature. Download it as CSV, which names its columns."
    )


def _split_flags(table: Table) -> None:
    if "f" not in table.names:
        return
    index = table.names.index("f")
    rows = [cell.split(",") for cell in words_in(table.columns[index]).tolist()]
    del table.names[index], table.columns[index]
    for place, name in enumerate(_FLAGS.get(max(map(len, rows)), ())):
        cells = [row[place] if place < len(row) else "" for row in rows]
        table.add(f"{name} (in f)", np.array(cells, TEXT))


COOPS_JSON = Declaration(
    "NOAA CO-OPS",
    recognises=starts_with(rf"\A{_PREAMBLE}\{{\s*({'|'.join(_FIRST_KEYS)})"),
    load=_load,
    adapt=_adapt,
)
