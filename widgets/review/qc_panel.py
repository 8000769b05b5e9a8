"""The list of QC tests, with their thresholds and what each removes."""

from collections.abc import Mapping, Sequence

from PySide6.QtCore import QEvent, QObject, Qt, Signal
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import (
    QCheckBox,
    QFrame,
    QLabel,
    QMenu,
    QPushButton,
    QWidget,
)

from ...engine.core.digits import size_text
from ...engine.core.errors import TidewrightError
from ...engine.core.settings import Field
from ...engine.records.qc.checks import CHECK_BY_KEY, Check
from ...engine.records.qc.presets import PRESETS
from ...engine.records.qc.recipe import Recipe
from ...engine.records.qc.review import Tally
from ...engine.records.qc.shares import FIRST_REASON, KEPT, LABELS, shares
from ..basics import theme
from ..basics.labels import plain_label, set_style_property, set_tooltip
from ..basics.layout import Holder, column, fill, row, scrolling
from ..basics.line_edit import LineEdit, half_typed
from ..basics.settings_form import SettingsForm, without_comma
from .flag_colours import COLOURS
from .histogram import ThresholdHistogram


class QcPanel(QWidget):
    previewed = Signal(str, float)
    changed = Signal(str, object)
    """A threshold, which is None to turn the test off, or an option."""
    focused = Signal()
    preset_chosen = Signal(str)
    save_requested = Signal()
    load_requested = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.rows: dict[str, _Row] = {}
        self.others: dict[str, _OtherReason] = {}
        self.check: Check | None = None
        self.options = SettingsForm([])
        self._fields: list[Field] = []
        self.histogram = ThresholdHistogram()
        self.total = plain_label("", "heading")
        self.problem = plain_label("", "error")
        self.problem.hide()
        self._list = Holder()

        menu = QMenu(self)
        menu.addSection("Start from a preset")
        for name, preset in PRESETS.items():
            menu.addAction(preset["title"], lambda name=name: self.preset_chosen.emit(name))
        menu.addSeparator()
        menu.addAction("Apply a saved recipe…", self.load_requested.emit)
        menu.addAction("Save this recipe…", self.save_requested.emit)
        self.recipe_button = QPushButton("Recipe")
        self.recipe_button.setMenu(menu)
        set_tooltip(self.recipe_button, "Presets, and recipes to share between deployments")

        top = row(self.total, self.recipe_button, stretch=self.total)
        tests = scrolling(self._list, margin=0)
        fill(self, top, self.histogram, self.problem, tests, stretch=tests, margin=(8, 8, 4, 4))
        self.histogram.moved.connect(self._preview)
        self.histogram.dropped.connect(self._drop)
        theme.notifier.changed.connect(self._mark_focus)

    def show_recipe(self, checks: Sequence[Check], options: list[Field], recipe: Recipe) -> None:
        if list(self.rows) != [check.key for check in checks] or options != self._fields:
            self._build(checks, options, recipe.thresholds)
        for key, test in self.rows.items():
            test.show_threshold(recipe.thresholds.get(key))
        self.options.set_values(recipe.options.as_dict())
        self.problem.hide()

    def show_tally(self, tally: Tally | None, *, estimated: bool = False) -> None:
        written = shares(tally) if tally else {}
        self.total.setText(f"{'About ' * estimated}{written[KEPT]}% kept" if tally else "")
        for key, test in self.rows.items():
            test.show_share(written.get(key), tally.by_reason[key] / tally.total if tally else 0)
        for key, other in self.others.items():
            other.share.setText(f"{written.get(key)}%")
            other.setVisible(bool(tally and tally.by_first_reason[key]))

    def editor(self, key: str) -> QWidget:
        """The input of a threshold or an option."""
        return self.rows[key].editor if key in self.rows else self.options.editor(key)

    def focus_on(self, key: str) -> None:
        self.check = self.rows[key].check
        self._mark_focus()
        self.focused.emit()

    def _build(
        self, checks: Sequence[Check], options: list[Field], on: Mapping[str, float]
    ) -> None:
        self.rows = {check.key: _Row(check, self) for check in checks}
        self._fields, self.options = options, SettingsForm(options)
        self.options.changed.connect(self.changed)
        self.others = {key: _OtherReason(key) for key in LABELS if key not in CHECK_BY_KEY}
        reasons = self.rows | self.others
        tests = column(*(reasons[key] for key in LABELS if key in reasons), spacing=0)
        note = plain_label(f"Shares are of all values. {FIRST_REASON}", "muted")
        self._list.hold(column(tests, note, self.options, margin=(0, 0, 4, 0), spacing=10))
        liked = (self.check and self.check.key, "correlation_min", "speed_max", *on, *self.rows)
        self.check = self.rows[next(key for key in liked if key in self.rows)].check
        self._mark_focus()

    def _mark_focus(self) -> None:
        tint = theme.current().tint(theme.current().accent, 0.18)
        for test in self.rows.values():
            is_focus = test.check is self.check
            test.setStyleSheet(f"_Row {{ background: {tint}; border-radius: 4px }}" * is_focus)

    def _preview(self, value: float) -> None:
        if self.check:
            self.rows[self.check.key].show_threshold(value)
            self.previewed.emit(self.check.key, value)

    def _drop(self, value: float) -> None:
        if self.check:
            self.changed.emit(self.check.key, value)


def _swatch(key: str) -> QFrame:
    swatch = QFrame()
    swatch.setFixedSize(5, 16)
    swatch.setStyleSheet(f"background: {COLOURS[key]}; border-radius: 2px")
    return swatch


def _share_label() -> QLabel:
    label = QLabel(textFormat=Qt.TextFormat.PlainText)
    label.setFixedWidth(label.fontMetrics().horizontalAdvance(">99.9%") + 2)
    label.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
    return label


class _OtherReason(QFrame):
    """Values that are lost with no test, without which the shares would not add up."""

    def __init__(self, key: str) -> None:
        super().__init__()
        label, self.share = QLabel(LABELS[key]), _share_label()
        parts = _swatch(key), label, self.share
        fill(self, *parts, stretch=label, margin=(3, 3, 3, 3), spacing=4, across=True)
        self.hide()


class _Row(QFrame):
    def __init__(self, check: Check, panel: QcPanel) -> None:
        super().__init__()
        self.check, self._panel = check, panel
        self._threshold: float | None = None
        self._last_on = check.suggested
        self.switch, self.editor, self.share = QCheckBox(), LineEdit(), _share_label()
        self.editor.setFixedWidth(58)
        self.editor.setAlignment(Qt.AlignmentFlag.AlignRight)
        self.editor.setPlaceholderText("off")
        self.editor.setStyleSheet("padding: 0 3px")
        self.editor.setAccessibleName(check.label)
        self.label, unit = QLabel(check.label), QLabel(check.unit)
        self.label.setMinimumWidth(40)
        unit.setFixedWidth(self.fontMetrics().horizontalAdvance("cells") + 2)
        side = "above" if check.rejects_high else "below"
        rule = f"Rejects {side} the threshold ({check.unit})."
        set_tooltip(self, f"{check.help}\n{rule}\nIn reports and scripts: {check.key}")
        parts = _swatch(check.key), self.switch, self.label, self.editor, unit, self.share
        fill(self, *parts, stretch=self.label, margin=(3, 2, 3, 2), spacing=4, across=True)
        self.switch.clicked.connect(lambda on: self._send(self._last_on if on else None))
        self.editor.finished.connect(self._typed)
        self.editor.installEventFilter(self)

    def show_threshold(self, threshold: float | None) -> None:
        if threshold == self._threshold and half_typed(self) is self.editor:
            return
        self._threshold = threshold
        self._last_on = self._last_on if threshold is None else threshold
        self.switch.setChecked(threshold is not None)
        self.editor.setText("" if threshold is None else f"{threshold:g}")
        self.editor.setCursorPosition(0)  # of a long number, the leading digits must show
        set_style_property(self.editor, "invalid", False)

    def show_share(self, percent: str | None, failing: float) -> None:
        """`failing` is the share that fails this test, whatever other tests it fails."""
        if percent is None or self._threshold is None:
            self.share.clear()
            set_tooltip(self.share, "")
        else:
            self.share.setText("0" if percent == "0.0" else f"{percent}%")
            in_all = f"{size_text(100 * failing)}% of all values fail this test."
            set_tooltip(self.share, f"{in_all} {FIRST_REASON}")

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._panel.focus_on(self.check.key)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.FocusIn:
            self._panel.focus_on(self.check.key)
        return False

    def _typed(self) -> None:
        try:
            field = self.check.field
            self._send(field.convert(without_comma(field, self.editor.text())))
        except TidewrightError:
            set_style_property(self.editor, "invalid", True)
            self._panel.problem.setText(
                f"{self.check.label} must be {self.check.field.expected()}."
            )
            self._panel.problem.show()

    def _send(self, threshold: float | None) -> None:
        self.editor.setModified(False)
        self.show_threshold(threshold)
        self._panel.focus_on(self.check.key)
        self._panel.changed.emit(self.check.key, threshold)
