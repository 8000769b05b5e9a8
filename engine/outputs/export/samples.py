"""A deployment's earth-frame data, flags and sensors, for one block of time."""

from typing import Any

import numpy as np
import xarray as xr

from ...records.qc import flags
from ...records.qc.review import Review
from ...records.selected import cell_coordinates
from ...science import seawater
from .choices import ExportSettings

COMPONENTS = {"east": "eastward", "north": "northward", "up": "upward"}
# Units, label and CF standard name.
_SENSORS = {
    "sea_level": ("m", "Sea level", ""),
    "water_depth": ("m", "Water depth", "sea_floor_depth_below_sea_surface"),
    "sensor_depth": ("m", "Depth of the sensor", ""),
    "pressure": ("dbar", "Sea pressure", "sea_water_pressure_due_to_sea_water"),
    "absolute_pressure": ("dbar", "Absolute pressure", ""),
    "air_pressure": ("dbar", "Air pressure", "air_pressure"),
    "temperature": ("degree_Celsius", "Temperature", "sea_water_temperature"),
    "conductivity": ("S m-1", "Conductivity", "sea_water_electrical_conductivity"),
    "salinity": ("1", "Practical salinity", "sea_water_practical_salinity"),
    "density": ("kg m-3", "Density", "sea_water_density"),
    "sound_speed": ("m s-1", "Speed of sound", "speed_of_sound_in_sea_water"),
    "heading": ("degree", "Heading, with the setup's corrections", ""),
    "pitch": ("degree", "Pitch, positive bow up", ""),
    "roll": ("degree", "Roll, positive port side up", ""),
    "altimeter_range": ("m", "Altimeter range", ""),
    "battery": ("V", "Battery", ""),
    "discharge": ("m3 s-1", "Discharge", "water_volume_transport_in_river_channel"),
    "power": ("kW", "Power", ""),
    "status": ("1", "Turbine available", ""),
}
_VECTORS = {
    "platform_velocity": ("platform", ("east", "north"), "m s-1", "Platform velocity removed"),
    "gps_velocity": ("platform_gps", ("east", "north"), "m s-1", "Platform velocity by GPS"),
    "acceleration": ("acceleration", ("x", "y", "z"), "m s-2", "Acceleration, with gravity"),
    "angular_rate": ("angular_rate", ("x", "y", "z"), "rad s-1", "Angular rate"),
}
_POSITIONS = {"latitude": "degrees_north", "longitude": "degrees_east"}
_BITS = dict(sorted((flags.REASONS | flags.MARKS).items()))
FLAG_ATTRS = {
    "units": "1",
    "long_name": "QARTOD flag",
    "standard_name": "aggregate_quality_flag",
    "flag_values": np.array([1, 2, 3, 4, 9], np.int8),
    "flag_meanings": "pass not_evaluated suspect fail missing",
}
_REASON_ATTRS = {
    "units": "1",
    "long_name": "Tests failed, and what was done to the sample",
    "flag_masks": np.array(list(_BITS), np.uint32),
    "flag_meanings": " ".join(key for key, _ in _BITS.values()),
}


def sample_block(review: Review, qc: bool, settings: ExportSettings) -> xr.Dataset:
    deployment = review.deployment
    is_profile = deployment.instrument.kind == "profiler"
    dims, cells = (("time", "cell"), slice(None)) if is_profile else (("time",), 0)
    variables: dict[str, Any] = {}
    if deployment.instrument.measures_currents:
        velocity = review.velocity if qc else review.pings.velocity[review.own]
        for axis, (name, way) in enumerate(COMPONENTS.items()):
            attrs = attrs_of("m s-1", f"{way.capitalize()} velocity", f"{way}_sea_water_velocity")
            attrs["ancillary_variables"] = "qc_flag qc_reasons"
            variables[name] = (dims, velocity[:, axis, cells], attrs)
    # Without QC nothing is filled: the value written is the one that failed.
    reasons = (review.flags if qc else review.flags & ~flags.FILLED)[:, cells]
    codes = flags.qartod(reasons, evaluated=bool(deployment.recipe.thresholds))
    variables["qc_flag"] = (dims, codes, FLAG_ATTRS)
    variables["qc_reasons"] = (dims, reasons, _REASON_ATTRS)
    sensors = _sensors(review, qc)
    if not deployment.instrument.measures_currents:
        for _, _, attrs in sensors.values():
            attrs["ancillary_variables"] = "qc_flag qc_reasons"
        variables = sensors | variables
    elif not settings.sensors:
        sensors = {}
    for name, units in ("echo", "dB"), ("correlation", "percent"):
        if getattr(settings, name) and (beams := review.pings.get(name)) is not None:
            for beam, values in enumerate(np.moveaxis(beams[review.own], -1, 0), 1):
                attrs = attrs_of(units, f"{name.capitalize()} of beam {beam}")
                variables[f"{name}_{beam}"] = (dims, values[:, cells], attrs)
    coords = {"time": ("time", review.time, {"long_name": "Time (UTC)"})}
    levels = cell_coordinates(deployment, np.arange(deployment.cells))
    data = xr.Dataset(variables | sensors, coords | levels | _positions(review, qc))
    return data if is_profile else data.isel(cell=0).drop_vars("cell")


def _series(review: Review, name: str, qc: bool) -> np.ndarray | None:
    if qc:
        return review.series(name)
    values = review.pings.series(name)
    return None if values is None else values[review.own]


def _sensors(review: Review, qc: bool) -> dict[str, Any]:
    found = {name: v for name in _SENSORS if (v := _series(review, name, qc)) is not None}
    # The pressures written must agree, or an import would correct for the air a second time.
    if "absolute_pressure" in found and "pressure" in found:
        found["absolute_pressure"] = found["pressure"] + found.get(
            "air_pressure", seawater.ATMOSPHERE
        )
    elif "pressure" in found:
        found.pop("air_pressure", None)
    # An ADCP's salinity is a number that someone typed, and would pass for a measurement.
    if review.deployment.instrument.beams and "density" not in found:
        found.pop("salinity", None)
    variables = {
        name: ("time", values, attrs_of(*_SENSORS[name])) for name, values in found.items()
    }
    for name, (prefix, axes, units, label) in _VECTORS.items():
        if (vectors := _series(review, name, qc)) is not None:
            for axis, values in zip(axes, vectors.T, strict=False):
                variables[f"{prefix}_{axis}"] = (
                    "time",
                    values,
                    attrs_of(units, f"{label}, {axis}"),
                )
    return variables


def _positions(review: Review, qc: bool) -> dict[str, Any]:
    """The track if there is one, else the site."""
    deployment = review.deployment
    tracked = deployment.situation.moving or deployment.instrument.kind == "gps"
    coords: dict[str, Any] = {}
    for name, units in _POSITIONS.items():
        attrs = attrs_of(units, name.capitalize(), name)
        if tracked and (track := _series(review, name, qc)) is not None:
            coords[name] = ("time", track.astype(np.float64), attrs)
        elif (site := getattr(deployment, name)) is not None:
            coords[name] = ((), np.float64(site), attrs)
    return coords


def attrs_of(units: str, label: str, standard_name: str = "") -> dict[str, str]:
    attrs = {"units": units, "long_name": label}
    return attrs | {"standard_name": standard_name} if standard_name else attrs
