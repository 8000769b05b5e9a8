"""The headline numbers of a river's yield."""

from collections.abc import Mapping, Sequence

import xarray as xr

from ...core.answers import Answer, Headline
from ...core.figures import Page
from ...core.findings import findings_of
from ...science.resource.seasons import DAYS
from ..shared.answers import figures_on, headline, known, number
from .pages import turbine_text


def answer(result: xr.Dataset, _view: Mapping[str, int], pages: Sequence[Page]) -> Answer:
    years = result["yearly_energy"].dropna("year")
    doubt = ""
    if any(finding.code == "season_not_measured" for finding in findings_of(result)):
        doubt = f"from only {number(result, 'days_of_year'):.0f} days of the year"
    least, most = (Headline("", float(end)).number for end in _ends(years))
    spread = f"standard deviation; {len(years)} years ran from {least} to {most}"
    outside = f"they give {number(result, 'outside_rating_energy'):.1f}% of the energy"
    headlines = [
        headline(result, "annual_energy", "Annual energy", note="long-term mean", doubt=doubt),
        *known(
            headline(result, "annual_energy_deviation", "Spread of years", figures=2, note=spread)
        ),
        headline(result, "outside_rating", "Days outside the rating", decimals=0, note=outside),
        headline(result, "capacity_factor", "Capacity factor", figures=2),
        headline(result, "operating_time", "Time generating", decimals=0),
    ]
    caption = (
        f"{turbine_text(result)}, from {number(result, 'measured_days') / DAYS:.1f} years of "
        f"discharge and a rating {result.attrs['rating_source']}. Before downtime, wakes and "
        "cable losses."
    )
    return Answer(headlines, figures_on(pages, "Months", "Rating"), "", caption, controls=())


def _ends(years: xr.DataArray) -> tuple[float, float]:
    return min(years.values, default=0.0), max(years.values, default=0.0)
