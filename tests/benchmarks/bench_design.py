"""How often the ranges of extreme speeds hold the truth, counted in centuries of simulation."""

import collections
import functools
import tempfile
from pathlib import Path

import numpy as np
from measuring import Measurement
from tidewright.engine import Project
from tidewright.engine.simulate.stormy_site import FLOOD, LATITUDE, StormySite

SITES, GUSTY_SITES, YEARS = 16, 6, 570
RECORDS = {30: 2, 365: 2, 3 * 365: 1}
"""Days, and how many such records are taken at each site."""
SETUP = {"latitude": LATITUDE, "flood_direction": FLOOD, "declination": 0}


def run(scale):
    """This measures accuracy, so it is the same at every scale, and is worked out once."""
    return measurements()


def estimate(write, name):
    """(estimate low high, stage, 1 and 50 years), and whether it is called indicative."""
    with (
        tempfile.TemporaryDirectory() as folder,
        Project(Path(folder, "a"), create=True) as project,
    ):
        write(Path(folder, name))
        project.import_files(Path(folder, name), "A", **SETUP)
        result = project.run("design", "A")
        speeds = [result.data[f"return_speed{end}"] for end in ("", "_low", "_high")]
        speeds = np.array([each.sel(return_period=[1, 50]).values[:, 0] for each in speeds])
        return speeds, "extremes_indicative" in [finding.code for finding in result.findings]


@functools.cache
def measurements():
    shares, indicative = collections.defaultdict(list), collections.defaultdict(list)
    for seed in range(100, 100 + SITES):
        site = StormySite.at_random(seed)
        truth = site.counted([1, 50], YEARS)
        for days, count in RECORDS.items():
            for number in range(count):
                write = functools.partial(site.write_means, days=days, seed=number)
                speeds, is_indicative = estimate(write, "a.csv")
                shares[f"{days} days of means"].append(speeds / truth)
                indicative[days].append(is_indicative)
        if seed < 100 + GUSTY_SITES:
            truth = site.counted([1, 50], YEARS, site.gust_factors(60_000))
            write = functools.partial(site.write_adv, days=30, noise=0.08)
            shares["30 days of a noisy ADV"].append(estimate(write, "a.vec")[0] / truth)
    rows = []
    for record, found in shares.items():
        for period, years in enumerate((1, 50)):
            value, low, high = 100 * (np.hstack(found)[..., period] - 1)
            held = 100 * np.mean((low <= 0) & (high >= 0))
            detail = (
                f"of {len(value)}, {np.sum(high < 0)} too low; error {value.mean():+.1f} ± "
                f"{value.std():.1f}%; range {np.mean(low - value):+.0f} to "
                f"{np.mean(high - value):+.0f}%"
            )
            rows.append(Measurement(f"{years}-year range, {record}", held, "%", 90, None, detail))
    month, year = (100 * np.mean(indicative[days]) for days in (30, 365))
    rows.append(Measurement("Months called indicative", month, "%", 100))
    return [*rows, Measurement("Years called indicative", year, "%", None, 0)]
