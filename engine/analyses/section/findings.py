"""What makes one vessel's section or discharge doubtful: its crossings and what they left out."""

import dataclasses
from collections.abc import Iterator

import numpy as np

from ...core.figures import duration_text
from ...core.findings import Finding, caution, info, unreliable
from ...records.surveys.samples import survey_findings
from ...science.missing import known_mean, ratio
from ...science.surveys.extrapolation import USUAL_EXPONENT, Law
from ...science.surveys.scatter import STEADY_SECONDS
from .budget import Budget
from .gauging import BANKS, Gauging
from .reference_findings import on_references
from .settings import crossings_text
from .wording import flow_text

_SLIGHT = 0.1
"""The share of the line that may have gaps, or by which the flow may change, with no warning."""
_SLIGHT_EDGES, _SLIGHT_LAW = 0.02, 0.005
_DRAFT_STEP, _SLIGHT_DRAFT = 0.1, 0.005
_MOSTLY = 0.5
_LEAST_MEASURED = 1 / 3
_ADVISED_SECONDS = 720.0
"""Of crossings in all, as QRev advises."""


def on_vessel(budget: Budget, cell_crossings: np.ndarray, length: float) -> list[Finding]:
    """`cell_crossings` is that of its mean section, and `length` the metres of the line."""
    gauging = budget.gauging
    found = [
        *_on_gaps(gauging, length),
        *_on_depths(gauging),
        *_on_edges(gauging),
        *_on_crews_law(gauging),
        *_on_crossings(budget),
        *_on_tide(budget, cell_crossings.max(axis=1)),
        *on_references(budget),
    ]
    return [dataclasses.replace(each, deployments=(gauging.selected.name,)) for each in found]


def _on_gaps(gauging: Gauging, length: float) -> Iterator[Finding]:
    name, gaps = gauging.selected.name, gauging.share("gap_discharge")
    share = min(gauging.totals["width"][gauging.used].max() / length, 1)
    has_edges = np.isfinite([gauging.mean(f"{bank}_distance") for bank in BANKS]).all()
    falls_short = share < 1 - _SLIGHT and (gauging.settings.line or not has_edges)
    if falls_short or gaps > _SLIGHT:
        text = f"No crossing of {name} has data on more than {share:.0%} of the line."
        if not falls_short:
            text = f"{name} loses stretches of its crossings."
        text += " Gaps carry no measured discharge."
        if gaps > 0:
            text += f" Those within a crossing are interpolated, and are {gaps:.0%} of the total."
        yield (unreliable if gaps > _MOSTLY else caution)("section_gaps", text)


def _on_crews_law(gauging: Gauging) -> Iterator[Finding]:
    """The crew's own total rests on it, so a difference needs explaining."""
    rows = np.flatnonzero(gauging.used)
    entered = gauging.transects[rows[0]]
    if entered.top and entered.bottom:
        law = Law(entered.top, entered.bottom, entered.exponent or USUAL_EXPONENT)
        theirs, ours = (
            sum(abs(sum(gauging.corrected[row].parts(each))) for row in rows)
            for each in (law, gauging.law)
        )
        if abs(theirs - ours) > _SLIGHT_LAW * ours:
            yield info(
                "crews_law_not_used",
                f"The crew of {gauging.selected.name} entered a {law.top} top and a {law.bottom} "
                f"bottom, with the exponent {law.exponent:.3f}. That is not used here, and gives "
                f"{abs(theirs / ours - 1):.1%} {'more' if theirs > ours else 'less'} "
                "between the edges.",
            )


def _on_depths(gauging: Gauging) -> Iterator[Finding]:
    name, deployment = gauging.selected.name, gauging.selected.deployment
    if any(finding.code == "draft_not_set" for finding in survey_findings(deployment)):
        # Each cell lies that much deeper, under water that flows as the top cell does.
        tops = (each.flow(each.ensembles.profiles.first).sum() for each in gauging.passages)
        per_metre = ratio(np.abs(list(tops)), abs(gauging.totals["total_discharge"]))
        if np.isfinite(share := _DRAFT_STEP * known_mean(per_metre[gauging.used])):
            yield (caution if share > _SLIGHT_DRAFT else info)(
                "discharge_needs_draft",
                f"With no draft, the whole discharge of {name} is too low: by {share:.1%} for each "
                f"{_DRAFT_STEP:g} m that the transducer was under water.",
                asks="draft",
            )
    if not (is_sounded := gauging.is_sounded[gauging.used]).all():
        which = crossings_text(gauging.numbers[gauging.used][~is_sounded])
        yield caution(
            "bed_not_found",
            f"{name} never finds the bed in crossing {which}, so there is no whole discharge for "
            "that.",
            asks="water_depth",
        ).advising("Draw the bed on its Review page, or give its water_depth.")
    elif (share := 1 - gauging.share("top_discharge", "bottom_discharge")) < _LEAST_MEASURED:
        yield caution(
            "mostly_extrapolated",
            f"{1 - share:.0%} of the discharge of {name} is above or below its cells. Unless the "
            "profile there follows the law on the Extrapolation page, the total may be out by more "
            "than its uncertainty.",
        )


def _on_edges(gauging: Gauging) -> Iterator[Finding]:
    name, totals = gauging.selected.name, gauging.totals
    unknown = [bank for bank in BANKS if np.isnan(totals[f"{bank}_distance"][gauging.used]).any()]
    if unknown and np.isfinite(share := gauging.share("unknown_edges")):
        likely = np.abs(totals["unknown_edges"][gauging.used]).mean()
        banks = "either bank" if len(unknown) > 1 else f"the {unknown[0]} bank"
        keys = " and ".join(f"{bank}_edge" for bank in unknown)
        yield (caution if share > _SLIGHT_EDGES else info)(
            "edges_unknown",
            f"Nothing says how far {name} stopped from {banks}, so the total leaves that water "
            f"out. By the depth, speed and slope there, it may carry {flow_text(likely)} "
            f"({share:.1%}).",
            asks=f"{unknown[0]}_edge",
        ).advising(f"Set {keys}: 0 if only the flow beneath the track is wanted.")
    if gauging.readings["own"].is_cut[gauging.used].any():
        text = f"{name} runs past an end of the line, and the total stops where the line does."
        yield info("line_cuts_crossings", text)


def _on_crossings(budget: Budget) -> Iterator[Finding]:
    gauging, used = budget.gauging, budget.gauging.used
    name, partial = gauging.selected.name, gauging.is_partial
    if (partial & used).any():
        yield unreliable(
            "partial_crossing_used",
            f"The mean of {name} includes crossings that stop well short of the rest "
            f"({crossings_text(gauging.numbers[partial & used])}), so it is too low. Untick them.",
            asks="crossings",
        )
    if not used.all():
        text = f"The mean of {name} leaves out crossing {crossings_text(gauging.numbers[~used])}."
        if (partial & ~used).any():
            text += f" Partial ones: {crossings_text(gauging.numbers[partial & ~used])}."
        yield info("crossings_left_out", text)
    seconds = np.ptp(gauging.seconds[used], axis=1).sum()
    one_way = len({gauging.passages[row].way for row in np.flatnonzero(used)}) == 1
    if one_way or seconds < _ADVISED_SECONDS:
        yield info(
            "short_gauging",
            f"{name} crosses for {seconds:,.0f} s{', one way only' * one_way}. The USGS advises "
            f"{_ADVISED_SECONDS:.0f} s or more, with crossings both ways.",
        )
    total = gauging.totals["total_discharge"][used]
    if (share := float(ratio(np.array(budget.scatter.of_mean), np.abs(total).mean()))) > _SLIGHT:
        yield caution(
            "crossings_scatter",
            f"Chance alone makes the discharge of {name} uncertain by {share:.0%}.",
        ).advising("Look for a faulty one on the Crossings page, or make more crossings.")


def _on_tide(budget: Budget, column_crossings: np.ndarray) -> Iterator[Finding]:
    gauging, scatter = budget.gauging, budget.scatter
    name, span = gauging.selected.name, np.ptp(gauging.seconds[gauging.used])
    total = gauging.totals["total_discharge"][gauging.used]
    if np.isnan(total).any():
        total = gauging.totals["discharge"][gauging.used]
    if reverses := bool(total.min() < -scatter.of_one and total.max() > scatter.of_one):
        ahead, back = total[total > 0], total[total < 0]
        yield caution(
            "flood_and_ebb",
            f"The flow reverses: it is positive in {len(ahead)} of the crossings of {name}, with a "
            f"mean of {flow_text(ahead.mean())}, and negative in {len(back)}, with a mean of "
            f"{flow_text(back.mean())}. The mean discharge and section are only the balance of "
            "those.",
            asks="crossings",
        ).advising("Read each crossing, or tick those of one tide.")
    if span <= STEADY_SECONDS and (reverses or not scatter.changes):
        return
    text, is_great = f"{name} spans {duration_text(span)}; a tide changes in that time.", False
    if scatter.changes and not reverses:
        is_great = np.ptp(total) > _SLIGHT * np.abs(total).mean()
        text = (
            f"In {duration_text(span)}, the discharge of {name} changes between "
            f"{flow_text(total.min())} and {flow_text(total.max())}. That is not counted as error, "
            "and the mean is of no one moment."
        )
    uneven = np.count_nonzero((column_crossings > 0) & (column_crossings < column_crossings.max()))
    if uneven and span > STEADY_SECONDS:
        is_great = is_great or bool(uneven > _SLIGHT * len(column_crossings))
        text += (
            f" In {uneven} of its columns some crossings have no data, so the mean there is "
            "of another stage of the tide. Compare single crossings instead."
        )
    yield (caution if is_great else info)("tide_changes", text)
