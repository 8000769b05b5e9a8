"""Classic and netCDF-4 files behind one face, with packing and fill values undone."""

import contextlib
import dataclasses
import math
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ...core.errors import TidewrightError
from ...core.progress import Progress

HDF5 = b"\x89HDF\r\n\x1a\n"
CLASSIC = (b"CDF\x01", b"CDF\x02", b"CDF\x05")

_BLOCK_VALUES = 1 << 17
# Deflate shrinks by about a thousand at best, so a file that claims more was never filled.
_MOST_VALUES_PER_BYTE = 2000
_DAMAGE = (OSError, ValueError, TypeError, LookupError, RuntimeError, OverflowError, MemoryError)
# What netCDF leaves in values that were never written.
_UNWRITTEN = {"i2": -32_767, "u2": 65_535, "i4": -2_147_483_647, "u4": 4_294_967_295}
_HUGE = 1e30
_JUDGED_ROWS = 499
_DEEPEST_GROUP = 6
_MOST_GROUPS = 500


@dataclasses.dataclass(frozen=True)
class _Described:
    name: str
    attrs: Mapping[str, Any]

    def text(self, key: str) -> str:
        """An attribute as text; empty if there is none."""
        value = self.attrs.get(key, "")
        if isinstance(value, bytes):
            return value.decode(errors="replace").strip("\0 ")
        return str(value).encode(errors="replace").decode().strip()

    def numbers(self, key: str) -> np.ndarray:
        """An attribute's numbers; empty if it has none."""
        value = np.ravel(self.attrs.get(key, ()))
        if value.dtype.kind in "fiu":
            return value
        try:
            return np.array(self.text(key).replace(",", " ").split(), float)
        except ValueError:
            return np.empty(0)

    def number(self, key: str) -> float | None:
        values = self.numbers(key)
        return float(values[0]) if len(values) and np.isfinite(values[0]) else None


@dataclasses.dataclass(frozen=True, eq=False)
class Variable(_Described):
    sizes: dict[str, int]
    file_name: str
    store: Mapping[str, Any]
    read_log: set[str] = dataclasses.field(default_factory=set)
    """The names of all the file's variables that have been read."""
    whole: str = ""
    """For one component of a variable, the name of that variable."""
    at: Mapping[str, int] = dataclasses.field(default_factory=dict)
    """For one component, its place along the dimension that it lacks."""
    stored_dims: tuple[str, ...] = ()

    @property
    def group(self) -> str:
        """Such as 'adcp/', or nothing for the root."""
        return self.name[: self.name.rfind("/") + 1]

    @property
    def own_name(self) -> str:
        return self.name.removeprefix(self.group)

    @property
    def label(self) -> str:
        """Tells it from its like, among the answers to a question."""
        words = self.text("long_name")[:60]
        return f"{self.name}: {words}" if words and words != self.name else self.name

    def component(self, name: str, dim: str, index: int) -> "Variable":
        sizes = {other: size for other, size in self.sizes.items() if other != dim}
        return dataclasses.replace(
            self,
            name=name,
            sizes=sizes,
            whole=self.name,
            at={dim: index},
            stored_dims=tuple(self.sizes),
        )

    def some_values(self) -> np.ndarray:
        """Values from all along its longest dimension, to judge what it holds."""
        dims = tuple(sorted(self.sizes, key=lambda dim: -self.sizes[dim]))[:2]
        if not dims:
            return np.ravel(self.read())
        length = self.sizes[dims[0]]
        step = 1 + length // _JUDGED_ROWS
        return np.ravel(self.read(dims, slice(0, length, step)).T)

    @property
    def dims(self) -> set[str]:
        """Those that are longer than one."""
        return {dim for dim, size in self.sizes.items() if size != 1}

    def stored(self, dims: tuple[str, ...] = (), rows: slice = slice(None)) -> np.ndarray:
        """Values as written, laid out along `dims`, of which the first is cut to `rows`."""
        index = tuple(
            self.at.get(dim, 0)
            if dim not in dims or dim in self.at
            else rows
            if dim == dims[0]
            else slice(None)
            for dim in self.stored_dims or self.sizes
        )
        self.read_log.add(self.name)
        try:
            values = np.array(self.store[self.whole or self.name][index or ...])
        except _DAMAGE:
            raise damaged(self.file_name) from None
        own = [dim for dim in self.sizes if dim in dims]
        values = values.transpose([own.index(dim) for dim in dims if dim in own])
        values = values[tuple(slice(None) if dim in own else None for dim in dims) or ...]
        return values.astype(values.dtype.newbyteorder("="), copy=False)

    def read(self, dims: tuple[str, ...] = (), rows: slice = slice(None)) -> np.ndarray:
        """As `stored`, but unpacked into floats, with NaN for missing."""
        stored = self.stored(dims, rows)
        missing = self.is_fill(stored)
        if self.text("_Unsigned").lower() == "true" and stored.dtype.kind == "i":
            stored = stored.view(f"u{stored.itemsize}")
        scale, offset = self.number("scale_factor"), self.number("add_offset")
        single = stored.dtype == np.float32 or stored.itemsize <= 2
        with np.errstate(invalid="ignore", over="ignore"):
            values = stored * np.float64(1 if scale is None else scale) + (offset or 0.0)
            for limit, beyond in self._limits():
                # A limit is packed like the values, unless its type shows that it is not.
                unpacked = limit.dtype.kind == "f" and stored.dtype.kind != "f" and scale
                if stored.dtype == np.float32:
                    limit = limit.astype(np.float32)
                elif limit.dtype.kind == "i" and limit.itemsize == stored.itemsize:
                    limit = limit.view(stored.dtype) if stored.dtype.kind == "u" else limit
                missing |= beyond(values if unpacked else stored, limit)
            return np.where(missing, np.nan, values).astype(np.float32 if single else np.float64)

    def is_fill(self, stored: np.ndarray) -> np.ndarray:
        fills = [*self.numbers("_FillValue"), *self.numbers("missing_value")]
        if stored.dtype.kind == "f":
            with np.errstate(over="ignore", invalid="ignore"):
                return np.isin(stored, np.array(fills, stored.dtype)) | ~(np.abs(stored) < _HUGE)
        if "_FillValue" not in self.attrs and stored.dtype.str[1:] in _UNWRITTEN:
            fills.append(_UNWRITTEN[stored.dtype.str[1:]])
        return np.isin(stored, fills)

    def _limits(self) -> list[tuple[np.ndarray, np.ufunc]]:
        both = self.numbers("valid_range")
        low, high = self.numbers("valid_min")[:1], self.numbers("valid_max")[:1]
        if len(both) == 2:
            low, high = both[:1], both[1:]
        limits = ((low, np.less), (high, np.greater))
        return [(limit.reshape(()), beyond) for limit, beyond in limits if len(limit)]


@dataclasses.dataclass(frozen=True, eq=False)
class File(_Described):
    variables: dict[str, Variable]
    """The numeric variables. One in a group has a name such as 'adcp/u', as have its dimensions."""
    others: tuple[str, ...] = ()
    """The names of the variables that hold text or the like."""


@contextlib.contextmanager
def opened(path: Path) -> Iterator[File]:
    with contextlib.ExitStack() as stack:
        stream = stack.enter_context(path.open("rb"))
        head = stream.read(len(HDF5))
        if head.startswith(CLASSIC[2]):
            raise TidewrightError(
                f"{path.name} is in the CDF-5 variant of netCDF. Convert it with: nccopy -k nc4"
            )
        try:
            stream.seek(0)
            file = _open_hdf5(path, stack) if head == HDF5 else _open_classic(path, stream, stack)
        except (*_DAMAGE, AttributeError):
            raise damaged(path.name) from None
        most = _MOST_VALUES_PER_BYTE * path.stat().st_size
        if any(math.prod(variable.sizes.values()) > most for variable in file.variables.values()):
            raise damaged(path.name)
        yield file


def damaged(name: str) -> TidewrightError:
    return TidewrightError(
        f"{name} is damaged or cut short, or is an HDF5 file that is not netCDF. Download or "
        "copy it again."
    )


def row_blocks(samples: int, cells: int, progress: Progress) -> Iterator[slice]:
    step = max(1, _BLOCK_VALUES // max(cells, 1))
    for start in range(0, samples, step):
        yield slice(start, min(start + step, samples))
        progress(min(start + step, samples) / samples)


def _open_hdf5(path: Path, stack: contextlib.ExitStack) -> File:
    import h5netcdf
    import h5py

    # Locking fails on some read-only and network folders. The cache keeps a chunk that spans
    # many blocks from being inflated again for each.
    hdf = stack.enter_context(h5py.File(path, "r", locking=False, rdcc_nbytes=1 << 25))
    _refuse_links(hdf, path.name, [])
    source = stack.enter_context(h5netcdf.File(hdf, "r", phony_dims="access"))
    store: dict[str, Any] = {}
    variables, others, read_log = {}, [], set[str]()
    for name, item, dims in _walk(source, "", {}):
        store[name] = item
        if np.dtype(item.dtype).kind in "fiu" and len(set(dims)) == item.ndim:
            sizes = dict(zip(dims, item.shape, strict=True))
            variables[name] = Variable(name, dict(item.attrs), sizes, path.name, store, read_log)
        else:
            others.append(name)
    return File(path.name, dict(source.attrs), variables, tuple(others))


def _refuse_links(group: Any, file: str, seen: list[Any]) -> None:
    import h5py

    if group in seen or len(seen) > _MOST_GROUPS or group.name.count("/") > _DEEPEST_GROUP:
        raise TidewrightError(
            f"{file} has more than {_MOST_GROUPS} groups, or nests them over {_DEEPEST_GROUP} "
            "deep. Save the group that you want as a file of its own."
        )
    seen.append(group)
    for name in group:
        linked = not isinstance(group.get(name, getlink=True), h5py.HardLink)
        item = None if linked else group[name]
        if linked or getattr(item, "external", None) or getattr(item, "is_virtual", 0):
            raise TidewrightError(
                f"{file} keeps some of its data in other files. Make one whole file of it "
                "with nccopy."
            )
        if isinstance(item, h5py.Group):
            _refuse_links(item, file, seen)


def _walk(
    group: Any, prefix: str, outer_dims: Mapping[str, str]
) -> Iterator[tuple[str, Any, list[str]]]:
    """Each variable with its whole name and those of its dimensions, which groups inherit."""
    items = [(name, item, item.dimensions) for name, item in group.variables.items()]
    dims = {**outer_dims, **{dim: prefix + dim for dim in group.dimensions}}
    for name, item, own in items:
        yield prefix + name, item, [dims.get(dim, prefix + dim) for dim in own]
    for name, inner in group.groups.items():
        yield from _walk(inner, f"{prefix}{name}/", dims)


def _open_classic(path: Path, stream: Any, stack: contextlib.ExitStack) -> File:
    from scipy.io import netcdf_file

    source = stack.enter_context(netcdf_file(stream, mmap=True))
    # The file cannot close while a view of its memory is held, so variables go by name.
    store = {name: item.data for name, item in source.variables.items()}
    stack.callback(store.clear)
    read_log: set[str] = set()
    variables = {
        name: Variable(
            name,
            dict(item._attributes),
            dict(zip(item.dimensions, item.data.shape, strict=True)),
            path.name,
            store,
            read_log,
        )
        for name, item in source.variables.items()
        if item.data.dtype.kind in "fiu" and len(set(item.dimensions)) == item.data.ndim
    }
    others = tuple(name for name in source.variables if name not in variables)
    return File(path.name, dict(source._attributes), variables, others)
