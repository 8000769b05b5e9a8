"""The open project, with undo and what the window remembers of it."""

import contextlib
import dataclasses
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from PySide6.QtCore import QObject, QTimer, Signal
from PySide6.QtGui import QUndoCommand, QUndoStack

from ...engine.analyses.result import Result
from ...engine.core.errors import TidewrightError
from ...engine.core.progress import Progress
from ...engine.project.catalog import State
from ...engine.project.project import Project
from ...engine.records.deployment import Deployment
from ...engine.records.qc.edits import BoundaryLine, Edit
from .jobs import Jobs


class Session(QObject):
    changed = Signal()
    refused = Signal(object)
    said = Signal(str)
    wrote = Signal(object)
    """The path of a report or export."""

    def __init__(self, project: Project, jobs: Jobs) -> None:
        super().__init__()
        self.project = project
        self.jobs = jobs
        self.undo = QUndoStack(self)
        self.locked = False
        """A job has the project to itself, and the window must leave it alone."""
        self.view: dict[str, Any] = project.view()
        self._saver = QTimer(self, singleShot=True, interval=400)
        self._saver.timeout.connect(self.save_view)

    @property
    def read_only(self) -> bool:
        return self.project.store.read_only

    def deployment(self, key: str) -> Deployment | None:
        return next((d for d in self.project.deployments.values() if d.key == key), None)

    def result(self, key: str) -> Result | None:
        return next((r for r in self.project.results.values() if r.key == key), None)

    def change(
        self,
        keys: Sequence[str],
        action: Callable[[str], object],
        refused: Callable[[TidewrightError], object] | None = None,
    ) -> bool:
        """Do `action(name)` to each of some deployments, as one step that can be undone.

        Returns whether it worked. An error goes to `refused`, or else to the signal of that name.
        """
        before: dict[str, State] = {}
        failure = None
        try:
            for key in keys:
                before[key] = self._state(key)
                action(before[key].name)
        except TidewrightError as error:
            failure = error
        if after := {key: self._state(key) for key in before if self._state(key) != before[key]}:
            text = self.project.history(next(iter(after.values())).name)[-1][1]
            self.undo.push(_Change(self, {key: before[key] for key in after}, after, text))
        self.changed.emit()
        if failure:
            (refused or self.refused.emit)(failure)
        return failure is None

    def change_state(self, key: str, text: str, **parts: Any) -> None:
        def change(name: str) -> None:
            self.project.set_state(name, dataclasses.replace(self._state(key), **parts), text)

        self.change([key], change)

    def add_edit(self, key: str, edit: Edit | BoundaryLine, text: str) -> None:
        if deployment := self.deployment(key):
            self.change_state(key, text, recipe=deployment.recipe.with_edit(edit))

    def restore(self, states: Mapping[str, State], text: str) -> bool:
        try:
            for key, state in states.items():
                self.project.set_state(self._state(key).name, state, text)
        except TidewrightError as error:
            self.refused.emit(error)
            return False
        finally:
            self.changed.emit()
        return True

    def run_alone(
        self, title: str, work: Callable[[Progress], Any], done: Callable[[Any], object]
    ) -> None:
        def unlock(_cancelled: bool) -> None:
            self.locked = False
            self.changed.emit()

        self._saver.stop()
        self.save_view()
        self.locked = True
        self.changed.emit()
        self.jobs.submit(title, work, done, ended=unlock)

    def view_of(self, key: str) -> dict[str, Any]:
        return self.view.setdefault(key, {})

    def remember(self, key: str, **values: Any) -> None:
        """Keep part of the view in the project, once the user pauses."""
        self.view_of(key).update(values)
        if not self.locked:
            self._saver.start()

    def close(self) -> None:
        self.jobs.stop_all()
        self._saver.stop()
        self.save_view()
        self.project.close()

    def _state(self, key: str) -> State:
        deployment = self.deployment(key)
        if deployment is None:
            raise TidewrightError("That deployment has been deleted.")
        return self.project.state(deployment.name)

    def save_view(self) -> None:
        # A zoom is not worth a dialog; the next real action reports a full disk.
        with contextlib.suppress(TidewrightError):
            self.project.set_view(self.view)


class _Change(QUndoCommand):
    def __init__(
        self, session: Session, before: dict[str, State], after: dict[str, State], text: str
    ) -> None:
        super().__init__(text if len(text) <= 60 else text[:59] + "…")
        self._session, self._text = session, text
        self._before, self._after = before, after
        self._just_done = True

    def undo(self) -> None:
        self.setObsolete(not self._session.restore(self._before, f"Undo: {self._text}"))

    def redo(self) -> None:
        if not self._just_done:
            self.setObsolete(not self._session.restore(self._after, f"Redo: {self._text}"))
        self._just_done = False
