"""The one data model: what every reader yields, whoever made the instrument.

Frames, all right-handed:

- instrument: z along the head's axis, the way the beams point; y toward the mark whose bearing
  is `heading`; x = y × z. Level and looking up, that is starboard, forward, up.
- ship: starboard, forward, up, whichever way the head looks.
- earth: east, north, up.

Instrument to earth is Rz(-heading) Rx(pitch) Ry(roll), with 180° added to the roll of a head that
looks down. So pitch is positive bow up, roll is positive port side up, and both are near zero
for a level head, up or down. A beam velocity is b·u for the beam's unit vector b: positive away
from the transducer.
"""

import dataclasses
from typing import Any, Literal, NamedTuple

import numpy as np
import xarray as xr

MAX_CELLS = 2048

Vectors = tuple[tuple[float, ...], ...]


def as_vectors(rows: np.ndarray) -> Vectors:
    return tuple(map(tuple, rows.tolist()))


@dataclasses.dataclass(frozen=True)
class Instrument:
    """What a file says of one stream of data. None or empty means that it does not say."""

    model: str
    """For people: 'RDI Workhorse 300 kHz', 'Table of currents'."""
    kind: Literal["profiler", "point", "logger", "gps"]
    """A profiler and a point meter measure currents; a point meter has one cell."""
    serial: str = ""
    stream: str = ""
    """Tells apart the streams of one file: 'burst', 'average'. Each becomes a deployment."""
    rank: int = 0
    """The stream of lowest rank is the file's main profile."""
    frame: Literal["beam", "instrument", "ship", "earth"] = "earth"
    beams: Vectors = ()
    """Unit vector of each slanted beam, in the instrument frame. A centre beam lies along z."""
    beam_matrix: Vectors = ()
    """Calibrated rows that give x, y and z from beam velocities, if not those of `beams`."""
    range_from: Literal["transducer", "seabed", "surface", "side"] = "transducer"
    """What `range` is measured from. Only tables use the seabed and the surface. 'side' is the
    transducer of a horizontal profiler, whose cells all lie at its own level."""
    cell_size: float | None = None
    frequency_khz: float | None = None
    pings_per_sample: int | None = None
    samples_per_burst: int | None = None
    ambiguity_velocity: float | None = None
    """The along-beam speed, m/s, past which velocities wrap."""
    salinity_entered: float | None = None
    """That with which it worked out the speed of sound; None if it was given a fixed speed."""
    depth_entered: float = 0.0
    """Metres, for the same purpose, where it did not measure its depth."""
    cell_sound_speed: float | None = None
    """The m/s at which `range` holds, if its cells are timed with no regard to `sound_speed`."""
    phased_array: bool = False
    """One flat face forms the slanted beams, whose angle then follows the speed of sound."""
    correlation_floor: float | None = None
    """The lowest correlation, per cent, that the maker deems good in this mode."""
    echo_floor: float | None = None
    """The lowest echo, dB, that the maker deems good."""
    declination_applied: float = 0.0
    """Degrees east already added to `heading`, and to earth-frame velocities."""
    heading_source: Literal["compass", "ship", "entered"] = "compass"
    """What gave `heading`, and the north of earth-frame velocities: the head's magnetic compass,
    the ship's gyro or GPS compass, which is true, or a number that the operator entered."""
    alignment: float = 0.0
    """Degrees clockwise from the bow to the head's mark, as set in the instrument. `heading`
    includes it, except in the ship frame, where the velocities do."""
    turned_by_vmdas: bool = False
    """The velocities were put in earth coordinates by that program, and not by the instrument."""
    stamp_to_middle: float = 0.0
    """Seconds from a sample's recorded time to the middle of the pings that it averages."""
    tilts_applied: bool = False
    """Ship-frame velocities are already levelled."""
    bins_mapped: bool = False
    motion_removed: bool = False
    """Velocities are already over the ground, though the platform moved."""
    utc_offset_applied: float | None = None
    """Hours by which the reader moved times to UTC, where the file names its time zone."""
    latitude: float | None = None
    longitude: float | None = None
    imu_to_head: tuple[float, ...] | None = None
    """The lever arm from the inertial sensor to the head: x, y, z in the instrument frame, m."""
    details: dict[str, str] = dataclasses.field(default_factory=dict, hash=False)
    """Anything else worth showing, by label: firmware, blanking distance, column roles."""

    @classmethod
    def from_dict(cls, values: dict[str, Any]) -> "Instrument":
        vectors: dict[str, Any] = {
            key: tuple(map(tuple, values[key])) for key in ("beams", "beam_matrix")
        }
        if values.get("imu_to_head"):
            vectors["imu_to_head"] = tuple(values["imu_to_head"])
        return cls(**(values | vectors))

    @property
    def measures_currents(self) -> bool:
        return self.kind in ("profiler", "point")


class Variable(NamedTuple):
    dims: tuple[str, ...]
    """The dimensions after time."""
    units: str
    label: str


VARIABLES = {
    # Currents are `beam_velocity` in the beam frame, and `velocity` in any other.
    "beam_velocity": Variable(("cell", "beam"), "m s-1", "Velocity along the beam"),
    "velocity": Variable(("cell", "axis"), "m s-1", "Velocity in the recorded frame"),
    "error_velocity": Variable(("cell",), "m s-1", "Error velocity"),
    "correlation": Variable(("cell", "beam"), "percent", "Correlation"),
    "echo": Variable(("cell", "beam"), "dB", "Echo amplitude"),
    "echo_noise": Variable(("beam",), "dB", "Echo with no signal"),
    # Of the pings behind each value: the worst beam's, or three- and four-beam solutions summed.
    "percent_good": Variable(("cell",), "percent", "Good pings"),
    # The fifth beam, paired with the nearest slanted ping. Its cells lie at `centre_range`.
    "centre_velocity": Variable(("centre_cell",), "m s-1", "Velocity along the centre beam"),
    "centre_correlation": Variable(("centre_cell",), "percent", "Centre beam correlation"),
    "centre_echo": Variable(("centre_cell",), "dB", "Centre beam echo amplitude"),
    # From a numerical model's turbulence closure.
    "tke": Variable(("cell",), "m2 s-2", "Turbulent kinetic energy"),
    "dissipation": Variable(("cell",), "m2 s-3", "Dissipation rate of turbulent kinetic energy"),
    "heading": Variable((), "degree", "Heading"),
    "pitch": Variable((), "degree", "Pitch"),
    "roll": Variable((), "degree", "Roll"),
    # 1 or 0 for each ping. `roll` is measured from the way that this says the head looks.
    "looking_up": Variable((), "1", "Head looks up"),
    # In the instrument frame; acceleration includes gravity.
    "acceleration": Variable(("axis",), "m s-2", "Acceleration"),
    "angular_rate": Variable(("axis",), "rad s-1", "Angular rate"),
    # The bed's velocity as the instrument sees it, in the frame and sense of the water's, so
    # that water over ground is water minus bottom.
    "bottom_beam_velocity": Variable(("beam",), "m s-1", "Bottom track along the beam"),
    "bottom_velocity": Variable(("axis",), "m s-1", "Bottom track in the recorded frame"),
    "bottom_error_velocity": Variable((), "m s-1", "Error velocity of bottom track"),
    "bottom_range": Variable(("beam",), "m", "Range to the bed along the head's axis"),
    "altimeter_range": Variable((), "m", "Altimeter range"),
    "latitude": Variable((), "degree_north", "Latitude"),
    "longitude": Variable((), "degree_east", "Longitude"),
    "gps_east": Variable((), "m s-1", "Platform velocity east, by GPS"),
    "gps_north": Variable((), "m s-1", "Platform velocity north, by GPS"),
    "gps_heading": Variable((), "degree", "True heading of the bow, from the navigation system"),
    # Sea pressure: zero in air.
    "pressure": Variable((), "dbar", "Pressure"),
    "absolute_pressure": Variable((), "dbar", "Absolute pressure"),
    "air_pressure": Variable((), "dbar", "Air pressure"),
    "sensor_depth": Variable((), "m", "Depth of the sensor"),
    "sea_level": Variable((), "m", "Sea level"),
    "temperature": Variable((), "degree_Celsius", "Temperature"),
    "conductivity": Variable((), "S m-1", "Conductivity"),
    "salinity": Variable((), "1", "Practical salinity"),
    "density": Variable((), "kg m-3", "Density"),
    "sound_speed": Variable((), "m s-1", "Speed of sound"),
    "battery": Variable((), "V", "Battery"),
    "discharge": Variable((), "m3 s-1", "Discharge"),
    # A turbine's log. Its status is 1 where it was available to run, and 0 where it was not.
    "power": Variable((), "kW", "Power"),
    "status": Variable((), "1", "Turbine available"),
}


PACKING = ("scale_factor", "add_offset", "_FillValue")
"""The attributes that turn stored counts into values."""


class Packed(NamedTuple):
    """Integers as recorded: the value is `counts * scale + offset`, and missing at `fill`."""

    counts: np.ndarray
    scale: float = 1.0
    offset: float = 0.0
    fill: int | None = None

    def unpacked(self) -> np.ndarray:
        kind = np.float32 if self.counts.dtype.itemsize <= 2 else np.float64
        values: np.ndarray = self.counts.astype(kind)
        values *= kind(self.scale)
        if self.offset:
            values += kind(self.offset)
        if self.fill is not None:
            values[self.counts == self.fill] = np.nan
        return values


Variables = dict[str, np.ndarray | Packed | None]


def make_block(
    instrument: Instrument,
    time: np.ndarray,
    *,
    range: np.ndarray | None = None,
    centre_range: np.ndarray | None = None,
    **variables: np.ndarray | Packed | None,
) -> xr.Dataset:
    """Consecutive samples of one stream, as a reader yields them.

    `time` is the instrument's clock, in file order, NaT where it is unreadable. `range` is the
    distance in metres to each cell's centre along the head's axis, increasing; where the cells
    change within the block it is (time, cell), padded with NaN. Each variable is `Packed`, or
    floats with NaN for missing. Leave out, or pass as None, what the instrument does not measure.
    """
    coords: dict[str, Any] = {"time": np.asarray(time).astype("datetime64[ns]", copy=False)}
    for name, dim, values in (
        ("range", "cell", range),
        ("centre_range", "centre_cell", centre_range),
    ):
        if values is not None:
            coords[name] = (("time", dim)[-values.ndim :], values, {"units": "m"})
    data = {}
    for name, given in variables.items():
        if given is None:
            continue
        attrs: dict[str, Any] = {"units": VARIABLES[name].units}
        if isinstance(given, Packed):
            attrs |= {"scale_factor": given.scale, "add_offset": given.offset}
            attrs |= {} if given.fill is None else {"_FillValue": given.fill}
            given = given.counts
        data[name] = (("time", *VARIABLES[name].dims), given, attrs)
    return xr.Dataset(data, coords, {"instrument": instrument})


def unpack(counts: np.ndarray, attrs: Any) -> np.ndarray:
    """Physical values from stored ones and their CF packing attributes."""
    if "scale_factor" not in attrs:
        return counts
    if counts.ndim == 3 and counts.shape[1] > 1:
        # Each beam is laid out whole in memory: work across beams is then several times quicker.
        counts = np.moveaxis(np.ascontiguousarray(np.moveaxis(counts, -1, 0)), 0, -1)
    return Packed(
        counts, attrs["scale_factor"], attrs["add_offset"], attrs.get("_FillValue")
    ).unpacked()
