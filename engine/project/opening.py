"""Reads a project's deployments and results on opening, leaving out any that are damaged."""

import dataclasses
from collections.abc import Callable, Iterator
from typing import TypeVar

import h5py

from ..analyses.result import Result
from ..core.errors import TidewrightError
from ..records.deployment import Deployment
from ..records.setup import LINKS
from ..storage.contents import require_readable
from ..storage.failures import DAMAGE
from ..storage.holds import Held
from ..storage.store import Store, read_json
from . import catalog
from .catalog import State

Item = TypeVar("Item")
_MOST_NAMED = 4


@dataclasses.dataclass
class Opened:
    deployments: dict[str, Deployment]
    states: dict[str, State]
    results: dict[str, Result]
    damage: str
    """What the user must know of any damage that was met. Samples are checked only when read."""


def read_project(store: Store) -> Opened:
    left_out: list[str] = []
    with store.access() as hdf:
        for place in "", "deployments":
            if place in store.unreadable:
                raise ValueError(store.unreadable[place])
        read = dict(_each(store, "deployment", catalog.read_deployment, left_out))
        while left_out and (orphans := list(_orphans(read))):
            for key, missing in orphans:
                name = read.pop(key)[0].name
                left_out.append(f"the deployment '{name}', which takes a record from '{missing}'")
        results = {}
        if "results" in store.unreadable:
            left_out.append("every result")
        else:
            results = dict(_each(store, "result", catalog.read_result, left_out))
        histories = (hdf["deployments"][key] for key in read)
        if left_out or not all(_can_read(group, "history") for group in histories):
            store.protect_from_change()
    deployments = catalog.linked({key: deployment for key, (deployment, _) in read.items()})
    states = {key: state for key, (_, state) in read.items()}
    return Opened(deployments, states, results, _notice(store, left_out) * store.is_damaged)


def _each(
    store: Store, kind: str, read: Callable[[Store, str], Item], left_out: list[str]
) -> Iterator[tuple[str, Item]]:
    with store.access() as hdf:
        keys = sorted(hdf[f"{kind}s"], key=int)
    for key in keys:
        try:
            yield key, read(store, key)
        except Held:
            raise
        except (*DAMAGE, TidewrightError):
            left_out.append(_named(store, kind, key))


def _named(store: Store, kind: str, key: str) -> str:
    place = f"{kind}s/{key}/{'about' if kind == 'result' else 'state'}"
    try:
        require_readable(store.unreadable, place)
        with store.access() as hdf:
            return f"the {kind} '{read_json(hdf, place)['name']}'"
    except DAMAGE:
        return f"a {kind} whose name is lost"


def _orphans(read: dict[str, tuple[Deployment, State]]) -> Iterator[tuple[str, str]]:
    """Without the record that it is linked to, a deployment would give other numbers."""
    names = {deployment.name for deployment, _ in read.values()}
    for key, (deployment, _) in read.items():
        linked = {getattr(deployment.setup, role) for role in LINKS}
        if missing := sorted(linked - names - {None}):
            yield key, missing[0]


def _can_read(group: h5py.Group, name: str) -> bool:
    try:
        read_json(group, name)
    except DAMAGE:
        return False
    return True


def _notice(store: Store, left_out: list[str]) -> str:
    notice = f"{store.path.name} is damaged, and is open read-only."
    if not left_out:
        return notice
    more = len(left_out) - _MOST_NAMED
    names = "; ".join(left_out[:_MOST_NAMED]) + f"; and {more} more" * (more > 0)
    return f"{notice} Left out: {names}."
