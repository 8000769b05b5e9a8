"""The headline numbers of a prediction, with the warning that must go with them."""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr

from ...core.answers import Answer, Headline
from ...core.figures import Page
from ..shared.answers import (
    figures_on,
    known,
    number,
    place_of,
)
from .pages import NO_MARGINS, OWN_DATUM, TIDE_ALONE, lulls
from .zones import clock_text, period_text, zone_named

_CHECK_ON_SITE = "Gusts, waves and other depths can be faster: check the current on site."


def answer(result: xr.Dataset, _view: Mapping[str, int], pages: Sequence[Page]) -> Answer:
    pictures, time = figures_on(pages, "Prediction"), result["time"].values
    caption = f"For {period_text(time[0], time[-1], zone_named(result.attrs['time_zone']))}."
    if "speed" not in result:
        level = result["sea_level"].values
        headlines = [
            _extreme(result, "sea_level", "Highest water", int(level.argmax()), level.max()),
            _extreme(result, "sea_level", "Lowest water", int(level.argmin()), level.min()),
            Headline("Highest less lowest", np.ptp(level), "m", decimals=2),
        ]
        return Answer(headlines, pictures, place_of(result), caption, OWN_DATUM)
    speed = result["speed"].values
    headlines = [
        _extreme(result, "speed", label, int(toward.argmax()), toward.max())
        for label, toward in (("Peak flood", speed), ("Peak ebb", -speed))
        if toward.max() > 0
    ]
    warning = f"{NO_MARGINS} {TIDE_ALONE}"
    if "event_workable" in result:
        slack = result.attrs["slack_error"]
        within = Headline("Slack is timed within", slack, "min", decimals=0, note="for 95% of them")
        headlines += [*known(within), *_windows(result)]
        warning = f"{TIDE_ALONE} {_CHECK_ON_SITE}"
    return Answer(headlines, pictures, place_of(result), caption, warning)


def _extreme(result: xr.Dataset, name: str, label: str, when: int, value: float) -> Headline:
    then = result.isel(time=when)
    margin, unit = number(then, f"{name}_interval"), "m/s" if name == "speed" else "m"
    return Headline(
        label, value, unit, margin, decimals=2, note=_clock(result, then["time"].values)
    )


def _clock(result: xr.Dataset, time: np.ndarray) -> str:
    """In the zone of the tide table."""
    return clock_text(time, zone_named(result.attrs["time_zone"]))


def _windows(result: xr.Dataset) -> list[Headline]:
    """No window's times are given here: out of the table, one would pass for the next."""
    limit = f"95% sure to be under {result.attrs['work_speed']:g} m/s"
    is_lull = lulls(result)
    is_workable = is_lull & (result["event_workable"].values > 0)
    if not is_workable.any():
        is_withheld = result.attrs["verdict"] == "unreliable"
        doubt = "withheld, as the prediction is unreliable" if is_withheld else f"none is {limit}"
        return [Headline("Workable slacks", "none", doubt=doubt)]
    count = Headline("Workable slacks", f"{is_workable.sum()} of {is_lull.sum()}", note=limit)
    minutes = (result["workable_to"] - result["workable_from"]).values / np.timedelta64(1, "m")
    minutes = minutes[is_workable & np.isfinite(minutes)]
    if not minutes.size:
        return [count]
    note = f"the longest is {minutes.max():.0f} min; see Tide table"
    return [count, Headline("Shortest window", minutes.min(), "min", decimals=0, note=note)]
