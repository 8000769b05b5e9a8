"""From the pings of surveys to depth-mean currents along their track."""

import dataclasses
import math
from collections.abc import Sequence

import numpy as np

from ...core.errors import TidewrightError
from ...core.progress import Progress
from ...core.times import to_seconds
from ...records.selected import Selected
from ...records.surveys.layers import Layered, read_layers
from ...science.interpolation import interpolate
from ...science.missing import known_mean, ratio
from ...science.running import run_means, run_starts
from ..shared.stations import each_site

_LAYERS = 4
_LONGEST_WITHOUT_BED = 300.0
"""Seconds over which the depth of the bed is interpolated."""
_STEEPEST_PROFILE = 1 / 3
_MOST_MEANS = 1200
_SHORTEST_MEAN, _LONGEST_MEAN = 10.0, 300.0
_MEANS_ACROSS = 16
"""A mean spans at most one such part of the site, or it would blur a jet."""
_LEAST_SITE = 20.0


@dataclasses.dataclass(frozen=True)
class Means:
    """Along the track, in order of time. Vectors are east + i north."""

    seconds: np.ndarray
    """Since 1970."""
    place: np.ndarray
    velocity: np.ndarray
    heading_error: np.ndarray
    """What the heading's uncertainty may add to `velocity`."""
    weight: np.ndarray
    duration: float
    spacing: float
    """The usual metres of track in each."""
    site_size: float
    kept_one_in: int


def read_surveys(selections: Sequence[Selected], progress: Progress) -> list[Layered]:
    surveys: list[Layered] = []
    for selected, share in each_site(selections, progress):
        cells = len(selected.cells)
        layer = np.arange(cells) * min(_LAYERS, cells) // cells
        surveys.append(
            read_layers(selected, np.eye(layer[-1] + 1, dtype=bool)[layer], surveys, share)
        )
    return surveys


def whole_depth_mean(survey: Layered) -> tuple[np.ndarray, float] | None:
    """Each ping's mean from surface to bed, and the exponent of the power law that completes it.

    The plain mean of the good cells would change with the depth and with what QC removes, and pass
    for a pattern in the tide. None if the bed is seldom known, or there is no profile to fit.
    """
    bed = interpolate(survey.time, survey.time, survey.bed_depth, _LONGEST_WITHOUT_BED)
    height = 1 - ratio(ratio(survey.depth, survey.count), bed[:, None])
    count = np.where(height > 0, survey.count, 0)
    is_known = count.any(axis=1)
    if count.shape[1] < 2 or is_known.sum() < survey.count.any(axis=1).sum() / 2:
        return None
    count, height = count[is_known], np.where(count > 0, height, 1)[is_known]
    sums, cells = np.where(count > 0, survey.velocity[is_known], 0), count.sum(axis=1)
    measured = sums.sum(axis=1) / cells
    # To first order, a layer's speed over the mean is 1 + exponent × its centred log height.
    log_height = np.log(height)
    log_height -= ((count * log_height).sum(axis=1) / cells)[:, None]
    rise = (sums * log_height).sum(axis=1) @ measured.conj()
    spread = (count * log_height**2).sum(axis=1) @ np.abs(measured) ** 2
    if not spread > 0:
        return None
    exponent = float(np.clip(rise.real / spread, 0, _STEEPEST_PROFILE))
    mean = np.full(len(bed), np.nan, complex)
    mean[is_known] = sums.sum(axis=1) / ((1 + exponent) * (count * height**exponent).sum(axis=1))
    return mean, exponent


def track_means(
    surveys: Sequence[Layered], currents: Sequence[np.ndarray], errors: Sequence[np.ndarray]
) -> Means:
    """`currents` and heading `errors` are those of each survey's pings."""
    good = [np.isfinite(current) for current in currents]
    places = np.concatenate([s.place[known] for s, known in zip(surveys, good, strict=True)])
    if not len(places):
        raise TidewrightError("No selected ping has a good current. Look at what QC removes.")
    size = _site_size(places)
    lasting = sum(known.sum() * s.interval for s, known in zip(surveys, good, strict=True))
    speed = max(_travel_speed(survey) for survey in surveys)
    duration = min(lasting / _MOST_MEANS * 1.1, size / _MEANS_ACROSS / speed, _LONGEST_MEAN)
    duration = max(duration, _SHORTEST_MEAN, *(survey.interval for survey in surveys))
    parts = []
    for survey, known, current, error in zip(surveys, good, currents, errors, strict=True):
        if known.any():
            starts = run_starts(survey.seconds[known] // duration)
            series = to_seconds(survey.time), survey.place, current, np.nan_to_num(error)
            weight = np.diff(starts, append=known.sum()) * survey.interval / duration
            parts.append([*(run_means(values[known], starts) for values in series), weight])
    joined = [np.concatenate(each) for each in zip(*parts, strict=True)]
    every = math.ceil(len(joined[0]) / _MOST_MEANS)
    kept = np.argsort(joined[0], kind="stable")[::every]
    seconds, place, velocity, error, weight = (values[kept] for values in joined)
    return Means(seconds, place, velocity, error, weight, duration, speed * duration, size, every)


def _site_size(places: np.ndarray) -> float:
    """Metres across, whatever the run out from the harbour adds."""
    low, high = np.percentile([places.real, places.imag], [10, 90], axis=1)
    size = float(np.max(high - low)) / 0.8
    if size < _LEAST_SITE:
        raise TidewrightError(
            "The vessel stays in one place, so there is nothing to map. Run harmonics on it."
        )
    return size


def _travel_speed(survey: Layered) -> float:
    """Over the ground, from fixes half a minute apart, so that their scatter does not count."""
    every = slice(None, None, math.ceil(30 / survey.interval))
    speeds = ratio(np.abs(np.diff(survey.place[every])), np.diff(survey.seconds[every]))
    return float(np.fmax(known_mean(speeds), 0.01))
