"""The UK tide gauge network's files, in what BODC documents as the NTSLF format."""

import functools
import re

import numpy as np

from ..table.declared import Declaration
from ..table.grid import Row, Table
from ..table.options import TableOptions
from .columns import mention, number_or_none, reject
from .rows import load_rows, starts_with

_FORMATS_LINE = re.compile(r"\s*Number\s+yyyy", re.IGNORECASE)
_ROW = re.compile(
    r"\s*(\d+)\)\s*(\d{4}/\d\d/\d\d)\s+(\d\d[:.]\d\d[:.]\d\d)([A-Z]?)((?:\s+\S+)+)\s*"
)
_LEVEL, _LEVEL_FLAG = 3, 4
_NULL, _IMPROBABLE, _INTERPOLATED = "N", "M", "T"


def _names(header: list[str]) -> list[str]:
    """After the cycle, date and time come the level and, in most files, its residual."""
    measured = "".join(header[-2:-1]).split()[3:]
    pairs = [(name, f"{name} flag") for name in measured or ["Level"]]
    return ["Cycle", "Date Time", "Time flag", *(name for pair in pairs for name in pair)]


def _cells(line: str) -> Row:
    if not (row := _ROW.fullmatch(line)):
        return []
    cells = [row[1], f"{row[2]} {row[3].replace('.', ':')}", row[4]]
    for value in row[5].split():
        cells += [value[:-1], value[-1]] if value[-1].isalpha() else [value, ""]
    return cells


def _adapt(table: Table, _options: TableOptions) -> dict[str, object]:
    lines = (line.partition(":") for line in table.titles)
    header = {label.strip().lower(): text.strip() for label, _, text in lines}
    labels = {"Site": "site", "Datum": "datum information", "Contributor": "contributor"}
    table.utc_offset = 0.0
    table.facts |= {
        "serial": header.get("port", ""),
        "latitude": number_or_none(header.get("latitude")),
        "longitude": number_or_none(header.get("longitude")),
        "details": {label: header[key] for label, key in labels.items() if header.get(key)},
    }
    flags = table.columns[_LEVEL_FLAG]
    reject(table, _LEVEL, flags == _NULL, "flagged N (null)")
    reject(table, _LEVEL, flags == _IMPROBABLE, "flagged M (improbable)")
    reject(table, _LEVEL, table.column("Time flag") == _IMPROBABLE, "at an improbable time")
    mention(table, _LEVEL, flags == _INTERPOLATED, "T (interpolated)")
    known = np.isin(flags, ["", _NULL, _IMPROBABLE, _INTERPOLATED])
    mention(table, _LEVEL, ~known, "something other than M, N or T")
    table.left_out |= dict.fromkeys(["Cycle", *table.names[_LEVEL_FLAG + 1 :]], "not needed")
    table.left_out |= dict.fromkeys(["Time flag", table.names[_LEVEL_FLAG]], "applied as flags")
    return {"sea_level": table.names[_LEVEL]}


BODC = Declaration(
    "BODC tide gauge",
    keys={"time": "Date Time", "level_unit": "m"},
    recognises=starts_with(r"^\s*Cycle\s+Date\s+Time\s+ASLV"),
    load=functools.partial(load_rows, ends_header=_FORMATS_LINE, names=_names, cells=_cells),
    adapt=_adapt,
)
