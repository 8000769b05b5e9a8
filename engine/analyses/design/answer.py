"""The headline numbers of design conditions."""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr

from ...core.answers import Answer, Headline
from ...core.figures import Page
from ...core.findings import findings_of
from ..shared.answers import cell_place, first_figures, headline, known, number
from .findings import INDICATIVE


def answer(result: xr.Dataset, view: Mapping[str, int], pages: Sequence[Page]) -> Answer:
    here = result.isel(cell=view["cell"])
    stages = {str(stage): here.sel(stage=stage) for stage in result["stage"].values}
    is_indicative = any(finding.code in INDICATIVE for finding in findings_of(result))
    periods = {result.attrs["return_years"]: "extreme_speed", 1: "one_year_speed"}
    headlines = known(
        *(
            headline(
                one,
                name,
                f"{years:g}-year {stage}",
                bounds=(number(one, f"{name}_low"), number(one, f"{name}_high")),
                note=result.attrs["averaging"],
                doubt="indicative" * is_indicative,
            )
            for years, name in periods.items()
            for stage, one in stages.items()
        )
    )
    caption = (
        f"Tide, residual and gust together, as {result.attrs['averaging']}."
        if result.attrs["gust_seconds"]
        else f"Tide and residual, as {result.attrs['averaging']}. Gusts come on top of these."
    )
    if not headlines:
        caption = "There are no extreme speeds here. These are only what was measured."
        headlines = [
            headline(one, "fastest_mean", f"Fastest {stage}", note=result.attrs["mean_averaging"])
            for stage, one in stages.items()
        ]
        headlines = known(*headlines) or headlines
    pictures = first_figures(pages, "Return periods", "By height", "By speed class", "TurbSim")
    return Answer(
        headlines + _inflow(here), pictures, cell_place(result, view["cell"]), caption, "", ["cell"]
    )


def _inflow(here: xr.Dataset) -> list[Headline]:
    found = []
    if "intensity" in here and here["intensity"].notnull().any():
        speed = here["class_speed"].where(here["intensity"].notnull()).values
        fastest = np.nanargmax(np.nan_to_num(speed))
        value, note = here["intensity"].values.flat[fastest], f"at {speed.flat[fastest]:.1f} m/s"
        found.append(Headline("Turbulence intensity", float(value), "%", decimals=1, note=note))
    if "orbital_speed" in here:
        largest, note = float(here["orbital_speed"].max()), "largest measured, at the hub"
        found.append(Headline("Orbital speed", largest, "m/s", figures=2, note=note))
    return found
