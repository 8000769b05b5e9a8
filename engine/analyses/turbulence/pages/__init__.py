"""The controls and pages of a turbulence result."""

import dataclasses
from collections.abc import Mapping
from typing import Literal

import numpy as np
import xarray as xr

from ....core.figures import Axis, Column, Figure, Page, Series, Table, time_text
from ....science.missing import known_mean
from ....science.turbulence.dissipation import Reason
from ...analysis import Control, cell_controls
from ...shared.turbulence.plots import TIME, over_time
from ...shared.turbulence.variables import REASON_TEXT
from ..parts import parts_of
from . import budget, spectra
from .classes import classes, groupings
from .directions import directions
from .sections import sections, sets_of
from .spectra import COMPONENTS
from .summary import summary
from .view import QUANTITIES, View, page_of, running, section, shown

_MOST_BARS = 100
"""Error bars on more bursts than this would hide them."""
_REASONS = {
    "epsilon_spectral_reason": "ε, spectra",
    "epsilon_structure_reason": "ε, structure",
    "stress_reason": "Stresses",
}


def controls(result: xr.Dataset) -> list[Control]:
    speed = known_mean(result["speed"].values)
    unit: Literal["m", "s"] = "m" if result.attrs["burst_seconds"] >= 120 else "s"
    bursts = [f"{time_text(time, unit)} UTC" for time in result["time"].values]
    components = _components(result)
    fitted = result.attrs["fitted_component"]
    choices = {"grouping": groupings(result), "set": list(sets_of(result))}
    return [
        *(Control(key, options) for key, options in choices.items() if options),
        *cell_controls(result),
        Control("burst", bursts, int(np.nanargmax(speed))),
        Control("quantity", [QUANTITIES[name].label for name in _quantities(result)]),
        Control("component", [COMPONENTS[name] for name in components], components.index(fitted)),
    ]


def present(result: xr.Dataset, at: Mapping[str, int]) -> list[Page]:
    parts = parts_of(result)
    quantity, component = _quantities(result)[at["quantity"]], _components(result)[at["component"]]
    view = View(parts, at["cell"], at["burst"], quantity, component)
    pages = [Page("Summary", [summary(view)], ["cell"]), _bursts(view)]
    pages.append(Page("In time", [section(view, quantity), *_reasons(view.first)], ["quantity"]))
    if sets := list(sets_of(result).values()):
        pages.append(sections(view, sets[at["set"]]))
    if "spectrum" in view.first:
        pages += [spectra.explorer(view), spectra.means(view)]
    if ways := groupings(result):
        pages.append(classes(view, ways[at["grouping"]]))
    if view.first.sizes["cell"] > 1:
        pages.append(budget.profiles(view))
    pages += [budget.budget(view), _scales(view), directions(view)]
    return [page for page in pages if page.items]


def _quantities(result: xr.Dataset) -> list[str]:
    return [n for n in QUANTITIES if n in result and np.isfinite(shown(result, n)).any()]


def _components(result: xr.Dataset) -> list[str]:
    if "component" not in result.coords:
        return [result.attrs["fitted_component"]]
    return [name for name in COMPONENTS if name in result["component"].values]


def _reasons(part: xr.Dataset) -> list[Table]:
    counts = {
        label: np.bincount(part[name].values.ravel(), minlength=len(Reason))
        for name, label in _REASONS.items()
        if name in part
    }
    seen = [reason for reason in Reason if any(count[reason] for count in counts.values())]
    columns = [Column("Outcome", [REASON_TEXT[reason] for reason in seen])]
    columns += [Column(label, count[seen]) for label, count in counts.items()]
    return [Table("Why values are missing, in all bursts and cells", columns)] if seen else []


def _bursts(view: View) -> Page:
    cells = list(view.at_level())

    def figure(name: str, axis: Axis, title: str) -> Figure:
        series = []
        for colour, (label, cell) in enumerate(cells):
            key = "intensity_beams" if name == "intensity" and "intensity_beams" in cell else name
            if key not in cell or not np.isfinite(shown(cell, key)).any():
                continue
            has_total = f"{key}_total" in cell
            own = label if view.parts[1:] else "Without waves" * has_total
            series.append(over_time(cell, shown(cell, key), own, colour))
            if (
                key == "intensity_beams"
                and f"{key}_error" in cell
                and len(cell["time"]) <= _MOST_BARS
            ):
                error = over_time(cell, shown(cell, f"{key}_error"), "", colour).y
                series[-1] = dataclasses.replace(series[-1], y_error=error)
            if has_total:
                words = f"{label}, with waves" if view.parts[1:] else "With waves"
                total = over_time(cell, shown(cell, f"{key}_total"), words, colour)
                series.append(dataclasses.replace(total, style="dashed"))
        if name == "sigma_u" and len(cells) == 1:
            kinds = {"sigma_u": "Corrected", "sigma_u_raw": "Raw", "noise_u": "Noise"}
            kinds |= {"sigma_u_total": "With waves"} if "sigma_u_total" in view.first else {}
            series = [
                over_time(cells[0][1], cells[0][1][key].values, label, colour)
                for colour, (key, label) in enumerate(kinds.items())
            ]
        return Figure(title, TIME, axis, series, picked=lambda time, _: view.picked(time))

    mean_flow = f"Mean flow toward {view.first.attrs['axis']:.0f}°"
    if view.first.attrs.get("frame", "earth") != "earth":
        mean_flow = view.first["u"].attrs["long_name"]
    source = " from beam variances" * ("intensity_beams" in view.first)
    figures = [
        figure("u", Axis("Velocity", "m/s"), mean_flow),
        figure("sigma_u", Axis("Deviation", "m/s"), "Deviation along the flow"),
        figure("intensity", Axis("Intensity", "%"), f"Intensity{source}, where not slack"),
        figure("tke", QUANTITIES["tke"], "Turbulent kinetic energy"),
    ]
    return page_of("Bursts", figures, "cell")


def _scales(view: View) -> Page:
    cell = view.first.isel(cell=view.cell)
    states = {"Not slack": (1, running(cell)), "Slack": (0, ~running(cell))}
    states = {k: v for k, v in states.items() if np.isfinite(cell["speed"].values[v[1]]).any()}
    columns = [Column("Flow", list(states))]
    for name in "uvw":
        for kind, unit in ("time", "s"), ("length", "m"):
            values = cell[f"integral_{kind}_{name}"].values
            means = [float(known_mean(values[bursts])) for _, bursts in states.values()]
            columns.append(Column(f"{kind.capitalize()}, {name}", means, unit, ".2f"))
    caption = "Means. u is along the flow, v across it and w up; a length is speed × time."
    items: list[Table | Figure] = [Table(f"Integral scales{view.place}", columns, caption)]
    for label, (state, _) in states.items():
        series = [
            Series(cell["lag"].values, values, COMPONENTS[name])
            for name, values in zip("uvw", cell["autocorrelation"].values[state], strict=True)
        ]
        axes = Axis("Lag", "s"), Axis("Autocorrelation")
        items.append(Figure(f"{label}, with noise removed", *axes, series))
    return Page("Scales", items, ["cell"])
