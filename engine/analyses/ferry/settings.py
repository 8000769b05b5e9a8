"""The settings of the `ferry` analysis, and the parts that its deployments play."""

import dataclasses

from ...core.errors import TidewrightError
from ...core.settings import setting
from ...records.deployment import Deployment
from ...records.pings import Pings
from ...records.situation import sample_rows
from ...science.tides.fit import Inference
from ..shared.surveys.section_grid import GridSettings, section_obstacle
from ..shared.tides.fit_settings import FitSettings
from ..shared.tides.picking import constituents_setting, names_in


@dataclasses.dataclass(frozen=True)
class FerrySettings(GridSettings):
    min_speed: float = setting(
        0.5,
        "Under way above",
        "Pings at a lower vessel speed, as at a dock, are left out.",
        unit="m/s",
        minimum=0,
        maximum=20,
    )
    mean_from: float = setting(
        15.0,
        "Depth mean from",
        "The share of the water column, from the bed up.",
        unit="%",
        minimum=0,
        maximum=100,
    )
    mean_to: float = setting(
        70.0,
        "Depth mean to",
        "The share of the water column, from the bed up.",
        unit="%",
        minimum=0,
        maximum=100,
    )
    constituents: str | None = constituents_setting()
    infer: bool = setting(
        True,
        "Infer P1 and K2",
        "Tie P1 to K1 and K2 to S2, as in the equilibrium tide, where they cannot be fitted.",
    )
    depth_grid: str | None = setting(
        None,
        "Depth grid",
        "An XYZ text file of depths, to check bottom track against.",
        unset="none",
        is_file=True,
    )
    grid_system: str | None = setting(
        None,
        "Grid projection",
        "The depth grid's EPSG code.",
        unset="degrees, or UTM",
        matters=lambda values: values["depth_grid"],
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.mean_from >= self.mean_to:
            raise TidewrightError("mean_from must be less than mean_to.")
        names_in(self.constituents)

    @property
    def names(self) -> list[str] | None:
        return names_in(self.constituents)

    @property
    def band(self) -> tuple[float, float]:
        return self.mean_from / 100, self.mean_to / 100

    @property
    def inferences(self) -> list[Inference]:
        return FitSettings(infer=self.infer).inferences()


def is_vessel(deployment: Deployment) -> bool:
    return deployment.instrument.measures_currents and deployment.situation.moving


def has_sea_level(deployment: Deployment) -> bool:
    return Pings(deployment, sample_rows(deployment)[0]).sea_level is not None


def companion_obstacle(deployment: Deployment) -> str | None:
    if is_vessel(deployment):
        return section_obstacle(deployment)
    if deployment.instrument.measures_currents or has_sea_level(deployment):
        return None
    return f"{deployment.name} is not another vessel, a mooring or a sea level record."
