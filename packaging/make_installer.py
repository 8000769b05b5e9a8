"""Builds an installer into dist/. `dev.py package` runs it, and it needs only Python itself."""

import argparse
import platform
import shutil
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path

import debian
import wine
from building import (
    BUILD,
    HERE,
    PINS,
    PROJECT,
    ROOT,
    VERSION,
    made_once,
    pip_install,
    require,
    run,
    stage_source,
)

DIST = ROOT / "dist"
MOST_WINDOWS_BYTES = 120_000_000
# Not the dev extra: PyInstaller would ship whatever optional package it found installed.
REQUIREMENTS = [*PROJECT["dependencies"], "pyinstaller", "tzdata"]


def main() -> None:
    parser = argparse.ArgumentParser(prog="dev.py package", description="Build an installer.")
    parser.add_argument("--windows", action="store_true", help="on Linux, cross-build under wine")
    cross = parser.parse_args().windows and sys.platform != "win32"
    if cross and sys.platform != "linux":
        parser.error("--windows works only on Linux")
    DIST.mkdir(exist_ok=True)
    if cross:
        require({"wine": "wine wine64", "makensis": "nsis", "xvfb-run": "xvfb xauth"})
        work = BUILD / "wine"
        python = wine.prepare(work, REQUIREMENTS, PINS)
        freeze(work, lambda *arguments: wine.run_in(work / "prefix", python, *arguments))
        installer = windows_installer(work, "makensis")
    elif sys.platform == "win32":
        makensis = find_makensis()
        installer = windows_installer(freeze_natively(), makensis)
    elif sys.platform == "darwin":
        installer = disk_image(freeze_natively())
    else:
        require({"dpkg-deb": "dpkg", "objdump": "binutils"})
        installer = debian.build(freeze_natively(), DIST)
    print(f"Wrote {installer} ({installer.stat().st_size / 1e6:.0f} MB).")


def freeze_natively() -> Path:
    work = BUILD / sys.platform
    environment = work / "environment"
    python = environment / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")

    def install() -> None:
        run(sys.executable, "-P", "-m", "venv", environment)
        pip_install(python, "--prefer-binary", "--constraint", PINS, *REQUIREMENTS)

    made_once(environment, install, ROOT, sys.version, REQUIREMENTS, PINS.read_text("utf-8"))
    freeze(work, lambda *arguments: run(python, *arguments))
    return work


def freeze(work: Path, python: Callable[..., None]) -> None:
    """Leave the program in `work`/frozen and its icons in `work`/icons."""
    stage_source(work / "source")
    python("-P", HERE / "icons.py", ROOT / "resources/icons/app.svg", work / "icons")
    folders = ["--workpath", work / "pyinstaller", "--distpath", work / "frozen"]
    spec = [HERE / "tidewright.spec", "--", work]
    python("-P", "-m", "PyInstaller", "--noconfirm", "--log-level", "WARN", *folders, *spec)


def find_makensis() -> str:
    usual = r"C:\Program Files (x86)\NSIS"
    found = shutil.which("makensis") or shutil.which("makensis", path=usual)
    return found or sys.exit("The installer needs NSIS 3. Install it, then run this again.")


def windows_installer(work: Path, makensis: str) -> Path:
    installer = DIST / f"Tidewright-{VERSION}-windows-setup.exe"
    values = {
        "VERSION": VERSION,
        "PROGRAM": work / "frozen" / "tidewright",
        "ICON": work / "icons" / "tidewright.ico",
        "INSTALLER": installer,
        # NSIS for Windows comes with 32-bit stubs only, and 64-bit wine cannot run those.
        "TARGET": "x86-unicode" if sys.platform == "win32" else "amd64-unicode",
    }
    run(makensis, "-V2", *(f"-D{k}={v}" for k, v in values.items()), HERE / "windows.nsi")
    if installer.stat().st_size > MOST_WINDOWS_BYTES:
        sys.exit(f"{installer} is over {MOST_WINDOWS_BYTES / 1e6:.0f} MB. See what has grown.")
    return installer


def disk_image(work: Path) -> Path:
    image = DIST / f"Tidewright-{VERSION}-macos-{platform.machine()}.dmg"
    volume = work / "volume"
    shutil.rmtree(volume, ignore_errors=True)
    volume.mkdir()
    run("ditto", work / "frozen" / "Tidewright.app", volume / "Tidewright.app")
    (volume / "Applications").symlink_to("/Applications")
    options = ["-volname", "Tidewright", "-fs", "HFS+", "-format", "UDZO", "-ov"]
    run("hdiutil", "create", *options, "-srcfolder", volume, image)
    return image


if __name__ == "__main__":
    try:
        main()
    except subprocess.SubprocessError as error:
        sys.exit(f"The build stopped; the cause should be above. {error}")
