"""Findings and settings in the words that the window, the terminal and the report share."""

import dataclasses
import functools
import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..analyses.registry import ANALYSES
from ..analyses.result import Result
from ..core.answers import Answer
from ..core.choices import choice_text
from ..core.figures import time_text
from ..core.findings import Finding, Verdict
from ..core.settings import Field
from ..readers.registry import READERS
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
_JOINED = r"[a-z][a-z0-9]*(?:_[a-z0-9]+)+"
# A key of one word may be just a word, so it counts only with a value, or where the user is told
# to change it. Nothing in a file's name or in quotes is a key.
_KEY = re.compile(
    rf"""(?<![\w/\\.'“-]) (?P<verb>(?:[Ss]et|[Rr]aise|(?<!the\ )[Ll]ower(?!\ [a-z]+\ of\ )|
        (?<!a\ )[Cc]lear(?:\ either)?)\ )?
    (?P<key>(?(verb)[a-z][a-z0-9_]*|(?:{_JOINED}|[a-z]+(?==))))
    (?: =(?P<value>'[^']*'|-?\w+(?:[./]\w+)*) | (?![\w/\\='-]|\.\w) )""",
    re.VERBOSE,
)
_GPS = re.compile(r"(?:(?<=\bby )|(?<=\bto )|(?<=\bor )|(?<=\belse ))gps\b(?![/\\-]|\.\w)")
_GPS_LOG = "(gps=FILE)", "(under “GPS log”, when importing the files again)"
_IMPORT_AGAIN = "That is chosen under File options, when the files are imported again."


def with_labels(text: str, fields: Sequence[Field] = (), *, importing: bool = False) -> str:
    """A message from the engine, with keys such as mount_height named as the forms name them.

    An import key has a field only while `importing`, so at other times it says to import again.
    """
    text = text.replace(*_GPS_LOG)
    at_hand = {f.key: f for f in (*Selection.fields(), *DEPLOYMENT_FIELDS.values(), *fields)}
    keys = {match["key"] for match in _KEY.finditer(text) if _is_surely_a_key(match)}
    of_import = {key: field for key, field in _import_fields().items() if key in keys}
    if importing or of_import.keys() <= at_hand.keys():
        at_hand, of_import = of_import | at_hand, {}

    def named(match: re.Match[str]) -> str:
        key, verb = match["key"], match["verb"] or ""
        elsewhere = _analysis_fields() if _is_surely_a_key(match) else {}
        if not (field := of_import.get(key) or at_hand.get(key) or elsewhere.get(key)):
            return match[0]
        to = f" to {_typed_text(field, match['value'])}" if match["value"] else ""
        if verb.lower() != "set ":
            return f"{verb}“{field.label}”{to and ' set'}{to}"
        if key in of_import:
            return f"{'Import' if verb.istitle() else 'import'} again with “{field.label}” set{to}"
        return f"{verb}“{field.label}”{to}"

    worded = _GPS.sub("GPS", _KEY.sub(named, text))
    says_where = not of_import or "import" in worded.lower()
    return worded if says_where else f"{worded} {_IMPORT_AGAIN}"


def _is_surely_a_key(match: re.Match[str]) -> bool:
    return "_" in match["key"] or bool(match["value"])


def _typed_text(field: Field, typed: str) -> str:
    if field.kind is not str:
        return typed
    words = choice_text(typed) if typed in field.choices else typed.strip("'")
    return f"“{words}”"


@functools.cache
def _import_fields() -> dict[str, Field]:
    return {field.key: field for reader in READERS for field in reader.options.fields()}


@functools.cache
def _analysis_fields() -> dict[str, Field]:
    """One analysis may run another, and pass on its message."""
    return {field.key: field for each in ANALYSES.values() for field in each.settings.fields()}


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
        text = value_text(field, value)
        changes.append(f"“{field.label}” to " + (f"“{text}”" if isinstance(value, str) else text))
    return "Set " + " and ".join(changes)


def value_text(field: Field, value: Any) -> str:
    """A setting's value, with its unit."""
    if value is None:
        return field.unset
    if field.choices:
        value = choice_text(value)
    elif isinstance(value, np.datetime64):
        value = time_text(value)
    elif isinstance(value, bool):
        value = "yes" if value else "no"
    elif isinstance(value, float):
        value = f"{value:.8g}"
    space = "" if field.unit.startswith("°") else " "
    return f"{value}{space}{field.unit}".strip()
