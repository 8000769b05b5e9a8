"""How soon the real window redraws, on 100 million velocity values and on a tenth of them."""

import os
import shutil
import tempfile
import time
from pathlib import Path

import numpy as np
from measuring import Measurement, measure
from tidewright.engine import Project
from tidewright.engine.simulate.mooring import Mooring
from tidewright.engine.simulate.pd0 import Pd0Setup

USUAL_PINGS = 500_000  # of 50 cells and 4 beams
STEPS = 120
STACKED = {
    "panels": [
        {"kind": "image", "key": "direction", "depth_averaged": False},
        {"kind": "series", "key": "signed_speed", "depth_averaged": True},
        {"kind": "sticks", "key": "direction", "depth_averaged": False},
    ],
    "selection": {"stage": "flood"},
}
"""Three panels besides the main image and series, with the flood shaded on all five."""


def window_on(path, added):
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    from PySide6.QtCore import QSettings, qInstallMessageHandler
    from PySide6.QtWidgets import QApplication
    from tidewright.app import workspace  # noqa: F401  (loading code is not opening a project)
    from tidewright.app.window.main_window import MainWindow
    from tidewright.widgets.basics import theme

    qInstallMessageHandler(lambda *_: None)
    QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, str(path.parent))
    app = QApplication([])
    theme.apply_theme("light")
    window = MainWindow()
    window.resize(1366, 730)
    window.show()

    def settle(until=lambda: window.jobs.idle and window.workspace.reviewer.summaries.settled):
        """Let the window run, and give the longest that it went without answering, in ms."""
        longest, last = 0.0, time.perf_counter()
        while not until():
            app.processEvents()
            time.sleep(0.002)
            longest, last = max(longest, time.perf_counter() - last), time.perf_counter()
        return 1000 * longest

    def drawn(action, *arguments):
        """Milliseconds on the clock, of CPU in all threads, and of CPU in the window's own."""
        clocks = time.perf_counter, time.process_time, time.thread_time
        starts = [clock() for clock in clocks]
        action(*arguments)
        app.processEvents()
        app.processEvents()  # the scene asks for its repaint in the first round
        return [1000 * (clock() - start) for clock, start in zip(clocks, starts, strict=True)]

    def work():
        start = time.perf_counter()
        window.open_project(path)
        reviewer = window.workspace.reviewer
        settle(lambda: reviewer.summaries.whole is not None)
        app.processEvents()
        opened = time.perf_counter() - start
        settle()
        assert len(reviewer.page.plots.added) == added
        link, line = reviewer.page.link, reviewer.panel.histogram.line
        moves = []
        for step in range(STEPS):
            # In to a few hundred pings, along, and out again, pausing now and then as people do.
            third = 3 * step // STEPS
            moves.append(
                drawn(link.shift, 0.1) if third == 1 else drawn(link.zoom, (0.84, 0, 1.2)[third])
            )
            if step % 10 == 9:
                settle()
        settle()

        def drag_to(value):
            line.setValue(value)
            line.sigDragged.emit(line)

        line.moving = True
        previews = [drawn(drag_to, value) for value in np.linspace(25, 45, STEPS)]
        line.moving = False
        line.sigPositionChangeFinished.emit(line)
        window.workspace.run()
        stall = settle(lambda: window.jobs.user_job is None or bool(window.session.project.results))
        window.jobs.stop_all()
        window.close()
        move, *move_cpu = np.percentile(moves, 95, axis=0)
        preview, *preview_cpu = np.percentile(previews, 95, axis=0)
        return move, preview, stall, opened, move_cpu, preview_cpu

    return work


def timings(pings, *views):
    """For each of some views of one record."""
    with tempfile.TemporaryDirectory() as folder:
        raw, path = Path(folder, "a.000"), Path(folder, "a.tide")
        Mooring(pings, 2, cells=50, water_depth=45, instrument=Pd0Setup()).write(raw)
        with Project(path, create=True) as project:
            key = project.import_files(raw, "A", flood_direction=130)[0].key
        raw.unlink()
        costs = []
        for view in views:
            copy = Path(shutil.copy(path, Path(folder, "viewed.tide")))
            with Project(copy) as project:
                project.set_view({key: view})
            costs.append(measure(window_on, copy, len(view.get("panels", ()))))
        return costs


def cpu_text(in_all, in_window):
    return f"{in_all:.0f} ms of CPU, {in_window:.0f} in the window's thread"


def run(scale):
    pings = int(USUAL_PINGS * scale)
    (large, stacked), (small,) = timings(pings, {}, STACKED), timings(pings // 10, {})
    (move, preview, stall, opened, move_cpu, preview_cpu), tenth = large.value, small.value
    size = f"{pings * 200 / 1e6:,.0f} million values; "
    size += cpu_text(*move_cpu)
    stack_move, stack_preview, _, _, *stack_cpu = stacked.value
    cpu = [cpu_text(*ms) for ms in (preview_cpu, *stack_cpu)]
    return [
        Measurement("Pan or zoom, 95th percentile", move, "ms", at_most=33, detail=size),
        Measurement("Threshold preview, 95th percentile", preview, "ms", None, 100, cpu[0]),
        Measurement("Pan or zoom with three added panels", stack_move, "ms", None, 33, cpu[1]),
        Measurement("Preview with three added panels", stack_preview, "ms", None, 100, cpu[2]),
        Measurement("Pan or zoom, over a tenth of the data", move / tenth[0], "×", at_most=1.5),
        Measurement("Preview, over a tenth of the data", preview / tenth[1], "×", at_most=1.5),
        Measurement("Peak memory", max(large.peak_mb, stacked.peak_mb), "MB", at_most=1000),
        Measurement("Longest pause of the window during a job", stall, "ms"),
        Measurement(
            "Opening, over a tenth of the data", opened / tenth[3], "×", detail=f"{opened:.2f} s"
        ),
    ]
