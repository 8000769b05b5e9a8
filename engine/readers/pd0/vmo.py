"""VmDas's options file, which lies beside the data of one deployment and shares their name.

VmDas writes the same pings in several forms, each as a numbered series: Name001_000000.ENX,
Name001_000001.ENX and so on. The keys read here are those that CODAS and other readers use.
"""

import math
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from ...core.errors import TidewrightError
from ...core.findings import info
from ...core.schema import Instrument
from ..base import Listed, Listing
from .listings import files_in, folded, listing_reader, whole_text
from .reader import READER as PD0_READER
from .reader import VMDAS_SUFFIXES

MOST_MEGABYTES = 1
_NUMBERED = re.compile(r"(.+)_([0-9]{6})")
_ENTRY = re.compile(r"^[ \t]*([A-Za-z]+)[ \t]*(?:\([^=\n]*\))?[ \t]*=(.*)$", re.MULTILINE)
"""A key may have a note in brackets, as in 'TransducerDepth(meters)=4.5'."""
_LIMITS = {"TransducerDepth": (0, 100), "AlignmentOffsetEA": (-360, 360), "HeadingSource": (0, 99)}
_OWN_COMPASS, _MANUAL = 0, 4
"""Values of HeadingSource. The others are messages from the ship's navigation."""
_NMEA_SUFFIXES = (".n1r", ".n2r", ".n3r")
_MOST_MISSING = 1000


def series_of(path: Path) -> str:
    """What the files of one VmDas deployment have in common, folded."""
    numbered = _NUMBERED.fullmatch(path.stem)
    return folded(numbered[1] if numbered else path.stem)


def best_form(files: Iterable[Path]) -> list[Path]:
    """Of one series' files, those of the form that is most use."""
    files = list(files)
    forms = ([f for f in files if f.suffix.lower() == suffix] for suffix in VMDAS_SUFFIXES)
    return next(filter(None, forms), [])


def read_listing(path: Path) -> Listing:
    entries = _entries(path)
    own = [file for file in files_in(path.parent).values() if series_of(file) == series_of(path)]
    data = best_form(file for file in own if file.stat().st_size)
    if not data:
        wanted = f"{path.stem}.ENX (or .ENS, .ENR, .STA or .LTA)"
        return Listing([], lambda _: {}, {}, [], [wanted])
    form = data[0].suffix.upper()
    others = [file for file in own if file not in data and file.name != path.name]
    text = f"Of the forms in which VmDas saves the same pings, the {form} files were read."
    return Listing(
        [Listed(file, PD0_READER) for file in data],
        lambda instrument: _setup(entries, instrument),
        {},
        [info("form_chosen", text)],
        _gaps(_having(own, form.lower())),
        others,
        _position_logs(own) if form == ".ENR" else (),
    )


def _having(files: Iterable[Path], suffix: str) -> list[Path]:
    return [file for file in files if file.suffix.lower() == suffix]


def _gaps(files: list[Path]) -> list[str]:
    """The names that the numbering of a series skips."""
    numbered = [found for file in files if (found := _NUMBERED.fullmatch(file.stem))]
    numbers = {int(found[2]) for found in numbered}
    skipped = sorted(set(range(max(numbers, default=0))) - numbers)[:_MOST_MISSING]
    return [f"{numbered[0][1]}_{number:06d}{files[0].suffix}" for number in skipped]


def _position_logs(files: list[Path]) -> list[Path]:
    """Raw pings have no navigation. It is in the log of whichever port had the GPS."""
    for suffix in _NMEA_SUFFIXES:
        logs = [file for file in _having(files, suffix) if file.stat().st_size]
        if logs:
            with logs[0].open("rb") as file:
                if re.search(rb"\$..(GGA|RMC|GLL),", file.read(1 << 16)):
                    return logs
    return []


def _entries(path: Path) -> dict[str, float]:
    given: dict[str, str] = {}
    for key, text in _ENTRY.findall(whole_text(path, MOST_MEGABYTES)):
        given.setdefault(key.lower(), text.strip())
    advice = "Copy it again, or import its data files without it."
    if not given:
        raise TidewrightError(f"{path.name} is damaged: it holds no VmDas options. {advice}")
    entries = {}
    for key, (least, most) in _LIMITS.items():
        if text := given.get(key.lower(), ""):
            try:
                entries[key] = float(text.replace(",", "."))
            except ValueError:
                entries[key] = math.nan
            if not least <= entries[key] <= most:
                raise TidewrightError(f"{path.name} is damaged: {key} is '{text[:40]}'. {advice}")
    return entries


def _setup(entries: Mapping[str, float], instrument: Instrument) -> dict[str, Any]:
    # A command file overrules the options, and the data hold the depth that was sent, in dm.
    draft, sent = entries.get("TransducerDepth", 0.0), instrument.depth_entered
    draft = sent if sent and abs(sent - draft) > 0.1 else draft
    setup: dict[str, Any] = {"draft": draft} if draft else {}
    source = entries.get("HeadingSource", _MANUAL)
    if instrument.turned_by_vmdas or source == _MANUAL:  # it has applied heading and alignment
        return setup
    if source == _OWN_COMPASS:
        return setup | {"heading_from": "compass"}
    setup["heading_from"] = "ship"
    alignment = entries.get("AlignmentOffsetEA", 0.0)
    if alignment and (turn := round(alignment - instrument.alignment, 2)):
        setup["heading_offset"] = turn
    return setup


def _recognises(path: Path, _head: bytes) -> bool:
    """By its name, which is all that ties it to its data."""
    return path.suffix.lower() == ".vmo"


READER = listing_reader("VmDas .VMO", _recognises, read_listing)
