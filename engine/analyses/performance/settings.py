"""The settings of a power performance test, and the part that each deployment plays in one."""

import dataclasses
import math
from collections.abc import Sequence
from typing import Any, Literal

from ...core.errors import TidewrightError
from ...core.settings import Settings, setting
from ...records.deployment import Deployment
from ...records.selected import Selected
from ...science.resource.turbine import Turbine
from ..shared import stations


def _size(label: str, help: str, unset: str, matters: Any) -> Any:
    return setting(
        None, label, help, unit="m", minimum=0.05, maximum=100, unset=unset, matters=matters
    )


def _speed(label: str, help: str, least: float = 0.05) -> Any:
    return setting(None, label, help, unit="m/s", minimum=least, maximum=8, unset="from the data")


def _accuracy(label: str, of: str) -> Any:
    text = f"The most that {of} may read high or low. It widens the intervals."
    return setting(1.0, label, text, unit="%", minimum=0, maximum=20)


def _has_sides(values: Any) -> bool:
    return bool(values["rotor_width"] or values["rotor_height"])


@dataclasses.dataclass(frozen=True)
class PerformanceSettings(Settings):
    diameter: float | None = _size(
        "Diameter",
        "The diameter of a circular rotor.",
        "needed",
        lambda v: v["diameter"] or not _has_sides(v),
    )
    hub_height: float | None = stations.height_setting(None, "Hub height", unset="needed")
    duct_diameter: float | None = _size(
        "Duct diameter",
        "Across the widest part of a duct. Efficiency is then of the flow through that area.",
        "no duct",
        lambda values: values["duct_diameter"] or not _has_sides(values),
    )
    rotor_width: float | None = _size(
        "Rectangle's width",
        "The width of a cross-flow rotor, in place of a diameter.",
        "circular",
        None,
    )
    rotor_height: float | None = _size(
        "Rectangle's height",
        "The height of a cross-flow rotor, whose hub is its middle.",
        "circular",
        None,
    )
    rotors: int = setting(
        1, "Rotors", "Side by side, whose total power the log holds.", minimum=1, maximum=100
    )
    density: float | None = stations.density_setting()
    upstream: Literal["auto", "first", "second", "both"] = setting(
        "auto",
        "Upstream on flood",
        "Of two profilers, in the order given; the other serves the ebb. Both averages a pair that "
        "stand abreast. Auto goes by their positions, or else by the wake.",
    )
    match_clocks: bool = setting(
        True, "Match clocks", "Find and remove any offset, drift or jump of the log's clock."
    )
    noise: float | None = _speed(
        "Doppler noise", "Standard deviation of one sample of a horizontal component.", least=0
    )
    cut_in: float | None = _speed("Cut-in speed", "Bins are wanted from half of it.")
    rated_speed: float | None = _speed("Rated speed", "Bins are wanted up to 1.2 times it.")
    average_minutes: float = setting(
        10.0, "Period", "Power and speed are averaged over it.", unit="min", minimum=1, maximum=30
    )
    least_valid: float = setting(
        90.0,
        "Period needs",
        "A period with a smaller share of its samples is left out.",
        unit="%",
        minimum=10,
        maximum=100,
    )
    bin_width: float = setting(
        0.1,
        "Bin width",
        "Periods are sorted into bins of speed this wide.",
        unit="m/s",
        minimum=0.02,
        maximum=0.5,
    )
    complete_minutes: float = setting(
        30.0,
        "Bin is complete at",
        "A bin is complete once its periods add up to this time.",
        unit="min",
        minimum=1,
        maximum=6000,
    )
    speed_error: float = _accuracy("Speed accuracy", "the profiler")
    power_error: float = _accuracy("Power accuracy", "the power meter")

    def __post_init__(self) -> None:
        super().__post_init__()
        if (self.cut_in or 0) > (self.rated_speed or math.inf):
            raise TidewrightError("cut_in is above rated_speed. Swap them.")


def capture_area(settings: PerformanceSettings) -> Turbine:
    """A turbine of the size and shape that efficiency is reckoned on."""
    width, height, duct = settings.rotor_width, settings.rotor_height, settings.duct_diameter
    if width or height:
        if not (width and height):
            raise TidewrightError("A rectangular rotor needs both rotor_width and rotor_height.")
        if settings.diameter or duct:
            raise TidewrightError(
                "The rotor is given as both a circle and a rectangle. Clear diameter and "
                "duct_diameter, or rotor_width and rotor_height."
            )
        return Turbine(height, settings.rotors, width=width)
    if duct and duct < (settings.diameter or 0):
        raise TidewrightError("duct_diameter is less than that of the rotor. Swap them.")
    if (diameter := duct or settings.diameter) is None:
        raise TidewrightError(
            "Efficiency needs the size of the rotor. Set diameter, or for a cross-flow rotor "
            "rotor_width and rotor_height."
        )
    return Turbine(diameter, settings.rotors)


def obstacle(deployment: Deployment) -> str | None:
    if deployment.instrument.measures_currents or "power" in deployment.variables:
        return None
    return (
        f"{deployment.name} has neither currents nor a turbine's power. A log needs a column "
        "headed like 'power (kW)'."
    )


def profilers_and_log(selections: Sequence[Selected]) -> tuple[list[Selected], Selected]:
    """In any order. A log may hold a current of its own, so the last with a power is the log."""
    logs = [each for each in selections if "power" in each.deployment.variables]
    if not logs:
        names = " or ".join(each.name for each in selections)
        raise TidewrightError(
            f"There is no turbine's power in {names}. Import its log, with a column headed like "
            "'power (kW)', and add that."
        )
    log = min(reversed(logs), key=lambda each: each.deployment.instrument.measures_currents)
    profilers = [each for each in selections if each is not log]
    for each in profilers:
        if not each.deployment.instrument.measures_currents:
            raise TidewrightError(
                f"{each.name} and {log.name} are both logs of power. Choose one, with one or two "
                "profilers. Files of one log can be joined when they are imported."
            )
    return profilers, log
