"""How AD2CP records are framed and laid out (Nortek, Signature Integrator's Guide, 2017)."""

import dataclasses
import functools

import numpy as np

from ..clock import times_from_fields
from ..framing import Framing, Records, gather, layout, span_sums, values_at

BURST, AVERAGE, BOTTOM_TRACK, CENTRE_BEAM, TEXT = 0x15, 0x16, 0x17, 0x18, 0xA0
ALTIMETER_ALONE = 0x1E
PLANS = {BURST: "burst", AVERAGE: "average", ALTIMETER_ALONE: "altimeter"}
"""The kinds of record that make a stream, in order of rank."""

PRESSURE, TEMPERATURE, COMPASS, TILT = (1 << bit for bit in range(4))
"""Bits of `contents` that say which sensors hold valid values."""
VELOCITY, ECHO, CORRELATION, ALTIMETER, RAW_ALTIMETER = (1 << bit for bit in range(5, 10))
SURFACE_TRACK, ECHOSOUNDER, AHRS, PERCENT_GOOD = (1 << bit for bit in range(10, 14))
BOTTOM_RANGE, BOTTOM_MERIT = 1 << 8, 1 << 9
"""Bottom track gives bits 8 and 9 these meanings."""

ENU, XYZ, BEAM = range(3)

_CHECKSUM_SEED = 0xB58C
_BLANK_IN_CENTIMETRES = 1 << 1
_PROFILE_VERSION = 3
_LEADER_BYTES = 76
_LEADER = layout(
    version=(0, "u1"),
    data_offset=(1, "u1"),
    contents=(2, "<u2"),
    serial=(4, "<u4"),
    clock=(8, "6u1"),
    ticks=(14, "<u2"),
    sound_speed=(16, "<u2"),
    temperature=(18, "<i2"),
    pressure=(20, "<u4"),
    heading=(24, "<u2"),
    pitch=(26, "<i2"),
    roll=(28, "<i2"),
    shape=(30, "<u2"),
    cell_mm=(32, "<u2"),
    blank=(34, "<u2"),
    battery=(38, "<u2"),
    acceleration=(46, "3<i2"),
    ambiguity=(52, "<u2"),
    beam_numbers=(54, "<u2"),
    exponent=(58, "i1"),
    status=(68, "<u4"),
    # Bottom track has a wider ambiguity field, which moves what follows by two bytes.
    bottom_beam_numbers=(56, "<u2"),
    bottom_exponent=(60, "i1"),
    bottom_status=(70, "<u4"),
)


def _lengths(headers: np.ndarray) -> np.ndarray:
    """A header has 10 bytes, or 12 if its size field has 32 bits, and a checksum of its own."""
    words = headers.view("<u2")  # whose sums wrap as the checksum does
    wide = headers[:, 1] == 12
    total = _CHECKSUM_SEED + words[:, 0] + words[:, 1] + words[:, 2] + words[:, 3]
    sound = total + wide * words[:, 4] == np.where(wide, words[:, 5], words[:, 4])
    size = words[:, 2] + ((wide * words[:, 3]).astype(np.int64) << 16)
    return (headers[:, 1] + size) * (sound & (wide | (headers[:, 1] == 10)))


def _verify(data: np.ndarray, starts: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    bodies, ends = starts + data[starts + 1], starts + lengths
    # Words are summed; an odd last byte counts as the high half of one.
    sums = (data[ends - 1] * (lengths & 1) << 8) + _CHECKSUM_SEED
    for shift in (0, 1):
        here = np.flatnonzero((bodies & 1 == shift) & (ends - bodies > 1))
        words = data[shift : shift + (len(data) - shift) // 2 * 2].view("<u2")
        sums[here] += span_sums(words, (bodies[here] - shift) // 2, (ends[here] - shift) // 2)
    return sums & 0xFFFF == values_at(data, bodies - 4, "<u2")


# Raw echosounder records are the longest, at up to a few megabytes.
FRAMING = Framing(sync=0xA5, header_bytes=12, longest=4 << 20, lengths=_lengths, verify=_verify)


@dataclasses.dataclass(frozen=True)
class Layout:
    """Everything that must agree for records to be decoded as one array."""

    kind: int
    serial: int
    second_plan: int
    """1 for the second of two measurement plans that run in turn."""
    configuration: int
    """Counts the configurations that came before it in the file."""
    contents: int
    data_offset: int
    beams: int
    frame: int
    beam_numbers: int
    cells: int
    cell_mm: int
    blank_mm: int
    exponent: int
    """Velocities count in units of this power of ten of a metre per second."""

    @functools.cached_property
    def parts(self) -> dict[int, slice]:
        """Where each part of `contents` lies in a record's body."""
        values = self.beams * self.cells
        if self.kind == BOTTOM_TRACK:
            sizes = {VELOCITY: 4 * values, BOTTOM_RANGE: 4 * values, BOTTOM_MERIT: 2 * values}
        else:
            sizes = {VELOCITY: 2 * values, ECHO: values, CORRELATION: values, ALTIMETER: 8}
            sizes |= {SURFACE_TRACK: 20, AHRS: 64, PERCENT_GOOD: self.cells}
            if self.contents & (RAW_ALTIMETER | ECHOSOUNDER):
                # These have no fixed size, so the place of what follows them is unknown.
                del sizes[AHRS], sizes[PERCENT_GOOD]
        parts, start = {}, self.data_offset
        for part, size in sizes.items():
            if self.contents & part:
                parts[part] = slice(start, start + size)
                start += size
        return parts

    @property
    def size(self) -> int:
        return max((part.stop for part in self.parts.values()), default=self.data_offset)

    @property
    def is_possible(self) -> bool:
        if self.data_offset < _LEADER_BYTES:
            return False
        if self.kind == ALTIMETER_ALONE:
            return bool(self.contents & (ALTIMETER | SURFACE_TRACK))
        if VELOCITY not in self.parts:
            return self.kind in PLANS
        return (
            1 <= self.beams <= (1 if self.kind == CENTRE_BEAM else 4)
            and self.frame <= BEAM
            and self.cells * self.cell_mm > 0
            and -8 <= self.exponent <= 0
        )

    @property
    def has_currents(self) -> bool:
        return self.kind in (BURST, AVERAGE) and VELOCITY in self.parts and self.beams >= 3

    @property
    def range(self) -> np.ndarray:
        """The first cell's centre lies a whole cell past the blanking distance."""
        return (self.blank_mm + self.cell_mm * np.arange(1, self.cells + 1)) / 1000


@dataclasses.dataclass(frozen=True)
class Bodies:
    """Records without their headers, in file order."""

    data: np.ndarray
    starts: np.ndarray
    sizes: np.ndarray
    kinds: np.ndarray
    configurations: np.ndarray

    @classmethod
    def of(cls, records: Records) -> "Bodies":
        data, headers = records.data, records.data[records.starts + 1]
        kinds, unknown = data[records.starts + 2], np.zeros(len(records), np.int64)
        return cls(data, records.starts + headers, records.lengths - headers, kinds, unknown)

    def __len__(self) -> int:
        return len(self.starts)

    def __getitem__(self, chosen: np.ndarray | slice) -> "Bodies":
        columns = (self.starts, self.sizes, self.kinds, self.configurations)
        return Bodies(self.data, *(column[chosen] for column in columns))

    def body(self, index: int) -> np.ndarray:
        return self.data[self.starts[index] : self.starts[index] + self.sizes[index]]

    def after(self, earlier: "Bodies") -> "Bodies":
        """These records, preceded by a few from another buffer."""
        starts = np.cumsum(earlier.sizes) - earlier.sizes
        return Bodies(
            np.concatenate([*map(earlier.body, range(len(earlier))), self.data]),
            np.r_[starts, self.starts + earlier.sizes.sum()],
            np.r_[earlier.sizes, self.sizes],
            np.r_[earlier.kinds, self.kinds],
            np.r_[earlier.configurations, self.configurations],
        )

    def are_measurements(self) -> np.ndarray:
        """Which are of the kinds, and of the format version, that `leaders` describes."""
        version = self.data[np.minimum(self.starts, len(self.data) - 1)]
        profile = np.isin(self.kinds, (*PLANS, CENTRE_BEAM)) & (version == _PROFILE_VERSION)
        return (profile | (self.kinds == BOTTOM_TRACK)) & (self.sizes >= _LEADER_BYTES)

    @functools.cached_property
    def leaders(self) -> np.ndarray:
        return values_at(self.data, self.starts, _LEADER)

    def times(self) -> np.ndarray:
        year, month, *rest = self.leaders["clock"].T.astype(np.int64)
        day, hour, minute, second = rest
        microsecond = self.leaders["ticks"].astype(np.int64) * 100
        return times_from_fields(year + 1900, month + 1, day, hour, minute, second, microsecond)

    def layouts(self) -> tuple[list[Layout], np.ndarray]:
        """The distinct layouts, and the index of each record's."""
        leader, bottom = self.leaders, self.kinds == BOTTOM_TRACK
        shape, status = leader["shape"], leader["status"]
        blank_mm = leader["blank"] * np.where(status & _BLANK_IN_CENTIMETRES, 10, 1)
        columns = [
            self.kinds,
            leader["serial"],
            np.where(bottom, leader["bottom_status"] >> 21, status >> 16) & 1,
            self.configurations,
            leader["contents"] >> 4 << 4,
            leader["data_offset"],
            shape >> 12,
            shape >> 10 & 3,
            np.where(bottom, leader["bottom_beam_numbers"], leader["beam_numbers"]),
            # In bottom track the cell fields follow the search for the bed, ping by ping.
            np.where(bottom, 1, shape & 0x3FF),
            np.where(bottom, 1, leader["cell_mm"]),
            np.where(bottom, 0, blank_mm),
            np.where(bottom, leader["bottom_exponent"], leader["exponent"]),
        ]
        varying = [column for column in columns if np.ptp(column)]
        order = np.lexsort(varying or columns[:1])
        new = np.arange(len(self)) == 0
        for column in varying:
            new[1:] |= np.diff(column[order]) != 0
        index = np.empty(len(self), np.int64)
        index[order] = np.cumsum(new) - 1
        return [Layout(*(int(column[row]) for column in columns)) for row in order[new]], index

    def part(self, layout: Layout, part: int, dtype: str) -> np.ndarray | None:
        """One part of records that share a layout, as (record, value)."""
        if (where := layout.parts.get(part)) is None:
            return None
        return gather(self.data, self.starts + where.start, where.stop - where.start).view(dtype)
