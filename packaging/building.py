"""What the builds for every system share."""

import os
import runpy
import shutil
import subprocess
import sys
import tomllib
from collections.abc import Callable, Mapping
from pathlib import Path

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent
BUILD = ROOT / "build"
PACKAGES = ("app", "docs", "engine", "resources", "widgets")
PINS = HERE / "constraints.txt"
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
VERSION: str = runpy.run_path(str(ROOT / "engine" / "core" / "version.py"))["VERSION"]


def run(*command: str | Path) -> None:
    print("+", *command, flush=True)
    subprocess.run(command, check=True)


def output_of(*command: str | Path) -> str:
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def pip_install(python: Path, *arguments: str | Path) -> None:
    quiet = ["--quiet", "--disable-pip-version-check", "--no-compile"]
    run(python, "-P", "-m", "pip", "install", *quiet, *arguments)


def made_once(folder: Path, make: Callable[[], None], *inputs: object) -> None:
    """Fill a folder afresh, unless it was finished before from the same inputs."""
    stamp = folder / "made-from"
    if not stamp.is_file() or stamp.read_text("utf-8") != repr(inputs):
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir(parents=True)
        make()
        stamp.write_text(repr(inputs), "utf-8")


def require(programs: Mapping[str, str]) -> None:
    """Install the Debian packages of the programs that are missing, or stop and name them."""
    missing = " ".join(packages for name, packages in programs.items() if not shutil.which(name))
    if not missing:
        return
    if os.geteuid() != 0 or not shutil.which("apt-get"):
        sys.exit(f"Tools are missing. On Debian or Ubuntu: sudo apt-get install {missing}")
    apt = ["env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "-qq"]
    run(*apt, "update")
    run(*apt, "install", "-y", "--no-install-recommends", *missing.split())


def stage_source(folder: Path) -> None:
    """Copy the source to where it is found under its installed name, `tidewright`."""
    shutil.rmtree(folder, ignore_errors=True)
    litter = shutil.ignore_patterns("__pycache__", ".*")
    for name in PACKAGES:
        shutil.copytree(ROOT / name, folder / "tidewright" / name, ignore=litter)
    (folder / "tidewright" / "__init__.py").touch()
