"""The height of the surface above a fixed datum, from a record or its prediction."""

import dataclasses

import numpy as np

from ...core.errors import TidewrightError
from ...core.figures import duration_text, time_text
from ...core.findings import Finding, info
from ...core.progress import Progress
from ...core.times import to_seconds
from ...records.selected import Selected
from ...science.missing import known_mean
from ...science.tides.fit import Inference, fit_harmonics
from ...science.tides.series import resampled

STEP = np.timedelta64(10, "m")
_LONGEST_YEARS = 30
_WORTH_SHARE = 0.005


@dataclasses.dataclass(frozen=True)
class SeaLevel:
    time: np.ndarray
    """`STEP` apart."""
    level: np.ndarray
    datum: str
    """What depths are below, in words."""
    finding: Finding | None = None

    def at(self, seconds: np.ndarray) -> np.ndarray:
        first, last = to_seconds(self.time[[0, -1]])
        place = (seconds - first) / (last - first) * (len(self.time) - 1)
        before = np.clip(place.astype(int), 0, len(self.time) - 2)
        return self.level[before] + (place - before) * (self.level[before + 1] - self.level[before])


def even_times(start: np.datetime64, end: np.datetime64) -> np.ndarray:
    if end - start > np.timedelta64(366 * _LONGEST_YEARS, "D"):
        raise TidewrightError(
            f"The crossings run from {time_text(start)} to {time_text(end)}, past the limit of "
            f"{_LONGEST_YEARS} years. Check the clocks, or choose a shorter time window."
        )
    return np.arange(start - STEP, end + 2 * STEP, STEP)


def surface_only(time: np.ndarray) -> SeaLevel:
    text = (
        "With no sea level record, depths are below the moving surface. For a fixed datum, add a "
        "tide gauge, or a mooring with pressure, to the deployments."
    )
    return SeaLevel(time, np.zeros(len(time)), "the surface", info("no_sea_level", text))


def read_sea_level(
    gauge: Selected,
    time: np.ndarray,
    latitude: float,
    inferences: list[Inference],
    progress: Progress,
) -> SeaLevel:
    """The record where there is one, and its harmonic prediction at other times."""
    record = gauge.averaged(STEP / np.timedelta64(1, "m"), progress)
    recorded, values, name = record["time"].values, record["sea_level"].values, gauge.name
    datum = f"the datum of {name}"
    if "sea_level" not in gauge.deployment.variables:
        values, datum = values - known_mean(values, axis=0), f"the mean sea level of {name}"
    level = resampled(recorded, values, time)
    missing = np.isnan(level)
    if not missing.any():
        return SeaLevel(time, level, datum)
    try:
        fit = fit_harmonics(recorded, values, latitude=latitude, inferences=inferences)
    except TidewrightError:
        fit = None
    if fit is not None and "S2" in fit.names and not fit.failures[0]:
        level[missing] = fit.predict(time[missing])[0, :, 0]
        found = info(
            "sea_level_predicted",
            f"Sea level is predicted for {missing.mean():.0%} of the time, from "
            f"{duration_text(3600 * fit.hours)} of {name}.",
        )
    elif missing.all():
        raise TidewrightError(
            f"{name} has no sea level at the time of the crossings, and under the 15 days that a "
            "prediction needs. Choose another sea level record, or leave it out."
        )
    else:
        found = info(
            "sea_level_gaps",
            f"{name} is too short to predict from, so the {missing.mean():.0%} of the time that it "
            "does not cover is left out.",
        )
    return SeaLevel(time, level, datum, found if missing.mean() >= _WORTH_SHARE else None)
