"""The settings that describe a turbine."""

import dataclasses
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from ....core.errors import TidewrightError
from ....core.settings import LinkedSettings, setting
from ....science.resource.turbine import Turbine
from .measured import MeasuredCurve, measured_curve_setting
from .power_curve import read_curve, typed_curve

_CURVES = ("curve", "curve_file", "measured_curve")


def has_no_curve(values: Mapping[str, Any]) -> bool:
    return not any(values[key] for key in _CURVES)


def _is_or_may_be_the_curve(key: str) -> Callable[[Mapping[str, Any]], bool]:
    return lambda values: bool(values[key]) or has_no_curve(values)


@dataclasses.dataclass(frozen=True)
class TurbineSettings(LinkedSettings):
    diameter: float = setting(
        16.0,
        "Diameter",
        "Of a rotor.",
        unit="m",
        minimum=0.1,
        maximum=100,
        matters=lambda values: not values["measured_curve"],
    )
    rotors: int = setting(1, "Rotors", "Side by side, at one height.", minimum=1, maximum=100)
    efficiency: float = setting(
        30.0,
        "Efficiency",
        "Electrical power over the flow's, from cut-in to rated speed.",
        unit="%",
        minimum=1,
        maximum=100,
        matters=has_no_curve,
    )
    cut_in: float = setting(
        1.0,
        "Cut-in speed",
        "Slower flow gives no power.",
        unit="m/s",
        minimum=0,
        maximum=8,
        matters=has_no_curve,
    )
    rated_speed: float = setting(
        2.68,
        "Rated speed",
        "Faster flow gives no more power.",
        unit="m/s",
        minimum=0.1,
        maximum=8,
        matters=has_no_curve,
    )
    curve: str | None = setting(
        None,
        "Power curve",
        "One rotor's, as m/s:kW pairs such as 1:0, 2:250, 2.7:600. It replaces the efficiency, "
        "cut-in and rated speed.",
        unset="none",
        matters=_is_or_may_be_the_curve("curve"),
    )
    curve_file: str | None = setting(
        None,
        "Power curve file",
        "The same, as a CSV file with columns of speed and power.",
        unset="none",
        is_file=True,
        matters=_is_or_may_be_the_curve("curve_file"),
    )
    measured_curve: str | None = measured_curve_setting(
        "It gives one rotor's size and power.", matters=_is_or_may_be_the_curve("measured_curve")
    )


def turbine_of(settings: TurbineSettings) -> Turbine:
    if len(given := [key for key in _CURVES if getattr(settings, key)]) > 1:
        raise TidewrightError(f"There are two power curves. Clear either {given[0]} or {given[1]}.")
    if measured := MeasuredCurve.of(settings):
        return measured.turbine(settings.rotors)
    curve = None
    if settings.curve_file:
        curve = read_curve(Path(settings.curve_file))
    elif settings.curve:
        curve = typed_curve(settings.curve)
    elif settings.cut_in > settings.rated_speed:
        raise TidewrightError("cut_in is above rated_speed. Swap them.")
    turbine = Turbine(
        settings.diameter,
        settings.rotors,
        settings.efficiency / 100,
        settings.cut_in,
        settings.rated_speed,
        curve=curve,
    )
    if turbine.best_efficiency > 1:
        raise TidewrightError(
            f"The power curve gives more power than flows through a rotor of {turbine.diameter:g} "
            "m. Set diameter, and check that the curve is in m/s and kW, for one rotor."
        )
    return turbine
