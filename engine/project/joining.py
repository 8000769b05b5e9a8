"""Whether two files continue one record, and what is then true of the whole."""

import dataclasses
import math
import re
from collections.abc import Sequence

import numpy as np

from ..core.figures import duration_text
from ..core.schema import Instrument
from ..readers.account import LEFT_OUT
from ..readers.layouts import PLAIN_MODELS
from ..readers.notes import Notes

SAME_SITE_METRES = 200.0
_SAME_AVERAGING = 60.0
_METRES_PER_DEGREE = 111_200
# The same rotation and corrections must suit every sample of a deployment.
_MUST_AGREE = {
    "kind": "kind of record",
    "frame": "coordinate system",
    "range_from": "origin of the cells",
    "declination_applied": "declination set in the instrument",
    "heading_source": "source of the heading",
    "alignment": "heading alignment",
    "tilts_applied": "tilt correction",
}
_DETAILS_MUST_AGREE = {"Station": "gauging station", "VmDas averaging": "averaging by VmDas"}
_MAY_DIFFER = {
    "pings_per_sample": "pings per sample",
    "samples_per_burst": "samples per burst",
    "ambiguity_velocity": "ambiguity velocity",
    "correlation_floor": "correlation floor",
    "bins_mapped": "tilt mapping",
}


def difference(one: Instrument, other: Instrument) -> str | None:
    """What keeps two streams from being one deployment, in a few words; None if nothing does."""
    models = {one.model, other.model}
    is_plain = any(model.startswith("Table of ") for model in models) and models & PLAIN_MODELS
    if len(models) > 1 and not is_plain:
        return "instrument"
    for name, words in _MUST_AGREE.items():
        if getattr(one, name) != getattr(other, name):
            return words
    if one.serial and other.serial and one.serial != other.serial:
        return "serial number"
    for label, words in _DETAILS_MUST_AGREE.items():
        if len({one.details.get(label), other.details.get(label)} - {None}) > 1:
            return words
    if stream_kind(one) != stream_kind(other):
        return "data stream"
    for ours, theirs in (one.beams, other.beams), (one.beam_matrix, other.beam_matrix):
        if np.shape(ours) != np.shape(theirs) or not np.allclose(ours, theirs, atol=1e-4):
            return "beam geometry"
    if one.beams and one.motion_removed != other.motion_removed:
        return "removal of platform motion"
    # Stated zones may differ, as all are UTC by now; but one left unstated may be local time.
    zones = (one.utc_offset_applied, other.utc_offset_applied)
    if None in zones and any(zones):
        return "time zone, which only one of them states"
    if (metres := _metres_apart(one, other)) > SAME_SITE_METRES:
        return f"position, by {metres:,.0f} m"
    return None


def joined(parts: Sequence[Instrument], notes: Notes) -> Instrument:
    """One description. Where the parts differ, the first holds."""
    first = parts[0]
    sited = [part for part in parts if part.latitude is not None]
    under_way = any(part.motion_removed and part.latitude is None for part in parts)
    site = sited[0] if sited and not under_way else None
    if site and (metres := max(_metres_apart(site, part) for part in sited)) >= 1:
        notes.info(
            "positions_differ",
            f"The files give positions up to {metres:.0f} m apart. They were taken as one site, "
            f"at {site.latitude:.5f}° N, {site.longitude:.5f}° E.",
        )
    for name, words in _MAY_DIFFER.items():
        value = getattr(first, name)
        if value is not None and any(getattr(p, name) not in (None, value) for p in parts):
            shown = f"{value:g}" if not isinstance(value, bool) else "on" if value else "off"
            text = f"The files differ in {words}. QC and analyses take it as {shown}."
            notes.info("settings_differ", text)
    if (seconds := np.ptp([part.stamp_to_middle for part in parts])) > _SAME_AVERAGING:
        notes.caution(
            "averaging_differs",
            f"The files average over different times, so some samples are {duration_text(seconds)} "
            "from their middles. Import those under another name.",
            ("time",),
        )
    details = dict(first.details)
    left_out = dict.fromkeys(part.details.get(LEFT_OUT, "nothing") for part in parts)
    if reasons := [text for text in left_out if text != "nothing"]:
        details[LEFT_OUT] = "; ".join(dict.fromkeys("; ".join(reasons).split("; ")))
    return dataclasses.replace(
        first,
        serial=next((part.serial for part in parts if part.serial), ""),
        cell_size=first.cell_size if len({part.cell_size for part in parts}) == 1 else None,
        motion_removed=any(part.motion_removed for part in parts),
        latitude=site.latitude if site else None,
        longitude=site.longitude if site else None,
        details=details,
    )


def stream_kind(instrument: Instrument) -> str:
    """A reader numbers the set-ups within one file, which says nothing of the next file's."""
    return re.sub(r" ?setup \d+$", "", instrument.stream)


def _metres_apart(one: Instrument, other: Instrument) -> float:
    if one.latitude is None or one.longitude is None:
        return 0.0
    if other.latitude is None or other.longitude is None:
        return 0.0
    east = ((other.longitude - one.longitude + 180) % 360 - 180) * math.cos(
        math.radians(one.latitude)
    )
    return _METRES_PER_DEGREE * math.hypot(east, other.latitude - one.latitude)
