"""The headline numbers of a model's mesh: its most powerful element."""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr

from ...core.answers import Answer, Headline
from ...core.figures import Page, position_text
from ..shared.answers import (
    figures_on,
    headline,
    number,
)


def answer(result: xr.Dataset, _view: Mapping[str, int], pages: Sequence[Page]) -> Answer:
    least, pictures = result.attrs["least_depth"], figures_on(pages, "Mean power")
    power = result["mean_power_density"].where(result["depth"] >= least)
    caption = f"Modelled, not measured; {result.attrs['period']}."
    if power.isnull().all():
        none = Headline("Mean power density", np.nan, doubt=f"no element is {least:g} m deep")
        return Answer([none], pictures, caption=caption)
    best = result.isel(element=int(np.nanargmax(power.values)))
    headlines = [
        headline(best, "mean_power_density", "Mean power density", note="of the depth-mean flow"),
        headline(best, "peak_speed", "Peak speed"),
        headline(best, "depth", "Depth", note="below the model's datum"),
    ]
    place = "The most powerful element" + f" at least {least:g} m deep" * (least > 0)
    place += f", at {position_text(number(best, 'latitude'), number(best, 'longitude'))}"
    return Answer(headlines, pictures, place, caption)
