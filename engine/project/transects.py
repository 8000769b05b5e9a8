"""Keeps the boundaries of a survey's files, and takes the crew's entries into the setup."""

import dataclasses
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..core.errors import TidewrightError
from ..core.findings import CURRENTS, Finding, caution, info
from ..core.transects import Transect
from ..readers.base import Listing
from ..records.corrections.heading import heading_sources
from ..records.deployment import Deployment
from ..records.setup import Setup
from ..storage.raw import RawData
from ..storage.raw_writer import CELL_SIZE
from ..storage.store import Store
from ..storage.timeline import Timeline

_MOST_NAMES = 12


def check_present(path: Path, listing: Listing, skip_missing: bool) -> Finding | None:
    """Refuses a listing whose files are not all there, unless told to go on without them."""
    if not (missing := listing.missing):
        return None
    names = ", ".join(missing[:_MOST_NAMES])
    names += f" and {len(missing) - _MOST_NAMES} more" * (len(missing) > _MOST_NAMES)
    if skip_missing and listing.files:
        return caution("files_missing", f"{path.name} was imported without {names}.")
    files, them = ("a file that is", "it") if len(missing) == 1 else ("files that are", "them")
    raise TidewrightError(
        f"{path.name} names {files} not in its folder: {names}. Copy {them} beside it"
        + (", or set skip_missing to import the rest." if listing.files else ".")
    )


def in_sequence(transects: Iterable[Transect], longest_step: float) -> list[Transect]:
    """In time order, and with the parts of one recording as one."""
    joined: list[Transect] = []
    for transect in sorted(transects, key=lambda transect: (transect.first, transect.file)):
        if joined and _continues(joined[-1], transect, longest_step):
            earlier = joined[-1]
            fuller = (
                transect if transect.start_bank and transect.first == earlier.first else earlier
            )
            joined[-1] = dataclasses.replace(fuller, last=max(earlier.last, transect.last))
        else:
            joined.append(transect)
    return joined


def _continues(earlier: Transect, later: Transect, longest_step: float) -> bool:
    if later.first <= earlier.last or later.file == earlier.file:  # a copy, or more of it
        return True
    # WinRiver II's .PD0 files are crossings. A recorder starts another file when one is full.
    is_cut_by_size = later.purpose == "unstated" and not later.file.lower().endswith(".pd0")
    has_no_pause = later.first - earlier.last <= longest_step * 1e9
    return later.purpose == earlier.purpose and has_no_pause and is_cut_by_size


def keep_cells_of_crossings(
    store: Store, path: str, timeline: Timeline, transects: Sequence[Transect]
) -> None:
    """A moving-bed test may have finer cells, onto which the crossings need not be resampled."""
    crossings = [t for t in transects if t.purpose in ("crossing", "unstated")]
    if not crossings or len(crossings) == len(transects):
        return
    raw = RawData(store, path, timeline)
    spans = (slice(raw.rows_before(t.first), raw.rows_before(t.last + 1)) for t in crossings)
    cells = [found[1] for rows in spans if (found := raw.recorded_cells(rows)) is not None]
    if cells:
        finest = min(float(np.nanmin(sizes, initial=np.inf)) for sizes in cells)
        with store.staging() as hdf:
            hdf[path].attrs.modify(CELL_SIZE, round(finest, 3))


def with_entries(
    deployment: Deployment, entries: Mapping[str, Any], given: Mapping[str, Any]
) -> Deployment:
    """With the crew's `entries` in its setup, wherever no value was `given` at import."""
    entries = {key: value for key, value in entries.items() if given.get(key) is None}
    findings, sources = [], heading_sources(deployment)
    if "declination" in entries:  # the crew's is added to any that the instrument applied
        entries["declination"] += deployment.instrument.declination_applied
    if entries.get("heading_from") == "ship" and "ship" not in sources:
        del entries["heading_from"]
        if "gps record" not in sources:
            entries.pop("heading_offset", None)
            text = "The crew chose an external heading, but the files hold none."
            findings.append(caution("heading_not_recorded", text, affects=CURRENTS))
    elif len(sources) < 2 or entries.get("heading_from") not in sources:
        entries.pop("heading_from", None)
    if entries:
        shown = [
            f"{field.label.lower()} {value:g} {field.unit}".replace(" °", "°")
            if isinstance(value := entries[field.key], float)
            else f"{field.label.lower()} {value}"
            for field in Setup.fields()
            if field.key in entries
        ]
        text = f"The crew's entries were copied to the setup: {', '.join(shown)}."
        findings.append(info("setup_from_entries", text))
    return dataclasses.replace(
        deployment,
        setup=deployment.setup.changed(entries),
        import_findings=(*deployment.import_findings, *findings),
    )
