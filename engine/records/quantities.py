"""What can be plotted from a deployment."""

import dataclasses
import functools
from collections.abc import Callable

import numpy as np

from ..core.figures import Axis, ColourMap
from ..science.frames.flow import signed_speed
from ..science.running import beam_mean, lowest
from .deployment import Deployment
from .frames import in_instrument_frame, in_streamline_frame
from .pings import Pings
from .tide_stage import flood_of


@dataclasses.dataclass(frozen=True)
class Quantity:
    key: str
    label: str
    unit: str
    read: Callable[[Pings], np.ndarray | None]
    """Gives (time, cell), or (time,) for a sensor. A direction is east + i north."""
    colours: ColourMap = "sequential"

    @property
    def axis(self) -> Axis:
        return Axis(self.label, self.unit)


_SENSORS = {
    "discharge": ("Discharge", "m³/s"),
    "power": ("Power", "kW"),
    "sea_level": ("Sea level", "m"),
    "sensor_depth": ("Sensor depth", "m"),
    "pressure": ("Pressure", "dbar"),
    "air_pressure": ("Air pressure", "dbar"),
    "temperature": ("Temperature", "°C"),
    "salinity": ("Salinity", "PSU"),
    "conductivity": ("Conductivity", "S/m"),
    "density": ("Density", "kg/m³"),
    "heading": ("Heading", "°"),
    "pitch": ("Pitch", "°"),
    "roll": ("Roll", "°"),
    "tilt": ("Tilt", "°"),
    "latitude": ("Latitude", "°N"),
    "longitude": ("Longitude", "°E"),
    "battery": ("Battery", "V"),
}
_IN_FRAMES = {
    "streamline_x": "Along the mean flow",
    "streamline_y": "Across the mean flow",
    "streamline_z": "Upward from the mean flow",
    **{f"instrument_{axis}": f"Instrument {axis} velocity" for axis in "xyz"},
}


def sensors_of(deployment: Deployment) -> dict[str, Quantity]:
    """The quantities that have one value for each time."""
    probe = Pings(deployment, slice(0, 1))
    found = [
        Quantity(key, label, unit, functools.partial(Pings.series, name=key))
        for key, (label, unit) in _SENSORS.items()
        if probe.series(key) is not None
    ]
    if deployment.instrument.kind == "gps":
        found.insert(0, Quantity("ground_speed", "Speed over ground", "m/s", _ground_speed))
    if probe.acceleration is not None:
        for axis in _accelerometer_axes(deployment):
            name = "xyz"[axis]
            read = functools.partial(_acceleration, axis=axis)
            found.append(Quantity(f"acceleration_{name}", f"Acceleration {name}", "m/s²", read))
    return {quantity.key: quantity for quantity in found}


def quantities_of(deployment: Deployment) -> dict[str, Quantity]:
    """What the main plot can show, the default first."""
    if not deployment.instrument.measures_currents:
        return sensors_of(deployment)
    found = [
        Quantity("speed", "Speed", "m/s", lambda pings: pings.speed),
        Quantity("signed_speed", "Signed speed", "m/s", _signed_speed, "diverging"),
        Quantity("direction", "Direction toward", "°", lambda p: p.east + 1j * p.north, "cyclic"),
        Quantity("east", "East velocity", "m/s", lambda pings: pings.east, "diverging"),
        Quantity("north", "North velocity", "m/s", lambda pings: pings.north, "diverging"),
        Quantity("up", "Vertical velocity", "m/s", lambda pings: pings.up, "diverging"),
    ]
    for key, label in _IN_FRAMES.items():
        frame, _, axis = key.partition("_")
        if frame == "streamline" or deployment.instrument.beams:
            read = functools.partial(_in_frame, frame=frame, axis="xyz".index(axis))
            found.append(Quantity(key, label, "m/s", read, "diverging"))
    shapes = deployment.raw.shapes
    if "error_velocity" in shapes or shapes.get("beam_velocity", (0, 0))[1] == 4:
        error = Quantity("error", "Error velocity", "m/s", lambda p: p.error_velocity, "diverging")
        found.append(error)
    if "echo" in shapes:
        found.append(Quantity("echo", "Mean echo", "dB", lambda p: beam_mean(p["echo"])))
    if "correlation" in shapes:
        found.append(
            Quantity("correlation", "Lowest correlation", "%", lambda p: lowest(p["correlation"]))
        )
    if "percent_good" in shapes:
        found.append(Quantity("percent_good", "Good pings", "%", lambda p: p["percent_good"]))
    for name, word, unit in (
        ("beam_velocity", "velocity", "m/s"),
        ("echo", "echo", "dB"),
        ("correlation", "correlation", "%"),
    ):
        colours: ColourMap = "diverging" if word == "velocity" else "sequential"
        beams = shapes.get(name, (0, 0))[1]
        for beam in range(beams):
            read = functools.partial(_one_beam, name=name, beam=beam)
            found.append(
                Quantity(f"{word}_{beam + 1}", f"Beam {beam + 1} {word}", unit, read, colours)
            )
        if f"centre_{word}" in shapes and "centre_range" in deployment.raw.grids:
            read = functools.partial(_centre_beam, name=f"centre_{word}")
            found.append(Quantity(f"centre_{word}", f"Centre beam {word}", unit, read, colours))
    return {quantity.key: quantity for quantity in found}


def _accelerometer_axes(deployment: Deployment) -> list[int]:
    """A logger may record only one or two. It does so throughout, so its first rows tell."""
    while source := deployment.links.get("motion_from"):
        deployment = source
    if deployment.instrument.kind != "logger":
        return [0, 1, 2]
    first = deployment.raw.read("acceleration", slice(0, min(deployment.samples, 1024)))
    return np.flatnonzero(np.isfinite(first).any(axis=0)).tolist() or [0, 1, 2]


def usual_quantity(deployment: Deployment) -> Quantity:
    return next(iter(quantities_of(deployment).values()))


def _signed_speed(pings: Pings) -> np.ndarray:
    return signed_speed(pings.east, pings.north, flood_of(pings.deployment).bearing)


def _in_frame(pings: Pings, frame: str, axis: int) -> np.ndarray:
    return (in_streamline_frame if frame == "streamline" else in_instrument_frame)(pings)[:, axis]


def _ground_speed(pings: Pings) -> np.ndarray | None:
    return None if pings.gps_velocity is None else np.hypot(*pings.gps_velocity.T)


def _acceleration(pings: Pings, axis: int) -> np.ndarray | None:
    return None if pings.acceleration is None else pings.acceleration[:, axis]


def _one_beam(pings: Pings, name: str, beam: int) -> np.ndarray:
    return pings[name][:, :, beam]


def _centre_beam(pings: Pings, name: str) -> np.ndarray:
    """The centre beam's nearest cell to each of the slanted beams' cells."""
    deployment = pings.deployment
    assert deployment.range is not None
    apart = np.abs(deployment.centre_range - deployment.range[:, None])
    covered = apart.min(axis=1) <= (deployment.cell_size or np.inf)
    return np.where(covered, pings[name][:, apart.argmin(axis=1)], np.nan)
