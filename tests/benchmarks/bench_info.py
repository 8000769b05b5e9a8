"""`tidewright info` as a whole process, beside a Python that only loads numpy and h5py."""

import contextlib
import io
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import campaign
from measuring import Measurement, measure

BARE = ["-c", "import numpy, h5py"]
OURS = ["-c", "import sys; from tidewright.app.cli import main; sys.exit(main())"]
TRIALS = 7


def seconds(*arguments):
    start = time.perf_counter()
    subprocess.run([sys.executable, *arguments], check=True, capture_output=True)
    return time.perf_counter() - start


def in_process(path):
    def work():
        from tidewright.app.cli import main

        with contextlib.redirect_stdout(io.StringIO()):
            main(["info", str(path)])

    return work


def rows_for(title, path):
    commands = BARE, [*OURS, "info", path], [*OURS, "info", path, "--json"]
    trials = [[seconds(*command) for command in commands] for _ in range(TRIALS)]
    bare, *ours = map(min, zip(*trials, strict=True))
    peak = measure(in_process, path).peak_mb
    for name, took in zip(("info", "info --json"), ours, strict=True):
        detail = f"{took:.2f} s against {bare:.2f} s"
        yield Measurement(f"{title}, {name}", took / bare, "×", at_most=3, detail=detail)
    yield Measurement(f"{title}, peak memory", peak, "MB", at_most=1000)


def run(scale):
    with tempfile.TemporaryDirectory() as folder:
        raw, big, example = (Path(folder, name) for name in ("a.000", "a.tide", "example.tide"))
        campaign.write_campaign(raw, days := campaign.USUAL_DAYS * scale)
        seconds(*OURS, "import", big, raw)
        seconds(*OURS, "demo", example)
        return [*rows_for("The example", example), *rows_for(f"{days:g} days of PD0", big)]
