"""What the analyses' answers are made with. A result saved by an older version may lack a part."""

import math
from collections.abc import Sequence
from typing import Any

import xarray as xr

from ...core.answers import Headline
from ...core.figures import Figure, Page
from ...core.findings import findings_of
from .cells import SHOWN_UNITS, place_text

_MEANS_OF_CELLS = {
    "depth_average": "depth average",
    "depth_average_partial": "mean of the good cells",
    "layer_mean": "mean of the chosen cells",
}
"""By the code of the finding that such a selection brings."""


def number(result: xr.Dataset, name: str) -> float:
    """A variable of one value, or NaN if there is no such variable."""
    return float(result[name].item()) if name in result.variables else math.nan


def headline(result: xr.Dataset, name: str, label: str, **parts: Any) -> Headline:
    """A variable of one value, with its unit and any NAME_interval. `parts` go to `Headline`."""
    units = result[name].attrs.get("units", "") if name in result.variables else ""
    parts.setdefault("unit", SHOWN_UNITS.get(units, units))
    parts.setdefault("uncertainty", number(result, f"{name}_interval"))
    return Headline(label, number(result, name), **parts)


def bearing(label: str, degrees: float, **parts: Any) -> Headline:
    whole = round(degrees) % 360 if math.isfinite(degrees) else math.nan
    return Headline(label, whole, "°", decimals=0, **parts)


def known(*headlines: Headline) -> list[Headline]:
    """Those that have a value. For extras, whose absence needs no explaining."""
    return [each for each in headlines if not each.is_missing]


def figures_on(pages: Sequence[Page], *titles: str) -> list[Figure]:
    """The figures of those of these pages that there are, in the order of `titles`."""
    items = (item for title in titles for p in pages if p.title == title for item in p.items)
    return [item for item in items if isinstance(item, Figure)]


def first_figures(pages: Sequence[Page], *titles: str) -> list[Figure]:
    """The first figure on each of the first two of these pages that have one."""
    return [figure for title in titles for figure in figures_on(pages, title)[:1]][:2]


def mean_of_cells(result: xr.Dataset) -> str:
    """'depth average' or the like, if the result is of one; or else empty."""
    codes = (finding.code for finding in findings_of(result))
    return next((_MEANS_OF_CELLS[code] for code in codes if code in _MEANS_OF_CELLS), "")


def cell_place(result: xr.Dataset, cell: int) -> str:
    """'Cell 4, 9.5 m above the seabed', 'Depth average', or empty for a lone cell at no level."""
    return (mean_of_cells(result) or place_text(result, cell, lead="")).capitalize()


def site_place(here: xr.Dataset, level: str = "") -> str:
    """One site's name, and the level there."""
    return ", ".join(filter(None, (str(here["site"].item()), mean_of_cells(here) or level)))


def place_of(result: xr.Dataset) -> str:
    """For a result at one level, whose `place` attribute ends its titles."""
    place = mean_of_cells(result) or result.attrs["place"].removeprefix(", ")
    return place[:1].upper() + place[1:]
