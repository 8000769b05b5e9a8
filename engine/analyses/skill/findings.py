"""What to know of the cases by which a prediction is judged."""

import dataclasses
from collections.abc import Iterator

import numpy as np
import xarray as xr

from ...core.figures import duration_text, time_text
from ...core.findings import Finding, caution, info
from ...science.tides.fit import Fit
from ...science.tides.skill_measures import LEAST_SAMPLES
from ..shared.tides.findings import on_resolution
from ..shared.tides.record import Record
from .settings import SkillSettings

_COARSE_SECONDS = 3700  # Just over an hour, at which a spline still keeps the peaks.


def on_fit(
    record: Record, fit: Fit, held: np.ndarray, settings: SkillSettings
) -> Iterator[Finding]:
    for finding in on_resolution(fit, settings, settings.infer):
        # What a fit lacks does not spoil its measures of skill: it is what they measure.
        yield dataclasses.replace(finding, level="info") if finding.level == "caution" else finding
    if held.any():
        first, last = np.intersect1d(record.time[held], record.valid_time)[[0, -1]]
        yield info("held_out", f"Held out of the fit: {time_text(first)} to {time_text(last)} UTC.")
    elif settings.hold_out:
        yield caution(
            "nothing_held_out",
            "Nothing is held out of a record under 17 days, so this shows how the fit follows "
            "its own data, and not how well it predicts, which is worse.",
        )


def on_others(first: Record, others: list[Record], settings: SkillSettings) -> Iterator[Finding]:
    if others and not first.currents:
        text = "Between deployments, the mean difference in level is removed as a datum's."
        yield info("datum_removed", text)
    for other in others:
        if other.level != first.level:
            here, there = (r.place.removeprefix(", ") or "an unknown level" for r in (first, other))
            text = f"The levels differ: {first.name} is at {here}, and {other.name} at {there}."
            yield caution("levels_differ", text)
        if settings.others == "predictions" and len(other.time) > 1:
            step = np.median(np.diff(other.time)) / np.timedelta64(1, "s")
            if step > _COARSE_SECONDS:
                yield caution(
                    "prediction_coarse",
                    f"{other.name} has values {duration_text(step)} apart, so some of its error "
                    "here is that of the curve drawn between them.",
                )


def on_measures(result: xr.Dataset) -> Iterator[Finding]:
    few = result["samples"].values < LEAST_SAMPLES
    names, currents = result["case"].values, "slack_error" in result
    if currents and few[:, 0].any():
        yield info(
            "below_cut_in",
            f"The current hardly reaches the cut-in of {result.attrs['cut_in']:g} m/s in: "
            f"{', '.join(names[few[:, 0]])}. See all speeds, or lower cut_in.",
            asks="cut_in",
        )
    r_squared = result["speed_r_squared" if currents else "level_r_squared"].values
    if (worse := (r_squared < 0).any(axis=1)).any():
        yield caution(
            "worse_than_no_prediction",
            f"The prediction does worse than none for: {', '.join(names[worse])}.",
        ).advising(
            "If the tides should agree, check each deployment's "
            f"utc_offset{' and flood_direction' * currents}."
        )
    if few[:, -1].any():
        yield info(
            "residual_not_removed",
            "Removing the residual takes over 6.5 days without a gap of 2 h, so there are no "
            f"such measures for: {', '.join(names[few[:, -1]])}.",
        )
