"""The headline numbers of a ferry's section: the depth-mean tide in the chosen column."""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr

from ...core.answers import Answer, Headline
from ...core.figures import Page
from ...science.uncertainty import Z_95
from ..shared.answers import (
    first_figures,
    headline,
    known,
    number,
)

_LARGEST = 3


def answer(result: xr.Dataset, view: Mapping[str, int], pages: Sequence[Page]) -> Answer:
    column = result.isel(distance=view["column"])
    major = column["depth_mean_major"].values
    headlines = [
        headline(
            column.isel(constituent=index),
            "depth_mean_major",
            f"{column['constituent'].values[index]} semi-major axis",
        )
        for index in np.argsort(-major)[: min(_LARGEST, np.isfinite(major).sum())]
    ] or [Headline("Largest constituent", np.nan, doubt="too few crossings of this column")]
    interval = Z_95 * number(column, "depth_mean_mean_flow_error")
    note = f"toward {result.attrs['positive_toward']:.0f}°, with the tide removed"
    headlines += known(
        headline(
            column, "depth_mean_mean_flow", "Mean flow", uncertainty=interval, figures=2, note=note
        )
    )
    place = f"Depth mean, {number(column, 'distance'):,g} m along the line"
    caption = f"From {number(column, 'depth_mean_crossings'):,.0f} crossings."
    return Answer(headlines, first_figures(pages, "Summary", "Tide"), place, caption)
