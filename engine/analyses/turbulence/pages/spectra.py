"""The spectra and structure functions of a turbulence result: one burst's, and averages."""

import dataclasses

import numpy as np
import xarray as xr

from ....core.digits import size_text
from ....core.figures import Axis, Changes, Figure, Handle, Page, Series, time_text
from ....science.missing import known_mean
from ....science.spectra import confidence
from ....science.turbulence import dissipation
from ....science.turbulence.dissipation import Reason
from ...shared.turbulence.plots import FREQUENCY
from ...shared.turbulence.resolution import response
from ...shared.turbulence.variables import REASON_TEXT
from .view import View, page_of, running, section

COMPONENTS = {
    "w": "Vertical",
    "u": "Along the flow",
    "v": "Across the flow",
    "beam": "Slanted beams",
}
DENSITY = Axis("Spectral density", "m²/s²/Hz", log=True)
SEPARATION = Axis("Separation", "m", log=True)
STRUCTURE = Axis("Structure function", "m²/s²", log=True)
_WAVE_COLOUR = 5


def explorer(view: View) -> Page:
    items = [section(view, "u", marked=True), _burst_spectrum(view)]
    if "structure_function" in view.first:
        items.append(_burst_structure(view))
    elif "spectrum_head" in view.first:
        chosen = view.first.isel(cell=0, time=[view.burst])
        items.append(_motion(chosen, view.component, "Mooring motion in this burst"))
    return Page("Spectrum", items, ["cell", "burst", "component"])


def means(view: View) -> Page:
    figures = [_mean_spectra(view, moving=True), _mean_spectra(view, moving=False)]
    for name, part in view.at_level():
        if "spectrum_head" in part:
            figures.append(_motion(part, view.component, f"Mooring motion, {name}"))
            break
    return page_of("Means", figures, "cell", "component")


def _burst_spectrum(view: View) -> Figure:
    burst = view.first.isel(time=view.burst, cell=view.cell)
    chosen, name = burst.sel(component=view.component), view.first.attrs["name"]
    frequency, spectrum = chosen["frequency"].values[1:], chosen["spectrum"].values[1:]
    low, high = confidence(float(chosen["segments"]) * chosen["freedom"].values[1:])
    outline = np.r_[frequency, frequency[::-1]], np.r_[spectrum * low, (spectrum * high)[::-1]]
    floor = float(chosen["noise_floor"])
    series = [
        Series(*outline, "95% limits", "area", 0),
        Series(frequency, spectrum, name if view.parts[1:] else "", "line", 0),
        Series(frequency[[0, -1]], np.full(2, floor), "Noise", "dashed", -1),
    ]
    if np.isfinite(burst.get("wave_from", np.nan)):
        free = chosen["spectrum_wave_free"].values[1:]
        series.append(Series(frequency, free, "Without waves", "dashed", 0))
        series = wave_band(view.first.isel(cell=view.cell), [view.burst], series) + series
    rate = float(burst.get("epsilon_spectral", np.nan))
    if np.isfinite(rate):
        own = view.component == burst.attrs["fitted_component"]
        alpha = burst["alpha"] if own else dissipation.kolmogorov_constant(view.component == "u")
        line = dissipation.inertial_spectrum(frequency, rate, float(burst["speed"]), float(alpha))
        is_bent = own and bool((response(burst) != 1).any())
        line = line * response(burst)[1:] if is_bent else line
        start, end = float(burst["fitted_from"]), float(burst["fitted_to"])
        near = (frequency > start / 3) & (line > np.nanmin(np.abs(spectrum)) / 2)
        series.append(
            Series(frequency[near], line[near], "−5/3" + ", as seen" * is_bent, "dashed", 1)
        )
        fitted = (frequency > start * 0.999) & (frequency < end * 1.001) & own
        series += [Series(frequency[fitted], spectrum[fitted] - floor, "Fitted", "points", 1)] * own
    for colour, (label, other) in enumerate(list(view.at_level())[1:], 2):
        apart = np.abs(other["time"].values - burst["time"].values) / np.timedelta64(1, "s")
        if apart.min() <= float(burst["duration"]):
            series += mean_spectrum(other, [int(apart.argmin())], view.component, label, colour)
    band = [(burst.attrs["fit_from"], 1.0), (burst.attrs["fit_to"], 1.0)]
    title = f"{time_text(view.first['time'].values[view.burst])} UTC"
    if np.isfinite(speed := float(burst["speed"])):
        title += f", {size_text(speed, 2)} m/s"
    return Figure(
        title,
        FREQUENCY,
        DENSITY,
        series,
        caption=_outcome(burst, "epsilon_spectral"),
        hint="Click above for another burst.",
        handles=[Handle("band", band, _band_moved)] if "epsilon_spectral" in burst else [],
    )


def _band_moved(points: list[tuple[float, float]]) -> Changes:
    low, high = sorted(float(f"{np.clip(x, 1e-3, 500):.3g}") for x, _ in points)
    return {"fit_from": low, "fit_to": max(high, low * 1.01)}


def _outcome(burst: xr.Dataset, name: str) -> str:
    if name not in burst:
        return "This record cannot give dissipation."
    reason = Reason(int(burst[f"{name}_reason"]))
    if reason != Reason.FOUND:
        return f"No ε. {REASON_TEXT[reason]}."
    rate = float(burst[name])
    return f"ε = {rate:.2e} m²/s³ ± {float(burst[f'{name}_error']) / rate:.0%}."


def _burst_structure(view: View) -> Figure:
    burst = view.first.isel(time=view.burst, cell=view.cell)
    separation, structure = burst["separation"].values, burst["structure_function"].values
    series = [Series(separation, structure, "Measured", "line+points", 0)]
    correction = float(burst.get("structure_correction", 1))
    if np.isfinite(rate := float(burst["epsilon_structure"])):
        fitted = separation[burst.attrs["separation_from"] - 1 : burst.attrs["separation_to"]]
        straight = rate / correction
        line = dissipation.STRUCTURE_CONSTANT * (straight * fitted) ** (2 / 3)
        line += float(burst["structure_offset"])
        series.append(Series(fitted, line, "Fit, with noise", "dashed", 1))
    caption = _outcome(burst, "epsilon_structure")
    if np.isfinite(rate) and np.isfinite(size := float(burst.get("eddy_size", np.nan))):
        caption += f" The line's is multiplied by {correction:.2f}, for eddies of {size:.2g} m."
    return Figure(f"Along the beam{view.place}", SEPARATION, STRUCTURE, series, caption=caption)


def mean_spectrum(
    cell: xr.Dataset,
    bursts: np.ndarray | list[int],
    component: str,
    label: str,
    colour: int | None,
    name: str = "spectrum",
) -> list[Series]:
    """The mean spectrum of some bursts of one cell, if there is any."""
    if name not in cell or component not in cell["component"].values:
        return []
    mean = known_mean(cell[name].sel(component=component).values[bursts, 1:], axis=0)
    if not np.isfinite(mean).any():
        return []
    return [Series(cell["frequency"].values[1:], mean, label, "line", colour)]


def with_slope(series: list[Series], power: float = -5 / 3, label: str = "−5/3") -> list[Series]:
    """Add a line of the inertial range's slope, just above the rest."""
    if not series:
        return series
    x = series[0].x
    span = (x >= min(0.1, x[-1] / 5)) & (x <= 2) if power < 0 else np.isfinite(series[0].y)
    span = span if span.sum() > 1 else np.ones(len(x), bool)
    ends = x[span][[0, -1]]
    middle = np.sqrt(ends.prod())
    level = np.fmax.reduce([np.interp(middle, each.x, each.y) for each in series])
    return [*series, Series(ends, 2 * level * (ends / middle) ** power, label, "dashed", -1)]


def wave_band(
    part: xr.Dataset, bursts: np.ndarray | list[int], lines: list[Series]
) -> list[Series]:
    """A box behind the `lines`, over the usual band of those bursts that have waves."""
    if "wave_from" not in part or not np.isfinite(part["wave_from"].values[bursts]).any():
        return []
    levels = np.concatenate([np.empty(0), *(line.y for line in lines)])
    if not (levels := levels[levels > 0]).size:
        return []
    low, high = (np.nanmedian(part[name].values[bursts]) for name in ("wave_from", "wave_to"))
    x, y = np.array([low, high, high, low]), np.repeat([levels.min(), levels.max()], 2)
    return [Series(x, y, "Waves", "area", _WAVE_COLOUR)]


def _mean_spectra(view: View, *, moving: bool) -> Figure:
    series = []
    if len(view.parts) > 1:
        for colour, (name, cell) in enumerate(view.at_level()):
            series += mean_spectrum(cell, running(cell) == moving, view.component, name, colour)
    else:
        cell = view.first.isel(cell=view.cell)
        for colour, name in enumerate("uvw"):
            series += mean_spectrum(cell, running(cell) == moving, name, COMPONENTS[name], colour)
    title = "Mean spectra, " + ("not slack" if moving else "slack")
    first = view.first.isel(cell=view.cell)
    waves = wave_band(first, running(first) == moving, series)
    return Figure(title, FREQUENCY, DENSITY, waves + with_slope(series))


def _motion(cell: xr.Dataset, component: str, title: str) -> Figure:
    component = "w" if component == "beam" else component
    bursts = running(cell) if running(cell).any() else ~running(cell)
    series = mean_spectrum(cell, bursts, component, "Before", 1, "spectrum_uncorrected")
    series += mean_spectrum(cell, bursts, component, "After", 0)
    lowest = min((np.nanmin(np.abs(line.y)) for line in series), default=0.0)
    for line in mean_spectrum(cell, bursts, component, "The head", -1, "spectrum_head"):
        series.append(dataclasses.replace(line, y=np.where(line.y > lowest / 30, line.y, np.nan)))
    return Figure(title, FREQUENCY, DENSITY, series)
