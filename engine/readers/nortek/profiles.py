"""AWAC and Aquadopp records, each of which holds one whole sample with its time and sensors."""

from collections.abc import Iterator
from typing import Any, Literal

import numpy as np
import xarray as xr

from ...core.findings import CURRENTS
from ...core.schema import Instrument, Packed, make_block
from ..conventions import looks_sideways, magnetic_north
from ..framing import Records, layout, values_at
from ..notes import Notes
from . import records, sensors
from .configuration import Configuration
from .head import DECIBELS_PER_COUNT, Head

MODELS = {
    records.METER: "Aquadopp",
    records.METER_WITH_MAGNETOMETER: "Aquadopp",
    records.AWAC_PROFILE: "AWAC",
    records.AQUADOPP_PROFILE: "Aquadopp Profiler",
    records.HR_PROFILE: "Aquadopp HR Profiler",
}
_VELOCITY_AT = {
    records.METER: 30,
    records.METER_WITH_MAGNETOMETER: 40,
    records.AWAC_PROFILE: 118,
    records.AQUADOPP_PROFILE: 30,
    records.HR_PROFILE: 54,
}
_METERS = (records.METER, records.METER_WITH_MAGNETOMETER)
_FINEST_CELL = 0.05
"""Metres. Outside its HR mode, the finest cell that an Aquadopp offers is 0.1 m."""
_LEADER: dict[str, Any] = {
    "clock": (4, records.CLOCK),
    "error": (10, "<u2"),
    "battery": (14, "<u2"),
    "sound_speed": (16, "<u2"),
    "heading": (18, "<i2"),
    "pitch": (20, "<i2"),
    "roll": (22, "<i2"),
    "pressure_high": (24, "u1"),
    "status": (25, "u1"),
    "pressure_low": (26, "<u2"),
    "temperature": (28, "<i2"),
}


def profile_blocks(
    found: Records, kind: int, configuration: Configuration, notes: Notes
) -> Iterator[xr.Dataset]:
    """The samples in records of one type."""
    head = configuration.head(is_vector=False)
    cells = 1 if kind in _METERS else configuration["cells"]
    high_resolution = kind == records.HR_PROFILE
    # A current meter's record has room for three beams, however many it uses.
    beams = 3 if kind in _METERS else configuration["beams"]
    size = _VELOCITY_AT[kind] + cells * beams * (4 if high_resolution else 3) + 2
    # Records are padded to whole words.
    fits = (found.lengths == size + size % 2) & (cells > 0)
    text = "Skipped {} profiles whose length does not fit the number of cells set."
    notes.count("profiles_misfit", text, ~fits, CURRENTS)
    if not fits.any():
        return
    fields = values_at(found.data, found.starts[fits], _layout(kind, cells, beams))
    time = records.clock_times(fields["clock"])
    variables = sensors.one_reading_each(head, fields, notes)
    variables |= head.currents(
        fields["velocity"][:, : configuration["beams"]].swapaxes(1, 2),
        sensors.not_rotated(head, fields),
        configuration.velocity_scale(fields["status"], notes),
    )
    echo = fields["echo"][:, : configuration["beams"]]
    variables["echo"] = Packed(echo.swapaxes(1, 2).copy(), DECIBELS_PER_COUNT)
    if head.is_horizontal:
        notes.add(magnetic_north("Its compass"))
    if head.is_horizontal and kind not in _METERS:
        notes.add(looks_sideways())
    if head.has_pressure:
        variables["pressure"] = Packed(records.pressure_counts(fields), 0.001)
    if high_resolution:
        time = time + fields["milliseconds"].astype("timedelta64[ms]")
        variables["correlation"] = Packed(fields["correlation"].swapaxes(1, 2).copy())
    first, spacing = configuration.cell_geometry(high_resolution=high_resolution)
    if spacing < _FINEST_CELL and kind not in _METERS and not high_resolution:
        text = (
            f"The settings give cells of {spacing:g} m, finer than this instrument measures, so "
            "their ranges are in doubt. Check them against the deployment's plan."
        )
        notes.caution("cells_implausible", text, ("level",))
    ranges = None if kind in _METERS else first + spacing * np.arange(cells)
    yield make_block(
        _instrument(head, kind, configuration), time, range=ranges, centre_range=None, **variables
    )


def averaging_details(seconds: float) -> dict[str, str]:
    return {"Averaging": f"{seconds:g} s"}


def _layout(kind: int, cells: int, beams: int) -> np.dtype:
    at = _VELOCITY_AT[kind]
    fields = _LEADER | {
        "velocity": (at, ("<i2", (beams, cells))),
        "echo": (at + 2 * beams * cells, ("u1", (beams, cells))),
    }
    if kind == records.HR_PROFILE:
        fields |= {"milliseconds": (10, "<u2"), "error": (12, "<u2")}
        fields["correlation"] = (at + 3 * beams * cells, ("u1", (beams, cells)))
    elif kind == records.METER_WITH_MAGNETOMETER:
        fields["sound_speed"] = (30, "<u2")
    return layout(**fields)


def _instrument(head: Head, kind: int, configuration: Configuration) -> Instrument:
    high_resolution = kind == records.HR_PROFILE
    shape: Literal["point", "profiler"] = "point" if kind in _METERS else "profiler"
    more: dict[str, Any] = {}
    if high_resolution:
        details, pings = {}, configuration["pings"]
        more["samples_per_burst"] = configuration.hr_samples_per_burst
    else:
        details = averaging_details(configuration["averaging"])
        pings = configuration["pings"] * configuration["averaging"]
        more["stamp_to_middle"] = configuration["averaging"] / 2
    if shape == "profiler":
        first, more["cell_size"] = configuration.cell_geometry(high_resolution=high_resolution)
        details["Blanking distance"] = f"{first - more['cell_size']:.2f} m"
    return head.instrument(MODELS[kind], shape, details, pings_per_sample=pings or None, **more)
