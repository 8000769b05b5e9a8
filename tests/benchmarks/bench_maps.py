"""What a background adds to each frame as a map is dragged, and the cost of the largest chart."""

import os
import tempfile
import time
from pathlib import Path

import numpy as np
from measuring import Measurement
from PIL import Image
from tidewright.engine.core.backgrounds import Shoreline
from tidewright.engine.core.figures import Axis, Figure, Series
from tidewright.engine.readers.backgrounds import read_background

PLACES = {"Admiralty Inlet": ((48.15, -122.72), 30e3), "western Norway": ((61.0, 5.5), 250e3)}
FRAMES = 10


def seconds_a_frame(origin, metres, layers):
    from tidewright.widgets.figures.view import FigureView

    track = Series(*np.linspace(-metres / 2, metres / 2, 500) * np.ones((2, 1)))
    view = FigureView(Figure("", Axis("x"), Axis("y"), [track], origin=origin, backgrounds=layers))
    view.resize(900, 600)
    view.show()
    view.grab()
    start = time.process_time()
    for _ in range(FRAMES):
        view.plot.box.translateBy(x=metres / 200)
        view.grab()
    return (time.process_time() - start) / FRAMES


def largest_chart(folder):
    """A simulated scan with a palette, and the seconds that it takes to read."""
    blocks = np.random.default_rng(0).integers(0, 16, (200, 320), np.uint8)
    image = Image.fromarray(blocks).resize((16_000, 10_000), Image.Resampling.NEAREST)
    image.putpalette(bytes(range(0, 240, 5)))
    image.save(folder / "chart.tif", compression="tiff_lzw")
    (folder / "chart.tfw").write_text("4\n0\n0\n-4\n490000\n5350000\n")
    start = time.process_time()
    return read_background(folder / "chart.tif", "32610").layer, time.process_time() - start


def run(_scale):
    from PySide6.QtWidgets import QApplication

    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    _application = QApplication.instance() or QApplication([])
    with tempfile.TemporaryDirectory() as folder:
        chart, seconds = largest_chart(Path(folder))
    cases = [(f"the shoreline of {name}", *at, Shoreline(), "") for name, at in PLACES.items()]
    cases.append(
        ("the largest chart", *PLACES["Admiralty Inlet"], chart, f"; added in {seconds:.1f} s")
    )
    rows = []
    for name, origin, metres, layer, more in cases:
        ours, bare = (seconds_a_frame(origin, metres, layers) for layers in ([layer], []))
        detail = f"{1000 * ours:.0f} ms against {1000 * bare:.0f} ms{more}"
        rows.append(
            Measurement(f"A drag on {name}, over a bare map", ours / bare, "×", detail=detail)
        )
    return rows
