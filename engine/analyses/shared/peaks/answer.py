"""The headline numbers of a map of peaks."""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr

from ....core.answers import Answer, Headline
from ....core.figures import Page, time_text
from ..answers import (
    first_figures,
    headline,
    known,
    number,
)
from .compute import by_survey


def answer(result: xr.Dataset, view: Mapping[str, int], pages: Sequence[Page]) -> Answer:
    layer = by_survey(result).isel(layer=view["layer"], survey=view.get("survey", 0))
    kind, accepted = result.attrs["place"], layer["accepted"].values > 0
    one = layer.isel(bin=view["bin"])
    name = f"{kind} {one['bin'].item()}"
    doubt = "" if one["accepted"] else f"rejected: {one['reason'].item()}"
    headlines = [
        _with_error(one, "amplitude", f"Peak speed in {name}", note=_when(one), doubt=doubt)
    ]
    if accepted.any():
        best = layer.isel(bin=int(np.where(accepted, layer["amplitude"].values, -1).argmax()))
        where = f"in {kind} {best['bin'].item()}"
        headlines.insert(0, _with_error(best, "amplitude", "Greatest peak speed", note=where))
        label = "Long-term power density"
        note = f"{where}; ± from the sine fits alone"
        headlines += known(_with_error(best, "mean_power_density", label, note=note))
    is_past = bool(layer["peak_passed"])
    headlines += [
        Headline("Fits accepted", f"{accepted.sum()} of {accepted.size}"),
        Headline(
            "Peak passed", "yes" if is_past else "not yet", doubt="keep going" * (not is_past)
        ),
    ]
    half, depth = result.attrs["layer_thickness"] / 2, number(layer, "depth")
    place = f"{layer['survey'].item()}, {depth - half:g} to {depth + half:g} m below the surface"
    pictures = first_figures(pages, "Map", kind.capitalize())
    return Answer(headlines, pictures, place, str(layer["status"].item()))


def _with_error(one: xr.Dataset, name: str, label: str, note: str, doubt: str = "") -> Headline:
    return headline(
        one, name, label, uncertainty=number(one, f"{name}_error"), note=note, doubt=doubt
    )


def _when(one: xr.Dataset) -> str:
    if np.isnat(one["peak_time"].values):
        return ""
    return f"{time_text(one['peak_time'].values)} UTC ± {number(one, 'peak_time_error'):.0f} min"
