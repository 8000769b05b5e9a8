"""Arrays made from a large record, kept in its project beside a note of what they were made from.

They can always be made again, so ones that are damaged are ignored, and so is a failure to save.
"""

import contextlib
import dataclasses
import hashlib
import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import h5py
import numpy as np

from ..core.errors import TidewrightError
from ..core.version import VERSION
from ..storage.checksums import CRC, crc_of, read_array, read_json, write_array, write_json
from ..storage.store import DAMAGE
from .deployment import Deployment
from .qc.edits import BoundaryLine, Edit
from .qc.recipe import Recipe
from .qc.review import margin_of

QUICK_VALUES = 2_000_000
"""Up to this many samples × cells are gone through in a moment, so nothing is kept of them."""
KEPT_GROUPS = ("overview", "means", "flood", "health")
"""Where a deployment has such arrays."""

Arrays = dict[str, np.ndarray]


def is_worth_keeping(deployment: Deployment) -> bool:
    return deployment.samples * deployment.cells > QUICK_VALUES


def is_worth_remembering(deployment: Deployment) -> bool:
    """A few facts take next to no room, so they are kept of much smaller records than arrays."""
    return 20 * deployment.samples * deployment.cells > QUICK_VALUES


@dataclasses.dataclass(frozen=True)
class Kept:
    arrays: Arrays
    facts: dict[str, Any]
    recipe: Recipe
    """That which they were made with. It differs from the deployment's in its edits at most."""


class Shelf:
    """One place in a deployment's group. `depends_on` is whatever else the arrays follow from."""

    def __init__(self, deployment: Deployment, name: str, depends_on: Any = None) -> None:
        self.deployment = deployment
        self._path = deployment.raw.path.removesuffix("raw") + name
        unedited = dataclasses.replace(deployment.recipe, edits=(), boundary_lines=())
        inputs = [VERSION, _clean_data_inputs(deployment, unedited), depends_on]
        self._fingerprint = hashlib.sha256(json.dumps(inputs, sort_keys=True).encode()).hexdigest()

    def read(self) -> Kept | None:
        """None if there is nothing, or if more than edits have changed since."""
        with self.deployment.raw.store.access() as hdf:
            try:
                group = hdf[self._path]
                about = read_json(group, "about")
                if about["fingerprint"] != self._fingerprint:
                    return None
                arrays = {name: read_array(group, name) for name in about["arrays"]}
                return Kept(arrays, about["facts"], Recipe.from_dict(about["recipe"]))
            except (*DAMAGE, TidewrightError):
                return None

    def save(self, arrays: Arrays, facts: Mapping[str, Any]) -> None:
        store = self.deployment.raw.store
        if not store.read_only:
            with contextlib.suppress(*DAMAGE, TidewrightError), store.transaction() as hdf:
                if self.deployment.raw.path in hdf:
                    self.write(hdf, arrays, facts)

    def write(self, hdf: h5py.File, arrays: Arrays, facts: Mapping[str, Any]) -> None:
        """In place where they fit, since HDF5 forgets freed space when the file closes."""
        group = hdf.require_group(self._path)
        for name in group.keys() - {"about"}:
            old, new = group[name], arrays.get(name)
            if new is None or (old.shape, old.dtype) != (new.shape, new.dtype):
                del group[name]
        for name, values in arrays.items():
            if name in group:
                _write_changed_rows(group[name], values)
            else:
                write_array(group, name, values)
        about = {"fingerprint": self._fingerprint, "recipe": self.deployment.recipe.as_dict()}
        write_json(group, "about", about | {"arrays": list(arrays), "facts": facts})


def edited_runs(
    deployment: Deployment, before: Recipe, starts: np.ndarray, samples: np.ndarray
) -> list[tuple[slice, slice]]:
    """Which windows must be made again, now that the edits differ from those `before`.

    The windows hold every sample in turn: each `starts` at a UTC nanosecond, and has so many
    `samples`. Each run of them comes with its rows.
    """
    if not len(clocks := _edited_clocks(deployment, before)):
        return []
    times = deployment.to_utc(clocks).view(np.int64)
    first, last = (np.searchsorted(starts, times, "right") - 1).clip(min=0).T
    edges, margin = np.r_[0, np.cumsum(samples)], margin_of(deployment)
    first = (np.searchsorted(edges, edges[first] - margin, "right") - 1).clip(min=0)
    stop = np.searchsorted(edges, edges[last + 1] + margin).clip(max=len(samples))
    opened = np.bincount(first, minlength=len(edges)) - np.bincount(stop, minlength=len(edges))
    runs = np.flatnonzero(np.diff(np.cumsum(opened) > 0, prepend=False)).reshape(-1, 2)
    return [(slice(a, b), slice(int(edges[a]), int(edges[b]))) for a, b in runs.tolist()]


def is_edited(deployment: Deployment, before: Recipe, rows: slice) -> bool:
    """Whether these rows may have other flags than they had with the edits `before`."""
    margin = margin_of(deployment)
    ends = max(0, rows.start - margin), min(deployment.samples, rows.stop + margin) - 1
    start, end = (deployment.raw.clock(slice(row, row + 1))[0] for row in ends)
    first, last = _edited_clocks(deployment, before).T
    return bool(((first <= end) & (last >= start)).any())


def _edited_clocks(deployment: Deployment, before: Recipe) -> np.ndarray:
    """The first and last nanosecond of each stretch that an edit has come to or gone from."""
    now, timeline = deployment.recipe, deployment.raw.timeline
    whole = timeline.first, timeline.last
    changed = [
        *_differing(before.edits, now.edits),
        *_differing(before.boundary_lines, now.boundary_lines),
    ]
    spans = [span for edit in changed for span in edit.extents() or [whole]]
    return np.array(spans, np.int64).reshape(-1, 2).clip(*whole)


def _differing(
    before: Sequence[Edit | BoundaryLine], now: Sequence[Edit | BoundaryLine]
) -> Iterator[Edit | BoundaryLine]:
    """All but those with which both begin and end, as the order of edits matters."""
    old, new = list(before), list(now)
    for end in -1, 0:
        while old and new and old[end] == new[end]:
            del old[end], new[end]
    yield from old + new


def _clean_data_inputs(deployment: Deployment, recipe: Recipe) -> dict[str, Any]:
    return deployment.inputs() | {
        "recipe": recipe.as_dict(),
        "reader_keys": deployment.reader_keys,
        "samples": deployment.samples,
        "transects": [dataclasses.asdict(transect) for transect in deployment.transects],
        "links": {
            role: _clean_data_inputs(other, other.recipe)
            for role, other in deployment.links.items()
        },
    }


def _write_changed_rows(dataset: h5py.Dataset, values: np.ndarray) -> None:
    """The journal copies whatever is overwritten, so an edit's few rows are far quicker."""
    old, new = (np.ascontiguousarray(a).reshape(len(a), -1) for a in (dataset[()], values))
    if (rows := np.flatnonzero((old.view(np.uint8) != new.view(np.uint8)).any(axis=1))).size:
        dataset[rows[0] : rows[-1] + 1] = values[rows[0] : rows[-1] + 1]
    dataset.attrs.modify(CRC, np.uint32(crc_of(values)))
