"""What a user must know to trust a harmonic fit."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ....core.figures import duration_text
from ....core.findings import Finding, caution, info, unreliable
from ....records.deployment import Deployment
from ....science.tides import constituents
from ....science.tides.fit import USUAL_INFERENCES, Fit
from .fit_settings import FitSettings
from .picking import hours_needed
from .record import Record

_OTHER_LATITUDES = (-70, -45, -10, 10, 25, 70)


def affected_by(finding: Finding, deployment: Deployment, settings: Any) -> bool:
    """`Analysis.affected_by` for one that takes currents or sea level, as its `form` says if it
    has one. Currents rest on the level too, which places their cells."""
    of_level = getattr(settings, "form", "auto") == "sea_level"
    if of_level or not deployment.instrument.measures_currents:
        return not {"level", "surface", "time"}.isdisjoint(finding.affects)
    return not {"speed", "direction", "level", "time"}.isdisjoint(finding.affects)


def on_resolution(fit: Fit, settings: FitSettings, infer: bool) -> Iterator[Finding]:
    """What the length of the record, its gaps and the user's pick leave out or mixed together."""

    def seconds_needed(name: str) -> float:
        return 3600 * settings.rayleigh * hours_needed(name, settings.picked or ())

    missing = [name for name in constituents.NEIGHBOURS if name not in fit.names]
    if settings.picked:
        unpicked = [name for name in missing if seconds_needed(name) <= 3600 * fit.hours]
        missing = [name for name in missing if name not in unpicked]
        dropped = {name: seconds_needed(name) for name in settings.picked if name not in fit.names}
        yield from _on_pick(fit, unpicked, dropped)
    if too_close := sorted((n for n in missing if n not in fit.left_out), key=seconds_needed):
        pairs = ", ".join(
            f"{n} from {constituents.NEIGHBOURS[n]} (needs {duration_text(seconds_needed(n))})"
            for n in too_close
        )
        can_infer = not infer and "S2" not in missing and {"P1", "K2"} & set(too_close)
        yield info(
            "constituents_unresolved",
            f"A record of {duration_text(3600 * fit.hours)} cannot separate {pairs}; each is "
            "mixed into its neighbour, and widens the interval of that constituent."
            + " Set infer to estimate P1 from K1 and K2 from S2."
            * bool(can_infer),
            asks="infer" if can_infer else "",
        )
    if "S2" in missing:
        yield unreliable(
            "s2_unresolved",
            "M2 here stands for the whole semidiurnal tide of these days, so it is too large at "
            "springs and too small at neaps: do not predict from it.",
        )
    elif "N2" in missing:
        yield _on_n2(fit.hours)
    if fit.left_out:
        is_major = not constituents.NEIGHBOURS.keys().isdisjoint(fit.left_out)
        yield (caution if is_major else info)(
            "constituents_hidden",
            f"The gaps or the spacing of the samples hide {', '.join(fit.left_out)}, left out of "
            "the fit and mixed into the other constituents.",
        )
    if fit.inferred:
        yield info(
            "constituents_inferred",
            f"Inferred, not measured: {', '.join(fit.inferred)}; the intervals allow for "
            "ratios and lags that are somewhat out.",
        )
    elif infer and not settings.picked:
        why = "too short for K1 and S2" if "P1" in missing else "long enough to fit P1 and K2"
        yield info("nothing_inferred", f"Nothing was inferred, since the record is {why}.")


def _on_pick(fit: Fit, unpicked: list[str], dropped: dict[str, float]) -> Iterator[Finding]:
    """`unpicked` are major constituents that the record could give. `dropped` were picked, but
    need a record of so many seconds."""
    text = "Only the picked constituents are fitted; the rest of the tide is in the residual."
    yield info("constituents_picked", text)
    if dropped:
        needs = ", ".join(f"{name} (needs {duration_text(s)})" for name, s in dropped.items())
        yield caution(
            "picked_unresolved",
            f"A record of {duration_text(3600 * fit.hours)} cannot resolve {needs}: picked, but "
            "left out of the fit.",
            asks="constituents",
        )
    if principal := [name for name in unpicked if name in constituents.PRINCIPAL]:
        yield caution(
            "principal_not_picked",
            f"The pick leaves out {', '.join(principal)}, usually among the largest, so the fitted "
            "tide misses the real one's peaks and slacks by more than it need.",
            asks="constituents",
        )


def _on_n2(hours: float) -> Finding:
    # A wave that drifts x cycles from M2 over the record leaks sinc(x) of itself into M2.
    usual = USUAL_INFERENCES["N2"].ratio
    leak = usual * abs(np.sinc(hours / constituents.table()["N2"].hours_needed))
    return caution(
        "n2_unresolved",
        f"N2, usually {usual:.0%} of M2, is not fitted. M2 may be up to {np.ceil(100 * leak):.0f}% "
        f"too large or too small, and the tide on other dates {usual:.0%} or so.",
    )


def on_latitude(record: Record, fit: Fit) -> Iterator[Finding]:
    if record.latitude is not None:
        return
    time = record.time[len(record.time) // 2]
    names = [name for name in constituents.PRINCIPAL if name in fit.names]
    percent, degrees = constituents.latitude_effect(time, names, fit.latitude, _OTHER_LATITUDES)
    yield info(
        "latitude_assumed",
        f"No latitude is set, so the nodal corrections assume {fit.latitude:g}° N; any other "
        f"from 10° to 70°, north or south, would change {', '.join(names)} by at most "
        f"{np.ceil(10 * percent) / 10:g}% and {np.ceil(10 * degrees) / 10:g}°.",
        asks="latitude",
    )
