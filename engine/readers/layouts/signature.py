"""Exports of a Nortek Signature in earth coordinates: Nortek's own MAT, and Ocean Contour's netCDF.

Both hold the fields of the raw records under slightly different names.
"""

import dataclasses
import re
from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np
import xarray as xr

from ...core.findings import CURRENTS
from ...core.schema import Instrument
from ...science.missing import known_mean
from ..account import Account, quoted
from ..acoustics import acoustic_facts
from ..ad2cp.sensors import pressure_shift
from ..base import Reader, Reading
from ..conventions import looks_sideways
from ..table import mat_file
from ..table.serials import serial_times
from . import groups
from .arrays import Arrays, Series, slanted_beams, without_fills
from .mat_names import field_names

_REMEDY = "Import the .ad2cp file, or export it again with velocities in ENU coordinates."
_MAT_PLANS = ("Burst", "Average", "Alt_Burst", "Alt_Average")
_SENSORS = ("heading", "pitch", "roll", "pressure", "temperature", "sound_speed", "battery")
_Z_UP, _Z_DOWN = 4, 5
"""Orientations, in bits 25 to 27 of the status. Lower ones lie on their side."""


@dataclasses.dataclass(frozen=True)
class _Plan:
    """The names of one stream's arrays. {} stands for a component or a beam."""

    stream: str
    time: str
    velocity: str
    echo: str
    correlation: str
    status: str
    sensors: Mapping[str, str]


def _read_mat(reading: Reading) -> Iterator[xr.Dataset]:
    arrays = Arrays(reading, mat_file.arrays(reading.path), _REMEDY)
    model = arrays.text("Config.InstrumentName")
    facts = _instrument(arrays, model, "Config.SerialNo", "Config.Declination")
    plans = [plan for plan in _MAT_PLANS if f"Data.{plan}_VelEast" in arrays]
    for plan, own in _each_stream(arrays, {plan: f"Data.{plan}_" for plan in plans}):
        data = f"Data.{plan}_"
        names = ("Heading", "Pitch", "Roll", "Pressure", "Temperature", "Soundspeed", "Battery")
        sensors = {key: data + name for key, name in zip(_SENSORS, names, strict=True)}
        layout = _Plan(
            plan.lower().replace("_", " "),
            time=f"{data}Time",
            velocity=data + "Vel{}",
            echo=data + "AmpBeam{}",
            correlation=data + "CorBeam{}",
            status=f"{data}Status",
            sensors=sensors,
        )
        cells = own.cells(f"{data}VelEast", own.size(layout.time))
        blank, size = (
            own.need("Cells", f"Config.{plan}_{name}") for name in ("BlankingDistance", "CellSize")
        )
        # As in the raw file, the first cell's centre lies a whole cell past the blanking distance.
        ranges = blank + size * np.arange(1, cells + 1)
        yield from _blocks(own, layout, facts, ranges, own.number("Config.PressureOffset"))


def _read_netcdf(reading: Reading) -> Iterator[xr.Dataset]:
    arrays = Arrays(reading, groups.arrays(reading.path), _REMEDY)
    own_declination = "Config.DataInfo_transformsAndCorrections_magneticDeclination"
    facts = _instrument(
        arrays,
        arrays.text("Config.Instrument_instrumentName"),
        "Config.Instrument_serialNumberDoppler",
        own_declination if arrays.number(own_declination) else "Config.Instrument_user_decl",
    )
    found = (re.fullmatch(r"Data\.(\w+)\.(?:BinMap)?Vel_East", name) for name in arrays.found)
    streams = {match[1]: f"Data.{match[1]}." for match in found if match}
    for group, own in _each_stream(arrays, streams):
        data = streams[group]
        # Cells that were mapped to level stand beside those that were not.
        profile = f"{data}BinMap" if f"{data}BinMapVel_East" in own else data
        names = (
            "Heading",
            "Pitch",
            "Roll",
            "Pressure",
            "WaterTemperature",
            "SpeedOfSound",
            "Battery",
        )
        layout = _Plan(
            "average" if group == "Avg" else group.lower(),
            time=f"{data}MatlabTimeStamp",
            velocity=profile + "Vel_{}",
            echo=profile + "Amp_Beam{}",
            correlation=profile + "Cor_Beam{}",
            status=f"{data}Status",
            sensors={key: data + name for key, name in zip(_SENSORS, names, strict=True)},
        )
        cells = own.cells(f"{profile}Vel_East", own.size(layout.time))
        ranges = own.need("Cells", f"{profile}{group}VelocityENU_Range", cells)
        if masks := [name for name in own.found if name.startswith(data) and "Mask" in name]:
            text = f"Ocean Contour's mask, {quoted(masks)}, was not applied. QC judges each sample."
            reading.notes.info("flags_not_applied", text)
        mapped = dataclasses.replace(facts, bins_mapped=profile != data)
        yield from _blocks(own, layout, mapped, ranges, None)


def _each_stream(arrays: Arrays, prefixes: Mapping[str, str]) -> Iterator[tuple[str, Arrays]]:
    """Each stream with an account of its own, as each becomes a deployment."""
    if not prefixes:
        raise arrays.refusal("holds no east and north velocities")
    starts = tuple(prefixes.values())
    others = [name for name in arrays.found if re.match(r"Data\..*Vel_?(Beam\d|X|East)$", name)]
    if others := [name for name in others if not name.startswith(starts)]:
        arrays.reading.notes.info(
            "velocity_left_out",
            f"In {arrays.file}, the velocities in {quoted(others)} were left out. To have a fifth "
            "beam, bottom track or beam coordinates, import the .ad2cp file.",
            CURRENTS if any("Bottom" in name for name in others) else (),
        )
    for stream, start in prefixes.items():
        found = {
            name: value
            for name, value in arrays.found.items()
            if name.startswith(start) or not name.startswith(starts)
        }
        arrays.reading.account = Account()
        yield stream, Arrays(arrays.reading, found, _REMEDY)


def _instrument(arrays: Arrays, model: str, serial: str, declination: str) -> Instrument:
    number = arrays.number(serial)
    name = f"Nortek {model or 'Signature'}, exported"
    return Instrument(
        name,
        "profiler",
        serial=f"{number:.0f}" if number else "",
        declination_applied=arrays.number(declination) or 0.0,
        correlation_floor=50.0,
        **acoustic_facts(name),
    )


def _blocks(
    arrays: Arrays, plan: _Plan, facts: Instrument, ranges: np.ndarray, offset: float | None
) -> Iterator[xr.Dataset]:
    """`offset` is what the instrument took from absolute pressure."""
    samples, cells = arrays.size(plan.time), len(ranges)
    time = serial_times(arrays.need("Time", plan.time, samples), kind="matlab")[0].values

    def component(name: str) -> np.ndarray:
        return without_fills(arrays.need("Velocity", plan.velocity.format(name), samples, cells))

    east, north = component("East"), component("North")
    ups = [component(name) for name in ("Up", "Up1", "Up2") if plan.velocity.format(name) in arrays]
    up = known_mean(np.stack(ups, axis=-1)) if ups else np.full_like(east, np.nan)
    series: Series = {"velocity": np.stack([east, north, up], axis=-1)}
    beams = 3 if plan.echo.format(3) in arrays and plan.echo.format(4) not in arrays else 4
    for key, name in (("echo", plan.echo), ("correlation", plan.correlation)):
        names = [name.format(beam + 1) for beam in range(beams)]
        series[key] = arrays.take_all(key.capitalize(), names, samples, cells)
    for key, name in plan.sensors.items():
        series[key] = arrays.take(key.replace("_", " ").capitalize(), name, samples)
    if series["pressure"] is not None and offset is not None:
        series["pressure"] += pressure_shift(offset, arrays.reading.notes)
    # The two highest frequencies have the steeper beams.
    angle = 25.0 if re.search(r"(500|1000)\b", facts.model) else 20.0
    instrument = dataclasses.replace(
        facts,
        stream=plan.stream,
        rank=int("burst" not in plan.stream),
        beams=slanted_beams(angle, beams),
    )
    if _orient(series, arrays.take("Orientation", plan.status, samples)):
        arrays.reading.notes.add(looks_sideways())
        instrument = dataclasses.replace(instrument, beams=(), range_from="side")
    return arrays.blocks(instrument, time, series, ranges)


def _orient(series: Series, status: np.ndarray | None) -> bool:
    """Says which way the head looks, and measures roll from there. True if it is on its side."""
    orientation = np.array(_Z_UP) if status is None else np.nan_to_num(status).astype(int) >> 25 & 7
    down = orientation == _Z_DOWN
    if (roll := series["roll"]) is not None:
        rolled_over = np.abs(roll) > 90
        down, series["roll"] = down | rolled_over, np.where(rolled_over, roll % 360 - 180, roll)
    if down.ndim:
        series["looking_up"] = (~down).astype(float)
    return bool(status is not None and np.any(status) and np.median(orientation) < _Z_UP)


def _is_nortek_mat(path: Path, head: bytes) -> bool:
    fields = field_names(path, "Config") if mat_file.is_mat(head) else set()
    return any(f"{plan}_BlankingDistance" in fields for plan in _MAT_PLANS)


SIGNATURE_MAT = Reader("Nortek Signature MAT", _is_nortek_mat, _read_mat)
OCEAN_CONTOUR = Reader(
    "Ocean Contour netCDF",
    groups.has_attribute("Config", "Instrument_instrumentName"),
    _read_netcdf,
)
