"""Every fault on every real tide: each headline number is right, or its result says it is not."""

import functools

import numpy as np
import pandas as pd
from bench_performance import turbines_in_real_tides
from bench_river import faulty_gauges
from design_trials import extremes_held_out, extremes_with_faults
from measuring import DATA, Measurement
from seaways import intensity_from_beams, turbulence_under_waves
from tidewright.engine.simulate.jet import JetSurvey
from tidewright.engine.simulate.sea_trial.faults import FAULTS
from tidewright.engine.simulate.sea_trial.jet import in_real_tide, map_errors
from tidewright.engine.simulate.sea_trial.record import Record
from tidewright.engine.simulate.sea_trial.steel_hull import swing_ship
from tidewright.engine.simulate.sea_trial.trial import sea_trial


def real_tides():
    for path in sorted([*DATA.glob("currents/*_ADCP.csv"), *DATA.glob("fundy/*_ADCP.csv")]):
        table = pd.read_csv(path, index_col=0, parse_dates=True)
        yield path.stem, Record.of(table.index.values, table["u"].values, table["v"].values)


def run(scale):
    """This measures accuracy, so it is the same at every scale, and is worked out once."""
    return [
        *measurements(),
        *extremes_with_faults(record for _, record in real_tides()),
        *extremes_held_out(),
        *steel_hull(),
        *wandering_track(),
        *turbulence_under_waves(),
        *intensity_from_beams(),
        *turbines(),
        *faulty_gauges(),
    ]


@functools.cache
def measurements():
    outcomes, warned = [], []
    for name, record in real_tides():
        clean, found = sea_trial(record)
        outcomes += found
        warned += [f"{name} {key}" for key, result in clean.items() if result.verdict != "sound"]
    rows = [Measurement("Warnings on clean records", len(warned), "", None, 0, "; ".join(warned))]
    for fault in FAULTS:
        own = [outcome for outcome in outcomes if outcome.fault == fault]
        kinds = [outcome.outcome for outcome in own]
        silent = {
            f"{o.headline.analysis} {o.headline.variable}" for o in own if o.outcome == "silent"
        }
        power = [o.error for o in own if o.headline.variable == "hub_mean_power_density"]
        detail = ", ".join(f"{kinds.count(k)} {k}" for k in ("right", "flagged", "refused"))
        understated = sum(
            o.outcome == "flagged" and o.verdict == "caution" and o.is_gross for o in own
        )
        detail += f" ({understated} over 10% with only a caution)" * bool(understated)
        detail += f"; power {np.nanmin(power):+.0%} to {np.nanmax(power):+.0%}; {', '.join(silent)}"
        name = f"Silent misses, {fault}"
        rows.append(Measurement(name, kinds.count("silent"), "", None, 0, detail.rstrip("; ")))
    return rows


@functools.cache
def turbines():
    return turbines_in_real_tides([record for _, record in real_tides()])


@functools.cache
def steel_hull():
    """The worst error of a compass's curve at any heading, in six simulated surveys."""
    rows = []
    for method, hours in ("bottom", 1), ("water", 1), ("water", 4):
        keys = {"has_bottom_track": method == "bottom", "hours": hours}
        swings = [swing_ship(**keys, seed=seed) for seed in range(1, 7)]
        errors, covered, rounds, verdicts, before, after = zip(*swings, strict=True)
        detail = (
            f"mean {np.mean(errors):.2f}°; {np.mean(covered):.0%} in its interval; current by GPS "
            f"{np.mean(before):.2f} m/s out, then {np.mean(after):.3f}; {verdicts.count('sound')} "
            f"of 6 sound after {max(rounds)} round of remedies"
        )
        name = f"Steel hull, {hours} h by {method} track"
        rows.append(Measurement(name, max(errors), "°", None, 0.5, detail))
    return rows


@functools.cache
def wandering_track():
    """The RMS error of M2 over a tidal map, in the worst of six simulated surveys."""
    tides, rows = [record for _, record in real_tides()], []
    for tide, hours in ("pure M2", 13), ("real tides", 13), ("real tides", 25):
        surveys = [JetSurvey(hours=hours, interval=5.0, seed=seed) for seed in range(11, 17)]
        if tide == "real tides":
            surveys = [in_real_tide(tides[n], 2 + 3.3 * n, each) for n, each in enumerate(surveys)]
        major, held, flow, results = zip(*map(map_errors, surveys), strict=True)
        errors = [100 * np.sqrt(np.mean(each**2)) for each in major]
        detail = (
            f"mean {np.mean(errors):.1f}%; {np.mean(np.abs(np.hstack(major)) < 0.05):.0%} of "
            f"places within 5%, {np.hstack(held).mean():.0%} in their interval; the flow's "
            f"error is {np.mean(flow):.2f} of that stated; "
            f"{sum(result.attrs['verdict'] == 'sound' for result in results)} of 6 sound"
        )
        rows.append(Measurement(f"Jet, {hours} h of {tide}", max(errors), "%", None, 5, detail))
    return rows
