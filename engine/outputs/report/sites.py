"""A chapter for each site: what was measured, its health, and each result's answer."""

import dataclasses
from collections.abc import Iterator, Mapping, Sequence
from pathlib import PureWindowsPath

from ...analyses.registry import analysis_named
from ...core.figures import Figure
from ...core.findings import Finding
from ...records.qc.review import Tally
from ...records.qc.shares import KEPT, LABELS, shares
from ...records.quantities import usual_quantity
from ...records.setup import Setup
from .. import describe
from ..open_project import OpenProject
from ..views import panels
from ..wording import with_labels
from .blocks import Block, Facts, Rated, Text, gist, in_a_line, settings_by_label, warnings_of
from .subjects import Record, Topic

SEVERAL_SITES = "Further results"
_MOST_REASONS = 3
_LONGEST_SETTING = 120
_ASSUMED = ("mount_height", "water_depth", "density")
_PLAIN_FACTS = ("Instrument", "Position", "Span", "Samples", "Cells", "Surface", "Bed")
_PLAIN_SETUP = ("mount_height", "draft", "water_depth", "declination", "flood_direction")


def site_chapters(
    project: OpenProject,
    records: Sequence[Record],
    topics: Sequence[Topic],
    skipped: Mapping[str, str],
) -> Iterator[Block]:
    for record in records:
        deployment = record.deployment
        yield Text(deployment.name, "chapter")
        yield from _on_record(record, project)
        for topic in topics:
            if topic.owner == deployment.key:
                yield from _on_topic(topic, topic.title_under(deployment.name), record.findings)
    if skipped:
        yield from (Text("Not assessed", "heading"), Facts(skipped))
    if others := unowned(records, topics):
        yield Text(SEVERAL_SITES, "chapter")
        for topic in others:
            yield from _on_topic(topic, topic.result.name, [])


def unowned(records: Sequence[Record], topics: Sequence[Topic]) -> list[Topic]:
    """Those that draw on several deployments, or on one that has no chapter."""
    keys = {record.deployment.key for record in records}
    return [topic for topic in topics if topic.owner not in keys]


def _on_record(record: Record, project: OpenProject) -> Iterator[Block]:
    deployment, tally = record.deployment, record.whole.tally
    if deployment.instrument.details.get("Simulated"):
        yield Text("These data are simulated.", "warning")
    known = describe.facts(deployment)
    facts = {label: known[label] for label in _PLAIN_FACTS if label in known}
    fields = [field for field in Setup.fields() if field.key in _PLAIN_SETUP]
    setup = deployment.setup.as_dict()
    rounded = {key: setup[key] and round(setup[key], 3) for key in _PLAIN_SETUP}
    facts |= settings_by_label(fields, rounded, only_changed=True)
    if tally.total:
        facts["Quality control"] = _kept_text(tally)
    yield Facts(facts)
    if record.health.verdict == "sound":
        yield Rated("sound", "No fault was found in the record.")
    yield from warnings_of(record.findings)
    if deployment.instrument.kind != "gps":
        view = project.view().get(deployment.key, {})
        for figure in panels.record_figures(
            deployment, usual_quantity(deployment), record.whole, view
        ):
            mark = "UNRELIABLE: " * (record.health.verdict == "unreliable")
            yield dataclasses.replace(figure, title=mark + figure.title)


def _kept_text(tally: Tally) -> str:
    written, counts = shares(tally), tally.by_first_reason
    reasons = sorted((key for key in LABELS if counts[key]), key=lambda key: -counts[key])
    chief = [f"{LABELS[key]} {written[key]}%" for key in reasons[:_MOST_REASONS]]
    why = f". The chief reasons for the rest: {'; '.join(chief)}" if chief else ""
    return f"kept {written[KEPT]}% of all values{why}"


def _brief_settings(topic: Topic) -> dict[str, str]:
    """Those that were changed: files without their folders, and no long lists of numbers."""
    files = {field.label for field in topic.result.fields if field.is_file}
    return {
        label: PureWindowsPath(text).name if label in files else text  # it knows either slash
        for label, text in topic.settings(only_changed=True).items()
        if label in files or len(text) <= _LONGEST_SETTING
    }


def _on_topic(topic: Topic, title: str, already_said: Sequence[Finding]) -> Iterator[Block]:
    answer = topic.answer
    yield Text(title, "topic")
    yield Text(with_labels(analysis_named(topic.result.analysis).summary), "note")
    if topic.changes:
        yield Text(f"This result is out of date: {'; '.join(topic.changes)}.", "warning")
    # A caution about the whole record is given in full once, at the head of its chapter.
    said = {finding.text for finding in already_said if finding.level == "caution"}
    yield from warnings_of([f for f in topic.findings if f.level == "unreliable"])
    yield topic.numbers()
    if answer.warning:
        yield Text(answer.warning, "warning")
    settings = in_a_line(_brief_settings(topic))
    yield Text(" ".join(filter(None, (answer.caption, settings and f"{settings}."))), "note")
    cautions = [finding for finding in topic.findings if finding.level == "caution"]
    yield from warnings_of([finding for finding in cautions if finding.text not in said])
    if repeated := [gist(finding) for finding in cautions if finding.text in said]:
        yield Rated("caution", f"As for the whole record: {' '.join(repeated)}")
    # What had to be assumed for want of a setting, such as which cell stands for mid-depth.
    assumed = [f for f in topic.findings if f.level == "info" and f.asks in _ASSUMED]
    yield from (Text(gist(finding), "note") for finding in assumed)
    pictures = answer.pictures
    if not (pictures or answer.headlines) and topic.pages:
        pictures = topic.pages[0].items
    # Figures first, so that two can stand side by side.
    yield from topic.marked(sorted(pictures, key=lambda item: not isinstance(item, Figure)))
