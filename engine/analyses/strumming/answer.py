"""The headline numbers of strumming."""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr

from ...core.answers import Answer, Headline
from ...core.figures import Page
from ..shared.answers import (
    first_figures,
)


def answer(result: xr.Dataset, _view: Mapping[str, int], pages: Sequence[Page]) -> Answer:
    peak = result["peak_frequency"].dropna("time").values
    greatest = float(result["acceleration_rms"].max())
    headlines = [
        Headline("Bursts with a sharp peak", f"{peak.size:,} of {result.sizes['time']:,}"),
        Headline("Greatest acceleration", greatest, "m/s²", figures=2, note="RMS"),
    ]
    if peak.size:
        span = f"from {peak.min():.2g} to {peak.max():.2g} Hz"
        velocity = float(result["peak_velocity"].max())
        headlines += [
            Headline("Median frequency of the peak", np.median(peak), "Hz", figures=2, note=span),
            Headline("Greatest velocity in the peak", velocity, "m/s", figures=2, note="RMS"),
        ]
    caption = f"Vibration quicker than {float(result['frequency'][-1]):.2g} Hz is not seen."
    pictures = first_figures(pages, "Summary", "Spectrum")
    return Answer(headlines, pictures, caption=caption, controls=())
