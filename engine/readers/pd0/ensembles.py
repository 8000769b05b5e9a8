"""The structure of PD0: ensembles, each a directory of sections that open with a 16-bit id."""

import dataclasses
import functools

import numpy as np

from ..framing import Framing, Records, gather, layout, span_sums, values_at

ENSEMBLE, WAVE_PACKET = 0x7F, 0x79
"""The second byte of a record."""

FIXED_LEADER, VARIABLE_LEADER = 0x0000, 0x0080
VELOCITY, CORRELATION, ECHO, PERCENT_GOOD = 0x0100, 0x0200, 0x0300, 0x0400
SECOND_PROFILE, SURFACE_LAYER = 0x01, 0x10
"""Added to the ids above: an Ocean Surveyor's other ping type, and a RiverPro's top cells."""
BOTTOM_TRACK = 0x0600
CENTRE_VELOCITY, CENTRE_CORRELATION, CENTRE_ECHO, CENTRE_LEADER = 0x0A00, 0x0B00, 0x0C00, 0x0F01
BEAM_MATRIX = 0x3200
VERTICAL_RANGE = 0x4100
SENTINEL_V_SYSTEM, SENTINEL_V_PING = 0x7000, 0x7001

BAD_VELOCITY = -32768

FIXED = layout(
    firmware=(2, "u1"),
    revision=(3, "u1"),
    system=(4, "u1"),
    head=(5, "u1"),
    beams=(8, "u1"),
    cells=(9, "u1"),
    pings=(10, "<u2"),
    cell_cm=(12, "<u2"),
    blank_cm=(14, "<u2"),
    mode=(16, "u1"),
    least_correlation=(17, "u1"),
    between_pings=(22, "3u1"),  # minutes, seconds and hundredths
    transform=(25, "u1"),
    alignment=(26, "<i2"),
    bias=(28, "<i2"),
    sensors_chosen=(30, "u1"),
    sensors_fitted=(31, "u1"),
    first_cm=(32, "<u2"),
    lag_cm=(40, "<u2"),
    serial=(54, "<u4"),
    beam_angle=(58, "u1"),
)
VARIABLE = layout(
    clock=(4, "7u1"),
    sound_speed=(14, "<u2"),
    depth_dm=(16, "<u2"),
    heading=(18, "<u2"),
    pitch=(20, "<i2"),
    roll=(22, "<i2"),
    salinity=(24, "<u2"),
    temperature=(26, "<i2"),
    # The manual calls it unsigned, but a sensor in air reads a little below zero.
    pressure=(48, "<i4"),
)
LEAST_FIXED_BYTES, LEAST_VARIABLE_BYTES = 34, 28
"""As far as the range to the first cell, and the temperature."""

_FIRMWARE = {
    "Broadband": (4, 5),
    "Workhorse": (8, 16, 43, 50, 51, 52, 77, 78),
    "Navigator": (6, 9, 19, 37, 53),
    "Rio Grande": (10,),
    "H-ADCP": (11,),
    "Ocean Surveyor": (14, 23),
    "ChannelMaster": (28,),
    "StreamPro": (31,),
    "Explorer": (34,),
    "RiverRay": (44,),
    "Sentinel V": (47, 66),
    "RiverPro": (56,),
    "Pinnacle": (61,),
    "Pathfinder": (67,),
}
_HEADER = layout(kind=(1, "u1"), size=(2, "<u2"), sections=(5, "u1"), first_offset=(6, "<u2"))
_DIRECTORY_AT = 6
_CHECKSUM_BYTES = 2
_MOST_PADDING = 16


def family(fixed: np.void) -> str:
    return next((name for name, ids in _FIRMWARE.items() if fixed["firmware"] in ids), "ADCP")


def _lengths(headers: np.ndarray) -> np.ndarray:
    header = headers.view(_HEADER)[:, 0]
    size = header["size"].astype(np.int32)
    padding = header["first_offset"] - (_DIRECTORY_AT + 2 * header["sections"].astype(np.int32))
    plausible = (header["kind"] == ENSEMBLE) | (header["kind"] == WAVE_PACKET)
    plausible &= (header["sections"] > 0) & (padding >= 0) & (padding <= _MOST_PADDING)
    return (size + _CHECKSUM_BYTES) * (plausible & (header["first_offset"] < size))


def _verify(data: np.ndarray, starts: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    ends = starts + lengths - _CHECKSUM_BYTES
    return span_sums(data, starts, ends) == values_at(data, ends, "<u2")


FRAMING = Framing(
    0x7F, _HEADER.itemsize, 0xFFFF + _CHECKSUM_BYTES, _lengths, _verify, chunks_at_once=3
)


@dataclasses.dataclass(frozen=True)
class Ensembles:
    """Some ensembles, as one table of all their sections, so that their layouts may differ."""

    data: np.ndarray
    count: int
    owners: np.ndarray
    """For each section, the index of its ensemble."""
    ids: np.ndarray
    starts: np.ndarray
    sizes: np.ndarray
    _located: dict[int, tuple[np.ndarray, np.ndarray]] = dataclasses.field(default_factory=dict)

    @classmethod
    def of(cls, records: Records) -> "Ensembles":
        data = records.data
        counts = data[records.starts + _DIRECTORY_AT - 1].astype(np.int64)
        most = int(counts.max())
        offsets = gather(data, records.starts + _DIRECTORY_AT, 2 * most).view("<u2")
        offsets = (
            offsets.ravel() if counts.min() == most else offsets[np.arange(most) < counts[:, None]]
        )
        owners = np.repeat(np.arange(len(records)), counts)
        starts = np.repeat(records.starts, counts) + offsets
        limits = np.repeat(records.starts + records.lengths - _CHECKSUM_BYTES, counts)
        inside = (offsets > 0) & (starts + 2 <= limits)
        if not (inside.all() and (starts[1:] >= starts[:-1]).all()):
            order = np.flatnonzero(inside)[np.argsort(starts[inside], kind="stable")]
            owners, starts, limits = owners[order], starts[order], limits[order]
        sizes = np.minimum(np.append(starts[1:], len(data)), limits) - starts
        return cls(data, len(records), owners, values_at(data, starts, "<u2"), starts, sizes)

    def where(self, chosen: np.ndarray) -> "Ensembles":
        """Those for which `chosen` is true."""
        if chosen.all():
            return self
        kept = chosen[self.owners]
        owners = (np.cumsum(chosen) - 1)[self.owners[kept]]
        sections = (self.ids[kept], self.starts[kept], self.sizes[kept])
        return Ensembles(self.data, int(chosen.sum()), owners, *sections)

    def has(self, *sections: int) -> bool:
        """Whether any ensemble has any of these sections."""
        return bool(self._present[list(sections)].any())

    @functools.cached_property
    def _present(self) -> np.ndarray:
        present = np.zeros(1 << 16, bool)
        present[self.ids] = True
        return present

    def locate(self, section: int) -> tuple[np.ndarray, np.ndarray]:
        """The start and size of a section in each ensemble; both 0 where there is none."""
        if section not in self._located:
            starts, sizes = np.zeros((2, self.count), np.int64)
            self._located[section] = starts, sizes
            if self.has(section):
                found = np.flatnonzero(self.ids == section)
                owners = self.owners[found]
                starts[owners], sizes[owners] = self.starts[found], self.sizes[found]
        return self._located[section]

    def size(self, section: int) -> np.ndarray:
        return self.locate(section)[1]

    def fields(self, section: int, dtype: np.dtype) -> np.ndarray:
        """A section of each ensemble. Fields that it is too short to hold whole are zero."""
        if not self.has(section):
            return np.zeros(self.count, dtype)
        starts, sizes = self.locate(section)
        values = values_at(self.data, starts, dtype)
        shortest = sizes.min()
        for name, (kind, offset, *_) in (dtype.fields or {}).items():
            if offset + kind.itemsize > shortest:
                values[name][sizes < offset + kind.itemsize] = 0
        return values

    def profile(
        self, section: int, dtype: str, cells: np.ndarray, beams: int, fill: int
    ) -> np.ndarray | None:
        """(ensemble, cell, beam) values, `fill` past each one's `cells`; None if none has any."""
        starts, sizes = self.locate(section)
        cell_bytes = np.dtype(dtype).itemsize * beams
        held = np.clip((sizes - 2) // cell_bytes, 0, cells)
        if not held.any():
            return None
        width = int(cells.max())
        values = gather(self.data, starts + 2, width * cell_bytes).view(dtype)
        values = values.reshape(self.count, width, beams)
        if held.min() < width:
            # As one item for each cell: masking rows of four is many times slower.
            whole_cells = values.reshape(self.count, -1).view(f"u{cell_bytes}")
            filled = np.full(beams, fill, dtype).view(whole_cells.dtype)
            np.copyto(whole_cells, filled, where=np.arange(width) >= held[:, None])
        return values
