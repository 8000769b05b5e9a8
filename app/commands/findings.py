"""Prints a verdict and its findings, each with the command that would mend it."""

from __future__ import annotations

import os
import re
import shlex
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from .terminal import printable

if TYPE_CHECKING:
    from ...engine.analyses.result import Result
    from ...engine.core.findings import Finding
    from ...engine.project.project import Project
    from ...engine.project.stored_listing import Entry
    from ...engine.records.deployment import Deployment

_COMMANDS = {
    "remedy": ("Remedy", "qc"),
    "split": ("To split it", "split"),
    "set": ("To set it", "qc"),
}
"""For each kind of `Mend` that changes a deployment, its heading and its command."""


def print_findings(
    project: Project, item: Deployment | Result, findings: Sequence[Finding]
) -> None:
    from ...engine.project.listing import findings_entry  # `info` does without the engine

    print_verdict(project.path, findings_entry(project, item, findings))


def print_verdict(project_path: Path, entry: Entry) -> None:
    about = entry["about"]
    is_whole = about.get("health_checked", True)
    proviso = "" if is_whole else ", by its import and setup alone; tidewright qc checks its data"
    print(printable(f"  Verdict: {about['verdict']}{proviso}"))
    for finding, mends in zip(about["findings"], entry["mends"], strict=True):
        print(printable(f"  {finding['level'].capitalize()}: {finding['text']}"))
        for mend in mends:
            print(printable(f"    {_mend_text(project_path, **mend)}"))


def _mend_text(path: Path, kind: str, deployment: str, keys: Mapping[str, str]) -> str:
    options = [word for key, value in keys.items() for word in ("--set", f"{key}={value}")]
    if kind == "run again":
        return f"To set it: run again with {' '.join(options)}"
    heading, verb = _COMMANDS[kind]
    names = [os.path.relpath(path) if path.is_relative_to(path.cwd()) else str(path), deployment]
    look_like_options = any(name.startswith("-") for name in names)
    words = [*options, "--", *names] if look_like_options else [*names, *options]
    return f"{heading}: " + " ".join(map(_quoted, ["tidewright", verb, *words]))


def _quoted(word: str) -> str:
    if sys.platform != "win32":
        return shlex.quote(word)
    return word if re.fullmatch(r"[\w.:=\\/-]+", word) else '"' + word.replace('"', '""') + '"'
