"""The headline numbers of a power performance test."""

from collections.abc import Mapping, Sequence

import xarray as xr

from ...core.answers import Answer, Headline
from ...core.figures import Page
from ..shared.answers import figures_on, headline, known, number
from .pages import rotor_text
from .periods import STAGES


def answer(result: xr.Dataset, _view: Mapping[str, int], pages: Sequence[Page]) -> Answer:
    stages = [result.sel(stage=stage) for stage in STAGES]
    tested = [here for here in stages if here["hours"] > 0]
    complete = " and ".join(
        f"{number(h, 'bins_complete'):.0f}% on {h['stage'].item()}" for h in tested
    )
    headlines = known(
        *map(_efficiency, tested),
        headline(result, "rated_power", "Rated power", note=_from_speed(result, "rated_speed")),
        headline(result, "cut_in", "Cut-in speed", figures=2),
        _clock(result),
    )
    caption = (
        f"{float(result['hours'].sum()):.0f} h used, of {number(result, 'test_days'):.3g} days. "
        f"Bins complete: {complete}."
    )
    place = rotor_text(result)
    return Answer(
        headlines, figures_on(pages, "Curves"), place[0].upper() + place[1:], caption, controls=()
    )


def _efficiency(here: xr.Dataset) -> Headline:
    return Headline(
        f"Efficiency on the {here['stage'].item()}",
        100 * number(here, "working_efficiency"),
        "%",
        100 * number(here, "working_efficiency_interval"),
        note=f"{_from_speed(here, 'working_from').removesuffix(' m/s')} to "
        f"{number(here, 'working_to'):.1f} m/s",
    )


def _from_speed(result: xr.Dataset, name: str) -> str:
    return f"from {number(result, name):.1f} m/s"


def _clock(result: xr.Dataset) -> Headline:
    minutes = number(result, "clock_offset") / 60 if result["clock_found"][0] else float("nan")
    label = f"Log's clock {'behind' if minutes < 0 else 'ahead'}"
    return Headline(label, abs(minutes), "min", decimals=1, note="removed")
