"""The sea trial's part for design conditions."""

import functools

import numpy as np
from measuring import DATA, Measurement
from tidewright.engine.simulate.sea_trial.design import design_trial, held_out, warnings_of


def extremes_with_faults(records):
    trials = [design_trial(record) for record in records]
    outcomes = [outcome for _, found in trials for outcome in found]
    kinds = [outcome.outcome for outcome in outcomes]
    silent = [f"{o.fault} {o.error:+.0%}" for o in outcomes if o.outcome == "silent"]
    counts = [f"{kinds.count(kind)} {kind}" for kind in ("right", "flagged", "refused")]
    warned = [code for clean, _ in trials for code in warnings_of(clean)]
    return [
        Measurement(
            "Design: warnings on clean records", len(warned), "", None, 0, ", ".join(warned)
        ),
        Measurement("Design: silent misses", len(silent), "", None, 0, ", ".join(counts + silent)),
    ]


@functools.cache
def extremes_held_out():
    paths = sorted([*DATA.glob("currents/*_ADCP.csv"), *DATA.glob("fundy/*_ADCP.csv")])
    parts = [part for path in paths for part in held_out(path, latitude=44.4)]
    passed = [part for part in parts if part.fastest > part.fifty_years]
    silent = sum(not part.warnings for part in passed)
    detail = (
        f"of {len(parts)}: {len(passed)} pass the 50-year speed and "
        f"{sum(part.fastest > part.one_year for part in parts)} the 1-year; median "
        f"{np.median([part.fastest / part.fifty_years for part in parts]):.2f} of the 50-year; "
        f"{sum(part.holds_whole for part in parts)} ranges hold the whole record's"
    )
    return [Measurement("Design: held-out maxima silently over", silent, "", None, 0, detail)]
