"""The variables and attributes of a netCDF-4 file with groups, by names such as 'Data.Avg.Roll'."""

import contextlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ...core.errors import TidewrightError
from ..netcdf.file import HDF5, damaged

MAX_VALUES = 100_000_000
_DEEPEST_GROUP = 2
_MOST_ITEMS = 5000
_DAMAGE = (OSError, ValueError, TypeError, LookupError, RuntimeError, OverflowError)


def has_attribute(group: str, attribute: str) -> Callable[[Path, bytes], bool]:
    def recognises(path: Path, head: bytes) -> bool:
        if head.startswith(HDF5):
            import h5py

            with contextlib.suppress(*_DAMAGE), h5py.File(path, "r", locking=False) as file:
                return _is_here(file, group) and attribute in file[group].attrs
        return False

    return recognises


def arrays(path: Path) -> dict[str, Any]:
    import h5py

    try:
        with h5py.File(path, "r", locking=False) as file:
            found = _listed(file, path.name)
            for name, item in found.items():
                if isinstance(item, h5py.Dataset):
                    found[name] = _values(item)
                elif isinstance(item, bytes):
                    found[name] = item.decode(errors="replace")
            return found
    except _DAMAGE:
        raise damaged(path.name) from None


def _listed(file: Any, file_name: str) -> dict[str, Any]:
    """All is counted before anything is read."""
    found, total = {}, 0
    for name, item in _walk(file, ""):
        found[name] = item
        total += getattr(item, "size", 1) or 0
        if total > MAX_VALUES or len(found) > _MOST_ITEMS:
            raise TidewrightError(
                f"{file_name} is past the limit for an export, which is {MAX_VALUES:,} values. "
                "Export it in parts, or import the raw file."
            )
    return found


def _walk(group: Any, prefix: str) -> Iterator[tuple[str, Any]]:
    import h5py

    for name in group.attrs:
        if not name.startswith("_"):
            yield prefix + name, group.attrs[name]
    for name in group:
        item = group[name] if _is_here(group, name) else None
        if isinstance(item, h5py.Group) and prefix.count(".") < _DEEPEST_GROUP:
            yield from _walk(item, f"{prefix}{name}.")
        elif isinstance(item, h5py.Dataset) and _is_own_numbers(item):
            yield prefix + name, item


def _is_own_numbers(dataset: Any) -> bool:
    return dataset.dtype.kind in "fiu" and not (dataset.external or dataset.is_virtual)


def _is_here(group: Any, name: str) -> bool:
    """A link can lead to another file."""
    import h5py

    return isinstance(group.get(name, getlink=True), h5py.HardLink)


def _values(dataset: Any) -> np.ndarray:
    stored, attrs = np.asarray(dataset[()]), dataset.attrs
    if not {"_FillValue", "scale_factor", "add_offset"} & attrs.keys():
        return stored
    values = stored * attrs.get("scale_factor", 1) + attrs.get("add_offset", 0)
    return np.where(stored == attrs.get("_FillValue", np.nan), np.nan, values)
