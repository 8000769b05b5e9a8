"""The headline numbers of single samples and their means."""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr

from ...core.answers import Answer, Headline
from ...core.figures import Page, duration_text
from ..shared.answers import (
    figures_on,
    number,
    place_of,
)


def answer(result: xr.Dataset, _view: Mapping[str, int], pages: Sequence[Page]) -> Answer:
    means = duration_text(60 * result.attrs["average_minutes"])
    scatter = float(np.sqrt((result["departure"] ** 2).mean()))
    noise = number(result, "noise")
    doubt = "" if np.isfinite(noise) else "it takes over 100 even samples, at most 20 min apart"
    headlines = [
        Headline(
            "Noise of a sample",
            noise,
            "m/s",
            figures=2,
            note="with any turbulence at slack",
            doubt=doubt,
        ),
        Headline(
            "Scatter of samples", scatter, "m/s", figures=2, note=f"RMS about means of {means}"
        ),
        Headline("Greatest sample", float(np.abs(result["speed"]).max()), "m/s"),
        Headline(f"Greatest mean of {means}", float(np.abs(result["mean"]).max()), "m/s"),
    ]
    return Answer(headlines, figures_on(pages, "Series"), place_of(result))
