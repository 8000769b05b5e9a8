"""Profiles in HDF5 chunks that carry a checksum, packed and checked without HDF5's slower filter.

Profiles are noise, which compression only slows. Their filter is deflate at level 0, which keeps
the bytes as they are, with an Adler-32. Every HDF5 reader checks that. Fletcher-32, HDF5's other
checksum, passes a chunk of nothing but zeros, as a half-finished copy leaves it.
"""

import struct
import zlib
from collections.abc import Callable

import h5py
import numpy as np

FILTER = {"compression": "gzip", "compression_opts": 0}
"""As `create_dataset` takes it."""
_ZLIB_HEADER = b"\x78\x01"  # RFC 1950, section 2.2
_STORED_BLOCK = struct.Struct("<BHH")  # RFC 1951, section 3.2.4: is last, length, its complement
_LONGEST_BLOCK = 0xFFFF


def write_rows(dataset: h5py.Dataset, start: int, values: np.ndarray) -> None:
    """HDF5 itself writes those that fill only part of a chunk."""
    first = last = 0
    if values.shape[1:] == dataset.shape[1:] and (step := _rows_in_chunk(dataset)):
        values = np.ascontiguousarray(values, dataset.dtype)
        first = min(-start % step, len(values))
        last = len(values) - (len(values) - first) % step
        for row in range(first, last, step):
            packed = _packed(values[row : row + step])
            dataset.id.write_direct_chunk(_place(start + row, values.ndim), packed)
    for low, high in (0, first), (last, len(values)):
        if low < high:
            where = (slice(start + low, start + high), *map(slice, values.shape[1:]))
            dataset[where] = values[low:high]


def fetch_rows(dataset: h5py.Dataset, rows: slice) -> Callable[[], np.ndarray]:
    """Read the rows' bytes. What it returns checks them, and needs no lock on the file."""
    shape, dtype = dataset.shape, dataset.dtype
    start, stop, stride = rows.indices(shape[0])
    if start < stop and stride == 1 and (step := _rows_in_chunk(dataset)):
        firsts = range(start - start % step, stop, step)
        if chunks := _stored_chunks(dataset, firsts):

            def unpacked() -> np.ndarray:
                values = np.empty((stop - start, *shape[1:]), dtype)
                for first, chunk in zip(firsts, chunks, strict=True):
                    part = _unpacked(chunk, (step, *shape[1:]), dtype)[max(0, start - first) :]
                    target = values[max(0, first - start) : first + step - start]
                    target[:] = part[: len(target)]
                return values

            return unpacked
    values = dataset[rows]
    return lambda: values


def _rows_in_chunk(dataset: h5py.Dataset) -> int:
    """0 unless each chunk holds whole rows, and has no filter but deflate."""
    if dataset.compression != "gzip" or dataset.shuffle or dataset.fletcher32:
        return 0
    rows, *row = dataset.chunks
    return rows if tuple(row) == dataset.shape[1:] else 0


def _stored_chunks(dataset: h5py.Dataset, firsts: range) -> list[bytes] | None:
    """None if any needs HDF5 after all, as where a sensor was absent and nothing was written."""
    read, ndim = dataset.id.read_direct_chunk, dataset.ndim
    try:
        filters_skipped, chunks = zip(*(read(_place(row, ndim)) for row in firsts), strict=True)
    except (OSError, RuntimeError):
        return None
    return None if any(filters_skipped) else list(chunks)


def _place(row: int, ndim: int) -> tuple[int, ...]:
    return (row,) + (0,) * (ndim - 1)


def _packed(values: np.ndarray) -> bytes:
    """As `zlib.compress` gives it at level 0, in a third of the time."""
    content = values.reshape(-1).view(np.uint8).data
    parts: list[bytes | memoryview] = [_ZLIB_HEADER]
    for start in range(0, len(content), _LONGEST_BLOCK):
        block = content[start : start + _LONGEST_BLOCK]
        is_last = start + len(block) == len(content)
        parts += _STORED_BLOCK.pack(is_last, len(block), len(block) ^ 0xFFFF), block
    return b"".join([*parts, zlib.adler32(content).to_bytes(4, "big")])


def _unpacked(chunk: bytes, shape: tuple[int, ...], dtype: np.dtype) -> np.ndarray:
    try:
        content = zlib.decompress(chunk, bufsize=len(chunk))
    except zlib.error as error:
        raise ValueError("some samples fail their checksum") from error
    return np.frombuffer(content, dtype).reshape(shape)
