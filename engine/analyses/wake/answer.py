"""The headline numbers of a wake."""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr

from ...core.answers import Answer, Headline
from ...core.figures import Page
from ...science.uncertainty import Z_95
from ..shared.answers import (
    figures_on,
    headline,
    known,
    number,
)
from .pages.cuts import Cuts


def answer(result: xr.Dataset, view: Mapping[str, int], pages: Sequence[Page]) -> Answer:
    index = Cuts(result, view).case
    case = result.isel(case=index)
    doubt = "" if case["peak_deficit"].notnull() else "no wake stands clear of the errors"
    peak_x = number(case, "peak_x")
    where = f"{peak_x:z.0f} m downstream, at hub depth" if np.isfinite(peak_x) else ""
    headlines = [
        headline(
            case,
            "peak_deficit",
            "Greatest speed deficit",
            decimals=2,
            note=where,
            doubt=doubt if index else "there is no case to set beside this baseline",
        ),
        *known(
            headline(case, "near_wake_end", "Near wake ends at", decimals=0),
            headline(case, "far_deficit", "Deficit in the far wake", decimals=2),
            _dissipated(case, "Energy dissipated"),
        ),
    ]
    if index:
        headlines += known(_dissipated(result.isel(case=0), "Dissipated in the baseline"))
    pictures = [*figures_on(pages, "Plan")[-1:], *figures_on(pages, "Recovery")[:1]]
    controls = ["case", "quantity", "measure", "depth"]
    return Answer(headlines, pictures, str(case["case"].item()), controls=controls)


def _dissipated(case: xr.Dataset, label: str) -> Headline:
    interval = Z_95 * number(case, "energy_loss_error")  # It is stored as one standard error.
    note = f"in a box that is {number(case, 'box_measured'):.0f}% measured"
    return headline(case, "energy_loss", label, uncertainty=interval, note=note)
