"""Columns from the variables of a MAT file. Profiles are laid out as a long table."""

import warnings
import zlib
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ...core.errors import NeedsAnswer, TidewrightError
from ...core.progress import Progress
from ..text import refuse_larger
from . import grid
from .grid import Table
from .headings import CURRENT_ROLES, TIME_PARTS, read_heading
from .numbers import as_text
from .options import TableOptions

MAX_MEGABYTES = 250
_DEEPEST_STRUCT = 4
_WIDEST_MATRIX = 64

Variables = dict[str, np.ndarray]


def is_mat(head: bytes) -> bool:
    return head.startswith(b"MATLAB") and head[126:128] in (b"IM", b"MI")


def load(path: Path, options: TableOptions, progress: Progress, sample: bool) -> Table:
    """The variables that share the length of the times, however much of them is wanted."""
    variables, units, texts = _variables(path)
    progress(0.5)
    if not variables:
        raise TidewrightError(
            f"{path.name} holds no numeric arrays. MATLAB tables and datetimes cannot be read: "
            "save plain arrays, with times from datenum."
        )
    time = _time_name(variables, options)
    if time and variables[time].ndim == 2 and variables[time].shape[1] == 6:
        variables |= dict(zip(TIME_PARTS, variables.pop(time).T, strict=True))
        time = "year"
    longest = max(max(values.shape, default=1) for values in variables.values())
    count = max(variables[time].shape, default=1) if time else longest
    variables = {
        name: _time_first(values, count, name, path.name, options, sample)
        for name, values in variables.items()
    }
    cells = _cell_count(variables, count, options)
    columns: Variables = {}
    for name, values in variables.items():
        label = f"{name} ({units[name]})" if name in units else name
        columns |= _columns(label, values, count, cells, name == time)
        grid.refuse_too_many(path.name, count * cells, len(columns))
    if cells > 1 and not any(read_heading(name).role == "bin" for name in columns):
        columns["cell"] = np.broadcast_to(np.arange(1.0, cells + 1), (count, cells))
    shown = min(count, grid.HEAD_ROWS) if sample else count
    return Table(
        path.name,
        list(columns),
        [values[:shown].ravel() for values in columns.values()],
        np.repeat(np.arange(1, shown + 1), cells),
        place="sample",
        titles=[f"units: {units['']}"] if "" in units else [],
        constants={n: v.item() for n, v in variables.items() if not v.ndim} | texts,
    )


def _time_name(variables: Variables, options: TableOptions) -> str | None:
    if options.time in variables:
        return options.time
    names = [name for name in variables if read_heading(name).role in ("time", "date")]
    return min(names, key=lambda n: (variables[n].size < 2, read_heading(n).doubt), default=None)


def _time_first(
    values: np.ndarray, count: int, name: str, file: str, options: TableOptions, sample: bool
) -> np.ndarray:
    if values.shape != (count, count):
        return values.T if values.ndim == 2 and values.shape[1] == count else values
    if options.time_along is None and not sample:
        raise NeedsAnswer(
            f"In {file}, '{name}' has as many rows as columns.",
            "time_along",
            {"rows": "each row is one time", "columns": "each column is one time"},
        )
    return values.T if options.time_along == "columns" else values


def _cell_count(variables: Variables, count: int, options: TableOptions) -> int:
    given = {getattr(options, role) for role in CURRENT_ROLES}
    widths = Counter(
        values.shape[1]
        for name, values in variables.items()
        if values.ndim == 2 and len(values) == count
        if name in given or _is_current(name) or values.dtype.kind == "c"
    )
    # A lone matrix called 'velocity' holds components, not cells.
    return widths.most_common(1)[0][0] if widths else 1


def _is_current(name: str) -> bool:
    heading = read_heading(name)
    return heading.role in CURRENT_ROLES and heading.doubt < 3


def _columns(name: str, values: np.ndarray, count: int, cells: int, is_time: bool) -> Variables:
    """The columns that a variable gives, each with the shape (time, cell)."""
    if values.dtype.kind == "c":
        real = _columns(f"{name} east", values.real, count, cells, False)
        return real | _columns(f"{name} north", values.imag, count, cells, False)
    level = read_heading(name).role in ("depth", "height", "range", "level", "bin")
    shape = (count, cells)
    if values.shape == shape or (values.shape == (cells,) and (level or cells != count)):
        return {name: np.broadcast_to(values, shape)}
    if values.shape == (count,):
        return {name: np.broadcast_to(values[:, None], shape)}
    if values.ndim == 0:
        # A lone number called 'depth' or 'time' describes the site, not each sample.
        wanted = is_time or count == 1 or read_heading(name).role in ("latitude", "longitude")
        return {name: np.broadcast_to(values, shape)} if wanted else {}
    if values.ndim == 2 and len(values) == count and values.shape[1] <= _WIDEST_MATRIX:
        return {
            f"{name}_{number}": np.broadcast_to(column[:, None], shape)
            for number, column in enumerate(values.T, 1)
        }
    return {}


def arrays(path: Path) -> dict[str, Any]:
    """Every array and text in a MAT file, by its whole name, such as 'System.Time'."""
    import h5py
    from scipy.io import matlab

    refuse_larger(path, MAX_MEGABYTES, "a MAT file")
    try:
        if h5py.is_hdf5(path):
            with h5py.File(path, "r") as file:
                found = dict(_walk_hdf5(file, (), path.name))
        else:
            with path.open("rb") as stream, warnings.catch_warnings():
                warnings.simplefilter("ignore")
                sizes = [np.prod(shape, dtype=float) for _, shape, _ in matlab.whosmat(stream)]
                grid.refuse_too_many(path.name, int(sum(sizes)), 1)
                stream.seek(0)
                found = dict(_walk(matlab.loadmat(stream, simplify_cells=True), ()))
    except (
        *(OSError, ValueError, TypeError, LookupError, RuntimeError, ArithmeticError),
        *(zlib.error, matlab.MatReadError),
    ):
        raise TidewrightError(
            f"{path.name} is a damaged MAT file, or holds objects that only MATLAB can read. "
            "Save it again with plain arrays, and times from datenum."
        ) from None
    return {".".join(parts): value for parts, value in found.items()}


def _variables(path: Path) -> tuple[Variables, dict[str, str], dict[str, str]]:
    """Arrays by name, the units that text variables such as `u_units` give them, and other text."""
    found = {tuple(name.split(".")): value for name, value in arrays(path).items()}
    # A field goes by its own name where no other struct has one like it.
    repeats = Counter(parts[-1] for parts in found)
    variables, units, texts = {}, {}, {}
    for parts, value in found.items():
        name = parts[-1] if repeats[parts[-1]] == 1 else ".".join(parts)
        if not isinstance(value, str):
            variables[name] = value
        elif "units" in parts[:-1]:
            units[parts[-1]] = value
        elif name.lower().endswith(("unit", "units")):
            units[name[: name.lower().rindex("unit")].rstrip("_.")] = value
        else:
            texts[name] = value
    for parts in found:
        if parts[-1] in units and ".".join(parts) in variables:
            units[".".join(parts)] = units[parts[-1]]
    return variables, units, texts


def _walk(value: Any, parts: tuple[str, ...]) -> Iterator[tuple[tuple[str, ...], Any]]:
    if isinstance(value, dict):
        for name, field in value.items():
            if not name.startswith("__") and len(parts) < _DEEPEST_STRUCT:
                yield from _walk(field, (*parts, name))
    elif isinstance(value, str):
        yield parts, value
    elif isinstance(value, np.ndarray | int | float | complex):
        array = np.asarray(value)
        if array.size and array.dtype.kind in "fiubc":
            yield parts, array.astype(complex if array.dtype.kind == "c" else float, copy=False)
        elif array.ndim == 1 and array.size and all(isinstance(cell, str) for cell in array):
            yield parts, as_text(array)


def _walk_hdf5(
    group: Any, parts: tuple[str, ...], file: str
) -> Iterator[tuple[tuple[str, ...], Any]]:
    import h5py

    total = 0
    for name in group:
        if name.startswith("#") or not isinstance(group.get(name, getlink=True), h5py.HardLink):
            continue
        item = group[name]
        if "MATLAB_object_decode" in item.attrs or "MATLAB_empty" in item.attrs:
            continue
        if isinstance(item, h5py.Group):
            if len(parts) < _DEEPEST_STRUCT - 1:
                yield from _walk_hdf5(item, (*parts, name), file)
        elif isinstance(item, h5py.Dataset) and not (item.external or item.is_virtual):
            total += item.size or 0
            grid.refuse_too_many(file, total, 1)
            # MATLAB stores arrays column by column.
            array = np.asarray(item[()]).T
            if array.dtype.names == ("real", "imag"):
                array = array["real"] + 1j * array["imag"]
            if item.attrs.get("MATLAB_class") in (b"char", "char"):
                rows = ["".join(map(chr, row)) for row in np.atleast_2d(array)]
                yield from _walk(rows[0] if len(rows) == 1 else np.array(rows), (*parts, name))
            else:
                yield from _walk(array.squeeze(), (*parts, name))
