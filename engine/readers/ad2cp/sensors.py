"""Attitude, motion and the other sensors that each record carries.

Nortek's X is the heading mark, Z lies along the beams, and Y is to port when the head looks up.
Velocities, the accelerometer and the gyros keep to those axes however the head is mounted. Heading,
pitch and roll do not: they describe axes chosen by the orientation in the status word.
"""

import numpy as np

from ...core.schema import Packed, Variables
from ...science.frames.rotation import attitude_angles, attitude_matrix
from ...science.seawater import ATMOSPHERE
from ..notes import Notes
from . import records
from .records import Bodies, Layout

NO_COUNT = -32768
TO_NORTEK = np.array([[0, 1, 0], [-1, 0, 0], [0, 0, 1]])
"""Takes a vector in the schema's instrument frame to Nortek's X, Y and Z."""

_X, _Y, _Z = np.eye(3)
_Z_UP, _BY_AHRS = 4, 7
# For each orientation, the axis whose bearing is the heading, and the axis that is nominally up.
_REFERENCES = [(_Z, _X), (_Z, -_X), (_Z, _Y), (_Z, -_Y), (_X, _Z), (_X, -_Z), (_X, _Z), (_X, _Z)]
_MOUNTS = np.array([[np.cross(ahead, up), ahead, up] for ahead, up in _REFERENCES]) @ TO_NORTEK
_GRAVITY, _COUNTS_PER_GRAVITY = 9.80665, 16384
_FACTORY_PRESSURE_OFFSET = 9.5


def in_instrument_frame(counts: np.ndarray) -> np.ndarray:
    """Nortek's vectors (..., 3) in the schema's axes. An integer's lowest value stays as it is."""
    return np.stack([-counts[..., 1], counts[..., 0], counts[..., 2]], axis=-1)


def attitude(pings: Bodies, layout: Layout, declination: float, notes: Notes) -> Variables:
    leader = pings.leaders
    heading, pitch, roll = (leader[name] / np.float32(100) for name in ("heading", "pitch", "roll"))
    orientation = leader["status"] >> 25 & 7
    felt_level = np.abs(leader["acceleration"][:, 2] / _COUNTS_PER_GRAVITY) > 0.5
    dead = (heading == 0) & (pitch == 0) & (roll == 0) & ~felt_level
    has_heading = (leader["contents"] & records.COMPASS != 0) & ~dead
    has_tilt = (leader["contents"] & records.TILT != 0) & ~dead

    matrix = attitude_matrix(heading, pitch * has_tilt, roll * has_tilt)
    if (orientation != _Z_UP).any():
        matrix = matrix @ _MOUNTS[orientation].astype(np.float32)
    if (orientation < _Z_UP).any():
        notes.caution(
            "lies_on_side",
            "The instrument was set to lie on its side, so its cells lie along a level line and "
            "not at different depths. Check the direction of the flow against what you know.",
        )
    if (ahrs := pings.part(layout, records.AHRS, "<f4")) is not None:
        measured, sound = _ahrs_matrices(ahrs, heading, declination)
        sound &= np.isin(orientation, (_Z_UP, _BY_AHRS))
        matrix = np.where(sound[:, None, None], measured, matrix)
    heading, pitch, roll, looking_up = attitude_angles(matrix)

    for known, what in ((has_heading, "heading"), (has_tilt, "pitch and roll")):
        if not known.all():
            text = f"Some or all pings have no valid {what}: read as missing."
            notes.info("attitude_missing", text)
    variables = Variables(looking_up=looking_up.astype(np.uint8))
    angles = ("heading", heading, has_heading), ("pitch", pitch, has_tilt), ("roll", roll, has_tilt)
    for name, degrees, known in angles:
        if ahrs is None:
            counts = np.rint(degrees * 100)
            counts, dtype = (counts % 36000, "u2") if name == "heading" else (counts, "i2")
            variables[name] = _valid(counts, known, dtype, 0.01)
        elif known.any():
            variables[name] = np.where(known, degrees, np.nan).astype(np.float32)
    return variables


def motion(pings: Bodies, layout: Layout) -> Variables:
    counts, variables = pings.leaders["acceleration"], Variables()
    if counts.any():
        counts = in_instrument_frame(np.maximum(counts, NO_COUNT + 1))
        variables["acceleration"] = Packed(counts, _GRAVITY / _COUNTS_PER_GRAVITY, fill=NO_COUNT)
    if (ahrs := pings.part(layout, records.AHRS, "<f4")) is not None:
        variables["angular_rate"] = np.radians(in_instrument_frame(_finite(ahrs[:, 13:])))
    return variables


def environment(pings: Bodies, layout: Layout, pressure_offset: float, notes: Notes) -> Variables:
    leader = pings.leaders
    has_pressure = leader["contents"] & records.PRESSURE != 0
    has_temperature = leader["contents"] & records.TEMPERATURE != 0
    shift = pressure_shift(pressure_offset, notes) if has_pressure.any() else 0.0
    return {
        "pressure": _valid(leader["pressure"], has_pressure, "u4", 0.001, shift),
        "temperature": _valid(leader["temperature"], has_temperature, "i2", 0.01),
        "sound_speed": _valid(leader["sound_speed"], leader["sound_speed"] > 0, "u2", 0.1),
        "battery": _valid(leader["battery"], leader["battery"] > 0, "u2", 0.1),
        "altimeter_range": _altimeter(pings, layout),
    }


def _ahrs_matrices(
    ahrs: np.ndarray, heading: np.ndarray, declination: float
) -> tuple[np.ndarray, np.ndarray]:
    """Instrument-to-earth matrices, and which of them are rotations at all."""
    nortek = np.nan_to_num(_finite(ahrs[:, :9])).clip(-2, 2).reshape(-1, 3, 3)
    matrix = in_instrument_frame(nortek)
    x, y, z = matrix.swapaxes(0, 1)
    sound = np.abs(np.cross(x, y) - z).sum(axis=1) + np.abs((z * z).sum(axis=1) - 1) < 0.03
    if declination and sound.any():
        # The recorded heading includes the declination; it shows whether the matrix does too.
        behind = np.radians(heading - attitude_angles(matrix)[0])[sound]
        if np.cos(behind - np.radians(declination)).sum() > np.cos(behind).sum():
            matrix = attitude_matrix(np.array(declination), np.array(0), np.array(0)) @ matrix
    return matrix, sound


def pressure_shift(offset: float, notes: Notes) -> float:
    """What to add for zero in air. The record holds absolute pressure less `offset`."""
    zeroed_in_air = offset != _FACTORY_PRESSURE_OFFSET and 6 < offset < 12
    if zeroed_in_air:
        return 0.0
    notes.info(
        "pressure_not_zeroed",
        f"The pressure sensor was not zeroed in air (its offset is {offset:g} dbar), so pressure "
        f"was lowered by {ATMOSPHERE - offset:.2f} dbar to read zero under a standard atmosphere.",
    )
    return offset - ATMOSPHERE


def _altimeter(pings: Bodies, layout: Layout) -> np.ndarray | None:
    """The surface-tracking range, which is the finer, else that of the echo's leading edge."""
    found = None
    for part in (records.ALTIMETER, records.SURFACE_TRACK):
        if (values := pings.part(layout, part, "<f4")) is not None:
            metres = _finite(values[:, 0])
            found = np.where(metres > 0, metres, np.float32(np.nan) if found is None else found)
    return found


def _finite(values: np.ndarray) -> np.ndarray:
    return np.where(np.isfinite(values), values, np.float32(np.nan))


def _valid(
    counts: np.ndarray, valid: np.ndarray, dtype: str, scale: float, offset: float = 0.0
) -> Packed | None:
    if not valid.any():
        return None
    limits = np.iinfo(dtype)
    fill = limits.min or limits.max
    return Packed(np.where(valid, counts, fill).astype(dtype), scale, offset, fill)
