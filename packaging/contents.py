"""What goes into the installed program, beyond or short of what PyInstaller would choose."""

import re
from pathlib import Path

DATA_PACKAGES = ("ppigrf", "tzdata", "utide")
UNUSED_MODULES = (
    "PIL.AvifImagePlugin",  # it is half of Pillow's size, and no chart comes in it
    "PIL._avif",
    "PySide6.QtNetwork",
    "_distutils_hack",
    "curses",
    "pkg_resources",
    "pyqtgraph.examples",
    "pyqtgraph.opengl",
    "readline",
    "setuptools",
    "tkinter",
)
_QT_PLUGINS = re.compile(
    r"platforms/(lib)?q(xcb|offscreen|windows|cocoa)\.|imageformats/(lib)?q(svg|jpeg)\."
    r"|iconengines/|styles/|platformthemes/libqxdg|platforminputcontexts/lib(compose|ibus)"
)
_UNUSED_FILES = re.compile(
    r"Qt6?(Network|Pdf|Qml|Quick|VirtualKeyboard|Wayland|WlShell|EglF)|PySide6/(Qt/)?translations/"
    r"|opengl32sw\.dll"
    r"|(^|/)(ucrtbase|api-ms-win-[^/]*)\.dll"  # part of Windows 10
)


def own_modules(source: Path) -> list[str]:
    """Every module, since some are imported only by name."""
    files = sorted(path.relative_to(source) for path in source.rglob("*.py"))
    return [".".join(file.with_suffix("").parts).removesuffix(".__init__") for file in files]


def own_data(source: Path) -> list[tuple[str, str]]:
    files = sorted(p for p in source.rglob("*") if p.is_file() and p.suffix not in (".py", ".pyc"))
    return [(str(file), file.parent.relative_to(source).as_posix()) for file in files]


def ships(name: str, origin: str) -> bool:
    """Whether to keep a file that PyInstaller found at `origin` and would install as `name`."""
    name = name.replace("\\", "/")
    if _UNUSED_FILES.search(name):
        return False
    if name.startswith("PySide6/") and "/plugins/" in name:
        return bool(_QT_PLUGINS.search(name))
    # Linux's own libraries must match its drivers and settings, so the .deb depends on them.
    return not (origin.startswith(("/lib/", "/lib64/", "/usr/lib/")) and "python" not in origin)
