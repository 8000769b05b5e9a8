"""Small questions and messages. None blocks the caller, and all show text literally."""

from collections.abc import Callable, Mapping
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog, QInputDialog, QMessageBox, QWidget

from .labels import without_mnemonic


def tell(parent: QWidget, title: str, text: str, details: str = "") -> None:
    box = _box(parent, QMessageBox.Icon.Warning, title, text)
    box.setDetailedText(details)
    box.open()


def inform(parent: QWidget, title: str, text: str) -> None:
    _box(parent, QMessageBox.Icon.Information, title, text).open()


def ask(
    parent: QWidget, title: str, text: str, choices: Mapping[str, Callable[[], object]]
) -> None:
    """Offer a button for each choice, and Cancel."""
    box = _box(parent, QMessageBox.Icon.Question, title, text)
    for label, action in choices.items():
        button = box.addButton(without_mnemonic(label), QMessageBox.ButtonRole.AcceptRole)
        button.clicked.connect(lambda _=False, action=action: action())
    box.setDefaultButton(box.addButton(QMessageBox.StandardButton.Cancel))
    box.open()


def ask_text(
    parent: QWidget, title: str, label: str, text: str, then: Callable[[str], object]
) -> None:
    dialog = QInputDialog(parent)
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.setWindowTitle(title)
    dialog.setLabelText(label)
    dialog.setTextValue(text)
    dialog.resize(380, dialog.height())
    dialog.textValueSelected.connect(then)
    dialog.open()


def files_to_open(parent: QWidget | None, title: str, folder: Path, kinds: str = "") -> list[Path]:
    return [
        Path(name) for name in QFileDialog.getOpenFileNames(parent, title, str(folder), kinds)[0]
    ]


def file_to_open(parent: QWidget, title: str, folder: Path, kinds: str = "") -> Path | None:
    name = QFileDialog.getOpenFileName(parent, title, str(folder), kinds)[0]
    return Path(name) if name else None


def file_to_save(parent: QWidget, title: str, path: Path, kinds: Mapping[str, str]) -> Path | None:
    """`kinds` gives the name of each suffix on offer. The path returned has one of them."""
    filters = {f"{name} (*{suffix})": suffix for suffix, name in kinds.items()}
    dialog = QFileDialog(parent, title, str(path), ";;".join(filters))
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    # The dialog adds the suffix itself, so that it asks before replacing the right file.
    dialog.setDefaultSuffix(next(iter(kinds)))
    dialog.filterSelected.connect(lambda chosen: dialog.setDefaultSuffix(filters[chosen]))
    chosen = Path(dialog.selectedFiles()[0]) if dialog.exec() else None
    dialog.deleteLater()
    return chosen


def file_name(text: str) -> str:
    """A name, made fit to be the stem of a file on any system."""
    return "".join("_" if letter in '<>:"/\\|?*.' else letter for letter in text).strip() or "data"


def _box(parent: QWidget, symbol: QMessageBox.Icon, title: str, text: str) -> QMessageBox:
    box = QMessageBox(symbol, title, text, parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    return box
