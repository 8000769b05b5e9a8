"""Checks every stored byte of a project, and says what is damaged or could not be checked."""

import dataclasses
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Literal

from ..core.progress import Progress, no_progress
from ..storage.salvage import salvaging
from ..storage.store import Store
from .examining import PARTS, Examined, Item, examine
from .holdings import Holdings

Source = str | os.PathLike[str] | Holdings
"""A project's path, or a project that is open."""
Status = Literal["whole", "unchecked", "damaged", "lost"]


@dataclasses.dataclass(frozen=True)
class Checked:
    kind: str
    """'deployment', 'result', 'background', or 'file' for the project as a whole."""
    name: str
    status: Status
    """'unchecked' has parts with no checksum. Only a rescue gives 'lost', for what it left out."""
    text: str

    def __str__(self) -> str:
        return f"{self.kind.capitalize()} {self.name}: {self.text}"


@dataclasses.dataclass(frozen=True)
class Verification:
    summary: str
    items: list[Checked]

    @property
    def damage(self) -> list[Checked]:
        return [item for item in self.items if item.status in ("damaged", "lost")]


def verify(project: Source, /, *, progress: Progress = no_progress) -> Verification:
    """Read all of a project against its checksums, whether it opens or not. Nothing is changed."""
    with salvaging(file_of(project)) as salvage:
        examined = examine(salvage, progress)
    name = salvage.path.name
    items = [*file_faults(examined, name), *(checked(item, examined) for item in examined.items)]
    statuses = {item.status for item in items}
    if "damaged" in statuses:
        return Verification(f"{name} is damaged.", items)
    if "unchecked" in statuses:
        caveat = "but an earlier version saved parts of it without checksums"
        return Verification(f"No damage was found in {name}, {caveat}.", items)
    return Verification(f"{name} is whole.", items)


def file_of(project: Source) -> Path | Store:
    return project.store if isinstance(project, Holdings) else Path(project).absolute()


def file_faults(examined: Examined, name: str) -> list[Checked]:
    return [Checked("file", name, "damaged", fault) for fault in examined.faults]


def checked(item: Item, examined: Examined) -> Checked:
    name = known_name(item, examined) or "(name lost)"
    if item.damaged:
        return Checked(item.kind, name, "damaged", f"Damage to its {words(item, item.damaged)}.")
    if item.has_damaged_cache:
        return Checked(item.kind, name, "damaged", "Damage to a summary that can be made again.")
    if item.unchecked:
        text = f"Readable, but with no checksum on its {words(item, item.unchecked)}."
        return Checked(item.kind, name, "unchecked", text)
    return Checked(item.kind, name, "whole", "Whole.")


def known_name(item: Item, examined: Examined) -> str | None:
    """Its own, or else what a result called it, or else that of its first file."""
    if item.name or item.kind != "deployment":
        return item.name
    named = (used["name"] for used in references(examined, item.kind) if used["key"] == item.key)
    files = (
        Path(each["name"]).stem for each in item.texts.get("description", {}).get("sources", ())
    )
    return next(named, None) or next(files, None)


def references(examined: Examined, kind: str) -> list[dict]:
    """The `key` and `name` of each item of this kind that a result was computed from."""
    found = []
    for item in examined.items:
        provenance = item.texts.get("about", {}).get("provenance", {})
        if kind == "deployment":
            found += provenance.get("inputs", [])
        elif kind == "result":
            found += [used for each in provenance.get("results", {}).values() for used in each]
    return found


def words(item: Item, parts: Iterable[str]) -> str:
    return "; ".join(dict.fromkeys(PARTS[item.kind][part] for part in parts))
