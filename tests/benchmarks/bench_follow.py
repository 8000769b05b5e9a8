"""Following a simulated 13-hour survey at 1 Hz, against one plain import of it."""

import tempfile
import time
from pathlib import Path

import numpy as np
from measuring import Measurement

HOURS, UPDATES, FILES = 13, 100, 5


def cpu_seconds(work):
    started = time.process_time()
    work()
    return time.process_time() - started


def run(scale):
    from tidewright.engine import Project
    from tidewright.engine.simulate.survey import Survey

    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        pings = Survey(hours=HOURS * scale, interval=1).write(scratch / "whole").read_bytes()
        samples = round(3600 * HOURS * scale)
        each, folder = len(pings) // samples, scratch / "Race"
        folder.mkdir()
        per_file = each * -(-samples // FILES)

        def write_up_to(size):
            for number, start in enumerate(range(0, size, per_file)):
                with (folder / f"Race001_{number:06d}.ENS").open("ab") as file:
                    file.write(pings[start + file.tell() : min(start + per_file, size)])

        with Project(scratch / "followed.tide", create=True) as project:
            follower, largest = project.follow(folder, "A"), 0
            last = len(pings) - 10 * each * np.arange(10)[::-1]  # ten seconds apart
            costs = []
            for size in [*np.linspace(0, last[0], UPDATES, dtype=int)[1:-1], *last]:
                write_up_to(int(size))
                costs.append(cpu_seconds(follower.update))
                largest = max(largest, project.store.size())
            follower.finish()
            largest, final = max(largest, project.store.size()), project.store.size()
        with Project(scratch / "plain.tide", create=True) as project:
            whole = cpu_seconds(lambda: project.import_files(sorted(folder.iterdir()), "A"))
            size = project.store.size()
    update = float(np.median(costs[-9:]))
    detail = f"{update:.2f} s against {whole:.2f} s of CPU"
    yield Measurement("An update at the end, over an import", update / whole, "×", detail=detail)
    yield Measurement("Largest project between updates, over plain", largest / size, "×")
    yield Measurement("Finished project, over plain", final / size, "×", at_most=1.35)
