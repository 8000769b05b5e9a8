"""The US Geological Survey's daily and instantaneous values, in its tab-separated RDB tables.

A column is named by its series, parameter and statistic, as 149_00060_00003 is.
"""

import dataclasses
import re

import numpy as np

from ...core.errors import NeedsAnswer, TidewrightError
from ..account import velocity_left_out
from ..table import grid
from ..table.declared import Declaration, without_unit
from ..table.grid import Table
from ..table.numbers import TEXT
from ..table.options import TableOptions
from .columns import column_of, mention, words_in
from .rows import starts_with

# For each import key: its unit's key, that unit, and the parameters that fill it, the best first.
# 72137 is discharge with the tide filtered out.
_PARAMETERS = {
    "discharge": ("discharge_unit", "ft3/s", ("00060", "72137")),
    "sea_level": ("level_unit", "ft", ("00065",)),
    "temperature": ("temperature_unit", "degC", ("00010",)),
}
_VELOCITIES = ("00055", "72254", "72255")
_DATE_FORMAT = re.compile(r"\d+d")
_MEAN, _INSTANTANEOUS = "00003", ("", "00000", "00011")
_SERIES = re.compile(r"\w+?_(\d{5})(?:_(\d{5}))?")
# Elsewhere CST and AST have other meanings, so the table reader leaves them alone.
_ZONES = {"cst": "-06:00", "cdt": "-05:00", "ast": "-04:00", "adt": "-03:00", "gst": "+10:00"}


def _adapt(table: Table, options: TableOptions) -> dict[str, object]:
    # The row under the names gives each column's width and type, as in '14n', and no unit.
    table.names = [without_unit(name).lower().replace(" ", "_") for name in table.names]
    table.names[column_of(table, "site_no")] = "site_no"
    table.names[column_of(table, "datetime")] = "datetime"
    stamps = words_in(table.column("datetime")).tolist()
    table.keep(np.array([not _DATE_FORMAT.fullmatch(stamp) for stamp in stamps], bool))
    if not len(table.lines):
        raise grid.no_data(table.file)
    table.guess_fills = False  # A gap is left empty or has a word, and 999 is a discharge.
    _read_site(table)
    table.left_out |= dict.fromkeys(("agency_cd", "site_no"), "names the gauge")
    keys: dict[str, object] = {}
    series = {n: match.groups("") for n in table.names if (match := _SERIES.fullmatch(n))}
    for key, (unit_key, unit, parameters) in _PARAMETERS.items():
        keys[unit_key] = unit
        if getattr(options, key) is None and (name := _choose(table, series, key, parameters)):
            keys[key] = name
            _note_qualifiers(table, name)
    if speeds := [name for name, (parameter, _) in series.items() if parameter in _VELOCITIES]:
        table.left_out |= dict.fromkeys(speeds, "a speed with no direction")
        table.notes.add(velocity_left_out(table.file, speeds, has_currents=False))
    if "tz_cd" in table.names:
        zones = words_in(table.column("tz_cd")).tolist()
        table.columns[table.names.index("tz_cd")] = np.array(
            [_ZONES.get(z, z) for z in zones], TEXT
        )
    else:
        text = f"Each value in {table.file} stands for a local day, and is dated at its start."
        table.notes.info("daily_values", text)
    return keys


def _read_site(table: Table) -> None:
    sites = sorted(filter(str.isdecimal, set(words_in(table.column("site_no")).tolist())))
    if len(sites) > 1:
        raise TidewrightError(
            f"{table.file} holds {len(sites)} gauges, such as {sites[0]} and {sites[1]}. Download "
            "one file for each."
        )
    for site in sites:
        table.facts["serial"] = site
        named = (re.search(rf"USGS {re.escape(site)} (.*\w)", line) for line in table.titles)
        if match := next(filter(None, named), None):
            table.facts["details"] = {"Site": match[1]}


def _choose(
    table: Table, series: dict[str, tuple[str, ...]], key: str, parameters: tuple[str, ...]
) -> str | None:
    for wanted in parameters:
        names = [name for name, (parameter, _) in series.items() if parameter == wanted]
        usual = [name for name in names if series[name][1] in (_MEAN, *_INSTANTANEOUS)]
        if len(usual) == 1:
            if wanted != parameters[0]:
                text = f"The discharge in {table.file} has had the tide filtered out of it."
                table.notes.caution("tide_filtered_out", text, ("speed",))
            return usual[0]
        if names and key == "discharge":
            choices = {name: _description(table, *name.split("_")) for name in usual or names}
            raise NeedsAnswer(f"Which series of {table.file} is the discharge?", key, choices)
    return None


def _description(table: Table, *codes: str) -> str:
    row = re.compile(r"#\s+" + r"\s+".join(map(re.escape, codes)) + r"\s+(.*\S)")
    return next((match[1] for line in table.titles if (match := row.match(line))), "discharge")


def _note_qualifiers(table: Table, name: str) -> None:
    if f"{name}_cd" not in table.names:
        return
    table.left_out[f"{name}_cd"] = "applied as flags"
    codes = [set(re.split(r"[\s:,]+", cell)) for cell in words_in(table.column(f"{name}_cd"))]
    for code, meaning in (("e", "estimated"), ("p", "provisional")):
        rows = np.array([code in each for each in codes], bool)
        # Winter's estimates and the last year's values are much of any good record.
        mention(table, table.names.index(name), rows, meaning, doubtful=False)


USGS = Declaration(
    "USGS gauge", ("agency_cd", "site_no", "datetime"), {"time": "datetime"}, adapt=_adapt
)
# Most rows hold more words than numbers, which can hide the tabs from the table reader.
USGS_TEXT = dataclasses.replace(
    USGS,
    keys={**USGS.keys, "separator": "tab"},
    recognises=starts_with(r"^agency_cd\tsite_no\tdatetime\t"),
)
