"""A text input whose value counts only once the user has finished it."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QFocusEvent
from PySide6.QtWidgets import QApplication, QLineEdit, QWidget

_INTERRUPTIONS = (Qt.FocusReason.ActiveWindowFocusReason, Qt.FocusReason.PopupFocusReason)


class LineEdit(QLineEdit):
    """Qt's `editingFinished` also comes when a message or another program takes the focus."""

    finished = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.returnPressed.connect(self.finish)

    def finish(self) -> None:
        if self.isModified():
            self.finished.emit()

    def focusOutEvent(self, event: QFocusEvent) -> None:
        super().focusOutEvent(event)
        if self.isEnabled() and event.reason() not in _INTERRUPTIONS:
            self.finish()


def half_typed(window: QWidget) -> LineEdit | None:
    """The input in which the user has begun a value, even if another window is now in front."""
    editor = QApplication.focusWidget() or window.window().focusWidget()
    return editor if isinstance(editor, LineEdit) and editor.isModified() else None


def finish_typing(window: QWidget) -> None:
    """Before a command acts, so that it has the value that the user sees."""
    if editor := half_typed(window):
        editor.finish()
