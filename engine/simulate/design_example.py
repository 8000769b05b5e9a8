"""The example campaign's design conditions, from two of its deployments."""

from pathlib import Path

from ..core.progress import Progress, part_of
from ..project.project import Project
from .turbulence import PROFILER


def add_design_conditions(project: Project, _folder: Path, progress: Progress) -> None:
    """The five-beam profiler gives input for TurbSim, and the month's mooring gives extremes."""
    from .campaign import MOORING

    project.run("design", PROFILER, progress=part_of(progress, 0, 0.4), hub_height=7)
    share = part_of(progress, 0.4, 1)
    project.run("design", MOORING, progress=share, cells_by="height", cells_from=7, cells_to=13)
