"""The arrays in a MAT file of version 5 to 7.3."""

import contextlib
import struct
import warnings
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ...core.errors import TidewrightError
from ..text import refuse_larger
from . import grid
from .mat_elements import check_elements
from .numbers import as_text

MAX_MEGABYTES = 250
MAX_UNPACKED_MEGABYTES = 400
_HEADER_BYTES = 128
_COMPRESSED = 15
_DEEPEST_STRUCT = 4


def is_mat(head: bytes) -> bool:
    return head.startswith(b"MATLAB") and head[126:128] in (b"IM", b"MI")


def arrays(path: Path) -> dict[str, Any]:
    """Every array and text in a MAT file, by its whole name, such as 'System.Time'."""
    return {name: value for name, value in contents(path).items() if value is not None}


def contents(path: Path) -> dict[str, Any]:
    """As `arrays`, with None for what is empty, nested too deep, or no plain array."""
    import h5py
    from scipy.io import matlab

    refuse_large(path)
    try:
        if h5py.is_hdf5(path):
            with h5py.File(path, "r") as file:
                found = _counted(_walk_hdf5(file, (), path.name), path.name)
        else:
            with path.open("rb") as stream, warnings.catch_warnings():
                warnings.simplefilter("ignore")
                check_elements(path)
                sizes = [np.prod(shape, dtype=float) for _, shape, _ in matlab.whosmat(stream)]
                grid.refuse_too_many(path.name, int(sum(sizes)), 1)
                stream.seek(0)
                found = _counted(_walk(matlab.loadmat(stream, simplify_cells=True), ()), path.name)
    except (
        *(OSError, ValueError, TypeError, LookupError, RuntimeError, ArithmeticError),
        *(zlib.error, matlab.MatReadError),
    ):
        raise TidewrightError(
            f"{path.name} is a damaged MAT file, or holds objects that only MATLAB can read. "
            "Save it again with plain arrays, and times from datenum."
        ) from None
    return {".".join(parts): value for parts, value in found.items()}


def refuse_large(path: Path) -> None:
    """By its size once unpacked too, which each compressed element gives in its first tag."""
    refuse_larger(path, MAX_MEGABYTES, "a MAT file")
    unpacked = 0
    with path.open("rb") as file:
        header = file.read(_HEADER_BYTES)
        tag = struct.Struct(("<" if header.endswith(b"IM") else ">") + "II")
        for _ in range(grid.MAX_COLUMNS * 8):
            if len(start := file.read(tag.size)) < tag.size or header.startswith(b"MATLAB 7.3"):
                break
            (kind, size), at = tag.unpack(start), file.tell()
            if kind == _COMPRESSED:
                with contextlib.suppress(zlib.error, struct.error):
                    inner = zlib.decompressobj().decompress(file.read(1024), tag.size)
                    unpacked += tag.unpack(inner)[1]
            file.seek(at + size)
    if unpacked > MAX_UNPACKED_MEGABYTES * 1e6:
        raise TidewrightError(
            f"{path.name} unpacks to {unpacked / 1e6:,.0f} MB, and the limit for a MAT file is "
            f"{MAX_UNPACKED_MEGABYTES} MB. Save only the arrays that you need, or split it."
        )


def _counted(items: Iterator[tuple[tuple[str, ...], Any]], file: str) -> dict[tuple[str, ...], Any]:
    """Numbers become floats only while their total is within the limit."""
    found, total = {}, 0
    for parts, value in items:
        found[parts] = value
        if isinstance(value, np.ndarray) and value.dtype.kind in "fiubc":
            total += value.size
            grid.refuse_too_many(file, total, 1)
            found[parts] = value.astype(complex if value.dtype.kind == "c" else float, copy=False)
    return found


def _walk(value: Any, parts: tuple[str, ...]) -> Iterator[tuple[tuple[str, ...], Any]]:
    if isinstance(value, dict):
        for name, field in value.items():
            if not name.startswith("__"):
                yield from _walk(field if len(parts) < _DEEPEST_STRUCT else None, (*parts, name))
    elif isinstance(value, str):
        yield parts, value
    elif isinstance(value, np.ndarray | int | float | complex):
        array = np.asarray(value)
        if array.size and array.dtype.kind in "fiubc":
            yield parts, array
        elif array.ndim == 1 and array.size and all(isinstance(cell, str) for cell in array):
            yield parts, as_text(array)
        else:
            yield parts, None
    elif isinstance(value, list) and value and isinstance(value[0], dict):
        yield from (((*parts, name), None) for name in value[0])
    else:
        yield parts, None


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
            yield (*parts, name), None
        elif isinstance(item, h5py.Group) and len(parts) < _DEEPEST_STRUCT - 1:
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
        else:
            yield (*parts, name), None
