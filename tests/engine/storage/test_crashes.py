"""A real process is killed, or its disk fills, part of the way through each kind of action.

Set TIDEWRIGHT_KILLS=200 for the full run.
"""

import contextlib
import dataclasses
import errno
import itertools
import os
import random
import signal
from pathlib import Path

import pytest
from tidewright.engine import Project, TidewrightError
from tidewright.engine.records.qc.edits import Edit
from tidewright.engine.storage import journal
from tidewright.engine.storage.journal import JournaledFile, journal_of

ACTIONS = ("import", "edit in import", "add", "qc", "edit", "run", "recompute", "delete", "compact")
KILLS = int(os.environ.get("TIDEWRIGHT_KILLS", len(ACTIONS)))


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
        patch.setattr(os, "fsync", counted(lambda _: None))  # a killed process loses no cache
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


@pytest.fixture(scope="module")
def rehearsed():
    return {}


@pytest.fixture
def scene(request, rehearsed, saved, survey, contents):
    if request.param not in rehearsed:
        rehearsed[request.param] = rehearse(request.param, saved, survey, contents)
    return rehearsed[request.param]


def rehearse(action, saved, survey, contents):
    later = [survey.pd0("c.000", range(150, 250)), survey.pd0("b.000", range(90, 160), cells=8)]
    with Project(saved) as project:
        project.import_files(later[0], "Gone")
        project.import_files(later[1], "B")
        project.delete(project.deployment("Gone"))
        project.set_qc("A", speed_max=0.09)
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


@pytest.mark.parametrize("scene", ACTIONS, indirect=True)
def test_a_killed_process_leaves_whole_actions(scene, saved, contents, in_child, request):
    index = ACTIONS.index(request.node.callspec.params["scene"])

    def act_until(moment):
        project = Project(saved)
        with file_operations(die, moment):
            scene.act(project)
        (saved.parent / "finished").touch()
        die()

    def recover_until(moment):
        with file_operations(die, moment):
            Project(saved)
        die()

    for moment in moments(scene, len(range(index, KILLS, len(ACTIONS))), index):
        saved.write_bytes(scene.start)
        assert in_child(lambda moment=moment: act_until(moment)) == -signal.SIGKILL
        left = saved.read_bytes()
        with Project(saved, read_only=True) as project:
            seen = contents(project)
        assert seen in scene.outcomes and saved.read_bytes() == left
        if (saved.parent / "finished").exists():
            assert seen == scene.outcomes[-1]
            (saved.parent / "finished").unlink()
        assert in_child(lambda moment=moment: recover_until(moment % 13)) == -signal.SIGKILL
        with Project(saved) as project:
            assert contents(project) == seen
            with project.store.access() as hdf:
                assert "staging" not in hdf
            if seen != scene.outcomes[-1]:
                scene.act(project)
                assert contents(project) == scene.outcomes[-1]
        assert list(saved.parent.iterdir()) == [saved]


@pytest.mark.parametrize("scene", ["edit in import", "add", "recompute", "compact"], indirect=True)
def test_a_failed_write_is_reported_and_work_goes_on(scene, saved, contents):
    def full():
        raise OSError(errno.ENOSPC, "No space left on device")

    for moment in moments(scene, max(2, KILLS // 10), 7):
        saved.write_bytes(scene.start)
        with Project(saved) as project:
            try:
                with file_operations(full, moment):
                    scene.act(project)
            except TidewrightError as error:
                assert "Free some space" in str(error)
                assert contents(project) in scene.outcomes[:-1]
                scene.act(project)
        with Project(saved) as project:
            assert contents(project) == scene.outcomes[-1]


@pytest.mark.parametrize("scene", ["import", "add", "qc", "compact"], indirect=True)
def test_a_file_that_may_not_grow_changes_nothing(scene, saved, contents, in_child):
    import resource

    def act_with_no_room():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        _, most = resource.getrlimit(resource.RLIMIT_FSIZE)
        resource.setrlimit(resource.RLIMIT_FSIZE, (6000, most))
        with Project(saved) as project:
            try:
                with pytest.raises(TidewrightError, match="4 GB on FAT32.*as it was"):
                    scene.act(project)
            finally:
                resource.setrlimit(resource.RLIMIT_FSIZE, (most, most))
            assert contents(project) == scene.outcomes[0]

    saved.write_bytes(scene.start)
    assert in_child(act_with_no_room) == 0
    assert saved.read_bytes() == scene.start and not journal_of(saved).exists()


@pytest.mark.parametrize("scene", ["import", "recompute"], indirect=True)
def test_ctrl_c_in_the_middle_of_a_write(scene, saved, contents, in_child):
    def interrupted(moment):
        signal.signal(signal.SIGINT, signal.default_int_handler)
        with (
            contextlib.suppress(KeyboardInterrupt),
            Project(saved) as project,
            file_operations(lambda: signal.raise_signal(signal.SIGINT), moment),
        ):
            scene.act(project)

    for moment in moments(scene, max(3, KILLS // 10), 5):
        saved.write_bytes(scene.start)
        assert in_child(lambda moment=moment: interrupted(moment)) == 0
        with Project(saved) as project:
            assert contents(project) in scene.outcomes


def test_a_half_saved_project_copied_without_its_journal_is_refused(saved, in_child):
    def die_before_lifting_the_seal():
        project = Project(saved)
        project.set_qc("A", speed_max=2)
        write = JournaledFile._write_synced

        def only_seal(file, head):
            return write(file, head) if head.startswith(journal.SEAL_PREFIX) else die()

        JournaledFile._write_synced = only_seal  # in the child alone
        project.set_qc("A", speed_max=3)

    assert in_child(die_before_lifting_the_seal) == -signal.SIGKILL
    copy = saved.with_name("copy.tide")
    copy.write_bytes(saved.read_bytes())
    with pytest.raises(TidewrightError, match=r"needs the journal.*copy\.tide-journal"):
        Project(copy)
    journal_of(saved).rename(journal_of(copy))
    with Project(copy) as project:
        assert project.deployment("A").recipe.thresholds["speed_max"] == 2
