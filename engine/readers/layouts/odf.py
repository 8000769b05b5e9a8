"""The Ocean Data Format of Fisheries and Oceans Canada, whose header has a block for each column.

Columns go by their GF3 codes, such as EWCT_01.
"""

import functools
import re

import numpy as np

from ...core.errors import TidewrightError
from ..conventions import magnetic_north
from ..table.declared import Declaration, without_unit
from ..table.grid import Row, Table
from ..table.options import TableOptions
from ..table.times import stated_zone
from .columns import mention, number_or_none, numbers_in, reject
from .rows import load_rows, starts_with

Block = dict[str, str]

# For each import key, the codes that can fill it, the best first.
_CODES = {
    "time": ("SYTM",),
    "east": ("EWCT",),
    "north": ("NSCT",),
    "up": ("VCSP",),
    "speed": ("HCSP",),
    "direction": ("HCDT", "HCDM"),
    "depth": ("DEPH",),
    "pressure": ("PRES",),
    "sea_level": ("SLEV",),
    "temperature": ("TE90", "TEMP"),
    "salinity": ("PSAL",),
    "conductivity": ("CNDC",),
    "sound_speed": ("SVEL",),
    "heading": ("HEAD",),
    "pitch": ("PTCH",),
    "roll": ("ROLL",),
    "latitude_column": ("LATD",),
    "longitude_column": ("LOND",),
}
_CURRENT_KEYS = ("east", "north", "up", "speed", "direction")
_UNITS = {"mhos/m": "S/m", "mmhos/cm": "mS/cm", "none": "", "": ""}
_DOUBTFUL, _ERRONEOUS, _MISSING = 3, 4, 9
_NULL_DATE = "17-NOV-1858"
_DATA_LINE = re.compile(r"\s*-- *DATA *--")
# Version 3 parts its values by commas, and the earlier ones by spaces.
_CELL = re.compile(r"'([^']*)'|(\d\d-[A-Za-z]{3}-\d{4} [\d:.]+)|([^\s,]+)")


def _blocks(header: list[str], kind: str) -> list[Block]:
    blocks: list[Block] = []
    inside = False
    for line in header:
        label, equals, value = (part.strip(" \t,") for part in line.partition("="))
        if not equals and label:
            inside = label.upper() == kind
            blocks += [{}] * inside
        elif inside:
            blocks[-1].setdefault(label.upper(), value.strip("' "))
    return blocks


def _names(header: list[str]) -> list[str]:
    names = []
    for number, block in enumerate(_blocks(header, "PARAMETER_HEADER"), 1):
        code = block.get("CODE") or block.get("WMO_CODE") or f"column {number}"
        unit = block.get("UNITS", "").strip("()")
        unit = _UNITS.get(unit.lower(), unit)
        names.append(f"{code} ({unit})" if unit else code)
    return names


def _cells(line: str) -> Row:
    return ["".join(groups).strip() for groups in _CELL.findall(line)]


def _adapt(table: Table, _options: TableOptions) -> dict[str, object]:
    codes = [without_unit(name).upper() for name in table.names]
    table.keep(table.columns[0] != without_unit(table.names[0]))  # Version 3 repeats the codes.
    parameters = _blocks(table.titles, "PARAMETER_HEADER")
    columns = _columns(codes)
    if "time" not in columns:
        raise TidewrightError(
            f"{table.file} gives no time for each row (no SYTM parameter), as in a CTD cast. Only "
            "ODF time series are read."
        )
    used = dict.fromkeys(index for indices in columns.values() for index in indices)
    table.left_out |= {name: "not needed" for i, name in enumerate(table.names) if i not in used}
    for index in used:
        _blank_nulls(table, index, parameters[index], is_time=index in columns["time"])
        _apply_flags(table, index, codes)
    stated = stated_zone(parameters[columns["time"][0]].get("UNITS", ""))
    table.utc_offset = stated or 0.0
    _read_facts(table)
    keys = _place_currents(table, columns, parameters)
    if "direction" in columns and codes[columns["direction"][0]].startswith("HCDM"):
        table.notes.add(magnetic_north(table.file))
    return keys | {key: ",".join(str(i + 1) for i in indices) for key, indices in columns.items()}


def _columns(codes: list[str]) -> dict[str, list[int]]:
    columns = {}
    for key, choices in _CODES.items():
        for choice in choices:
            if found := [index for index, code in enumerate(codes) if code[:4] == choice]:
                columns[key] = found if key in _CURRENT_KEYS else found[:1]
                break
    if {"east", "north"} <= columns.keys():
        return {key: found for key, found in columns.items() if key not in ("speed", "direction")}
    return columns


def _blank_nulls(table: Table, column: int, parameter: Block, *, is_time: bool) -> None:
    cells = table.columns[column]
    if is_time:
        cells[np.strings.startswith(cells, _NULL_DATE)] = ""
    elif (null := number_or_none(parameter.get("NULL_VALUE"))) is not None:
        rows = np.isclose(numbers_in(cells), null, rtol=1e-6, atol=0)
        cells[rows] = ""
        noun = f"'{table.names[column]}' value"
        table.report("fill_values", table.lines[rows], noun, "read as missing, being null")


def _apply_flags(table: Table, column: int, codes: list[str]) -> None:
    """A flag's code is Q and that of its parameter, or QQQQ just after it."""
    if (own := f"Q{codes[column]}") in codes:
        index = codes.index(own)
    elif "".join(codes[column + 1 : column + 2]).startswith("QQQQ"):
        index = column + 1
    else:
        return
    flags = numbers_in(table.columns[index])
    bad = np.isin(flags, (_ERRONEOUS, _MISSING)) & (table.columns[column] != "")
    reject(table, column, bad, "flagged erroneous")
    mention(table, column, flags == _DOUBTFUL, "doubtful")
    table.left_out[table.names[index]] = "applied as flags"


def _first_block(table: Table, kind: str) -> Block:
    return next(iter(_blocks(table.titles, kind)), {})


def _read_facts(table: Table) -> None:
    event, meter = _first_block(table, "EVENT_HEADER"), _first_block(table, "INSTRUMENT_HEADER")
    sounding = number_or_none(event.get("SOUNDING")) or 0
    details = {
        "Instrument": f"{meter.get('INST_TYPE', '')} {meter.get('MODEL', '')}".strip(),
        "Cruise": _first_block(table, "CRUISE_HEADER").get("CRUISE_NUMBER", ""),
        "Sounding": f"{sounding:g} m" if sounding > 0 else "",
    }
    table.facts |= {
        "serial": meter.get("SERIAL_NUMBER", ""),
        "details": {label: text for label, text in details.items() if text},
    }
    if not any(name.startswith("LATD") for name in table.names):
        table.facts["latitude"] = number_or_none(event.get("INITIAL_LATITUDE"))
        table.facts["longitude"] = number_or_none(event.get("INITIAL_LONGITUDE"))
    stated = number_or_none(_first_block(table, "RECORD_HEADER").get("NUM_CYCLE")) or 0
    if stated > len(table.lines):
        text = f"{table.file} has {len(table.lines):,} of the {stated:,.0f} rows that it states."
        table.notes.info("file_cut_off", text)


def _place_currents(
    table: Table, columns: dict[str, list[int]], parameters: list[Block]
) -> dict[str, object]:
    """Give the currents the depths of their blocks, and any keys that this calls for."""
    currents = [index for key in _CURRENT_KEYS for index in columns.get(key, ())]
    if not currents:
        return {}
    angles = (number_or_none(parameters[i].get("ANGLE_OF_SECTION")) or 0 for i in currents)
    if angle := next((angle for angle in angles if 0 < angle < 360), None):
        table.notes.caution(
            "components_may_be_turned",
            f"{table.file} gives its currents a section angle of {angle:g}°. They were read as "
            "east and north, so directions may be wrong by that much.",
            ("direction",),
        )
    depths = {index: number_or_none(parameters[index].get("DEPTH")) or 0 for index in currents}
    keys: dict[str, object] = {"direction_sense": "toward"}
    if len(set(depths.values())) > 1 and len(columns.get("east") or columns.get("speed", ())) > 1:
        for index, depth in depths.items():
            table.names[index] += f" at depth {depth:g} m"
    elif (depth := depths[currents[0]]) > 0:
        # Each cell of a profiler has a file, and as one stream they would repeat their times.
        table.facts["stream"] = f"{depth:g} m"
        table.facts["details"]["Nominal depth"] = f"{depth:g} m"
    return keys


ODF = Declaration(
    "ODF time series",
    recognises=starts_with(r"^\s*ODF_HEADER\b"),
    load=functools.partial(load_rows, ends_header=_DATA_LINE, names=_names, cells=_cells),
    adapt=_adapt,
)
