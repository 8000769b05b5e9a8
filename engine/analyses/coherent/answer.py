"""The headline numbers of coherent turbulence."""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr

from ...core.answers import Answer, Headline
from ...core.figures import Page, time_text
from ..shared.answers import (
    figures_on,
)


def answer(result: xr.Dataset, _view: Mapping[str, int], pages: Sequence[Page]) -> Answer:
    peak = result["coherent_tke_peak"]
    when = time_text(result["time"].values[np.nanargmax(peak.values)])
    headlines = [
        Headline("Mean coherent TKE", float(result["coherent_tke"].mean()), "m²/s²", figures=2),
        Headline("Peak coherent TKE", float(peak.max()), "m²/s²", figures=2, note=f"{when} UTC"),
        Headline("Mean TKE", float(result["tke_raw"].mean()), "m²/s²", figures=2),
    ]
    pictures = [*figures_on(pages, "Summary"), *figures_on(pages, "Scalogram", "Burst")[-1:]]
    caption = (
        f"Of {result.sizes['time']:,} bursts. TKE is turbulent kinetic energy, here with the noise "
        "left in."
    )
    return Answer(headlines, pictures, caption=caption)
