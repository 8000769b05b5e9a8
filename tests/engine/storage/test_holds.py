"""Another program holds a file, as Windows reports it."""

import errno
import io
import os
import sys
import threading
import time
from pathlib import Path

import pytest
from tidewright.engine import Project, TidewrightError
from tidewright.engine.storage import holds, locking
from tidewright.engine.storage.output_files import replacing

FOR_GOOD = 10**6
CAUSE = "another program, such as an antivirus or sync program, is holding"
ACCESS_DENIED, SHARING_VIOLATION = 5, 32


def refusal(winerror):
    """`open` goes through the C library, which keeps no code of Windows'."""
    error = PermissionError(errno.EACCES, "Permission denied")
    error.winerror = winerror
    return error


@pytest.fixture
def hold(monkeypatch):
    """Refuse some of Path's methods so many times for each file that matches a pattern.

    A draft has a name that was never used, so nothing can hold it before it is written.
    """

    def start(pattern, times, methods=("open", "unlink", "replace", "rename", "touch")):
        refused = []

        def held(name, original):
            def method(path, *args, **keys):
                touched = [each for each in (path, *args[:1]) if isinstance(each, Path)]
                is_held = any(each.match(pattern) for each in touched)
                is_held &= ".part" not in path.name or name == "touch" or os.path.lexists(path)
                if is_held and refused.count((name, path)) < times:
                    refused.append((name, path))
                    codes = {"unlink": SHARING_VIOLATION, "replace": ACCESS_DENIED}
                    raise refusal(codes.get(name))
                return original(path, *args, **keys)

            return method

        for name in methods:
            monkeypatch.setattr(Path, name, held(name, getattr(Path, name)))
        return refused

    return start


def test_a_moment_s_hold_on_every_file_costs_nothing(path, survey, hold):
    source, out = survey.pd0("a.000", range(100)), path.with_name("a.csv")
    refused = hold("work/*", 3)
    with Project(path, create=True) as project:
        project.import_files(source, "A")
        project.export("A", out)
    with Project(path) as project:
        assert not project.store.read_only and survey.holds(project.deployment("A"), range(100))
    assert {name for name, _ in refused} == {"open", "unlink", "replace", "touch"}
    assert set(path.parent.iterdir()) == {path, out} and out.stat().st_size > 10_000


def test_a_held_project_is_not_opened_read_only(saved, monkeypatch):
    def held_for_writing(path, mode="r", **keys):
        if "+" in mode:
            raise refusal(None)
        return io.open(path, mode, **keys)  # noqa: UP020

    monkeypatch.setattr(Path, "open", held_for_writing)
    with pytest.raises(TidewrightError, match=f"Cannot open .*{CAUSE} site.tide"):
        Project(saved)


def test_a_lock_that_is_let_go_is_waited_for(saved, monkeypatch):
    answers = iter([False] * 12 + [True])
    monkeypatch.setattr(locking, "_lock", lambda *_, **__: next(answers))
    with Project(saved) as project:
        assert not project.store.read_only


def test_a_journal_that_stays_held_does_not_undo_an_import(saved, survey, hold):
    hold("site.tide-journal", FOR_GOOD)
    with Project(saved) as project:
        project.import_files(survey.pd0("b.000", range(50)), "B")
    with Project(saved) as project:
        assert survey.holds(project.deployment("B"), range(50))


def test_with_no_journal_to_be_had_the_cause_is_named(saved, hold):
    before = saved.read_bytes()
    hold("site.tide-journal*", FOR_GOOD)
    with Project(saved) as project, pytest.raises(TidewrightError, match=f"{CAUSE}.*as it was"):
        project.set_qc("A", speed_max=1)
    assert saved.read_bytes() == before


@pytest.mark.parametrize("pattern", ["out.csv", "*.part.csv"], ids=["old file", "draft"])
def test_a_finished_export_outlasts_a_hold(path, hold, pattern):
    out = path.with_name("out.csv")
    out.write_text("old")
    with pytest.raises(TidewrightError, match=CAUSE) as caught, replacing(out) as draft:
        draft.write_text("new")
        hold(pattern, FOR_GOOD, ("replace", "rename"))
    (kept,) = set(path.parent.iterdir()) - {out}
    assert (out.read_text(), kept.read_text()) == ("old", "new")
    assert str(caught.value).endswith(f"as {kept.name}.")
    assert (kept.name == "out (2).csv") == (pattern == "out.csv")


def test_a_refusal_by_permissions_is_not_waited_for(path, hold, monkeypatch):
    refused = hold("*", FOR_GOOD, ["touch"])
    monkeypatch.setattr(os, "access", lambda *_: False)
    with pytest.raises(TidewrightError, match="Permission denied"), replacing(path):
        pass
    assert len(refused) == 1


@pytest.mark.skipif(
    sys.platform != "win32", reason="only on Windows does an open file bar a rename"
)
def test_a_real_hold_on_windows(path, monkeypatch):
    monkeypatch.setattr(holds, "sleep", time.sleep)
    path.write_text("old")
    with path.open() as holder, replacing(path) as draft:
        draft.write_text("new")
        threading.Timer(0.3, holder.close).start()
    assert path.read_text() == "new"
