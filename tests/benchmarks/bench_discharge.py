"""How often a whole discharge's 95% interval holds the truth, in simulated channels."""

import tempfile
from pathlib import Path

import numpy as np
from measuring import Measurement
from tidewright.engine import Project
from tidewright.engine.simulate.river import River

GAUGINGS = 20
TRIALS = {
    "still bed, four crossings": (4, "SBT", 0.0),
    "still bed, one crossing": (1, "SBT", 0.0),
    "moving bed, loop test": (4, "LBT", 0.25),
    "moving bed, stationary test": (4, "SBT", 0.25),
    "three hourly crossings in a tide": (3, "SBT", 0.0, 3600.0),
}
"""The crossings, the test, the most that the bed's speed may be of the flow's, and in a tide the
seconds between crossings."""


def trial(seed, crossings, test, most_mobility, every=0.0):
    """The error and the half-width, as shares of the discharge."""
    between = np.random.default_rng(seed).uniform
    fastest = between(0.6, 2.5)
    river = River(
        deepest=between(3, 12),
        fastest=fastest,
        toward=between(0, 360),
        roughness=10 ** between(-4, -2),
        bed_speed=fastest * most_mobility * between(0.1, 1),
        left_edge=between(5, 15),
        right_edge=between(5, 15),
        turbulence=between(0.03, 0.1),
        is_tidal=bool(every),
        seed=seed,
    )
    with tempfile.TemporaryDirectory() as name, Project(f"{name}/a.tide", create=True) as project:
        files = river.gauging(Path(name), crossings, test, every)
        project.import_files(files, "A", draft=river.draft)
        edges = {"left_edge": river.left_edge, "right_edge": river.right_edge}
        mean = project.run("section", "A", **edges).data.isel(case=0)
    total, error = float(mean.total_discharge), float(mean.total_discharge_error)
    middles = every * np.arange(crossings) + len(river.crossing()) / 2
    truth = river.discharge * river.strength(middles).mean()
    return total / truth - 1, error / truth


def run(scale):
    rows = []
    for name, design in TRIALS.items():
        errors, widths = np.array([trial(n, *design) for n in range(round(GAUGINGS * scale))]).T
        detail = (
            f"mean error {errors.mean():+.1%}, worst {abs(errors).max():.1%}, "
            f"median interval ±{np.median(widths):.1%}"
        )
        covered = 100 * np.mean(abs(errors) <= widths)
        rows.append(Measurement(f"Covered: {name}", covered, "%", 90, None, detail))
    return rows
