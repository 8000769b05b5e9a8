"""An account of everything in a file that was not read."""

import collections

import numpy as np

from ..framing import Records, Skipped
from ..notes import Notes
from . import records

_NAMES = {
    **dict.fromkeys((0x1A, 0x1F), "raw altimeter"),
    **dict.fromkeys((0x1C, 0x23, 0x24), "echosounder"),
    **dict.fromkeys((0x1B, 0x1D), "DVL"),
    records.ALTIMETER_ALONE: "altimeter",
    0x20: "spectrum",
    0x30: "wave",
    records.TEXT: "text",
    **dict.fromkeys(range(records.BURST, records.CENTRE_BEAM + 1), "old-format or malformed"),
}
_IS_TEXT = np.isin(np.arange(256), [0, *b"\t\r\n", *range(32, 127)])


class Leftovers:
    def __init__(self) -> None:
        self.bytes = Skipped()
        self.records: collections.Counter[str] = collections.Counter()
        self._text_bytes = 0
        self._started = False

    def count_kinds(self, kinds: np.ndarray) -> None:
        for kind, count in zip(*np.unique(kinds, return_counts=True), strict=True):
            self.records[_NAMES.get(int(kind), f"unknown (type 0x{kind:02X})")] += int(count)

    def count_text(self, chunk: Records) -> None:
        """An online recording has the instrument's replies to commands between its records."""
        first = 0 if self._started else chunk.starts[0]
        self._started = True
        ends = np.r_[first, chunk.starts[:-1] + chunk.lengths[:-1]]
        for gap in np.flatnonzero(chunk.starts > ends):
            between = chunk.data[ends[gap] : chunk.starts[gap]]
            if _IS_TEXT[between].all() and (between == ord("\n")).any():
                self._text_bytes += len(between)

    def note(self, notes: Notes) -> None:
        skipped, text = self.bytes, f"{self._text_bytes:,} bytes of text between records"
        if self._text_bytes and self._text_bytes == skipped.between:
            skipped = Skipped(before=skipped.before, after=skipped.after)
            notes.info("text_skipped", f"Skipped {text}, as an online recording has.")
        elif self._text_bytes:
            notes.info("text_skipped", f"What was skipped includes {text}, which are no damage.")
        skipped.note(notes)
        if counts := [f"{count:,} {name}" for name, count in self.records.items() if count]:
            notes.info("records_not_read", f"Skipped these records: {', '.join(counts)}.")
