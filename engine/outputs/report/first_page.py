"""The page that may be the only one read: the map, the main results and the warnings."""

import dataclasses
from collections.abc import Iterator, Mapping, Sequence
from datetime import UTC, datetime

import numpy as np

from ...core.figures import duration_text, position_text, time_text
from ...core.findings import Finding, Level
from ...core.version import VERSION
from ...records.health.setup import SIMULATED
from ..open_project import OpenProject
from ..views.campaign import campaign_of
from ..wording import VERDICTS
from .blocks import Block, Rated, Text, gist
from .sites import SEVERAL_SITES, unowned
from .subjects import Record, Topic

_NUMBERS_IN_A_LINE = 3
_MOST_LINES = 8
"""Of results. The sites share them, but each has at least one."""
_MOST_CAUTIONS = 8
_MOST_NAMES = 4


def first_page(
    title: str,
    project: OpenProject,
    records: Sequence[Record],
    topics: Sequence[Topic],
    left_out: Sequence[str],
    skipped: Mapping[str, str],
) -> Iterator[Block]:
    today = datetime.now(UTC).strftime("%Y-%m-%d")
    yield Text(title, "title")
    yield Text(f"Current measurements and analysis. Prepared on {today} with Tidewright {VERSION}.")
    yield from _on_simulation(records, topics)
    found = [(r.deployment.name, finding) for r in records for finding in r.findings]
    found += [(t.result.name, finding) for t in topics for finding in t.findings]
    for text, affected in _holders(found, "unreliable").items():
        yield Text(f"Unreliable. {text}\nIt affects: {'; '.join(affected)}.", "banner")
    if left_out:
        yield Text(f"Left out, being out of date: {'; '.join(left_out)}.", "warning")
    names = [record.deployment.name for record in records]
    campaign = campaign_of(project, names, checked=False) if names else None
    if campaign and campaign.map:
        yield dataclasses.replace(campaign.map, title="Where the measurements were made")
    elif campaign:
        yield Text("There is no map, since no position was recorded or given.", "note")
    yield from _main_results(records, topics)
    if skipped:
        yield Text(
            f"Not assessed: {'; '.join(skipped).lower()}. The site's chapter says why.", "note"
        )
    yield from _cautions(found, names[0] if len(names) == 1 else "")
    if topics:
        seen = {t.answer.verdict for t in topics} | {finding.level for _, finding in found}
        verdicts = [text for verdict, text in VERDICTS.items() if verdict in seen]
        yield Text(" ".join([*verdicts, "A ± or a range is a 95% interval."]), "note")
    yield Text("", "contents")
    yield from campaign.area_maps if campaign else ()


def _on_simulation(records: Sequence[Record], topics: Sequence[Topic]) -> Iterator[Block]:
    """A result may be reported without its deployment, and is no less simulated for that."""
    simulated = [bool(r.deployment.instrument.details.get("Simulated")) for r in records]
    simulated += [
        any(f.code == SIMULATED.code for f in t.findings) for t in unowned(records, topics)
    ]
    if any(simulated):
        which = "All" if all(simulated) else "Some"
        yield Text(f"{which} of the data in this report are simulated.", "warning")


def _main_results(records: Sequence[Record], topics: Sequence[Topic]) -> Iterator[Block]:
    groups = [
        (r.deployment.name, _in_brief(r), [t for t in topics if t.owner == r.deployment.key])
        for r in records
    ]
    groups = [g for g in (*groups, (SEVERAL_SITES, "", unowned(records, topics))) if g[2]]
    most = _MOST_LINES if len(topics) <= _MOST_LINES else max(_MOST_LINES // len(groups), 1)
    for name, about, own in groups:
        yield Text(f"Main results: {name}" if about else name, "heading")
        yield Text(about, "note")
        for topic in own[:most]:
            yield topic.numbers(_NUMBERS_IN_A_LINE, topic.title_under(name))
            if topic.answer.warning:
                yield Text(topic.answer.warning, "warning")
        if rest := [topic.title_under(name) for topic in own[most:]]:
            yield Text(f"Also in its chapter: {'; '.join(rest)}.", "note")
    if not topics:
        yield Text("This report describes the measurements. It holds no results of analyses.")


def _in_brief(record: Record) -> str:
    deployment = record.deployment
    length = duration_text((deployment.end - deployment.start) / np.timedelta64(1, "s"))
    words = f"{deployment.instrument.model}, {length} from {time_text(deployment.start, 'D')}"
    if deployment.latitude is not None and deployment.longitude is not None:
        words += f", at {position_text(deployment.latitude, deployment.longitude)}"
    return f"{words}."


def _cautions(found: Sequence[tuple[str, Finding]], site: str) -> Iterator[Block]:
    """`site` names the report's only deployment, and is otherwise empty."""
    lines = []
    for text, names in _holders(found, "caution").items():
        rest = len(names) - _MOST_NAMES
        whose = "; ".join(names[:_MOST_NAMES]) + f" and {rest} more" * (rest > 0)
        if site:
            whose = "The record" if site in names else whose.replace(f" of {site}", "")
        lines.append(Rated("caution", f"{text} ({whose})"))
    if lines:
        yield Text("Cautions", "heading")
        yield from lines[:_MOST_CAUTIONS]
    if (more := len(lines) - _MOST_CAUTIONS) > 0:
        yield Text(f"And {more} more. The chapters give each in full.", "note")


def _holders(found: Sequence[tuple[str, Finding]], level: Level) -> dict[str, list[str]]:
    """The names of all that have each finding of a level. A caution is given by its gist."""
    holders: dict[str, list[str]] = {}
    for name, finding in found:
        if finding.level == level:
            names = holders.setdefault(gist(finding) if level == "caution" else finding.text, [])
            names += [name] * (name not in names)
    return holders
