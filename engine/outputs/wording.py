"""Findings and settings in the words that the window, the terminal and the report share."""

import dataclasses
import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..analyses.result import Result
from ..core.answers import Answer
from ..core.figures import time_text
from ..core.findings import Finding, Verdict
from ..core.settings import Field
from ..records.qc.checks import CHECKS
from ..records.qc.recipe import Options
from ..records.selection import Selection
from ..records.setup import Setup

VERDICTS: dict[Verdict, str] = {
    "sound": "Sound: no fault was found.",
    "caution": "Caution: a number may be outside its stated uncertainty.",
    "unreliable": "Unreliable: a headline number may be over 10% wrong.",
}
DEPLOYMENT_FIELDS = {
    field.key: field for field in (*Setup.fields(), *Options.fields(), *(c.field for c in CHECKS))
}
"""Every key of setup and QC, which are those that a remedy can hold."""

_MOST_IN_BANNER = 3
# A key of one word may be just a word, so it counts only where the user is told to change it.
_KEY = re.compile(
    r"(?:(?<![\w/\\.'-])[a-z][a-z0-9]*(?:_[a-z0-9]+)+|(?<=\b[Ss]et )[a-z]+|(?<=\b[Rr]aise )[a-z]+)"
    r"(?![\w/\\='-]|\.\w)"
)


def with_labels(text: str, fields: Sequence[Field] = ()) -> str:
    """A message from the engine, with keys such as mount_height named as the forms name them."""
    labels = {f.key: f.label for f in (*Selection.fields(), *DEPLOYMENT_FIELDS.values(), *fields)}
    return _KEY.sub(lambda key: f"“{labels[key[0]]}”" if key[0] in labels else key[0], text)


def labelled(findings: Sequence[Finding], fields: Sequence[Field] = ()) -> list[Finding]:
    """Findings for the window or for paper. `fields` are an analysis's own settings."""
    return [
        dataclasses.replace(f, text=with_labels(f.text, fields), title=with_labels(f.title, fields))
        for f in findings
    ]


def findings_by_label(result: Result) -> list[Finding]:
    return labelled(result.findings, result.fields)


def heading_and_detail(finding: Finding) -> tuple[str, str]:
    """Its text, parted after its title. With no title, all is detail."""
    names, title, detail = finding.text.partition(f"{finding.title}. ")
    return (names + finding.title, detail) if finding.title and title else ("", finding.text)


def banner(findings: Sequence[Finding]) -> str:
    """What goes over an unreliable result and on its plots; '' for any other result."""
    faults = [heading_and_detail(finding) for finding in findings if finding.level == "unreliable"]
    words = [f"{heading}." if heading else detail for heading, detail in faults[:_MOST_IN_BANNER]]
    if len(faults) > len(words):
        words.append(f"And {len(faults) - len(words)} more.")
    return " ".join(["Unreliable.", *words]) if faults else ""


def verdict_text(answer: Answer) -> str:
    """Its verdict, and how many findings lie behind it."""
    count = len(answer.faults)
    where = f" Read {'the finding' if count == 1 else f'the {count} findings'} before using it."
    return VERDICTS[answer.verdict] + where * bool(count)


def remedy_text(remedy: Mapping[str, Any]) -> str:
    """As in 'Set “Declination” to 15.2°E'."""
    changes = []
    for key, value in remedy.items():
        field = DEPLOYMENT_FIELDS[key]
        text = f"“{value}”" if isinstance(value, str) else value_text(field, value)
        changes.append(f"“{field.label}” to {text}")
    return "Set " + " and ".join(changes)


def value_text(field: Field, value: Any) -> str:
    """A setting's value, with its unit."""
    if value is None:
        return field.unset
    if isinstance(value, np.datetime64):
        value = time_text(value)
    elif isinstance(value, bool):
        value = "yes" if value else "no"
    elif isinstance(value, float):
        value = f"{value:.8g}"
    space = "" if field.unit.startswith("°") else " "
    return f"{value}{space}{field.unit}".strip()
