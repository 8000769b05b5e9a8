"""Facts about a deployment and its QC, as the window and the command line both give them."""

from typing import Any

from ..analyses.result import Result
from ..core.choices import choice_text
from ..core.digits import level_text, size_text
from ..core.figures import Column, Table, duration_text, position_text, time_text
from ..records.corrections.heading import is_magnetic
from ..records.deployment import VERTICAL_LABELS, Deployment
from ..records.qc import flags
from ..records.qc.checks import CHECK_BY_KEY, checks_for
from ..records.qc.review import Tally
from ..records.qc.shares import FIRST_REASON, KEPT, shares
from ..records.selection import Selection


def facts(deployment: Deployment) -> dict[str, str]:
    """What was found in the files, by label."""
    instrument, timeline = deployment.instrument, deployment.raw.timeline
    situation, setup = deployment.situation, deployment.setup
    serial = f", serial {instrument.serial}" if instrument.serial else ""
    stream = f" ({instrument.stream})" if instrument.stream else ""
    length = duration_text((timeline.last - timeline.first) / 1e9)
    step = deployment.interval
    found = {
        "Instrument": instrument.model + stream + serial,
        "Span": f"{time_text(deployment.start, 's')} to {time_text(deployment.end, 's')} UTC "
        f"({length})",
        "Samples": f"{deployment.samples:,}, "
        + (f"at {1 / step:.4g} Hz" if step < 1 else f"every {duration_text(step)}"),
        "Gaps": f"{timeline.gap_count:,}, {duration_text(timeline.gap_seconds)} in all"
        if timeline.gap_count
        else "none",
    }
    if instrument.kind == "profiler" and deployment.vertical:
        level = deployment.levels[deployment.vertical]
        size = f" of {deployment.cell_size:.3g} m" if deployment.cell_size else ""
        found["Cells"] = (
            f"{deployment.cells}{size}; {VERTICAL_LABELS[deployment.vertical].lower()} "
            f"{level_text(level[0], level)} to {level_text(level[-1], level)} m"
        )
    if instrument.measures_currents and instrument.beams:
        found["Recorded in"] = f"{instrument.frame} coordinates"
        found["Head looks"] = "up" if situation.looks_up else "down"
        found["Platform"] = _platform(deployment)
        if situation.heading:
            found["Heading"] = situation.heading.label + ", true" * situation.heading.is_true
        if is_magnetic(deployment):
            stated = setup.declination
            found["Declination"] = "not set" if stated is None else f"{stated:g}°"
        found["Already applied"] = _applied(deployment)
    if situation.boundary_source != "none" and situation.boundary_range is not None:
        what = "Surface" if situation.looks_up else "Bed"
        found[what] = (
            f"{size_text(situation.boundary_range)} m from the head, by {situation.boundary_source}"
        )
    if deployment.latitude is not None and deployment.longitude is not None:
        found["Position"] = position_text(deployment.latitude, deployment.longitude)
    found["Files"] = ", ".join(source.name for source in deployment.sources[:8])
    if len(deployment.sources) > 8:
        found["Files"] += f" and {len(deployment.sources) - 8} more"
    return found | {key: value for key, value in instrument.details.items() if key not in found}


def as_json(deployment: Deployment) -> dict[str, Any]:
    instrument = deployment.instrument
    return {
        "name": deployment.name,
        "samples": deployment.samples,
        "cells": deployment.cells,
        "kind": instrument.kind,
        "instrument": instrument.model,
        "frame": instrument.frame,
        "start": f"{deployment.start.astype('datetime64[ms]')}Z",
        "end": f"{deployment.end.astype('datetime64[ms]')}Z",
        "interval": deployment.interval,
        "gaps": deployment.raw.timeline.gap_count,
        "corrections": [correction._asdict() for correction in deployment.corrections],
        "variables": sorted(deployment.variables),
        "notes": [finding.text for finding in deployment.quick_findings],
        **{key: value for key, value in deployment.inputs().items() if key != "links"},
    }


def corrections_table(deployment: Deployment) -> Table:
    made = deployment.corrections
    return Table(
        f"Corrections to {deployment.name}, in order",
        [
            Column("Step", list(range(1, len(made) + 1))),
            Column("By", [correction.by for correction in made]),
            Column("Correction", [correction.what for correction in made]),
            Column("Size", [correction.size for correction in made]),
        ],
        "A size that varies is a median." if made else "The values are as the file has them.",
    )


def qc_table(deployment: Deployment, tally: Tally, *, brief: bool = False) -> Table:
    """What each test removes. A brief table leaves out the keys, and the tests that are off."""
    thresholds = deployment.recipe.thresholds
    usable = {check.key for check in checks_for(deployment)}
    written = shares(tally)
    rows = []
    for key, label in flags.REASONS.values():
        counts = tally.by_reason[key], tally.by_first_reason[key], written[key]
        if key in usable and (key in thresholds or not brief):
            check = CHECK_BY_KEY[key]
            limit = f"{thresholds[key]:g} {check.unit}" if key in thresholds else "off"
            rows.append((label, key, limit, *counts))
        elif tally.by_reason[key]:
            rows.append((label, "", "", *counts))
    kept = tally.total - tally.rejected
    rows.append(("Kept", "", "", 0, kept, written[KEPT]))
    rows.append(("All values", "", "", 0, tally.total, "100.0"))
    labels, keys, limits, failing, values, percents = zip(*rows, strict=True)
    marks = [
        f"{label}: {tally.by_reason[key]:,}."
        for key, label in flags.MARKS.values()
        if tally.by_reason[key]
    ]
    return Table(
        f"QC of {deployment.name}",
        [
            Column("Test", labels),
            *([] if brief else [Column("Key", keys)]),
            Column("Threshold", limits),
            Column("Failing", [*failing[:-2], "", ""], help="Whatever other tests they fail"),
            Column("Values", values, help=FIRST_REASON),
            Column("Share", [f"{percent:>5}" for percent in percents], "%"),
        ],
        " ".join([f"{FIRST_REASON} Failing counts it under each.", *marks]),
    )


def origin(result: Result) -> dict[str, str]:
    """What a result was computed from, by label."""
    inputs = result.provenance["inputs"]
    selection = Selection().changed(inputs[0]["selection"])
    has_times = any(time is not None for window in selection.windows() for time in window)
    return {
        "Data": ", ".join(used["name"] for used in inputs),
        "Selection": selection.describe() + " (times in UTC)" * has_times,
        "Version": result.provenance["version"],
    }


def _platform(deployment: Deployment) -> str:
    situation = deployment.situation
    if deployment.instrument.motion_removed:
        return "moving; the file has its motion removed"
    if situation.reference == "fixed":
        return "fixed"
    return f"moving; motion removed by {choice_text(situation.reference)}"


def _applied(deployment: Deployment) -> str:
    instrument = deployment.instrument
    applied = {
        "heading": instrument.frame == "earth",
        "tilts": instrument.tilts_applied,
        "tilt mapping": instrument.bins_mapped,
        f"declination of {instrument.declination_applied:g}°": instrument.declination_applied,
        "platform motion": instrument.motion_removed,
    }
    return ", ".join(label for label, done in applied.items() if done) or "nothing"
