"""The settings of a comparison with a model, and the deployments that it takes."""

import dataclasses
from typing import Literal

from ...core.figures import duration_text
from ...core.settings import Settings, setting
from ...records.deployment import Deployment
from ...science.mesh import LONGEST_STEP_SECONDS, MODEL
from ...science.resource.statistics import SEAWATER_DENSITY
from ..shared.tides.record import tide_obstacle


@dataclasses.dataclass(frozen=True)
class ModelSettings(Settings):
    match: Literal["auto", "dates", "tide", "series"] = setting(
        "auto",
        "Match by",
        "dates compares the same times. tide finds other dates with the same astronomical tide. "
        "series finds where the two records look most alike. auto takes the first that it can.",
    )
    average_minutes: float = setting(
        15.0, "Averaging", "Both records are averaged over this time. 0 uses every sample.",
        unit="min", minimum=0, maximum=60,
    )  # fmt: skip
    density: float = setting(
        SEAWATER_DENSITY,
        "Water density",
        "Used for power density.",
        unit="kg/m³",
        minimum=990,
        maximum=1050,
    )


def obstacle(deployment: Deployment) -> str | None:
    if deployment.instrument.model == MODEL:
        return f"{deployment.name} is the model. Start from the measurements, and add it to them."
    if deployment.situation.moving:
        return f"{deployment.name} was on a moving platform, and this compares fixed stations."
    return tide_obstacle(deployment)


def model_obstacle(deployment: Deployment) -> str | None:
    if deployment.interval > LONGEST_STEP_SECONDS:
        return (
            f"{deployment.name} has a step every {duration_text(deployment.interval)}, and "
            "following the tide takes one every 2 h. Save the model's output more often."
        )
    return tide_obstacle(deployment)
