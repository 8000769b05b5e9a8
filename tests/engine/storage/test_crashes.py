"""A real process is killed, or its disk fills, part of the way through each kind of action.

The benchmark `kills` makes a thousand such trials.
"""

import contextlib
import errno
import signal
import sys

import pytest
from crashing import (
    ACTIONS,
    check_recovered,
    die,
    file_operations,
    kill,
    kill_in_recovery,
    moments,
    rehearse,
)
from tidewright.engine import Project, TidewrightError
from tidewright.engine.storage import journal
from tidewright.engine.storage.journal import JournaledFile, journal_of


@pytest.fixture(scope="module")
def rehearsed():
    return {}


@pytest.fixture
def scene(request, rehearsed, saved, survey):
    if request.param not in rehearsed:
        rehearsed[request.param] = rehearse(request.param, saved, survey)
    return rehearsed[request.param]


@pytest.mark.parametrize("scene", ACTIONS, indirect=True)
def test_a_killed_process_leaves_whole_actions(scene, saved, contents, in_child, request):
    action = request.node.callspec.params["scene"]
    (moment,) = moments(scene, 1, ACTIONS.index(action))
    has_finished = kill(scene, saved, moment)
    left = saved.read_bytes()
    with Project(saved, read_only=True) as project:
        seen = contents(project)
    assert saved.read_bytes() == left
    kill_in_recovery(saved, moment % 13)
    with Project(saved) as project:
        assert check_recovered(action, scene, project, has_finished) == seen
        if seen != scene.outcomes[-1]:
            scene.act(project)
            assert contents(project) == scene.outcomes[-1]
    assert list(saved.parent.iterdir()) == [saved]


@pytest.mark.parametrize("scene", ["edit in import", "add", "recompute", "compact"], indirect=True)
def test_a_failed_write_is_reported_and_work_goes_on(scene, saved, contents):
    def full():
        raise OSError(errno.ENOSPC, "No space left on device")

    for moment in moments(scene, 2, 7):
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
        sys.dont_write_bytecode = True  # the limit would cut it short
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        _, most = resource.getrlimit(resource.RLIMIT_FSIZE)
        resource.setrlimit(resource.RLIMIT_FSIZE, (6000, most))
        with Project(saved) as project:
            try:
                with pytest.raises(TidewrightError, match=r"4 GB on FAT32.*as it was"):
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

    for moment in moments(scene, 3, 5):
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
