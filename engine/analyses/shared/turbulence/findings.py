"""What a result of burst statistics must say of itself, and which other findings reach it."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from ....core.figures import duration_text
from ....core.findings import Aspect, Finding, caution, info, unreliable
from ....records.burst_samples import has_centre, has_imu
from ....records.bursts import Plan
from ....records.deployment import Deployment
from ....records.health.tilt import SLIGHT_LEAN
from ....science.turbulence.dissipation import Reason
from ...analysis import AffectedBy, resting_on
from .frames import ON_TILTS, sets_tilts_aside
from .method import Method
from .settings import VelocitySettings
from .variables import REASON_TEXT
from .wave_findings import on_hidden_dissipation

ON_SPECTRAL_FIT = ("few_spectral_rates", "waves_hide_dissipation")
"""The codes that depend on the band fitted."""
_SHORT_SECONDS, _TOO_SHORT_SECONDS = 175, 100
"""In simulations of eddies that last 5 s, the deviation is 7% and 10% low in such bursts."""
_UNSTEADY_INTENSITY, _SOME_UNSTEADY, _MANY_UNSTEADY = 40, 0.01, 0.1
"""Percent, and shares of the values."""
_ROCKING, _LEANING, _LEANING_FAR = 2.0, 2.0, 5.0
"""Degrees."""
_NOT_BY_STRENGTH = Reason.FEW_SAMPLES, Reason.SLACK, Reason.FEW_SEPARATIONS
"""Reasons for a missing value that do not pick out weak turbulence."""


def resting_on_fluctuations(*others: Aspect) -> AffectedBy:
    """For an analysis with `VelocitySettings`, which may remove the mooring's motion."""

    def affected_by(finding: Finding, deployment: Deployment, settings: VelocitySettings) -> bool:
        if finding.code == "mooring_motion":
            # A correction that does not help brings this finding back itself.
            return settings.correction(deployment, deployment.interval) is None
        if finding.code in ON_TILTS and sets_tilts_aside(deployment, settings):
            # A profiler's beams see different heights, whatever the frame.
            return finding.code == "head_leans" and deployment.cells > 1
        return resting_on("fluctuations", *others)(finding, deployment, settings)

    return affected_by


def on_bursts(plan: Plan, settings: VelocitySettings) -> Iterator[Finding]:
    if plan.seconds < _SHORT_SECONDS:
        yield (unreliable if plan.seconds < _TOO_SHORT_SECONDS else caution)(
            "short_bursts",
            f"Bursts of {duration_text(plan.seconds)} miss the large eddies, so variances, "
            "stresses and integral scales are low and uncertain; 5 to 10 minutes is usual. With "
            "eddies that last 5 s, intensity is 8% low in 2 minutes, and 18% low in 1.",
            asks="burst_minutes" if settings.burst_minutes else "",
        )
    if plan.left_out > 0.1:
        text = f"{plan.left_out:.0%} of the samples lie in stretches too short for a burst."
        yield info("samples_left_out", text)


def on_method(method: Method, tilts: np.ndarray) -> Iterator[Finding]:
    """`tilts` is each burst's lean and rocking, in degrees."""
    instrument = method.deployment.instrument
    lean, rocking = np.nan_to_num(np.median(tilts, axis=0))
    if method.bands is None:
        text = "Bursts of under 48 samples give no spectra, and so no dissipation from them."
        yield info("no_spectra", text)
        if method.settings.noise is None:
            text = "With no spectra, noise is not removed unless it is set, so variances are high."
            yield caution("noise_not_removed", text, asks="noise")
    if rocking > _ROCKING and not has_imu(method.deployment):
        text = f"The head rocks by {rocking:.0f}°. If it also sways, that counts as turbulence."
        yield caution("head_rocks", text)
    if method.is_point:
        return
    yield _on_intensity(method)
    if has_centre(method.deployment) and not method.centre:
        text = "The centre beam fails the QC nearly everywhere, and is not used."
        yield info("centre_beam_fails", text)
    if method.centre and lean > SLIGHT_LEAN:
        yield caution(
            "centre_beam_leans",
            f"The centre beam leans {lean:.0f}°, so σw and the spectrum of w take in "
            f"{np.sin(np.radians(lean)):.0%} of the horizontal fluctuations. σw may be high or "
            "low by about half of that. The stresses allow for the lean.",
        )
    if (pings := instrument.pings_per_sample or 1) > 1:
        yield caution(
            "pings_averaged",
            f"Each sample averages {pings} pings over up to {duration_text(method.interval)}, so "
            "quicker eddies are missing: variances and stresses are low, and dissipation may be.",
        )
    if method.slanted != 4:
        cause = "Three beams cannot give Reynolds stresses"
        if len(instrument.beams) != 3:
            cause = "Reynolds stresses need a record in beam coordinates, and this is not one"
        lost = "TKE or production" if method.slanted or method.centre else "TKE or dissipation"
        yield info("no_stresses", f"{cause}; so there is no {lost} either.")
    elif lean > _LEANING and not method.centre:
        yield (caution if lean > _LEANING_FAR else info)(
            "tilt_biases_stress",
            f"With four beams, correcting u′w′ for a lean of {lean:.1f}° rests on an estimate of "
            "the anisotropy, so ebb and flood may be biased opposite ways: by 7% of w′w′ at 5°.",
        )


def _on_intensity(method: Method) -> Finding:
    text = (
        "A profiler's velocity combines beams that see different eddies, so its deviation and "
        "intensity read above a point's, by up to twice or more."
    )
    if method.slanted != 4:
        return caution("profiler_intensity_high", text)
    text += " Quote the intensity from the beams' variances, which is free of that."
    if not method.centre:
        text += " With four beams it rests on the anisotropy, and its uncertainty spans that."
    return info("profiler_intensity_high", text)


def on_values(part: xr.Dataset) -> Iterator[Finding | None]:
    """Bursts that look unsteady, and values that are missing, whatever the band fitted."""
    moving = part["speed"].values >= part.attrs["slack_speed"]
    if (wild := part["intensity"].values[moving] > _UNSTEADY_INTENSITY).any():
        level = caution if wild.mean() > _SOME_UNSTEADY else info
        yield (unreliable if wild.mean() > _MANY_UNSTEADY else level)(
            "unsteady_bursts",
            f"Intensity is over {_UNSTEADY_INTENSITY}% in {wild.sum():,} of the {wild.size:,} "
            "values that are not slack. Suspect a moving instrument or a quickly changing flow: "
            "such bursts are not steady turbulence.",
        )
    if _lacks_vertical(part):
        text = "With no vertical velocity, there is no TKE, vertical stress or dissipation."
        yield info("no_vertical_velocity", text)
    text = "Structure functions give no dissipation"
    yield _on_missing(part, "epsilon_structure_reason", "few_structure_rates", text)
    yield _on_missing(part, "stress_reason", "few_stresses", "There are no stresses")


def on_spectral_fit(part: xr.Dataset) -> Iterator[Finding | None]:
    text = "Spectra give no dissipation"
    yield _on_missing(part, "epsilon_spectral_reason", "few_spectral_rates", text)
    yield on_hidden_dissipation(part)


def _lacks_vertical(part: xr.Dataset) -> bool:
    return part.sizes["cell"] == 1 and bool(np.isnan(part["w"].values).all())


def _on_missing(part: xr.Dataset, name: str, code: str, what: str) -> Finding | None:
    """The main reason, if most have no value. It is a caution if that biases the rest."""
    if name not in part or _lacks_vertical(part):
        return None
    reasons = part[name].values[np.isfinite(part["speed"].values)]
    missing = reasons[reasons != Reason.FOUND]
    if 2 * missing.size <= reasons.size:
        return None
    main = Reason(int(np.bincount(missing).argmax()))
    text = f"{what} for {missing.size / reasons.size:.0%} of bursts and cells. Main reason: "
    text += f"{REASON_TEXT[main][0].lower()}{REASON_TEXT[main][1:]}."
    if main in _NOT_BY_STRENGTH or missing.size == reasons.size:
        return info(code, text)
    return caution(code, f"{text} The rest tend to be the stronger, so their means run high.")
