"""Verifying and rescuing a project from the window."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QWidget

from ...engine.core.progress import Progress
from ...widgets.basics import dialogs
from ..state import preferences
from ..state.jobs import Jobs

if TYPE_CHECKING:  # these load the engine
    from ...engine.project.verifying import Source, Verification
    from ..state.session import Session

PROJECT_KINDS = "Tidewright project (*.tide);;All files (*)"
RESCUE = "Rescue…"
_MOST_LISTED = 8


class DamageCommands:
    def __init__(
        self,
        window: QWidget,
        jobs: Jobs,
        session: Callable[[], Session | None],
        open_project: Callable[[Path], object],
    ) -> None:
        self._window, self._jobs = window, jobs
        self._session, self._open_project = session, open_project

    def choose_to_verify(self) -> None:
        if path := self._chosen("Verify a project"):
            self.verify(path)

    def choose_to_rescue(self) -> None:
        if path := self._chosen("Rescue a project"):
            self.rescue(path)

    def rescue_open_project(self) -> None:
        if session := self._session():
            self.rescue(session.project.path)

    def offer_rescue(self, path: Path, text: str) -> None:
        """`text` may end in the engine's advice on how to rescue, which the button replaces."""
        from ...engine.storage.failures import rescue_advice

        offer = "Rescue copies all that is whole into a new project, and leaves this one as it is."
        text = f"{text.removesuffix(rescue_advice(path)).strip()}\n\n{offer}"
        dialogs.ask(self._window, "Damaged project", text, {RESCUE: lambda: self.rescue(path)})

    def verify(self, path: Path) -> None:
        from ...engine.project.verifying import verify

        def done(found: Verification) -> None:
            if found.damage:
                self.offer_rescue(path, _worded(found))
            else:
                dialogs.inform(self._window, "Verify", _worded(found))

        self._run("Verifying", path, lambda source, report: verify(source, progress=report), done)

    def rescue(self, path: Path) -> None:
        from ...engine.project.rescuing import rescue

        suggested = path.with_name(f"{path.stem} rescued.tide")
        kinds = {".tide": "Tidewright project"}
        new = dialogs.file_to_save(self._window, "Save what is rescued as", suggested, kinds)
        if new is None:
            return

        def done(found: Verification) -> None:
            choices = {"Open it": lambda: self._open_project(new)}
            dialogs.ask(self._window, "Rescue", _worded(found), choices)

        self._run(
            "Rescuing", path, lambda source, report: rescue(source, new, progress=report), done
        )

    def _chosen(self, title: str) -> Path | None:
        session = self._session()
        start = session.project.path if session else preferences.folder("projects")
        return dialogs.file_to_open(self._window, title, start, PROJECT_KINDS)

    def _run(
        self,
        verb: str,
        path: Path,
        work: Callable[[Source, Progress], Verification],
        done: Callable[[Verification], object],
    ) -> None:
        title, session = f"{verb} {path.name}", self._session()
        if session and session.project.path.resolve() == path.resolve():
            session.run_alone(title, lambda progress: work(session.project, progress), done)
        else:
            self._jobs.submit(title, lambda progress: work(path, progress), done)


def _worded(found: Verification) -> str:
    """The summary, and what is not whole: damage first."""
    from ...engine.outputs.wording import with_labels

    notable = [*found.damage, *(item for item in found.items if item.status == "unchecked")]
    lines = [with_labels(str(item)) for item in notable[:_MOST_LISTED]]
    if more := len(notable) - len(lines):
        lines.append(f"And {more} more, which tidewright verify lists.")
    return "\n\n".join([found.summary, *lines])
