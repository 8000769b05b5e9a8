"""The single pings of each bin's fastest pass, to show what its means rest on (Epler 2010, 3.3)."""

import numpy as np
import xarray as xr

from ....records.qc.review import Review
from ....records.surveys.layers import Layered
from ....records.surveys.samples import cell_depths
from ....science.missing import ratio
from ..cells import described

_MOST_PINGS, _MOST_VALUES = 120, 500_000


def single_pings(
    survey: Layered,
    cells: np.ndarray,
    passes: xr.Dataset,
    bin_of_ping: np.ndarray,
    pass_of_ping: np.ndarray,
    tide: tuple[np.datetime64, np.datetime64],
) -> dict[str, xr.Variable]:
    deployment, bins = survey.deployment, passes.sizes["bin"]
    most = int(np.clip(_MOST_VALUES // (bins * len(cells)), 1, _MOST_PINGS))
    chosen = _fastest_passes(passes, tide)
    profiles = []
    for index, turn in enumerate(chosen):
        time = survey.time[(bin_of_ping == index) & (pass_of_ping == turn)][:most]
        profiles.append(np.empty((0, len(cells))))
        if len(time):
            review = Review(deployment, deployment.rows_between(time[0], time[-1]))
            velocity = review.velocity[np.isin(review.time, time)][:most, :, cells]
            profiles[-1] = np.hypot(velocity[:, 0], velocity[:, 1])
    speed = np.full((bins, max(1, *map(len, profiles)), len(cells)), np.nan, np.float32)
    for index, each in enumerate(profiles):
        speed[index, : len(each)] = each
    time = passes["pass_time"].values[np.arange(bins), chosen]
    return {
        "ping": described("ping", np.arange(1, speed.shape[1] + 1), "1", "Ping of the pass"),
        "cell": described("cell", cells + 1, "1", "Cell"),
        "ping_time": described("bin", time, "UTC", "Time of the fastest pass"),
        "ping_depth": described("cell", cell_depths(deployment)[cells], "m", "Depth of the cell"),
        "ping_speed": described(("bin", "ping", "cell"), speed, "m s-1", "Speed of a single ping"),
    }


def _fastest_passes(passes: xr.Dataset, tide: tuple[np.datetime64, np.datetime64]) -> np.ndarray:
    """For each bin, among those of the fitted tide that did not just clip a corner."""
    values, time = passes["pass_values"].values, passes["pass_time"].values
    speed = np.nan_to_num(np.hypot(passes["pass_east"].values, passes["pass_north"].values))
    count = values.sum(axis=1) * ((time >= tide[0]) & (time <= tide[1]))
    mean = np.nan_to_num(ratio((speed * values).sum(axis=1), count))
    return np.argmax(mean * (2 * count >= count.max(axis=1, keepdims=True)), axis=1)
