"""Turns staged streams into named deployments, with their setup, preset and overview."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import h5py

from ..core.errors import NeedsAnswer
from ..core.progress import Progress, part_of
from ..core.settings import Field, refuse_unknown_keys
from ..core.transects import usual_entries
from ..readers.base import Bookmark, Reader
from ..readers.registry import as_keys_ask, readers_for
from ..records.deployment import Deployment
from ..records.overview import prepare_overview
from ..records.qc.presets import PRESETS, best_preset, preset_values
from ..records.qc.recipe import Recipe
from ..records.setup import Setup
from ..records.validation import check_setup
from ..storage.raw import RawData
from ..storage.store import STAGING, Store
from . import catalog
from .importer import Stream, stage_files
from .joining import difference
from .transects import with_entries

PRESET_FIELD = Field(
    "preset",
    "QC preset",
    str,
    help="The QC to start from.",
    choices=tuple(PRESETS),
    optional=True,
    unset="chosen on import",
)
IMPORT_FIELDS = (
    Field("gps", "GPS file", str, help="A GPS log to import too, and join by time.", optional=True),
    PRESET_FIELD,
    Field("simulated", "Simulated", bool, False, "Marks the data, and all results, as simulated."),
)


class Staged(NamedTuple):
    deployment: Deployment
    preset: str
    reader_keys: Mapping[str, str]


def stage_deployments(
    store: Store,
    existing: Mapping[str, Deployment],
    paths: Sequence[Path],
    name: str,
    keys: Mapping[str, Any],
    progress: Progress,
    bookmarks: dict[Path, Bookmark] | None = None,
) -> list[Staged]:
    """Make the files' deployments ready for `commit_deployments`."""
    files = as_keys_ask(readers_for(paths), keys)
    given = {key: str(value) for key, value in keys.items() if value is not None}
    own = {field.key: field.convert(given.get(field.key, field.default)) for field in IMPORT_FIELDS}
    gps = readers_for(gps_logs(files, own["gps"]))
    reader_keys = dict.fromkeys(
        key for _, reader in files + gps for key in reader.options.key_names()
    )
    refuse_unknown_keys(keys, [*Setup.key_names(), *own, *reader_keys])
    # For a table, `salinity` names a column.
    of_setup = (key for key in Setup.key_names() if key in keys and key not in reader_keys)
    setup = Setup().changed({key: keys[key] for key in of_setup})

    tracks = stage_track(store, gps, files, keys, part_of(progress, 0, 0.05)) if gps else []
    streams = stage_files(
        store, files, keys, part_of(progress, 0.05 if gps else 0, 0.55), bookmarks=bookmarks
    )
    for stream in streams + tracks if own["simulated"] else ():
        stream.instrument.details["Simulated"] = "yes"
    names = [*existing, name]
    for stream in streams[1:]:
        names.append(catalog.unused_name(f"{name} ({_label(stream, streams[0])})", names))
        reason = difference(streams[0].instrument, stream.instrument) or "set-up"
        text = f"Kept apart as {names[-1]}: samples that differ in {reason}."
        streams[0].notes.info("stream_kept_apart", text)
    setups = [setup] * len(streams)
    if tracks:
        names.append(catalog.unused_name(f"{name} (GPS)", names))
        setups = [setup.changed({"gps_from": names[-1]})] * len(streams) + [Setup()]
    staged = {
        stream.group: _staged(store, stream, its_name, its_setup)
        for stream, its_name, its_setup in zip(
            streams + tracks, names[len(existing) :], setups, strict=True
        )
    }
    everything = catalog.linked({d.key: d for d in existing.values()} | staged)
    ready, total = [], sum(d.samples * d.cells for d in staged.values())
    start = 0.55
    for stream in streams + tracks:
        entries = stream.entries or usual_entries(stream.transects)
        deployment = with_entries(everything[stream.group], entries, keys)
        check_setup(deployment)
        chosen = (deployment.name == name and own["preset"]) or best_preset(deployment)
        deployment = deployment.with_recipe(Recipe().changed(preset_values(deployment, chosen)))
        end = start + 0.45 * deployment.samples * deployment.cells / total
        prepare_overview(deployment, part_of(progress, start, end))
        ready.append(Staged(deployment, chosen, stream.reader_keys))
        start = end
    return ready


def gps_logs(files: Sequence[tuple[Path, Reader]], given: str | Path | None) -> list[Path]:
    """That which was `given`, or else those that come with the files."""
    if given:
        return [Path(given)]
    return [log for path, reader in files if reader.listing for log in reader.listing(path).gps]


def stage_track(
    store: Store,
    gps: Sequence[tuple[Path, Reader]],
    files: Sequence[tuple[Path, Reader]],
    keys: Mapping[str, Any],
    progress: Progress,
) -> list[Stream]:
    """Keys that the data files take are meant for them, unless the GPS log asks for one."""
    taken = {key for _, reader in files for key in reader.options.key_names()}
    own = {key: value for key, value in keys.items() if key not in taken}
    while True:
        try:
            streams = stage_files(store, gps, own, progress, f"gps{len(own)}-")
            return [next((s for s in streams if s.instrument.kind == "gps"), streams[0])]
        except NeedsAnswer as question:
            if question.key in own or question.key not in keys:
                raise
            own[question.key] = keys[question.key]


def _label(stream: Stream, main: Stream) -> str:
    ours, theirs = stream.instrument, main.instrument
    if ours.model != theirs.model:
        return ours.model
    if ours.stream:
        return ours.stream
    return ours.frame if ours.frame != theirs.frame else Path(stream.files[0].name).stem


def _staged(store: Store, stream: Stream, name: str, setup: Setup) -> Deployment:
    raw = RawData(store, stream.writer.path, stream.timeline)
    sources, findings = tuple(stream.sources), tuple(stream.notes)
    return Deployment(
        stream.group,
        name,
        stream.instrument,
        sources,
        findings,
        raw,
        setup,
        Recipe(),
        transects=tuple(stream.transects),
        reader_keys=stream.reader_keys,
    )


def commit_deployments(
    store: Store, existing: Mapping[str, Deployment], ready: Sequence[Staged]
) -> list[str]:
    """Add staged deployments in one transaction, and return their keys."""
    # Another thread may have renamed or deleted something since the import began.
    new = [staged.deployment for staged in ready]
    catalog.linked({deployment.key: deployment for deployment in (*existing.values(), *new)})
    if taken := [deployment.name for deployment in new if deployment.name in existing]:
        catalog.checked_name(taken[0], existing)
    with store.transaction() as hdf:
        keys = [add_deployment(hdf, staged, "Import") for staged in ready]
        del hdf[STAGING]
    return keys


def add_deployment(hdf: h5py.File, staged: Staged, action: str) -> str:
    """Within a transaction, move it out of the staging area. Returns its key."""
    deployment, preset, reader_keys = staged
    deployment.raw.store.require_staging_whole()
    key = catalog.new_key(hdf["deployments"])
    group = catalog.roomy_group(hdf["deployments"], key)
    for name in list(hdf[deployment.key]):
        hdf.move(f"{deployment.key}/{name}", f"{group.name}/{name}")
    catalog.write_description(group, deployment, reader_keys)
    state = catalog.State(deployment.name, deployment.setup, deployment.recipe)
    text = f"{action}, with the QC preset '{preset}'"
    catalog.write_state(group, state, text, deployment.instrument)
    return key
