"""Reads a deployment's own files again in its place, keeping its setup, QC and edits."""

import dataclasses
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import h5py

from ..core.errors import TidewrightError
from ..core.progress import Progress
from ..readers.registry import as_keys_ask, readers_for
from ..records.deployment import Deployment
from ..records.kept import KEPT_GROUPS
from ..storage.raw import RawData
from ..storage.store import STAGING
from . import catalog
from .appending import check_cells
from .catalog import State
from .importer import files_read, source_of, stage_files
from .joining import stream_kind


def holds_just(deployment: Deployment, paths: Sequence[Path]) -> bool:
    """Whether these are all of a deployment's files and no others, by content."""
    given = [file for path, reader in readers_for(paths) for file in files_read(path, reader)]
    sizes = {source.bytes for source in deployment.sources}
    if {file.stat().st_size for file in given} != sizes:
        return False
    return {source_of(file).sha256 for file in given} == {s.sha256 for s in deployment.sources}


def read_again(
    hdf: h5py.File,
    target: Deployment,
    everything: Iterable[Deployment],
    states: Mapping[str, State],
    paths: Sequence[Path],
    progress: Progress,
) -> list[str]:
    """Within a transaction, replace the raw data of `target` and of the other streams of the same
    files. Returns their keys."""
    if not holds_just(target, paths):
        names = ", ".join(source.name for source in target.sources)
        raise TidewrightError(
            f"{target.name} was imported from {names}. Give just those, unchanged."
        )
    store, reader_keys = target.raw.store, catalog.reader_keys(hdf["deployments"][target.key])
    place = {"latitude": target.setup.latitude, "longitude": target.setup.longitude}
    files = as_keys_ask(readers_for(paths), reader_keys)
    streams = stage_files(store, files, place | reader_keys, progress)
    others = [d for d in everything if d.key != target.key and d.sources == target.sources]
    replaced = []
    for old in target, *others:
        kind = stream_kind(old.instrument), old.instrument.frame
        alike = [s for s in streams if (stream_kind(s.instrument), s.instrument.frame) == kind]
        stream = min(alike, key=lambda s: abs(s.writer.samples - old.samples), default=None)
        if stream is None:
            continue
        streams.remove(stream)
        group = hdf["deployments"][old.key]
        for name in "raw", "mesh", *KEPT_GROUPS:
            if name in group:
                del group[name]
            if name in hdf[stream.group]:
                hdf.move(f"{stream.group}/{name}", f"{group.name}/{name}")
        kept = {key: text for key, text in old.instrument.details.items() if key == "Simulated"}
        new = Deployment(
            old.key,
            old.name,
            dataclasses.replace(stream.instrument, details=stream.instrument.details | kept),
            tuple(stream.sources),
            tuple(stream.notes),
            RawData(store, old.raw.path, stream.timeline),
            old.setup,
            old.recipe,
            transects=tuple(stream.transects),
        )
        check_cells(old, new, states[old.key])
        catalog.write_description(group, new, reader_keys)
        # The state holds the old time stamps, by which its selections are moved when it is read.
        catalog.write_state(group, states[old.key], "Import the files again", old.instrument)
        replaced.append(old.key)
    if target.key not in replaced:
        raise TidewrightError(
            f"The files no longer give {target.name}. Import them under a new name."
        )
    del hdf[STAGING]
    return replaced
