"""The light and dark themes, and the colour maps."""

import contextlib
import dataclasses
import functools
from collections.abc import Iterator
from pathlib import Path

import pyqtgraph as pg
from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtGui import QColor, QFont, QFontInfo, QPalette
from PySide6.QtWidgets import QApplication, QWidget

from ... import resources
from ...engine.core.figures import ColourMap

ICON_FOLDER = Path(resources.__file__).parent / "icons"
_DRESSED = "dressed"


@dataclasses.dataclass(frozen=True)
class Theme:
    """Colours, as #rrggbb."""

    name: str
    background: str
    """Behind plots, tables and inputs."""
    window: str
    """Behind panels and toolbars."""
    foreground: str
    muted: str
    disabled: str
    border: str
    grid: str
    accent: str
    good: str
    warning: str
    bad: str
    neutral: str
    series: tuple[str, ...]
    """After Okabe and Ito (2008), which readers with colour blindness can tell apart."""

    def series_colour(self, index: int) -> str:
        """A colour of the palette, which repeats; -1 is neutral grey."""
        return self.neutral if index < 0 else self.series[index % len(self.series)]

    def tint(self, colour: str, share: float = 0.14) -> str:
        """The background with a share of `colour` mixed in."""
        under, over = QColor(self.background), QColor(colour)
        channels = (
            (under.red(), over.red()),
            (under.green(), over.green()),
            (under.blue(), over.blue()),
        )
        return "#" + "".join(f"{round(a + share * (b - a)):02x}" for a, b in channels)


LIGHT = Theme(
    name="light",
    background="#ffffff",
    window="#f2f4f6",
    foreground="#1b2630",
    muted="#55636f",
    disabled="#9aa5ae",
    border="#c8d0d7",
    grid="#e6eaee",
    accent="#0a6c96",
    good="#19753f",
    warning="#96600a",
    bad="#bd2c2c",
    neutral="#8b959e",
    series=("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#1b2630"),
)
DARK = Theme(
    name="dark",
    background="#151a20",
    window="#1e252d",
    foreground="#dde3e9",
    muted="#9aa7b3",
    disabled="#5e6a76",
    border="#3b4652",
    grid="#272f38",
    accent="#52b3dc",
    good="#5ec58a",
    warning="#e5b04c",
    bad="#f2827b",
    neutral="#76828e",
    series=("#56b4e9", "#ec7f2e", "#1fbf92", "#d98fb8", "#f0e442", "#3283c4", "#dde3e9"),
)
THEMES = {theme.name: theme for theme in (LIGHT, DARK)}

# The CET maps are those of Kovesi (2015).
_COLOUR_MAPS: dict[ColourMap, str] = {
    "sequential": "viridis",
    "inferno": "inferno",
    "cividis": "cividis",
    "grey": "CET-L1",
    "diverging": "CET-D1A",
    "blue_yellow": "CET-CBD1",
    "green_violet": "CET-D2",
    "cyclic": "CET-C2",
    "cyclic_six": "CET-C6",
    "cyclic_blue_yellow": "CET-CBC1",
}


class _Notifier(QObject):
    changed = Signal()
    theme = LIGHT
    is_applied = False


notifier = _Notifier()
"""Connect `changed` to a method of a QObject, so that the link ends with the object."""


def current() -> Theme:
    return notifier.theme


def apply_theme(name: str) -> None:
    """Give the application, and each window that is dressed, the theme "light" or "dark"."""
    application = QApplication.instance()
    assert isinstance(application, QApplication)
    if notifier.is_applied and notifier.theme is THEMES[name]:
        return
    theme = notifier.theme = THEMES[name]
    if not notifier.is_applied:
        application.setStyle("Fusion")
        notifier.is_applied = True
    # The title bar and the system's dialogs follow this.
    scheme = Qt.ColorScheme.Dark if theme is DARK else Qt.ColorScheme.Light
    application.styleHints().setColorScheme(scheme)
    application.setPalette(_palette(theme))
    for window in application.topLevelWidgets():
        if window.property(_DRESSED):
            dress(window)
    notifier.changed.emit()


def dress(window: QWidget) -> None:
    """Give the theme's style sheet to a window that has no parent, and so to all that it owns.

    Under a sheet of the whole application, Qt styles a part and all in it afresh each time that
    it is put into a larger one, which takes a quarter of the time to open a project. So a part
    has its true size only once it is in the window.
    """
    window.setProperty(_DRESSED, True)
    window.setStyleSheet(_style_sheet(current()))


@contextlib.contextmanager
def on_paper() -> Iterator[None]:
    """Plots are light within this. Run no event loop there, or the window would show it."""
    before, notifier.theme = notifier.theme, LIGHT
    try:
        if before is not LIGHT:
            notifier.changed.emit()
        yield
    finally:
        notifier.theme = before
        if before is not LIGHT:
            notifier.changed.emit()


def plot_font() -> QFont:
    """The window's font, sized in pixels so that it keeps to its plot on a printer."""
    font = QApplication.font()
    actual = QFontInfo(font)
    font.setFamily(actual.family())  # An alias would mean nothing to the reader of an SVG file.
    font.setPixelSize(actual.pixelSize())
    return font


@functools.cache
def colour_map(kind: ColourMap) -> pg.ColorMap:
    """A perceptually uniform map, the same in both themes."""
    return pg.colormap.get(_COLOUR_MAPS[kind])


def _palette(theme: Theme) -> QPalette:
    role = QPalette.ColorRole
    texts = (role.WindowText, role.Text, role.ButtonText, role.ToolTipText)
    palette = QPalette(QColor(theme.window), QColor(theme.window))
    for colour, roles in (
        (theme.foreground, texts),
        (theme.background, (role.Base, role.ToolTipBase, role.HighlightedText)),
        (theme.tint(theme.muted, 0.06), (role.AlternateBase,)),
        (theme.muted, (role.PlaceholderText,)),
        (theme.border, (role.Mid,)),
        (theme.accent, (role.Highlight, role.Accent, role.Link, role.LinkVisited)),
    ):
        for each in roles:
            palette.setColor(each, QColor(colour))
    for each in (*texts, role.PlaceholderText):
        palette.setColor(QPalette.ColorGroup.Disabled, each, QColor(theme.disabled))
    return palette


def _style_sheet(theme: Theme) -> str:
    colours = dataclasses.asdict(theme) | {
        "hover": theme.tint(theme.accent, 0.1),
        "chosen": theme.tint(theme.accent, 0.22),
        "strong": theme.tint(theme.accent, 0.85),
        "icons": ICON_FOLDER.as_posix(),
        "accent_tint": theme.tint(theme.accent),
        "good_tint": theme.tint(theme.good),
        "warning_tint": theme.tint(theme.warning),
        "bad_tint": theme.tint(theme.bad),
    }
    return _STYLE_SHEET % colours


_STYLE_SHEET = """
QToolTip { color: %(foreground)s; background: %(background)s; border: 1px solid %(border)s;
    padding: 4px; }
QLabel[role="muted"] { color: %(muted)s; }
QLabel[role="error"] { color: %(bad)s; }
QLabel[role="readout"] { background: %(window)s; border-radius: 3px; padding: 1px 4px; }
QLabel:disabled { color: %(disabled)s; }

QPushButton { background: %(background)s; border: 1px solid %(border)s; border-radius: 4px;
    padding: 5px 14px; }
QPushButton:hover, QPushButton:focus { background: %(hover)s; border-color: %(accent)s; }
QPushButton:pressed, QPushButton:checked { background: %(chosen)s; }
QPushButton[primary="true"] { background: %(accent)s; border-color: %(accent)s;
    color: %(background)s; }
QPushButton[primary="true"]:hover, QPushButton[primary="true"]:focus { background: %(strong)s; }
QPushButton[primary="true"]:pressed { border-color: %(foreground)s; }
QPushButton:disabled, QPushButton[primary="true"]:disabled { background: %(window)s;
    border-color: %(border)s; color: %(disabled)s; }

QToolBar { background: %(window)s; border: none; padding: 2px 4px; spacing: 2px; }
QToolBar::separator { background: %(border)s; width: 1px; height: 1px; margin: 5px; }
QToolButton { border: 1px solid transparent; border-radius: 4px; padding: 3px; }
QToolButton:hover, QToolButton:focus { background: %(hover)s; border-color: %(border)s; }
QToolButton:pressed, QToolButton:checked { background: %(chosen)s; border-color: %(accent)s; }
QToolButton[fold="true"] { color: %(muted)s; background: none; border-color: transparent;
    padding: 2px 0; }
QToolButton[fold="true"]:hover, QToolButton[fold="true"]:focus { color: %(accent)s; }

QLineEdit, QComboBox { background: %(background)s; border: 1px solid %(border)s;
    border-radius: 4px; padding: 3px 4px; }
QLineEdit:focus, QComboBox:focus { border-color: %(accent)s; }
QLineEdit:disabled, QComboBox:disabled { background: %(window)s; color: %(disabled)s; }
QLineEdit[invalid="true"] { border-color: %(bad)s; background: %(bad_tint)s; }
QComboBox { combobox-popup: 0; padding-left: 6px; }
QComboBox::drop-down { border: none; width: 20px; }
QComboBox::down-arrow { image: url("%(icons)s/chevron.svg"); width: 12px; height: 12px; }
QComboBox QAbstractItemView { border: 1px solid %(border)s; }
QCheckBox::indicator { width: 14px; height: 14px; border: 1px solid %(muted)s;
    border-radius: 3px; background: %(background)s; }
QCheckBox::indicator:checked { background: %(accent)s; border-color: %(accent)s;
    image: url("%(icons)s/tick-%(name)s.svg"); }
QCheckBox::indicator:focus { border-color: %(foreground)s; }
QCheckBox::indicator:disabled { border-color: %(border)s; }
QCheckBox::indicator:checked:disabled { background: %(disabled)s; }

QTabWidget::pane { border: none; border-top: 1px solid %(border)s; top: -1px; }
QTabBar { qproperty-drawBase: 0; }
QTabBar::tab { color: %(muted)s; padding: 6px 12px; border-bottom: 2px solid transparent; }
QTabBar::tab:hover { color: %(foreground)s; }
QTabBar::tab:selected { color: %(foreground)s; border-bottom-color: %(accent)s; }
QTabBar::tab:disabled { color: %(disabled)s; }
QTabBar QToolButton { background: %(window)s; padding: 0; border-radius: 0; }

QTreeView, QListView, QTableView { border: none; selection-color: %(foreground)s;
    selection-background-color: %(chosen)s; }
QTreeView::item { padding: 3px 0; }
QHeaderView { background: %(background)s; }
QHeaderView::section { background: %(background)s; color: %(muted)s; border: none;
    border-bottom: 1px solid %(border)s; padding: 3px 6px; }
QTableView::item { padding: 0 4px; }

QScrollArea { border: none; }
QScrollBar { background: transparent; }
QScrollBar:vertical { width: 12px; }
QScrollBar:horizontal { height: 12px; }
QScrollBar::handle { background: %(border)s; border-radius: 4px; margin: 2px; }
QScrollBar::handle:vertical { min-height: 28px; }
QScrollBar::handle:horizontal { min-width: 28px; }
QScrollBar::handle:hover { background: %(neutral)s; }
QScrollBar::add-line, QScrollBar::sub-line { width: 0; height: 0; }
QScrollBar::add-page, QScrollBar::sub-page { background: none; }

QMenu { background: %(background)s; border: 1px solid %(border)s; padding: 4px; }
QMenu::item { padding: 5px 20px 5px 10px; }
QMenu::item:selected { background: %(chosen)s; color: %(foreground)s; }
QMenu::item:disabled { color: %(disabled)s; }
QMenu::separator { height: 1px; background: %(border)s; margin: 4px 6px; }
QSplitter::handle, QMainWindow::separator { background: %(border)s; width: 1px; height: 1px; }
QStatusBar::item { border: none; }
QProgressBar { background: %(background)s; border: 1px solid %(border)s; border-radius: 4px;
    text-align: center; }
QProgressBar::chunk { background: %(accent)s; border-radius: 3px; }

QWidget[sheet="true"] { background: %(background)s; }
QFrame[notice] { border-radius: 4px; background: %(accent_tint)s; }
QFrame[notice="good"] { background: %(good_tint)s; }
QFrame[notice="warning"] { background: %(warning_tint)s; }
QFrame[notice="bad"] { background: %(bad_tint)s; }
"""
