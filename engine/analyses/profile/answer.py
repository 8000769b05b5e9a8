"""The headline numbers of vertical profiles."""

from collections.abc import Mapping, Sequence

import xarray as xr

from ...core.answers import Answer
from ...core.figures import Page
from ..shared.answers import figures_on, headline, number, site_place


def answer(result: xr.Dataset, view: Mapping[str, int], pages: Sequence[Page]) -> Answer:
    fit = result.isel(site=view["site"], stage=view["tide"], speed_class=0)

    def quality(law: str) -> dict[str, str]:
        r_squared = number(fit, f"{law}_r_squared")
        return {"note": f"{law} law, R² {r_squared:.3f}"}

    headlines = [
        headline(fit, "alpha", "Power-law exponent α", decimals=1, **quality("power")),
        headline(fit, "mid_speed", "Speed at mid-depth"),
        headline(fit, "friction_velocity", "Friction velocity", figures=2, **quality("log")),
        headline(fit, "roughness_length", "Roughness length", figures=1),
    ]
    stage = str(fit["stage"].item()) if view["tide"] else "whole tide"
    caption = (
        f"Fitted to the mean of {number(fit, 'profiles'):,.0f} profiles above "
        f"{result.attrs['slowest']:g} m/s. Speed grows as height to the power 1/α."
    )
    return Answer(headlines, figures_on(pages, "Fits"), site_place(fit, stage), caption)
