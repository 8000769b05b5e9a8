"""What can be done with a project: import, set up, review, analyse and export."""

import contextlib
import dataclasses
import os
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import xarray as xr

from ..analyses.registry import analysis_named
from ..analyses.result import Result
from ..core.errors import TidewrightError
from ..core.findings import with_findings
from ..core.progress import Progress, no_progress, part_of
from ..core.settings import Settings, refuse_unknown_keys
from ..outputs.export import ExportSettings, export_campaign, export_deployment, export_result
from ..readers.registry import as_keys_ask, readers_for
from ..records.deployment import Deployment
from ..records.health.stability import move_times
from ..records.qc.recipe import Recipe
from ..records.selected import Selected
from ..records.selection import Selection, saved_selection, split_selections
from ..storage.holds import remove
from ..storage.store import FORMAT_VERSION
from . import assessing, catalog, computing, result_links
from .appending import append_files, new_files
from .changes import changed_recipe, described
from .following import Follower
from .holdings import Holdings, PathLike
from .importing_again import holds_just, read_again
from .listing import keep_listing_current
from .new_deployments import IMPORT_FIELDS, commit_deployments, stage_deployments
from .renaming import title_of


class Project(Holdings):
    """Open one with `Project(path)`, best in a `with` block. Any thread may call it.

    Settings are passed by keyword, as values or as the text that `--set` takes.
    """

    def close(self) -> None:
        try:
            if self.store.has_saved and not self._importing.locked():
                keep_listing_current(self)
        finally:
            super().close()

    def import_files(
        self,
        files: PathLike | Sequence[PathLike],
        name: str,
        /,
        *,
        progress: Progress = no_progress,
        **keys: Any,
    ) -> list[Deployment]:
        """Join files into the deployment `name`, which comes first in the list returned.

        Other streams in the files, and a `gps` file, become deployments of their own. `keys`
        are setup keys, `gps`, `preset` and the reader's keys. On any error nothing is added.
        """
        self.store.require_writable()
        if self.is_due_again(name, files):
            return self._import_again_with(name, files, progress, keys)
        with self.importing():
            name = catalog.checked_name(name, self.deployments)
            ready = stage_deployments(
                self.store, self.deployments, _paths(files), name, keys, progress
            )
            with self.store.access():
                return self._load(commit_deployments(self.store, self.deployments, ready))

    def follow(self, folder: PathLike, name: str, /, **keys: Any) -> Follower:
        """Keep the deployment `name` up with a folder that VmDas or WinRiver is writing.

        Nothing is read until the follower's `update`. `keys` are those of `import_files`, and
        `files`, a pattern such as 'Race003*'. The folder's files are only ever read.
        """
        return Follower(self, Path(folder), name, keys)

    def add_files(
        self,
        name: str,
        files: PathLike | Sequence[PathLike],
        /,
        *,
        progress: Progress = no_progress,
        gps: PathLike | None = None,
        **reader_keys: Any,
    ) -> list[Deployment]:
        """Continue a deployment with more files, keeping its setup, QC and edits.

        The reader's keys default to those of the first import, and `gps` continues the linked
        track. Files that it has already are passed over. Returns the deployments that changed.
        On any error nothing is added. Other threads wait for it.
        """
        self.store.require_writable()
        if self.is_due_again(name, files):
            return self._import_again_with(name, files, progress, {"gps": gps})
        with self._importing, self._editing:
            target = self.deployment(name)
            tasks = [(target, new_files(target, _paths(files)), reader_keys)]
            if gps is not None:
                if (track := target.links.get("gps_from")) is None:
                    raise TidewrightError(
                        f"{name} has no GPS record to continue. Import {gps} under a name of its "
                        "own, and set gps_from."
                    )
                tasks.append((track, new_files(track, [Path(gps)]), {}))
            tasks = [task for task in tasks if task[1]]
            if not tasks:
                return []
            self.store.discard_staging()
            everything = self._deployments.values()
            with self.rewriting() as (hdf, undisturbed):
                for index, (old, new, keys) in enumerate(tasks):
                    share = part_of(progress, index / len(tasks), (index + 1) / len(tasks))
                    undisturbed |= append_files(
                        hdf, old, everything, self._states, new, keys, share
                    )
            return [self._deployments[key] for key in undisturbed]

    def import_again(
        self,
        name: str,
        files: PathLike | Sequence[PathLike],
        /,
        *,
        progress: Progress = no_progress,
    ) -> list[Deployment]:
        """Read a deployment's own files again in its place. Setup, QC and edits are kept."""
        self.store.require_writable()
        with self._importing, self._editing:
            target = self.deployment(name)
            self.store.discard_staging()
            everything, paths = self._deployments.values(), _paths(files)
            with self.rewriting() as (hdf, undisturbed):
                keys = read_again(hdf, target, everything, self._states, paths, progress)
                undisturbed |= dict.fromkeys(keys, False)
            return [self._deployments[key] for key in keys]

    def set_setup(self, name: str, /, **values: Any) -> Deployment:
        return self.set_setup_and_qc(name, values, {})

    def set_qc(
        self,
        name: str,
        /,
        *,
        preset: str | None = None,
        recipe_file: PathLike | None = None,
        **values: Any,
    ) -> Deployment:
        """Apply a preset, then a recipe file, then single thresholds. None turns a test off."""
        return self.set_setup_and_qc(name, {}, values, preset, recipe_file)

    def set_edits(
        self, name: str, /, *, edits: Sequence[dict] = (), boundary_lines: Sequence[dict] = ()
    ) -> Deployment:
        """Replace all edits made by hand, in the form in which a saved script gives them."""
        with self._editing:
            state = self.state(name)
            given = {"edits": edits, "boundary_lines": boundary_lines}
            try:
                recipe = Recipe.from_dict(state.recipe.as_dict() | given)
            except (KeyError, TypeError, ValueError, IndexError) as error:
                raise TidewrightError(f"An edit is not in the documented form: {error}.") from error
            changed = dataclasses.replace(state, recipe=recipe)
            return self.set_state(name, changed, "Replace the edits made by hand")

    def save_selection(self, name: str, selection_name: str, /, **values: Any) -> None:
        """Keep a selection of a deployment, for `run(..., selection=selection_name)`."""
        selection_name = catalog.checked_name(selection_name)
        with self._editing:
            state = self.state(name)
            selections = {**state.selections, selection_name: Selection().changed(values)}
            changed = dataclasses.replace(state, selections=selections)
            self.set_state(name, changed, f"Save the selection {selection_name}")

    def split(self, name: str, /, at: Any = None) -> dict[str, Selection]:
        """Save the selections 'Part 1', 'Part 2' and so on: cut `at` a time, or at every move."""
        deployment, time = self.deployment(name), Selection().changed({"start": at}).start
        times = move_times(deployment.findings) if time is None else [time]
        if not times:
            raise TidewrightError(f"{name} was not seen to move. Give the time to split it at.")
        parts = split_selections(deployment, times)
        with self._editing:
            state = self.state(name)
            changed = dataclasses.replace(state, selections={**state.selections, **parts})
            self.set_state(name, changed, f"Split into {len(parts)} selections")
        return parts

    def read(self, name: str, /, *, average_minutes: float = 0, **selection: Any) -> xr.Dataset:
        """Clean earth-frame data in memory, narrowed by selection keys, with its findings."""
        selected = self._selected(name, selection)
        return with_findings(selected.averaged(average_minutes), selected.findings())

    def run(
        self,
        analysis: str,
        /,
        *names: str,
        progress: Progress = no_progress,
        replace: Result | None = None,
        **keys: Any,
    ) -> Result:
        """Compute and store a result. `keys` are the analysis's settings and selection keys."""
        declared = analysis_named(analysis)
        settings, keys = _apart(declared.settings, keys)
        computing.check_count(declared, names)
        if not self._trial:
            self.store.require_writable()
        chosen = [self._selected(name, keys) for name in names]
        current = replace if replace and not self.out_of_date(replace) else None
        links = result_links.links_of(settings, self._results.values())
        settings = result_links.with_links(settings, links)
        data = computing.compute(declared, chosen, settings, progress, current)
        selection_name = keys.get("selection") if len(keys) == 1 else None
        provenance = computing.provenance_of(declared, chosen, settings, selection_name)
        provenance |= result_links.recorded(links)
        title = title_of(declared.name, names)
        if self._trial:
            return Result("", title, provenance, lambda: data)
        return self._store_result(title, data, provenance, replace)

    def recompute(
        self, result: Result, /, *, progress: Progress = no_progress, **keys: Any
    ) -> Result:
        """Run a result's analysis again in its place, on the data as they now are.

        A result that it was computed from, and that is out of date, is recomputed first.
        """
        inputs = result.provenance["inputs"]
        for used in inputs:
            if used["key"] not in self._deployments:
                raise TidewrightError(f"{used['name']} was deleted, so this cannot be recomputed.")
        names = [self._deployments[used["key"]].name for used in inputs]
        saved = inputs[0]["selection_name"]
        if "selection" in keys or all(saved in self.state(name).selections for name in names):
            keys = result.settings | {"selection": saved} | keys
        else:
            first = self._deployments[inputs[0]["key"]]
            selection = saved_selection(inputs[0]["selection"], inputs[0], first)
            keys = result.settings | selection.as_dict() | keys
        for source in result_links.sources_of(result, self._results):
            has_inputs = len(self.inputs_of(source)) == len(source.provenance["inputs"])
            if has_inputs and self.out_of_date(source):
                self.recompute(source, progress=lambda _share: progress(0.0))
        keys = result_links.under_present_names(result, keys, self._results)
        return self.run(result.analysis, *names, progress=progress, replace=result, **keys)

    def assess(
        self, name: str, /, *, progress: Progress = no_progress, **keys: Any
    ) -> assessing.Assessment:
        """Run the standard analyses of a site, in place of those of its last assessment.

        `keys` are `hub_height` and `diameter`, which are remembered, and any of the setup.
        """
        return assessing.assess(self, name, keys, progress)

    def export(
        self,
        name: str,
        path: PathLike,
        /,
        *,
        qc: bool = True,
        progress: Progress = no_progress,
        **keys: Any,
    ) -> None:
        """Write a deployment's earth-frame data as .nc, .csv or .mat.

        `keys` are selection keys, `average_minutes`, and the variables to add or leave out.
        """
        settings, selection = _apart(ExportSettings, keys)
        selected = self._selected(name, selection)
        export_deployment(selected, settings, Path(path), qc=qc, progress=progress)

    def export_result(self, result: Result, path: PathLike, /) -> None:
        """Write a result in the format that the end of `path` names, as `run --out` does."""
        export_result(result, Path(path))

    def export_map(self, path: PathLike, /) -> None:
        """Write every deployment's place or track as .kml or .geojson."""
        export_campaign(self.path.stem, list(self.deployments.values()), Path(path))

    def set_setup_and_qc(
        self,
        name: str,
        setup: Mapping[str, Any],
        qc: Mapping[str, Any],
        preset: str | None = None,
        recipe_file: PathLike | None = None,
    ) -> Deployment:
        """Both as one step, for the command line; the QC is fitted to the new setup."""
        with self._editing:
            state = self.state(name)
            state = dataclasses.replace(state, setup=state.setup.changed(setup))
            key = self.deployment(name).key
            deployment = self._with_states({key: state})[key]
            recipe = changed_recipe(deployment, qc, preset, recipe_file)
            steps = {"preset": preset, "recipe": recipe_file and Path(recipe_file).name}
            steps = {step: value for step, value in steps.items() if value} | dict(qc)
            action = "; ".join(described(*p) for p in (("Setup", setup), ("QC", steps)) if p[1])
            return self.set_state(name, dataclasses.replace(state, recipe=recipe), action)

    def is_due_again(self, name: str, files: PathLike | Sequence[PathLike]) -> bool:
        """Whether the files are those of a deployment that an earlier version imported."""
        old = self.deployments.get(catalog.tidy_name(name))
        return old is not None and old.format < FORMAT_VERSION and holds_just(old, _paths(files))

    def _import_again_with(
        self,
        name: str,
        files: PathLike | Sequence[PathLike],
        progress: Progress,
        keys: Mapping[str, Any],
    ) -> list[Deployment]:
        """The call that first imported it can be repeated. Its keys fill in only what is unset."""
        old = self.deployment(name)
        track, gps, setup = old.links.get("gps_from"), keys.get("gps"), old.setup.as_dict()
        readers = as_keys_ask(readers_for(_paths(files)), keys)
        options = [key for _, r in readers for key in r.options.key_names()]
        refuse_unknown_keys(keys, [*setup, *(field.key for field in IMPORT_FIELDS), *options])
        unset = {key: value for key, value in keys.items() if setup.get(key, "") is None}
        old.setup.changed(unset)  # a bad value is refused before anything changes
        names = [d.name for d in self.import_again(name, files, progress=progress)]
        if track and gps and self.is_due_again(track.name, gps):
            names += [d.name for d in self.import_again(track.name, gps)]
        self.set_setup(name, **unset)
        return [self.deployment(name) for name in names]

    def _selected(self, name: str, keys: Mapping[str, Any]) -> Selected:
        keys, saved = dict(keys), self.state(name).selections
        base = keys.pop("selection", None)
        if base is not None and base not in saved:
            known = ", ".join(saved) or "none"
            raise TidewrightError(f"{name} has no selection '{base}'. It has: {known}.")
        return Selected(self.deployment(name), saved.get(base, Selection()).changed(keys))


@contextlib.contextmanager
def opened_or_created(path: Path) -> Iterator[Project]:
    """A project made for an import that fails is removed again."""
    is_new = not os.path.lexists(path)
    project = Project(path, create=True)
    try:
        yield project
    finally:
        project.close()
        if is_new and not project.deployments:
            remove(path)


def _apart(kind: type[Settings], keys: Mapping[str, Any]) -> tuple[Any, dict[str, Any]]:
    """Settings of a kind, and the selection's keys that are left."""
    own = kind.key_names()
    refuse_unknown_keys(keys, [*own, *Selection.key_names(), "selection"])
    settings = kind().changed({key: value for key, value in keys.items() if key in own})
    return settings, {key: value for key, value in keys.items() if key not in own}


def _paths(files: PathLike | Sequence[PathLike]) -> list[Path]:
    paths = [Path(file) for file in ([files] if isinstance(files, str | os.PathLike) else files)]
    if not paths:
        raise TidewrightError("Give at least one file to import.")
    return paths
