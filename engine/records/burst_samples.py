"""A burst's clean samples, as velocities and along each beam, with time as the last axis."""

import dataclasses
from collections.abc import Iterator, Sequence

import numpy as np

from ..science.missing import known_count, known_mean
from ..science.running import finite_median, median_of_five
from ..science.series import known_median
from .bursts import Burst, is_good, on_even_steps
from .corrections.mooring_motion import MotionCorrection, head_velocity
from .deployment import Deployment
from .pings import Pings
from .qc import flags
from .qc.review import Review

_MEAN_OVER_MEDIAN_STEP = 1.183
"""Of the size of a normal variable: √(2/π) / 0.6745. QC's spike limit is in mean steps."""
_LEAST_STEP = 0.005
"""m/s."""


@dataclasses.dataclass(frozen=True)
class Samples:
    """NaN is rejected or lost. Nothing is interpolated."""

    start: np.datetime64
    end: np.datetime64
    velocity: np.ndarray
    """(cell, east north up, time)."""
    attitude: np.ndarray
    """(3, 3, time), from the instrument to the earth."""
    beams: np.ndarray | None
    """(cell, beam, time), the centre beam last if there is one."""
    head: np.ndarray | None
    """(east north up, time): the head's own velocity, which is already added to `velocity`."""
    boundary: float | None
    """Range to the surface or bed that the head looks at."""
    cells: np.ndarray | None = None
    """Where cells are mapped for tilt, the recorded cell that gave each of `beams`."""
    pressure: np.ndarray | None = None
    """(time,), dbar."""

    @property
    def middle(self) -> np.datetime64:
        return self.start + (self.end - self.start) // 2


def has_beams(deployment: Deployment) -> bool:
    """Whether the velocity along each slanted beam is known. Three can be worked back."""
    instrument = deployment.instrument
    if instrument.kind != "profiler" or deployment.range is None:
        return False
    return instrument.frame == "beam" or (len(instrument.beams) == 3 and not instrument.bins_mapped)


def has_centre(deployment: Deployment) -> bool:
    return deployment.range is not None and "centre_velocity" in deployment.variables


def has_imu(deployment: Deployment) -> bool:
    is_point = deployment.instrument.kind == "point"
    return is_point and deployment.variables >= {"acceleration", "angular_rate"}


def centre_works(deployment: Deployment, bursts: Sequence[Burst], good_percent: float) -> bool:
    """False if there is no centre beam, or it fails in nearly all the cells that the rest give."""
    if not has_centre(deployment):
        return False
    judged = False
    for share in 0.5, 0.25, 0.75, 0.05, 0.95:
        (samples,) = read_bursts(deployment, [bursts[int(share * len(bursts))]], centre=True)
        assert samples.beams is not None
        slanted, centre = (
            np.count_nonzero(is_good(np.isfinite(series), good_percent))
            for series in (samples.velocity[:, 0], samples.beams[:, -1])
        )
        if 10 * centre > slanted:
            return True
        judged |= bool(slanted)
    return not judged


def read_bursts(
    deployment: Deployment,
    bursts: Sequence[Burst],
    correction: MotionCorrection | None = None,
    *,
    centre: bool = False,
) -> Iterator[Samples]:
    rows = slice(bursts[0].rows.start, bursts[-1].rows.stop)
    review = Review(deployment, rows)
    pings = review.pings
    pressure = pings.pressure
    for burst in bursts:
        own = slice(burst.rows.start - pings.rows.start, burst.rows.stop - pings.rows.start)
        found = review.flags[burst.rows.start - rows.start : burst.rows.stop - rows.start]
        # Filled samples and three-beam solutions have not the variance of measured ones.
        bad = (flags.is_rejected(found & ~flags.FILLED) | ((found & flags.THREE_BEAM) != 0)).T
        restored = ((found & flags.RESTORED) != 0).T
        velocity = np.array(pings.velocity[own].T, np.float32, order="C")
        attitude = np.moveaxis(pings.attitude[own], 0, -1)
        parts, cells = [], []
        if pings.cell_map is not None:
            # The mean is that of the level, and the fluctuations those of the nearest cells.
            added = pings.interpolated_part[own].T
            velocity += known_mean(np.where(bad[:, None], np.nan, added))[..., None] - added
            cells.append(np.moveaxis(pings.cell_map.cells[own], 0, -1))
        if has_beams(deployment):
            slanted = _slanted(pings, own, velocity, attitude)
            bad = bad | (_spikes(slanted, deployment).any(axis=1) & ~restored)
            np.copyto(slanted, np.nan, where=bad[:, None])
            parts.append(slanted)
        if centre:
            vertical, poor, nearest = _centre(pings, own)
            cells += [np.broadcast_to(nearest[:, None, None], vertical[:, None].shape)] * len(cells)
            parts.append(np.where(bad | (poor & ~restored), np.nan, vertical)[:, None])
        head = None if correction is None else head_velocity(deployment, burst, correction)
        if head is not None:
            velocity += head
        np.copyto(velocity, np.nan, where=bad[:, None])
        clock = pings.clock[own]
        beams = np.concatenate(parts, axis=1) if len(parts) > 1 else next(iter(parts), None)
        yield Samples(
            pings.time[own][0],
            pings.time[own][-1],
            on_even_steps(velocity, clock, deployment),
            on_even_steps(attitude, clock, deployment),
            None if beams is None else on_even_steps(beams, clock, deployment),
            None if head is None else on_even_steps(head, clock, deployment),
            finite_median(pings.boundary[own]) if parts else None,
            on_even_steps(np.hstack(cells, dtype="f4"), clock, deployment) if cells else None,
            None if pressure is None else on_even_steps(pressure[own], clock, deployment),
        )


def _slanted(pings: Pings, own: slice, velocity: np.ndarray, attitude: np.ndarray) -> np.ndarray:
    if pings.deployment.instrument.frame == "beam":
        recorded = pings.by_beam("beam_velocity")[own]
        return np.array(np.moveaxis(recorded, 0, -1), np.float32, order="C")
    directions = np.einsum("ijt,bj->bit", attitude, pings.beams)
    return np.einsum("bit,cit->cbt", directions, velocity).astype(np.float32)


def _centre(pings: Pings, own: slice) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The centre beam (cell, time) at the slanted cells, where it fails the recipe's tests, and
    which of its own cells those are."""
    deployment = pings.deployment
    assert deployment.range is not None
    ranges, thresholds = deployment.centre_range, deployment.recipe.thresholds
    if pings.cell_map is not None:
        ranges = ranges * (finite_median(np.abs(pings.attitude[own, 2, 2])) or 1.0)
    apart = np.abs(deployment.range[:, None] - ranges)
    nearest = apart.argmin(axis=1)
    velocity = np.ascontiguousarray(pings["centre_velocity"][own][:, nearest].T, np.float32)
    size = max(deployment.cell_size or 0.0, float(np.diff(ranges).max(initial=0)))
    velocity[apart.min(axis=1) > 0.51 * size] = np.nan
    poor = _spikes(velocity, deployment)
    for name, key in ("centre_correlation", "correlation_min"), ("centre_echo", "echo_min"):
        if key in thresholds and name in deployment.variables:
            poor |= thresholds[key] - 1e-4 > pings[name][own][:, nearest].T
    for key in thresholds.keys() & {"speed_max", "vertical_speed_max"}:
        poor |= np.abs(velocity) > thresholds[key]
    return velocity, poor, nearest


def _spikes(beams: np.ndarray, deployment: Deployment) -> np.ndarray:
    """The recipe's spike and wrap tests on each beam (..., time), by itself.

    QC looks for spikes in the horizontal velocity, which the centre beam has no part in, and in
    which one beam's spike can hide behind the other three's noise.
    """
    thresholds, ambiguity = deployment.recipe.thresholds, deployment.ambiguity_velocity
    mirrored = np.concatenate([beams[..., 4:2:-1], beams, beams[..., -4:-6:-1]], axis=-1)
    steps = np.abs(np.diff(mirrored))
    usual = steps[..., 2 : -2 : max(1, beams.shape[-1] // 512)]
    wrap = thresholds["wrap_max"] * ambiguity if "wrap_max" in thresholds and ambiguity else np.inf
    # A spike is as far from one of its neighbours as from the median of five. Most series have no
    # step so large, which a count shows without the work of finding either median.
    largest = np.fmax.reduce(steps, axis=-1)
    suspect = largest > wrap
    if "spike_max" in thresholds:
        small = usual * (thresholds["spike_max"] * _MEAN_OVER_MEDIAN_STEP) <= largest[..., None]
        suspect |= 2 * known_count(small) > known_count(np.isfinite(usual))
    step = np.maximum(_MEAN_OVER_MEDIAN_STEP * known_median(usual[suspect]), _LEAST_STEP)
    limit = np.minimum(thresholds.get("spike_max", np.inf) * step, wrap)
    spikes = np.zeros(beams.shape, bool)
    spikes[suspect] = (
        np.abs(beams[suspect] - median_of_five(mirrored[suspect].T).T[:, 2:-2]) > limit
    )
    return spikes
