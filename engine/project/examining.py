"""Finds a project's deployments, results and backgrounds, and checks each part of each."""

import dataclasses
from collections.abc import Callable, Iterator
from typing import Any

import h5py

from ..core.errors import TidewrightError
from ..core.progress import Progress, part_of
from ..core.schema import Instrument
from ..records.qc.recipe import Recipe
from ..records.setup import Setup
from ..storage import checking, contents, interrupts
from ..storage.failures import DAMAGE
from ..storage.holds import Held
from ..storage.salvage import Salvage
from ..storage.store import FORMAT, read_json, refuse_newer

PARTS = {
    "deployment": {
        "description": "description",
        "raw": "samples",
        "mesh": "model mesh",
        "state": "setup, QC and selections",
        "history": "history",
    },
    "result": {"about": "name and settings", "data": "numbers"},
    "background": {
        "about": "name",
        "latitude": "positions",
        "longitude": "positions",
        "png": "image",
    },
}
"""What each kind of item holds, and the user's word for it. All else in it can be made again."""
_OPTIONAL = ("mesh", "png")
_TELLTALE = {"deployment": "raw", "result": "data", "background": "latitude"}
_TEXTS = ("description", "state", "history", "about")


@dataclasses.dataclass
class Item:
    kind: str
    key: str | None
    """None if it was found by searching."""
    group: h5py.Group | None
    texts: dict[str, Any] = dataclasses.field(default_factory=dict)
    """Those of its JSON parts that are whole."""
    whole: list[str] = dataclasses.field(default_factory=list)
    damaged: list[str] = dataclasses.field(default_factory=list)
    unchecked: list[str] = dataclasses.field(default_factory=list)
    """The whole parts, so far as can be told, that have no checksum."""
    has_damaged_cache: bool = False

    @property
    def name(self) -> str | None:
        return self.texts.get("state" if self.kind == "deployment" else "about", {}).get("name")


@dataclasses.dataclass
class Examined:
    items: list[Item]
    faults: list[str]
    """Damage to the file as a whole, in sentences."""
    texts: dict[str, Any]
    """The view and the list of hidden backgrounds, by their place, if they are whole."""
    last_keys: dict[str, int]


def examine(salvage: Salvage, progress: Progress) -> Examined:
    root, faults = salvage.root, list(_file_faults(salvage))
    unreadable = contents.unreadable_items(root, salvage.path) if root else {"": ""}
    if root:
        _check_format(root, salvage)
    items, unlisted, last_keys = [], [], {}
    for kind in PARTS:
        place = f"{kind}s"
        if root is None or place in unreadable:
            unlisted.append(kind)
        elif place in root:
            last_keys[kind] = int(root[place].attrs.get("last_key", 0))
            for key in sorted(filter(str.isdecimal, root[place]), key=int):
                is_lost = f"{place}/{key}" in unreadable
                items.append(Item(kind, key, None if is_lost else root[place][key]))
    if unlisted:
        items += _searched(salvage, unlisted, part_of(progress, 0, 0.3))
        if root is None and not items:
            raise _nothing_found(salvage)
        faults.append(
            f"Its list of {' and '.join(f'{kind}s' for kind in unlisted[:2])} is damaged, so the "
            "file was searched for them. Some may be missed, and deleted ones may come back."
        )
    counted = counting(salvage.size, part_of(progress, 0.3 * bool(unlisted), 1))
    for item in items:
        _check(item, salvage, counted)
    texts = {}
    for place in "view", "backgrounds/hidden":
        try:
            contents.require_readable(unreadable, place)
            if root and place in root:
                texts[place] = read_json(root, place)
        except DAMAGE:
            faults += ["What the window was showing is lost."] * (root is not None)
    if any("/" not in place for place in unreadable) and not faults:
        faults.append("A summary that can be made again is damaged.")
    return Examined(items, list(dict.fromkeys(faults)), texts, last_keys)


def counting(size: int, progress: Progress) -> checking.Counted:
    done = 0

    def counted(more: int) -> None:
        nonlocal done
        done += more
        interrupts.let_through()
        progress(min(1.0, done / size))

    return counted


def _file_faults(salvage: Salvage) -> Iterator[str]:
    if salvage.half_saved:
        yield "It was cut off while saving, and its journal is missing. Check the last change."
    if salvage.is_cut_short:
        yield "Its end is missing, as if it was only partly copied."


def _check_format(root: h5py.File, salvage: Salvage) -> None:
    if root.attrs.get("format") != FORMAT.encode():
        raise _nothing_found(salvage)
    refuse_newer(salvage.path, int(root.attrs["format_version"]))


def _nothing_found(salvage: Salvage) -> TidewrightError:
    return TidewrightError(
        f"{salvage.path} is not a Tidewright project, or is too damaged for any of it to be "
        "found. Copy it again from its source, or use a backup."
    )


def _searched(salvage: Salvage, kinds: list[str], progress: Progress) -> Iterator[Item]:
    for group in salvage.search(progress):
        names = {name.decode(errors="replace") for name, _ in contents.children(group["/"].id)}
        for kind in kinds:
            title = next(iter(PARTS[kind]))
            if {_TELLTALE[kind], title} <= names and not _is_erased(group, title, salvage):
                yield Item(kind, None, group["/"])


def _is_erased(group: h5py.Group, title: str, salvage: Salvage) -> bool:
    """See `catalog.erase`."""
    try:
        contents.require_readable(contents.unreadable_items(group, salvage.path), title)
        return bytes(group[title][()]).startswith(b"null")
    except DAMAGE:
        return False


def _check(item: Item, salvage: Salvage, counted: checking.Counted) -> None:
    parts = PARTS[item.kind]
    if (group := item.group) is None:
        item.damaged += [part for part in parts if part not in _OPTIONAL]
        return
    unreadable = contents.unreadable_items(group, salvage.path)
    item.has_damaged_cache = any(place.split("/")[0] not in parts for place in unreadable)
    for part in parts:
        try:
            contents.require_readable(unreadable, part)
            if part in _OPTIONAL and part not in group:
                continue
            has_checksums = checking.check(group[part], salvage.size, counted)
            if part in _TEXTS:
                item.texts[part] = _understood(part, read_json(group, part))
            if part == "raw" and "description" in item.texts:
                _match_timeline(group[part], item.texts["description"]["timeline"])
        except Held:
            raise
        except (*DAMAGE, TidewrightError):
            item.damaged.append(part)
        else:
            item.whole.append(part)
            item.unchecked += [part] * (not has_checksums)
    refuse_newer(salvage.path, item.texts.get("description", {}).get("format", 1))


def _understood(part: str, text: Any) -> Any:
    """Text that has no checksum may be damaged, and yet be JSON."""
    parse: dict[str, Callable[[], object]] = {
        "description": lambda: (Instrument.from_dict(text["instrument"]), text["sources"][:]),
        "state": lambda: (
            Setup().changed(text["setup"]),
            Recipe.from_dict(text["recipe"]),
            text["name"].strip(),
            dict(text["selections"]),
        ),
        "history": lambda: [(time, action) for time, action in text],
        "about": lambda: text["name"].strip(),
    }
    parse[part]()
    return text


def _match_timeline(raw: h5py.Group, timeline: dict[str, Any]) -> None:
    time = raw["time"]
    if (len(time), time[0], time[-1]) != tuple(timeline[k] for k in ("samples", "first", "last")):
        raise ValueError("the samples are not those described")
