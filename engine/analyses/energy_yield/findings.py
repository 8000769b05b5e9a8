"""What a user must know to trust a yield."""

from collections.abc import Iterator

import numpy as np

from ...core.digits import level_text, size_text
from ...core.findings import Finding, caution, info
from ...records.deployment import Deployment
from ...science.resource.statistics import flows_one_way
from ...science.resource.turbine import MEASURED_SHARE
from ..shared.tides.record import ASSUMED_LATITUDE
from .settings import YieldSettings

_MOST_CAPACITY = 90.0
"""Per cent. A tide is too slow for full power over more than a tenth of its cycle."""


def affected_by(finding: Finding, _deployment: Deployment, settings: YieldSettings) -> bool:
    """A compass error matters only against an axis that the user gave."""
    aspects = {"speed", "level", "time"} | (set() if settings.axis is None else {"direction"})
    return not aspects.isdisjoint(finding.affects)


def on_one_level(height: np.ndarray | None, settings: YieldSettings, diameter: float) -> Finding:
    level = "" if height is None else f", {level_text(height[0])} m above the seabed"
    is_off_disc = height is not None and 2 * abs(height[0] - settings.hub) > diameter
    return (caution if is_off_disc else info)(
        "one_level",
        f"The record has one level{level}, which is taken as the flow over the whole rotor; "
        "hub_height has no effect.",
    )


def on_rotor(measured: np.ndarray) -> Iterator[Finding]:
    """`measured` is the share of the disc in valid cells at each time."""
    if (outside := 1 - measured[measured >= MEASURED_SHARE].mean()) > 0.03:
        yield info(
            "disc_partly_measured",
            f"On average {outside:.0%} of the rotor's disc is not measured, and is given the flow "
            "of the rest; near the bed that overstates the power a little.",
        )


def on_prediction(loss: float, inferred: list[str], latitude: float | None) -> Iterator[Finding]:
    """`loss` is the per cent of the measured power that the fit loses."""
    if abs(loss) > 3:
        yield info(
            "fit_loses_power",
            f"On the measured record the harmonic fit gives {size_text(abs(loss))}% "
            f"{'less' if loss > 0 else 'more'} power than was measured; the predicted mean power "
            "and energy are corrected for that.",
        )
    if "N2" in inferred:  # P1 and K2 take half a year, so nearly every record infers them.
        text = f"The record cannot separate {', '.join(inferred)}, so usual ratios are assumed"
        yield info("constituents_inferred", f"{text}; the range allows for that.")
    if latitude is None:
        text = f"The latitude is not set, so nodal corrections take {ASSUMED_LATITUDE:g}°N."
        yield info("latitude_assumed", text, asks="latitude")


def on_capacity(capacity: float, velocity: np.ndarray) -> Iterator[Finding]:
    if capacity > _MOST_CAPACITY and not flows_one_way(velocity.real, velocity.imag):
        yield caution(
            "capacity_unlikely",
            f"A capacity factor of {capacity:.0f}% is more than a tide gives any real turbine.",
        ).advising("check the rated speed, and the units of the curve and of the record.")


def on_yaw(settings: YieldSettings) -> Iterator[Finding]:
    if settings.axis is not None and settings.yaw == "free":
        text = "The rotor yaws freely; set yaw=fixed to hold it on its axis."
        yield info("axis_not_held", text, asks="yaw")
