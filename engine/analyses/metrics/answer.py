"""The headline numbers of site metrics."""

import dataclasses
from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr

from ...core.answers import Answer, Headline
from ...core.figures import Page
from ...core.findings import findings_of
from ..shared.answers import bearing, cell_place, first_figures, headline, known, number
from ..shared.coverage import is_partial


def answer(result: xr.Dataset, view: Mapping[str, int], pages: Sequence[Page]) -> Answer:
    """At the hub while the chosen cell is the one nearest it, and otherwise in that cell."""
    cell, attrs = view["cell"], result.attrs
    here, prefix, place = result.isel(cell=cell), "", cell_place(result, cell)
    if "hub_mean_speed" in result and cell == _hub_cell(result):
        prefix, place = "hub_", f"At hub height, {attrs['hub_height']:g} m above the seabed"

    def metric(name: str, label: str, note: str = "") -> Headline:
        made = headline(here, prefix + name, label, note=note)
        return dataclasses.replace(made, note="± from the gaps alone") if made.interval else made

    is_tidal = np.isfinite(number(here, f"{prefix}speed_asymmetry"))
    sustained = f"over {attrs['sustained_minutes']:g} min"
    if any(finding.code == "sustained_is_one_sample" for finding in findings_of(result)):
        sustained = "the fastest single sample"
    headlines = [
        metric("mean_speed", "Mean speed"),
        metric("mean_power_density", "Mean power density"),
        metric("max_sustained_speed", "Greatest sustained speed", sustained),
        _axis(here, prefix, is_tidal),
        *known(headline(here, f"{prefix}power_asymmetry", "Ebb power over flood", decimals=2)),
    ]
    if not prefix and (doubt := _cell_doubt(result, cell)):
        headlines = [dataclasses.replace(each, doubt=doubt) for each in headlines]
    caption = f"{attrs['start']} to {attrs['end']} UTC."
    if is_tidal and "long_term_power_doubt" in attrs:
        caption += (
            f" A tide's mean power over this long may be {attrs['long_term_power_doubt']:.0f}% "
            "from the year's."
        )
    pictures = first_figures(pages, "Ebb and flood", "Speed and power", "Exceedance")
    return Answer(headlines, pictures, place, caption)


def _axis(here: xr.Dataset, prefix: str, is_tidal: bool) -> Headline:
    if is_tidal:
        note = "toward flood" + ", which is a guess" * (here.attrs["flood_source"] != "setup")
        return bearing("Principal axis", number(here, f"{prefix}principal_axis"), note=note)
    # A flow that runs one way may be called ebb, and the principal axis then points against it.
    flood, ebb = (number(here, f"{prefix}{stage}_axis") for stage in ("flood", "ebb"))
    return bearing("Flows toward", flood if np.isfinite(flood) else ebb)


def _hub_cell(result: xr.Dataset) -> int:
    return int(np.abs(result["height"].values - result.attrs["hub_height"]).argmin())


def _cell_doubt(result: xr.Dataset, cell: int) -> str:
    coverage = result["coverage"].values
    if not coverage[cell] > 0:
        return "no data in this cell"
    if is_partial(coverage, result["sampling_bias"].values)[cell]:
        return f"gaps may bias it: {coverage[cell]:.0f}% has data"
    return ""
