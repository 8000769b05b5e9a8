"""Adding, hiding and removing the backgrounds of maps, from the window."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QWidget

from ...engine.core.backgrounds import Background
from ...engine.core.errors import NeedsAnswer, TidewrightError
from ...engine.readers.backgrounds import CHART_SUFFIXES, LINE_SUFFIXES, SURE_SUFFIXES
from ...widgets.basics import dialogs
from ...widgets.window.backgrounds_dialog import BackgroundsDialog, SystemDialog
from ..state import preferences
from ..state.session import Session

_PATTERNS = " ".join(f"*{suffix}" for suffix in (*CHART_SUFFIXES, *LINE_SUFFIXES))
_COMPANION = re.compile(r"\.((?!raw)\w{2,4}w|wld|prj|dbf|shx|cpg)", re.IGNORECASE)
_KINDS = f"Charts and lines ({_PATTERNS});;All files (*)"


class BackgroundsEditor(QObject):
    """The dialog can be closed while a chart is being read. It opens again with what came of it."""

    def __init__(self, parent: QWidget, session: Session) -> None:
        super().__init__(parent)
        self._parent, self._session = parent, session
        self._backgrounds = session.project.backgrounds
        self._dialog: BackgroundsDialog | None = None

    def open(self, current: str = "", problem: str = "") -> BackgroundsDialog:
        if self._dialog is None:
            dialog = BackgroundsDialog(self._parent, read_only=self._session.read_only)
            dialog.finished.connect(lambda: setattr(self, "_dialog", None))
            dialog.add.clicked.connect(self._choose)
            dialog.ticked.connect(self._show)
            dialog.removed.connect(self._ask_to_remove)
            dialog.open()
            self._dialog = dialog
        self._dialog.show_backgrounds(self._backgrounds, current)
        self._dialog.problem.show_notice(problem, "bad")
        return self._dialog

    def add(self, path: Path, crs: str = "") -> None:
        def added(new: Background) -> None:
            self._session.changed.emit()
            self.open(new.name)

        def failed(error: TidewrightError) -> None:
            if not isinstance(error, NeedsAnswer):
                self.open(problem=str(error))
                return
            question = SystemDialog(self.open(), error.question)
            question.accepted.connect(lambda: self.add(path, question.answer.text()))
            question.open()

        self.open().problem.show_notice(f"Reading {path.name}…")
        self._session.jobs.submit(
            f"Reading {path.name}",
            lambda progress: self._backgrounds.add(path, crs=crs, progress=progress),
            added,
            failed,
        )

    def add_those_among(self, paths: Sequence[Path]) -> list[Path]:
        """Add the files that can only be charts or lines, and return the rest."""
        ours = [path for path in paths if path.suffix.lower() in SURE_SUFFIXES]
        for path in ours:
            self.add(path)
        companions = {path.with_suffix("") for path in ours}  # a world file, a .prj, a .dbf
        return [
            path
            for path in paths
            if path not in ours
            and not (path.with_suffix("") in companions and _COMPANION.fullmatch(path.suffix))
        ]

    def _choose(self) -> None:
        folder = preferences.folder("data")
        if path := dialogs.file_to_open(self.open(), "Add a chart or lines", folder, _KINDS):
            self.add(path)

    def _show(self, name: str, shown: bool) -> None:
        self._change(lambda: self._backgrounds.show(name, shown))

    def _ask_to_remove(self, name: str) -> None:
        question = f"Remove “{name}” from the project? To have it back you will need its file."
        choices = {"Remove": lambda: self._change(lambda: self._backgrounds.remove(name))}
        dialogs.ask(self.open(), "Remove", question, choices)

    def _change(self, action: Callable[[], None]) -> None:
        try:
            action()
        except TidewrightError as error:
            self.open(problem=str(error))
        else:
            self._session.changed.emit()
            self.open()
