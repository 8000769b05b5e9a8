"""What a user must know to trust a river's yield."""

from collections.abc import Iterator

from ...core.digits import size_text
from ...core.findings import Finding, caution, info
from ..shared.turbines.findings import on_turbine
from ..shared.turbines.measured import MeasuredCurve
from .energy import Energy
from .gauge import Gauge
from .record_findings import on_record
from .settings import USUAL_DIAMETER, RiverYieldSettings
from .shares import level_of, percent_text

_USUAL_PAIRS = 15
"""What IEC TS 62600-301 asks for, by way of MHKiT."""
_NEARLY_ALL = 0.95
_WIDE_SCATTER = 0.1


def on_yield(energy: Energy, gauge: Gauge, settings: RiverYieldSettings) -> Iterator[Finding]:
    yield from _on_outside(energy)
    yield from _on_rating(energy, settings)
    yield from on_record(energy, gauge)
    yield from _on_turbine(energy, settings)


def _on_outside(energy: Energy) -> Iterator[Finding]:
    below, above = energy.time_share(energy.is_below), energy.time_share(energy.is_above)
    if not (outside := below + above):
        return
    first, last = (size_text(end, 0) for end in energy.rating.discharge[[0, -1]])
    title = f"{percent_text(outside).capitalize()} of the days lie outside the rating"
    if 0.5 < outside < _NEARLY_ALL:
        title = f"Over half of the days ({outside:.0%}) lie outside the rating"
    sides = "below that" if not above else "above that"
    if below and above:
        sides = f"below that on {percent_text(below)} of the days"
        sides += f", and above it on {percent_text(above)}"
    text = f"{title}. Its pairs run from {first} to {last} m³/s, and the flow is {sides}."
    (low, high), annual = energy.outside_range, energy.annual
    swing = max(annual - low, high - annual) / annual if annual else float(high > 0)
    if high == low:
        text += " The turbine's power there is the same however the rating is carried on."
    else:
        share = energy.share_of(energy.is_below | energy.is_above)
        text += (
            f" As extrapolated, they give {percent_text(share)} of the energy. Other speeds that "
            f"the river could have there would make the year's {size_text(low, 2)} to "
            f"{size_text(high, 2)} MWh, in place of {size_text(annual, 2)}."
        )
    level, advice = level_of(swing), "Add pairs at those flows."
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


def _on_turbine(energy: Energy, settings: RiverYieldSettings) -> Iterator[Finding]:
    turbine, fastest = energy.turbine, float(energy.speed[energy.runs].max())
    for finding in on_turbine(turbine, fastest, MeasuredCurve.of(settings)):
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
