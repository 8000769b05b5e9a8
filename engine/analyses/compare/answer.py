"""The headline numbers of a comparison: the sites that lead in the chosen metric."""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr

from ...core.answers import Answer
from ...core.figures import Page
from ..shared.answers import (
    first_figures,
    headline,
    number,
)
from ..shared.metrics.variables import METRICS
from .pages import MAPPED

_MOST_SITES = 5


def answer(result: xr.Dataset, view: Mapping[str, int], pages: Sequence[Page]) -> Answer:
    name, sites = MAPPED[view["metric"]], result["site"].values
    metric = METRICS[name]
    headlines = []
    for site in np.argsort(-result[name].values, kind="stable")[:_MOST_SITES]:
        here = result.isel(site=site)
        note = f"{str(here['start'].values)[:10]}, {number(here, 'days'):.3g} days"
        note += "; ± from the gaps alone" * (number(here, f"{name}_interval") > 0)
        doubt = "" if here["mean_speed"].notnull() else "no data at hub height"
        headlines.append(headline(here, name, str(sites[site]), note=note, doubt=doubt))
    place = f"{metric.label} at hub height"
    if result["height"].notnull().any():
        place += f", {result.attrs['hub_height']:g} m above the seabed"
    caption = f"The greatest {_MOST_SITES} of {len(sites)} sites." * (len(sites) > _MOST_SITES)
    pictures = first_figures(pages, "Map", "Profiles", "Sea level") or pages[0].items
    return Answer(headlines, pictures, place, caption)
