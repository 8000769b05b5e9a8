"""JSON and arrays that are stored with a checksum, and checked whenever they are read."""

import json
import zlib
from typing import Any

import h5py
import numpy as np

CRC = "crc32"
"""The attribute that holds it. Attributes lie in a header, which HDF5 itself checks."""
_MARK = b"\n"
"""Ends JSON that has a checksum. An older Tidewright changes the text, without this mark, and
leaves the attribute as it was."""


def dataset_in(group: h5py.Group, name: str) -> h5py.Dataset:
    """As `group[name]`, which spends most of its time asking how the file was opened."""
    return h5py.Dataset(h5py.h5d.open(group.id, name.encode()))


def read_json(group: h5py.Group, name: str) -> Any:
    dataset = dataset_in(group, name)
    text = bytes(dataset[()])
    # The mark is not always last, since damage may fall in the padding.
    body, mark, _ = text.partition(_MARK)
    if mark and CRC in dataset.attrs:
        compare(dataset, body, dataset.attrs[CRC])
        return json.loads(body)
    return json.loads(text)


def write_json(group: h5py.Group, name: str, value: Any) -> None:
    """In place, with room to grow, since HDF5 forgets freed space when the file closes."""
    body = json.dumps(value).encode()
    text = body + _MARK
    if name in group and dataset_in(group, name).dtype.itemsize < len(text):
        del group[name]
    if name not in group:
        group.create_dataset(name, (), f"S{len(text) * 3 // 2}")
    dataset = dataset_in(group, name)
    dataset[()] = np.array(text, dataset.dtype)
    dataset.attrs.modify(CRC, np.uint32(zlib.crc32(body)))


def is_json(dataset: h5py.Dataset) -> bool:
    """A result's variable may be a single text too, but it has units."""
    return dataset.shape == () and dataset.dtype.kind == "S" and "units" not in dataset.attrs


def json_has_checksum(dataset: h5py.Dataset) -> bool:
    return CRC in dataset.attrs and _MARK in bytes(dataset[()])


def read_array(group: h5py.Group, name: str) -> np.ndarray:
    dataset = dataset_in(group, name)
    values = dataset[...]
    if CRC in dataset.attrs:
        compare(dataset, values, dataset.attrs[CRC])
    return values


def write_array(group: h5py.Group, name: str, values: np.ndarray, **options: Any) -> h5py.Dataset:
    """For numbers that are read whole. `options` are those of `create_dataset`."""
    dataset = group.create_dataset(name, data=values, **options)
    dataset.attrs[CRC] = np.uint32(crc_of(values))
    return dataset


def crc_of(content: bytes | np.ndarray) -> int:
    if isinstance(content, bytes):
        return zlib.crc32(content)
    return zlib.crc32(np.ascontiguousarray(content).reshape(-1).view(np.uint8).data)


def compare(dataset: h5py.Dataset, content: bytes | np.ndarray, crc: int) -> None:
    if crc_of(content) != crc:
        raise ValueError(f"{dataset.name} fails its checksum")
