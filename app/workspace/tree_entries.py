"""What the project tree lists."""

from collections.abc import Mapping

from ...engine.analyses.registry import analysis_named
from ...engine.analyses.result import Result
from ...engine.core.findings import Verdict
from ...engine.outputs.wording import VERDICTS
from ...engine.project.project import Project
from ...engine.records.deployment import Deployment
from ...widgets.window.project_tree import CAMPAIGN, Entry, Place


def tree_entries(project: Project, verdicts: Mapping[Deployment, Verdict]) -> list[Entry]:
    """Each result lies under its first deployment. It reads no record, and no result's data."""
    results: dict[str, list[Entry]] = {}
    for result in project.results.values():
        results.setdefault(result.provenance["inputs"][0]["key"], []).append(
            _entry(project, result)
        )
    about = "Every deployment on one map and one timeline."
    entries = [Entry(CAMPAIGN, "Campaign", "map", about)] if project.deployments else []
    for name, deployment in project.deployments.items():
        key, instrument, verdict = deployment.key, deployment.instrument, verdicts.get(deployment)
        children = [
            Entry(Place("selection", key, title), title, "selection", selection.describe())
            for title, selection in project.state(name).selections.items()
        ]
        children += results.pop(key, [])
        health = f"Health: {verdict}." if verdict else "Open it to check its health."
        tip = f"{name}\n{instrument.model}\n{health}"
        entries.append(
            Entry(Place("deployment", key), name, instrument.kind, tip, children, verdict)
        )
    return entries + [entry for orphans in results.values() for entry in orphans]


def _entry(project: Project, result: Result) -> Entry:
    owner, changes = result.provenance["inputs"][0], project.out_of_date(result)
    label, verdict = result.name, None if result.stored_findings is None else result.verdict
    if any(deployment.key == owner["key"] for deployment in project.inputs_of(result)):
        title = analysis_named(result.analysis).title  # under its deployment, that name is needless
        label = label.replace(f"{title} of {owner['name']}, ", f"{title} with ")
        label = label.replace(f"{title} of {owner['name']}", title)
    tip = result.name + (f"\n{VERDICTS[verdict]}" if verdict else "")
    tip += f"\nOut of date: {'; '.join(changes)}." if changes else ""
    symbol = "stale" if changes else "result"
    return Entry(Place("result", result.key), label, symbol, tip, verdict=verdict)
