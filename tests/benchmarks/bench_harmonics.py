"""Harmonic analysis with intervals, against utide.solve: the fit alone, and as a whole job.

The whole job is the first `Project.run` on a project that has just been opened. It reads and flags
15-minute ensembles, fits, takes spectra and saves. The deployment's health is checked at import,
as the window and the command line do. UTide is handed clean means in memory. Neither side pays for
loading its libraries.
"""

import tempfile
from pathlib import Path

import campaign
import numpy as np
from measuring import DATA, Measurement, measure, speedup

CELLS, DAYS, PEER_CELLS = 50, 75, 5
JOB_CELLS = 35
LATITUDE = campaign.KEYS["latitude"]


def profile(cells):
    """Simulated 15-minute means, whose top fifth is dry for more and more of each tide."""
    time = np.datetime64("2025-05-01", "ns") + np.arange(DAYS * 96) * np.timedelta64(15, "m")
    hours = np.arange(len(time))[:, None] / 4
    tide = 2 * np.cos(2 * np.pi * hours / 12.4206) + 0.6 * np.cos(2 * np.pi * hours / 23.9345)
    share = (np.arange(cells) + 0.5) / cells
    noise = np.random.default_rng(0).normal(0, 0.1, (2, len(time), cells))
    east, north = np.array([0.8, -0.6])[:, None, None] * tide * (2 * share) ** (1 / 7) + noise
    dry = tide < -2.6 + 8 * (share - 0.8)
    return time, np.where(dry, np.nan, east), np.where(dry, np.nan, north)


def shoal(_cells):
    import pandas as pd

    table = pd.read_csv(DATA / "currents/noaa_s08010.csv", index_col=0, parse_dates=True)
    speed, toward = table.values[:, :1] / 100, np.radians(table.values[:, 1:2])
    return table.index.values, speed * np.sin(toward), speed * np.cos(toward)


def ours(record, cells, intervals):
    from tidewright.engine.science.tides.fit import fit_harmonics

    time, east, north = record(cells)
    fit_harmonics(time[:200], east[:200, 0], latitude=LATITUDE)  # Neither side pays for imports.

    def work():
        fit = fit_harmonics(time, east, north, latitude=LATITUDE, intervals=intervals)
        return fit.parameters()[0, fit.names.index("M2")]

    return work


def peer(record, cells, chosen):
    import utide

    time, east, north = record(cells)

    def solve(cell):
        options = {"lat": LATITUDE, "trend": False, "conf_int": "linear", "verbose": False}
        found = utide.solve(time, east[:, cell], north[:, cell], **options)
        return found.Lsmaj[list(found.name).index("M2")]

    return lambda: [solve(cell) for cell in chosen]


def write_project(path, cells):
    """With a small deployment of other dates beside it, whose run loads the libraries."""
    from tidewright.engine import Project
    from tidewright.engine.simulate.mooring import Mooring
    from tidewright.engine.simulate.pd0 import Pd0Setup

    setup = Pd0Setup(cell_size=JOB_CELLS / cells, pings_per_ensemble=50)
    moorings = {
        "A": Mooring(DAYS * 96, 900, cells=cells, water_depth=41, instrument=setup),
        "small": Mooring(20 * 96, 900, "2020-01-01", cells=4),
    }
    with Project(path, create=True) as project:
        for name, mooring in moorings.items():
            mooring.write(raw := path.with_suffix(".000"))
            project.import_files(raw, name, **campaign.KEYS)
            _ = project.deployment(name).findings


def our_job(path):
    from tidewright.engine import Project

    project = Project(path)
    project.run("harmonics", "small")

    def work():
        with project:
            return project.run("harmonics", "A").data["major"].sel(constituent="M2").values

    return work


def clean_means(path):
    from tidewright.engine import Project
    from tidewright.engine.records.selected import Selected

    with Project(path) as project:
        means = Selected(project.deployment("A")).averaged(15)
    return means["time"].values, *(means[name].values.astype(float) for name in ("east", "north"))


def spread_over(cells):
    """UTide takes about as long for every cell, so a few from bed to surface stand for all."""
    return ((np.arange(PEER_CELLS) + 0.5) * cells / PEER_CELLS).astype(int).tolist()


def whole_job(scale):
    """At ten times the size it has 255 cells, which is all that a PD0 can hold."""
    cells = min(max(PEER_CELLS, round(JOB_CELLS * scale)), 255)
    with tempfile.TemporaryDirectory() as folder:
        write_project(path := Path(folder, "mooring.tide"), cells)
        cost, chosen = measure(our_job, path), spread_over(cells)
        theirs = measure(peer, clean_means, path, chosen)
    name, apart = f"{cells} cells by {DAYS} days", np.abs(cost.value[chosen] - theirs.value).max()
    return [
        speedup(f"{name}, whole job", cost, theirs, 50, peer_share=len(chosen) / cells),
        Measurement(f"{name}, peak memory", cost.peak_mb, "MB", at_most=1000),
        Measurement(f"{name}, M2 from UTide's", 1e6 * apart, "µm/s", at_most=1),
    ]


def run(scale):
    return [*fit_alone(scale), *whole_job(scale)]


def fit_alone(scale):
    cells = max(PEER_CELLS, round(CELLS * scale))
    cases = [(f"{cells} cells by {DAYS} days", profile, cells, spread_over(cells), 30)]
    if scale == 1 and DATA.is_dir():
        cases.append(("noaa_s08010.csv", shoal, 1, [0], 10))
    rows = []
    for name, record, count, chosen, target in cases:
        theirs = measure(peer, record, count, chosen)
        for intervals in "spectrum", "utide":
            cost = measure(ours, record, count, intervals)
            label = f"{name}, intervals={intervals}"
            rows.append(speedup(label, cost, theirs, target, peer_share=len(chosen) / count))
        apart = 1e6 * np.abs(cost.value[chosen] - theirs.value).max()
        rows.append(Measurement(f"{name}, M2 from UTide's", apart, "µm/s", at_most=1))
    return rows
