"""Chooses what goes into a deployment's export."""

from collections.abc import Mapping, Sequence
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QDialog, QPushButton, QWidget

from ...engine.core.settings import Field
from ..basics.labels import plain_label
from ..basics.layout import fill, primary_button, row
from ..basics.settings_form import SettingsForm


class ExportDialog(QDialog):
    def __init__(
        self,
        parent: QWidget,
        title: str,
        selection: str,
        fields: Sequence[Field],
        values: Mapping[str, Any],
    ) -> None:
        """`selection` describes what the Select tab has chosen; empty for the whole record."""
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.only_selection = QCheckBox("Only the selection")
        self.only_selection.setChecked(bool(selection))
        self.only_selection.setEnabled(bool(selection))
        scope = selection or "Nothing is selected, so the whole record is written."
        self.form = SettingsForm(fields)
        self.form.set_values(values)
        self.go, cancel = primary_button("Export…", "export"), QPushButton("Cancel")
        self.go.setDefault(True)
        parts = self.only_selection, plain_label(scope[0].upper() + scope[1:], "muted"), self.form
        fill(self, *parts, row(None, cancel, self.go), margin=12, spacing=10)
        self.setMinimumWidth(380)
        cancel.clicked.connect(self.reject)
        self.go.clicked.connect(self._accept_if_valid)

    def _accept_if_valid(self) -> None:
        if self.form.check():
            self.accept()
