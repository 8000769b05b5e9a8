"""Keeps HDF5 from hanging on a damaged heap of variable-length text, such as the labels of samples.

The heap has no checksum, and HDF5 goes round for ever on an entry of no length, which is what a
zeroed sector holds. The layout is that of the HDF5 File Format Specification, section III.E.
"""

import struct
from collections.abc import Callable

_SIGNATURE = b"GCOL\x01\0\0\0"
_ENTRY = struct.Struct("<H6xQ")  # number and length. The heap's own header has its size there too
_LARGEST = 1 << 20
"""Far more than HDF5 lets a heap of short texts grow to."""


def guard(view: memoryview, file_size: int, read: Callable[[int], bytes]) -> None:
    """If the bytes in `view` begin a damaged heap, spoil its signature, so that HDF5 refuses it.

    `read` gives so many bytes from the same place in the file.
    """
    if len(view) >= _ENTRY.size and view[: len(_SIGNATURE)] == _SIGNATURE:
        _, size = _ENTRY.unpack_from(view)
        if size > file_size or (size <= _LARGEST and not _is_walkable(read(size))):
            view[0] = 0


def _is_walkable(heap: bytes) -> bool:
    at = _ENTRY.size
    while at + _ENTRY.size <= len(heap):
        number, length = _ENTRY.unpack_from(heap, at)
        # Entry 0 is the free space, whose length includes its header. Others are padded to 8.
        step = _ENTRY.size + -(-length // 8) * 8 if number else length
        if not step:
            return False
        at += step
    return at <= len(heap)
