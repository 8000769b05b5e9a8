"""A whole import, stored and ready to view, beside `dolfyn.read` of the file's first part.

The PD0 file is the big campaign, and is timed as the whole command: loading the program, hashing,
reading, storing, the overview, the health check and closing.
"""

import contextlib
import io
import tempfile
import warnings
from pathlib import Path

import campaign
import numpy as np
from measuring import Measurement, measure, speedup
from tidewright.engine.simulate import ad2cp, vector

USUAL_BYTES = 300e6
"""Of the Nortek files."""
PEER_BYTES = 15_000_000
BLOCK = 4096


def write_pd0(path, scale):
    campaign.write_campaign(path, campaign.USUAL_DAYS * scale)


def write_ad2cp(path, scale):
    flow = np.random.default_rng(0).normal([1, 0.5, 0], 0.1, (BLOCK, 40, 3))
    start, step = np.datetime64("2025-01-01", "ms"), np.timedelta64(125, "ms")
    blocks = (
        ad2cp.Pings(
            start + (first + np.arange(BLOCK)) * step,
            flow,
            heading=40,
            pressure=45,
            fifth_beam=True,
        )
        for first in range(0, int(USUAL_BYTES * scale / 975), BLOCK)
    )
    ad2cp.write_ad2cp(path, ad2cp.Ad2cpSetup(), blocks)


def write_vector(path, scale):
    flow = np.random.default_rng(0).normal([1, 0.5, 0], 0.1, (64 * BLOCK, 3))
    blocks = (
        vector.VectorSamples(flow) for _ in range(round(USUAL_BYTES * scale / 25 / len(flow)))
    )
    vector.write_vector(path, vector.VectorSetup(), blocks)


def command(raw, project_path):
    keys = [word for key, value in campaign.KEYS.items() for word in ("--set", f"{key}={value}")]

    def work():
        from tidewright.app.cli import main

        with contextlib.redirect_stdout(io.StringIO()):
            assert main(["import", str(project_path), str(raw), *keys]) == 0

    return work


def from_python(raw, project_path):
    from tidewright.engine import Project

    def work():
        with Project(project_path, create=True) as project:
            project.import_files(raw, "A")

    return work


def peer(raw):
    from mhkit import dolfyn

    def work():
        with contextlib.redirect_stdout(io.StringIO()), warnings.catch_warnings(action="ignore"):
            # Left to count a Vector's records itself, dolfyn overruns its arrays.
            dolfyn.read(str(raw), nens=PEER_BYTES // 25 if raw.suffix == ".VEC" else None)

    return work


FORMATS = {
    "PD0": (write_pd0, ".000", command, 100),
    "Vector": (write_vector, ".VEC", from_python, 10),
    "AD2CP": (write_ad2cp, ".ad2cp", from_python, 5),
}


def run(scale):
    rows = []
    for name, (write, suffix, ours, target) in FORMATS.items():
        with tempfile.TemporaryDirectory() as folder:
            raw, part, project = (Path(folder, n) for n in (f"a{suffix}", f"b{suffix}", "p.tide"))
            write(raw, scale)
            with raw.open("rb") as file:
                part.write_bytes(file.read(PEER_BYTES))
            size, cost = raw.stat().st_size, measure(ours, raw, project)
            share = part.stat().st_size / size
            title = f"{name}, {size / 1e6:,.0f} MB"
            rows += [
                speedup(
                    f"{title}, against dolfyn", cost, measure(peer, part), target, peer_share=share
                ),
                Measurement(f"{title}, peak memory", cost.peak_mb, "MB", at_most=1000),
                Measurement(
                    f"{title}, project over raw", project.stat().st_size / size, "×", at_most=1.3
                ),
            ]
    return rows
