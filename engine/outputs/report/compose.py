"""Chooses what a report holds, and puts its parts in order."""

import dataclasses
from collections.abc import Mapping, Sequence

from ...analyses.result import Result
from ...core.errors import TidewrightError
from ...core.figures import Figure
from ...core.progress import Progress, no_progress, part_of
from ..open_project import OpenProject
from .appendix import appendices
from .blocks import Block
from .first_page import first_page
from .methods import methods_in_brief
from .sites import site_chapters
from .standards import Thresholds, standards_chapter
from .subjects import Topic, in_order, keys_used, record_of, topics_of


def compose_report(
    project: OpenProject,
    names: Sequence[str] | None = None,
    result_names: Sequence[str] | None = None,
    title: str = "",
    progress: Progress = no_progress,
    *,
    appendix: bool = False,
    stale: bool = False,
    skipped: Mapping[str, str] | None = None,
    thresholds: Thresholds | None = None,
) -> list[Block]:
    """By default every deployment, and every current result that uses one of those chosen.

    A result that is out of date is included, and marked, if it is named or with `stale`.
    `skipped` gives, by title, why an assessment left an analysis out. `thresholds` are those of
    the page on IEC TS 62600.
    """
    deployments = [project.deployment(n) for n in (project.deployments if names is None else names)]
    keys = {deployment.key for deployment in deployments}
    related = [r for r in project.results.values() if names is None or keys & {*keys_used(r)}]
    if result_names is None:
        results = [result for result in related if stale or not project.out_of_date(result)]
    else:
        results = [_named(project, name) for name in dict.fromkeys(result_names)]
    if not deployments and not results:
        raise TidewrightError(
            f"There is nothing to report in {project.path.name}. Import data first."
        )
    left_out = [r.name for r in related if r not in results and project.out_of_date(r)]

    steps = len(deployments) + len(results)
    records = [
        record_of(deployment, part_of(progress, index / steps, (index + 1) / steps))
        for index, deployment in enumerate(deployments)
    ]
    topics: list[Topic] = []
    for index, result in enumerate(in_order(results), len(records)):
        progress(index / steps)
        topics += topics_of(result, project)
    blocks = [
        *first_page(title or project.path.stem, project, records, topics, left_out, skipped or {}),
        *site_chapters(project, records, topics, skipped or {}),
        *standards_chapter(records, topics, thresholds or Thresholds()),
        *methods_in_brief(project, results, has_appendix=appendix),
        *(appendices(project, records, topics) if appendix else ()),
    ]
    layers = project.backgrounds.layers
    return [
        dataclasses.replace(b, backgrounds=layers) if isinstance(b, Figure) and b.origin else b
        for b in blocks
    ]


def _named(project: OpenProject, name: str) -> Result:
    if name not in project.results:
        known = "; ".join(project.results) or "none yet"
        raise TidewrightError(f"{project.path.name} has no result '{name}'. It has: {known}.")
    return project.results[name]
