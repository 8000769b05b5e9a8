"""Columns from the arrays of a MAT file. Profiles are laid out as a long table."""

import dataclasses
import re
from collections import Counter
from pathlib import Path

import numpy as np

from ...core.errors import NeedsAnswer, TidewrightError
from ...core.progress import Progress
from . import grid
from .grid import UNLABELLED_CELL, Table
from .headings import CURRENT_ROLES, TIME_PARTS, VAGUE, read_heading
from .mat_file import arrays, contents, is_mat
from .options import COLUMN_KEYS, TableOptions
from .velocity_signs import is_unexplained, named_like_velocity

__all__ = ["arrays", "is_mat", "load"]

_WIDEST_MATRIX = 64
# East, north, up, and one or two of error; or five beams.
_MOST_COMPONENTS = 5
_LEVEL_ROLES = ("depth", "height", "range", "level", "bin")
_ORDINALS = ("first", "second", "third")

Variables = dict[str, np.ndarray]


@dataclasses.dataclass
class _Contents:
    variables: Variables = dataclasses.field(default_factory=dict)
    units: dict[str, str] = dataclasses.field(default_factory=dict)
    """From text variables such as `u_units`."""
    texts: dict[str, str] = dataclasses.field(default_factory=dict)
    unread: dict[str, str] = dataclasses.field(default_factory=dict)


def load(path: Path, options: TableOptions, progress: Progress, sample: bool) -> Table:
    """The arrays that share the length of the times, however much of them is wanted."""
    found = _by_short_names(path)
    progress(0.5)
    if not found.variables:
        raise TidewrightError(
            f"{path.name} holds no numeric arrays. MATLAB tables and datetimes cannot be read: "
            "save plain arrays, with times from datenum."
        )
    table = Table(path.name, [], [], np.empty(0, int), place="sample", unread=found.unread)
    table.titles = [f"units: {found.units['']}"] if "" in found.units else []
    table.shapes = {name: values.shape for name, values in found.variables.items()}
    table.constants = {n: v.item() for n, v in found.variables.items() if not v.ndim} | found.texts
    arranged = _Arranged(found, path.name, options, sample)
    count, cells = arranged.count, arranged.cells
    shown = min(count, grid.HEAD_ROWS) if sample else count
    table.lines = np.repeat(np.arange(1, shown + 1), cells)
    for name, values in arranged.columns().items():
        table.add(name, np.broadcast_to(values, (count, cells))[:shown].ravel())
        if values.shape == (count, cells) and cells > 1:
            table.per_cell.add(name)
    table.unread_velocity = [
        name
        for name in table.unread
        if name not in table.constants and named_like_velocity(name)
        if name not in (options.ignore or "").split(",")
    ]
    return table


class _Arranged:
    """Finds which dimension of each array is time, which is the cell and which the component."""

    def __init__(self, found: _Contents, file: str, options: TableOptions, sample: bool) -> None:
        self.file, self.options, self.sample = file, options, sample
        self.units, self.unread = dict(found.units), found.unread
        keys = [getattr(options, key) for key in COLUMN_KEYS.values()]
        self.named = {name.strip() for key in keys if key for name in key.split(",")}
        variables = dict(found.variables)
        self.time = time = self._time_name(variables)
        if time and variables[time].ndim == 2 and variables[time].shape[1] == len(TIME_PARTS):
            variables |= dict(zip(TIME_PARTS, variables.pop(time).T, strict=True))
            self.time = time = "year"
        longest = max(max(values.shape, default=1) for values in variables.values())
        self.count = max(variables[time].shape, default=1) if time else longest
        self.variables: Variables = {}
        self.components: set[str] = set()
        for name, values in variables.items():
            if values.ndim == 3 and self.count in values.shape:
                self._split(name, values, variables)
            else:
                self.variables[name] = self._time_first(name, values)
        self.cells = self._cell_count()

    def columns(self) -> Variables:
        """Each can be broadcast to (time, cell). What gives none is entered as unread."""
        found = {name: self._columns(name, values) for name, values in self.variables.items()}
        rows = self.count * self.cells
        # Repeated for every cell, arrays that nobody wants could pass the limit for a table.
        spare = [n for n in found if not (read_heading(n).role or self._may_be_wanted(n))]
        width = 1 + sum(map(len, found.values()))
        while spare and (rows * width > grid.MAX_VALUES or width > grid.MAX_COLUMNS):
            width -= len(found.pop(name := spare.pop()))
            self.unread[name] = "not recognised"
        columns: Variables = {}
        for name, parts in found.items():
            unit = f" ({self.units[name]})" if name in self.units else ""
            columns |= {part + unit: values for part, values in parts.items()}
            if not parts:
                self.unread[name] = self._why_unread(self.variables[name])
        grid.refuse_too_many(self.file, rows, len(columns))
        labelled = any(
            read_heading(name).role == "bin" and values.shape[-1:] == (self.cells,)
            for name, values in columns.items()
        )
        if self.cells > 1 and not labelled:
            for name in [name for name in columns if name.lower() in ("bin", "bins", "cell")]:
                del columns[name]
                self.unread[name] = "the same for every cell"
            columns[UNLABELLED_CELL] = np.arange(1.0, self.cells + 1)
        return columns

    def _time_name(self, variables: Variables) -> str | None:
        if self.options.time in variables:
            return self.options.time
        lengths = {n for name, v in variables.items() if self._may_be_wanted(name) for n in v.shape}

        def doubt(name: str) -> tuple[bool, bool, int, bool]:
            values = variables[name]
            is_theirs = max(values.shape, default=1) in lengths
            steps = np.diff(values) if values.ndim == 1 and values.dtype.kind == "f" else 0
            return values.size < 2, not is_theirs, read_heading(name).doubt, bool(np.any(steps < 0))

        names = [name for name in variables if read_heading(name).role in ("time", "date")]
        return min(names, key=doubt, default=None)

    def _may_be_wanted(self, name: str) -> bool:
        is_named = name in self.named or self._is_named_by_column(name)
        return is_named or named_like_velocity(name) or read_heading(name).role in CURRENT_ROLES

    def _is_named_by_column(self, name: str) -> bool:
        return any(re.fullmatch(rf"{re.escape(name)}_[\d*]+", key) for key in self.named)

    def _time_first(self, name: str, values: np.ndarray) -> np.ndarray:
        if values.shape != (self.count, self.count):
            return values.T if values.ndim == 2 and values.shape[1] == self.count else values
        if self.options.time_along is None and not self.sample and self._may_be_wanted(name):
            raise NeedsAnswer(
                f"In {self.file}, '{name}' has as many rows as columns.",
                "time_along",
                {"rows": "each row is one time", "columns": "each column is one time"},
            )
        return values.T if self.options.time_along == "columns" else values

    def _split(self, name: str, values: np.ndarray, variables: Variables) -> None:
        """One matrix of time by cell for each component: name_1, name_2 and so on."""
        shape = values.shape
        axes = [
            axis
            for axis, size in enumerate(shape)
            if size <= _MOST_COMPONENTS and self.count in shape[:axis] + shape[axis + 1 :]
        ]
        if (given := self.options.component_axis) and self._may_be_wanted(name):
            axis = int(given) - 1
            fits = shape[axis] <= _WIDEST_MATRIX and self.count in shape[:axis] + shape[axis + 1 :]
            axes = [axis] * fits
        cells = {v.size for n, v in variables.items() if read_heading(n).role in _LEVEL_ROLES}
        axes = [axis for axis in axes if shape[axis] not in cells] or axes
        if len(axes) > 1 and not self.sample and self._may_be_wanted(name):
            raise NeedsAnswer(
                f"In {self.file}, '{name}' is {_shape_text(shape)}. Where are its components?",
                "component_axis",
                {str(axis + 1): f"along the {_ORDINALS[axis]} dimension" for axis in axes},
            )
        if not axes:
            self.unread[name] = f"it is {_shape_text(shape)}, with no short side for components"
            return
        for number, matrix in enumerate(np.moveaxis(values, axes[0], 0), 1):
            part = f"{name}_{number}"
            self.variables[part] = self._time_first(part, matrix)
            self.components.add(part)
            self.units |= {part: self.units[name]} if name in self.units else {}

    def _cell_count(self) -> int:
        """The width of the currents, or failing those of the matrices that might be."""
        widths = {
            n: v.shape[1] for n, v in self.variables.items() if v.ndim == 2 and len(v) == self.count
        }
        given = {getattr(self.options, role) for role in CURRENT_ROLES} - {None}
        known = [n for n in widths if _is_current(n) or self.variables[n].dtype.kind == "c"]
        # A lone matrix called 'velocity' holds components, not cells.
        unknown = [n for n in widths if is_unexplained(n) or self._may_be_wanted(n)]
        unknown = [n for n in unknown if n in self.components or not self._is_named_by_column(n)]
        pairs = Counter(widths[name] for name in unknown)
        unknown = [name for name in unknown if pairs[widths[name]] > 1]
        series = [n for n, v in self.variables.items() if v.shape == (self.count,)]
        if given and given <= set(series):
            return 1
        if sum(map(_is_current, series)) > 1 and not any(map(named_like_velocity, unknown)):
            unknown = []
        chosen = [name for name in widths if name in given] or known or unknown
        return Counter(widths[name] for name in chosen).most_common(1)[0][0] if chosen else 1

    def _columns(self, name: str, values: np.ndarray) -> Variables:
        count, cells = self.count, self.cells
        if values.dtype.kind == "c":
            real = self._columns(f"{name} east", values.real)
            return real | self._columns(f"{name} north", values.imag)
        role = read_heading(name).role
        if values.shape == (count, cells):
            return {name: values}
        if values.shape == (cells,) and (role in _LEVEL_ROLES or cells != count):
            return {name: values}
        if values.shape == (count,):
            return {name: values[:, None]}
        if values.ndim == 0:
            # A lone number called 'depth' or 'time' describes the site, not each sample.
            wanted = name == self.time or name in self.named or role in ("latitude", "longitude")
            return {name: values} if wanted or count == 1 else {}
        if values.ndim == 2 and len(values) == count and values.shape[1] <= _WIDEST_MATRIX:
            return {f"{name}_{n}": column[:, None] for n, column in enumerate(values.T, 1)}
        return {}

    def _why_unread(self, values: np.ndarray) -> str:
        if not values.ndim:
            return "a single number"
        cells = f" and {self.cells} cells" * (self.cells > 1)
        size = _shape_text(values.shape) + " long" * (values.ndim == 1)
        return f"it is {size}, and there are {self.count:,} times{cells}"


def _shape_text(shape: tuple[int, ...]) -> str:
    return " × ".join(f"{size:,}" for size in shape)


def _is_current(name: str) -> bool:
    heading = read_heading(name)
    return heading.role in CURRENT_ROLES and heading.doubt < VAGUE


def _by_short_names(path: Path) -> _Contents:
    """A field goes by its own name where no other struct has one like it."""
    whole = {tuple(name.split(".")): value for name, value in contents(path).items()}
    repeats = Counter(parts[-1] for parts in whole)
    found = _Contents()
    for parts, value in whole.items():
        name = parts[-1] if repeats[parts[-1]] == 1 else ".".join(parts)
        if value is None:
            found.unread[name] = "empty, or not a plain array"
        elif not isinstance(value, str):
            found.variables[name] = value
        elif "units" in parts[:-1]:
            found.units[parts[-1]] = value
        elif name.lower().endswith(("unit", "units")):
            found.units[name[: name.lower().rindex("unit")].rstrip("_.")] = value
        else:
            found.texts[name], found.unread[name] = value, "text"
    for parts in whole:
        if parts[-1] in found.units and ".".join(parts) in found.variables:
            found.units[".".join(parts)] = found.units[parts[-1]]
    return found
