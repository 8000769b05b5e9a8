"""Checks the structure of a MAT file of version 5 to 7 before scipy reads it.

scipy trusts each element's type and size, and a damaged one can crash the whole process. The
layout is that of MathWorks' "MAT-File Format".
"""

import math
import struct
import zlib
from pathlib import Path

_HEADER_BYTES, _TAG_BYTES = 128, 8
_MATRIX, _COMPRESSED = 14, 15
_NUMBERS_AND_TEXT = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
"""The types of element that hold values."""
_CELL, _STRUCT, _OBJECT, _TEXT, _SPARSE, _FUNCTION, _OPAQUE = 1, 2, 3, 4, 5, 16, 17
"""Classes of array. Those from 6 to 15 hold numbers."""
_COMPLEX = 0x800
_DEEPEST = 40
_MOST_UNSTORED = 1_000_000
"""How many blanks or empty structs an array may claim with no bytes to show for them."""


class _Elements:
    """Steps through elements in the order that scipy does. Raises ValueError at a fault."""

    def __init__(self, data: bytes | memoryview, order: str) -> None:
        self._data, self._order, self._at = memoryview(data), order, 0
        self._tag = struct.Struct(f"{order}II")

    def tag(self) -> tuple[int, int]:
        self._at += _TAG_BYTES
        return self._tag.unpack_from(self._data, self._at - _TAG_BYTES)

    def skip(self, size: int) -> memoryview:
        self._at += size
        return self._data[self._at - size : self._at]

    def values(self) -> memoryview:
        kind, size = self.tag()
        if kind >> 16:  # Up to four bytes share their tag.
            kind, size = kind & 0xFFFF, kind >> 16
            found = self._data[self._at - 4 : self._at][:size]
        else:
            found = self.skip(size + -size % 8)[:size]
        if kind not in _NUMBERS_AND_TEXT or len(found) < size:
            raise ValueError("an element is of no known type, or is cut off")
        return found

    def integers(self) -> tuple[int, ...]:
        found = self.values()
        return struct.unpack(f"{self._order}{len(found) // 4}I", found)

    def matrix(self, depth: int = 0) -> None:
        kind, size = self.tag()
        if kind != _MATRIX or depth > _DEEPEST:
            raise ValueError("an array is missing, or nested too deep")
        if not size:
            return
        self.tag()
        flags, _ = self.tag()
        array_class = flags & 0xFF
        if array_class == _OPAQUE:
            for _ in ("name", "kind of object", "its class"):
                self.values()
            inner = 1
        else:
            inner = self._plain_array(array_class, bool(flags & _COMPLEX))
        for _ in range(inner):
            self.matrix(depth + 1)

    def _plain_array(self, array_class: int, is_complex: bool) -> int:
        """Steps over its name and values. Returns how many arrays it holds."""
        shape = self.integers()
        self.values()
        if len(shape) < 2 or not _CELL <= array_class <= _FUNCTION:
            raise ValueError("an array has no shape, or is of no known class")
        count = math.prod(shape)
        if array_class in (_CELL, _FUNCTION):
            return count if array_class == _CELL else 1
        if array_class in (_STRUCT, _OBJECT):
            if array_class == _OBJECT:
                self.values()
            (name_length,) = self.integers()
            stored = inner = count * (len(self.values()) // name_length)
        else:
            parts = 1 if array_class == _TEXT else 1 + is_complex + 2 * (array_class == _SPARSE)
            stored, inner = sum(len(self.values()) for _ in range(parts)), 0
        if array_class != _SPARSE and count > max(stored, _MOST_UNSTORED):
            raise ValueError("an array claims more than it holds")
        return inner


def check_elements(path: Path) -> None:
    """Raises ValueError if the file is damaged. Its size, unpacked, must have been checked."""
    content = memoryview(path.read_bytes())
    order = "<" if content[_HEADER_BYTES - 2 : _HEADER_BYTES] == b"IM" else ">"
    tag, at = struct.Struct(f"{order}II"), _HEADER_BYTES
    try:
        while at < len(content):
            kind, size = tag.unpack_from(content, at)
            element: bytes | memoryview = content[at:]
            if kind == _COMPRESSED:
                packed = element[_TAG_BYTES : _TAG_BYTES + size]
                _, stated = tag.unpack(zlib.decompressobj().decompress(packed[:1024], _TAG_BYTES))
                element = zlib.decompressobj().decompress(packed, _TAG_BYTES + stated)
            _Elements(element, order).matrix()
            at += _TAG_BYTES + size
    except (struct.error, zlib.error, ZeroDivisionError) as error:
        raise ValueError("an element is cut off") from error
