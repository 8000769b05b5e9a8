"""What one burst of a deployment has to show of the waves, and the water that they were in."""

import dataclasses
from typing import NamedTuple

import numpy as np

from ....records import bursts
from ....records.burst_samples import has_imu
from ....records.corrections.tilt import is_on_levels
from ....records.qc.review import Review
from ....records.selected import Selected
from ....science.frames.rotation import error_weights
from ....science.missing import known_mean
from ....science.running import finite_median, median_of_five
from ....science.series import detrended
from ....science.waves.sensors import Sensor, profiler_level
from ....science.waves.spectra import bridged
from .settings import has_pressure, surface_name

ASSUMED_MOUNT_HEIGHT = 0.5
LEAST_DEPTH = 0.3
"""Metres of water over a sensor."""
_UNDER_TROUGHS = 0.85
"""The share of the way to the surface within which a cell is clear of its echo in a trough."""
_BEST_GOOD_PERCENT = 90.0
_STEADY_SECONDS, _STEADY_METRES, _STEADY_WAVES = 60.0, 0.3, 0.5
"""A sensor's depth is steady if its means over this long keep to a line: within these metres,
and this many standard deviations of its quicker changes."""
_FASTEST_TIDE = 0.002
"""m/s of sea level: twice that of a tide with a range of 15 m."""
_OUTLIER, _DEVIATION_OVER_MEDIAN = 5.0, 1.483
_TRACK_MISMATCH = (1.5, 0.1)
"""Metres, and a share of the depth, by which a tracked surface may differ from the pressure's."""


class Current(NamedTuple):
    velocity: complex
    """East + i north; NaN if it is not known."""
    height: float
    """Where it was measured."""


UNKNOWN_CURRENT = Current(complex(np.nan, np.nan), np.nan)


@dataclasses.dataclass(frozen=True)
class BurstRecord:
    time: np.datetime64
    depth: float
    """Of the water; NaN if it is not known."""
    sensors: list[Sensor]
    current: Current
    is_steady: bool
    """False while the instrument is lowered, raised or knocked about."""


def mount_height(selected: Selected) -> float:
    """As given, or else as the water's depth and the sensor's leave it, or else on the bed."""
    setup, submerged = selected.deployment.setup, selected.deployment.situation.sensor_depth
    if setup.mount_height is not None:
        return setup.mount_height
    if setup.water_depth is not None and submerged is not None:
        return max(setup.water_depth - submerged, 0.0)
    return ASSUMED_MOUNT_HEIGHT


def read_burst(
    selected: Selected, burst: bursts.Burst, interval: float, good_percent: float
) -> BurstRecord:
    deployment = selected.deployment
    review, mount = Review(deployment, burst.rows), mount_height(selected)
    head = _even(review, review.series("sensor_depth"))
    submerged = _mean(head)
    surface = _tracked_surface(review, submerged, interval)
    if np.isnan(submerged) and surface_name(deployment) == "altimeter_range":
        submerged = _mean(surface)
    depth = mount + submerged if submerged > LEAST_DEPTH else _depth_otherwise(review, submerged)
    sensors = []
    if _is_usable(surface, good_percent):
        sensors.append(Sensor("surface", np.atleast_2d(surface), depth))
    if has_pressure(deployment) and submerged > LEAST_DEPTH and _is_usable(head, good_percent):
        sensors.append(Sensor("pressure", np.atleast_2d(head), mount))
    current = UNKNOWN_CURRENT
    if deployment.instrument.measures_currents and depth > 0:
        velocity = _even(review, review.velocity)
        heights = cell_heights(selected, depth)
        levels = _levels(selected, velocity, heights, depth, good_percent)
        sensors += [_meter(review, velocity[cell], cell, heights[cell]) for cell in levels]
        current = upper_current(velocity, heights, depth)
    middle = review.time[0] + (review.time[-1] - review.time[0]) // 2
    return BurstRecord(middle, depth, sensors, current, _is_steady(head, interval))


def cell_heights(selected: Selected, depth: float) -> np.ndarray:
    deployment = selected.deployment
    ranges, origin = deployment.range, deployment.instrument.range_from
    if ranges is None or origin == "side":
        return np.full(deployment.cells, mount_height(selected))
    if origin != "transducer":
        return ranges if origin == "seabed" else depth - ranges
    return mount_height(selected) + (ranges if deployment.situation.looks_up else -ranges)


def upper_current(velocity: np.ndarray, heights: np.ndarray, depth: float) -> Current:
    """The mean over the upper half of the water, which is what waves feel; else the highest.

    `velocity` is (cell, east north up, time).
    """
    flow = velocity[:, 0] + 1j * velocity[:, 1]
    known = (np.isfinite(flow).mean(axis=-1) > 0.5) & (heights < depth)
    if not known.any():
        return UNKNOWN_CURRENT
    upper = known & (heights >= min(depth / 2, heights[known].max()))
    return Current(complex(known_mean(flow[upper]).mean()), float(heights[upper].mean()))


def _even(review: Review, values: np.ndarray | None) -> np.ndarray:
    """From (time, ...) to (..., time) on even steps; wholly missing if there are no values."""
    values = np.full(len(review.time), np.nan) if values is None else values
    return bursts.on_even_steps(values.T, review.pings.clock[review.own], review.deployment)


def _mean(values: np.ndarray) -> float:
    return float(known_mean(values))


def _is_usable(series: np.ndarray, good_percent: float) -> bool:
    """A sensor that never changes is stuck, or was not fitted."""
    known = np.isfinite(series)
    return bool(bursts.is_good(known, good_percent) and np.ptp(series[known]))


def _depth_otherwise(review: Review, submerged: float) -> float:
    """Without pressure, from the echo or the setup. Pressure near zero is that of the air."""
    in_air = np.isfinite(submerged) and review.deployment.situation.sensor_depth is not None
    return np.nan if in_air else finite_median(review.series("water_depth")) or np.nan


def _tracked_surface(review: Review, submerged: float, interval: float) -> np.ndarray:
    """Less the false echoes of bubbles and fish; wholly missing if it tracks something else."""
    name = surface_name(review.deployment)
    surface = _even(review, review.series(name) if name else None).astype(float)
    usual = finite_median(surface)
    metres, share = _TRACK_MISMATCH
    is_range = name == "altimeter_range"
    if usual is None or (is_range and abs(usual - submerged) > metres + share * submerged):
        return surface * np.nan
    # Echoes far from the mean level go first, and then those far from their neighbours.
    surface[_outlying(surface - usual, np.abs(surface - usual))] = np.nan
    filled = bridged(surface[None], interval)[0]
    surface[_outlying(filled - median_of_five(filled), np.abs(np.diff(filled)))] = np.nan
    return bridged(surface[None], interval)[0]


def _outlying(departure: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    deviation = _DEVIATION_OVER_MEDIAN * (finite_median(sizes) or np.inf)
    return np.abs(departure) > _OUTLIER * deviation


def _is_steady(head: np.ndarray, interval: float) -> bool:
    length = round(_STEADY_SECONDS / interval)
    pieces = head[: len(head) // length * length].reshape(-1, length)
    means = known_mean(pieces)
    if np.isfinite(means).sum() < 3:
        return True
    quick = np.sqrt(_mean((pieces - means[:, None]).ravel() ** 2))
    allowed = _STEADY_METRES + _STEADY_WAVES * quick
    drift = np.nanmax(means) - np.nanmin(means) - _FASTEST_TIDE * len(head) * interval
    return bool(max(np.nanmax(np.abs(detrended(means))), drift) <= allowed)


def _levels(
    selected: Selected, velocity: np.ndarray, heights: np.ndarray, depth: float, good_percent: float
) -> list[int]:
    """The highest good cell, which feels short waves, after one half way up to it, whose beams
    lie closer together."""
    known, cells = np.isfinite(velocity).all(axis=1), selected.cells
    if selected.deployment.instrument.kind == "profiler":
        base = mount_height(selected) if selected.deployment.situation.looks_up else 0.0
        cells = cells[heights[cells] <= base + _UNDER_TROUGHS * (depth - base)]
    cells = cells[np.argsort(heights[cells])]
    for percent in max(good_percent, _BEST_GOOD_PERCENT), good_percent:
        if (good := cells[bursts.is_good(known[cells], percent) & (heights[cells] > 0)]).size:
            return list(dict.fromkeys([int(good[len(good) // 2]), int(good[-1])]))
    return []


def _meter(review: Review, velocity: np.ndarray, cell: int, height: float) -> Sensor:
    deployment, pings = review.deployment, review.pings
    averaging = 2 * deployment.instrument.stamp_to_middle
    if deployment.range is None or not deployment.instrument.beams:
        return Sensor("velocity", velocity, height, averaging=averaging, sways=has_imu(deployment))
    # The rotation nearest to the mean of the burst's attitudes.
    left, _, right = np.linalg.svd(np.nan_to_num(known_mean(pings.attitude[review.own], axis=0)))
    beams = pings.beams @ (left @ right).T
    reach = np.abs((beams if is_on_levels(deployment) else pings.beams)[:, 2:])
    points = deployment.range[cell] * beams / reach
    points[:, 2] -= deployment.range[cell] * (1 if deployment.situation.looks_up else -1)
    error = None
    if len(beams) == 4 and pings.error_velocity is not None:
        error = _even(review, pings.error_velocity[review.own, cell])
        error = error / np.linalg.norm(error_weights(pings.beams)) + 0 * velocity[0]
        error = error if np.isfinite(error).sum() > 0.9 * np.isfinite(velocity[0]).sum() else None
    return profiler_level(velocity, error, beams, points, height, averaging)
