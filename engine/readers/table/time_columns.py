"""Which columns hold the time, where the headings leave it open."""

import re

import numpy as np

from .grid import Table, cell_text
from .headings import TIME_PARTS
from .roles import Mapping
from .times import is_clock, is_date


def example(table: Table, column: int) -> str:
    cells = sorted(filter(None, map(cell_text, table.columns[column][:21])), key=len)
    return cells[len(cells) // 2] if cells else ""


def detect_time(table: Table, free: list[int], mapping: Mapping) -> None:
    """Find times by their look where no heading names them, and drop what is redundant."""
    if mapping.given & {"year", "month", "day"}:
        mapping.drop(*{"date"} - mapping.given)
    if "hour" in mapping.given and "time" not in mapping.given:
        mapping.drop("time")
    used = mapping.used
    examples = {index: example(table, index) for index in free[:60] if index not in used}
    parts = mapping.has("year", "month", "day") and not mapping.given & {"date"}
    whole = "time" in mapping and (is_date(example(table, mapping["time"])))
    if whole and ":" not in example(table, mapping["time"]) and "date" not in mapping:
        mapping.rename("time", "date")
        whole = False
    if (
        whole
        and "date" not in mapping.given
        and not re.match("1899|190", example(table, mapping["time"]))
    ):
        mapping.drop("date", *TIME_PARTS)
        return
    if "date" not in mapping and not parts:
        dates = [index for index, cell in examples.items() if is_date(cell)]
        if dates and ("time" not in mapping.given or is_clock(example(table, mapping["time"]))):
            mapping.columns["date"] = dates[:1]
    if "date" in mapping:
        mapping.drop("year", "month", "day")
        if re.search(r"(?<!00):\d\d|:(?!00)", example(table, mapping["date"])):
            mapping.drop(*TIME_PARTS)
            if "time" in mapping and not is_clock(example(table, mapping["time"])):
                mapping.drop("time")
    elif not parts:
        mapping.drop(*TIME_PARTS)
    if "time" not in mapping and ("date" in mapping or parts):
        if "hour" in mapping and is_clock(example(table, mapping["hour"])):
            mapping.rename("hour", "time")
        elif "hour" not in mapping and ":" not in example(
            table, mapping["day" if parts else "date"]
        ):
            clocks = [index for index, cell in examples.items() if is_clock(cell)]
            mapping.columns |= {"time": clocks[:1]} if clocks else {}
    if "time" in mapping:
        mapping.drop("hour", "minute", "second")


def likeliest_times(table: Table, mapping: Mapping, columns: list[int]) -> list[int]:
    """Of columns with names that suit, those whose values do: T may be a temperature."""

    def runs_one_way(index: int) -> bool:
        steps = np.diff(table.some_numbers(index))
        steps = steps[np.isfinite(steps) & (steps != 0)]
        return len(steps) > 0 and abs(np.sign(steps).mean()) > 0.9

    columns = [i for i in columns if mapping.headings[i].words & {"utc", "gmt"}] or columns
    dated = [index for index in columns if is_date(example(table, index))]
    return dated or list(filter(runs_one_way, columns)) or columns
