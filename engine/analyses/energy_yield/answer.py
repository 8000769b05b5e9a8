"""The headline numbers of a turbine's yield."""

from collections.abc import Mapping, Sequence

import xarray as xr

from ...core.answers import Answer, Headline
from ...core.figures import Page
from ..shared.answers import figures_on, headline, number, site_place


def answer(result: xr.Dataset, view: Mapping[str, int], pages: Sequence[Page]) -> Answer:
    here, attrs = result.isel(site=view["site"]), result.attrs
    is_predicted = bool(here["annual_energy"].notnull())
    kind = "predicted" if is_predicted else "measured"
    has_gaps = number(here, f"{kind}_mean_power_interval") > 0
    rated = Headline("", number(here, "rated_power"), "kW").text
    headlines = [
        _energy(here, is_predicted),
        headline(here, f"{kind}_mean_power", "Mean power", note="± from the gaps alone" * has_gaps),
        headline(here, f"{kind}_capacity_factor", "Capacity factor", figures=2, note=f"of {rated}"),
        headline(here, f"{kind}_operating_time", "Time generating", decimals=0),
    ]
    hub = f"hub {attrs['hub_height']:g} m above the seabed" if here["hub_heights"].count() else ""
    caption = (
        f"{attrs['rotors']} × {attrs['diameter']:g} m rotor, {attrs['yaw']} yaw, from "
        f"{number(here, 'measured_days'):.3g} days of data. Before downtime, wakes and "
        "cable losses."
    )
    duration = figures_on(pages, "Power")[::-1]
    pictures = [*duration[:1], *figures_on(pages, "Nodal cycle", "Hub height", "Power")[:1]]
    return Answer(headlines, pictures, site_place(here, hub), caption)


def _energy(here: xr.Dataset, is_predicted: bool) -> Headline:
    if is_predicted:
        bounds = number(here, "annual_energy_low"), number(here, "annual_energy_high")
        note = f"predicted for {number(here, 'predicted_year'):.0f}"
        return headline(here, "annual_energy", "Annual energy", bounds=bounds, note=note)
    doubt = "not a prediction: only if the year were like this record"
    if here["measured_annual_energy"].isnull():
        doubt = "the record does not span springs and neaps"
    return headline(here, "measured_annual_energy", "Annual energy", figures=2, doubt=doubt)
