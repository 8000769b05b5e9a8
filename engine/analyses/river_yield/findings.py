"""What a user must know to trust a river's yield."""

from collections.abc import Iterator

import numpy as np

from ...core.digits import size_text
from ...core.findings import Finding, Level, caution, info, unreliable
from ...science.resource.seasons import DAYS, MONTH_OF_DAY, usual_step
from ...science.running import run_starts
from ..shared.turbines.findings import on_turbine
from .energy import Energy
from .gauge import Gauge
from .settings import MONTHS, USUAL_DIAMETER, RiverYieldSettings

_USUAL_PAIRS = 15
"""What IEC TS 62600-301 asks for, by way of MHKiT."""
_ENOUGH_YEARS = 8
"""Calendar years. The ten years that it asks for may start in mid-year, and have a long gap."""
_SLIGHT, _GROSS = 0.02, 0.1
"""Shares of the annual energy. The second is what makes any result unreliable."""
_NEARLY_ALL = 0.95
_WIDE_SCATTER = 0.1
_LONGEST_USUAL_STEP = 2
_HELD_DAYS = 5, 90
"""A discharge that stays just the same for so many days was estimated, and not measured."""
_NORTHERN_WINTER = (11, 12, 1, 2, 3, 4)
_SUDDEN_STOP = 0.25
"""Of the median flow. A river that dries up dwindles first, to well below this."""


def on_yield(energy: Energy, gauge: Gauge, settings: RiverYieldSettings) -> Iterator[Finding]:
    yield from _on_outside(energy)
    yield from _on_rating(energy, settings)
    yield from _on_years(energy)
    yield from _on_gaps(energy, gauge)
    yield from _on_ice(energy, gauge)
    yield from _on_reversal(energy)
    yield from _on_zeros(energy, gauge)
    yield from _on_turbine(energy, settings)


def months_text(months: list[int]) -> str:
    """'November to April', or 'March, July to August'."""
    firsts = [month for month in months if (month - 2) % 12 + 1 not in months] or months[:1]
    runs = []
    for first in firsts:
        following = [(first + step - 1) % 12 + 1 for step in range(12)]
        length = next((n for n, month in enumerate(following) if month not in months), 12)
        runs.append(" to ".join(dict.fromkeys(MONTHS[following[n] - 1] for n in (0, length - 1))))
    return ", ".join(runs)


def _percent(share: float) -> str:
    return f"{size_text(100 * share, 0)}%" if abs(share) >= 0.001 else "under 0.1%"


def _level(share: float) -> Level:
    return "unreliable" if share > _GROSS else "caution" if share > _SLIGHT else "info"


def _on_outside(energy: Energy) -> Iterator[Finding]:
    below, above = energy.time_share(energy.is_below), energy.time_share(energy.is_above)
    if not (outside := below + above):
        return
    first, last = (size_text(end, 0) for end in energy.rating.discharge[[0, -1]])
    title = f"{_percent(outside).capitalize()} of the days lie outside the rating"
    if 0.5 < outside < _NEARLY_ALL:
        title = f"Over half of the days ({outside:.0%}) lie outside the rating"
    sides = "below that" if not above else "above that"
    if below and above:
        sides = f"below that on {_percent(below)} of the days, and above it on {_percent(above)}"
    text = f"{title}. Its pairs run from {first} to {last} m³/s, and the flow is {sides}."
    (low, high), annual = energy.outside_range, energy.annual
    swing = max(annual - low, high - annual) / annual if annual else float(high > 0)
    if high == low:
        text += " The turbine's power there is the same however the rating is carried on."
    else:
        share = energy.share_of(energy.is_below | energy.is_above)
        text += (
            f" As extrapolated, they give {_percent(share)} of the energy. Other speeds that the "
            f"river could have there would make the year's {size_text(low, 2)} to "
            f"{size_text(high, 2)} MWh, in place of {size_text(annual, 2)}."
        )
    level, advice = _level(swing), "Add pairs at those flows."
    if outside > _NEARLY_ALL:
        level, advice = "unreliable", "Check that the rating is in m³/s, and the gauge's unit."
    elif outside > 0.5 and level == "info" and high > low:
        level = "caution"
    finding = Finding(level, "outside_rating", text, title=title)
    yield finding if level == "info" else finding.advising(advice)


def _on_rating(energy: Energy, settings: RiverYieldSettings) -> Iterator[Finding]:
    rating = energy.rating
    if settings.rating_fit == "auto" and rating.form != "quadratic":
        text = (
            "A quadratic would turn over or miss the pairs, so the rating is fitted otherwise "
            f"({rating.form})."
        )
        yield info("rating_not_quadratic", text, asks="rating_fit")
    if rating.freedom < 1:
        text = "The rating passes through its pairs, so the interval takes them as exact."
        yield info("pairs_taken_as_exact", text)
    elif rating.scatter > _WIDE_SCATTER:
        yield caution(
            "rating_scattered",
            f"The pairs scatter by {rating.scatter:.0%} about the rating, so the discharge does "
            "not fix the speed well, and the energy may be outside its interval either way.",
        ).advising("Look for a faulty pair, or for ice, tide or backwater.")
    if (count := len(rating.speed)) < _USUAL_PAIRS:
        yield info("few_pairs", f"The rating has {count} pairs, where {_USUAL_PAIRS} are usual.")


def _on_years(energy: Energy) -> Iterator[Finding]:
    seasons, count = energy.seasons, len(energy.years.known)
    is_unseen = (seasons.years_by_day == 0) & ~np.isin(MONTH_OF_DAY, energy.idle_months)
    if is_unseen.any():
        months = months_text(np.unique(MONTH_OF_DAY[is_unseen]).tolist())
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
        text = f"Gaps bridged from the days on either side give {_percent(bridged)} of the energy."
        yield (caution if bridged > _GROSS else info)("gaps_bridged", text)
    dated = ~np.isnat(seasons.date)
    plain = np.average(energy.power[dated], weights=seasons.share[dated])
    weighed = np.average(energy.power, weights=seasons.days)
    if weighed and abs(bias := plain / weighed - 1) > _SLIGHT / 2:
        yield info(
            "seasons_weighed",
            "Gaps or part years leave some seasons with more days than others. Each day of the "
            f"year was given the same weight; a plain mean would be {_percent(abs(bias))} too "
            f"{'high' if bias > 0 else 'low'}.",
        )


def _on_ice(energy: Energy, gauge: Gauge) -> Iterator[Finding]:
    """Under ice a gauge's stage says little, so its keepers publish steps of estimated flow."""
    dates, daily = gauge.daily()
    lengths = np.diff(np.r_[run_starts(daily), len(daily)])
    is_held = np.repeat((lengths >= _HELD_DAYS[0]) & (lengths <= _HELD_DAYS[1]), lengths)
    is_held &= (daily > 0) & (daily < np.median(daily))
    is_winter = np.isin(energy.month, _NORTHERN_WINTER) != ((gauge.latitude or 0) < 0)
    iced = np.isin(energy.seasons.date, dates[is_held]) & is_winter & energy.runs
    if (days := energy.time_share(iced)) < _SLIGHT:
        return
    share = energy.share_of(iced)
    finding = (caution if share > _SLIGHT else info)(
        "may_be_ice",
        f"On {_percent(days)} of the days, in winter, the discharge stands at one value for days "
        "on end, as estimates under ice do. A rating for open water overstates the speed under "
        f"ice. Those days give {_percent(share) if share else 'none'} of the energy.",
        asks="idle_months",
    )
    yield finding.advising("If the river freezes, set idle_months.") if share else finding


def _on_reversal(energy: Energy) -> Iterator[Finding]:
    if share := energy.time_share((energy.seasons.discharge < 0) & energy.runs):
        yield Finding(
            _level(share),
            "flow_reverses",
            f"The discharge is negative {_percent(share)} of the time, which counts as making "
            "nothing."
            + " Where the tide turns a river, one rating cannot give its speed."
            * (share > _SLIGHT),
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
            _level(loss),
            "sudden_zeros",
            f"On {np.repeat(is_sudden, lengths).sum():,} days the discharge is zero, straight "
            "after a good flow. They count as making nothing; if zero stands for no reading, the "
            f"energy is about {_percent(loss)} too low.",
        ).advising("If so, clear those cells in the file and import it again.")


def _on_turbine(energy: Energy, settings: RiverYieldSettings) -> Iterator[Finding]:
    turbine, fastest = energy.turbine, float(energy.speed[energy.runs].max())
    for finding in on_turbine(turbine, fastest):
        is_unsized = turbine.curve is not None and settings.diameter is None
        if not (is_unsized and finding.code == "efficiency_unlikely"):
            yield finding
    if turbine.curve is None and settings.diameter is None:
        text = f"No turbine was described, so this is for a usual rotor of {USUAL_DIAMETER:g} m."
        yield info("turbine_assumed", text, asks="diameter")
    if not energy.annual:
        yield caution(
            "never_generates",
            f"The speed reaches only {fastest:.2f} m/s, at which the turbine makes nothing.",
        ).advising("Check the rating's units, and the turbine's cut-in speed.")
