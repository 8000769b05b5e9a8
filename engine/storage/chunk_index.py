"""Checks the index by which HDF5 finds a dataset's chunks.

In HDF5 1.8 it is the one structure that has no checksum. Damage to it hides a chunk, which then
reads as missing values or zeros, or turns off the filter that would have checked the chunk.
"""

import contextlib
import math
import zlib

import h5py
import numpy as np

RECORD = "chunk_index"
"""An attribute: the CRC-32 of the chunks' places in the dataset, and then its shape at the time."""


def record(group: h5py.Group) -> None:
    """Note which chunks a group's datasets have. Some are rightly absent, where a sensor was."""
    for dataset in group.values():
        if None in dataset.maxshape:
            dataset.attrs.modify(RECORD, _record_of(dataset, chunks_of(dataset)))


def check(dataset: h5py.Dataset, file_size: int) -> bool:
    """Raise ValueError on damage. Returns False if a lost chunk could not have been noticed."""
    if not dataset.chunks:
        return True
    chunks = chunks_of(dataset)
    places = [chunk.chunk_offset for chunk in chunks]
    is_whole = places == sorted(set(places)) and all(
        not chunk.filter_mask and 0 < chunk.size <= file_size - chunk.byte_offset
        for chunk in chunks
    )
    spans = zip(dataset.shape, dataset.chunks, strict=True)
    has_all = len(places) == math.prod(-(-size // step) for size, step in spans)
    recorded = dataset.attrs.get(RECORD)
    # An older Tidewright appends samples and leaves the record as it was.
    if is_recorded := recorded is not None and tuple(recorded[1:]) == dataset.shape:
        is_whole &= recorded[0] == _record_of(dataset, chunks)[0]
    elif None not in dataset.maxshape:  # written at one go
        is_whole &= has_all
    if not is_whole:
        raise ValueError(f"parts of {dataset.name} are lost")
    # Reading searches the index by other keys than listing it does. With no room for the chunk,
    # h5py raises ValueError once it has found it, and another error if it cannot.
    no_room, identifier = bytearray(), dataset.id
    for place in places:
        with contextlib.suppress(ValueError):
            identifier.read_direct_chunk(place, out=no_room)
    return is_recorded or has_all


def chunks_of(dataset: h5py.Dataset) -> list[h5py.h5d.StoreInfo]:
    chunks: list[h5py.h5d.StoreInfo] = []
    dataset.id.chunk_iter(chunks.append)
    return chunks


def _record_of(dataset: h5py.Dataset, chunks: list[h5py.h5d.StoreInfo]) -> np.ndarray:
    places = np.array([chunk.chunk_offset for chunk in chunks], "<u8")
    return np.array([zlib.crc32(places.tobytes()), *dataset.shape], np.int64)
