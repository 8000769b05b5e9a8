"""Copies all that is whole in a damaged project into a new one."""

import dataclasses
import os
from collections.abc import Iterator
from pathlib import Path

import h5py

from ..core.errors import TidewrightError
from ..core.progress import Progress, no_progress, part_of
from ..records.qc.presets import best_preset
from ..records.qc.recipe import Recipe
from ..records.setup import LINKS, Setup
from ..storage import checking
from ..storage.output_files import check_writable, replacing
from ..storage.salvage import salvaging
from ..storage.store import Store, write_json
from . import catalog
from .examining import PARTS, Examined, Item, counting, examine
from .project import Project
from .verifying import (
    Checked,
    Source,
    Verification,
    checked,
    file_faults,
    file_of,
    known_name,
    references,
    words,
)

_REPLACEABLE = {"state", "history"}


@dataclasses.dataclass
class _Kept:
    item: Item
    name: str
    key: str = ""
    losses: list[str] = dataclasses.field(default_factory=list)
    """In sentences."""


def rescue(
    project: Source, new: str | os.PathLike[str], /, *, progress: Progress = no_progress
) -> Verification:
    """Write the project `new`, which appears only once it is complete. The old is not changed."""
    path = Path(new).absolute()
    if os.path.lexists(path):
        raise TidewrightError(f"{path} already exists, and is not replaced. Choose a new name.")
    check_writable(path)
    with salvaging(file_of(project)) as salvage:
        examined = examine(salvage, part_of(progress, 0, 0.5))
        kept = [each for kind in PARTS for each in _worth_keeping(examined, kind)]
        if not kept:
            raise TidewrightError(
                f"{salvage.path} holds nothing whole to rescue. Use a backup, or import the "
                "instruments' files again."
            )
        _drop_broken_links([each for each in kept if each.item.kind == "deployment"])
        with replacing(path) as draft:
            try:
                _write(draft, examined, kept, counting(salvage.size, part_of(progress, 0.5, 1)))
            except TidewrightError as error:
                raise TidewrightError(str(error).replace(draft.name, path.name)) from error
    return _outcome(examined, kept, salvage.path, path)


def _worth_keeping(examined: Examined, kind: str) -> list[_Kept]:
    """Each under a name and a key of its own."""
    whole = (i for i in examined.items if i.kind == kind and set(i.damaged) <= _REPLACEABLE)
    used = references(examined, kind)
    key_by_name = {each["name"]: each["key"] for each in used}
    last = max([examined.last_keys.get(kind, 0), *(int(each["key"]) for each in used)])
    kept: list[_Kept] = []
    # A search may find a deleted twin. The one that was changed last keeps the name.
    for item in sorted(whole, key=lambda i: i.texts.get("history", [])[-1:], reverse=True):
        name = item.name or f"{known_name(item, examined)} (setup lost)"
        name = catalog.unused_name(name, [each.name for each in kept])
        key = item.key or key_by_name.get(name)
        if key is None or any(each.key == key for each in kept):
            key = str(last := last + 1)
        kept.append(_Kept(item, name, key))
        if "state" in item.damaged:
            kept[-1].losses.append("Its setup, QC and selections are lost: give them again.")
        if "history" in item.damaged:
            kept[-1].losses.append("Its history of changes is lost.")
    examined.last_keys[kind] = max([last, *(int(each.key) for each in kept)])
    return kept


def _drop_broken_links(deployments: list[_Kept]) -> None:
    names = {each.name for each in deployments}
    for each in deployments:
        setup = each.item.texts.get("state", {}).get("setup", {})
        for role in LINKS:
            if setup.get(role) not in (None, *names):
                each.losses.append(
                    f"Its {role} was '{setup[role]}', which is lost, so its numbers may differ. "
                    "Import that again, and name it in the setup."
                )
                setup[role] = None


def _write(path: Path, examined: Examined, kept: list[_Kept], counted: checking.Counted) -> None:
    Store.create(path)
    store = Store(path)
    try:
        for each in kept:
            item, place = each.item, f"{each.item.kind}s/{each.key}"
            assert item.group is not None
            with store.staging() as hdf:
                hdf.create_group(place)
            for part in item.whole:
                checking.copy(item.group[part], store, f"{place}/{part}", counted)
            with store.transaction() as hdf:
                _write_changes(hdf[place], each)
        with store.transaction() as hdf:
            for kind, last in examined.last_keys.items():
                if last:
                    hdf.require_group(f"{kind}s").attrs["last_key"] = last
            # These go by key, and a search gives items other keys.
            if all(each.item.key for each in kept):
                for place, text in examined.texts.items():
                    write_json(hdf, place, text)
    finally:
        store.close()
    with Project(path) as project:
        project.store.require_writable()  # which it is not, if anything fails to open
        for each in kept:
            if "state" in each.item.damaged:
                project.set_qc(each.name, preset=best_preset(project.deployment(each.name)))


def _write_changes(group: h5py.Group, kept: _Kept) -> None:
    texts = kept.item.texts
    if kept.item.kind != "deployment":
        if kept.name != kept.item.name:
            write_json(group, "about", texts["about"] | {"name": kept.name})
    elif kept.losses or kept.name != kept.item.name:
        blank = {"setup": Setup().as_dict(), "recipe": Recipe().as_dict(), "selections": {}}
        write_json(group, "state", texts.get("state", blank) | {"name": kept.name})
        action = " ".join(["Rescue from a damaged project.", *kept.losses])
        write_json(group, "history", [*texts.get("history", []), [catalog.now(), action]])


def _outcome(examined: Examined, kept: list[_Kept], old: Path, new: Path) -> Verification:
    items = [*file_faults(examined, old.name), *_fates(examined, kept)]
    counts = []
    for kind in PARTS:
        if found := sum(item.kind == kind for item in examined.items):
            saved = sum(each.item.kind == kind for each in kept)
            counts.append(f"{saved} of {found} {kind}{'s' * (found != 1)}")
    return Verification(f"Rescued into {new.name}: {', '.join(counts)}.", items)


def _fates(examined: Examined, kept: list[_Kept]) -> Iterator[Checked]:
    by_item = {id(each.item): each for each in kept}
    for item in examined.items:
        found = checked(dataclasses.replace(item, has_damaged_cache=False), examined)
        if (each := by_item.get(id(item))) is None:
            text = f"Left out, for damage to its {words(item, item.damaged)}."
            yield dataclasses.replace(found, status="lost", text=text)
        elif each.losses:
            yield Checked(item.kind, each.name, "damaged", " ".join(["Rescued.", *each.losses]))
        else:
            yield dataclasses.replace(found, name=each.name)
