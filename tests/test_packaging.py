import importlib
import re
import shutil
import struct
import subprocess
import sys
from importlib import metadata
from pathlib import Path

import numpy as np
import pytest
from PySide6 import QtCore
from PySide6.QtGui import QImage, QImageReader

ROOT = Path(__file__).resolve().parents[1]


@pytest.fixture
def script(monkeypatch):
    """Imports a module of packaging/, whose scripts know each other by their bare names."""
    monkeypatch.syspath_prepend(ROOT / "packaging")
    return importlib.import_module


def test_every_module_page_and_resource_is_collected(script, tmp_path):
    script("make_installer").stage_source(tmp_path)
    modules = script("contents").own_modules(tmp_path)
    assert {"tidewright.engine", "tidewright.engine.analyses.harmonics.compute"} <= set(modules)
    data = {f"{folder}/{Path(file).name}" for file, folder in script("contents").own_data(tmp_path)}
    wanted = "docs/README.md", "docs/methods/harmonics.md", "resources/qc_presets.json"
    assert {f"tidewright/{name}" for name in wanted} <= data


@pytest.mark.parametrize(
    ("name", "origin", "ships"),
    [
        ("PySide6/Qt/plugins/platforms/libqoffscreen.so", "/env/x", True),
        (r"PySide6\plugins\platforms\qwindows.dll", r"C:\env\x", True),
        (r"PySide6\plugins\imageformats\qsvg.dll", r"C:\env\x", True),
        ("PySide6/Qt/plugins/platforms/libqvnc.so", "/env/x", False),
        ("ucrtbase.dll", r"C:\windows\system32\ucrtbase.dll", False),
        ("libstdc++.so.6", "/lib/x86_64-linux-gnu/libstdc++.so.6", False),
        ("libpython3.11.so.1.0", "/usr/lib/x86_64-linux-gnu/libpython3.11.so.1.0", True),
    ],
)
def test_which_files_ship(script, name, origin, ships):
    assert script("contents").ships(name, origin) is ships


def test_notices_cover_what_ships_and_nothing_else(script):
    text = script("notices").notices([np.__file__, QtCore.__file__])
    listed = [line.split()[0].lower() for line in text.split("\n\n")[1].splitlines()]
    assert listed == ["python", "numpy", "pyside6_essentials", "gshhg", "lgpl-3.0", "gpl-3.0"]
    for words in "NumPy Developers", "The Qt Company", "GNU LESSER GENERAL PUBLIC LICENSE":
        assert words in text


def test_a_package_with_no_licence_stops_the_build(script):
    with pytest.raises(SystemExit, match="shiboken6 has no licence file"):
        script("notices").licence_of(metadata.distribution("shiboken6"))


def test_icons_hold_each_size(script, tmp_path, qapp):
    script("icons").write_icons(ROOT / "resources/icons/app.svg", tmp_path)
    for name, largest in ("tidewright.ico", 256), ("tidewright.icns", 1024):
        reader, widths = QImageReader(str(tmp_path / name)), []
        for number in range(reader.imageCount()):
            reader.jumpToImage(number)
            widths.append(reader.read().width())
        assert (len(set(widths)), max(widths)) == (6, largest)
    icns = (tmp_path / "tidewright.icns").read_bytes()
    assert struct.unpack(">4sI", icns[:8]) == (b"icns", len(icns))
    image = QImage(str(tmp_path / "tidewright.png"))
    assert (image.pixelColor(0, 0).alpha(), image.pixelColor(128, 128).alpha()) == (0, 255)


def test_a_cache_is_made_again_if_unfinished_or_out_of_date(script, tmp_path):
    made_once, folder, made = script("building").made_once, tmp_path / "cache", []
    with pytest.raises(ZeroDivisionError):
        made_once(folder, lambda: 1 / 0, "a")
    for pins in "aab":
        made_once(folder, lambda pins=pins: made.append(pins), pins)
    assert made == ["a", "b"]


@pytest.mark.skipif(not shutil.which("dpkg-deb"), reason="needs dpkg")
def test_missing_tools_are_named(script, monkeypatch):
    monkeypatch.setattr("os.geteuid", lambda: 1000)
    with pytest.raises(SystemExit, match=r"sudo apt-get install nsis$"):
        script("building").require({"dpkg-deb": "dpkg", "no-such-makensis": "nsis"})


@pytest.mark.skipif(not all(map(shutil.which, ("dpkg-deb", "objdump"))), reason="needs dpkg")
def test_the_deb_has_its_desktop_files_and_depends_on_what_it_links_to(script, tmp_path):
    for name in "frozen/tidewright", "icons":
        (tmp_path / name).mkdir(parents=True)
    for name in "icons/tidewright.png", "THIRD-PARTY-NOTICES.txt":
        (tmp_path / name).touch()
    shutil.copy(shutil.which("dpkg-deb"), tmp_path / "frozen/tidewright/tidewright")
    package = script("debian").build(tmp_path, tmp_path)
    depends = subprocess.check_output(["dpkg-deb", "-f", package, "Depends"], text=True)
    assert re.match(r"libc6 \(>= 2\.\d+\), .*zlib1g", depends)
    listing = subprocess.check_output(["dpkg-deb", "-c", package], text=True)
    assert "./usr/bin/tidewright -> /opt/tidewright/tidewright" in listing
    assert "./usr/share/applications/tidewright.desktop" in listing
    assert "./usr/share/mime/packages/tidewright.xml" in listing


def test_with_no_streams_a_failure_to_start_shows_in_a_dialog(script, monkeypatch):
    start, shown = script("start"), []
    user32 = type("User32", (), {"MessageBoxW": lambda *arguments: shown.append(arguments[1])})
    monkeypatch.setattr("ctypes.windll", type("Libraries", (), {"user32": user32}), raising=False)
    with monkeypatch.context() as patch:
        for name, value in ("argv", ["x", "absent.tide"]), ("stdout", None), ("stderr", None):
            patch.setattr(sys, name, value)
        assert start.start() == 1
    (message,) = shown
    assert message.startswith("'absent.tide' is neither a file")
