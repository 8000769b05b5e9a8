"""Write simulated pings as real Nortek Signature AD2CP bytes.

This follows Nortek's own conventions (Signature Integrator's Guide, 2017, and its coordinate
transformation scripts) and shares no code with the reader or with `geometry`, so that each checks
the other. In those conventions X points along beam 1, Y along beam 4 and Z away from the head, and
a beam's velocity is positive away from the transducer.
"""

import dataclasses
from collections.abc import Iterable
from pathlib import Path
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from .profiler_pings import ProfilerPings

_BURST, _AVERAGE, _BOTTOM_TRACK, _CENTRE_BEAM, _TEXT = 0x15, 0x16, 0x17, 0x18, 0xA0
_FRAME_CODES = {"earth": 0, "instrument": 1, "beam": 2}
_AZIMUTHS = (0, -90, 180, 90, 0)
_BAD = -32768
_GRAVITY = 9.80665
_PRESSURE_OFFSET = 10.13


@dataclasses.dataclass(frozen=True)
class Ad2cpSetup:
    """How the simulated instrument is built, mounted and set."""

    cell_size: float = 1.0
    first_cell: float = 2.0
    """Metres from the transducer to the centre of the first cell; at least `cell_size`."""
    frame: Literal["beam", "instrument", "earth"] = "beam"
    looking_up: bool = True
    beam_angle: int = 25
    frequency_khz: int = 1000
    serial: int = 1
    plan: Literal["burst", "average"] = "burst"
    second_plan: bool = False
    """Mark the records as those of the second of two plans."""
    velocity_range: float = 5.0
    """The along-beam speed, m/s, that is recorded as the limit. Velocities are not wrapped."""
    has_ahrs: bool = False
    heading_bias: float = 0.0
    """DECL: the declination that the operator entered."""
    declination: float = 0.0
    """The site's real declination, degrees east, by which the compass errs."""
    clock_ahead: float = 0.0
    """Seconds by which the recorded clock is ahead of UTC."""
    ping_lag: float = 0.03125
    """Seconds by which the centre beam precedes the slanted ping, and bottom track follows it."""
    header_bytes: Literal[10, 12] = 10


@dataclasses.dataclass(frozen=True)
class Pings(ProfilerPings):
    """Beam 1 is forward."""

    echo: ArrayLike = 60.0
    correlation: ArrayLike = 90
    """This is per cent and `echo` is decibels; both broadcast to (time, cell, 4)."""
    altimeter_range: ArrayLike | None = None
    acceleration: ArrayLike = 0.0
    """(time, 3): the head's east, north and up, m/s², without gravity."""
    angular_rate: ArrayLike = 0.0
    """(time, 3): radians per second about east, north and up, as the AHRS measures it."""


def write_ad2cp(path: Path, setup: Ad2cpSetup, blocks: Pings | Iterable[Pings]) -> None:
    """Write a file, holding only one block of pings in memory at a time."""
    written = 0
    with path.open("wb") as file:
        for pings in [blocks] if isinstance(blocks, Pings) else blocks:
            if not written:
                file.write(configuration(setup, pings))
            file.write(encode(setup, pings, first_number=written + 1).data)
            written += len(pings.time)


def encode(setup: Ad2cpSetup, pings: Pings, first_number: int = 1) -> np.ndarray:
    """The bytes of each sample's records, as (time, byte)."""
    return np.hstack(records(setup, pings, first_number))


def records(setup: Ad2cpSetup, pings: Pings, first_number: int = 1) -> list[np.ndarray]:
    """The centre-beam, slanted and bottom-track records that there are, each as (time, byte)."""
    count = len(pings.time)
    sensors = _Sensors(setup, pings, first_number)
    to_beams = _head_beams(setup)[:4] @ sensors.axes.swapaxes(1, 2)
    platform = _vectors(pings.platform_velocity, count)[..., None]
    if pings.beam_velocity is not None:
        radial = np.asarray(pings.beam_velocity, np.float32).swapaxes(1, 2)
    elif pings.velocity is not None:
        relative = np.asarray(pings.velocity, np.float32).swapaxes(1, 2) - platform.astype("f4")
        radial = to_beams.astype(np.float32) @ relative
    else:
        raise ValueError("Pings need velocity or beam_velocity.")
    cells = radial.shape[2]
    if not 1 <= cells <= 1023:
        raise ValueError(f"AD2CP holds 1 to 1023 cells, not {cells}.")
    echo, correlation = (
        np.broadcast_to(_bytes(values), (count, cells, 4)).swapaxes(1, 2)
        for values in (np.multiply(pings.echo, 2), pings.correlation)
    )
    kind = _BURST if setup.plan == "burst" else _AVERAGE
    found = [sensors.profile(kind, sensors.in_frame(radial), echo, correlation)]
    if pings.centre_velocity is not None or pings.fifth_beam:
        centre = pings.centre_velocity
        if centre is None:
            centre = radial.mean(axis=1) / np.cos(np.radians(setup.beam_angle))
        echo, correlation = (_bytes(v.mean(axis=1, dtype="f4")) for v in (echo, correlation))
        centre = np.broadcast_to(centre, (count, cells))[:, None]
        found.insert(0, sensors.profile(_CENTRE_BEAM, centre, echo, correlation))
    if pings.bottom_range is not None:
        if pings.bottom_velocity is not None:
            platform = _vectors(pings.bottom_velocity, count)[..., None]
        found.append(sensors.bottom_track(pings.bottom_range, to_beams @ -platform))
    return found


def configuration(setup: Ad2cpSetup, pings: Pings) -> bytes:
    """The record of settings that opens a file. The sample rate is taken from these pings."""
    steps = np.diff(pings.time[~np.isnat(pings.time)]) / np.timedelta64(1, "s")
    interval = max(float(np.median(steps)), 1 / 64) if len(steps) else 1.0
    burst, second = setup.plan == "burst", "1" * setup.second_plan
    name = ("BURST" if burst else "AVG") + second
    timing = f"SR={max(round(1 / interval), 1)},NS=1" if burst else f'AI={interval:g},BW="BROAD"'
    matrix = ",".join(f"M{r + 1}{c + 1}={v:.4f}" for (r, c), v in np.ndenumerate(_to_xyz(setup)))
    lines = [
        f'ID,STR="Signature{setup.frequency_khz}",SN={setup.serial}',
        f"GETPLAN{second},MIAVG={interval:g},AVG={int(not burst)},BURST={int(burst)},MIBURST=0",
        f"GET{name},CS={setup.cell_size:.3f},{timing},NPING=1,"
        f"BT={int(pings.bottom_range is not None)}",
        f"GETXF{name},ROWS=4,COLS=4,{matrix}",
        f"GETUSER,POFF={_PRESSURE_OFFSET},DECL={setup.heading_bias:.2f}",
        f'GETINST,ORIENT="{"AHRS3D" if setup.has_ahrs else "AUTOZUPDOWN"}"',
        *(
            f"BEAMCFGLIST,BEAM={beam},THETA={setup.beam_angle * (beam < 5):.2f},"
            f"PHI={azimuth:.2f},FREQ={setup.frequency_khz}"
            for beam, azimuth in enumerate(_AZIMUTHS, 1)
        ),
    ]
    text = b"\x10" + "".join(f"{line}\r\n" for line in lines).encode() + b"\0"
    return framed(_TEXT, np.frombuffer(text, np.uint8)[None]).tobytes()


def framed(kind: int, bodies: np.ndarray, header_bytes: int = 10) -> np.ndarray:
    """Records (time, byte) from their bodies (time, byte), with headers and checksums."""
    header = np.zeros((len(bodies), header_bytes), np.uint8)
    header[:, :4] = 0xA5, header_bytes, kind, 0x10
    _put(header, 4, "<u2" if header_bytes == 10 else "<u4", bodies.shape[1])
    _put(header, header_bytes - 4, "<u2", _checksums(bodies))
    _put(header, header_bytes - 2, "<u2", _checksums(header))
    return np.hstack([header, bodies])


def beam_directions(
    setup: Ad2cpSetup, heading: ArrayLike, pitch: ArrayLike = 0.0, roll: ArrayLike = 0.0
) -> np.ndarray:
    """(..., 5, 3): east, north and up of the way that beams 1 to 4 and the centre beam point."""
    return _head_beams(setup) @ _axes_in_earth(setup, heading, pitch, roll).swapaxes(-1, -2)


class _Sensors:
    """The state of the instrument at each sample, which all of that sample's records repeat."""

    def __init__(self, setup: Ad2cpSetup, pings: Pings, first_number: int) -> None:
        self.setup, self.pings, self.count = setup, pings, len(pings.time)
        self.numbers = first_number + np.arange(self.count)
        heading, pitch, roll = (
            np.broadcast_to(np.asarray(angle, float), self.count)
            for angle in (pings.heading, pings.pitch, pings.roll)
        )
        self.axes = _axes_in_earth(setup, heading, pitch, roll)
        heading = heading - setup.declination + setup.heading_bias
        self.believed_axes = _axes_in_earth(setup, heading, pitch, roll)
        # An AHRS has no upside-down mode: it reports the whole roll.
        if setup.has_ahrs and not setup.looking_up:
            roll = roll % 360 - 180
        self.angles = np.rint(np.column_stack([heading % 360, pitch, roll]) * 100)
        self.angles[:, 0] %= 36_000

    def in_frame(self, radial: np.ndarray) -> np.ndarray:
        """Beam velocities (time, 4, cell) as the firmware would record them."""
        if self.setup.frame == "beam":
            return radial
        matrix = _to_xyz(self.setup)
        if self.setup.frame == "earth":
            # East and north use the mean of the two Z; each Z gives an up of its own.
            turn = self.believed_axes[:, [0, 1, 2, 2]][:, :, [0, 1, 2, 2]]
            turn[:, :2, 2:] /= 2
            turn[:, 2, 3] = turn[:, 3, 2] = 0
            matrix = turn @ matrix
        return matrix.astype(radial.dtype) @ radial

    def profile(
        self, kind: int, velocity: np.ndarray, echo: np.ndarray, correlation: np.ndarray
    ) -> np.ndarray:
        setup, centre = self.setup, kind == _CENTRE_BEAM
        _, beams, cells = velocity.shape
        counts = np.rint(velocity * 1000)
        counts[~(np.abs(counts) < -_BAD)] = _BAD
        parts, contents = [counts.astype("<i2"), echo, correlation], 0xE0
        if self.pings.altimeter_range is not None and not centre:
            altimeter = np.zeros((self.count, 2), "<f4")
            altimeter[:, 0] = np.nan_to_num(self.pings.altimeter_range)
            parts.append(altimeter)
            contents |= 1 << 8
        if setup.has_ahrs:
            parts.append(self._ahrs())
            contents |= 1 << 12
        leader = self._leader(3, 76, contents, -setup.ping_lag * centre)
        _put(
            leader,
            30,
            "<u2",
            beams << 12 | _FRAME_CODES["beam" if centre else setup.frame] << 10 | cells,
        )
        blank = setup.first_cell - setup.cell_size
        if blank < 0:
            raise ValueError("The first cell must lie at least a cell's length from the head.")
        fine = abs(blank * 100 - round(blank * 100)) > 0.01  # needs millimetres
        _put(leader, 32, "<u2", [[setup.cell_size * 1000, blank * (1000 if fine else 100)]])
        _put(leader, 52, "<u2", [[setup.velocity_range * 2000, 5 if centre else 0x4321]])
        _put(leader, 58, "i1", -3)
        _put(leader, 68, "<u4", self._status() | setup.second_plan << 16 | (not fine) << 1)
        return self._record(kind, [leader, *parts])

    def bottom_track(self, bottom_range: ArrayLike, radial: np.ndarray) -> np.ndarray:
        setup, metres = self.setup, np.asarray(bottom_range, float)
        metres = np.broadcast_to(
            metres if metres.ndim == 2 else metres.reshape(-1, 1), (self.count, 4)
        )
        lost = np.isnan(metres) | np.isnan(radial[..., 0])
        # As in real files, a lost beam has a velocity, which only its figure of merit disowns.
        velocity = self.in_frame(np.where(lost[..., None], -10.0, radial))
        leader = self._leader(1, 78, 0x320, setup.ping_lag)
        _put(leader, 30, "<u2", 4 << 12 | _FRAME_CODES[setup.frame] << 10)
        _put(leader, 56, "<u2", 0x4321)
        _put(leader, 60, "i1", -5)
        _put(leader, 70, "<u4", self._status() | setup.second_plan << 21)
        parts = [
            np.rint(velocity * 1e5).astype("<i4"),
            np.rint(np.where(lost, -1, metres) * 1000).astype("<i4"),
            np.where(lost, 65535, 100).astype("<u2"),
        ]
        return self._record(_BOTTOM_TRACK, [leader, *parts])

    def _leader(self, version: int, size: int, contents: int, lag: float) -> np.ndarray:
        pings, leader = self.pings, np.zeros((self.count, size), np.uint8)
        leader[:, :2] = version, size
        valid = np.isfinite(self.angles)
        sensors = 0x2 | valid[:, 0] << 2 | valid[:, 1:].all(axis=1) << 3
        if pings.pressure is not None:
            sensors |= np.isfinite(pings.pressure)
            _put(leader, 20, "<u4", np.maximum(pings.pressure, 0) * 1000)
        _put(leader, 2, "<u2", contents | sensors)
        _put(leader, 4, "<u4", self.setup.serial)
        ahead = np.timedelta64(round((self.setup.clock_ahead + lag) * 1e6), "us")
        calendar = _calendar(pings.time + ahead)
        _put(leader, 8, "u1", calendar[:, :6])
        _put(leader, 14, "<u2", calendar[:, 6])
        _put(leader, 16, "<u2", 15_000)  # speed of sound
        _put(leader, 18, "<i2", np.multiply(pings.temperature, 100))
        _put(leader, 24, "<i2", self.angles)
        _put(leader, 38, "<u2", 150)  # battery
        felt = self._in_head(_vectors(pings.acceleration, self.count) / _GRAVITY + np.eye(3)[2])
        _put(leader, 46, "<i2", np.clip(felt * 16384, _BAD, -_BAD - 1))
        _put(leader, size - 4, "<u4", self.numbers)
        return leader

    def _status(self) -> int:
        woken_by_clock = 3 << 28
        if self.setup.has_ahrs:
            return woken_by_clock | 7 << 25 | 3 << 22
        return woken_by_clock | (4 if self.setup.looking_up else 5) << 25 | 1 << 22

    def _ahrs(self) -> np.ndarray:
        """The matrix, a quaternion that is left empty, and the gyros."""
        rate = np.degrees(self._in_head(_vectors(self.pings.angular_rate, self.count)))
        values = [self.believed_axes.reshape(-1, 9), np.zeros((self.count, 4)), rate]
        return np.hstack(values).astype("<f4")

    def _in_head(self, vectors: np.ndarray) -> np.ndarray:
        return np.einsum("tij,ti->tj", self.axes, vectors)

    def _record(self, kind: int, parts: list[np.ndarray]) -> np.ndarray:
        rows = [np.ascontiguousarray(part).reshape(self.count, -1).view(np.uint8) for part in parts]
        return framed(kind, np.hstack(rows), self.setup.header_bytes)


def _axes_in_earth(
    setup: Ad2cpSetup, heading: ArrayLike, pitch: ArrayLike, roll: ArrayLike
) -> np.ndarray:
    """X, Y and Z as columns. Level and looking up, they are forward, port and up."""
    h, p, r = np.broadcast_arrays(np.radians(heading), np.radians(pitch), np.radians(roll))
    x = np.stack([np.sin(h) * np.cos(p), np.cos(h) * np.cos(p), np.sin(p)], axis=-1)
    port = np.stack([-np.cos(h), np.sin(h), np.zeros_like(h)], axis=-1)
    y = port * np.cos(r)[..., None] + np.cross(x, port) * np.sin(r)[..., None]
    y = y if setup.looking_up else -y
    return np.stack([x, y, np.cross(x, y)], axis=-1)


def _head_beams(setup: Ad2cpSetup) -> np.ndarray:
    angle = np.radians(setup.beam_angle)
    s, c = np.sin(angle), np.cos(angle)
    return np.array([[s, 0, c], [0, -s, c], [-s, 0, c], [0, s, c], [0, 0, 1]])


def _to_xyz(setup: Ad2cpSetup) -> np.ndarray:
    """Rows for X, Y, Z from beams 1 and 3, and Z from beams 2 and 4."""
    angle = np.radians(setup.beam_angle)
    a, b = 1 / (2 * np.sin(angle)), 1 / (2 * np.cos(angle))
    return np.array([[a, 0, -a, 0], [0, -a, 0, a], [b, 0, b, 0], [0, b, 0, b]])


def _vectors(values: ArrayLike, count: int) -> np.ndarray:
    return np.broadcast_to(np.asarray(values, float), (count, 3))


def _bytes(values: ArrayLike) -> np.ndarray:
    return np.clip(np.rint(np.asarray(values, np.float32)), 0, 255).astype(np.uint8)


def _put(rows: np.ndarray, offset: int, dtype: str, values: ArrayLike) -> None:
    """Round and store one value, one for each time, or a row for each time."""
    whole = np.rint(np.nan_to_num(np.asarray(values, float))).astype(np.int64).astype(dtype)
    whole = np.ascontiguousarray(whole if whole.ndim == 2 else whole.reshape(-1, 1))
    rows[:, offset : offset + whole.shape[1] * whole.itemsize] = whole.view(np.uint8)


def _checksums(rows: np.ndarray) -> np.ndarray:
    even = rows.shape[1] // 2 * 2
    total = rows[:, :even].view("<u2").sum(axis=1, dtype=np.uint16).astype(np.int64)
    return (0xB58C + total + (rows[:, even:].sum(axis=1, dtype=np.int64) << 8)) & 0xFFFF


def _calendar(time: np.ndarray) -> np.ndarray:
    """Columns of year from 1900, month from 0, day, hour, minute, second and tenths of a ms."""
    time = time.astype("datetime64[us]") + np.timedelta64(50, "us")
    months, days = time.astype("datetime64[M]"), time.astype("datetime64[D]")
    year, month = np.divmod(months.astype(np.int64), 12)
    seconds, ticks = np.divmod((time - days).astype(np.int64) // 100, 10_000)
    day = (days - months).astype(np.int64) + 1
    fields = [year + 70, month, day, seconds // 3600, seconds // 60 % 60, seconds % 60, ticks]
    return np.column_stack(fields) * ~np.isnat(time)[:, None]
