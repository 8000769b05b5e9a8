"""WinRiver II's measurement file: XML that names a gauging's PD0 files and the crew's entries.

Lengths in it are metres, whatever units the crew saw. The meanings of its numbered choices are
those that the USGS's QRev gives them.
"""

import dataclasses
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path, PureWindowsPath
from typing import Any, Literal, TypeVar
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from ...core.errors import TidewrightError
from ...core.findings import CURRENTS, Aspect, Finding, caution, info
from ...core.transects import EDGE_COEFFICIENTS, Edge, Purpose, Transect, usual_entries
from ..base import Listed, Listing
from ..text import head_text
from .listings import files_in, folded, listing_reader, whole_text
from .reader import READER as PD0_READER
from .reader import purpose_by_name

T = TypeVar("T")

MOST_MEGABYTES = 20
"""About 900 crossings."""
_MOST_DEPTH = 32
_CONTROL = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f]")
"""XML forbids these, but WinRiver copies them in with the instrument's self-test."""
_TESTS: dict[str, Purpose] = {"0": "loop test", "1": "stationary test"}
_TOPS: dict[int, Literal["power", "constant", "three point"]]
_TOPS = {0: "power", 1: "constant", 2: "three point"}
_BOTTOMS: dict[int, Literal["power", "no slip"]] = {0: "power", 2: "no slip"}
_SHAPES: dict[int, Literal["triangular", "rectangular", "custom"]]
_SHAPES = {0: "triangular", 1: "rectangular", 2: "custom"}
_SAME = {"draft": 0.011, "declination": 0.2, "heading_offset": 0.2}
"""Metres and degrees by which the files' entries may differ without a word."""
_NOT_APPLIED: dict[str, tuple[str, tuple[Aspect, ...]]] = {
    "Offsets/Heading_Offset": ("a beam 3 misalignment", CURRENTS),
    "Offsets/One_Cycle_K": ("a one-cycle compass correction", CURRENTS),
    "Offsets/Two_Cycle_K": ("a two-cycle compass correction", CURRENTS),
    "GPS/Time_Delay": ("a GPS delay", CURRENTS),
    "GPS/OffsetX": ("an offset of the GPS antenna", CURRENTS),
    "GPS/OffsetY": ("an offset of the GPS antenna", CURRENTS),
    "Processing/Speed_of_Sound_Correction": ("a speed of sound correction", ("speed", "level")),
    "Discharge/Cut_Top_Bins": ("cells to cut from the top", ("speed",)),
    "Discharge/Cut_Bins_Above_Sidelobe": ("cells to cut above the side lobe", ("speed",)),
}


class _Damaged(Exception):
    """Its text says what is wrong, in words that follow 'is damaged:'."""


def read_listing(path: Path) -> Listing:
    try:
        return _listing(path, _parsed(whole_text(path, MOST_MEGABYTES)))
    except _Damaged as fault:
        raise TidewrightError(
            f"{path.name} is damaged: {fault}. Copy it again, or import its PD0 files without it."
        ) from None


def _parsed(text: str) -> Element:
    builder, depth = TreeBuilder(), 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        if (depth := depth + 1) > _MOST_DEPTH:
            raise _Damaged("it is nested too deeply")
        builder.start(tag, attributes)

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1
        builder.end(tag)

    def refuse(*_declaration: object) -> None:
        raise _Damaged("it has a DOCTYPE, which WinRiver never writes")

    # The text is decoded already, so any encoding that it declares is overruled.
    parser = expat.ParserCreate("UTF-8")
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = builder.data, refuse
    try:
        parser.Parse(_CONTROL.sub("", text).strip().encode(errors="replace"), True)
    except expat.ExpatError as error:
        reason = expat.ErrorString(error.code)
        raise _Damaged(f"its XML is cut off or broken at line {error.lineno} ({reason})") from None
    return builder.close()


def _listing(path: Path, root: Element) -> Listing:
    beside = files_in(path.parent)
    files, missing, used, findings = [], [], [], []
    for node, is_test in _transect_nodes(root):
        names = _file_names(node)
        if not names:  # set up, and never run
            continue
        entries = _Entries(node, names[0])
        transect = _transect(node, entries, is_test)
        for name in names:
            if (found := beside.get(folded(name))) is None:
                missing.append(name)
            elif not transect.ticked and not found.stat().st_size:
                findings.append(info("file_empty", f"{name} is empty, and was not ticked."))
            else:
                files.append(Listed(found, PD0_READER, transect))
        if transect.ticked and not is_test:
            used.append(transect)
            findings += _not_applied(path, node, entries)
    if not files and not missing:
        raise TidewrightError(f"{path.name} names no crossing or moving-bed test to import.")
    used = used or [file.transect for file in files if file.transect]
    setup = usual_entries(used)
    site = {
        label: text
        for label, tag in (("Station", "Number"), ("Station name", "Name"))
        if (text := (root.findtext(f"Project/Site_Information/{tag}") or "").strip()[:200])
    }
    findings += _disagreements(path, used, setup)
    logs = [
        beside[folded(name)]
        for file in root.iterfind("Project//Transect/File")
        if _is_log(name := _file_name(file)) and folded(name) in beside
    ]
    return Listing(files, lambda _: setup, site, findings, missing, logs)


def _transect_nodes(root: Element) -> Iterator[tuple[Element, bool]]:
    """Each with whether it is a moving-bed test. That under Collect_Data is the next to be run."""
    for node in root.iterfind("Project/QA_QC/Moving_Bed_Test/Transect"):
        yield node, True
    for node in root.iterfind("Project/Site_Discharge/Transect"):
        yield node, False


def _file_name(file: Element) -> str:
    """Without its folder, which was on the crew's computer."""
    return PureWindowsPath((file.text or "").strip() or file.get("PathName", "")).name


def _is_log(name: str) -> bool:
    """A text copy of the GPS, heading or sounder messages that the PD0 file holds too."""
    return name.lower().endswith(".txt")


def _file_names(node: Element) -> list[str]:
    """A long crossing is cut into several files."""
    names = dict.fromkeys(map(_file_name, node.iterfind("File")))
    return [name for name in names if name and not _is_log(name)]


class _Entries:
    """A transect's configuration: the ticked one, since the field's is kept beside any edit."""

    def __init__(self, node: Element, file: str) -> None:
        every = node.findall("Configuration")
        if not every:
            raise _Damaged(f"it has no configuration for {file}")
        self.file = file
        self._node = next((one for one in every[::-1] if one.get("Checked") == "1"), every[-1])

    def says(self, where: str) -> bool | None:
        return {"YES": True, "NO": False}.get((self._node.findtext(where) or "").strip().upper())

    def number(self, where: str, least: float = -math.inf, most: float = math.inf) -> float | None:
        if not (text := (self._node.findtext(where) or "").strip()):
            return None
        try:
            value = float(text.replace(",", "."))
        except ValueError:
            value = math.nan
        if not (math.isfinite(value) and least <= value <= most):
            raise self._wrong(where, text)
        return value

    def choice(self, where: str, meanings: Mapping[Any, T]) -> T | None:
        value = self.number(where)
        if value is not None and value not in meanings:
            raise self._wrong(where, f"{value:g}")
        return meanings.get(value)

    def _wrong(self, where: str, text: str) -> _Damaged:
        return _Damaged(f"the {where.rpartition('/')[2]} of {self.file} is '{text[:40]}'")


def _transect(node: Element, entries: _Entries, is_test: bool) -> Transect:
    by_ship = entries.says("Ext_Heading/Use_Ext_Heading")
    transect = Transect(
        entries.file,
        ticked=node.get("Checked") != "0",
        draft=entries.number("Offsets/ADCP_Transducer_Depth", 0, 100),
        # Zero is what WinRiver holds until someone enters a value.
        declination=entries.number("Offsets/Magnetic_Variation", -180, 180) or None,
        heading_offset=entries.number("Ext_Heading/Offset", -360, 360) if by_ship else None,
        heading_from=None if by_ship is None else "ship" if by_ship else "compass",
    )
    if is_test:
        purpose = _TESTS.get(node.get("MBTType", "")) or purpose_by_name(entries.file)
        return dataclasses.replace(
            transect, purpose="stationary test" if purpose == "unstated" else purpose
        )
    ensembles = entries.number("Discharge/Shore_Pings_Avg", 0, 100_000)
    transect = dataclasses.replace(
        transect,
        purpose="crossing",
        edge_ensembles=int(ensembles) if ensembles else None,
        top=entries.choice("Discharge/Top_Discharge_Estimate", _TOPS),
        bottom=entries.choice("Discharge/Bottom_Discharge_Estimate", _BOTTOMS),
        exponent=entries.number("Discharge/Power_Curve_Coef", 0, 10),
    )
    from_left = entries.says("Edge_Estimates/Begin_Left_Bank")
    if from_left is None:
        raise _Damaged(f"it does not say at which bank {entries.file} begins")
    return dataclasses.replace(
        transect,
        start_bank="left" if from_left else "right",
        left=_edge(entries, "Left", "Begin" if from_left else "End"),
        right=_edge(entries, "Right", "End" if from_left else "Begin"),
    )


def _edge(entries: _Entries, bank: str, end: str) -> Edge | None:
    """Shapes are entered by bank, but distances by the order in which the banks were met."""
    distance = entries.number(f"Edge_Estimates/{end}_Shore_Distance", 0, 100_000)
    if distance is None:
        return None
    shape = entries.choice(f"Discharge/River_{bank}_Edge_Type", _SHAPES) or "triangular"
    coefficient = EDGE_COEFFICIENTS.get(shape) or entries.number(
        f"Discharge/{bank}_Edge_Slope_Coeff", 0, 10
    )
    if coefficient is None:
        raise _Damaged(f"the {bank.lower()} edge of {entries.file} has no coefficient")
    is_typed = entries.says(f"Edge_Estimates/{end}_Edge_Discharge_Method_Distance") is False
    typed = entries.number(f"Edge_Estimates/{end}_Manual_Discharge") if is_typed else None
    return Edge(distance, shape, coefficient, typed)


def _disagreements(
    path: Path, transects: Sequence[Transect], setup: Mapping[str, Any]
) -> Iterator[Finding]:
    for key, same in _SAME.items():
        values, unit = [getattr(t, key) or 0.0 for t in transects], " m" if key == "draft" else "°"
        if values and max(values) - min(values) > same:
            yield caution(
                "entries_differ",
                f"In {path.name} the {key.replace('_', ' ')} varies from {min(values):g} to "
                f"{max(values):g}{unit} between crossings, but the setup has one value for all. "
                f"It was set to the commonest, {setup.get(key, 0):g}{unit}.",
                affects=("level", "speed") if key == "draft" else CURRENTS,
            )


def _not_applied(path: Path, node: Element, entries: _Entries) -> Iterator[Finding]:
    for where, (what, affects) in _NOT_APPLIED.items():
        if value := entries.number(where):
            text = f"{path.name} has {what} ({value:g}), which was not applied."
            yield caution("entry_not_applied", text, affects=affects)
    if node.get("SelectAll") == "0":
        yield caution(
            "entry_not_applied",
            f"The crew used only ensembles {node.get('First')} to {node.get('Last')} of "
            f"{entries.file}, but all are used here. Reject the rest by hand.",
            affects=("speed",),
        )


def _recognises(path: Path, head: bytes) -> bool:
    """A damaged one is known by its name, so that it is not taken for a table."""
    text = (head_text(head[:4096]) or "").lstrip()
    return (text.startswith("<") and "<WinRiver" in text) or path.suffix.lower() == ".mmt"


READER = listing_reader("WinRiver II .mmt", _recognises, read_listing)
