"""Kills a real process part of the way through each kind of action, for tests and a benchmark."""

import contextlib
import dataclasses
import itertools
import os
import random
import signal
from pathlib import Path

import numpy as np
import pytest
from engine_fixtures import contents_of as contents
from engine_fixtures import run_in_child
from tidewright.engine import Project, verify
from tidewright.engine.records import kept
from tidewright.engine.records.qc.edits import Edit
from tidewright.engine.storage import disks, journal
from tidewright.engine.storage.journal import JournaledFile

ACTIONS = (
    *("import", "edit in import", "add", "qc", "edit", "run", "recompute", "delete", "compact"),
    *("keep means", "edit kept means"),
)


@contextlib.contextmanager
def file_operations(fault=None, at=None):
    """Count writes, syncs and deletions. Number `at` is cut short by `fault`."""
    count = itertools.count()

    def counted(original, tears=False):
        def operation(*args, **keys):
            if next(count) == at:
                if tears and len(args[2]) > 512:
                    original(*args[:2], args[2][: len(args[2]) // 2])
                fault()
            return original(*args, **keys)

        return operation

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(journal, "_MOST_WAITING_PAGES", 6)  # as in a large project
        patch.setattr(JournaledFile, "_write_disk", counted(JournaledFile._write_disk, tears=True))
        patch.setattr(disks, "sync", counted(lambda _: None))  # a killed process loses no cache
        patch.setattr(Path, "unlink", counted(Path.unlink))
        yield count


def die():
    os.kill(os.getpid(), signal.SIGKILL)


@dataclasses.dataclass
class Scene:
    act: object
    start: bytes
    outcomes: list
    """What the project holds before the action, after any finished part of it, and after it."""
    operations: int


def means(project):
    return project.read("A", average_minutes=5)["east"].values


def kept_means(project):
    """As a large record's are: from the project if they are there, and saved in it if not."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(kept, "QUICK_VALUES", 0)
        found = means(project)
    with project.store.access() as hdf:
        assert "means" in hdf["deployments/1"]
    return found


def rehearse(action, saved, survey):
    """`saved` holds the deployment A, of the survey's first 100 samples, and one result."""
    later = [survey.pd0("c.000", range(150, 250)), survey.pd0("b.000", range(90, 160), cells=8)]
    with Project(saved) as project:
        project.import_files(later[0], "Gone")
        project.import_files(later[1], "B")
        project.delete(project.deployment("Gone"))
        project.set_qc("A", speed_max=0.09)
        if action == "edit kept means":
            kept_means(project)
        outcomes = [contents(project)]

    def edit(project):
        state = project.state("A")
        recipe = state.recipe.with_edit(Edit("reject", cells=(2, 3), comment="fish"))
        project.set_state("A", dataclasses.replace(state, recipe=recipe), "Reject")

    def edit_once(project, share):
        if share > 0.3 and not project.state("A").recipe.edits:
            edit(project)
            if len(outcomes) == 1:
                outcomes.append(contents(project))

    def edit_kept_means(project):
        if not project.state("A").recipe.edits:
            edit(project)
        kept_means(project)

    act = {
        "import": lambda p: p.import_files(later, "C"),
        "edit in import": lambda p: p.import_files(later, "C", progress=lambda s: edit_once(p, s)),
        "add": lambda p: p.add_files("A", later),
        "qc": lambda p: p.set_setup_and_qc("A", {"declination": 12}, {"speed_max": 2}),
        "edit": edit,
        "run": lambda p: p.run("metrics", "B"),
        "recompute": lambda p: p.recompute(*p.results.values()),
        "delete": lambda p: p.delete(p.deployment("B")),
        "compact": lambda p: p.compact(),
        "keep means": kept_means,
        "edit kept means": edit_kept_means,
    }[action]
    start = saved.read_bytes()
    with Project(saved) as project:
        with file_operations() as count:
            act(project)
        outcomes.append(contents(project))
    return Scene(act, start, outcomes, next(count))


def moments(scene, trials, seed):
    """Half are among the last operations, where the commit is."""
    rng, last = random.Random(seed), scene.operations
    return [rng.randint(max(0, last - 14) * ((seed + n) % 2), last) for n in range(trials)]


def kill(scene, saved, moment):
    """Leave `saved` as a kill at that file operation does. Returns whether the action finished."""
    finished = saved.parent / "finished"

    def act():
        project = Project(saved)
        with file_operations(die, moment):
            scene.act(project)
        finished.touch()
        die()

    saved.write_bytes(scene.start)
    assert run_in_child(act) == -signal.SIGKILL
    has_finished = finished.exists()
    finished.unlink(missing_ok=True)
    return has_finished


def kill_in_recovery(saved, moment):
    def recover():
        with file_operations(die, moment):
            Project(saved)
        die()

    assert run_in_child(recover) == -signal.SIGKILL


def check_recovered(action, scene, project, has_finished):
    """Returns what the project holds, which is the work of whole actions alone."""
    seen = contents(project)
    assert seen in (scene.outcomes[-1:] if has_finished else scene.outcomes)
    assert {item.status for item in verify(project).items} == {"whole"}
    with project.store.access() as hdf:
        assert "staging" not in hdf
    if "means" in action:
        np.testing.assert_allclose(kept_means(project), means(project), rtol=1e-6)
    return seen
