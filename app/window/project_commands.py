"""What the File and Edit menus do to the project, or to the item that is on show."""

import functools
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from ...engine.analyses.result import Result
from ...engine.core.errors import TidewrightError
from ...engine.core.progress import Progress
from ...engine.outputs.export import (
    MAP_KINDS,
    TURBSIM_SUFFIX,
    ExportSettings,
    export_result,
    has_turbsim,
    maps_of,
)
from ...engine.outputs.script import save_script
from ...engine.outputs.wording import with_labels
from ...engine.project.catalog import checked_name
from ...engine.records.deployment import Deployment
from ...engine.records.selection import Selection
from ...widgets.basics import dialogs
from ...widgets.window.export_dialog import ExportDialog
from ...widgets.window.project_tree import Place
from ..state import preferences
from ..workspace import Workspace
from .reporting import Reporter

_DATA_KINDS = {".nc": "netCDF", ".csv": "CSV table", ".mat": "MATLAB"}
_MAP_KINDS = {suffix: f"{name} of the maps" for suffix, name in MAP_KINDS.items()}
_MOST_LISTED = 8


class ProjectCommands:
    def __init__(self, workspace: Workspace) -> None:
        self.workspace, self.session = workspace, workspace.session
        self.reporter = Reporter(workspace)
        workspace.results.page.export.clicked.connect(lambda: self.export())

    def save_script(self) -> None:
        result, project = self.workspace.item, self.session.project
        if not isinstance(result, Result):
            return
        try:
            kinds = {".py": "Python script"}
            if path := preferences.ask_where(self.workspace, "Save a script", result.name, kinds):
                save_script(result, project, path)
                self.session.wrote.emit(path)
        except TidewrightError as error:
            self.session.refused.emit(error)

    def add_files(self) -> None:
        """Continue a running record, and bring its results up to date."""
        item, project = self.workspace.item, self.session.project
        if item is None:
            return
        key = item.provenance["inputs"][0]["key"] if isinstance(item, Result) else item.key
        deployment = self.session.deployment(key)
        if deployment is None:
            return
        title = f"Add files to {deployment.name}"
        paths = dialogs.files_to_open(self.workspace, title, preferences.folder("data"))
        if not paths:
            return
        current = self._current_keys()

        def added(changed: list[Deployment]) -> None:
            self.session.undo.clear()
            self.session.said.emit("Added." if changed else "It has those files already.")
            self._keep_current(current)

        self.session.run_alone(
            title,
            lambda progress: project.add_files(deployment.name, paths, progress=progress),
            added,
        )

    def compact(self) -> None:
        self.session.run_alone(
            "Reclaiming space",
            self.session.project.compact,
            lambda freed: self.session.said.emit(f"The project is {freed / 1e6:,.1f} MB smaller."),
        )

    def export(self, *, qc: bool = True) -> None:
        item = self.workspace.item
        if isinstance(item, Deployment):
            self._choose_export(item, qc)
        elif item is not None:
            view = self.session.view.get(f"result {item.key}", {}).get("controls", {})
            kinds = _DATA_KINDS | (_MAP_KINDS if maps_of(item, view) else {})
            kinds |= {TURBSIM_SUFFIX: "TurbSim input"} if has_turbsim(item) else {}
            self._write(item.name, kinds, lambda to, _: export_result(item, to, view))

    def _choose_export(self, deployment: Deployment, qc: bool) -> None:
        name = deployment.name if qc else f"{deployment.name} without QC"
        selection = self.workspace.panels.selection
        scope = selection.describe() * (selection.describe() != Selection().describe())
        fields = [field for field in ExportSettings.fields() if field.bears_on([deployment])]
        last = self.session.view_of(deployment.key).get("export", {})
        dialog = ExportDialog(self.workspace, f"Export {name}", scope, fields, last)

        def write() -> None:
            keys = dialog.form.values()
            self.session.remember(deployment.key, export=keys)
            keys = keys | (selection.as_dict() if dialog.only_selection.isChecked() else {})
            export = functools.partial(self.session.project.export, deployment.name, qc=qc, **keys)
            self._write(name, _DATA_KINDS, lambda to, progress: export(to, progress=progress))

        dialog.accepted.connect(write)
        dialog.open()

    def _write(
        self, name: str, kinds: Mapping[str, str], write: Callable[[Path, Progress], object]
    ) -> None:
        if path := preferences.ask_where(self.workspace, f"Export {name}", name, kinds):
            self.session.jobs.submit(
                f"Exporting {path.name}",
                functools.partial(write, path),
                lambda _: self.session.wrote.emit(path),
                lambda error: self.session.refused.emit(
                    with_labels(str(error), ExportSettings.fields())
                ),
            )

    def rename(self) -> None:
        if self.workspace.item and self.workspace.place:
            old = self.workspace.place.selection or self.workspace.item.name
            dialogs.ask_text(self.workspace, "Rename", "New name", old, self._rename_to)

    def delete(self) -> None:
        item, place = self.workspace.item, self.workspace.place
        if item is None or place is None:
            return
        if place.selection:
            self._replace_selection(place, None)
            return
        chosen = self.workspace.chosen
        results = [r for r in self._results_of(chosen) if r not in chosen]
        has_data = any(isinstance(each, Deployment) for each in chosen)
        question = f"Delete {_listed(chosen)} from the project{', with QC and edits' * has_data}?"
        if results:
            question += f"\n\nThese results rest on that, and go too: {_listed(results)}."
        choices = {"Delete": lambda: self._delete([*results, *chosen])}
        dialogs.ask(self.workspace, "Delete", f"{question}\n\nThis cannot be undone.", choices)

    def recompute_chosen(self) -> None:
        self._recompute(self._results_of(self.workspace.chosen), "There is no result to recompute.")

    def recompute_all(self) -> None:
        project = self.session.project
        stale = [result for result in project.results.values() if project.out_of_date(result)]
        self._recompute(stale, "Every result is up to date.")

    def _recompute(self, results: Sequence[Result], if_none: str) -> None:
        self.session.said.emit("" if results else if_none)
        self.workspace.results.recompute_as_they_were(results)

    def _results_of(self, items: Sequence[Deployment | Result]) -> list[Result]:
        """The results among these, and those of the deployments among them."""
        project = self.session.project
        return [
            result
            for result in project.results.values()
            if any(each in items for each in (result, *project.inputs_of(result)))
        ]

    def _current_keys(self) -> set[str]:
        project = self.session.project
        return {r.key for r in project.results.values() if not project.out_of_date(r)}

    def _keep_current(self, keys: set[str]) -> None:
        """Recompute those of these results that a change has just put out of date."""
        lapsed = keys - self._current_keys()
        results = self.session.project.results.values()
        self.workspace.results.recompute_as_they_were([r for r in results if r.key in lapsed])

    def _rename_to(self, name: str) -> None:
        item, place = self.workspace.item, self.workspace.place
        try:
            name = checked_name(name)
            if place and place.selection:
                self._replace_selection(place, name)
            elif isinstance(item, Result) and name != item.name:
                self.session.project.rename_result(item, name)
                self.session.changed.emit()
            elif isinstance(item, Deployment):
                current = self._current_keys()
                self.session.change_state(item.key, f"Rename to {name}", name=name)
                self._keep_current(current)
        except TidewrightError as error:
            self.session.refused.emit(error)

    def _replace_selection(self, place: Place, name: str | None) -> None:
        """Rename a saved selection, or with None delete it."""
        assert self.workspace.item is not None
        selections = dict(self.session.project.state(self.workspace.item.name).selections)
        chosen = selections.pop(place.selection)
        if name is not None:
            selections[checked_name(name, selections)] = chosen
        text = f"{'Delete' if name is None else 'Rename'} the selection {place.selection}"
        self.session.change_state(place.key, text, selections=selections)

    def _delete(self, items: Sequence[Deployment | Result]) -> None:
        def deleted(_: None) -> None:
            if any(isinstance(item, Deployment) for item in items):
                self.session.undo.clear()
            self.session.changed.emit()

        def refused(error: TidewrightError) -> None:
            self.session.changed.emit()
            self.session.refused.emit(error)

        self.workspace.reviewer.stop_reading()  # nothing may go on reading it
        self.session.jobs.submit(
            f"Deleting {items[-1].name}",
            lambda _: self.session.project.delete(*items),
            deleted,
            refused,
        )


def _listed(items: Sequence[Deployment | Result]) -> str:
    names = [f"“{item.name}”" for item in items[:_MOST_LISTED]]
    return ", ".join(names) + f" and {len(items) - len(names)} more" * (len(items) > len(names))
