"""The MAT export of SonTek's RiverSurveyor Live, with signs and depths as the USGS's QRev has them.

Its water velocities have had `Summary.Boat_Vel` taken off, by whichever reference the operator
chose. That is put back, so that bottom track or GPS can be chosen here.
"""

from collections.abc import Iterator
from typing import Literal

import numpy as np
import xarray as xr

from ...core.schema import Instrument
from ...core.transects import EDGE_COEFFICIENTS, Edge, Transect
from ...science.frames.positions import track_velocity
from ..base import Reader, Reading
from ..table import mat_file
from ..table.serials import serial_times
from ..table.units import LENGTH, TEMPERATURE
from .arrays import Arrays, Series, positions, slanted_beams
from .mat_names import holds

_REMEDY = "Export it again from RiverSurveyor Live 1.5 or later, in ENU coordinates."
_VELOCITY = "WaterTrack.Velocity"
_EPOCH = np.datetime64("2000-01-01")
_BEAM_ANGLE = 25.0
_ENU, _GPS_COMPASS = 2, 2
"""Values of the setup's coordinateSystem and headingSource."""
_BY_INSTRUMENT, _BY_BOTTOM_TRACK = 0, 1
"""Values of its trackReference."""
_SHAPES: dict[float | None, Literal["triangular", "rectangular"]] = {
    1: "rectangular",
    2: "triangular",
}
_TOPS: dict[float | None, Literal["power", "constant", "three point"]] = {
    0: "constant",
    1: "power",
    2: "three point",
}
_START_EDGE, _END_EDGE = 2, 4
"""Values of System.Step."""


def _read(reading: Reading) -> Iterator[xr.Dataset]:
    arrays = Arrays(reading, mat_file.arrays(reading.path), _REMEDY)
    if arrays.number("Setup.coordinateSystem") not in (None, _ENU):
        raise arrays.refusal("is in beam or XYZ coordinates")
    samples = arrays.size("System.Time")
    cells, metre = arrays.cells(_VELOCITY, 4 * samples), _metres_per_unit(arrays)
    seconds = arrays.need("Time", "System.Time", samples)
    time = serial_times(seconds, kind="seconds", origin=_EPOCH)[0].values
    recorded = metre * arrays.need("Velocity", _VELOCITY, cells, 4, samples).transpose(2, 0, 1)
    velocity = np.where(recorded.any(axis=-1, keepdims=True), recorded, np.nan)[..., :3]

    draft = metre * (arrays.number("Setup.sensorDepth", "Sensor depth") or 0.0)
    top, size = (
        metre * arrays.need("Cells", f"System.Cell_{name}", samples) for name in ("Start", "Size")
    )
    size[size <= 0] = np.nan
    # The file's depths are below the surface.
    ranges = top[:, None] + size[:, None] * (np.arange(cells) + 0.5) - draft
    series = _sensors(arrays, samples) | _fixes(arrays, samples)
    series |= {"velocity": velocity, "bottom_range": _bed_range(arrays, samples, metre, draft)}
    series["sensor_depth"] = np.full(samples, draft) if draft else None

    bed = arrays.take("Bottom track", "BottomTrack.BT_Vel", samples, 4, scale=metre)
    reference = arrays.number("Setup.trackReference")
    is_relative = reference == _BY_INSTRUMENT
    if bed is not None:
        sign = _bed_sign(arrays, bed, time, series)
        series["bottom_velocity"] = sign * _valid_bottom_track(bed)
        removed = arrays.take("Reference velocity", "Summary.Boat_Vel", samples, 4, scale=metre)
        if removed is None and reference in (None, _BY_BOTTOM_TRACK):
            removed = bed
        if removed is not None and not is_relative:
            velocity[..., :2] += sign * removed[:, None, :2]
            is_relative = True

    by_gps_compass = arrays.number("Setup.headingSource") == _GPS_COMPASS
    if by_gps_compass:
        series["heading"] = None  # The velocities were not made with the compass's.
    reading.transect = _transect(arrays, samples, metre, draft)
    instrument = Instrument(
        "SonTek RiverSurveyor",
        "profiler",
        beams=slanted_beams(_BEAM_ANGLE),
        salinity_entered=arrays.number("Setup.userSalinity"),
        declination_applied=0
        if by_gps_compass
        else arrays.number("Setup.magneticDeclination") or 0,
        heading_source="ship" if by_gps_compass else "compass",
        motion_removed=not is_relative,
    )
    yield from arrays.blocks(instrument, time, series, ranges)


def _metres_per_unit(arrays: Arrays) -> float:
    """The export is wholly in metres or wholly in feet."""
    names = ("Summary.Units.Depth", "System.Units.Cell_Size", "WaterTrack.Units.Velocity")
    units = {arrays.text(name).lower().removesuffix("/s") for name in names} - {""}
    if not units:
        text = f"{arrays.file} states no units, so metres were assumed."
        arrays.reading.notes.info("unit_assumed", text)
    elif units not in ({"m"}, {"ft"}):
        raise arrays.refusal(f"gives its units as {' and '.join(sorted(units))}")
    return LENGTH[units.pop() if units else "m"].scale


def _sensors(arrays: Arrays, samples: int) -> Series:
    series: Series = {"looking_up": np.zeros(samples)}
    series["heading"] = arrays.take("Heading", "System.Heading", samples)
    for name in ("Pitch", "Roll"):
        # Where these are, and how that is spelt, depends on the version.
        places = [f"{struct}.{name}" for struct in ("Compass", "Compas", "System")]
        place = next((place for place in places if place in arrays), "")
        series[name.lower()] = arrays.take(name, place, samples)
    temperature = arrays.take("Temperature", "System.Temperature", samples)
    unit = TEMPERATURE["degf" if "F" in arrays.text("System.Units.Temperature") else "degc"]
    series["temperature"] = None if temperature is None else temperature * unit.scale + unit.offset
    return series


def _fixes(arrays: Arrays, samples: int) -> Series:
    fixes = arrays.take_all("Position", ["GPS.Latitude", "GPS.Longitude"], samples)
    quality = arrays.take("Position", "GPS.GPS_Quality", samples)
    if fixes is not None and quality is not None:
        fixes[~(quality > 0)] = np.nan
    return positions(fixes)


def _bed_range(arrays: Arrays, samples: int, metre: float, draft: float) -> np.ndarray | None:
    """By each slanted beam; where none found the bed, by the depth that the software settled on."""
    depths = arrays.take("Water depth", "BottomTrack.BT_Beam_Depth", samples, 4, scale=metre)
    depths = np.zeros((samples, 4)) if depths is None else depths
    for name in ("BottomTrack.VB_Depth", "Summary.Depth"):
        lost = ~(depths > draft).any(axis=1)
        other = arrays.take("Water depth", name, samples, scale=metre) if lost.any() else None
        if other is not None:
            depths[lost] = other[lost, None]
    return np.where(depths > draft, depths - draft, np.nan)


def _valid_bottom_track(bed: np.ndarray) -> np.ndarray:
    """Where it loses the bed, the instrument writes zeros, or its last velocity again."""
    repeated = np.r_[False, (bed[1:] == bed[:-1]).all(axis=1)]
    lost = ~bed.any(axis=1) | (repeated & ~repeated[1:].all())
    # The water's upward velocity is left as it was exported.
    return np.where(lost[:, None], np.nan, bed[:, :3] * [1, 1, 0])


def _bed_sign(arrays: Arrays, bed: np.ndarray, time: np.ndarray, series: Series) -> int:
    """Bottom track is the bed's velocity past the boat, unless GPS shows it to be the boat's."""
    latitude, longitude = series.get("latitude"), series.get("longitude")
    if latitude is None or longitude is None or not (np.diff(time) > np.timedelta64(0)).all():
        return 1
    boat = track_velocity(time, latitude, longitude, np.zeros(len(time) - 1, bool))
    both = np.isfinite(boat + bed[:, :2]).all(axis=1)
    boat, tracked = boat[both], bed[both, :2]
    if not np.sum((boat - tracked) ** 2) < 0.25 * np.sum(boat**2):
        return 1
    text = f"By its GPS, the bottom track in {arrays.file} is the boat's velocity, and was read so."
    arrays.reading.notes.info("bottom_track_reversed", text)
    return -1


def _transect(arrays: Arrays, samples: int, metre: float, draft: float) -> Transect:
    """The crew marks the steps of a crossing. A file without them may hold any track."""
    steps = arrays.take("Steps of the crossing", "System.Step", samples)
    if steps is None or not (steps == _START_EDGE).any():
        return Transect(arrays.file, draft=draft or None)
    start, exponent = arrays.number("Setup.startEdge"), None
    bottom: Literal["power", "no slip"] | None = None
    if arrays.number("Setup.extrapolation_Bottom_nFitType") == 1:
        is_partial = (arrays.number("Setup.extrapolation_Bottom_nEntirePro") or 0) > 1
        bottom = "no slip" if is_partial else "power"
        exponent = arrays.number("Setup.extrapolation_Bottom_dExponent")
    return Transect(
        arrays.file,
        purpose="crossing",
        start_bank=None if start is None else "right" if start else "left",
        left=_edge(arrays, "Setup.Edges_0__", metre),
        right=_edge(arrays, "Setup.Edges_1__", metre),
        edge_ensembles=int(min(np.sum(steps == _START_EDGE), np.sum(steps == _END_EDGE))) or None,
        top=_TOPS.get(arrays.number("Setup.extrapolation_Top_nFitType")),
        bottom=bottom,
        exponent=exponent if exponent and 0 < exponent <= 1 else None,
        draft=draft or None,
    )


def _edge(arrays: Arrays, prefix: str, metre: float) -> Edge | None:
    distance, method = arrays.number(f"{prefix}DistanceToBank"), arrays.number(f"{prefix}Method")
    if distance is None or distance < 0:
        return None
    shape = _SHAPES.get(method, "triangular")
    typed = arrays.number(f"{prefix}EstimatedQ") if method == 0 else None
    discharge = None if typed is None else typed * metre**3
    return Edge(distance * metre, shape, EDGE_COEFFICIENTS[shape], discharge)


RIVERSURVEYOR = Reader("SonTek RiverSurveyor MAT", holds("System", "WaterTrack"), _read)
