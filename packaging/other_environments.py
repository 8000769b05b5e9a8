"""Runs the tests with the oldest packages that pyproject.toml allows, or on Windows under wine.

`dev.py test-oldest` and `dev.py test-wine` run it. Each keeps its environment in build/.
"""

import os
import re
import subprocess
import sys
from pathlib import Path

import wine
from building import BUILD, PINS, PROJECT, ROOT, made_once, pip_install, require, run, stage_source

STORAGE_TESTS = "tests/engine/storage"
_LINTERS = {"import-linter", "mypy", "ruff"}


def main(where: str, arguments: list[str]) -> None:
    os.chdir(ROOT)
    if where == "oldest":
        run(oldest_python(), "-P", "-m", "pytest", "-n", "auto", *arguments)
    else:
        work = BUILD / "wine-tests"
        test = "-m", "pytest", "-p", "no:cacheprovider", *(arguments or [STORAGE_TESTS])
        wine.run_in(work / "prefix", windows_python(work), "-X", "utf8", *test)


def oldest_python() -> Path:
    work = BUILD / "oldest"
    python = work / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")
    oldest = [re.sub(r">=([^,]*).*", r"==\1", each) for each in PROJECT["dependencies"]]
    tools = [each for each in PROJECT["optional-dependencies"]["dev"] if each not in _LINTERS]

    def install() -> None:
        run(sys.executable, "-P", "-m", "venv", work)
        pip_install(python, "--prefer-binary", *oldest, *tools, "--editable", ROOT)

    made_once(work, install, ROOT, sys.version, oldest, tools)
    return python


def windows_python(work: Path) -> Path:
    require({"wine": "wine wine64", "xvfb-run": "xvfb xauth"})
    tools = ["colorama", "hypothesis", "pytest", "pytest-qt", "tzdata"]
    python = wine.prepare(work, [*PROJECT["dependencies"], *tools], PINS)
    stage_source(work / "source")
    # This Python ignores PYTHONPATH.
    finder = python.parent / "Lib/site-packages/tidewright.pth"
    finder.write_text(wine.windows_form(work / "source"), "utf-8")
    return python


if __name__ == "__main__":
    try:
        main(sys.argv[1], sys.argv[2:])
    except subprocess.SubprocessError as error:
        sys.exit(f"That failed; the cause should be above. {error}")
