"""The MAT export of Teledyne RDI's WinADCP. An array's name ends with its unit."""

import dataclasses
from collections.abc import Iterator

import numpy as np
import xarray as xr

from ...core.errors import NeedsAnswer
from ...core.schema import Instrument
from ...core.settings import Settings, setting
from ...science.frames.rotation import components
from ...science.missing import known_mean
from ..base import Reader, Reading
from ..clock import full_year, times_from_fields
from ..pd0.instrument import PERCENT_PER_COUNT
from ..pd0.profiles import DECIBELS_PER_COUNT
from ..table import mat_file
from .arrays import Arrays, Series, positions, slanted_beams, without_fills
from .mat_names import holds

_REMEDY = "In WinADCP, export the east and north series with every ancillary field."
_CLOCK = ("SerYear", "SerMon", "SerDay", "SerHour", "SerMin", "SerSec")
_BEAMS = (1, 2, 3, 4)
_USUAL_BEAM_ANGLE = 20.0
_UNDER_WAY = 0.1
"""m/s. At less, it matters little whether the ship's velocity has been added."""


@dataclasses.dataclass(frozen=True)
class WinAdcpOptions(Settings):
    beam_angle: float | None = setting(
        None,
        "Beam angle",
        "The beams' slant, which the export omits. It sets how far the side lobes reach.",
        unit="°",
        minimum=10,
        maximum=45,
        unset="20°",
    )
    over_ground: bool | None = setting(
        None,
        "Velocities are over the ground",
        "Whether WinADCP took the ship's motion out of the velocities before it exported them.",
        unset="detect",
    )


def _read(reading: Reading) -> Iterator[xr.Dataset]:
    options = WinAdcpOptions().changed(reading.options)
    arrays = Arrays(reading, mat_file.arrays(reading.path), _REMEDY)
    samples = arrays.size("SerYear")
    cells = arrays.cells("SerEmmpersec" if "SerEmmpersec" in arrays else "SerMagmmpersec", samples)
    time, velocity = _time(arrays, samples), _velocity(arrays, samples, cells)
    series = {"velocity": velocity} | _quality(arrays, samples, cells)
    series |= _sensors(arrays, samples) | _navigation(arrays, samples)
    if series["looking_up"] is None and series["bottom_range"] is not None:
        series["looking_up"] = np.zeros(samples)
    elif series["looking_up"] is None:
        text = f"{arrays.file} does not say which way the head looked. If down, set orientation."
        reading.notes.info("orientation_assumed", text, ("level",))
    if options.beam_angle is None:
        text = f"The beams were taken to slant at {_USUAL_BEAM_ANGLE:g}°. If not, set beam_angle."
        reading.notes.info("beam_angle_assumed", text)

    first, size = (float(arrays.need("Cells", name)) for name in ("RDIBin1Mid", "RDIBinSize"))
    # An export can start at any cell.
    ranges = first + size * (arrays.need("Cells", "SerBins", cells) - 1)
    pings = max(1, round(arrays.number("RDIPingsPerEns") or 1))
    averaging = (pings - 1) * (arrays.number("RDISecPerPing") or 0.0)
    instrument = Instrument(
        f"RDI {arrays.text('RDISystem') or 'profiler'}, from WinADCP",
        "profiler",
        beams=slanted_beams(options.beam_angle or _USUAL_BEAM_ANGLE),
        cell_size=size,
        pings_per_sample=pings if "RDIPingsPerEns" in arrays else None,
        stamp_to_middle=averaging / 2 if 0 < averaging <= 86_400 else 0.0,
        motion_removed=_is_over_ground(arrays, series, velocity, options),
    )
    yield from arrays.blocks(instrument, time, series, ranges)


def _time(arrays: Arrays, samples: int) -> np.ndarray:
    hundredths = arrays.take("Time", "SerHund", samples)
    fields = [arrays.need("Time", name, samples) for name in _CLOCK]
    fields.append(np.zeros(samples) if hundredths is None else hundredths * 10_000)
    year, *rest = np.nan_to_num(fields, nan=-1).clip(-1, 1e7).astype(np.int64)
    return times_from_fields(np.where((year >= 0) & (year < 100), full_year(year), year), *rest)


def _velocity(arrays: Arrays, *shape: int) -> np.ndarray:
    def metres_a_second(name: str) -> np.ndarray:
        return without_fills(arrays.need("Velocity", name, *shape) / 1000)

    if "SerEmmpersec" in arrays:
        east, north = metres_a_second("SerEmmpersec"), metres_a_second("SerNmmpersec")
    else:
        toward = arrays.need("Velocity", "SerDir10thDeg", *shape) / 10
        toward[np.abs(toward) > 360] = np.nan
        east, north = components(metres_a_second("SerMagmmpersec"), toward)
    up = metres_a_second("SerVmmpersec") if "SerVmmpersec" in arrays else np.full(shape, np.nan)
    return np.stack([east, north, up], axis=-1)


def _quality(arrays: Arrays, *shape: int) -> Series:
    def by_beam(purpose: str, name: str, scale: float) -> np.ndarray | None:
        names = [name.format(beam) for beam in _BEAMS]
        each = arrays.take_all(purpose, names, *shape, scale=scale)
        mean = [name.format("A")] * len(_BEAMS)
        return arrays.take_all(purpose, mean, *shape, scale=scale) if each is None else each

    error = arrays.take("Error velocity", "SerErmmpersec", *shape, scale=0.001)
    # The shares of three-beam and of four-beam solutions.
    good = arrays.take_all("Good pings", ["SerPG1", "SerPG4"], *shape)
    return {
        "error_velocity": None if error is None else without_fills(error),
        "echo": by_beam("Echo", "SerEA{}cnt", DECIBELS_PER_COUNT),
        "correlation": by_beam("Correlation", "SerC{}cnt", PERCENT_PER_COUNT),
        "percent_good": None if good is None else good.sum(axis=-1).clip(0, 100),
    }


def _sensors(arrays: Arrays, samples: int) -> Series:
    names = {"heading": "AnH", "pitch": "AnP", "roll": "AnR", "temperature": "AnT"}
    series = {
        name: arrays.take(name.capitalize(), f"{start}100thDeg", samples, scale=0.01)
        for name, start in names.items()
    }
    series["looking_up"] = arrays.take("Orientation", "AnOrienUP", samples)
    depth = arrays.take("Sensor depth", "AnDepthmm", samples, scale=0.001)
    if depth is not None and np.nanmin(depth) == np.nanmax(depth):
        del arrays.reading.account.used["Sensor depth"]
        arrays.reading.account.left_out["AnDepthmm"] = "entered, and not measured"
        return series
    return series | {"sensor_depth": depth}


def _navigation(arrays: Arrays, samples: int) -> Series:
    """WinADCP gives the ship's velocity over the bed, where the raw file has the bed's."""
    series = positions(arrays.take_all("Position", ["AnLLatDeg", "AnLLonDeg"], samples))
    names = [f"AnBTDepthcmB{beam}" for beam in _BEAMS]
    bed = arrays.take_all("Range to the bed", names, samples, scale=0.01)
    found_bed = bed is not None and bool((bed > 0).any())
    series["bottom_range"] = (
        np.where(bed > 0, bed, np.nan) if bed is not None and found_bed else None
    )
    ship = arrays.take_all("Bottom track", ["AnBTEmmpersec", "AnBTNmmpersec"], samples, scale=0.001)
    if ship is not None and np.nan_to_num(ship := without_fills(ship)).any():
        rising = arrays.take("Bottom track", "AnBTVmmpersec", samples, scale=0.001)
        rising = np.zeros(samples) if rising is None else without_fills(rising)
        series["bottom_velocity"] = -np.column_stack([ship, rising])
    gps = arrays.take_all("GPS velocity", ["AnNVEmmpersec", "AnNVNmmpersec"], samples, scale=0.001)
    if gps is not None and np.nan_to_num(gps := without_fills(gps)).any():
        series["gps_east"], series["gps_north"] = gps.T
    return series


def _is_over_ground(
    arrays: Arrays, series: Series, velocity: np.ndarray, options: WinAdcpOptions
) -> bool:
    """Velocities relative to the ship fall by as much as its own rises."""
    if options.over_ground is not None:
        return options.over_ground
    if (bed := series.get("bottom_velocity")) is not None:
        ship = -bed[:, :2] @ [1, 1j]
    elif (east := series.get("gps_east")) is not None and (
        north := series["gps_north"]
    ) is not None:
        ship = east + 1j * north
    else:
        return False
    water = known_mean(velocity[..., 0]) + 1j * known_mean(velocity[..., 1])
    both = np.isfinite(ship + water)
    if not both.any() or np.abs(ship[both]).mean() < _UNDER_WAY:
        return False
    change = ship[both] - ship[both].mean()
    if (
        change.std() > _UNDER_WAY
        and np.vdot(change, water[both]).real < -0.7 * np.vdot(change, change).real
    ):
        return False
    raise NeedsAnswer(
        f"{arrays.file} is from a moving ship, and its velocities may already be over the ground.",
        "over_ground",
        {"no": "exported with no reference", "yes": "referred to bottom track or navigation"},
    )


WINADCP = Reader("WinADCP MAT", holds("SerYear", "SerBins"), _read, WinAdcpOptions)
