"""Expands wildcards in the names of files, as Windows' shells leave to each program."""

import glob
import os
from argparse import Namespace
from collections.abc import Iterable
from pathlib import Path

from ...engine.core.errors import TidewrightError

_ONE_EXISTING = ("project", "folder", "add", "recipe")
"""The arguments that name one file or folder to read. The name of an output is never expanded."""


def expand_arguments(args: Namespace) -> None:
    if hasattr(args, "files"):
        args.files = expanded(args.files)
    for name in _ONE_EXISTING:
        if isinstance(path := getattr(args, name, None), Path):
            setattr(args, name, _the_one(path))


def expanded(paths: Iterable[Path]) -> list[Path]:
    """A file that exists stands for itself, whatever signs its name has."""
    files = []
    for path in paths:
        matches = [path] if os.path.lexists(path) else _files_matching(path)
        if not matches and _has_wildcard(path):
            raise TidewrightError(f"No file matches {path}. Check the pattern and its folder.")
        files += matches or [path]
    return files


def _files_matching(path: Path) -> list[Path]:
    """Brackets are first taken as part of a name, as in 'Site [2024]', and then as a range."""
    for pattern in _with_plain_brackets(path), str(path):
        if matches := [match for match in _matching(pattern) if match.is_file()]:
            return matches
    return []


def _the_one(path: Path) -> Path:
    if os.path.lexists(path) or not _has_wildcard(path):
        return path
    matches = _matching(_with_plain_brackets(path))
    if len(matches) > 1:
        names = ", ".join(match.name for match in matches[:5]) + ", ..." * (len(matches) > 5)
        raise TidewrightError(f"{path} matches more than one: {names}. Give just one here.")
    return matches[0] if matches else path


def _matching(pattern: str) -> list[Path]:
    # Path.glob takes no absolute pattern.
    return sorted(map(Path, glob.glob(pattern)))  # noqa: PTH207


def _has_wildcard(path: Path) -> bool:
    return any(sign in str(path).removeprefix("\\\\?\\") for sign in "*?")


def _with_plain_brackets(path: Path) -> str:
    return str(path).replace("[", "[[]")
