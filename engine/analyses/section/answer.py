"""The headline numbers of a section: its discharge."""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr

from ...core.answers import Answer, Headline
from ...core.figures import Page
from ...science.missing import ratio
from ..shared.answers import (
    figures_on,
    headline,
    number,
)


def answer(result: xr.Dataset, view: Mapping[str, int], pages: Sequence[Page]) -> Answer:
    index = view.get("case", 0)
    case = result.isel(case=index)
    measured, total = number(case, "discharge"), number(case, "total_discharge")
    if np.isfinite(total):
        error, count = number(case, "total_discharge_error"), number(case, "crossings_used")
        notes = [f"± {error / abs(total):.1%}"] if abs(total) > error > 0 else []
        notes += [f"mean of {count:.0f} crossings"] if count > 1 else []
        changes = count > 1 and number(case, "discharge_changes") > 0
        doubt = "the flow changes between the crossings" * changes
        headlines = [
            Headline(
                "Discharge", total, "m³/s", error, figures=4, note=", ".join(notes), doubt=doubt
            ),
            Headline("Of which measured", measured, "m³/s", note="the rest is extrapolated"),
        ]
    else:
        doubt = "without the top, bottom and edges, so the whole flow is larger"
        headlines = [Headline("Measured discharge", measured, "m³/s", doubt=doubt)]
    speed = float(ratio(case["discharge"].values, case["area"].values))
    headlines += [
        Headline("Mean velocity", speed, "m/s", decimals=2, note="through the measured area"),
        headline(case, "width", "Width with data"),
    ]
    pictures = figures_on(pages, "Section")[:1]
    if result.sizes["crossing"] > 1:
        pictures += figures_on(pages, "Crossings")
    caption = f"Flow toward {result.attrs['positive_toward']:.0f}° is positive."
    return Answer(headlines, pictures, str(case["case"].item()), caption, controls=["case"])
