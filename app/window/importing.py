"""Takes files from the import dialog into the project."""

import functools
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from ...engine.core.errors import NeedsAnswer, TidewrightError
from ...engine.core.progress import Progress
from ...engine.outputs.wording import with_labels
from ...engine.project.catalog import unused_name
from ...engine.project.project import Project, opened_or_created
from ...engine.readers import fvcom, gps, netcdf, table
from ...engine.readers.account import Entry
from ...engine.readers.contents import contents
from ...engine.readers.peek import Peek, peek
from ...engine.readers.preview import Preview
from ...engine.readers.registry import readers_for
from ...engine.readers.table import saved
from ...engine.readers.table.declared import Declaration
from ...engine.readers.table.options import COLUMN_KEYS
from ...engine.records.deployment import Deployment
from ...engine.records.setup import Setup
from ...widgets.basics import dialogs
from ...widgets.basics.layout import reveal
from ...widgets.importing.import_dialog import ImportDialog
from ..state import preferences
from ..state.jobs import Jobs
from ..state.session import Session

_TABLE_SETUP = ("latitude", "longitude", "mount_height", "flood_direction", "utc_offset")
_COLUMN_KEYS = {table.READER: tuple(COLUMN_KEYS.values()), netcdf.READER: netcdf.VARIABLE_KEYS}
_CHECK_ROLES = "Check each column's role and unit."
_SIZES = ("first_cell", "cell_size")
_GPS_READERS = (gps.NMEA_READER, gps.GPX_READER)


class Importing(QObject):
    """One dialog for files of one kind. It comes back, as it was filled in, if the import fails."""

    imported = Signal(object, str)
    """The path of the project, and the key of the new deployment."""
    left_over = Signal(object)
    """The paths of other kinds, which need a dialog of their own."""

    def __init__(
        self,
        window: QWidget,
        jobs: Jobs,
        session: Callable[[], Session | None],
        paths: Sequence[Path],
    ) -> None:
        """`session` gives the one that is open, which the first import may change."""
        # GPS logs come last, since the instrument that they were dropped with may take them.
        files = sorted(readers_for(paths), key=lambda file: file[1] in _GPS_READERS)
        super().__init__(window)
        self._window, self._jobs, self._session = window, jobs, session
        reader = files[0][1]
        self._paths = [path for path, its_reader in files if its_reader is reader]
        self._later = [path for path, its_reader in files if its_reader is not reader]
        self._logs = [p for p, its in files if its in _GPS_READERS and p in self._later]
        self._answers: dict[str, Any] = {}
        self._reader, self._is_table = reader, reader is table.READER
        self._column_keys = _COLUMN_KEYS.get(reader, ())
        self._names: Sequence[str] = ()
        self._offered: Declaration | None = None
        current, first = session(), self._paths[0]
        name = unused_name(first.stem, current.project.deployments if current else ())
        new_project = None if current else preferences.unused_project_path(name)
        options = [field for field in reader.options.fields() if field.key not in self._column_keys]
        dialog = self.dialog = ImportDialog(
            window,
            self._paths,
            name,
            new_project,
            options,
            is_table=self._is_table,
            is_model=reader is fvcom.READER,
        )
        # Two tables are as likely two sites as two parts of one record.
        dialog.join.setChecked(True)
        dialog.join.setChecked(not self._is_table or len(self._paths) == 1)
        dialog.submitted.connect(self._submit)
        dialog.options_changed.connect(lambda: self._preview(offer=False))
        dialog.rejected.connect(self._finish)
        dialog.offer.clicked.connect(self._use_mapping)
        dialog.mapping_name.textChanged.connect(self._check_name)
        self._check_name(dialog.mapping_name.text())
        self._preview(offer=True)
        if self._is_table:
            self._ask(Peek(f"A table. {_CHECK_ROLES}", _TABLE_SETUP))
        else:
            jobs.submit(
                f"Looking at {first.name}",
                lambda progress: peek(first, reader, progress),
                self._ask,
                lambda _: self._ask(Peek(reader.name, _TABLE_SETUP)),
                slot="peek",
            )
        dialog.open()

    def _ask(self, found: Peek) -> None:
        fields = [field for field in Setup.fields() if field.key in found.setup_keys]
        self.dialog.ask_for(found.summary, fields, gps="gps" in found.setup_keys)
        # Only a head that looks down is likely to have been afloat; a mooring's boat moved alone.
        if {"gps", "draft"} <= set(found.setup_keys) and len(self._logs) == 1:
            self.dialog.gps.setText(str(self._logs[0]))

    def _preview(self, *, offer: bool, problem: str = "") -> None:
        """`problem` is one that the import met, which stays in view."""
        try:
            keys = self._answers | self.dialog.reader_keys()
        except TidewrightError:
            return  # the form shows the fault
        path, reader = self._paths[0], self._reader

        def names_with(keys: Mapping[str, object]) -> Sequence[str]:
            return (reader.preview(path, keys) or Preview()).names

        def look(progress: Progress) -> tuple[Preview | list[Entry], Declaration | None]:
            if (preview := reader.preview(path, keys)) is None:
                return contents(path, reader, keys, progress), None
            if not offer:
                return preview, None
            return preview, saved.offered(lambda own: names_with(own) if own else preview.names)

        def unknown(_error: TidewrightError) -> None:
            words = "It can be listed once the import's questions are answered."
            self.dialog.show_entries([])
            self.dialog.contents.show_entries([Entry(path.name, False, words)])

        def show(seen: tuple[Preview | list[Entry], Declaration | None]) -> None:
            self._show(*seen)
            if problem:
                self.dialog.problem.show_notice(problem, "bad")

        self._jobs.submit("Previewing", look, show, unknown, slot="preview")

    def _show(self, seen: Preview | list[Entry], mapping: Declaration | None) -> None:
        if not isinstance(seen, Preview):
            self.dialog.show_entries(seen)
            return
        self._names = seen.names
        self.dialog.show_preview(seen, self._labelled(seen.problem))
        if seen.layout:
            self.dialog.found.setText(f"{seen.layout}. {_CHECK_ROLES}")
        if mapping:
            self._offered = mapping
            text = f"The saved mapping “{mapping.name}” fits this file."
            if sizes := [
                f"{k.replace('_', ' ')} {mapping.keys[k]} m" for k in _SIZES if k in mapping.keys
            ]:
                text += f" Check that it has {' and '.join(sizes)} too."
            self.dialog.offer.show_notice(text, "info", "Use it")

    def _use_mapping(self) -> None:
        if self._offered:
            self.dialog.use_mapping(self._offered.keys, self._column_keys)

    def _check_name(self, name: str) -> None:
        self.dialog.warn_of_replacing(saved.is_taken(name))

    def _save_mapping(self) -> None:
        dialog = self.dialog
        try:
            keys = self._answers | dialog.reader_keys()
            saved.save(dialog.mapping_name.text().strip() or self._paths[0].stem, self._names, keys)
        except TidewrightError as error:
            dialogs.tell(self._window, "The mapping was not saved", str(error))
        dialog.save.setChecked(False)

    def _labelled(self, text: str) -> str:
        """With keys named as the form names them. Roles, such as east, are plain words already."""
        fields = [f for f in self._reader.options.fields() if f.key not in self._column_keys]
        return with_labels(text, fields, importing=True)

    def _submit(self) -> None:
        dialog, session = self.dialog, self._session()
        try:
            keys = self._answers | dialog.keys()
        except TidewrightError as error:
            dialog.problem.show_notice(self._labelled(str(error)), "bad")
            return
        paths = self._paths if dialog.join.isChecked() else self._paths[:1]
        typed = dialog.name.text() if dialog.join.isChecked() else None
        target = preferences.folder("projects") / Path(dialog.project.text().strip()).expanduser()

        def into(project: Project, progress: Progress) -> list[Deployment]:
            name = unused_name(paths[0].stem, project.deployments) if typed is None else typed
            return project.import_files(paths, name, progress=progress, **keys)

        def work(progress: Progress) -> list[Deployment]:
            if session:
                return into(session.project, progress)
            with opened_or_created(target) as project:
                return into(project, progress)

        def done(added: list[Deployment]) -> None:
            if dialog.save.isChecked():
                self._save_mapping()
            self.imported.emit(session.project.path if session else target, added[0].key)
            self._later = [path for path in self._later if str(path) != keys["gps"]]
            self._paths, self._answers = self._paths[len(paths) :], {}
            self._submit() if self._paths else self._finish()

        dialog.hide()
        self._stop_looking()
        self._jobs.submit(f"Importing {paths[0].name}", work, done, self._failed, ended=self._ended)

    def _ended(self, cancelled: bool) -> None:
        if cancelled:
            self._later = []
            self._finish()

    def _failed(self, error: TidewrightError) -> None:
        dialog = self.dialog
        text = self._labelled(error.question if isinstance(error, NeedsAnswer) else str(error))
        dialog.problem.show_notice(text, "bad")
        dialog.open()
        if self._names:
            self._preview(offer=False, problem=text)
        if not isinstance(error, NeedsAnswer):
            return
        if error.choices:
            choices = {
                self._answer_label(error, value): functools.partial(self._answer, error.key, value)
                for value in error.choices
            }
            dialog.ask(text, choices)
        elif error.key in self._column_keys:
            dialog.tabs.setCurrentWidget(dialog.table)
        elif error.key in self._reader.options.key_names():
            reveal(dialog.options.editor(error.key))

    def _answer_label(self, question: NeedsAnswer, value: str) -> str:
        meaning = question.choices[value]
        label = meaning if question.key in self._column_keys else meaning[:1].upper() + meaning[1:]
        is_shared = list(question.choices.values()).count(meaning) > 1
        return f"{label} ({value})" if is_shared else label

    def _answer(self, key: str, value: str) -> None:
        if key in self._column_keys:
            self.dialog.table.answer(key, value)
        else:
            self._answers[key] = value
        self._submit()

    def _stop_looking(self) -> None:
        self._jobs.cancel("peek")
        self._jobs.cancel("preview")

    def _finish(self) -> None:
        self._stop_looking()
        self.dialog.deleteLater()
        self.deleteLater()
        if self._later:
            self.left_over.emit(self._later)
