"""Saves a followed survey's new samples, leaving its setup, QC, edits and history alone."""

import dataclasses
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import h5py

from ..core.errors import TidewrightError
from ..core.findings import info
from ..core.progress import Progress
from ..readers import pd0
from ..readers.base import Bookmark
from ..records.deployment import Deployment
from ..records.kept import KEPT_GROUPS
from ..storage.raw import RawData
from ..storage.store import STAGING
from . import catalog
from .appending import check_cells, resumed_stream
from .catalog import State
from .holdings import Holdings
from .importer import Stream, stage_files
from .new_deployments import Staged, add_deployment

STILL_FOLLOWED = info(
    "still_followed",
    "These files were still being written when they were read. Follow their folder again to take "
    "in the rest.",
)


class Held(NamedTuple):
    key: str
    offered: State | None = None
    """The setup and QC that the last import chose. What still equals it, the user has left."""


def extend(
    project: Holdings,
    deployments: Sequence[Deployment],
    paths: Sequence[Path],
    keys: Mapping[str, Any],
    bookmarks: dict[Path, Bookmark],
    progress: Progress,
) -> None:
    """Add what the files have gained since their bookmarks."""
    files = [(path, pd0.READER) for path in paths]
    with project.importing(), project.rewriting() as (hdf, undisturbed):
        resumed = {resumed_stream(old): old for old in deployments}
        fed = stage_files(project.store, files, keys, progress, "", list(resumed), bookmarks)
        if not resumed.keys() >= set(fed):
            raise TidewrightError("The instrument's set-up has changed.")
        for stream, old in resumed.items():
            if not stream.files:
                stream.writer.finish()
                continue
            # What reading a few ensembles finds is left to the next import of the whole.
            new = dataclasses.replace(
                old,
                raw=RawData(project.store, old.raw.path, stream.timeline),
                sources=tuple({source.name: source for source in stream.sources}.values()),
                transects=tuple(stream.transects),
            )
            check_cells(old, new, project.state(old.name))
            group = hdf[stream.group]
            catalog.write_description(group, new, catalog.reader_keys(group))
            undisturbed[old.key] = new.raw.continues(old.raw)


def replace_track(project: Holdings, old: Deployment, stream: Stream) -> None:
    """With a GPS log that has been staged again."""
    raw = RawData(project.store, stream.writer.path, stream.timeline)
    new = dataclasses.replace(old, key=stream.group, raw=raw, sources=tuple(stream.sources))
    with project.rewriting() as (hdf, undisturbed):
        undisturbed[old.key] = _replace_samples(hdf, old, new, stream.reader_keys)
        del hdf[STAGING]


def put_in_place(
    project: Holdings,
    held: Mapping[str, Held],
    ready: Sequence[Staged],
    action: str,
    *,
    is_logged: bool,
    is_final: bool,
) -> dict[str, Held]:
    """Each staged deployment replaces that which is `held` under its name, or else is added."""
    now_held = {}
    with project.rewriting() as (hdf, undisturbed):
        by_key = {each.key: each for each in project.deployments.values()}
        for staged in ready:
            new = staged.deployment
            if not is_final:
                findings = (*new.import_findings, STILL_FOLLOWED)
                new = dataclasses.replace(new, import_findings=findings)
            offered = State(new.name, new.setup, new.recipe)
            if (before := held.get(new.name)) is None:
                catalog.checked_name(new.name, project.deployments)
                key = add_deployment(hdf, staged._replace(deployment=new), action)
            else:
                key, old = before.key, by_key[before.key]
                state = project.state(old.name)
                check_cells(old, new, state)
                undisturbed[key] = _replace_samples(hdf, old, new, staged.reader_keys)
                kept = _merged(state, before.offered, offered)
                if is_logged or kept != state:
                    catalog.write_state(hdf["deployments"][key], kept, action, old.instrument)
            undisturbed.setdefault(key, True)
            now_held[new.name] = Held(key, offered)
        del hdf[STAGING]
    return now_held


def _replace_samples(
    hdf: h5py.File, old: Deployment, new: Deployment, reader_keys: Mapping[str, str]
) -> bool:
    """Returns whether the old samples lie as they did."""
    old.raw.store.require_staging_whole()
    undisturbed = new.raw.continues(old.raw)
    group = hdf["deployments"][old.key]
    for name in "raw", *KEPT_GROUPS:
        if name in group:
            del group[name]
        if name in hdf[new.key]:
            hdf.move(f"{new.key}/{name}", f"{group.name}/{name}")
    catalog.write_description(group, new, reader_keys)
    return undisturbed


def _merged(state: State, before: State | None, offered: State) -> State:
    """The import's new choices, but for whatever the user has changed."""
    if before is None:
        return state
    mine, was, now = (each.setup.as_dict() for each in (state, before, offered))
    setup = state.setup.changed({key: now[key] for key in now if mine[key] == was[key]})
    recipe = state.recipe
    if recipe.thresholds == before.recipe.thresholds:
        recipe = dataclasses.replace(recipe, thresholds=offered.recipe.thresholds)
    return dataclasses.replace(state, setup=setup, recipe=recipe)
