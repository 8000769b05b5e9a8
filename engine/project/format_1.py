"""Brings a deployment that was imported in format 1 up to date, each time that it is opened.

Its stored values are never rewritten, so no correction can be made twice. What they cannot settle
becomes a finding that asks for the files again.
"""

import dataclasses
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ..core import earlier_notes
from ..core.findings import CURRENTS, Finding, caution, ranked
from ..readers.acoustics import acoustic_facts
from ..records.deployment import Deployment
from ..records.setup import Setup
from ..science.frames.flow import turn
from ..storage.raw import RawData

_MISREAD_HEADING = 3.0
"""Degrees. A count of fixes was read as VmDas's heading, and as an angle it stays below this."""
_LONG_AVERAGE = 120.0
"""Seconds. Half of this is half a degree of M2's phase."""
_SAME_ANGLE = 10.0
_AGAIN = "Import the same files again under this name; the setup, QC and edits are kept."


class _SentinelVData(RawData):
    """Its pitch was stored with a pendulum's correction, which its sensor does not need."""

    def read(self, name: str, rows: slice) -> np.ndarray:
        values = super().read(name, rows)
        if name != "pitch":
            return values
        roll = super().read("roll", rows)
        return np.degrees(np.arctan(np.tan(np.radians(values)) / np.cos(np.radians(roll))))


def upgraded(old: Deployment) -> Deployment:
    instrument, raw = old.instrument, old.raw
    facts = earlier_notes.instrument_facts(instrument.details, old.notes)
    facts |= acoustic_facts(instrument.model)
    is_pd0 = "Water mode" in instrument.details
    if is_pd0 and "Sentinel V" in instrument.model and old.variables >= {"pitch", "roll"}:
        raw = _SentinelVData(raw.store, raw.path, raw.timeline)
    if misread := is_pd0 and _has_misread_heading(old):
        del raw.shapes["gps_heading"]
        facts["turned_by_vmdas"] = instrument.frame == "earth"
    # VmDas takes a ship's heading if it is given one, and an Ocean Surveyor has no other.
    if facts.get("turned_by_vmdas") or "Ocean Surveyor" in instrument.model:
        facts.setdefault("heading_source", "ship")
    new = dataclasses.replace(old, instrument=dataclasses.replace(instrument, **facts), raw=raw)
    doubts = _doubts(new, is_pd0, misread)
    return dataclasses.replace(new, doubts=tuple(ranked(doubts)))


def _has_misread_heading(old: Deployment) -> bool:
    if "gps_heading" not in old.variables:
        return False
    headings = old.raw.read("gps_heading", slice(None, None, max(1, old.samples // 1000)))
    return not (headings > _MISREAD_HEADING).any()


def _doubts(deployment: Deployment, is_pd0: bool, misread: bool) -> Iterator[Finding]:
    instrument, lead = deployment.instrument, "The version that imported this"
    if misread:
        text = f"{lead} misread the ship's heading, so directions may be wrong."
        level: Any = "caution" if instrument.frame == "earth" else "unreliable"
        yield Finding(level, "import_again", text, affects=CURRENTS).advising(_AGAIN)
    elif instrument.alignment and instrument.heading_source == "compass":
        text = (
            f"{lead} did not keep whether the heading is a compass's or a ship's. It is taken as "
            f"a compass's; if not, directions may be {abs(instrument.alignment):g}° out."
        )
        yield caution("import_again", text, affects=CURRENTS).advising(_AGAIN)
    # That version simulated every average at its middle, and the example's files are gone.
    is_average = (instrument.pings_per_sample or 1) > 1 and "Simulated" not in instrument.details
    if is_pd0 and is_average and deployment.interval >= _LONG_AVERAGE:
        text = (
            f"{lead} did not keep how long each average lasts, so times may be up to "
            f"{deployment.interval / 120:.0f} min early."
        )
        yield caution("import_again", text, affects=("time",)).advising(_AGAIN)
    stepped_back = any(f.code == "clock_steps_back" for f in deployment.import_findings)
    if instrument.model == "GPS (NMEA)" and stepped_back:
        yield caution("import_again", f"{lead} may have counted each fix twice.").advising(_AGAIN)


def can_be_continued(deployment: Deployment) -> bool:
    """Whether samples that are read today mean what the stored ones do."""
    return not deployment.doubts and not isinstance(deployment.raw, _SentinelVData)


def upgraded_setup(values: Mapping[str, Any], deployment: Deployment) -> Setup:
    """A setup that made up for the old handling of headings must not go on doing so."""
    setup, instrument = Setup().changed(values), deployment.instrument
    if "heading_from" in values or not (setup.heading_offset or setup.mark_from_bow):
        return setup
    has_own = "heading" in deployment.variables
    # Only the file's own heading was used if it had one, so an offset was found for that.
    changes: dict[str, Any] = {}
    if has_own and instrument.heading_source != "ship":
        changes["heading_from"] = "compass"
    if instrument.frame in ("beam", "instrument") and abs(instrument.alignment) > 2 * _SAME_ANGLE:
        # The alignment was added to a compass and left off a ship's heading: now it is the reverse.
        added = instrument.alignment * (-(instrument.heading_source == "compass") if has_own else 1)
        if abs(rest := float(turn(setup.heading_offset, added))) < _SAME_ANGLE:
            changes["heading_offset"] = round(rest, 2)
    return setup.changed(changes)
