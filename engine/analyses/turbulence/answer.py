"""The headline numbers of turbulence: means over the bursts that are not slack."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from ...core.answers import Answer, Headline
from ...core.figures import Figure, Page, duration_text
from ...science.missing import known_mean
from ..shared.answers import cell_place, figures_on
from .pages.view import running
from .parts import parts_of


def answer(result: xr.Dataset, view: Mapping[str, int], pages: Sequence[Page]) -> Answer:
    first, *others = parts_of(result)
    here = first.isel(cell=view["cell"])
    is_moving = bool(running(here).any())
    chosen = running(here) if is_moving else np.isfinite(here["speed"].values)

    def values(name: str) -> np.ndarray:
        found = here[name].values[chosen] if name in here else np.empty(0)
        return found[np.isfinite(found)]

    def mean(name: str, label: str, unit: str, **parts: Any) -> Headline:
        count, total = values(name).size, chosen.sum()
        if not count:
            return Headline(label, np.nan, unit, doubt="no burst gives one")
        if 2 * count < total:
            parts.setdefault("doubt", f"from only {count} of {total} bursts")
        parts.setdefault("figures", 2)
        return Headline(label, float(known_mean(values(name))), unit, **parts)

    intensity = mean("intensity", "Turbulence intensity", "%", note="noise removed")
    if not is_moving:
        intensity = Headline(intensity.label, np.nan, "%", doubt="every burst is slack")
    elif values("intensity_beams").size:
        note, half_width = "from the beams' variances", _half_width(here.isel(time=chosen))
        intensity = mean("intensity_beams", intensity.label, "%", note=note, uncertainty=half_width)
    elif "shear_u" in here:
        intensity = mean("intensity", intensity.label, "%", note="a profiler's exceeds a point's")
    methods = {"epsilon_spectral": "from spectra", "epsilon_structure": "from structure functions"}
    best = max(methods, key=lambda name: values(name).size)
    headlines = [intensity, mean(best, "Dissipation rate ε", "m²/s³", note=methods[best])]
    if values("tke").size:
        headlines.append(mean("tke", "Turbulent kinetic energy", "m²/s²"))
    headlines.append(mean("speed", "Mean speed", "m/s", figures=3))

    names = [first.attrs["name"] if others else "", cell_place(first, view["cell"])]
    place = ", ".join(filter(None, names)).replace(", Cell", ", cell")
    caption = f"Means of {chosen.sum()} bursts of {duration_text(first.attrs['burst_seconds'])}"
    caption += f", at {first.attrs['slack_speed']:g} m/s or more." if is_moving else "."
    if values("wave_from").size:
        caption += f" Waves are taken out of {values('wave_from').size} of them."
    controls = ["cell", "component"] if others else ["cell"]  # Alone, it draws every component.
    return Answer(headlines, _pictures(pages), place, caption, controls=controls)


def _half_width(bursts: xr.Dataset) -> float:
    """Of the 95% interval of the mean `intensity_beams`. What the beams assume does not shrink."""
    if "intensity_beams_error" not in bursts:
        return np.nan
    error, assumed = (bursts[f"intensity_beams_{name}"].values for name in ("error", "assumed"))
    sampling = known_mean(error**2 - assumed**2) / np.isfinite(error).sum()
    return float(2 * np.sqrt(sampling + known_mean(assumed) ** 2))


def _pictures(pages: Sequence[Page]) -> list[Figure]:
    in_time = figures_on(pages, "Bursts")
    intensity = [figure for figure in in_time if figure.y.unit == "%"]
    return [*figures_on(pages, "Means")[:1], *(intensity or in_time[1:])[:1]]
