"""Power curves from a CSV file or typed pairs, as rows of m/s and kW."""

import re
from pathlib import Path

import numpy as np

from ....core.errors import TidewrightError
from ....readers.table.delimited import split_rows
from ....readers.table.numbers import parse_numbers
from ..named_files import data_lines

_FASTEST = 15.0
_SPEED_NAME = re.compile(r"speed|velocity|current|m/s|^u\b", re.IGNORECASE)
_OTHER_SPEED = re.compile(r"rpm|rotat|tip|ratio", re.IGNORECASE)
_POWER_NAME = re.compile(r"power|output|^p\b|(?<![a-z])[km]?w(?![a-z])", re.IGNORECASE)
_OTHER_POWER = re.compile(r"coef|density|cp\b|/\s*m|%", re.IGNORECASE)
_A_SECOND = "(p?s(ec)?)?"
_SPEED_UNITS = {f"cm{_A_SECOND}|centimet(re|er)s?": 0.01, f"mm{_A_SECOND}|millimet(re|er)s?": 0.001}
_SPEED_UNITS |= {f"ft{_A_SECOND}|fps|feet": 0.3048, "km(p?hr?)?|kph|kilomet(re|er)s?": 1 / 3.6}
_SPEED_UNITS |= {"knots?|kn|kts?": 1852 / 3600, "mph|mi|miles?": 0.44704}
_POWER_UNITS = {"kwe?|kilowatts?": 1.0, "mwe?|megawatts?": 1000.0, "w|watts?": 0.001}


def typed_curve(text: str) -> np.ndarray:
    """From pairs such as '1:0, 2:250, 2.7:600'."""
    pairs = [re.split(r"\s*:\s*|\s+", pair.strip()) for pair in re.split("[,;]", text)]
    rows = _numbers([pair for pair in pairs if pair != [""]])
    if any(len(row) != 2 or np.isnan(row).any() for row in rows):
        raise TidewrightError(
            "curve must be pairs of m/s and kW with decimal points, such as 1:0, 2:250, 2.7:600."
        )
    return _checked(np.array(rows), "curve")


def read_curve(path: Path) -> np.ndarray:
    """From two columns, or from named ones. Units in the heading apply; else m/s and kW."""
    separator, rows = split_rows(data_lines(path, "curve_file", "power curve"))
    numbers = _numbers(rows)
    first = next((i for i, row in enumerate(numbers) if np.isfinite(row).sum() >= 2), None)
    if first is None:
        raise TidewrightError(
            f"{path.name} holds no power curve. Save it as CSV, with columns of speed (m/s) and "
            "power (kW)."
        )
    width = max(place + 1 for place, field in enumerate(rows[first]) if field.strip())
    # Names and units may take a row each; a title has fewer fields.
    headings = [row for row in rows[:first][-2:] if sum(map(bool, row)) >= min(width, 2)]
    names = [" ".join(row[i].strip() for row in headings if i < len(row)) for i in range(width)]
    speed, power = _columns(names, path)
    for row, values in zip(rows[first:], numbers[first:], strict=True):
        known = set(np.flatnonzero(np.isfinite(values)))
        if not {speed, power} <= known or max(known) >= width:
            raise TidewrightError(
                f"{path.name} has a row that is not a speed and a power: "
                f"'{separator.join(row)[:60]}'. Correct or delete it."
            )
        if re.fullmatch(r"\s*[1-9]\d{0,2},\d{3}\s*", row[power]):
            raise TidewrightError(
                f"{path.name} has a power of '{row[power]}', whose comma could mark thousands or "
                "decimals. Save it with decimal points and no thousands separators."
            )
    curve = np.array([values[[speed, power]] for values in numbers[first:]])
    scales = [_scale(names[speed], _SPEED_UNITS), _scale(names[power], _POWER_UNITS)]
    return _checked(curve * scales, path.name)


def _columns(names: list[str], path: Path) -> tuple[int, int]:
    speeds, powers = (
        [i for i, name in enumerate(names) if wanted.search(name) and not other.search(name)]
        for wanted, other in ((_SPEED_NAME, _OTHER_SPEED), (_POWER_NAME, _OTHER_POWER))
    )
    if len(speeds) == len(powers) == 1 and speeds != powers:
        return speeds[0], powers[0]
    if len(names) == 2 and powers != [0] and not _OTHER_POWER.search(names[1]):
        return 0, 1
    raise TidewrightError(
        f"It is not clear which columns of {path.name} are the speed and the power. Keep just "
        "those two, headed 'speed (m/s)' and 'power (kW)'."
    )


def _scale(name: str, units: dict[str, float]) -> float:
    found = (s for unit, s in units.items() if re.search(f"(?i)(?<![a-z])({unit})(?![a-z])", name))
    return next(found, 1.0)


def _numbers(rows: list[list[str]]) -> list[np.ndarray]:
    """With either decimal mark. A number with a unit of its own is NaN, as text is."""
    numbers = parse_numbers([cell.replace(",", ".") for row in rows for cell in row])
    values = np.where(np.abs(numbers.values) < 1e12, numbers.values, np.nan)
    values[[place for places in numbers.suffixes.values() for place in places]] = np.nan
    return np.split(values, np.cumsum([len(row) for row in rows], dtype=int))[:-1]


def _checked(curve: np.ndarray, source: str) -> np.ndarray:
    if len(curve) < 2 or not (curve[:, 1] > 0).any():
        raise TidewrightError(f"{source} needs at least two points, and some power above zero.")
    if curve[0, 0] > curve[-1, 0]:
        curve = curve[::-1]
    if (np.diff(curve[:, 0]) < 0).any():
        raise TidewrightError(f"The speeds of {source} are out of order. List them rising.")
    if curve.min() < 0 or curve[-1, 0] > _FASTEST:
        raise TidewrightError(
            f"{source} must have speeds from 0 to {_FASTEST:g} m/s and then powers of 0 kW or "
            "more. Check the order and the units of its values."
        )
    return curve
