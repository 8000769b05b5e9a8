"""A report from a project in one call, for the command line and for Python."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ...engine.core.progress import Progress, no_progress, part_of
from ...engine.outputs.report import Thresholds, compose_report
from ...engine.project.assessing import Assessment, assess_and_compose
from ...engine.project.project import Project
from ...engine.storage.output_files import check_writable
from .pdf import write_report

GATHERING, ASSESSING = 0.3, 0.8
"""The share of the work that comes before drawing, in a report and in an assessment."""


def save_report(
    project: Project,
    path: str | os.PathLike[str],
    /,
    *,
    title: str = "",
    deployments: Sequence[str] | None = None,
    results: Sequence[str] | None = None,
    appendix: bool = False,
    stale: bool = False,
    progress: Progress = no_progress,
    **thresholds: Any,
) -> None:
    """Write a PDF of every deployment and current result, or of those named.

    `thresholds` are `standard` and the other keys of the page on IEC TS 62600.
    """
    limits = Thresholds().changed(thresholds)
    check_writable(Path(path))
    gathering = part_of(progress, 0, GATHERING)
    blocks = compose_report(
        project,
        deployments,
        results,
        title,
        gathering,
        appendix=appendix,
        stale=stale,
        thresholds=limits,
    )
    write_report(blocks, Path(path), part_of(progress, GATHERING, 1))


def save_assessment(
    project: Project,
    name: str,
    path: str | os.PathLike[str],
    /,
    *,
    title: str = "",
    appendix: bool = False,
    progress: Progress = no_progress,
    **keys: Any,
) -> Assessment:
    """`Project.assess`, and then its report as a PDF."""
    check_writable(Path(path))
    assessment, blocks = assess_and_compose(
        project, name, keys, title, part_of(progress, 0, ASSESSING), appendix=appendix
    )
    write_report(blocks, Path(path), part_of(progress, ASSESSING, 1))
    return assessment
