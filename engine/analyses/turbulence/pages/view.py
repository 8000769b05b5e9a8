"""What the pages of a turbulence result share."""

import dataclasses
from collections.abc import Iterator, Sequence

import numpy as np
import xarray as xr

from ....core.figures import Axis, Changes, ColourMap, Figure, Image, Page, Series
from ....records.bursts import STAGES
from ...shared.cells import place_text, vertical_axis
from ...shared.turbulence.plots import TIME, even_columns, over_time
from ...shared.turbulence.variables import WITH_TOTALS

_SECOND = np.timedelta64(1, "s")
_PAIRS = "uw", "vw", "uu", "vv", "ww", "uv"
QUANTITIES: dict[str, Axis] = {
    **{pair: Axis(f"Stress {pair[0]}′{pair[1]}′", "m²/s²") for pair in _PAIRS},
    "intensity_beams": Axis("Intensity, from beam variances", "%"),
    "intensity": Axis("Intensity", "%"),
    "tke": Axis("TKE", "m²/s²"),
    "tke_isotropic": Axis("TKE, 0.1 to 2 Hz", "m²/s²"),
    "anisotropy": Axis("Anisotropy"),
    "epsilon_spectral": Axis("ε, spectra", "m²/s³", log=True),
    "epsilon_structure": Axis("ε, structure", "m²/s³", log=True),
    "production": Axis("Production", "m²/s³", log=True),
    "production_wall": Axis("Production, u*³/κz", "m²/s³", log=True),
    "budget": Axis("Production − ε", "m²/s³"),
    "shear_u": Axis("Shear", "1/s"),
    "u": Axis("Along the axis", "m/s"),
    "integral_length_u": Axis("Integral length", "m"),
    "eddy_size": Axis("Size of small eddies", "m"),
    "noise_u": Axis("Noise", "m/s"),
}
QUANTITIES |= {
    f"{name}_total": dataclasses.replace(axis, label=f"{axis.label}, with waves")
    for name, axis in QUANTITIES.items()
    if name in WITH_TOTALS
}
_SIGNED = ("uw", "vw", "uv", "budget", "shear_u", "u", "uw_total", "vw_total", "uv_total")


@dataclasses.dataclass(frozen=True)
class View:
    """Each deployment's result, and what the controls pick in the first."""

    parts: Sequence[xr.Dataset]
    cell: int
    burst: int
    quantity: str
    component: str

    @property
    def first(self) -> xr.Dataset:
        return self.parts[0]

    @property
    def place(self) -> str:
        return place_text(self.first, self.cell)

    def at_level(self) -> Iterator[tuple[str, xr.Dataset]]:
        """Each deployment's name, and its cell nearest the chosen one."""
        yield self.first.attrs["name"], self.first.isel(cell=self.cell)
        for other in self.parts[1:]:
            cell = other.attrs["cell"]
            if level := shared_level(self.first, other):
                wanted = self.first[level].values[self.cell]
                cell = int(np.abs(other[level].values - wanted).argmin())
            where = place_text(other, cell) if other.sizes["cell"] > 1 else ""
            yield other.attrs["name"] + where, other.isel(cell=cell)

    def picked(self, time: np.datetime64, level: float | None = None) -> Changes:
        changes = {"burst": int(np.abs(self.first["time"].values - time).argmin())}
        if level is not None:
            changes["cell"] = int(np.abs(vertical_axis(self.first)[1] - level).argmin())
        return changes


def page_of(title: str, figures: Sequence[Figure], *controls: str) -> Page:
    """Of the figures that have anything to draw."""
    return Page(title, [figure for figure in figures if figure.series], list(controls))


def shared_level(first: xr.Dataset, other: xr.Dataset) -> str | None:
    return next((n for n in ("height", "depth") if n in first.coords and n in other.coords), None)


def running(part: xr.Dataset) -> np.ndarray:
    """Where the flow is not slack."""
    return part["speed"].values >= part.attrs["slack_speed"]


def in_stage(part: xr.Dataset, stage: str) -> np.ndarray:
    return part["stage"].values == STAGES.index(stage)


def shown(part: xr.Dataset, name: str) -> np.ndarray:
    """A quantity to plot. Intensity at slack water would dwarf the rest."""
    values = part[name].values
    return np.where(running(part), values, np.nan) if name.startswith("intensity") else values


def section(view: View, name: str, *, marked: bool = False) -> Figure:
    """A quantity by time and height, or by time for a lone cell. A click picks the burst."""
    part, scale = view.first, QUANTITIES[name]
    values, time = shown(part, name), part["time"].values
    label = part[name].attrs["long_name"] + ", where not slack" * name.startswith("intensity")
    now = time[view.burst : view.burst + 1]
    if part.sizes["cell"] == 1:
        series = [over_time(part, values[:, 0], "", 0)]
        series += [Series(now, values[view.burst], "", "points", 1, names=("shown",))] * marked
        return Figure(label, TIME, scale, series, picked=lambda time, _: view.picked(time))
    axis, levels = vertical_axis(part)
    known = values[values > 0] if scale.log else values[np.isfinite(values)]
    colours: ColourMap = "diverging" if name in _SIGNED else "sequential"
    if known.size > 20:
        low, high = np.percentile(np.abs(known) if name in _SIGNED else known, [1, 99])
        scale = dataclasses.replace(scale, limits=(-high if name in _SIGNED else low, high))
    grid, columns = even_columns(time, values)
    mark = Series(now, levels[[view.cell]], "", "points", 4)
    image = Image(grid, levels, columns, scale, colours)
    if len(time) > 1 and np.median(np.diff(time)) / _SECOND > 1.5 * part.attrs["burst_seconds"]:
        label += ", each burst widened to the next"
    return Figure(label, TIME, axis, [mark] * marked, image, picked=view.picked)
