"""Gathers the licences of the packages whose files are in the installed program."""

import platform
import re
import sys
import sysconfig
from collections.abc import Iterable
from importlib import metadata
from pathlib import Path

FILE_NAME = "THIRD-PARTY-NOTICES.txt"
_TEXTS = Path(__file__).with_name("licences")
_SHORELINE_NOTICE = Path(__file__).parents[1] / "resources" / "shoreline" / "NOTICE.md"
_LICENCE_NAME = re.compile(r"licen[cs]e|copying|notice|legal code", re.IGNORECASE)
# Their wheels hold no licence file; the texts in licences/ stand for it.
_QT = ("pyside6-essentials", "shiboken6")


def notices(shipped: Iterable[str]) -> str:
    """`shipped` are the paths from which the program's modules, libraries and data were taken."""
    packages = {_name(package): package for package in _owners(shipped)}
    sections = {f"Python {platform.python_version()}": _python_licence()}
    for name, package in sorted(packages.items()):
        text = _read(_TEXTS / "Qt.txt") if name in _QT else licence_of(package)
        sections[f"{package.name} {package.version}"] = text
    sections["GSHHG shoreline"] = _read(_SHORELINE_NOTICE)
    for name in "LGPL-3.0", "GPL-3.0":
        sections[name] = _read(_TEXTS / f"{name}.txt")
    contents = "".join(f"  {title}\n" for title in sections)
    rule = "=" * 79
    return f"Tidewright includes this software, under these licences.\n\n{contents}" + "".join(
        f"\n{rule}\n{title}\n{rule}\n\n{text}\n" for title, text in sections.items()
    )


def licence_of(package: metadata.Distribution) -> str:
    files = [
        file
        for file in package.files or ()
        if _LICENCE_NAME.search(str(file)) and file.suffix not in (".py", ".pyc")
    ]
    if not files:
        sys.exit(f"{package.name} has no licence file, so it cannot ship. See {__file__}.")
    return "\n\n".join(f"--- {file} ---\n\n{_read(Path(file.locate()))}" for file in files)


def _owners(shipped: Iterable[str]) -> list[metadata.Distribution]:
    paths = set(map(Path, shipped))
    return [
        package
        for package in metadata.distributions()
        if any(Path(file.locate()) in paths for file in package.files or ())
    ]


def _name(package: metadata.Distribution) -> str:
    return package.name.lower().replace("_", "-")


def _python_licence() -> str:
    for folder in sysconfig.get_path("stdlib"), sys.base_prefix:
        if (path := Path(folder, "LICENSE.txt")).is_file():
            return _read(path)
    sys.exit("This Python has no LICENSE.txt, so it cannot ship. Build with another.")


def _read(path: Path) -> str:
    return path.read_text("utf-8", "replace").strip()
