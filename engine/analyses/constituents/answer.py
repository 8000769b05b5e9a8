"""The headline numbers of several stations: the chosen constituent at each."""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr

from ...core.answers import Answer
from ...core.figures import Page
from ..shared.answers import (
    first_figures,
    headline,
)
from ..shared.tides.ellipses import size_of

_MOST_STATIONS = 5


def answer(result: xr.Dataset, view: Mapping[str, int], pages: Sequence[Page]) -> Answer:
    one, (size, scale) = result.isel(constituent=view["constituent"]), size_of(result)
    headlines = []
    for station in np.argsort(-one[size].values, kind="stable")[:_MOST_STATIONS]:
        here = one.isel(station=station)
        note = f"phase {headline(here, 'phase', '', decimals=0).text}"
        doubt = "" if here[size].notnull() else "its record does not resolve this constituent"
        headlines.append(headline(here, size, str(here["station"].item()), note=note, doubt=doubt))
    count = result.sizes["station"]
    caption = f"The greatest {_MOST_STATIONS} of {count} stations. " * (count > _MOST_STATIONS)
    pictures = first_figures(pages, "Amplitude map", "Phase map") or pages[0].items
    place = f"{one['constituent'].item()} {scale.label.lower()}"
    return Answer(headlines, pictures, place, f"{caption}Phases are Greenwich lags.")
