"""Reads every byte of a group against its checksums, and copies a group that has passed."""

import math
from collections.abc import Callable, Iterator

import h5py

from . import checksums, chunk_index
from .arrays import LAYOUT
from .failures import DAMAGE
from .store import Store

_SLAB_BYTES = 1 << 24
_CHUNKS_AT_ONCE = 64

Counted = Callable[[int], None]
"""Told of each so many more bytes of the file that are done with. It may raise `Cancelled`."""


def check(item: h5py.Group | h5py.Dataset, file_size: int, counted: Counted) -> bool:
    """Raise one of `DAMAGE` if it is damaged. Returns whether all of it had a checksum."""
    if isinstance(item, h5py.Dataset):
        return _check_dataset(item, file_size, counted)
    if LAYOUT in item:
        return _check_variables(item, file_size, counted)
    outcomes = [check(item[name], file_size, counted) for name in item]
    return all(outcomes)


def copy(item: h5py.Group | h5py.Dataset, store: Store, place: str, counted: Counted) -> None:
    """Stage it, a few chunks at a time, so that a full disk or a cancel stops it at once."""
    with store.staging() as hdf:
        if isinstance(item, h5py.Group):
            target = hdf.require_group(place)
        else:
            form = item.id.get_type(), item.id.get_space(), item.id.get_create_plist()
            target = h5py.Dataset(h5py.h5d.create(hdf.id, place.encode(), *form))
            if not item.chunks:
                target[...] = item[...]
                counted(item.nbytes)
        target.attrs.update(_attributes(item))
    if isinstance(item, h5py.Group):
        for name in item:
            copy(item[name], store, f"{place}/{name}", counted)
        return
    chunks = chunk_index.chunks_of(item) if item.chunks else []
    for start in range(0, len(chunks), _CHUNKS_AT_ONCE):
        with store.staging() as hdf:
            target = hdf[place]
            for chunk in chunks[start : start + _CHUNKS_AT_ONCE]:
                _, content = item.id.read_direct_chunk(chunk.chunk_offset)
                target.id.write_direct_chunk(chunk.chunk_offset, content)
                counted(chunk.size)


def _check_variables(group: h5py.Group, file_size: int, counted: Counted) -> bool:
    """A group of `write_dataset`, whose layout holds each variable's checksum."""
    outcomes = [_check_dataset(group[LAYOUT], file_size, counted)]
    for name, form in checksums.read_json(group, LAYOUT)["variables"].items():
        has_its_own = _check_dataset(group[name], file_size, counted)
        if "crc32" in form:
            checksums.compare(group[name], group[name][...], form["crc32"])
        outcomes.append(has_its_own or "crc32" in form)
    return all(outcomes)


def _check_dataset(dataset: h5py.Dataset, file_size: int, counted: Counted) -> bool:
    if dataset.chunks:
        has_record = chunk_index.check(dataset, file_size)
        row_bytes = dataset.dtype.itemsize * math.prod(dataset.shape[1:])
        step = dataset.chunks[0] * max(1, _SLAB_BYTES // max(1, row_bytes * dataset.chunks[0]))
        stored = dataset.id.get_storage_size()
        for start in range(0, len(dataset), step):
            counted(stored * len(dataset[start : start + step]) // len(dataset))
        # Deflate carries an Adler-32 sum.
        return has_record and (dataset.compression == "gzip" or dataset.fletcher32)
    counted(stored := dataset.id.get_storage_size())
    if (dataset.id.get_offset() or 0) + stored > file_size:
        raise ValueError(f"{dataset.name} lies past the end of the file")
    if checksums.is_json(dataset):
        checksums.read_json(dataset.parent, dataset.name)
        return checksums.json_has_checksum(dataset)
    checksums.read_array(dataset.parent, dataset.name)
    return checksums.CRC in dataset.attrs


def _attributes(item: h5py.Group | h5py.Dataset) -> Iterator[tuple[str, object]]:
    """Text of variable length lies in a heap that has no checksum. It is only ever a label."""
    for name in item.attrs:
        is_label = item.attrs.get_id(name).dtype.hasobject
        try:
            yield name, item.attrs[name]
        except DAMAGE:
            if not is_label:
                raise
