"""Walks all that an HDF5 file holds: to vet it, to measure it, or to copy it without its holes."""

from collections.abc import Mapping
from pathlib import Path

import h5py

from ..core.errors import TidewrightError
from ..core.progress import Progress
from .failures import DAMAGE
from .holds import Held

_OWN_FILTERS = {h5py.h5z.FILTER_DEFLATE, h5py.h5z.FILTER_SHUFFLE, h5py.h5z.FILTER_FLETCHER32}
_HEADER_BYTES = 1024
"""About what HDF5 spends on describing one group or dataset."""


def unreadable_items(top: h5py.Group, path: Path) -> dict[str, str]:
    """The items that cannot be opened or listed, by their path from `top`, and why.

    It refuses a file with any item that would make HDF5 open another file or load a plug-in.
    """
    unreadable, seen = {}, set()
    waiting = [(top.id, b".", "", h5py.h5l.TYPE_HARD)]
    while waiting:
        parent, name, place, kind = waiting.pop()
        try:
            if kind != h5py.h5l.TYPE_HARD or _reaches_outside(item := h5py.h5o.open(parent, name)):
                raise TidewrightError(
                    f"{path} refers to data or code outside itself (at {place!r}), which a "
                    "project never does. Use a copy that only Tidewright has saved."
                )
            if isinstance(item, h5py.h5g.GroupID) and item not in seen:
                seen.add(item)
                waiting += [
                    (item, child, f"{place}/{child.decode(errors='replace')}".lstrip("/"), its_kind)
                    for child, its_kind in children(item)
                ]
        except Held:
            raise
        except DAMAGE as error:
            unreadable[place] = str(error).strip("'\"")
    return unreadable


def require_readable(unreadable: Mapping[str, str], *places: str) -> None:
    """Raise ValueError if anything unreadable is at, in or around one of these places."""
    for item, cause in unreadable.items():
        for place in places:
            if not item or f"{place}/".startswith(f"{item}/") or item.startswith(f"{place}/"):
                raise ValueError(cause)


def children(group: h5py.h5g.GroupID) -> list[tuple[bytes, int]]:
    """The name and kind of each link in a group. None is followed."""
    found: list[tuple[bytes, int]] = []
    group.links.iterate(lambda name, info: found.append((name, info.type)), info=True)
    return found


def bytes_in_use(hdf: h5py.File) -> int:
    return sum(_size(h5py.h5o.open(hdf.id, name)) for name, _ in _links(hdf))


def copy_contents(source: h5py.File, target: h5py.File, progress: Progress) -> None:
    total, done = bytes_in_use(source), 0
    target.attrs.update(source.attrs)
    for name, _ in _links(source):
        item = source[name]
        if isinstance(item, h5py.Group):
            target.create_group(name).attrs.update(item.attrs)
        else:
            source.copy(item, target, name)
        done += _size(item.id)
        progress(done / total)


def _links(hdf: h5py.File) -> list[tuple[bytes, int]]:
    """Each link's path and kind, parents first. Only hard links are followed."""
    found: list[tuple[bytes, int]] = []
    hdf.id.links.visit(lambda name, info: found.append((name, info.type)), info=True)
    return found


def _reaches_outside(item: object) -> bool:
    if not isinstance(item, h5py.h5d.DatasetID):
        return False
    storage = item.get_create_plist()
    filters = {storage.get_filter(index)[0] for index in range(storage.get_nfilters())}
    is_virtual = storage.get_layout() == h5py.h5d.VIRTUAL
    return is_virtual or storage.get_external_count() > 0 or not filters <= _OWN_FILTERS


def _size(item: object) -> int:
    return _HEADER_BYTES + (item.get_storage_size() if isinstance(item, h5py.h5d.DatasetID) else 0)
