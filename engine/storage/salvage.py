"""Reads what can still be read of a project's file, even if it no longer opens. It never writes."""

import contextlib
import io
import os
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import h5py

from ..core.progress import Progress
from . import contents, interrupts, locking
from .failures import DAMAGE, cannot_open
from .holds import Held
from .journal import JournaledFile, MissingJournal
from .store import SIGNATURE, Store

_CLAIMED_LENGTH = 1 << 44
"""HDF5 refuses a file that is shorter than it was. Told this, it reads on, and finds zeros."""
_HEADER = b"OHDR\x02"
"""How the header of every group and dataset begins."""
_SEARCH_BYTES = 1 << 24
_UNDEFINED = (1 << 64) - 1


class Salvage:
    """Get one from `salvaging`. Its groups are valid only inside that block."""

    def __init__(
        self, path: Path, file: io.RawIOBase, stack: contextlib.ExitStack, *, half_saved: bool
    ) -> None:
        self.path, self.half_saved = path, half_saved
        self._file, self._stack = file, stack
        self.size = file.seek(0, os.SEEK_END)
        self.root: h5py.File | None = self._opened(b"")
        self.is_cut_short = self.root is not None and not self._opens_at_its_length()

    def search(self, progress: Progress) -> Iterator[h5py.Group]:
        """Every group that is whole enough to list, wherever it lies. Some may be deleted ones."""
        for start in range(0, self.size, _SEARCH_BYTES):
            progress(start / self.size)
            self._file.seek(start)
            block, at = self._file.read(_SEARCH_BYTES + len(_HEADER) - 1) or b"", -1
            while (at := block.find(_HEADER, at + 1)) >= 0:
                if (group := self._opened(_superblock(start + at))) is not None:
                    yield group

    def _opened(self, superblock: bytes) -> h5py.File | None:
        try:
            with contextlib.ExitStack() as trial:
                view = _View(self._file, superblock, _CLAIMED_LENGTH)
                hdf = trial.enter_context(h5py.File(view, "r", rdcc_nbytes=0))
                contents.children(hdf["/"].id)
                self._stack.push(trial.pop_all())
                return hdf
        except Held:
            raise
        except DAMAGE:
            return None

    def _opens_at_its_length(self) -> bool:
        try:
            h5py.File(_View(self._file, b"", self.size), "r").close()
        except DAMAGE:
            return False
        return True


@contextlib.contextmanager
def salvaging(source: Path | Store) -> Iterator[Salvage]:
    """For a file that is closed, or one that this program has open."""
    with contextlib.ExitStack() as stack:
        stack.enter_context(interrupts.held_back())
        path, half_saved = source.path if isinstance(source, Store) else source, False
        try:
            if isinstance(source, Store):
                file: Any = stack.enter_context(source.saved_bytes())
            else:
                file = stack.enter_context(locking.open_locked(path, read_only=True))
                try:
                    file = JournaledFile(path.resolve(), file, writable=False)
                except MissingJournal:
                    half_saved = True
            yield Salvage(path, file, stack, half_saved=half_saved)
        except Held as held:
            raise cannot_open(path, held) from held


class _View(io.RawIOBase):
    """A file as if it began with `head`, and ran on with zeros to `length`."""

    def __init__(self, file: io.RawIOBase, head: bytes, length: int) -> None:
        self._file, self._head, self._length = file, head, length
        self._position = 0

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self._position = offset + (0, self._position, self._length)[whence]
        return self._position

    def tell(self) -> int:
        return self._position

    def readinto(self, buffer: Any) -> int:
        view = memoryview(buffer).cast("B")
        self._file.seek(self._position)
        count = self._file.readinto(view) or 0
        view[count:] = bytes(len(view) - count)
        head = self._head[self._position : self._position + len(view)]
        view[: len(head)] = head
        self._position += len(view)
        return len(view)


def _superblock(root: int) -> bytes:
    """One that makes the group at this address the file's root.

    It is of version 0, which needs no checksum (HDF5 File Format Specification, section II.A).
    """
    versions_and_sizes = bytes([0, 0, 0, 0, 0, 8, 8, 0])
    tree_widths_and_flags = struct.pack("<HHI", 4, 16, 0)
    addresses = struct.pack("<4Q", 0, _UNDEFINED, _CLAIMED_LENGTH, _UNDEFINED)
    root_entry = struct.pack("<QQ24x", 0, root)
    return SIGNATURE + versions_and_sizes + tree_widths_and_flags + addresses + root_entry
