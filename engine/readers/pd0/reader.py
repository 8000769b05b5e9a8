"""From a PD0 file to blocks: sort ensembles into streams, and put their times in UTC."""

import dataclasses
from collections.abc import Iterator
from pathlib import Path, PurePath

import numpy as np
import xarray as xr

from ...core.errors import TidewrightError
from ...core.findings import CURRENTS, info
from ...core.schema import Instrument, make_block
from ...core.settings import Settings, setting
from ...core.transects import Purpose, Transect
from ...storage.raw_writer import FINE_TOP
from ..base import Bookmark, Reader, Reading
from ..clock import full_year, not_in_utc, times_from_fields
from ..framing import Skipped, read_records
from . import ensembles as pd0
from . import profiles, sensors, vmdas, winriver
from .ensembles import Ensembles
from .instrument import LOOKS_UP, NARROWBAND_MODE, describe
from .navigation import Navigation, Track

_MOST_BLOCK_CELLS = 1 << 20
"""One long profile pads all the others in its block, so the file's size alone is no bound."""
_CLOCK_STEP_SECONDS = 5.0
"""VmDas's clock offset jitters by less; a larger change means that the clock was reset."""
_NEAR_UTC_SECONDS = 60.0
"""A clock this near is out by half a degree of M2's phase."""
_SETUP_FIELDS = ("firmware", "head", "beams", "transform", "alignment", "bias", "serial")
"""Ensembles that differ in any of these cannot be processed as one record."""
VMDAS_SUFFIXES = (".enx", ".ens", ".enr", ".sta", ".lta")
"""Forms of the same pings. VmDas cuts its files by size, so one is not a crossing."""
_AVERAGING = {".sta": "short-term", ".lta": "long-term"}
_TEST_ENDINGS: dict[str, Purpose] = {"_sbt": "stationary test", "_lbt": "loop test"}
"""How WinRiver II names the file of a moving-bed test."""


@dataclasses.dataclass(frozen=True)
class Pd0Options(Settings):
    gps_clock: bool = setting(
        True,
        "Set the clock by GPS",
        "Move times to UTC by the GPS data in a VmDas or WinRiver file.",
    )


@dataclasses.dataclass
class _Stream:
    instrument: Instrument
    ranges: profiles.CellRanges = dataclasses.field(default_factory=profiles.CellRanges)
    centre_ranges: profiles.CellRanges = dataclasses.field(default_factory=profiles.CellRanges)
    track: Track = dataclasses.field(default_factory=Track)


class _File:
    """What must stay the same from one block of a file to the next."""

    def __init__(self, reading: Reading) -> None:
        self._reading, self._notes = reading, reading.notes
        self._options = Pd0Options().changed(reading.options)
        self._streams: dict[tuple[int, tuple[int, ...]], _Stream] = {}
        self._clock_ahead: float | None = None
        self._wave_packets = self._unusable = 0

    def blocks(self, reading: Reading) -> Iterator[xr.Dataset]:
        """Of the whole file, or of what it has gained since the reading's bookmark."""
        self._reading, self._notes = reading, reading.notes
        skipped, mark = Skipped(), reading.bookmark or Bookmark()
        chunks = read_records(reading.path, pd0.FRAMING, skipped, reading.progress, mark.offset)
        for records in chunks:
            is_ensemble = records.data[records.starts + 1] == pd0.ENSEMBLE
            self._wave_packets += int((~is_ensemble).sum())
            if is_ensemble.any():
                yield from self._blocks_of(Ensembles.of(records.where(is_ensemble)))
        mark.offset, mark.memory = skipped.good_until, self
        skipped.note(self._notes)
        if self._wave_packets:
            text = f"Skipped {self._wave_packets:,} wave packets; only currents are read."
            self._notes.info("records_not_read", text)
        if self._unusable:
            text = f"Skipped {self._unusable:,} ensembles that hold no velocity profile."
            self._notes.info("records_not_read", text)
        if not self._streams and (self._unusable or self._wave_packets):
            held = "ensembles without velocities" if self._unusable else "wave packets"
            remedy = "Import a file recorded with water profiling on."
            raise TidewrightError(f"{reading.path.name} holds only {held}. {remedy}")
        if not self._streams:
            raise reading.holds_no("complete PD0 ensemble", "Copy it from the instrument again.")

    def _blocks_of(self, ensembles: Ensembles) -> Iterator[xr.Dataset]:
        used = np.zeros(ensembles.count, bool)
        for variant in (0, pd0.SECOND_PROFILE):
            if not ensembles.has(pd0.VELOCITY + variant):
                continue
            fixed, variable, cells = _leaders(ensembles, variant)
            used |= cells > 0
            widest = max(cells.max(), profiles.centre_cells(ensembles)[1].max(), 1)
            pieces = np.arange(ensembles.count) // (_MOST_BLOCK_CELLS // widest)
            # Correlation has no fill value, so a block has it throughout or not at all.
            correlated = ensembles.size(pd0.CORRELATION + variant) > 0
            keys = [*_setups(fixed), correlated, pieces]
            waiting = cells > 0
            while waiting.any():
                first = waiting.argmax()
                alike = waiting & np.all([key == key[first] for key in keys], axis=0)
                waiting &= ~alike
                rows = slice(None) if alike.all() else alike
                leaders = (fixed[rows], variable[rows], cells[rows])
                yield self._block(ensembles.where(alike), variant, *leaders)
        self._unusable += int((~used).sum())

    def _block(
        self,
        ensembles: Ensembles,
        variant: int,
        fixed: np.ndarray,
        variable: np.ndarray,
        cells: np.ndarray,
    ) -> xr.Dataset:
        year, month, day, hour, minute, second, hundredths = variable["clock"].astype(int).T
        time = times_from_fields(
            full_year(year), month, day, hour, minute, second, hundredths * 10_000
        )
        by_vmdas = ensembles.has(vmdas.NAVIGATION)
        navigation = None
        if by_vmdas:
            navigation = vmdas.read_navigation(ensembles, time, bool(fixed["pings"][0] > 1))
        elif ensembles.has(*winriver.SECTIONS):
            navigation = winriver.read_navigation(ensembles, time)
        time = self._in_utc(time, navigation, by_vmdas)
        path = self._reading.path
        is_cut_by_size = by_vmdas or path.suffix.lower() in VMDAS_SUFFIXES
        if ensembles.has(pd0.BOTTOM_TRACK) and not is_cut_by_size:
            self._reading.transect = Transect(path.name, purpose=purpose_by_name(path.name))

        stream = self._stream(ensembles, variant, fixed, variable, navigation if by_vmdas else None)
        frame = stream.instrument.frame
        ranges = stream.ranges(fixed, cells)
        if variant == 0:
            variables, ranges = profiles.with_surface_layer(ensembles, cells, ranges, frame)
        else:
            variables = profiles.water(ensembles, variant, cells, frame)
        variables |= profiles.bed(ensembles, frame)
        variables |= sensors.attitude(fixed, variable, stream.instrument, by_vmdas, self._notes)
        variables |= sensors.environment(fixed, variable)
        variables["looking_up"] = (fixed["system"] & LOOKS_UP != 0).astype(np.uint8)
        if navigation:
            stream.track.fill_velocity(navigation)
            variables |= navigation.variables()
        centre_range = None
        centre_leader, centre_cells = profiles.centre_cells(ensembles)
        if variant == 0 and centre_cells.any():
            variables |= profiles.centre_beam(ensembles, centre_cells)
            centre_range = stream.centre_ranges(centre_leader, centre_cells)
        block = make_block(
            stream.instrument, time, range=ranges, centre_range=centre_range, **variables
        )
        block.attrs[FINE_TOP] = ensembles.has(pd0.VELOCITY + pd0.SURFACE_LAYER)
        return block

    def _stream(
        self,
        ensembles: Ensembles,
        variant: int,
        fixed: np.ndarray,
        variable: np.ndarray,
        by_vmdas: Navigation | None,
    ) -> _Stream:
        key = (variant, tuple(int(values[0]) for values in _setups(fixed[:1])))
        if key in self._streams:
            return self._streams[key]
        instrument = describe(ensembles, fixed, variable, by_vmdas)
        if instrument.frame == "beam" and not instrument.beams:
            raise TidewrightError(
                f"{self._reading.path.name} holds beam velocities from a head ({instrument.model}) "
                "whose beam directions it does not give. Convert it to earth coordinates with "
                "RDI's software, and import that file."
            )
        if instrument.frame == "earth" and not instrument.tilts_applied:
            text = "The velocities were turned to earth coordinates without pitch and roll."
            self._notes.caution("tilts_not_applied", text, CURRENTS)
        ping_type = "narrowband" if fixed["mode"][0] == NARROWBAND_MODE else "broadband"
        name = ping_type if variant == pd0.SECOND_PROFILE else ""
        if earlier := sum(known == variant for known, _ in self._streams):
            name = f"{name} setup {earlier + 1}".strip()
            self._notes.info(
                "setup_changes",
                "The instrument, its coordinates or its heading corrections change within the "
                "file, so each set-up is read as a record of its own.",
            )
        if (suffix := self._reading.path.suffix.lower()) in VMDAS_SUFFIXES:
            instrument.details["VmDas averaging"] = _AVERAGING.get(suffix, "none")
        hours = None if self._clock_ahead is None else self._clock_ahead / 3600
        instrument = dataclasses.replace(
            instrument, stream=name, rank=len(self._streams), utc_offset_applied=hours
        )
        return self._streams.setdefault(key, _Stream(instrument))

    def _in_utc(
        self, time: np.ndarray, navigation: Navigation | None, by_vmdas: bool
    ) -> np.ndarray:
        """Times less one offset for the whole file, so that intervals keep their regularity."""
        ahead = np.full(len(time), np.nan) if navigation is None else navigation.clock_ahead
        if self._clock_ahead is None and self._options.gps_clock and np.isfinite(ahead).any():
            seconds = round(float(np.nanquantile(ahead, 0.5, method="lower")), 2)
            found = f"By GPS, the recorded clock is {_ahead_in_words(seconds)} UTC."
            if not self._streams:
                self._clock_ahead = seconds
                self._notes.info(
                    "times_moved_to_utc", found + " Times were moved to UTC." * bool(seconds)
                )
            else:
                self._options = Pd0Options(gps_clock=False)
                text = f"{found} GPS starts late in the file, so times were not moved."
                is_far = abs(seconds) > _NEAR_UTC_SECONDS
                self._notes.add(not_in_utc(text) if is_far else info("gps_starts_late", text))
        if self._clock_ahead is None:
            return time
        was_reset = by_vmdas & (np.abs(ahead - self._clock_ahead) > _CLOCK_STEP_SECONDS)
        milliseconds = np.rint(np.where(was_reset, ahead, self._clock_ahead) * 1000)
        return time - milliseconds.astype("timedelta64[ms]")


def purpose_by_name(file: str) -> Purpose:
    return _TEST_ENDINGS.get(PurePath(file).stem[-4:].lower(), "unstated")


def _leaders(ensembles: Ensembles, variant: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The fixed and variable leaders of one profile, and its cell count: 0 if it is unusable."""
    fixed = ensembles.fields(pd0.FIXED_LEADER + variant, pd0.FIXED)
    variable = ensembles.fields(pd0.VARIABLE_LEADER + variant, pd0.VARIABLE)
    whole = ensembles.size(pd0.FIXED_LEADER + variant) >= pd0.LEAST_FIXED_BYTES
    whole &= ensembles.size(pd0.VARIABLE_LEADER + variant) >= pd0.LEAST_VARIABLE_BYTES
    return fixed, variable, profiles.cells_held(ensembles, fixed, pd0.VELOCITY + variant, 4) * whole


def _setups(fixed: np.ndarray) -> list[np.ndarray]:
    # The orientation bit follows a tilt switch, ping by ping.
    return [fixed["system"] | LOOKS_UP, *(fixed[name] for name in _SETUP_FIELDS)]


def _ahead_in_words(seconds: float) -> str:
    minutes, rest = divmod(round(abs(seconds), 1), 60)
    parts = ((minutes // 60, "h"), (minutes % 60, "min"), (round(rest, 1), "s"))
    amount = " ".join(f"{value:g} {unit}" for value, unit in parts if value)
    return f"{amount} {'ahead of' if seconds > 0 else 'behind'}" if amount else "on"


def _read(reading: Reading) -> Iterator[xr.Dataset]:
    begun = reading.bookmark.memory if reading.bookmark else None
    return (begun or _File(reading)).blocks(reading)


def has_more(path: Path, bookmark: Bookmark) -> bool:
    """Whether a whole ensemble has been written after a bookmark."""
    chunks = read_records(path, pd0.FRAMING, Skipped(), start=bookmark.offset)
    return any((records.data[records.starts + 1] == pd0.ENSEMBLE).any() for records in chunks)


READER = Reader("RDI PD0", pd0.FRAMING.recognises, _read, Pd0Options)
