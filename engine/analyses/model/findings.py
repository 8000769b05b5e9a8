"""What a reader must know to trust a comparison with a model."""

from collections.abc import Collection, Iterator, Sequence

import numpy as np

from ...core.figures import duration_text
from ...core.findings import Finding, caution, info
from ...records.deployment import Deployment
from ...records.selected import Selected
from ...science.frames.positions import to_metres
from ...science.tides.fit import Fit
from ..shared.tides.findings import on_resolution
from ..shared.tides.fit_settings import FitSettings
from ..shared.turbulence.settings import why_unsuitable
from .matching import Match
from .settings import ModelSettings

_FAR_METRES = 200.0
_FORTNIGHT = 14 * 86_400


def affected_by(finding: Finding, deployment: Deployment, _settings: ModelSettings) -> bool:
    """A fault in the fluctuations alone counts only if turbulence is taken from the record."""
    if not deployment.instrument.measures_currents:
        return not {"level", "surface", "time"}.isdisjoint(finding.affects)
    return finding.affects != ("fluctuations",) or not why_unsuitable(deployment)


def on_places(measured: Deployment, model: Deployment) -> Iterator[Finding]:
    there = model.instrument if model.instrument.latitude is not None else model
    places = np.array([(each.latitude, each.longitude) for each in (there, measured)], float)
    if np.isnan(places).any():
        text = "A position is not set, so nothing checks that the two are at one place."
        yield info("places_not_checked", text, asks="latitude")
    elif (metres := np.hypot(*to_metres(*places[0], *places[1]))) > _FAR_METRES:
        yield caution(
            "station_far",
            f"The model's station is {metres:,.0f} m from {measured.name}, so some of the "
            "difference is that between the two places.",
        )


def on_heights(measured: Selected, model: Selected, placed: bool) -> Finding | None:
    """`placed` is whether the heights of the measured cells are known."""
    if model.deployment.cells == 1 and len(measured.cells) > 1:
        text = f"{model.name} has one level, which stands for every height, so it will seem too "
        return caution("one_model_level", text + "fast near the bed and too slow near the surface.")
    if model.deployment.cells > 1 and not placed:
        text = (
            f"The height of {measured.name} is not known, so it is set beside the model's depth "
            "mean."
        )
        return caution(
            "height_not_known", text, asks="mount_height", deployments=(measured.name,)
        ).advising("set its mount_height if it was measured at one level.")
    return None


def on_match(matched: Match, seconds: float, compared: Collection[str]) -> Iterator[Finding]:
    """`seconds` is the time that the pairs cover, and `compared` holds 'level' or 'current'."""
    shift = matched.shift / np.timedelta64(1, "s")
    beside = f"The measurements are set beside the model's tides {duration_text(abs(shift))} "
    beside += "later" if shift > 0 else "earlier"
    if matched.method == "series":
        yield caution(
            "matched_by_series",
            f"{beside}, which look most like them. That choice hides errors in the model's "
            "strength and timing, so the differences are too small, perhaps by half.",
        )
    elif matched.method == "tide":
        yield (caution if seconds < _FORTNIGHT else info)(
            "matched_by_tide",
            f"{beside}, when the harmonics of {matched.longer} most nearly repeat. No two tides "
            "are quite alike, so a few per cent of difference in speed may not be the model's.",
        )
    if seconds < _FORTNIGHT:
        yield info(
            "short_comparison",
            f"The two are compared over {duration_text(seconds)}, so the means are those of "
            "these tides, and not of the site.",
        )
    for name, what in ("level", "valid sea level"), ("current", "currents"):
        if name not in compared:
            text = f"The two do not both have {what}, so that is not compared."
            yield info(f"{name}_not_compared", text)


def no_fit(whose: str, time: np.ndarray) -> Finding:
    span = duration_text(np.ptp(time) / np.timedelta64(1, "s") if len(time) else 0)
    return info(
        "constituents_not_compared",
        f"Constituents and ellipses are not compared: the {whose} record of {span} is too short "
        "or sparse. They take 12.4 h on the same dates, or 14.8 days of each.",
    )


def on_fits(fits: Sequence[Fit], same_dates: bool) -> Iterator[Finding]:
    if not same_dates:
        yield from on_resolution(min(fits, key=lambda fit: fit.hours), FitSettings(), True)
    elif "S2" not in fits[0].names:
        text = "Over so few days, M2 stands for the whole semidiurnal tide in both."
        yield info("s2_unresolved_in_both", text)
