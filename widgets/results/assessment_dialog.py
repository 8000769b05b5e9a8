"""Asks what a site's assessment needs and its files cannot say."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QLineEdit, QPushButton, QWidget

from ...engine.core.settings import Field
from ..basics.labels import Notice, plain_label
from ..basics.layout import fill, primary_button, row
from ..basics.settings_form import SettingsForm
from .report_dialog import appendix_box

_ABOUT = (
    "This works out the speeds, their distribution and profile, a turbine's yield and the tide, "
    "with turbulence and waves where the record allows, and writes a report. The files do not "
    "give what is asked below. Leave blank what you do not know."
)
_ABOUT_GAUGE = (
    "This works out a turbine's energy by month and year, and writes a report. It needs a rating "
    "of the speed at the turbine against the discharge. To take that from sections or a mooring, "
    "run River yield first."
)


class AssessmentDialog(QDialog):
    def __init__(
        self,
        parent: QWidget,
        title: str,
        questions: Sequence[Field],
        known: Mapping[str, Any],
        local_declination: Callable[[dict[str, Any]], float | None],
        *,
        is_gauge: bool = False,
    ) -> None:
        """`local_declination` gives the magnetic model's value at a latitude and longitude."""
        super().__init__(parent)
        self.setWindowTitle("Assess the site")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._values, self._local_declination = dict(known), local_declination
        self._offers_declination = any(field.key == "declination" for field in questions)
        self.title = QLineEdit(title, maxLength=200)
        self.form = SettingsForm(questions)
        self.form.set_values(known)
        self.note, self.appendix = plain_label("", "muted"), appendix_box()
        self.go, cancel = primary_button("Assess…", "run"), QPushButton("Cancel")
        self.go.setDefault(True)
        self.notice = Notice()
        about = plain_label(_ABOUT_GAUGE if is_gauge else _ABOUT, "muted")
        parts = self.notice, about, self.form, self.note
        naming = plain_label("Title of the report", "heading"), self.title, self.appendix
        fill(self, *parts, *naming, row(None, cancel, self.go), margin=12, spacing=8)
        self.setMinimumWidth(440)
        self.form.changed.connect(self._edited)
        cancel.clicked.connect(self.reject)
        self.go.clicked.connect(self._accept_if_valid)
        self._offer_declination()

    def _edited(self, key: str, value: Any) -> None:
        self._values[key] = value
        if key == "declination":
            self._offers_declination = False
            self.note.setText("")
        elif key in ("latitude", "longitude"):
            self._offer_declination()

    def _offer_declination(self) -> None:
        """It follows the position until the user gives their own."""
        if self._offers_declination:
            degrees = self._local_declination(self._values)
            self.form.set_values({"declination": degrees})
            self.note.setText(
                "A position gives the declination."
                if degrees is None
                else "The declination is the magnetic model's, for this place and date."
            )

    def _accept_if_valid(self) -> None:
        if self.form.check():
            self.accept()
