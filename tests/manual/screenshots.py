"""Takes the manual's pictures from the example campaign: `python3 dev.py docs screenshots`.

Give the path of an example project to use a copy of that instead of simulating another.
"""

import shutil
import sys
import tempfile
import time
from pathlib import Path

from PIL import Image
from PySide6.QtCore import QSettings, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QTabWidget
from tidewright.app.window.main_window import MainWindow
from tidewright.engine import Project
from tidewright.engine.simulate.campaign import MOORING, write_example_campaign
from tidewright.engine.simulate.river import River
from tidewright.widgets.basics import theme

IMAGES = Path(__file__).parents[2] / "docs" / "images"
SIZE = 1366, 768
PICTURES = {
    "campaign": ("Campaign", None),
    "health": (MOORING, "Health"),
    "review": (MOORING, "Data"),
    "metrics": ("Site metrics", "Answer"),
    "harmonics": ("Tidal harmonics", "Answer"),
    "turbulence": ("Turbulence with", "Spectrum"),
    "racetrack": ("Racetrack survey", "Answer"),
    "section": ("Section", "Answer"),
    "performance": ("Power performance", "Answer"),
    "wake": ("Wake", "Answer"),
}
"""For each file, how its item in the tree begins, and its tab."""
_SETTLE_SECONDS = 1.0


def add_gauging(path: Path) -> None:
    """In place of the example's own section, which is of a ferry at the turn of the tide."""
    river, name = River(), "Simulated gauging"
    with Project(path) as project:
        project.delete(next(r for r in project.results.values() if r.analysis == "section"))
        files = river.gauging(path.parent, test="SBT")
        project.import_files(files, name, draft=river.draft, declination=0, simulated=True)
        project.run("section", name, left_edge=river.left_edge, right_edge=river.right_edge)


def take_screenshots(project: Path) -> None:
    theme.apply_theme("light")
    window = MainWindow()
    window.resize(*SIZE)
    window.show()
    window.open_project(project)
    _settle(window)
    for name, (label, tab) in PICTURES.items():
        _choose(window, label)
        if tab:
            _open_tab(window, tab)
        _save(window, IMAGES / f"{name}.png")
    window.close()


def _settle(window: MainWindow) -> None:
    until = time.monotonic() + _SETTLE_SECONDS
    while time.monotonic() < until or not window.jobs.idle:
        QTest.qWait(20)


def _choose(window: MainWindow, label: str) -> None:
    tree = window.workspace.tree
    item = next(item for item in tree.by_place.values() if item.text(0).startswith(label))
    tree.scrollToItem(item)
    middle = tree.visualItemRect(item).center()
    QTest.mouseClick(tree.viewport(), Qt.MouseButton.LeftButton, pos=middle)
    _settle(window)


def _open_tab(window: MainWindow, title: str) -> None:
    for tabs in window.findChildren(QTabWidget):
        titles = [tabs.tabText(index) for index in range(tabs.count())]
        if tabs.isVisible() and title in titles:
            tabs.setCurrentIndex(titles.index(title))
            _settle(window)
            return
    raise LookupError(f"There is no tab '{title}'.")


def _save(window: MainWindow, path: Path) -> None:
    """With a palette of 256 colours, which keeps the file small."""
    window.grab().save(str(path))
    with Image.open(path) as grabbed:
        image = grabbed.convert("RGB").resize(SIZE)
    image.quantize(kmeans=2, dither=Image.Dither.NONE).save(path, optimize=True)
    print(f"Wrote docs/images/{path.name}.")


if __name__ == "__main__":
    application = QApplication([])
    with tempfile.TemporaryDirectory() as folder:
        QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, folder)
        example = Path(folder, "example.tide")
        if sys.argv[1:]:
            shutil.copy(sys.argv[1], example)
        else:
            write_example_campaign(example)
        add_gauging(example)
        take_screenshots(example)
