"""The open HDF5 file: its format check, and transactions that any thread may use."""

import atexit
import collections
import contextlib
import errno
import io
import os
import tempfile
import threading
from collections.abc import Iterator
from pathlib import Path

import h5py
import numpy as np

from ..core.errors import DamagedProject, TidewrightError
from ..core.progress import Progress, part_of
from . import chunk_index, contents, disks, interrupts, locking
from .checksums import read_json as read_json
from .checksums import write_json as write_json
from .failures import DAMAGE as DAMAGE
from .failures import cannot_open, not_a_project, rescue_advice
from .failures import cannot_save as cannot_save
from .failures import damaged as damaged
from .holds import Held, patiently, remove
from .journal import SEAL_BYTES, SEAL_PREFIX, JournaledFile, MissingJournal, journal_of, journals_of

FORMAT = "Tidewright project"
FORMAT_VERSION = 2
STAGING = "staging"
_MARK_BYTES = 4096
SIGNATURE = b"\x89HDF\r\n\x1a\n"
# HDF5 1.8 is the oldest form that checksums its metadata, and every reader in use knows it.
_HDF_VERSION = ("v108", "v108")
_COPY_BYTES = 1 << 22
_SERIES_CACHE_BYTES = 1 << 17


def is_project(path: Path) -> bool:
    """Whether a file claims to be a project, without opening or locking it."""
    try:
        if not path.is_file():
            return False
        with patiently(lambda: path.open("rb"), path, writing=False) as file:
            return _marked(file.read(_MARK_BYTES))
    except OSError:
        return False


def _marked(head: bytes) -> bool:
    return head.startswith((SIGNATURE, SEAL_PREFIX)) and FORMAT.encode() in head


class Store:
    """Handles from `access` and `transaction` are valid only inside their `with` block."""

    def __init__(self, path: Path, *, read_only: bool = False) -> None:
        self.path = path
        self.has_saved = False
        self.revisions: collections.Counter[str] = collections.Counter()
        """By group: how often it was rearranged or deleted, which older readers must notice."""
        self.unreadable: dict[str, str] = {}
        """The items that HDF5 could not open or list, and why. Leave them alone."""
        self.is_damaged = False
        self._mutex = threading.RLock()
        self._sound_indexes: set[str] = set()
        self._writing = False
        self._datasets: dict[str, h5py.Dataset] = {}
        self._unfinished = self._staging_lost = False
        self._disk = locking.open_locked(path, read_only)
        self.read_only = not self._disk.writable()
        try:
            with interrupts.held_back():
                self._file = self._recovered()
                self._hdf = self._open_vetted()
        except BaseException:
            if hasattr(self, "_hdf"):
                self._hdf.close()
            self._disk.close()
            raise
        if self._disk.writable():
            locking.name_holder(path)
        # h5py would otherwise call back into Python after the interpreter has gone.
        atexit.register(self.close)

    @staticmethod
    def create(path: Path) -> None:
        """Write an empty project, which appears whole or not at all."""
        content = io.BytesIO()
        with h5py.File(content, "w", libver=_HDF_VERSION) as hdf:
            hdf.attrs["format"] = np.bytes_(FORMAT)
            hdf.attrs["format_version"] = FORMAT_VERSION
            hdf.create_group("deployments")
            hdf.create_group("results")
        draft = path.with_name(f".{path.name[:40]}.{os.getpid()}.new")
        try:
            with patiently(lambda: draft.open("wb"), draft) as file:
                file.write(content.getvalue())
                file.flush()
                disks.sync(file.fileno())
            remove(journal_of(path))
            patiently(lambda: draft.replace(path), path)
            disks.sync_folder(path.parent)
        except OSError as error:
            remove(draft)
            cause, remedy = disks.cause_and_remedy(error, "Choose another folder")
            raise TidewrightError(f"Cannot create {path}: {cause}. {remedy}.") from error

    @contextlib.contextmanager
    def access(self) -> Iterator[h5py.File]:
        with self._mutex, interrupts.held_back():
            if self._disk.closed:
                raise TidewrightError(f"{self.path} is closed. Open it again to use its data.")
            yield self._hdf

    @contextlib.contextmanager
    def staging(self) -> Iterator[h5py.File]:
        """Write part of a long task, under `STAGING`, without committing."""
        self.require_writable()
        with self.access() as hdf, self._undoing_failure():
            self.require_staging_whole()
            self._unfinished = True
            yield hdf
            self._check()

    @contextlib.contextmanager
    def transaction(self) -> Iterator[h5py.File]:
        """On leaving, every change is on disk; on any error, none is."""
        self.require_writable()
        with self.access() as hdf, self._undoing_failure():
            if self._unfinished:
                self._commit()  # so that a failure below cannot undo another thread's staging
            if hdf.attrs["format_version"] < FORMAT_VERSION:
                hdf.attrs.modify("format_version", FORMAT_VERSION)
            yield hdf
            self._check()
            self._commit()
            self.has_saved = True

    def dataset(self, path: str) -> h5py.Dataset:
        """For reading, inside `access`. Finding a dataset takes longer than reading a block."""
        if self._writing:
            return self._hdf[path]
        if path not in self._datasets:
            self._datasets[path] = self._opened_for_reading(path)
        return self._datasets[path]

    def check_indexes(self, group: str) -> None:
        """Refuse a group in which HDF5 has lost some of a dataset's chunks."""
        with self.access() as hdf:
            try:
                for name in hdf[group]:
                    self._check_index(f"{group}/{name}")
            except DAMAGE as error:
                raise damaged(self.path, error) from error

    @contextlib.contextmanager
    def saved_bytes(self) -> Iterator[JournaledFile]:
        """The file as it is on disk, past HDF5's cache. Other threads wait meanwhile."""
        with self.access():
            yield JournaledFile(self.path.resolve(), self._disk, writable=False)

    def protect_from_change(self) -> None:
        """Call it on finding damage, which writing could spread."""
        self.read_only = self.is_damaged = True

    def wasted_bytes(self) -> int:
        """About how much `compact` would give back."""
        with self.access() as hdf:
            return max(0, self.size() - contents.bytes_in_use(hdf))

    def size(self) -> int:
        return os.fstat(self._disk.fileno()).st_size

    def compact(self, progress: Progress) -> None:
        """Copy what is in use to a nameless file, then back over this one as one transaction."""
        with (
            self.transaction() as hdf,
            tempfile.TemporaryFile(dir=self.path.parent, buffering=0) as disk,
        ):
            disk.write(bytes(SEAL_BYTES))
            # Never committed: it only shields HDF5 from a full disk.
            copy = JournaledFile(self.path, disk, writable=True)
            copy.truncate(0)

            def report(share: float) -> None:
                copy.check()
                progress(0.3 * share)

            with h5py.File(copy, "w", libver=_HDF_VERSION) as target:
                try:
                    contents.copy_contents(hdf, target, report)
                except RuntimeError as error:
                    raise damaged(self.path, error) from error
            copy.check()
            self._close_hdf()
            self._overwrite(copy, part_of(progress, 0.3, 1))
            self._hdf = self._open_hdf()

    def tidy(self) -> None:
        """Clear away what a crash left. On a full disk that can wait: the project still opens."""
        with self.access() as hdf, contextlib.suppress(TidewrightError, OSError):
            self._remove_journals()
            hdf.flush()  # HDF5 cuts off any tail that it does not know
            if self._file.has_shrunk:
                with self.transaction():
                    pass
            self.discard_staging()

    def sync(self) -> None:
        """Push staged bytes to disk without holding up other threads, to keep commits short."""
        with contextlib.suppress(OSError):  # the commit meets the same error, and reports it
            self._file.sync()

    def discard_staging(self) -> None:
        """Remove what an unfinished task wrote, now or before a crash."""
        with self.access():
            if self._unfinished:
                self._rollback()
            self._staging_lost = False
            if STAGING in self._hdf:
                with self.transaction() as hdf:
                    del hdf[STAGING]

    def require_staging_whole(self) -> None:
        """Another thread's failed commit takes uncommitted staging down with it."""
        if self._staging_lost:
            raise OSError(errno.EIO, "an earlier write failed")

    def require_writable(self) -> None:
        if self.is_damaged:
            raise TidewrightError(
                f"{self.path} is damaged, so nothing can be saved in it. {rescue_advice(self.path)}"
            )
        if self.read_only:
            raise TidewrightError(
                f"{self.path} is open read-only, so nothing can be saved in it. "
                "Work on a copy, in a folder that you can write to."
            )

    def close(self) -> None:
        with self._mutex, interrupts.held_back():
            if not self._disk.closed:
                atexit.unregister(self.close)
                try:
                    self._close_hdf()
                    if self.has_saved:
                        self._remove_journals()
                except (OSError, MissingJournal):
                    pass  # all that was finished is saved, and the next opening undoes the rest
                finally:
                    if self._disk.writable():
                        locking.forget_holder(self.path)
                    self._disk.close()

    @contextlib.contextmanager
    def _undoing_failure(self) -> Iterator[None]:
        self._datasets.clear()  # a write may resize, move or delete any of them
        was_writing, self._writing = self._writing, True
        try:
            try:
                yield
            finally:
                self._writing = was_writing
        except BaseException as error:
            self._rollback()
            if isinstance(error, OSError):
                raise cannot_save(self.path, error) from error
            raise

    def _check(self) -> None:
        self._file.check()
        interrupts.let_through()

    def _commit(self) -> None:
        self._hdf.flush()
        self._file.commit()
        self._unfinished = False

    def _rollback(self) -> None:
        if self._disk.closed:
            return
        self._staging_lost |= self._unfinished
        try:
            self._close_hdf()
            self._hdf = self._open_hdf()
        except (OSError, MissingJournal) as error:
            self.close()
            cause = f" ({error.strerror})" if isinstance(error, Held) else ""
            raise TidewrightError(
                f"{self.path} can no longer be written{cause}, and was closed. Check its disk and "
                "open it again: every finished step is kept."
            ) from error

    def _remove_journals(self) -> None:
        """Those that a crash left, or that another program held when they were done with."""
        for journal in filter(os.path.lexists, journals_of(self.path.resolve())):
            remove(journal)

    def _overwrite(self, source: JournaledFile, progress: Progress) -> None:
        size = source.seek(0, os.SEEK_END)
        for start in range(0, size, _COPY_BYTES):
            source.seek(start)
            self._file.seek(start)
            self._file.write(source.read(min(_COPY_BYTES, size - start)))
            self._check()
            progress(start / size)
        self._file.truncate(size)

    def _close_hdf(self) -> None:
        self._datasets.clear()
        self._hdf.close()
        self._file.rollback()
        self._unfinished = False

    def _recovered(self) -> JournaledFile:
        self._disk.seek(0)
        try:
            head = patiently(lambda: self._disk.read(_MARK_BYTES), self.path, writing=False)
        except Held as held:
            raise cannot_open(self.path, held) from held
        if not head:
            raise TidewrightError(
                f"{self.path} is empty, so it is not a Tidewright project. Copy it again from "
                "its source, or choose another name."
            )
        if not _marked(head):
            raise not_a_project(self.path)
        try:
            return JournaledFile(self.path.resolve(), self._disk, writable=not self.read_only)
        except MissingJournal:
            raise DamagedProject(
                f"{self.path} was cut off while saving, and needs the journal that was written "
                f"beside it. Put that in the same folder, as {journal_of(self.path).name}. "
                f"Without it, the last change may be half made. {rescue_advice(self.path)}"
            ) from None
        except Held as held:
            raise cannot_open(self.path, held) from held
        except OSError as error:
            raise cannot_save(self.path, error) from error

    def _open_hdf(self) -> h5py.File:
        mode = "r" if self.read_only else "r+"
        # With no chunk cache, a read takes from disk only the rows that it asks for.
        return h5py.File(self._file, mode, libver=_HDF_VERSION, rdcc_nbytes=0)

    def _check_index(self, path: str) -> None:
        if path not in self._sound_indexes:
            chunk_index.check(self._hdf[path], self._file.length)
            self._sound_indexes.add(path)

    def _opened_for_reading(self, path: str) -> h5py.Dataset:
        """A series is compressed. It keeps its last chunk, so short reads share one unpacking."""
        self._check_index(path)
        access = h5py.h5p.create(h5py.h5p.DATASET_ACCESS)
        if self._hdf[path].ndim == 1:
            access.set_chunk_cache(7, _SERIES_CACHE_BYTES, 0.75)
        return h5py.Dataset(h5py.h5d.open(self._hdf.id, path.encode(), access), readonly=True)

    def _open_vetted(self) -> h5py.File:
        with contextlib.ExitStack() as stack:
            try:
                # Any HDF5 version may open here, so that a newer format is named as such.
                hdf = stack.enter_context(h5py.File(self._file, "r"))
                version = int(hdf.attrs["format_version"])
                refuse_newer(self.path, version)
                self.unreadable = contents.unreadable_items(hdf, self.path)
                if self.unreadable:
                    self.protect_from_change()
                hdf.close()
                return self._open_hdf()
            except DAMAGE as error:
                raise damaged(self.path, error) from error


def refuse_newer(path: Path, version: int) -> None:
    if version > FORMAT_VERSION:
        raise TidewrightError(
            f"{path} was saved by a newer Tidewright (format {version}; this one reads up to "
            f"{FORMAT_VERSION}). Install the newer version to open it."
        )


def fixed_text(text: object) -> np.ndarray:
    """Text for an attribute. HDF5 never gives back the space of a variable-length string."""
    content = str(text).encode()
    return np.array(content, h5py.string_dtype("utf-8", max(1, len(content))))
