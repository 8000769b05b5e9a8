"""A file whose changes take effect all at once or not at all, whenever the power fails.

Bytes past the committed length go straight to disk, since cutting them off undoes them. Changes
to committed bytes wait in memory; before they are applied, the old bytes are synced to a journal
beside the file, and the file's first bytes give way to a seal that names that journal. Lifting the
seal is the commit. So a half-changed file never passes for a whole one, and a journal is never
played back into any other file, such as a backup that was put in its place.
"""

import contextlib
import io
import os
import struct
import zlib
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO

from . import disks, text_heap
from .disks import sync_folder
from .holds import Held, patiently, remove

PAGE = 4096
SEAL_PREFIX = b"\x89TIDEWIP"
SEAL_BYTES = 16
_MAGIC = b"Tidewright journal 1\n"
_ENTRY = struct.Struct("<QII")  # offset, length, CRC-32; the first: committed length and seal
_MOST_WAITING_PAGES = 8192


class MissingJournal(Exception):
    """The file is half changed, and the journal that would undo that is not beside it."""


def journal_of(path: Path) -> Path:
    return path.with_name(path.name + "-journal")


def journals_of(path: Path) -> tuple[Path, Path]:
    """The usual one, and a spare for when another program holds that."""
    return journal_of(path), path.with_name(path.name + "-journal2")


class JournaledFile(io.RawIOBase):
    """The file object that h5py is given. Nothing that it writes is kept until `commit`.

    HDF5 cannot recover from a failed write, so it never sees one: the bytes stay in memory, and
    `check` and `commit` raise the error. A read-only file keeps all changes in memory likewise.
    The file is never shorter than `SEAL_BYTES`, unless it starts empty and is committed once.
    """

    def __init__(self, path: Path, file: BinaryIO, *, writable: bool) -> None:
        self._file = file
        self._path, self._journal = path, journal_of(path)
        self._writable = writable
        self._position = 0
        self._failure: OSError | None = None
        self._waiting: dict[int, bytearray] = {}
        self._journaled: set[int] = set()
        self._seal = b""
        self._committed = self._length = self._reach = file.seek(0, os.SEEK_END)
        head = bytes(self._disk_page(0)[:SEAL_BYTES])
        if head.startswith(SEAL_PREFIX):
            self._seal = head
            self.rollback()

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self._position = offset + (0, self._position, self._length)[whence]
        return self._position

    def tell(self) -> int:
        return self._position

    def readinto(self, buffer: Any) -> int:
        view = memoryview(buffer).cast("B")
        start = self._position
        self._get(start, view)
        text_heap.guard(view, self._length, lambda size: self._copy_of(start, size))
        self._position += len(view)
        return len(view)

    def write(self, data: Any) -> int:
        view = memoryview(data).cast("B")
        if view:
            self._grow(self._position)
            self._put(self._position, view)
            self._position += len(view)
            self._length = max(self._length, self._position)
        return len(view)

    def truncate(self, size: int | None = None) -> int:
        size = self._position if size is None else size
        self._grow(size)
        self._length = size
        return size

    @property
    def length(self) -> int:
        return self._length

    @property
    def has_shrunk(self) -> bool:
        return self._length < self._committed

    def check(self) -> None:
        """Raise the error of any write that failed since the last commit or rollback."""
        if self._failure:
            raise self._failure

    def sync(self) -> None:
        disks.sync(self._file.fileno())

    def commit(self) -> None:
        self.check()
        self._apply_waiting()
        if self._file.seek(0, os.SEEK_END) < self._length:
            self._on_disk(lambda: self._file.truncate(self._length))
        self.sync()
        if self._seal:
            self._write_synced(self._waiting[0][:SEAL_BYTES])
        self._committed = self._length
        self._settle()

    def rollback(self) -> None:
        self._waiting.clear()
        self._failure = None
        if self._seal:
            self._play_back()
        self._length = self._committed
        if self._writable:
            self._settle()

    def _settle(self) -> None:
        """Tidy up once the outcome is safe; a journal or a tail that stays does no harm."""
        self._waiting.clear()
        self._seal, self._reach = b"", self._committed
        with contextlib.suppress(OSError):
            if self._file.seek(0, os.SEEK_END) > self._committed:
                self._file.truncate(self._committed)
        if self._journaled:
            remove(self._journal)
        self._journaled.clear()

    def _play_back(self) -> None:
        self._journal, length, entries = _journal_sealed(self._path, self._seal, self._journal)
        seal, (_, first_page) = self._seal, next(entries, (0, b""))
        if not first_page:
            raise MissingJournal
        self._committed = length
        if not self._writable:
            self._waiting = {offset // PAGE: bytearray(old) for offset, old in entries}
            self._waiting[0] = bytearray(first_page)
            return
        self._journaled.add(0)
        self._write_synced(seal)  # a commit can fail in the act of lifting it
        self._write_disk(SEAL_BYTES, memoryview(first_page)[SEAL_BYTES:length])
        for offset, old in entries:
            self._write_disk(offset, memoryview(old)[: length - offset])
        self.sync()
        self._write_synced(first_page[:SEAL_BYTES])

    def _grow(self, size: int) -> None:
        """Zero what an earlier truncation cut off, as the file grows back over it."""
        stop = min(size, self._reach)
        for start in range(self._length, stop, 256 * PAGE):
            self._put(start, memoryview(bytes(min(256 * PAGE, stop - start))))

    def _copy_of(self, start: int, size: int) -> bytes:
        self._get(start, view := memoryview(bytearray(size)))
        return bytes(view)

    def _get(self, start: int, view: memoryview) -> None:
        self._read_disk(start, view)
        if self._waiting:
            for page, within, part in _pages(start, start + len(view)):
                if page in self._waiting:
                    view[part] = self._waiting[page][within]

    def _put(self, start: int, view: memoryview) -> None:
        stop = start + len(view)
        self._reach = max(self._reach, stop)
        fresh = min(stop, max(start, -(-self._committed // PAGE) * PAGE))
        if fresh < stop and self._writable and not self._failure:
            try:
                self._write_disk(fresh, view[fresh - start :])
            except OSError as error:
                self._failure = error
        in_memory = self._failure or not self._writable
        for page, within, part in _pages(start, stop if in_memory else fresh):
            self._waiting_page(page)[within] = view[part]
        if len(self._waiting) > _MOST_WAITING_PAGES and not in_memory:
            try:
                self._apply_waiting()
            except OSError as error:
                self._failure = error

    def _apply_waiting(self) -> None:
        """Page 0 stays in memory while the file is sealed, since the seal hides its start."""
        changed = [p for p in sorted(self._waiting) if self._waiting[p] != self._disk_page(p)]
        if changed:
            self._waiting_page(0)
            self._save_old([p for p in dict.fromkeys([0, *changed]) if p not in self._journaled])
        for page in changed:
            hidden = 0 if page else SEAL_BYTES
            self._write_disk(page * PAGE + hidden, memoryview(self._waiting[page])[hidden:])
        self._waiting = {0: self._waiting[0]} if self._seal else {}

    def _save_old(self, pages: list[int]) -> None:
        seal = self._seal or SEAL_PREFIX + os.urandom(SEAL_BYTES - len(SEAL_PREFIX))
        self._journaled.update(pages)
        with self._open_journal() as journal:
            if not self._seal:
                journal.write(_MAGIC + _entry(self._committed, seal))
            for page in pages:
                journal.write(_entry(page * PAGE, self._disk_page(page)))
            journal.flush()
            disks.sync(journal.fileno())
        if not self._seal:
            sync_folder(self._journal.parent)
            self._seal = seal
            self._write_synced(seal)

    def _open_journal(self) -> BinaryIO:
        if self._seal:
            return patiently(lambda: self._journal.open("ab"), self._journal)
        self._journal, spare = journals_of(self._path)
        try:
            return patiently(lambda: self._journal.open("wb"), self._journal, brief=True)
        except Held:  # the last commit's journal, which could not be deleted either
            self._journal = spare
            return patiently(lambda: spare.open("wb"), spare)

    def _write_synced(self, head: bytes | bytearray) -> None:
        self._write_disk(0, memoryview(head))
        self.sync()

    def _waiting_page(self, page: int) -> bytearray:
        if page not in self._waiting:
            self._waiting[page] = self._disk_page(page)
        return self._waiting[page]

    def _disk_page(self, page: int) -> bytearray:
        content = bytearray(PAGE)
        self._read_disk(page * PAGE, memoryview(content))
        return content

    def _read_disk(self, offset: int, view: memoryview) -> None:
        read = self._file.readinto  # type: ignore[attr-defined]
        self._file.seek(offset)
        while view and (count := patiently(partial(read, view), self._path, writing=False)):
            view = view[count:]
        view[:] = bytes(len(view))

    def _write_disk(self, offset: int, view: memoryview) -> None:
        self._file.seek(offset)
        while view:
            view = view[self._on_disk(partial(self._file.write, view)) :]

    def _on_disk(self, change: Callable[[], int]) -> int:
        try:
            return patiently(change, self._path)
        except OSError as error:
            if disks.met_size_limit(error, self._path.parent, self._file.seek(0, os.SEEK_END)):
                raise disks.too_large() from error
            raise


def _pages(start: int, stop: int) -> Iterator[tuple[int, slice, slice]]:
    """Each page that a span touches, with the overlap as seen from the page and from the span."""
    for page in range(start // PAGE, -(-stop // PAGE) if stop > start else 0):
        low, high = max(start, page * PAGE), min(stop, (page + 1) * PAGE)
        yield page, slice(low - page * PAGE, high - page * PAGE), slice(low - start, high - start)


def _checksum(offset: int, content: bytes | bytearray) -> int:
    return zlib.crc32(content, zlib.crc32(offset.to_bytes(8, "little")))


def _entry(offset: int, content: bytes | bytearray) -> bytes:
    return _ENTRY.pack(offset, len(content), _checksum(offset, content)) + content


def _journal_sealed(
    path: Path, seal: bytes, likeliest: Path
) -> tuple[Path, int, Iterator[tuple[int, bytes]]]:
    """The journal that a seal names, the file's committed length, and its old pages."""
    failure: Exception = MissingJournal()
    for journal in dict.fromkeys([likeliest, *journals_of(path)]):
        entries = _read_journal(journal)
        try:
            length, its_seal = next(entries, (0, b""))
        except Held as held:
            failure = held
        else:
            if its_seal == seal:
                return journal, length, entries
    raise failure


def _read_journal(path: Path) -> Iterator[tuple[int, bytes]]:
    """The whole entries. A torn one was never synced, so its page was never overwritten."""
    with (
        contextlib.suppress(FileNotFoundError),
        patiently(lambda: path.open("rb"), path, writing=False) as journal,
    ):
        if journal.read(len(_MAGIC)) != _MAGIC:
            return
        while len(head := journal.read(_ENTRY.size)) == _ENTRY.size:
            offset, length, checksum = _ENTRY.unpack(head)
            content = journal.read(min(length, PAGE))
            if _checksum(offset, content) != checksum:
                return
            yield offset, content
