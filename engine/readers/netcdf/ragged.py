"""Ragged arrays, which list every observation along one dimension, laid out by time and cell.

CF (section 9.3) ties an observation to its station or profile in two ways: an index variable
with `instance_dimension`, or a count variable with `sample_dimension`. A file may use both. A
plain list of times and depths, with neither, is read in the same way.
"""

import dataclasses
import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from ...core.errors import TidewrightError
from ..base import Reading
from ..conventions import RANGE_FROM
from ..levels import in_cells
from ..notes import Notes
from . import roles, velocities
from .file import File, Variable
from .levels import SORTED_CELLS, refuse_many_cells, vertical
from .options import NetcdfOptions
from .stations import Observed, of_one_site
from .times import Clock, counts_time

MAX_OBSERVATIONS = 20_000_000
_TIME_DIM = "times in order"
_POSITION = ("latitude", "longitude")
_PACKING = {"scale_factor", "add_offset", "_FillValue", "missing_value", "_Unsigned"}
_PACKING |= {"valid_range", "valid_min", "valid_max"}


def gridded(file: File, options: NetcdfOptions, reading: Reading) -> File:
    """One site's observations as a time series or a profile. Any other file is left as it is."""
    links = [
        item
        for item in file.variables.values()
        if len(item.sizes) == 1 and item.attrs.keys() & {"instance_dimension", "sample_dimension"}
    ]
    currents = list(velocities.find_currents(file, options).values())
    if currents and len(currents[0].dims) != 1:
        return file
    dims = [dim for item in links for dim in _ends(file, item)[:1]]
    outer = {_ends(file, item)[1] for item in links}
    dim = min(currents[0].dims) if currents else next((d for d in dims if d not in outer), None)
    if dim is None:
        return file
    if (
        not currents
        and not options.sea_level
        and velocities.suspects(file, file.variables.values())
    ):
        velocities.ask_about_unclaimed(file, options)
    listed = _Observations(file, dim, links, options)
    if listed.clock is None or not (listed.links or listed.is_list_of_levels()):
        return file
    return listed.laid_out(reading)


def _ends(file: File, link: Variable) -> tuple[str, str]:
    """The dimension of the members, and that of what they belong to."""
    known = {dim for item in file.variables.values() for dim in item.sizes}
    name = link.text("instance_dimension") or link.text("sample_dimension")
    other = link.group + name if link.group + name in known else name
    own = next(iter(link.sizes))
    return (own, other) if "instance_dimension" in link.attrs else (other, own)


class _Observations:
    def __init__(self, file: File, dim: str, links: list[Variable], options: NetcdfOptions) -> None:
        self.file, self.dim, self.options = file, dim, options
        self.sizes = {d: n for item in file.variables.values() for d, n in item.sizes.items()}
        self.links: list[Variable] = []
        self.owners: dict[str, np.ndarray] = {}
        """For each outer dimension, the place in it of each observation; -1 for none."""
        self.station_dim = inner = dim
        while link := next((v for v in links if _ends(file, v)[0] == inner), None):
            self._refuse_too_many()
            links = [other for other in links if other is not link]
            owner = self._owners(link)
            if inner != dim:
                owner = np.r_[owner, -1][self.owners[inner]]
            self.station_dim = inner = _ends(file, link)[1]
            self.owners[inner] = owner
            self.links.append(link)
        reach = {dim, *self.owners}
        self.variables = [
            v for v in file.variables.values() if len(v.dims) == 1 and v.dims <= reach
        ]
        clocks = [item for item in self.variables if counts_time(item)]
        if options.time:
            clocks = [roles.named(file, "time", options.time)]
        self.clock = min(clocks, key=self._time_rank, default=None)
        given = next((name for key in RANGE_FROM if (name := getattr(options, key))), None)
        own = [item for item in self.variables if item.dims == {dim}]
        self.level = file.variables.get(given or "") or vertical(own, options)
        self.level = self.level or vertical(self.variables, options)

    @property
    def _has_stations(self) -> bool:
        """As against profiles alone, each with its own time and place."""
        return bool(self.links and self.clock and self.clock.dims != {self.station_dim})

    def is_list_of_levels(self) -> bool:
        if self.clock is None or self.level is None:
            return False
        counts = self.clock.stored((self.dim,), slice(0, 1_000_000))
        return len(np.unique(counts)) < 0.6 * len(counts) - 1

    def laid_out(self, reading: Reading) -> File:
        assert self.clock is not None
        self._refuse_too_many()
        time = self._times(self.clock, reading)
        kept = ~np.isnat(time)
        for owner in self.owners.values():
            kept &= owner >= 0
        text = "{} observations have no time or belong to no station, and were left out."
        reading.notes.count("samples_undated", text, ~kept, ("time",))
        if not kept.any():
            raise reading.holds_no("observation with a time")
        kept &= self._of_one_site(time, kept, reading.notes)
        rows, sample, cell = self._placed(time, kept, reading.notes)
        reading.account.read_as_named += [link.name for link in self.links]
        return self._as_file(time[rows], rows, sample, cell)

    def _refuse_too_many(self) -> None:
        if self.sizes[self.dim] > MAX_OBSERVATIONS:
            raise TidewrightError(
                f"{self.file.name} lists {self.sizes[self.dim]:,} observations, and the limit for "
                f"a ragged array is {MAX_OBSERVATIONS:,}. Import each instrument's own file."
            )

    def _owners(self, link: Variable) -> np.ndarray:
        inner, outer = _ends(self.file, link)
        values = np.nan_to_num(link.read(tuple(link.sizes)), nan=-1).astype(np.int64)
        members = self.sizes[inner]
        if "instance_dimension" in link.attrs:
            if values.max(initial=0) < self.sizes.get(outer, MAX_OBSERVATIONS):
                return np.maximum(values, -1)
        elif (counts := np.maximum(values, 0)).sum(dtype=float) <= members:
            owner = np.repeat(np.arange(len(counts)), counts)
            return np.r_[owner, np.full(members - len(owner), -1)]
        raise TidewrightError(
            f"'{link.name}' in {self.file.name} points past the end of its dimension, so its "
            "observations cannot be matched with their stations. Download the file again."
        )

    def _time_rank(self, item: Variable) -> tuple[int, bool]:
        reach = [self.dim, *self.owners]
        is_named = item.own_name.lower() == "time" or item.text("standard_name") == "time"
        return min((reach.index(d) for d in item.dims if d in reach), default=0), not is_named

    def _each(self, item: Variable, values: np.ndarray | None = None) -> np.ndarray:
        """A variable's value for each observation."""
        dim = next(iter(item.dims), self.dim)
        values = item.read((dim,)) if values is None else values
        if dim == self.dim:
            return np.broadcast_to(values, self.sizes[dim])
        return values[np.maximum(self.owners[dim], 0)]

    def _times(self, variable: Variable, reading: Reading) -> np.ndarray:
        clock = Clock(self.file, variable, min(variable.dims), reading.notes)
        time = self._each(variable, clock.read(slice(None)))
        # IMOS gives, for each instrument, the time from its stamps to the middle of its averages.
        middle = self.file.variables.get("SECONDS_TO_MIDDLE")
        if middle and (middle in self.variables or not middle.dims):
            seconds = np.nan_to_num(self._each(middle))
            seconds = np.where((seconds > 0) & (seconds <= 86_400), seconds, 0)
            reading.account.read_as_named.append(middle.name)
            time = time + (seconds * 1000).astype("m8[ms]")
        return time

    def _of_one_site(self, time: np.ndarray, kept: np.ndarray, notes: Notes) -> np.ndarray:
        if not self._has_stations:
            return kept
        place = (roles.find(self.file, role, self.options, self.variables) for role in _POSITION)
        unknown = np.broadcast_to(np.nan, time.shape)
        values = [self._each(item) if item else unknown for item in (*place, self.level)]
        observed = Observed(self.file.name, self.owners[self.station_dim], time, *values)
        return of_one_site(observed, kept, self.options.station, notes)

    def _placed(
        self, time: np.ndarray, kept: np.ndarray, notes: Notes
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The observations to use, in order, with the sample and the cell of each."""
        rows = np.flatnonzero(kept)
        sample = np.unique(time[rows], return_inverse=True)[1]
        if self.level is None or len(rows) < 1.2 * (sample.max() + 1):
            return rows, np.arange(len(rows)), np.zeros(len(rows), int)
        levels = self._each(self.level)[rows]
        text = "{} observations have no level, and were left out."
        notes.count("level_missing", text, np.isnan(levels), ("speed", "direction"))
        if np.isnan(levels).all():
            raise TidewrightError(
                f"Every level in '{self.level.name}' of {self.file.name} is missing."
            )
        # Depths that are written as negative heights grow the other way.
        levels = -levels if np.nanmedian(levels) < 0 else levels
        order = np.lexsort((levels, sample))
        order = order[np.isfinite(levels[order])]
        repeats = np.r_[False, (np.diff(sample[order]) == 0) & (np.diff(levels[order]) == 0)]
        text = "{} observations repeat a time and level, and were left out."
        notes.count("samples_repeat", text, repeats, ("speed", "direction"))
        order = order[~repeats]
        sample = np.unique(sample[order], return_inverse=True)[1]
        return rows[order], sample, in_cells(sample, levels[order])[0]

    def _as_file(
        self, time: np.ndarray, rows: np.ndarray, sample: np.ndarray, cell: np.ndarray
    ) -> File:
        assert self.clock is not None
        samples, cells = int(sample.max()) + 1, int(cell.max()) + 1
        refuse_many_cells(self.file, cells)
        if samples * cells > 2 * MAX_OBSERVATIONS:
            raise TidewrightError(
                f"{self.file.name} has {cells:,} levels at {samples:,} times, which is past the "
                "limit for a ragged array. Set station to read one instrument."
            )
        first = np.unique(sample, return_index=True)[1]

        first_of_cell = np.unique(cell, return_index=True)[1]
        series, profile = {_TIME_DIM: samples}, {SORTED_CELLS: cells}

        def by_cell(item: Variable) -> np.ndarray:
            values = self._each(item)[rows]
            grid = np.full((samples, cells), np.nan, values.dtype)
            grid[sample, cell] = values
            return grid

        def with_fewer_dims(item: Variable) -> tuple[dict[str, int], np.ndarray] | None:
            """A site has one position, a sensor one value for each time, and a cell one level."""
            values = self._each(item)[rows]
            if self._has_stations and item.dims == {self.station_dim} and _is_position(item):
                return {}, _site(values)
            is_of_profile = item is not self.level and item.dims != {self.dim}
            if is_of_profile or np.array_equal(values[first][sample], values, equal_nan=True):
                return series, values[first]
            if np.array_equal(values[first_of_cell][cell], values, equal_nan=True):
                return profile, values[first_of_cell]
            return None

        variables = dict(self.file.variables)
        for item in self.variables:
            attrs = {key: value for key, value in item.attrs.items() if key not in _PACKING}
            store: dict[str, Any]
            if item is self.clock:
                attrs |= {"units": "nanoseconds since 1970-01-01", "calendar": "standard"}
                sizes, store = series, {item.name: time[first].view(np.int64)}
            elif (self._is_sensor(item) or item is self.level) and (few := with_fewer_dims(item)):
                sizes, store = few[0], {item.name: few[1]}
            elif item.dims == {self.dim} or item is self.level:
                sizes, store = series | profile, _Lazy(functools.partial(by_cell, item))
            else:
                continue
            variables[item.name] = Variable(item.name, attrs, sizes, self.file.name, store)
        return dataclasses.replace(self.file, variables=variables)

    @staticmethod
    def _is_sensor(item: Variable) -> bool:
        return any(roles.could_be(item, role) for role in roles.SENSOR_ROLES)


def _is_position(item: Variable) -> bool:
    return any(roles.could_be(item, role) for role in _POSITION)


def _site(degrees: np.ndarray) -> np.ndarray:
    """The middle one of the stations' latitudes or longitudes, without any placeholder."""
    places = np.unique(degrees)
    places = places[(np.abs(places) <= 360) & ((places != 0) | (len(places) == 1))]
    return np.array(np.median(places) if len(places) else np.nan)


class _Lazy(dict[str, Any]):
    """A store of one array, which is made only if it is read."""

    def __init__(self, make: Callable[[], np.ndarray]) -> None:
        super().__init__()
        self._make = make

    def __missing__(self, name: str) -> np.ndarray:
        return self.setdefault(name, self._make())
