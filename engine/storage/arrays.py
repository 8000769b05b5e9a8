"""Stores an xarray dataset in an HDF5 group, in types that any HDF5 reader knows."""

import h5py
import numpy as np
import xarray as xr

from .checksums import compare, crc_of, dataset_in, read_json, write_json
from .store import fixed_text

LAYOUT = ".layout"
_LEAST_PACKED = 4096
_TIME_UNITS = "nanoseconds since 1970-01-01"
_WITHOUT_TIMES = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
_WITHOUT_TIMES.set_obj_track_times(False)


def write_dataset(group: h5py.Group, data: xr.Dataset) -> None:
    """Variables that the group already holds unchanged are left alone, which keeps a drag quick."""
    layout, stored = {}, read_json(group, LAYOUT)["variables"] if LAYOUT in group else {}
    for name in stored.keys() - data.variables.keys():
        del group[name]
    for name, variable in data.variables.items():
        values, kind = variable.values, variable.dtype.kind
        units = variable.attrs.get("units", "")
        if kind == "M":
            values, units = values.astype("datetime64[ns]").view(np.int64), _TIME_UNITS
        elif kind == "m":
            values, units = values.astype("timedelta64[ns]").view(np.int64), "nanoseconds"
        elif kind in "OUT":
            text = np.array(values.tolist(), str).reshape(values.shape)
            values, kind = np.char.encode(text, "utf-8").astype(bytes).reshape(text.shape), "U"
        form = layout[str(name)] = {
            "dims": list(variable.dims),
            "kind": kind,
            "crc32": crc_of(values),
            "coordinate": name in data.coords,
            "attrs": _plain(variable.attrs),
        }
        if name in stored:
            old = dataset_in(group, str(name))
            if form == stored[name] and (old.shape, old.dtype) == (values.shape, values.dtype):
                continue
            del group[name]
        _set_units(_create(group, str(name), values), units)
    write_json(group, LAYOUT, {"variables": layout, "attrs": _plain(data.attrs)})


def read_dataset(group: h5py.Group) -> xr.Dataset:
    layout = read_json(group, LAYOUT)
    variables: dict[str, tuple] = {}
    coords: dict[str, tuple] = {}
    for name, form in layout["variables"].items():
        dataset = dataset_in(group, name)
        values = dataset[...]
        if "crc32" in form:
            compare(dataset, values, form["crc32"])
        if form["kind"] == "M":
            values = values.view("datetime64[ns]")
        elif form["kind"] == "m":
            values = values.view("timedelta64[ns]")
        elif form["kind"] == "U":
            values = np.char.decode(values, "utf-8").astype(str).reshape(values.shape)
        (coords if form["coordinate"] else variables)[name] = (form["dims"], values, form["attrs"])
    return xr.Dataset(variables, coords, layout["attrs"])


def _packing(values: np.ndarray) -> dict:
    """Measured floats barely shrink, and compressing them takes most of the time of saving."""
    if values.size <= _LEAST_PACKED or (values.dtype.kind == "f" and np.isnan(values).mean() < 0.5):
        return {}
    return {"shuffle": True, "compression": 1}


def _create(group: h5py.Group, name: str, values: np.ndarray) -> h5py.h5d.DatasetID:
    """Most variables are small, and for those h5py's own way takes twice as long as HDF5's."""
    if (packing := _packing(values)) or not (name.isascii() and name.isidentifier()):
        return group.create_dataset(name, data=values, **packing).id
    kind, space = (
        h5py.h5t.py_create(values.dtype, logical=True),
        h5py.h5s.create_simple(values.shape),
    )
    dataset = h5py.h5d.create(group.id, name.encode(), kind, space, dcpl=_WITHOUT_TIMES)
    dataset.write(h5py.h5s.ALL, h5py.h5s.ALL, np.asarray(values, order="C"))
    return dataset


def _set_units(dataset: h5py.h5d.DatasetID, units: str) -> None:
    text = np.asarray(fixed_text(units))
    kind = h5py.h5t.py_create(text.dtype, logical=True)
    h5py.h5a.create(dataset, b"units", kind, h5py.h5s.create_simple(())).write(text)


def _plain(attrs: dict) -> dict:
    return {
        k: v.tolist() if isinstance(v, np.generic | np.ndarray) else v for k, v in attrs.items()
    }
