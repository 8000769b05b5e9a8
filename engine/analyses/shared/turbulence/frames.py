"""The axes that a burst's statistics are given in."""

import dataclasses
from collections.abc import Iterator

import numpy as np

from ....core.errors import TidewrightError
from ....core.findings import Finding, caution
from ....records.burst_samples import Samples
from ....records.deployment import Deployment
from ....records.frames import tilts_are_doubtful
from ....science.frames.rotation import attitude_angles, attitude_matrix, bearing, components
from ....science.frames.streamline import mean_rotation, streamline_frame
from .settings import VelocitySettings

ON_TILTS = ("head_leans", "tilt_out_of_range", "flow_not_level", "compass_on_faulty_tilts")
"""A deployment's findings that do not bear on what its head sees at one point."""


def frame_of(deployment: Deployment, settings: VelocitySettings) -> str:
    """The `frame` setting, with 'auto' resolved."""
    if settings.frame == "instrument" and not deployment.instrument.beams:
        raise TidewrightError(
            f"The axes of the instrument behind {deployment.name} are not known. Set frame to "
            "earth or streamline."
        )
    if settings.frame != "auto":
        return settings.frame
    return "streamline" if tilts_are_doubtful(deployment) and not settings.has_axis else "earth"


def sets_tilts_aside(deployment: Deployment, settings: VelocitySettings) -> bool:
    return frame_of(deployment, settings) != "earth" and tilts_are_doubtful(deployment)


def level_attitude(attitude: np.ndarray, deployment: Deployment) -> np.ndarray:
    """(..., 3, 3): that of a level head, on the mean heading of `attitude` (..., 3, 3, time)."""
    heading = attitude_angles(mean_rotation(attitude))[0]
    return attitude_matrix(heading, np.zeros(()), np.zeros(()), deployment.situation.looks_up)


def held_still(samples: Samples, deployment: Deployment) -> Samples:
    """As if the head had stayed level on its mean heading, so no false tilt moves the flow."""
    still = level_attitude(samples.attitude, deployment)
    again = np.einsum("ij,kjt->ikt", still, samples.attitude).astype(np.float32)
    return dataclasses.replace(
        samples,
        velocity=np.einsum("ikt,ckt->cit", again, samples.velocity),
        attitude=np.broadcast_to(still[..., None], samples.attitude.shape),
        head=None if samples.head is None else np.einsum("ikt,kt->it", again, samples.head),
    )


def flow_to_select(mean: np.ndarray, frame: str) -> tuple[np.ndarray, np.ndarray]:
    """East and north of means (..., 3), scaled to the speeds that the frame gives them."""
    east, north = mean[..., 0], mean[..., 1]
    if frame == "earth":
        return east, north
    return components(along_flow(mean, frame)[0], bearing(east, north))


def along_flow(mean: np.ndarray, frame: str) -> tuple[np.ndarray, np.ndarray]:
    """The speed of means (..., 3), and matrices to their axes. Only the earth's are kept level."""
    mean = mean.astype(float)
    mean[..., 2] = 0 if frame == "earth" else np.nan_to_num(mean[..., 2])
    return np.linalg.norm(mean, axis=-1), streamline_frame(mean)


def on_frame(deployment: Deployment, settings: VelocitySettings) -> Iterator[Finding]:
    if sets_tilts_aside(deployment, settings):
        yield caution(
            "tilts_set_aside",
            "The tilts cannot be trusted, so these results are in the "
            f"{frame_of(deployment, settings)} frame, from the head's own axes. Speed, intensity "
            "and TKE do not depend on the tilts, but a head that swings adds up to 1.7% of the "
            "speed to the deviation across the flow for each degree. Directions may be wrong by "
            "any amount, and w is vertical only if the head was.",
        )
