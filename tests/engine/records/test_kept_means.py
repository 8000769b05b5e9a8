"""Kept means and the kept overview, against the same worked out afresh from the samples."""

import dataclasses

import h5py
import numpy as np
import pytest
import xarray as xr
from tidewright.engine import Project
from tidewright.engine.core.errors import TidewrightError
from tidewright.engine.records import kept
from tidewright.engine.records.health.check import check_whole_record
from tidewright.engine.records.overview import overview
from tidewright.engine.records.qc.edits import BoundaryLine, Edit
from tidewright.engine.records.qc.review import Review
from tidewright.engine.records.quantities import usual_quantity
from tidewright.engine.records.selected import Selected
from tidewright.engine.records.selection import Selection
from tidewright.engine.records.tide_stage import flood_of
from tidewright.engine.simulate.pd0 import Pd0Setup, Pings, write_pd0
from tidewright.engine.storage.store import Store

START, STEP, PINGS, CELLS = np.datetime64("2025-01-01T00:01:07", "ms"), 10_000, 1500, 6


@pytest.fixture(autouse=True)
def every_record_is_large(monkeypatch):
    monkeypatch.setattr(kept, "QUICK_VALUES", 0)


def write_pings(folder, part):
    """A quick simulated tide with noise, spikes and a gap. Parts follow one another."""
    random, number = np.random.default_rng(part), part * PINGS + np.arange(PINGS)
    velocity = random.normal(0, 0.1, (PINGS, CELLS, 3))
    velocity[..., 0] += 1.5 * np.sin(number / 200)[:, None]
    velocity[random.random((PINGS, CELLS)) < 0.02] += 1.5
    time = START + number * STEP
    pings = Pings(time=time, velocity=velocity, heading=40.0, pressure=9 + np.sin(number / 200))
    path = folder / f"part{part}.000"
    write_pd0(path, Pd0Setup(), pings)
    size = path.stat().st_size // PINGS
    path.write_bytes((content := path.read_bytes())[: 600 * size] + content[700 * size :])
    return path


def write_gauge(folder):
    time = START + np.arange(-10, 4 * PINGS, 10) * STEP
    rows = (f"{when},{9 + np.cos(row / 20):.3f}" for row, when in enumerate(time))
    (folder / "gauge.csv").write_text("time (UTC),sea level (m)\n" + "\n".join(rows))
    return folder / "gauge.csv"


@pytest.fixture
def project(blank, tmp_path):
    blank.import_files(write_pings(tmp_path, 0), "A", mount_height=0.5, flood_direction=90)
    return blank


def with_recipe(project, name, **parts):
    state = project.state(name)
    recipe = dataclasses.replace(state.recipe, **parts)
    project.set_state(name, dataclasses.replace(state, recipe=recipe), "Edit")


def clock_span(deployment, random):
    timeline = deployment.raw.timeline
    first = int(random.integers(timeline.first - 10**11, timeline.last))
    return first, first + int(10 ** random.uniform(9, 12.3))


def random_edit(deployment, random):
    action, (first, last) = random.choice(["reject", "restore"]), clock_span(deployment, random)
    shapes = [
        {"spans": ((first, last),)},
        {"spans": ((first, last), (last + 10**12, last + 11 * 10**11)), "cells": (2, 4)},
        {"outline": ((first, 0.0), (last, 1.0), (last, 7.0))},
        {"cells": (5, 5)},
    ]
    return Edit(str(action), **shapes[random.choice(4, p=[0.4, 0.25, 0.25, 0.1])])


def change_something(project, folder, random):
    deployment = project.deployment("A")
    edits, lines = deployment.recipe.edits, deployment.recipe.boundary_lines
    setups = {"declination": (0, 12), "clock_offset": (0, 95), "clock_drift": (0, 40)}
    setups |= {"mount_height": (0.5, 1.5), "velocity_scale": (1, 1.05)}
    tests = {"speed_max": (1.4, 5), "fill_samples": (0, 8), "spike_max": (3, 6)}
    match random.choice(["edit", "undo", "reverse", "line", "setup", "qc", "file", "gauge"],
                        p=[0.3, 0.1, 0.05, 0.15, 0.1, 0.1, 0.05, 0.15]):  # fmt: skip
        case "edit":
            with_recipe(project, "A", edits=(*edits, random_edit(deployment, random)))
        case "undo":
            gone = random.integers(len(edits) + 1)
            with_recipe(project, "A", edits=edits[:gone] + edits[gone + 1 :])
        case "reverse":
            with_recipe(project, "A", edits=edits[::-1], boundary_lines=lines[1:])
        case "line":
            line = BoundaryLine(
                tuple((t, random.uniform(3, 8)) for t in clock_span(deployment, random))
            )
            with_recipe(project, "A", boundary_lines=(*lines, line))
        case "setup":
            key = random.choice(list(setups))
            project.set_setup("A", **{key: random.uniform(*setups[key])})
        case "qc":
            key = random.choice(list(tests))
            project.set_qc("A", **{key: round(random.uniform(*tests[key]))})
        case "file":
            project.add_files("A", write_pings(folder, len(deployment.sources)))
        case "gauge" if "G" not in project.deployments:
            project.import_files(write_gauge(folder), "G")
            project.set_setup("A", pressure_from="G")
        case "gauge":
            span = clock_span(deployment, random)
            with_recipe(project, "G", edits=(Edit("reject", (span,)),))


def random_selection(deployment, random):
    start = deployment.start + (deployment.end - deployment.start) * random.uniform(0, 0.5)
    soon = start + np.timedelta64(70, "s"), start + np.timedelta64(130, "s")
    choices = [
        {"start": start},
        {"end": start, "more_windows": f"{soon[0]}/{soon[1]}"},
        {"cells_from": 2, "cells_to": 4},
        {"depth_average": True},
        {"speed_from": 0.5},
    ]
    return Selection().changed(
        {key: value for keys in choices if random.random() < 0.3 for key, value in keys.items()}
    )


def means_or_refusal(deployment, selection, minutes):
    try:
        return Selected(deployment, selection).counted(minutes)
    except TidewrightError as refusal:
        return xr.Dataset(attrs={"refusal": str(refusal)})


def assert_as_afresh(deployment, selection, minutes, monkeypatch):
    found = []
    for most in 0, np.inf:
        monkeypatch.setattr(kept, "QUICK_VALUES", most)
        snapshot = dataclasses.replace(deployment)
        found += [means_or_refusal(snapshot, selection, minutes)]
        found += [overview(snapshot, usual_quantity(snapshot)), flood_of(snapshot)]
        found += [check_whole_record(snapshot)]
    monkeypatch.setattr(kept, "QUICK_VALUES", 0)
    means, summary, flood, health, fresh_means, fresh_summary, fresh_flood, fresh_health = found
    assert (flood, health) == (fresh_flood, fresh_health)
    assert means.attrs == fresh_means.attrs
    xr.testing.assert_allclose(means, fresh_means, rtol=1e-9, atol=1e-12)
    assert summary.tally == fresh_summary.tally
    assert summary.arrays.keys() == fresh_summary.arrays.keys()
    for name, values in fresh_summary.arrays.items():
        np.testing.assert_allclose(summary.arrays[name], values, 1e-6, 1e-6, err_msg=name)


@pytest.mark.parametrize("seed", range(3))
def test_what_is_kept_is_never_stale(project, tmp_path, monkeypatch, seed):
    random = np.random.default_rng(seed)
    for _ in range(12):
        deployment = project.deployment("A")
        minutes = random.choice([5, 10, 15, 2], p=[0.4, 0.2, 0.2, 0.2])
        assert_as_afresh(deployment, random_selection(deployment, random), minutes, monkeypatch)
        for _ in range(random.integers(1, 3)):
            change_something(project, tmp_path, random)


def test_an_edit_reaches_the_gaps_that_are_filled_beside_it(project, monkeypatch):
    first = project.deployment("A").raw.timeline.first
    clock = first + np.arange(PINGS) * STEP * 10**6
    # Row 54 is the first of a 5-minute window. Rejecting it too makes the gap too long to fill.
    project.set_qc("A", fill_samples=8)
    gap = Edit("reject", ((int(clock[46]), int(clock[53])),))
    for edits in (gap,), (gap, Edit("reject", ((int(clock[54]), int(clock[54])),))):
        with_recipe(project, "A", edits=edits)
        assert_as_afresh(project.deployment("A"), Selection(), 5, monkeypatch)


def test_a_linked_record_that_is_read_another_way_is_noticed(project, tmp_path):
    gauge = write_gauge(tmp_path)
    rows = gauge.read_text().splitlines()[1:]
    gauge.write_text("\n".join(["time (UTC),a (m),b (m)", *(f"{row},4" for row in rows)]))
    levels = []
    for column in "a (m)", "b (m)":
        (linked,) = project.import_files(gauge, "G", sea_level=column)
        project.set_setup("A", pressure_from="G")
        levels.append(project.read("A", average_minutes=5)["sea_level"].mean())
        project.set_setup("A", pressure_from=None)
        project.delete(linked)
    assert levels == pytest.approx([9, 4], abs=0.2)


@pytest.fixture
def rows_reviewed(monkeypatch):
    """The sizes of the spans that are rotated and flagged."""
    sizes, start = [], Review.__init__

    def counting(self, deployment, rows):
        sizes.append(rows.stop - rows.start)
        start(self, deployment, rows)

    monkeypatch.setattr(Review, "__init__", counting)
    return sizes


def test_other_means_read_no_sample_and_an_edit_reads_only_its_span(project, rows_reviewed):
    Selected(project.deployment("A")).averaged(5)
    project.close()
    with Project(project.path) as again:
        rows_reviewed.clear()
        Selected(again.deployment("A"), Selection(cells_from=2)).averaged(15)
        assert not rows_reviewed
        first = again.deployment("A").raw.timeline.first + 3 * 10**12
        with_recipe(again, "A", edits=(Edit("reject", ((first, first + 10**11),)),))
        edited = again.deployment("A")
        Selected(edited).averaged(10)
        assert 10 < sum(rows_reviewed) <= 4 * 30
        rows_reviewed.clear()
        overview(edited, usual_quantity(edited))
        assert 10 < sum(rows_reviewed) <= 2 * 55


def test_damaged_means_are_made_again(project):
    whole = project.read("A", average_minutes=5)
    with project.store.transaction() as hdf:
        hdf["deployments/1/means/5 min/east.sum"][3, 2] = 1e6
    xr.testing.assert_equal(project.read("A", average_minutes=5), whole)


def test_a_full_disk_or_a_read_only_project_still_gives_its_means(project, monkeypatch):
    def fail(_store):
        raise OSError(28, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(Store, "_commit", fail)
        unsaved = project.read("A", average_minutes=5)
    project.close()
    with Project(project.path, read_only=True) as again:
        xr.testing.assert_equal(again.read("A", average_minutes=5), unsaved)
    with h5py.File(project.path) as hdf:
        assert "means" not in hdf["deployments/1"]
