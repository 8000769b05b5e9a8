"""The headline numbers of waves."""

import dataclasses
from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr

from ...core.answers import Answer, Headline
from ...core.figures import Page, time_text
from ..shared.answers import (
    bearing,
    first_figures,
    headline,
    known,
    number,
)


def answer(result: xr.Dataset, _view: Mapping[str, int], pages: Sequence[Page]) -> Answer:
    heights = result["significant_height"].values
    highest = result.isel(time=np.nanargmax(heights))
    when, then = f"{time_text(highest['time'].values)} UTC", "in the highest sea"
    hub = f"Orbital speed at {result.attrs['hub_height']:g} m"
    toward, turn = (number(highest, f"mean_direction{part}") for part in ("", "_interval"))
    headlines = [
        headline(highest, "significant_height", "Highest significant height", note=when),
        Headline("Median significant height", float(np.nanmedian(heights)), "m", figures=2),
        headline(highest, "peak_period", "Peak period", decimals=1, note=then),
        *known(
            bearing("Travelling toward", toward, uncertainty=turn, note=then),
            headline(highest, "orbital_speed", hub, figures=2, note=then),
        ),
    ]
    caption = f"{np.isfinite(heights).sum():,} of {len(heights):,} bursts show waves."
    pictures = [dataclasses.replace(f, hint="") for f in first_figures(pages, "Summary", "Spectra")]
    return Answer(headlines, pictures, caption=caption, controls=())
