"""The detail that a reviewer wants and a client need not read."""

from collections.abc import Iterator, Sequence

import numpy as np

from ...core.figures import Column, Figure, Table
from ...records.setup import Setup
from .. import describe
from ..open_project import OpenProject
from ..views import panels
from ..views.picking import edit_text
from ..wording import findings_by_label, labelled, with_labels
from .blocks import Block, Facts, Text, in_a_line, notes_of, settings_by_label, warnings_of
from .methods import methods_in_full
from .subjects import Record, Topic


def appendices(
    project: OpenProject, records: Sequence[Record], topics: Sequence[Topic]
) -> Iterator[Block]:
    yield Text("", "new page")
    for record in records:
        yield from _on_record(record)
    results = list(dict.fromkeys(topic.result for topic in topics))
    for result in results:
        yield from _on_result([topic for topic in topics if topic.result is result])
    yield from (Text("Appendix: methods in full", "chapter"), *methods_in_full(results))
    yield Text("Appendix: provenance", "chapter")
    yield Text(f"From the project {project.path.name}, which holds the raw data and every setting.")
    yield _source_files(records, topics)


def _on_record(record: Record) -> Iterator[Block]:
    deployment, tally = record.deployment, record.whole.tally
    yield Text(f"Appendix: the record of {deployment.name}", "chapter")
    facts = describe.facts(deployment)
    facts = {k: v for k, v in facts.items() if k not in deployment.instrument.details}
    unplaced = [field for field in Setup.fields() if field.key not in ("latitude", "longitude")]
    yield Facts(facts | settings_by_label(unplaced, deployment.setup.as_dict(), only_changed=True))
    yield Text("Data return and health", "heading")
    yield Text(with_labels(record.health.answer))
    yield from warnings_of(findings := labelled(record.health.findings))
    yield from (Text(with_labels(passed), "note") for passed in record.health.passed)
    yield from notes_of(findings)
    if deployment.corrections:
        yield describe.corrections_table(deployment)
    if headings := panels.headings_figure(deployment):
        yield headings
    recipe = deployment.recipe
    if recipe.thresholds or tally.rejected:
        yield describe.qc_table(deployment, tally, brief=True)
    options = recipe.options
    if changed := settings_by_label(options.fields(), options.as_dict(), only_changed=True):
        yield Facts(changed)
    if edits := [edit_text(deployment, edit) for edit in recipe.edits + recipe.boundary_lines]:
        yield Table("Edits made by hand", [Column("Edit", edits)])


def _on_result(parts: Sequence[Topic]) -> Iterator[Block]:
    """`parts` are one result's topics: one, or one for each of its sites."""
    first = parts[0]
    yield Text(f"Appendix: {first.result.name}", "chapter")
    yield from warnings_of(findings := findings_by_label(first.result))
    if first.changes:
        yield Text(f"This result is out of date: {'; '.join(first.changes)}.", "warning")
    stated = in_a_line(first.settings(only_changed=False))
    yield Facts(describe.origin(first.result) | ({"Settings": stated} if stated else {}))
    seen = {_identity(item) for topic in parts for item in topic.answer.pictures}
    for page in (page for topic in parts for page in topic.pages):
        items = list(first.marked([item for item in page.items if _identity(item) not in seen]))
        seen.update(map(_identity, page.items))
        if items and isinstance(items[0], Figure) and page.title not in items[0].title:
            yield Text(page.title, "section")
        yield from items
    if notes := list(notes_of(findings)):
        yield from (Text("Assumptions and methods", "heading"), *notes)


def _identity(item: Table | Figure) -> tuple:
    """Pages may share a figure, which a report needs only once."""
    if isinstance(item, Table):
        return item.title, tuple(str(list(column.values[:5])) for column in item.columns)
    arrays = [series.y for series in item.series] + ([item.image.values] if item.image else [])
    return item.title, item.x, item.y, tuple(hash(np.asarray(a).tobytes()) for a in arrays)


def _source_files(records: Sequence[Record], topics: Sequence[Topic]) -> Table:
    inputs = [used for topic in topics for used in topic.result.provenance["inputs"]]
    inputs += [{"name": r.deployment.name, **r.deployment.inputs()} for r in records]
    files = {s["sha256"]: (used["name"], s) for used in inputs for s in used["sources"]}
    return Table(
        "Source files",
        [
            Column("Deployment", [name for name, _ in files.values()]),
            Column("File", [source["name"] for _, source in files.values()]),
            Column("Bytes", [f"{source['bytes']:,}" for _, source in files.values()]),
            Column("SHA-256", [f"{digest[:32]} {digest[32:]}" for digest in files]),
        ],
    )
