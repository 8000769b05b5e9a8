"""The commands that the manual prints. `python3 dev.py docs commands` runs those on the example."""

import contextlib
import io
import re
import shlex
import sys
import tempfile
from pathlib import Path

from tidewright.app import cli

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
EXAMPLE = "example.tide"


def commands_in(page: Path) -> list[list[str]]:
    """The arguments of each `tidewright` line in the page's blocks of code."""
    blocks = re.findall(r"^```\w*\n(.*?)^```", page.read_text("utf-8"), re.S | re.M)
    lines = "".join(blocks).replace("\\\n", " ").splitlines()
    return [
        shlex.split(line, comments=True)[1:] for line in lines if line.startswith("tidewright ")
    ]


def run_on_example() -> int:
    """Each page starts from a fresh copy, as its reader would."""
    failures = 0
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        if _quietly(["demo", EXAMPLE]):
            return 1
        fresh = Path(EXAMPLE).read_bytes()
        for page in PAGES:
            Path(EXAMPLE).write_bytes(fresh)
            for arguments in commands_in(page):
                if arguments[1:2] == [EXAMPLE] and arguments[0] != "demo":
                    failures += (code := _quietly(arguments)) != 0
                    print("FAILED" if code else "ok", page.name, shlex.join(arguments), flush=True)
    return 1 if failures else 0


def _quietly(arguments: list[str]) -> int:
    with contextlib.redirect_stdout(io.StringIO()):
        return cli.main(arguments)


if __name__ == "__main__":
    sys.exit(run_on_example())
