"""The import keys of a table."""

# The calls that give defaults return dataclass fields.
# ruff: noqa: RUF009

import dataclasses
from typing import Any, Literal

import numpy as np

from ...core.settings import Settings, setting
from ..conventions import Conventions, detected

DateOrder = Literal["dmy", "mdy", "ymd"]
TimeFormat = Literal[
    "excel", "matlab", "unix", "unix_ms", "julian", "mjd", "seconds", "minutes", "hours", "days"
]


def _column(label: str, holds: str) -> Any:
    return setting(None, label, f"The column, by name or number, of {holds}.", unset="detect")


@dataclasses.dataclass(frozen=True)
class _Columns(Settings):
    time: str | None = _column("Time", "the date and time, or the time of day")
    date: str | None = _column("Date", "the date, where the time of day is apart from it")
    year: str | None = _column("Year", "the year, where each part of a time has a column")
    month: str | None = _column("Month", "the month, where each part of a time has a column")
    day: str | None = _column("Day", "the day, where each part of a time has a column")
    hour: str | None = _column("Hour", "the hour, where each part of a time has a column")
    minute: str | None = _column("Minute", "the minute, where each part of a time has a column")
    second: str | None = _column("Second", "the second, where each part of a time has a column")
    east: str | None = _column("East velocity", "eastward velocity; u_* names one for each depth")
    north: str | None = _column("North velocity", "northward velocity")
    up: str | None = _column("Up velocity", "upward velocity")
    speed: str | None = _column("Speed", "the current's speed")
    direction: str | None = _column("Direction", "the current's direction, clockwise from north")
    depth: str | None = _column("Depth", "each row's depth below the surface, or each cell's")
    height: str | None = _column("Height", "each row's height above the seabed")
    range: str | None = _column("Range", "each row's distance from the transducer")
    bin: str | None = _column("Cell number", "each row's cell number")
    latitude_column: str | None = _column("Latitude", "latitude")
    longitude_column: str | None = _column("Longitude", "longitude")
    fix: str | None = _column("GPS fix", "whether each position is valid")
    course: str | None = _column("Course", "a GPS track's course over the ground")
    sea_level: str | None = _column("Sea level", "sea level")
    sensor_depth: str | None = _column("Sensor depth", "the sensor's depth")
    pressure: str | None = _column("Pressure", "sea pressure, which is zero in air")
    absolute_pressure: str | None = _column("Absolute pressure", "sea plus air pressure")
    air_pressure: str | None = _column("Air pressure", "air pressure")
    temperature: str | None = _column("Temperature", "water temperature")
    conductivity: str | None = _column("Conductivity", "conductivity")
    salinity: str | None = _column("Salinity", "practical salinity")
    density: str | None = _column("Density", "water density")
    sound_speed: str | None = _column("Speed of sound", "the speed of sound")
    heading: str | None = _column("Heading", "the instrument's heading")
    pitch: str | None = _column("Pitch", "pitch")
    roll: str | None = _column("Roll", "roll")
    altimeter_range: str | None = _column("Altimeter range", "altimeter range")
    battery: str | None = _column("Battery", "battery voltage")
    discharge: str | None = _column("Discharge", "a river's discharge")
    power: str | None = _column("Power", "a turbine's power")
    status: str | None = _column("Turbine status", "whether the turbine was available to run")
    ignore: str | None = setting(
        None, "Columns to ignore", "Names or numbers, with commas between them.", unset="none"
    )


@dataclasses.dataclass(frozen=True)
class TableOptions(Conventions, _Columns):
    pressure_unit: Literal["dbar", "bar", "hPa", "kPa", "Pa", "psi"] | None = detected(
        "Pressure unit", "The unit of sea pressure and absolute pressure."
    )
    air_pressure_unit: Literal["dbar", "bar", "hPa", "kPa", "Pa", "psi"] | None = detected(
        "Air pressure unit", "The unit of air pressure."
    )
    temperature_unit: Literal["degC", "degF", "K"] | None = detected(
        "Temperature unit", "The unit of temperature."
    )
    conductivity_unit: Literal["S/m", "mS/cm", "uS/cm"] | None = detected(
        "Conductivity unit", "The unit of conductivity."
    )
    discharge_unit: Literal["m3/s", "ft3/s", "L/s"] | None = detected(
        "Discharge unit", "The unit of discharge."
    )
    power_unit: Literal["kW", "W", "MW"] | None = detected("Power unit", "The unit of power.")
    available: str | None = detected(
        "Available when", "The statuses, with commas between them, of a turbine that could run."
    )
    first_cell_column: str | None = setting(
        None, "First cell is in", "The column or MAT variable that gives first_cell, in metres."
    )
    cell_size_column: str | None = setting(
        None, "Cell size is in", "The column or MAT variable that gives cell_size, in metres."
    )
    cells_are: Literal["numbers", "distances"] | None = detected(
        "Cells are labelled by", "Whether values such as 5, 10, 15 count the cells or measure them."
    )
    depth_is: Literal["sensor", "water"] | None = detected(
        "Depth is of the", "Whose depth a column gives, where each time has one."
    )

    date_order: DateOrder | None = detected(
        "Date order", "The order of day, month and year in dates such as 01/02/2024."
    )
    time_format: TimeFormat | None = detected(
        "Numeric times", "What times count, where they are plain numbers."
    )
    time_origin: np.datetime64 | None = setting(
        None, "Time origin", "The moment from which seconds, minutes, hours or days are counted."
    )
    decimal: Literal["point", "comma"] | None = detected("Decimal mark", "1.5 or 1,5.")
    fill_value: float | None = setting(
        None, "Fill value", "One more number that stands for a missing value.", unset="usual ones"
    )
    separator: Literal["comma", "semicolon", "tab", "bar", "space"] | None = detected(
        "Separator", "What lies between the columns of a text file."
    )
    header_line: int | None = setting(
        None,
        "Header line",
        "The number of the line that names the columns; 0 if none does.",
        minimum=0,
        maximum=1000,
        unset="detect",
    )
    short_rows: bool | None = setting(
        None,
        "Rows may stop early",
        "Yes reads the cells that a short row lacks as missing. No takes it to be damaged.",
        unset="no",
    )
    encoding: str | None = detected("Encoding", "Such as utf-8, cp1252 or shift_jis.")
    sheet: str | None = detected("Sheet", "The sheet of a workbook, by name or number.")
    time_along: Literal["rows", "columns"] | None = detected(
        "Times are", "Whether each row or each column of a square MAT variable is one time."
    )
    component_axis: Literal["1", "2", "3"] | None = detected(
        "Components lie along", "Which dimension of a MAT array of three holds the components."
    )


COLUMN_KEYS = {key.removesuffix("_column"): key for key in _Columns.key_names() if key != "ignore"}
"""The key that names the column of each role."""
