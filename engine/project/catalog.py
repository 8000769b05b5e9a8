"""Where deployments, results and their small, changeable state lie in the file."""

import dataclasses
import functools
import unicodedata
from collections.abc import Mapping
from datetime import UTC, datetime
from typing import Any

import h5py
import numpy as np
import xarray as xr

from ..analyses.result import Result
from ..core import earlier_notes
from ..core.errors import DamagedProject, TidewrightError
from ..core.findings import Finding, findings_of
from ..core.schema import Instrument
from ..core.transects import Transect
from ..records.deployment import Deployment, Source
from ..records.qc.recipe import Recipe
from ..records.selection import Selection, saved_selection
from ..records.setup import LINKS, Setup
from ..storage import chunk_index
from ..storage.arrays import read_dataset
from ..storage.contents import require_readable
from ..storage.raw import RawData
from ..storage.store import DAMAGE, FORMAT_VERSION, Store, damaged, read_json, write_json
from ..storage.timeline import Timeline
from . import format_1

LONGEST_NAME = 200
_HEADER_ROOM = 256
MEASURED = ("description", "raw", "mesh")
"""The parts of a deployment that only its files could replace."""


@dataclasses.dataclass(frozen=True)
class State:
    """All that the user can change about a deployment. Undo is a return to an earlier one."""

    name: str
    setup: Setup
    recipe: Recipe
    selections: Mapping[str, Selection] = dataclasses.field(default_factory=dict)


def tidy_name(name: str) -> str:
    """One spelling for names that look alike: macOS parts accents from their letters."""
    return unicodedata.normalize("NFC", " ".join(name.split()))


def checked_name(name: str, taken: Any = ()) -> str:
    name = tidy_name(name)
    unprintable = any(unicodedata.category(letter) in ("Cc", "Cs") for letter in name)
    if not name or len(name) > LONGEST_NAME or unprintable:
        raise TidewrightError(f"A name needs 1 to {LONGEST_NAME} printable characters.")
    if name in taken:
        raise TidewrightError(f"The name '{name}' is taken in this project. Choose another.")
    return name


def unused_name(name: str, taken: Any) -> str:
    name = tidy_name(name)
    candidates = (name if n == 1 else f"{name} ({n})" for n in range(1, len(taken) + 2))
    return next(candidate for candidate in candidates if candidate not in taken)


def new_key(parent: h5py.Group) -> str:
    """Keys are never used twice, so a result cannot mistake a new deployment for a deleted one."""
    parent.attrs["last_key"] = int(parent.attrs.get("last_key", 0)) + 1
    return str(parent.attrs["last_key"])


def roomy_group(parent: h5py.Group, name: str) -> h5py.Group:
    """One whose header has room for the parts that are added later, such as kept means.

    A header that grows later goes on at the file's end, and so is lost to a partial copy.
    """
    group = parent.create_group(name)
    group.attrs["room"] = np.zeros(_HEADER_ROOM, np.uint8)
    del group.attrs["room"]
    return group


def erase(parent: h5py.Group, key: str) -> None:
    """HDF5 leaves a deleted group's bytes in place, where a rescue's search would find them."""
    group = parent[key]
    write_json(group, "description" if "description" in group else "about", None)
    del parent[key]


def now() -> str:
    return datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%S")


def write_description(
    group: h5py.Group, deployment: Deployment, reader_keys: Mapping[str, str]
) -> None:
    description = {
        "format": FORMAT_VERSION,
        "instrument": dataclasses.asdict(deployment.instrument),
        "sources": [dataclasses.asdict(source) for source in deployment.sources],
        "reader_keys": reader_keys,
        "notes": deployment.notes,
        "findings": [finding.as_dict() for finding in deployment.import_findings],
        "timeline": dataclasses.asdict(deployment.raw.timeline),
        "transects": [dataclasses.asdict(transect) for transect in deployment.transects],
    }
    write_json(group, "description", description)
    chunk_index.record(group["raw"])


def reader_keys(group: h5py.Group) -> dict[str, str]:
    """How a deployment's files were read."""
    return read_json(group, "description").get("reader_keys", {})


def write_state(group: h5py.Group, state: State, action: str, instrument: Instrument) -> None:
    values = {
        "name": state.name,
        "setup": state.setup.as_dict(),
        "recipe": state.recipe.as_dict(),
        "selections": {name: chosen.as_dict() for name, chosen in state.selections.items()},
        "stamp_to_middle": instrument.stamp_to_middle,
    }
    write_json(group, "state", values)
    history = read_json(group, "history") if "history" in group else []
    write_json(group, "history", [*history, [now(), action]])


def read_deployment(store: Store, key: str) -> tuple[Deployment, State]:
    """A deployment without its links, which `linked` adds."""
    needed = (f"deployments/{key}/{name}" for name in (*MEASURED, "state"))
    require_readable(store.unreadable, *needed)
    with store.access() as hdf:
        group = hdf["deployments"][key]
        description, values = read_json(group, "description"), read_json(group, "state")
    instrument = description["instrument"]
    if "findings" in description:
        findings = tuple(map(Finding.from_dict, description["findings"]))
    else:
        findings = earlier_notes.import_findings(description["notes"], instrument["details"])
    deployment = Deployment(
        key,
        values["name"],
        Instrument.from_dict(instrument),
        tuple(Source(**source) for source in description["sources"]),
        findings,
        RawData(store, f"deployments/{key}/raw", Timeline(**description["timeline"])),
        Setup(),
        Recipe.from_dict(values["recipe"]),
        format=description.get("format", 1),
        transects=tuple(map(Transect.from_dict, description.get("transects", ()))),
        reader_keys=description.get("reader_keys", {}),
    )
    if deployment.format == 1:
        deployment = format_1.upgraded(deployment)
    setup = format_1.upgraded_setup(values["setup"], deployment)
    selections = {
        name: saved_selection(chosen, values, deployment)
        for name, chosen in values["selections"].items()
    }
    state = State(deployment.name, setup, deployment.recipe, selections)
    return dataclasses.replace(deployment, setup=setup), state


def linked(deployments: Mapping[str, Deployment]) -> dict[str, Deployment]:
    """The deployments, each holding the present form of the records that its setup names."""
    by_name = {deployment.name: deployment for deployment in deployments.values()}
    done: dict[str, Deployment] = {}

    def resolve(deployment: Deployment, path: tuple[str, ...]) -> Deployment:
        if deployment.name in path:
            raise TidewrightError(
                f"{deployment.name} would take a record from itself. Choose another deployment."
            )
        if deployment.key not in done:
            links = {}
            for role in LINKS:
                if (name := getattr(deployment.setup, role)) is not None:
                    if name not in by_name:
                        raise TidewrightError(
                            f"{role} names '{name}', which is not in the project. "
                            f"Choose from: {', '.join(by_name)}."
                        )
                    links[role] = resolve(by_name[name], (*path, deployment.name))
            same = links == deployment.links
            done[deployment.key] = (
                deployment if same else dataclasses.replace(deployment, links=links)
            )
        return done[deployment.key]

    return {key: resolve(deployment, ()) for key, deployment in deployments.items()}


def read_result(store: Store, key: str) -> Result:
    require_readable(store.unreadable, f"results/{key}")
    with store.access() as hdf:
        group = hdf["results"][key]
        about, findings = read_json(group, "about"), _stored_findings(group)
    load = functools.partial(_load, store, key, about["provenance"])
    return Result(key, about["name"], about["provenance"], load, findings)


def is_whole(result: Result) -> bool:
    try:
        result.load()
    except DamagedProject:
        return False
    return True


def _stored_findings(group: h5py.Group) -> list[Finding] | None:
    """From the attributes alone. Damage here must not keep the rest of the project from opening."""
    try:
        bare = xr.Dataset(attrs=read_json(group["data"], ".layout")["attrs"])
        return findings_of(earlier_notes.rated(bare))
    except DAMAGE:
        return None


def _load(store: Store, key: str, provenance: dict[str, Any]) -> xr.Dataset:
    with store.access() as hdf:
        try:
            group = hdf["results"].get(key)
            if group is None or read_json(group, "about")["provenance"] != provenance:
                raise TidewrightError("That result has since been deleted or recomputed.")
            return earlier_notes.rated(read_dataset(group["data"]))
        except DAMAGE as error:
            raise damaged(store.path, error) from error
