"""A column's numbers in the schema's unit, with fill values and damage made missing."""

import contextlib
import re
from collections.abc import Iterator

import numpy as np

from ...core.errors import NeedsAnswer, TidewrightError
from ...core.findings import CURRENTS, unreliable
from ..account import quoted
from ..conventions import FASTEST_CURRENT, ask_unit
from .grid import Table, cell_text
from .numbers import Numbers, choose_decimal, parse_degrees, parse_numbers
from .options import TableOptions
from .roles import Mapping
from .units import LENGTH, QUANTITIES, VELOCITY, Quantity, Unit, find_unit, unit_within

_FILLS = [
    float(f"{'9' * whole}.{'9' * places}") for whole in range(2, 9) for places in range(5)
] + [32767.0, 32768.0, 32.767, 32.768, 327.67, 327.68, 3276.7, 3276.8, 8888.0, 2147483648.0]
_HUGE = 1e10
_NO_USUAL_UNIT = ("discharge", "power")
# The greatest tidal range is about 16 m.
_GREATEST_RANGE = 20.0
_TITLE_WORDS = {
    "velocity_unit": "units?|speeds?|velocit(?:y|ies)|currents?",
    "level_unit": "units?|levels?|heights?|elevations?",
}
_FAULTS = {
    "values_unreadable": "not being numbers",
    "fill_values": "being fill values",
    "values_impossible": "being out of range",
}
Faults = dict[str, tuple[str, list[np.ndarray]]]
"""For each code of `_FAULTS`: the first such cell, and the lines in each column."""


def stated_unit(
    table: Table, mapping: Mapping, options: TableOptions, role: str, column: int
) -> tuple[Unit | None, str]:
    """A column's unit and who states it: 'key', 'heading', 'title' or 'other column'."""
    quantity = QUANTITIES[role]
    if quantity.key and (given := getattr(options, quantity.key)):
        return find_unit(given, quantity.units), "key"
    heading = mapping.headings[column]
    if heading.unit or heading.odd_unit:
        return heading.unit, "heading"
    if words := _TITLE_WORDS.get(quantity.key):
        # After a number, a unit belongs to that number: 'Sensor height: 2 m'.
        said = (re.search(rf"\b(?:{words})\b(\D*(?:-1)?)", line, re.I) for line in table.titles)
        units = {unit_within(match[1].rstrip(". "), quantity.units)[0] for match in said if match}
        if len(units - {None}) == 1:
            return (units - {None}).pop(), "title"
    if quantity.key == "velocity_unit":
        roles = [other for other in ("east", "north", "up", "speed") if other in mapping]
        units = {mapping.headings[i].unit for other in roles for i in mapping.columns[other]}
        if len(units - {None}) == 1:
            return (units - {None}).pop(), "other column"
    return None, ""


class Measurements:
    """Reads the numeric columns of one table."""

    def __init__(self, table: Table, mapping: Mapping, options: TableOptions) -> None:
        self.table, self.mapping, self.options = table, mapping, options
        self.units: dict[str, str] = {}
        """The unit in which each role was read."""
        self._assumed: dict[tuple[str, str], list[str]] = {}
        self._too_fast = False
        self.also_used: dict[str, str] = {}
        """The column or variable that served each purpose which is no role."""

    @contextlib.contextmanager
    def unless_faulty(self, *roles: str, needed: bool = False) -> Iterator[None]:
        """Where the import can do without these roles, a fault leaves them out, with a note."""
        try:
            yield
        except TidewrightError as error:
            if needed or any(map(self.mapping.needs, roles)):
                raise
            names = quoted([self.table.names[self.mapping[role]] for role in roles])
            why = error.question if isinstance(error, NeedsAnswer) else str(error)
            remedy = f" To read it, set {error.key}." if isinstance(error, NeedsAnswer) else ""
            self.table.notes.info("column_not_read", f"{names} was left out. {why}{remedy}")
            self.mapping.drop(*roles, because="unclear or unreadable")

    def read(self, role: str) -> np.ndarray:
        """The values of a role's only column."""
        return self.read_all(role)[:, 0]

    def read_all(self, role: str) -> np.ndarray:
        """The values of a role, as (row, column)."""
        faults: Faults = {}
        columns = self.mapping.columns[role]
        values = np.column_stack([self._column(role, column, faults) for column in columns])
        name = f"'{self.table.names[columns[0]]}'" if len(columns) == 1 else role
        for code, (example, lines) in faults.items():
            fate = f"read as missing, {_FAULTS[code]} (such as '{example}')"
            self.table.report(code, np.concatenate(lines), f"{name} value", fate)
        return values

    def note_assumptions(self) -> None:
        for (key, unit), names in self._assumed.items():
            listed = ", ".join(f"'{name}'" for name in names[:4]) + ", …" * (len(names) > 4)
            self.table.notes.info(
                "unit_assumed",
                f"{self.table.file} states no unit for {listed}, so {unit} was assumed. "
                f"If that is wrong, set {key}.",
            )

    def _column(self, role: str, column: int, faults: Faults) -> np.ndarray:
        table, quantity = self.table, QUANTITIES[role]
        numbers = self._numbers(role, column)
        unit, source = stated_unit(table, self.mapping, self.options, role, column)
        heading = self.mapping.headings[column]
        if unit is None and heading.odd_unit and quantity.key:
            question = f"The unit of {table.where(column)} is not known."
            raise ask_unit(self.options, quantity.key, question)
        if source == "key" and unit and heading.unit not in (None, unit):
            text = f"As set, {table.where(column)} was read in {unit.name}."
            table.notes.info("unit_overruled", text)
        in_cells = self._cell_units(numbers, quantity)
        if unit is None and len(in_cells) == 1:
            unit, source = next(iter(in_cells)), "cells"
        if unit is None and role in _NO_USUAL_UNIT:
            raise ask_unit(self.options, quantity.key, f"The {table.where(column)} states no unit.")
        written = numbers.values
        written[numbers.unreadable] = np.nan
        self._refuse_unreadable(numbers, role, column)

        used = unit or quantity.default
        huge = np.abs(written) >= _HUGE
        values = np.where(huge, np.nan, written) * used.scale + used.offset
        for own, cells in in_cells.items():
            values[cells] = written[cells] * own.scale + own.offset
        fills = huge | self._fills(written, values, quantity)
        values[fills] = np.nan
        self._check_plausible(values, role, column, source)
        impossible = (values < quantity.low) | (values > quantity.high)
        values[impossible] = np.nan

        self.units[role] = used.name
        assumed = source in ("", "other column") and quantity.key and role != "direction"
        if assumed and np.isfinite(values).any():
            self._assumed.setdefault((quantity.key, used.name), []).append(table.names[column])
        for code, rows in zip(_FAULTS, (numbers.unreadable, fills, impossible), strict=True):
            if rows.any():
                example = cell_text(table.columns[column][rows.argmax()])[:20]
                faults.setdefault(code, (example, []))[1].append(table.lines[rows])
        return values

    def _numbers(self, role: str, column: int) -> Numbers:
        table = self.table
        cells = table.columns[column]
        if role in ("latitude", "longitude"):
            return parse_degrees(cells, "NS" if role == "latitude" else "EW")
        if self.options.decimal:
            return parse_numbers(cells, "." if self.options.decimal == "point" else ",")
        others = (
            table.columns[index]
            for other, columns in self.mapping.columns.items()
            for index in columns[:4]
            if other in QUANTITIES
        )
        mark = choose_decimal(cells, others, separator=table.separator, where=table.where(column))
        return parse_numbers(cells, mark)

    @staticmethod
    def _cell_units(numbers: Numbers, quantity: Quantity) -> dict[Unit, list[int]]:
        units: dict[Unit, list[int]] = {}
        for suffix, rows in numbers.suffixes.items():
            # Tide gauge records mark a doubtful value with M.
            if suffix != "M" and (unit := find_unit(suffix, quantity.units)):
                units.setdefault(unit, []).extend(rows)
            else:
                numbers.unreadable[rows] = True
        return units

    def _refuse_unreadable(self, numbers: Numbers, role: str, column: int) -> None:
        essential = role in ("east", "north", "speed", "direction", "sea_level")
        if essential and numbers.unreadable.sum() > max(2, np.isfinite(numbers.values).sum()):
            table, row = self.table, int(numbers.unreadable.argmax())
            raise TidewrightError(
                f"Most of {table.where(column)} is not numbers, such as "
                f"'{table.row(row)[column][:30]}' on {table.place} {table.lines[row]}. Set {role} "
                "to another column, or check decimal."
            )

    def _fills(self, written: np.ndarray, values: np.ndarray, quantity: Quantity) -> np.ndarray:
        """Numbers like -999 are fills only where they cannot be data, as 999 mm/s can."""
        size = np.abs(written)
        suspects = (size > 32) & self.table.guess_fills
        # MAT files often hold single precision.
        suspects[suspects] = np.isin(
            np.minimum(size[suspects], _HUGE).astype(np.float32), np.array(_FILLS, np.float32)
        )
        fills = suspects & ((values < quantity.low) | (values > quantity.high))
        if quantity.key == "direction_unit" and not (written[~suspects] < 0).any():
            fills |= suspects & (written < 0)
        elif quantity.units is VELOCITY or quantity.key == "level_unit":
            others = size[~suspects & (size < _HUGE)]
            fills |= suspects & (size > 2 * (np.percentile(others, 99) if len(others) else 0))
        elif quantity.key in ("discharge_unit", "power_unit"):
            # A tidal river runs backward, and a parked turbine draws a little.
            others = written[~suspects & (size < _HUGE)]
            fills |= suspects & (written < 2 * others.min(initial=0))
            fills |= suspects & (written > 2 * others.max(initial=0))
        elif quantity.units is LENGTH:
            fills |= suspects & (size > 900) & ((written < 0) | (size > 9000))
        if self.options.fill_value is not None:
            fills |= np.isclose(written, self.options.fill_value, rtol=1e-7, atol=0)
        return fills

    def _check_plausible(self, values: np.ndarray, role: str, column: int, source: str) -> None:
        quantity, where = QUANTITIES[role], self.table.where(column)
        good = values[np.isfinite(values)]
        if not len(good):
            return
        low, middle, high = np.percentile(good, [5, 50, 95])
        doubt = ""
        if quantity.key == "velocity_unit" and not self.mapping.is_track:
            fast = np.percentile(np.abs(good), 90, method="lower")
            doubt = f"reach {fast:.4g} m/s" * bool(fast > FASTEST_CURRENT)
        elif role == "sea_level" and high - low > _GREATEST_RANGE:
            doubt = f"span {high - low:.4g} m"
        elif role == "direction" and not source and len(good) > 20 and np.abs(good).max() < 6.3:
            doubt = "never pass 6.3°"
        elif role.endswith("pressure") and not source and middle > 700:
            doubt = f"be about {middle:.5g} dbar"
        elif role == "temperature" and not source and middle > 38:
            doubt = f"be about {middle:.4g} °C"
        elif role == "conductivity" and not source and middle > 8:
            doubt = f"be about {middle:.4g} S/m"
        if doubt and source in ("", "other column"):
            question = f"The {where} states no unit, and would {doubt}."
            raise ask_unit(self.options, quantity.key, question)
        text = f"The values in {where} {doubt}, which is implausible. Check {quantity.key}."
        if doubt and role == "sea_level":
            self.table.notes.caution("sea_level_implausible", text, ("level",))
        elif doubt and not self._too_fast:
            self._too_fast = True  # One column speaks for the dozens of a profile.
            self.table.notes.add(unreliable("speeds_implausible", text, affects=CURRENTS))
