"""The kinds of thing that a report is made of, and the wording that its parts share."""

import dataclasses
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Literal

from ...core.answers import Headline
from ...core.figures import Figure, Table
from ...core.findings import Finding, Verdict
from ...core.settings import Field
from ..wording import heading_and_detail, value_text

# The full stop of "et al." ends no sentence, since no capital follows it.
_SENTENCE_END = re.compile(r"(?<=\.) (?=[A-Z“])")


@dataclasses.dataclass(frozen=True)
class Text:
    text: str
    style: Literal[
        "title", "chapter", "topic", "section", "heading",
        "body", "note", "warning", "banner", "contents", "new page",
    ] = "body"  # fmt: skip
    """'contents' stands for the list of chapters. A topic is one result within a chapter."""


@dataclasses.dataclass(frozen=True)
class Facts:
    values: Mapping[str, str]


@dataclasses.dataclass(frozen=True)
class Rated:
    """A line that starts with a verdict, or with the level of a caution."""

    verdict: Verdict
    text: str


@dataclasses.dataclass(frozen=True)
class Numbers:
    """A row of headline numbers, which never parts from its verdict."""

    headlines: Sequence[Headline]
    verdict: Verdict
    is_stale: bool
    place: str
    title: str = ""
    """With one, it is a line of the summary, and has its caption under it."""
    caption: str = ""


Block = Text | Rated | Facts | Numbers | Table | Figure


def warnings_of(findings: Sequence[Finding]) -> Iterator[Block]:
    yield from (
        Text(f"Unreliable. {f.text}", "banner") for f in findings if f.level == "unreliable"
    )
    yield from (Rated("caution", f.text) for f in findings if f.level == "caution")


def notes_of(findings: Sequence[Finding]) -> Iterator[Block]:
    return (Text(finding.text, "note") for finding in findings if finding.level == "info")


def first_sentences(text: str, count: int = 1) -> str:
    return " ".join(_SENTENCE_END.split(text)[:count])


def gist(finding: Finding) -> str:
    heading, detail = heading_and_detail(finding)
    return f"{heading}." if heading else first_sentences(detail)


def settings_by_label(
    fields: Sequence[Field], values: Mapping[str, Any], *, only_changed: bool
) -> dict[str, str]:
    shown = {}
    for field in fields:
        value = field.convert(values.get(field.key, field.default))
        if not (value is None or value == "" or (only_changed and value == field.default)):
            shown[field.label] = value_text(field, value)
    return shown


def in_a_line(settings: Mapping[str, str]) -> str:
    return "; ".join(f"{label}: {value}" for label, value in settings.items())
