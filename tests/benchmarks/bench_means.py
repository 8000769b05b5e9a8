"""Analyses of means on a big campaign: the first, later ones, and one after an edit."""

import tempfile
import time
from pathlib import Path

from campaign import KEYS, USUAL_DAYS, write_campaign
from measuring import Measurement, measure
from tidewright.engine import Project

LATER = ("metrics", "distribution", "profile", "residual", "yield", "harmonics", "prediction")
EDITED_MINUTES = 30


def seconds_for(project, analysis, **keys):
    start = time.perf_counter()
    project.run(analysis, "A", **keys)
    return time.perf_counter() - start


def load_libraries(folder):
    """On a small record, so that no time below is that of an import statement."""
    write_campaign(folder / "small.000", days=1.2)
    with Project(folder / "small.tide", create=True) as project:
        project.import_files(folder / "small.000", "A", **KEYS)
        for analysis in "metrics", "harmonics", "yield":
            project.run(analysis, "A")


def importing(folder, days):
    write_campaign(folder / "big.000", days=days)

    def work():
        with Project(folder / "big.tide", create=True) as project:
            project.import_files(folder / "big.000", "A", **KEYS)
        (folder / "big.000").unlink()

    return work


def analysing(folder):
    load_libraries(folder)

    def work():
        with Project(folder / "big.tide") as project:
            first = seconds_for(project, "metrics")
            later = {name: seconds_for(project, name) for name in LATER}
            start = project.deployment("A").raw.timeline.first + 86_400 * 10**9
            span = start, start + EDITED_MINUTES * 60 * 10**9
            edit = {"action": "reject", "spans": [span], "cells": None, "outline": []}
            project.set_edits("A", edits=[edit | {"comment": ""}])
            later["metrics, after an edit"] = seconds_for(project, "metrics")
        with Project(folder / "big.tide") as project:
            later["metrics, after opening again"] = seconds_for(project, "metrics")
        return first, later

    return work


def run(scale):
    with tempfile.TemporaryDirectory() as folder:
        measure(importing, Path(folder), USUAL_DAYS * scale)
        cost = measure(analysing, Path(folder))
    first, later = cost.value
    rows = [
        Measurement(name, 100 * took / first, "%", None, 10, f"{took:.2f} s against {first:.1f} s")
        for name, took in later.items()
    ]
    return [*rows, Measurement("peak memory", cost.peak_mb, "MB", None, 1000)]
