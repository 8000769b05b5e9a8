"""Extreme speeds from real tides: with each fault, and against the days that were left out."""

import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np

from ...analyses.result import Result
from ...core.errors import TidewrightError
from ...project.project import Project
from ...science.frames.flow import signed_speed
from .faults import FAULTS
from .record import HUB_HEIGHT, Record

_OF_ANY_MONTH = "extremes_indicative"
"""Every one of these records has this finding, so it flags no fault."""
_FITTED_DAYS = np.timedelta64(16, "D")


class DesignOutcome(NamedTuple):
    fault: str
    error: float
    """Of the 50-year speed of one stage, as a share of the clean record's."""
    outcome: Literal["right", "flagged", "refused", "silent"]


def warnings_of(result: Result) -> list[str]:
    return [f.code for f in result.findings if f.level != "info" and f.code != _OF_ANY_MONTH]


def design_trial(
    record: Record, faults: Iterable[str] = FAULTS
) -> tuple[Result, list[DesignOutcome]]:
    """The clean record's result, and whether each fault's range holds its speeds."""
    clean, outcomes = _at_hub(record), []
    true = clean.data["extreme_speed"].values[:, 0]
    for fault in faults:
        try:
            result = _at_hub(FAULTS[fault](record))
        except TidewrightError:
            outcomes += [DesignOutcome(fault, np.nan, "refused")] * len(true)
            continue
        ends = (result.data[f"extreme_speed{end}"].values[:, 0] for end in ("", "_low", "_high"))
        for truth, value, low, high in zip(true, *ends, strict=True):
            missed: Any = "flagged" if warnings_of(result) else "silent"
            missed = "refused" if np.isnan(value) else missed
            outcome: Any = "right" if low <= truth <= high else missed
            outcomes.append(DesignOutcome(fault, value / truth - 1, outcome))
    return clean, outcomes


def _at_hub(record: Record) -> Result:
    cell: dict[str, Any] = {"cells_from": HUB_HEIGHT - 0.5, "cells_to": HUB_HEIGHT + 0.5}
    with (
        tempfile.TemporaryDirectory() as folder,
        Project(Path(folder, "trial.tide"), create=True) as project,
    ):
        record.write(Path(folder, "trial.000"))
        project.import_files(Path(folder, "trial.000"), "Trial", **record.setup)
        result = project.run("design", "Trial", cells_by="height", **cell)
        _ = result.data, result.findings  # read while the project is open
        return result


class HeldOut(NamedTuple):
    """One stage, from 16 days at one end of a record. Speeds are in m/s."""

    fastest: float
    """In the days that were left out."""
    one_year: float
    fifty_years: float
    holds_whole: bool
    """Whether its 50-year range holds the whole record's 50-year speed."""
    warnings: list[str]


def held_out(path: Path, latitude: float) -> Iterator[HeldOut]:
    """For a table of currents."""
    with (
        tempfile.TemporaryDirectory() as folder,
        Project(Path(folder, "trial.tide"), create=True) as project,
    ):
        (site,) = project.import_files(path, "Site", latitude=latitude)
        whole, data = project.run("design", "Site").data, project.read("Site")
        east, north = (data[name].values.ravel() for name in ("east", "north"))
        time, speed = data["time"].values, signed_speed(east, north, whole.attrs["flood_bearing"])
        for start in site.start, site.end - _FITTED_DAYS:
            result = project.run("design", "Site", start=start, end=start + _FITTED_DAYS)
            rest = speed[(time < start) | (time > start + _FITTED_DAYS)]
            for stage, sign in enumerate((1, -1)):
                part = result.data.isel(stage=stage, cell=0)
                low, high = (float(part[f"extreme_speed_{end}"]) for end in ("low", "high"))
                yield HeldOut(
                    float(np.nanmax(sign * rest)),
                    float(part["one_year_speed"]),
                    float(part["extreme_speed"]),
                    low <= whole["extreme_speed"].values[stage, 0] <= high,
                    [code for code in warnings_of(result) if code != "flood_arbitrary"],
                )
