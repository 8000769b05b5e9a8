"""What a map of peaks has to say of its surveys, its fits and its tie to a mooring."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import xarray as xr

from ....core.figures import time_text
from ....core.findings import Finding, caution, info
from ....records.surveys.layers import Layered
from ....records.surveys.samples import survey_findings
from ..surveys.calibration import calibrate
from ..surveys.calibration_findings import calibration_findings
from .tie import Source

OF_FITS = {"no_fit_accepted", "reference_rejected", "tied_to_measurement", "tied_to_prediction"}
OF_FITS |= {"not_tied", "one_stage_surveyed"}
"""The codes of `on_fits` and `on_tie`, which change with the criteria."""


def on_surveys(surveys: Sequence[Layered], data: xr.Dataset) -> Iterator[Finding]:
    tides = data["tide_start"].values, data["tide_end"].values
    for survey, start, end in zip(surveys, *tides, strict=True):
        vessel = survey.deployment
        yield from survey_findings(vessel)
        yield from calibration_findings(calibrate([survey]))
        if start > survey.time[0] or end < survey.time[-1]:
            yield info(
                "strongest_tide_fitted",
                f"{vessel.name} spans more than one ebb or flood. The fits use the strongest, from "
                f"{time_text(start)} to {time_text(end)} UTC; choose a time window for another.",
            )


def on_fits(data: xr.Dataset) -> Iterator[Finding]:
    for name, accepted in zip(data["survey"].values, data["accepted"].values, strict=True):
        if not accepted.any():
            text = f"No fit of {name} is accepted. The Fits page gives each one's reason."
            yield caution("no_fit_accepted", text)
        elif not accepted[int(data["reference_bin"]) - 1].any():
            text = f"{name} has no relative values, since its reference is rejected. Set another "
            yield caution("reference_rejected", text + "reference_bin.", asks="reference_bin")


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
