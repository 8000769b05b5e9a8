"""Whose depth a column called 'Depth' gives: the sensor's, or the water's."""

import numpy as np

from ...core.errors import NeedsAnswer
from ..conventions import ATMOSPHERE_DBAR, is_below_sensor
from .headings import read_heading
from .measurements import Measurements

_SAYS_SENSOR = {"sensor", "instrument", "transducer", "meter", "below"}


def is_the_sensors(
    source: Measurements, column: int, series: dict[str, np.ndarray], under_way: bool
) -> bool:
    """Judges `series['sensor_depth']` by the other series. `under_way` is of a current meter."""
    table, mapping = source.table, source.mapping
    if source.options.depth_is:
        return source.options.depth_is == "sensor"
    role = next(role for role, columns in mapping.columns.items() if column in columns)
    if role in mapping.given or mapping.headings[column].words & _SAYS_SENSOR:
        return True
    depth, where = series["sensor_depth"], table.where(column)
    pressure = series.get("pressure")
    if pressure is None and "absolute_pressure" in series:
        pressure = series["absolute_pressure"] - ATMOSPHERE_DBAR
    stated = [
        value
        for name, value in table.constants.items()
        if read_heading(name).role == "sensor_depth" and not isinstance(value, str) and value > 0
    ]
    sensor = pressure if pressure is not None else stated[0] if stated else np.nan
    if np.isfinite(depth - sensor).any():
        deeper, usual = np.nanmedian(depth - sensor), np.nanmedian(depth)
        if is_the_waters := is_below_sensor(usual, usual - deeper):
            table.notes.info(
                "depth_assumed",
                f"The {where} lies {deeper:.1f} m below the sensor, so was taken for "
                "the water's depth and left out. If it is the sensor's, set depth_is=sensor.",
            )
        return not is_the_waters
    if under_way and np.nanmax(depth) > np.nanmin(depth):
        raise NeedsAnswer(
            f"The position in {table.file} moves, so '{table.names[column]}' may be a sounding.",
            "depth_is",
            {"sensor": "it is the depth of the sensor", "water": "it is the depth of the water"},
        )
    if mapping.has_currents:
        table.notes.info(
            "depth_assumed",
            f"The {where} was read as the depth of the sensor. If it is that of the water, set "
            "depth_is=water.",
        )
    return True
