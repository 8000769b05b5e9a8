"""Follows a survey's folder in the window, without getting in the user's way."""

import contextlib
import time
from collections.abc import Callable, Iterator
from pathlib import Path

from PySide6.QtCore import QObject, Qt, QTimer, Signal
from PySide6.QtWidgets import QApplication, QLineEdit, QWidget

from ...engine.analyses.result import Result
from ...engine.core.errors import Cancelled, TidewrightError
from ...engine.core.progress import Progress
from ...engine.outputs.wording import with_labels
from ...engine.project.following import PATTERN_FIELD, USUAL_SECONDS, Follower
from ...engine.readers.gps.nmea_log import NmeaOptions
from ...engine.records.setup import Setup
from ...widgets.basics.labels import Notice
from ...widgets.importing.import_dialog import ImportDialog
from ...widgets.window.project_tree import Place
from ..workspace import Workspace

_SLOT = "follow"
_SETUP_KEYS = ("draft", "declination", "flood_direction", "utc_offset")
_SOON_MS = 300
_REST = 3
"""Times the length of an update to wait for the next, so that a long survey leaves time to work."""
_ABOUT = (
    "What VmDas or WinRiver writes to this folder is added every few seconds, and the result on "
    "show keeps up. The files are only read. Give a deployment's name again to carry on with it."
)


def ask_how_to_follow(
    window: QWidget,
    folder: Path,
    new_project: Path | None,
    start: Callable[[Path, str, dict], object],
) -> None:
    """`start` is given the new project's path, the name and the keys, and may refuse them."""
    options = [PATTERN_FIELD, *(f for f in NmeaOptions.fields() if f.key == "gps_date")]
    dialog = ImportDialog(window, [folder], folder.name, new_project, options, is_table=False)
    dialog.setWindowTitle("Follow a running survey")
    dialog.go.setText("Follow")
    dialog.tabs.setTabVisible(dialog.tabs.indexOf(dialog.contents), False)
    dialog.ask_for(
        _ABOUT, [field for field in Setup.fields() if field.key in _SETUP_KEYS], gps=True
    )

    def submit() -> None:
        try:
            start(
                Path(dialog.project.text().strip()).expanduser(), dialog.name.text(), dialog.keys()
            )
        except TidewrightError as error:
            dialog.problem.show_notice(with_labels(str(error)), "bad")
        else:
            dialog.accept()

    dialog.submitted.connect(submit)
    dialog.finished.connect(dialog.deleteLater)
    dialog.open()


class Following(QObject):
    stopped = Signal()

    def __init__(self, workspace: Workspace, follower: Follower, notice: Notice) -> None:
        super().__init__(workspace)
        self.follower = follower
        self._workspace, self._session, self._notice = workspace, workspace.session, notice
        self._has_shown = self._has_news = self._is_stopping = False
        self._timer = QTimer(self, singleShot=True)
        self._timer.timeout.connect(self._tick)
        self._show_status()
        self._timer.start(0)

    def stop(self) -> None:
        """Read the files once more, as a plain import would."""
        if not self._is_stopping:
            self._is_stopping = True
            self._notice.show_notice("Reading the files once more…")
            self._timer.start(0)

    def close(self) -> None:
        """As `stop`, but at once, since the project is closing. No job may be running."""
        with contextlib.suppress(TidewrightError):  # what was read stays, and says it is not all
            self.follower.finish()
        self._end()

    def _tick(self) -> None:
        jobs = self._session.jobs
        if self._has_news and not _is_mouse_busy():
            self._show_news()
        if self._has_news or not jobs.idle:
            self._timer.start(_SOON_MS)
            return
        item, is_last, started = self._workspace.item, self._is_stopping, time.monotonic()
        result = item if isinstance(item, Result) else None

        def done(outcome: tuple[bool, str]) -> None:
            self._has_news, trouble = outcome
            if self._has_news and (is_last or not _is_mouse_busy()):
                self._show_news()
            if is_last:
                self._end()
                return
            self._show_status(trouble)
            rest = max(USUAL_SECONDS, _REST * (time.monotonic() - started))
            is_due = self._has_news or self._is_stopping
            self._timer.start(_SOON_MS if is_due else round(1000 * rest))

        def failed(error: TidewrightError) -> None:
            self._end()
            self._session.changed.emit()
            self._session.refused.emit(with_labels(f"No longer following. {error}"))

        self._timer.stop()
        jobs.submit(
            "Following",
            lambda progress: self._update(result, is_last, progress),
            done,
            failed,
            slot=_SLOT,
            # Should the job be stopped or fail unexpectedly, there is still a next time.
            ended=lambda _: self._timer.start(round(1000 * USUAL_SECONDS)),
        )

    def _update(self, result: Result | None, is_last: bool, progress: Progress) -> tuple[bool, str]:
        """Off the GUI thread. Returns whether anything changed, and why the result did not."""
        project, follower = self._session.project, self.follower
        changed = bool(follower.finish(progress) if is_last else follower.update(progress))
        if result not in follower.results() or not (changed or project.out_of_date(result)):
            return changed, ""

        def giving_way(share: float) -> None:
            progress(share)
            if self._session.jobs.user_job:  # it may be recomputing this with other settings
                raise Cancelled

        try:
            project.recompute(result, progress=giving_way)
        except Cancelled:
            return changed, ""
        except TidewrightError as error:
            reason = with_labels(str(error), result.fields)
            return changed, f"{result.name} was not recomputed: {reason}"
        return True, ""

    def _show_news(self) -> None:
        self._has_news, deployment = False, self.follower.deployment
        if deployment and not self._has_shown:
            self._has_shown = True
            if self._workspace.item not in self.follower.results():
                self._workspace.place = Place("deployment", deployment.key)
        with _keeping_what_is_typed():
            self._session.changed.emit()

    def _show_status(self, trouble: str = "") -> None:
        if not self._is_stopping:
            text = with_labels(f"{self.follower.status} {trouble}".strip())
            tone = "warning" if trouble or self.follower.problem else "info"
            self._notice.show_notice(text, tone, "Stop following")  # type: ignore[arg-type]

    def _end(self) -> None:
        self._timer.stop()
        self._notice.show_notice("")
        self.stopped.emit()
        self.deleteLater()


def _is_mouse_busy() -> bool:
    """Redrawing would end a drag, or close a list."""
    held = QApplication.mouseButtons() != Qt.MouseButton.NoButton
    return held or QApplication.activePopupWidget() is not None


@contextlib.contextmanager
def _keeping_what_is_typed() -> Iterator[None]:
    editor = QApplication.focusWidget()
    if not (isinstance(editor, QLineEdit) and editor.isModified()):
        yield
        return
    text, cursor = editor.text(), editor.cursorPosition()
    yield
    if QApplication.focusWidget() is editor and editor.text() != text:
        editor.setText(text)
        editor.setCursorPosition(cursor)
        editor.setModified(True)
