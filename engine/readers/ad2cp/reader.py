"""From an AD2CP file to blocks: sort records into streams, and join those of one sample."""

import dataclasses
import itertools
from collections.abc import Iterator

import numpy as np
import xarray as xr

from ...core.errors import NeedsAnswer
from ...core.schema import Instrument, make_block
from ...core.settings import Settings, setting
from ...science.seawater import ATMOSPHERE
from ..base import Reader, Reading
from ..framing import read_records
from . import profiles, sensors
from .configuration import Configuration, describe
from .leftovers import Leftovers
from .pairing import REACH, partners
from .records import (
    BOTTOM_TRACK,
    BURST,
    CENTRE_BEAM,
    FRAMING,
    PLANS,
    TEXT,
    VELOCITY,
    Bodies,
    Layout,
)

_FURTHEST_PARTNER = 0.75
"""As a share of the time between slanted pings."""
_MOST_RUNS = 64
"""Set-ups that alternate more often in a chunk are gathered, and the importer sorts them."""
_MOST_BLOCK_CELLS = 1 << 21
"""One long centre-beam profile pads all the pings that lack one, so file size is no bound."""


@dataclasses.dataclass(frozen=True)
class Ad2cpOptions(Settings):
    beam_angle: float | None = setting(
        None,
        "Beam angle",
        "Between the slanted beams and the axis, for a Signature file that has lost its settings.",
        unit="°",
        minimum=5,
        maximum=60,
    )


class _File:
    """What must stay the same from one block of a file to the next."""

    def __init__(self, reading: Reading) -> None:
        self._reading, self._notes = reading, reading.notes
        self._options = Ad2cpOptions().changed(reading.options)
        self._leftovers = Leftovers()
        self._configurations: list[Configuration] = []
        self._instruments: dict[Layout, Instrument] = {}

    def blocks(self) -> Iterator[xr.Dataset]:
        """The last records of a chunk wait for the next, where their partners may be."""
        carried, done = None, 0
        for chunk, following in itertools.pairwise(itertools.chain(self._chunks(), [None])):
            assert chunk is not None
            window = chunk if carried is None else chunk.after(carried)
            stop = len(window) if following is None else max(len(window) - REACH, done)
            yield from self._blocks_of(window, slice(done, stop))
            start = max(stop - REACH, 0)
            carried, done = window[start:], stop - start
        self._leftovers.note(self._notes)
        if not self._instruments:
            remedy = "Copy it from the instrument again, or choose a file with current profiles."
            raise self._reading.holds_no("complete burst or average record", remedy)

    def _chunks(self) -> Iterator[Bodies]:
        reading, leftovers = self._reading, self._leftovers
        for records in read_records(reading.path, FRAMING, leftovers.bytes, reading.progress):
            leftovers.count_text(records)
            bodies = Bodies.of(records)
            measured = bodies.are_measurements()
            leftovers.count_kinds(bodies.kinds[~measured & ~self._configure(bodies)])
            if measured.any():
                yield bodies[measured]

    def _configure(self, bodies: Bodies) -> np.ndarray:
        """Mark each record with the configuration in force, and say which are configurations."""
        found, known = np.zeros(len(bodies), bool), self._configurations
        bodies.configurations[:] = max(len(known) - 1, 0)
        for index in np.flatnonzero(bodies.kinds == TEXT).tolist():
            if b"ID," not in bodies.body(index).tobytes():
                continue
            configuration = Configuration.parse(bodies.body(index))
            found[index] = configuration.serial is not None
            if found[index] and known[-1:] != [configuration]:
                bodies.configurations[index:] = len(known)
                known.append(configuration)
        return found

    def _configuration(self, layout: Layout) -> Configuration:
        """The latest of this instrument's own; for records that precede any, the first."""
        known, place = self._configurations, layout.configuration
        candidates = itertools.chain(known[place::-1], known[place + 1 :])
        return next((c for c in candidates if c.serial == layout.serial), Configuration())

    def _blocks_of(self, window: Bodies, due: slice) -> Iterator[xr.Dataset]:
        layouts, index = window.layouts()
        sizes = np.array([layout.size if layout.is_possible else np.inf for layout in layouts])
        index[window.sizes < sizes[index]] = -1
        self._leftovers.count_kinds(window.kinds[due][index[due] < 0])
        time = window.times()
        centre, bed = (
            self._partners(kind, time, layouts, index, due) for kind in (CENTRE_BEAM, BOTTOM_TRACK)
        )
        streams: dict[tuple, list[int]] = {}
        for number, layout in enumerate(layouts):
            if layout.kind in PLANS:
                key = (layout.kind, layout.serial, layout.second_plan)
                streams.setdefault(key, []).append(number)
        for numbers in streams.values():
            rows = due.start + np.flatnonzero(np.isin(index[due], numbers))
            keys = [index[rows], *(_partner_layouts(index, of[rows]) for of in (centre, bed))]
            for alike in _alike(rows, np.array(keys)):
                widest = max(layouts[index[row]].cells for row in (alike[0], centre[alike].max()))
                for piece in np.array_split(alike, len(alike) * widest // _MOST_BLOCK_CELLS + 1):
                    yield self._block(window, layouts, index, time, piece, centre, bed)

    def _partners(
        self, kind: int, time: np.ndarray, layouts: list[Layout], index: np.ndarray, due: slice
    ) -> np.ndarray:
        """For each record, the record of this kind that belongs to the same sample, or -1."""
        found = np.full(len(index), -1)
        families: dict[tuple, tuple[list[int], list[int]]] = {}
        limits = np.zeros(len(layouts))
        for number, layout in enumerate(layouts):
            family: tuple = (layout.serial, layout.second_plan)
            if kind == BOTTOM_TRACK:
                family += (layout.frame, layout.beams, layout.beam_numbers)
            hosts, guests = families.setdefault(family, ([], []))
            if layout.kind == kind:
                guests.append(number)
            elif layout.has_currents:
                configuration = self._configuration(layout)
                is_burst, tracks = layout.kind == BURST, configuration.tracks_bed(layout)
                if is_burst if kind == CENTRE_BEAM else tracks:
                    hosts.append(number)
                    limits[number] = _FURTHEST_PARTNER * configuration.ping_interval(layout)
        for hosts, guests in families.values():
            if not guests:
                continue
            rows, others = (np.flatnonzero(np.isin(index, numbers)) for numbers in (hosts, guests))
            leads = kind == CENTRE_BEAM
            found[rows] = partners(time, rows, others, limits[index[rows]], leads=leads)
            name = "unpaired fifth-beam" if leads else "ice-track or unpaired bottom-track"
            # A pair may straddle two chunks, so each half is counted when its own record is due.
            offered = np.count_nonzero((others >= due.start) & (others < due.stop))
            taken = np.count_nonzero(found[rows[(rows >= due.start) & (rows < due.stop)]] >= 0)
            self._leftovers.records[name] += int(offered - taken)
        return found

    def _block(
        self,
        window: Bodies,
        layouts: list[Layout],
        index: np.ndarray,
        time: np.ndarray,
        rows: np.ndarray,
        centre: np.ndarray,
        bed: np.ndarray,
    ) -> xr.Dataset:
        pings, layout = window[rows], layouts[index[rows[0]]]
        configuration = self._configuration(layout)
        instrument = self._instrument(configuration, layout, pings)
        pressure_offset = configuration.number("USER", "POFF", default=ATMOSPHERE)
        variables = sensors.attitude(pings, layout, configuration.declination, self._notes)
        variables |= sensors.motion(pings, layout)
        variables |= sensors.environment(pings, layout, pressure_offset, self._notes)
        ranges = centre_range = None
        if layout.has_currents:
            ranges = layout.range
            looking_up = np.asarray(variables["looking_up"])
            variables |= profiles.water(pings, layout, instrument, looking_up)
        if (paired := centre[rows] >= 0).any():
            others = centre[rows][paired]
            variables |= profiles.centre_beam(window[others], layouts[index[others[0]]], paired)
            centre_range = layouts[index[others[0]]].range
        if (paired := bed[rows] >= 0).any():
            others = bed[rows][paired]
            variables |= profiles.bed(window[others], layouts[index[others[0]]], paired)
        return make_block(
            instrument, time[rows], range=ranges, centre_range=centre_range, **variables
        )

    def _instrument(
        self, configuration: Configuration, layout: Layout, pings: Bodies
    ) -> Instrument:
        if layout in self._instruments:
            return self._instruments[layout]
        angle = configuration.beam_angle or self._options.beam_angle
        if layout.has_currents and angle is None:
            raise NeedsAnswer(
                f"{self._reading.path.name} lacks the settings with which a Signature file "
                "opens, so the angle of its beams is unknown.",
                "beam_angle",
                {"25": "Signature500 or 1000", "20": "Signature55, 100 or 250"},
            )
        if configuration.serial is None:
            self._notes.caution(
                "settings_missing",
                "The instrument's settings are missing from the file. Any declination that it "
                "applied, and the offset of its pressure sensor, are unknown and taken as none.",
                ("direction", "level"),
            )
        if VELOCITY in layout.parts and not layout.has_currents:
            text = "Profiles of one or two beams give no current; only sensors were kept."
            self._notes.info("too_few_beams", text)
        instrument = describe(configuration, layout, angle, int(pings.leaders["ambiguity"][0]))
        return self._instruments.setdefault(layout, instrument)


def _partner_layouts(index: np.ndarray, others: np.ndarray) -> np.ndarray:
    """The layout of each ping's partner. One with no partner goes along with a neighbour."""
    paired = np.flatnonzero(others >= 0)
    if not len(paired):
        return others
    nearest = np.searchsorted(paired, np.arange(len(others))).clip(max=len(paired) - 1)
    return index[others[paired[nearest]]]


def _alike(rows: np.ndarray, keys: np.ndarray) -> list[np.ndarray]:
    """Rows split into groups whose keys (key, row) agree, in file order where that is cheap."""
    if not len(rows):
        return []
    if np.diff(keys).any(axis=0).sum() > _MOST_RUNS:
        order = np.lexsort(keys)
        rows, keys = rows[order], keys[:, order]
    return np.split(rows, 1 + np.flatnonzero(np.diff(keys).any(axis=0)))


READER = Reader(
    "Nortek Signature AD2CP",
    FRAMING.recognises,
    lambda reading: _File(reading).blocks(),
    Ad2cpOptions,
)
