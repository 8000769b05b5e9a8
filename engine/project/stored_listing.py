"""A project's listing as it was last stored, and whether it still holds.

Nothing here loads more than the store, so that `tidewright info` starts at once.
"""

import hashlib
import json
from pathlib import Path
from typing import Any, TypedDict

import h5py

from ..core.setting_files import mark_of
from ..core.version import VERSION
from ..storage.store import DAMAGE, Store, read_json, write_json

LISTING = "listing"
Entry = dict[str, Any]


class Listing(TypedDict):
    """All that `tidewright info` says, fit for JSON. `listing.py` makes the entries."""

    deployments: list[Entry]
    results: list[Entry]


def current_listing(path: Path) -> Listing | None:
    """None if none is stored, or if anything that it rests on has changed since."""
    store = Store(path, read_only=True)
    try:
        with store.access() as hdf:
            stored = read_stored(hdf)
        if not stored or stored["fingerprint"] != project_fingerprint(store):
            return None
        if any(mark_of(file) != mark for file, mark in stored["files"].items()):
            return None
        return Listing(deployments=stored["deployments"], results=stored["results"])
    except DAMAGE:
        return None  # opening the project says what is damaged
    finally:
        store.close()


def read_stored(hdf: h5py.File) -> dict[str, Any]:
    """Empty if there is none or it is damaged, since it can be made again."""
    try:
        return dict(read_json(hdf, LISTING))
    except DAMAGE:
        return {}


def write_stored(
    store: Store, listing: Listing, fingerprint: str, files: dict[str, str | None]
) -> None:
    """`files` has the mark of each file outside the project that a result rests on."""
    stored = {"fingerprint": fingerprint, "files": files, **listing}
    with store.access() as hdf:
        is_stored = stored == read_stored(hdf)
    if not is_stored:
        with store.transaction() as hdf:
            write_json(hdf, LISTING, stored)


def project_fingerprint(store: Store) -> str:
    with store.access() as hdf:
        deployments, results = hdf["deployments"], hdf["results"]
        return fingerprint_of(
            {key: deployment_fingerprint(deployments[key]) for key in deployments},
            {key: read_json(results[key], "about") for key in results},
            [read_json(results[key]["data"], ".layout")["attrs"] for key in results],
        )


def deployment_fingerprint(group: h5py.Group) -> str:
    return fingerprint_of(read_json(group, "description"), read_json(group, "state"))


def fingerprint_of(*values: Any) -> str:
    return hashlib.sha256(json.dumps([VERSION, *values]).encode()).hexdigest()
