"""A power curve that a `performance` result measured, for the analyses that use one."""

import dataclasses
from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from ....core.errors import TidewrightError
from ....core.findings import Finding, caution, findings_of, info, unreliable
from ....core.settings import LinkedSettings, setting
from ....science.frames.flow import along
from ....science.missing import known_mean, ratio
from ....science.resource.turbine import Turbine

PARKED_BELOW = 0.7
"""Of the cut-in speed. In slower flow, any power is the turbine's own use or the meter's noise."""
_STARTS_HIGH = 0.1
"""Of the greatest power: a curve that starts above this did not reach down to cut-in."""
_PAST_RATED = 0.5
"""m/s by which a curve that has levelled off is drawn on, so that it ends level."""


def measured_curve_setting(use: str, **details: Any) -> Any:
    text = f"A result of Power performance, by its name or as 'latest'. {use}"
    return setting(None, "Measured curve", text, unset="none", result_of="performance", **details)


@dataclasses.dataclass(frozen=True)
class MeasuredCurve:
    """Speeds are those of mean velocities, as a yield and a wake map have, so the power that the
    test's turbulence added is in the curve."""

    name: str
    result: xr.Dataset

    @classmethod
    def of(cls, settings: LinkedSettings) -> "MeasuredCurve | None":
        for name, result in settings.linked.get("measured_curve", {}).items():
            return cls(name, result)
        return None

    @property
    def hub_height(self) -> float | None:
        return float(hub) if np.isfinite(hub := self.result.attrs["hub_height"]) else None

    @property
    def uncertainty(self) -> float:
        """Of its powers at 95%, as a share."""
        share = self.result["working_efficiency_interval"] / self.result["working_efficiency"]
        return float(np.nan_to_num(known_mean(np.abs(share.values))))

    def stage_toward(self, bearing: float) -> str:
        is_flood = np.cos(np.radians(bearing - self.result.attrs["flood_bearing"])) >= 0
        return "flood" if is_flood else "ebb"

    def power(self, stage: str, speed: np.ndarray) -> np.ndarray:
        """kW of all rotors; NaN outside the speeds of the test, unless it shows the power there."""
        here = self.result.sel(stage=stage)
        speeds, powers = here["steady_speed"].values, here["power"].values.clip(0)
        powers[speeds < PARKED_BELOW * float(here["cut_in"])] = 0
        order = np.argsort(speeds)[: np.count_nonzero(np.isfinite(speeds))]
        if not len(order):
            return np.full(np.shape(speed), np.nan)
        speeds, powers = speeds[order], powers[order]
        left = 0 if powers[0] <= _STARTS_HIGH * powers.max() else np.nan
        is_level = here["rated_power"].notnull() and speeds[-1] > here["rated_speed"]
        return np.interp(speed, speeds, powers, left, powers[-1] if is_level else np.nan)

    def turbine(
        self, rotors: int, velocity: np.ndarray | None = None, flood: float | None = None
    ) -> Turbine:
        """With one curve, in which flood and ebb count at each speed as they do in `velocity`,
        east + i north, or else as they did in the test. `flood` is a bearing, if not the test's."""
        result, attrs = self.result, self.result.attrs
        speed = np.unique(result["steady_speed"].values)
        speed = speed[np.isfinite(speed)]
        speed = np.r_[speed, speed[-1] + _PAST_RATED]
        centres, times = result["speed"].values, result["bin_minutes"].values
        if velocity is not None:
            flood = attrs["flood_bearing"] if flood is None else flood
            edges = np.arange(len(centres) + 1) * attrs["bin_width"]
            forward = along(velocity.real, velocity.imag, flood)
            stages = velocity[forward > 0], velocity[forward < 0]
            times = np.array([np.histogram(np.abs(each), edges)[0] for each in stages])
        powers = np.array([self.power(str(stage), speed) for stage in result["stage"].values])
        # The small addition lets one tide's curve serve where the other's does not reach.
        weights = np.array([np.interp(speed, centres, each) + 1e-6 for each in times])
        weights *= np.isfinite(powers)
        power = ratio((np.nan_to_num(powers) * weights).sum(axis=0), weights.sum(axis=0))
        curve = np.column_stack([speed, power / attrs["rotors"]])[np.isfinite(power)]
        if len(curve) < 2 or not curve[:, 1].any():
            raise TidewrightError(f"{self.name} has too few bins with power to make a curve of.")
        width = float(attrs["width"]) if np.isfinite(attrs["width"]) else None
        return Turbine(float(attrs["diameter"]), rotors, curve=curve, width=width)

    def findings(self) -> Iterator[Finding]:
        """A fault of the test is one of whatever rests on it."""
        if faults := [each for each in findings_of(self.result) if each.level != "info"]:
            level = unreliable if faults[0].level == "unreliable" else caution
            more = f" It has {len(faults) - 1} more such findings." * (len(faults) > 1)
            text = f"The measured curve is in doubt. {faults[0].without_advice().text}{more}"
            yield level("measured_curve_in_doubt", text)

    def on_use(self, turbine: Turbine) -> Iterator[Finding]:
        """For an analysis that takes its turbine from here."""
        yield from self.findings()
        text = f"The rotor's size and power are those measured in {self.name}, in its turbulence."
        yield info("measured_curve_used", text)
        if (
            turbine.curve is not None
            and turbine.curve[0, 1] > _STARTS_HIGH * turbine.curve[:, 1].max()
        ):
            yield caution(
                "curve_starts_high",
                f"The test saw no flow under {turbine.curve[0, 0]:.2f} m/s, so slower flow is "
                "given no power, and the energy is too low if there is any.",
            )
