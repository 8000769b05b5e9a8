"""The time of each row of a table, from whichever columns hold it."""

import re

import numpy as np

from ...core.errors import NeedsAnswer, TidewrightError
from ..clock import not_in_utc
from . import grid
from .grid import Table
from .numbers import as_text, decimal_mark, is_number, parse_numbers
from .options import TableOptions
from .roles import Mapping
from .serials import serial_times
from .times import (
    Times,
    clocks_from_parts,
    dates_from_parts,
    is_clock,
    is_date,
    parse_clocks,
    parse_times,
    stated_zone,
)
from .units import LENGTH, VELOCITY, find_unit

_COMPACT = re.compile(r"(19|20)\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])(\d\d){0,3}")
_TITLE_ZONE = re.compile(
    r"(?:time[ _]?zone|\btz\b|\btimes? (?:are |is )?(?:given )?in\b)\W{0,4}?([-+\w].{0,24})", re.I
)


def read_times(
    table: Table, mapping: Mapping, options: TableOptions
) -> tuple[np.ndarray, float | None]:
    """Each row's time, and the hours by which a stated zone moved them to UTC.

    Rows that have no readable time are reported, and dropped from `table`.
    """
    times = written_times(table, mapping, options)
    if np.isnat(times.values).all():
        column = next(mapping[role] for role in ("date", "year", "time") if role in mapping)
        raise TidewrightError(
            f"No time can be read from {table.where(column)}, such as '{table.row(0)[column]}' on "
            f"{table.place} {table.lines[0]}. Write times like 2024-03-31 14:30, or set time, "
            "date or date_order."
        )
    values, offset = _to_utc(table, mapping, times)
    if times.mixed:
        table.notes.caution(
            "dates_mixed",
            f"{table.file} spells its dates in more than one way. A spreadsheet may have swapped "
            "day and month in some of them, so check the span of the record.",
        )
    timeless = np.isnat(values)
    _report_timeless(table, np.flatnonzero(timeless))
    table.keep(~timeless)
    return values[~timeless], offset


def written_times(table: Table, mapping: Mapping, options: TableOptions) -> Times:
    def part(role: str) -> np.ndarray:
        if role not in mapping:
            return np.zeros(len(table.lines))
        return _numbers(table.columns[mapping[role]], options)

    if "date" in mapping:
        times = _stamps(table, mapping["date"], options)
    elif mapping.has("year", "month", "day"):
        dates = dates_from_parts(part("year"), part("month"), part("day"))
        times = Times(dates, np.full(len(dates), np.nan))
    else:
        return _stamps(table, mapping["time"], options)
    if "time" in mapping:
        clocks = _clocks(table, mapping["time"], options)
        offsets = np.where(np.isnan(clocks.offsets), times.offsets, clocks.offsets)
        values = times.values.astype("M8[D]") + clocks.values
        return Times(values, offsets, clocks.unknown_zones, times.mixed)
    if "hour" in mapping:
        times.values = times.values + clocks_from_parts(*map(part, ("hour", "minute", "second")))
    return times


def _numbers(cells: np.ndarray, options: TableOptions) -> np.ndarray:
    given = {"point": ".", "comma": ",", None: None}[options.decimal]
    numbers = parse_numbers(cells, decimal_mark([cells]) or given or ".")
    for rows in numbers.suffixes.values():
        numbers.values[rows] = np.nan
    return numbers.values


def _text(cells: np.ndarray) -> np.ndarray:
    return cells if cells.dtype.kind == "T" else as_text([grid.cell_text(cell) for cell in cells])


def _mostly(sample: list[str], matches: int) -> bool:
    return 2 * matches > len(sample)


def _sample(cells: np.ndarray) -> list[str]:
    return [text for cell in cells[:: 1 + len(cells) // 200] if (text := grid.cell_text(cell))]


def _stamps(table: Table, column: int, options: TableOptions) -> Times:
    cells, where = table.columns[column], table.where(column)
    sample = _sample(cells)
    numeric = [cell for cell in sample if is_number(cell) and not is_date(cell)]
    if _mostly(sample, sum(map(is_clock, sample))):
        raise NeedsAnswer(f"The {where} has times of day. Which column has the dates?", "date")
    compact = sum(bool(_COMPACT.fullmatch(cell)) for cell in numeric) > 0.9 * len(numeric)
    counted = options.time_format or "since" in table.names[column].lower()
    if _mostly(sample, len(numeric)) and (counted or not compact):
        numbers = _numbers(cells, options)
        if np.isfinite(numbers).any():
            times, words = serial_times(
                numbers, table.names[column], options.time_format, options.time_origin, where=where
            )
            if not counted:
                table.notes.info(
                    "time_format_assumed",
                    f"The numbers in {where} were read as {words}. If they count something "
                    "else, set time_format.",
                )
            return times
    times = parse_times(_text(cells), options.date_order, where=where)
    _refuse_cut_times(times, _text(cells))
    return times


def _refuse_cut_times(times: Times, text: np.ndarray) -> None:
    """A last time that is the start of a longer one, and steps back, has been cut off."""
    if len(text) > 2 and len(text[-1]) < len(text[-2]) and text[-2].startswith(text[-1]):
        times.values[-1] = times.values[-1] if times.values[-1] > times.values[-2] else "NaT"


def _clocks(table: Table, column: int, options: TableOptions) -> Times:
    cells = table.columns[column]
    sample = _sample(cells)
    if _mostly(sample, sum(map(is_date, sample))):
        times = parse_times(_text(cells), options.date_order, where=table.where(column))
        times.values = times.values - times.values.astype("M8[D]")
        return times
    if not _mostly(sample, sum(map(is_number, sample))):
        return parse_clocks(_text(cells))
    numbers = _numbers(cells, options)
    zero, largest = np.zeros(len(cells)), np.nanmax(numbers, initial=0)
    step = {"seconds": 1, "minutes": 60, "hours": 3600, "days": 86400}.get(
        options.time_format or ""
    )
    digits = max(map(len, (re.split("[.,]", cell)[0] for cell in sample)))
    if step is None and largest <= 1 and (numbers % 1 > 0).any():
        step = 86400
    if step is not None:
        values = clocks_from_parts(np.round(numbers * step, 3) / 3600, zero, zero)
    elif digits in (5, 6) and not (numbers % 100 >= 60).any():
        values = clocks_from_parts(numbers // 10000, numbers // 100 % 100, numbers % 100)
    elif digits in (3, 4) and not (numbers % 100 >= 60).any() and not (numbers % 1 > 0).any():
        values = clocks_from_parts(numbers // 100, numbers % 100, zero)
    else:
        raise NeedsAnswer(
            f"In {table.where(column)}, times of day are numbers such as {sample[-1]}.",
            "time_format",
            dict.fromkeys(("hours", "minutes", "seconds"), "since midnight"),
        )
    return Times(values, zero * np.nan)


def _to_utc(table: Table, mapping: Mapping, times: Times) -> tuple[np.ndarray, float | None]:
    good = ~np.isnat(times.values)
    if "zone" in mapping:
        names, inverse = np.unique(_text(table.columns[mapping["zone"]]), return_inverse=True)
        hours = np.array([stated_zone(name) for name in names.tolist()], float)[inverse]
        times.offsets = np.where(np.isnan(times.offsets), hours, times.offsets)
        times.unknown_zones |= set(names[np.unique(inverse[good & np.isnan(hours)])]) - {""}
    stated = good & ~np.isnan(times.offsets)
    default = _heading_zone(table, mapping) if table.utc_offset is None else table.utc_offset
    if times.unknown_zones:
        zones = " and ".join(sorted(times.unknown_zones)[:4])
        if stated.any() or len(times.unknown_zones) > 1:
            raise TidewrightError(
                f"{table.file} mixes time zones, and {zones} has no single meaning. Write the "
                "zones as offsets, such as +01:00."
            )
        text = f"The time zone {zones} in {table.file} has no single meaning, so times were left "
        table.notes.add(not_in_utc(text + "as written. Set utc_offset."))
        return times.values, None
    if default is None and not stated.any():
        return times.values, None
    values = times.utc(default or 0.0)
    if default is None and (unzoned := good & ~stated).any():
        if unzoned.sum() > stated.sum():
            fate = "left as written, though naming a zone"
            table.report("zones_mixed", table.lines[stated], "time", fate)
            return times.values, None
        if np.ptp(times.offsets[stated]):
            values[unzoned] = np.datetime64("NaT")
        else:
            values = times.utc(times.offsets[stated][0])
            fate = "given the zone of the other rows"
            table.report("zones_mixed", table.lines[unzoned], "time", fate)
    return values, float(times.offsets[stated][0]) if stated.any() else default


def _heading_zone(table: Table, mapping: Mapping) -> float | None:
    names = [table.names[mapping[role]] for role in ("time", "date", "hour") if role in mapping]
    local = [
        name for name in names if re.search(r"(?<![a-z])(local|lst|ldt)(?![a-z])", name.lower())
    ]
    titles = [match[1] for line in table.titles if (match := _TITLE_ZONE.search(line))]
    for text in names + ([] if local else titles):
        if (zone := stated_zone(re.sub(r"since[ _].*", "", text))) is not None:
            return zone
    if local:
        text = (
            f"'{local[0]}' in {table.file} is local time, and was left as written. Set utc_offset; "
            "it cannot follow a change to or from daylight saving."
        )
        table.notes.add(not_in_utc(text))
    return None


def _report_timeless(table: Table, rows: np.ndarray) -> None:
    def tidy(row: list[str]) -> list[str]:
        return [text for cell in row if (text := " ".join(cell.lower().lstrip("#% ").split()))]

    header = [tidy(row) for row in table.header]
    lost, example = [], ""
    for index in rows.tolist():
        row = table.row(index)
        if grid.is_blank(row) or tidy(row) in header:
            continue
        units = any(find_unit(cell.strip("()[]"), VELOCITY) for cell in row[:40] if cell != "ms")
        units |= any(find_unit(cell.strip("()[]"), LENGTH) for cell in row[:40] if cell != "MM")
        if header and (units or grid.known_names(row) > 1) and not any(map(grid.is_value, row)):
            raise TidewrightError(
                f"{table.file} has a different header on {table.place} {table.lines[index]}, so "
                "its columns or units may change there. Split it into one file for each header."
            )
        lost.append(table.lines[index])
        example = example or " ".join(row).strip()[:40]
    fate = f"left out for having no readable time (such as '{example}')"
    table.report("samples_undated", lost, "row", fate, of=len(table.lines))
