"""A simulated survey of 25 hours at 1 Hz in 36 cells: its tidal map against its import."""

import tempfile
from pathlib import Path

from measuring import Measurement, measure
from tidewright.engine import Project
from tidewright.engine.simulate.jet import JetSurvey


def run(scale):
    with tempfile.TemporaryDirectory() as folder:
        JetSurvey(hours=max(25 * scale, 2), interval=1.0).write(Path(folder, "jet.enx"))
        imported, mapped = (measure(step, Path(folder)) for step in (_import, _map))
    detail = (
        f"{mapped.wall:.1f} s against {imported.wall:.1f} s; "
        f"{mapped.cpu / imported.cpu:.2f}× by CPU time; peak {mapped.peak_mb:.0f} MB"
    )
    ratio = mapped.wall / imported.wall
    return [Measurement("Tidal map, over its import", ratio, "×", None, 2, detail)]


def _import(folder):
    def work():
        with Project(folder / "jet.tide", create=True) as project:
            project.import_files(folder / "jet.enx", "Jet", draft=1.2, declination=0)

    return work


def _map(folder):
    def work():
        with Project(folder / "jet.tide") as project:
            project.run("tidal_map", "Jet")

    return work
