"""Which parts of IEC TS 62600 a report looks at, and the figures that it holds a campaign to.

The figures come from MHKiT and from secondary accounts. None was checked against the text.
"""

import dataclasses
from typing import Any, Literal

from ....core.errors import TidewrightError
from ....core.settings import Settings, setting


def _threshold(
    parts: str, default: float, label: str, help: str, unit: str = "", most: float = 10_000
) -> Any:
    """`parts` are the numbers of those that it belongs to."""
    return setting(
        default,
        f"{parts}: {label}",
        help,
        unit=unit,
        minimum=0,
        maximum=most,
        matters=lambda values: values["standard"] in ("auto", "all", *parts.split(", ")),
    )


@dataclasses.dataclass(frozen=True)
class Thresholds(Settings):
    standard: Literal["auto", "200", "201", "301", "all", "none"] = setting(
        "auto",
        "Part of IEC TS 62600",
        "200 is for a tidal turbine's performance, 201 for a tidal resource and 301 for a river's. "
        "Automatic takes those that fit what is in the report.",
    )
    test_days: float = _threshold("200", 15.0, "length", "The shortest test.", "days")
    test_step: float = _threshold(
        "200", 1.0, "sampling", "The longest time between samples of current or power.", "s"
    )
    rotor_cells: float = _threshold("200", 10.0, "cells", "The fewest over the rotor.")
    period_minutes: float = _threshold("200", 10.0, "period", "The longest mean.", "min")
    period_valid: float = _threshold(
        "200", 90.0, "valid samples", "The least that a period may have.", "%", 100
    )
    bin_width: float = _threshold("200", 0.1, "bin width", "The widest bin of speed.", "m/s", 10)
    bin_minutes: float = _threshold("200", 30.0, "data in a bin", "What makes it complete.", "min")
    test_hours: float = _threshold("200", 180.0, "data in all", "For each of flood and ebb.", "h")
    complete_bins: float = _threshold(
        "200", 90.0, "complete bins", "From half of cut-in to 1.2 times rated speed.", "%", 100
    )
    upstream_from: float = _threshold("200", 2.0, "upstream from", "In rotor diameters.")
    upstream_to: float = _threshold("200", 5.0, "upstream to", "In rotor diameters.")
    abreast_from: float = _threshold("200", 1.0, "abreast from", "In rotor diameters.")
    abreast_to: float = _threshold("200", 2.0, "abreast to", "In rotor diameters.")
    model_days: float = _threshold(
        "201", 35.0, "length for a model", "The shortest record to calibrate one.", "days"
    )
    energy_days: float = _threshold(
        "201", 90.0, "length for energy", "The shortest record to give it directly.", "days"
    )
    shortest_mean: float = _threshold("201", 2.0, "shortest mean", "Of the current.", "min")
    longest_mean: float = _threshold(
        "201", 10.0, "longest mean", "Of the current, and the longest time between means.", "min"
    )
    cell_size: float = _threshold("201", 1.0, "cell size", "The largest.", "m")
    constituents: float = _threshold("201", 20.0, "constituents", "The fewest that are resolved.")
    gauge_years: float = _threshold("301", 10.0, "length", "Of the gauge's record.", "years")
    gauge_step: float = _threshold("301", 24.0, "sampling", "The longest between discharges.", "h")
    rating_pairs: float = _threshold("301", 15.0, "pairs", "The fewest in the rating.")
    within_rating: float = _threshold(
        "301", 90.0, "days in the rating", "The default is Tidewright's own figure.", "%", 100
    )
    data_return: float = _threshold(
        "201, 301", 90.0, "completeness", "The default is Tidewright's own figure.", "%", 100
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        for low, high in (
            ("upstream_from", "upstream_to"),
            ("abreast_from", "abreast_to"),
            ("shortest_mean", "longest_mean"),
        ):
            if getattr(self, low) > getattr(self, high):
                raise TidewrightError(f"{low} is above {high}. Swap them.")
