"""A rating's pairs of m³/s and m/s, as typed or from a file."""

import dataclasses
import re
from pathlib import Path

import numpy as np

from ...core.errors import TidewrightError
from ...core.findings import Finding, info
from ...readers.table.delimited import split_rows
from ...readers.table.numbers import decimal_mark, is_number, parse_numbers
from ...readers.table.units import DISCHARGE, VELOCITY, Unit, unit_within
from ..shared.named_files import data_lines

MOST_PAIRS = 1000
_FASTEST = 10.0
"""m/s. No river that could hold a turbine is faster."""
_LARGEST = 1e6
"""m³/s. It is three times the Amazon in flood."""
_DISCHARGE_NAME = re.compile(r"(?i)discharge|flow(?!\W*(speed|velocity))|^[qd](?![a-z])")
_SPEED_NAME = re.compile(r"(?i)speed|vel|current|^[uv](?![a-z])")
_BRACKETED = re.compile(r"[(\[]\s*([^)\]]*/[^)\]]*)[)\]]")


@dataclasses.dataclass(frozen=True)
class Pairs:
    discharge: np.ndarray
    speed: np.ndarray
    source: str
    """Words that follow 'The rating is', such as 'from tanana.csv'."""
    findings: list[Finding] = dataclasses.field(default_factory=list)

    def checked(self) -> "Pairs":
        """In order of discharge."""
        discharge, speed, rating = self.discharge, self.speed, f"The rating {self.source}"
        if len(speed) > MOST_PAIRS:
            raise TidewrightError(f"{rating} has over {MOST_PAIRS:,} pairs. Thin them out.")
        if len(np.unique(discharge[(discharge > 0) & (speed > 0)])) < 2:
            raise TidewrightError(f"{rating} needs pairs at two discharges or more, above zero.")
        if min(*discharge, *speed) < 0 or speed.max() > _FASTEST or discharge.max() > _LARGEST:
            raise TidewrightError(
                f"{rating} must have discharges from 0 to {_LARGEST:,.0f} m³/s and then speeds "
                f"from 0 to {_FASTEST:g} m/s. Check the order and the units of its values."
            )
        order = np.argsort(discharge, kind="stable")
        return dataclasses.replace(self, discharge=discharge[order], speed=speed[order])


def typed_pairs(text: str) -> Pairs:
    """From '500:1.0, 1200:1.8', with commas, semicolons or spaces between the pairs."""
    words = re.split(r"[,;\s]+", re.sub(r"\s*:\s*", ":", text))
    rows = [_numbers(word.split(":"), ".") for word in words if word]
    if not rows or any(len(row) != 2 or np.isnan(row).any() for row in rows):
        raise TidewrightError(
            "The rating must be pairs of m³/s and m/s, with decimal points and no thousands "
            "separators, such as 500:1.0, 1200:1.8, 2900:2.9."
        )
    return Pairs(np.array(rows)[:, 0], np.array(rows)[:, 1], "as typed")


def read_pairs(path: Path) -> Pairs:
    """From two columns, or from named ones. Units in the heading apply; else m³/s and m/s."""
    separator, rows = split_rows(_lines_of(path))
    first = next((i for i, row in enumerate(rows) if sum(map(is_number, row)) >= 2), None)
    if first is None:
        raise TidewrightError(
            f"{path.name} holds no rating. Save it as CSV, with columns of discharge (m3/s) and "
            "speed (m/s)."
        )
    width = max(place + 1 for place, cell in enumerate(rows[first]) if cell.strip())
    # Names and units may take a row each; a title has fewer fields.
    headings = [row for row in rows[:first][-2:] if sum(map(bool, row)) >= 2]
    names = [" ".join(row[i] for row in headings if i < len(row)).strip() for i in range(width)]
    places = _columns(names, path)
    cells = np.array([[(row + [""] * width)[i] for i in places] for row in rows[first:]], "T")
    # Speeds are small, so their mark is a decimal one, and tells what a discharge's is.
    has_comma = any("," in cell for cell in cells[:, 1])
    decimal = "," if has_comma else decimal_mark(cells.T) or "."
    discharge, speed = (_numbers(list(column), decimal) for column in cells.T)
    for row, *values in zip(rows[first:], discharge, speed, strict=True):
        if np.isnan(values).any() or any(map(str.strip, row[width:])):
            raise TidewrightError(
                f"{path.name} has a row that is not a discharge and a speed: "
                f"'{separator.join(row)[:60]}'. Correct or delete it."
            )
    units = _unit(names[places[0]], DISCHARGE, path), _unit(names[places[1]], VELOCITY, path)
    scales = [unit.scale if unit else 1.0 for unit in units]
    findings = []
    if not units[0]:
        text = f"{path.name} states no unit for its discharges, so m³/s was assumed."
        findings.append(info("rating_unit_assumed", text))
    return Pairs(discharge * scales[0], speed * scales[1], f"from {path.name}", findings)


def _lines_of(path: Path) -> list[str]:
    lines = data_lines(path, "rating_file", "rating")
    if len(lines) > 2 * MOST_PAIRS:
        raise TidewrightError(f"{path.name} has over {MOST_PAIRS:,} pairs. Thin them out.")
    return lines


def _columns(names: list[str], path: Path) -> tuple[int, int]:
    discharges, speeds = (
        [i for i, name in enumerate(names) if wanted.search(name) or unit_within(name, units)[0]]
        for wanted, units in ((_DISCHARGE_NAME, DISCHARGE), (_SPEED_NAME, VELOCITY))
    )
    speeds = [place for place in speeds if place not in discharges]
    if len(discharges) == len(speeds) == 1:
        return discharges[0], speeds[0]
    if len(names) == 2 and not any(names):
        return 0, 1
    raise TidewrightError(
        f"It is not clear which columns of {path.name} are the discharge and the speed. Keep "
        "just those two, headed 'discharge (m3/s)' and 'speed (m/s)'."
    )


def _unit(name: str, units: dict[str, Unit], path: Path) -> Unit | None:
    unit = unit_within(name, units)[0]
    if not unit and (stated := _BRACKETED.search(name)):
        raise TidewrightError(
            f"The unit '{stated[1]}' in {path.name} is not known. Give the rating in m3/s and m/s."
        )
    return unit


def _numbers(cells: list[str], decimal: str) -> np.ndarray:
    """A number with a unit of its own is NaN, as text is."""
    numbers = parse_numbers(cells, decimal)
    numbers.values[[place for places in numbers.suffixes.values() for place in places]] = np.nan
    return np.where(numbers.unreadable, np.nan, numbers.values)
