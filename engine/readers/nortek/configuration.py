"""The hardware, head and user records with which a binary file opens."""

import dataclasses
import math
import re
from collections.abc import Mapping

import numpy as np

from ...core.findings import CURRENTS, unreliable
from ..base import UnsupportedFile
from ..framing import layout
from ..notes import Notes
from . import records
from .head import Frame, Head
from .sensors import FINE_VELOCITY

_HARDWARE = layout(serial=(4, "S14"), firmware=(42, "S4"))
_HEAD = layout(fitted=(4, "<u2"), frequency=(6, "<u2"), serial=(10, "S12"), matrix=(30, "(3,3)<i2"))
_USER = layout(
    first_cell=(6, "<u2"),
    pings=(14, "<u2"),
    averaging=(16, "<u2"),
    beams=(18, "<u2"),
    timing=(20, "<u2"),
    frame=(32, "<u2"),
    cells=(34, "<u2"),
    cell_size=(36, "<u2"),
    interval=(38, "<u2"),
    name=(40, "S6"),
    mode=(58, "<u2"),
    salinity=(74, "<u2"),
    comments=(256, "S80"),
    wave_mode=(436, "<u2"),
    samples_per_burst=(452, "<u2"),
)
_FRAMES: dict[int, Frame] = {0: "earth", 1: "instrument", 2: "beam"}
_FIXED_SOUND_SPEED, _FINE_SCALE = 0x01, 0x10
"""Bits of `mode`."""
_CONTINUOUS = 0x02
"""A bit of `timing`."""
_ALONG_AXIS = math.cos(math.radians(25))
_TIMER_SCALES, _HR_TIMER_SCALES = (0.0229, 47.8), (0.00675, 13.5)
"""The factors by which Nortek's software converts the counts of a cell's delay and length."""


@dataclasses.dataclass(frozen=True)
class Configuration:
    hardware: np.void
    head_record: np.void
    user: np.void

    @classmethod
    def of(cls, found: Mapping[int, bytes]) -> "Configuration | None":
        """From records by type. The hardware record only names the instrument, so may be lost."""
        if records.HEAD not in found or records.USER not in found:
            return None
        return cls(
            np.frombuffer(found.get(records.HARDWARE, bytes(48)), _HARDWARE, 1)[0],
            np.frombuffer(found[records.HEAD], _HEAD, 1)[0],
            np.frombuffer(found[records.USER], _USER, 1)[0],
        )

    def __getitem__(self, name: str) -> int:
        return int(self.user[name])

    def head(self, *, is_vector: bool) -> Head:
        frequency, fitted = int(self.head_record["frequency"]), int(self.head_record["fitted"])
        is_horizontal = self["beams"] == 2 and not is_vector
        if is_horizontal and _FRAMES.get(self["frame"]) != "earth":
            raise UnsupportedFile(
                "This two-beam, horizontal instrument recorded in beam or XYZ coordinates, and "
                "only its earth coordinates are read. Export east and north as a table, and "
                "import that."
            )
        if self["beams"] != 3 and not is_horizontal:
            raise UnsupportedFile(
                f"The instrument was set to use {self['beams']} of its beams, and only three-beam "
                "and horizontal two-beam records are read. Export the currents as a table, and "
                "import that."
            )
        if self["frame"] not in _FRAMES or not frequency or (is_vector and not self["averaging"]):
            raise UnsupportedFile(
                "The configuration gives no known coordinate system, frequency or sampling rate. "
                "Copy the file from the instrument again."
            )
        comments = _text(self.user["comments"])
        measured = f"from temperature, at salinity {self['salinity'] / 10:g}"
        details = {
            "Firmware": _text(self.hardware["firmware"]),
            "Head serial": _text(self.head_record["serial"]),
            "Deployment name": _text(self.user["name"]),
            "Comments": comments,
            "Sound speed": "fixed" if self["mode"] & _FIXED_SOUND_SPEED else measured,
            "Simulated": "yes" if comments == "Simulated by Tidewright" else "",
        }
        return Head(
            matrix=self.head_record["matrix"] / 4096,
            frame=_FRAMES[self["frame"]],
            is_vector=is_vector,
            is_horizontal=is_horizontal,
            # What follows the eighth character describes the recorder.
            serial=_text(self.hardware["serial"][:8]),
            frequency_khz=frequency,
            has_pressure=bool(fitted & 1),
            has_compass=bool(fitted & 2),
            has_tilt=bool(fitted & 4),
            details={label: text for label, text in details.items() if text},
            salinity=None if self["mode"] & _FIXED_SOUND_SPEED else self["salinity"] / 10,
        )

    def velocity_scale(self, status: np.ndarray, notes: Notes) -> float:
        """Metres a second in one count. Both the configuration and each status byte say."""
        configured = bool(self["mode"] & _FINE_SCALE)
        fine = bool(np.mean(status & FINE_VELOCITY != 0) > 0.5) if len(status) else configured
        if fine != configured:
            notes.add(
                unreliable(
                    "velocity_scale_in_doubt",
                    "The configuration and the status bytes disagree on whether velocities are in "
                    "1 or 0.1 mm/s; 0.1 was taken.",
                    affects=CURRENTS,
                ).advising("Check the speeds against what you expect.")
            )
        return 1e-4 if fine or configured else 1e-3

    def cell_geometry(self, *, high_resolution: bool) -> tuple[float, float]:
        """Metres along the head's axis to the first cell's centre, and between cells."""
        delay, length = _HR_TIMER_SCALES if high_resolution else _TIMER_SCALES
        size = self["cell_size"] / 256 * length / int(self.head_record["frequency"])
        return round(self["first_cell"] * delay * _ALONG_AXIS, 3), round(size * _ALONG_AXIS, 3)

    def range_at(self, delay: np.ndarray) -> np.ndarray:
        """Metres along the head's axis to the centre of a cell, from the counts of its delay."""
        return delay * _TIMER_SCALES[0] * _ALONG_AXIS

    @property
    def hr_samples_per_burst(self) -> int | None:
        return None if self["timing"] & _CONTINUOUS else self["samples_per_burst"] or None


def _text(field: bytes) -> str:
    text = bytes(field).partition(b"\0")[0].decode("cp1252", "replace")
    return re.sub(r"[\x00-\x20]+", " ", text).strip()
