"""Syncing on macOS, and the limit of FAT32 as each system reports it."""

import errno
import gc
import io
import os
import re
import shutil
import sys
import types
from unittest import mock

import h5py
import pytest
from tidewright.engine import Project, TidewrightError, rescue
from tidewright.engine.storage import disks, locking
from tidewright.engine.storage.output_files import replacing

LIMIT = "4 GB on FAT32.*exFAT"
REPORTS = {
    "Linux and macOS": (errno.EFBIG, None),
    "Windows, as a full disk": (errno.ENOSPC, None),
    "Windows, as an invalid argument": (errno.EINVAL, None),
    "Windows, with its own code": (errno.EINVAL, 223),
}


def reported(system):
    number, winerror = REPORTS[system]
    error = OSError(number, os.strerror(number))
    error.winerror = winerror
    return error


def free_bytes(monkeypatch, free):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: types.SimpleNamespace(free=free))


@pytest.mark.parametrize("answer", [None, errno.ENOTSUP, errno.EINVAL, errno.EIO])
def test_macos_flushes_the_drive_unless_that_is_refused(monkeypatch, answer):
    fcntl = mock.Mock(F_FULLFSYNC=51)
    fcntl.fcntl.side_effect = answer and OSError(answer, "refused")
    monkeypatch.setitem(sys.modules, "fcntl", fcntl)
    monkeypatch.setattr(disks, "sys", types.SimpleNamespace(platform="darwin"))
    monkeypatch.setattr(os, "fsync", fsync := mock.Mock())
    if answer == errno.EIO:
        with pytest.raises(OSError, match="refused"):
            disks.sync(7)
    else:
        disks.sync(7)
    fcntl.fcntl.assert_called_once_with(7, 51)
    assert fsync.called == (answer in (errno.ENOTSUP, errno.EINVAL))


@pytest.mark.parametrize("system", REPORTS)
def test_a_project_at_the_limit_says_so_and_stays_whole(saved, survey, monkeypatch, system):
    before = saved.read_bytes()

    class Stick(io.FileIO):
        def write(self, data):
            if self.tell() + len(data) > disks.FAT32_LIMIT:
                raise reported(system)
            return super().write(data)

    monkeypatch.setattr(disks, "FAT32_LIMIT", len(before) + 10_000)
    monkeypatch.setattr(locking, "_open", lambda path, _: Stick(path, "r+"))
    free_bytes(monkeypatch, 10**10)
    with Project(saved) as project, pytest.raises(TidewrightError, match=LIMIT):
        project.import_files(survey.pd0("b.000", range(200)), "B")
    assert saved.read_bytes() == before


@pytest.mark.parametrize(
    ("limit", "free", "message"),
    [(100, 10**10, LIMIT), (100, 0, "Free some space"), (2**32, 10**10, "Free some space")],
)
def test_windows_full_disk_is_the_limit_only_at_the_limit(path, monkeypatch, limit, free, message):
    monkeypatch.setattr(disks, "FAT32_LIMIT", limit)
    free_bytes(monkeypatch, free)
    with pytest.raises(TidewrightError, match=message), replacing(path) as draft:
        draft.write_bytes(bytes(90))
        raise reported("Windows, as a full disk")
    assert not any(path.parent.iterdir())


@pytest.mark.parametrize("name", ["a.nc", "a.csv", "a.mat", "rescued.tide"])
def test_a_real_limit_on_an_output_leaves_no_file(saved, in_child, name):
    resource = pytest.importorskip("resource", reason="needs rlimit")
    out, before = saved.with_name(name), len(h5py.h5f.get_obj_ids(types=h5py.h5f.OBJ_FILE))

    def write():
        sys.dont_write_bytecode = True  # the limit would cut it short
        resource.setrlimit(resource.RLIMIT_FSIZE, (3000, 3000))
        with (
            Project(saved, read_only=True) as project,
            pytest.raises(TidewrightError, match=f"{re.escape(str(out))}: .*{LIMIT}"),
        ):
            rescue(project, out) if out.suffix == ".tide" else project.export("A", out)
        gc.collect()
        assert not h5py.h5f.get_obj_ids(types=h5py.h5f.OBJ_FILE)[before:]  # or exit would crash

    assert in_child(write) == 0
    assert list(saved.parent.iterdir()) == [saved]
