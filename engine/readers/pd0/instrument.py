"""What the fixed leader says of an instrument and its set-up.

RDI's instrument frame has y toward beam 3 and z into the case, against the beams. Ours is that
frame turned half a turn about y: x and z change sign, and heading, pitch and roll carry over.
RDI's beam velocities are positive toward the transducer, so they change sign too.
"""

import math
from typing import Literal

import numpy as np

from ...core.schema import Instrument, Vectors, as_vectors
from ...science.frames.rotation import beam_solution
from ...science.running import finite_median
from ..acoustics import acoustic_facts
from ..framing import layout
from .ensembles import (
    BEAM_MATRIX,
    SENTINEL_V_PING,
    SENTINEL_V_SYSTEM,
    Ensembles,
    family,
)
from .navigation import Navigation, centred
from .sensors import DEPTH, HEADING, SALINITY, SOUND_SPEED, is_measured

PERCENT_PER_COUNT = 100 / 255
LOOKS_UP, _CONVEX, _FREQUENCY = 0x80, 0x08, 0x07
"""Bits of the fixed leader's `system`."""
USES_TILTS, _MAPS_BINS = 0x04, 0x01
"""Bits of its `transform`, the EX command."""

_FRAMES: tuple[Literal["beam", "instrument", "ship", "earth"], ...]
_FRAMES = ("beam", "instrument", "ship", "earth")
_HORIZONTAL = ("H-ADCP", "ChannelMaster")
_CHOOSE_THEIR_CELLS = ("RiverPro", "RiverRay")
_NOMINAL_KHZ = (75, 150, 300, 600, 1200, 2400, 38, None)
_CARRIER_PER_NOMINAL = 1.024
_FACTORY_CORRELATION = 64
NARROWBAND_MODE = 10
_SAME_HEADING = 0.1
_MOST_CALIBRATION = 0.25
"""How far an entry of a calibrated beam matrix can be from the nominal one."""


def describe(
    ensembles: Ensembles, fixed: np.ndarray, variable: np.ndarray, vmdas: Navigation | None
) -> Instrument:
    """The instrument behind ensembles that share a set-up, and what VmDas added to them."""
    first = fixed[0]
    name, frame = family(first), _FRAMES[first["transform"] >> 3 & 3]
    angle = _beam_angle(first)
    beams = _beams(angle, bool(first["system"] & _CONVEX)) if angle else ()
    frequency = _frequency_khz(ensembles, first)
    one_size = np.ptp(fixed["cell_cm"]) == 0 and name not in _CHOOSE_THEIR_CELLS
    # Zero turns the instrument's own screening off; it does not make any correlation good.
    floor = int(first["least_correlation"]) or _FACTORY_CORRELATION
    return Instrument(
        model=f"RDI {name} {frequency:g} kHz" if frequency else f"RDI {name}",
        kind="profiler",
        serial=str(first["serial"] or ""),
        frame=frame,
        beams=beams,
        beam_matrix=_calibrated_matrix(ensembles, beams) if beams and frame == "beam" else (),
        cell_size=int(first["cell_cm"]) / 100 if one_size else None,
        frequency_khz=frequency,
        pings_per_sample=int(first["pings"]) or None,
        ambiguity_velocity=_ambiguity_velocity(ensembles, first, variable[0], frequency),
        salinity_entered=_salinity_entered(first, variable[0]),
        depth_entered=0.0 if is_measured(first, DEPTH) else int(variable[0]["depth_dm"]) / 10,
        correlation_floor=None if first["mode"] == NARROWBAND_MODE else floor * PERCENT_PER_COUNT,
        declination_applied=int(first["bias"]) / 100,
        heading_source=_heading_source(first, variable, vmdas if frame == "earth" else None),
        alignment=int(first["alignment"]) / 100,
        turned_by_vmdas=vmdas is not None and frame == "earth",
        stamp_to_middle=_stamp_to_middle(first, variable, vmdas),
        tilts_applied=frame in ("ship", "earth") and bool(first["transform"] & USES_TILTS),
        bins_mapped=frame != "beam" and bool(first["transform"] & _MAPS_BINS),
        details=_details(first, variable[0]),
        **acoustic_facts(name),
    )


def _heading_source(
    fixed: np.void, variable: np.ndarray, vmdas: Navigation | None
) -> Literal["compass", "ship", "entered"]:
    """In earth coordinates, VmDas writes the heading that it used over the instrument's."""
    heading = variable["heading"] / 100
    if vmdas is not None:
        for bias in 0, fixed["bias"] / 100:
            apart = finite_median(np.abs(centred(heading - bias - vmdas.heading, 360)))
            if apart is not None and apart < _SAME_HEADING:
                return "ship"
    if is_measured(fixed, HEADING):
        return "compass"
    return "ship" if np.ptp(heading) else "entered"


def _salinity_entered(fixed: np.void, variable: np.void) -> float | None:
    is_used = fixed["sensors_chosen"] & SOUND_SPEED and not is_measured(fixed, SALINITY)
    return float(variable["salinity"]) if is_used else None


def _stamp_to_middle(fixed: np.void, variable: np.ndarray, vmdas: Navigation | None) -> float:
    """The instrument stamps an ensemble at its first ping. VmDas stamps it anew when it arrives,
    and keeps the times of its first and last fixes."""
    if fixed["pings"] < 2:
        return 0.0
    if vmdas is not None and (by_fixes := finite_median(vmdas.to_middle)) is not None:
        return round(by_fixes, 1)
    seconds = (int(fixed["pings"]) - 1) * float(fixed["between_pings"] @ [60, 1, 0.01])
    # Pings that would not fit between two stamps were not made at the stated rate.
    steps = np.diff(variable["clock"][:, 3:] @ [3600, 60, 1, 0.01])
    return round(min(seconds, finite_median(steps[steps > 0]) or seconds) / 2, 3)


def _beam_angle(fixed: np.void) -> int:
    """Degrees from the axis; 0 if unknown, or if the head is not four beams in a cross."""
    if fixed["beams"] < 4 or family(fixed) in _HORIZONTAL:
        return 0
    other = int(fixed["beam_angle"]) or (25 if family(fixed) == "Sentinel V" else 0)
    return (15, 20, 30, other if other < 60 else 0)[fixed["head"] & 3]


def _beams(angle: float, convex: bool) -> Vectors:
    # The beams of a concave head cross in front of it.
    out = math.sin(math.radians(angle)) * (1 if convex else -1)
    along = math.cos(math.radians(angle))
    return ((out, 0.0, along), (-out, 0.0, along), (0.0, out, along), (0.0, -out, along))


def _calibrated_matrix(ensembles: Ensembles, beams: Vectors) -> Vectors:
    rows = ensembles.fields(BEAM_MATRIX, layout(rows=(2, "(4,4)<i2")))["rows"][0, :3]
    # The beams change sign, and so do x and z: only the y row shows it.
    matrix = rows * np.array([[1], [-1], [1]]) / 10_000
    if np.abs(matrix - beam_solution(np.array(beams))).max() > _MOST_CALIBRATION:
        return ()
    return as_vectors(matrix)


def _frequency_khz(ensembles: Ensembles, fixed: np.void) -> float | None:
    if hertz := ensembles.fields(SENTINEL_V_SYSTEM, layout(hertz=(6, "<u4")))["hertz"][0]:
        return round(int(hertz) / 1000 / _CARRIER_PER_NOMINAL, -2)
    unlisted = {"StreamPro": 2000, "Pinnacle": 45}
    return unlisted.get(family(fixed), _NOMINAL_KHZ[fixed["system"] & _FREQUENCY])


def _ambiguity_velocity(
    ensembles: Ensembles, fixed: np.void, variable: np.void, frequency_khz: float | None
) -> float | None:
    if stated := ensembles.fields(SENTINEL_V_PING, layout(speed=(24, "<u2")))["speed"][0]:
        return int(stated) / 1000
    sound_speed, angle = int(variable["sound_speed"]), _beam_angle(fixed)
    single_lag = fixed["mode"] == 1 and family(fixed) in ("Workhorse", "Rio Grande")
    if not (single_lag and frequency_khz and fixed["lag_cm"] and sound_speed and angle):
        return None
    # Phase wraps at a quarter wavelength in one lag, which is recorded as a vertical distance.
    lag_seconds = 2 * int(fixed["lag_cm"]) / 100 / (sound_speed * math.cos(math.radians(angle)))
    wavelength = sound_speed / (frequency_khz * 1000 * _CARRIER_PER_NOMINAL)
    return round(wavelength / 4 / lag_seconds, 2)


def _details(fixed: np.void, variable: np.void) -> dict[str, str]:
    details = {
        "Firmware": f"{fixed['firmware']}.{fixed['revision']:02d}",
        "Water mode": str(fixed["mode"]),
        "Blanking distance": f"{fixed['blank_cm'] / 100:g} m",
    }
    if angle := _beam_angle(fixed):
        details["Beams"] = f"{angle}°, {'convex' if fixed['system'] & _CONVEX else 'concave'}"
    if fixed["alignment"]:
        details["Heading alignment (EA)"] = f"{fixed['alignment'] / 100:g}°"
    if fixed["bias"]:
        details["Heading bias (EB)"] = f"{fixed['bias'] / 100:g}°, applied"
    if variable["depth_dm"] and not is_measured(fixed, DEPTH):
        details["Transducer depth, as entered"] = f"{variable['depth_dm'] / 10:g} m"
    if not is_measured(fixed, SALINITY):
        details["Salinity, as entered"] = str(variable["salinity"])
    return details
