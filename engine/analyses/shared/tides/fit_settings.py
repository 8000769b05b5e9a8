"""The settings that every analysis built on a harmonic fit shares."""

import dataclasses
from collections.abc import Mapping
from typing import Any, Literal

from ....core.errors import TidewrightError
from ....core.settings import Settings, setting
from ....records.deployment import Deployment
from ....science.tides.fit import USUAL_INFERENCES, Inference
from ..stations import has_cells
from .picking import constituents_setting, names_in


def has_currents(deployment: Deployment) -> bool:
    return deployment.instrument.measures_currents


def is_of_currents(values: Mapping[str, Any]) -> bool:
    return bool(values["form"] != "sea_level")


def is_fitted(values: Mapping[str, Any]) -> bool:
    """`skill` fits nothing when it tries imported predictions."""
    return values.get("others") != "predictions"


def _is_inferring(values: Mapping[str, Any]) -> bool:
    """Typed ratios also stand in for those that a longer record does not give."""
    from_record = values.get("ratios_from", "settings") != "settings"
    return is_fitted(values) and (values["infer"] or from_record)


def infer_setting(default: bool) -> Any:
    return setting(
        default,
        "Infer P1 and K2",
        "Tie P1 to K1 and K2 to S2, by the ratios and lags below, where the record is too "
        "short to separate them (183 days).",
        matters=is_fitted,
    )


def _ratio_setting(usual: Inference) -> Any:
    label = f"{usual.name}/{usual.reference} amplitude"
    meaning = "The default is the equilibrium tide's."
    return setting(usual.ratio, label, meaning, minimum=0.01, maximum=0.9, matters=_is_inferring)


def _lag_setting(usual: Inference) -> Any:
    label = f"{usual.name} − {usual.reference} phase"
    meaning = f"{usual.name}'s phase minus {usual.reference}'s."
    return setting(
        usual.lag, label, meaning, unit="°", minimum=-360, maximum=360, matters=_is_inferring
    )


def height_setting() -> Any:
    return setting(
        None,
        "Height",
        "Above the seabed, interpolated between cells. A chosen cell counts if this is not set.",
        unit="m",
        minimum=0,
        unset="10 m, or mid-column",
        applies=has_cells,
        matters=is_of_currents,
    )


@dataclasses.dataclass(frozen=True)
class RatioSource(Settings):
    ratios_from: Literal["settings", "others", "all"] = setting(
        "settings",
        "Ratios from",
        "Settings uses the ratios and lags typed here. The other two choices analyse only the "
        "first deployment, and measure the ratios in each cell from a record of 165 days or more. "
        "That record is the other deployments joined, or all of them joined.",
    )


@dataclasses.dataclass(frozen=True)
class FitSettings(Settings):
    form: Literal["auto", "ellipse", "principal_axis", "signed_speed", "sea_level"] = setting(
        "auto",
        "Fit to",
        "East and north as ellipses, the velocity along the principal axis, the speed signed "
        "positive on flood, or the sea level. auto takes ellipses if there are currents.",
        applies=has_currents,
    )
    average_minutes: float = setting(
        15.0,
        "Averaging",
        "The record is averaged over this time before the fit. 0 uses every sample.",
        unit="min",
        minimum=0,
        maximum=60,
    )
    constituents: str | None = constituents_setting(matters=is_fitted)
    rayleigh: float = setting(
        1.0,
        "Rayleigh constant",
        "The cycles by which two constituents must drift apart over the record for both to be "
        "fitted. Raise it to fit fewer.",
        minimum=0.5,
        maximum=10,
        matters=is_fitted,
    )
    robust: bool = setting(
        False, "Robust fit", "Give outliers less weight (Cauchy weights).", matters=is_fitted
    )
    infer: bool = infer_setting(False)
    p1_ratio: float = _ratio_setting(USUAL_INFERENCES["P1"])
    p1_lag: float = _lag_setting(USUAL_INFERENCES["P1"])
    k2_ratio: float = _ratio_setting(USUAL_INFERENCES["K2"])
    k2_lag: float = _lag_setting(USUAL_INFERENCES["K2"])

    def __post_init__(self) -> None:
        super().__post_init__()
        if "M2" not in (self.picked or ["M2"]):
            raise TidewrightError("Set constituents to a list that includes M2, or clear it.")

    @property
    def picked(self) -> list[str] | None:
        return names_in(self.constituents)

    def typed_inferences(self) -> list[Inference]:
        return [
            Inference("P1", "K1", self.p1_ratio, self.p1_lag),
            Inference("K2", "S2", self.k2_ratio, self.k2_lag),
        ]

    def inferences(self) -> list[Inference]:
        return self.typed_inferences() if self.infer else []

    def inferences_to_predict(self) -> list[Inference]:
        """With N2 and Q1 too: left out, N2 alone doubles the error of slack on other dates."""
        usual = [USUAL_INFERENCES["N2"], USUAL_INFERENCES["Q1"]]
        return [*self.typed_inferences(), *usual] if self.infer else []
