"""The menu bar and its shortcuts."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QAction, QKeySequence, QUndoGroup
from PySide6.QtWidgets import QMainWindow, QMenu, QMessageBox

from ...engine.core.version import VERSION
from ...widgets.basics import theme
from ...widgets.basics.icons import icon
from ...widgets.basics.labels import set_tooltip, without_mnemonic
from ...widgets.basics.line_edit import finish_typing
from ...widgets.window.project_tree import CAMPAIGN
from ..error_log import log_path
from ..state import preferences

if TYPE_CHECKING:  # these load the engine
    from ..workspace import Workspace
    from .project_commands import ProjectCommands

_NEEDS = {
    "project": "Open a project first.",
    "item": "Choose a deployment or a result in the tree first.",
    "deployment": "Choose a deployment in the tree first.",
    "result": "Choose a result in the tree first.",
}


class Menus(QObject):
    """It acts on the open project itself, and asks the window for the rest."""

    new_project, open_project, close_project = Signal(), Signal(), Signal()
    example, import_data, follow_folder, manual = Signal(), Signal(), Signal(), Signal()
    verify, rescue = Signal(), Signal()
    recent_chosen = Signal(object)

    def __init__(self, window: QMainWindow) -> None:
        super().__init__(window)
        self.window = window
        self.actions: dict[str, QAction] = {}
        self._commands: ProjectCommands | None = None
        self._analyses: dict[str, QAction] = {}
        self._questions: dict[str, QMenu] = {}
        self._needs: dict[QAction, str] = {}
        self._undo = QUndoGroup(self)
        file, edit, view, self._analyse, help_ = (
            self._menu(title) for title in ("&File", "&Edit", "&View", "&Analyse", "&Help")
        )
        add, on = self._add, self._on
        add(file, "&New project…", "Ctrl+N", self.new_project.emit, "project")
        add(file, "&Open project…", "Ctrl+O", self.open_project.emit, "open")
        self._recent = file.addMenu("Open &recent")
        self._recent.aboutToShow.connect(self._list_recent)
        add(file, "Open the simulated e&xample", "", self.example.emit, "example")
        file.addSeparator()
        add(file, "&Import data…", "Ctrl+I", self.import_data.emit, "import")
        append = on(file, "&Add files to this record…", "Ctrl+Shift+I", lambda c: c.add_files())
        add(file, "&Follow a running survey…", "", self.follow_folder.emit)
        file.addSeparator()
        on(file, "Write a re&port…", "Ctrl+P", lambda c: c.reporter.ask_for_report())
        script = on(file, "Save as a P&ython script…", "", lambda c: c.save_script(), "result")
        export = on(file, "&Export…", "Ctrl+E", lambda c: c.export(), "item", "export")
        on(file, "Export &without QC…", "", lambda c: c.export(qc=False), "deployment")
        file.addSeparator()
        saved = "Every change is saved as you make it."
        save = on(file, "&Save", "Ctrl+S", lambda c: c.session.said.emit(saved), "project")
        compact = on(file, "Rec&laim space", "", lambda c: c.compact(), "project")
        add(file, "&Verify a project…", "", self.verify.emit)
        add(file, "Resc&ue a project…", "", self.rescue.emit)
        on(file, "&Close project", "Ctrl+W", lambda _: self.close_project.emit(), "project")
        add(file, "&Quit", "Ctrl+Q", window.close)

        for name, action, keys in (
            ("undo", self._undo.createUndoAction(self), ["Ctrl+Z"]),
            ("redo", self._undo.createRedoAction(self), ["Ctrl+Shift+Z", "Ctrl+Y"]),
        ):
            action.setIcon(icon(name))
            action.setShortcuts([QKeySequence(key) for key in keys])
            edit.addAction(action)
        edit.addSeparator()
        rename = on(edit, "Re&name…", "F2", lambda c: c.rename())
        delete = on(edit, "&Delete…", "Del", lambda c: c.delete(), "item", "delete")

        for label, shortcut, zoom, shift in (
            ("Zoom &in", "+", 0.5, 0.0),
            ("Zoom &out", "-", 2.0, 0.0),
            ("&Earlier", "PgUp", 1.0, -0.8),
            ("&Later", "PgDown", 1.0, 0.8),
        ):
            on(view, label, shortcut, partial(_move, zoom=zoom, shift=shift), "deployment")
        view.addSeparator()
        on(view, "&Campaign", "Ctrl+Home", lambda c: c.workspace.open(CAMPAIGN), "project", "map")
        on(view, "Map &backgrounds…", "", lambda c: c.workspace.backgrounds.open(), "project")
        dark = add(view, "&Dark theme", "Ctrl+D", self._swap_theme, "theme")
        dark.setCheckable(True)
        dark.setChecked(theme.current().name == "dark")

        assess = on(
            self._analyse,
            "Assess the &site…",
            "Ctrl+Shift+R",
            lambda c: c.reporter.ask_for_assessment(),
            "deployment",
        )
        run = on(self._analyse, "&Run", "Ctrl+R", lambda c: c.workspace.run(), "item", "run")
        again = on(self._analyse, "Re&compute", "", lambda c: c.recompute_chosen())
        stale = on(
            self._analyse,
            "Recompute &all out of date",
            "F5",
            lambda c: c.recompute_all(),
            "project",
        )
        self._analyse.addSeparator()
        add(help_, "&Manual", "F1", self.manual.emit, "help")
        add(help_, "&About Tidewright", "", self._about)
        self._in_tree = [assess, rename, append, again, stale, export, script, delete]
        self._changing = [assess, append, save, compact, rename, delete, run, again, stale]

    def follow(self, workspace: Workspace | None) -> None:
        self._commands = None
        if workspace:
            from .project_commands import ProjectCommands

            self._commands = ProjectCommands(workspace)
            self._list_analyses()
            workspace.tree.addActions(self._in_tree)
            workspace.place_changed.connect(self._enable)
        self._enable()

    def _list_analyses(self) -> None:
        from ...engine.analyses.registry import by_question

        for question, analyses in by_question().items():
            if question not in self._questions:
                self._questions[question] = self._analyse.addMenu(question.value)
                self._questions[question].setToolTipsVisible(True)
            for analysis in analyses:
                if analysis.name not in self._analyses:
                    opening = partial(_open_analysis, name=analysis.name)
                    self._analyses[analysis.name] = self._on(
                        self._questions[question], f"{analysis.title}…", "", opening
                    )

    def _menu(self, title: str) -> QMenu:
        menu = self.window.menuBar().addMenu(title)
        menu.setToolTipsVisible(True)
        return menu

    def _add(
        self, menu: QMenu, label: str, keys: str, act: Callable[[], object], icon_name: str = ""
    ) -> QAction:
        action = self.actions[label.replace("&", "").rstrip("…")] = QAction(label, self)
        action.setShortcut(QKeySequence(keys))
        if icon_name:
            action.setIcon(icon(icon_name))
        action.triggered.connect(lambda: finish_typing(self.window))
        action.triggered.connect(lambda: act())
        menu.addAction(action)
        return action

    def _on(
        self,
        menu: QMenu,
        label: str,
        keys: str,
        act: Callable[[ProjectCommands], object],
        needs: str = "item",
        icon_name: str = "",
    ) -> QAction:
        """An action on the open project, enabled once it has what `needs` names."""
        action = self._add(
            menu, label, keys, lambda: self._commands and act(self._commands), icon_name
        )
        self._needs[action] = needs
        return action

    def _enable(self) -> None:
        workspace = self._commands.workspace if self._commands else None
        place = workspace.place if workspace and workspace.place != CAMPAIGN else None
        has = {"project": workspace, "item": place, "deployment": place and place.kind != "result"}
        has["result"] = place and place.kind == "result"
        locked = workspace is not None and workspace.session.locked
        self._undo.setActiveStack(workspace.session.undo if workspace and not locked else None)  # type: ignore[arg-type]
        for action, needs in self._needs.items():
            action.setEnabled(bool(has[needs]) and not locked)
            set_tooltip(action, "" if has[needs] else _NEEDS[needs if workspace else "project"])
        if workspace and workspace.session.read_only:
            for action in self._changing:
                action.setEnabled(False)
                set_tooltip(action, "The project is read-only.")

    def _list_recent(self) -> None:
        self._recent.clear()
        for path in preferences.recent_projects():
            self._recent.addAction(
                without_mnemonic(str(path)), lambda p=path: self.recent_chosen.emit(p)
            )
        if self._recent.isEmpty():
            self._recent.addAction("None yet").setEnabled(False)

    def _swap_theme(self) -> None:
        name = "light" if theme.current().name == "dark" else "dark"
        theme.apply_theme(name)
        preferences.put("theme", name)

    def _about(self) -> None:
        text = f"Tidewright {VERSION}\n\nAn offline workbench for tidal and river currents."
        text += f"\n\nUnexpected errors are logged in {log_path()}."
        QMessageBox.about(self.window, "About Tidewright", text)


def _open_analysis(commands: ProjectCommands, name: str) -> None:
    commands.workspace.open_analysis(name)


def _move(commands: ProjectCommands, zoom: float, shift: float) -> None:
    link = commands.workspace.reviewer.page.link
    link.zoom(zoom)
    link.shift(shift)
