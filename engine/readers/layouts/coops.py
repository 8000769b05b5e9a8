"""NOAA CO-OPS currents, water levels and predictions, from its data service and its web pages.

The service writes neither the units nor the time zone that it was asked for.
"""

import contextlib
import re
from collections.abc import Callable

import numpy as np

from ...core.errors import NeedsAnswer, TidewrightError
from ...core.findings import CURRENTS, EVERYTHING, Aspect, info, unreliable
from ..clock import zone_not_stated
from ..conventions import FASTEST_CURRENT
from ..table.declared import Declaration, without_unit
from ..table.grid import Table
from ..table.headings import read_heading
from ..table.naming import columns_named
from ..table.options import TableOptions
from ..table.times import stated_zone
from ..table.units import LENGTH, VELOCITY
from .columns import (
    as_plain_table,
    column_of,
    decimal_in,
    index_of,
    mention,
    numbers_in,
    reject,
    words_in,
)

Keys = dict[str, object]
Adapt = Callable[[Table, TableOptions], Keys]

COOPS_CURRENTS, COOPS_LEVELS = "NOAA CO-OPS currents", "NOAA CO-OPS water levels"
PREDICTED = info(
    "predicted",
    "These are NOAA's predictions of the tide, not measurements. They hold no weather, river "
    "flow or turbulence.",
    affects=EVERYTHING,
)
_FASTEST_KNOTS = FASTEST_CURRENT / VELOCITY["knots"].scale
# Gauges record whole millimetres, which in feet to three places leaves a pattern. Its coherence
# is 0.85, against 1 / √n for n levels in metres.
_FEET_COHERENCE, _LEAST_LEVELS = 0.6, 40
_FAILED_TESTS = {"f": "flat", "r": "changing too fast", "l": "out of limits"}


def currents(table: Table, options: TableOptions, speed: str = "Speed") -> Keys:
    """Speeds are in cm/s and depths in metres, or in knots and feet."""
    column = column_of(table, speed)
    stated = read_heading(table.names[column], "speed").unit
    unit = options.velocity_unit or (stated and stated.name)
    keys: Keys = {"direction_sense": "toward", "cells_are": "numbers", "depth_is": "sensor"}
    if not unit:
        speeds = np.abs(numbers_in(table.columns[column]))
        if not np.count_nonzero(speeds > _FASTEST_KNOTS) > 0.1 * np.isfinite(speeds).sum():
            raise NeedsAnswer(
                f"{table.file} does not say in which units it was downloaded, and its speeds "
                "would suit either.",
                "velocity_unit",
                {"knots": "English units", "cm/s": "metric units"},
            )
        unit = keys["velocity_unit"] = "cm/s"
    _note_zone(table)
    table.guess_fills = False  # A gap is left empty, and 99.9 cm/s is a speed.
    depth = index_of(table, "Depth")
    if depth is not None:
        stated = read_heading(table.names[depth], "depth").unit
        keys["depth_unit"] = stated.name if stated else "ft" if unit == "knots" else "m"
        _list_lone_depth(table, depth, options.depth_unit or str(keys["depth_unit"]))
    return keys


def _list_lone_depth(table: Table, column: int, unit: str) -> None:
    """One bin's nominal depth is no measurement. As a series it would pass for a sea level."""
    depths = numbers_in(table.columns[column])
    if len(known := np.unique(depths[np.isfinite(depths)])) == 1:
        table.left_out[table.names[column]] = "the bin's nominal depth"
        details = table.facts.setdefault("details", {})
        details["Nominal depth"] = f"{known[0] * LENGTH[unit].scale:.1f} m"


def predicted_currents(table: Table, options: TableOptions) -> Keys:
    """A speed along the main axis, flood positive, becomes a speed and a direction."""
    _mark_predicted(table, "current", CURRENTS)
    if index_of(table, "Velocity_Major") is None:
        return currents(table, options)
    keys = currents(table, options, "Velocity_Major")
    major, flood, ebb = (
        column_of(table, n) for n in ("Velocity_Major", "meanFloodDir", "meanEbbDir")
    )
    signed, *bearings = (numbers_in(table.columns[index]) for index in (major, flood, ebb))
    table.columns[major] = np.abs(signed)
    table.add("meanFloodDir or meanEbbDir", np.where(signed >= 0, *bearings))
    table.left_out |= {table.names[i]: "chosen by the speed's sign" for i in (flood, ebb)}
    return keys | {"speed": table.names[major], "direction": table.names[-1]}


def levels(table: Table, options: TableOptions, level: str = "Water Level") -> Keys:
    _note_zone(table)
    column = column_of(table, level)
    _note_events(table, ("level", "surface"))
    keys: Keys = {"sea_level": table.names[column]}
    keys["decimal"] = "comma" if decimal_in(table.columns[column]) == "," else "point"
    if not (options.level_unit or read_heading(table.names[column], "sea_level").unit):
        keys["level_unit"] = _level_unit(table, numbers_in(table.columns[column]))
    _apply_flags(table, column)
    return keys


def predicted_levels(table: Table, options: TableOptions, level: str = "Prediction") -> Keys:
    _mark_predicted(table, "tide", ())
    return levels(table, options, level)


def _level_unit(table: Table, values: np.ndarray) -> str:
    distinct = np.unique(values[np.isfinite(values)])
    if len(distinct) >= _LEAST_LEVELS:
        millimetres = distinct * LENGTH["ft"].scale * 1000
        if np.abs(np.exp(2j * np.pi * millimetres).mean()) > _FEET_COHERENCE:
            table.notes.info(
                "unit_assumed",
                f"{table.file} states no unit. Its levels were read as feet, as they then step "
                "in whole millimetres. If that is wrong, set level_unit.",
            )
            return "ft"
        has_millimetres = (np.rint(distinct * 1000) % 10 != 0).mean() > 0.5
        if has_millimetres and PREDICTED not in table.notes:
            table.notes.info(
                "unit_assumed",
                f"{table.file} states no unit. Its levels were read as metres, as they lack the "
                "steps of NOAA's feet. If that is wrong, set level_unit.",
            )
            return "m"
    table.notes.caution(
        "level_unit_in_doubt",
        f"{table.file} does not say whether it was downloaded in metres or feet, and was read as "
        "metres. If it is in feet, levels are 3.3 times too large. Import it with level_unit set.",
        ("level", "surface"),
    )
    return "m"


def _apply_flags(table: Table, level: int) -> None:
    """Verified levels have been reviewed, so only preliminary ones go by the automatic tests."""
    quality = index_of(table, "Quality")
    quality = index_of(table, "q") if quality is None else quality
    # Hourly heights, highs and lows are always verified, and have no flag F.
    preliminary = np.full(len(table.lines), index_of(table, "F") is not None)
    if quality is not None:
        preliminary = words_in(table.columns[quality]) != "v"
        table.left_out[table.names[quality]] = "applied as flags"
        mention(table, level, preliminary, "preliminary", doubtful=False)
    for index, name in enumerate(table.names):
        flag = without_unit(name).casefold()
        if flag in _FAILED_TESTS:
            failed = preliminary & (numbers_in(table.columns[index]) == 1)
            reject(table, level, failed, f"preliminary and flagged as {_FAILED_TESTS[flag]}")
        elif flag in ("i", "o or i"):
            inferred = ~preliminary & (numbers_in(table.columns[index]) == 1)
            mention(table, level, inferred, "inferred")
        else:
            continue
        table.left_out[name] = "applied as flags"


def _web_levels(table: Table, options: TableOptions) -> Keys:
    """The page for a station gives predicted, preliminary and verified levels side by side."""
    predicted, preliminary, verified = (
        column_of(table, name) for name in ("Predicted", "Preliminary", "Verified")
    )
    if options.sea_level:
        if [predicted] in columns_named(table, options.sea_level):
            _mark_predicted(table, "tide", ())
        return {}
    checked, unchecked = (numbers_in(table.columns[index]) for index in (verified, preliminary))
    filled = np.isnan(checked) & np.isfinite(unchecked)
    if not np.isfinite(checked).any():
        if not filled.any():
            _mark_predicted(table, "tide", ())
        return {"sea_level": table.names[preliminary if filled.any() else predicted]}
    table.columns[verified] = np.where(filled, unchecked, checked)
    fate = "taken from the preliminary ones"
    table.report("flagged_but_kept", table.lines[filled], "level", fate)
    table.left_out[table.names[preliminary]] = "fills in where no level is verified"
    table.left_out[table.names[predicted]] = "a prediction"
    return {"sea_level": table.names[verified]}


def _refuse_no_direction(table: Table, options: TableOptions) -> Keys:
    if not (options.direction or options.east):
        raise TidewrightError(
            f"{table.file} holds NOAA's predicted speeds at slack and maximum, and no directions. "
            "Download the predictions at a fixed interval from its data service, which gives the "
            "flood and ebb directions."
        )
    _mark_predicted(table, "current", CURRENTS)
    return {}


def _mark_predicted(table: Table, what: str, spoiled_by_events: tuple[Aspect, ...]) -> None:
    table.facts["model"] = f"NOAA CO-OPS {what} predictions"
    table.notes.add(PREDICTED)
    if spoiled_by_events:
        _note_events(table, spoiled_by_events)


def _note_events(table: Table, spoils: tuple[Aspect, ...]) -> None:
    if any(index_of(table, name) is not None for name in ("Type", "TY", "Event")):
        text = (
            f"{table.file} holds only the turning points of each tide, so means, distributions "
            "and fits will be biased. Download it at a fixed interval."
        )
        table.notes.add(unreliable("turning_points_only", text, affects=spoils))


def _note_zone(table: Table) -> None:
    times = [name for name in table.names if read_heading(name).role in ("time", "date")]
    said = any(stated_zone(n) is not None or re.search("lst|local", n.lower()) for n in times)
    if table.utc_offset is None and not said:
        table.notes.add(zone_not_stated(table.file))


def _with_common_names(name: str, columns: tuple[str, ...], adapt: Adapt) -> Declaration:
    """Anyone's table may have these headings. It is NOAA's only if it measures nothing else, and
    if the first has NOAA's spelling or they all stand in NOAA's order."""

    def adapt_if_noaas(table: Table, options: TableOptions) -> Keys:
        places = [column_of(table, column) for column in columns]
        others = (each for index, each in enumerate(table.names) if index not in places)
        is_spelt_so = without_unit(table.names[places[0]]).casefold() == columns[0].casefold()
        if any(read_heading(each).role for each in others):
            return as_plain_table(table)
        if is_spelt_so:
            return adapt(table, options)
        if places == sorted(places):
            with contextlib.suppress(NeedsAnswer):  # Speeds so low are most likely in m/s.
                return adapt(table, options)
        return as_plain_table(table)

    return Declaration(name, columns, adapt=adapt_if_noaas)


_PREDICTIONS = "NOAA CO-OPS predictions"
COOPS = (
    Declaration(
        _PREDICTIONS, ("Velocity_Major", "meanFloodDir", "meanEbbDir"), adapt=predicted_currents
    ),
    Declaration(COOPS_LEVELS, ("Date Time", "Water Level", "Sigma"), adapt=levels),
    Declaration(COOPS_LEVELS, ("Date Time", "Water Level", "TY"), adapt=levels),
    Declaration(COOPS_LEVELS, ("Predicted", "Preliminary", "Verified"), adapt=_web_levels),
    _with_common_names(COOPS_CURRENTS, ("Date Time", "Speed", "Direction", "Bin"), currents),
    _with_common_names(_PREDICTIONS, ("Date Time", "Prediction"), predicted_levels),
    _with_common_names(_PREDICTIONS, ("Date_Time", "Event", "Speed"), _refuse_no_direction),
)
