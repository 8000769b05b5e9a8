"""The headline numbers of a comparison with a model."""

from collections.abc import Mapping, Sequence

import xarray as xr

from ...core.answers import Answer, Headline
from ...core.figures import Page
from ...science.missing import ratio
from ..shared.answers import (
    cell_place,
    first_figures,
    headline,
    known,
)
from ..shared.cells import SHOWN_UNITS


def answer(result: xr.Dataset, view: Mapping[str, int], pages: Sequence[Page]) -> Answer:
    cell, headlines, place = view.get("cell", 0), [], ""
    if "mean_speed" in result:
        here, place = result.isel(cell=cell).sel(stage="All"), cell_place(result, cell)
        headlines += [
            _excess("Model's error in mean speed", here["mean_speed"]),
            _excess("Model's error in mean power", here["mean_power_density"]),
        ]
    for name, label in ("major", "M2 current"), ("level_amplitude", "M2 level"):
        if name in result:
            headlines += known(
                _excess(f"Model's error in {label}", result[name].sel(constituent="M2"))
            )
    name = "speed" if "speed" in result else "level"
    label = f"RMS difference in {name}"
    headlines.append(headline(result, f"{name}_rms_difference", label, figures=2))
    caption = "An error is positive where the model exceeds the measurement."
    if result.sizes.get("cell", 0) > 1:
        caption += f" M2 and the RMS difference are of the mean current{result.attrs['over']}."
    return Answer(headlines, first_figures(pages, "Ellipses", "Profiles", "Series"), place, caption)


def _excess(label: str, both: xr.DataArray) -> Headline:
    measured, model = both.values
    unit = SHOWN_UNITS[both.units]
    note = f"{Headline('', model).text} against {Headline('', measured, unit).text}"
    return Headline(label, float(100 * (ratio(model, measured) - 1)), "%", decimals=1, note=note)
