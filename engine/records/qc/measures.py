"""The quantities that QC tests compare with their thresholds.

Each is (time, cell), or (time, 1) or (1, cell) where it is shared. NaN passes no judgement.
None depends on a threshold, so a threshold can move without computing them again.
"""

import numpy as np

from ...science.running import angle_step, highest, lowest, median_of_five, window_sum
from ...science.turbulence.despike import phase_space_distance
from ..corrections.tilt import is_on_levels, map_of
from ..pings import Pings

LONGEST_FLAT_RUN = 16
_SPIKE_NEIGHBOURS = 16
_LEAST_SPIKE_SCALE = 0.02
_HOUR_NS = 3.6e12


def hours_from_start(pings: Pings) -> np.ndarray:
    return ((pings.clock - pings.deployment.raw.timeline.first) / _HOUR_NS)[:, None]


def hours_to_end(pings: Pings) -> np.ndarray:
    return ((pings.deployment.raw.timeline.last - pings.clock) / _HOUR_NS)[:, None]


def per_ping(pings: Pings, name: str) -> np.ndarray:
    values = pings.series(name)
    return np.full((len(pings), 1), np.nan) if values is None else values[:, None]


def cell_number(pings: Pings) -> np.ndarray:
    return np.arange(1.0, pings.deployment.cells + 1)[None, :]


def correlation(pings: Pings) -> np.ndarray:
    """That of the worst beam in use."""
    values = pings.by_beam("correlation")
    if pings.deployment.instrument.frame == "beam":
        solved = pings.solved_beams[1]
        if solved is not None:
            return np.where(solved, np.sort(values, axis=-1)[..., 1], lowest(values))
    return lowest(values)


def echo(pings: Pings) -> np.ndarray:
    return lowest(pings.by_beam("echo"))


def signal_to_noise(pings: Pings) -> np.ndarray:
    return lowest(pings.by_beam("echo") - pings["echo_noise"][:, None, :])


def echo_spread(pings: Pings) -> np.ndarray:
    values = pings.by_beam("echo")
    return highest(values) - lowest(values)


def echo_rise(pings: Pings) -> np.ndarray:
    values = pings["echo"]
    rise = np.full(values.shape[:2], np.nan, values.dtype)
    rise[:, 1:] = highest(values[:, 1:] - values[:, :-1])
    return rise


def error_velocity(pings: Pings) -> np.ndarray:
    assert pings.error_velocity is not None
    return np.abs(pings.error_velocity)


def measured_speed(pings: Pings) -> np.ndarray:
    return np.hypot(pings.measured_velocity[:, 0], pings.measured_velocity[:, 1])


def platform_speed(pings: Pings) -> np.ndarray:
    velocity = pings.gps_velocity if pings.platform_velocity is None else pings.platform_velocity
    if velocity is None:
        return np.full((len(pings), 1), np.nan)
    return np.hypot(velocity[:, :1], velocity[:, 1:2])


def beams_on_bed(pings: Pings) -> np.ndarray:
    return np.isfinite(pings["bottom_range"]).sum(axis=1, keepdims=True).astype(np.float32)


def heading_jump(pings: Pings) -> np.ndarray:
    jump = np.full((len(pings), 1), np.nan, np.float32)
    jump[1:, 0] = np.where(pings.after_gap, np.nan, np.abs(angle_step(pings["heading"])))
    return jump


def side_lobe_clearance(pings: Pings) -> np.ndarray:
    """Cells between each cell's centre and the side-lobe zone, which starts at H cos θ.

    A level is as near to it as the cell that the most tilted beam gives that level.
    """
    ranges = pings.deployment.range
    assert ranges is not None
    if is_on_levels(pings.deployment):
        place = (pings.cell_map or map_of(pings, pings.looking_up)).place
        ranges = ranges[0] + (ranges[1] - ranges[0]) * np.rint(highest(place))
    clearance, deployment = pings.side_lobe_clearance(ranges), pings.deployment
    if (recorded := deployment.raw.recorded_cells(pings.rows)) is None:
        return clearance
    # A coarse cell that reaches the zone spoils every one of ours that it covers.
    centre, size = recorded * np.float32(deployment.sound_speed.cell_scale)
    metres = clearance * (deployment.cell_size or 1.0) + (deployment.range - centre)
    return np.where(np.isnan(size), clearance, metres / size).astype(np.float32)


def velocity_step(pings: Pings) -> np.ndarray:
    """The length of the change in horizontal velocity since the sample before."""
    step = np.full_like(pings.east, np.nan)
    step[1:] = np.sqrt(np.diff(pings.east, axis=0) ** 2 + np.diff(pings.north, axis=0) ** 2)
    step[1:][pings.after_gap] = np.nan
    return step


def spike_size(pings: Pings) -> np.ndarray:
    """Distance from the median of five samples, in units of the usual step nearby.

    A local unit keeps the test as fair in a turbulent race as at slack water.
    """
    distance = np.sqrt(
        (pings.east - median_of_five(pings.east)) ** 2
        + (pings.north - median_of_five(pings.north)) ** 2
    )
    count = _SPIKE_NEIGHBOURS
    steps = np.pad(velocity_step(pings), ((count, count + 1), (0, 0)), constant_values=np.nan)
    known = np.isfinite(steps)
    steps[~known] = 0
    # The steps into and out of the sample itself are left out: a spike must not excuse itself.
    totals, counts = window_sum(steps, count), window_sum(known.view(np.uint8), count)
    before, after = slice(0, len(pings)), slice(count + 2, None)
    usual = (totals[before] + totals[after]) / np.maximum(counts[before] + counts[after], 1)
    distance[counts[before] + counts[after] < count // 2] = np.nan
    return distance / np.maximum(usual, _LEAST_SPIKE_SCALE)


def phase_space(pings: Pings) -> np.ndarray:
    name = "beam_velocity" if pings.deployment.instrument.frame == "beam" else "velocity"
    return phase_space_distance(pings[name][:, 0], pings.rows.start, pings.after_gap)[:, None]


def flat_run(pings: Pings) -> np.ndarray:
    """How many samples in a row, this among them, hold exactly the same recorded velocity."""
    name = "beam_velocity" if pings.deployment.instrument.frame == "beam" else "velocity"
    values = pings[name]
    same = (values[1:, :, 0] == values[:-1, :, 0]) & (values[1:, :, 1] == values[:-1, :, 1])
    run = np.ones(values.shape[:2], np.float32)
    for length in range(1, LONGEST_FLAT_RUN):
        if not same.any():
            break
        run[length:] += same
        run[:-length] += same
        same = same[1:] & same[:-1]
    return np.minimum(run, LONGEST_FLAT_RUN)


def wrap_jump(pings: Pings) -> np.ndarray:
    """The largest jump of a beam from its median of five. A wrap jumps two ambiguity speeds."""
    velocity = pings.by_beam("beam_velocity")
    jump = highest(np.abs(velocity - median_of_five(velocity)))
    return jump / (pings.deployment.ambiguity_velocity or np.inf)
