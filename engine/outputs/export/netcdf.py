"""CF netCDF-4 files, written a block of time at a time."""

import io
import itertools
import math
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import xarray as xr

from ...storage import interrupts
from ...storage.output_files import shielded
from .text import to_microseconds

_CHUNK_VALUES = 1 << 16
_CF_ATTRS = {
    "height": {"standard_name": "height_above_sea_floor", "positive": "up"},
    "depth": {"standard_name": "depth", "positive": "down"},
    "latitude": {"standard_name": "latitude", "units": "degrees_north"},
    "longitude": {"standard_name": "longitude", "units": "degrees_east"},
}
_NARROW = np.iinfo(np.int32)


class _RememberingFile(h5py.File):
    """h5netcdf finds a variable by its path at each use, which would take half of its time."""

    def __init__(self, file: io.RawIOBase) -> None:
        # netCDF needs the order of creation. Each open variable has a cache, with room for a chunk.
        super().__init__(file, "w", track_order=True, rdcc_nbytes=8 * _CHUNK_VALUES)
        self._found: dict[Any, Any] = {}

    def __getitem__(self, path: Any) -> Any:
        # An item loses its name when it is deleted, as a dimension is to make way for its values.
        if path not in self._found or self._found[path].name is None:
            self._found[path] = super().__getitem__(path)
        return self._found[path]


def write_netcdf(
    path: Path, blocks: Iterator[xr.Dataset], times: int, attributes: Mapping[str, Any]
) -> None:
    """`blocks` follow one another along `time`, and hold `times` steps in all."""
    import h5netcdf

    first = next(blocks)
    origin = _origin(first)
    with shielded(path) as disk, _RememberingFile(disk) as hdf, h5netcdf.File(hdf, "w") as file:
        _set_attributes(file, {"Conventions": "CF-1.8", **attributes})
        _set_attributes(file, {"coordinates": " ".join(_track_names(first)) or None})
        file.dimensions = {dim: times if dim == "time" else n for dim, n in first.sizes.items()}
        targets = {name: _create(file, first, str(name), origin) for name in first.variables}
        if "cell" in targets and (way := _cells_run(first, attributes)):
            _set_attributes(targets["cell"], {"axis": "Z", "positive": way})
        start = 0
        for block in itertools.chain([first], blocks):
            rows = slice(start, start + block.sizes.get("time", 0))
            for name, target in targets.items():
                variable = block.variables[name]
                if variable.size and ("time" in variable.dims or block is first):
                    where = tuple(rows if dim == "time" else slice(None) for dim in variable.dims)
                    target[where or ...] = _encoded(variable.values, origin)
            start = rows.stop
            disk.check()
            interrupts.let_through()


def _cells_run(data: xr.Dataset, attributes: Mapping[str, Any]) -> str | None:
    """Whether cell numbers rise 'up' or 'down', if that is known."""
    for name, upward in ("height", 1), ("depth", -1):
        if name in data.variables and data[name].dims == ("cell",):
            return "up" if upward * (data[name].values[-1] - data[name].values[0]) >= 0 else "down"
    return attributes.get("head_looks")


def _track_names(data: xr.Dataset) -> list[str]:
    """CDO drops a variable that lists a moving position among its coordinates. So the file lists
    them instead, where xarray finds them too."""
    names = "latitude", "longitude"
    return [name for name in names if name in data.coords and data[name].dims == ("time",)]


def _origin(data: xr.Dataset) -> np.datetime64:
    """The first midnight. Seconds from it, in doubles, keep their microseconds for 270 years."""
    times = [v.values.ravel() for v in data.variables.values() if v.dtype.kind == "M"]
    days = [time[~np.isnat(time)].min() for time in times if not np.isnat(time).all()]
    return min(days, default=np.datetime64("1970-01-01")).astype("datetime64[D]")


def _encoded(values: np.ndarray, origin: np.datetime64) -> np.ndarray:
    """In the types that CF 1.8 allows, which has no unsigned or 64-bit integers."""
    kind = values.dtype.kind
    if kind == "M":
        return _seconds_since(origin, values)
    if kind in "USO":
        return values.astype(str).astype(object)
    if kind == "b":
        return values.astype(np.int8)
    if values.dtype == np.uint32:
        return values.view(np.int32)
    if kind == "u" or values.dtype == np.int64:
        fits = not values.size or _NARROW.min < values.min() <= values.max() <= _NARROW.max
        return values.astype(np.int32 if fits else np.float64)
    return values


def _seconds_since(origin: np.datetime64, time: np.ndarray) -> np.ndarray:
    """CDO, ncdump and netCDF-Java know no finer unit."""
    microseconds = (to_microseconds(time) - origin) / np.timedelta64(1, "us")
    seconds = microseconds / 1e6
    # xarray cuts off the nanoseconds, so a double that falls just short would read as .999999999.
    return np.where(seconds * 1e9 < microseconds * 1e3, np.nextafter(seconds, np.inf), seconds)


def _create(file: Any, data: xr.Dataset, name: str, origin: np.datetime64) -> Any:
    variable = data.variables[name]
    dtype = _encoded(variable.values, origin).dtype
    options: dict[str, Any] = {}
    if dtype.kind == "f" and name not in data.dims:
        options["fillvalue"] = dtype.type(np.nan)
    shape = [file.dimensions[dim].size for dim in variable.dims]
    # Flags and slow sensors shrink to almost nothing; velocities are noise, and would only slow.
    is_noise = dtype.kind == "f" and len(shape) > 1
    if math.prod(shape) > 1024 and dtype.kind != "O" and not is_noise:
        rows = min(shape[0], max(1, _CHUNK_VALUES // math.prod(shape[1:])))
        options |= {"chunks": (rows, *shape[1:]), "shuffle": True}
        options |= {"compression": "gzip", "compression_opts": 1}
    stored = h5py.string_dtype() if dtype.kind == "O" else dtype
    target = file.create_variable(name, variable.dims, stored, **options)
    _set_attributes(target, _variable_attributes(data, name, origin))
    return target


def _variable_attributes(data: xr.Dataset, name: str, origin: np.datetime64) -> dict[str, Any]:
    variable = data.variables[name]
    attrs: dict[str, Any] = {"long_name": name, "units": "1"}
    attrs |= variable.attrs | _CF_ATTRS.get(name, {})
    if variable.dtype.kind == "M":
        attrs |= {"units": f"seconds since {origin} 00:00:00", "calendar": "standard"}
        if name == "time":
            attrs |= {"standard_name": "time", "axis": "T"}
    elif variable.dtype.kind == "b":
        # xarray gives booleans back where it finds this.
        attrs["dtype"] = "bool"
    if "flag_masks" in attrs:
        attrs["flag_masks"] = _encoded(attrs["flag_masks"], origin)
    if "flag_values" in attrs:  # CF wants the variable's own type, which a stored result forgets
        attrs["flag_values"] = np.asarray(
            attrs["flag_values"], _encoded(variable.values, origin).dtype
        )
    unlisted = {*data.dims, *_track_names(data)}
    labels = [
        str(other)
        for other, coordinate in data.coords.variables.items()
        if other not in unlisted and set(coordinate.dims) <= set(variable.dims)
    ]
    if labels and name in data.data_vars:
        attrs["coordinates"] = " ".join(labels)
    return attrs


def _set_attributes(target: Any, attributes: Mapping[str, Any]) -> None:
    stored = target.attrs
    for name, value in attributes.items():
        if isinstance(value, np.datetime64):
            value = str(value)
        if isinstance(value, str):
            # Fixed-length text is netCDF's `char`, which every tool reads; it is ASCII only.
            text = value.replace("\0", "").encode(errors="replace").decode()
            stored[name] = np.bytes_(text) if text and text.isascii() else text
        elif isinstance(value, int | np.integer | np.bool_) and abs(int(value)) <= _NARROW.max:
            stored[name] = np.int32(value)
        elif value is not None:
            stored[name] = value
