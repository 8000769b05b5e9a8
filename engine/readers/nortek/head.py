"""An instrument's head and how it is set to report, and the step from its axes to the schema's.

Nortek's X lies toward beam 1 and is the mark whose bearing is the heading. Its pitch is positive
with X up and its roll with the port side up, and Y and Z change sign when the status says that Z
points down. Those are the schema's angles, so only the axes need renaming.
"""

import dataclasses
from functools import cached_property
from typing import Any, Literal

import numpy as np

from ...core.schema import Instrument, Packed, Variables, as_vectors
from ..acoustics import acoustic_facts
from ..base import UnsupportedFile

Frame = Literal["beam", "instrument", "earth"]

FILL = -32768
DECIBELS_PER_COUNT = 0.43
"""Nortek's nominal value; single instruments lie between 0.40 and 0.47."""


@dataclasses.dataclass(frozen=True, eq=False)
class Head:
    matrix: np.ndarray
    """The calibration that gives Nortek's X, Y and Z from its beam velocities."""
    frame: Frame
    is_vector: bool
    serial: str
    frequency_khz: float
    has_pressure: bool
    has_compass: bool
    has_tilt: bool
    details: dict[str, str]
    salinity: float | None = None
    """That with which it worked out the speed of sound; None if that was fixed."""
    is_horizontal: bool = False
    """It has two beams in a level plane, and is read in earth coordinates, so `matrix` is idle."""

    def __post_init__(self) -> None:
        if self.is_horizontal:
            return
        if not np.isfinite(self.matrix).all() or abs(np.linalg.det(self.matrix)) < 1e-3:
            raise UnsupportedFile(
                "The head's transformation matrix does not describe three beams, and only "
                "three-beam heads are read. Export the currents as a table, and import that."
            )

    @cached_property
    def looks_along_z(self) -> bool:
        """False for a Vector probe whose Z runs up its stem, away from the sampling volume.

        That is so on a fixed stem. Probes cabled to a horizontal housing have Y and Z reversed
        in their matrix, which is the only place where the file shows it.
        """
        return not (self.is_vector and self.matrix[2].sum() > 0.5)

    @cached_property
    def axes(self) -> np.ndarray:
        """Takes Nortek's X, Y and Z to the schema's instrument frame."""
        way = 1 if self.looks_along_z else -1
        return np.array([[0, -way, 0], [1, 0, 0], [0, 0, way]])

    @property
    def _beam_sign(self) -> int:
        # A Vector counts flow toward its receivers as positive; the others, flow away.
        return -1 if self.is_vector else 1

    def instrument(
        self, model: str, kind: Literal["profiler", "point"], details: dict[str, str], **more: Any
    ) -> Instrument:
        if self.is_horizontal:
            model, more["range_from"] = f"horizontal {model}", "side"
        else:
            matrix = self._beam_sign * self.axes @ self.matrix
            beams = np.linalg.inv(matrix)
            more["beams"] = as_vectors(beams / np.linalg.norm(beams, axis=1, keepdims=True))
            more["beam_matrix"] = as_vectors(matrix)
        frequency = "" if self.is_vector else f" {self.frequency_khz:g} kHz"
        return Instrument(
            f"Nortek {model}{frequency}",
            kind,
            serial=self.serial,
            frame=self.frame,
            frequency_khz=self.frequency_khz,
            salinity_entered=self.salinity,
            details=self.details | details,
            **acoustic_facts("Nortek"),
            **more,
        )

    def currents(self, recorded: np.ndarray, unusable: np.ndarray, scale: float = 1.0) -> Variables:
        """The velocity variable, from counts or floats (time, cell, Nortek's three components)."""
        if self.is_horizontal:  # It measures no upward velocity.
            recorded = np.pad(recorded, ((0, 0), (0, 0), (0, 1)), constant_values=FILL)
        source, signs = [0, 1, 2], [1, 1, 1]
        if self.frame == "beam":
            signs = [self._beam_sign] * 3
        elif self.frame == "instrument":
            source, signs = [1, 0, 2], self.axes.sum(axis=1).tolist()
        values = np.empty(recorded.shape, recorded.dtype)
        for axis in range(3):
            # The fill value is its own negative in 16 bits.
            np.multiply(recorded[..., source[axis]], signs[axis], out=values[..., axis])
        counted = values.dtype.kind == "i"
        values[np.flatnonzero(unusable)] = FILL if counted else np.nan
        name = "beam_velocity" if self.frame == "beam" else "velocity"
        return {name: Packed(values, scale, fill=FILL) if counted else values}
