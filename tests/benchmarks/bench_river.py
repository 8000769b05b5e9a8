"""A river's yield: a gauge's faults on a real record, and its interval on simulated rivers."""

import functools

import numpy as np
import pandas as pd
from measuring import DATA, Measurement
from tidewright.engine.simulate.gauged_river import GaugedRiver
from tidewright.engine.simulate.sea_trial.river import river_trial, simulated_error

RIVERS = 100
CASES = {
    "10 years, 15 pairs": (3653, 110, 1500, 15),
    "10 years, 6 pairs on the middle flows": (3653, 300, 900, 6),
    "4 years, 15 pairs": (1461, 110, 1500, 15),
}
"""Days, and the rating's least and greatest discharge and its number of pairs."""


def run(scale):
    """This measures accuracy, so it is the same at every scale, and is worked out once."""
    return [*faulty_gauges(), *intervals()]


@functools.cache
def faulty_gauges():
    folder = DATA / "river"
    table = pd.read_csv(*folder.glob("usgs*"), index_col=0, parse_dates=True).iloc[:, 0]
    record = table.index.values.astype("M8[D]"), table.values * 0.3048**3
    files = {"rating_file": "tanana_DV_curve.csv", "curve_file": "tanana_VP_curve.csv"}
    return [
        Measurement(
            f"Silent misses, gauge: {each.fault}",
            *(int(each.outcome == "silent"), "", None, 0),
            f"{each.outcome}; energy {each.error:+.1%}; by a plain mean {each.plain_error:+.0%}",
        )
        for each in river_trial(record, **{key: str(folder / name) for key, name in files.items()})
    ]


@functools.cache
def intervals():
    rows = []
    for name, (days, *rating) in CASES.items():
        rivers = (GaugedRiver(days=days, seed=seed) for seed in range(100, 100 + RIVERS))
        error, interval = np.array([simulated_error(river, *rating) for river in rivers]).T
        held = 100 * np.mean(np.abs(error) <= interval)
        detail = f"error {error.mean():+.1%} ± {error.std():.1%}; interval ± {interval.mean():.0%}"
        rows.append(Measurement(f"Truth in the interval, {name}", held, "%", 90, None, detail))
    return rows
