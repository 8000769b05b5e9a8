"""What the length, the gaps and the odd values of a gauge's record do to a yield."""

from collections.abc import Iterator

import numpy as np

from ...core.findings import Finding, caution, info, unreliable
from ...science.resource.seasons import DAYS, MONTH_OF_DAY, day_of_year, usual_step
from ...science.running import run_starts
from .energy import Energy
from .gauge import Gauge
from .settings import MONTHS
from .shares import GROSS, SLIGHT, level_of, percent_text

_ENOUGH_YEARS = 8
"""Calendar years. The ten years that it asks for may start in mid-year, and have a long gap."""
_LONGEST_USUAL_STEP = 2
_HELD_DAYS = 5, 90
"""A discharge that stays just the same for so many days was estimated, and not measured."""
_NORTHERN_WINTER = (11, 12, 1, 2, 3, 4)
_SUDDEN_STOP = 0.25
"""Of the median flow. A river that dries up dwindles first, to well below this."""


def on_record(energy: Energy, gauge: Gauge) -> Iterator[Finding]:
    yield from _on_years(energy)
    yield from _on_gaps(energy, gauge)
    yield from _on_ice(energy, gauge)
    yield from _on_lost_winters(energy, gauge)
    yield from _on_reversal(energy)
    yield from _on_zeros(energy, gauge)


def _on_years(energy: Energy) -> Iterator[Finding]:
    seasons, count = energy.seasons, len(energy.years.known)
    is_unseen = (seasons.years_by_day == 0) & ~np.isin(MONTH_OF_DAY, energy.idle_months)
    if is_unseen.any():
        months = _months_text(np.unique(MONTH_OF_DAY[is_unseen]).tolist())
        title = f"No year has values for {is_unseen.sum()} days of the year"
        yield unreliable(
            "season_not_measured",
            f"{title}. They fall in {months}, and count as making nothing, so the energy is too "
            "low if the turbine runs then.",
            title=title,
            asks="idle_months",
        ).advising("If it does not, as under ice, set idle_months.")
    if count >= _ENOUGH_YEARS:
        return
    title = f"The record has {count or 'no'} whole or nearly whole year{'s' * (count != 1)}"
    if count < 2:
        level, detail = (
            unreliable,
            (
                "That cannot show the spread between years, so there is no interval; one year's "
                "energy is often over 10% from the long-term mean."
            ),
        )
    else:
        level, detail = (
            caution,
            (
                "Ten are usual, since a run of wet or dry years can put the long-term mean outside "
                "the interval."
            ),
        )
    yield level("short_record", f"{title}. {detail}", title=title).advising(
        "Import more of the gauge's record."
    )


def _on_gaps(energy: Energy, gauge: Gauge) -> Iterator[Finding]:
    seasons = energy.seasons
    if (step := usual_step(gauge.time)) > _LONGEST_USUAL_STEP:
        yield caution(
            "gauge_sampled_slowly",
            f"The discharges are {step:.0f} days apart, where daily ones are usual. They miss "
            "the floods and lulls between them, which can move the energy either way by 10%.",
        )
    elif (bridged := energy.share_of(~seasons.is_measured)) > 0:
        text = (
            f"Gaps bridged from the days on either side give {percent_text(bridged)} of the energy."
        )
        yield (caution if bridged > GROSS else info)("gaps_bridged", text)
    dated = ~np.isnat(seasons.date)
    plain = np.average(energy.power[dated], weights=seasons.share[dated])
    weighed = np.average(energy.power, weights=seasons.days)
    if weighed and abs(bias := plain / weighed - 1) > SLIGHT / 2:
        yield info(
            "seasons_weighed",
            "Gaps or part years leave some seasons with more days than others. Each day of the "
            f"year was given the same weight; a plain mean would be {percent_text(abs(bias))} too "
            f"{'high' if bias > 0 else 'low'}.",
        )


def _on_ice(energy: Energy, gauge: Gauge) -> Iterator[Finding]:
    """Under ice a gauge's stage says little, so its keepers publish steps of estimated flow."""
    dates, daily = gauge.daily()
    lengths = np.diff(np.r_[run_starts(daily), len(daily)])
    is_held = np.repeat((lengths >= _HELD_DAYS[0]) & (lengths <= _HELD_DAYS[1]), lengths)
    is_held &= (daily > 0) & (daily < np.median(daily))
    is_winter = _is_winter(energy.seasons.day, gauge)
    iced = np.isin(energy.seasons.date, dates[is_held]) & is_winter & energy.runs
    if (days := energy.time_share(iced)) < SLIGHT:
        return
    share = energy.share_of(iced)
    finding = (caution if share > SLIGHT else info)(
        "may_be_ice",
        f"On {percent_text(days)} of the days, in winter, the discharge stands at one value for "
        "days on end, as estimates under ice do. A rating for open water overstates the speed "
        f"under ice. Those days give {percent_text(share) if share else 'none'} of the energy.",
        asks="idle_months",
    )
    yield finding.advising("If the river freezes, set idle_months.") if share else finding


def _on_lost_winters(energy: Energy, gauge: Gauge) -> Iterator[Finding]:
    """A gauge that freezes gives no value, and those days are then taken to be open water."""
    dates = gauge.time.astype("datetime64[D]")
    every = np.arange(dates[0], dates[-1] + 1)
    days = day_of_year(every)
    is_lost = ~np.isin(every, energy.seasons.date) & _is_winter(days, gauge)
    usual = energy.by_day[days]
    if (share := usual[is_lost].sum() / (usual.sum() or 1)) > SLIGHT:
        yield caution(
            "winters_missing",
            f"{is_lost.sum():,} days of winter have no discharge, and are taken to be like those "
            f"of the other years. If the river was frozen then, the energy is "
            f"{percent_text(share)} too high.",
            asks="idle_months",
        ).advising("If it freezes, set idle_months.")


def _is_winter(day: np.ndarray, gauge: Gauge) -> np.ndarray:
    """A gauge with no latitude is taken to be north of the equator."""
    return np.isin(MONTH_OF_DAY[day], _NORTHERN_WINTER) != ((gauge.latitude or 0) < 0)


def _on_reversal(energy: Energy) -> Iterator[Finding]:
    if share := energy.time_share((energy.seasons.discharge < 0) & energy.runs):
        yield Finding(
            level_of(share),
            "flow_reverses",
            f"The discharge is negative {percent_text(share)} of the time, which counts as making "
            "nothing."
            + " Where the tide turns a river, one rating cannot give its speed."
            * (share > SLIGHT),
        )


def _on_zeros(energy: Energy, gauge: Gauge) -> Iterator[Finding]:
    dates, daily = gauge.daily()
    starts = run_starts((daily == 0).astype(int))
    lengths = np.diff(np.r_[starts, len(daily)])
    flow_before = np.where(starts > 0, daily[starts - 1], 0)
    good_flow = _SUDDEN_STOP * np.median(gauge.discharge[gauge.discharge > 0])
    is_sudden = (daily[starts] == 0) & (flow_before > good_flow)
    stopped = np.isin(energy.seasons.date, dates[np.repeat(is_sudden, lengths)]) & energy.runs
    if stopped.any():
        # What those dates would make if they were like the same days of the other years.
        flowing = energy.seasons.by_day(~stopped)
        usual = np.divide(energy.by_day, flowing, out=np.zeros(DAYS), where=flowing > 0)
        loss = 1 - energy.annual / usual.sum() if energy.annual else 0.0
        if (flowing[energy.seasons.day[stopped]] == 0).any():
            loss = max(loss, energy.time_share(stopped))
        yield Finding(
            level_of(loss),
            "sudden_zeros",
            f"On {np.repeat(is_sudden, lengths).sum():,} days the discharge is zero, straight "
            "after a good flow. They count as making nothing; if zero stands for no reading, the "
            f"energy is about {percent_text(loss)} too low.",
        ).advising("If so, clear those cells in the file and import it again.")


def _months_text(months: list[int]) -> str:
    """'November to April', or 'March, July to August'."""
    firsts = [month for month in months if (month - 2) % 12 + 1 not in months] or months[:1]
    runs = []
    for first in firsts:
        following = [(first + step - 1) % 12 + 1 for step in range(12)]
        length = next((n for n, month in enumerate(following) if month not in months), 12)
        runs.append(" to ".join(dict.fromkeys(MONTHS[following[n] - 1] for n in (0, length - 1))))
    return ", ".join(runs)
