"""Appends a reader's blocks to a group of the project, in their native widths."""

from collections.abc import Iterator

import h5py
import numpy as np
import xarray as xr

from ..core.errors import TidewrightError
from ..core.findings import Finding, info
from ..core.schema import MAX_CELLS, PACKING, VARIABLES, unpack
from . import profile_chunks
from .checksums import read_array, write_array
from .store import Store

# A short read checks a whole chunk, while opening a dataset checks where every chunk lies.
_CHUNK_BYTES = 1 << 17
_SERIES_CHUNK = 1 << 12
_TIME_ATTRS = {"units": "nanoseconds since 1970-01-01", "long_name": "Instrument clock"}
LAYOUT_INDEX = {"range": "layout", "centre_range": "centre_layout"}
"""Each table of cell positions, and the series that says which row holds at each time."""
FINE_TOP, CELL_SIZE = "fine_top", "cell_size"
"""Attributes of a group: that its profiles may open with finer cells, as a block's attribute of
that name says; and the size of cell on which to analyse it, where that is not the finest."""


class RawWriter:
    """Variables may come and go between blocks, and cells may change in size and number."""

    def __init__(self, store: Store, path: str) -> None:
        self.store = store
        self.path = path
        self.samples = 0
        self._layouts: dict[str, dict[bytes, int]] = {}
        self._intermittent: set[str] = set()
        self._packings: dict[str, dict] = {}
        """As stored. Asking HDF5 each time would take as long as the writing."""

    def resume(self) -> None:
        """Carry on after the samples of a finished group. Call it inside a transaction."""
        with self.store.staging() as hdf:
            group = hdf[self.path]
            self.samples = len(group["time"])
            for name in LAYOUT_INDEX.keys() & group.keys():
                self._layout_rows(name, read_array(group, name), len(group[name]))
                del group[name]

    def append(self, block: xr.Dataset) -> None:
        time = block["time"].values.view(np.int64)
        arrays: dict[str, tuple[np.ndarray, dict]] = {"time": (time, _TIME_ATTRS)}
        for name, variable in block.data_vars.items():
            label = {"long_name": VARIABLES[str(name)].label}
            arrays[str(name)] = (variable.values, variable.attrs | label)
        for name, index in LAYOUT_INDEX.items():
            if name in block.coords:
                rows = self._layout_rows(name, block[name].values, len(time))
                arrays[index] = (rows, {"scale_factor": 1.0, "add_offset": 0.0, "_FillValue": -1})
        start, stop = self.samples, self.samples + len(time)
        with self.store.staging() as hdf:
            group = hdf.require_group(self.path)
            if block.attrs.get(FINE_TOP):
                group.attrs.modify(FINE_TOP, 1)
            if start:
                self._intermittent |= set(group) ^ set(arrays)
            for name in group.keys() - arrays.keys():
                self._packings.pop(name, None)
                _able_to_be_missing(group, name).resize(stop, axis=0)
            for name, (values, attrs) in arrays.items():
                self._write(group, name, values, attrs, start)
        self.samples = stop

    def finish(self) -> None:
        with self.store.staging() as hdf:
            for name, layouts in self._layouts.items():
                rows = [np.frombuffer(layout) for layout in layouts]
                table = np.full((len(rows), max(map(len, rows))), np.nan)
                for target, row in zip(table, rows, strict=True):
                    target[: len(row)] = row
                write_array(hdf[self.path], name, table).attrs["units"] = "m"

    def findings(self) -> Iterator[Finding]:
        """What changed along the record."""
        if labels := [v.label.lower() for k, v in VARIABLES.items() if k in self._intermittent]:
            yield info("sensors_in_part", f"Only part of the record has: {', '.join(labels)}.")
        if len(self._layouts.get("range", ())) > 1:
            yield info(
                "cells_change",
                "The cells change in size, number or position. They are shown and analysed on "
                "one fixed set, each taking the value of the recorded cell that covers it.",
            )

    def _write(
        self, group: h5py.Group, name: str, values: np.ndarray, attrs: dict, start: int
    ) -> None:
        packing = {key: attrs[key] for key in PACKING if key in attrs}
        if name in group:
            dataset = group[name]
        else:
            dataset = _create(group, name, values, attrs)
            if start:
                dataset = _able_to_be_missing(group, name)
            else:
                self._packings[name] = packing
        if name not in self._packings:
            self._packings[name] = packing_of(dataset)
        if self._packings[name] != packing or not np.can_cast(values.dtype, dataset.dtype):
            dataset, values = _as_floats(group, name), unpack(values, attrs)
            del self._packings[name]
        dataset.resize((start + len(values), *map(max, dataset.shape[1:], values.shape[1:])))
        profile_chunks.write_rows(dataset, start, values)

    def _layout_rows(self, name: str, ranges: np.ndarray, samples: int) -> np.ndarray:
        if ranges.shape[-1] > MAX_CELLS:
            raise TidewrightError(
                f"The file has {ranges.shape[-1]:,} cells, and the limit is {MAX_CELLS:,}."
            )
        known = self._layouts.setdefault(name, {})
        ranges = np.atleast_2d(ranges).astype(np.float64).round(4)
        rows = [known.setdefault(row[np.isfinite(row)].tobytes(), len(known)) for row in ranges]
        return np.broadcast_to(np.array(rows, np.int32), samples)


def packing_of(dataset: h5py.Dataset) -> dict:
    attrs = dataset.attrs
    return {key: attrs[key] for key in PACKING if key in attrs}


def _create(group: h5py.Group, name: str, like: np.ndarray, attrs: dict) -> h5py.Dataset:
    row = tuple(max(size, 1) for size in like.shape[1:])
    if row:
        rows = _CHUNK_BYTES // (int(np.prod(row)) * like.itemsize)
        options: dict = {"chunks": (max(1, min(rows, max(len(like), 256))), *row)}
        options |= profile_chunks.FILTER
    else:
        # Clocks and slow sensors shrink a hundredfold.
        rows = min(_SERIES_CHUNK, max(2048, 1 << len(like).bit_length()))
        options = {"chunks": (rows,), "shuffle": True, "compression": 1, "fletcher32": True}
    dataset = group.create_dataset(
        name,
        (0, *like.shape[1:]),
        like.dtype,
        maxshape=(None,) * like.ndim,
        fillvalue=np.nan if like.dtype.kind == "f" else attrs.get("_FillValue"),
        **options,
    )
    dataset.attrs.update(attrs)
    return dataset


def _able_to_be_missing(group: h5py.Group, name: str) -> h5py.Dataset:
    return group[name] if "_FillValue" in group[name].attrs else _as_floats(group, name)


def _as_floats(group: h5py.Group, name: str) -> h5py.Dataset:
    """Give up the integer packing of a variable whose blocks do not all share it."""
    packed = group[name]
    if packed.dtype.kind == "f":
        return packed
    attrs = dict(packed.attrs)
    like = unpack(packed[:4096], attrs)
    like = like if like.dtype.kind == "f" else like.astype(np.float32)
    floats = _create(group, ".floats", like, {k: attrs[k] for k in attrs.keys() - PACKING})
    floats.resize(packed.shape)
    step = floats.chunks[0] * 16
    for start in range(0, len(packed), step):
        floats[start : start + step] = unpack(packed[start : start + step], attrs)
    del group[name]
    group.move(".floats", name)
    return group[name]
