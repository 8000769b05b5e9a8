"""The settings of `skill`."""

import dataclasses
from collections.abc import Mapping
from typing import Any, Literal

import numpy as np

from ...core.settings import Settings, setting
from ..shared.tides.fit_settings import (
    FitSettings,
    has_currents,
    height_setting,
    infer_setting,
    is_fitted,
    is_of_currents,
)


def _holds_out(values: Mapping[str, Any]) -> bool:
    return is_fitted(values) and values["hold_out"]


@dataclasses.dataclass(frozen=True)
class _Trial(Settings):
    others: Literal["stations", "predictions"] = setting(
        "stations",
        "The others are",
        "Other stations, at which this deployment's fit is tried; or imported predictions, which "
        "are tried against this deployment's measurements.",
    )
    hold_out: bool = setting(
        True,
        "Hold out a window",
        "Leave part of the record out of the fit, and predict it.",
        matters=is_fitted,
    )
    hold_from: np.datetime64 | None = setting(
        None, "Hold out from", "UTC.", unset="about 60% of the way", matters=_holds_out
    )
    hold_to: np.datetime64 | None = setting(
        None, "Hold out to", "UTC.", unset="the end", matters=_holds_out
    )
    height: float | None = height_setting()
    cut_in: float = setting(
        0.7,
        "Cut-in speed",
        "Slower measured flow is left out.",
        unit="m/s",
        minimum=0,
        maximum=10,
        applies=has_currents,
        matters=is_of_currents,
    )


@dataclasses.dataclass(frozen=True)
class SkillSettings(FitSettings, _Trial):
    infer: bool = infer_setting(True)
