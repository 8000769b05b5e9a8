"""Time series and profiles that follow the CF conventions, or come near to them."""

import contextlib
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from ...core.errors import NeedsAnswer, TidewrightError
from ...core.findings import CURRENTS, unreliable
from ...core.progress import no_progress
from ...core.schema import Instrument, make_block
from ...science.frames.rotation import components
from ..base import Reading
from ..conventions import (
    ATMOSPHERE_DBAR,
    FASTEST_CURRENT,
    MOVING_DEGREES,
    RANGE_FROM,
    is_below_sensor,
    is_placeholder,
    magnetic_north,
    taken_over_ground,
)
from ..table.units import QUANTITIES, Unit
from . import ragged, roles, velocities
from .accounting import enter_the_rest
from .carried import carried_findings
from .file import File, Variable, row_blocks
from .flags import Flags
from .levels import find_levels, model_output, point_level, refuse_many_cells
from .options import NetcdfOptions

# Less than any absolute pressure at the Earth's surface near the sea, in dbar.
_LEAST_ABSOLUTE = 8.0
_IMPOSSIBLE_SPEED = 30.0
_NO_CELLS = "no cells"


def blocks(file: File, options: NetcdfOptions, reading: Reading) -> Iterator[xr.Dataset]:
    file = ragged.gridded(file, options, reading)
    record = _Record(file, options, reading)
    for rows in row_blocks(record.clock.samples, record.cells, reading.progress):
        yield record.block(rows)
    record.finish()
    reading.carried += carried_findings(file)


class _Record:
    """Works out what a file holds, then reads it by blocks."""

    def __init__(self, file: File, options: NetcdfOptions, reading: Reading) -> None:
        self.file, self.options, self.notes = file, options, reading.notes
        self.account = reading.account
        self.flags = Flags(file, use=options.use_flags is not False)
        self.sources: dict[str, tuple[Variable, Unit]] = {}
        self.speeds = self.fast = 0
        self.currents = self._find_currents()
        is_gauge = options.sea_level or any(
            roles.could_be(v, "sea_level") for v in file.variables.values()
        )
        if not self.currents and (not is_gauge or options.east or options.speed):
            velocities.ask_about_unclaimed(file, options)
        self.clock = roles.find_clock(file, options, self.currents, self.notes)
        self.dims = (self.clock.dim, self._cell_dim())
        self.cells = self.currents[0].sizes.get(self.dims[1], 1) if self.currents else 1
        self.levels = None
        if self.dims[1] != _NO_CELLS:
            refuse_many_cells(file, self.cells)
            self.levels = find_levels(file, self.dims, options, self.cells)
        self.height = None
        if self.currents and not self.levels:
            with self._unless_faulty("depth"):
                self.height = self._find_point_level()
        self._find_sensors()
        self._judge_depth()
        self.instrument = self._instrument()

    def block(self, rows: slice) -> xr.Dataset:
        time = self.clock.read(rows)
        found: dict[str, Any] = {}
        for role in self.sources.keys() - {"east", "north", "up", "speed", "direction"}:
            values = np.array(np.broadcast_to(self._read(role, self.dims[:1], rows), len(time)))
            self.flags.apply(values, self.sources[role][:1], self.dims[:1], rows)
            values[(values < QUANTITIES[role].low) | (values > QUANTITIES[role].high)] = np.nan
            found[role] = values
        if found.keys() >= {"latitude", "longitude"}:
            nowhere = is_placeholder(found["latitude"], found["longitude"])
            found["latitude"][nowhere] = found["longitude"][nowhere] = np.nan
        if "longitude" in found:
            found["longitude"][found["longitude"] > 180] -= 360
        if self.currents:
            velocity = self._velocity(rows)
            found["velocity"] = velocity[:, self.levels.order] if self.levels else velocity
            found["range"] = self.levels.read(rows) if self.levels else self.height
        known = time[~np.isnat(time)]
        if not self.levels and len(np.unique(known)) < 0.6 * len(known) - 1:
            raise TidewrightError(
                f"The times in {self.file.name} repeat, as if it listed several depths or places "
                "one after another. Save it with a dimension for depth, or as a CSV table."
            )
        return make_block(self.instrument, time, **found)

    def finish(self) -> None:
        self.flags.note(self.notes)
        if self.fast > 0.1 * self.speeds:
            self.notes.add(
                unreliable(
                    "speeds_implausible",
                    f"Many speeds are above {FASTEST_CURRENT:g} m/s, which is implausible.",
                    affects=CURRENTS,
                ).advising("Check velocity_unit.")
            )

    def _read(self, role: str, dims: tuple[str, ...], rows: slice) -> np.ndarray:
        variable, unit = self.sources[role]
        values = variable.read(dims, rows)
        is_position = role in ("latitude", "longitude")
        return roles.in_unit(values.astype(np.float64) if is_position else values, unit)

    def _velocity(self, rows: slice) -> np.ndarray:
        if "east" in self.sources:
            east, north = (self._read(role, self.dims, rows) for role in ("east", "north"))
        else:
            speed, direction = (self._read(r, self.dims, rows) for r in ("speed", "direction"))
            speed[(speed < 0) | (np.abs(direction) > 720)] = np.nan
            # Slack water has no direction.
            east, north = components(speed, np.where(speed == 0, 0, direction + self._turn))
        up = np.full_like(east, np.nan)
        if "up" in self.sources:
            up = self._read("up", self.dims, rows)
            self.flags.apply(up, self.sources["up"][:1], self.dims, rows)
            up[np.abs(up) > _IMPOSSIBLE_SPEED] = np.nan
        velocity = np.stack([east, north, up], axis=-1)
        self.flags.apply(velocity, self.currents, self.dims, rows)
        speed = np.hypot(velocity[..., 0], velocity[..., 1])
        self.speeds += int(np.isfinite(speed).sum())
        self.fast += int((speed > FASTEST_CURRENT).sum())
        text = f"{{}} speeds above {_IMPOSSIBLE_SPEED:g} m/s were taken for fill values, and read "
        self.notes.count("fill_values", text + "as missing.", speed > _IMPOSSIBLE_SPEED)
        velocity[speed > _IMPOSSIBLE_SPEED] = np.nan
        return velocity

    def _take(self, role: str, variable: Variable) -> None:
        if unit := roles.unit_of(variable, role, self.options):
            self.sources[role] = (variable, unit)
        else:
            self.notes.info(
                "variable_not_read",
                f"'{variable.name}' was left out: its unit, '{variable.text('units')[:40]}', is "
                f"not one of {role.replace('_', ' ')}.",
            )

    @contextlib.contextmanager
    def _unless_faulty(self, role: str) -> Iterator[None]:
        """Beside currents, no other variable that a key does not name may hold up the import."""
        try:
            yield
        except NeedsAnswer as error:
            if not self.sources.keys() & {"east", "speed"} or getattr(self.options, role, None):
                raise
            text = f"{error.question} It was left out; to read it, set {error.key}."
            self.notes.info("variable_not_read", text)

    def _find_currents(self) -> list[Variable]:
        """The two variables that give the horizontal current, if there are any."""
        file, options = self.file, self.options
        if not (found := velocities.find_currents(file, options)):
            return []
        pair, (first, second) = tuple(found), found.values()
        self._take(pair[0], first)
        self._take(pair[1], second)
        alike = [item for item in file.variables.values() if item.dims == first.dims]
        with self._unless_faulty("up"):
            if (up := roles.find(file, "up", options, alike)) and up.dims == first.dims:
                self._take("up", up)
        self._turn = (
            roles.direction_turn(second, options, self.notes) if pair[1] == "direction" else 0.0
        )
        if not all(item.text("standard_name") for item in (first, second)):
            self.notes.info(
                "roles_assumed",
                f"'{first.name}' and '{second.name}' were read as the current's {pair[0]} and "
                f"{pair[1]}. If that is wrong, set {pair[0]} and {pair[1]}.",
            )
        if re.search(r"magnetic", " ".join(map(second.text, ("long_name", "units"))), re.I):
            self.notes.add(magnetic_north(f"'{second.name}'"))
        return [first, second]

    def _cell_dim(self) -> str:
        others = self.currents[0].dims - {self.clock.dim} if self.currents else set()
        for role in ("latitude", "longitude"):
            position = roles.find(self.file, role, self.options, self.file.variables.values())
            places = position.dims - {self.clock.dim} if position else set()
            if len(others) > 1 or (places & others if self.currents else places):
                raise model_output(self.file)
        return others.pop() if others else _NO_CELLS

    def _find_point_level(self) -> np.ndarray | None:
        """A point meter's height. Its depth is kept as a sensor's."""
        kind, variable = point_level(self.file, self.currents[0]) or ("", None)
        if variable is None or not variable.text("units"):
            return None
        unit = roles.unit_of(variable, "depth", self.options) or Unit("m")
        first = roles.in_unit(variable.read(self.dims[:1], slice(0, 256)), unit)
        if kind == "depth":
            sign = 1 if (first > 0).any() else -1
            self.sources["sensor_depth"] = (variable, unit._replace(scale=sign * unit.scale))
        if kind == "height" and not variable.dims and first[0] >= 0:
            self.account.use("Height variable", [variable.name], unit.name)
            return first
        return None

    def _judge_depth(self) -> None:
        """A depth far below what the pressure gives is the water's."""
        pressure = next((r for r in ("pressure", "absolute_pressure") if r in self.sources), None)
        if pressure and "sensor_depth" in self.sources:
            depth, sensor = self._extremes("sensor_depth")[1], self._extremes(pressure)[1]
            if is_below_sensor(depth, sensor - ATMOSPHERE_DBAR * (pressure != "pressure")):
                name = self.sources.pop("sensor_depth")[0].name
                self.account.left_out[name] = "the depth of the water"
                self.notes.info(
                    "depth_assumed",
                    f"'{name}' is deeper than the pressure allows, so was taken for the water's "
                    "depth and left out.",
                )

    def _find_sensors(self) -> None:
        along = {self.clock.dim} if self.clock.samples > 1 else set()
        for role in roles.SENSOR_ROLES:
            constant_too = role in ("latitude", "longitude")
            among = [
                item
                for item in self.file.variables.values()
                if item.dims == along or (constant_too and not item.dims)
            ]
            with self._unless_faulty(role):
                variable = roles.find(self.file, role, self.options, among)
                if variable and variable not in among:
                    raise TidewrightError(
                        f"'{variable.name}' in {self.file.name} is not one series in time, so it "
                        f"cannot be {role}."
                    )
                if variable:
                    self._take(role, variable)
        if "pressure" in self.sources:
            self.sources.pop("absolute_pressure", None)
        elif "absolute_pressure" in self.sources:
            self._judge_pressure()

    def _judge_pressure(self) -> None:
        """CF's sea_water_pressure includes the air's, but many files use it for sea pressure."""
        name = self.sources["absolute_pressure"][0].name
        if self._extremes("absolute_pressure")[0] < _LEAST_ABSOLUTE:
            self.sources["pressure"] = self.sources.pop("absolute_pressure")
            text = f"'{name}' falls below one atmosphere, so was read as sea pressure."
            self.notes.info("pressure_kind_assumed", text)
        else:
            self.notes.info(
                "pressure_kind_assumed",
                f"'{name}' was read as absolute pressure. If it is zero in air, set "
                "pressure_offset=-10.1325.",
                ("level",),
            )

    def _extremes(self, role: str) -> tuple[float, float]:
        low = high = np.nan
        for rows in row_blocks(self.clock.samples, 1, no_progress):
            values = self._read(role, self.dims[:1], rows)
            if role in ("latitude", "longitude"):
                place = (self._read(r, self.dims[:1], rows) for r in ("latitude", "longitude"))
                values = np.where(is_placeholder(*place), np.nan, values)
            values = values[(values >= QUANTITIES[role].low) & (values <= QUANTITIES[role].high)]
            low, high = np.fmin.reduce(values, initial=low), np.fmax.reduce(values, initial=high)
        return float(low), float(high)

    def _site(self) -> dict[str, Any]:
        """Where a fixed instrument was. Only a position that moves stays a series."""
        names = {"latitude": "lat", "longitude": "lon"}
        spans: list[tuple[float, ...]]
        if self.sources.keys() >= names.keys():
            spans = [self._extremes(role) for role in names]
        else:
            spans = [
                tuple(_number(self.file, f"geospatial_{short}_{end}", n) for end in ("min", "max"))
                for n, short in names.items()
            ]
        moves = max(high - low for low, high in spans) >= MOVING_DEGREES
        if moves and self.sources.keys() >= names.keys():
            if self.currents:
                self.notes.add(taken_over_ground(self.file.name))
            return {"motion_removed": bool(self.currents)}
        given = {role: self.sources.pop(role)[0].name for role in names if role in self.sources}
        latitude, longitude = ((low + high) / 2 for low, high in spans)
        if moves or is_placeholder(latitude, longitude):
            self.account.left_out |= dict.fromkeys(given.values(), "no whole position")
            return {}
        for role, name in given.items():
            self.account.use(f"{role.capitalize()} variable", [name])
        return {"latitude": latitude, "longitude": longitude - 360 * (longitude > 180)}

    def _account(self) -> dict[str, str]:
        account = self.account
        account.use("Time variable", [self.clock.variable.name])
        for role, (variable, unit) in self.sources.items():
            account.use(
                f"{role.replace('_', ' ').capitalize()} variable", [variable.name], unit.name
            )
        if self.levels and (name := self.levels.variable.name):
            account.use(f"{self.levels.kind.capitalize()} variable", [name], self.levels.unit.name)
        flags = [name for item, _ in self.sources.values() for name in self.flags.of(item)]
        account.read_as_named += dict.fromkeys(flags if self.flags.use else ())
        pair = {role: item for role, (item, _) in self.sources.items() if item in self.currents}
        enter_the_rest(self.file, account, self.notes, pair, self.options)
        return account.details()

    def _instrument(self) -> Instrument:
        file, facts = self.file, self._site()
        if not self.sources:
            raise TidewrightError(
                f"{file.name} has no currents, sea level or other series that Tidewright knows. "
                f"Set east and north, or sea_level, to some of its variables: {roles.listed(file)}."
            )
        details = self._account()
        for key in ("title", "institution", "source", "simulated"):
            details |= {key.capitalize(): text[:2000]} if (text := file.text(key)) else {}
        facts |= {"details": details, "utc_offset_applied": self.clock.utc_offset}
        # The IMOS convention, for times that mark the start of each average.
        to_middle = self.clock.variable.number("seconds_to_middle_of_measurement") or 0.0
        facts["stamp_to_middle"] = to_middle if 0 < to_middle <= 86_400 else 0.0
        facts["declination_applied"] = file.number("declination_applied") or 0.0
        if self.levels:
            range_from = RANGE_FROM[self.levels.kind]
            return Instrument("netCDF currents", "profiler", range_from=range_from, **facts)
        if self.currents:
            facts |= {} if self.height is None else {"range_from": "seabed"}
            return Instrument("netCDF currents", "point", **facts)
        if self.sources.keys() <= {"latitude", "longitude", "heading"}:
            return Instrument("netCDF positions", "gps", **facts)
        what = "sea level" if "sea_level" in self.sources else "sensor readings"
        return Instrument(f"netCDF {what}", "logger", **facts)


def _number(file: File, *keys: str) -> float:
    return next((value for key in keys if (value := file.number(key)) is not None), np.nan)
