"""A first look at a file, so that an import need ask only for what the file cannot know."""

import collections
import contextlib
import dataclasses
from pathlib import Path

import numpy as np

from ..core.figures import time_text
from ..core.progress import Progress
from ..core.schema import unpack
from .base import Listing, Reader, Reading


@dataclasses.dataclass(frozen=True)
class Peek:
    summary: str
    setup_keys: tuple[str, ...]
    """The setup keys that are worth asking for."""


def peek(path: Path, reader: Reader, progress: Progress) -> Peek:
    with contextlib.closing(reader.read(Reading(path, progress=progress))) as blocks:  # type: ignore[type-var]
        block = next(blocks, None)
    if block is None:
        return Peek("It holds no complete sample.", ())
    instrument = block.attrs["instrument"]
    parts = [instrument.model + (f", serial {instrument.serial}" if instrument.serial else "")]
    if instrument.kind == "profiler":
        size = f" of {instrument.cell_size:g} m" if instrument.cell_size else ""
        parts.append(f"{block.sizes['cell']} cells{size}")
    if instrument.beams:
        parts.append(f"{instrument.frame} coordinates")
    looks_up = True
    if instrument.range_from == "side":
        parts.append("looking sideways")
    elif "looking_up" in block:
        looks_up = bool(unpack(block["looking_up"].values, block["looking_up"].attrs)[-1])
        parts.append(f"looking {'up' if looks_up else 'down'}")
    dated = block["time"].values[~np.isnat(block["time"].values)]
    if dated.size:
        parts.append(f"from {time_text(dated[0], 's')}")

    placed = "latitude" in block or instrument.latitude is not None
    tracks_bed = "bottom_range" in block and not looks_up
    asked = {
        "latitude": not placed,
        "longitude": not placed,
        "mount_height": instrument.kind != "gps" and not tracks_bed and "latitude" not in block,
        "draft": instrument.measures_currents and not looks_up,
        "declination": bool(instrument.beams) or instrument.range_from == "side",
        "flood_direction": instrument.measures_currents,
        "utc_offset": instrument.utc_offset_applied is None,
        "gps": instrument.kind == "profiler" and "latitude" not in block,
    }
    if reader.listing:
        listing = reader.listing(path)
        entered = listing.setup(instrument)
        asked |= dict.fromkeys(entered, False) | ({"gps": False} if listing.gps else {})
        parts.append(_listed(listing, entered.get("draft")))
    return Peek("; ".join(parts) + ".", tuple(key for key, wanted in asked.items() if wanted))


def _listed(listing: Listing, draft: float | None) -> str:
    """Such as '1 stationary test, 4 crossings, draft 0.06 m'."""
    parts = dict.fromkeys(file.transect or file.path for file in listing.files)
    counts = collections.Counter(getattr(part, "purpose", "data file") for part in parts)
    words = [f"{count} {what}{'s' * (count > 1)}" for what, count in counts.items()]
    if draft is not None:
        words.append(f"draft {draft:.2f} m")
    return ", ".join(words)
