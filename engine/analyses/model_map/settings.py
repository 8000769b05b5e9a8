"""The settings of a model's maps, and the deployments that have a mesh to map."""

import dataclasses

from ...core.settings import Settings, setting
from ...records.deployment import Deployment
from ...records.model_run import has_mesh
from ...science.resource.statistics import SEAWATER_DENSITY


@dataclasses.dataclass(frozen=True)
class MapSettings(Settings):
    radius_km: float | None = setting(
        None, "Radius", "Map only this far from the station, and so in finer detail.",
        unit="km", minimum=0.01, maximum=20_000, unset="whole mesh",
    )  # fmt: skip
    least_depth: float = setting(
        0.0, "Least depth", "Shallower elements are not ranked.", unit="m", minimum=0
    )
    density: float = setting(
        SEAWATER_DENSITY,
        "Water density",
        "Used for power density.",
        unit="kg/m³",
        minimum=990,
        maximum=1050,
    )


def obstacle(deployment: Deployment) -> str | None:
    if has_mesh(deployment):
        return None
    return f"This maps a model's mesh, and {deployment.name} has none. Import FVCOM output."
