"""The motion correction of one run: which lever arm it takes, and whether it is seen to help."""

import dataclasses
from collections.abc import Iterator

import numpy as np

from ....core.findings import Finding, caution, info, unreliable
from ....records.burst_samples import Samples, has_imu
from ....records.bursts import Plan
from ....records.corrections.mooring_motion import lever_misfit
from ....records.deployment import Deployment
from ....records.health.setup import MOORING_MOTION
from ....science.frames.streamline import streamline_frame
from ....science.missing import known_mean, ratio
from ....science.series import detrended
from .settings import VelocitySettings

_SOME_GAIN, _GREAT_GAIN = 1.02, 1.1
"""The variance after the correction over that before it. An IMU's own noise stays below both."""
_MANY_BURSTS = 0.2


def variances(samples: Samples) -> np.ndarray:
    """(before after, along the flow and in all), with noise. Missing if nothing was corrected."""
    if samples.head is None:
        return np.full((2, 2), np.nan)
    after = samples.velocity[0].astype(float)
    series = streamline_frame(known_mean(after)) @ np.array([after - samples.head, after])
    each = known_mean(detrended(series) ** 2)
    return np.column_stack([each[:, 0], each.sum(axis=1)])


class Motion:
    """A lever arm that the user typed is always used. One from a file must fit the data."""

    def __init__(self, deployment: Deployment, plan: Plan, settings: VelocitySettings) -> None:
        self._deployment, self._settings = deployment, settings
        given = self.correction = settings.correction(deployment, plan.interval)
        self._misfit = given and lever_misfit(deployment, plan.bursts, given)
        if given and self._misfit and not settings.head_offset:
            self.correction = dataclasses.replace(given, lever=self._misfit.fitted)

    def attributes(self, by_burst: np.ndarray) -> dict[str, str | float]:
        """`by_burst` holds each burst's `variances`."""
        if self.correction is None:
            return {}
        before, after = known_mean(by_burst[..., 1], axis=0).tolist()
        found = {"variance_before_correction": before, "variance_after_correction": after}
        return {"head_offset_used": _text(self.correction.lever), **found}

    def findings(self, by_burst: np.ndarray) -> Iterator[Finding]:
        if self.correction is not None:
            yield from self._on_lever()
            yield from self._on_variance(by_burst)
        elif has_imu(self._deployment) and self._settings.correct_motion:
            text = "To remove the mooring's motion, give head_offset: the file does not hold it."
            yield caution("head_offset_not_set", text, asks="head_offset")

    def _on_lever(self) -> Iterator[Finding]:
        if not (misfit := self._misfit):
            return
        text = (
            f"({_text(misfit.given)} m) does not fit the way that the head turns: it leaves "
            f"{misfit.excess:.1f} times the variance that a fitted one does "
            f"({_text(misfit.fitted)} m)."
        )
        if self._settings.head_offset:
            text = f"The head_offset {text} Check its axes, signs and units."
            yield unreliable("head_offset_misfits", text, asks="head_offset")
        else:
            yield caution(
                "head_offset_fitted",
                f"The lever arm in the user data {text} The fitted one is used. It also takes out "
                "eddies that steer the mooring, so TKE may be low: by a tenth on one real mooring, "
                "where intensity was within 3%. Measure the lever arm, and give it as head_offset.",
                asks="head_offset",
            )

    def _on_variance(self, by_burst: np.ndarray) -> Iterator[Finding]:
        before, after = known_mean(by_burst, axis=0)
        along, total = ratio(after, before)
        change = (
            f"Motion correction changes the variance by {total - 1:+.0%}, from {before[1]:.3g} to "
            f"{after[1]:.3g} m²/s², and that along the flow by {along - 1:+.0%}."
        )
        raised = np.mean(by_burst[:, 1, 1] > _GREAT_GAIN * by_burst[:, 0, 1])
        if (gain := max(along, total)) > _SOME_GAIN or raised > _MANY_BURSTS:
            if raised:
                change += f" It adds over {_GREAT_GAIN - 1:.0%} in {raised:.0%} of the bursts."
            yield (unreliable if gain > _GREAT_GAIN else caution)(
                "correction_adds_variance",
                f"{change} It should add none, so turbulence may be too high.",
                asks="head_offset" if self._misfit else "motion_cutoff",
            ).advising(
                "Check head_offset, raise motion_cutoff against drift, or set correct_motion to no."
            )
            yield MOORING_MOTION
            return
        yield info(
            "slow_sway_remains",
            f"{change} Sway slower than {self._settings.motion_cutoff:g} Hz is left in.",
        )
        if self._misfit and self._settings.head_offset:
            yield MOORING_MOTION


def _text(lever: np.ndarray) -> str:
    """As `head_offset` takes it."""
    return ", ".join(f"{part + 0.0:g}" for part in lever.round(2))
