"""One program at a time changes a project, and the next is told who that is."""

import contextlib
import errno
import getpass
import os
import platform
import sys
from functools import partial
from pathlib import Path
from typing import BinaryIO

from ..core.errors import TidewrightError
from .failures import cannot_open
from .holds import Held, is_permitted, patiently, remove


def open_locked(path: Path, read_only: bool) -> BinaryIO:
    """The file, unbuffered. It is read-only also where it could not be saved."""
    try:
        file = _open(path, read_only)
    except FileNotFoundError:
        raise TidewrightError(f"There is no project at {path}. Check the name.") from None
    except Held as held:
        raise cannot_open(path, held) from held
    except OSError as error:
        raise TidewrightError(
            f"Cannot open {path}: {error.strerror}. Check its name and permissions."
        ) from error
    try:
        # Another Tidewright, which leaves its name, is not about to let go.
        take = partial(_take_lock, file, shared=not file.writable())
        patiently(take, path, brief=bool(_holder(path)))
    except Held:
        # Readers leave no name, so any name found would be left over from a crash.
        only_readers = file.writable() and _lock(file, shared=True)
        file.close()
        raise TidewrightError(
            f"{path} is open in another Tidewright window or program"
            f"{'' if only_readers else _holder(path)}. Close it there first."
        ) from None
    return file


def name_holder(path: Path) -> None:
    """Leave our name for a second opener. The lock itself does not depend on it."""
    with contextlib.suppress(OSError, KeyError, ImportError):  # the user may have no name
        who = f"{getpass.getuser()} on {platform.node()}, process {os.getpid()}"
        note = _holder_file(path)
        patiently(lambda: note.write_text(who, "utf-8", "replace"), note, brief=True)


def forget_holder(path: Path) -> None:
    remove(_holder_file(path))


def _holder(path: Path) -> str:
    try:
        with _holder_file(path).open(encoding="utf-8", errors="replace") as file:
            who = file.read(200)
    except OSError:
        return ""
    return f" ({who})" if who and who.isprintable() else ""


def _holder_file(path: Path) -> Path:
    return path.resolve().with_name(f".{path.resolve().name}-holder")


def _open(path: Path, read_only: bool) -> BinaryIO:
    if path.exists() and not path.is_file():
        raise TidewrightError(f"{path} is not a file. Choose a project's .tide file.")
    # Saving needs the folder too, for the journal.
    needed = path, path.resolve().parent
    if not read_only and all(is_permitted(each, writing=True) for each in needed):
        return patiently(lambda: path.open("r+b", buffering=0), path.resolve())
    return patiently(lambda: path.open("rb", buffering=0), path, writing=False)


def _take_lock(file: BinaryIO, *, shared: bool) -> None:
    if not _lock(file, shared=shared):
        raise BlockingIOError(errno.EAGAIN, "it is locked")


def _lock(file: BinaryIO, *, shared: bool) -> bool:
    """False if another holds the file. A file system that has no locks counts as locked."""
    try:
        if sys.platform == "win32":
            import msvcrt

            # Windows locks bar reading, so lock a byte far past any data.
            file.seek(1 << 40)
            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, (fcntl.LOCK_SH if shared else fcntl.LOCK_EX) | fcntl.LOCK_NB)
    except OSError as error:
        return error.errno not in (errno.EAGAIN, errno.EACCES)
    return True
