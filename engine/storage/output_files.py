"""Writing an output file whole or not at all."""

import contextlib
import itertools
import os
import secrets
from collections.abc import Iterator
from pathlib import Path

from ..core.errors import TidewrightError
from . import disks, interrupts
from .holds import Held, patiently, remove
from .journal import JournaledFile
from .store import is_project

_OTHER_REMEDY = (
    "Check that the folder exists, has room, and that no other program has the file open"
)


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Give a draft to write, which takes the place of `path` only if all goes well.

    The draft does not exist yet, so no other program can be holding it.
    """
    check_writable(path)
    draft = _draft_for(path)
    try:
        yield draft
    except BaseException as error:
        failure = _failure(error, path, draft)
        remove(draft)
        if failure:
            raise failure from error
        raise
    try:
        # Otherwise a power cut could leave an empty file in place of the old one.
        with patiently(lambda: draft.open("r+b"), draft) as file:
            disks.sync(file.fileno())
        patiently(lambda: draft.replace(path), path)
    except Held as held:
        raise TidewrightError(
            f"Cannot write {path}: {held.strerror}. Nothing is lost: the finished file is beside "
            f"it, as {_kept_beside(draft, path).name}."
        ) from held
    except OSError as error:
        remove(draft)
        raise _cannot_write(path, error) from error
    disks.sync_folder(path.parent)


@contextlib.contextmanager
def shielded(draft: Path) -> Iterator[JournaledFile]:
    """A new file for HDF5, which crashes if a write fails. Call its `check` now and then."""
    with draft.open("w+b", buffering=0) as disk, interrupts.held_back():
        file = JournaledFile(draft, disk, writable=True)
        yield file
        file.commit()


def check_writable(path: Path) -> None:
    """Refuse now what `replacing` would refuse after long work."""
    trial = _draft_for(path)
    try:
        if path.exists() and not path.is_file():
            raise TidewrightError(f"Cannot write {path}: it is not a file. Choose another name.")
        if is_project(path):
            raise TidewrightError(
                f"{path} is a Tidewright project. Choose another name to write to."
            )
        patiently(trial.touch, trial)
    except OSError as error:
        raise _cannot_write(path, error) from error
    remove(trial)


def _draft_for(path: Path) -> Path:
    return path.parent / f".{path.stem[:40]}.{secrets.token_hex(4)}.part{path.suffix}"


def _kept_beside(draft: Path, path: Path) -> Path:
    """Give a finished draft a name that the user will see, unless it is itself what is held."""
    names = (path.with_stem(f"{path.stem[:200]} ({number})") for number in itertools.count(2))
    free = next(name for name in names if not os.path.lexists(name))
    try:
        return patiently(lambda: draft.rename(free), free, brief=True)
    except OSError:
        return draft


def _failure(error: BaseException, path: Path, draft: Path) -> TidewrightError | None:
    """The message for a writer's error, if the disk caused it."""
    if not isinstance(error, OSError):
        return None
    size = draft.stat().st_size if draft.exists() else 0
    is_too_large = disks.met_size_limit(error, path.parent, size)
    return _cannot_write(path, disks.too_large() if is_too_large else error)


def _cannot_write(path: Path, error: OSError) -> TidewrightError:
    cause, remedy = disks.cause_and_remedy(error, _OTHER_REMEDY)
    return TidewrightError(f"Cannot write {path}: {cause}. {remedy}.")
