"""Adds files to a deployment, so that its setup, QC and edits go on meaning what they did."""

import dataclasses
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from ..core.errors import TidewrightError
from ..core.progress import Progress
from ..core.settings import refuse_unknown_keys
from ..readers.base import Reader
from ..readers.notes import Notes
from ..readers.registry import as_keys_ask, readers_for
from ..records.deployment import Deployment
from ..records.qc.checks import TRIMS
from ..records.qc.edits import Edit
from ..storage.raw import RawData
from ..storage.raw_writer import RawWriter
from ..storage.store import STAGING
from . import catalog, format_1
from .catalog import State
from .importer import Stream, files_read, source_of, stage_files
from .joining import difference

_HOUR_NS = 3600 * 10**9


def new_files(target: Deployment, paths: Sequence[Path]) -> list[tuple[Path, Reader]]:
    """Those that a deployment does not hold already, by content."""
    known = {(source.bytes, source.sha256) for source in target.sources}
    sizes = {size for size, _ in known}

    def is_known(path: Path) -> bool:
        size = path.stat().st_size
        return size in sizes and (size, source_of(path).sha256) in known

    return [file for file in readers_for(paths) if not all(map(is_known, files_read(*file)))]


def append_files(
    hdf: h5py.File,
    target: Deployment,
    others: Iterable[Deployment],
    states: Mapping[str, State],
    files: Sequence[tuple[Path, Reader]],
    keys: Mapping[str, Any],
    progress: Progress,
) -> dict[str, bool]:
    """Within a transaction, extend `target` and the deployments that came from the same files.

    Returns the key of each one that changed, and whether its old samples lie as they did.
    """
    store = target.raw.store
    if not format_1.can_be_continued(target):
        raise TidewrightError(
            f"{target.name} was imported by an earlier version, which read it differently. Import "
            "its own files again under the same name, and then add these."
        )
    # Units and column roles that were needed once are needed again.
    given, keys = keys, catalog.reader_keys(hdf["deployments"][target.key]) | dict(keys)
    files = as_keys_ask(files, keys)
    refuse_unknown_keys(given, dict.fromkeys(k for _, r in files for k in r.options.key_names()))
    siblings = [d for d in others if d.key != target.key and _same_import(d, target)]
    resumed = {resumed_stream(deployment): deployment for deployment in (target, *siblings)}
    main = next(iter(resumed))
    fed = stage_files(store, files, keys, progress, continuing=list(resumed))
    for stream in (stream for stream in fed if stream not in resumed):
        reason = difference(target.instrument, stream.instrument) or "set-up"
        for file in stream.files:
            if not any(file.name == own.name for own in main.files):
                raise TidewrightError(
                    f"{file.name} cannot continue {target.name}: they differ in {reason}. "
                    "Import it under another name."
                )
            main.notes.info(
                "stream_left_out",
                f"{file.name}: samples that differ in {reason} were left out. To use them, "
                "import the file under another name.",
            )
    if STAGING in hdf:
        del hdf[STAGING]
    changed = {}
    for stream, old in resumed.items():
        if stream.files:
            changed[old.key] = _save(hdf[stream.group], stream, old, states[old.key])
        else:
            stream.writer.finish()
    return changed


def _same_import(other: Deployment, target: Deployment) -> bool:
    """Another stream of the same files, and not a second import of them."""
    ours, theirs = target.instrument, other.instrument
    is_other_stream = ours.stream != theirs.stream or difference(ours, theirs) is not None
    return is_other_stream and bool(set(other.sources) & set(target.sources))


def resumed_stream(deployment: Deployment) -> Stream:
    deployment.raw.store.check_indexes(deployment.raw.path)  # appending would record them afresh
    writer = RawWriter(deployment.raw.store, deployment.raw.path)
    writer.resume()
    sources, notes = list(deployment.sources), Notes(*deployment.import_findings)
    group, transects = f"deployments/{deployment.key}", list(deployment.transects)
    return Stream(group, deployment.instrument, writer, {}, sources, notes, transects=transects)


def _save(group: h5py.Group, stream: Stream, old: Deployment, state: State) -> bool:
    raw = RawData(old.raw.store, old.raw.path, stream.timeline)
    new = dataclasses.replace(old, raw=raw, instrument=stream.instrument)
    check_cells(old, new, state)
    state = _with_same_trims(state, old, new, stream.notes)
    state = _with_same_clock(state, old, new, stream.notes)
    new = dataclasses.replace(
        new,
        sources=tuple(stream.sources),
        import_findings=tuple(stream.notes),
        transects=tuple(stream.transects),
    )
    catalog.write_description(group, new, catalog.reader_keys(group) | stream.reader_keys)
    catalog.write_state(
        group, state, f"Add {', '.join(file.name for file in stream.files)}", old.instrument
    )
    return raw.continues(old.raw)


def check_cells(old: Deployment, new: Deployment, state: State) -> None:
    """Edits and selections count cells, so the old cells must keep their numbers."""
    if old.range is None or new.range is None:
        return
    before, kept = (one.raw.grids["range"].range[: old.cells] for one in (old, new))
    if len(kept) == old.cells and np.allclose(kept, before, 0, (old.cell_size or 1) / 20):
        return
    by_number = any(edit.cells or edit.outline for edit in state.recipe.edits) or any(
        chosen.cells_by == "cell" and (chosen.cells_from, chosen.cells_to) != (None, None)
        for chosen in state.selections.values()
    )
    if by_number:
        raise TidewrightError(
            f"The new files have other cells than {old.name}, whose edits or selections would "
            "then fall on the wrong ones. Import them under another name."
        )


def _with_same_trims(state: State, old: Deployment, new: Deployment, notes: Notes) -> State:
    """A trim counts from an end of the record. Where that end moves, it becomes an edit."""
    recipe, before, after = state.recipe, old.raw.timeline, new.raw.timeline
    ends = ((before.first, after.first, 1), (before.last, after.last, -1))
    for key, (edge, new_edge, inward) in zip(TRIMS, ends, strict=True):
        if edge != new_edge and (hours := recipe.thresholds.get(key)):
            first, last = sorted((edge, edge + inward * (round(hours * _HOUR_NS) - 1)))
            edit = Edit("reject", ((first, last),), comment=f"{key} before more files were added")
            recipe = dataclasses.replace(recipe.changed({key: None}), edits=(edit, *recipe.edits))
            notes.info(
                "trim_became_edit",
                f"{key} ({hours:g} h) became an edit when files were added, so that it stays on "
                "the same samples. Trim the new end if it needs it.",
            )
    return dataclasses.replace(state, recipe=recipe)


def _with_same_clock(state: State, old: Deployment, new: Deployment, notes: Notes) -> State:
    """Drift is given over the whole record; its rate is what must stay."""
    setup, before, after = state.setup, old.raw.timeline, new.raw.timeline
    if not setup.clock_drift or (before.first, before.last) == (after.first, after.last):
        return state
    rate = setup.clock_drift / (before.last - before.first)
    drift = rate * (after.last - after.first)
    offset = setup.clock_offset - rate * (before.first - after.first)
    text = "When files were added, clock_drift was extended to them at the same rate."
    notes.info("drift_extended", text)
    setup = setup.changed({"clock_drift": drift, "clock_offset": offset})
    return dataclasses.replace(state, setup=setup)
