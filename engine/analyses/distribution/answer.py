"""The headline numbers of a distribution of speed and direction."""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr

from ...core.answers import Answer, Headline
from ...core.digits import level_text
from ...core.figures import Page
from ..shared.answers import bearing, first_figures, headline, number, site_place


def answer(result: xr.Dataset, view: Mapping[str, int], pages: Sequence[Page]) -> Answer:
    here = result.isel(site=view["site"])
    exceeded = here["speed_exceeded"].sortby("exceedance")
    tenth = float(np.interp(10, exceeded["exceedance"].values, exceeded.values))
    sectors = here["joint_frequency"].sum("speed").values
    has_gaps = number(here, "mean_speed_interval") > 0
    minutes = result.attrs.get("average_minutes")
    averaged = f"of {minutes:g}-minute means" if minutes else ""
    headlines = [
        headline(here, "mean_speed", "Mean speed", note="± from the gaps alone" * has_gaps),
        Headline("Speed exceeded 10% of the time", tenth, "m/s"),
        headline(here, "max_speed", "Greatest speed", note=averaged),
        bearing(
            "Most often toward",
            float(here["direction"][sectors.argmax()]),
            note=f"a {360 / len(sectors):g}° sector, {sectors.max():.0f}% of the time",
        ),
    ]
    height = number(here, "height")
    place = site_place(here, f"{level_text(height)} m above the seabed" if height >= 0 else "")
    caption = f"From {number(here, 'days'):.3g} days of data."
    return Answer(headlines, first_figures(pages, "Rose", "Exceedance"), place, caption)
