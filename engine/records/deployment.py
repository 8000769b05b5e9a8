"""One instrument's record, with the setup and QC recipe that turn it into clean data."""

from __future__ import annotations

import dataclasses
import itertools
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from ..core.errors import TidewrightError
from ..core.findings import Finding, ranked
from ..core.lazy import lazy
from ..core.schema import Instrument
from ..core.transects import Transect
from ..science.running import finite_median
from ..storage.store import FORMAT_VERSION
from .corrections.listing import Correction, corrections
from .corrections.reference import bottom_track_or_gps
from .corrections.sound_speed import SoundSpeed, usual_sound_speed
from .corrections.unwrapping import Course, find_course, recorded_limit
from .health.setup import setup_findings
from .in_water import TimeInWater, find_time_in_water
from .pings import Pings
from .sensors import Sensors
from .setup import Setup
from .situation import Situation, find_situation, sample_rows
from .surveys.dead_reckoning import Reckoning, find_reckoning

if TYPE_CHECKING:
    from ..storage.raw import RawData
    from .qc.recipe import Recipe

_VALUES_PER_BLOCK = 1 << 18
VERTICAL_LABELS = {
    "height": "Height above seabed",
    "depth": "Depth below surface",
    "range": "Range from transducer",
}


@dataclasses.dataclass(frozen=True)
class Source:
    """A file that was imported."""

    name: str
    bytes: int
    sha256: str


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Deployment:
    """A snapshot: a change to the project gives a new one, so work in progress is never upset."""

    key: str
    name: str
    instrument: Instrument
    sources: tuple[Source, ...]
    import_findings: tuple[Finding, ...]
    """What the import found: damage, repairs and assumptions."""
    raw: RawData
    setup: Setup
    recipe: Recipe
    links: Mapping[str, Deployment] = dataclasses.field(default_factory=dict)
    """The records that the setup names, by setup key."""
    format: int = FORMAT_VERSION
    """That of the project when its files were read."""
    doubts: tuple[Finding, ...] = ()
    """What an earlier format leaves open, and importing the files again would settle."""
    transects: tuple[Transect, ...] = ()
    """The files of a vessel survey, in time order, where each was started and ended by hand."""
    reader_keys: Mapping[str, str] = dataclasses.field(default_factory=dict)
    """How its files were read."""

    def __repr__(self) -> str:
        return f"<Deployment {self.name!r}: {self.instrument.model}, {self.samples} samples>"

    def with_recipe(self, recipe: Recipe) -> Deployment:
        changed = dataclasses.replace(self, recipe=recipe)
        kept = {"situation", "sound_speed", "time_in_water", "course", "reckoning"}
        for name in self.__dict__.keys() & kept:
            changed.__dict__[name] = self.__dict__[name]  # they do not depend on the recipe
        return changed

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(finding.text for finding in self.import_findings)

    @lazy
    def quick_findings(self) -> list[Finding]:
        """Those of the import and the setup, which need no pass through the record."""
        setup = self.setup
        given = {"declination_not_set": setup.declination, "utc_offset_not_set": setup.utc_offset}
        given["tilt_out_of_range"] = None if setup.use_tilts else True
        imported = (f for f in self.import_findings if given.get(f.code) is None)
        return ranked([*self.doubts, *setup_findings(self), *imported])

    @lazy
    def findings(self) -> list[Finding]:
        """All that the import, the setup and the health check found, the worst first."""
        from .health.check import check_whole_record

        return check_whole_record(self).findings

    @lazy
    def corrections(self) -> list[Correction]:
        """Those made by the instrument, by its maker's software and by Tidewright, in order."""
        return corrections(self)

    @property
    def samples(self) -> int:
        return self.raw.timeline.samples

    @property
    def interval(self) -> float:
        """The usual time step, in seconds."""
        return self.raw.timeline.interval

    @property
    def start(self) -> np.datetime64:
        return self.to_utc(np.array([self.raw.timeline.first]))[0]

    @property
    def end(self) -> np.datetime64:
        return self.to_utc(np.array([self.raw.timeline.last]))[0]

    @property
    def variables(self) -> frozenset[str]:
        """The names of what was recorded."""
        return frozenset(self.raw.shapes)

    @lazy
    def sound_speed(self) -> SoundSpeed:
        return usual_sound_speed(self, [Sensors(self, rows) for rows in sample_rows(self)])

    @property
    def range(self) -> np.ndarray | None:
        """To each cell's centre, at the water's speed of sound."""
        grid = self.raw.grids.get("range")
        return None if grid is None else grid.range * self.sound_speed.cell_scale

    @property
    def centre_range(self) -> np.ndarray:
        """The same for the centre beam, which there must be."""
        return self.raw.grids["centre_range"].range * self.sound_speed.cell_scale

    @property
    def ambiguity_velocity(self) -> float | None:
        """The setup's or the file's, scaled as its beam velocities are."""
        if (stated := recorded_limit(self)) is None:
            return None
        for_sound = 1.0 if self.instrument.phased_array else self.sound_speed.ratio
        return stated * for_sound * self.setup.velocity_scale

    @property
    def cells(self) -> int:
        """How many cells a sample has; 1 for a point meter or a logger."""
        if (grid := self.raw.grids.get("range")) is not None:
            return len(grid.range)
        return self.raw.shapes.get("velocity", (1,))[0]

    @property
    def cell_size(self) -> float | None:
        if self.range is not None and len(self.range) > 1:
            return float(np.median(np.diff(self.range)))
        size = self.instrument.cell_size
        return size and size * self.sound_speed.cell_scale

    @lazy
    def time_in_water(self) -> TimeInWater:
        return find_time_in_water(self)

    @lazy
    def situation(self) -> Situation:
        found = find_situation(self)
        if self.setup.velocity_reference != "auto" or found.reference != "bottom track":
            return found
        # Setting it against GPS takes the rest of the situation.
        trial = dataclasses.replace(self)
        trial.__dict__.update(situation=found, time_in_water=self.time_in_water)
        return dataclasses.replace(found, reference=bottom_track_or_gps(trial))

    @lazy
    def course(self) -> Course | None:
        """What wrapped velocities are restored by; None if there is no call for it."""
        return find_course(self)

    @lazy
    def reckoning(self) -> Reckoning | None:
        """Positions by bottom track for the samples with no GPS fix; None if there are none."""
        return find_reckoning(self)

    @property
    def latitude(self) -> float | None:
        return self.situation.latitude

    @property
    def longitude(self) -> float | None:
        return self.situation.longitude

    @lazy
    def levels(self) -> dict[str, np.ndarray]:
        """Whichever of height, depth and range are known for each cell, the best first."""
        setup, range_from = self.setup, self.instrument.range_from
        if self.range is not None and range_from == "side":
            return {"range": self.range}
        if self.range is not None and range_from != "transducer":
            return {"height" if range_from == "seabed" else "depth": self.range}
        if self.range is None and self.instrument.kind == "profiler":
            return {}
        up = self.situation.looks_up
        above = np.zeros(1) if self.range is None else self.range * (1 if up else -1)
        levels = {}
        if setup.mount_height is not None:
            levels["height"] = setup.mount_height + above
        if setup.draft is not None:
            levels["depth"] = setup.draft - above
        return levels if self.range is None else levels | {"range": self.range}

    @property
    def middle_cell(self) -> int:
        """The position, from 0, of the middle of the cells that usually lie in the water."""
        reach = self.situation.boundary_range
        if reach is None or self.range is None:
            return self.cells // 2
        return int(np.count_nonzero(self.range < 0.9 * reach)) // 2

    @lazy
    def usual_water_depth(self) -> float | None:
        from .corrections.knock_down import corrected_knock_down, true_series

        runs, knock_down = (Pings(self, r) for r in sample_rows(self)), corrected_knock_down(self)
        depths = (true_series(run, "water_depth", knock_down) for run in runs)
        known = [depth for depth in depths if depth is not None]
        return finite_median(np.concatenate(known)) if known else None

    @property
    def vertical(self) -> str:
        """The name of the best of `levels`, or '' if there is none."""
        return next(iter(self.levels), "")

    def to_utc(self, clock: np.ndarray) -> np.ndarray:
        """UTC times from nanoseconds on the instrument's clock."""
        shift, rate = self._clock_error
        if rate:
            clock = clock - np.round((clock - self.raw.timeline.first) * rate).astype(np.int64)
        return (clock - shift).view("datetime64[ns]")

    def to_clock(self, time: np.datetime64) -> int:
        shift, rate = self._clock_error
        elapsed = int(time.astype("datetime64[ns]").astype(np.int64)) + shift
        elapsed -= self.raw.timeline.first
        return self.raw.timeline.first + elapsed + round(elapsed * rate / (1 - rate))

    def rows_between(self, start: np.datetime64 | None, end: np.datetime64 | None) -> slice:
        """The samples from `start` to `end`, both included."""
        first = 0 if start is None else self.raw.rows_before(self.to_clock(start))
        stop = self.samples if end is None else self.raw.rows_before(self.to_clock(end) + 1)
        return slice(first, max(first, stop))

    def rows_of(self, transect: Transect) -> slice:
        return slice(self.raw.rows_before(transect.first), self.raw.rows_before(transect.last + 1))

    def span_of(self, transect: Transect) -> tuple[np.datetime64, np.datetime64]:
        """The times of its first and last samples."""
        first, last = self.to_utc(np.array([transect.first, transect.last]))
        return first, last

    def blocks_of(self, rows: slice) -> list[slice]:
        """Cut rows into pieces that are worked on one at a time."""
        step = 1 << max(6, (_VALUES_PER_BLOCK // (self.cells + 1)).bit_length() - 1)
        edges = [rows.start, *range((rows.start // step + 1) * step, rows.stop, step), rows.stop]
        return [slice(a, b) for a, b in itertools.pairwise(edges) if b > a]

    def inputs(self) -> dict[str, Any]:
        """All that the clean data depend on, fit for JSON."""
        return {
            "sources": [dataclasses.asdict(source) for source in self.sources],
            "format": self.format,
            "stamp_to_middle": self.instrument.stamp_to_middle,
            "setup": self.setup.as_dict(),
            "recipe": self.recipe.as_dict(),
            "links": {role: other.inputs() for role, other in self.links.items()},
        }

    @property
    def _clock_error(self) -> tuple[int, float]:
        """Nanoseconds by which the first sample's stamp is ahead of its middle in UTC, and the
        share of elapsed time that is drift."""
        setup, timeline = self.setup, self.raw.timeline
        hours = 0.0
        if setup.utc_offset is not None:
            hours = setup.utc_offset - (self.instrument.utc_offset_applied or 0.0)
        rate = setup.clock_drift * 1e9 / max(1, timeline.last - timeline.first)
        seconds = hours * 3600 + setup.clock_offset - self.instrument.stamp_to_middle
        return round(seconds * 1e6) * 1000, rate


def cell_places(deployment: Deployment, measure: str) -> np.ndarray:
    """Where each cell lies by one of `Selection.cells_by`."""
    levels = deployment.levels
    if measure == "cell":
        return np.arange(1.0, deployment.cells + 1)
    if measure in levels:
        return levels[measure]
    water = deployment.usual_water_depth
    if water is None or measure == "range" or not levels.keys() & {"height", "depth"}:
        raise TidewrightError(
            f"The cells of {deployment.name} cannot be chosen by {measure}. Give its mount_height "
            "or draft, and its water_depth if it does not measure that."
        )
    height = levels["height"] if "height" in levels else water - levels["depth"]
    return {"height": height, "depth": water - height, "share": height / water}[measure]
