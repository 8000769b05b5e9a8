"""The main window. It opens before the engine is loaded, which happens on first need."""

from __future__ import annotations

import traceback
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QSize
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QFileDialog, QMainWindow, QMessageBox, QStackedWidget

from ...engine.core.errors import DamagedProject, DamageWarning, Superseded, TidewrightError
from ...widgets.basics import dialogs, theme
from ...widgets.basics.icons import icon
from ...widgets.basics.labels import Notice
from ...widgets.basics.layout import column
from ...widgets.window.job_bar import JobBar
from ...widgets.window.project_tree import Place
from ...widgets.window.welcome import WelcomePage
from .. import error_log
from ..state import preferences
from ..state.jobs import Jobs
from .damage import PROJECT_KINDS, RESCUE, DamageCommands
from .menus import Menus

if TYPE_CHECKING:
    from ..state.session import Session
    from ..workspace import Workspace
    from .following import Following

_UNEXPECTED = "Unexpected error"
_READ_ONLY = (
    "This project is read-only: you can look, export and write a report. To change it, open a "
    "copy that you can write to."
)
_USUAL_SIZE = QSize(1500, 900)
_FRAME = QSize(16, 48)
"""Room for the title bar and borders, whose size is not known until the window is shown."""


class MainWindow(QMainWindow):
    def __init__(self) -> None:
        super().__init__()
        theme.dress(self)
        self.workspace: Workspace | None = None
        self.jobs = Jobs(self)
        self.welcome, self.job_bar = WelcomePage(), JobBar(self)
        self._pages = QStackedWidget()
        self._pages.addWidget(self.welcome)
        self.read_only, self.follow_notice = Notice(), Notice()
        self.following: Following | None = None
        self.follow_notice.clicked.connect(lambda: self.following and self.following.stop())
        notices = self.read_only, self.follow_notice
        self.setCentralWidget(column(*notices, self._pages, stretch=self._pages, spacing=0))
        self.setStatusBar(self.job_bar)
        self.setWindowIcon(icon("app"))
        self.setAcceptDrops(True)
        self.menus = Menus(self)
        self.menus.new_project.connect(self.new_project)
        self.menus.close_project.connect(lambda: self._when_free(self._close_workspace))
        self.menus.follow_folder.connect(self.choose_folder)
        self.menus.manual.connect(self.show_manual)
        self.damage = DamageCommands(self, self.jobs, lambda: self.session, self.open_project)
        self.menus.verify.connect(self.damage.choose_to_verify)
        self.menus.rescue.connect(self.damage.choose_to_rescue)
        self.read_only.clicked.connect(self.damage.rescue_open_project)
        self.resize((self.screen().availableSize() - _FRAME).boundedTo(_USUAL_SIZE))
        if (geometry := preferences.get("geometry")) is not None:
            self.restoreGeometry(geometry)

        self.jobs.status.connect(
            lambda t, share, can: self.job_bar.show_job(t, share, can_cancel=can)
        )
        self.jobs.failed.connect(lambda title, error: dialogs.tell(self, title, _worded(error)))
        self.job_bar.cancel.clicked.connect(lambda: self.jobs.cancel())
        for in_menu, on_welcome_page, act in (
            (self.menus.import_data, self.welcome.import_button.clicked, self.choose_files),
            (self.menus.open_project, self.welcome.open_button.clicked, self.choose_project),
            (self.menus.example, self.welcome.example_button.clicked, self.open_example),
            (self.menus.recent_chosen, self.welcome.recent_chosen, self.open_project),
        ):
            in_menu.connect(act)
            on_welcome_page.connect(act)
        self._show_project()

    @property
    def session(self) -> Session | None:
        return self.workspace.session if self.workspace else None

    def open_paths(self, paths: Sequence[Path]) -> None:
        """Open a project, import data files, or both."""
        from ...engine.storage.store import is_project

        projects = [path for path in paths if path.suffix == ".tide" or is_project(path)]
        files = [path for path in paths if path not in projects]
        if self.workspace and not projects and not self.workspace.session.locked:
            files = self.workspace.backgrounds.add_those_among(files)
        if projects:
            self.open_project(projects[0], then=lambda: self.import_files(files))
        else:
            self.import_files(files)

    def choose_project(self) -> None:
        folder = preferences.folder("projects")
        if path := dialogs.file_to_open(self, "Open a project", folder, PROJECT_KINDS):
            self.open_project(path)

    def choose_files(self) -> None:
        if paths := dialogs.files_to_open(self, "Import data", preferences.folder("data")):
            self.open_paths(paths)

    def choose_folder(self) -> None:
        title, last = "The folder that VmDas or WinRiver is writing", preferences.folder("data")
        if name := QFileDialog.getExistingDirectory(self, title, str(last)):
            self.follow_folder(Path(name))

    def follow_folder(self, folder: Path) -> None:
        from .following import Following, ask_how_to_follow

        def start(new_project: Path, name: str, keys: dict) -> None:
            if self.workspace is None:
                self.open_project(preferences.folder("projects") / new_project, create=True)
            if self.workspace:
                follower = self.workspace.session.project.follow(folder, name, **keys)
                self.following = Following(self.workspace, follower, self.follow_notice)
                self.following.stopped.connect(lambda: setattr(self, "following", None))

        if self.following:
            self.refuse("A folder is being followed already. Choose Stop following first.")
            return
        preferences.put("folder/data", str(folder.absolute()))
        new_project = None if self.session else preferences.unused_project_path(folder.name)
        ask_how_to_follow(self, folder, new_project, start)

    def new_project(self) -> None:
        suggested = preferences.unused_project_path("Campaign")
        if path := dialogs.file_to_save(
            self, "New project", suggested, {".tide": "Tidewright project"}
        ):
            if path.exists():
                self.refuse(f"{path} already exists, and is not replaced. Choose a new name.")
            else:
                self.open_project(path, create=True)

    def open_project(
        self, path: Path, *, create: bool = False, then: Callable[[], object] = lambda: None
    ) -> None:
        from ...engine.project.project import Project
        from ..state.session import Session
        from ..workspace import Workspace

        def switch() -> None:
            try:
                with warnings.catch_warnings(action="ignore", category=DamageWarning):
                    project = Project(path, create=create)
            except DamagedProject as error:
                self.damage.offer_rescue(path, str(error))
                return
            except TidewrightError as error:
                self.refuse(error)
                return
            self._close_workspace()
            session = Session(project, self.jobs)
            session.refused.connect(self.refuse)
            session.said.connect(self.job_bar.readout.setText)
            session.wrote.connect(self.job_bar.show_written)
            self.workspace = Workspace(session)
            self.workspace.reviewer.readout.connect(self.job_bar.readout.setText)
            self.workspace.empty.clicked.connect(self.choose_files)
            self._pages.setCurrentIndex(self._pages.addWidget(self.workspace))
            preferences.add_recent(project.path)
            self._show_project()
            then()

        if self.session and self.session.project.path.resolve() == path.resolve():
            then()
        else:
            self._when_free(switch)

    def open_example(self) -> None:
        from ...engine.simulate.campaign import write_example_campaign

        path = preferences.unused_project_path("Simulated example")
        self.jobs.submit(
            "Simulating the example campaign",
            lambda progress: write_example_campaign(path, progress),
            lambda _: self.open_project(path),
        )

    def import_files(self, paths: Sequence[Path]) -> None:
        from .importing import Importing

        try:
            if self.session and self.session.locked:
                raise TidewrightError(f"Wait for '{self.jobs.user_job}' to finish, then import.")
            if self.session and paths:
                self.session.project.store.require_writable()
            if paths:
                preferences.put("folder/data", str(paths[0].absolute().parent))
                importing = Importing(self, self.jobs, lambda: self.session, paths)
                importing.imported.connect(self._show_deployment)
                importing.left_over.connect(self.import_files)
        except TidewrightError as error:
            self.refuse(error)

    def _show_deployment(self, project: Path, key: str) -> None:
        if self.workspace is None:
            self.open_project(project)
        if self.workspace:
            self.workspace.offer(Place("deployment", key))

    def show_manual(self) -> None:
        from ...widgets.window.manual import Manual

        manual = self.findChild(Manual) or Manual(self)
        manual.show()
        manual.raise_()

    def show_unexpected(self, _kind: object, error: BaseException, _traceback: object) -> None:
        """Stands in for `sys.excepthook`. One dialog at a time: a fault in drawing repeats."""
        if self.following and isinstance(error, Superseded):  # it is about to be drawn again
            return
        message = error_log.record(error)
        if not any(box.windowTitle() == _UNEXPECTED for box in self.findChildren(QMessageBox)):
            dialogs.tell(self, _UNEXPECTED, message, "".join(traceback.format_exception(error)))

    def refuse(self, reason: object) -> None:
        dialogs.tell(self, "Tidewright", _worded(reason))

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        event.acceptProposedAction()
        urls = event.mimeData().urls()
        self.open_paths([Path(url.toLocalFile()) for url in urls if url.isLocalFile()])

    def closeEvent(self, event: QCloseEvent) -> None:
        if self.jobs.user_job:
            event.ignore()
            self._when_free(self.close)
            return
        preferences.put("geometry", self.saveGeometry())
        self._close_workspace()
        event.accept()

    def _when_free(self, action: Callable[[], object]) -> None:
        """Do something that must not overlap a job, asking first if one is running."""

        def stop_then_act() -> None:
            self.jobs.stop_all()
            action()

        if title := self.jobs.user_job:
            question = f"'{title}' is still running. Stopping it keeps all that was done before it."
            dialogs.ask(self, "A job is running", question, {"Stop it": stop_then_act})
        else:
            action()

    def _close_workspace(self) -> None:
        self.jobs.stop_all()
        if self.following:
            self.following.close()
        if workspace := self.workspace:
            self.workspace = None
            workspace.close_session()
            self._pages.removeWidget(workspace)
            workspace.deleteLater()
            self._show_project()

    def _show_project(self) -> None:
        title, read_only = "Tidewright", bool(self.session and self.session.read_only)
        if self.session:
            title = f"{self.session.project.path.stem}{' (read-only)' * read_only} – {title}"
        damage = self.session.project.damage if self.session else ""
        self.read_only.show_notice(
            damage or _READ_ONLY * read_only, "warning", RESCUE * bool(damage)
        )
        self.setWindowTitle(title)
        self.job_bar.readout.clear()
        self.welcome.show_recent(preferences.recent_projects())
        self.menus.follow(self.workspace)


def _worded(error: object) -> str:
    # Imported late, since the window opens before the engine loads.
    from ...engine.outputs.wording import with_labels

    return with_labels(str(error))
