"""The one place where text files are decoded, whatever their encoding and line endings."""

import codecs
import io
import re
from collections.abc import Generator
from pathlib import Path

from ..core.errors import TidewrightError
from .base import cannot_read
from .notes import Notes

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LEGACY = "cp1252"
_CHUNK = 1 << 20
_CONTROL = re.compile("[\x00-\x08\x0e-\x19\x1c-\x1f\x7f]")
# Loggers that lose power pad with NUL, and DOS ended files with Ctrl-Z.
_PADDING = re.compile("^[\x00\x1a]+|(?<![\x00\x1a])[\x00\x1a]+$", re.MULTILINE)


def head_text(head: bytes) -> str | None:
    """The start of a file as text with \\n line ends, or None if it is not text."""
    encoding = _unicode_encoding(head) or ("utf-8" if _is_utf8(head) else _LEGACY)
    with io.TextIOWrapper(io.BytesIO(head), encoding, errors="replace") as stream:
        text = _tidy(stream.read())
    sample = text[:20_000]
    if not sample.strip() or len(_CONTROL.findall(sample)) > 1 + len(sample) // 50:
        return None
    return text


def line_batches(
    path: Path, encoding: str | None = None, notes: Notes | None = None
) -> Generator[tuple[list[str], float], None, None]:
    """A file's lines, about a megabyte at a time, each batch with the share of the file read.

    Lines come without their ends, and empty ones are kept, so counting gives line numbers. As
    with `str.split`, the very last line is empty if the file ends with a line end. A byte-order
    mark overrules `encoding`. Undecodable bytes become U+FFFD, which no number or date holds.
    """
    try:
        size = max(path.stat().st_size, 1)
        chosen = _choose_encoding(path, encoding, notes or Notes())
        with path.open("rb") as raw, io.TextIOWrapper(raw, chosen, errors="replace") as stream:
            unfinished = ""
            while text := stream.read(_CHUNK):
                if len(unfinished) > 4 * _CHUNK:
                    raise TidewrightError(
                        f"{path.name} has a line of over 4 million characters. "
                        "Save it with one record on each line."
                    )
                whole, end, unfinished = (unfinished + text).rpartition("\n")
                if end:
                    yield _tidy(whole).split("\n"), raw.tell() / size
            yield [_tidy(unfinished)], 1.0
    except OSError as error:
        raise cannot_read(path, error) from None
    except UnicodeError:
        raise _not_text(path, encoding) from None


def read_lines(path: Path, encoding: str | None = None, notes: Notes | None = None) -> list[str]:
    """All the lines of a file that fits in memory; line number n is at index n - 1."""
    lines = [line for batch, _ in line_batches(path, encoding, notes) for line in batch]
    return lines if lines[-1] else lines[:-1]


def read_text(path: Path, encoding: str | None = None, notes: Notes | None = None) -> str:
    """The whole of a file that fits in memory, however long its lines."""
    try:
        chosen = _choose_encoding(path, encoding, notes or Notes())
        return _tidy(path.read_text(chosen, errors="replace"))
    except OSError as error:
        raise cannot_read(path, error) from None
    except UnicodeError:
        raise _not_text(path, encoding) from None


def refuse_larger(path: Path, megabytes: int, what: str) -> None:
    """Refuse a file past the size limit for `what`, such as 'a text table'."""
    size = path.stat().st_size / 1e6
    if size > megabytes:
        raise TidewrightError(
            f"{path.name} is {size:,.0f} MB, and the limit for {what} is {megabytes} MB. "
            "Split it into several files and import them together."
        )


def _not_text(path: Path, encoding: str | None) -> TidewrightError:
    return TidewrightError(
        f"{path.name} is not {encoding} text. Leave encoding unset, or name another."
    )


def _choose_encoding(path: Path, given: str | None, notes: Notes) -> str:
    if given:
        try:
            "a".encode(given)
        except (LookupError, ValueError):
            raise TidewrightError(
                f"There is no encoding '{given}'. Set encoding to a name such as utf-8, cp1252 "
                "or shift_jis."
            ) from None
    with path.open("rb") as raw:
        chunk = raw.read(_CHUNK)
        if known := _unicode_encoding(chunk) or given:
            return known
        while chunk and chunk.isascii():
            chunk = raw.read(_CHUNK)
        if _is_utf8(chunk + raw.read(_CHUNK)):
            return "utf-8"
    notes.info(
        "encoding_assumed",
        f"{path.name} is not UTF-8, so it was read as Western European text (cp1252). "
        "If names look wrong, set encoding.",
    )
    return _LEGACY


def _unicode_encoding(head: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    # In unmarked UTF-16, every other byte of digits and Latin letters is zero.
    even, odd = head[0:4096:2], head[1:4096:2]
    for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > 0.7 * len(zeros) and letters.count(0) < 0.05 * len(letters):
            return encoding
    return None


def _is_utf8(data: bytes) -> bool:
    """Whether good multi-byte characters are at least as many as stray bytes."""
    text = codecs.getincrementaldecoder("utf-8")("replace").decode(data)
    non_ascii = len(text) - len(text.encode("ascii", "ignore"))
    return 2 * text.count("\ufffd") <= non_ascii


def _tidy(text: str) -> str:
    # Files joined end to end keep their byte-order marks.
    text = text.replace("\ufeff", "")
    if "\x00" in text or "\x1a" in text:
        text = _PADDING.sub("", text).replace("\x00", "\ufffd")
    return text
