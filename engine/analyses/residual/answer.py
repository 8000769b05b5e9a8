"""The headline numbers of a residual current."""

from collections.abc import Mapping, Sequence

import xarray as xr

from ...core.answers import Answer
from ...core.figures import Page
from ..shared.answers import (
    cell_place,
    first_figures,
    headline,
    number,
)
from .findings import is_full


def answer(result: xr.Dataset, view: Mapping[str, int], pages: Sequence[Page]) -> Answer:
    cell = view["cell"]
    here = result.isel(cell=cell)
    days = number(here, "days")
    doubt = "" if is_full(result["days"].values)[cell] else f"from only {days:.3g} days"
    flood = f"positive toward flood, {result.attrs['flood_bearing']:.0f}°"
    headlines = [
        headline(here, name, label, decimals=3, note=note, doubt=doubt)
        for name, label, note in (
            ("mean_along", "Mean along the channel", flood),
            ("mean_across", "Mean across it", "positive to the left of flood"),
            ("max_speed", "Greatest residual", ""),
        )
    ]
    caption = f"What is left once the tide is filtered out, over {days:.3g} days."
    pictures = first_figures(pages, "Series", "All cells")
    return Answer(headlines, pictures, cell_place(result, cell), caption)
