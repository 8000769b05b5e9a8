"""A table for each part of IEC TS 62600 that fits a campaign, and what is missing from it."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from ....core.figures import Column, Table
from ..blocks import Block, Facts, Text, in_a_line, settings_by_label
from ..subjects import Record, Topic
from . import parts
from .checks import Check, Subject
from .thresholds import Thresholds

TITLE = "The campaign beside IEC TS 62600"
_DISCLAIMER = (
    "This chapter claims no compliance. Its thresholds were not checked against the standards' "
    "text: they come from secondary sources, and each is a setting. The standards ask for much "
    "that is not looked at here."
)
_SUBJECTS_IN_A_TABLE = 3


class _Part(NamedTuple):
    topic: str
    subjects: Callable[[Sequence[Record], Sequence[Topic], Thresholds], Iterator[Subject]]
    needs: str


_PARTS = {
    "200": _Part(
        "a tidal turbine's power performance",
        parts.performance_tests,
        "a turbine's log of power, with a profiler beside it",
    ),
    "201": _Part("a tidal resource", parts.tidal_sites, "a fixed record of currents"),
    "301": _Part("a river's resource", parts.rivers, "a gauge's record of discharge, and a rating"),
}


def standards_chapter(
    records: Sequence[Record], topics: Sequence[Topic], limits: Thresholds
) -> list[Block]:
    """Empty if no part fits, and none was asked for."""
    blocks: list[Block] = []
    for number, part in _PARTS.items():
        if limits.standard in ("auto", "all", number):
            subjects = list(part.subjects(records, topics, limits))
            if subjects or limits.standard != "auto":
                blocks += _on_part(f"IEC TS 62600-{number}", part, subjects)
    if not blocks:
        return []
    blocks = [Text(TITLE, "chapter"), Text(_DISCLAIMER), *blocks]
    if changed := settings_by_label(limits.fields()[1:], limits.as_dict(), only_changed=True):
        blocks.append(Text(f"Thresholds set for this report. {in_a_line(changed)}.", "note"))
    return blocks


def _on_part(name: str, part: _Part, subjects: list[Subject]) -> Iterator[Block]:
    title, checked = f"{name}: {part.topic}", [each for each in subjects if each.checks]
    # Those that are asked the same can share a table.
    groups: dict[tuple[str, ...], list[Subject]] = {}
    for subject in checked:
        groups.setdefault(tuple(check.item for check in subject.checks), []).append(subject)
    for group in groups.values():
        for first in range(0, len(group), _SUBJECTS_IN_A_TABLE):
            yield _table(title, group[first : first + _SUBJECTS_IN_A_TABLE])
    if not subjects:
        yield from (
            Text(title, "heading"),
            Text(f"It takes {part.needs}, which this report lacks."),
        )
        return
    yield Text(f"What is missing for {name}" if checked else title, "heading")
    yield Facts({subject.name: _missing(subject) for subject in subjects})


def _table(title: str, subjects: Sequence[Subject]) -> Table:
    checks = subjects[0].checks
    columns = [
        Column("Item", [check.item for check in checks]),
        Column("Asked for", [check.asked + " *" * check.is_own for check in checks]),
        *(Column(each.name, [_cell(check) for check in each.checks]) for each in subjects),
    ]
    note = "* No figure of the standard's is known for this, so the usual one is Tidewright's own."
    return Table(title, columns, note * any(check.is_own for check in checks))


def _cell(check: Check) -> str:
    return check.found + " – MISSED" * (check.outcome == "short")


def _missing(subject: Subject) -> str:
    lacks = [subject.lacks, *(check.lack for check in subject.checks)]
    return "\n".join(filter(None, lacks)) or "Nothing, of the items above."
