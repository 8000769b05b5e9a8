"""The headline numbers of a tidal map."""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr

from ...core.answers import Answer, Headline
from ...core.figures import Page
from ..shared.answers import (
    figures_on,
    headline,
    number,
)


def answer(result: xr.Dataset, view: Mapping[str, int], pages: Sequence[Page]) -> Answer:
    error = headline(result, "withheld_error", "Error on withheld track", figures=2, note="RMS")
    fastest = float(np.hypot(result["east"], result["north"]).max())
    headlines = [Headline("Greatest speed mapped", fastest, "m/s", figures=2), error]
    place = f"Mean over {result.attrs['mean_over']}"
    if "major" not in result or result["major"].isnull().all():
        return Answer(headlines, figures_on(pages, "Flow"), place, controls=["moment"])
    one = result.isel(constituent=view["constituent"])
    name, there = one["constituent"].item(), one.isel(one["major"].fillna(-1).argmax(...))
    east, north = number(there, "x"), number(there, "y")
    where = f"{abs(east):,g} m {'EW'[east < 0]}, {abs(north):,g} m {'NS'[north < 0]} of the origin"
    size = f"{name} of these days" if result.attrs["takes_up"] else f"{name} semi-major axis"
    headlines[:0] = [
        headline(there, "major", f"Greatest {size}", note=where),
        headline(there, "phase", f"{name} phase there", decimals=0),
    ]
    pictures = figures_on(pages, "Tide")
    return Answer(headlines, pictures, place, result.attrs["takes_up"], controls=["constituent"])
