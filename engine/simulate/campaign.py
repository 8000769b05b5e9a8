"""The example campaign. All of it is simulated, written as instrument files and then imported."""

import tempfile
from pathlib import Path

from ..core.errors import TidewrightError
from ..core.progress import Progress, no_progress, part_of
from ..project.listing import store_listing
from ..project.project import Project
from ..storage.output_files import replacing
from ..storage.store import Store
from .design_example import add_design_conditions
from .ferry import add_ferry_example
from .gauged_river import add_river_example
from .jet import add_jet_survey
from .mooring import Mooring
from .resource_sites import add_resource_sites
from .survey import add_surveys
from .tested_turbine import add_turbine_test
from .tide_examples import add_tide_examples
from .turbulence import add_turbulence
from .wake import add_wake_example
from .wave_site import add_waves

SITE = {"latitude": 48.15, "longitude": -122.69, "simulated": True}
MOORING = "Simulated mooring"


def write_example_campaign(path: Path, progress: Progress = no_progress) -> None:
    """Write a new project, which appears only once it is whole."""
    if path.exists():
        raise TidewrightError(f"{path} already exists. Give the example a new name.")
    steps = (
        _mooring,
        add_resource_sites,
        add_tide_examples,
        add_turbulence,
        add_waves,
        add_design_conditions,
        add_surveys,
        add_jet_survey,
        add_turbine_test,
        add_wake_example,
        add_ferry_example,
        add_river_example,
    )
    with (
        replacing(path) as draft,
        tempfile.TemporaryDirectory() as folder,
        Project(_empty_project(draft)) as project,
    ):
        for index, step in enumerate(steps):
            share = part_of(progress, index / len(steps), (index + 1) / len(steps))
            step(project, Path(folder), share)
        store_listing(project)


def _empty_project(path: Path) -> Path:
    Store.create(path)
    return path


def _mooring(project: Project, folder: Path, progress: Progress) -> None:
    mooring, path = Mooring(), folder / "simulated_mooring.000"
    mooring.write(path)
    project.import_files(
        path,
        MOORING,
        progress=part_of(progress, 0.1, 0.4),
        mount_height=mooring.mount_height,
        declination=mooring.instrument.declination,
        flood_direction=mooring.flood,
        **SITE,
    )
    project.run("metrics", MOORING, progress=part_of(progress, 0.4, 0.6))
    project.run("harmonics", MOORING, progress=part_of(progress, 0.6, 1))
