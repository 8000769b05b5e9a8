"""The charts and lines that a project keeps for its maps."""

import dataclasses
import os
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path

import h5py
import numpy as np

from ..core.backgrounds import Background, Chart, Layer, Lines, Shoreline
from ..core.errors import TidewrightError
from ..core.progress import Progress, no_progress
from ..outputs.views import shoreline
from ..readers.backgrounds import read_background
from ..records.deployment import Deployment
from ..science.frames.positions import place_of
from ..storage.checksums import read_array, read_json, write_array, write_json
from ..storage.contents import require_readable
from ..storage.store import DAMAGE, Store
from . import catalog

_GROUP, _SHORELINE_KEY = "backgrounds", "shoreline"
_SHORELINE = Background(
    "Shoreline",
    Shoreline(),
    f"GSHHG, built in. It is ±{shoreline.ERROR_METRES} m or worse, so maps under "
    f"{shoreline.LEAST_VIEW_METRES // 1000} km across leave it out.",
)
_FAR_METRES = 50e3
"""Much less than the width of a UTM zone, by which the likeliest mistake would move it."""


class Backgrounds:
    """Iterate for each `Background`: the shoreline, and then the user's own."""

    def __init__(self, store: Store, deployments: Callable[[], Mapping[str, Deployment]]) -> None:
        self._store, self._deployments = store, deployments
        self._read: dict[str, Background] | None = None

    def __iter__(self) -> Iterator[Background]:
        return iter(self._by_key.values())

    @property
    def layers(self) -> tuple[Layer, ...]:
        """Those that are shown, for a figure's `backgrounds`."""
        return tuple(each.layer for each in self if each.shown and each.layer is not None)

    def add(
        self,
        file: str | os.PathLike[str],
        name: str | None = None,
        *,
        crs: str | int = "",
        progress: Progress = no_progress,
    ) -> Background:
        """Copy a chart or lines into the project. `crs` is an EPSG code, WKT or a PROJ string."""
        self._store.require_writable()
        if name is not None:
            name = catalog.checked_name(name, [each.name for each in self])
        new = read_background(Path(file), str(crs or ""), progress)
        cautions = new.cautions + self._far_from_the_data(new)
        progress(0.9)
        with self._store.access():
            name = catalog.unused_name(name or catalog.tidy_name(new.name), [b.name for b in self])
            new = dataclasses.replace(new, name=name, cautions=cautions)
            with self._store.transaction() as hdf:
                key = catalog.new_key(hdf.require_group(_GROUP))
                _write(hdf[_GROUP].create_group(key), new)
            self._read = self._by_key | {key: new}
        return new

    def show(self, name: str, shown: bool = True) -> None:
        with self._store.access():
            key = self._key_of(name)
            changed = self._by_key | {key: dataclasses.replace(self._by_key[key], shown=shown)}
            with self._store.transaction() as hdf:
                hidden = [key for key, each in changed.items() if not each.shown]
                write_json(hdf.require_group(_GROUP), "hidden", hidden)
            self._read = changed

    def hide(self, name: str) -> None:
        self.show(name, shown=False)

    def remove(self, name: str) -> None:
        with self._store.access():
            if (key := self._key_of(name)) == _SHORELINE_KEY:
                raise TidewrightError("The shoreline is built in. Hide it instead.")
            with self._store.transaction() as hdf:
                catalog.erase(hdf[_GROUP], key)
            self._read = {other: each for other, each in self._by_key.items() if other != key}

    @property
    def _by_key(self) -> dict[str, Background]:
        if self._read is None:
            with self._store.access() as hdf:
                unreadable = self._store.unreadable
                group = {} if _GROUP in unreadable else hdf.get(_GROUP, {})
                self._read = _read_all(group, unreadable)
        return self._read

    def _key_of(self, name: str) -> str:
        for key, each in self._by_key.items():
            if each.name == catalog.tidy_name(name):
                return key
        known = ", ".join(each.name for each in self)
        raise TidewrightError(f"There is no background '{name}'. The project has: {known}.")

    def _far_from_the_data(self, new: Background) -> tuple[str, ...]:
        assert isinstance(new.layer, Chart | Lines)
        step = new.layer.latitude.size // 5000 + 1
        known = np.isfinite(new.layer.latitude)
        latitude, longitude = new.layer.latitude[known][::step], new.layer.longitude[known][::step]
        distances = []
        for each in self._deployments().values():
            if each.latitude is not None and each.longitude is not None:
                places = place_of(latitude, longitude, (each.latitude, each.longitude))
                # To the box that holds it, since a lease's corners may all be far from the site.
                east, north = (np.clip(0, p.min(), p.max()) for p in (places.real, places.imag))
                distances.append(float(np.hypot(east, north)))
        if not distances or min(distances) <= _FAR_METRES:
            return ()
        return (
            f"When added, it lay {min(distances) / 1000:,.0f} km from the nearest deployment. "
            "Check its coordinate system, and the deployments' positions.",
        )


def _write(group: h5py.Group, new: Background) -> None:
    layer, about = new.layer, {"name": new.name, "about": new.about, "cautions": new.cautions}
    assert isinstance(layer, Chart | Lines)
    arrays = {"latitude": layer.latitude, "longitude": layer.longitude}
    if isinstance(layer, Chart):
        arrays["png"] = np.frombuffer(layer.png, np.uint8)
    else:
        about["names"] = layer.names
    write_json(group, "about", about)
    for name, values in arrays.items():
        write_array(group, name, values)


def _read_all(group: h5py.Group, unreadable: Mapping[str, str]) -> dict[str, Background]:
    """Damage to a background is no reason to keep anyone from the measurements."""
    found = {_SHORELINE_KEY: _SHORELINE}
    for key in sorted(filter(str.isdecimal, group), key=int):
        try:
            require_readable(unreadable, f"{_GROUP}/{key}")
            found[key] = _read(group[key])
        except DAMAGE:
            advice = "The project's copy is damaged. Remove it, and add it again."
            found[key] = Background(f"Background {key}", None, cautions=(advice,))
    try:
        hidden = set(read_json(group, "hidden"))
    except DAMAGE:  # or none was ever hidden
        hidden = set()
    return {key: dataclasses.replace(each, shown=key not in hidden) for key, each in found.items()}


def _read(group: h5py.Group) -> Background:
    about = read_json(group, "about")
    degrees = read_array(group, "latitude"), read_array(group, "longitude")
    layer = (
        Chart(read_array(group, "png").tobytes(), *degrees)
        if "png" in group
        else Lines(degrees[0], degrees[1], tuple(about["names"]))
    )
    return Background(about["name"], layer, about["about"], tuple(about["cautions"]))
