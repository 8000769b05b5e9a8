"""Mappings that the user saves: the import keys of a layout, as plain JSON."""

import contextlib
import json
import os
import re
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path

from ...core.errors import TidewrightError
from ...storage.output_files import replacing
from ..base import Reading
from .declared import Declaration

_MOST_BYTES = 1_000_000
_MOST_MAPPINGS = 200
_LONGEST_NAME = 80
# These decide what a file's columns are called.
_OPENING_KEYS = ("separator", "header_line", "encoding", "sheet", "short_rows")
_OF_ONE_FILE = ("station", "time_origin")


def folder() -> Path:
    """Beside the window's preferences, unless TIDEWRIGHT_MAPPINGS names another."""
    if shared := os.environ.get("TIDEWRIGHT_MAPPINGS"):
        return Path(shared)
    settings = os.environ.get("APPDATA" if sys.platform == "win32" else "XDG_CONFIG_HOME")
    return Path(settings or Path.home() / ".config") / "Tidewright" / "mappings"


def save(name: str, columns: Sequence[str], keys: Mapping[str, object]) -> Path:
    """Replaces any mapping of the same name."""
    path = _path_of(name := " ".join(name.split()))
    keys = {key: value for key, value in expanded(keys)[1].items() if key not in _OF_ONE_FILE}
    content = {"name": name, "columns": list(columns), "keys": keys}
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise TidewrightError(f"Cannot make the folder {path.parent}: {error.strerror}.") from None
    with replacing(path) as draft:
        text = json.dumps(content, indent=2, ensure_ascii=False, default=str)
        draft.write_text(text + "\n", encoding="utf-8")
    return path


def is_taken(name: str) -> bool:
    return bool(name.strip()) and _is_file(_path_of(" ".join(name.split())))


def load(name: str) -> Declaration:
    """By the path of its file, or the name under which it was saved."""
    path = Path(name)
    if not _is_file(path) and not _is_file(path := _path_of(name)):
        known = ", ".join(f"'{mapping.name}'" for mapping in _all()) or "none"
        raise TidewrightError(
            f"There is no mapping '{name}'. Set mapping to a JSON file, or to one of those saved "
            f"in {folder()}: {known}."
        )
    try:
        with path.open("rb") as file:
            content = json.loads(file.read(_MOST_BYTES))
        columns, keys = content.get("columns", []), content["keys"]
        plain = all(isinstance(value, str | int | float | None) for value in keys.values())
        if plain and isinstance(columns, list) and "mapping" not in keys:
            return Declaration(str(content.get("name", path.stem)), tuple(map(str, columns)), keys)
    except (OSError, ValueError, KeyError, AttributeError, RecursionError):
        pass
    raise TidewrightError(
        f'{path} is not a mapping. That is JSON such as {{"name": "Logger", "columns": ["t", "a", '
        '"b"], "keys": {"east": "a", "north": "b"}}.'
    )


def expanded(keys: Mapping[str, object]) -> tuple[Declaration | None, dict[str, object]]:
    """The mapping that the key `mapping` names, and its keys under the others that are given."""
    given = {key: value for key, value in keys.items() if value is not None}
    name = str(given.pop("mapping", "")).strip()
    if name.lower() in ("", "none"):
        return None, given
    mapping = load(name)
    return mapping, {k: v for k, v in mapping.keys.items() if v is not None} | given


def take_keys(reading: Reading) -> None:
    """Puts a mapping's keys in its place, so that the project does not need its file again."""
    mapping, reading.options = expanded(reading.options)
    if mapping:
        keys = ", ".join(f"{key}={reading.options.get(key)}" for key in mapping.keys)
        reading.notes.info("mapping_used", f"The mapping '{mapping.name}' was used: {keys}.")


def offered(names_with: Callable[[Mapping[str, object]], Sequence[str]]) -> Declaration | None:
    """The latest one saved for these very columns. `names_with` opens the file with some keys."""
    opened: dict[str, list[str]] = {}
    for mapping in _all():
        keys = {key: mapping.keys[key] for key in _OPENING_KEYS if key in mapping.keys}
        if (label := repr(keys)) not in opened:
            opened[label] = sorted(names_with(keys))
        if mapping.columns and sorted(mapping.columns) == opened[label]:
            return mapping
    return None


@contextlib.contextmanager
def suggested(names: Sequence[str], keys: Mapping[str, object]) -> Iterator[None]:
    """Adds to a question or a refusal the name of a saved mapping that would settle it."""
    try:
        yield
    except TidewrightError as error:
        mapping = None if any(keys.values()) else offered(lambda _: names)
        if mapping:
            error.args = (
                f"{error} Or set mapping='{mapping.name}', which was saved for this layout.",
            )
        raise


def does_not_fit(file: str, mapping: Declaration, why: str) -> TidewrightError:
    return TidewrightError(
        f"The mapping '{mapping.name}' does not fit {file}: {why}. Import it without the mapping."
    )


def _is_file(path: Path) -> bool:
    try:
        return path.is_file()
    except OSError:
        return False


def _path_of(name: str) -> Path:
    stem = re.sub(r"[^\w -]", "_", name)[:_LONGEST_NAME].strip()
    if not stem:
        raise TidewrightError("Give the mapping a name.")
    return folder() / f"{stem}.json"


def _all() -> list[Declaration]:
    """The latest first. A damaged one speaks up only when it is asked for."""
    found = []
    with contextlib.suppress(OSError):
        paths = sorted(folder().glob("*.json"), key=lambda path: -path.stat().st_mtime)
        for path in [path for path in paths if path.is_file()][:_MOST_MAPPINGS]:
            with contextlib.suppress(TidewrightError):
                found.append(load(str(path)))
    return found
