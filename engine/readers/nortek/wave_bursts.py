"""An AWAC's wave bursts: a header with the time and attitude, then samples that have no clock.

The layout is that of Nortek's System Integrator Manual, as dolfyn and the IMOS Toolbox read it.
"""

import dataclasses
from collections.abc import Iterator

import numpy as np
import xarray as xr

from ...core.findings import EVERYTHING
from ...core.schema import Packed, make_block
from ..framing import Records, layout, values_at
from ..notes import Notes
from . import records, sensors
from .configuration import Configuration
from .head import DECIBELS_PER_COUNT

KINDS = (records.WAVE_HEADER, records.WAVE_SAMPLE, records.BUOY_WAVE_SAMPLE)
_HEADER = layout(
    clock=(4, records.CLOCK),
    samples=(10, "<u2"),
    cell_position=(12, "<u2"),
    battery=(14, "<u2"),
    sound_speed=(16, "<u2"),
    heading=(18, "<i2"),
    pitch=(20, "<i2"),
    roll=(22, "<i2"),
    temperature=(28, "<i2"),
)
# The second range to the surface, half a sample later, is at 16.
_SAMPLE = layout(pressure=(4, "<u2"), range_mm=(6, "<u2"), velocity=(10, "3<i2"), echo=(18, "3u1"))
_SAMPLE_BYTES = 24
_TWO_HERTZ, _ON_BUOY = 0x01, 0x10
"""Bits of `wave_mode`. On a buoy (Nortek's SUV mode) velocities are east, north and up."""
_LEAST_KHZ = 600
"""A slower head works in water deep enough to overflow the 16 bits of pressure and range."""


def has_readable_waves(configuration: Configuration) -> bool:
    """An Aquadopp writes the same records, in a frame that no source to hand confirms."""
    is_awac = bytes(configuration.hardware["serial"]).startswith(b"WPR")
    is_fast = int(configuration.head_record["frequency"]) >= _LEAST_KHZ
    return is_awac and is_fast and configuration["beams"] == 3


class WaveBursts:
    """Keeps the latest header, since a burst may straddle the pieces that a file is read in."""

    def __init__(self, notes: Notes) -> None:
        self._notes = notes
        self._header = np.zeros(1, _HEADER)
        self._passed = 0
        """Samples since that header."""

    def blocks(
        self, found: Records, kinds: np.ndarray, lost: np.ndarray, configuration: Configuration
    ) -> Iterator[xr.Dataset]:
        """`lost` is the bytes of damage before each record."""
        is_header = kinds == records.WAVE_HEADER
        is_sample = np.isin(kinds, KINDS[1:])
        headers = np.r_[self._header, values_at(found.data, found.starts[is_header], _HEADER)]
        burst = np.cumsum(is_header)
        # Damaged samples took their time too.
        count = self._passed + np.cumsum(is_sample + np.rint(lost / _SAMPLE_BYTES).astype(int))
        count -= np.r_[0, count[is_header]][burst]
        self._header, self._passed = headers[-1:], int(count[-1])
        timed = count <= headers["samples"][burst]
        text = "Skipped {} wave samples whose header, and so whose time, is lost."
        self._notes.count("wave_samples_untimed", text, ~timed[is_sample])
        if (kept := is_sample & timed).any():
            on_buoy = bool((kinds == records.BUOY_WAVE_SAMPLE).any())
            samples = values_at(found.data, found.starts[kept], _SAMPLE)
            yield self._block(
                headers[burst[kept]], samples, count[kept] - 1, configuration, on_buoy
            )

    def _block(
        self,
        headers: np.ndarray,
        samples: np.ndarray,
        number: np.ndarray,
        configuration: Configuration,
        on_buoy: bool,
    ) -> xr.Dataset:
        self._notes.info(
            "wave_bursts_unconfirmed",
            "AWAC wave bursts are read by their published layout, which has met no real file. "
            "Check a few wave heights and directions against Nortek's software.",
            EVERYTHING,
        )
        on_buoy |= bool(configuration["wave_mode"] & _ON_BUOY)
        head = configuration.head(is_vector=False)
        head = dataclasses.replace(head, frame="earth" if on_buoy else "beam")
        step = np.timedelta64(500 if configuration["wave_mode"] & _TWO_HERTZ else 1000, "ms")
        # A header has no status or error, and waves are measured only looking up.
        fields = {name: headers[name] for name in sensors.SCALES}
        fields["status"] = fields["error"] = np.zeros(len(samples), np.uint8)
        variables = sensors.one_reading_each(head, fields, Notes())
        variables |= head.currents(samples["velocity"][:, None], fields["error"], 0.001)
        variables["echo"] = Packed(samples["echo"][:, None].copy(), DECIBELS_PER_COUNT)
        if head.has_pressure:
            variables["pressure"] = Packed(samples["pressure"].astype(np.int32), 0.001)
        if samples["range_mm"].any():
            variables["altimeter_range"] = Packed(samples["range_mm"].copy(), 0.001, fill=0)
        return make_block(
            head.instrument("AWAC", "profiler", {}, stream="waves", rank=1),
            records.clock_times(headers["clock"]) + number * step,
            range=configuration.range_at(headers["cell_position"])[:, None],
            centre_range=None,
            **variables,
        )
