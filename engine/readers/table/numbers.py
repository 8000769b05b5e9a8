"""Numbers as people and spreadsheets write them. Any text reader may use this."""

import dataclasses
import re
import unicodedata
from collections.abc import Iterable, Sequence

import numpy as np

from ...core.degrees import degrees_of
from ...core.errors import NeedsAnswer

TEXT = np.dtypes.StringDType()

MISSING_WORDS = frozenset(
    {"", "-", "--", "---", "----", "—", "–", ".", "?", "*", "mm", "nd", "n.d.", "n.a.", "na", "n/a"}
    | {"nan", "-nan", "nat", "null", "none", "nil", "missing", "#n/a", "#nv", "<na>", "no data"}
)
_NUMBER = re.compile(
    r"(?P<sign>[-+]?) ?(?P<digits>[.,]?\d(?:[\d.,]|[ '’](?=\d{3}(?!\d)))*)"
    r"(?:[ed](?P<exponent>[-+]?\d{1,3}))?(?P<minus>-)? ?(?P<suffix>(?:[^\W\d_]|[°%]).{0,15})?",
    re.IGNORECASE | re.ASCII,
)
_GROUPED = re.compile(r"[1-9]\d{0,2}(?:[.,]\d{3})+")
_SAMPLE = 2000
_BATCH = 50_000
_TENS = np.array([float(10**power) for power in range(17)])


@dataclasses.dataclass
class Numbers:
    values: np.ndarray
    """NaN where missing or unreadable."""
    unreadable: np.ndarray
    """True where a cell holds something that is neither a number nor a word for 'missing'."""
    suffixes: dict[str, list[int]] = dataclasses.field(default_factory=dict)
    """The cells in which each text, such as a unit, follows the number."""


def as_text(cells: Sequence[str] | np.ndarray) -> np.ndarray:
    return (
        np.asarray(cells).astype(TEXT) if isinstance(cells, np.ndarray) else np.array(cells, TEXT)
    )


def plain(text: str) -> str:
    """`text` with full-width forms, odd spaces and minus signs as their ASCII kin."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).replace("−", "-").replace("–", "-")
    return text.strip()


def is_number(cell: str) -> bool:
    """Whether `cell` is a number, in either decimal mark and perhaps with a unit."""
    match = _split(cell)
    return match is not None and not re.search(r"[;,\t|]", match["suffix"] or "")


def decimal_mark(columns: Iterable[np.ndarray]) -> str | None:
    """'.' or ',', whichever the cells show, or None where they would suit both."""
    return _voted_mark(digits for cells in columns for digits in _marked_digits(cells))


def _voted_mark(marked: Iterable[str]) -> str | None:
    votes = {".": 0, ",": 0}
    for digits in marked:
        last, other = (",", ".") if digits.rfind(",") > digits.rfind(".") else (".", ",")
        if digits.count(last) > 1:
            votes[other] += bool(_GROUPED.fullmatch(digits))
        elif other in digits or not _GROUPED.fullmatch(digits):
            votes[last] += 1
    return max(votes, key=votes.__getitem__) if any(votes.values()) else None


def choose_decimal(
    cells: np.ndarray, others: Iterable[np.ndarray] = (), *, separator: str = "", where: str
) -> str:
    """The decimal mark of a column, from its own cells or else from the `others` of its file.

    Asks for the key `decimal` where all are like 1,234. `where` names the column and the file.
    """
    marked = _marked_digits(cells)
    if not marked:
        return "."
    if mark := _voted_mark(marked) or decimal_mark(others):
        return mark
    example = next((digits for digits in marked if "," in digits), None)
    if example is None:
        # 987 beside 1.234 hints at a point that groups thousands.
        hundreds = any(re.fullmatch(r"-?\d{3}", cell) for cell in _spread(cells))
        if separator == "," or not (separator == ";" or hundreds):
            return "."
        example = marked[0]
    small, large = example.replace(",", "."), re.sub("[.,]", "", example)
    point, comma = (large, small) if "," in example else (small, large)
    raise NeedsAnswer(
        f"In {where}, '{example}' could be {small} or {large}.",
        "decimal",
        {"point": f"it is {point}", "comma": f"it is {comma}"},
    )


def parse_numbers(cells: Sequence[str] | np.ndarray, decimal: str = ".") -> Numbers:
    """Read a column of text, of numbers, or of both as a spreadsheet holds them."""
    cells = cells if isinstance(cells, np.ndarray) else as_text(cells)
    numbers = Numbers(np.full(len(cells), np.nan), np.zeros(len(cells), bool))
    if cells.dtype.kind in "fiu":
        numbers.values[:] = cells
    else:
        typed = np.zeros(len(cells), bool)
        if cells.dtype == object:
            typed[:] = [not isinstance(cell, str) for cell in cells]
            numbers.values[typed] = cells[typed]
            cells = np.where(typed, "", cells)
        _read_text(cells if cells.dtype == TEXT else as_text(cells), decimal, numbers)
    infinite = np.isinf(numbers.values)
    numbers.values[infinite] = np.nan
    numbers.unreadable |= infinite
    return numbers


def parse_degrees(cells: Sequence[str] | np.ndarray, hemispheres: str) -> Numbers:
    """Latitudes (`hemispheres` 'NS') or longitudes ('EW'): -63.5, 63.5 W or 63°30'00"W."""
    cells = cells if isinstance(cells, np.ndarray) else as_text(cells)
    numbers = parse_numbers(cells, decimal_mark([cells]) or ".")
    doubtful = numbers.unreadable | (np.abs(numbers.values) > 360)
    for rows in numbers.suffixes.values():
        doubtful[rows] = True
    for row in np.flatnonzero(doubtful):
        try:
            numbers.values[row] = degrees_of(plain(str(cells[row])), hemispheres)
            numbers.unreadable[row] = False
        except ValueError:
            # A number that is too large is left for the caller, to whom it may be a fill value.
            numbers.unreadable[row] |= not np.abs(numbers.values[row]) > 360
    numbers.values[numbers.unreadable] = np.nan
    return Numbers(numbers.values, numbers.unreadable)


def _read_text(text: np.ndarray, decimal: str, numbers: Numbers) -> None:
    grouped = []
    left = text != ""
    for start in range(0, len(text), _BATCH):
        part = slice(start, start + _BATCH)
        values = _read_plain(text[part], decimal)
        done = ~np.isnan(values)
        np.copyto(numbers.values[part], values, where=done)
        left[part] &= ~done
    others = np.flatnonzero(left)
    for start in range(0, len(others), _SAMPLE):
        rows = others[start : start + _SAMPLE]
        cells = text[rows].tolist()
        quick = _read_quickly(cells, decimal)
        if quick is not None:
            numbers.values[rows] = quick
            continue
        for row, cell in zip(rows.tolist(), cells, strict=True):
            if cell.strip().lower() in MISSING_WORDS:
                continue
            match = _split(cell)
            value = _value(match, decimal) if match else None
            if match is None or value is None:
                numbers.unreadable[row] = True
                continue
            numbers.values[row] = value
            if match["suffix"]:
                numbers.suffixes.setdefault(match["suffix"], []).append(row)
            if decimal not in match["digits"] and _GROUPED.fullmatch(match["digits"]):
                grouped.append(row)
    # A lone 1,234 among values like 1.2 is a slip of the hand, and not over a thousand.
    rest = np.abs(np.delete(numbers.values, grouped)) if grouped else np.empty(0)
    if np.isfinite(rest).sum() > 2 * len(grouped) and not (rest >= 100).any():
        numbers.values[grouped], numbers.unreadable[grouped] = np.nan, True


def _read_plain(text: np.ndarray, decimal: str) -> np.ndarray:
    """Cells like -12.5, all at once; NaN for the rest. Up to 15 digits, the result is exact."""
    try:
        codes = text.astype("S16").view(np.uint8).reshape(-1, 16)
    except (UnicodeError, TypeError):
        return np.full(len(text), np.nan)
    whole, places = np.zeros(len(text)), np.zeros(len(text), np.uint8)
    negative, good = codes[:, 0] == ord("-"), codes[:, -1] == 0
    seen_mark, seen_digit, ended = np.zeros((3, len(text)), bool)
    for index, code in enumerate(np.ascontiguousarray(codes.T)):
        if not code.any():
            ended[:] = True
            continue
        value = code - np.uint8(ord("0"))
        digit, mark = value < 10, code == ord(decimal)
        good &= (code == 0) | (~ended & (digit | (mark & ~seen_mark) | (negative & (index == 0))))
        whole = np.where(digit, whole * 10 + value, whole)
        places += digit & seen_mark
        seen_mark |= mark
        seen_digit |= digit
        ended |= code == 0
    return np.where(good & seen_digit, np.where(negative, -whole, whole) / _TENS[places], np.nan)


def _read_quickly(cells: list[str], decimal: str) -> np.ndarray | None:
    joined = "\n".join(cells)
    # `float` would take 1_0 for ten.
    if "_" in joined or (decimal == "," and "." in joined):
        return None
    parts = joined.replace(",", ".").split("\n") if decimal == "," else cells
    try:
        return (
            np.fromiter(map(float, parts), float, len(cells)) if len(parts) == len(cells) else None
        )
    except ValueError:
        try:
            return np.array(
                [np.nan if part.lower() in MISSING_WORDS else float(part) for part in parts]
            )
        except ValueError:
            return None


def _split(cell: str) -> re.Match[str] | None:
    text = plain(cell).replace("μ", "u").replace("’", "'")
    if text.startswith("(") and text.endswith(")"):
        text = "-" + text[1:-1]
    return _NUMBER.fullmatch(text) if len(text) < 64 else None


def _value(match: re.Match[str], decimal: str) -> float | None:
    whole, _, fraction = match["digits"].partition(decimal)
    whole = re.sub("[ ']", "," if decimal == "." else ".", whole)
    if _GROUPED.fullmatch(whole):
        whole = re.sub("[.,]", "", whole)
    if not (whole + fraction).isdigit() or (match["sign"] and match["minus"]):
        return None
    return float(f"{match['minus'] or match['sign']}{whole}.{fraction}e{match['exponent'] or 0}")


def _spread(cells: np.ndarray) -> list[str]:
    return [cell for cell in cells[:: 1 + len(cells) // _SAMPLE].tolist() if isinstance(cell, str)]


def _marked_digits(cells: np.ndarray) -> list[str]:
    """The digits of some of the numbers that hold a point or a comma."""
    if cells.dtype.kind in "fiu":
        return []
    marked = [cell for cell in _spread(cells) if "." in cell or "," in cell]
    if not marked and len(cells) >= _SAMPLE:
        text = cells if cells.dtype == TEXT else as_text([c for c in cells if isinstance(c, str)])
        has_mark = (np.strings.find(text, ".") >= 0) | (np.strings.find(text, ",") >= 0)
        marked = text[has_mark][:_SAMPLE].tolist()
    matches = (match for cell in marked if (match := _split(cell)))
    # A mantissa is never grouped, and one more digit keeps it from seeming so.
    found = (match["digits"] + ("0" if match["exponent"] else "") for match in matches)
    return [digits for digits in found if "." in digits or "," in digits]
