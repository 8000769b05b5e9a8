"""The headline numbers of a vessel's track."""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr

from ...core.answers import Answer, Headline
from ...core.choices import choice_text
from ...core.figures import Page
from ...science.running import finite_median
from ..shared.answers import (
    figures_on,
    known,
    number,
)


def answer(result: xr.Dataset, _view: Mapping[str, int], pages: Sequence[Page]) -> Answer:
    speed = abs(result["east"] + 1j * result["north"])
    turned = number(result, "misalignment")
    headlines = [
        Headline("Median current", float(speed.median()), "m/s"),
        Headline(
            "Greatest current",
            float(speed.max()),
            "m/s",
            note=f"over {result.attrs['average_seconds']:g} s",
        ),
        *known(
            Headline("Median water depth", finite_median(result["bed_depth"].values) or np.nan, "m")
        ),
        Headline(
            "Heading misalignment",
            turned,
            "°",
            number(result, "misalignment_error"),
            decimals=2,
            doubt="" if np.isfinite(turned) else "the heading could not be checked",
        ),
    ]
    place = f"Along the track, by {choice_text(result.attrs['reference'])}"
    return Answer(headlines, figures_on(pages, "Currents"), place)
