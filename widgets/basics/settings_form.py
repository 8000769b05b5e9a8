"""A form for any declared settings."""

import re
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QGridLayout,
    QLineEdit,
    QSizePolicy,
    QToolButton,
    QWidget,
)

from ...engine.core.choices import choice_text
from ...engine.core.errors import TidewrightError
from ...engine.core.settings import Field
from ...engine.outputs.wording import with_labels
from . import dialogs
from .icons import icon
from .labels import plain_label, set_style_property, set_tooltip
from .layout import fill
from .line_edit import LineEdit, half_typed
from .tick_list import TickList

_COMMA_BEFORE_THREE_DIGITS = re.compile(r"[+\-−]?[1-9]\d{0,2},\d{3}")
_WIDEST_UNIT = 56


class SettingsForm(QWidget):
    changed = Signal(str, object)
    """The key and new value of a valid edit that the user has finished."""

    def __init__(self, fields: Sequence[Field], parent: QWidget | None = None) -> None:
        super().__init__(parent)
        layout = QGridLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setHorizontalSpacing(8)
        layout.setVerticalSpacing(5)
        layout.setColumnStretch(0, 2)
        layout.setColumnStretch(1, 3)
        widths = [self.fontMetrics().horizontalAdvance(field.unit) for field in fields]
        unit_width = min(max(widths, default=0), _WIDEST_UNIT)
        self._rows = {field.key: _Row(field, unit_width) for field in fields}
        for number, row in enumerate(self._rows.values()):
            layout.addWidget(row.label, 2 * number, 0)
            layout.addWidget(row, 2 * number, 1)
            layout.addWidget(row.problem, 2 * number + 1, 0, 1, 2)
            row.edited.connect(self._hide_idle_rows)
            row.edited.connect(self.changed)
            row.ticks_wanted.connect(self._offer_ticks)
        layout.setRowStretch(2 * len(fields), 1)
        self._deployments: Sequence[object] = ()
        self._unused: set[str] = set()
        self._hide_idle_rows()

    def set_values(self, values: Mapping[str, Any]) -> None:
        """Show `values`, without a signal. Keys that the form does not have are passed over."""
        for key, row in self._rows.items():
            if key in values and not row.is_being_typed_over(values[key]):
                row.show_value(values[key])
        self._hide_idle_rows()

    def values(self) -> dict[str, Any]:
        """Every value as it now stands, even in mid-edit. Raises if any input is invalid."""
        self.check()
        return {key: row.read() for key, row in self._rows.items()}

    def check(self) -> bool:
        """Whether every input is valid. Each that is not shows why."""
        faulty = [row for row in self._rows.values() if not row.check()]
        return not faulty

    def differences(self, values: Mapping[str, Any]) -> list[str]:
        """The labels of the settings whose finished values are not these."""
        rows = (row for key, row in self._rows.items() if key in values)
        return [row.field.label for row in rows if not row.holds(values[row.field.key])]

    def show_those_for(self, deployments: Sequence[object]) -> None:
        """Hide the settings that would have no effect on any of these."""
        self._deployments = deployments
        self._unused = {
            key for key, row in self._rows.items() if not row.field.bears_on(deployments)
        }
        self._hide_idle_rows()

    def set_choices(self, key: str, choices: Sequence[str] | Mapping[str, str]) -> None:
        """Make a text field a drop-down. A mapping gives the text to show for each value."""
        self._rows[key].offer(choices if isinstance(choices, Mapping) else {c: c for c in choices})

    def editor(self, key: str) -> QWidget:
        """The QLineEdit, QComboBox or QCheckBox of a setting."""
        return self._rows[key].editor

    def problem(self, key: str) -> str:
        """The reason shown under an invalid input; empty if there is none."""
        return self._rows[key].problem.text()

    def _finished_values(self) -> dict[str, Any]:
        return {key: row.value for key, row in self._rows.items()}

    def _hide_idle_rows(self) -> None:
        values = self._finished_values()
        for key, row in self._rows.items():
            shown = key not in self._unused and row.field.matters_with(values)
            # A fault stays in sight, since it stops the form from being read.
            for widget in row, row.label:
                widget.setHidden(not (shown or row.problem.text()))

    def _offer_ticks(self, key: str) -> None:
        row = self._rows[key]
        if row.field.ticks and self._deployments and isinstance(row.editor, QLineEdit):
            ticks = row.field.ticks(self._deployments, self._finished_values())
            dialog = TickList(row.field, ticks, row.editor.text(), self)
            dialog.picked.connect(row.take)
            dialog.open()


class DropDown(QComboBox):
    """A combo box that lets the wheel scroll its panel, unless it has the focus."""

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setSizeAdjustPolicy(self.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(6)

    def wheelEvent(self, event: QWheelEvent) -> None:
        if self.hasFocus():
            super().wheelEvent(event)
        else:
            event.ignore()

    def showPopup(self) -> None:
        self.view().setMinimumWidth(min(self.view().sizeHintForColumn(0) + 24, 480))
        super().showPopup()


class _Row(QWidget):
    """The input and unit of one field. The form places its `label` and `problem`."""

    edited = Signal(str, object)
    ticks_wanted = Signal(str)

    def __init__(self, field: Field, unit_width: int) -> None:
        super().__init__()
        self.field = field
        self._value: Any = None
        self._choices: dict[Any, str] = {choice: choice_text(choice) for choice in field.choices}
        if field.kind is bool and field.optional:
            self._choices = {True: "yes", False: "no"}
        self._listed: list[Any] = []
        self.label = plain_label(field.label)
        self.problem = plain_label(style="error")
        self.problem.hide()
        self.editor = self._make_editor()
        self._layout = fill(self, self.editor, stretch=self.editor, spacing=5, across=True)
        if field.is_file:
            self._add_button("open", f"Browse for {field.label}", "Choose a file", self._browse)
        if field.ticks:
            self._add_button(
                "chevron",
                f"Tick {field.label}",
                "Tick them in a list",
                lambda: self.ticks_wanted.emit(field.key),
            )
        if field.unit or field.kind in (int, float):
            unit = plain_label(field.unit, "muted")
            unit.setWordWrap(False)
            unit.setMinimumWidth(max(unit_width, unit.sizeHint().width()))
            self._layout.addWidget(unit)
        for widget in self, self.label:
            set_tooltip(widget, _help_text(field))
        self.show_value(field.default)

    @property
    def value(self) -> Any:
        """As last finished."""
        return self._value

    def take(self, value: Any) -> None:
        """A value that the user chose in a dialog."""
        old = self._value
        self.show_value(value)
        if self._value != old:
            self.edited.emit(self.field.key, self._value)

    def offer(self, choices: Mapping[str, str]) -> None:
        self._choices = dict(choices)
        if not isinstance(self.editor, DropDown):
            old, self.editor = self.editor, self._make_editor(listed=True)
            old.blockSignals(True)
            self._layout.replaceWidget(old, self.editor)
            self.setTabOrder(old, self.editor)
            old.hide()
            old.deleteLater()
        self.show_value(self._value)

    def show_value(self, value: Any) -> None:
        self._value = value if self._is_listed(value) else _converted_or(self.field, value, value)
        if isinstance(self.editor, QLineEdit):
            self.editor.setText(_as_typed(self._value))
            self.editor.setCursorPosition(0)
        elif isinstance(self.editor, QCheckBox):
            self.editor.setChecked(bool(self._value))
        else:
            items = ({None: self.field.unset} if self.field.optional else {}) | self._choices
            # A value that is not on offer stays as it is, rather than turn into another.
            items.setdefault(self._value, _as_typed(self._value) or self.field.unset)
            self._listed = list(items)
            self.editor.clear()
            self.editor.addItems(list(items.values()))
            self.editor.setCurrentIndex(self._listed.index(self._value))
        self._show_problem("")

    def is_being_typed_over(self, value: Any) -> bool:
        """A refresh that changes nothing here must leave a half-typed value alone."""
        return self.holds(value) and half_typed(self) is self.editor

    def holds(self, value: Any) -> bool:
        return bool(_converted_or(self.field, value, value) == self._value)

    def read(self) -> Any:
        try:
            return self._parse()
        except TidewrightError as error:
            raise TidewrightError(f"{self.field.label}: {error}") from None

    def check(self) -> bool:
        try:
            self._parse()
        except TidewrightError as error:
            self._show_problem(str(error))
            return False
        self._show_problem("")
        return True

    def _browse(self) -> None:
        start = Path(self._value).parent if self._value else Path.home()
        path = dialogs.file_to_open(self, self.field.label, start)
        if path:
            self.take(str(path))

    def _add_button(self, icon_name: str, name: str, tip: str, act: Callable[[], object]) -> None:
        button = QToolButton()
        button.setIcon(icon(icon_name))
        button.setAccessibleName(name)
        set_tooltip(button, tip)
        button.clicked.connect(lambda: act())
        self._layout.addWidget(button)

    def _is_listed(self, value: Any) -> bool:
        return isinstance(value, str) and value in self._choices

    def _make_editor(self, listed: bool = False) -> QLineEdit | QCheckBox | DropDown:
        editor: QLineEdit | QCheckBox | DropDown
        if listed or self._choices:
            editor = DropDown()
            editor.activated.connect(self._finish)
        elif self.field.kind is bool:
            editor = QCheckBox()
            editor.clicked.connect(self._finish)
        else:
            editor = LineEdit()
            hint = "YYYY-MM-DD hh:mm" if self.field.kind is np.datetime64 else ""
            editor.setPlaceholderText(self.field.unset if self.field.optional else hint)
            editor.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
            editor.setMinimumWidth(64)
            editor.finished.connect(self._finish)
            editor.textEdited.connect(self._recheck)
        editor.setObjectName(self.field.key)
        editor.setAccessibleName(self.field.label)
        set_tooltip(editor, _help_text(self.field))
        return editor

    def _parse(self) -> Any:
        if isinstance(self.editor, QCheckBox):
            return self.editor.isChecked()
        if isinstance(self.editor, DropDown):
            value = self._listed[self.editor.currentIndex()]
            return value if self._is_listed(value) else _convert(self.field, value)
        text = self.editor.text().strip()
        if text and text == _as_typed(self._value):  # The text may be rounded; the value is not.
            return _convert(self.field, self._value)
        if self.field.kind in (int, float):
            text = without_comma(self.field, text)
        return _convert(self.field, text)

    def _finish(self) -> None:
        if not self.check():
            return
        old, self._value = self._value, self._parse()
        if isinstance(self.editor, QLineEdit):
            self.show_value(self._value)  # The user sees how the text was understood.
        if self._value != old:
            self.edited.emit(self.field.key, self._value)

    def _recheck(self) -> None:
        if self.problem.text():
            self.check()

    def _show_problem(self, text: str) -> None:
        if text != self.problem.text():
            self.problem.setText(text)
            self.problem.setVisible(bool(text))
            set_style_property(self.editor, "invalid", bool(text))


def _convert(field: Field, value: Any) -> Any:
    try:
        return field.convert(value)
    except TidewrightError:
        blank = ", or leave it empty" if field.optional else ""
        raise TidewrightError(f"Enter {field.expected()}{blank}.") from None


def _converted_or(field: Field, value: Any, fallback: Any) -> Any:
    try:
        return field.convert(value)
    except TidewrightError:
        return fallback


def without_comma(field: Field, text: str) -> str:
    """A comma is a decimal point, but 1,025 may be a thousand and more: the range decides."""
    decimal, thousands = text.replace(",", "."), text.replace(",", "")
    if not _COMMA_BEFORE_THREE_DIGITS.fullmatch(text):
        return decimal
    possible = [t for t in (decimal, thousands) if _converted_or(field, t, None) is not None]
    if len(possible) == 2:
        raise TidewrightError(f"{text} can be read in two ways. Enter {decimal} or {thousands}.")
    return possible[0] if possible else decimal


def _as_typed(value: Any) -> str:
    if isinstance(value, np.datetime64):
        text = str(value.astype("datetime64[ms]")).replace("T", " ")
        return text.removesuffix(".000").removesuffix(":00")
    if isinstance(value, float):
        return f"{value:.10g}"
    return "" if value is None else str(value)


def _help_text(field: Field) -> str:
    lines = [with_labels(field.help, importing=True)]
    if field.kind in (int, float, np.datetime64):
        lines.append(f"Enter {field.expected()}.")
    if field.optional and not field.choices and field.kind is not bool:
        lines.append(f"Left empty: {field.unset}.")
    lines.append(f"In reports and scripts: {field.key}")
    return "\n".join(filter(None, lines))
