"""What a map of peaks has to say of its surveys, its fits and its tie to a mooring."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import xarray as xr

from ....core.figures import time_text
from ....core.findings import Finding, caution, info
from ....records.surveys.layers import Layered
from ....records.surveys.samples import survey_findings
from .settings import Criteria
from .status import timing_text
from .tie import Source

OF_FITS = {"no_fit_accepted", "reference_rejected", "tied_to_measurement", "tied_to_prediction"}
OF_FITS |= {"not_tied", "one_stage_surveyed", "peak_time_ill_defined", "tide_not_sine"}
"""The codes of `on_fits` and `on_tie`, which change with the criteria."""


def on_surveys(surveys: Sequence[Layered], data: xr.Dataset) -> Iterator[Finding]:
    tides = data["tide_start"].values, data["tide_end"].values
    for survey, start, end in zip(surveys, *tides, strict=True):
        vessel = survey.deployment
        yield from survey_findings(vessel)
        if start > survey.time[0] or end < survey.time[-1]:
            yield info(
                "strongest_tide_fitted",
                f"{vessel.name} spans more than one ebb or flood. The fits use the strongest, from "
                f"{time_text(start)} to {time_text(end)} UTC; choose a time window for another.",
            )


def on_fits(data: xr.Dataset, criteria: Criteria) -> Iterator[Finding]:
    for name, accepted in zip(data["survey"].values, data["accepted"].values, strict=True):
        if not accepted.any():
            text = f"No fit of {name} is accepted. The Fits page gives each one's reason."
            yield caution("no_fit_accepted", text)
        elif not accepted[int(data["reference_bin"]) - 1].any():
            text = f"{name} has no relative values, since its reference is rejected."
            yield caution("reference_rejected", text, asks="reference_bin").advising(
                "Set another reference_bin."
            )
    for name, errors in zip(data["survey"].values, data["peak_time_error"].values, strict=True):
        if text := timing_text(errors):
            text += " Peak speeds hold, and so do lags, which are those of the whole tide."
            yield info("peak_time_ill_defined", f"{name}: {text}")
    is_forced = ~data["tide_is_sine"].values & data["accepted"].values.any(axis=(1, 2))
    for name in data["survey"].values[is_forced] if criteria.rules == "epler" else ():
        yield caution(
            "tide_not_sine",
            f"The tide of {name} is flat-topped or lopsided, and Epler's rules fit it a sine. Its "
            "times of peak may be up to an hour out, past their intervals.",
            asks="rules",
        ).advising("Set rules to any tide.")


def on_tie(data: xr.Dataset, sources: Mapping[str, Source]) -> Iterator[Finding]:
    for name, source in sources.items():
        if source == "none":
            text = f"{name} cannot be tied: the mooring shows no peak during it."
            yield caution("not_tied", text)
        elif source == "predicted":
            by = "the mooring's harmonic prediction, and a 5% error in that is 15% in power"
            yield caution("tied_to_prediction", f"{name} is scaled by {by}.")
        else:
            by = "the bin that holds the mooring" if source == "bin" else "the mooring's own record"
            yield info("tied_to_measurement", f"{name} is scaled by {by}.")
    if (np.isfinite(data["mean_power_density"]) & ~data["both_stages"]).any():
        yield info(
            "one_stage_surveyed",
            "Where only the ebb or only the flood was surveyed, its ratio stands for both. Near "
            "a headland they can differ greatly: add a survey of the other.",
        )
