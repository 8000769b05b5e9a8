"""The mean current on each pass through a bin, and which passes belong to the surveyed tide."""

import numpy as np
import xarray as xr

from ....core.errors import TidewrightError
from ....records.surveys.layers import Layered
from ....science.missing import ratio
from ....science.running import run_starts
from ..cells import described
from ..surveys.heading_error import speed_error

_APART_SECONDS = 60.0
"""Time out of a bin that ends a pass."""
_LONGEST_SECONDS = 600.0
_MOST_PASSES = 600_000
"""Bins × passes × layers."""
_BREAK = np.timedelta64(3, "h")
_STAGE_STEP = np.timedelta64(30, "m")


def find_passes(
    survey: Layered, bin_of_ping: np.ndarray, bins: int, heading_error: np.ndarray
) -> tuple[xr.Dataset, np.ndarray]:
    """The passes, and each ping's place among those of its bin, or -1. `heading_error` is what the
    heading's uncertainty adds to each ping's current.

    A stay of over ten minutes is cut into equal passes, so that it can follow the tide.
    """
    from scipy.special import stdtrit

    rows = np.flatnonzero(bin_of_ping >= 0)
    rows = rows[np.argsort(bin_of_ping[rows], kind="stable")]
    seconds, owner = survey.seconds[rows], bin_of_ping[rows]
    apart = max(_APART_SECONDS, 2.5 * survey.interval)
    arrives = (np.diff(owner, prepend=-1) != 0) | (np.diff(seconds, prepend=0) > apart)
    visit = np.cumsum(arrives) - 1
    since_arrival = seconds - seconds[arrives][visit]
    stay = since_arrival[np.roll(arrives, -1)][visit] + 1e-3  # so that its last ping is within it
    piece = since_arrival // (stay / np.ceil(stay / _LONGEST_SECONDS))
    begins = arrives | (np.diff(piece, prepend=0) != 0)
    starts, pass_of_ping = np.flatnonzero(begins), np.cumsum(begins) - 1
    owner = owner[starts]
    turn = np.arange(len(starts)) - np.searchsorted(owner, owner)  # among its bin's passes
    shape = (bins, survey.count.shape[1], int(turn.max(initial=0)) + 1)
    if np.prod(shape) > _MOST_PASSES:
        raise TidewrightError(
            f"One bin has {shape[2]:,} passes, too many for a survey of one tide. Choose a "
            "shorter time window or thicker layers."
        )

    def total(values: np.ndarray) -> np.ndarray:
        return np.add.reduceat(values, starts, axis=0, dtype=np.result_type(values, float))

    def by_pass(values: np.ndarray, units: str, label: str, empty: float = np.nan) -> xr.Variable:
        padded = np.full(shape, empty, values.dtype)
        padded[owner, :, turn] = values
        return described(("bin", "layer", "pass"), padded, units, label)

    count, summed = survey.count[rows], survey.velocity[rows]
    values, pings = total(count), total(count > 0)
    mean = ratio(total(summed), values)
    # The cells of one ping share its errors, so pings, not values, are the independent samples.
    own_mean = mean[pass_of_ping]
    departure = ((summed - count * own_mean) * np.exp(-1j * np.angle(own_mean))).real
    variance = ratio(total(departure**2) * pings, (pings - 1) * values**2)
    error = stdtrit(np.maximum(pings - 1, 1), 0.995) * np.sqrt(variance)
    weight = count.sum(axis=1) + 1e-6  # a pass with no values still has a time
    time = np.full((bins, shape[2]), np.datetime64("NaT", "ns"))
    time[owner, turn] = survey.time_at(total(weight * seconds) / total(weight))
    slowest = np.fmin.reduceat(survey.slowest[rows], starts)
    fastest = np.fmax.reduceat(survey.fastest[rows], starts)
    depth = ratio(total(survey.depth[rows]), values)
    turned = ratio(total(count * np.nan_to_num(heading_error[rows, None])), values)
    variables = {
        "pass": described("pass", np.arange(1, shape[2] + 1), "1", "Pass"),
        "pass_time": described(("bin", "pass"), time, "UTC", "Time of the pass"),
        "pass_east": by_pass(mean.real, "m s-1", "Mean east velocity"),
        "pass_north": by_pass(mean.imag, "m s-1", "Mean north velocity"),
        "pass_error": by_pass(error, "m s-1", "Speed, 99% half-width"),
        "pass_heading_error": by_pass(
            speed_error(turned, mean), "m s-1", "Speed, 95% half-width from the heading"
        ),
        "pass_slowest": by_pass(slowest, "m s-1", "Lowest single value"),
        "pass_fastest": by_pass(fastest, "m s-1", "Highest single value"),
        "pass_values": by_pass(values, "1", "Good values", empty=0),
        "pass_depth": by_pass(depth, "m", "Mean depth of the values"),
    }
    turn_of_ping = np.full(len(bin_of_ping), -1)
    turn_of_ping[rows] = turn[pass_of_ping]
    return xr.Dataset(variables), turn_of_ping


def strongest_tide(survey: Layered, binned: np.ndarray) -> tuple[np.datetime64, np.datetime64]:
    """The limits of the ebb or flood that holds the strongest flow seen in the bins."""
    rows = np.flatnonzero(binned & survey.count.any(axis=1))
    if not len(rows):
        return survey.time[0], survey.time[-1]
    time = survey.time[rows]
    starts = run_starts((time - time[0]) // _STAGE_STEP)
    count = np.add.reduceat(survey.count[rows].sum(axis=1, dtype=float), starts)
    flow = np.add.reduceat(survey.velocity[rows].sum(axis=1, dtype=complex), starts) / count
    # A half hour with few values may be one stray ping.
    peak = np.where(count >= np.median(count) / 4, np.abs(flow), 0).argmax()
    with_it = (flow * flow[peak].conjugate()).real >= 0
    breaks = (with_it[1:] != with_it[:-1]) | (np.diff(time[starts]) > _BREAK)
    run = np.concatenate([[0], np.cumsum(breaks)])
    first, last = np.flatnonzero(run == run[peak])[[0, -1]]
    return (
        time[starts[first]] if first else survey.time[0],
        time[starts[last + 1] - 1] if last + 1 < len(starts) else survey.time[-1],
    )
