"""What a deployment's setup leaves uncertain."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from ...core.findings import CURRENTS, EVERYTHING, Aspect, Finding, caution, info
from .heading import heading_findings
from .tilt import lean_findings

if TYPE_CHECKING:
    from ..deployment import Deployment

SIMULATED = info("simulated", "These data are simulated.", affects=EVERYTHING)
MOORING_MOTION = caution(
    "mooring_motion",
    "The mooring's own motion is still in these velocities.",
    affects=("fluctuations",),
)
_HULL_DEPTH = 5.0
_LEAST_OVERLAP = 0.95
_LINK_SPOILS: dict[str, tuple[Aspect, ...]] = {
    "gps_from": CURRENTS,
    "pressure_from": ("level",),
    "air_pressure_from": ("level",),
    "density_from": ("level", "speed"),
    "motion_from": ("fluctuations",),
}


def setup_findings(deployment: Deployment) -> Iterator[Finding]:
    instrument = deployment.instrument
    if instrument.details.get("Simulated"):
        yield SIMULATED
    yield from _on_links(deployment)
    if instrument.measures_currents and instrument.beams:
        yield from heading_findings(deployment)
        if deployment.setup.use_tilts:
            yield from _on_tilt(deployment)
        else:
            text = "The tilts are disregarded, and the head is taken to be level."
            yield info("tilts_disregarded", text, affects=CURRENTS)
        yield from _on_motion(deployment)


def _on_tilt(deployment: Deployment) -> Iterator[Finding]:
    instrument, has = deployment.instrument, deployment.variables
    if (
        instrument.frame != "earth"
        and not instrument.tilts_applied
        and not has >= {"pitch", "roll"}
    ):
        text = "No tilts were recorded, so the head is taken to be level."
        yield caution("no_tilts", text, affects=CURRENTS)
    yield from lean_findings(deployment)


def _on_motion(deployment: Deployment) -> Iterator[Finding]:
    instrument, setup, situation = deployment.instrument, deployment.setup, deployment.situation
    if "angular_rate" in deployment.variables and instrument.kind == "point":
        yield MOORING_MOTION
    near_surface = instrument.kind == "profiler" and (situation.sensor_depth or 0) < _HULL_DEPTH
    stayed_put = setup.velocity_reference != "auto" or setup.mount_height is not None
    could_drift = near_surface and not situation.looks_up and not instrument.motion_removed
    if could_drift and not situation.moving and not stayed_put:
        yield caution(
            "platform_may_move",
            "It looks down, with no bottom track or GPS. If it was on a boat or a drifter, that "
            "motion is still in the velocities.",
            {"velocity_reference": "fixed"},
            affects=CURRENTS,
        ).advising("If so, add a GPS record. If not, set velocity_reference to fixed.")
    if situation.moving and situation.reference == "fixed" and not instrument.motion_removed:
        text = "The platform has a track, but its motion is not removed."
        yield caution("motion_not_removed", text, asks="velocity_reference", affects=CURRENTS)


def _on_links(deployment: Deployment) -> Iterator[Finding]:
    length = deployment.end - deployment.start
    for role, other in deployment.links.items():
        shared = min(other.end, deployment.end) - max(other.start, deployment.start)
        if deployment.samples > 1 and (share := shared / length) < _LEAST_OVERLAP:
            text = f"{other.name} covers only {max(share, 0):.0%} of {deployment.name}."
            yield caution("link_covers_part", text, affects=_LINK_SPOILS[role])
    if (gauge := deployment.links.get("pressure_from")) and "sea_level" not in gauge.variables:
        heights = (gauge.setup.mount_height, deployment.setup.mount_height)
        if heights.count(None) == 1:
            yield caution(
                "gauge_height_assumed",
                f"{gauge.name} is taken to be at the same height as {deployment.name}.",
                affects=("level",),
            ).advising("Give both a mount_height if it was not.")
