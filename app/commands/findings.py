"""Prints a verdict and its findings, each with the command that would mend it."""

import os
import re
import shlex
import sys
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NoReturn

from ...engine.analyses.result import Result
from ...engine.core.errors import Cancelled
from ...engine.core.findings import Finding, verdict_of
from ...engine.outputs.remedies import asked_of_analysis, has_remedy, subjects
from ...engine.outputs.wording import DEPLOYMENT_FIELDS
from ...engine.project.project import Project
from ...engine.records.deployment import Deployment
from ...engine.records.health.check import check_whole_record
from ...engine.records.health.stability import MOVED
from ...engine.records.kept import is_worth_keeping
from .terminal import printable


def findings_at_hand(deployment: Deployment) -> tuple[list[Finding], bool]:
    """What is known with no pass through a large record, and whether that is everything."""

    def stop(_share: float) -> NoReturn:
        raise Cancelled  # a stored overview reports no progress, and a pass does so as it starts

    if not is_worth_keeping(deployment):
        return deployment.findings, True
    try:
        return check_whole_record(deployment, stop).findings, True
    except Cancelled:
        return deployment.quick_findings, False


def findings_as_json(findings: Sequence[Finding]) -> dict[str, Any]:
    return {"verdict": verdict_of(findings), "findings": [f.as_dict() for f in findings]}


def print_findings(
    project: Project, item: Deployment | Result, findings: Sequence[Finding], whole: bool = True
) -> None:
    proviso = "" if whole else ", by its import and setup alone; tidewright qc checks its data"
    print(f"  Verdict: {verdict_of(findings)}{proviso}")
    for finding in findings:
        print(printable(f"  {finding.level.capitalize()}: {finding.text}"))
        for line in _ways_to_mend(project, item, finding):
            print(printable(f"    {line}"))


def _ways_to_mend(project: Project, item: Deployment | Result, finding: Finding) -> Iterator[str]:
    is_for_analysis = asked_of_analysis(finding, item) is not None
    for deployment in subjects(finding, item, project):
        if has_remedy(finding) and finding.remedy:
            yield f"Remedy: {_command('qc', project, deployment, finding.remedy)}"
        elif finding.code == MOVED:
            yield f"To split it: {_command('split', project, deployment, {})}"
        elif finding.asks in DEPLOYMENT_FIELDS and not is_for_analysis:
            yield f"To set it: {_command('qc', project, deployment, {finding.asks: 'VALUE'})}"
    if is_for_analysis:
        yield f"To set it: run again with --set {finding.asks}=VALUE"


def _command(verb: str, project: Project, deployment: Deployment, values: Mapping[str, Any]) -> str:
    path = project.path
    names = [
        os.path.relpath(path) if path.is_relative_to(path.cwd()) else str(path),
        deployment.name,
    ]
    keys = [
        word for k, v in values.items() for word in ("--set", f"{k}={'off' if v is None else v}")
    ]
    look_like_options = any(name.startswith("-") for name in names)
    words = [*keys, "--", *names] if look_like_options else [*names, *keys]
    return " ".join(map(_quoted, ["tidewright", verb, *words]))


def _quoted(word: str) -> str:
    if sys.platform != "win32":
        return shlex.quote(word)
    return word if re.fullmatch(r"[\w.:=\\/-]+", word) else '"' + word.replace('"', '""') + '"'
